//! Type inference by the propositions of section 3.

use rexact_language::Language;

use crate::marked::*;
use crate::pattern::{ByNode, Pattern, moved};

/// What is known of one node.
#[derive(Clone, Debug)]
pub struct Sets {
    /// T(n, P, C).
    pub values: Language,
    /// M(n, P, C), for a concatenation: its values, with the marker where they are broken up.
    pub breaks: Option<Language>,
}

fn leaf(values: Language) -> Sets {
    Sets { values, breaks: None }
}

fn either(left: &Sets, right: &Sets) -> Sets {
    let breaks = left.breaks.as_ref().zip(right.breaks.as_ref()).map(|(left, right)| union(left, right));
    Sets { values: union(&left.values, &right.values), breaks }
}

/// The sets of every bindable node.
pub fn infer(pattern: &Pattern, context: &Language) -> ByNode<Sets> {
    let (mut nodes, breaks) = match pattern {
        Pattern::Epsilon | Pattern::Letter(_) | Pattern::Star(_) => (ByNode::new(), None),
        // Proposition 1
        Pattern::Or(first, second) => {
            let mut nodes = moved(&infer(first, context), "", "1");
            nodes.extend(moved(&infer(second, &difference(context, &first.language())), "", "2"));
            (nodes, None)
        }
        Pattern::Concat(head, tail) => {
            let (nodes, breaks) = infer_concat(head, tail, context);
            (nodes, Some(breaks))
        }
    };
    // Lemma 1
    nodes.insert(String::new(), Sets { values: intersection(&pattern.language(), context), breaks });
    nodes
}

/// The sets of the nodes below `head · tail`, and M of the concatenation itself.
fn infer_concat(head: &Pattern, tail: &Pattern, context: &Language) -> (ByNode<Sets>, Language) {
    match head {
        // Propositions 2 and 3
        Pattern::Epsilon | Pattern::Letter(_) => {
            let mut nodes = moved(&infer(head, &right_quotient(context, &tail.language())), "", "1");
            nodes.extend(moved(&infer(tail, &left_quotient(&head.language(), context)), "", "2"));
            let breaks = concat(&concat(&nodes["1"].values, &marker()), &nodes["2"].values);
            (nodes, breaks)
        }
        // Proposition 4
        Pattern::Star(_) => {
            let [i, t1, c2] = longest_match(&head.language(), &tail.language(), context);
            let mut nodes = moved(&infer(tail, &c2), "", "2");
            nodes.insert("1".into(), leaf(t1));
            (nodes, i)
        }
        // Proposition 5
        Pattern::Concat(first, second) => {
            let (turned, outer) = infer_concat(first, &second.then(tail), context);
            let j = two_markers(&outer, turned["2"].breaks.as_ref().expect("node 2 is a concatenation"));
            let mut nodes = moved(&turned, "1", "11");
            nodes.extend(moved(&turned, "21", "12"));
            nodes.extend(moved(&turned, "22", "2"));
            let breaks = right_quotient(&j, &concat(&marker(), &unmarked()));
            nodes.insert("1".into(), Sets { values: without_first_marker(&breaks), breaks: Some(breaks) });
            (nodes, without_first_marker(&j))
        }
        // Proposition 6, with the nodes below 11, 12 and 2, which the paper leaves out, and with 22
        // where its item 4 has a second 12.
        Pattern::Or(first, second) => {
            let spread = infer(&first.then(tail).or(&second.then(tail)), context);
            let mut nodes = moved(&spread, "11", "11");
            nodes.extend(moved(&spread, "21", "12"));
            nodes.insert("1".into(), leaf(union(&spread["11"].values, &spread["21"].values)));
            let after_second = moved(&spread, "22", "2");
            for (address, sets) in moved(&spread, "12", "2") {
                nodes.insert(address.clone(), either(&sets, &after_second[&address]));
            }
            (nodes, either(&spread["1"], &spread["2"]).breaks.expect("both nodes are concatenations"))
        }
    }
}
