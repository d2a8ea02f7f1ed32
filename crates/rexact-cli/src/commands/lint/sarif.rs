//! The findings in SARIF 2.1.0, which code scanning services read.

use std::path::{Component, Path};

use rexact::frontend::Place;
use rexact::frontend::json::{self, Value, json};
use rexact::{Code, Finding};

use super::Outcome;

/// A relative reference for a file below the current folder, as those services want it.
fn uri(file: &str) -> String {
    let below = std::env::current_dir().ok().and_then(|folder| Path::new(file).strip_prefix(folder).ok());
    let path = below.unwrap_or(Path::new(file));
    let escape = |byte: &u8| match byte.is_ascii_alphanumeric() || b"-._~".contains(byte) {
        true => char::from(*byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let names = path.components().filter(|part| !matches!(part, Component::CurDir | Component::RootDir));
    let names: Vec<String> =
        names.map(|name| name.as_os_str().as_encoded_bytes().iter().map(escape).collect()).collect();
    format!("{}{}", if path.is_absolute() { "file:///" } else { "" }, names.join("/"))
}

/// The innermost of these places that lies in a file; or else what the pattern is called.
fn location(places: &[Place], name: &str) -> Value {
    let physical = places.iter().find_map(|place| {
        let (file, line, columns) = place.in_file()?;
        let snippet = json!({"text": place.text[place.range.clone()]});
        let region = json!({"startLine": line, "startColumn": columns.start, "endColumn": columns.end, "snippet": snippet});
        Some(json!({"physicalLocation": {"artifactLocation": {"uri": uri(file)}, "region": region}}))
    });
    physical.unwrap_or_else(|| json!({"logicalLocations": [{"name": name}]}))
}

fn result(finding: &Finding, name: &str, codes: &[Code], denied: &[Code]) -> Value {
    let sentences = [Some(&finding.message), finding.outcome.as_ref(), finding.help.as_ref()];
    let text = sentences.into_iter().flatten().map(String::as_str).collect::<Vec<_>>().join("\n");
    let labelled = |places: &[Place], label: &str| {
        let mut location = location(places, name);
        location["message"] = json!({"text": label});
        location
    };
    let (others, label) = &finding.other_places;
    let other = (!others.is_empty()).then(|| labelled(others, label));
    let in_files = finding.places.iter().filter(|place| place.in_file().is_some());
    let used = in_files.skip(1).last().map(|place| labelled(std::slice::from_ref(place), "used here"));
    let mut properties = json!({"input": finding.input, "degree": finding.degree});
    if let Some(slow) = &finding.slow_input {
        properties["slow_input"] = json!({"prefix": slow.prefix, "pump": slow.pump, "suffix": slow.suffix});
    }
    json!({
        "ruleId": finding.code.name(),
        "ruleIndex": codes.iter().position(|&code| code == finding.code),
        "level": json::level(finding.code, denied).name(),
        // SARIF reads `{0}` as a place for an argument, and `[…](…)` as a link.
        "message": {"text": text.replace('{', "{{").replace('}', "}}").replace("](", "\\](")},
        "locations": [location(&finding.places, name)],
        "relatedLocations": other.into_iter().chain(used).collect::<Vec<_>>(),
        "properties": properties,
    })
}

pub(super) fn log(
    Outcome { lints, subjects, has_errors }: &Outcome,
    codes: &[Code],
    denied: &[Code],
) -> Value {
    let rule = |code: &Code| {
        let (text, level) = (code.summary(), code.level().name());
        json!({"id": code.name(), "shortDescription": {"text": text}, "defaultConfiguration": {"level": level}})
    };
    let undecided = lints.undecided.iter().map(|&(rule, code)| {
        let (name, place) = &subjects[rule];
        json!({
            "level": "warning",
            "message": {"text": format!("{} is undecided: --budget may settle it", code.name())},
            "associatedRule": {"id": code.name()},
            "locations": [location(std::slice::from_ref(place), name)],
        })
    });
    let results =
        lints.findings.iter().map(|finding| result(finding, &subjects[finding.rule].0, codes, denied));
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "rexact", "version": env!("CARGO_PKG_VERSION"), "rules": codes.iter().map(rule).collect::<Vec<_>>()}},
            "columnKind": "unicodeCodePoints",
            "invocations": [{"executionSuccessful": !has_errors, "toolExecutionNotifications": undecided.collect::<Vec<_>>()}],
            "results": results.collect::<Vec<_>>(),
        }],
    })
}
