//! A recursive-descent parser for PCRE2's syntax and, inside definitions, Oniguruma's Ruby syntax.

mod class;
mod escape;
mod fields;
mod group;
mod reference;
mod repeat;

use std::sync::Arc;

use rexact_charset::CharSet;
use rustc_hash::FxHashMap;

use crate::ast::{Assertion, Node, NodeKind, Side, Span};
use crate::definitions::Definitions;
use crate::error::{Error, ErrorKind, Origin};
use crate::limits::Limits;
use crate::pattern::{Conversion, Pattern, Source, places};
use crate::unicode;

/// How to read a pattern.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub ignore_case: bool,
    pub multi_line: bool,
    pub dot_all: bool,
    pub extended: bool,
    pub unicode: bool,
    pub definitions: Definitions,
    pub limits: Limits,
    pub origin: Origin,
}

pub fn parse(text: &str, options: &Options) -> Result<Pattern, Error> {
    let text: Arc<str> = text.into();
    let flags = Flags {
        ignore_case: options.ignore_case,
        multi_line: options.multi_line,
        dot_all: options.dot_all,
        extended: options.extended,
        unicode: options.unicode,
        ..Flags::default()
    };
    let mut parser = Parser {
        options,
        sources: vec![Source { text: text.clone(), origin: Arc::new(options.origin.clone()), used_at: None }],
        cursor: Cursor { text, source: 0, at: 0, quoting: false },
        flags,
        groups: vec![GroupInfo::default()],
        depth: 0,
        length: 0,
        is_in_look_behind: false,
        classes: FxHashMap::default(),
    };
    let root = parser.source()?;
    let fields = fields::collect(&root, &parser.groups);
    let group_names = parser.groups.into_iter().map(|group| group.name).collect();
    Ok(Pattern { root, group_names, fields, sources: parser.sources })
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Flags {
    ignore_case: bool,
    multi_line: bool,
    dot_all: bool,
    extended: bool,
    /// `(?xx)`: blanks in classes are skipped too.
    extended_classes: bool,
    ungreedy: bool,
    unicode: bool,
    /// Plain brackets capture nothing.
    only_named: bool,
    ruby: bool,
    built_in: bool,
}

#[derive(Clone, Default)]
struct GroupInfo {
    name: Option<Arc<str>>,
    conversion: Option<Conversion>,
}

struct Cursor {
    text: Arc<str>,
    source: u32,
    at: usize,
    /// Between `\Q` and `\E`.
    quoting: bool,
}

struct Parser<'a> {
    options: &'a Options,
    sources: Vec<Source>,
    cursor: Cursor,
    flags: Flags,
    groups: Vec<GroupInfo>,
    depth: usize,
    /// Bytes read so far, in all sources.
    length: usize,
    is_in_look_behind: bool,
    /// Classes by their spelling, so that a large one is built and stored once.
    classes: FxHashMap<(String, Flags), CharSet>,
}

type Parsed<T> = Result<T, Error>;

