//! How many rounds a field can have in its object or record: whether it is optional, and the length of a list.

use std::rc::Rc;

use rexact_analysis::{Edge, RunGraph};
use rexact_language::{Budget, Budgeted, Exhausted};
use rustc_hash::FxHashMap;

use super::family::{Child, Universe, index_of, letters};
use super::site::Sites;
use crate::level::Capture;

/// The fewest and the most, which may be [`UNBOUNDED`].
pub type Bounds = [usize; 2];
pub const UNBOUNDED: usize = usize::MAX;

/// A family, a slot, a test and a case.
pub type Situation = [usize; 4];

pub struct Counter<'a, 't> {
    pub universe: &'a Universe<'t>,
    pub budget: Budget,
    graphs: FxHashMap<Situation, Budgeted<Rc<RunGraph>>>,
    known: FxHashMap<(Child, usize, usize), Bounds>,
}

fn hull(one: Option<Bounds>, other: Option<Bounds>) -> Option<Bounds> {
    one.into_iter().chain(other).reduce(|[a, b], [c, d]| [a.min(c), b.max(d)])
}

fn sum(one: Bounds, other: Bounds) -> Bounds {
    [0, 1].map(|end| one[end].saturating_add(other[end]))
}

/// A path picks one round of the holder, and is before it, inside it or after it.
const BEFORE: usize = 0;
const INSIDE: usize = 1;
const AFTER: usize = 2;

impl<'a, 't> Counter<'a, 't> {
    pub fn new(universe: &'a Universe<'t>) -> Counter<'a, 't> {
        Counter {
            universe,
            budget: Budget::new(universe.steps),
            graphs: FxHashMap::default(),
            known: FxHashMap::default(),
        }
    }

    /// The runs of a test, with each letter in a class of its own.
    pub fn graph(&mut self, situation @ [family, slot, test, case]: Situation) -> Budgeted<Rc<RunGraph>> {
        let family = &self.universe.families[family];
        let build = || {
            let (slot, sets) = (
                &family.slots[slot],
                (0..family.children.len()).map(|child| letters([child])).collect::<Vec<_>>(),
            );
            let (trees, level) = (self.universe.trees, &self.universe.trees.levels[slot.tests[test].level]);
            let has_fields = |number: &usize| !matches!(level.captures[number - 1], Capture::Element(inner) if trees.elements[level.elements[inner]].groups.is_empty());
            let needed: Vec<usize> = (1..=level.captures.len()).filter(has_fields).collect();
            let context = slot.context(case).ok_or(Exhausted)?;
            self.budget
                .within(self.budget.left() / 2, |budget| {
                    RunGraph::new(&slot.tests[test].matcher, &context, &sets, &needed, budget)
                })
                .map(Rc::new)
        };
        self.graphs.entry(situation).or_insert_with(build).clone()
    }

    /// `None` if its holder is never there.
    pub fn of_field(&mut self, sites: &Sites, field: usize) -> Budgeted<Option<Bounds>> {
        let (trees, mut bounds) = (self.universe.trees, None);
        let own = &trees.fields[field];
        for &(rule, family, letter) in
            sites.records.iter().filter(|record| own.holder.is_none() && record.0 == own.rule)
        {
            bounds = hull(bounds, Some(self.in_element((family, letter), trees.roots[rule], field)?));
        }
        for (site, holder) in sites.all.iter().flat_map(|site| Some(site).zip(own.holder)) {
            for capture in trees.captures_of(holder, site.level) {
                bounds = hull(
                    bounds,
                    self.in_level([site.family, site.slot, site.test, site.case], field, Some(capture))?,
                );
            }
        }
        Ok(bounds)
    }

    fn in_element(
        &mut self,
        child @ (family, letter): Child,
        element: usize,
        field: usize,
    ) -> Budgeted<Bounds> {
        if let Some(&known) = self.known.get(&(child, element, field)) {
            return Ok(known);
        }
        let (universe, mut total) = (self.universe, [0, 0]);
        let (own, groups) = (&universe.families[family], &universe.trees.fields[field].groups);
        for (slot, place) in own.slots.iter().enumerate() {
            let has_field =
                |level: usize| universe.trees.levels[level].groups.iter().any(|group| groups.contains(group));
            for (test, _) in place
                .tests
                .iter()
                .enumerate()
                .filter(|(_, test)| own.patterns[test.owner] == element && has_field(test.level))
            {
                let mut bounds = None;
                for &(case, _) in place.ways.keys().filter(|way| way.1 == letter) {
                    let is_there = place.cases[case].values.is_some();
                    bounds = hull(
                        bounds,
                        if is_there {
                            self.in_level([family, slot, test, case], field, None)?
                        } else {
                            Some([0, 0])
                        },
                    );
                }
                total = sum(total, bounds.unwrap_or_default());
            }
        }
        self.known.insert((child, element, field), total);
        Ok(total)
    }

