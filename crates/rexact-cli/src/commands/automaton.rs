use std::collections::BTreeMap;

use clap::ArgMatches;
use rexact::Hyperautomaton;
use rexact::frontend::json;

use crate::args::Automaton;
use crate::diagnostics::{error, print, print_json};
use crate::failure::{Failure, Status};

pub fn run(mut args: Automaton, matches: &ArgMatches) -> Result<Status, Failure> {
    args.rules.refuse_xml("automaton")?;
    args.rules.whole = true;
    let rules = args.rules.resolve(matches, [])?;
    rules.expect_no_more()?;
    if rules.list.rules().len() > 1 {
        return Err("automaton is for one pattern, and was given several".into());
    }
    let Some(automaton) = rules.extractor.analysis().automaton() else {
        error("the automaton is too large for the budget; --budget raises it");
        return Ok(Status::Undecided);
    };
    if args.report.json || args.format == "json" {
        print_json(&json::automaton(&automaton))
    } else {
        print(&dot(&automaton))
    }?;
    Ok(Status::Yes)
}

/// An ε-move is labelled with the node that it enters or leaves.
fn dot(automaton: &Hyperautomaton) -> String {
    let mut crossings = BTreeMap::<_, Vec<(&str, &[usize])>>::new();
    for (address, node) in &automaton.nodes {
        let ends = node
            .initial
            .iter()
            .map(|&state| (state, true))
            .chain(node.last.iter().map(|&state| (state, false)));
        ends.for_each(|end| {
            crossings
                .entry(end)
                .or_default()
                .push((if address.is_empty() { "root" } else { address }, &node.states))
        });
    }
    let crossed = |state: usize, enters: bool, other: usize| {
        crossings
            .get(&(state, enters))?
            .iter()
            .find(|(_, inside)| inside.binary_search(&other).is_err())
            .map(|found| found.0)
    };
    let mut out = String::from(
        "digraph hyperautomaton {\n  rankdir=LR;\n  node [shape=circle];\n  start [shape=point];\n",
    );
    out.extend(automaton.last.iter().map(|state| format!("  {state} [shape=doublecircle];\n")));
    out.extend(automaton.initial.iter().map(|state| format!("  start -> {state};\n")));
    for &(from, ref class, to) in &automaton.edges {
        let label = class.as_ref().map(|class| class.replace('\\', "\\\\").replace('"', "\\\""));
        let entering = || crossed(to, true, from).map(|node| format!("enter {node}"));
        let label =
            label.or_else(entering).or_else(|| crossed(from, false, to).map(|node| format!("leave {node}")));
        let style = if class.is_some() { "" } else { ", style=dashed" };
        out += &format!("  {from} -> {to} [label=\"{}\"{style}];\n", label.as_deref().unwrap_or("ε"));
    }
    out + "}\n"
}
