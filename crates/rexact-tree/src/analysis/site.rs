//! From the root down: each level in each context in which a match really reaches it.

use std::collections::BTreeMap;

use rexact_analysis::{Inferred, Question, Rounds, Subject};
use rexact_language::{Budget, Budgeted, Exhausted};

use super::family::{Universe, index_of, letter};
use super::smallest::Spelled;
use crate::level::Capture;
use crate::trees::Trees;

/// A letter that an element pattern takes, by the site above and the group there; `None` for a record.
type Taken = BTreeMap<usize, Option<(usize, usize)>>;

/// A level, and the values of one case of a slot.
pub struct Site {
    pub family: usize,
    pub slot: usize,
    pub case: usize,
    pub test: usize,
    pub level: usize,
    pub subject: Subject,
    /// One for each of the level's captures.
    pub types: Vec<Inferred>,
    /// A letter that is taken and can have this case, and what takes it.
    letter: usize,
    above: Option<(usize, usize)>,
}

pub struct Sites {
    pub all: Vec<Site>,
    /// Each rule, a family of its records, and a letter of which it is the first to match.
    pub records: Vec<(usize, usize, usize)>,
    /// No type of any site is a mere superset.
    pub is_exact: bool,
}

impl Trees {
    /// The indexes of those captures of a level that are groups of this field.
    pub(crate) fn captures_of(&self, field: usize, level: usize) -> impl Iterator<Item = usize> {
        let (field, level) = (&self.fields[field], &self.levels[level]);
        let is_own = move |capture| matches!(capture, Capture::Group(group) if level.rule == field.rule && field.groups.contains(&group));
        (0..level.captures.len()).filter(move |&index| is_own(level.captures[index]))
    }
}

impl Universe<'_> {
    /// Those of the first so many rules.
    pub fn sites(&mut self, rules: usize) -> Budgeted<Sites> {
        let (trees, mut sites) = (self.trees, Sites { all: Vec::new(), records: Vec::new(), is_exact: true });
        let mut waiting: BTreeMap<(usize, usize), Taken> = BTreeMap::new();
        for family in self.roots(rules)? {
            for letter in 0..self.families[family].letters.len() {
                if let Some(rule) =
                    (0..rules).find(|&rule| self.satisfies((family, letter), trees.roots[rule]))
                {
                    sites.records.push((rule, family, letter));
                    waiting.entry((trees.roots[rule], family)).or_default().insert(letter, None);
                }
            }
        }
        // An element pattern ends after all those inside it, so the last that waits has heard from all above it.
        while let Some(((element, family), taken)) = waiting.pop_last() {
            let own = &self.families[family];
            for (slot, place) in own.slots.iter().enumerate() {
                let tests =
                    place.tests.iter().enumerate().filter(|(_, test)| own.patterns[test.owner] == element);
                for ((test, tested), case) in
                    tests.flat_map(|test| (0..place.cases.len()).map(move |case| (test, case)))
                {
                    let way = taken.iter().find(|(letter, _)| place.ways.contains_key(&(case, **letter)));
                    let (Some((&letter, &above)), Some(context)) = (way, place.context(case)) else {
                        continue;
                    };
                    let (level, subject) = (
                        &trees.levels[tested.level],
                        Subject::of_one(tested.matcher.clone(), context, self.steps),
                    );
                    self.budget.spend(
                        5000 + usize::try_from(self.steps / 4 * u64::from(!sites.is_exact))
                            .map_err(|_| Exhausted)?,
                    )?;
                    let numbers: Vec<usize> = (1..=level.captures.len()).collect();
                    let types =
                        subject.infer(0, &numbers, Question { rounds: Rounds::Every, ..Question::default() });
                    sites.is_exact &= types.iter().all(|inferred| inferred.exact);
                    for (index, (capture, inferred)) in level.captures.iter().zip(&types).enumerate() {
                        let Capture::Element(inner) = *capture else { continue };
                        for (child, letter) in inferred
                            .values
                            .characters()
                            .chars()
                            .filter_map(index_of)
                            .map(|at| own.children[at])
                        {
                            waiting
                                .entry((level.elements[inner], child))
                                .or_default()
                                .entry(letter)
                                .or_insert(Some((sites.all.len(), index)));
                        }
                    }
                    sites.all.push(Site {
                        family,
                        slot,
                        case,
                        test,
                        level: tested.level,
                        subject,
                        types,
                        letter,
                        above,
                    });
                }
            }
        }
        Ok(sites)
    }
}

impl Sites {
    /// Each site at which a group of the field stands, and its type there.
    pub fn of_field<'s>(
        &'s self,
        trees: &'s Trees,
        field: usize,
    ) -> impl Iterator<Item = (usize, &'s Inferred)> {
        let of_site = move |(index, site): (usize, &'s Site)| {
            trees.captures_of(field, site.level).map(move |own| (index, &site.types[own]))
        };
        self.all.iter().enumerate().flat_map(of_site)
    }

    /// A valid record on which some round of a group takes this word.
    pub fn record_giving(
        &self,
        universe: &Universe<'_>,
        site: usize,
        inferred: &Inferred,
        word: &str,
    ) -> Option<String> {
        let input = self.all[site]
            .subject
            .input_with_round(inferred, word, &mut Budget::new(universe.steps / 8))
            .ok()??;
        self.record_with(
            universe,
            site,
            universe.spell(&universe.families[self.all[site].family].children, &input),
        )
    }

    /// A valid record whose match has `value` at this site.
    pub fn record_with(&self, universe: &Universe<'_>, site: usize, value: Spelled) -> Option<String> {
        let (site, family) = (&self.all[site], &universe.families[self.all[site].family]);
        let element = universe.element(
            family,
            &family.slots[site.slot].ways[&(site.case, site.letter)],
            Some((site.slot, value)),
        );
        let Some((above, capture)) = site.above else { return Some(element.markup) };
        let (Site { subject, types, .. }, children) =
            (&self.all[above], &universe.families[self.all[above].family].children);
        let own = letter(children.iter().position(|&child| child == (site.family, site.letter))?).to_string();
        let word =
            subject.input_with_round(&types[capture], &own, &mut Budget::new(universe.steps / 8)).ok()??;
        let mut scratch = subject.rules()[0].scratch();
        scratch.keep_rounds();
        subject.rules()[0].find(&mut scratch, &word).then_some(())?;
        let (start, end) = scratch.rounds(capture + 1).find(|&(start, end)| word[start..end] == own)?;
        let mut value = universe.spell(children, &word[..start]);
        value.push(&element);
        value.push(&universe.spell(children, &word[end..]));
        self.record_with(universe, above, value)
    }
}
