//! `lint`: one list of rules, several files of them, or each definition of some files.

mod sarif;
mod text;

use std::ffi::OsString;
use std::path::Path;

use clap::ArgMatches;
use rexact::frontend::{Origin, Place, json, read_text, whole_place};
use rexact::records::{Extractor, Options};
use rexact::{Code, Definitions, Finding, Level, Lints};

use crate::args::{FileContent, Lint, LintFormat, RuleArgs};
use crate::diagnostics::{print, print_json, report, warning};
use crate::failure::{Failure, Status};

/// The findings of all that was linted. Its rules and definitions are numbered in one row.
#[derive(Default)]
struct Outcome {
    lints: Lints,
    /// What to call each, and where it stands.
    subjects: Vec<(String, Place)>,
    /// Some file or definition could not be read, which has been reported.
    has_errors: bool,
}

pub fn run(args: Lint, matches: &ArgMatches) -> Result<Status, Failure> {
    let for_strings = [(args.backtracking, "--backtracking"), (args.scope.all, "--all")];
    for_strings.iter().filter(|one| one.0).try_for_each(|one| args.rules.refuse_xml(one.1))?;
    let is_wanted = |code: &Code| {
        args.deny.contains(code)
            || !args.allow.contains(code) && (args.backtracking || !code.is_about_backtracking())
    };
    let linter = Linter { args: &args, codes: Code::ALL.iter().copied().filter(is_wanted).collect() };
    let RuleArgs { pattern, rule, rule_file, definitions, .. } = &args.rules;
    let has_rules = pattern.is_some() || !rule.is_empty() || !rule_file.is_empty();
    let files: Vec<&OsString> = pattern.iter().chain(&args.more).collect();
    let mut outcome = Outcome::default();
    match args.files {
        Some(_) if files.is_empty() => return Err("--files needs some files".into()),
        Some(FileContent::Rules) => linter.files_of_rules(&files, &mut outcome)?,
        Some(FileContent::Definitions) => linter.definitions(&files, &mut outcome)?,
        None if !has_rules && definitions.patterns.len() + definitions.define.len() > 0 => {
            linter.definitions(&[], &mut outcome)?
        }
        None => {
            let rules = args.rules.resolve(matches, [])?;
            rules.expect_no_more()?;
            let names = rules
                .list
                .rules()
                .iter()
                .zip(1..)
                .map(|(rule, number)| (format!("rule {number}"), whole_place(rule)));
            outcome.add(linter.findings(&rules.extractor, None), names);
        }
    }
    match args.format {
        LintFormat::Sarif => print_json(&sarif::log(&outcome, &linter.codes, &args.deny)),
        _ if args.report.json || args.format == LintFormat::Json => {
            print_json(&json::lints(&outcome.lints, &args.deny))
        }
        _ => print(&text::report(&outcome, &args.deny)),
    }?;
    let Lints { findings, undecided, .. } = &outcome.lints;
    Ok(if outcome.has_errors {
        Status::Error
    } else if findings.iter().any(|finding| json::level(finding.code, &args.deny) == Level::Warning) {
        Status::No
    } else if undecided.iter().any(|(_, code)| json::is_needed(*code, &args.deny)) {
        Status::Undecided
    } else {
        Status::Yes
    })
}

fn is_same(one: &Finding, other: &Finding) -> bool {
    one.code == other.code && one.places.first() == other.places.first()
}

impl Outcome {
    fn add(&mut self, lints: Lints, subjects: impl IntoIterator<Item = (String, Place)>) {
        let first = self.subjects.len();
        self.subjects.extend(subjects);
        self.lints.undecided.extend(lints.undecided.iter().map(|&(rule, code)| (first + rule, code)));
        for mut finding in lints.findings {
            finding.rule += first;
            if finding.definition.is_none()
                || !self.lints.findings.iter().any(|other| is_same(other, &finding))
            {
                self.lints.findings.push(finding);
            }
        }
    }

