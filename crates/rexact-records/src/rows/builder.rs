//! From a match to the span of a column, where a copy will not do: nulls, checks, times, and nested shapes.
//!
//! The rounds of a match come in the order in which they closed. So those inside one item of a list are the ones
//! between that item's round and the previous item's: for `(?<p>(?<k>\w)(?<v>\d)?)*` on `a1b` they are k v p k p.

use std::fmt;

use rexact_analysis::Kind;
use rexact_engine::{FastPath, Round, Scratch};
use rexact_input::Record;
use rexact_language::quote;
use rexact_time::Clock;
use rustc_hash::FxHashMap;

use super::cell::admits;
use super::table::{Extras, Span};
use crate::columns::column::{Column, Content, Shape, Source};
use crate::columns::layout::Layout;
use crate::columns::typing::Typing;
use crate::remarks::Remarks;

/// In a larger map, a table finds the keys that come again.
const FEW_KEYS: usize = 24;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Misfit {
    field: String,
    value: String,
    kind: Kind,
    cause: Option<&'static str>,
}

impl Misfit {
    #[cold]
    fn of(column: &Column, value: &str, cause: Option<&'static str>) -> Box<Misfit> {
        Box::new(Misfit { field: column.path.clone(), value: value.to_owned(), kind: column.kind(), cause })
    }
}

impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "field `{}` is {}, which does not fit {}", self.field, quote(&self.value), self.kind)?;
        self.cause.iter().try_for_each(|cause| write!(f, ": {cause}"))
    }
}

pub type Built = Result<Span, Box<Misfit>>;

pub struct Builder<'l> {
    layout: &'l Layout,
    /// One for each column of times.
    clocks: Vec<(&'l Column, Clock)>,
    /// The fast path is off.
    is_plain: bool,
    pub remarks: Remarks,
}

/// One match of a record.
#[derive(Clone, Copy)]
pub struct Found<'a> {
    pub record: Record<'a>,
    pub rule: usize,
    pub scratch: &'a Scratch,
    /// Inside an item of a list, its rounds. Elsewhere the last value of each capture will do.
    pub rounds: Option<&'a [Round]>,
}

#[inline(always)]
pub fn span([start, end]: [usize; 2], offset: usize) -> Span {
    let span = Span { start: start.wrapping_add(offset) as u32, length: end.wrapping_sub(start) as u32 };
    std::hint::select_unpredictable(start == usize::MAX, Span::NULL, span)
}

impl Found<'_> {
    /// That of the one of these captures that is set.
    #[inline]
    fn span_of(&self, captures: &[usize]) -> Span {
        let found = match self.rounds {
            Some(rounds) => rounds
                .iter()
                .rfind(|round| captures.iter().any(|&capture| capture == round[0]))
                .map(|&[_, start, end]| (start, end)),
            None => captures.iter().find_map(|&capture| self.scratch.span(capture)),
        };
        found.map_or(Span::NULL, |(start, end)| span([start, end], self.record.start()))
    }
}

/// Whether the span of a match is not yet that of this scalar column. A debug build checks every proof.
pub fn needs_finishing(column: &Column) -> bool {
    column.has_null_texts
        || column.typing.is_checked()
        || cfg!(debug_assertions) && !matches!(column.typing, Typing::Text)
}

impl<'l> Builder<'l> {
    pub fn new(layout: &'l Layout) -> Builder<'l> {
        let clock = |column: &'l Column| {
            let (format, _) = column.typing.time()?;
            Some((
                column,
                Clock::new(format.clone(), layout.surroundings.clone(), column.kind() == Kind::Date),
            ))
        };
        let clocks = layout.columns.iter().flat_map(Column::and_below).filter_map(clock).collect();
        Builder {
            layout,
            clocks,
            is_plain: layout.subject.fast_path() == FastPath::Off,
            remarks: Remarks::default(),
        }
    }

    /// Before the records of a file that was last changed then, or of a stream.
    pub fn start_slice(&mut self, last_change: Option<std::time::SystemTime>) {
        if !self.clocks.is_empty() {
            let time = last_change.unwrap_or_else(std::time::SystemTime::now);
            self.clocks.iter_mut().for_each(|(_, clock)| clock.set_last_change(time));
        }
    }

