//! What a match gives: its text, its groups, or only their spans.

use std::fmt;
use std::ops::{Index, Range};
use std::sync::Arc;

use rexact_engine::{Matcher, Scratch, Want};
use rexact_syntax::Pattern;

use crate::Regex;

/// A stretch of a text that a pattern or a group took.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Match<'t> {
    text: &'t str,
    start: usize,
    end: usize,
}

impl<'t> Match<'t> {
    #[inline]
    pub(crate) fn new(text: &'t str, span: Option<(usize, usize)>) -> Option<Match<'t>> {
        span.map(|(start, end)| Match { text, start, end })
    }

    /// The offset of its first byte.
    pub fn start(&self) -> usize {
        self.start
    }

    /// The offset after its last byte.
    pub fn end(&self) -> usize {
        self.end
    }

    /// `start..end`.
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }

    /// Its length in bytes.
    pub fn len(&self) -> usize {
        self.end - self.start
    }

    /// Whether it took nothing.
    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    /// The text that it took.
    pub fn as_str(&self) -> &'t str {
        &self.text[self.range()]
    }
}

impl fmt::Debug for Match<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Match").field("range", &self.range()).field("text", &self.as_str()).finish()
    }
}

/// The groups of one match.
///
/// Indexing by number or by name gives a group's text and, like any index out of range, panics if the
/// group is unset. [`Captures::get`] and [`Captures::name`] never do.
#[derive(Clone)]
pub struct Captures<'t> {
    text: &'t str,
    pub(crate) spans: Vec<Option<(usize, usize)>>,
    pub(crate) pattern: Arc<Pattern>,
}

#[allow(clippy::len_without_is_empty)]
impl<'t> Captures<'t> {
    pub(crate) fn new(matcher: &Matcher, found: &Scratch, text: &'t str) -> Captures<'t> {
        let pattern = matcher.pattern().clone();
        Captures {
            text,
            spans: (0..matcher.capture_count()).map(|capture| found.span(capture)).collect(),
            pattern,
        }
    }

    pub(crate) fn capture(&self, capture: usize) -> Option<Match<'t>> {
        Match::new(self.text, *self.spans.get(capture)?)
    }

    /// The last round of the group with this number; group 0 is the whole match.
    pub fn get(&self, group: usize) -> Option<Match<'t>> {
        self.capture(group).filter(|_| group < self.len())
    }

    /// The field with this name. Of several groups that share it, the last that took part.
    pub fn name(&self, name: &str) -> Option<Match<'t>> {
        self.capture(self.pattern.field(name)?.capture)
    }

    /// The number of groups, set or not, with group 0.
    pub fn len(&self) -> usize {
        self.pattern.group_names.len()
    }

    /// Each group, from group 0.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Option<Match<'t>>> + '_ {
        (0..self.len()).map(|group| self.get(group))
    }

    /// Appends `template` to `out`, with `$1`, `$name` and `${name}` filled in and `$$` as `$`. A field
    /// that is unset or unknown is empty.
    pub fn expand(&self, template: &str, out: &mut String) {
        self.fill(&rexact_syntax::Template::lenient(template, &self.pattern), out);
    }

    pub(crate) fn fill(&self, template: &rexact_syntax::Template, out: &mut String) {
        template.expand(|capture| self.capture(capture).map(|found| found.as_str()), out);
    }
}

impl Index<usize> for Captures<'_> {
    type Output = str;

    fn index(&self, group: usize) -> &str {
        self.get(group).unwrap_or_else(|| panic!("group {group} is not set")).as_str()
    }
}

impl Index<&str> for Captures<'_> {
    type Output = str;

    fn index(&self, name: &str) -> &str {
        self.name(name).unwrap_or_else(|| panic!("field `{name}` is not set")).as_str()
    }
}

impl fmt::Debug for Captures<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// The spans of the groups of the last match of [`Regex::captures_read`], and the memory to find the next.
pub struct CaptureLocations {
    regex: Regex,
    scratch: Option<Box<Scratch>>,
    /// How many groups have a span to give: all after a match, and otherwise none.
    readable: usize,
    groups: usize,
}

#[allow(clippy::len_without_is_empty)]
impl CaptureLocations {
    pub(crate) fn new(regex: &Regex) -> CaptureLocations {
        let scratch = Some(regex.0.pool.take(|| regex.matcher().scratch()));
        CaptureLocations { regex: regex.clone(), scratch, readable: 0, groups: regex.captures_len() }
    }

    #[inline]
    pub(crate) fn search<'t>(&mut self, regex: &Regex, text: &'t str, start: usize) -> Option<Match<'t>> {
        if !Arc::ptr_eq(&self.regex.0, &regex.0) {
            std::hint::cold_path();
            *self = CaptureLocations::new(regex);
        }
        let found = regex.matcher().find_at(self.scratch.as_mut()?, text, start, Want::Groups);
        self.readable = if found { self.groups } else { 0 };
        Match::new(text, self.get(0))
    }

    /// The start and the end of a group; `None` if it is unset, or if the last search found nothing.
    #[inline]
    pub fn get(&self, group: usize) -> Option<(usize, usize)> {
        self.scratch.as_ref().filter(|_| group < self.readable)?.span(group)
    }

    /// The number of groups, with group 0.
    pub fn len(&self) -> usize {
        self.groups
    }
}

impl Clone for CaptureLocations {
    fn clone(&self) -> CaptureLocations {
        let mut copy = CaptureLocations::new(&self.regex);
        copy.scratch.iter_mut().zip(&self.scratch).for_each(|(ours, theirs)| ours.copy_spans(theirs));
        copy.readable = self.readable;
        copy
    }
}

impl Drop for CaptureLocations {
    fn drop(&mut self) {
        self.regex.0.pool.put(self.scratch.take());
    }
}

impl fmt::Debug for CaptureLocations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries((0..self.len()).map(|group| self.get(group))).finish()
    }
}
