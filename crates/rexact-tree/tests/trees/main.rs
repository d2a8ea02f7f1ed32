//! Tree patterns against the reference, and their analyses against brute force.

mod analyses;
mod generate;
mod matching;

use std::sync::Arc;

use rexact_analysis::Fields;
use rexact_engine::{Config, Matcher, Policy};
use rexact_reference::candidates::Candidate;
use rexact_reference::hedges::{self, Tree};
use rexact_tree::Trees;
use rexact_xml::{Dtd, Parser};

fn config(policy: Policy) -> Config {
    let mut config = Config { policy, ..Config::default() };
    config.syntax.is_tree = true;
    config
}

fn compiled(pattern: &str, policy: Policy) -> Arc<Matcher> {
    Arc::new(Matcher::new(pattern, &config(policy)).unwrap_or_else(|error| panic!("{pattern}: {error}")))
}

fn reference(rule: &Matcher, record: &Tree) -> Option<Candidate> {
    hedges::find(rule.pattern(), record, rexact_testkit::order_of(rule.config().policy.name()))
}

fn first_match(rules: &[Arc<Matcher>], record: &Tree) -> Option<(usize, Candidate)> {
    rules.iter().enumerate().find_map(|(index, rule)| Some((index, reference(rule, record)?)))
}

/// The reference's values, under the names that ours have.
fn values(trees: &Trees, rule: usize, found: &Candidate) -> Fields {
    let (mut text, mut rounds) = (String::new(), Vec::new());
    for (group, hedge) in &found.values {
        let start = text.len();
        text += &hedges::text_of(hedge);
        rounds.push([*group, start, text.len()]);
    }
    trees.values(rule, &rounds, &text)
}

/// A record that an analysis has written, which must be valid.
fn parsed(record: &str, dtd: Option<&Dtd>) -> Tree {
    fn convert(tree: &rexact_xml::Tree, node: u32) -> Tree {
        let mut items = Vec::new();
        tree.hedge(node, &mut items);
        let nodes = |item: rexact_xml::Item| match item.element {
            Some(child) => vec![convert(tree, child)],
            None => hedges::characters(&tree.text[item.text]),
        };
        let attributes =
            tree.attributes(node).map(|(key, value)| (key.into(), tree.text[value].into())).collect();
        Tree::Element {
            name: tree.name(node).into(),
            attributes,
            content: items.into_iter().flat_map(nodes).collect(),
        }
    }
    let mut parser = Parser::new(dtd);
    assert_eq!((parser.parse(record.as_bytes()), parser.fault()), (Ok(()), None), "{record}");
    convert(&parser.tree, 0)
}
