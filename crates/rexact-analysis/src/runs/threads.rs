//! Threads, sets of them and conditions, each stored once and known by a number.

use std::rc::Rc;

use rexact_engine::hir::Slot;
use rexact_engine::program::{ACCEPT, NodeId, OUTERMOST, ScopeId};
use rexact_language::Interner;

pub type ThreadId = u32;
/// A set of threads succeeds if any of them does.
pub type SetId = u32;
pub type ConditionsId = u32;

/// The thread that has succeeded.
pub const WON: ThreadId = 0;
pub const NO_THREADS: SetId = 0;
/// The set of [`WON`] alone, which stands for every set that holds it.
pub const HAS_WON: SetId = 1;
pub const NO_CONDITIONS: ConditionsId = 0;

/// A path through the program, which succeeds if it reaches its goal and its conditions hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Thread {
    pub node: NodeId,
    /// The atomic scope whose end it wants to reach; the outermost for the end of the match. Inside
    /// atomic scopes below that one, only the preferred path counts.
    pub goal: ScopeId,
    /// Threads that must all fail.
    pub must_fail: SetId,
    pub conditions: ConditionsId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Condition {
    /// One of these threads must succeed.
    Must(SetId),
    /// A thread that took the other branch of a split, and has not left `scope` since, nor has this
    /// path. Which of the two leaves first decides whether the rival must fail; on a tie, `wins_tie`.
    Rival { thread: ThreadId, scope: ScopeId, wins_tie: bool },
}

impl Thread {
    pub fn plain(node: NodeId, goal: ScopeId) -> Thread {
        Thread { node, goal, must_fail: NO_THREADS, conditions: NO_CONDITIONS }
    }

    pub fn is_plain(self) -> bool {
        self.must_fail == NO_THREADS && self.conditions == NO_CONDITIONS
    }
}

pub struct Store {
    pub threads: Interner<Thread>,
    /// Each is sorted.
    pub sets: Interner<Rc<[ThreadId]>>,
    /// For each set: the members that can stand for threads at other nodes.
    pub covers: Vec<Rc<[Thread]>>,
    pub conditions: Interner<Rc<[Condition]>>,
    /// For each list of conditions: the list without its rivals.
    pub musts: Vec<ConditionsId>,
    pub saves: Interner<Rc<[Slot]>>,
}

impl Store {
    pub fn new() -> Store {
        Store {
            threads: Interner::starting_with([Thread::plain(ACCEPT, OUTERMOST)]),
            sets: Interner::starting_with([Rc::from([]), Rc::from([WON])]),
            covers: vec![Rc::from([]), Rc::from([])],
            conditions: Interner::starting_with([Rc::from([])]),
            musts: vec![NO_CONDITIONS],
            saves: Interner::starting_with([Rc::from([])]),
        }
    }

    pub fn conditions(&mut self, mut conditions: Vec<Condition>) -> ConditionsId {
        if conditions.is_empty() {
            return NO_CONDITIONS;
        }
        conditions.sort_unstable();
        conditions.dedup();
        if let Some(known) = self.conditions.find(&conditions[..]) {
            return known;
        }
        let musts: Vec<Condition> =
            conditions.iter().copied().filter(|one| matches!(one, Condition::Must(_))).collect();
        let musts = (musts.len() < conditions.len()).then(|| self.conditions(musts));
        let id = self.conditions.id(conditions.into());
        self.musts.push(musts.unwrap_or(id));
        id
    }
}
