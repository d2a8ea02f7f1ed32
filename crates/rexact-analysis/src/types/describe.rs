//! What is told of a type: a pattern for it, its bounds, examples, and how it differs from what was written.

use std::sync::Arc;

use rexact_charset::CharSet;
use rexact_engine::hir::Hir;
use rexact_engine::{Config, Matcher};
use rexact_language::{Budget, Budgeted, Expr, Language, Spelling, Style};

use super::bound::loosened;
use super::lifelike::lifelike;
use super::witness::input_giving;
use crate::runs::Runs;
use crate::{Inferred, Kind, Subject};

const LONGEST_PATTERN: usize = 10_000;
const MOST_VALUES: usize = 64;

/// A value that a field can take, and an input that gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Example {
    /// The field's value.
    pub value: String,
    /// An input of the context on which the field has that value.
    pub input: String,
}

impl Example {
    #[doc(hidden)]
    pub fn new(value: String, input: String) -> Example {
        Example { value, input }
    }
}

/// How a type falls short of its group's own sub-pattern.
#[derive(Clone, Debug)]
pub struct Narrowing {
    /// A value that the group seems to allow and never gets.
    pub missing: String,
    /// Each completes "never …".
    pub restrictions: Vec<String>,
    /// Whether those are the whole difference.
    pub complete: bool,
}

/// The set of all the values that a field is reported with, over all the inputs of a context.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FieldType {
    /// The field's name, or its number.
    pub name: String,
    /// The index of its rule, from 0.
    pub rule: usize,
    /// False if the budget ran out. The type is then a superset, never a subset.
    pub exact: bool,
    /// The type as a whole-text pattern that PCRE2, Python and the `regex` crate read alike; `None`
    /// if it would pass 10,000 characters.
    pub regex: Option<String>,
    /// Whether a match can leave the field unset.
    pub optional: bool,
    /// The fewest characters of a value; `None` if there is no value.
    pub min_len: Option<usize>,
    /// The most characters of a value; `None` if there is no bound, or no value.
    pub max_len: Option<usize>,
    /// All the values, sorted, if there are at most 64.
    pub values: Option<Vec<String>>,
    /// A few values, each with an input that gives it.
    pub examples: Vec<Example>,
    /// The narrowest kind that every value parses as.
    pub scalar: Option<Kind>,
    /// Whether every value prints back unchanged from `scalar`.
    pub lossless: bool,
    /// For a list of a tree pattern, the fewest items.
    pub min_items: Option<usize>,
    /// For such a list, the most items; `None` if there is no bound.
    pub max_items: Option<usize>,
    language: Language,
    #[doc(hidden)]
    pub for_people: ForPeople,
}

/// What only the command's text report shows.
#[derive(Clone, Debug)]
pub struct ForPeople {
    pub pattern: Option<String>,
    pub written: String,
    /// The type is just what the sub-pattern matches by itself.
    pub as_written: bool,
    pub narrowing: Option<Narrowing>,
    /// Its values are hedges of XML.
    pub has_elements: bool,
}

impl FieldType {
    /// An exact type of which only what these texts say is filled in.
    #[doc(hidden)]
    pub fn of_texts(name: String, rule: usize, texts: Language) -> FieldType {
        let scalar = Kind::narrowest(&texts);
        FieldType {
            name,
            rule,
            exact: true,
            regex: None,
            optional: false,
            min_len: texts.min_len(),
            max_len: texts.max_len(),
            values: texts.words(MOST_VALUES),
            examples: Vec::new(),
            scalar: scalar.map(|(kind, _)| kind),
            lossless: scalar.is_some_and(|(_, lossless)| lossless),
            min_items: None,
            max_items: None,
            language: texts,
            for_people: ForPeople {
                pattern: None,
                written: String::new(),
                as_written: false,
                narrowing: None,
                has_elements: false,
            },
        }
    }

    /// Whether `value` is in the type.
    pub fn contains(&self, value: &str) -> bool {
        self.language.contains(value)
    }
}

