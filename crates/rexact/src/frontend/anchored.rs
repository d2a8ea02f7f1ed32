//! Searches as Python's `re` has them: from an offset, perhaps anchored there, and with no borrow of the text.

use rexact_engine::{Config, Scratch, Walk};

use crate::{Captures, Error, Regex, Template};

/// The span of each capture: first the groups, and then the fields that several groups share.
pub type Spans = Vec<Option<(usize, usize)>>;

/// Where a match must lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchors {
    /// It starts where the search does.
    Start,
    /// It also ends where the text does.
    Both,
}

pub fn anchored(regex: &Regex, anchors: Anchors) -> Result<Regex, Error> {
    let config = regex.matcher().config();
    let config = Config { at_start: true, whole: config.whole || anchors == Anchors::Both, ..config.clone() };
    regex.matcher().with_config(&config).map(Regex::from_matcher)
}

pub fn spans<'c>(captures: &'c Captures<'_>) -> &'c Spans {
    &captures.spans
}

/// The template, filled in with the value of each capture.
pub fn expand(template: &Template, values: &[Option<String>]) -> String {
    let mut out = String::new();
    template.parsed.expand(|capture| values.get(capture)?.as_ref(), &mut out);
    out
}

/// The matches of one text, which must be given again for each.
pub struct Search {
    regex: Regex,
    scratch: Option<Box<Scratch>>,
    walk: Walk,
}

impl Search {
    pub fn new(regex: &Regex, text: &str, start: usize) -> Search {
        let scratch = Some(regex.0.pool.take(|| regex.matcher().scratch()));
        Search { regex: regex.clone(), scratch, walk: regex.matcher().walk_from(text, start) }
    }

    pub fn next(&mut self, text: &str) -> Option<Spans> {
        let (matcher, scratch) = (self.regex.matcher(), self.scratch.as_mut()?);
        let found = matcher.find_next(scratch, text, &mut self.walk);
        found.then(|| (0..matcher.capture_count()).map(|capture| scratch.span(capture)).collect())
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        self.regex.0.pool.put(self.scratch.take());
    }
}
