//! Matches records against the rules, on one thread.

use std::fmt;
use std::ops::Range;

use rexact_analysis::Kind;
use rexact_engine::{Engine, RuleScratch, Scratch, Walk};
use rexact_input::Slice;
use rexact_language::quote;

use super::cell::{Cell, admits};
use super::table::{RowOrigin, Span, SpanTable};
use crate::columns::layout::{Column, Content, Layout};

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

/// Some records of a slice, to be taken in order.
#[derive(Clone)]
pub struct Request {
    pub records: Range<usize>,
    /// A record that does not match may just be counted. Otherwise the work stops at it.
    pub skips_unmatched: bool,
}

/// How far the work on a [`Request`] has come.
pub struct Taken {
    /// The records that have given all their rows, or were skipped.
    pub records: usize,
    pub skipped: usize,
    /// Why the next record gives no row, if that is why the work stopped.
    pub rejection: Option<Rejection>,
}

impl Taken {
    pub fn until(records: usize, rejection: Option<Rejection>) -> Taken {
        Taken { records, skipped: 0, rejection }
    }
}

pub struct RowFinder<'l> {
    layout: &'l Layout,
    rules: RuleScratch,
    context: Vec<Scratch>,
    /// The columns whose values may not fit.
    checked: Vec<&'l Column>,
    /// For each rule: the index and the capture of each of its fields that is no list.
    fields: Vec<Vec<(usize, usize)>>,
    /// The first of those of the first rule, if the columns from there on have consecutive captures.
    in_order: Option<(usize, usize)>,
    lists: Vec<&'l Column>,
    /// Where the table filled up among the matches of one record: its rule, and the way to the next match.
    unfinished: Option<(usize, Walk)>,
}

