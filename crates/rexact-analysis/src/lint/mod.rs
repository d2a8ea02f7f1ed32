//! Lints. Each finding is proved; where the budget ends first, the rule is listed as undecided.

mod cut_short;
mod finding;
mod foreign;
mod overwritten;
mod parts;
mod second_path;
mod splits;
mod time;
mod unused;

use std::sync::Arc;

use rexact_engine::hir::Hir;
use rexact_engine::{Config, Matcher};
use rexact_language::{Budget, Budgeted, quote};
use rexact_syntax::ast::Span;

pub use self::finding::{Code, Finding, Level, Lints};
use crate::proofs::diff::compare;
use crate::proofs::{Fields, records_of};
use crate::runs::Runs;
use crate::search::{Order, find_input, shortest_accepted};
use crate::subject::Earlier;
use crate::{Subject, Verdict};

/// The lints of one rule.
struct Linter<'a> {
    subject: &'a Subject,
    rule: usize,
    matcher: &'a Arc<Matcher>,
    codes: &'a [Code],
    earlier: Earlier<'a>,
    budget: Budget,
    lints: &'a mut Lints,
}

impl Subject {
    /// Looks for findings with these codes.
    pub fn lint(&self, codes: &[Code]) -> Lints {
        let mut lints = Lints::default();
        for (rule, matcher) in self.rules().iter().enumerate() {
            let (earlier, budget) = (self.rivals(rule), self.budget_for_rule());
            Linter { subject: self, rule, matcher, codes, earlier, budget, lints: &mut lints }.run();
        }
        lints
    }
}

/// Such as `1 = "a", 2 unset`, for the fields that are `wanted`.
fn show_fields(fields: &Fields, wanted: impl Fn(&str) -> bool) -> String {
    let show = |(name, value): (&String, &Option<String>)| match value {
        Some(value) => format!("{name} = {}", quote(value)),
        None => format!("{name} unset"),
    };
    fields.iter().filter(|(name, _)| wanted(name)).take(8).map(show).collect::<Vec<_>>().join(", ")
}

fn any_accepted(runs: &mut Runs) -> Budgeted<Option<String>> {
    let mut moves = Vec::new();
    runs.focus_on(&[]);
    find_input(runs, Order::Simplest, (runs.start(0), ()), |runs, (state, ()), class, next| {
        runs.moves(state, class, crate::runs::Paths::All, &mut moves)?;
        next.extend(moves.drain(..).map(|step| (step.to, ())));
        Ok(())
    })
}

