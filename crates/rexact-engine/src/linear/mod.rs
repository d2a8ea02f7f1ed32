//! The linear matcher: learn from right to left which choices work, then follow them from left to right.
//!
//! Take `(a|ab)*(b|)` on `ab`. Going backwards, each node gets a value at each position: dead, or
//! the places where it would leave the scopes around it. At position 0 both branches of `a|ab` are
//! live, but through `a` the star ends at 1 and through `ab` at 2, so the split records `ab`. Only
//! the order of those places matters, which makes a position's values one of finitely many states
//! ([`values`]) of a DFA that is built as it is needed ([`states`]). The forward walk ([`path`])
//! then never backs up.
//!
//! States are kept for one block of the text at a time, with a checkpoint at the end of each block. A
//! block ends early when the cache is full, so a small cache means many checkpoints. The cache may therefore
//! always grow as large as the checkpoints are, which keeps both near the square root of the text's length.

mod path;
mod states;
mod values;

use std::ops::Range;
use std::sync::Arc;

use rexact_charset::ClassId;
use states::{Row, States};

use crate::hir::Hir;
use crate::program::{Behind, BehindState, Graph, Node, NodeId, ViewId};

const BLOCK_BYTES: usize = 1 << 16;

#[derive(Debug)]
pub struct Linear {
    graph: Graph,
    /// The most bytes that the look-behinds can reach back, one inside another.
    longest_look_behind: Option<usize>,
    /// The most bytes before a match at which a look-behind can set a group.
    saves_behind: usize,
    /// Nodes that are live whatever follows: the end of the match, and of each atomic group.
    seeds: Vec<NodeId>,
    cache_limit: usize,
}

#[derive(Debug)]
struct Block {
    start: usize,
    end: usize,
    state_at_end: Arc<[u32]>,
}

/// The working memory of one search.
#[derive(Debug)]
pub struct Pass {
    states: States,
    behind: Behind,
    /// The view at each position from `start` on, only for a program with long look-behinds.
    views: Vec<ViewId>,
    start: usize,
    /// The state of the look-behinds at `start`.
    behind_at_start: Option<BehindState>,
    /// The blocks of the window from right to left, if it has more than one.
    blocks: Vec<Block>,
    /// The state at each byte of the loaded block, counted back from `end`.
    trace: Vec<Row>,
    loaded_start: usize,
    end: usize,
    /// The bytes that all passes so far have gone over.
    pub steps: u64,
}

impl Pass {
    /// The moves that were worked out since the last call, if the cache has ever been too small for them.
    pub fn take_thrashed_moves(&mut self) -> usize {
        std::mem::take(&mut self.states.learned_moves) * usize::from(self.states.has_filled)
    }
}

/// In characters, with one more for what an assertion asks about.
fn longest_look_behind(hir: &Hir) -> Option<u64> {
    let inner =
        hir.children().iter().try_fold(0, |longest, child| Some(longest_look_behind(child)?.max(longest)))?;
    match hir {
        Hir::Look(body, look) if look.behind => body.lengths().1?.checked_add(inner)?.checked_add(1),
        _ => Some(inner),
    }
}

impl Linear {
    pub fn new(hir: &Hir, cache_limit: usize) -> Linear {
        Linear::on(Graph::new(hir), hir, cache_limit)
    }

    /// A matcher that finds the best match which is not empty.
    pub fn without_empty(hir: &Hir, cache_limit: usize) -> Linear {
        Linear::on(Graph::without_empty(hir), hir, cache_limit)
    }

    fn on(graph: Graph, hir: &Hir, cache_limit: usize) -> Linear {
        let program = &graph.program;
        let is_seed = |id: &NodeId| match program.nodes[*id as usize] {
            Node::Accept => true,
            Node::Exit { scope, .. } => program.scopes[scope as usize].atomic == scope,
            _ => false,
        };
        Linear {
            seeds: (0..program.nodes.len() as NodeId).filter(is_seed).collect(),
            longest_look_behind: longest_look_behind(hir)
                .and_then(|characters| usize::try_from(characters).ok()?.checked_mul(4)),
            saves_behind: program.saving_looks.iter().fold(0, |sum, look| sum.saturating_add(4 * look.back)),
            graph,
            cache_limit,
        }
    }

    pub fn pass(&self) -> Pass {
        let (states, behind) = (States::new(&self.graph.program), Behind::new(&self.graph.program));
        Pass {
            states,
            behind,
            views: Vec::new(),
            start: 0,
            behind_at_start: None,
            blocks: Vec::new(),
            trace: Vec::new(),
            loaded_start: 0,
            end: 0,
            steps: 0,
        }
    }

    /// The backward pass over a window of the text, which serves every later [`Linear::find`] in it. No path
    /// beyond the window is seen. If it `continues`, the last window was in the same text and started no later.
    pub fn prepare(&self, pass: &mut Pass, text: &str, window: Range<usize>, continues: bool) {
        let window = text.floor_char_boundary(window.start.saturating_sub(self.saves_behind))..window.end;
        self.look_behind(pass, text, window.clone(), continues);
        pass.blocks.clear();
        pass.states.make_room(self.cache_limit);
        let (view, class) = (self.view_at(pass, text, window.end), self.class_at(text, window.end));
        let mut row = pass.states.next(self, &pass.behind, States::NOTHING, view, class);
        let (from, mut end, mut checkpoint_bytes) = (window.start, window.end, 0);
        loop {
            let wanted = text.floor_char_boundary(end.saturating_sub(BLOCK_BYTES)).max(from);
            let limit = self.cache_limit.max(checkpoint_bytes);
            let (start, row_at_start) = self.trace_back(pass, text, wanted..end, row, limit);
            if start == from && pass.blocks.is_empty() {
                return;
            }
            let state_at_end = pass.states.key(row);
            checkpoint_bytes += size_of::<Block>() + size_of_val(&*state_at_end);
            pass.blocks.push(Block { start, end, state_at_end });
            if start == from {
                return;
            }
            row = pass.states.restore(pass.states.key(row_at_start), limit);
            end = start;
        }
    }

