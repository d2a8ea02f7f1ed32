//! The type of each field: the set of all the values that it is reported with.

mod bound;
mod capture;
mod describe;
mod lifelike;
mod sample;
mod sandwich;
mod squeeze;
mod witness;

use std::sync::Arc;

use rexact_charset::CharSet;
use rexact_engine::hir::{Hir, Lowered};
use rexact_engine::lower::{Probes, lower, lower_part};
use rexact_language::{Budget, Budgeted, Exhausted, Expr, Language};
use rexact_syntax::{Bindable, Shape};

pub(crate) use self::bound::loosened;
pub use self::bound::{expr_of, language_of};
pub use self::describe::{Example, FieldType, Narrowing};
pub(crate) use self::witness::{LastValue, input_with_value};
use crate::runs::{MatchStart, Runs, Spec};
use crate::search::{Openings, Viability};
use crate::{Fit, Kind, Subject};

/// Fewer earlier rules are quicker to take on directly.
const FEWEST_SQUEEZED: usize = 2;

/// Which rounds of a group under a repeat count as its values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Rounds {
    #[default]
    Last,
    Every,
}

/// Which values to cover.
#[derive(Clone, Copy, Debug, Default)]
pub struct Question {
    pub rounds: Rounds,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// As many types are made exact as the budget allows, by all means.
    #[default]
    Report,
    /// The types decide which columns are numbers, and people's programs rely on that. So a means that makes more
    /// of them exact must never be added here.
    Columns,
    /// The same for every match of a record. The types are then supersets: a match may start anywhere.
    ColumnsOfEveryMatch,
}

/// The type of one field or node.
#[derive(Clone, Debug)]
pub struct Inferred {
    pub name: String,
    pub rule: usize,
    pub capture: usize,
    pub values: Language,
    /// If false, `values` is a superset and `optional` may be true without cause.
    pub exact: bool,
    pub optional: bool,
    /// The sub-pattern as written.
    pub written: String,
    own: Hir,
    /// `own` without its assertions, and its language if that is known.
    loose: (Expr, Option<Language>),
    /// The pattern in which `capture` is saved.
    lowered: Arc<Lowered>,
}

impl Inferred {
    /// The narrowest kind that every value parses as, and whether each prints back unchanged.
    pub fn scalar(&self) -> Option<(Kind, bool)> {
        Kind::narrowest(&self.values)
    }

    fn non_empty_values(&self) -> Language {
        let without =
            |budget: &mut Budget| self.values.difference(&Language::any_of(&CharSet::default()), budget);
        without(&mut Budget::unlimited()).unwrap_or_else(|_| self.values.clone())
    }

    /// The kind to ask for, if every value that is not empty looks like a number.
    pub fn number_kind(&self) -> Option<Kind> {
        Kind::for_numbers(&self.non_empty_values())
    }

    /// Whether every value that is not empty converts to `kind`.
    pub fn fit(&self, kind: Kind) -> Fit {
        Fit::of_kind(&self.non_empty_values(), kind)
    }

    /// Why a field that looks like a number is not one unasked.
    pub fn why_not_a_number(&self) -> Option<String> {
        let kind = self.number_kind().filter(|_| !self.scalar().is_some_and(|(_, lossless)| lossless))?;
        Some(match self.fit(kind) {
            Fit::Misfit(value) if kind != Kind::F64 => {
                format!("{} does not fit {kind}", rexact_language::quote(&value))
            }
            _ if self.values.contains("") => "it can be empty".to_owned(),
            _ => {
                let Fit::Misfit(value) = Fit::printed_back(&self.values, kind) else { return None };
                let printed = if kind == Kind::F64 {
                    format!("{:?}", value.parse::<f64>().ok()?)
                } else {
                    value.parse::<i128>().ok()?.to_string()
                };
                match printed == value {
                    true => format!("values as long as {value} may be rounded"),
                    false => format!("{} would be written as {printed}", rexact_language::quote(&value)),
                }
            }
        })
    }
}

/// A capture to infer the type of, and the parts of the pattern that it surrounds.
struct Target<'a> {
    name: String,
    capture: usize,
    parts: Vec<Shape<'a>>,
    written: Vec<String>,
}

impl Subject {
    /// The types of these captures of a rule: fields, single groups, or 0 for the whole match.
    pub fn infer(&self, rule: usize, captures: &[usize], question: Question) -> Vec<Inferred> {
        self.narrowed(rule, self.bounds_of(rule, captures), question)
    }

