use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::definitions::is_built_in;

/// Where the text of a pattern or a definition was read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    /// The definition's name; `None` for a pattern.
    pub definition: Option<String>,
    /// The file, and the line in it from 1.
    pub file: Option<(String, usize)>,
    /// The characters of that line before the text.
    pub indent: usize,
}

/// A stretch of a pattern or a definition, ready to be shown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub text: Arc<str>,
    pub range: Range<usize>,
    pub origin: Origin,
}

/// What kind of fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text is malformed.
    Syntax,
    /// The text is PCRE2 syntax that has no meaning here, such as a back-reference.
    Unsupported,
    /// A definition is unknown, circular or unreadable.
    Definition,
    /// A name is no field of the pattern.
    UnknownField,
    /// The pattern's length, with its definitions written out, passes the limit.
    LengthLimit,
    /// The pattern nests deeper than the limit.
    NestingLimit,
    /// The compiled pattern would pass the size limit.
    SizeLimit,
}

/// Why a pattern, a definition or a template was refused. It displays the text, the place and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Fault>);

/// Boxed, because each level of the parser's recursion holds many results.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Fault {
    kind: ErrorKind,
    message: String,
    /// The fault first, then each `%{NAME}` that led to it.
    places: Vec<Place>,
}

impl Error {
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Into<String>, places: Vec<Place>) -> Error {
        Error(Box::new(Fault { kind, message: message.into(), places }))
    }

    /// What kind of fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause alone, without the text and the mark.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The bytes of the pattern at fault. For a fault inside a definition, those of its `%{NAME}`.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.places.last().map(|place| place.range.clone())
    }

    #[doc(hidden)]
    pub fn places(&self) -> &[Place] {
        &self.0.places
    }
}

impl Origin {
    /// Such as `rules.txt:3` or `base.grok:12, in the definition of IP`.
    pub fn describe(&self) -> Option<String> {
        match (&self.file, &self.definition) {
            (Some((file, line)), Some(name)) => Some(format!("{file}:{line}, in the definition of {name}")),
            (Some((file, line)), None) => Some(format!("{file}:{line}")),
            (None, Some(name)) => Some(format!("in the definition of {name}")),
            (None, None) => None,
        }
    }
}

impl Place {
    /// In a pattern of several lines, the same place in its first line.
    pub fn in_its_line(&self) -> Place {
        let (before, text) = (&self.text[..self.range.start], &self.text);
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let end =
            text[self.range.start..].find('\n').map_or(text.len(), |newline| self.range.start + newline);
        let file = self.origin.file.clone().map(|(file, line)| (file, line + before.matches('\n').count()));
        let origin =
            Origin { file, indent: if start > 0 { 0 } else { self.origin.indent }, ..self.origin.clone() };
        Place {
            text: text[start..end].into(),
            range: self.range.start - start..self.range.end.min(end) - start,
            origin,
        }
    }

    /// The file, the line, and the columns from 1 in characters, unless it has no file or is built in.
    pub fn in_file(&self) -> Option<(&str, usize, Range<usize>)> {
        let (file, line) = self.origin.file.as_ref().filter(|_| !is_built_in(&self.origin))?;
        let (own, line) = (self.in_its_line(), line + self.text[..self.range.start].matches('\n').count());
        let column = |at: usize| 1 + own.origin.indent + own.text[..at].chars().count();
        Some((file, line, column(own.range.start)..column(own.range.end)))
    }

    pub fn is_shown_whole(&self) -> bool {
        self.text.len() <= 140
    }

    /// The text before, at and after the place, short enough for one line of a message.
    pub fn excerpt(&self) -> [String; 3] {
        let (around, marked) = if self.is_shown_whole() { (140, 140) } else { (40, 60) };
        let visible = |c: char| match c {
            '\0'..='\x1f' => char::from_u32(0x2400 + c as u32).unwrap_or(c),
            _ if c.is_control() => char::REPLACEMENT_CHARACTER,
            _ => c,
        };
        let head = |text: &str, most: usize| -> String {
            let cut = text.chars().nth(most).map(|_| '…');
            text.chars().take(most).map(visible).chain(cut).collect()
        };
        let before: String = self.text[..self.range.start].chars().rev().take(around + 1).collect();
        [
            head(&before, around).chars().rev().collect(),
            head(&self.text[self.range.clone()], marked),
            head(&self.text[self.range.end..], around),
        ]
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(origin) = self.origin.describe() {
            writeln!(f, " --> {origin}")?;
        }
        let [before, marked, after] = self.excerpt();
        let (indent, mark) = (before.chars().count(), "^".repeat(marked.chars().count().max(1)));
        write!(f, "  | {before}{marked}{after}\n  | {:indent$}{mark}", "")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)?;
        let outermost = self.0.places.iter().skip(1).next_back();
        self.0.places.first().into_iter().chain(outermost).try_for_each(|place| write!(f, "\n{place}"))
    }
}

impl std::error::Error for Error {}
