//! The JSON of the reports, which the Python package reads too.

use rexact_analysis::{Code, Counterexample, Difference, FieldType, Hyperautomaton, Level, Lints, Verdict};
use serde_json::{Map, Value, json};

/// `numbered` adds the rule's number, for a list of several.
pub fn field_type(field: &FieldType, numbered: bool) -> Value {
    let examples =
        field.examples.iter().map(|example| json!({"value": example.value, "input": example.input}));
    json!({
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
    })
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
        |found| json!({"input": found.input, "left": found.left, "right": found.right}),
    )
}

/// The level of a finding, once some codes are `denied`.
pub fn level(code: Code, denied: &[Code]) -> Level {
    if denied.contains(&code) { Level::Warning } else { code.level() }
}

pub fn lints(lints: &Lints, denied: &[Code]) -> Value {
    let findings = lints.findings.iter().map(|finding| {
        json!({
            "code": finding.code.name(),
            "level": level(finding.code, denied).name(),
            "rule": finding.rule + 1,
            "span": [finding.span.start, finding.span.end],
            "message": finding.message,
            "input": finding.input,
            "outcome": finding.outcome,
            "help": finding.help,
        })
    });
    let mut undecided: Vec<usize> = lints.undecided.iter().map(|(rule, _)| rule + 1).collect();
    undecided.dedup();
    json!({"findings": findings.collect::<Vec<_>>(), "undecided": undecided})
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
