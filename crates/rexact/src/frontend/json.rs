//! The JSON of the reports, which the command prints and the Python package reads.

use rexact_analysis::{
    Code, Counterexample, Difference, Explanation, FieldType, Hyperautomaton, Level, Lints, SlowInput, Stop,
    Verdict,
};
use serde_json::Map;
pub use serde_json::{Value, json};

/// A report as it is printed. A DEL is escaped, or the stream that drops colours would drop it too.
pub fn line(report: &Value) -> String {
    format!("{report}\n").replace('\x7f', "\\u007f")
}

/// `numbered` adds the rule's number, for a list of several.
pub fn types(fields: &[FieldType], nodes: Option<&[FieldType]>, numbered: bool) -> Value {
    let mut report =
        json!({"fields": fields.iter().map(|field| field_type(field, numbered)).collect::<Vec<_>>()});
    if let Some(nodes) = nodes {
        report["nodes"] = nodes
            .iter()
            .map(|node| (node.name.clone(), field_type(node, false)))
            .collect::<Map<_, _>>()
            .into();
    }
    report
}

fn field_type(field: &FieldType, numbered: bool) -> Value {
    let examples =
        field.examples.iter().map(|example| json!({"value": example.value, "input": example.input}));
    let mut report = json!({
        "name": field.name,
        "rule": numbered.then_some(field.rule + 1),
        "exact": field.exact,
        "regex": field.regex,
        "optional": field.optional,
        "min_len": field.min_len,
        "max_len": field.max_len,
        "values": field.values,
        "examples": examples.collect::<Vec<_>>(),
        "scalar": field.scalar.map(|kind| kind.name()),
        "lossless": field.lossless,
    });
    if field.min_items.is_some() {
        (report["min_items"], report["max_items"]) = (json!(field.min_items), json!(field.max_items));
    }
    report
}

fn verdict<T>(verdict: &Verdict<T>, [proved, refuted]: [&str; 2], show: impl Fn(&T) -> Value) -> Value {
    let (name, counterexample) = match verdict {
        Verdict::Proved => (proved, Value::Null),
        Verdict::Refuted(counterexample) => (refuted, show(counterexample)),
        _ => ("undecided", Value::Null),
    };
    json!({"verdict": name, "counterexample": counterexample})
}

pub fn check(found: &Verdict<Counterexample>) -> Value {
    verdict(found, ["proved", "refuted"], |found| json!({"input": found.input, "output": found.output}))
}

pub fn diff(found: &Verdict<Difference>) -> Value {
    verdict(
        found,
        ["same", "different"],
        |found| json!({"input": found.input, "left": found.left, "right": found.right, "index": found.index}),
    )
}

/// The level of a finding, once some codes are `denied`.
pub fn level(code: Code, denied: &[Code]) -> Level {
    if denied.contains(&code) { Level::Warning } else { code.level() }
}

/// Whether a run that leaves this code undecided is not clean.
pub fn is_needed(code: Code, denied: &[Code]) -> bool {
    !code.is_advisory() || denied.contains(&code)
}

pub fn lints(lints: &Lints, denied: &[Code]) -> Value {
    let findings = lints.findings.iter().map(|finding| {
        let place = finding.places.iter().find_map(|place| place.in_file());
        let slow_input = finding.slow_input.as_ref().map(|SlowInput { prefix, pump, suffix, .. }| {
            json!({"prefix": prefix, "pump": pump, "suffix": suffix})
        });
        json!({
            "code": finding.code.name(),
            "level": level(finding.code, denied).name(),
            "rule": finding.rule + 1,
            "span": [finding.span.start, finding.span.end],
            "message": finding.message,
            "input": finding.input,
            "outcome": finding.outcome,
            "help": finding.help,
            "other_span": finding.other_span.as_ref().map(|span| [span.start, span.end]),
            "definition": finding.definition,
            "file": place.as_ref().map(|place| place.0),
            "line": place.as_ref().map(|place| place.1),
            "slow_input": slow_input,
            "degree": finding.degree,
        })
    });
    let needed = lints.undecided.iter().filter(|(_, code)| is_needed(*code, denied));
    let mut undecided: Vec<usize> = needed.map(|(rule, _)| rule + 1).collect();
    undecided.dedup();
    let codes = lints.undecided.iter().map(|(rule, code)| json!({"rule": rule + 1, "code": code.name()}));
    json!({"findings": findings.collect::<Vec<_>>(), "undecided": undecided, "undecided_codes": codes.collect::<Vec<_>>()})
}

pub fn automaton(automaton: &Hyperautomaton) -> Value {
    let nodes = automaton.nodes.iter().map(|(address, node)| {
        (address.clone(), json!({"states": node.states, "initial": node.initial, "final": node.last}))
    });
    json!({
        "states": automaton.states,
        "initial": automaton.initial,
        "final": automaton.last,
        "edges": automaton.edges,
        "nodes": nodes.collect::<Map<_, _>>(),
    })
}

/// `rule` is the rule's number, for a list of several.
pub fn explanation(explanation: &Explanation, rule: Option<usize>) -> Value {
    let nodes: Map<_, _> =
        explanation.parts.iter().map(|part| (part.address.clone(), json!(part.took))).collect();
    let fields: Map<_, _> =
        explanation.fields.iter().map(|(name, span)| (name.clone(), json!(span))).collect();
    let mut report = json!({"matched": explanation.matched.is_some(), "nodes": nodes, "fields": fields});
    if let Some(rule) = rule {
        report["rule"] = rule.into();
    }
    if let Some(Stop { start, at, expected, could_end, .. }) = &explanation.stop {
        report["stopped"] = json!({"start": start, "at": at, "expected": expected, "could_end": could_end});
    }
    report
}

pub fn definitions(listed: &[(&str, &str)], all: &crate::Definitions) -> Value {
    let patterns: Map<_, _> = listed.iter().map(|&(name, text)| (name.to_owned(), text.into())).collect();
    let samples = listed.iter().map(|&(name, _)| (name.to_owned(), all.samples(name).collect::<Vec<_>>()));
    let samples: Map<_, _> =
        samples.filter(|(_, lines)| !lines.is_empty()).map(|(name, lines)| (name, lines.into())).collect();
    json!({"patterns": patterns, "samples": samples})
}
