//! Subsumption: when one state accepts all that another does, so that a search may skip the other.
//!
//! A state accepts a rest of the input if its path matches it and each of its conditions holds. So of two states
//! at the same node, the one with fewer conditions accepts at least as much. Among the threads that must fail,
//! "fewer" is up to *covering*: a thread covers another if it succeeds on every rest on which the other does.
//! Where the cover fails the other fails too, so the other adds nothing to a set that has the cover.
//!
//! The invariant: each test here may say "no" in error, which only costs time, and never says "yes" in error.
//! Two kinds of cover are known, and both start from a thread at the choice of a class loop:
//!
//! - **More room.** In `.{1,200}x`, a thread that has taken 3 characters can take whatever one that has taken 50
//!   can. So the set {3 taken, 50 taken} is stored as {3 taken}, and there are 200 such sets instead of 2²⁰⁰.
//! - **Absorption.** In `ab.*x`, a thread before the `b` must come to the `.*`, over characters that `.*` takes
//!   itself. So a thread at the `.*` covers it. With `[0-9]*` it would not: that cannot take the `b`.
//!
//! The same test shows early that a path is hopeless: it is, if a thread that must fail covers the path itself.

use rexact_engine::program::{NodeId, OUTERMOST};
use rexact_language::Budgeted;
use rustc_hash::FxHashSet;

use super::looks::SideRunsId;
use super::threads::{ConditionsId, HAS_WON, NO_THREADS, SetId, Thread, ThreadId, WON};
use super::{Runs, State};

/// A node, what must succeed, the state of the look-behinds, and the runs of the look-arounds with groups.
pub type Family = (NodeId, ConditionsId, u32, SideRunsId);

impl Runs {
    /// Whether `thread` stands at the choice of a class loop, and so can cover threads at other nodes.
    fn can_cover(&mut self, thread: Thread) -> Budgeted<bool> {
        let facts = self.program.facts[thread.node as usize];
        let is_free = thread.is_plain() && self.program.scopes[facts.scope as usize].atomic == thread.goal;
        Ok(match facts.class_loop.filter(|_| is_free) {
            None => false,
            Some(class_loop) if class_loop.room.is_some() => true,
            Some(class_loop) => {
                if !self.absorbed.contains_key(&thread.node) {
                    let absorbed = self.absorbed_by(thread.node, class_loop.set)?;
                    self.absorbed.insert(thread.node, absorbed);
                }
                thread.goal == OUTERMOST && self.absorbed[&thread.node].len() > 1
            }
        })
    }

    /// The nodes from which every path comes to the unbounded `class_loop`, on characters that the loop takes
    /// itself. Whatever matches from one of them matches from the loop.
    fn absorbed_by(&mut self, class_loop: NodeId, set: u32) -> Budgeted<FxHashSet<NodeId>> {
        let program = &self.program;
        let foreign = self.characters.difference(&program.sets[set as usize]);
        let is_absorbable = |id: NodeId| match program.nodes[id as usize] {
            rexact_engine::program::Node::Char { set, .. } => {
                !program.sets[set as usize].intersects(&foreign)
            }
            _ => true,
        };
        let before = self.memo.predecessors(program);
        let (mut absorbed, mut pending) = (FxHashSet::default(), vec![class_loop]);
        while let Some(id) = pending.pop() {
            pending.extend(
                before
                    .of(id)
                    .iter()
                    .filter(|&&from| from != class_loop && is_absorbable(from) && absorbed.insert(from)),
            );
        }
        self.budget.spend(2 * absorbed.len())?;
        pending.extend(&absorbed);
        while let Some(id) = pending.pop() {
            let escapes = program.nodes[id as usize]
                .successors()
                .any(|next| next != class_loop && !absorbed.contains(&next));
            if escapes && absorbed.remove(&id) {
                pending.extend(before.of(id));
            }
        }
        Ok(absorbed)
    }

    /// Whether `cover`, which [`Runs::can_cover`], succeeds wherever `thread` does.
    fn covers(&self, cover: Thread, thread: Thread) -> bool {
        let loop_at = |thread: Thread| self.program.facts[thread.node as usize].class_loop;
        match (loop_at(cover), loop_at(thread)) {
            _ if cover.goal != thread.goal => false,
            (Some(wide), Some(narrow)) if wide.chain == narrow.chain => wide.room >= narrow.room,
            (Some(wide), _) if wide.room.is_none() => self.absorbed[&cover.node].contains(&thread.node),
            _ => false,
        }
    }

