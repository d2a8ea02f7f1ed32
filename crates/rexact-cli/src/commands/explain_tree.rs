//! `explain --xml`, and the notes that a tree pattern gets before it runs.

use annotate_snippets::Level;
use rexact::frontend::json::json;
use rexact::frontend::{TreeExplanation, explain_tree, quote, tree_traps};

use crate::diagnostics::{BOLD, Diagnostic, GOOD, note, print, print_json, tell};
use crate::failure::{Failure, Status};
use crate::rules::Rules;

/// They go to standard error, and change no status.
pub fn note_traps(rules: &Rules) {
    for (places, message) in &tree_traps(&rules.extractor) {
        tell(&Diagnostic::new(Level::NOTE, message, places).render());
    }
}

pub fn run(rules: &Rules, document: &str, as_json: bool) -> Result<Status, Failure> {
    if !document.contains('<') {
        return Err("explain takes the text of a record, not a file's name: try \"$(cat FILE)\"".into());
    }
    note_traps(rules);
    let TreeExplanation { outcome, invalid } = explain_tree(&rules.extractor, document)?;
    let number = |rule: usize| (rules.list.rules().len() > 1).then_some(rule + 1);
    match &outcome {
        Ok((rule, values)) if as_json => {
            print_json(&json!({"matched": true, "rule": number(*rule), "fields": values}))
        }
        Err(parting) if as_json => {
            let span = parting.places.last().map(|place| [place.range.start, place.range.end]);
            let stopped = json!({"path": parting.path, "cause": parting.cause, "span": span});
            print_json(
                &json!({"matched": false, "rule": number(parting.rule), "fields": {}, "stopped": stopped}),
            )
        }
        Ok((rule, values)) => {
            let width = values.keys().map(|name| name.chars().count()).max().unwrap_or(0);
            let shown = values.iter().filter(|(_, value)| value.as_deref() != Some("{}"));
            let lines: String = shown
                .map(|(name, value)| {
                    format!(
                        "  {BOLD}{name:width$}{BOLD:#}  {}\n",
                        value.as_deref().map_or("unset".into(), quote)
                    )
                })
                .collect();
            print(&format!(
                "{GOOD}match{GOOD:#}{}\n{lines}",
                number(*rule).map(|number| format!(" of rule {number}")).unwrap_or_default()
            ))
        }
        Err(parting) => {
            let message = format!("{} {}", parting.path, parting.cause);
            let diagnostic = Diagnostic {
                fallback_origin: number(parting.rule).map(|number| format!("rule {number}")),
                ..Diagnostic::new(Level::ERROR.with_name("no match"), &message, &parting.places)
            };
            print(&(diagnostic.render() + "\n"))
        }
    }?;
    invalid
        .iter()
        .for_each(|cause| note(&format!("extract would leave the record out, as it is not valid: {cause}")));
    Ok(if outcome.is_ok() { Status::Yes } else { Status::No })
}
