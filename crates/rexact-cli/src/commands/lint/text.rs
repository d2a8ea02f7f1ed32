//! The findings, for people.

use std::collections::BTreeMap;

use rexact::frontend::{counted, json};
use rexact::{Code, Finding, Level};

use super::Outcome;
use crate::diagnostics::{DOUBTFUL, Diagnostic};

pub(super) fn report(Outcome { lints, subjects, .. }: &Outcome, denied: &[Code]) -> String {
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
            other: (&finding.other_places.0, finding.other_places.1),
            fallback_origin: (subjects.len() > 1).then(|| subjects[finding.rule].0.clone()),
            note: finding.outcome.as_deref(),
            help: finding.help.as_deref(),
        };
        diagnostic.render() + "\n\n"
    };
    let mut out: String = lints.findings.iter().map(render).collect();
    let mut undecided: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    lints
        .undecided
        .iter()
        .for_each(|&(rule, code)| undecided.entry(code.name()).or_default().push(&subjects[rule].0));
    for (code, names) in &undecided {
        let which = match names.join(", ") {
            _ if subjects.len() == 1 => String::new(),
            all if names.len() > 1 && all.starts_with("rule ") => {
                format!(" for rules {}", all.replace("rule ", ""))
            }
            all => format!(" for {all}"),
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
