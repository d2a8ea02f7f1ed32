//! Matches records against the rules, on one thread.

use std::fmt;
use std::ops::Range;

use rexact_engine::{Engine, RuleScratch, Scratch, Walk};
use rexact_input::{Slice, TreeMatch};

use super::builder::{Builder, Found, Misfit, needs_finishing, span};
use super::table::{Extras, RowOrigin, Span, SpanTable};
use crate::columns::column::{Column, Content, Shape, Source};
use crate::columns::layout::Layout;
use crate::remarks::Remarks;

/// Why a record gives no row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rejection {
    NoMatch,
    OutsideContext,
    Misfit(Box<Misfit>),
    NotWrapped,
    /// For XML, with the cause.
    Parted(String),
    Invalid(String),
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Rejection::NoMatch => f.write_str("it does not match"),
            Rejection::OutsideContext => f.write_str("it lies outside the context"),
            Rejection::Parted(cause) => write!(f, "it does not match: {cause}"),
            Rejection::Invalid(cause) => write!(f, "it is not valid: {cause}"),
            Rejection::Misfit(misfit) => misfit.fmt(f),
            Rejection::NotWrapped => f.write_str("it does not have the form that --unwrap names"),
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

/// How the columns of one rule get their spans.
struct Filling<'l> {
    /// The index and the capture of each that has just one.
    copied: Vec<(usize, usize)>,
    /// Those of them that are times and no more, each with its clock.
    times: Vec<(usize, usize)>,
    /// The others whose spans need more work.
    finished: Vec<&'l Column>,
    built: Vec<&'l Column>,
}

pub struct RowFinder<'l> {
    layout: &'l Layout,
    rules: RuleScratch,
    context: Vec<Scratch>,
    builder: Builder<'l>,
    /// One for each rule.
    fillings: Vec<Filling<'l>>,
    /// The first that the first rule copies, if the columns from there on have consecutive captures.
    in_order: Option<(usize, usize)>,
    /// Some value may not fit.
    can_fail: bool,
    /// Where the table filled up among the matches of one record: its rule, and the way to the next match.
    unfinished: Option<(usize, Walk)>,
}

impl<'l> Filling<'l> {
    fn new(layout: &'l Layout, rule: usize, builder: &Builder<'_>) -> Filling<'l> {
        let mut filling =
            Filling { copied: Vec::new(), times: Vec::new(), finished: Vec::new(), built: Vec::new() };
        for column in layout.columns_of_rule[rule].iter().map(|&index| &layout.columns[index]) {
            match (column.content, column.shape, &column.sources[rule]) {
                (Content::File | Content::Line | Content::Rule, ..) => {}
                (_, Shape::Scalar, Source::Captures(captures)) if captures.len() == 1 => {
                    filling.copied.push((column.index, captures[0]));
                    match builder.clock_of(column).filter(|_| !column.has_null_texts) {
                        Some(clock) => filling.times.push((column.index, clock)),
                        None => filling.finished.extend(needs_finishing(column).then_some(column)),
                    }
                }
                _ => filling.built.push(column),
            }
        }
        filling
    }
}

