//! Tells the lines that start a record.

use std::sync::Arc;

use rexact_engine::{Matcher, Scratch, Want};

use crate::decode::line_text;

pub struct RecordStart {
    matcher: Arc<Matcher>,
    scratch: Scratch,
    strips_ansi: bool,
}

impl RecordStart {
    pub fn new(matcher: &Arc<Matcher>, strips_ansi: bool) -> RecordStart {
        RecordStart { matcher: matcher.clone(), scratch: matcher.scratch(), strips_ansi }
    }

    pub fn matches(&mut self, line: &[u8]) -> bool {
        self.matches_text(&line_text(line, self.strips_ansi).0)
    }

    #[inline]
    pub fn matches_text(&mut self, text: &str) -> bool {
        self.matcher.find_at(&mut self.scratch, text.trim_start_matches('\u{FEFF}'), 0, Want::Existence)
    }
}
