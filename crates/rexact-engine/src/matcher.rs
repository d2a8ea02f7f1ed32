//! One compiled pattern, and the working memory that matching it takes.

use std::sync::{Arc, OnceLock};

use rexact_syntax::{Error, ErrorKind, Pattern};

use crate::hir::{Lowered, Slot};
use crate::linear::{Linear, Pass};
use crate::lower::{Probes, lower_with_caret};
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
    /// With the groups, and without them.
    plans: [OnceLock<Plan>; 2],
    linear: OnceLock<Linear>,
}

/// The working memory of one matcher on one thread, and the spans of its last match.
#[derive(Debug, Default)]
pub struct Scratch {
    pub(crate) slots: Vec<usize>,
    /// One for each plan.
    pub(crate) searchers: [Option<Box<Searcher>>; 2],
    pub(crate) pass: Option<Box<Pass>>,
    /// Every save of the last match, in order, if rounds are kept.
    pub(crate) history: Option<Vec<(Slot, usize)>>,
    pub(crate) engine: Engine,
}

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
        searchers.chain(self.pass.as_ref().map(|pass| pass.steps)).sum()
    }

    /// Takes on the spans of another scratch of the same matcher.
    pub fn copy_spans(&mut self, other: &Scratch) {
        self.make_room(other.slots.len());
        self.slots[..other.slots.len()].copy_from_slice(&other.slots);
    }

    pub(crate) fn make_room(&mut self, slots: usize) {
        self.slots.resize(self.slots.len().max(slots), UNSET);
    }

    /// From now on, remembers every round of every group. Only the linear matcher does that.
    pub fn keep_rounds(&mut self) {
        (self.history, self.searchers) = (Some(Vec::new()), Default::default());
    }

    /// The span of each round in which a capture took part. Empty unless rounds are kept.
    pub fn rounds(&self, capture: usize) -> impl Iterator<Item = (usize, usize)> + '_ {
        let mut saves = self.history.iter().flatten().filter(move |save| save.0 as usize / 2 == capture);
        std::iter::from_fn(move || Some((saves.next()?.1, saves.next()?.1)))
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
        let (mut lowered, has_caret) = lower_with_caret(&pattern, config.policy, config.whole, probes);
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

    /// The index of the plan that gives what is wanted.
    #[inline]
    pub(crate) fn plan_for(&self, want: Want) -> usize {
        usize::from(want != Want::Groups && self.slot_count > 2)
    }

    pub(crate) fn plan(&self, index: usize) -> &Plan {
        self.plans[index].get_or_init(|| Plan::new(self, index == 0))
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
        while self.search(scratch, text, walk) {
            let (start, end) = (scratch.slots[0], scratch.slots[1]);
            walk.at = end + usize::from(start == end);
            if walk.last_end.replace(end) != Some(end) {
                return true;
            }
        }
        walk.at = usize::MAX;
        false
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
        let plan = self.plan(0);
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
