//! Whether two lists of rules take the same records with the same values.
//!
//! They do if, level by level, their runs open and close the same fields at the same places. Where the runs part, the
//! values may still be equal, so such a place is only a *suspect* until some record built around it shows a difference.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use fastrand::Rng;
use rexact_analysis::{Difference, Edge, Fields, RunGraph, Verdict};
use rexact_charset::CharSet;
use rexact_engine::Matcher;
use rexact_language::{Budgeted, Exhausted, Interner, Language};
use rustc_hash::FxHashMap;

use super::counts::Counter;
use super::family::{Child, Universe, index_of, letters};
use super::smallest::Spelled;
use super::{Questions, run};
use crate::level::{Capture, Level};
use crate::trees::Trees;

const MOST_SUSPECTS: usize = 12;
/// The records that are built around one suspect: a smallest one, and then some with text by chance.
const ATTEMPTS: u64 = 24;

/// So many values of one record are picked by chance, and the others are the smallest.
const MOST_PICKS: u32 = 60;

struct Chance {
    rng: Rng,
    picks: u32,
}

impl Chance {
    /// With the seed 0, nothing is left to chance.
    fn new(seed: u64) -> Chance {
        Chance { rng: Rng::with_seed(seed), picks: if seed == 0 { 0 } else { MOST_PICKS } }
    }

    fn pick(&mut self) -> Option<&mut Rng> {
        self.picks = self.picks.checked_sub(1)?;
        Some(&mut self.rng)
    }
}

/// An element in which one slot has a word of these classes. At one index of it, a suspect below may stand.
#[derive(Clone)]
struct Suspect {
    family: usize,
    cases: Vec<usize>,
    slot: usize,
    word: Vec<CharSet>,
    below: Option<(usize, Rc<Suspect>)>,
}

/// The element pattern of each side, if it has one with fields there.
type Pair = [Option<usize>; 2];

struct Comparer<'a, 't> {
    counter: Counter<'a, 't>,
    known: FxHashMap<(Child, Pair), Vec<Rc<Suspect>>>,
}

impl Questions<'_> {
    pub fn diff(&self, other: &[Arc<Matcher>]) -> Verdict<Difference> {
        let (trees, count) = (
            Trees::new(&[&self.trees.rules[..], other].concat(), self.trees.dtd.clone()),
            self.trees.rules.len(),
        );
        let (sides, mut universe) =
            ([0..count, count..trees.rules.len()], Universe::new(&trees, self.budget));
        let Ok(roots) = universe.roots(trees.rules.len()) else { return Verdict::Undecided };
        let confirm = |record: String| {
            let values = sides.clone().map(|side| {
                run(&trees, &record, side).map(|(rule, rounds, text)| trees.values(rule, &rounds, &text))
            });
            let set = |side: &Option<Fields>| {
                side.as_ref()
                    .map(|all| all.clone().into_iter().filter(|one| one.1.is_some()).collect::<Fields>())
            };
            (set(&values[0]) != set(&values[1])).then(|| Difference::new(record, values))
        };
        let (mut comparer, mut found, mut is_open) =
            (Comparer { counter: Counter::new(&universe), known: FxHashMap::default() }, Vec::new(), false);
        for child in roots.iter().flat_map(|&family| {
            (0..universe.families[family].letters.len()).map(move |letter| (family, letter))
        }) {
            let pair = sides
                .clone()
                .map(|side| side.map(|rule| trees.roots[rule]).find(|&root| universe.satisfies(child, root)));
            if pair[0].is_some() != pair[1].is_some() {
                found.extend(confirm(universe.families[child.0].letters[child.1].example.markup.clone()));
                is_open = true;
                continue;
            }
            let suspects = comparer.suspects(child, pair);
            is_open |= !matches!(suspects.as_deref(), Ok([]));
            for suspect in suspects.unwrap_or_default() {
                let record = |seed| universe.around(&suspect, &mut Chance::new(seed)).markup;
                found.extend((0..ATTEMPTS).map(record).filter_map(confirm).take(4));
            }
        }
        found
            .into_iter()
            .min_by_key(|one| one.input.len())
            .map_or(if is_open { Verdict::Undecided } else { Verdict::Proved }, Verdict::Refuted)
    }
}

