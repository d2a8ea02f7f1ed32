//! The ends of a ranked repeat, one by one in its order, from a DFA.

use std::sync::OnceLock;

use super::first::First;
use super::op::lane;
use crate::dfa::{Automaton, Dfa, DfaKind};
use crate::hir::Hir;

/// The fuel that a byte costs which a DFA reads in vain.
const BYTE: usize = 4;

#[derive(Debug)]
pub struct RankedRepeat {
    pub repeat: Hir,
    pub lazy: bool,
    pub cache_limit: usize,
    pub automaton: OnceLock<Automaton>,
}

/// One use of a ranked repeat in the operations.
#[derive(Clone, Copy, Debug)]
pub struct Ends {
    pub repeat: usize,
    pub follow: First,
}

impl Ends {
    /// The best end from `start`, or the next after `previous`. It is paid for from `fuel`, all of which goes if the
    /// DFA thrashes. If the repeat has look-arounds or atomic groups, not every such place is really an end.
    #[inline(never)]
    pub fn next(
        &self,
        repeats: &[RankedRepeat],
        dfas: &mut Vec<Option<Dfa>>,
        text: &str,
        (start, previous): (usize, Option<usize>),
        fuel: &mut isize,
    ) -> Option<usize> {
        let RankedRepeat { repeat, lazy, cache_limit, automaton } = &repeats[self.repeat];
        let automaton = automaton.get_or_init(|| Automaton::new(repeat));
        dfas.resize_with(repeats.len(), || None);
        let dfa = dfas[self.repeat].get_or_insert_with(|| Dfa::new(automaton, DfaKind::Ends, *cache_limit));
        let (least, limit) = match previous {
            None => (start, text.len()),
            Some(previous) if *lazy => (previous + 1, text.len()),
            Some(previous) => (start, previous.checked_sub(1)?),
        };
        let wanted = |at: usize| at >= least && self.follow.has_lane(lane(text.as_bytes(), at));
        let Ok((end, reached)) = dfa.end_among(automaton, text, (start, limit), *lazy, wanted) else {
            *fuel = -1;
            return None;
        };
        *fuel -= (BYTE * (reached - end.filter(|_| previous.is_none()).unwrap_or(start))) as isize;
        end
    }
}
