//! The type of a field: the hedges that it takes, over all valid records.

use rexact_analysis::{Example, FieldType};
use rexact_charset::{Alphabet, CharSet};
use rexact_language::{Budget, Budgeted, DEAD, Language, Style};
use rexact_xml::lexical::CHARACTERS;

use super::counts::{Counter, UNBOUNDED};
use super::family::{LETTERS, STAND_IN, Universe, index_of};
use super::site::Sites;
use super::{Questions, run};
use crate::level::Capture;

const LONGEST_PATTERN: usize = 10_000;

/// What a column needs to know of a group.
#[derive(Clone, Debug)]
pub struct GroupType {
    /// A superset of its values.
    pub texts: Language,
    pub optional: bool,
}

/// The texts of these hedges, if they hold no element.
fn texts_of(hedges: &Language, budget: &mut Budget) -> Option<Language> {
    let private = CharSet::from_ranges([LETTERS]);
    if hedges.characters().intersects(&private) {
        return None;
    }
    let alphabet = Alphabet::new(hedges.alphabet().classes().iter().chain([&private]));
    let step = |&state: &u32, c| {
        Some(hedges.step(state, if index_of(c).is_some() { STAND_IN } else { c }))
            .filter(|&next| next != DEAD)
    };
    Language::of_machine(&alphabet, hedges.start(), budget, step, |&state| hedges.accepts(state)).ok()
}

fn union<'l>(languages: impl IntoIterator<Item = &'l Language>, budget: &mut Budget) -> Budgeted<Language> {
    languages.into_iter().try_fold(Language::nothing(), |all, one| all.union(one, budget))
}

fn any_text() -> Language {
    Language::any_of(&CHARACTERS)
}

