//! Trees and programs as text, for `rexact debug`. It is for people, and promises nothing.

use std::fmt::Write;

use rexact_charset::CharSet;
use rexact_syntax::ast::{Assertion, Side};

use crate::hir::Hir;
use crate::program::{Node, Program};

/// A longer class is cut short.
const MOST_RANGES: usize = 8;

pub fn class(set: &CharSet) -> String {
    let shown = |c: char| if c == '"' || c == '\'' { c.to_string() } else { c.escape_debug().to_string() };
    let (caret, listed) = if set.contains(char::MAX) { ("^", set.complement()) } else { ("", set.clone()) };
    let range = |&(low, high): &(char, char)| {
        if low == high { shown(low) } else { format!("{}-{}", shown(low), shown(high)) }
    };
    let ranges: String = listed.ranges().iter().take(MOST_RANGES).map(range).collect();
    format!("[{caret}{ranges}{}]", if listed.ranges().len() > MOST_RANGES { "…" } else { "" })
}

/// The class of these ASCII bytes, with all other characters if the byte 128 is a member.
pub fn ascii_class(is_member: impl Fn(u8) -> bool) -> String {
    let range = |byte: u8| (byte.into(), if byte.is_ascii() { byte.into() } else { char::MAX });
    class(&CharSet::from_ranges((0..=128).filter(|&byte| is_member(byte)).map(range)))
}

pub fn assertion(Assertion { side, set, negated }: &Assertion) -> String {
    let place = match side {
        Side::Before => "after",
        Side::After => "before",
        Side::Boundary => "at a boundary of",
        Side::LineStart => "at the start of a line after",
    };
    format!("{}{place} {}", if *negated { "not " } else { "" }, class(set))
}

pub fn tree(hir: &Hir) -> String {
    let mut out = String::new();
    write_tree(hir, 0, &mut out);
    out
}

fn write_tree(hir: &Hir, depth: usize, out: &mut String) {
    let word = hir.as_word();
    let line = match hir {
        _ if word.is_some() => format!("{:?}", word.as_deref().unwrap_or_default()),
        Hir::Class(set, _) => class(set),
        Hir::Concat(_) => "sequence".into(),
        Hir::Alternation(_) => "first of".into(),
        Hir::Repeat(repeat) => format!(
            "{}{}repeat {{{},{}}}",
            if repeat.ranked { "ranked " } else { "" },
            if repeat.count.lazy { "lazy " } else { "" },
            repeat.count.min,
            repeat.count.max.map_or(String::new(), |max| max.to_string())
        ),
        Hir::Atomic(_) => "atomic".into(),
        Hir::Save(slot) => format!("{} group {}", if slot % 2 == 0 { "open" } else { "close" }, slot / 2),
        Hir::Assertion(test) => assertion(test),
        Hir::Look(_, look) => format!(
            "{}{}",
            if look.negated { "not " } else { "" },
            if look.behind { "behind" } else { "ahead" }
        ),
    };
    writeln!(out, "{:1$}{line}", "", 2 * depth).ok();
    hir.children().iter().filter(|_| word.is_none()).for_each(|child| write_tree(child, depth + 1, out));
}

pub fn program(hir: &Hir) -> String {
    let (program, start) = Program::of_piece(hir, &[]);
    let not = |negated: bool| if negated { "not " } else { "" };
    let line = |(id, node): (usize, &Node)| {
        let text = match *node {
            Node::Accept | Node::Found => "accept".into(),
            Node::Fail => "fail".into(),
            Node::Char { set, next } => format!("take {}, to {next}", class(&program.sets[set as usize])),
            Node::Split { first, second, .. } => format!("to {first}, else {second}"),
            Node::Save { slot, next } => format!("save in slot {slot}, to {next}"),
            Node::Assertion { assertion: index, next } => {
                format!("{}, to {next}", assertion(&program.assertions[index as usize]))
            }
            Node::Ahead { start, negated, next } => format!("{}ahead from {start}, to {next}", not(negated)),
            Node::Behind { look, negated, next } => {
                format!("{}behind from {}, to {next}", not(negated), program.behinds[look as usize])
            }
            Node::LookSaves { look, next } => {
                format!("make the saves from {}, to {next}", program.saving_looks[look as usize].start)
            }
            Node::Enter { next } => format!("enter a scope, to {next}"),
            Node::Exit { scope, next } => {
                format!("leave a scope ({:?}), to {next}", program.scopes[scope as usize].kind)
            }
        };
        format!("{id:4}  {text}\n")
    };
    format!("start at {start}\n{}", program.nodes.iter().enumerate().map(line).collect::<String>())
}
