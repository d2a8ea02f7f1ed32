//! Moves a thread, with all its conditions, over one character.

use std::rc::Rc;

use rexact_charset::ClassId;
use rexact_engine::hir::Slot;
use rexact_engine::program::{
    ACCEPT, Node, NodeId, OUTERMOST, Predecessors, Program, ScopeId, ScopeKind, UNREPORTED, VETO, ViewId,
};
use rexact_language::Budgeted;
use rustc_hash::FxHashMap;

use super::looks::mark_of;
use super::threads::{Condition, HAS_WON, NO_CONDITIONS, NO_THREADS, SetId, Thread, ThreadId};
use super::{MatchStart, Paths, Route, Runs, SavesId};

/// The next character's class, or the end of the text, and what lies before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    pub view: ViewId,
    pub class: ClassId,
}

/// One way over the character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub thread: Thread,
    /// The depth of the outermost scope that it passed through on the way.
    outer_depth: u32,
    pub saves: SavesId,
    pub taker: NodeId,
}

/// A thread without conditions. `paths` is set for a run, whose saves count, and not for a thread in a condition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Walker {
    node: NodeId,
    goal: ScopeId,
    paths: Option<Paths>,
}

/// A thread after a step, and the depth of the outermost scope that it passed through.
type Advanced = (ThreadId, u32);

#[derive(Default)]
pub struct Memo {
    walks: FxHashMap<(Walker, Symbol), Rc<[Step]>>,
    no_steps: Rc<[Step]>,
    threads: FxHashMap<(ThreadId, Symbol), Rc<[Advanced]>>,
    sets: FxHashMap<(SetId, Symbol), SetId>,
    pub unions: FxHashMap<(SetId, SetId), SetId>,
    pub routes: FxHashMap<(NodeId, Symbol), Rc<[Route]>>,
    predecessors: Option<Predecessors>,
}

impl Memo {
    pub fn predecessors(&mut self, program: &Program) -> &Predecessors {
        self.predecessors.get_or_insert_with(|| program.predecessors(Node::successors))
    }
}

/// A step whose conditions are still being gathered.
struct PendingStep {
    step: Step,
    must_fail: Vec<ThreadId>,
    conditions: Vec<Condition>,
}

impl PendingStep {
    fn new(step: Step) -> PendingStep {
        PendingStep { step, must_fail: Vec::new(), conditions: Vec::new() }
    }
}

