//! Looks for an input on which a backtracker really tries the paths of a candidate.
//!
//! A *lap* takes the paths from the start of their product to its goal, and adds to the debts. The debts need not be
//! as they were, but there are only so many. So laps that can go on for ever come back to some debts that they had
//! before. The words between are the pump, and any text that meets those debts is the suffix.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rexact_charset::ClassId;
use rexact_engine::program::NodeId;
use rexact_language::{Budget, Budgeted};
use rexact_syntax::ast::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::loops::{Loops, Product, Tuple};
use super::{Growth, SlowInput};
use crate::runs::{Route, Runs, State};
use crate::search::{Antichain, Viability};

/// The paths to the first loop that count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefixes {
    Any,
    Tried,
}

#[derive(Clone, Copy)]
struct Visit {
    tuple: Tuple,
    debts: State,
    parent: usize,
    class: ClassId,
    /// Of the two paths that compete, if that shows in this step.
    takers: Option<[NodeId; 2]>,
}

/// A search that goes on from whatever is nearest to its goal.
struct Walk {
    visits: Vec<Visit>,
    queue: BinaryHeap<Reverse<(u32, usize)>>,
    seen: Antichain<Tuple>,
}

impl Walk {
    fn new(tuple: Tuple, debts: State) -> Walk {
        let visits = vec![Visit { tuple, debts, parent: 0, class: 0, takers: None }];
        Walk { visits, queue: [Reverse((0, 0))].into(), seen: Antichain::new() }
    }

    fn push(
        &mut self,
        runs: &mut Runs,
        viability: &mut Viability,
        visit: Visit,
        distance: u32,
    ) -> Budgeted<()> {
        if !self.seen.covers(runs, visit.debts, visit.tuple, 0)? && viability.holds(runs, visit.debts)? {
            self.seen.add(runs, visit.debts, visit.tuple, 0)?;
            self.queue.push(Reverse((distance, self.visits.len())));
            self.visits.push(visit);
        }
        Ok(())
    }

    fn pop(&mut self) -> Option<usize> {
        self.queue.pop().map(|Reverse((_, index))| index)
    }

    fn path_to(&self, index: usize) -> Vec<Visit> {
        let indexes = std::iter::successors(Some(index), |&index| Some(self.visits[index].parent));
        let mut path: Vec<Visit> =
            indexes.take_while(|&index| index > 0).map(|index| self.visits[index]).collect();
        path.reverse();
        path
    }
}

pub struct Search<'a> {
    loops: &'a Loops,
    product: &'a Product,
    to_first_loop: FxHashMap<NodeId, u32>,
    viability: Viability,
    /// Debts with which the laps cannot go on for ever.
    dead: FxHashSet<State>,
}