    /// After those records.
    pub fn end_slice(&mut self, file: Option<&str>) {
        let supplied = self
            .clocks
            .iter_mut()
            .filter_map(|(_, clock)| std::mem::take(&mut clock.has_supplied_year).then_some(clock));
        if let (Some(clock), None, None) =
            (supplied.last(), self.layout.surroundings.until, &self.remarks.last_day)
        {
            let reason =
                file.map_or("tomorrow".into(), |file| format!("the day after {file} was last changed"));
            self.remarks.last_day = Some(format!("{}, {reason}", clock.last_day()));
        }
    }

    pub fn take_remarks(&mut self) -> Remarks {
        std::mem::take(&mut self.remarks)
    }

    pub fn clock_of(&self, column: &Column) -> Option<usize> {
        self.clocks.iter().position(|known| std::ptr::eq(known.0, column))
    }

    /// The span of the column that has this clock, given that of its text.
    #[inline(always)]
    pub fn time(&mut self, clock: usize, span: Span, text: &str, extras: &mut Extras) -> Built {
        let bytes = text.as_bytes().get(span.start as usize..).unwrap_or_default();
        match self.clocks[clock].1.read_quickly(bytes, span.length as usize) {
            Some(time) => extras.times.push(time),
            None if span.length == 0 => return Ok(Span::NULL),
            None => self.push_parsed(clock, &text[span.range()], extras)?,
        }
        Ok(Span { start: extras.times.len() as u32 - 1, length: 1 })
    }

    #[inline(never)]
    fn push_parsed(&mut self, clock: usize, text: &str, extras: &mut Extras) -> Result<(), Box<Misfit>> {
        let (column, clock) = &mut self.clocks[clock];
        let time = if self.is_plain { clock.read(text) } else { clock.read_and_learn(text) };
        extras.times.push(time.ok_or_else(|| Misfit::of(column, text, Some(clock.fault(text))))?);
        Ok(())
    }

    /// The span of a scalar column, given that of its text.
    #[inline]
    pub fn finish(&mut self, column: &Column, span: Span, text: &str, extras: &mut Extras) -> Built {
        if span.is_null() || column.content != Content::Value {
            return Ok(span);
        }
        let value = &text[span.range()];
        if column.has_null_texts && self.layout.nulls.iter().any(|null| null == value) {
            return Ok(Span::NULL);
        } else if let Some(clock) = self.clock_of(column) {
            return self.time(clock, span, text, extras);
        } else if column.typing.is_checked() && !admits(&column.typing, value) {
            return Err(Misfit::of(column, value, None));
        }
        debug_assert!(admits(&column.typing, value), "a wrong proof of {column:?}");
        debug_assert!(
            column.nullable || !value.is_empty() || column.kind() == Kind::String,
            "a null in {column:?}"
        );
        Ok(span)
    }

    /// The span of any column.
    pub fn build(&mut self, column: &Column, found: Found<'_>, extras: &mut Extras) -> Built {
        let own = match &column.sources[found.rule] {
            Source::Absent => return Ok(Span::NULL),
            Source::Captures(captures) => found.span_of(captures),
            Source::WrapperTime => {
                found.record.envelope().map_or(Span::NULL, |one| span(one.time.map(|at| at as usize), 0))
            }
            Source::WrapperStream => {
                found.record.envelope().map_or(Span::NULL, |one| span(one.stream.map(|at| at as usize), 0))
            }
            Source::Always | Source::Items(_) => Span { start: 0, length: 0 },
        };
        match column.shape {
            Shape::List => self.list(&column.members[0], found, extras),
            Shape::Map => {
                self.list(&column.members[0], found, extras).map(|entries| self.map(entries, found, extras))
            }
            _ => self.of_round(column, own, found, extras),
        }
    }

