//! The runs of a pattern, as an NFA that is built only as far as it is explored.
//!
//! A run is a path through the program that is also *the* match. To take the second branch of a
//! split, a run promises that the first leads to no match, and from then on drags the first branch's
//! threads along to see that they all die. So a state is a node, what look-behinds need to know, and
//! its open conditions: the threads that must fail, and each [`threads::Condition`]. Take
//! `.*(\d+)` on `12`: the run that leaves `.*` before the `1` must see "`.*` took the `1`" fail,
//! and that thread goes on to match, so only the run that leaves before the `2` is accepted.
//!
//! Conditions move deterministically, so each input has at most one accepting run: this is the
//! hyperautomaton of the paper's Theorem 3. Look-aheads, the context and earlier rules are only more
//! conditions. A state with fewer conditions accepts all that one with more does ([`subsumption`]), which
//! lets searches skip most of the automaton. A look-around with groups adds a run of its own ([`looks`]).

mod looks;
mod routes;
mod step;
mod subsumption;
mod threads;

use rexact_charset::{CharSet, ClassId};
use rexact_engine::hir::{Hir, Lowered, Slot};
use rexact_engine::program::{ACCEPT, Behind, Builder, Matches, Node, NodeId, OUTERMOST, Program};
use rexact_language::{Budget, Budgeted, Exhausted, Language};
use rexact_syntax::ast::Assertion;
use rustc_hash::{FxHashMap, FxHashSet};

use self::looks::{Looks, SideRunsId};
pub use self::routes::Route;
use self::step::{Memo, Step, Symbol};
pub use self::subsumption::Family;
use self::threads::{Condition, ConditionsId, NO_CONDITIONS, Store, Thread};
pub use self::threads::{NO_THREADS, SetId};
use crate::Context;

/// The saves along a move, in order. They all come before its character.
pub type SavesId = u32;

/// Which paths through a pattern count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Paths {
    /// Only the match.
    Best,
    /// Every way to match, preferred or not.
    All,
}

/// Where a run's match may start. Most of the states of a search come from the earlier starts that must fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MatchStart {
    Leftmost,
    /// Only where the text does, which leaves out some runs.
    Front,
    /// That adds runs which are not the match.
    Anywhere,
}

/// Where a path is, and those of its conditions that are not in [`State::must_fail`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Head {
    pub node: NodeId,
    conditions: ConditionsId,
    side_runs: SideRunsId,
}

impl Head {
    /// A path at this node that owes nothing.
    pub fn at(node: NodeId) -> Head {
        Head { node, conditions: NO_CONDITIONS, side_runs: Looks::NONE }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State {
    pub head: Head,
    /// The state of the program's [`Behind`].
    pub behind: u32,
    /// Threads that must all fail.
    pub must_fail: SetId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub to: State,
    pub saves: SavesId,
    /// The node that took the character, after [`Runs::show_takers`]. Otherwise, and where none did, [`ACCEPT`].
    pub taker: NodeId,
}

/// What to build the runs of.
pub struct Spec<'a> {
    /// The patterns whose paths are followed.
    pub patterns: &'a [&'a Lowered],
    /// Patterns that must not match, such as earlier rules.
    pub blockers: &'a [&'a Lowered],
    pub context: &'a Context,
    /// Sets that the alphabet must tell apart, besides those of the patterns.
    pub extra_sets: &'a [CharSet],
}

pub struct Runs {
    pub program: Program,
    pub budget: Budget,
    characters: CharSet,
    /// The classes of the context, the most readable first, after the end of the text.
    classes: Vec<ClassId>,
    starts: Vec<NodeId>,
    required: ConditionsId,
    blocked: SetId,
    /// The choice of each pattern's search, unless the pattern is anchored or all its matches count.
    searches: Vec<NodeId>,
    matches: Matches,
    match_start: MatchStart,
    shows_takers: bool,
    behind: Behind,
    store: Store,
    memo: Memo,
    /// For each node, the classes that it can take next, as [`Runs::bit`]s.
    takes: Vec<u128>,
    /// For each node, the fewest characters to the end of the match.
    distance: Vec<u32>,
    absorbed: FxHashMap<NodeId, FxHashSet<NodeId>>,
    repeated: FxHashSet<Slot>,
    looks: Looks,
}