impl<'a> Search<'a> {
    pub fn new(loops: &'a Loops, product: &'a Product, budget: &mut Budget) -> Budgeted<Search<'a>> {
        let to_first_loop = loops.distances_to(product.start[0], budget)?;
        Ok(Search {
            loops,
            product,
            to_first_loop,
            viability: Viability::new(None),
            dead: FxHashSet::default(),
        })
    }

    /// The input, and a class in each of the two parts that compete.
    pub fn find(&mut self, runs: &mut Runs, prefixes: Prefixes) -> Budgeted<Option<(SlowInput, [Span; 2])>> {
        let mut walk = Walk::new([runs.start(0).head.node; 3], runs.start_of_context());
        while let Some(parent) = walk.pop() {
            let Visit { tuple: [node, ..], debts, .. } = walk.visits[parent];
            if node == self.product.start[0]
                && let Some([stem, pump]) = self.laps(runs, debts)?
            {
                let alphabet = runs.program.alphabet.clone();
                let spell = |path: &[Visit]| {
                    alphabet.spell(&path.iter().map(|visit| visit.class).collect::<Vec<_>>())
                };
                let (mut prefix, last) =
                    (spell(&[walk.path_to(parent), stem].concat()), pump[pump.len() - 1]);
                self.viability.holds(runs, last.debts)?;
                let suffix = runs.program.alphabet.spell(&self.viability.rest(runs, last.debts));
                let takers = pump.iter().find_map(|visit| visit.takers).unwrap_or_default();
                let pump = spell(&pump);
                while prefix.ends_with(&pump) {
                    prefix.truncate(prefix.len() - pump.len());
                }
                return Ok(Some((
                    SlowInput { prefix, pump, suffix },
                    takers.map(|id| runs.program.facts[id as usize].span),
                )));
            }
            for (class, after) in self.steps(runs, &[node], debts)? {
                for &route in runs.routes(node, debts, class)?.iter() {
                    let Some(&distance) = self.to_first_loop.get(&route.to) else { continue };
                    let debts =
                        if prefixes == Prefixes::Any { after } else { runs.with_route(after, route)? };
                    let visit = Visit { tuple: [route.to; 3], debts, parent, class, takers: None };
                    walk.push(runs, &mut self.viability, visit, distance)?;
                }
            }
        }
        Ok(None)
    }

    /// Each class that all these nodes may take, with the debts after it.
    fn steps(&self, runs: &mut Runs, nodes: &[NodeId], debts: State) -> Budgeted<Vec<(ClassId, State)>> {
        let (common, mut steps) = (self.loops.common_classes(nodes), Vec::new());
        for class in runs.classes_from(debts)? {
            if class != runs.end() && runs.bit(class) & common != 0 {
                steps.extend(runs.debts_after(debts, class)?.map(|after| (class, after)));
            }
        }
        Ok(steps)
    }

    /// The laps that lead from `debts` into a cycle of laps, and that cycle.
    fn laps(&mut self, runs: &mut Runs, debts: State) -> Budgeted<Option<[Vec<Visit>; 2]>> {
        let failing = self.product.failing;
        let at_start =
            |runs: &mut Runs, debts| failing.map_or(Ok(debts), |node| runs.with_failure_of(debts, node));
        let debts = at_start(runs, debts)?;
        // Each lap so far, with the way that it has taken.
        let mut laps: Vec<(Walk, Vec<Visit>)> = Vec::new();
        laps.extend(
            (!self.dead.contains(&debts)).then(|| (Walk::new(self.product.start, debts), Vec::new())),
        );
        while let Some((walk, way)) = laps.last_mut() {
            let Some(end) = self.next_lap(runs, walk)? else {
                self.dead.insert(walk.visits[0].debts);
                laps.pop();
                continue;
            };
            let debts = at_start(runs, walk.visits[end].debts)?;
            walk.visits[end].debts = debts;
            *way = walk.path_to(end);
            runs.budget.spend(laps.len())?;
            if let Some(first) = laps.iter().position(|lap| lap.0.visits[0].debts == debts) {
                return Ok(Some(
                    [&laps[..first], &laps[first..]]
                        .map(|some| some.iter().flat_map(|lap| lap.1.clone()).collect()),
                ));
            } else if !self.dead.contains(&debts) {
                laps.push((Walk::new(self.product.start, debts), Vec::new()));
            }
        }
        Ok(None)
    }

    /// The next visit at the goal.
    fn next_lap(&mut self, runs: &mut Runs, walk: &mut Walk) -> Budgeted<Option<usize>> {
        let paths = if self.product.growth == Growth::Exponential { 2 } else { 3 };
        while let Some(parent) = walk.pop() {
            let Visit { tuple, debts, .. } = walk.visits[parent];
            if tuple == self.product.goal {
                return Ok(Some(parent));
            }
            for (class, after) in self.steps(runs, &tuple[..paths], debts)? {
                let routes = tuple[..paths]
                    .iter()
                    .map(|&node| runs.routes(node, debts, class))
                    .collect::<Budgeted<Vec<_>>>()?;
                runs.budget.spend(routes.iter().map(|routes| routes.len()).product())?;
                for (to, taken, takers) in self.combinations(tuple, &routes) {
                    let Some(&distance) = self.product.distances.get(&to) else { continue };
                    let debts =
                        taken.iter().try_fold(after, |debts, &route| runs.with_route(debts, route))?;
                    walk.push(
                        runs,
                        &mut self.viability,
                        Visit { tuple: to, debts, parent, class, takers },
                        distance,
                    )?;
                }
            }
        }
        Ok(None)
    }

    /// Each choice of a route for each path: the tuple after it, the routes, and the takers that compete.
    fn combinations(
        &self,
        from: Tuple,
        routes: &[std::rc::Rc<[Route]>],
    ) -> Vec<(Tuple, [Route; 3], Option<[NodeId; 2]>)> {
        let mut all = Vec::new();
        for (first, &x) in routes[0].iter().enumerate() {
            for (second, &y) in routes[1].iter().enumerate() {
                let parts = from[2] == 0 && first != second;
                match routes.get(2) {
                    None => all.push((
                        [x.to, y.to, from[2] | u32::from(parts)],
                        [x, y, y],
                        parts.then_some([x.taker, y.taker]),
                    )),
                    Some(thirds) => all.extend(
                        thirds.iter().map(|&z| ([x.to, y.to, z.to], [x, y, z], Some([x.taker, z.taker]))),
                    ),
                }
            }
        }
        all
    }
}
