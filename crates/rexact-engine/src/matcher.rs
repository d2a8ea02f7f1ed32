//! One compiled pattern, and the working memory that matching it takes.

use std::sync::{Arc, OnceLock};

use rexact_syntax::{AfterEmptyMatch, Error, ErrorKind, Pattern};

use crate::hir::Lowered;
use crate::linear::{Linear, Pass};
use crate::lower::{Probes, check, lower_with_caret};
use crate::strategy::{Engine, Plan, Searcher, Walk, Want};
use crate::{Config, listing};

pub(crate) const UNSET: usize = usize::MAX;

/// Everything but the lowered tree is built when it is first needed.
#[derive(Debug)]
pub struct Matcher {
    pattern: Arc<Pattern>,
    config: Config,
    lowered: Lowered,
    /// The pattern itself starts with `^`, which the lowered tree leaves out.
    has_caret: bool,
    pub(crate) slot_count: usize,
    /// With the groups, without them, and with all their rounds.
    plans: [OnceLock<Plan>; 3],
    linear: OnceLock<Linear>,
    non_empty: OnceLock<Option<Linear>>,
}

/// The working memory of one matcher on one thread, and the spans of its last match.
#[derive(Debug, Default)]
pub struct Scratch {
    pub(crate) slots: Vec<usize>,
    /// With the groups, and without them.
    pub(crate) searchers: [Option<Box<Searcher>>; 2],
    pub(crate) pass: Option<Box<Pass>>,
    retry_pass: Option<Box<Pass>>,
    pub(crate) keeps_rounds: bool,
    /// Once it is known: the slot that says where among the slots the rounds end. They start two slots on.
    pub(crate) log: Option<usize>,
    pub(crate) engine: Engine,
}

/// One pass through a group: its capture, its start and its end.
pub type Round = [usize; 3];

/// What [`Matcher::describe`] can show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Lowered,
    Simplified,
    Program,
    Operations,
    Engines,
}

impl Scratch {
    #[inline(always)]
    pub fn span(&self, capture: usize) -> Option<(usize, usize)> {
        let [start, end] = *self.slots.as_chunks().0.get(capture)?;
        (start != UNSET).then_some((start, end))
    }

    /// The start and the end of each capture, and then other slots. An unset one starts at `usize::MAX`.
    #[inline(always)]
    pub fn slots(&self) -> &[[usize; 2]] {
        self.slots.as_chunks().0
    }

    #[inline]
    pub fn value<'t>(&self, capture: usize, text: &'t str) -> Option<&'t str> {
        self.span(capture).and_then(|(start, end)| text.get(start..end))
    }

    /// The engine that decided the last search.
    #[inline]
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// The work of all searches so far, beyond reading each match once: fuel, and bytes passed by automata.
    pub fn steps(&self) -> u64 {
        let searchers = self.searchers.iter().flatten().map(|searcher| searcher.steps());
        searchers.chain([&self.pass, &self.retry_pass].into_iter().flatten().map(|pass| pass.steps)).sum()
    }

    /// Takes on the spans of another scratch of the same matcher.
    pub fn copy_spans(&mut self, other: &Scratch) {
        self.make_room(other.slots.len());
        self.slots[..other.slots.len()].copy_from_slice(&other.slots);
    }

    /// Lets the linear matcher `find` a match, given the slots and a place for the rounds if they are kept.
    pub(crate) fn fill(
        &mut self,
        slot_count: usize,
        find: impl FnOnce(&mut [usize], Option<&mut Vec<Round>>) -> bool,
    ) -> bool {
        let mut rounds = Vec::new();
        let found = find(&mut self.slots[..slot_count], self.keeps_rounds.then_some(&mut rounds));
        if found && self.keeps_rounds {
            let log = slot_count + 2..slot_count + 2 + rounds.as_flattened().len();
            self.make_room(log.end);
            (self.log, self.slots[slot_count]) = (Some(slot_count), log.end);
            self.slots[log].copy_from_slice(rounds.as_flattened());
        }
        found
    }

    pub(crate) fn make_room(&mut self, slots: usize) {
        self.slots.resize(self.slots.len().max(slots), UNSET);
    }

    /// From now on, remembers every round of the captures that a match can set more than once.
    pub fn keep_rounds(&mut self) {
        (self.keeps_rounds, self.searchers) = (true, Default::default());
    }

    /// The rounds that are kept, in the order in which they closed. A capture that is set only once may be left out.
    #[inline]
    pub fn all_rounds(&self) -> &[Round] {
        self.log.and_then(|log| self.slots.get(log + 2..self.slots[log])).unwrap_or_default().as_chunks().0
    }

    /// The span of each round in which a capture took part; unless rounds are kept, only of the last.
    pub fn rounds(&self, capture: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let mut kept = self.all_rounds().iter().filter(move |round| round[0] == capture).peekable();
        let only = self.span(capture).filter(|_| kept.peek().is_none());
        kept.map(|&[_, start, end]| (start, end)).chain(only)
    }
}