impl Runs {
    /// Takes over `budget`; [`Runs::within`] gives it back.
    pub fn new(spec: &Spec<'_>, budget: &mut Budget) -> Budgeted<Runs> {
        let Context { within, without, characters, matches } = spec.context;
        let of_context = without.iter().chain(within).map(|matcher| matcher.lowered());
        let (mut builder, mut look_counts) = (Builder::default(), vec![0]);
        for (index, lowered) in
            spec.patterns.iter().chain(spec.blockers).copied().chain(of_context).enumerate()
        {
            budget.spend(usize::try_from(lowered.hir.size()).unwrap_or(usize::MAX).saturating_mul(4))?;
            let matches = if index < spec.patterns.len() { *matches } else { Matches::First };
            // The groups of a look-around can overlap the next match, and no search can tell whose they are.
            if matches == Matches::All && lowered.hir.has_saves_in_looks() {
                return Err(Exhausted);
            }
            builder.add_matches(lowered, matches);
            look_counts.push(builder.saving_look_count());
        }
        let (program, starts) = builder.finish(&[spec.extra_sets, std::slice::from_ref(characters)].concat());
        budget.spend(program.sets.len() * program.alphabet.class_count() / 4)?;
        let usable =
            (0..program.end_class()).filter(|&class| characters.contains(program.alphabet.sample(class)));
        let mut runs = Runs {
            classes: [program.end_class()].into_iter().chain(usable).collect(),
            budget: budget.split(u64::MAX),
            characters: characters.clone(),
            required: NO_CONDITIONS,
            blocked: NO_THREADS,
            searches: (spec.patterns.iter().zip(&starts))
                .filter_map(|(lowered, &start)| {
                    (!lowered.anchored && *matches == Matches::First).then_some(start)
                })
                .collect(),
            matches: *matches,
            match_start: MatchStart::Leftmost,
            shows_takers: false,
            behind: Behind::new(&program),
            store: Store::new(),
            memo: Memo::default(),
            takes: Vec::new(),
            distance: distances(&program),
            absorbed: FxHashMap::default(),
            repeated: FxHashSet::default(),
            looks: Looks::new(spec.patterns, &look_counts),
            starts,
            program,
        };
        runs.find_first_classes();
        spec.patterns.iter().for_each(|lowered| {
            find_repeated(&lowered.hir, false, &mut FxHashSet::default(), &mut runs.repeated)
        });
        let first_required = runs.starts.len() - within.len();
        runs.blocked = runs.threads_at(spec.patterns.len()..first_required)?;
        let required = (first_required..runs.starts.len()).map(|index| runs.threads_at(index..index + 1));
        let required = required.map(|set| set.map(Condition::Must)).collect::<Budgeted<_>>()?;
        runs.required = runs.store.conditions(required);
        Ok(runs)
    }

    /// Builds the runs, asks `question`, and leaves what is unspent in `budget`.
    pub fn within<T>(
        spec: &Spec<'_>,
        budget: &mut Budget,
        question: impl FnOnce(&mut Runs) -> Budgeted<T>,
    ) -> Budgeted<T> {
        let mut runs = Runs::new(spec, budget)?;
        let answer = question(&mut runs);
        budget.merge(runs.budget);
        answer
    }

    /// Lets `work` spend at most `steps` of the budget.
    pub fn spending<T>(&mut self, steps: u64, work: impl FnOnce(&mut Runs) -> T) -> T {
        let part = self.budget.split(steps);
        let rest = std::mem::replace(&mut self.budget, part);
        let result = work(self);
        self.budget.merge(rest);
        result
    }

    fn threads_at(&mut self, starts: std::ops::Range<usize>) -> Budgeted<SetId> {
        let threads =
            starts.map(|index| self.store.threads.id(Thread::plain(self.starts[index], OUTERMOST))).collect();
        self.set_of(threads)
    }

    /// The start of the spec's pattern with this index.
    pub fn start(&self, pattern: usize) -> State {
        State {
            head: Head {
                node: self.starts[pattern],
                conditions: self.required,
                side_runs: self.looks.at_start(pattern),
            },
            behind: 0,
            must_fail: self.blocked,
        }
    }

