//! What became of the records, for the messages at the end of a run.

use std::time::Duration;

use rexact_engine::Engine;
use rexact_records::{Provenance, Rejection};

use crate::diagnostics::{counted, note, tell, warning};
use crate::input::Record;

/// How many lines with a value that does not fit are named one by one.
pub const MOST_NAMED: u64 = 100;

/// How often something happened, and where it first did.
#[derive(Default)]
pub struct Count {
    pub times: u64,
    first: String,
}

impl Count {
    #[inline]
    pub fn add(&mut self, times: u64, place: &Provenance<'_>) {
        if self.times == 0 && times > 0 {
            self.first = format!("{}:{}", place.file, place.line);
        }
        self.times += times;
    }

    fn merge(&mut self, later: Count) {
        if self.times == 0 {
            self.first = later.first;
        }
        self.times += later.times;
    }

    fn place(&self) -> String {
        if self.times == 1 { self.first.clone() } else { format!("the first is {}", self.first) }
    }
}

/// What `--stats` reports.
#[derive(Default)]
pub struct Stats {
    lines: u64,
    bytes: u64,
    /// The records that each engine decided.
    engines: [u64; Engine::ALL.len()],
}

impl Stats {
    /// A record outside the context has no engine.
    pub fn add(&mut self, record: &Record<'_>, engine: Option<Engine>) {
        (self.lines, self.bytes) = (self.lines + record.lines, self.bytes + record.raw.len() as u64);
        engine.into_iter().for_each(|engine| self.engines[engine as usize] += 1);
    }

    fn merge(&mut self, other: Stats) {
        (self.lines, self.bytes) = (self.lines + other.lines, self.bytes + other.bytes);
        self.engines.iter_mut().zip(other.engines).for_each(|(sum, count)| *sum += count);
    }

    pub fn report(&self, matched: u64, time: Duration) {
        let (Stats { lines, bytes, engines }, seconds) = (self, time.as_secs_f64());
        let rate = *bytes as f64 / 1e6 / seconds;
        let engines =
            Engine::ALL.iter().zip(engines).map(|(engine, count)| format!("  {:16}{count}\n", engine.name()));
        tell(&format!(
            "lines             {lines}\nbytes             {bytes}\nmatched           {matched}\ntime              {seconds:.3} s, {rate:.0} MB/s\nrecords decided by\n{}",
            engines.collect::<String>().trim_end()
        ));
    }
}

#[derive(Default)]
pub struct Tally {
    pub stats: Stats,
    pub matched: u64,
    pub unmatched: Count,
    pub outside: Count,
    pub misfit: Count,
    pub legacy: Count,
    pub lost_input: bool,
}

impl Tally {
    pub fn count_of(&mut self, rejection: &Rejection) -> &mut Count {
        match rejection {
            Rejection::NoMatch => &mut self.unmatched,
            Rejection::OutsideContext => &mut self.outside,
            Rejection::Misfit { .. } => &mut self.misfit,
        }
    }

    pub fn merge(&mut self, later: Tally) {
        self.stats.merge(later.stats);
        self.matched += later.matched;
        self.unmatched.merge(later.unmatched);
        self.outside.merge(later.outside);
        self.misfit.merge(later.misfit);
        self.legacy.merge(later.legacy);
    }

    pub fn report(&self, noun: &str, counts_left_out: bool) {
        if self.legacy.times > 0 {
            let (lines, place) = (counted(self.legacy.times, "line"), self.legacy.place());
            warning(&format!(
                "read {lines} as Windows-1252 where not valid UTF-8 ({place}); --encoding names the encoding"
            ));
        }
        let records = self.matched + self.unmatched.times + self.outside.times + self.misfit.times;
        if records == 0 && counts_left_out && !self.lost_input {
            note("the input is empty");
        }
        let total = counted(records, noun);
        let reasons = [
            (&self.unmatched, "did not match"),
            (&self.outside, "lay outside the context"),
            (&self.misfit, "had a value that does not fit"),
        ];
        for (count, reason) in reasons.into_iter().filter(|(count, _)| count.times > 0 && counts_left_out) {
            note(&format!("{} of {total} {reason} ({})", count.times, count.place()));
        }
    }
}
