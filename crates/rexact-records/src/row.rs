//! One match, seen as the cells of a row.

use rexact_analysis::{Float, Kind};
use rexact_engine::Scratch;

use crate::{Column, Source, Typing};

/// Where a record was read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Provenance<'a> {
    pub file: &'a str,
    pub line: u64,
}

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

pub struct Row<'a> {
    pub rule: usize,
    pub text: &'a str,
    pub(crate) found: &'a Scratch,
    pub(crate) provenance: &'a Provenance<'a>,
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

impl<'a> Row<'a> {
    #[inline(always)]
    pub(crate) fn span(&self, column: &Column) -> Option<(usize, usize)> {
        self.found.span(column.captures[self.rule]?)
    }

    /// The cell of a column that is no list.
    #[inline(always)]
    pub fn cell(&self, column: &Column) -> Cell<'a> {
        match column.source {
            Source::Value | Source::Span => {
                let Some(span) = self.span(column) else { return Cell::Null };
                self.cell_at(column, span)
            }
            Source::File => Cell::Text(self.provenance.file),
            Source::Line => Cell::Integer(self.provenance.line.into()),
            Source::Rule => Cell::Integer(self.rule as i128 + 1),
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
            _ if column.source == Source::Span => Cell::Span(start, end),
            Typing::Text | Typing::Words(_) => Cell::Text(&self.text[start..end]),
            Typing::Printed(_) => Cell::Printed(&self.text[start..end]),
            // The extractor has turned away every record with a value that does not convert. If a proof
            // that there is none were wrong, the value would still not pass for null.
            Typing::Converted { kind, .. } => {
                let text = &self.text[start..end];
                Cell::parse(text, kind).unwrap_or(Cell::Text(text))
            }
        }
    }

    /// A value of this column that is not as its typing says.
    pub(crate) fn misfit(&self, column: &Column) -> Option<&'a str> {
        let capture = column.captures[self.rule]?;
        let fails = |value: &&str| !column.typing.admits(value);
        match column.list {
            true => self.found.rounds(capture).map(|(start, end)| &self.text[start..end]).find(fails),
            false => self.found.value(capture, self.text).filter(fails),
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