impl Subject {
    /// Describes types of one rule.
    pub fn describe(&self, types: &[Inferred]) -> Vec<FieldType> {
        let (mut for_patterns, mut for_extras) = (self.budget_for_rule(), self.budget_for_rule());
        // A small budget for the types themselves should still get them printed.
        for_patterns.merge(Budget::new(1 << 20));
        let names = types.first().map_or(Vec::new(), |first| class_names(self.rules()[first.rule].pattern()));
        let mut inputs = types.first().map_or(Vec::new(), |first| samples(&self.rules()[first.rule]));
        let describe = |(index, inferred): (usize, &Inferred)| {
            let waiting = ((types.len() - index) as u64).clamp(2, 16);
            let expr = for_patterns.within(for_patterns.left() / waiting, |budget| inferred.expr(budget));
            for_extras.within(for_extras.left() / waiting / 2, |budget| {
                self.describe_one(inferred, expr, &names, &mut inputs, budget)
            })
        };
        types.iter().enumerate().map(describe).collect()
    }

    fn describe_one(
        &self,
        inferred: &Inferred,
        expr: Option<Expr>,
        names: &[(CharSet, String)],
        inputs: &mut Vec<String>,
        budget: &mut Budget,
    ) -> FieldType {
        let values = &inferred.values;
        let style = if self.context.characters.contains('\n') { Style::People } else { Style::PeopleOnLines };
        let style = Spelling { style, names };
        let render = |style: Spelling<'_>| {
            Some(expr.as_ref()?.render(style)).filter(|p| p.chars().count() <= LONGEST_PATTERN)
        };
        let own = budget.within(budget.left() / 4, |budget| self.own_language(inferred, budget));
        let narrowing = budget.within(budget.left() / 3, |budget| {
            let own = own.as_ref()?;
            let missing = own.word_outside(values, budget).ok()??;
            let (restrictions, complete) = values.restrictions(own, budget);
            Some(Narrowing {
                missing,
                restrictions: restrictions.iter().map(|one| one.describe(style)).collect(),
                complete,
            })
        });
        let example = |value: String| {
            let input =
                inputs.iter().rev().take(8).find_map(|input| self.with_value(inferred, input, &value));
            let input = input.or_else(|| {
                let found =
                    budget.within(budget.left() / 2, |budget| self.line_giving(inferred, &value, budget));
                found.ok().flatten().inspect(|input| inputs.push(input.clone()))
            })?;
            Some(Example { value, input })
        };
        let (scalar, mut candidates) = (inferred.scalar(), lifelike(inferred));
        // A made-up value would only stand out beside a real one.
        if candidates.is_empty() {
            candidates = values.examples();
        }
        FieldType {
            name: inferred.name.clone(),
            rule: inferred.rule,
            exact: inferred.exact,
            regex: render(Style::Portable.into()),
            optional: inferred.optional,
            min_len: values.min_len(),
            max_len: values.max_len(),
            values: values.words(MOST_VALUES),
            examples: candidates.into_iter().filter_map(example).take(3).collect(),
            scalar: scalar.map(|(kind, _)| kind),
            lossless: scalar.is_some_and(|(_, lossless)| lossless),
            min_items: None,
            max_items: None,
            language: values.clone(),
            for_people: ForPeople {
                pattern: render(style),
                written: inferred.written.clone(),
                as_written: own.as_ref() == Some(values),
                narrowing,
                has_elements: false,
            },
        }
    }

    /// `input` with `value` in the field's place, if the field then gets it. That is far quicker than a search.
    fn with_value(&self, inferred: &Inferred, input: &str, value: &str) -> Option<String> {
        let matcher = Some(&self.rules()[inferred.rule])
            .filter(|_| inferred.capture < inferred.lowered.own_captures)?;
        let (start, end) = matcher.run(input)?.span(inferred.capture)?;
        let changed = [&input[..start], value, &input[end..]].concat();
        let is_kept = matcher.run(&changed)?.value(inferred.capture, &changed) == Some(value);
        let is_reached = self.context.contains(&changed) && self.winner(&changed) == Some(inferred.rule);
        (is_kept && is_reached && !is_altered_by_reading(&changed)).then_some(changed)
    }

    /// As [`Subject::input_giving`], but an input that comes through being read from a file.
    fn line_giving(&self, inferred: &Inferred, value: &str, budget: &mut Budget) -> Budgeted<Option<String>> {
        let input = input_giving(&mut self.rivals(inferred.rule), inferred, value, budget)?;
        if !input.as_ref().is_some_and(|input| is_altered_by_reading(input)) {
            return Ok(input);
        }
        let (mut narrower, altered) =
            (self.clone(), Matcher::new(r"(?s)\x{FEFF}.*|.*\r", &Config::default().for_language()));
        narrower.context.without.extend(altered.map(Arc::new));
        narrower.input_giving(inferred, value, budget)
    }

    /// What the sub-pattern matches by itself. If its assertions look outside it, what it matches without them.
    /// That inputs are lines goes without saying; whatever else the context rules out does not.
    fn own_language(&self, inferred: &Inferred, budget: &mut Budget) -> Option<Language> {
        let characters = self.context.characters.union(&CharSet::line());
        let asserts =
            inferred.own.any(&|hir| matches!(hir, Hir::Assertion(_) | Hir::Look(..) | Hir::Atomic(_)));
        let alone = asserts.then(|| Runs::language_of(&inferred.own, &characters, budget).ok()).flatten();
        alone.filter(|alone| inferred.values.word_outside(alone, budget) == Ok(None)).or_else(|| {
            match characters == self.context.characters {
                true => inferred.loose.1.clone(),
                false => loosened(&inferred.own).within(&characters).language(budget).ok(),
            }
        })
    }
}

