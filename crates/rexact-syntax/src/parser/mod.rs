//! A recursive-descent parser. Where the dialects differ, it asks their table.

mod class;
mod element;
mod escape;
mod fields;
mod flags;
mod group;
mod long_folds;
mod reference;
mod repeat;
mod restrictions;

use std::sync::Arc;

use rexact_charset::CharSet;
use rustc_hash::FxHashMap;

use crate::ast::{Node, NodeKind, Span};
use crate::definitions::Definitions;
use crate::dialect::{Comments, Dialect, Escape, Flags, Meaning, Members, Syntax};
use crate::element::Element;
use crate::error::{Error, ErrorKind, Origin};
use crate::limits::Limits;
use crate::pattern::{Conversion, Pattern, Source, places};

/// How to read a pattern.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub ignore_case: bool,
    pub multi_line: bool,
    pub dot_all: bool,
    pub extended: bool,
    pub unicode: bool,
    /// For a dialect in which `\w` or `\b` is Unicode unasked.
    pub ascii: bool,
    /// It is a tree pattern.
    pub is_tree: bool,
    pub dialect: Dialect,
    pub definitions: Definitions,
    pub limits: Limits,
    pub origin: Origin,
}

pub fn parse(text: &str, options: &Options) -> Result<Pattern, Error> {
    if options.is_tree {
        let pattern = parse_trees(text, options)?;
        return match pattern
            .root
            .children()
            .get(1)
            .filter(|_| Element::of(&pattern.elements, &pattern.root).is_none())
        {
            Some(second) => Err(pattern.error(
                ErrorKind::Syntax,
                "a tree pattern is one element: give each rule its own -e",
                second.span,
            )),
            None => Ok(pattern),
        };
    }
    let pattern = parse_with(text, options, false)?;
    let named = pattern.group_names.iter().flatten().count();
    match options.dialect.syntax().names_silence_brackets
        && (1..pattern.group_names.len() - 1).contains(&named)
    {
        true => parse_with(text, options, true),
        false => Ok(pattern),
    }
    .and_then(|pattern| restrictions::check(&pattern).map(|()| pattern))
}

/// One element or more.
fn parse_trees(text: &str, options: &Options) -> Result<Pattern, Error> {
    let pattern = parse_with(text, &Options { extended: true, dot_all: true, ..options.clone() }, true)?;
    let outer = if matches!(pattern.root.kind, NodeKind::Concat(_)) {
        pattern.root.children()
    } else {
        std::slice::from_ref(&pattern.root)
    };
    match outer.iter().find(|node| Element::of(&pattern.elements, node).is_none()) {
        _ if options.dialect != Dialect::Rexact => {
            Err(Error::new(ErrorKind::Unsupported, "a tree pattern has no dialect", Vec::new()))
        }
        Some(node) => Err(pattern.error(
            ErrorKind::Syntax,
            "a tree pattern is one element, such as `<name>…</name>`",
            node.span,
        )),
        None => Ok(pattern),
    }
}

/// The bytes of each of the tree patterns that stand one after another in `text`.
pub fn split_trees(text: &str, options: &Options) -> Result<Vec<std::ops::Range<usize>>, Error> {
    let root = parse_trees(text, &Options { is_tree: true, ..options.clone() })?.root;
    let outer =
        if matches!(root.kind, NodeKind::Concat(_)) { root.children() } else { std::slice::from_ref(&root) };
    Ok(outer.iter().map(|node| node.span.start as usize..node.span.end as usize).collect())
}

