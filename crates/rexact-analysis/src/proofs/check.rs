//! A field lies in a language; a rewrite's output does; every input matches.

use std::sync::Arc;

use rexact_charset::CharSet;
use rexact_engine::hir::{Hir, Lowered, Slot};
use rexact_engine::{Config, Matcher};
use rexact_language::{Budget, Budgeted, Language};
use rexact_syntax::{Error, ErrorKind, Pattern, Piece, Template};

use super::output::Output;
use super::{Shortest, Verdict, rewrite};
use crate::runs::{Paths, Runs};
use crate::search::shortest_accepted;
use crate::types::{LastValue, input_with_value};
use crate::{Question, Subject};

/// What to prove. The matchers of expectations must match whole texts.
#[derive(Clone, Debug)]
pub enum Claim {
    Field {
        name: String,
        expected: Arc<Matcher>,
    },
    /// With one template for each rule.
    Rewrite {
        templates: Vec<Template>,
        expected: Arc<Matcher>,
    },
    Total,
}

/// An input for which a claim fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// A shortest such input.
    pub input: String,
    /// The field's value or the rewritten input; `None` where the fault is that nothing matches.
    pub output: Option<String>,
    /// The index of the claim that fails.
    #[doc(hidden)]
    pub claim: usize,
}

impl Counterexample {
    #[doc(hidden)]
    pub fn new(input: String, output: Option<String>, claim: usize) -> Counterexample {
        Counterexample { input, output, claim }
    }
}

impl Subject {
    fn expectation(&self, pattern: &str) -> Result<Arc<Matcher>, Error> {
        let config = self.rules().first().map(|rule| rule.config().for_language());
        Matcher::new(pattern, &config.unwrap_or_else(|| Config::default().for_language())).map(Arc::new)
    }

    /// That each value of the field is wholly matched by `expected`.
    pub fn field_claim(&self, name: &str, expected: &str) -> Result<Claim, Error> {
        if !self.rules().iter().any(|rule| rule.pattern().capture_named(name).is_some()) {
            let message = match self.rules() {
                [only] => only.pattern().no_such_field(name),
                _ => format!("no rule has a field `{name}`"),
            };
            return Err(Error::new(ErrorKind::UnknownField, message, Vec::new()));
        }
        Ok(Claim::Field { name: name.to_owned(), expected: self.expectation(expected)? })
    }

    /// The template, as each rule reads it.
    pub fn templates(&self, template: &str) -> Result<Vec<Template>, Error> {
        let patterns: Vec<&Pattern> = self.rules().iter().map(|rule| &**rule.pattern()).collect();
        patterns.iter().map(|pattern| Template::parse(template, pattern, &patterns)).collect()
    }

    /// That each input that matches is, once rewritten, wholly matched by `expected`.
    pub fn rewrite_claim(&self, template: &str, expected: &str) -> Result<Claim, Error> {
        Ok(Claim::Rewrite { templates: self.templates(template)?, expected: self.expectation(expected)? })
    }

    /// Whether all the claims hold.
    pub fn check(&self, claims: &[Claim]) -> Verdict<Counterexample> {
        let mut found = Shortest::new();
        for (index, claim) in claims.iter().enumerate() {
            let rules = if matches!(claim, Claim::Total) {
                self.rules().len()..=self.rules().len()
            } else {
                0..=self.rules().len().saturating_sub(1)
            };
            for rule in rules {
                let confirm = |input: String| {
                    let output = self.fault(claim, rule, &input)?;
                    Some(Counterexample { input, output, claim: index })
                };
                found.add(self.refute(claim, rule), confirm);
            }
        }
        found.verdict()
    }

    /// The output that breaks the claim, if `input` does break it.
    fn fault(&self, claim: &Claim, rule: usize, input: &str) -> Option<Option<String>> {
        if !self.context.contains(input) || self.winner(input).unwrap_or(self.rules().len()) != rule {
            return None;
        }
        let (output, expected) = match claim {
            Claim::Total => return Some(None),
            Claim::Field { name, expected } => {
                let (matcher, is_outside) =
                    (&self.rules()[rule], |value: &&str| expected.run(value).is_none());
                let values = self.context.matches_of(matcher, input, |found| {
                    captures_named(matcher, name)
                        .into_iter()
                        .filter_map(|one| found.value(one, input))
                        .find(is_outside)
                });
                (values.into_iter().flatten().next()?.to_owned(), expected)
            }
            Claim::Rewrite { templates, expected } => {
                (rewrite(&self.rules()[rule], input, &templates[rule], &self.context)?, expected)
            }
        };
        expected.run(&output).is_none().then_some(Some(output))
    }