impl Parser<'_> {
    /// Reads the whole of the current source.
    fn source(&mut self) -> Parsed<Node> {
        self.length = self.length.saturating_add(self.cursor.text.len().max(1));
        let limit = self.options.limits.length.min(u32::MAX as usize);
        if self.length > limit {
            let expanded = if self.cursor.source == 0 { "" } else { ", with its definitions written out," };
            let message = format!("the pattern{expanded} is longer than the limit of {limit} bytes");
            return Err(self.error(ErrorKind::LengthLimit, message, 0));
        }
        let node = self.alternation()?;
        let start = self.cursor.at;
        if self.eat(")") {
            return Err(self.syntax("this `)` closes no group: write `\\)` for the character", start));
        }
        Ok(node)
    }

    fn alternation(&mut self) -> Parsed<Node> {
        let start = self.cursor.at;
        let mut branches = vec![self.concatenation()?];
        while self.eat("|") {
            branches.push(self.concatenation()?);
        }
        Ok(self.sequence(branches, NodeKind::Alternation, start))
    }

    fn concatenation(&mut self) -> Parsed<Node> {
        let start = self.cursor.at;
        let mut pieces = Vec::new();
        loop {
            self.skip_ignored()?;
            if self.peek().is_none_or(|c| !self.cursor.quoting && matches!(c, '|' | ')')) {
                return Ok(self.sequence(pieces, NodeKind::Concat, start));
            }
            if let Some(atom) = self.atom()? {
                pieces.push(self.repeats(atom)?);
            }
        }
    }

    fn sequence(&self, mut items: Vec<Node>, kind: fn(Vec<Node>) -> NodeKind, start: usize) -> Node {
        match items.len() {
            0 => self.node(NodeKind::Empty, start),
            1 => items.swap_remove(0),
            _ => self.node(kind(items), start),
        }
    }

    /// One item that a repeat could follow; `None` after a bare `(?i)`.
    fn atom(&mut self) -> Parsed<Option<Node>> {
        let start = self.cursor.at;
        if !self.cursor.quoting {
            if self.count()?.is_some() {
                return Err(self.nothing_to_repeat(start));
            }
            if let Some(node) = self.reference()? {
                return Ok(Some(node));
            }
        }
        let Some(c) = self.bump() else { return Ok(None) };
        if c == '(' && !self.cursor.quoting { self.group(start) } else { self.leaf(c, start).map(Some) }
    }

    fn leaf(&mut self, c: char, start: usize) -> Parsed<Node> {
        let kind = match c {
            _ if self.cursor.quoting => self.literal(c),
            '[' => NodeKind::Class(self.class(start)?),
            '\\' => self.escape(start)?,
            '.' => NodeKind::Class(if self.flags.dot_all { CharSet::any() } else { CharSet::line() }),
            '^' if self.flags.multi_line => NodeKind::Assertion(Assertion {
                side: Side::LineStart,
                set: CharSet::single('\n'),
                negated: false,
            }),
            '^' => NodeKind::Assertion(Assertion::start_of_text()),
            '$' if self.flags.multi_line => {
                NodeKind::Assertion(Assertion { side: Side::After, set: CharSet::line(), negated: true })
            }
            '$' => NodeKind::Assertion(Assertion::end_of_text()),
            _ => self.literal(c),
        };
        Ok(self.node(kind, start))
    }

    fn literal(&self, c: char) -> NodeKind {
        NodeKind::Class(self.folded(CharSet::single(c)))
    }

    fn folded(&self, set: CharSet) -> CharSet {
        if self.flags.ignore_case { unicode::fold_case(&set) } else { set }
    }

    /// Passes over comments, `\Q`, `\E` and, under `x`, white space.
    fn skip_ignored(&mut self) -> Parsed<()> {
        loop {
            self.skip_quote_marks();
            let start = self.cursor.at;
            let blank = |c| {
                matches!(c, '\t'..='\r' | ' ' | '\u{85}' | '\u{200E}' | '\u{200F}' | '\u{2028}' | '\u{2029}')
            };
            if self.cursor.quoting {
                return Ok(());
            } else if self.eat("(?#") {
                self.take_while(|c| c != ')');
                if !self.eat(")") {
                    return Err(self.syntax("this comment is never closed", start));
                }
            } else if self.flags.extended && self.eat("#") {
                self.take_while(|c| c != '\n');
            } else if !self.flags.extended || self.take_while(blank).is_empty() {
                return Ok(());
            }
        }
    }

    fn skip_quote_marks(&mut self) {
        while !self.flags.ruby {
            if self.eat("\\E") {
                self.cursor.quoting = false;
            } else if !self.cursor.quoting && self.eat("\\Q") {
                self.cursor.quoting = true;
            } else {
                return;
            }
        }
    }

    /// Runs `parse` one level deeper, and restores the flags after it.
    fn nested<T>(&mut self, start: usize, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.check_depth(1, start)?;
        let outside = self.flags;
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        self.flags = outside;
        parsed
    }

    fn check_depth(&self, extra: usize, start: usize) -> Parsed<()> {
        let limit = self.options.limits.nesting;
        if self.depth + extra > limit {
            let message = format!("the pattern nests deeper than the limit of {limit}");
            return Err(self.error(ErrorKind::NestingLimit, message, start));
        }
        Ok(())
    }

    fn rest(&self) -> &str {
        &self.cursor.text[self.cursor.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn bump(&mut self) -> Option<char> {
        let c = self.peek()?;
        self.cursor.at += c.len_utf8();
        Some(c)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix);
        if found {
            self.cursor.at += prefix.len();
        }
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &str {
        let start = self.cursor.at;
        self.cursor.at += self.rest().find(|c| !wanted(c)).unwrap_or(self.rest().len());
        &self.cursor.text[start..self.cursor.at]
    }

    fn span(&self, start: usize) -> Span {
        Span { source: self.cursor.source, start: start as u32, end: self.cursor.at as u32 }
    }

    fn node(&self, kind: NodeKind, start: usize) -> Node {
        Node { kind, span: self.span(start) }
    }

    fn error(&self, kind: ErrorKind, message: impl Into<String>, start: usize) -> Error {
        Error::new(kind, message, places(&self.sources, self.span(start)))
    }

    fn syntax(&self, message: impl Into<String>, start: usize) -> Error {
        self.error(ErrorKind::Syntax, message, start)
    }

    fn unsupported(&self, message: impl Into<String>, start: usize) -> Error {
        self.error(ErrorKind::Unsupported, message, start)
    }

    /// Points at the bracket at `start`.
    fn unclosed(&mut self, what: &str, start: usize) -> Error {
        self.cursor.at = start + 1;
        self.syntax(format!("this {what} is never closed"), start)
    }
}
