//! The paths that a backtracker tries, whether or not they end in a match.
//!
//! It tries a branch once all that it prefers have failed, and those are just the conditions of a run. But unlike a
//! run, such a path may itself fail, may enter a look-ahead, and counts again for each other way to the same node.
//! The conditions of any number of paths are kept together as *debts*: a state whose own path has ended.

use std::rc::Rc;

use rexact_charset::ClassId;
use rexact_engine::program::{ACCEPT, Matches, Node, NodeId, OUTERMOST, ScopeId};
use rexact_language::Budgeted;
use rustc_hash::FxHashMap;

use super::step::Symbol;
use super::threads::{Condition, ConditionsId, HAS_WON, NO_CONDITIONS, NO_THREADS, SetId, Thread};
use super::{Head, Paths, Runs, State};

/// One way from a node over a character, and what must hold after it for a backtracker to go that way.
#[derive(Clone, Copy, Debug)]
pub struct Route {
    pub taker: NodeId,
    pub to: NodeId,
    must_fail: SetId,
    conditions: ConditionsId,
}

impl Runs {
    /// The debts after `class`; `None` if they can no longer be met.
    pub fn debts_after(&mut self, debts: State, class: ClassId) -> Budgeted<Option<State>> {
        let mut moves = Vec::new();
        self.moves(debts, class, Paths::All, &mut moves)?;
        Ok(moves.pop().map(|step| step.to))
    }

    pub fn with_route(&mut self, debts: State, route: Route) -> Budgeted<State> {
        let conditions = self.joined(debts.head.conditions, &self.store.conditions[route.conditions].clone());
        Ok(State {
            head: Head { conditions, ..debts.head },
            must_fail: self.union(debts.must_fail, route.must_fail)?,
            ..debts
        })
    }

    /// The debts, and that no path from `node` ends its search with a match.
    pub fn with_failure_of(&mut self, debts: State, node: NodeId) -> Budgeted<State> {
        let mut goal = self.program.facts[node as usize].scope;
        while self.program.scopes[goal as usize].depth > u32::from(self.matches == Matches::All) {
            goal = self.program.scopes[goal as usize].parent;
        }
        let thread = self.store.threads.id(Thread::plain(node, goal));
        let failure = self.set_of(vec![thread])?;
        Ok(State { must_fail: self.union(debts.must_fail, failure)?, ..debts })
    }

    /// Whether an assertion lets `node` be passed before `class`, and the state of the look-behinds after that.
    pub fn passes(&mut self, node: Node, behind: u32, class: ClassId) -> (bool, u32) {
        let (view, behind) = self.behind.step(&self.program, behind, class);
        (self.program.passes(node, self.behind.view(view), self.program.sample(class)), behind)
    }

    fn joined(&mut self, conditions: ConditionsId, more: &[Condition]) -> ConditionsId {
        if more.is_empty() {
            conditions
        } else {
            self.store.conditions([&self.store.conditions[conditions], more].concat())
        }
    }

    fn threads_after(&mut self, node: NodeId, goal: ScopeId, symbol: Symbol) -> Budgeted<SetId> {
        let thread = self.store.threads.id(Thread::plain(node, goal));
        let set = self.set_of(vec![thread])?;
        self.advance_set(set, symbol)
    }

    /// The routes from `from`, best first. Of those that pass one node after the same look-aheads, only the first two
    /// are kept: the others owe more, and two already show that there are several.
    pub fn routes(&mut self, from: NodeId, debts: State, class: ClassId) -> Budgeted<Rc<[Route]>> {
        let (symbol, _) = self.symbol(debts, class)?;
        if let Some(known) = self.memo.routes.get(&(from, symbol)) {
            return Ok(known.clone());
        }
        let (mut routes, mut visits) = (Vec::new(), FxHashMap::default());
        // Each with the part of its `must_fail` that comes from look-aheads.
        let mut pending = vec![(
            Route { taker: ACCEPT, to: from, must_fail: NO_THREADS, conditions: NO_CONDITIONS },
            NO_THREADS,
        )];
        while let Some((route, denied)) = pending.pop() {
            self.budget.spend(4)?;
            if route.must_fail == HAS_WON
                || *visits
                    .entry((route.to, route.conditions, denied))
                    .and_modify(|count| *count += 1)
                    .or_insert(1)
                    > 2
            {
                continue;
            }
            let facts = self.program.facts[route.to as usize];
            let node = self.program.nodes[route.to as usize];
            match node {
                Node::Char { set, next } => {
                    let takes = self
                        .program
                        .sample(class)
                        .is_some_and(|c| self.program.sets[set as usize].contains(c));
                    routes.extend(takes.then_some(Route { taker: route.to, to: next, ..route }));
                }
                Node::Split { second, .. } if facts.is_free => {
                    pending.push((Route { to: second, ..route }, denied))
                }
                Node::Split { first, second, .. } => {
                    let rivals =
                        self.threads_after(first, self.program.scopes[facts.scope as usize].atomic, symbol)?;
                    let must_fail = self.union(route.must_fail, rivals)?;
                    pending.extend(
                        [Route { to: second, must_fail, ..route }, Route { to: first, ..route }]
                            .map(|one| (one, denied)),
                    );
                }
                Node::Ahead { start, negated, next } => {
                    let (ahead, onward) =
                        (self.threads_after(start, OUTERMOST, symbol)?, Route { to: next, ..route });
                    if negated {
                        let must_fail = self.union(route.must_fail, ahead)?;
                        pending.push((Route { must_fail, ..onward }, self.union(denied, ahead)?));
                    } else if ahead != NO_THREADS {
                        let conditions = self.joined(
                            route.conditions,
                            (ahead != HAS_WON).then_some(Condition::Must(ahead)).as_slice(),
                        );
                        pending.push((Route { conditions, ..onward }, denied));
                    }
                    pending.push((Route { to: start, ..route }, denied));
                }
                _ if self.passes(node, debts.behind, class).0 => {
                    pending.extend(node.epsilon_successors().map(|to| (Route { to, ..route }, denied)))
                }
                _ => {}
            }
        }
        Ok(self.memo.routes.entry((from, symbol)).or_insert(routes.into()).clone())
    }
}
