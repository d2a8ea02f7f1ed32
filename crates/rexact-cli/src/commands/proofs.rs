//! `check` and `diff`.

use clap::ArgMatches;
use rexact::frontend::{json, quote, visible};
use rexact::records::{Extractor, Options};
use rexact::{Claim, Counterexample, Difference, Fields, Policy, Verdict};

use crate::args::{Check, Diff};
use crate::diagnostics::{BAD, DIM, DOUBTFUL, GOOD, print, print_json};
use crate::failure::{Failure, Status};
use crate::rules::read_dtd;

fn undecided(is_xml: bool) -> String {
    let cause = match is_xml {
        true => {
            "a field takes other nodes in each, with the same text in all records tried; or --budget is too low"
        }
        false => "the budget ran out; --budget raises it",
    };
    format!("{DOUBTFUL}undecided{DOUBTFUL:#}: {cause}\n")
}

/// Prints a verdict, and the inputs that it is about.
fn print_verdict(mut report: json::Value, text: &str, context: String, as_json: bool) -> Result<(), Failure> {
    if as_json {
        report["context"] = context.into();
        return print_json(&report);
    }
    print(&format!("{text}  {DIM}context{DIM:#}  {context}\n"))
}

/// A record of XML is clearer with no quotes around it.
fn shown(input: &str, is_xml: bool) -> String {
    if is_xml { visible(input) } else { quote(input) }
}

pub fn check_report(claims: &[Claim], verdict: &Verdict<Counterexample>, is_xml: bool) -> String {
    let statement = |claim: &Claim, [every, is]: [&str; 2]| match claim {
        Claim::Field(name, expected) => {
            format!("{every} value of field `{name}` {is} `{}`", visible(expected))
        }
        Claim::Rewrite(_, expected) => {
            format!("{every} rewritten line {is} `{}`", visible(expected))
        }
        _ => format!("{every} input {}", is.trim_end_matches(" by")),
    };
    match verdict {
        Verdict::Proved => claims
            .iter()
            .map(|c| format!("{GOOD}proved{GOOD:#}: {}\n", statement(c, ["every", "is matched by"])))
            .collect(),
        Verdict::Refuted(found) => {
            let claim = &claims[found.claim];
            let label = if matches!(claim, Claim::Field(..)) { "value " } else { "output" };
            let output = found
                .output
                .as_ref()
                .map(|output| format!("  {label}   {}\n", quote(output)))
                .unwrap_or_default();
            format!(
                "{BAD}refuted{BAD:#}: {}\n  input    {}\n{output}",
                statement(claim, ["some", "is not matched by"]),
                shown(&found.input, is_xml)
            )
        }
        _ => undecided(false),
    }
}

pub fn check(args: Check, matches: &ArgMatches) -> Result<Status, Failure> {
    args.scope.all.then(|| args.rules.refuse_xml("--all")).transpose()?;
    let rules = args.rules.resolve(matches, [])?;
    rules.expect_no_more()?;
    let fields = args.fields.iter().map(|(name, expected)| Claim::Field(name, expected));
    let rewrite = args
        .template
        .as_ref()
        .zip(args.expect.as_ref())
        .map(|(template, expected)| Claim::Rewrite(template, expected));
    let claims: Vec<Claim> = fields.chain(rewrite).chain(args.total.then_some(Claim::Total)).collect();
    let verdict = rules.extractor.analysis().all_matches(args.scope.all).check(&claims)?;
    let context = args.rules.context_in_words(args.scope.all);
    print_verdict(
        json::check(&verdict),
        &check_report(&claims, &verdict, args.rules.is_xml()),
        context,
        args.report.json,
    )?;
    Ok(Status::of(&verdict))
}

fn diff_report(verdict: &Verdict<Difference>, labels: [&str; 2], is_xml: bool) -> String {
    match verdict {
        Verdict::Proved => {
            format!("{GOOD}same{GOOD:#}: both match the same inputs, with the same field values\n")
        }
        Verdict::Refuted(found) => {
            let value = |side: &Option<Fields>, name: &str| {
                side.as_ref().map(|fields| fields.get(name).cloned().flatten())
            };
            let show = |side: &Option<Fields>| {
                let differing = side
                    .iter()
                    .flatten()
                    .filter(|(name, _)| value(&found.left, name) != value(&found.right, name));
                let listed = differing.map(|(name, value)| match value {
                    Some(value) => format!("{name} = {}", quote(value)),
                    None => format!("{name} unset"),
                });
                Some(listed.collect::<Vec<_>>().join(", ")).filter(|shown| !shown.is_empty()).unwrap_or_else(
                    || if side.is_some() { "matches, and has no such field" } else { "no match" }.into(),
                )
            };
            let rows = [
                ("input", shown(&found.input, is_xml)),
                (labels[0], show(&found.left)),
                (labels[1], show(&found.right)),
            ];
            let which =
                if found.index > 0 { format!(" in match {}", found.index + 1) } else { String::new() };
            format!(
                "{BAD}different{BAD:#}{which}\n{}",
                rows.map(|(label, text)| format!("  {label:8} {text}\n")).concat()
            )
        }
        _ => undecided(is_xml),
    }
}

pub fn diff(args: Diff, matches: &ArgMatches) -> Result<Status, Failure> {
    let (is_pair, dialect, all) = (args.rules.rule.len() == 2, args.rules.dialect, args.scope.all);
    all.then(|| args.rules.refuse_xml("--all")).transpose()?;
    let policy = args.rules.policy.unwrap_or(Policy::of(dialect));
    let mut rules = args.rules.resolve(matches, args.other)?;
    let other = (!rules.rest.is_empty()).then(|| rules.next_text("second pattern")).transpose()?;
    let (first, second) = match (rules.list.rules(), &other) {
        ([first], Some(text)) if rules.rest.is_empty() => (first, Some(&**text)),
        ([first, second], None) if is_pair => (first, Some(second.as_str())),
        ([first, ..], None) => (first, None),
        _ => {
            return Err(
                "diff compares two patterns, or the policies for one pattern or list, and was given more"
                    .into(),
            );
        }
    };
    let (verdict, labels) = match (second, args.other_dialect) {
        (Some(text), _) => {
            let mut builder = args.rules.builder(text, &rules.definitions);
            args.other_dialect.map(|other| builder.dialect(other).policy(Policy::of(other)));
            args.other_policy.map(|other| builder.policy(other));
            let mut options = Options::default();
            args.rules.fill(&mut options);
            options.dtd = args.rules.dtd.as_deref().map(read_dtd).transpose()?;
            (
                Extractor::new(first, &options)?.analysis().all_matches(all).diff(&builder.build()?)?,
                ["first", "second"],
            )
        }
        (None, Some(other)) => (
            rules.extractor.analysis().all_matches(all).diff_dialect(other, args.other_policy)?,
            [dialect.name(), other.name()],
        ),
        (None, None) => {
            let other = args.other_policy.unwrap_or(policy.other());
            (rules.extractor.analysis().all_matches(all).diff_policy(other)?, [policy.name(), other.name()])
        }
    };
    print_verdict(
        json::diff(&verdict),
        &diff_report(&verdict, labels, args.rules.is_xml()),
        args.rules.context_in_words(all),
        args.report.json,
    )?;
    Ok(Status::of(&verdict))
}