impl Linter<'_> {
    fn run(&mut self) {
        // In a rule that never fires, everything else is dead too.
        if self.can_fire() {
            self.parts();
            self.with_own_budget(Linter::policies);
            self.with_own_budget(Linter::splits);
            self.with_own_budget(Linter::cut_short);
            self.with_own_budget(Linter::overwritten);
        }
        self.foreign_syntax();
        self.with_own_budget(Linter::time);
        let own = self.lints.findings.partition_point(|finding| finding.rule < self.rule);
        self.lints.findings[own..].sort_by_key(|finding| finding.code.level() != Level::Warning);
    }

    fn with_own_budget(&mut self, lint: fn(&mut Self)) {
        self.budget = self.subject.budget_for_rule();
        lint(self);
    }

    fn wants(&self, code: Code) -> bool {
        self.codes.contains(&code)
    }

    fn undecided(&mut self, code: Code) {
        if self.wants(code) && !self.lints.undecided.contains(&(self.rule, code)) {
            self.lints.undecided.push((self.rule, code));
        }
    }

    fn finding(&self, code: Code, span: Span, message: impl Into<String>) -> Finding {
        Finding::new(code, self.rule, self.matcher.pattern().places(span), message.into())
    }

    /// The same with a second part.
    fn finding_of_two(
        &self,
        code: Code,
        spans: [Span; 2],
        label: &'static str,
        message: impl Into<String>,
    ) -> Finding {
        let places = self.matcher.pattern().places(spans[1]);
        let other_span = places.last().map(|place| place.range.clone());
        Finding { other_span, other_places: (places, label), ..self.finding(code, spans[0], message) }
    }

    fn report(&mut self, finding: Finding) {
        // However often a definition is used, it is one place to the reader.
        let is_same =
            |other: &Finding| other.code == finding.code && other.places.first() == finding.places.first();
        if self.wants(finding.code)
            && (finding.definition.is_none() || !self.lints.findings.iter().any(is_same))
        {
            self.lints.findings.push(finding);
        }
    }

    /// False only where it is proved that the rule never fires.
    fn can_fire(&mut self) -> bool {
        let (patterns, span) = ([self.matcher.lowered()], self.matcher.pattern().root.span);
        let share = self.budget.left() / 3;
        let alone = |runs: &mut Runs| shortest_accepted(runs, runs.start(0));
        let example = self
            .budget
            .within(share / 2, |budget| self.subject.rivals(0).find(&patterns, &[], budget, alone));
        if example == Ok(None) {
            let wants_newline = patterns[0]
                .hir
                .any(&|hir| matches!(hir, Hir::Class(set, _) if set.as_single() == Some('\n')));
            let help = "inputs are single lines: --record-start or --context lets them hold newlines";
            let help =
                (wants_newline && !self.subject.context.characters.contains('\n')).then(|| help.to_owned());
            self.report(Finding {
                help,
                ..self.finding(Code::NeverMatches, span, "no input matches this pattern")
            });
            self.policies();
            return false;
        }
        let unblocked =
            self.budget.within(share, |budget| self.earlier.find(&patterns, &[], budget, any_accepted));
        match (unblocked, example) {
            (Ok(Some(_)), _) => {}
            (Ok(None), Ok(Some(input))) => {
                let mut takers = self.earlier.blockers.clone();
                takers.sort_unstable();
                let numbers: Vec<String> = takers.iter().map(|rule| (rule + 1).to_string()).collect();
                let takers = match &numbers[..] {
                    [one] => format!("rule {one} takes"),
                    many => format!("rules {} take", many.join(", ")),
                };
                let message = format!("this rule never fires: {takers} every input that it matches");
                let outcome = self
                    .subject
                    .winner(&input)
                    .map(|winner| format!("{} goes to rule {}", quote(&input), winner + 1));
                let help = Some(format!(
                    "move it above rule {}, or remove it",
                    numbers.first().map_or("1", |first| first)
                ));
                self.report(Finding {
                    input: Some(input),
                    outcome,
                    help,
                    ..self.finding(Code::DeadRule, span, message)
                });
                return false;
            }
            (_, example) => {
                example.is_err().then(|| self.undecided(Code::NeverMatches));
                (self.rule > 0).then(|| self.undecided(Code::DeadRule));
            }
        }
        true
    }

    /// Where the first of these fields that is `wanted` stands; else the whole pattern.
    fn span_of_field(&self, wanted: impl Fn(&str) -> bool) -> Span {
        let pattern = self.matcher.pattern();
        let field = pattern.fields.iter().find(|field| wanted(&field.name));
        pattern.group_nodes()[field.map_or(0, |field| field.groups[0])].span
    }

    fn policies(&mut self) {
        let config = self.matcher.config();
        let policy = config.policy.other();
        if !self.wants(Code::PolicyDiffers) {
            return;
        }
        let Ok(other) = self.matcher.with_config(&Config { policy, ..config.clone() }) else {
            return self.undecided(Code::PolicyDiffers);
        };
        match compare([self.matcher, &other], &mut self.earlier, &mut self.budget) {
            Verdict::Proved => {}
            Verdict::Undecided => self.undecided(Code::PolicyDiffers),
            Verdict::Refuted(difference) => {
                let sides = [&difference.left, &difference.right];
                let differs = |name: &str| {
                    sides[0].as_ref().map(|f| f.get(name)) != sides[1].as_ref().map(|f| f.get(name))
                };
                let [ours, theirs] =
                    sides.map(|side| side.as_ref().map_or("no match".into(), |f| show_fields(f, differs)));
                let (input, names) = (quote(&difference.input), [config.policy.name(), policy.name()]);
                let message = config.policy.difference_in_words();
                self.report(Finding {
                    outcome: Some(format!(
                        "on {input}, `{}` gives {ours}, and `{}` gives {theirs}",
                        names[0], names[1]
                    )),
                    input: Some(difference.input.clone()),
                    ..self.finding(Code::PolicyDiffers, self.span_of_field(differs), message)
                });
            }
        }
    }

    /// Such as `on "ab", 1 = "a"`.
    fn outcome(&self, input: &str, wanted: impl Fn(&str) -> bool) -> Option<String> {
        let records = records_of(self.matcher, input, &self.subject.context);
        let shown: Vec<String> = records.iter().take(3).map(|fields| show_fields(fields, &wanted)).collect();
        (!shown.is_empty()).then(|| format!("on {}, {}", quote(input), shown.join("; then ")))
    }
}
