//! Under a finite DTD, each answer is compared with all the valid records. Under a recursive one or none, what is
//! proved must hold on a sample, and each example must be true.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use rexact_analysis::{Code, Verdict};
use rexact_reference::hedges::Hedge;
use rexact_syntax::ast::{Node, NodeKind};
use rexact_testkit::generate::rounds;
use rexact_tree::{Claim, Questions};

use super::generate::{Patterns, Schema, fit_for};
use super::*;

struct Case {
    rng: Rng,
    /// For the messages.
    text: String,
    rules: Vec<Arc<Matcher>>,
    trees: Trees,
    records: Vec<Tree>,
    /// The records are all that there are.
    is_finite: bool,
}

fn cases(count: u64) -> impl Iterator<Item = Case> {
    (0..rounds(count)).map(|seed| {
        let (mut rng, is_finite) = (Rng::with_seed(seed), seed % 4 < 2);
        let (schema, records) = loop {
            let schema = [Schema::finite, Schema::finite, Schema::recursive, |_: &mut Rng| Schema::loose()]
                [seed as usize % 4](&mut rng);
            let records = if is_finite {
                schema.all(0, 150)
            } else {
                Some((0..60).map(|_| schema.any(&mut rng, 0, 3)).collect())
            };
            if let Some(records) = records {
                break (schema, records);
            }
        };
        let (policy, dtd) = (Policy::ALL[rng.usize(0..5) % 3], (seed % 4 < 3).then(|| schema.dtd()));
        // Most patterns match nothing, and would test little.
        let mut rule = |_| loop {
            let pattern = Patterns { rng: &mut rng, fields: Some(0), has_text: !is_finite }.record();
            let pattern = fit_for(policy, pattern);
            let rule = compiled(&pattern, policy);
            if rng.u8(0..20) == 0 || records.iter().any(|record| reference(&rule, record).is_some()) {
                break (pattern, rule);
            }
        };
        let (patterns, rules): (Vec<_>, Vec<_>) = (0..1 + u64::from(seed % 5 == 0)).map(&mut rule).unzip();
        let text = format!("seed {seed}: {} under {policy:?} and {dtd:?}", patterns.join("  ;  "));
        Case {
            trees: Trees::new(&rules, dtd.map(|dtd| Dtd::new(&dtd).unwrap())),
            rng,
            text,
            rules,
            records,
            is_finite,
        }
    })
}

impl Case {
    fn questions(&self) -> Questions<'_> {
        Questions { trees: &self.trees, budget: 20_000_000 }
    }

    fn parsed(&self, record: &str) -> Tree {
        parsed(record, self.trees.dtd.as_ref())
    }

    /// The hedges that the field with this path takes in one record, and the rule that takes them.
    fn hedges(&self, record: &Tree, path: &str) -> Option<(usize, Vec<Hedge>)> {
        let (rule, found) = first_match(&self.rules, record)?;
        let is_own = |group: usize| {
            self.rules[rule].pattern().group_names[group].as_deref() == path.rsplit('.').next()
        };
        Some((rule, found.values.into_iter().filter(|one| is_own(one.0)).map(|one| one.1).collect()))
    }

    /// Returns whether it was decided.
    #[track_caller]
    fn judge<T>(
        &self,
        what: &str,
        verdict: Verdict<T>,
        input: fn(T) -> String,
        breaks: impl Fn(&Tree) -> bool,
    ) -> bool {
        match verdict {
            Verdict::Proved => assert_eq!(
                self.records.iter().find(|one| breaks(one)).map(Tree::to_string),
                None,
                "{what}, {}",
                self.text
            ),
            Verdict::Refuted(found) => {
                let record = input(found);
                assert!(breaks(&self.parsed(&record)), "{what} holds on {record}, {}", self.text)
            }
            _ => return false,
        }
        true
    }
}