fn parse_with(text: &str, options: &Options, only_named: bool) -> Result<Pattern, Error> {
    let (text, syntax): (Arc<str>, _) = (text.into(), options.dialect.syntax());
    let mut parser = Parser {
        options,
        sources: vec![Source { text: text.clone(), origin: Arc::new(options.origin.clone()), used_at: None }],
        cursor: Cursor { text, source: 0, at: 0, quoting: false, listing_codes: false },
        syntax,
        flags: Flags { only_named, ..Flags::default() },
        groups: vec![GroupInfo::default()],
        depth: 0,
        length: 0,
        is_in_look_behind: false,
        classes: FxHashMap::default(),
        spelled: CharSet::default(),
        meanings: FxHashMap::default(),
        elements: Vec::new(),
        quote: None,
    };
    parser.set_first_flags();
    let root = parser.source()?;
    let fields = fields::collect(&root, &parser.groups, syntax);
    let group_names = parser.groups.into_iter().map(|group| group.name).collect();
    Ok(Pattern {
        empty_rounds: if options.is_tree {
            crate::EmptyRounds::UnboundedOptional
        } else {
            options.dialect.empty_rounds()
        },
        root,
        group_names,
        fields,
        dialect: options.dialect,
        elements: parser.elements,
        sources: parser.sources.into(),
    })
}

#[derive(Clone, Default)]
struct GroupInfo {
    name: Option<Arc<str>>,
    conversion: Option<Conversion>,
    /// For `%{NAME:field}`, the name of the definition.
    definition: Option<String>,
}

struct Cursor {
    text: Arc<str>,
    source: u32,
    at: usize,
    /// Between `\Q` and `\E`.
    quoting: bool,
    /// Between the codes of Ruby's `\u{61 62}`.
    listing_codes: bool,
}