    /// A scalar or an object, whose group has this span.
    #[inline]
    fn of_round(&mut self, column: &Column, own: Span, found: Found<'_>, extras: &mut Extras) -> Built {
        if column.shape == Shape::Scalar || own.is_null() {
            return if needs_finishing(column) {
                self.finish(column, own, found.record.slice.text, extras)
            } else {
                Ok(own)
            };
        }
        let members = reserve(extras, column.members.len());
        for (member, at) in column.members.iter().zip(members.range()) {
            extras.parts[at] = self.build(member, found, extras)?;
        }
        Ok(members)
    }

    fn list(&mut self, item: &Column, found: Found<'_>, extras: &mut Extras) -> Built {
        let (source, rounds) =
            (&item.sources[found.rule], found.rounds.unwrap_or(found.scratch.all_rounds()));
        if let (Source::Captures(captures), Shape::Scalar, false) =
            (source, item.shape, needs_finishing(item))
            && let ([capture], first) = (&captures[..], extras.parts.len())
        {
            let own = rounds.iter().filter(|round| round[0] == *capture);
            own.for_each(|&[_, start, end]| extras.parts.push(span([start, end], found.record.start())));
            if extras.parts.len() > first {
                return Ok(Span { start: first as u32, length: (extras.parts.len() - first) as u32 });
            }
        }
        let is_own = |round: &Round| source.captures().iter().any(|&capture| capture == round[0]);
        let count = rounds.iter().filter(|round| is_own(round)).count();
        if count == 0 || matches!(source, Source::Items(_)) {
            return self.list_of_last_values(item, found, extras);
        }
        let items = reserve(extras, count);
        for (rounds, at) in rounds.split_inclusive(is_own).zip(items.range()) {
            let own =
                rounds.last().map_or(Span::NULL, |&[_, start, end]| span([start, end], found.record.start()));
            extras.parts[at] = self.of_round(item, own, Found { rounds: Some(rounds), ..found }, extras)?;
        }
        Ok(items)
    }

    /// One of Logstash's lists, or one that has no repeat in this rule.
    fn list_of_last_values(&mut self, item: &Column, found: Found<'_>, extras: &mut Extras) -> Built {
        let source = &item.sources[found.rule];
        let (is_logstash, mut items) =
            (matches!(source, Source::Items(_)), reserve(extras, source.captures().len()));
        items.length = 0;
        for own in
            source.captures().iter().map(|&capture| found.span_of(&[capture])).filter(|own| !own.is_null())
        {
            let built = self.of_round(item, own, found, extras)?;
            extras.parts[items.range().end] = built;
            items.length += u32::from(!(is_logstash && built.is_null()));
        }
        Ok(if is_logstash && items.length == 0 { Span::NULL } else { items })
    }

    /// Readers of maps want each key once, and none that is null.
    fn map(&mut self, entries: Span, found: Found<'_>, extras: &mut Extras) -> Span {
        let (text, parts) = (found.record.slice.text.as_bytes(), &mut extras.parts);
        let (mut kept, mut places) = (Span { length: 0, ..entries }, FxHashMap::default());
        for at in entries.range() {
            let entry = parts[at];
            let key = &mut parts[entry.start as usize];
            *key = if key.is_null() { Span { start: 0, length: 0 } } else { *key };
            let key = &text[key.range()];
            let place = match entries.length as usize <= FEW_KEYS {
                true => kept.range().find(|&other| &text[parts[parts[other].start as usize].range()] == key),
                false => Some(*places.entry(key).or_insert(kept.range().end))
                    .filter(|&place| place < kept.range().end),
            };
            parts[place.unwrap_or(kept.range().end)] = entry;
            kept.length += u32::from(place.is_none());
        }
        if kept.length < entries.length {
            let place = || {
                if found.record.slice.file.is_empty() {
                    format!("in {}", quote(found.record.text))
                } else {
                    found.record.place()
                }
            };
            self.remarks.repeated_keys.add((entries.length - kept.length).into(), place);
        }
        kept
    }
}

#[inline]
fn reserve(extras: &mut Extras, count: usize) -> Span {
    let start = extras.parts.len();
    extras.parts.resize(start + count, Span::NULL);
    Span { start: start as u32, length: count as u32 }
}
