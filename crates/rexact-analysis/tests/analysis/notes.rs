//! What `ambiguous`, `cut-short` and `overwritten` mean, on all the ways to match a text.

use rexact_analysis::Code;
use rexact_engine::hir::Hir;
use rexact_syntax::ast::{Count, Node, NodeKind, Span};

use super::*;

/// The nodes from the one with this span, if `is_it`, up to `node`.
fn ancestors<'a>(node: &'a Node, is_it: &impl Fn(&Node) -> bool) -> Option<Vec<&'a Node>> {
    let below = || node.children().iter().find_map(|child| ancestors(child, is_it));
    let mut chain = if is_it(node) { Vec::new() } else { below()? };
    chain.push(node);
    Some(chain)
}

#[derive(PartialEq)]
struct Leaf {
    /// That of the lowered class, which may stand for several alternatives.
    span: Span,
    set: rexact_charset::CharSet,
    count: Option<Count>,
    field: Option<String>,
    is_lazy: bool,
}

fn leaf(rule: &Matcher, taker: Span) -> Leaf {
    fn lowered(hir: &Hir, taker: Span, count: Option<Count>) -> Option<Leaf> {
        match hir {
            Hir::Class(set, span) if span.start <= taker.start && taker.end <= span.end => {
                Some(Leaf { span: *span, set: set.clone(), count, field: None, is_lazy: false })
            }
            Hir::Repeat(repeat) => lowered(&repeat.body, taker, Some(repeat.count)),
            _ => hir.children().iter().find_map(|child| lowered(child, taker, None)),
        }
    }
    let chain =
        ancestors(&rule.pattern().root, &|node| node.span == taker && node.children().is_empty()).unwrap();
    let group =
        chain.iter().find_map(|node| if let NodeKind::Group(_, number) = node.kind { number } else { None });
    let field =
        rule.pattern().fields.iter().find(|field| group.is_some_and(|group| field.groups.contains(&group)));
    let is_lazy = chain.iter().any(|node| matches!(node.kind, NodeKind::Repeat(_, count) if count.lazy));
    Leaf {
        field: field.map(|field| field.name.to_string()),
        is_lazy,
        ..lowered(&rule.lowered().hir, taker, None).unwrap()
    }
}

fn split_matters(rule: &Matcher, text: &[u8], paths: [&Candidate; 2]) -> bool {
    let [ours, theirs] =
        paths.map(|path| path.takers.iter().map(|&taker| leaf(rule, taker)).collect::<Vec<_>>());
    let run = |leaves: &[Leaf], at: usize| {
        let is_other = |other: &usize| leaves[*other] != leaves[at];
        (0..at).rfind(is_other).map_or(0, |before| before + 1)
            ..(at..leaves.len()).find(is_other).unwrap_or(leaves.len())
    };
    let indexes: Vec<usize> = (0..ours.len()).collect();
    let is_apart = |at: usize| ours[at] != theirs[at];
    indexes.chunk_by(|&a, &b| is_apart(a) == is_apart(b)).filter(|stretch| is_apart(stretch[0])).any(
        |stretch| {
            let crosses = stretch.iter().any(|&at| {
                let Leaf { set, count, .. } = &theirs[at];
                let is_narrow = set.len() <= 4 || !set.contains('a') && !set.contains('z');
                is_narrow && count.is_none_or(|count| count.min > 0) && run(&theirs, at).all(is_apart)
            });
            stretch.iter().filter(|&&at| ours[at].field != theirs[at].field).any(|&at| {
                let (own, other, end) = (&ours[at], &theirs[at], run(&ours, at).end);
                let is_greedy = own.count.is_some_and(|count| !count.lazy && !count.is_fixed());
                let stops_early = is_greedy && end < ours.len() && own.set.contains(text[end].into());
                crosses
                    || own.field.is_some()
                        && other.field.is_some()
                        && (other.span < own.span && !other.is_lazy || stops_early)
            })
        },
    )
}

fn is_cut_short(rule: &Matcher, [ours, theirs]: [&Candidate; 2]) -> bool {
    let (pattern, start) = (rule.pattern(), ours.span(&[0]).unwrap().0);
    let pairs =
        ours.alternatives.iter().flat_map(|own| theirs.alternatives.iter().map(move |other| (own, other)));
    pairs.filter(|(own, other)| own.1.0 == other.1.0 && own.1.0 < own.1.1 && own.0 < other.0).any(
        |(own, other)| {
            let holds_both = |node: &Node| {
                matches!(node.kind, NodeKind::Alternation(_))
                    && [own.0, other.0]
                        .iter()
                        .all(|span| node.children().iter().any(|branch| branch.span == *span))
            };
            let Some(chain) = ancestors(&pattern.root, &holds_both) else { return false };
            let is_repeat =
                |node: &&Node| matches!(node.kind, NodeKind::Repeat(_, count) if count.max != Some(1));
            let outside = &chain[chain.iter().rposition(is_repeat).unwrap_or(0)..];
            let group = outside
                .iter()
                .find_map(|node| if let NodeKind::Group(_, number) = node.kind { number } else { None });
            !chain.iter().any(|node| matches!(node.kind, NodeKind::Look(..) | NodeKind::Atomic(_)))
                && ours.takers[..own.1.0 - start] == theirs.takers[..own.1.0 - start]
                && group.or(pattern.fields.is_empty().then_some(0)).is_some_and(|group| {
                    ours.span(&[group])
                        .zip(theirs.span(&[group]))
                        .is_some_and(|(short, long)| short.0 == long.0 && short.1 < other.1.1)
                })
        },
    )
}

/// The notes that are true of a rule, which takes these inputs.
pub fn truths(rule: &Matcher, inputs: &[&String], context: &Context) -> Vec<Code> {
    let (pattern, mut found) = (rule.pattern(), Vec::new());
    let in_look = |group: usize| {
        let chain = ancestors(
            &pattern.root,
            &|node| matches!(node.kind, NodeKind::Group(_, Some(number)) if number == group),
        );
        chain.is_some_and(|chain| chain.iter().any(|node| matches!(node.kind, NodeKind::Look(..))))
    };
    let (mut has_split, mut has_other_values, mut set, mut reported) = (false, false, Vec::new(), Vec::new());
    for (input, best) in inputs
        .iter()
        .flat_map(|input| matches_in(rule, input, context).into_iter().map(move |one| (input, one)))
    {
        let start = best.span(&[0]).unwrap().0;
        let mut all = Problem { only_winners: false, ..problem(rule, input) }.candidates_at(start);
        all.iter_mut().for_each(|one| one.rounds.retain(|round| !in_look(round.0)));
        for other in &all[1..] {
            found.extend(is_cut_short(rule, [&all[0], other]).then_some(Code::CutShort));
            has_split |=
                other.end == best.end && split_matters(rule, &input.as_bytes()[start..], [&all[0], other]);
            has_other_values |=
                other.end == best.end && other.fields(pattern, input) != all[0].fields(pattern, input);
        }
        for field in pattern.fields.iter().filter(|field| !field.groups.iter().any(|&group| in_look(group))) {
            set.extend(best.rounds.iter().map(|round| round.0).filter(|group| field.groups.contains(group)));
            reported
                .extend(best.rounds.iter().map(|round| round.0).rfind(|group| field.groups.contains(group)));
        }
    }
    found.extend((has_split && has_other_values).then_some(Code::Ambiguous));
    found.extend(set.iter().any(|group| !reported.contains(group)).then_some(Code::Overwritten));
    found
}