/// The sample lines of the definitions that a pattern names. They look real, and spare a search.
fn samples(matcher: &Matcher) -> Vec<String> {
    let names = matcher.pattern().text().split("%{").skip(1).filter_map(|rest| rest.split([':', '}']).next());
    let mut lines: Vec<String> =
        names.flat_map(|name| matcher.config().syntax.definitions.samples(name)).map(str::to_owned).collect();
    lines.reverse();
    lines
}

/// Reading a file drops a CR at the end of a line, and a byte-order mark at its start.
fn is_altered_by_reading(line: &str) -> bool {
    line.ends_with('\r') || line.starts_with('\u{FEFF}')
}

/// The first few large classes of a pattern, as they are written.
fn class_names(pattern: &rexact_syntax::Pattern) -> Vec<(CharSet, String)> {
    let mut names: Vec<(CharSet, String)> = Vec::new();
    pattern.root.walk(&mut |node| match &node.kind {
        rexact_syntax::ast::NodeKind::Class(set)
            if set.ranges().len() > 12 && names.len() < 16 && names.iter().all(|n| n.0 != *set) =>
        {
            names.push((set.clone(), pattern.text_at(node.span).to_owned()));
        }
        _ => {}
    });
    names
}

impl Inferred {
    /// The author's own wording where it fits and is not much the longer, or else the printer's.
    fn expr(&self, budget: &mut Budget) -> Option<Expr> {
        let length = |expr: &Expr| expr.render(Style::People).len();
        let (loose, language) = &self.loose;
        let trimmed = loose.within(&self.values.characters());
        let fits = language.as_ref() == Some(&self.values)
            || budget.within(budget.left() / 4, |part| trimmed.language(part)).as_ref() == Ok(&self.values);
        match fits {
            true if length(&trimmed) <= 24 || self.values.state_count() > 64 => Some(trimmed),
            true => self
                .values
                .to_expr(budget)
                .filter(|printed| 3 * length(printed) < 2 * length(&trimmed))
                .or(Some(trimmed)),
            false => self.values.to_expr(budget),
        }
    }
}