impl<'l> RowFinder<'l> {
    pub fn new(layout: &'l Layout) -> RowFinder<'l> {
        let (mut rules, all) =
            (layout.subject.list.scratch(), || layout.columns.iter().flat_map(Column::and_below));
        let items: Vec<&Column> = all()
            .filter(|column| matches!(column.shape, Shape::List | Shape::Map))
            .map(|list| &list.members[0])
            .collect();
        for rule in 0..layout.columns_of_rule.len() {
            if items.iter().any(|item| matches!(item.sources[rule], Source::Captures(_))) {
                rules.of_mut(rule).keep_rounds();
            }
        }
        let builder = Builder::new(layout);
        let fillings: Vec<Filling<'l>> =
            (0..layout.columns_of_rule.len()).map(|rule| Filling::new(layout, rule, &builder)).collect();
        let leads = |&(column, capture): &(usize, usize)| {
            fillings[0].copied.iter().copied().eq((column..layout.columns.len()).zip(capture..))
        };
        RowFinder {
            layout,
            in_order: fillings[0].copied.first().copied().filter(leads),
            fillings,
            rules,
            context: layout.subject.context.scratch(),
            builder,
            can_fail: all().any(|column| column.typing.is_checked()),
            unfinished: None,
        }
    }

    pub fn take_remarks(&mut self) -> Remarks {
        self.builder.take_remarks()
    }

    /// The costliest engine that the last record needed.
    pub fn engine(&self) -> Engine {
        self.rules.engine()
    }

    /// Adds the rows of the records until one is rejected or the table is full. After the latter, the next call must
    /// start with the first record that was not taken.
    pub fn fill(&mut self, slice: &Slice<'_>, request: Request, table: &mut SpanTable) -> Taken {
        self.builder.start_slice(slice.last_change);
        let taken = match self.fillings.len() == 1
            && self.layout.trees.is_none()
            && !self.layout.all
            && self.context.is_empty()
        {
            true => self.fill_from_one_rule(slice, request, table),
            false => self.fill_from_any(slice, request, table),
        };
        self.builder.end_slice(slice.last_change.map(|_| slice.file));
        taken
    }

    fn fill_from_any(&mut self, slice: &Slice<'_>, request: Request, table: &mut SpanTable) -> Taken {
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
        let (matcher, scratch, filling) =
            (&*self.layout.subject.rules()[0], self.rules.of_mut(0), &self.fillings[0]);
        let has_more = !filling.times.is_empty() || !filling.finished.is_empty() || !filling.built.is_empty();
        let mut room = table.spans[table.rows * table.width..]
            .chunks_exact_mut(table.width)
            .zip(&mut table.origins[table.rows..]);
        let (in_order, mut count, mut skipped, mut rejection) = (self.in_order, 0, 0, None);
        for index in request.records {
            let record = slice.record(index);
            if room.len() == 0 {
                break;
            } else if !matcher.find(scratch, record.text) {
                if request.skips_unmatched {
                    skipped += 1;
                    continue;
                }
                rejection = Some(Rejection::NoMatch);
                break;
            }
            let Some((spans, origin)) = room.next() else { break };
            match in_order {
                Some((column, capture)) => {
                    let (spans, slots) = (&mut spans[column..], &scratch.slots()[capture..]);
                    spans
                        .iter_mut()
                        .zip(slots)
                        .for_each(|(into, &slots)| *into = span(slots, record.start()));
                }
                None => copy_spans(&filling.copied, scratch, record.start(), spans),
            }
            let found = Found { record, rule: 0, scratch, rounds: None };
            if has_more
                && let Err(misfit) = filling.complete(&mut self.builder, found, spans, &mut table.extras)
            {
                rejection = Some(misfit);
                break;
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
        if let Some(found) = slice.tree_matches.get(index) {
            return self.add_tree(found, slice, index, table);
        } else if self.unfinished.is_none() && !subject.context.admits(&mut self.context, text) {
            return Err(Rejection::OutsideContext);
        } else if !self.layout.all {
            let rule = subject.list.find(&mut self.rules, text).ok_or(Rejection::NoMatch)?;
            return self.add_row(slice, index, rule, table);
        }
        let (rule, mut walk) =
            self.unfinished.take().map_or_else(|| self.first_of_all(slice, index, table), Ok)?;
        while !table.is_full() {
            self.add_row(slice, index, rule, table)?;
            if !subject.rules()[rule].find_next(self.rules.of_mut(rule), text, &mut walk) {
                return Ok(());
            }
        }
        self.unfinished = Some((rule, walk));
        Ok(())
    }

    fn add_tree(
        &mut self,
        found: &TreeMatch,
        slice: &Slice<'_>,
        index: usize,
        table: &mut SpanTable,
    ) -> Result<(), Rejection> {
        let (rule, rounds) = match found {
            TreeMatch::Found(rule, rounds) => (*rule, Some(&slice.rounds[rounds.clone()])),
            TreeMatch::None(cause) => {
                return Err(cause.clone().map_or(Rejection::NoMatch, Rejection::Parted));
            }
            TreeMatch::Invalid(cause) => return Err(Rejection::Invalid(cause.clone())),
        };
        let found = Found { record: slice.record(index), rule, scratch: self.rules.of(rule), rounds };
        let spans = &mut table.spans[table.rows * table.width..][..table.width];
        for column in &self.layout.columns {
            spans[column.index] = match column.content {
                Content::Value => {
                    self.builder.build(column, found, &mut table.extras).map_err(Rejection::Misfit)?
                }
                _ => Span::NULL,
            };
        }
        table.origins[table.rows] = RowOrigin { record: index as u32, rule: rule as u32 };
        table.rows += 1;
        Ok(())
    }

    /// Finds the first match. A record gives all its rows or none, so if values can fail, all are tried first.
    fn first_of_all(
        &mut self,
        slice: &Slice<'_>,
        index: usize,
        table: &mut SpanTable,
    ) -> Result<(usize, Walk), Rejection> {
        let (list, text) = (&self.layout.subject.list, slice.record(index).text);
        if self.can_fail {
            let (remarks, extras) = (self.builder.take_remarks(), std::mem::take(&mut table.extras));
            let mut try_all = || {
                let (rule, mut walk) = list.find_all(&mut self.rules, text).ok_or(Rejection::NoMatch)?;
                loop {
                    self.add_row(slice, index, rule, table)?;
                    (table.rows, table.extras) = (table.rows - 1, Extras::default());
                    if !list.rules()[rule].find_next(self.rules.of_mut(rule), text, &mut walk) {
                        return Ok(());
                    }
                }
            };
            let outcome: Result<(), Rejection> = try_all();
            (self.builder.remarks, table.extras) = (remarks, extras);
            outcome?;
        }
        list.find_all(&mut self.rules, text).ok_or(Rejection::NoMatch)
    }

    fn add_row(
        &mut self,
        slice: &Slice<'_>,
        index: usize,
        rule: usize,
        table: &mut SpanTable,
    ) -> Result<(), Rejection> {
        let found = Found { record: slice.record(index), rule, scratch: self.rules.of(rule), rounds: None };
        let (spans, filling) =
            (&mut table.spans[table.rows * table.width..][..table.width], &self.fillings[rule]);
        spans.fill(Span::NULL);
        copy_spans(&filling.copied, found.scratch, found.record.start(), spans);
        filling.complete(&mut self.builder, found, spans, &mut table.extras)?;
        table.origins[table.rows] = RowOrigin { record: index as u32, rule: rule as u32 };
        table.rows += 1;
        Ok(())
    }
}

impl Filling<'_> {
    /// Does all that is left once the spans are copied.
    #[inline(always)]
    fn complete(
        &self,
        builder: &mut Builder<'_>,
        found: Found<'_>,
        spans: &mut [Span],
        extras: &mut Extras,
    ) -> Result<(), Rejection> {
        for &(column, clock) in &self.times {
            spans[column] = builder
                .time(clock, spans[column], found.record.slice.text, extras)
                .map_err(Rejection::Misfit)?;
        }
        for column in &self.finished {
            let span = &mut spans[column.index];
            *span =
                builder.finish(column, *span, found.record.slice.text, extras).map_err(Rejection::Misfit)?;
            debug_assert!(column.nullable || !span.is_null(), "a null in {column:?}");
        }
        for column in &self.built {
            spans[column.index] = builder.build(column, found, extras).map_err(Rejection::Misfit)?;
        }
        Ok(())
    }
}

#[inline(always)]
fn copy_spans(fields: &[(usize, usize)], found: &Scratch, offset: usize, spans: &mut [Span]) {
    let slots = found.slots();
    fields.iter().for_each(|&(column, capture)| spans[column] = span(slots[capture], offset));
}