    fn class_at(&self, text: &str, at: usize) -> ClassId {
        let program = &self.graph.program;
        text[at..].chars().next().map_or(program.end_class(), |c| program.alphabet.class_of(c))
    }

    fn look_behind(&self, pass: &mut Pass, text: &str, window: Range<usize>, continues: bool) {
        let program = &self.graph.program;
        if program.behinds.is_empty() {
            return;
        }
        let earliest = text
            .floor_char_boundary(window.start.saturating_sub(self.longest_look_behind.unwrap_or(usize::MAX)));
        let (first, state) = match pass.behind_at_start.take().filter(|_| continues && pass.start >= earliest)
        {
            Some(state) => (pass.start, state),
            None => (earliest, Behind::without_threads(program, text[..earliest].chars().next_back())),
        };
        let mut state = pass.behind.state_id(state);
        pass.steps += (window.end - first) as u64;
        pass.views.clear();
        pass.views.resize(window.len() + 1, 0);
        pass.start = window.start;
        for at in text[first..window.end].char_indices().map(|(offset, _)| first + offset).chain([window.end])
        {
            if pass.behind.bytes() > self.cache_limit {
                state = pass.behind.shrink(state);
            }
            if at == window.start {
                pass.behind_at_start = Some(pass.behind.state(state).clone());
            }
            (pass.views[at.saturating_sub(window.start)], state) =
                pass.behind.step(program, state, self.class_at(text, at));
        }
    }

    fn view_at(&self, pass: &Pass, text: &str, at: usize) -> ViewId {
        let side = |c| self.graph.program.sides.of_class[self.graph.program.alphabet.class_of(c) as usize];
        pass.views
            .get(at - pass.start)
            .copied()
            .unwrap_or_else(|| text[..at].chars().next_back().map_or(0, side))
    }

    /// Loads the block that ends at `range.end` in state `row`. It stops short of `range.start` if
    /// the cache passes `limit`, and returns where it stopped and the state there.
    fn trace_back(
        &self,
        pass: &mut Pass,
        text: &str,
        range: Range<usize>,
        mut row: Row,
        limit: usize,
    ) -> (usize, Row) {
        if pass.trace.len() <= range.len() {
            pass.trace.resize(range.len() + 1, 0);
        }
        (pass.end, pass.trace[0]) = (range.end, row);
        let mut at = range.end;
        while at > range.start {
            let trace = &mut pass.trace[range.end - at + 1..];
            at -= pass.states.follow_ascii(&text.as_bytes()[..at], range.start, &mut row, trace);
            let Some(c) = text[range.start..at].chars().next_back() else { break };
            let view = self.view_at(pass, text, at - c.len_utf8());
            row = pass.states.next(self, &pass.behind, row, view, self.graph.program.alphabet.class_of(c));
            pass.trace[range.end - at + 1..][..c.len_utf8()].fill(row);
            at -= c.len_utf8();
            if pass.states.bytes() > limit {
                break;
            }
        }
        pass.steps += (range.end - at) as u64;
        pass.loaded_start = at;
        (at, row)
    }

    /// Makes sure that the loaded block holds `at`, which lies in the window.
    #[inline]
    fn reach(&self, pass: &mut Pass, text: &str, at: usize) {
        if !(pass.loaded_start..=pass.end).contains(&at) {
            self.load(pass, text, at);
        }
    }

    #[cold]
    fn load(&self, pass: &mut Pass, text: &str, at: usize) {
        let Some(block) = pass.blocks.get(pass.blocks.partition_point(|block| block.start > at)) else {
            return;
        };
        // The block's states fitted in the cache once, so this at most doubles it.
        let (range, row) =
            (block.start..block.end, pass.states.restore(block.state_at_end.clone(), self.cache_limit));
        self.trace_back(pass, text, range, row, usize::MAX);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Config, Matcher};

    #[test]
    fn a_lower_cache_limit_never_takes_more_memory() {
        let mut rng = fastrand::Rng::with_seed(1);
        let text: String = (0..60_000).map(|_| if rng.bool() { 'a' } else { 'b' }).collect();
        let matcher = Matcher::new("(?<=^|b)(.{100}a)", &Config::default()).unwrap();
        let bytes = [1 << 10, 64 << 10, 1 << 20].map(|limit| {
            let linear = Linear::new(&matcher.lowered().hir, limit);
            let mut pass = linear.pass();
            linear.prepare(&mut pass, &text, 0..text.len(), false);
            let checkpoints: usize = pass.blocks.iter().map(|block| size_of_val(&*block.state_at_end)).sum();
            checkpoints + limit.max(checkpoints).max(pass.states.bytes())
        });
        assert!(bytes[0] < bytes[2] && bytes[1] < bytes[2], "{bytes:?}");
    }
}
