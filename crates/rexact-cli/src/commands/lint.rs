use std::collections::BTreeMap;

use clap::ArgMatches;
use rexact::frontend::{counted, json};
use rexact::{Code, Finding, Level, Lints};

use crate::args::Lint;
use crate::diagnostics::{DOUBTFUL, Diagnostic, print, print_json};
use crate::failure::{Failure, Status};

pub fn run(args: Lint, matches: &ArgMatches) -> Result<Status, Failure> {
    let rules = args.rules.resolve(matches, [])?;
    rules.expect_no_more()?;
    let codes: Vec<Code> = Code::ALL
        .iter()
        .copied()
        .filter(|code| !args.allow.contains(code) || args.deny.contains(code))
        .collect();
    let lints = rules.extractor.analysis().lint_only(&codes);
    match args.report.json {
        true => print_json(&json::lints(&lints, &args.deny)),
        false => print(&report(&lints, &args.deny, rules.list.rules().len())),
    }?;
    Ok(match lints.findings.iter().any(|finding| json::level(finding.code, &args.deny) == Level::Warning) {
        true => Status::No,
        false if lints.undecided.is_empty() => Status::Yes,
        false => Status::Undecided,
    })
}

fn report(lints: &Lints, denied: &[Code], rules: usize) -> String {
    let is_warning = |finding: &Finding| json::level(finding.code, denied) == Level::Warning;
    let render = |finding: &Finding| {
        let diagnostic = Diagnostic {
            level: if is_warning(finding) {
                annotate_snippets::Level::WARNING
            } else {
                annotate_snippets::Level::NOTE
            },
            code: Some(finding.code.name()),
            message: &finding.message,
            places: &finding.places,
            fallback_origin: (rules > 1).then(|| format!("rule {}", finding.rule + 1)),
            note: finding.outcome.as_deref(),
            help: finding.help.as_deref(),
        };
        diagnostic.render() + "\n\n"
    };
    let mut out: String = lints.findings.iter().map(render).collect();
    let mut undecided: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    lints
        .undecided
        .iter()
        .for_each(|(rule, code)| undecided.entry(code.name()).or_default().push((rule + 1).to_string()));
    for (code, numbers) in &undecided {
        let which = if rules == 1 {
            String::new()
        } else {
            format!(" for rule{} {}", if numbers.len() > 1 { "s" } else { "" }, numbers.join(", "))
        };
        out += &format!("{DOUBTFUL}undecided{DOUBTFUL:#}: {code}{which}\n");
    }
    let warnings = lints.findings.iter().filter(|finding| is_warning(finding)).count() as u64;
    out += &format!(
        "{}, {}",
        counted(warnings, "warning"),
        counted(lints.findings.len() as u64 - warnings, "note")
    );
    out + if undecided.is_empty() { "\n" } else { "; --budget may settle what is undecided\n" }
}