impl<'l> RowFinder<'l> {
    pub fn new(layout: &'l Layout) -> RowFinder<'l> {
        let mut rules = layout.subject.list.scratch();
        let own = |rule: usize| layout.columns_of_rule[rule].iter().map(|&index| &layout.columns[index]);
        let fields = |rule: usize| {
            if own(rule).any(|column| column.list) {
                rules.of_mut(rule).keep_rounds();
            }
            own(rule)
                .filter(|column| !column.list)
                .filter_map(|column| Some((column.index, column.captures[rule]?)))
                .collect()
        };
        let fields: Vec<Vec<(usize, usize)>> = (0..layout.columns_of_rule.len()).map(fields).collect();
        let leads = |&(column, capture): &(usize, usize)| {
            fields[0].iter().copied().eq((column..layout.columns.len()).zip(capture..))
        };
        RowFinder {
            layout,
            in_order: fields[0].first().copied().filter(leads),
            fields,
            rules,
            context: layout.subject.context.scratch(),
            checked: layout.columns.iter().filter(|column| column.typing.is_checked()).collect(),
            lists: layout.columns.iter().filter(|column| column.list).collect(),
            unfinished: None,
        }
    }

    /// The costliest engine that the last record needed.
    pub fn engine(&self) -> Engine {
        self.rules.engine()
    }

    /// Adds the rows of the records until one is rejected or the table is full. After the latter, the next call must
    /// start with the first record that was not taken.
    pub fn fill(&mut self, slice: &Slice<'_>, request: Request, table: &mut SpanTable) -> Taken {
        let has_extras = self.layout.all || !self.lists.is_empty() || !self.context.is_empty();
        if self.fields.len() == 1 && !has_extras {
            return self.fill_from_one_rule(slice, request, table);
        }
        let records = request.records;
        for (index, count) in records.clone().zip(0..) {
            match (!table.is_full()).then(|| self.add_record(slice, index, table)) {
                Some(Ok(())) if self.unfinished.is_none() => {}
                outcome => return Taken::until(count, outcome.and_then(Result::err)),
            }
        }
        Taken::until(records.len(), None)
    }

    /// The usual case, with as little as possible between one match and the next.
    #[inline(never)]
    fn fill_from_one_rule(&mut self, slice: &Slice<'_>, request: Request, table: &mut SpanTable) -> Taken {
        let (matcher, found, fields) =
            (&*self.layout.subject.rules()[0], self.rules.of_mut(0), &self.fields[0][..]);
        let mut room = table.spans[table.rows * table.width..]
            .chunks_exact_mut(table.width)
            .zip(&mut table.origins[table.rows..]);
        let (in_order, mut count, mut skipped, mut rejection) = (self.in_order, 0, 0, None);
        for index in request.records {
            let record = slice.record(index);
            if room.len() == 0 {
                break;
            } else if !matcher.find(found, record.text) {
                if request.skips_unmatched {
                    skipped += 1;
                    continue;
                }
                rejection = Some(Rejection::NoMatch);
                break;
            } else if !self.checked.is_empty()
                && let Err(misfit) = check(&self.checked, 0, found, record.text)
            {
                rejection = Some(misfit);
                break;
            }
            debug_assert_proofs(self.layout, 0, found, record.text);
            let Some((spans, origin)) = room.next() else { break };
            match in_order {
                Some((column, capture)) => {
                    let (spans, slots) = (&mut spans[column..], &found.slots()[capture..]);
                    spans
                        .iter_mut()
                        .zip(slots)
                        .for_each(|(into, &slots)| *into = span(slots, record.start()));
                }
                None => copy_spans(fields, found, record.start(), spans),
            }
            *origin = RowOrigin { record: index as u32, rule: 0 };
            count += 1;
        }
        table.rows += count;
        Taken { records: count + skipped, skipped, rejection }
    }

    fn add_record(
        &mut self,
        slice: &Slice<'_>,
        index: usize,
        table: &mut SpanTable,
    ) -> Result<(), Rejection> {
        let (subject, text) = (&self.layout.subject, slice.record(index).text);
        if self.unfinished.is_none() && !subject.context.admits(&mut self.context, text) {
            return Err(Rejection::OutsideContext);
        } else if !self.layout.all {
            let rule = subject.list.find(&mut self.rules, text).ok_or(Rejection::NoMatch)?;
            check(&self.checked, rule, self.rules.of(rule), text)?;
            self.add_row(slice, index, rule, table);
            return Ok(());
        }
        let (rule, mut walk) = self.unfinished.take().map_or_else(|| self.first_of_all(text), Ok)?;
        while !table.is_full() {
            self.add_row(slice, index, rule, table);
            if !subject.rules()[rule].find_next(self.rules.of_mut(rule), text, &mut walk) {
                return Ok(());
            }
        }
        self.unfinished = Some((rule, walk));
        Ok(())
    }

    /// Finds the first match. A record gives all its rows or none, so if values can fail, all are checked first.
    fn first_of_all(&mut self, text: &str) -> Result<(usize, Walk), Rejection> {
        let list = &self.layout.subject.list;
        if !self.checked.is_empty() {
            let (rule, mut walk) = list.find_all(&mut self.rules, text).ok_or(Rejection::NoMatch)?;
            check(&self.checked, rule, self.rules.of(rule), text)?;
            while list.rules()[rule].find_next(self.rules.of_mut(rule), text, &mut walk) {
                check(&self.checked, rule, self.rules.of(rule), text)?;
            }
        }
        list.find_all(&mut self.rules, text).ok_or(Rejection::NoMatch)
    }

    fn add_row(&self, slice: &Slice<'_>, index: usize, rule: usize, table: &mut SpanTable) {
        let (record, found) = (slice.record(index), self.rules.of(rule));
        debug_assert_proofs(self.layout, rule, found, record.text);
        table.origins[table.rows] = RowOrigin { record: index as u32, rule: rule as u32 };
        table.push_nulls();
        let spans = &mut table.spans[(table.rows - 1) * table.width..][..table.width];
        copy_spans(&self.fields[rule], found, record.start(), spans);
        for (column, capture) in self.lists.iter().filter_map(|column| Some((column, column.captures[rule]?)))
        {
            let first = table.rounds.len();
            table.rounds.extend(found.rounds(capture).map(|(start, end)| span([start, end], record.start())));
            spans[column.index] = Span { start: first as u32, length: (table.rounds.len() - first) as u32 };
        }
    }
}

#[inline(always)]
fn span([start, end]: [usize; 2], offset: usize) -> Span {
    let span = Span { start: start.wrapping_add(offset) as u32, length: end.wrapping_sub(start) as u32 };
    std::hint::select_unpredictable(start == usize::MAX, Span::NULL, span)
}

#[inline(always)]
fn copy_spans(fields: &[(usize, usize)], found: &Scratch, offset: usize, spans: &mut [Span]) {
    let slots = found.slots();
    fields.iter().for_each(|&(column, capture)| spans[column] = span(slots[capture], offset));
}

/// A value of this column that is not as its typing says.
fn misfit<'t>(column: &Column, rule: usize, found: &Scratch, text: &'t str) -> Option<&'t str> {
    let (capture, fails) = (column.captures[rule]?, |value: &&str| !admits(&column.typing, value));
    match column.list {
        true => found.rounds(capture).map(|(start, end)| &text[start..end]).find(fails),
        false => found.value(capture, text).filter(fails),
    }
}

fn check(columns: &[&Column], rule: usize, found: &Scratch, text: &str) -> Result<(), Rejection> {
    columns.iter().try_for_each(|column| match misfit(column, rule, found, text) {
        Some(value) => {
            let (field, value) = (column.name.clone(), value.to_owned());
            Err(Rejection::Misfit(Box::new(Misfit { field, value, kind: column.kind() })))
        }
        None => Ok(()),
    })
}

/// In a debug build, checks all that was proved of a match.
#[inline(always)]
fn debug_assert_proofs(layout: &Layout, rule: usize, found: &Scratch, text: &str) {
    for column in layout.columns.iter().filter(|column| cfg!(debug_assertions) && column.is_field()) {
        assert_eq!(misfit(column, rule, found, text), None, "a wrong proof of {column:?}");
        let value = column.captures[rule].and_then(|capture| found.value(capture, text));
        let is_empty_number =
            |value| column.content == Content::Value && Cell::parse(value, column.kind()) == Some(Cell::Null);
        assert!(column.nullable || column.list || !value.is_none_or(is_empty_number), "a null in {column:?}");
    }
}
