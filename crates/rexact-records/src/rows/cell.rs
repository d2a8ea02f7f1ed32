//! One value of a row.

use rexact_analysis::{Float, Kind};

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
}

/// Whether `value` is as the typing says, found without any proof.
pub fn admits(typing: &Typing, value: &str) -> bool {
    match (typing, Cell::parse(value, typing.kind())) {
        (Typing::Words(words), _) => words.get().iter().any(|word| word == value),
        (Typing::Printed(_), Some(Cell::Integer(number))) => number.to_string() == value,
        (Typing::Printed(_), Some(Cell::Float(number))) => format!("{number:?}") == value,
        (Typing::Printed(_), cell) => matches!(cell, Some(Cell::Bool(_))),
        (_, cell) => cell.is_some(),
    }
}
