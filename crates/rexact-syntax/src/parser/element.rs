//! The elements of a tree pattern: `<name key="P">P</name>`.

use rexact_charset::CharSet;

use super::{Parsed, Parser};
use crate::ast::{Count, Look, Node, NodeKind};
use crate::element::{Attribute, Element};

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || "_-.:".contains(c) || !c.is_ascii() && !c.is_whitespace()
}

impl Parser<'_> {
    /// Whether `<` and `.` have their meanings for trees here. In a definition they do not.
    fn is_in_tree(&self) -> bool {
        self.options.is_tree && self.cursor.source == 0 && !self.cursor.quoting
    }

    /// Whether the content or the attribute's value that is being read ends here.
    pub(super) fn is_at_end_of_part(&self) -> bool {
        self.is_in_tree()
            && self.quote.map_or(self.rest().starts_with("</"), |quote| self.peek() == Some(quote))
    }

    /// Reads an element or `...`, if one is next.
    pub(super) fn tree_atom(&mut self) -> Parsed<Option<Node>> {
        let start = self.cursor.at;
        if self.is_in_tree() && self.eat("...") {
            let any = Box::new(self.node(NodeKind::Class(CharSet::any()), start));
            return Ok(Some(
                self.node(NodeKind::Repeat(any, Count { min: 0, max: None, lazy: true }), start),
            ));
        } else if !(self.is_in_tree() && self.quote.is_none() && self.eat("<")) {
            return Ok(None);
        }
        let outside = std::mem::take(&mut self.is_in_look_behind);
        let node = self.nested(start, |parser| parser.element(start))?;
        self.is_in_look_behind = outside;
        Ok(Some(node))
    }

    fn element(&mut self, start: usize) -> Parsed<Node> {
        let mut names = Vec::new();
        while !self.eat("*") {
            names.push(self.take_while(is_name_char).to_owned());
            if names.iter().any(String::is_empty) {
                return Err(self.syntax("expected an element's name: write `\\<` for the character", start));
            } else if !self.eat("|") {
                break;
            }
        }
        let written = self.cursor.text[start + 1..self.cursor.at].to_owned();
        names.retain(|_| !written.ends_with('*'));
        let (mut attributes, mut parts) = (Vec::new(), Vec::new());
        let has_content = loop {
            self.take_while(char::is_whitespace);
            if let Some(end) = ["/>", ">"].into_iter().find(|end| self.eat(end)) {
                break end == ">";
            }
            let (attribute, value) = self.attribute()?;
            attributes.push(attribute);
            parts.push(value);
        };
        let tag = self.span(start);
        if has_content {
            parts.push(self.alternation()?);
            let end = self.cursor.at;
            if !self.eat("</") {
                self.cursor.at = tag.end as usize;
                return Err(self.syntax(
                    "this element is never closed: end it with `</>`, or write `/>` here for any content",
                    start,
                ));
            }
            let closing = self.take_while(|c| is_name_char(c) || "|*".contains(c)).to_owned();
            self.take_while(char::is_whitespace);
            if !self.eat(">") || !closing.is_empty() && closing != written {
                return Err(self.syntax(format!("expected `</{written}>` or `</>`"), end));
            }
        }
        self.elements.push(Element { span: self.span(start), tag, names, attributes, has_content });
        let inside = NodeKind::Look(
            Box::new(self.node(NodeKind::Concat(parts), start)),
            Look { behind: false, negated: false },
        );
        let letter = vec![self.node(inside, start), self.node(NodeKind::Class(CharSet::any()), start)];
        Ok(self.node(NodeKind::Group(Box::new(self.node(NodeKind::Concat(letter), start)), None), start))
    }

    fn attribute(&mut self) -> Parsed<(Attribute, Node)> {
        let start = self.cursor.at;
        let name = self.take_while(is_name_char).to_owned();
        self.take_while(char::is_whitespace);
        let (is_optional, has_sign) = (self.eat("?"), self.eat("="));
        self.take_while(char::is_whitespace);
        let Some(quote) = self.bump().filter(|c| ['"', '\''].contains(c) && has_sign && !name.is_empty())
        else {
            return Err(self.syntax(
                "expected an attribute such as `key=\"P\"` or `key?=\"P\"`, or else `>` or `/>`",
                start,
            ));
        };
        self.quote = Some(quote);
        let value = self.nested(start, Parser::alternation)?;
        if self.quote.take() != self.bump() {
            self.cursor.at = start + name.len();
            return Err(self.syntax(
                "this attribute's value is never closed: a `#` in it starts a comment, unless it is `\\#`",
                start,
            ));
        }
        let count = Count { min: u32::from(!is_optional), max: Some(1), lazy: false };
        Ok((Attribute { name, is_optional }, self.node(NodeKind::Repeat(Box::new(value), count), start)))
    }
}
