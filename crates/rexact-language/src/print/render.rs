//! Spells an expression out.

use std::fmt::Write;

use rexact_charset::CharSet;

use crate::Expr;
use crate::expr::Form;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// PCRE2, Python and the `regex` crate read it alike. They share no escape above `\xFF`.
    Portable,
    /// Our own syntax, with `\s`, `\w` and `\x{…}`.
    People,
    /// The same, for inputs that hold no newline: classes take it or leave it, whichever is shorter.
    PeopleOnLines,
}

/// A style, and the author's names for classes that are long to spell out, such as `\p{L}`.
#[derive(Clone, Copy, Debug)]
pub struct Spelling<'a> {
    pub style: Style,
    pub names: &'a [(CharSet, String)],
}

impl From<Style> for Spelling<'_> {
    fn from(style: Style) -> Self {
        Spelling { style, names: &[] }
    }
}

impl Spelling<'_> {
    fn class(self, set: &CharSet) -> String {
        let significant = |set: &CharSet| {
            if self.style == Style::PeopleOnLines { set.intersection(&CharSet::line()) } else { set.clone() }
        };
        let named = |(known, name): &(CharSet, String)| match significant(set) {
            set if set == significant(known) => Some(name.clone()),
            set => (set == significant(&known.complement()) && name.starts_with('\\'))
                .then(|| format!("[^{name}]")),
        };
        self.names.iter().find_map(named).unwrap_or_else(|| class(set, self.style))
    }
}

/// Text in double quotes, with what cannot be seen escaped, and its middle left out if it is very long.
pub fn quote(text: &str) -> String {
    const SHOWN: usize = 400;
    let escape = |c: char| if c == '\'' { c.to_string() } else { c.escape_debug().to_string() };
    let length = text.chars().count();
    if length <= SHOWN {
        return format!("\"{}\"", text.chars().map(escape).collect::<String>());
    }
    let head: String = text.chars().take(SHOWN / 4).map(escape).collect();
    let tail: String = text.chars().skip(length - SHOWN / 8).map(escape).collect();
    format!("\"{head}…{tail}\" ({length} characters)")
}

impl Expr {
    pub fn render<'a>(&self, style: impl Into<Spelling<'a>>) -> String {
        let style = style.into();
        self.render_with(&|set| style.class(set))
    }

    /// `class` spells a set as one item that a repeat can follow.
    pub fn render_with(&self, class: &dyn Fn(&CharSet) -> String) -> String {
        let mut out = String::new();
        self.write(class, &mut out);
        out
    }

    fn write(&self, class: &dyn Fn(&CharSet) -> String, out: &mut String) {
        match self.form() {
            Form::Class(set) => out.push_str(&class(set)),
            Form::Concat(items) => items.iter().for_each(|item| {
                item.write_bracketed(matches!(item.form(), Form::Either(_)), class, out);
            }),
            Form::Either(items) => items.iter().enumerate().for_each(|(index, item)| {
                out.push_str(if index > 0 { "|" } else { "" });
                item.write(class, out);
            }),
            Form::Repeat(body, min, max) => {
                let is_letter = matches!(body.form(), Form::Class(set) if set.as_single().is_some());
                if is_letter && *min <= 3 && *max == Some(*min) {
                    return (0..*min).for_each(|_| body.write(class, out));
                }
                body.write_bracketed(!matches!(body.form(), Form::Class(_)), class, out);
                out.push_str(&match (*min, *max) {
                    (0, None) => "*".into(),
                    (1, None) => "+".into(),
                    (0, Some(1)) => "?".into(),
                    (min, None) => format!("{{{min},}}"),
                    (min, Some(max)) if min == max => format!("{{{min}}}"),
                    (min, Some(max)) => format!("{{{min},{max}}}"),
                });
            }
        }
    }

    fn write_bracketed(&self, bracketed: bool, class: &dyn Fn(&CharSet) -> String, out: &mut String) {
        out.push_str(if bracketed { "(?:" } else { "" });
        self.write(class, out);
        out.push_str(if bracketed { ")" } else { "" });
    }
}

fn class(set: &CharSet, style: Style) -> String {
    let plain = exact_class(set, style);
    if style != Style::PeopleOnLines || set.as_single().is_some() {
        return plain;
    }
    let with_newline = exact_class(&set.union(&CharSet::single('\n')), style);
    if with_newline.len() < plain.len() && !set.is_empty() { with_newline } else { plain }
}

fn exact_class(set: &CharSet, style: Style) -> String {
    let others = set.complement();
    if let Some(c) = set.as_single() {
        return character(c, r"\^$.|?*+()[]{}", style);
    } else if set.is_empty() {
        return r"[^\s\S]".into();
    } else if others.is_empty() {
        return r"[\s\S]".into();
    } else if others.as_single() == Some('\n') {
        return ".".into();
    }
    match (set.contains(char::MAX), members(if set.contains(char::MAX) { &others } else { set }, style)) {
        (false, members) if matches!(&*members, r"\s" | r"\w") => members,
        (true, members) if matches!(&*members, r"\s" | r"\w") => members.to_uppercase(),
        (negated, members) => format!("[{}{members}]", if negated { "^" } else { "" }),
    }
}

fn members(set: &CharSet, style: Style) -> String {
    const SPECIAL: &str = r"\^-[]";
    let (mut set, mut out) = (set.clone(), String::new());
    let word = CharSet::from_ranges([('0', '9'), ('A', 'Z'), ('_', '_'), ('a', 'z')]);
    for (name, named) in [(r"\w", word), (r"\s", CharSet::of("\t\n\x0B\x0C\r "))] {
        if style != Style::Portable && named.is_subset(&set) {
            out.push_str(name);
            set = set.difference(&named);
        }
    }
    for &(low, high) in set.ranges() {
        let is_short = (low..=high).nth(if low.is_ascii_punctuation() { 3 } else { 2 }).is_none();
        match is_short {
            true => out.extend((low..=high).map(|c| character(c, SPECIAL, style))),
            false => {
                _ = write!(out, "{}-{}", character(low, SPECIAL, style), character(high, SPECIAL, style))
            }
        }
    }
    out
}

fn character(c: char, special: &str, style: Style) -> String {
    match c {
        '\t' => r"\t".into(),
        '\n' => r"\n".into(),
        '\r' => r"\r".into(),
        '\x0C' => r"\f".into(),
        _ if special.contains(c) => format!("\\{c}"),
        ' '..='~' => c.into(),
        _ if c.is_alphanumeric() => c.into(),
        '\0'..='\u{FF}' => format!("\\x{:02X}", c as u32),
        _ if style == Style::Portable => c.into(),
        _ => format!("\\x{{{:X}}}", c as u32),
    }
}
