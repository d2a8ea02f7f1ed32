//! The engines that a pattern can have. Each is built when it is first needed, and threads share them.

use std::sync::{Arc, OnceLock};

use rexact_syntax::ast::Assertion;

use crate::Matcher;
use crate::backtrack::Backtracker;
use crate::backtrack::native::Native;
use crate::dfa::{Automaton, Precision};
use crate::hir::Hir;
use crate::prefilter::Prefilter;
use crate::simplify::{simplify, widened};
use crate::vector::Kernels;

/// The passes of the fast engines have large frames, and look at each part once for each level above it.
const DEEPEST: usize = 64;

#[derive(Debug)]
pub struct Plan {
    /// `None` where the lowered tree is to be used as it is.
    simplified: Option<Hir>,
    pub kernels: Option<Kernels>,
    /// An error says why there is none.
    pub backtracker: Result<Arc<Backtracker>, &'static str>,
    pub native: OnceLock<Result<Arc<Native>, &'static str>>,
    prefilter: OnceLock<Option<Prefilter>>,
    /// Of the pattern, and of a widened one.
    automata: [OnceLock<Automaton>; 2],
    /// No match is shorter.
    pub fewest_bytes: usize,
    /// Every match ends where the text does.
    pub ends_with_text: bool,
}

fn depth(hir: &Hir) -> usize {
    1 + hir.children().iter().map(depth).max().unwrap_or(0)
}

fn ends_with_text(hir: &Hir) -> bool {
    match hir {
        Hir::Assertion(assertion) => *assertion == Assertion::end_of_text(),
        Hir::Concat(items) => {
            items.iter().rfind(|item| !matches!(item, Hir::Save(_))).is_some_and(ends_with_text)
        }
        Hir::Alternation(branches) => branches.iter().all(ends_with_text),
        _ => false,
    }
}

impl Plan {
    pub fn new(matcher: &Matcher, keeps_groups: bool, keeps_rounds: bool) -> Plan {
        let (lowered, config) = (matcher.lowered(), matcher.config());
        let kernels = Kernels::choose(config.fast_path);
        let is_shallow = depth(&lowered.hir) <= DEEPEST;
        let simplified = (kernels.is_some() && is_shallow).then(|| simplify(&lowered.hir, keeps_groups));
        let simplified =
            simplified.filter(|hir| depth(hir) <= 2 * DEEPEST && hir.size() <= 4 * lowered.hir.size() + 1000);
        let hir = simplified.as_ref().unwrap_or(&lowered.hir);
        let backtracker = match kernels {
            None => Err("the fast path is off"),
            Some(_) if !is_shallow => Err("the pattern nests too deeply"),
            Some(kernels) => Backtracker::new(
                hir,
                lowered.anchored,
                matcher.slot_count,
                keeps_rounds,
                kernels,
                config.syntax.limits.cache,
            )
            .map(Arc::new)
            .ok_or("the pattern is too large"),
        };
        Plan {
            kernels,
            backtracker,
            native: OnceLock::new(),
            prefilter: if is_shallow && !lowered.anchored { OnceLock::new() } else { None.into() },
            automata: Default::default(),
            fewest_bytes: if is_shallow { usize::try_from(hir.lengths().0).unwrap_or(usize::MAX) } else { 0 },
            ends_with_text: is_shallow && ends_with_text(hir),
            simplified,
        }
    }

    pub fn tree<'a>(&'a self, matcher: &'a Matcher) -> &'a Hir {
        self.simplified.as_ref().unwrap_or(&matcher.lowered().hir)
    }

    pub fn native(&self) -> &Result<Arc<Native>, &'static str> {
        self.native
            .get_or_init(|| Native::new(self.backtracker.as_ref().map_err(|reason| *reason)?).map(Arc::new))
    }

    #[inline]
    pub fn prefilter(&self, matcher: &Matcher) -> Option<&Prefilter> {
        self.prefilter.get_or_init(|| Prefilter::new(self.tree(matcher), self.kernels?)).as_ref()
    }

    #[inline]
    pub fn automaton(&self, matcher: &Matcher, is_widened: bool) -> &Automaton {
        self.automata[usize::from(is_widened)].get_or_init(|| match is_widened {
            true => Automaton::new(&widened(self.tree(matcher))).with_superset_precision(),
            false => Automaton::new(self.tree(matcher)),
        })
    }

    /// One line for each engine, in the order in which they are tried.
    pub fn describe(&self, matcher: &Matcher) -> String {
        let Some(kernels) = self.kernels else { return "linear       alone: the fast path is off\n".into() };
        let prefilter = match self.prefilter(matcher) {
            Some(prefilter) => format!("looks for {prefilter}"),
            None if matcher.lowered().anchored => "none: a match starts where the text does".into(),
            None => "none: no match needs anything rare".into(),
        };
        let backtracker = match &self.backtracker {
            Ok(backtracker) => {
                let ranked = Some(backtracker.ranked_repeat_count()).filter(|&count| count > 0);
                let ranked = ranked
                    .map_or(String::new(), |count| format!(", and a DFA for each of {count} ranked repeats"));
                format!("{} operations{ranked}", backtracker.operation_count() - 1)
            }
            Err(reason) => format!("none: {reason}"),
        };
        let native = match self.native() {
            Ok(native) => format!("{} bytes, once the pattern has been used enough", native.code_bytes()),
            Err(reason) => format!("none: {reason}"),
        };
        let dfa = match self.automaton(matcher, false).precision {
            Precision::Spans => "finds where a match starts and ends",
            Precision::Starts => "finds where a match starts; a ranked repeat decides the end",
            Precision::Superset => "rules out starts; it cannot check look-arounds or atomic groups",
        };
        format!(
            "kernels      {}\nprefilter    {prefilter}\nbacktracker  {backtracker}\nnative code  {native}\nlazy DFA     {dfa}\nlinear       decides what the others give up on\n",
            kernels.name()
        )
    }
}
