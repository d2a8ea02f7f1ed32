use std::sync::Arc;

use crate::EmptyRounds;
use crate::ast::{Node, NodeKind, Span};
use crate::definitions::is_built_in;
use crate::dialect::Dialect;
use crate::element::Element;
use crate::error::{Error, ErrorKind, Origin, Place};

/// A parsed pattern.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub root: Node,
    /// The name of each group, by its number. Group 0 is the whole match.
    pub group_names: Vec<Option<Arc<str>>>,
    /// In the order of their first groups. The whole match is no field.
    pub fields: Vec<Field>,
    pub dialect: Dialect,
    pub empty_rounds: EmptyRounds,
    /// Of a tree pattern, in the order of their ends.
    pub elements: Vec<Element>,
    pub(crate) sources: Arc<[Source]>,
}

/// A group's name or number, and the groups that share it.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: Arc<str>,
    pub named: bool,
    pub groups: Vec<usize>,
    /// The pair of slots that holds the value: the group's own, or an extra one where several share the name.
    pub capture: usize,
    /// Whether a group of the field lies under a repeat of more than one round.
    pub repeated: bool,
    /// What each of `groups` asks for.
    pub conversions: Vec<Option<Conversion>>,
    /// In Logstash, a name that one match can set twice is the list of these groups' values. Otherwise empty.
    pub items: Vec<usize>,
}

/// The last part of `%{NAME:field:int}`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    Int,
    Float,
    Bool,
    Text,
}

impl Field {
    /// The captures that hold the field's value, or its values if it is a list.
    pub fn captures(&self) -> &[usize] {
        if self.items.is_empty() { std::slice::from_ref(&self.capture) } else { &self.items }
    }
}

/// The pattern's text, or one use of a definition.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub text: Arc<str>,
    pub origin: Arc<Origin>,
    pub used_at: Option<Span>,
}

pub(crate) fn places(sources: &[Source], span: Span) -> Vec<Place> {
    let chain = std::iter::successors(Some(span), |span| sources[span.source as usize].used_at);
    let place = |span: Span| {
        let source = &sources[span.source as usize];
        let range = span.start as usize..span.end as usize;
        Place { text: source.text.clone(), range, origin: (*source.origin).clone() }
    };
    chain.map(place).collect()
}

impl Pattern {
    /// A pattern of its own for a piece of this one. Each group is a field; one with no name is only watched.
    pub fn part(&self, root: Node, group_names: Vec<Option<Arc<str>>>) -> Pattern {
        let field = |(group, name): (usize, &Option<Arc<str>>)| {
            let (groups, conversions, items) = (vec![group], vec![None], Vec::new());
            Some(Field {
                name: name.clone()?,
                named: true,
                groups,
                capture: group,
                repeated: false,
                conversions,
                items,
            })
        };
        let fields = group_names.iter().enumerate().filter_map(field).collect();
        Pattern {
            root,
            group_names,
            fields,
            dialect: self.dialect,
            empty_rounds: self.empty_rounds,
            elements: Vec::new(),
            sources: self.sources.clone(),
        }
    }

    pub fn text(&self) -> &str {
        &self.sources[0].text
    }

    pub fn text_at(&self, span: Span) -> &str {
        &self.sources[span.source as usize].text[span.start as usize..span.end as usize]
    }

    /// As [`Pattern::text_at`], but the whole of a definition goes by its name.
    pub fn written_at(&self, span: Span) -> String {
        let source = &self.sources[span.source as usize];
        match source
            .origin
            .definition
            .as_ref()
            .filter(|_| source.text.len() == (span.end - span.start) as usize)
        {
            Some(name) => format!("%{{{name}}}"),
            None => self.text_at(span).to_owned(),
        }
    }

    pub fn is_built_in(&self, span: Span) -> bool {
        is_built_in(&self.sources[span.source as usize].origin)
    }

    /// The span itself, then each `%{NAME}` that leads to it. The last is in the pattern.
    pub fn places(&self, span: Span) -> Vec<Place> {
        places(&self.sources, span)
    }

    pub fn error(&self, kind: ErrorKind, message: impl Into<String>, span: Span) -> Error {
        Error::new(kind, message, self.places(span))
    }

    /// The number of slot pairs: one for each group, and one for each shared name.
    pub fn capture_count(&self) -> usize {
        self.group_names.len() + self.fields.iter().filter(|field| field.groups.len() > 1).count()
    }

    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| &*field.name == name)
    }

    /// The capture that a field's name or a group's number stands for.
    pub fn capture_named(&self, name: &str) -> Option<usize> {
        let number = name.parse().ok().filter(|&number| number < self.group_names.len());
        self.field(name).map(|field| field.capture).or(number)
    }

    /// The node of each group, by its number. Group 0 has the root.
    pub fn group_nodes(&self) -> Vec<&Node> {
        let mut nodes = vec![&self.root; self.group_names.len()];
        self.root.walk(&mut |node| {
            if let NodeKind::Group(_, Some(number)) = node.kind {
                nodes[number] = node;
            }
        });
        nodes
    }

    /// Says that `name` is no field, and what the fields are.
    pub fn no_such_field(&self, name: &str) -> String {
        let mut names: Vec<&str> = self.fields.iter().take(20).map(|field| &*field.name).collect();
        names.extend((self.fields.len() > names.len()).then_some("…"));
        match names.is_empty() {
            true => format!("there is no field `{name}`: the pattern has no groups"),
            false => format!("there is no field `{name}`: the fields are {}", names.join(", ")),
        }
    }
}