    /// In one round of the capture `holder`, or else in the whole level.
    fn in_level(
        &mut self,
        situation @ [family, slot, test, _]: Situation,
        field: usize,
        holder: Option<usize>,
    ) -> Budgeted<Option<Bounds>> {
        let (graph, universe) = (self.graph(situation)?, self.universe);
        let (family, groups) = (&universe.families[family], &universe.trees.fields[field].groups);
        let level = &universe.trees.levels[family.slots[slot].tests[test].level];
        // If the holder comes only once, every round is in it, also one that a look-ahead finds after its end.
        let is_repeated = holder.is_some_and(|holder| family.slots[slot].tests[test].matcher.lowered().hir.any(&|hir| {
            matches!(hir, rexact_engine::hir::Hir::Repeat(repeat) if repeat.count.max != Some(1) && repeat.body.saves().contains(&(2 * holder as u32 + 2)))
        }));
        let mut arcs: Vec<(usize, Option<usize>, Bounds)> = Vec::new();
        for (state, Edge { saves, onward }) in
            graph.0.iter().enumerate().flat_map(|(state, edges)| edges.iter().map(move |edge| (state, edge)))
        {
            let mut paths: Vec<(usize, usize, Bounds)> =
                [BEFORE, INSIDE, AFTER].map(|phase| (phase, phase, [0, 0])).into();
            for (index, opens) in
                saves.iter().filter(|&&slot| slot > 1).map(|slot| (*slot as usize / 2 - 1, slot % 2 == 0))
            {
                let child = onward
                    .as_ref()
                    .and_then(|(class, _)| index_of(class.as_single()?))
                    .map(|at| family.children[at]);
                let weight = match (level.captures[index], child) {
                    (Capture::Group(group), _) if opens && groups.contains(&group) => [1, 1],
                    (Capture::Element(inner), Some(child)) if opens => {
                        self.in_element(child, level.elements[inner], field)?
                    }
                    _ => [0, 0],
                };
                paths
                    .iter_mut()
                    .filter(|path| path.1 == INSIDE || !is_repeated)
                    .for_each(|path| path.2 = sum(path.2, weight));
                if Some(index) == holder && opens {
                    paths.extend(
                        paths
                            .clone()
                            .into_iter()
                            .filter(|path| path.1 == BEFORE)
                            .map(|path| (path.0, INSIDE, path.2)),
                    );
                } else if Some(index) == holder {
                    paths.iter_mut().filter(|path| path.1 == INSIDE).for_each(|path| path.1 = AFTER);
                }
            }
            let arc = |(from, to, weight)| {
                (3 * state + from, onward.as_ref().map(|onward| 3 * onward.1 + to), weight)
            };
            arcs.extend(paths.into_iter().filter(|path| onward.is_some() || path.1 == AFTER).map(arc));
        }
        // Bellman and Ford: what still grows after as many passes as there are states lies on a cycle.
        let (mut onward, mut passes, mut has_changed) = (vec![None::<Bounds>; 3 * graph.0.len()], 0, true);
        while std::mem::take(&mut has_changed) {
            self.budget.spend(arcs.len() / 4)?;
            passes += 1;
            for &(from, to, weight) in arcs.iter().rev() {
                let mut new = hull(
                    onward[from],
                    to.map_or(Some([0, 0]), |to| onward[to]).map(|rest| sum(weight, rest)),
                );
                if let (Some(new), Some(old), true) = (&mut new, onward[from], passes > onward.len()) {
                    new[1] = if new[1] > old[1] { UNBOUNDED } else { old[1] };
                }
                has_changed |= std::mem::replace(&mut onward[from], new) != new;
            }
        }
        Ok(onward[if holder.is_some() { BEFORE } else { AFTER }])
    }
}
