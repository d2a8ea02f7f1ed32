//! One match, seen as the cells of a row.

use rexact_analysis::Kind;
use rexact_engine::Scratch;

use crate::{Column, Source};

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

/// A fraction may be rounded. A whole number may not, and nothing may become infinite or vanish.
fn is_faithful(text: &str, value: f64) -> bool {
    const ALWAYS_EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    match value.abs() {
        0.0 => {
            !text.split(['e', 'E']).next().is_some_and(|digits| digits.contains(|c| matches!(c, '1'..='9')))
        }
        ..ALWAYS_EXACT => true,
        size if text.contains(['.', 'e', 'E']) => size.is_finite(),
        size => size.is_finite() && format!("{size:.0}") == text.trim_start_matches(['+', '-', '0']),
    }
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
            Kind::F64 => Cell::Float(text.parse().ok().filter(|&value| is_faithful(text, value))?),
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
        match column.kind {
            _ if column.source == Source::Span => Cell::Span(start, end),
            Kind::String => Cell::Text(&self.text[start..end]),
            _ if !column.asked => Cell::Printed(&self.text[start..end]),
            // The extractor has turned away every record with a value that does not convert.
            kind => Cell::parse(&self.text[start..end], kind).unwrap_or(Cell::Null),
        }
    }

    /// A value of this column that does not convert.
    pub(crate) fn misfit(&self, column: &Column) -> Option<&'a str> {
        let capture = column.captures[self.rule]?;
        let fails = |value: &&str| Cell::parse(value, column.kind).is_none();
        match column.list {
            true => self.found.rounds(capture).map(|(start, end)| &self.text[start..end]).find(fails),
            false => self.found.value(capture, self.text).filter(fails),
        }
    }
}