impl Comparer<'_, '_> {
    fn suspects(&mut self, child @ (family, letter): Child, pair: Pair) -> Budgeted<Vec<Rc<Suspect>>> {
        if let Some(known) = self.known.get(&(child, pair)) {
            return Ok(known.clone());
        }
        let (universe, mut found) = (self.counter.universe, Vec::new());
        let own = &universe.families[family];
        for (slot, place) in own.slots.iter().enumerate() {
            let counts = |test: &usize, side| {
                Some(own.patterns[place.tests[*test].owner]) == side
                    && !universe.trees.levels[place.tests[*test].level].groups.is_empty()
            };
            let tests =
                pair.map(|side| (0..place.tests.len()).filter(|test| counts(test, side)).collect::<Vec<_>>());
            if tests.iter().any(|side| side.len() > 1) {
                return Err(Exhausted);
            }
            let tests = tests.map(|side| side.first().copied());
            for (&(case, _), cases) in place.ways.iter().filter(|(way, _)| {
                way.1 == letter && place.cases[way.0].values.is_some() && tests != [None; 2]
            }) {
                let [left, right] = tests
                    .map(|test| test.map(|test| self.counter.graph([family, slot, test, case])).transpose());
                let levels =
                    tests.map(|test| test.map(|test| &universe.trees.levels[place.tests[test].level]));
                let suspect =
                    |(word, below)| Rc::new(Suspect { family, cases: cases.clone(), slot, word, below });
                found.extend(self.words([left?, right?], levels, &own.children)?.into_iter().map(suspect));
            }
        }
        found.truncate(MOST_SUSPECTS);
        self.known.insert((child, pair), found.clone());
        Ok(found)
    }

    /// Both runs in step. The saves of an edge are the indexes of its two edges.
    fn product(&mut self, graphs: &[Rc<RunGraph>; 2]) -> Budgeted<(RunGraph, Interner<[usize; 2]>)> {
        let (mut states, mut edges) = (Interner::starting_with([[0, 0]]), Vec::new());
        while let Some(&[left, right]) = states.values().get(edges.len()) {
            let (lefts, rights, mut own) = (&graphs[0].0[left], &graphs[1].0[right], Vec::new());
            self.counter.budget.spend(8 + 2 * lefts.len() * rights.len())?;
            for ((one, first), (other, second)) in
                lefts.iter().zip(0..).flat_map(|one| rights.iter().zip(0..).map(move |other| (one, other)))
            {
                let onward = match (&one.onward, &other.onward) {
                    (None, None) => None,
                    (Some((a, left)), Some((b, right))) if a.intersects(b) => {
                        Some((a.intersection(b), states.id([*left, *right]) as usize))
                    }
                    _ => continue,
                };
                own.push(Edge { saves: vec![first, second], onward });
            }
            edges.push(own);
        }
        Ok((RunGraph(edges).trimmed(), states))
    }

    /// Shortest words through the edges on which the runs part.
    #[expect(clippy::type_complexity)]
    fn words(
        &mut self,
        graphs: [Option<Rc<RunGraph>>; 2],
        levels: [Option<&Level>; 2],
        children: &[Child],
    ) -> Budgeted<Vec<(Vec<CharSet>, Option<(usize, Rc<Suspect>)>)>> {
        let anything = || {
            Rc::new(RunGraph(vec![
                [None, Some((CharSet::any(), 0))].map(|onward| Edge { saves: Vec::new(), onward }).into(),
            ]))
        };
        let graphs = graphs.map(|graph| graph.unwrap_or_else(anything));
        let (product, states) = self.product(&graphs)?;
        let (ways, mut found, mut seen) = (product.ways_out(), Vec::new(), BTreeSet::from([0]));
        let mut queue = std::collections::VecDeque::from([(0, Vec::new())]);
        while let Some((state, front)) = queue.pop_front().filter(|_| found.len() < MOST_SUSPECTS) {
            for edge in &product.0[state] {
                let saves = [0, 1].map(|side| {
                    &*graphs[side].0[states.values()[state][side]][edge.saves[side] as usize].saves
                });
                let child = edge
                    .onward
                    .as_ref()
                    .and_then(|(class, _)| index_of(class.as_single()?))
                    .map(|at| children[at]);
                let onward = std::iter::successors(edge.onward.as_ref(), |(_, to)| {
                    product.0[*to][ways[*to]?].onward.as_ref()
                });
                for below in self.partings(levels, saves, child)? {
                    let word = front.iter().chain(onward.clone().map(|step| &step.0)).cloned().collect();
                    found.push((word, below.map(|below| (front.len(), below))));
                }
                let next = edge.onward.as_ref().filter(|(_, to)| seen.insert(*to));
                queue.extend(
                    next.map(|(class, to)| (*to, [&front[..], std::slice::from_ref(class)].concat())),
                );
            }
        }
        Ok(found)
    }

