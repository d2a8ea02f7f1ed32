//! `%{NAME}`, `%{NAME:field}` and `%{NAME:field:int}`.

use super::{Cursor, GroupInfo, Parsed, Parser};
use crate::ast::{Node, NodeKind};
use crate::definitions::{Definition, is_built_in, is_name_char};
use crate::dialect::{DEFINITIONS, Dialect, Flags, Repertoire};
use crate::error::ErrorKind;
use crate::pattern::{Conversion, Source};

/// Logstash's two, and those of Elasticsearch and Fluentd.
const CONVERSIONS: [(&str, Conversion); 8] = [
    ("int", Conversion::Int),
    ("integer", Conversion::Int),
    ("long", Conversion::Int),
    ("float", Conversion::Float),
    ("double", Conversion::Float),
    ("boolean", Conversion::Bool),
    ("bool", Conversion::Bool),
    ("string", Conversion::Text),
];

impl Parser<'_> {
    /// Reads a use of a definition, if one is next. `%{2}` is none: it repeats a percent sign.
    pub(super) fn reference(&mut self) -> Parsed<Option<Node>> {
        let start = self.cursor.at;
        if !self.eat("%{") {
            return Ok(None);
        }
        self.check_is_not_skipped(start)?;
        let name = self.take_while(is_name_char).to_owned();
        // To these engines it is text, as in Apache's `%{Referer}i`.
        let may_be_text = matches!(self.options.dialect, Dialect::Pcre2 | Dialect::Python | Dialect::Ruby)
            && !self.flags.in_definition
            && self.peek() == Some('}');
        let is_text = may_be_text && self.options.definitions.get(&name).is_none();
        if is_text || name.chars().all(|c| c.is_ascii_digit()) || !matches!(self.peek(), Some(':' | '}')) {
            self.cursor.at = start;
            return Ok(None);
        }
        let group = self.eat(":").then(|| self.reference_field(&name)).transpose()?;
        if !self.eat("}") {
            self.bump();
            return Err(self.syntax("expected `%{NAME}`, `%{NAME:field}` or `%{NAME:field:int}`", start));
        }
        let definition = self.definition(&name, start)?;
        let number = group.map(|group| self.add_group(group));
        let body = self.nested(start, |parser| parser.expand(definition, start))?;
        Ok(Some(self.node(NodeKind::Group(Box::new(body), number), start)))
    }

    /// A name whose line in a pattern file was skipped must not pass for text.
    fn check_is_not_skipped(&mut self, start: usize) -> Parsed<()> {
        let Some(skipped) = self.options.definitions.skipped_at_front_of(self.rest()) else { return Ok(()) };
        self.take_while(|c| c != '}');
        self.bump();
        Err(self.error(ErrorKind::Definition, format!("this definition was skipped at {skipped}"), start))
    }

    fn reference_field(&mut self, definition: &str) -> Parsed<GroupInfo> {
        let start = self.cursor.at;
        let written = self.take_while(|c| !c.is_control() && !":{}=\"\\ ".contains(c));
        // Logstash drops what follows the last bracket of `[a][b]?`, which its own definitions rely on.
        let name = written.strip_suffix('?').filter(|name| name.ends_with(']')).unwrap_or(written).to_owned();
        if name.is_empty() {
            return Err(self.syntax("expected the field's name", start));
        }
        self.check_field_name(&name, start)?;
        let start = self.cursor.at + 1;
        let suffix = self.eat(":").then(|| self.take_while(is_name_char).to_owned());
        let conversion =
            CONVERSIONS.iter().find(|known| Some(known.0) == suffix.as_deref()).map(|known| known.1);
        // Logstash passes over any other suffix.
        if suffix.is_some() && conversion.is_none() && self.options.dialect != Dialect::Logstash {
            let message =
                "a field converts to `int`, `integer`, `long`, `float`, `double`, `boolean` or `string`";
            return Err(self.syntax(message, start));
        }
        Ok(GroupInfo { name: Some(name.into()), conversion, definition: Some(definition.to_owned()) })
    }

    fn definition(&self, name: &str, start: usize) -> Parsed<Definition> {
        let Some(definition) = self.options.definitions.get(name) else {
            let similar = self.options.definitions.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
            let advice = match similar {
                Some((known, _)) => format!("did you mean `{known}`?"),
                None => "define it, or write `%\\{` for the characters".into(),
            };
            return Err(self.error(
                ErrorKind::Definition,
                format!("`{name}` is not defined: {advice}"),
                start,
            ));
        };
        let current = &self.sources[self.cursor.source as usize];
        let users = std::iter::successors(Some(current), |s| Some(&self.sources[s.used_at?.source as usize]));
        let mut circle = vec![name];
        for user in users.filter_map(|source| source.origin.definition.as_deref()) {
            circle.push(user);
            if user == name {
                circle.reverse();
                let message = format!("the definition of `{name}` is circular: {}", circle.join(" uses "));
                return Err(self.error(ErrorKind::Definition, message, start));
            }
        }
        Ok(definition.clone())
    }

    fn expand(&mut self, definition: Definition, start: usize) -> Parsed<Node> {
        let (built_in, Definition { text, origin }) = (is_built_in(&definition.origin), definition);
        let source = self.sources.len() as u32;
        self.sources.push(Source { text: text.clone(), origin, used_at: Some(self.span(start)) });
        let Flags { ignore_case, dot_all, extended, repertoire, .. } = self.flags;
        // In Ruby and Logstash a definition is read as the pattern is, and Logstash pastes it in as text.
        let is_native = matches!(self.options.dialect, Dialect::Ruby | Dialect::Logstash) && !built_in;
        self.syntax = if is_native { self.options.dialect.syntax() } else { &DEFINITIONS };
        self.flags = Flags {
            ignore_case,
            dot_all,
            extended: extended && is_native && self.options.dialect == Dialect::Logstash,
            repertoire: if is_native || repertoire == Repertoire::Unicode {
                repertoire
            } else {
                Repertoire::Usual
            },
            multi_line: true,
            only_named: true,
            in_definition: true,
            in_built_in: built_in,
            ..Flags::default()
        };
        let cursor = Cursor { text, source, at: 0, quoting: false, listing_codes: false };
        let outside = std::mem::replace(&mut self.cursor, cursor);
        let body = self.source();
        self.cursor = outside;
        body
    }
}
