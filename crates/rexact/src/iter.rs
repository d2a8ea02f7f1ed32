//! Iterators over all the matches of a text.

use std::iter::FusedIterator;

use rexact_engine::{Scratch, Walk, Want};

use crate::pool::Lease;
use crate::{Captures, Match, Regex};

#[derive(Debug)]
pub(crate) struct Cursor<'r, 't> {
    regex: &'r Regex,
    text: &'t str,
    scratch: Lease<'r, Scratch>,
    walk: Walk,
}

impl<'r, 't> Cursor<'r, 't> {
    #[inline]
    pub fn new(regex: &'r Regex, text: &'t str, want: Want) -> Cursor<'r, 't> {
        Cursor { regex, text, scratch: regex.scratch(), walk: Walk::starting_at(text, 0, want) }
    }

    #[inline]
    fn advance(&mut self) -> Option<()> {
        self.regex.matcher().find_next(&mut self.scratch, self.text, &mut self.walk).then_some(())
    }
}

/// The iterator of [`Regex::find_iter`].
#[derive(Debug)]
pub struct Matches<'r, 't>(pub(crate) Cursor<'r, 't>);

impl<'t> Iterator for Matches<'_, 't> {
    type Item = Match<'t>;

    #[inline]
    fn next(&mut self) -> Option<Match<'t>> {
        self.0.advance()?;
        Match::new(self.0.text, self.0.scratch.span(0))
    }
}

/// The iterator of [`Regex::captures_iter`].
#[derive(Debug)]
pub struct CaptureMatches<'r, 't>(pub(crate) Cursor<'r, 't>);

impl<'t> Iterator for CaptureMatches<'_, 't> {
    type Item = Captures<'t>;

    fn next(&mut self) -> Option<Captures<'t>> {
        self.0.advance()?;
        Some(Captures::new(self.0.regex.matcher(), &self.0.scratch, self.0.text))
    }
}

/// The iterator of [`Regex::split`].
#[derive(Debug)]
pub struct Split<'r, 't> {
    pub(crate) matches: Matches<'r, 't>,
    pub(crate) from: Option<usize>,
}

impl<'t> Iterator for Split<'_, 't> {
    type Item = &'t str;

    fn next(&mut self) -> Option<&'t str> {
        let (from, text, found) = (self.from?, self.matches.0.text, self.matches.next());
        self.from = found.map(|found| found.end());
        Some(&text[from..found.map_or(text.len(), |found| found.start())])
    }
}

impl FusedIterator for Matches<'_, '_> {}
impl FusedIterator for CaptureMatches<'_, '_> {}
impl FusedIterator for Split<'_, '_> {}
