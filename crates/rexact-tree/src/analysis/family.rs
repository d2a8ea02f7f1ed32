//! The valid elements of one name, sorted by which of some element patterns they satisfy.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rexact_analysis::{Context, language_of_matcher};
use rexact_charset::CharSet;
use rexact_engine::{Config, Matcher, Policy};
use rexact_language::{Budget, Budgeted, Exhausted, Expr, Language, Style};
use rexact_xml::dtd::{Content, Default, Element, Values};
use rexact_xml::lexical::{CHARACTERS, NAME_CHARACTERS, NAME_STARTS, SPACES};
use rustc_hash::FxHashMap;

use super::smallest::{Smallest, Spelled};
use crate::level::Leaf;
use crate::trees::Trees;

/// These characters, of private use, are the letters of elements. Where a document has one, it is [`STAND_IN`] to us.
pub const LETTERS: (char, char) = ('\u{100001}', '\u{10FFFD}');
pub const STAND_IN: char = '\u{100000}';

const LARGEST_EXAMPLE: usize = 1 << 20;

/// One bit for each element pattern of a family.
pub type Satisfied = u128;
/// A family, and the index of one of its letters. The `n`th of a level is the `n`th of the [`LETTERS`].
pub type Child = (usize, usize);

pub struct Family {
    pub name: String,
    pub patterns: Vec<usize>,
    /// The content and the attributes that some pattern looks at.
    pub slots: Vec<Slot>,
    pub children: Vec<Child>,
    pub letters: Vec<Letter>,
}

pub struct Letter {
    pub satisfied: Satisfied,
    pub example: Spelled,
    /// The case of each slot in that example.
    pub cases: Vec<usize>,
}

/// The content, or one attribute. What stands in one says nothing about the others.
pub struct Slot {
    pub attribute: Option<String>,
    pub tests: Vec<Test>,
    /// What the DTD allows, if the slot is there.
    context: Context,
    pub cases: Vec<Case>,
    /// For each case and each letter that can have it, the cases of all slots in such an element.
    pub ways: BTreeMap<(usize, usize), Vec<usize>>,
}

pub struct Test {
    /// The index of its element pattern in the family.
    pub owner: usize,
    pub level: usize,
    pub matcher: Arc<Matcher>,
}

/// The values of a slot on which each of its tests has one outcome.
pub struct Case {
    passes: Vec<bool>,
    /// `None` if the attribute is absent.
    pub values: Option<Language>,
}

pub struct Universe<'t> {
    pub trees: &'t Trees,
    pub smallest: Smallest<'t>,
    pub families: Vec<Family>,
    known: FxHashMap<(String, Vec<usize>), usize>,
    /// A level whose element patterns also count in each of these levels.
    pub guest: Option<(usize, Vec<usize>)>,
    /// The steps for one level, and those that are left for all.
    pub steps: u64,
    pub budget: Budget,
}

pub fn letter(index: usize) -> char {
    char::from_u32(LETTERS.0 as u32 + index as u32).unwrap_or(LETTERS.1)
}

pub fn index_of(c: char) -> Option<usize> {
    (LETTERS.0..=LETTERS.1).contains(&c).then(|| c as usize - LETTERS.0 as usize)
}

pub fn letters(indexes: impl IntoIterator<Item = usize>) -> CharSet {
    CharSet::from_ranges(indexes.into_iter().map(|index| (letter(index), letter(index))))
}

pub fn without_letters(set: &CharSet) -> CharSet {
    set.difference(&CharSet::from_ranges([LETTERS]))
}

fn any_number_of(set: CharSet) -> Expr {
    Expr::class(set).repeat(0, None)
}

/// White space and these elements, with some of each: no element has such content, as that white space is layout.
pub fn layout(elements: &CharSet) -> Expr {
    let (any, [space, element]) =
        (any_number_of(SPACES.union(elements)), [SPACES.clone(), elements.clone()].map(Expr::class));
    Expr::concat([
        any.clone(),
        Expr::either([Expr::concat([space.clone(), element.clone()]), Expr::concat([element, space])]),
        any,
    ])
}