    /// A superset of what a capture takes, with no look at the rest of the pattern.
    pub fn own_values(&self, rule: usize, capture: usize) -> Language {
        self.bounds_of(rule, &[capture]).swap_remove(0).values
    }

    fn bounds_of(&self, rule: usize, captures: &[usize]) -> Vec<Inferred> {
        let matcher = &self.rules()[rule];
        let pattern = matcher.pattern();
        let nodes = pattern.group_nodes();
        let fields: rustc_hash::FxHashMap<usize, _> =
            pattern.fields.iter().map(|field| (field.capture, field)).collect();
        let target = |&capture: &usize| {
            let (number, alone) = (capture.to_string(), [capture]);
            let (name, groups) =
                fields.get(&capture).map_or((&*number, &alone[..]), |field| (&field.name, &field.groups));
            let bodies =
                groups.iter().map(|&group| if group == 0 { nodes[0] } else { &nodes[group].children()[0] });
            let (parts, written) =
                bodies.map(|body| (Shape::Whole(body), pattern.written_at(body.span))).unzip();
            Target { name: name.to_owned(), capture, parts, written }
        };
        self.bounds(rule, matcher.lowered().clone(), captures.iter().map(target).collect())
    }

    /// The types of all the fields of a rule.
    pub fn infer_fields(&self, rule: usize) -> Vec<Inferred> {
        let fields = &self.rules()[rule].pattern().fields;
        let items = fields.iter().flat_map(|field| &field.items).copied();
        let captures: Vec<usize> = fields.iter().map(|field| field.capture).chain(items).collect();
        let mut types = self.infer(rule, &captures, Question::default());
        // The type of one of Logstash's lists is that of all its items.
        let mut items = types.split_off(fields.len()).into_iter();
        for (field, inferred) in fields.iter().zip(&mut types) {
            for item in items.by_ref().take(field.items.len()) {
                let union = inferred.values.union(&item.values, &mut self.budget_for_rule());
                inferred.exact &= item.exact && union.is_ok();
                inferred.values = union.unwrap_or_else(|_| Language::any_of(&self.context.characters));
            }
        }
        types
    }

    /// The types of the paper's bindable nodes, named by their addresses.
    pub fn infer_nodes(&self, rule: usize) -> Budgeted<Vec<Inferred>> {
        let pattern = self.rules()[rule].pattern();
        let (nodes, lowered) = self.with_nodes(rule)?;
        let targets = nodes.into_iter().map(|(node, capture)| Target {
            name: node.address,
            capture,
            parts: vec![node.shape],
            written: vec![pattern.written_at(node.span)],
        });
        Ok(self.narrowed(rule, self.bounds(rule, lowered, targets.collect()), Question::default()))
    }

    /// Each bindable node with a capture of its own, and the pattern that saves those.
    pub(crate) fn with_nodes(&self, rule: usize) -> Budgeted<(Vec<(Bindable<'_>, usize)>, Lowered)> {
        let (pattern, config) = (self.rules()[rule].pattern(), self.rules()[rule].config());
        let mut probes = Probes::new(pattern);
        let nodes = Bindable::all(&pattern.root, usize::try_from(self.budget / 64).unwrap_or(usize::MAX))
            .ok_or(Exhausted)?;
        let nodes = nodes
            .into_iter()
            .map(|node| (probes.around(node.shape), node))
            .map(|(capture, node)| (node, capture))
            .collect();
        Ok((nodes, lower(pattern, config, &probes)))
    }

    /// What each target's own parts can match.
    fn bounds(&self, rule: usize, lowered: Lowered, targets: Vec<Target<'_>>) -> Vec<Inferred> {
        let (matcher, lowered) = (&self.rules()[rule], Arc::new(lowered));
        let mut for_bounds = Budget::new(self.budget_for_rule().left() / 4);
        let always = lowered.hir.always_saved();
        let upper_bound = |target: Target<'_>| {
            let parts =
                target.parts.iter().map(|&part| lower_part(matcher.pattern(), matcher.config().policy, part));
            let own = Hir::Alternation(parts.collect());
            let loose = bound::loosened(&own).within(&self.context.characters);
            let language = for_bounds.within(for_bounds.left() / 2, |part| loose.language(part).ok());
            let mut written = target.written;
            written.dedup();
            Inferred {
                values: language.clone().unwrap_or_else(|| bound::coarse(&own, &self.context.characters)),
                exact: false,
                optional: !always.contains(&target.capture),
                written: written.join("|"),
                loose: (loose, language),
                lowered: lowered.clone(),
                name: target.name,
                capture: target.capture,
                rule,
                own,
            }
        };
        targets.into_iter().map(upper_bound).collect()
    }