fn as_content(pattern: &str, policy: Policy) -> impl Fn(&Hedge) -> bool + use<> {
    let rule = compiled(&format!("<t>{pattern}</>"), policy);
    move |hedge| {
        reference(&rule, &Tree::Element { name: "t".into(), attributes: Vec::new(), content: hedge.clone() })
            .is_some()
    }
}

/// Each run of nodes in it, and each attribute's value.
fn add_hedges(tree: &Tree, all: &mut BTreeSet<Hedge>) {
    let Tree::Element { attributes, content, .. } = tree else { return };
    all.extend(attributes.iter().map(|one| hedges::characters(&one.1)));
    all.extend((0..=content.len()).flat_map(|end| (0..=end).map(move |start| content[start..end].to_vec())));
    content.iter().for_each(|child| add_hedges(child, all));
}

/// `a[0].b[1]` is one of the field `a.b`.
fn path_of(name: &str) -> String {
    name.split('.').map(|part| part.split('[').next().unwrap()).collect::<Vec<_>>().join(".")
}

/// How many values the field has in each object or record that holds it.
fn counts(fields: &Fields, path: &str) -> Vec<usize> {
    let set = || fields.iter().filter(|one| one.1.is_some()).map(|one| one.0);
    let holders = match path.rsplit_once('.') {
        Some((holder, _)) => {
            set().filter(|name| path_of(name) == holder).map(|name| format!("{name}.")).collect()
        }
        None => vec![String::new()],
    };
    holders
        .iter()
        .map(|front| set().filter(|name| name.starts_with(front) && path_of(name) == path).count())
        .collect()
}

#[test]
fn types_are_exact() {
    let (mut count, mut inexact) = (0, 0);
    for case in cases(400) {
        let (mut candidates, for_columns) = (BTreeSet::new(), case.questions().group_types());
        case.records.iter().for_each(|record| add_hedges(record, &mut candidates));
        let matches: Vec<_> =
            case.records.iter().filter_map(|record| first_match(&case.rules, record)).collect();
        for field in case.questions().types() {
            let what = format!("{}: {:?}, {}", field.name, field.regex, case.text);
            let own = || matches.iter().filter(|one| one.0 == field.rule).map(|one| &one.1);
            let names = &case.rules[field.rule].pattern().group_names;
            let group =
                names.iter().position(|name| name.as_deref() == field.name.rsplit('.').next()).unwrap();
            let seen: BTreeSet<&Hedge> = own()
                .flat_map(|found| &found.values)
                .filter(|one| one.0 == group)
                .map(|one| &one.1)
                .collect();

            inexact += usize::from(!field.exact);
            for printed in
                [&field.regex, &field.for_people.pattern].into_iter().flatten().collect::<BTreeSet<_>>()
            {
                let holds = as_content(printed, Policy::Longest);
                assert_eq!(seen.iter().find(|hedge| !holds(hedge)), None, "{what}");
                assert_eq!(
                    candidates
                        .iter()
                        .find(|hedge| case.is_finite && field.exact && !seen.contains(hedge) && holds(hedge)),
                    None,
                    "{what}"
                );
            }
            let column = &for_columns[field.rule][group];
            assert!(seen.iter().all(|hedge| column.texts.contains(&hedges::text_of(hedge))), "{what}");
            let counts: BTreeSet<usize> = own()
                .flat_map(|found| counts(&values(&case.trees, field.rule, found), &field.name))
                .collect();
            let bounds = field
                .min_items
                .map_or((usize::from(!field.optional), Some(1)), |fewest| (fewest, field.max_items));
            assert!(
                counts.iter().all(|&count| count >= bounds.0 && bounds.1.is_none_or(|most| count <= most)),
                "{bounds:?}, {counts:?}, {what}"
            );
            assert!(column.optional || !field.optional || !field.exact, "{what}");
            if case.is_finite && field.exact {
                let lengths = || seen.iter().map(|hedge| hedge.len());
                assert_eq!((field.min_len, field.max_len), (lengths().min(), lengths().max()), "{what}");
                assert!(
                    counts.first().is_none_or(|&fewest| fewest == bounds.0),
                    "{bounds:?}, {counts:?}, {what}"
                );
                assert!(
                    field.min_items.is_none() || counts.last().is_none_or(|&most| Some(most) == bounds.1),
                    "{bounds:?}, {counts:?}, {what}"
                );
            }
            assert!(seen.is_empty() || !field.exact || !field.examples.is_empty(), "{what}");
            for example in &field.examples {
                let (rule, taken) = case.hedges(&case.parsed(&example.input), &field.name).unwrap();
                assert!(
                    rule == field.rule && taken.iter().any(|hedge| hedges::text_of(hedge) == example.value),
                    "{example:?}, {what}"
                );
            }
            count += usize::from(seen.len() > 1);
        }
    }
    assert!(count > 100 && inexact * 20 < count, "{count}, {inexact}");
}