    /// The start of a path that accepts each input of the context.
    pub fn start_of_context(&self) -> State {
        State {
            head: Head { node: ACCEPT, conditions: self.required, side_runs: Looks::NONE },
            behind: 0,
            must_fail: self.blocked,
        }
    }

    /// `state`, on condition that the spec's pattern with this index does not match. Only for a start.
    pub fn unless(&mut self, state: State, pattern: usize) -> Budgeted<State> {
        let threads = self.threads_at(pattern..pattern + 1)?;
        Ok(State { must_fail: self.union(state.must_fail, threads)?, ..state })
    }

    /// It must come before the first move.
    pub fn set_match_start(&mut self, start: MatchStart) {
        self.match_start = start;
    }

    /// It must come before the first move.
    pub fn show_takers(&mut self) {
        self.shows_takers = true;
    }

    /// The classes that a node can take next, as [`Runs::bit`]s.
    pub fn takes(&self, node: NodeId) -> u128 {
        self.takes[node as usize]
    }

    pub fn end(&self) -> ClassId {
        self.program.end_class()
    }

    pub fn saves(&self, id: SavesId) -> &[Slot] {
        &self.store.saves[id]
    }

    pub fn distance(&self, state: State) -> u32 {
        self.distance[state.head.node as usize]
    }

    /// Classes share bits when there are many, so a mask may hold too much but never too little.
    pub fn bit(&self, class: ClassId) -> u128 {
        1 << if class == self.end() { 127 } else { class % 127 }
    }

    fn find_first_classes(&mut self) {
        let members = |set: &CharSet| {
            let inside =
                self.classes[1..].iter().filter(|&&class| set.contains(self.program.alphabet.sample(class)));
            inside.fold(0, |mask, &class| mask | self.bit(class))
        };
        let masks: Vec<u128> = self.program.sets.iter().map(members).collect();
        for &node in &self.program.nodes {
            self.takes.push(match node {
                Node::Char { set, .. } => masks[set as usize],
                Node::Accept => u128::MAX,
                // A thread whose goal this is has won, whatever comes next.
                Node::Exit { scope, .. } if self.program.scopes[scope as usize].atomic == scope => u128::MAX,
                _ => node.epsilon_successors().fold(0, |mask, next| mask | self.takes[next as usize]),
            });
        }
    }

    /// The classes on which `state` may have a move, the end of the text first.
    pub fn classes_from(&mut self, state: State) -> Budgeted<Vec<ClassId>> {
        self.budget.spend(1 + self.classes.len() / 32)?;
        let takes = self.takes[state.head.node as usize];
        Ok(self.classes.iter().copied().filter(|&class| takes & self.bit(class) != 0).collect())
    }

    /// Appends the moves of `state` on `class`. A move on the end of the text accepts.
    pub fn moves(&mut self, state: State, class: ClassId, paths: Paths, out: &mut Vec<Move>) -> Budgeted<()> {
        let (symbol, behind) = self.symbol(state, class)?;
        let thread = Thread {
            node: state.head.node,
            goal: OUTERMOST,
            must_fail: state.must_fail,
            conditions: state.head.conditions,
        };
        let first = out.len();
        self.advance(thread, Some(paths), symbol, |Step { thread, saves, taker, .. }| {
            let head = Head { node: thread.node, conditions: thread.conditions, ..state.head };
            out.push(Move { to: State { head, behind, must_fail: thread.must_fail }, saves, taker });
        })?;
        if state.head.side_runs != Looks::NONE {
            for step in out.split_off(first) {
                self.add_side_runs(step, symbol, out)?;
            }
        }
        Ok(())
    }

    fn symbol(&mut self, state: State, class: ClassId) -> Budgeted<(Symbol, u32)> {
        let known = self.behind.bytes();
        let (view, behind) = self.behind.step(&self.program, state.behind, class);
        self.budget.spend(1 + (self.behind.bytes() - known) / 4)?;
        Ok((Symbol { view, class }, behind))
    }