    fn narrowed(&self, rule: usize, mut types: Vec<Inferred>, question: Question) -> Vec<Inferred> {
        let Some(lowered) = types.first().map(|first| first.lowered.clone()) else { return types };
        let (mut budget, is_report) = (self.budget_for_rule(), question.purpose == Purpose::Report);
        let is_loose = question.purpose == Purpose::ColumnsOfEveryMatch && !lowered.anchored;
        if question.purpose == Purpose::ColumnsOfEveryMatch && lowered.retries() {
            return types;
        }
        let earlier: Vec<&Lowered> = self.rules()[..rule].iter().map(|rule| rule.lowered()).collect();
        let alone = Spec { patterns: &[&lowered], blockers: &[], context: &self.context, extra_sets: &[] };
        let narrow_in = |spec: &Spec<'_>, types: &mut [Inferred], budget: &mut Budget| {
            if types.iter().any(|inferred| !inferred.exact) {
                let start = if is_loose { MatchStart::Anywhere } else { MatchStart::Leftmost };
                Runs::within(spec, budget, |runs| narrow(runs, types, question.rounds, start)).ok();
            }
            types.iter_mut().for_each(|inferred| inferred.exact &= !is_loose);
        };
        if is_report && !lowered.anchored {
            self.sandwich(&mut types, question.rounds);
        }
        narrow_in(&alone, &mut types, &mut budget);
        // The types so far are the answer, as supersets, if the earlier rules prove too much.
        if rule > 0 {
            types.iter_mut().for_each(|inferred| inferred.exact = false);
            if rule >= FEWEST_SQUEEZED && question.rounds == Rounds::Last && !is_loose {
                match question.purpose {
                    Purpose::Report => self.squeeze_each(&mut types, &earlier),
                    Purpose::Columns => {
                        _ = budget.within(budget.left() / 4 * 3, |budget| {
                            self.squeeze(&mut types, &earlier, budget)
                        })
                    }
                    Purpose::ColumnsOfEveryMatch => {}
                }
            }
            narrow_in(&Spec { blockers: &earlier, ..alone }, &mut types, &mut budget);
        }
        types
    }
}

/// Replaces each upper bound with the exact type, as far as the budget goes.
fn narrow(runs: &mut Runs, types: &mut [Inferred], rounds: Rounds, start: MatchStart) -> Budgeted<()> {
    runs.set_match_start(start);
    if rounds == Rounds::Every {
        runs.show_any_round();
    }
    let (contested, plain): (Vec<usize>, Vec<usize>) =
        types.iter().map(|inferred| inferred.capture).partition(|&capture| runs.is_contested(capture));
    runs.focus_on(&[]);
    let shared = runs.spending(runs.budget.left() / 3, |runs| Openings::find(runs, &plain))?;
    let mut viability = Viability::new(None);
    // No field may starve the others: each gets a share, and those that need more come again.
    for is_first_turn in [true, false] {
        let mut waiting = types.iter().filter(|inferred| !inferred.exact).count() as u64;
        for inferred in types.iter_mut().filter(|inferred| !inferred.exact) {
            let share = runs.budget.left() / if is_first_turn { waiting.min(8) + 1 } else { waiting };
            waiting -= 1;
            runs.spending(share, |runs| {
                let only = [inferred.capture];
                runs.focus_on(&only);
                let own =
                    contested.contains(&inferred.capture).then(|| Openings::find(runs, &only)).transpose()?;
                let openings = own.as_ref().unwrap_or(&shared);
                let found = capture::values(runs, openings, &mut viability, inferred.capture, rounds)?;
                // From some of the openings comes a subset of the type. If it fills the bound, it is the type.
                if openings.complete || found == inferred.values {
                    inferred.values = found;
                    let never_opens = Some(2 * inferred.capture as u32);
                    inferred.optional = match inferred.optional {
                        true => Viability::new(never_opens).holds(runs, runs.start(0))?,
                        false => false,
                    };
                    inferred.exact = true;
                }
                Ok::<(), Exhausted>(())
            })
            .ok();
        }
    }
    Ok(())
}
