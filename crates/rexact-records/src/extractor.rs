//! Matches records against the rules, on one thread.

use std::fmt;

use rexact_analysis::Kind;
use rexact_engine::{Engine, RuleScratch, Scratch};
use rexact_language::quote;

use crate::{Column, Layout, Provenance, Row};

/// Why a record gives no row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rejection {
    NoMatch,
    OutsideContext,
    Misfit { field: String, value: String, kind: Kind },
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Rejection::NoMatch => f.write_str("it does not match"),
            Rejection::OutsideContext => f.write_str("it lies outside the context"),
            Rejection::Misfit { field, value, kind } => {
                write!(f, "field `{field}` is {}, which does not fit {kind}", quote(value))
            }
        }
    }
}

pub struct Extractor<'l> {
    layout: &'l Layout,
    rules: RuleScratch,
    context: Vec<Scratch>,
    checked: Vec<&'l Column>,
}

impl<'l> Extractor<'l> {
    pub fn new(layout: &'l Layout) -> Extractor<'l> {
        let mut rules = layout.subject.list.scratch();
        for (rule, columns) in layout.columns_of_rule.iter().enumerate() {
            if columns.iter().any(|&index| layout.columns[index].list) {
                rules.of_mut(rule).keep_rounds();
            }
        }
        let checked = layout.columns.iter().filter(|column| column.typing.is_checked()).collect();
        Extractor { layout, rules, context: layout.subject.context.scratch(), checked }
    }

    /// The costliest engine that the last record needed.
    pub fn engine(&self) -> Engine {
        self.rules.engine()
    }

    /// Hands each row of a record to `take`. A record that is rejected gives none.
    #[inline]
    pub fn extract(
        &mut self,
        text: &str,
        provenance: &Provenance<'_>,
        mut take: impl FnMut(&Row<'_>),
    ) -> Result<(), Rejection> {
        if !self.layout.subject.context.admits(&mut self.context, text) {
            return Err(Rejection::OutsideContext);
        }
        if !self.layout.all {
            let rule = self.layout.subject.list.find(&mut self.rules, text).ok_or(Rejection::NoMatch)?;
            let row = Row { rule, text, found: self.rules.of(rule), provenance };
            if !self.checked.is_empty() {
                check(&self.checked, &row)?;
            }
            row.debug_assert_proofs(&self.layout.columns);
            take(&row);
            return Ok(());
        }
        if !self.checked.is_empty() {
            let checked = &self.checked;
            every_match(self.layout, &mut self.rules, text, provenance, |row| check(checked, row))?;
        }
        every_match(self.layout, &mut self.rules, text, provenance, |row| {
            row.debug_assert_proofs(&self.layout.columns);
            take(row);
            Ok(())
        })
    }
}

#[inline]
fn check(columns: &[&Column], row: &Row<'_>) -> Result<(), Rejection> {
    columns.iter().try_for_each(|column| match row.misfit(column) {
        Some(value) => Err(Rejection::Misfit {
            field: column.name.clone(),
            value: value.to_owned(),
            kind: column.kind(),
        }),
        None => Ok(()),
    })
}

fn every_match(
    layout: &Layout,
    scratch: &mut RuleScratch,
    text: &str,
    provenance: &Provenance<'_>,
    mut take: impl FnMut(&Row<'_>) -> Result<(), Rejection>,
) -> Result<(), Rejection> {
    let (rule, mut walk) = layout.subject.list.find_all(scratch, text).ok_or(Rejection::NoMatch)?;
    loop {
        take(&Row { rule, text, found: scratch.of(rule), provenance })?;
        if !layout.subject.rules()[rule].find_next(scratch.of_mut(rule), text, &mut walk) {
            return Ok(());
        }
    }
}