impl Questions<'_> {
    /// For each rule, the type of each group by its number.
    pub fn group_types(&self) -> Vec<Vec<GroupType>> {
        let (trees, mut universe) = (self.trees, Universe::new(self.trees, self.budget));
        let unknown = GroupType { texts: any_text(), optional: true };
        let mut types: Vec<_> =
            trees.rules.iter().map(|rule| vec![unknown.clone(); rule.pattern().group_names.len()]).collect();
        let sites = universe.sites(trees.rules.len());
        let (mut counter, budget) = (Counter::new(&universe), &mut Budget::new(self.budget));
        let always: Vec<_> = trees.rules.iter().map(|rule| rule.lowered().hir.always_saved()).collect();
        for (index, field) in trees.fields.iter().enumerate() {
            let is_sure = field.groups.iter().any(|group| always[field.rule].contains(group));
            let may_lack = |sites| {
                field.holder.is_some()
                    || !matches!(counter.of_field(sites, index), Ok(Some([fewest, _])) if fewest > 0)
            };
            let optional = !is_sure && !field.is_list && sites.as_ref().map_or(true, may_lack);
            for &group in &field.groups {
                let hedges = sites.as_ref().ok().and_then(|sites| {
                    let is_own = |(site, number): (usize, usize)| {
                        trees.levels[sites.all[site].level].captures[number - 1] == Capture::Group(group)
                    };
                    union(
                        sites
                            .of_field(trees, index)
                            .filter(|(site, own)| is_own((*site, own.capture)))
                            .map(|own| &own.1.values),
                        budget,
                    )
                    .ok()
                });
                let texts = hedges
                    .and_then(|hedges| texts_of(&hedges, budget))
                    .or_else(|| self.own_texts(field.rule, group));
                types[field.rule][group] = GroupType { texts: texts.unwrap_or_else(any_text), optional };
            }
        }
        types.iter_mut().for_each(|own| own[0].optional = false);
        types
    }

    /// What a group could take in any context, if that is only characters.
    fn own_texts(&self, rule: usize, group: usize) -> Option<Language> {
        let pattern = self.trees.pattern(rule);
        let node = pattern.group_nodes()[group];
        let takes_elements = |inner: &_| {
            crate::level::is_any_node(pattern, inner)
                || rexact_syntax::Element::of(&pattern.elements, inner).is_some()
        };
        let subject = rexact_analysis::Subject::of_one(
            self.trees.rules[rule].clone(),
            rexact_analysis::Context::lines().with_newlines(),
            100_000,
        );
        (!node.any(&takes_elements)).then(|| subject.own_values(0, group))
    }

    /// Those of every field of every rule, named by their paths.
    pub fn types(&self) -> Vec<FieldType> {
        let (trees, mut universe) = (self.trees, Universe::new(self.trees, self.budget));
        let sites = universe.sites(trees.rules.len());
        let mut counter = Counter::new(&universe);
        let describe = |(index, field): (usize, &crate::trees::Field)| {
            let described = sites.as_ref().ok().and_then(|sites| self.describe(&universe, sites, index).ok());
            let mut own = described.unwrap_or_else(|| {
                let mut own = FieldType::of_texts(field.path.clone(), field.rule, any_text());
                (own.exact, own.regex, own.for_people.pattern) =
                    (false, Some(".*".into()), Some(".*".into()));
                own
            });
            let bounds = sites
                .as_ref()
                .map_err(|exhausted| *exhausted)
                .and_then(|sites| counter.of_field(sites, index));
            own.exact &= bounds.is_ok();
            let [fewest, most] = bounds.map_or([0, UNBOUNDED], Option::unwrap_or_default);
            own.optional = !field.is_list && fewest == 0 && bounds != Ok(None);
            (own.min_items, own.max_items) =
                (field.is_list.then_some(fewest), (field.is_list && most != UNBOUNDED).then_some(most));
            own
        };
        trees.fields.iter().enumerate().map(describe).collect()
    }

    fn describe(&self, universe: &Universe<'_>, sites: &Sites, index: usize) -> Budgeted<FieldType> {
        let (trees, field, budget) =
            (self.trees, &self.trees.fields[index], &mut Budget::new(self.budget / 4));
        let found: Vec<_> = sites.of_field(trees, index).filter(|own| !own.1.values.is_empty()).collect();
        let all = union(found.iter().map(|own| &own.1.values), budget)?;
        let texts = texts_of(&all, budget);
        let mut own =
            FieldType::of_texts(field.path.clone(), field.rule, texts.clone().unwrap_or_else(any_text));
        // A letter means one thing only among the children of one family.
        let mut families: Vec<usize> = found.iter().map(|own| sites.all[own.0].family).collect();
        families.sort_unstable();
        families.dedup();
        families.truncate(if texts.is_some() { 1 } else { usize::MAX });
        let mut patterns: [Option<Vec<String>>; 2] = [Some(Vec::new()), Some(Vec::new())];
        for family in families {
            let hedges = union(
                found.iter().filter(|own| sites.all[own.0].family == family).map(|own| &own.1.values),
                budget,
            )?;
            let children = &universe.families[family].children;
            let expr = if let Some(texts) = &texts {
                texts.to_expr(budget)
            } else {
                universe.expr_of(&hedges, budget)
            };
            for (all, style) in patterns.iter_mut().zip([Style::Portable, Style::People]) {
                let text = expr.as_ref().map(|expr| {
                    expr.render_with(&|set| universe.class(set, texts.is_none().then_some(children), style))
                });
                *all = all
                    .take()
                    .zip(text)
                    .map(|(all, text)| if all.contains(&text) { all } else { [all, vec![text]].concat() });
            }
        }
        let joined = |all: Vec<String>| {
            Some(if all.is_empty() { r"[^\s\S]".into() } else { all.join("|") })
                .filter(|text| text.len() <= LONGEST_PATTERN)
        };
        [own.regex, own.for_people.pattern] = patterns.map(|all| all.and_then(joined));
        own.for_people.has_elements = texts.is_none();
        if let ([group], Some(texts)) = (&field.groups[..], &texts)
            && self.own_texts(field.rule, *group).as_ref() == Some(texts)
        {
            let pattern = trees.pattern(field.rule);
            own.for_people.written = pattern.written_at(pattern.group_nodes()[*group].children()[0].span);
            own.for_people.as_written = true;
        }
        (own.exact, own.min_len, own.max_len) = (sites.is_exact, all.min_len(), all.max_len());
        for (site, inferred, word) in found
            .iter()
            .flat_map(|&(site, own)| own.values.examples().into_iter().map(move |word| (site, own, word)))
            .take(6)
        {
            let value = universe.spell(&universe.families[sites.all[site].family].children, &word).text;
            let gives_it = |record: &String| {
                let is_it = |(rule, rounds, text): (_, Vec<[usize; 3]>, String)| {
                    rule == field.rule
                        && rounds.iter().any(|&[group, start, end]| {
                            field.groups.contains(&group) && text[start..end] == value
                        })
                };
                run(trees, record, 0..trees.rules.len()).is_some_and(is_it)
            };
            if own.examples.len() < 3 && own.examples.iter().all(|known| known.value != value) {
                let record = sites.record_giving(universe, site, inferred, &word).filter(gives_it);
                own.examples.extend(record.map(|record| Example::new(value.clone(), record)));
            }
        }
        Ok(own)
    }
}
