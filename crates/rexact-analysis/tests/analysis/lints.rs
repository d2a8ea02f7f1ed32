//! Every lint code against its definition, by brute force: nothing invented, nothing missed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rexact_analysis::Code;
use rexact_syntax::ast::{Node, Span};
use rexact_testkit::generate::rounds;

use super::proofs::compared;
use super::*;

fn range(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

/// The unused parts at and below `node`.
fn unused(node: &Node, in_field: bool, matches: &[Candidate], found: &mut Vec<(Code, Range<usize>)>) {
    let is_taken = |part: &Node| matches.iter().any(|one| one.taken.contains(&part.span));
    match &node.kind {
        NodeKind::Look(..) if !node.sets_groups() => return,
        NodeKind::Alternation(branches) => {
            found.extend(branches.iter().filter(|b| !is_taken(b)).map(|b| (Code::DeadBranch, range(b.span))))
        }
        NodeKind::Repeat(body, count) if count.is_optional() => {
            found.extend((!is_taken(body)).then(|| (Code::DeadBranch, range(node.span))))
        }
        NodeKind::Repeat(body, count)
            if count.min == 0
                && !in_field
                && matches!(body.kind, NodeKind::Group(..) | NodeKind::Atomic(_)) =>
        {
            let runs = matches.iter().any(|one| one.extended.contains(&node.span));
            found.extend((!runs).then(|| (Code::DeadBranch, range(node.span))));
        }
        NodeKind::Repeat(_, count)
            if in_field
                && !count.is_fixed()
                && !matches.iter().any(|one| one.extended.contains(&node.span)) =>
        {
            found.push((Code::Starved, range(node.span)));
        }
        _ => {}
    }
    let in_field = in_field || matches!(node.kind, NodeKind::Group(_, Some(_)));
    node.children().iter().for_each(|child| unused(child, in_field, matches, found));
}

fn has_class(node: &Node) -> bool {
    matches!(node.kind, NodeKind::Class(_))
        || !matches!(node.kind, NodeKind::Look(..)) && node.children().iter().any(has_class)
}

/// What is true of the last rule. Notes have no place that is defined.
fn truths(rules: &[Arc<Matcher>], inputs: &[String], context: &Context) -> Vec<(Code, Range<usize>)> {
    let rule = rules.last().unwrap();
    let (pattern, whole) = (rule.pattern(), range(rule.pattern().root.span));
    let won: Vec<&String> =
        inputs.iter().filter(|input| winner(rules, input) == Some(rules.len() - 1)).collect();
    let [own, other] = [rule.config().policy, rule.config().policy.other()]
        .map(|policy| matcher(pattern.text(), policy, rule.config().whole));
    let mut reaching = inputs.iter().filter(|input| winner(&rules[..rules.len() - 1], input).is_none());
    let differs = reaching.any(|input| compared(&own, input, context) != compared(&other, input, context));
    let of_policies = differs.then_some((Code::PolicyDiffers, 0..0));
    if won.is_empty() {
        return match inputs.iter().any(|input| problem(rule, input).find(0).is_some()) {
            true => vec![(Code::DeadRule, whole)],
            false => [(Code::NeverMatches, whole)].into_iter().chain(of_policies).collect(),
        };
    }
    let matches: Vec<Candidate> = won.iter().flat_map(|input| matches_in(rule, input, context)).collect();
    let mut found = Vec::new();
    unused(&pattern.root, false, &matches, &mut found);
    for field in &pattern.fields {
        let spans: Vec<_> = matches.iter().filter_map(|one| one.span(&field.groups)).collect();
        let roomy =
            field.groups.iter().map(|&group| pattern.group_nodes()[group]).find(|node| has_class(node));
        let is_empty = !spans.is_empty() && spans.iter().all(|(start, end)| start == end);
        found.extend(roomy.filter(|_| is_empty).map(|node| (Code::AlwaysEmpty, range(node.span))));
    }
    found.extend(of_policies);
    found.extend(super::notes::truths(rule, &won, context).into_iter().map(|code| (code, 0..0)));
    found
}

#[test]
fn lints_equal_brute_force() {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    let is_proved = |code: &Code| !code.is_about_backtracking() && *code != Code::ForeignSyntax;
    let (codes, mut open): (Vec<Code>, u64) = (Code::ALL.iter().copied().filter(is_proved).collect(), 0);
    for seed in 0..rounds(1500) {
        let mut rng = Rng::with_seed(seed);
        let (rules, (context, inputs)) = (random_rules(&mut rng), finite_context(&mut rng));
        // Listing every split of a text takes too long for the largest patterns.
        if rules.iter().any(|rule| rule.lowered().hir.size() > 120) {
            continue;
        }
        let context = with_some_scope(context, seed);
        let (what, lints) =
            (format!("{} (seed {seed})", show(&rules)), subject(rules.clone(), context.clone()).lint(&codes));
        // Over all matches, `diff` cannot always tell equal values in different places from different ones.
        let is_open =
            context.has_every_match() && lints.undecided.iter().any(|one| one.1 == Code::PolicyDiffers);
        open += u64::from(is_open);
        if is_open {
            continue;
        }
        assert_eq!(lints.undecided, [], "{what}");
        let findings = lints.findings.iter().filter(|finding| finding.rule == rules.len() - 1);
        let place =
            |code: Code, span: &Range<usize>| if code.level().name() == "note" { 0..0 } else { span.clone() };
        let reported: Vec<(Code, Range<usize>)> =
            findings.map(|finding| (finding.code, place(finding.code, &finding.span))).collect();
        let truths = truths(&rules, &inputs, &context);
        reported
            .iter()
            .for_each(|finding| assert!(truths.contains(finding), "invented {finding:?} in {what}"));
        for (code, span) in &truths {
            // What follows from a reported part around it is not reported again.
            let explains = |found: &(Code, Range<usize>)| match code.level().name() {
                "note" => found.0 == *code || (*code, found.0) == (Code::CutShort, Code::DeadBranch),
                _ => {
                    found.0.level() == code.level() && found.1.start <= span.start && span.end <= found.1.end
                }
            };
            assert!(reported.iter().any(explains), "missed {code:?} at {span:?} in {what}");
        }
        reported.iter().for_each(|finding| *counts.entry(finding.0.name()).or_default() += 1);
    }
    assert_eq!(
        counts.keys().copied().collect::<BTreeSet<_>>(),
        codes.iter().map(|code| code.name()).collect()
    );
    assert!(open < rounds(30), "{open}");
}
