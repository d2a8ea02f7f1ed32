use fastrand::Rng;
use rexact_engine::FastPath;
use rexact_testkit::generate::rounds;
use rexact_tree::Matching;

use super::generate::{Patterns, Schema, fit_for};
use super::*;

/// With a newline around each child, wherever that is layout.
fn laid_out(tree: &Tree) -> Tree {
    let Tree::Element { name, attributes, content } = tree.clone() else { return tree.clone() };
    let has_layout = !content.is_empty() && content.iter().all(|child| matches!(child, Tree::Element { .. }));
    let newline = has_layout.then_some(Tree::Character('\n'));
    let content = content.iter().flat_map(|child| newline.clone().into_iter().chain([laid_out(child)]));
    Tree::Element { name, attributes, content: content.chain(newline.clone()).collect() }
}

#[test]
fn matches_are_those_of_the_reference() {
    let (schema, mut parser, mut matched) = (Schema::loose(), Parser::new(None), 0);
    for seed in 0..rounds(600) {
        let rng = &mut Rng::with_seed(seed);
        let pattern = Patterns { rng, fields: Some(0), has_text: true }.record();
        let policy = Policy::ALL[seed as usize % 3];
        let pattern = fit_for(policy, pattern);
        let rule = compiled(&pattern, policy);
        let plain =
            Arc::new(rule.with_config(&Config { fast_path: FastPath::Off, ..config(policy) }).unwrap());
        let both = [&rule, &plain].map(|rule| Trees::new(std::slice::from_ref(rule), None));
        let mut matchings = both.each_ref().map(Matching::new);
        for _ in 0..30 {
            let record = schema.any(rng, 0, 3);
            let expected = reference(&rule, &record).map(|found| values(&both[0], 0, &found));
            matched += usize::from(expected.is_some());
            parser.parse(laid_out(&record).to_string().as_bytes()).unwrap();
            for matching in &mut matchings {
                let mut found = matching
                    .find(&parser.tree, 0..1)
                    .map(|_| both[0].values(0, &matching.rounds, &parser.tree.text));
                found
                    .iter_mut()
                    .flat_map(Fields::values_mut)
                    .flatten()
                    .for_each(|value| value.retain(|c| c != '\n'));
                assert_eq!(found, expected, "{pattern} on {record} under {policy:?}");
                assert!(found.is_some() || matching.parting(&parser.tree).is_some(), "{pattern} on {record}");
            }
        }
    }
    assert!(matched > 3000, "{matched}");
}

#[test]
fn the_suggested_pattern_takes_every_valid_record() {
    for seed in 0..rounds(150) {
        let rng = &mut Rng::with_seed(seed);
        let schema = Schema::recursive(rng);
        let dtd = Dtd::new(&schema.dtd()).unwrap();
        let pattern = rexact_tree::pattern_for(&dtd, "r").unwrap();
        let trees = Trees::new(&[compiled(&pattern, Policy::Longest)], Some(dtd.clone()));
        let (mut parser, mut matching) = (Parser::new(Some(&dtd)), Matching::new(&trees));
        for record in (0..20).map(|_| schema.any(rng, 0, 3)) {
            parser.parse(record.to_string().as_bytes()).unwrap();
            assert_eq!(
                (parser.fault(), matching.find(&parser.tree, 0..1)),
                (None, Some(0)),
                "{pattern} on {record}"
            );
            // No text is left out of the fields.
            let fields = trees.values(0, &matching.rounds, &parser.tree.text);
            let count = |text: &str| text.matches('é').count();
            assert_eq!(
                fields.values().flatten().map(|value| count(value)).sum::<usize>(),
                count(&record.to_string())
            );
        }
    }
}
