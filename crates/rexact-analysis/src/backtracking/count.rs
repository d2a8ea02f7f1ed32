//! Counts the steps of a plain backtracker: one for each node that it visits.
//!
//! What it does from a node and a position never depends on how it got there. So each is worked out once, and an
//! input on which it would take years is counted in an instant.

use rexact_engine::program::{Node, NodeId};
use rexact_language::Budgeted;
use rustc_hash::FxHashMap;

use super::SlowInput;
use crate::runs::Runs;

type Place = (NodeId, u32);

/// The steps from a place, and where the nearest atomic group, the look-ahead or the match then ends.
type Outcome = (f64, Option<Place>);

fn steps(runs: &mut Runs, input: &str) -> Budgeted<f64> {
    let classes: Vec<_> =
        input.chars().map(|c| runs.program.alphabet.class_of(c)).chain([runs.end()]).collect();
    let mut behinds = vec![0];
    for (at, &class) in classes[..classes.len() - 1].iter().enumerate() {
        behinds.push(runs.passes(Node::Accept, behinds[at], class).1);
    }
    let start = (runs.start(0).head.node, 0);
    let (mut known, mut waiting) = (FxHashMap::<Place, Outcome>::default(), vec![start]);
    while let Some(&(id, at)) = waiting.last() {
        runs.budget.spend(1)?;
        let (node, class) = (runs.program.nodes[id as usize], classes[at as usize]);
        let passes = !matches!(node, Node::Assertion { .. } | Node::Behind { .. })
            || runs.passes(node, behinds[at as usize], class).0;
        let of = |place: Place| known.get(&place).copied().ok_or(place);
        let then = |before: f64, place| of(place).map(|(steps, end)| (before + steps, end));
        let program = &runs.program;
        let outcome = match node {
            Node::Accept | Node::Exit { .. } => Ok((0.0, Some((id, at)))),
            Node::Char { set, next }
                if program.sample(class).is_some_and(|c| program.sets[set as usize].contains(c)) =>
            {
                of((next, at + 1))
            }
            Node::Split { second, .. } if program.facts[id as usize].is_free => of((second, at)),
            Node::Split { first, second, .. } => of((first, at))
                .and_then(|tried| if tried.1.is_some() { Ok(tried) } else { then(tried.0, (second, at)) }),
            Node::Ahead { start, negated, next } => of((start, at)).and_then(|(steps, end)| {
                if end.is_some() == negated { Ok((steps, None)) } else { then(steps, (next, at)) }
            }),
            Node::Enter { next } => of((next, at)).and_then(|(steps, end)| {
                let after = end.and_then(|(exit, at)| {
                    Some((program.nodes[exit as usize].epsilon_successors().next()?, at))
                });
                after.map_or(Ok((steps, None)), |after| then(steps, after))
            }),
            _ => node.epsilon_successors().find(|_| passes).map_or(Ok((0.0, None)), |next| of((next, at))),
        };
        match outcome {
            Ok((steps, end)) => _ = (known.insert((id, at), (steps + 1.0, end)), waiting.pop()),
            Err(needed) => waiting.push(needed),
        }
    }
    Ok(known[&start].0)
}

fn steps_for<const N: usize>(runs: &mut Runs, input: &SlowInput, pumps: [usize; N]) -> Budgeted<[f64; N]> {
    let mut counted = [0.0; N];
    for (count, pumps) in counted.iter_mut().zip(pumps) {
        *count = steps(runs, &input.with_pumps(pumps))?;
    }
    Ok(counted)
}

/// A number of pumps and its steps, if from `first` pumps on each one about doubles them, or worse.
pub fn exponential_steps(runs: &mut Runs, input: &SlowInput, first: usize) -> Budgeted<Option<(usize, f64)>> {
    let [few, more, most] = steps_for(runs, input, [first, first + 4, first + 8])?;
    Ok((more > few && most - more >= 10.0 * (more - few) || most.is_infinite()).then_some((first + 8, most)))
}

/// The degree, if it is at least 2, with a number of pumps and its steps.
pub fn polynomial_steps(runs: &mut Runs, input: &SlowInput) -> Budgeted<Option<(u32, (usize, f64))>> {
    let pumps = [1, 2, 4, 8]
        .map(|times| times * (256 / input.pump.chars().count().max(1)).next_power_of_two().max(16));
    let counted = steps_for(runs, input, pumps)?;
    // A sum with these weights has nothing of a constant or a linear term, however large.
    let [small, large] = [0, 1].map(|from| 2.0 * counted[from] - 3.0 * counted[from + 1] + counted[from + 2]);
    let degree = (large / small).log2().round();
    Ok((small > 0.0 && degree >= 2.0 && degree.is_finite())
        .then_some((degree as u32, (pumps[3], counted[3]))))
}
