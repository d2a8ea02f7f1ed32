//! Which part of a pattern took which text; or how far the match got, and what was expected there.

use std::collections::BTreeMap;

use rexact_charset::CharSet;
use rexact_engine::Matcher;
use rexact_engine::hir::Lowered;
use rexact_engine::lower::Probes;
use rexact_engine::program::{Node, NodeId};
use rexact_language::{Budget, Budgeted, Expr, Style};
use rexact_syntax::ast::Span;
use rexact_syntax::{Bindable, Error, ErrorKind};

use crate::runs::{Paths, Runs, Spec, State};
use crate::{Context, DEFAULT_BUDGET};

/// Bytes of all the addresses together. They grow with the square of a sequence's length.
const MOST_ADDRESS_BYTES: usize = 1 << 24;

/// A bindable node, and the text that it took.
#[derive(Clone, Debug)]
pub struct Part {
    pub address: String,
    pub span: Span,
    pub is_leaf: bool,
    pub took: Option<(usize, usize)>,
}

/// Where the most promising attempt ended.
#[derive(Clone, Debug)]
pub struct Stop {
    pub start: usize,
    pub at: usize,
    /// A pattern for the characters that could have come next, if any could.
    pub expected: Option<String>,
    pub could_end: bool,
    /// The places in the pattern that wanted a character there.
    pub spans: Vec<Span>,
}

#[derive(Clone, Debug)]
pub struct Explanation {
    pub matched: Option<(usize, usize)>,
    pub parts: Vec<Part>,
    pub fields: Vec<(String, Option<(usize, usize)>)>,
    /// For a text that does not match, unless the budget ran out.
    pub stop: Option<Stop>,
}

pub fn explain(matcher: &Matcher, text: &str) -> Result<Explanation, Error> {
    let pattern = matcher.pattern();
    let too_long =
        || pattern.error(ErrorKind::Unsupported, "the pattern has too many parts to list", pattern.root.span);
    let nodes = Bindable::all(&pattern.root, MOST_ADDRESS_BYTES).ok_or_else(too_long)?;
    let mut probes = Probes::new(pattern);
    let captures: Vec<usize> = nodes.iter().map(|node| probes.around(node.shape)).collect();
    let found = Matcher::with_probes(pattern.clone(), matcher.config(), &probes)?.run(text);
    let span = |capture| found.as_ref().and_then(|found| found.span(capture));
    let part = |(node, capture): (Bindable<'_>, usize)| Part {
        is_leaf: node.shape.is_leaf(),
        address: node.address,
        span: node.span,
        took: span(capture),
    };
    Ok(Explanation {
        matched: span(0),
        parts: nodes.into_iter().zip(captures).map(part).collect(),
        fields: pattern.fields.iter().map(|field| (field.name.to_string(), span(field.capture))).collect(),
        stop: found.is_none().then(|| stop(matcher.lowered(), text).ok()).flatten(),
    })
}

fn stop(lowered: &Lowered, text: &str) -> Budgeted<Stop> {
    let (from_here, context) =
        (Lowered { anchored: true, ..lowered.clone() }, Context::lines().with_newlines());
    let spec = Spec { patterns: &[&from_here], blockers: &[], context: &context, extra_sets: &[] };
    Runs::within(&spec, &mut Budget::new(DEFAULT_BUDGET), |runs| {
        runs.ignore_groups_in_looks();
        // Of all attempts, the one that got nearest to the pattern's end; then the longest.
        let mut best = (u32::MAX, std::cmp::Reverse(0), 0);
        follow(runs, text, 0..=if lowered.anchored { 0 } else { text.len() }, |runs, at, states| {
            let progress = states
                .iter()
                .map(|(&state, &start)| (runs.distance(state), std::cmp::Reverse(at - start), start));
            best = progress.fold(best, Ord::min);
        })?;
        let (start, mut last) = (best.2, (0, Vec::new()));
        follow(runs, text, start..=start, |_, at, states| {
            if !states.is_empty() {
                last = (at, states.keys().copied().collect());
            }
        })?;
        let (mut sets, mut could_end, mut moves) = (Vec::new(), false, Vec::new());
        for &state in &last.1 {
            for class in runs.classes_from(state)? {
                runs.moves(state, class, Paths::All, &mut moves)?;
                match runs.program.alphabet.classes().get(class as usize) {
                    _ if std::mem::take(&mut moves).is_empty() => {}
                    Some(set) => sets.push(set.clone()),
                    None => could_end = true,
                }
            }
        }
        let expected =
            (!sets.is_empty()).then(|| Expr::class(CharSet::union_of(&sets)).render(Style::PeopleOnLines));
        let spans = waiting_spans(runs, last.1.iter().map(|state| state.head.node).collect());
        Ok(Stop { start, at: last.0, expected, could_end, spans })
    })
}

/// Runs every attempt that starts in `starts`, and shows `watch` the states at each position with their starts.
fn follow(
    runs: &mut Runs,
    text: &str,
    starts: std::ops::RangeInclusive<usize>,
    mut watch: impl FnMut(&Runs, usize, &BTreeMap<State, usize>),
) -> Budgeted<()> {
    let (mut states, mut moves) = (BTreeMap::new(), Vec::new());
    // This path takes any text, and so carries what assertions know of the text so far.
    let mut reader = runs.start_of_context();
    for (at, c) in text.char_indices().map(|(at, c)| (at, Some(c))).chain([(text.len(), None)]) {
        if starts.contains(&at) {
            states.entry(State { behind: reader.behind, ..runs.start(0) }).or_insert(at);
        }
        watch(runs, at, &states);
        let Some(class) = c.map(|c| runs.program.alphabet.class_of(c)) else { break };
        for (state, start) in std::mem::take(&mut states) {
            runs.moves(state, class, Paths::All, &mut moves)?;
            for step in moves.drain(..) {
                states
                    .entry(step.to)
                    .and_modify(|known: &mut usize| *known = start.min(*known))
                    .or_insert(start);
            }
        }
        runs.moves(reader, class, Paths::All, &mut moves)?;
        reader = moves.pop().map_or(reader, |step| step.to);
    }
    Ok(())
}

fn waiting_spans(runs: &Runs, mut pending: Vec<NodeId>) -> Vec<Span> {
    let (mut seen, mut spans) = (rustc_hash::FxHashSet::default(), Vec::new());
    while let Some(id) = pending.pop() {
        match runs.program.nodes[id as usize] {
            _ if !seen.insert(id) => {}
            Node::Char { .. } => spans.push(runs.program.facts[id as usize].span),
            node => pending.extend(node.epsilon_successors()),
        }
    }
    spans.sort_unstable();
    spans.dedup();
    spans
}