fn matcher_of(expr: &Expr) -> Budgeted<Arc<Matcher>> {
    let config = Config { whole: true, policy: Policy::Perl, ..Config::default() };
    Matcher::new(&expr.render(Style::People), &config).map(Arc::new).map_err(|_| Exhausted)
}

impl Slot {
    /// The values of one case, to the string analyses.
    pub fn context(&self, case: usize) -> Option<Context> {
        let (Case { passes, values }, mut context) = (&self.cases[case], self.context.clone());
        context.characters = values.as_ref()?.characters();
        for (test, &passes) in self.tests.iter().zip(passes).filter(|_| self.cases.len() > 1) {
            if passes { &mut context.within } else { &mut context.without }.push(test.matcher.clone());
        }
        Some(context)
    }

    /// The patterns that a case does not rule out.
    fn allowed(&self, case: usize) -> Satisfied {
        self.tests
            .iter()
            .zip(&self.cases[case].passes)
            .fold(!0, |allowed, (test, passes)| allowed & !(Satisfied::from(!passes) << test.owner))
    }
}

impl<'t> Universe<'t> {
    pub fn new(trees: &'t Trees, steps: u64) -> Universe<'t> {
        let smallest = Smallest::new(trees.grammar());
        Universe {
            trees,
            smallest,
            families: Vec::new(),
            known: FxHashMap::default(),
            guest: None,
            steps,
            budget: Budget::new(steps.saturating_mul(2)),
        }
    }

    /// The families of the records of the first so many rules.
    pub fn roots(&mut self, rules: usize) -> Budgeted<Vec<usize>> {
        let roots = &self.trees.roots[..rules];
        let mut names = self.names(None, roots);
        names.retain(|name| roots.iter().any(|&root| self.trees.elements[root].markup.takes_name(name)));
        names.into_iter().map(|name| self.family(name, roots)).collect()
    }

    /// Those that an element of `parent` may have. Without a DTD, one that no pattern names stands for all such.
    fn names(&self, parent: Option<&Element>, patterns: &[usize]) -> Vec<String> {
        let Some(dtd) = self.smallest.dtd else {
            let named: BTreeSet<String> =
                patterns.iter().flat_map(|&one| self.trees.elements[one].markup.names.clone()).collect();
            let other = (1..).map(|length| "x".repeat(length)).find(|name| !named.contains(name));
            return named
                .into_iter()
                .filter(|name| rexact_xml::lexical::is_name(name))
                .chain(other)
                .collect();
        };
        let indexes: BTreeSet<u32> = match parent.and_then(|parent| parent.content.as_ref()) {
            None | Some(Content::Any) => (0..dtd.elements.len() as u32).collect(),
            Some(Content::Empty) => BTreeSet::new(),
            Some(Content::Mixed(names)) => names.iter().copied().collect(),
            Some(Content::Children(model)) => model.elements().into_iter().collect(),
        };
        indexes.into_iter().map(|index| dtd.elements[index as usize].name.clone()).collect()
    }

    /// Whether a child satisfies this element pattern.
    pub fn satisfies(&self, (family, letter): Child, element: usize) -> bool {
        let family = &self.families[family];
        family
            .patterns
            .iter()
            .position(|&one| one == element)
            .is_some_and(|bit| family.letters[letter].satisfied >> bit & 1 == 1)
    }

    /// A level's matcher over the letters of these children.
    pub fn matcher(&self, level: usize, children: &[Child]) -> Budgeted<Arc<Matcher>> {
        let (level, private) = (&self.trees.levels[level], CharSet::from_ranges([(STAND_IN, LETTERS.1)]));
        if level.sets().iter().any(|set| set.intersects(&private) && !private.is_subset(set)) {
            return Err(Exhausted);
        }
        // A look-behind of varying length cannot capture, and has no fields.
        let is_shown = |index: usize| {
            !self.trees.elements[level.elements[index]].groups.is_empty() || !level.looks_back_at(index)
        };
        Ok(level.matcher(&self.trees.rules[level.rule], &is_shown, &|leaf| match leaf {
            Leaf::Characters(set) => without_letters(set),
            Leaf::Element(index) => letters(
                (0..children.len()).filter(|&child| self.satisfies(children[child], level.elements[index])),
            ),
        }))
    }

    fn family(&mut self, name: String, patterns: &[usize]) -> Budgeted<usize> {
        let trees = self.trees;
        let patterns: Vec<usize> =
            patterns.iter().copied().filter(|&one| trees.elements[one].markup.takes_name(&name)).collect();
        let key = (name, patterns);
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        self.budget.spend(200)?;
        let (name, patterns) = key.clone();
        let all = Satisfied::MAX
            .checked_shr(128u32.checked_sub(patterns.len() as u32).ok_or(Exhausted)?)
            .unwrap_or(0);
        let mut family =
            Family { name, patterns, slots: Vec::new(), children: Vec::new(), letters: Vec::new() };
        if let Some(example) = self.smallest.element(&family.name, None)? {
            self.add_slots(&mut family)?;
            match family.slots.is_empty() {
                true => family.letters.push(Letter { satisfied: all, example, cases: Vec::new() }),
                false => self.add_letters(&mut family, all)?,
            }
        }
        self.families.push(family);
        self.known.insert(key, self.families.len() - 1);
        Ok(self.families.len() - 1)
    }

    fn add_slots(&mut self, family: &mut Family) -> Budgeted<()> {
        let trees = self.trees;
        let declared =
            self.smallest.dtd.and_then(|dtd| Some(&dtd.elements[dtd.index_of(&family.name)? as usize]));
        // The owner and the level of each test, and whether it lets the attribute be absent.
        let mut tested: BTreeMap<Option<&String>, Vec<(usize, usize, bool)>> = BTreeMap::new();
        for (owner, pattern) in family.patterns.iter().map(|&one| &trees.elements[one]).enumerate() {
            let attributes = pattern.markup.attributes.iter().map(Some).chain([None]);
            for (attribute, &level) in attributes.zip(&pattern.levels) {
                tested.entry(attribute.map(|own| &own.name)).or_default().push((
                    owner,
                    level,
                    attribute.is_some_and(|own| own.is_optional),
                ));
            }
        }
        let levels: Vec<usize> = tested.get(&None).into_iter().flatten().map(|test| test.1).collect();
        let guest = self
            .guest
            .iter()
            .filter(|(_, hosts)| levels.iter().any(|level| hosts.contains(level)))
            .map(|guest| guest.0);
        let inner: Vec<usize> = levels
            .iter()
            .copied()
            .chain(guest)
            .flat_map(|level| trees.levels[level].elements.clone())
            .collect();
        if tested.is_empty() {
            return Ok(());
        }
        // An example needs valid content, whether or not a pattern looks at it.
        tested.entry(None).or_default();
        for name in self.names(declared, &inner) {
            let child = self.family(name, &inner)?;
            family.children.extend((0..self.families[child].letters.len()).map(|letter| (child, letter)));
        }
        family
            .children
            .sort_by_key(|&(child, letter)| self.families[child].letters[letter].example.markup.len());
        self.budget.spend(if family.children.len() > 4096 { usize::MAX } else { family.children.len() })?;
        for (attribute, tests) in tested {
            let (allowed, excluded, may_be_absent) = match attribute {
                Some(name) => attribute_values(declared, name),
                None => self.contents(declared, &family.children),
            };
            let mut values = allowed.language(&mut self.budget)?;
            if let Some(excluded) = &excluded {
                values = values.difference(&excluded.language(&mut self.budget)?, &mut self.budget)?;
            }
            let absent = may_be_absent
                .then(|| Case { passes: tests.iter().map(|test| test.2).collect(), values: None });
            let test = |&(owner, level, _): &(usize, usize, bool)| {
                Ok(Test { owner, level, matcher: self.matcher(level, &family.children)? })
            };
            let tests: Vec<Test> = tests.iter().map(test).collect::<Budgeted<_>>()?;
            let cases = absent.into_iter().chain(self.cases(values, &tests)?).collect();
            let context = Context::new(
                vec![matcher_of(&allowed)?],
                excluded.iter().map(matcher_of).collect::<Budgeted<_>>()?,
            );
            family.slots.push(Slot {
                attribute: attribute.cloned(),
                tests,
                context,
                cases,
                ways: BTreeMap::new(),
            });
        }
        Ok(())
    }

    /// What the content may be, what it still cannot be, and that it is never absent.
    fn contents(&self, declared: Option<&Element>, children: &[Child]) -> (Expr, Option<Expr>, bool) {
        let all = letters(0..children.len());
        match (declared.and_then(|element| element.content.as_ref()), self.smallest.dtd) {
            (Some(Content::Empty), _) => (Expr::empty_word(), None, false),
            (Some(Content::Children(model)), Some(dtd)) => {
                let is_named = |child: usize, index: u32| {
                    self.families[children[child].0].name == dtd.elements[index as usize].name
                };
                let elements =
                    model.expr(&|index| letters((0..children.len()).filter(|&child| is_named(child, index))));
                (
                    Expr::either(
                        [elements]
                            .into_iter()
                            .chain(model.can_be_empty().then(|| any_number_of(SPACES.clone()))),
                    ),
                    None,
                    false,
                )
            }
            _ => (
                any_number_of(without_letters(&CHARACTERS).union(&all)),
                (!all.is_empty()).then(|| layout(&all)),
                false,
            ),
        }
    }

    fn cases(&mut self, values: Language, tests: &[Test]) -> Budgeted<Vec<Case>> {
        let (characters, mut cases) = (values.characters(), vec![(Vec::new(), values)]);
        for test in tests {
            let passing = language_of_matcher(&test.matcher, &characters, &mut self.budget)?;
            for (passes, values) in std::mem::take(&mut cases) {
                let parts = [
                    (true, values.intersection(&passing, &mut self.budget)?),
                    (false, values.difference(&passing, &mut self.budget)?),
                ];
                cases.extend(
                    parts
                        .into_iter()
                        .filter(|part| !part.1.is_empty())
                        .map(|(own, part)| ([&passes[..], &[own]].concat(), part)),
                );
            }
        }
        Ok(cases
            .into_iter()
            .filter(|case| !case.1.is_empty())
            .map(|(passes, values)| Case { passes, values: Some(values) })
            .collect())
    }

    fn add_letters(&mut self, family: &mut Family, all: Satisfied) -> Budgeted<()> {
        let mut indexes: BTreeMap<Satisfied, usize> = BTreeMap::new();
        for own in 0..family.slots.len() {
            for case in 0..family.slots[own].cases.len() {
                // What the slots so far leave, and one choice of their cases that does.
                let mut partial = BTreeMap::from([(all, Vec::new())]);
                for (index, slot) in family.slots.iter().enumerate() {
                    self.budget.spend((32 + 4 * index) * partial.len() * slot.cases.len())?;
                    for (satisfied, cases) in std::mem::take(&mut partial) {
                        for next in (0..slot.cases.len()).filter(|&next| index != own || next == case) {
                            partial
                                .entry(satisfied & slot.allowed(next))
                                .or_insert_with(|| [&cases[..], &[next]].concat());
                        }
                    }
                }
                for (satisfied, cases) in partial {
                    self.budget.spend(self.content_size(family, &cases).ok_or(Exhausted)?)?;
                    let (example, index) = (
                        self.element(family, &cases, None),
                        *indexes.entry(satisfied).or_insert(family.letters.len()),
                    );
                    family.slots[own].ways.insert((case, index), cases.clone());
                    match family.letters.get_mut(index) {
                        Some(known) if known.example.markup.len() <= example.markup.len() => {}
                        Some(known) => *known = Letter { satisfied, example, cases },
                        None => family.letters.push(Letter { satisfied, example, cases }),
                    }
                }
            }
        }
        Ok(())
    }

    /// The bytes in the smallest element with these cases, unless they are too many to show: they can double at each level.
    fn content_size(&self, family: &Family, cases: &[usize]) -> Option<usize> {
        let size = |c: char| match index_of(c).and_then(|index| family.children.get(index)) {
            Some(&(child, letter)) => self.families[child].letters[letter].example.markup.len(),
            None => 1,
        };
        let word = |(slot, &case): (&Slot, &usize)| slot.cases[case].values.as_ref()?.shortest_word();
        let words = family.slots.iter().zip(cases).filter_map(word);
        Some(words.map(|word| word.chars().map(size).sum::<usize>()).sum())
            .filter(|&size| size <= LARGEST_EXAMPLE)
    }

    /// A word of characters and of the letters of these children.
    pub fn spell(&self, children: &[Child], word: &str) -> Spelled {
        word.chars().fold(Spelled::default(), |mut spelled, c| {
            match index_of(c).and_then(|index| children.get(index)) {
                Some(&(family, letter)) => spelled.push(&self.families[family].letters[letter].example),
                None => spelled.push(&Spelled::of_text(&c.to_string())),
            }
            spelled
        })
    }

    /// A small element with these cases. One slot's value may be `given`.
    pub fn element(&self, family: &Family, cases: &[usize], given: Option<(usize, Spelled)>) -> Spelled {
        self.element_with(family, cases, &mut |slot, values| match &given {
            Some((own, value)) if *own == slot => value.clone(),
            _ => self.spell(&family.children, &values.shortest_word().unwrap_or_default()),
        })
    }

    /// `choose` gives a slot one of its values.
    pub fn element_with(
        &self,
        family: &Family,
        cases: &[usize],
        choose: &mut dyn FnMut(usize, &Language) -> Spelled,
    ) -> Spelled {
        let (mut attributes, mut content) = (Vec::new(), Spelled::default());
        for (index, (slot, &case)) in family.slots.iter().zip(cases).enumerate() {
            match (&slot.attribute, slot.cases[case].values.as_ref().map(|values| choose(index, values))) {
                (Some(name), Some(value)) => attributes.push((&**name, value.text)),
                (None, Some(value)) => content = value,
                (_, None) => {}
            }
        }
        self.smallest.wrap(&family.name, &attributes, &content)
    }
}

/// As [`Universe::contents`].
fn attribute_values(declared: Option<&Element>, name: &str) -> (Expr, Option<Expr>, bool) {
    let (text, nothing) = (any_number_of(without_letters(&CHARACTERS)), Expr::class(CharSet::default()));
    let Some(element) = declared else {
        return (if rexact_xml::lexical::is_name(name) { text } else { nothing }, None, true);
    };
    let Some(attribute) = element.attributes.iter().find(|own| own.name == name) else {
        return (nothing, None, true);
    };
    let values = match (&attribute.default, &attribute.values) {
        (Default::Fixed(value), _) => Expr::word(value),
        (_, Values::Text) => text,
        (_, Values::OneOf(words)) => Expr::either(words.iter().map(|word| Expr::word(word))),
        (_, &Values::Words { are_names, is_list }) => {
            let first = Expr::class(if are_names { NAME_STARTS.clone() } else { NAME_CHARACTERS.clone() });
            let word = Expr::concat([first, any_number_of(NAME_CHARACTERS.clone())]);
            Expr::concat([
                word.clone(),
                Expr::concat([Expr::word(" "), word]).repeat(0, (!is_list).then_some(0)),
            ])
        }
    };
    (values, None, attribute.default == Default::Implied)
}