    /// Whether `set` succeeds wherever `thread` does.
    pub(super) fn set_covers(&self, set: SetId, thread: Thread) -> bool {
        if set <= HAS_WON {
            return set == HAS_WON;
        }
        let holds = |thread: Thread| {
            self.store.threads.find(&thread).is_some_and(|id| self.store.sets[set].binary_search(&id).is_ok())
        };
        // A thread inside an atomic group has to reach that group's end first.
        let nearest = self.program.scopes[self.program.facts[thread.node as usize].scope as usize].atomic;
        self.store.covers[set as usize].iter().any(|&cover| self.covers(cover, thread))
            || holds(Thread::plain(thread.node, thread.goal))
            || nearest != thread.goal && holds(Thread::plain(thread.node, nearest))
    }

    /// States are only compared with those of their own family.
    pub fn family(&self, state: State) -> Family {
        (
            state.head.node,
            self.store.musts[state.head.conditions as usize],
            state.behind,
            state.head.side_runs,
        )
    }

    /// Whether `weaker` accepts all that `stronger`, which is of its family, does.
    pub fn subsumes(&self, weaker: State, stronger: State) -> bool {
        let [few, many] = [weaker, stronger].map(|state| state.head.conditions);
        let has_rivals = || {
            self.store.conditions[few]
                .iter()
                .all(|one| self.store.conditions[many].binary_search(one).is_ok())
        };
        (few == many || has_rivals()) && self.fails_with(weaker.must_fail, stronger.must_fail)
    }

    /// Whether all of `weaker` fail wherever all of `stronger` do.
    fn fails_with(&self, weaker: SetId, stronger: SetId) -> bool {
        if weaker == NO_THREADS || weaker == stronger {
            return true;
        }
        let (members, covers) = (&self.store.sets[stronger], &self.store.covers[stronger as usize]);
        self.store.sets[weaker].iter().all(|id| {
            members.binary_search(id).is_ok()
                || covers.iter().any(|&cover| self.covers(cover, self.store.threads[*id]))
        })
    }

    pub fn condition_count(&self, state: State) -> usize {
        self.store.sets[state.must_fail].len() + self.store.conditions[state.head.conditions].len()
    }

    /// The set of these threads, less those that another covers.
    pub(super) fn set_of(&mut self, mut threads: Vec<ThreadId>) -> Budgeted<SetId> {
        self.budget.spend(1 + threads.len() / 2)?;
        threads.sort_unstable();
        threads.dedup();
        if threads.first() == Some(&WON) {
            return Ok(HAS_WON);
        } else if let Some(known) = self.store.sets.find(&threads[..]) {
            return Ok(known);
        }
        let mut covers = Vec::new();
        for &id in &threads {
            let thread = self.store.threads[id];
            covers.extend(self.can_cover(thread)?.then_some(thread));
        }
        self.budget.spend(2 + threads.len() * (1 + covers.len()) / 2)?;
        let is_needless =
            |thread: Thread| covers.iter().any(|&cover| cover != thread && self.covers(cover, thread));
        threads.retain(|&id| !is_needless(self.store.threads[id]));
        let kept = covers.iter().copied().filter(|&cover| !is_needless(cover)).collect();
        let set = self.store.sets.id(threads.into());
        if set as usize == self.store.covers.len() {
            self.store.covers.push(kept);
        }
        Ok(set)
    }

    pub fn union(&mut self, left: SetId, right: SetId) -> Budgeted<SetId> {
        let pair = (left.min(right), left.max(right));
        if pair.0 == NO_THREADS || left == right {
            return Ok(pair.1);
        } else if let Some(&known) = self.memo.unions.get(&pair) {
            return Ok(known);
        }
        self.budget.spend(4)?;
        let union = self.set_of([&self.store.sets[left][..], &self.store.sets[right]].concat())?;
        self.memo.unions.insert(pair, union);
        Ok(union)
    }
}