#[test]
fn verdicts_are_right() {
    let mut decided: BTreeMap<&str, [u64; 2]> = BTreeMap::new();
    let mut note = |what, is_decided: bool| decided.entry(what).or_default()[usize::from(is_decided)] += 1;
    for mut case in cases(400) {
        let policy = case.rules[0].config().policy;
        let mut patterns = Patterns { rng: &mut case.rng, fields: None, has_text: !case.is_finite };
        let expected = fit_for(policy, format!("(?:{})*", patterns.sequence(1)));
        patterns.fields = Some(0);
        let other = fit_for(policy, patterns.record());
        let (questions, input) = (case.questions(), |found: rexact_analysis::Counterexample| found.input);
        let verdict = questions.check(&[Claim::Total]).unwrap();
        note(
            "total",
            case.judge("total", verdict, input, |record| first_match(&case.rules, record).is_none()),
        );
        for field in questions.types().iter().filter(|_| case.rules.len() == 1) {
            // A field is always within its own type.
            for expected in [Some(&expected), field.regex.as_ref()].into_iter().flatten() {
                let (holds, verdict) = (
                    as_content(expected, policy),
                    questions.check(&[Claim::Field(&field.name, expected)]).unwrap(),
                );
                assert!(
                    Some(expected) != field.regex.as_ref() || !matches!(verdict, Verdict::Refuted(_)),
                    "{verdict:?}, {expected}, {}",
                    case.text
                );
                let breaks = |record: &Tree| {
                    case.hedges(record, &field.name).is_some_and(|own| !own.1.iter().all(&holds))
                };
                note("field", case.judge(&format!("{}={expected}", field.name), verdict, input, breaks));
            }
        }
        let turned: Vec<_> = case
            .rules
            .iter()
            .map(|rule| Arc::new(rule.with_config(&config(policy.other())).unwrap()))
            .collect();
        for (what, others) in
            [("itself", case.rules.clone()), ("policy", turned), ("other", vec![compiled(&other, policy)])]
        {
            let theirs = Trees::new(&others, None);
            let set = |trees: &Trees, rules: &[Arc<Matcher>], record: &Tree| {
                first_match(rules, record).map(|(rule, found)| {
                    values(trees, rule, &found).into_iter().filter(|one| one.1.is_some()).collect::<Fields>()
                })
            };
            let differs =
                |record: &Tree| set(&case.trees, &case.rules, record) != set(&theirs, &others, record);
            note(
                what,
                case.judge(
                    &format!("diff with {what} ({other})"),
                    questions.diff(&others),
                    |found| found.input,
                    differs,
                ),
            );
        }
    }
    // Equal texts may come from different places, and only `diff` has to leave that open.
    let is_enough = |what: &str, [open, done]: [u64; 2]| {
        if ["total", "field"].contains(&what) { open == 0 } else { open * 30 < done }
    };
    assert!(decided.iter().all(|(what, counts)| is_enough(what, *counts)), "{decided:?}");
}

