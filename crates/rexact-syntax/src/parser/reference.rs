//! `%{NAME}`, `%{NAME:field}` and `%{NAME:field:int}`.

use super::group::is_field_char;
use super::{Cursor, Flags, GroupInfo, Parsed, Parser};
use crate::ast::{Node, NodeKind};
use crate::definitions::{Definition, is_name_char};
use crate::error::ErrorKind;
use crate::pattern::{Conversion, Source};

impl Parser<'_> {
    /// Reads a use of a definition, if one is next. `%{2}` is none: it repeats a percent sign.
    pub(super) fn reference(&mut self) -> Parsed<Option<Node>> {
        let start = self.cursor.at;
        if !self.eat("%{") {
            return Ok(None);
        }
        let name = self.take_while(is_name_char).to_owned();
        if name.chars().all(|c| c.is_ascii_digit()) || !matches!(self.peek(), Some(':' | '}')) {
            self.cursor.at = start;
            return Ok(None);
        }
        let group = self.eat(":").then(|| self.reference_field()).transpose()?;
        if !self.eat("}") {
            self.bump();
            return Err(self.syntax("expected `%{NAME}`, `%{NAME:field}` or `%{NAME:field:int}`", start));
        }
        let definition = self.definition(&name, start)?;
        let number = group.map(|group| self.add_group(group));
        let body = self.nested(start, |parser| parser.expand(definition, start))?;
        Ok(Some(self.node(NodeKind::Group(Box::new(body), number), start)))
    }

    fn reference_field(&mut self) -> Parsed<GroupInfo> {
        let start = self.cursor.at;
        let name = self.take_while(is_field_char).to_owned();
        if name.is_empty() {
            return Err(self.syntax("expected the field's name", start));
        }
        self.check_field_name(&name, start)?;
        let start = self.cursor.at + 1;
        let conversion = match self.eat(":").then(|| self.take_while(is_name_char)) {
            None => None,
            Some("int") => Some(Conversion::Int),
            Some("float") => Some(Conversion::Float),
            Some(_) => return Err(self.syntax("a field converts to `int` or `float`", start)),
        };
        Ok(GroupInfo { name: Some(name.into()), conversion })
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
        let (built_in, Definition { text, origin }) = (definition.is_built_in(), definition);
        let source = self.sources.len() as u32;
        self.sources.push(Source { text: text.clone(), origin, used_at: Some(self.span(start)) });
        let Flags { ignore_case, dot_all, unicode, .. } = self.flags;
        let ruby = Flags { ruby: true, built_in, multi_line: true, only_named: true, ..Flags::default() };
        self.flags = Flags { ignore_case, dot_all, unicode, ..ruby };
        let outside = std::mem::replace(&mut self.cursor, Cursor { text, source, at: 0, quoting: false });
        let body = self.source();
        self.cursor = outside;
        body
    }
}