    /// `None` among them if these saves themselves differ.
    fn partings(
        &mut self,
        levels: [Option<&Level>; 2],
        saves: [&[u32]; 2],
        child: Option<Child>,
    ) -> Budgeted<Vec<Option<Rc<Suspect>>>> {
        let trees = self.counter.universe.trees;
        // Two fields are the same only if they have the same shape too.
        let path = |rule, group| {
            let index =
                trees.fields.iter().position(|field| field.rule == rule && field.groups.contains(&group))?;
            Some((&*trees.fields[index].path, trees.fields[index].is_list, trees.is_object(index)))
        };
        let (mut events, mut elements) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
        for (side, level) in levels.into_iter().enumerate().filter_map(|(side, level)| Some((side, level?))) {
            for &slot in saves[side].iter().filter(|&&slot| slot > 1) {
                match level.captures[slot as usize / 2 - 1] {
                    Capture::Group(group) => events[side].push((path(level.rule, group), slot % 2)),
                    Capture::Element(inner) => {
                        elements[side].extend((slot % 2 == 0).then_some(level.elements[inner]))
                    }
                }
            }
            events[side].sort_by_key(|event| event.0);
        }
        let paths = |element: usize| {
            trees.elements[element]
                .groups
                .iter()
                .map(|&group| path(trees.elements[element].rule, group))
                .collect::<BTreeSet<_>>()
        };
        let ([lefts, mut rights], mut pairs) = (elements, Vec::new());
        for left in lefts {
            let partner = rights.iter().position(|&right| !paths(left).is_disjoint(&paths(right)));
            pairs.push([Some(left), partner.map(|at| rights.remove(at))]);
        }
        let mut found = Vec::from_iter((events[0] != events[1]).then_some(None));
        for (pair, child) in pairs
            .into_iter()
            .chain(rights.into_iter().map(|right| [None, Some(right)]))
            .filter_map(|pair| Some((pair, child?)))
        {
            found.extend(self.suspects(child, pair)?.into_iter().take(4).map(Some));
        }
        Ok(found)
    }
}

impl Universe<'_> {
    fn around(&self, suspect: &Suspect, chance: &mut Chance) -> Spelled {
        let family = &self.families[suspect.family];
        self.element_with(family, &suspect.cases, &mut |slot, values| {
            if slot != suspect.slot {
                return self.some_value(&family.children, values, chance);
            }
            suspect.word.iter().enumerate().fold(Spelled::default(), |mut spelled, (index, class)| {
                spelled.push(&match &suspect.below {
                    Some((at, below)) if *at == index => self.around(below, chance),
                    _ => self.some_node(&family.children, class, chance),
                });
                spelled
            })
        })
    }

    fn some_value(&self, children: &[Child], values: &Language, chance: &mut Chance) -> Spelled {
        let word = chance
            .pick()
            .and_then(|rng| rng.choice(values.examples()))
            .or_else(|| values.shortest_word())
            .unwrap_or_default();
        word.chars().fold(Spelled::default(), |mut spelled, c| {
            let class = index_of(c).map_or_else(
                || values.alphabet().classes()[values.alphabet().class_of(c) as usize].clone(),
                |at| letters([at]),
            );
            spelled.push(&self.some_node(children, &class, chance));
            spelled
        })
    }

    fn some_node(&self, children: &[Child], class: &CharSet, chance: &mut Chance) -> Spelled {
        let plain = class.most_readable().unwrap_or('a');
        let (Some(rng), child) = (chance.pick(), index_of(plain).map(|at| children[at])) else {
            return self.spell(children, &plain.to_string());
        };
        let Some((family, letter)) = child.map(|(family, letter)| (&self.families[family], letter)) else {
            return Spelled::of_text(
                &Some(rng.lowercase()).filter(|&c| class.contains(c)).unwrap_or(plain).to_string(),
            );
        };
        match family.slots.is_empty() {
            true => self.smallest.element(&family.name, Some(rng)).ok().flatten().unwrap_or_default(),
            false => self.element_with(family, &family.letters[letter].cases, &mut |_, values| {
                self.some_value(&family.children, values, chance)
            }),
        }
    }
}
