//! What became of the records.

use std::time::Duration;

use rexact_engine::Engine;
use rexact_input::{Notice, NoticeKind, counted};

use crate::remarks::{Occurrences, Remarks};
use crate::rows::finder::Rejection;

/// What became of the records of a run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The lines that were read.
    pub lines: u64,
    /// Their bytes, once unpacked.
    pub bytes: u64,
    /// The records that gave output.
    pub matched: u64,
    /// The records that no rule matched.
    pub unmatched: u64,
    /// The records that lay outside the context.
    pub outside_context: u64,
    /// The records with a value that does not fit its kind.
    pub misfits: u64,
    /// The lines that were not in the form of [`Options::unwrap`](crate::Options::unwrap).
    pub not_wrapped: u64,
    /// The time from the first read to the last write.
    pub elapsed: Duration,
    /// With [`Options::stats`](crate::Options::stats), each engine's name and the records that it decided. The
    /// names may change.
    pub engines: Vec<(&'static str, u64)>,
    /// The first thousand notices. An [`Observer`](crate::Observer) hears all, and at once.
    pub notices: Vec<Notice>,
}

/// The counts of one block, or of all so far.
#[derive(Default)]
pub struct Tally {
    pub lines: u64,
    pub bytes: u64,
    pub engines: [u64; Engine::ALL.len()],
    pub matched: u64,
    pub unmatched: Occurrences,
    pub outside: Occurrences,
    pub misfit: Occurrences,
    pub not_wrapped: Occurrences,
    pub legacy: Occurrences,
    /// For XML: where the first record that did not match parted from the pattern, and why the first was not valid.
    pub causes: [Option<String>; 2],
    pub remarks: Remarks,
}

impl Tally {
    pub fn of(&mut self, rejection: &Rejection) -> &mut Occurrences {
        match rejection {
            Rejection::NoMatch | Rejection::Parted(_) => &mut self.unmatched,
            Rejection::OutsideContext | Rejection::Invalid(_) => &mut self.outside,
            Rejection::Misfit(_) => &mut self.misfit,
            Rejection::NotWrapped => &mut self.not_wrapped,
        }
    }

    pub fn merge(&mut self, later: Tally) {
        self.lines += later.lines;
        self.bytes += later.bytes;
        self.engines.iter_mut().zip(later.engines).for_each(|(sum, count)| *sum += count);
        self.matched += later.matched;
        self.unmatched.merge(later.unmatched);
        self.outside.merge(later.outside);
        self.misfit.merge(later.misfit);
        self.not_wrapped.merge(later.not_wrapped);
        self.legacy.merge(later.legacy);
        self.causes.iter_mut().zip(later.causes).for_each(|(own, later)| *own = own.take().or(later));
        self.remarks.merge(later.remarks);
    }

    pub fn records(&self) -> u64 {
        self.matched + self.unmatched.times + self.outside.times + self.misfit.times + self.not_wrapped.times
    }

    pub fn encoding_notice(&self) -> Option<Notice> {
        let (lines, place) = (counted(self.legacy.times, "line"), self.legacy.place());
        let message = format!(
            "read {lines} as Windows-1252 where not valid UTF-8 ({place}); --encoding names the encoding"
        );
        (self.legacy.times > 0).then(|| Notice::new(NoticeKind::Encoding, message))
    }

    /// One for each reason for which records were left out. `noun` is what a record is called.
    pub fn left_out_notices(&self, noun: &str) -> Vec<Notice> {
        let total = counted(self.records(), noun);
        let reasons = [
            (&self.unmatched, "did not match"),
            (&self.outside, "lay outside the context"),
            (&self.misfit, "had a value that does not fit"),
            (&self.not_wrapped, "did not have the form that --unwrap names"),
        ];
        let notice = |(count, reason): (&Occurrences, &str)| {
            Notice::new(NoticeKind::Total, format!("{} of {total} {reason} ({})", count.times, count.place()))
        };
        let causes =
            self.causes[0].iter().filter(|_| self.matched <= self.unmatched.times).chain(&self.causes[1]);
        let causes = causes.map(|cause| Notice::new(NoticeKind::Total, cause.clone()));
        reasons.into_iter().filter(|(count, _)| count.times > 0).map(notice).chain(causes).collect()
    }

    pub fn summary(&self, notices: Vec<Notice>, elapsed: Duration, has_stats: bool) -> Summary {
        let engines = Engine::ALL.iter().map(|engine| engine.name()).zip(self.engines).filter(|_| has_stats);
        Summary {
            lines: self.lines,
            bytes: self.bytes,
            matched: self.matched,
            unmatched: self.unmatched.times,
            outside_context: self.outside.times,
            misfits: self.misfit.times,
            not_wrapped: self.not_wrapped.times,
            elapsed,
            engines: engines.collect(),
            notices,
        }
    }
}
