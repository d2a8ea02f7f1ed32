//! `exponential-time` and `polynomial-time`: the words for a blow-up, and a pattern that does not have it.

use rexact_engine::lower::lower_as_written;
use rexact_engine::{Config, Matcher, Policy};
use rexact_language::{Budget, Budgeted, quote};
use rexact_syntax::Place;
use rexact_syntax::ast::{Node, NodeKind, Span};

use super::{Code, Finding, Linter};
use crate::Verdict;
use crate::backtracking::{BlowUp, Growth, blow_up};
use crate::proofs::diff::compare;

/// The repeats that are tried as possessive ones.
const MOST_CURES: usize = 4;

/// The nodes from the class with this span up to `node`.
fn ancestors(node: &Node, class: Span) -> Option<Vec<&Node>> {
    let is_class = matches!(node.kind, NodeKind::Class(_)) && node.span == class;
    let mut chain = if is_class {
        Vec::new()
    } else {
        node.children().iter().find_map(|child| ancestors(child, class))?
    };
    chain.push(node);
    Some(chain)
}

fn is_loop(node: &Node) -> bool {
    matches!(node.kind, NodeKind::Repeat(_, count) if count.max.is_none_or(|max| max > 1))
}

fn steps_in_words(steps: f64) -> String {
    match steps {
        ..1e6 => format!("{steps}"),
        ..1e9 => format!("{:.1} million", steps / 1e6),
        _ => format!("over 10^{}", steps.min(f64::MAX).log10().floor()),
    }
}

impl Linter<'_> {
    fn blow_up_of(&self, matcher: &Matcher, growth: Growth, budget: &mut Budget) -> Budgeted<Option<BlowUp>> {
        blow_up(&lower_as_written(matcher.pattern(), matcher.config().whole), growth, &self.earlier, budget)
    }

    pub(super) fn time(&mut self) {
        if !self.wants(Code::ExponentialTime) && !self.wants(Code::PolynomialTime) {
            return;
        }
        // A list shares its budgets, but few of its rules need any here.
        let budget = || Budget::new(self.subject.budget);
        let exponential = self.blow_up_of(self.matcher, Growth::Exponential, &mut budget());
        let polynomial = match exponential {
            Ok(Some(_)) => Ok(None),
            _ if !self.wants(Code::PolynomialTime) => Ok(None),
            _ => self.blow_up_of(self.matcher, Growth::Polynomial, &mut budget()),
        };
        for (code, outcome) in [(Code::ExponentialTime, exponential), (Code::PolynomialTime, polynomial)] {
            match outcome {
                Ok(None) => {}
                Err(_) => self.undecided(code),
                Ok(Some(found)) => self.report(self.slow(code, found)),
            }
        }
    }

    fn slow(&self, code: Code, BlowUp { input, degree, classes, counted }: BlowUp) -> Finding {
        let root = &self.matcher.pattern().root;
        let chains = classes.map(|class| ancestors(root, class).unwrap_or_default());
        // What surrounds each class and not the other: a repeat if there is one, and otherwise an alternative.
        let own = [0, 1].map(|side| {
            let mut own = chains[side]
                .iter()
                .take_while(|node| !chains[1 - side].iter().any(|other| std::ptr::eq(*other, **node)));
            own.clone().find(|node| is_loop(node)).or(own.by_ref().last()).map(|node| node.span)
        });
        let loops: Vec<Span> = chains[0].iter().filter(|node| is_loop(node)).map(|node| node.span).collect();
        let time = degree.map_or("exponential time".to_owned(), |degree| format!("time of about n^{degree}"));
        let (first, second) = (own[0].or(loops.first().copied()), own[1].or(loops.get(1).copied()));
        let is_restart = degree.is_some()
            && (chains[0].is_empty()
                || self.subject.context.has_every_match() && own[0].is_none_or(|_| loops.is_empty()));
        let finding = match (first, second) {
            (Some(first), Some(second)) if !is_restart => {
                let message =
                    format!("a backtracking engine can take {time}: two parts compete for the same text");
                self.finding_of_two(code, [first, second], "this one can take it too", message)
            }
            _ if is_restart => {
                let message = format!(
                    "a backtracking engine can take {time}: each new search reads the same text again here"
                );
                self.finding(code, second.unwrap_or(root.span), message)
            }
            _ => {
                let message = format!(
                    "a backtracking engine can take {time}: this can take the same text in several ways"
                );
                self.finding(code, first.unwrap_or(root.span), message)
            }
        };
        let advice = match (is_restart, self.subject.context.has_every_match()) {
            (true, false) => "anchor the pattern with `^`, or bound the repeat",
            (true, true) => "bound the repeat, or give it a class that stops sooner",
            (false, _) => "give the parts classes that share no character, or bound them",
        };
        let help = self
            .cure(chains.concat(), degree.is_none())
            .map(|cured| format!("this matches the same, without that cost: {cured}"));
        let parts = [quote(&input.prefix), format!("{} × n", quote(&input.pump)), quote(&input.suffix)];
        let family: Vec<&str> = parts.iter().map(String::as_str).filter(|part| *part != "\"\"").collect();
        Finding {
            outcome: Some(format!(
                "on {}, it takes {} steps for n = {}",
                family.join(" + "),
                steps_in_words(counted.1),
                counted.0
            )),
            input: Some(input.with_pumps(counted.0.min(32))),
            help: help.or(Some(advice.into())),
            slow_input: Some(input),
            degree,
            ..finding
        }
    }

    /// The pattern or a definition with one of these repeats made possessive, if that is proved to remove the blow-up
    /// and to change nothing else.
    fn cure(&self, nodes: Vec<&Node>, is_exponential: bool) -> Option<String> {
        let (pattern, config) = (self.matcher.pattern(), self.matcher.config());
        let is_greedy =
            |node: &&Node| is_loop(node) && matches!(node.kind, NodeKind::Repeat(_, count) if !count.lazy);
        let mut spans: Vec<Span> = Vec::new();
        for node in nodes.into_iter().filter(is_greedy).filter(|node| !pattern.is_built_in(node.span)) {
            spans.extend((!spans.contains(&node.span)).then_some(node.span));
        }
        let budget = || Budget::new(self.subject.budget / 8);
        spans.into_iter().take(MOST_CURES).find_map(|span| {
            let Place { text, range, origin } = pattern.places(span).swap_remove(0);
            let (changed, mut new_config) = ([&text[..range.end], "+", &text[range.end..]].concat(), config.clone());
            if let Some(name) = &origin.definition {
                new_config.syntax.definitions.define(name, &changed).ok()?;
            }
            let cured = Matcher::new(if origin.definition.is_some() { pattern.text() } else { &changed }, &new_config).ok()?;
            let is_quick = |growth| matches!(self.blow_up_of(&cured, growth, &mut budget()), Ok(None));
            let is_same = |policy: Policy| {
                let both = [&**self.matcher, &cured].map(|one| one.with_config(&Config { policy, ..one.config().clone() }));
                matches!(&both, [Ok(old), Ok(new)] if compare([old, new], &mut self.earlier.clone(), &mut budget()) == Verdict::Proved)
            };
            let is_cure = is_quick(Growth::Exponential)
                && (is_exponential || is_quick(Growth::Polynomial))
                && is_same(Policy::Perl)
                && (config.policy == Policy::Perl || is_same(config.policy));
            is_cure.then(|| origin.definition.map_or(changed.clone(), |name| format!("{name} {changed}")))
        })
    }
}
