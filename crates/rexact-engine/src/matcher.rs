//! One compiled pattern: the fast path in front, the linear matcher behind it.

use std::sync::{Arc, OnceLock};

use rexact_syntax::{Error, ErrorKind, Options, Pattern};

use crate::fast::{Fast, FastPath, Machine, Outcome};
use crate::hir::{Lowered, Slot};
use crate::linear::{Linear, Pass};
use crate::lower::{Policy, Probes, lower};

pub(crate) const UNSET: usize = usize::MAX;

/// How to compile a pattern.
#[derive(Clone, Debug, Default)]
pub struct Config {
    pub syntax: Options,
    pub policy: Policy,
    pub whole: bool,
    /// A match must start where the text does, but may end anywhere.
    pub at_start: bool,
    pub fast_path: FastPath,
}

impl Config {
    /// The settings for a context or an expected language that goes with this pattern: it matches
    /// whole texts, and has only the flags that say what its syntax means.
    pub fn for_language(&self) -> Config {
        let syntax = Options {
            ignore_case: false,
            multi_line: false,
            origin: Default::default(),
            ..self.syntax.clone()
        };
        Config { syntax, whole: true, at_start: false, ..self.clone() }
    }
}

#[derive(Debug)]
pub struct Matcher {
    pattern: Arc<Pattern>,
    config: Config,
    lowered: Lowered,
    slot_count: usize,
    fast: Option<Fast>,
    /// Most texts never need it.
    linear: OnceLock<Linear>,
}

/// The working memory of one matcher on one thread, and the spans of its last match.
#[derive(Debug)]
pub struct Scratch {
    slots: Box<[usize]>,
    machine: Machine,
    pass: Option<Box<Pass>>,
    /// Every save of the last match, in order, if rounds are kept.
    history: Option<Vec<(Slot, usize)>>,
    fuel_spent: u64,
}

/// How far the search for all the matches of one text has come.
#[derive(Clone, Debug)]
pub struct Walk {
    at: usize,
    last_end: Option<usize>,
    /// One allowance for all the matches, so that finding them all is linear too.
    fuel: isize,
    /// The linear matcher has made its backward pass, and finds all the rest.
    prepared: bool,
}

impl Walk {
    #[inline]
    pub fn new(text: &str) -> Walk {
        Walk { at: 0, last_end: None, fuel: Fast::fuel_for(text), prepared: false }
    }
}

impl Scratch {
    #[inline(always)]
    pub fn span(&self, capture: usize) -> Option<(usize, usize)> {
        let [start, end] = *self.slots.as_chunks().0.get(capture)?;
        (start != UNSET).then_some((start, end))
    }

    #[inline]
    pub fn value<'t>(&self, capture: usize, text: &'t str) -> Option<&'t str> {
        self.span(capture).and_then(|(start, end)| text.get(start..end))
    }

    /// The work of all searches so far, beyond reading each match once: fuel, and bytes passed by the linear matcher.
    pub fn steps(&self) -> u64 {
        self.fuel_spent + self.pass.as_ref().map_or(0, |pass| pass.steps)
    }

    /// Takes on the spans of another scratch of the same matcher.
    pub fn copy_spans(&mut self, other: &Scratch) {
        self.slots.clone_from(&other.slots);
    }

    /// From now on, remembers every round of every group. Only the linear matcher does that.
    pub fn keep_rounds(&mut self) {
        self.history = Some(Vec::new());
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
        let mut lowered = lower(&pattern, config.policy, config.whole, probes);
        lowered.anchored |= config.at_start;
        let limit = config.syntax.limits.size.min(1 << 30);
        if lowered.hir.size() > limit as u64 {
            let message = format!("the compiled pattern would pass the size limit of {limit} nodes");
            return Err(pattern.error(ErrorKind::SizeLimit, message, pattern.root.span));
        }
        let slot_count = 2 * probes.capture_count();
        let fast = Fast::new(&lowered, slot_count, config.fast_path, config.syntax.limits.cache);
        Ok(Matcher { pattern, config: config.clone(), lowered, slot_count, fast, linear: OnceLock::new() })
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

    pub fn scratch(&self) -> Scratch {
        let slots = vec![UNSET; self.fast.as_ref().map_or(self.slot_count, Fast::slot_count)].into();
        Scratch {
            slots,
            machine: self.fast.as_ref().map(Fast::machine).unwrap_or_default(),
            pass: None,
            history: None,
            fuel_spent: 0,
        }
    }

    /// Looks for the first match. Its spans are then in `scratch`, which must be this matcher's.
    pub fn find(&self, scratch: &mut Scratch, text: &str) -> bool {
        self.search(scratch, text, &mut Walk::new(text))
    }

    /// Looks for the match after those that `walk` has found. Nothing else may use `scratch` in between.
    pub fn find_next(&self, scratch: &mut Scratch, text: &str, walk: &mut Walk) -> bool {
        while walk.at <= text.len()
            && (walk.at == 0 || !self.lowered.anchored)
            && self.search(scratch, text, walk)
        {
            let (start, end) = (scratch.slots[0], scratch.slots[1]);
            let repeats_last_end = start == end && walk.last_end == Some(end);
            walk.last_end = Some(end);
            walk.at =
                if start < end { end } else { end + text[end..].chars().next().map_or(1, char::len_utf8) };
            if !repeats_last_end {
                return true;
            }
        }
        walk.at = usize::MAX;
        false
    }

    #[inline(always)]
    fn search(&self, scratch: &mut Scratch, text: &str, walk: &mut Walk) -> bool {
        if let Some(fast) = self.fast.as_ref().filter(|_| !walk.prepared && scratch.history.is_none()) {
            scratch.machine.fuel = walk.fuel;
            let outcome = fast.search(&mut scratch.machine, &mut scratch.slots, text, walk.at);
            scratch.fuel_spent += walk.fuel.abs_diff(scratch.machine.fuel) as u64;
            walk.fuel = scratch.machine.fuel;
            if outcome != Outcome::GaveUp {
                return outcome == Outcome::Match;
            }
        }
        self.search_linear(scratch, text, walk)
    }

    #[inline(never)]
    fn search_linear(&self, scratch: &mut Scratch, text: &str, walk: &mut Walk) -> bool {
        let linear =
            self.linear.get_or_init(|| Linear::new(&self.lowered.hir, self.config.syntax.limits.cache));
        let Scratch { slots, pass, history, .. } = scratch;
        let pass = pass.get_or_insert_with(|| Box::new(linear.pass()));
        if !std::mem::replace(&mut walk.prepared, true) {
            linear.prepare(pass, text, walk.at);
        }
        slots[..self.slot_count].fill(UNSET);
        history.iter_mut().for_each(Vec::clear);
        let last_start = if self.lowered.anchored { 0 } else { text.len() };
        linear.find(pass, text, walk.at..=last_start, |slot, at| {
            slots[slot as usize] = at;
            if let Some(history) = history {
                history.push((slot, at));
            }
        })
    }

    /// The first match, for callers that need not be quick.
    pub fn run(&self, text: &str) -> Option<Scratch> {
        let mut scratch = self.scratch();
        self.find(&mut scratch, text).then_some(scratch)
    }
}