impl Matcher {
    pub fn new(text: &str, config: &Config) -> Result<Matcher, Error> {
        let pattern = Arc::new(rexact_syntax::parse(text, &config.syntax)?);
        let probes = Probes::new(&pattern);
        Matcher::with_probes(pattern, config, &probes)
    }

    /// The same pattern under other settings of the engine.
    pub fn with_config(&self, config: &Config) -> Result<Matcher, Error> {
        Matcher::with_probes(self.pattern.clone(), config, &Probes::new(&self.pattern))
    }

    /// A matcher that also reports the spans of `probes`.
    pub fn with_probes(pattern: Arc<Pattern>, config: &Config, probes: &Probes) -> Result<Matcher, Error> {
        check(&pattern, config.policy)?;
        let (mut lowered, has_caret) = lower_with_caret(&pattern, config, probes);
        lowered.anchored |= config.at_start;
        let limit = config.syntax.limits.size.min(1 << 30);
        if lowered.hir.size() > limit as u64 {
            let message = format!("the compiled pattern would pass the size limit of {limit} nodes");
            return Err(pattern.error(ErrorKind::SizeLimit, message, pattern.root.span));
        }
        let (slot_count, config) = (2 * probes.capture_count(), config.clone());
        Ok(Matcher {
            pattern,
            config,
            lowered,
            has_caret,
            slot_count,
            plans: Default::default(),
            linear: OnceLock::new(),
            non_empty: OnceLock::new(),
        })
    }

