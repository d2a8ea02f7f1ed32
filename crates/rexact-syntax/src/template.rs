//! Rewrite templates: `$1`, `$name`, `${name}` and `$$`.

use std::ops::Range;

use crate::error::{Error, ErrorKind, Origin, Place};
use crate::pattern::Pattern;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Text(String),
    Capture(usize),
}

/// A template whose names are resolved against one pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Template {
    pub pieces: Vec<Piece>,
}

impl Template {
    /// Refuses a name that is no field, and a `$` that starts nothing.
    /// A field that only one of the other `rules` has is unset here.
    pub fn parse(text: &str, pattern: &Pattern, rules: &[&Pattern]) -> Result<Template, Error> {
        let (template, fault) = Template::read(text, pattern, rules);
        fault.map_or(Ok(template), Err)
    }

    /// Reads as the `regex` crate does: an unknown name is empty, and a stray `$` is itself.
    pub fn lenient(text: &str, pattern: &Pattern) -> Template {
        Template::read(text, pattern, &[]).0
    }

    fn read(text: &str, pattern: &Pattern, rules: &[&Pattern]) -> (Template, Option<Error>) {
        let mut template = Template { pieces: Vec::new() };
        let mut fault = None;
        let mut refuse = |kind, message: String, range: Range<usize>| {
            let place = || Place { text: text.into(), range, origin: Origin::default() };
            fault.get_or_insert_with(|| Error::new(kind, message, vec![place()]));
        };
        let mut at = 0;
        while let Some(offset) = text[at..].find('$') {
            template.push_text(&text[at..at + offset]);
            let dollar = at + offset;
            let rest = &text[dollar + 1..];
            let Some((name, length)) = reference(rest) else {
                let doubled = rest.starts_with('$');
                if !doubled {
                    let message =
                        "this `$` names no field: write `$name`, `${name}`, or `$$` for a dollar sign";
                    refuse(ErrorKind::Syntax, message.into(), dollar..dollar + 1);
                }
                template.push_text("$");
                at = dollar + 1 + usize::from(doubled);
                continue;
            };
            at = dollar + 1 + length;
            match pattern.capture_named(name) {
                Some(capture) => template.pieces.push(Piece::Capture(capture)),
                None if rules.iter().any(|rule| rule.capture_named(name).is_some()) => {}
                None => refuse(ErrorKind::UnknownField, unknown_name(name, pattern), dollar..at),
            }
        }
        template.push_text(&text[at..]);
        (template, fault)
    }

    fn push_text(&mut self, text: &str) {
        match self.pieces.last_mut() {
            Some(Piece::Text(last)) => last.push_str(text),
            _ if text.is_empty() => {}
            _ => self.pieces.push(Piece::Text(text.to_owned())),
        }
    }

    /// Appends the template to `out`. An unset field is empty.
    pub fn expand<V: AsRef<str>>(&self, value: impl Fn(usize) -> Option<V>, out: &mut String) {
        for piece in &self.pieces {
            match piece {
                Piece::Text(text) => out.push_str(text),
                Piece::Capture(capture) => {
                    value(*capture).iter().for_each(|value| out.push_str(value.as_ref()))
                }
            }
        }
    }

    /// The same template, with `ending` for each newline of its own.
    pub fn with_line_ends(&self, ending: &str) -> Template {
        let translated = |piece: &Piece| match piece {
            Piece::Text(text) => Piece::Text(text.replace('\n', ending)),
            Piece::Capture(_) => piece.clone(),
        };
        Template { pieces: self.pieces.iter().map(translated).collect() }
    }
}

/// The name that follows a `$`, and how many bytes it takes.
fn reference(rest: &str) -> Option<(&str, usize)> {
    if let Some(braced) = rest.strip_prefix('{') {
        return braced.find('}').map(|end| (&braced[..end], end + 2));
    }
    let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len());
    (end > 0).then(|| (&rest[..end], end))
}

fn unknown_name(name: &str, pattern: &Pattern) -> String {
    let cuts = name.char_indices().take(256).map(|(cut, _)| cut);
    match cuts.filter(|&cut| pattern.capture_named(&name[..cut]).is_some()).last() {
        Some(cut) => format!("there is no field `{name}`: write `${{{}}}{}`", &name[..cut], &name[cut..]),
        None => pattern.no_such_field(name),
    }
}
