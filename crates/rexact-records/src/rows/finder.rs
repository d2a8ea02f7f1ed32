//! Matches records against the rules, on one thread.

use std::fmt;

use rexact_analysis::Kind;
use rexact_engine::{Engine, RuleScratch, Scratch};
use rexact_input::Record;
use rexact_language::quote;

use super::row::MatchedRow;
use crate::columns::layout::{Column, Layout};

/// Why a record gives no row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rejection {
    NoMatch,
    OutsideContext,
    Misfit(Box<Misfit>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Misfit {
    field: String,
    value: String,
    kind: Kind,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Rejection::NoMatch => f.write_str("it does not match"),
            Rejection::OutsideContext => f.write_str("it lies outside the context"),
            Rejection::Misfit(misfit) => {
                let Misfit { field, value, kind } = &**misfit;
                write!(f, "field `{field}` is {}, which does not fit {kind}", quote(value))
            }
        }
    }
}

pub struct RowFinder<'l> {
    layout: &'l Layout,
    rules: RuleScratch,
    context: Vec<Scratch>,
    checked: Vec<&'l Column>,
}

impl<'l> RowFinder<'l> {
    pub fn new(layout: &'l Layout) -> RowFinder<'l> {
        let mut rules = layout.subject.list.scratch();
        for (rule, columns) in layout.columns_of_rule.iter().enumerate() {
            if columns.iter().any(|&index| layout.columns[index].list) {
                rules.of_mut(rule).keep_rounds();
            }
        }
        let checked = layout.columns.iter().filter(|column| column.typing.is_checked()).collect();
        RowFinder { layout, rules, context: layout.subject.context.scratch(), checked }
    }

    /// The costliest engine that the last record needed.
    pub fn engine(&self) -> Engine {
        self.rules.engine()
    }

    /// Hands each row of a record to `take`. A record that is rejected gives none.
    #[inline(always)]
    pub fn find(
        &mut self,
        record: Record<'_>,
        mut take: impl FnMut(&MatchedRow<'_>),
    ) -> Result<(), Rejection> {
        if !self.layout.subject.context.admits(&mut self.context, record.text) {
            return Err(Rejection::OutsideContext);
        }
        if !self.layout.all {
            let rule =
                self.layout.subject.list.find(&mut self.rules, record.text).ok_or(Rejection::NoMatch)?;
            let row = MatchedRow { rule, record, found: self.rules.of(rule) };
            if !self.checked.is_empty() {
                check(&self.checked, &row)?;
            }
            row.debug_assert_proofs(&self.layout.columns);
            take(&row);
            return Ok(());
        }
        if !self.checked.is_empty() {
            let checked = &self.checked;
            every_match(self.layout, &mut self.rules, record, |row| check(checked, row))?;
        }
        every_match(self.layout, &mut self.rules, record, |row| {
            row.debug_assert_proofs(&self.layout.columns);
            take(row);
            Ok(())
        })
    }
}

#[inline]
fn check(columns: &[&Column], row: &MatchedRow<'_>) -> Result<(), Rejection> {
    columns.iter().try_for_each(|column| match row.misfit(column) {
        Some(value) => Err(Rejection::Misfit(Box::new(Misfit {
            field: column.name.clone(),
            value: value.to_owned(),
            kind: column.kind(),
        }))),
        None => Ok(()),
    })
}

fn every_match(
    layout: &Layout,
    scratch: &mut RuleScratch,
    record: Record<'_>,
    mut take: impl FnMut(&MatchedRow<'_>) -> Result<(), Rejection>,
) -> Result<(), Rejection> {
    let (rule, mut walk) = layout.subject.list.find_all(scratch, record.text).ok_or(Rejection::NoMatch)?;
    loop {
        take(&MatchedRow { rule, record, found: scratch.of(rule) })?;
        if !layout.subject.rules()[rule].find_next(scratch.of_mut(rule), record.text, &mut walk) {
            return Ok(());
        }
    }
}