impl Runs {
    /// Reports each way in which `thread` can take `symbol` without breaking a condition.
    pub(super) fn advance(
        &mut self,
        thread: Thread,
        paths: Option<Paths>,
        symbol: Symbol,
        mut report: impl FnMut(Step),
    ) -> Budgeted<()> {
        let steps = self.walk(Walker { node: thread.node, goal: thread.goal, paths }, symbol)?;
        self.budget.spend(1 + steps.len())?;
        if steps.is_empty() || thread.is_plain() {
            steps.iter().copied().for_each(report);
            return Ok(());
        }
        let conditions = self.store.conditions[thread.conditions].clone();
        'steps: for &step in steps.iter() {
            let mut pending = PendingStep::new(step);
            for &condition in conditions.iter() {
                match condition {
                    Condition::Must(set) => match self.advance_set(set, symbol)? {
                        NO_THREADS => continue 'steps,
                        HAS_WON => {}
                        set => pending.conditions.push(Condition::Must(set)),
                    },
                    Condition::Rival { thread, scope, wins_tie } => {
                        for &rival in self.advance_thread(thread, symbol)?.iter() {
                            self.rank_rival(&mut pending, rival, scope, wins_tie);
                        }
                    }
                }
            }
            // This comes last, as it is the costliest when there are many earlier rules.
            let must_fail = self.advance_set(thread.must_fail, symbol)?;
            self.finish(pending, must_fail)?.into_iter().for_each(&mut report);
        }
        Ok(())
    }

    fn advance_thread(&mut self, id: ThreadId, symbol: Symbol) -> Budgeted<Rc<[Advanced]>> {
        if let Some(known) = self.memo.threads.get(&(id, symbol)).cloned() {
            self.budget.spend(1)?;
            return Ok(known);
        }
        self.budget.spend(4)?;
        let mut steps = Vec::new();
        self.advance(self.store.threads[id], None, symbol, |step| steps.push(step))?;
        let after: Rc<[_]> =
            steps.iter().map(|step| (self.store.threads.id(step.thread), step.outer_depth)).collect();
        self.memo.threads.insert((id, symbol), after.clone());
        Ok(after)
    }

    pub(super) fn advance_set(&mut self, set: SetId, symbol: Symbol) -> Budgeted<SetId> {
        if set <= HAS_WON {
            return Ok(set);
        } else if let Some(&known) = self.memo.sets.get(&(set, symbol)) {
            return Ok(known);
        }
        self.budget.spend(4)?;
        let mut after = Vec::new();
        for &id in self.store.sets[set].clone().iter() {
            if self.takes[self.store.threads[id].node as usize] & self.bit(symbol.class) != 0 {
                after.extend(self.advance_thread(id, symbol)?.iter().map(|next| next.0));
            }
        }
        let after = self.set_of(after)?;
        self.memo.sets.insert((set, symbol), after);
        Ok(after)
    }

    /// Updates who is ahead, after the path and a rival that shared `scope` with it have each made a step.
    ///
    /// A rival took the other branch of a split that the path has passed. The invariant: while both are inside
    /// `scope`, `wins_tie` says whether the rival is preferred if the two leave it, and each scope around it, at the
    /// same places. An outer repeat's length counts before anything inside it, so each scope that one of them leaves
    /// first overrules what was known. At an atomic scope, such as the outermost, the ranking is final: a preferred
    /// rival must fail, and any other is forgotten.
    ///
    /// Take `(?:a|ab)*b?` on `ab`, under `longest`. The path takes `a`, so its rival takes `ab`, and loses ties as the
    /// second branch. On the `b` the path leaves the star while the rival is still inside, which makes the rival's
    /// star longer: now the rival must fail. It does not, so this path is no run. The path that takes `ab` outlasts
    /// its own rival, and keeps no condition.
    fn rank_rival(
        &self,
        pending: &mut PendingStep,
        (thread, outer_depth): Advanced,
        mut scope: ScopeId,
        mut wins_tie: bool,
    ) {
        let scopes = &self.program.scopes;
        while let shared = scopes[scope as usize]
            && shared.kind != ScopeKind::Atomic
        {
            match (pending.step.outer_depth < shared.depth, outer_depth < shared.depth) {
                (false, false) => {
                    return pending.conditions.push(Condition::Rival { thread, scope, wins_tie });
                }
                (true, true) => {}
                (we_left, _) => wins_tie = we_left == (shared.kind == ScopeKind::Longest),
            }
            scope = shared.parent;
        }
        pending.must_fail.extend(wins_tie.then_some(thread));
    }

    /// The step with all its conditions and `must_fail`; `None` if they cannot hold.
    fn finish(&mut self, mut pending: PendingStep, must_fail: SetId) -> Budgeted<Option<Step>> {
        let thread = &mut pending.step.thread;
        thread.must_fail = self.union(thread.must_fail, must_fail)?;
        if !pending.must_fail.is_empty() {
            let more = self.set_of(pending.must_fail)?;
            thread.must_fail = self.union(thread.must_fail, more)?;
        }
        if !pending.conditions.is_empty() {
            pending.conditions.extend_from_slice(&self.store.conditions[thread.conditions]);
            self.budget.spend(2 + pending.conditions.len())?;
            // A rival that wins ties is a better copy of the path itself.
            let twin = self.store.threads.find(&Thread::plain(thread.node, thread.goal));
            let loses = |c: &Condition| matches!(*c, Condition::Rival { thread, wins_tie: true, .. } if Some(thread) == twin);
            if pending.conditions.iter().any(loses) {
                return Ok(None);
            }
            thread.conditions = self.store.conditions(pending.conditions);
        }
        Ok((!self.set_covers(thread.must_fail, *thread)).then_some(pending.step))
    }

    fn known_walk(&self, walker: Walker, symbol: Symbol) -> Option<Rc<[Step]>> {
        match self.takes[walker.node as usize] & self.bit(symbol.class) {
            0 => Some(self.memo.no_steps.clone()),
            _ => self.memo.walks.get(&(walker, symbol)).cloned(),
        }
    }

    /// The steps from a node. ε-paths can be as long as the pattern, so this keeps its own stack.
    fn walk(&mut self, root: Walker, symbol: Symbol) -> Budgeted<Rc<[Step]>> {
        let mut waiting = Vec::new();
        loop {
            let walker = waiting.last().copied().unwrap_or(root);
            if let Some(known) = self.known_walk(walker, symbol) {
                match waiting.pop() {
                    Some(_) => continue,
                    None => return Ok(known),
                }
            }
            let needed = self.needs(walker, symbol);
            let unknown = waiting.len();
            waiting
                .extend(needed.into_iter().flatten().filter(|&need| self.known_walk(need, symbol).is_none()));
            if waiting.len() == unknown {
                let parts = needed
                    .map(|need| need.and_then(|need| self.known_walk(need, symbol)).unwrap_or_default());
                let mut steps = self.combine(walker, symbol, parts)?;
                self.budget.spend(8 + 2 * steps.len())?;
                let depth =
                    self.program.scopes[self.program.facts[walker.node as usize].scope as usize].depth;
                steps.iter_mut().for_each(|step| step.outer_depth = step.outer_depth.min(depth));
                // Readable examples come from the preferred steps, so a run keeps its order.
                if walker.paths != Some(Paths::Best) {
                    steps.sort_unstable();
                    steps.dedup();
                }
                self.memo.walks.insert((walker, symbol), steps.into());
            }
        }
    }

    /// Whether a run stands at the choice of its search, and matches start in this way.
    fn is_search(&self, walker: Walker, start: MatchStart) -> bool {
        self.match_start == start && walker.paths.is_some() && self.searches.contains(&walker.node)
    }

    /// The goal of the rivals at a split, if only the preferred branch counts there.
    fn rivals_goal(&self, walker: Walker) -> Option<ScopeId> {
        let atomic = self.program.scopes[self.program.facts[walker.node as usize].scope as usize].atomic;
        let is_free =
            self.program.facts[walker.node as usize].is_free || self.is_search(walker, MatchStart::Anywhere);
        let is_choosy = walker.paths == Some(Paths::Best) && !is_free;
        (is_choosy || atomic != walker.goal).then_some(atomic)
    }

    /// The walks that this one is made of: its own ways on, then those of its rivals or its look-ahead.
    fn needs(&self, walker: Walker, symbol: Symbol) -> [Option<Walker>; 4] {
        let own = |node| Some(Walker { node, ..walker });
        let other = |node, goal| Walker { node, goal, paths: None };
        match self.program.nodes[walker.node as usize] {
            Node::Split { first, .. } if self.is_search(walker, MatchStart::Front) => {
                [own(first), None, None, None]
            }
            Node::Split { first, second, .. } => {
                let goal = self.rivals_goal(walker);
                let is_ranked = goal != Some(self.program.facts[walker.node as usize].scope);
                [
                    own(first),
                    own(second),
                    goal.map(|g| other(first, g)),
                    goal.filter(|_| is_ranked).map(|g| other(second, g)),
                ]
            }
            Node::Ahead { start, next, .. } => [own(next), None, Some(other(start, OUTERMOST)), None],
            Node::Exit { scope, .. } if scope == walker.goal => [None; 4],
            node if !self.program.passes(
                node,
                self.behind.view(symbol.view),
                self.program.sample(symbol.class),
            ) =>
            {
                [None; 4]
            }
            node => [node.epsilon_successors().next().and_then(own), None, None, None],
        }
    }

    fn after_save(&mut self, slot: Slot, onward: &[Step]) -> Budgeted<Vec<Step>> {
        let with_save = |step: &Step| {
            let saves: Rc<[_]> = match self.saves(step.saves) {
                later @ [UNREPORTED, ..] => later[usize::from(slot == 0)..].into(),
                later => [slot].iter().chain(later).copied().collect(),
            };
            self.budget.spend(2 + saves.len() / 4)?;
            Ok(Step { saves: self.store.saves.id(saves), ..*step })
        };
        onward.iter().map(with_save).collect()
    }

    fn combine(&mut self, walker: Walker, symbol: Symbol, parts: [Rc<[Step]>; 4]) -> Budgeted<Vec<Step>> {
        // In the order of `needs`. `other` is the rival in the first branch, or else the look-ahead.
        let [onward, second_onward, other, second_other] = parts;
        let arrive = |node, goal| Step {
            thread: Thread::plain(node, goal),
            outer_depth: u32::MAX,
            saves: 0,
            taker: ACCEPT,
        };
        let mut steps = Vec::new();
        match self.program.nodes[walker.node as usize] {
            Node::Accept => steps.push(arrive(ACCEPT, OUTERMOST)),
            Node::Exit { scope, .. } if scope == walker.goal => steps.push(arrive(ACCEPT, OUTERMOST)),
            Node::Char { set, next } => {
                let takes = self
                    .program
                    .sample(symbol.class)
                    .is_some_and(|c| self.program.sets[set as usize].contains(c));
                let taker = if self.shows_takers && walker.paths.is_some() { walker.node } else { ACCEPT };
                steps.extend(takes.then(|| Step { taker, ..arrive(next, walker.goal) }));
            }
            Node::Save { slot: VETO, .. } if walker.paths.is_some() => {}
            Node::Save { slot, .. } if walker.paths.is_some() => return self.after_save(slot, &onward),
            Node::LookSaves { look, .. } if walker.paths.is_some() && self.looks.have_saves() => {
                return self.after_save(mark_of(look), &onward);
            }
            Node::Split { .. } => {
                let scope = self.program.facts[walker.node as usize].scope;
                for (own, rivals, wins_tie) in [(onward, second_other, false), (second_onward, other, true)] {
                    self.budget.spend(own.len() * rivals.len())?;
                    let rivals: Vec<_> = rivals
                        .iter()
                        .map(|rival| (self.store.threads.id(rival.thread), rival.outer_depth))
                        .collect();
                    for &step in own.iter() {
                        let mut pending = PendingStep::new(step);
                        rivals
                            .iter()
                            .for_each(|&rival| self.rank_rival(&mut pending, rival, scope, wins_tie));
                        steps.extend(self.finish(pending, NO_THREADS)?);
                    }
                }
            }
            Node::Ahead { negated, .. } => {
                let ahead = other.iter().map(|step| self.store.threads.id(step.thread)).collect();
                let ahead = self.set_of(ahead)?;
                for &step in onward.iter().filter(|_| negated || ahead != NO_THREADS) {
                    let mut pending = PendingStep::new(step);
                    pending
                        .conditions
                        .extend((!negated && ahead != HAS_WON).then_some(Condition::Must(ahead)));
                    steps.extend(self.finish(pending, if negated { ahead } else { NO_THREADS })?);
                }
            }
            _ => steps.extend_from_slice(&onward),
        }
        debug_assert!(
            symbol.class != self.end() || steps.iter().all(|step| step.thread.conditions == NO_CONDITIONS)
        );
        Ok(steps)
    }
}
