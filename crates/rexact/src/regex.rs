use std::fmt;
use std::sync::Arc;

use rexact_engine::{Matcher, Scratch, Want};

use crate::iter::Cursor;
use crate::pool::{Lease, Pool};
use crate::{
    Analysis, CaptureLocations, CaptureMatches, Captures, Error, Match, Matches, RegexBuilder, Split,
};

/// A compiled pattern. It is cheap to clone, and threads can share it.
///
/// Every search takes time linear in the text, and so does finding all the matches. Offsets are bytes.
#[derive(Clone)]
pub struct Regex(pub(crate) Arc<Shared>);

pub(crate) struct Shared {
    pub matcher: Arc<Matcher>,
    pub pool: Pool<Scratch>,
}

impl Regex {
    /// Compiles a pattern with the default settings: a search, under [`Policy::Longest`](crate::Policy).
    ///
    /// ```
    /// let error = rexact::Regex::new(r"(a)\1").unwrap_err();
    /// assert_eq!(error.span(), Some(3..5));
    /// ```
    pub fn new(pattern: &str) -> Result<Regex, Error> {
        RegexBuilder::new(pattern).build()
    }

    pub(crate) fn from_matcher(matcher: Matcher) -> Regex {
        Regex(Arc::new(Shared { matcher: Arc::new(matcher), pool: Pool::new() }))
    }

    #[inline]
    pub(crate) fn matcher(&self) -> &Arc<Matcher> {
        &self.0.matcher
    }

    #[inline]
    pub(crate) fn scratch(&self) -> Lease<'_, Scratch> {
        self.0.pool.lease(|| self.matcher().scratch())
    }

    /// The pattern's text.
    pub fn as_str(&self) -> &str {
        self.matcher().pattern().text()
    }

    /// The number of groups, with group 0 for the whole match.
    pub fn captures_len(&self) -> usize {
        self.matcher().pattern().group_names.len()
    }

    /// The name of each group that has one, from group 0.
    pub fn capture_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        self.matcher().pattern().group_names.iter().map(Option::as_deref)
    }

    /// Whether there is a match.
    pub fn is_match(&self, text: &str) -> bool {
        self.is_match_at(text, 0)
    }

    /// Whether a match starts at `start` or later. See [`Regex::find_at`].
    #[inline]
    pub fn is_match_at(&self, text: &str, start: usize) -> bool {
        self.matcher().find_at(&mut self.scratch(), text, start, Want::Existence)
    }

    /// The first match.
    pub fn find<'t>(&self, text: &'t str) -> Option<Match<'t>> {
        self.find_at(text, 0)
    }

    /// The first match that starts at `start` or later. Unlike a search in `&text[start..]`, assertions see the
    /// text before it. A `start` inside a character stands for the next one, and one beyond the text finds nothing.
    ///
    /// ```
    /// let re = rexact::Regex::new(r"\bid\b")?;
    /// assert_eq!(re.find_at("pid id", 1).map(|found| found.start()), Some(4));
    /// # Ok::<(), rexact::Error>(())
    /// ```
    #[inline]
    pub fn find_at<'t>(&self, text: &'t str, start: usize) -> Option<Match<'t>> {
        let mut scratch = self.scratch();
        self.matcher()
            .find_at(&mut scratch, text, start, Want::Span)
            .then(|| Match::new(text, scratch.span(0)))?
    }

    /// Every match. An empty one is not reported where the last one ended.
    ///
    /// ```
    /// let re = rexact::Regex::new(r"\d+")?;
    /// let numbers: Vec<&str> = re.find_iter("22 80 443").map(|found| found.as_str()).collect();
    /// assert_eq!(numbers, ["22", "80", "443"]);
    /// # Ok::<(), rexact::Error>(())
    /// ```
    pub fn find_iter<'r, 't>(&'r self, text: &'t str) -> Matches<'r, 't> {
        Matches(Cursor::new(self, text, Want::Span))
    }

    /// The groups of the first match.
    pub fn captures<'t>(&self, text: &'t str) -> Option<Captures<'t>> {
        self.captures_at(text, 0)
    }

    /// The groups of the first match that starts at `start` or later. See [`Regex::find_at`].
    pub fn captures_at<'t>(&self, text: &'t str, start: usize) -> Option<Captures<'t>> {
        let (matcher, mut scratch) = (self.matcher(), self.scratch());
        matcher
            .find_at(&mut scratch, text, start, Want::Groups)
            .then(|| Captures::new(matcher, &scratch, text))
    }

    /// The groups of every match.
    pub fn captures_iter<'r, 't>(&'r self, text: &'t str) -> CaptureMatches<'r, 't> {
        CaptureMatches(Cursor::new(self, text, Want::Groups))
    }

    /// Room for the spans of a match, to be reused with [`Regex::captures_read`].
    pub fn capture_locations(&self) -> CaptureLocations {
        CaptureLocations::new(self)
    }

    /// The first match, with its groups' spans in `locations`. This is the quickest way to match many texts.
    ///
    /// ```
    /// let re = rexact::Regex::new(r"(\w+)=(\w+)")?;
    /// let mut spans = re.capture_locations();
    /// assert!(re.captures_read(&mut spans, "state=up").is_some());
    /// assert_eq!(spans.get(2), Some((6, 8)));
    /// # Ok::<(), rexact::Error>(())
    /// ```
    #[inline]
    pub fn captures_read<'t>(&self, locations: &mut CaptureLocations, text: &'t str) -> Option<Match<'t>> {
        locations.search(self, text, 0)
    }

    /// As [`Regex::captures_read`], for the first match that starts at `start` or later. See [`Regex::find_at`].
    #[inline]
    pub fn captures_read_at<'t>(
        &self,
        locations: &mut CaptureLocations,
        text: &'t str,
        start: usize,
    ) -> Option<Match<'t>> {
        locations.search(self, text, start)
    }

    /// The parts of `text` between the matches.
    pub fn split<'r, 't>(&'r self, text: &'t str) -> Split<'r, 't> {
        Split { matches: self.find_iter(text), from: Some(0) }
    }

    /// Types, proofs and lints for this pattern.
    pub fn analysis(&self) -> Analysis {
        Analysis::new(Arc::new(rexact_engine::RuleList::new(vec![self.matcher().clone()])))
    }
}

impl std::str::FromStr for Regex {
    type Err = Error;

    fn from_str(pattern: &str) -> Result<Regex, Error> {
        Regex::new(pattern)
    }
}

impl fmt::Display for Regex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Regex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Regex").field(&self.as_str()).finish()
    }
}