struct Parser<'a> {
    options: &'a Options,
    sources: Vec<Source>,
    cursor: Cursor,
    /// That of the current source.
    syntax: &'static Syntax,
    flags: Flags,
    groups: Vec<GroupInfo>,
    depth: usize,
    /// Bytes read so far, in all sources.
    length: usize,
    is_in_look_behind: bool,
    /// Classes by their spelling, so that a large one is built and stored once.
    classes: FxHashMap<(String, Flags), CharSet>,
    /// Where case is folded late: the members of the last class that come from no shorthand.
    spelled: CharSet,
    /// Each [`Meaning::Like`] so far, parsed.
    meanings: FxHashMap<&'static str, Node>,
    elements: Vec<Element>,
    /// Inside an attribute's value, what ends it.
    quote: Option<char>,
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
        } else if self.eat("</") {
            return Err(self.syntax("this closes no element", start));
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
        // `letters` has the character of each piece that is one whose case is ignored, where that matters.
        let (mut pieces, mut letters) = (Vec::new(), Vec::new());
        loop {
            self.skip_ignored()?;
            if self.peek().is_none_or(|c| !self.cursor.quoting && matches!(c, '|' | ')'))
                || self.is_at_end_of_part()
            {
                let pieces = self.with_long_folds(pieces, &letters)?;
                return Ok(self.sequence(pieces, NodeKind::Concat, start));
            }
            if let Some(atom) = self.atom(pieces.is_empty() && start == 0)? {
                let piece = self.repeats(atom)?;
                letters.extend(self.folds_to_several().then(|| self.letter_of(&piece)));
                pieces.push(piece);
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
    fn atom(&mut self, is_first: bool) -> Parsed<Option<Node>> {
        let start = self.cursor.at;
        if self.cursor.listing_codes {
            let c = self.listed_code(start)?;
            return Ok(Some(self.node(self.literal(c), start)));
        } else if !self.cursor.quoting {
            if self.count()?.is_some() {
                return Err(self.nothing_to_repeat(start));
            }
            if let Some(node) = self.reference()? {
                return Ok(Some(node));
            } else if let Some(node) = self.tree_atom()? {
                return Ok(Some(node));
            }
        }
        let Some(c) = self.bump() else { return Ok(None) };
        if c == '(' && !self.cursor.quoting {
            self.group(start, is_first)
        } else {
            self.leaf(c, start).map(Some)
        }
    }

    fn leaf(&mut self, c: char, start: usize) -> Parsed<Node> {
        let kind = match c {
            _ if self.cursor.quoting => self.literal(c),
            '[' => NodeKind::Class(self.class(start)?),
            '\\' => self.escape(start)?,
            '.' | '^' | '$' => self.special(c, start)?,
            '{' if !self.syntax.counts.has_literal_brace => {
                return Err(self.syntax("this `{` starts no count: write `\\{` for the character", start));
            }
            _ => self.literal(c),
        };
        Ok(self.node(kind, start))
    }

    /// What the dialect makes of `.`, `^`, `$`, or an escape that is no character.
    fn special(&mut self, c: char, start: usize) -> Parsed<NodeKind> {
        let text = match (self.syntax.special)(c, self.flags) {
            Meaning::Class(set) => return Ok(NodeKind::Class(set)),
            Meaning::Assertion(assertion) => return Ok(NodeKind::Assertion(assertion)),
            Meaning::Like(text) => text,
        };
        let mut node = match self.meanings.get(text) {
            Some(node) => node.clone(),
            None => self.meanings.entry(text).or_insert(parse(text, &Options::default())?.root).clone(),
        };
        node.place_all_at(self.span(start));
        let sees_far = |node: &Node| match &node.kind {
            NodeKind::Look(body, look) => !look.behind && !matches!(body.kind, NodeKind::Class(_)),
            kind => matches!(kind, NodeKind::Atomic(_)),
        };
        if node.any(&sees_far) {
            self.check_look_ahead(start)?;
        }
        Ok(node.kind)
    }

    fn literal(&self, c: char) -> NodeKind {
        NodeKind::Class(self.folded(CharSet::single(c), Members::Characters))
    }

    fn folded(&self, set: CharSet, members: Members) -> CharSet {
        if self.flags.ignore_case && !set.is_empty() {
            (self.syntax.fold)(&set, members, self.flags)
        } else {
            set
        }
    }

    /// Passes over comments, `\Q`, `\E` and, under `x`, white space.
    fn skip_ignored(&mut self) -> Parsed<()> {
        loop {
            self.skip_quote_marks();
            let start = self.cursor.at;
            if self.cursor.quoting || self.cursor.listing_codes {
                return Ok(());
            } else if self.syntax.comments != Comments::None && self.eat("(?#") {
                self.skip_comment(start)?;
            } else if !self.flags.extended || !self.skip_blanks() {
                return Ok(());
            }
        }
    }

    fn skip_comment(&mut self, start: usize) -> Parsed<()> {
        loop {
            match self.bump() {
                None => return Err(self.syntax("this comment is never closed", start)),
                Some(')') => return Ok(()),
                Some('\\') if self.syntax.comments == Comments::WithEscapes => _ = self.bump(),
                Some(_) => {}
            }
        }
    }

    /// Passes over white space or a `#` comment, and returns whether there was any.
    fn skip_blanks(&mut self) -> bool {
        let blanks = self.syntax.blanks;
        match self.peek() {
            Some('#') => !self.take_while(|c| c != '\n').is_empty(),
            _ => !self.take_while(|c| blanks.contains(c)).is_empty(),
        }
    }

    fn skip_quote_marks(&mut self) {
        while self.rest().starts_with('\\') {
            let is_mark = |parser: &Self, letter| parser.escape_for(letter) == Some(Escape::Quote);
            if (self.cursor.quoting || is_mark(self, 'E')) && self.eat("\\E") {
                self.cursor.quoting = false;
            } else if !self.cursor.quoting && is_mark(self, 'Q') && self.eat("\\Q") {
                self.cursor.quoting = true;
            } else {
                return;
            }
        }
    }

    /// Runs `parse` one level deeper, and restores the flags after it.
    fn nested<T>(&mut self, start: usize, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.check_depth(1, start)?;
        let outside = (self.flags, self.syntax);
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        (self.flags, self.syntax) = outside;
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