    fn fail(&mut self, failure: Failure) {
        report(failure);
        self.has_errors = true;
    }
}

struct Linter<'a> {
    args: &'a Lint,
    codes: Vec<Code>,
}

impl Linter<'_> {
    /// `own` is the definition that is being linted.
    fn findings(&self, extractor: &Extractor, own: Option<&str>) -> Lints {
        let mut lints = extractor.analysis().all_matches(self.args.scope.all).lint_only(&self.codes);
        let is_own = |finding: &Finding| finding.definition.as_deref().is_none_or(|name| Some(name) == own);
        lints.findings.retain(|finding| !self.args.skip_definitions || is_own(finding));
        lints
    }

    fn files_of_rules(&self, files: &[&OsString], outcome: &mut Outcome) -> Result<(), Failure> {
        let definitions = self.args.rules.definitions.load()?;
        for file in files {
            let texts = self.args.rules.read_rules(Path::new(file), &definitions);
            let compiled = texts.and_then(|texts| {
                (!texts.is_empty())
                    .then(|| self.args.rules.compile(texts, &definitions, Options::default()))
                    .transpose()
            });
            match compiled {
                Ok(Some((list, extractor))) => {
                    let places = list.rules().iter().map(whole_place);
                    outcome.add(
                        self.findings(&extractor, None),
                        places.map(|place| (place.origin.describe().unwrap_or_default(), place)),
                    );
                }
                Ok(None) => {}
                Err(failure) => outcome.fail(failure),
            }
        }
        Ok(())
    }

    /// Those of `files`, or with no files all that are not built in.
    fn definitions(&self, files: &[&OsString], outcome: &mut Outcome) -> Result<(), Failure> {
        let (mut all, mut own) = (self.args.rules.definitions.load()?, Definitions::new());
        for file in files {
            own.add_path_with(Path::new(file), &read_text)?;
            all.add_path_with(Path::new(file), &read_text)?;
        }
        own.skipped().for_each(|line| warning(&format!("skipped {line}")));
        for place in if files.is_empty() { all.added() } else { own.added() } {
            let name = place.origin.definition.clone().unwrap_or_default();
            match self.definition(&name, &place, &all) {
                Ok(lints) => outcome.add(lints, [(name, place)]),
                Err(failure) => outcome.fail(failure),
            }
        }
        Ok(())
    }

    /// A definition that others use has text on both sides there. So a finding must also hold when it takes a whole
    /// text, and its time is that of such a match.
    fn definition(&self, name: &str, place: &Place, all: &Definitions) -> Result<Lints, Failure> {
        let lint = |whole: bool| -> Result<Lints, Failure> {
            let rules = RuleArgs { whole, ..self.args.rules.clone() };
            let (_, extractor) =
                rules.compile(vec![(format!("%{{{name}}}"), Origin::default())], all, Options::default())?;
            Ok(self.findings(&extractor, Some(name)))
        };
        let uses = [format!("%{{{name}}}"), format!("%{{{name}:")];
        let mut lints = lint(self.args.rules.whole)?;
        if all.added().iter().any(|other| uses.iter().any(|text| other.text.contains(text))) {
            let (time, rest): (Vec<Finding>, _) =
                lint(true)?.findings.into_iter().partition(|one| one.code.is_about_backtracking());
            lints.findings.retain(|finding| rest.iter().any(|other| is_same(finding, other)));
            lints.findings.extend(time);
        }
        // Nobody wrote the pattern that holds it.
        for finding in &mut lints.findings {
            finding.places.pop();
            finding.places.extend(finding.places.is_empty().then(|| place.clone()));
            finding.other_places.0.pop();
            finding.definition.get_or_insert_with(|| name.to_owned());
            finding.span = finding.places[finding.places.len() - 1].range.clone();
            finding.other_span = finding.other_places.0.last().map(|place| place.range.clone());
        }
        Ok(lints)
    }
}