/// The alternatives and optional parts, but for those in look-arounds.
fn add_branches<'n>(node: &'n Node, pattern: &rexact_syntax::Pattern, all: &mut Vec<&'n Node>) {
    match (rexact_syntax::Element::of(&pattern.elements, node), &node.kind) {
        (Some(index), _) => {
            return pattern.elements[index].parts(node).for_each(|part| add_branches(part, pattern, all));
        }
        (_, NodeKind::Look(..)) => return,
        (_, NodeKind::Alternation(items)) => all.extend(items),
        (_, NodeKind::Repeat(body, count)) if count.is_optional() => all.push(body),
        _ => {}
    }
    node.children().iter().for_each(|child| add_branches(child, pattern, all));
}

#[test]
fn lints_are_right() {
    let mut seen = BTreeSet::new();
    for case in cases(400) {
        let (lints, text) = (case.questions().lint(Code::ALL), &case.text);
        assert!(lints.undecided.iter().all(|one| one.1 == Code::PolicyDiffers), "{lints:?}, {text}");
        lints.findings.iter().flat_map(|finding| &finding.input).for_each(|record| drop(case.parsed(record)));
        seen.extend(lints.findings.iter().map(|finding| finding.code.name()));
        for (index, rule) in case.rules.iter().enumerate() {
            let wins: Vec<_> = case
                .records
                .iter()
                .filter_map(|record| first_match(&case.rules, record))
                .filter(|one| one.0 == index)
                .collect();
            let of = |code| {
                lints.findings.iter().filter(move |finding| (finding.rule, finding.code) == (index, code))
            };
            let agree = |what: &str, said: bool, found: bool| {
                assert!(said == found || !said && !case.is_finite, "{what}: {said}, {text}\n{lints:?}")
            };
            let never_matches = case.records.iter().all(|record| reference(rule, record).is_none());
            agree("never-matches", of(Code::NeverMatches).count() > 0, never_matches);
            agree(
                "dead-rule",
                of(Code::DeadRule).count() + of(Code::NeverMatches).count() > 0,
                wins.is_empty(),
            );
            let mut branches = Vec::new();
            add_branches(&rule.pattern().root, rule.pattern(), &mut branches);
            for span in branches.iter().map(|branch| branch.span).filter(|_| !wins.is_empty()) {
                let is_said = of(Code::DeadBranch).any(|finding| {
                    // That of an optional part also marks its `?`.
                    let end = finding.span.end - usize::from(finding.message.contains("optional"));
                    finding.span.start <= span.start as usize && span.end as usize <= end
                });
                let is_dead = wins.iter().all(|one| !one.1.taken.contains(&span));
                let is_implied = is_dead
                    && of(Code::AlwaysEmpty)
                        .chain(of(Code::Starved))
                        .any(|finding| finding.span.contains(&(span.start as usize)));
                agree(
                    &format!("dead-branch {}", rule.pattern().text_at(span)),
                    is_said || is_implied,
                    is_dead,
                );
            }
            let has_span = |span: &rexact_syntax::ast::Span, finding: &rexact_analysis::Finding| {
                (span.start as usize..span.end as usize) == finding.span
            };
            for finding in of(Code::Starved) {
                assert!(
                    wins.iter().all(|one| !one.1.extended.iter().any(|span| has_span(span, finding))),
                    "{finding}, {text}"
                );
            }
            for finding in of(Code::AlwaysEmpty) {
                let group = rule
                    .pattern()
                    .group_nodes()
                    .iter()
                    .position(|node| has_span(&node.span, finding))
                    .unwrap();
                assert!(
                    wins.iter()
                        .flat_map(|one| &one.1.values)
                        .all(|(own, hedge)| *own != group || hedge.is_empty()),
                    "{finding}, {text}"
                );
            }
        }
    }
    let codes = ["never-matches", "dead-rule", "dead-branch", "starved", "always-empty", "ambiguous"];
    assert!(codes.iter().all(|code| seen.contains(code)), "{seen:?}");
}
