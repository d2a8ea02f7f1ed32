//! One match, seen as the cells of a row.

use rexact_analysis::{Float, Kind};
use rexact_engine::Scratch;

use rexact_input::Record;

use crate::columns::layout::{Column, Content};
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

pub struct MatchedRow<'a> {
    pub rule: usize,
    pub record: Record<'a>,
    pub found: &'a Scratch,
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

impl<'a> MatchedRow<'a> {
    #[inline(always)]
    pub(crate) fn span(&self, column: &Column) -> Option<(usize, usize)> {
        self.found.span(column.captures[self.rule]?)
    }

    /// The span of a capture, in the text of the record's slice.
    #[inline(always)]
    pub(crate) fn span_in_slice(&self, capture: usize) -> Option<(usize, usize)> {
        self.found.span(capture).map(|(start, end)| (self.record.start() + start, self.record.start() + end))
    }

    /// The cell of a column that is no list.
    #[inline(always)]
    pub fn cell(&self, column: &Column) -> Cell<'a> {
        match column.content {
            Content::Value | Content::Span => {
                let Some(span) = self.span(column) else { return Cell::Null };
                self.cell_at(column, span)
            }
            Content::File => Cell::Text(self.record.slice.file),
            Content::Line => Cell::Integer(self.record.line().into()),
            Content::Rule => Cell::Integer(self.rule as i128 + 1),
        }
    }

    /// The items of a list column; `None` if this row's rule does not have it.
    pub fn items<'c>(&'c self, column: &'c Column) -> Option<impl Iterator<Item = Cell<'a>> + 'c> {
        column.captures[self.rule]
            .map(|capture| self.found.rounds(capture).map(|span| self.cell_at(column, span)))
    }

    #[inline(always)]
    fn cell_at(&self, column: &Column, (start, end): (usize, usize)) -> Cell<'a> {
        match column.typing {
            _ if column.content == Content::Span => Cell::Span(start, end),
            Typing::Text | Typing::Words(_) => Cell::Text(&self.record.text[start..end]),
            Typing::Printed(_) => Cell::Printed(&self.record.text[start..end]),
            // The extractor has turned away every record with a value that does not convert. If a proof
            // that there is none were wrong, the value would still not pass for null.
            Typing::Converted { kind, .. } => {
                let text = &self.record.text[start..end];
                Cell::parse(text, kind).unwrap_or(Cell::Text(text))
            }
        }
    }

    /// A value of this column that is not as its typing says.
    pub(crate) fn misfit(&self, column: &Column) -> Option<&'a str> {
        let capture = column.captures[self.rule]?;
        let fails = |value: &&str| !admits(&column.typing, value);
        match column.list {
            true => self.found.rounds(capture).map(|(start, end)| &self.record.text[start..end]).find(fails),
            false => self.found.value(capture, self.record.text).filter(fails),
        }
    }

    /// In a debug build, checks all that was proved of this row.
    #[inline(always)]
    pub(crate) fn debug_assert_proofs(&self, columns: &[Column]) {
        for column in columns.iter().filter(|column| cfg!(debug_assertions) && column.is_field()) {
            assert_eq!(self.misfit(column), None, "a wrong proof of {column:?}");
            let is_null = !column.list && self.cell(column) == Cell::Null;
            assert!(column.nullable || !is_null, "a null in {column:?}");
        }
    }
}

/// Whether `value` is as the typing says, found without any proof.
fn admits(typing: &Typing, value: &str) -> bool {
    match (typing, Cell::parse(value, typing.kind())) {
        (Typing::Words(words), _) => words.get().iter().any(|word| word == value),
        (Typing::Printed(_), Some(Cell::Integer(number))) => number.to_string() == value,
        (Typing::Printed(_), Some(Cell::Float(number))) => format!("{number:?}") == value,
        (Typing::Printed(_), cell) => matches!(cell, Some(Cell::Bool(_))),
        (_, cell) => cell.is_some(),
    }
}