    /// A shortest input that `rule` takes and that breaks the claim. For totality, `rule` is past the last.
    fn refute(&self, claim: &Claim, rule: usize) -> Budgeted<Option<String>> {
        let language = |expected: &Matcher, budget: &mut Budget| {
            Runs::language_of(&expected.lowered().hir, &CharSet::any(), budget)
        };
        let budget = &mut self.budget_for_rule();
        match (claim, self.rules().get(rule)) {
            (Claim::Total, _) => {
                let search = |runs: &mut Runs| shortest_accepted(runs, runs.start_of_context());
                self.rivals(rule).find(&[], &[], &mut Budget::new(self.budget), search)
            }
            (_, None) => Ok(None),
            (Claim::Field { name, expected }, Some(matcher)) => {
                let (captures, mut found) = (captures_named(matcher, name), Vec::new());
                for capture in captures {
                    found.extend(self.input_outside(rule, capture, &language(expected, budget)?, budget)?);
                }
                Ok(found.into_iter().min_by_key(|input| input.chars().count()))
            }
            (Claim::Rewrite { templates, expected }, Some(matcher)) => {
                let expected = language(expected, budget)?;
                let mut captures: Vec<usize> = templates[rule].pieces.iter().filter_map(capture_of).collect();
                captures.sort_unstable();
                captures.dedup();
                let types: Vec<_> = captures.iter().copied().zip(self.values_of(rule, &captures)).collect();
                let is_used = |slot: &Slot| captures.contains(&(*slot as usize / 2));
                let own = matcher.lowered();
                let needs_looks =
                    own.hir.any(&|hir| matches!(hir, Hir::Look(body, _) if body.saves().iter().any(is_used)));
                let lowered = Lowered {
                    hir: if needs_looks { own.hir.clone() } else { own.hir.without_saves_in_looks() },
                    ..*own
                };
                let mut output =
                    Output::new(&templates[rule], &expected, &types, &lowered, &self.context, budget)?;
                let search = |runs: &mut Runs| output.input_that_fails(runs);
                self.rivals(rule).with_all_matches().find(
                    &[&lowered],
                    expected.alphabet().classes(),
                    budget,
                    search,
                )
            }
        }
    }

    /// A shortest input that gives the capture a value outside `expected`.
    fn input_outside(
        &self,
        rule: usize,
        capture: usize,
        expected: &Language,
        budget: &mut Budget,
    ) -> Budgeted<Option<String>> {
        let search = |runs: &mut Runs| {
            input_with_value(runs, Paths::Best, capture, expected, LastValue::Closed(false))
        };
        let (patterns, sets) = ([self.rules()[rule].lowered()], expected.alphabet().classes());
        // The search for a shortest input is dearer than the type, which may still prove the claim.
        self.rivals(rule).find(&patterns, sets, budget, search).or_else(|exhausted| {
            let outside =
                self.values_of(rule, &[capture])[0].word_outside(expected, &mut self.budget_for_rule())?;
            outside.map_or(Ok(None), |_| Err(exhausted))
        })
    }

    /// Supersets of the values of some captures, from the rule alone.
    fn values_of(&self, rule: usize, captures: &[usize]) -> Vec<Language> {
        let alone = Subject::of_one(
            self.rules()[rule].clone(),
            self.context.clone(),
            self.budget_for_rule().left() / 4,
        );
        alone.infer(0, captures, Question::default()).into_iter().map(|inferred| inferred.values).collect()
    }
}

fn capture_of(piece: &Piece) -> Option<usize> {
    match piece {
        Piece::Capture(capture) => Some(*capture),
        Piece::Text(_) => None,
    }
}

/// Those of the field with this name, or the group with this number.
fn captures_named(matcher: &Matcher, name: &str) -> Vec<usize> {
    let pattern = matcher.pattern();
    pattern
        .field(name)
        .map_or_else(|| pattern.capture_named(name).into_iter().collect(), |field| field.captures().to_vec())
}
