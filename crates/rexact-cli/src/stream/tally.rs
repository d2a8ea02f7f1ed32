//! What became of the records, for the messages at the end of a run.

use rexact_records::{Provenance, Rejection};

use crate::diagnostics::{counted, note, warning};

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

#[derive(Default)]
pub struct Tally {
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
        let total =
            counted(self.matched + self.unmatched.times + self.outside.times + self.misfit.times, noun);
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