    pub fn pattern(&self) -> &Arc<Pattern> {
        &self.pattern
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    pub fn lowered(&self) -> &Lowered {
        &self.lowered
    }

    /// The pairs of slots that a match has.
    #[inline]
    pub fn capture_count(&self) -> usize {
        self.slot_count / 2
    }

    /// The index of the searcher that gives what is wanted.
    #[inline]
    pub(crate) fn searcher_for(&self, want: Want) -> usize {
        usize::from(want != Want::Groups && self.slot_count > 2)
    }

    pub(crate) fn plan(&self, want: Want, keeps_rounds: bool) -> &Plan {
        let keeps_groups = self.searcher_for(want) == 0;
        let keeps_rounds = keeps_rounds && keeps_groups;
        self.plans[if keeps_rounds { 2 } else { usize::from(!keeps_groups) }]
            .get_or_init(|| Plan::new(self, keeps_groups, keeps_rounds))
    }

    pub(crate) fn linear(&self) -> &Linear {
        self.linear.get_or_init(|| Linear::new(&self.lowered.hir, self.config.syntax.limits.cache))
    }

    /// It costs nothing until it is used, and must then stay with this matcher.
    pub fn scratch(&self) -> Scratch {
        Scratch::default()
    }

    /// Looks for the first match. Its spans are then in `scratch`.
    #[inline(always)]
    pub fn find(&self, scratch: &mut Scratch, text: &str) -> bool {
        self.find_at(scratch, text, 0, Want::Groups)
    }

    /// Looks for the first match that starts at `start` or later. Assertions still see the text before it.
    #[inline(always)]
    pub fn find_at(&self, scratch: &mut Scratch, text: &str, start: usize, want: Want) -> bool {
        self.search_once(scratch, text, start, want)
    }

    /// Looks for the match after those that `walk` has found. Nothing else may use `scratch` in between.
    #[inline]
    pub fn find_next(&self, scratch: &mut Scratch, text: &str, walk: &mut Walk) -> bool {
        if walk.retries && self.retry(scratch, text, walk) {
            return true;
        }
        while self.search(scratch, text, walk) {
            let (start, end) = (scratch.slots[0], scratch.slots[1]);
            walk.at = end + usize::from(start == end);
            let is_adjacent = walk.last_end.replace(end) == Some(end);
            if start < end || self.reports_empty_match(is_adjacent, walk) {
                return true;
            }
        }
        walk.at = usize::MAX;
        false
    }

    #[inline(never)]
    fn reports_empty_match(&self, is_adjacent: bool, walk: &mut Walk) -> bool {
        let rule = self.pattern.dialect.after_empty_match();
        walk.retries = rule == AfterEmptyMatch::Retry && self.non_empty().is_some();
        !is_adjacent || rule != AfterEmptyMatch::SkipAdjacent
    }

    /// `None` if an empty match is always the last candidate, so that there is nothing to try after it.
    fn non_empty(&self) -> Option<&Linear> {
        let build = || Linear::without_empty(&self.lowered.hir, self.config.syntax.limits.cache);
        self.non_empty.get_or_init(|| (!self.pattern.root.prefers_text()).then(build)).as_ref()
    }

    /// Looks for a longer match where the last one was empty. One backward pass serves all of a text's retries.
    #[cold]
    fn retry(&self, scratch: &mut Scratch, text: &str, walk: &mut Walk) -> bool {
        walk.retries = false;
        let (Some(linear), Some(at)) = (self.non_empty(), walk.last_end) else { return false };
        let mut pass = scratch.retry_pass.take().unwrap_or_else(|| Box::new(linear.pass()));
        if !std::mem::replace(&mut walk.has_retried, true) {
            linear.prepare(&mut pass, text, at..text.len(), false);
        }
        let found = scratch
            .fill(self.slot_count, |slots, rounds| linear.find(&mut pass, text, at..=at, slots, rounds));
        scratch.retry_pass = Some(pass);
        if found {
            (walk.at, walk.last_end) = (scratch.slots[1], Some(scratch.slots[1]));
        }
        found
    }

    /// A walk from `start`. Where the settings anchor a match, they anchor it there; `^` still means offset 0.
    pub fn walk_from(&self, text: &str, start: usize) -> Walk {
        let mut walk = Walk::starting_at(text, start, Want::Groups);
        walk.anchor = if self.has_caret { 0 } else { start };
        walk
    }

    /// Appends `text` to `out` with up to `limit` matches replaced, and returns their number. The first is the one
    /// that `scratch` holds, and `walk` leads to the others. `keep` appends a span that stays, and `fill` a replacement.
    pub fn replace(
        &self,
        (scratch, walk): (&mut Scratch, &mut Walk),
        text: &str,
        limit: usize,
        out: &mut String,
        keep: impl Fn((usize, usize), &mut String),
        mut fill: impl FnMut(&Scratch, &mut String),
    ) -> usize {
        let (mut copied, mut count) = (0, 0);
        while let Some((start, end)) = scratch.span(0) {
            keep((copied, start), out);
            fill(scratch, out);
            (copied, count) = (end, count + 1);
            if count == limit || !self.find_next(scratch, text, walk) {
                break;
            }
        }
        keep((copied, text.len()), out);
        count
    }

    /// `text` with up to `limit` matches replaced by what `fill` appends; `None` if there is no match.
    pub fn replaced(
        &self,
        scratch: &mut Scratch,
        text: &str,
        limit: usize,
        fill: impl FnMut(&Scratch, &mut String),
    ) -> Option<String> {
        let (mut walk, mut out) = (Walk::new(text), String::new());
        let keep = |(start, end), out: &mut String| out.push_str(&text[start..end]);
        self.find_next(scratch, text, &mut walk)
            .then(|| self.replace((scratch, &mut walk), text, limit, &mut out, keep, fill))?;
        Some(out)
    }

    /// The first match, for callers that need not be quick.
    pub fn run(&self, text: &str) -> Option<Scratch> {
        let mut scratch = self.scratch();
        self.find(&mut scratch, text).then_some(scratch)
    }

    /// A stage of the compiler, for people.
    pub fn describe(&self, stage: Stage) -> String {
        let plan = self.plan(Want::Groups, false);
        match (stage, &plan.backtracker) {
            (Stage::Lowered, _) => listing::tree(&self.lowered.hir),
            (Stage::Simplified, _) => listing::tree(plan.tree(self)),
            (Stage::Program, _) => listing::program(&self.lowered.hir),
            (Stage::Operations, Ok(backtracker)) => backtracker.to_string(),
            (Stage::Operations, Err(reason)) => format!("there are none: {reason}\n"),
            (Stage::Engines, _) => plan.describe(self),
        }
    }
}
