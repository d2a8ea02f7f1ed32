//! One value of a row.

use rexact_analysis::{Float, Kind};
use rexact_time::Time;

use crate::columns::reader::Reader;
use crate::columns::typing::Typing;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Null,
    Text(&'a str),
    /// A number or a boolean that is proved to print as this text.
    Printed(&'a str),
    Integer(i128),
    Float(f64),
    Bool(bool),
    Span(usize, usize),
    Timestamp(Time),
    Date(Time),
}

impl<'a> Cell<'a> {
    /// `None` if the text is no value of the kind. An empty text is null.
    #[inline]
    pub fn parse(text: &'a str, kind: Kind) -> Option<Cell<'a>> {
        let within =
            |value: i128| kind.range().is_some_and(|(lowest, highest)| (lowest..=highest).contains(&value));
        Some(match kind {
            Kind::String => Cell::Text(text),
            _ if text.is_empty() => Cell::Null,
            Kind::Bool => Cell::Bool(text.parse().ok()?),
            Kind::F64 => Cell::Float(Float::parse_faithfully(text)?),
            Kind::U8 | Kind::U16 | Kind::U32 | Kind::U64 => {
                Cell::Integer(Some(text.parse::<u64>().ok()?.into()).filter(|&v| within(v))?)
            }
            _ => Cell::Integer(Some(text.parse::<i64>().ok()?.into()).filter(|&value| within(value))?),
        })
    }

    /// The same for a text that `reader` spells in another way. It cannot be a time.
    #[inline]
    pub fn read(text: &'a str, kind: Kind, reader: &Reader) -> Option<Cell<'a>> {
        if *reader == Reader::Plain || text.is_empty() {
            return Cell::parse(text, kind);
        }
        let text = reader.respelled(text, kind)?;
        match Cell::parse(&text, kind) {
            Some(Cell::Integer(number)) => Some(Cell::Integer(number)),
            Some(Cell::Float(number)) => Some(Cell::Float(number)),
            Some(Cell::Bool(truth)) => Some(Cell::Bool(truth)),
            // Ruby rounds a whole number too.
            None if *reader == Reader::Ruby && kind == Kind::F64 => {
                text.parse().ok().filter(|number: &f64| number.is_finite()).map(Cell::Float)
            }
            _ => None,
        }
    }
}

/// Whether `value` is as the typing says, found without any proof. It cannot be a time.
pub fn admits(typing: &Typing, value: &str) -> bool {
    match (typing, || Cell::parse(value, typing.kind())) {
        (Typing::Text, _) => true,
        (Typing::Words(words), _) => words.get().iter().any(|word| word == value),
        (Typing::Converted { kind, reader, .. }, _) => Cell::read(value, *kind, reader).is_some(),
        (Typing::Printed(_), cell) => match cell() {
            Some(Cell::Integer(number)) => number.to_string() == value,
            Some(Cell::Float(number)) => format!("{number:?}") == value,
            cell => matches!(cell, Some(Cell::Bool(_))),
        },
    }
}