    /// The texts over `characters` that `hir` matches wholly, assertions and atomic groups included.
    pub fn language_of(hir: &Hir, characters: &CharSet, budget: &mut Budget) -> Budgeted<Language> {
        let whole = Lowered::anchored(Hir::concat([hir.clone(), Hir::Assertion(Assertion::end_of_text())]));
        let context = Context { characters: characters.clone(), ..Context::lines() };
        let spec = Spec { patterns: &[&whole], blockers: &[], context: &context, extra_sets: &[] };
        Runs::within(&spec, budget, |runs| {
            let start = (runs.threads_at(0..1)?, 0);
            runs.determinize(start, |runs, &(set, behind), next| {
                let mut accepts = false;
                for class in runs.classes.clone() {
                    let (symbol, behind) = runs.symbol(State { behind, ..runs.start(0) }, class)?;
                    match (runs.advance_set(set, symbol)?, next.get_mut(class as usize)) {
                        (NO_THREADS, _) => {}
                        (after, Some(next)) => *next = Some((after, behind)),
                        (_, None) => accepts = true,
                    }
                }
                Ok(accepts)
            })
        })
    }

    /// [`Language::explore`] over our alphabet and on our budget.
    pub fn determinize<S: Clone + Eq + std::hash::Hash>(
        &mut self,
        start: S,
        mut visit: impl FnMut(&mut Runs, &S, &mut [Option<S>]) -> Budgeted<bool>,
    ) -> Budgeted<Language> {
        let (alphabet, mut budget) = (self.program.alphabet.clone(), self.budget.split(u64::MAX));
        let language = Language::explore(&alphabet, start, &mut budget, |state, next, budget| {
            std::mem::swap(&mut self.budget, budget);
            let accepts = visit(self, state, next);
            std::mem::swap(&mut self.budget, budget);
            accepts
        });
        self.budget = budget;
        language
    }

    /// False only if no path passes this save twice.
    pub fn can_reopen(&self, open: Slot) -> bool {
        self.repeated.contains(&open)
    }

    /// Whether the state's own conditions already show that it cannot be accepted.
    pub fn is_hopeless(&self, state: State) -> bool {
        self.set_covers(state.must_fail, Thread::plain(state.head.node, OUTERMOST))
    }

    /// For each node, whether a path from it can pass a save that is `wanted`.
    pub fn leading_to(&mut self, wanted: impl Fn(Slot) -> bool) -> Budgeted<Vec<bool>> {
        self.budget.spend(self.program.nodes.len() / 4)?;
        // A look-around may still have saves to make when the path itself has none.
        if self.looks.have_saves() {
            return Ok(vec![true; self.program.nodes.len()]);
        }
        let mut leads: Vec<bool> = self
            .program
            .nodes
            .iter()
            .map(|n| matches!(n, Node::Save { slot, .. } if wanted(*slot)))
            .collect();
        let mut pending: Vec<NodeId> =
            (0..).zip(&leads).filter(|(_, leads)| **leads).map(|(id, _)| id).collect();
        let before = self.memo.predecessors(&self.program);
        while let Some(id) = pending.pop() {
            pending.extend(
                before.of(id).iter().filter(|&&from| !std::mem::replace(&mut leads[from as usize], true)),
            );
        }
        Ok(leads)
    }
}

fn distances(program: &Program) -> Vec<u32> {
    let before = program.predecessors(Node::successors);
    let mut distance = vec![u32::MAX / 2; program.nodes.len()];
    let mut queue = std::collections::VecDeque::from([(ACCEPT, 0)]);
    while let Some((id, length)) = queue.pop_front() {
        if length < distance[id as usize] {
            distance[id as usize] = length;
            for &from in before.of(id) {
                match program.nodes[from as usize] {
                    Node::Char { .. } => queue.push_back((from, length + 1)),
                    _ => queue.push_front((from, length)),
                }
            }
        }
    }
    distance
}

/// Collects the saves that lie under a repeat, or that stand in the tree twice.
fn find_repeated(hir: &Hir, under_repeat: bool, seen: &mut FxHashSet<Slot>, repeated: &mut FxHashSet<Slot>) {
    if let Hir::Save(slot) = hir {
        repeated.extend((under_repeat || !seen.insert(*slot)).then_some(*slot));
    }
    let under_repeat = under_repeat || matches!(hir, Hir::Repeat(repeat) if repeat.count.max != Some(1));
    hir.children().iter().for_each(|child| find_repeated(child, under_repeat, seen, repeated));
}
