//! Proves that backtracking meets the ends of a repeat in the order that `longest` asks for.
//!
//! Such a repeat needs no ranking, which keeps it on the fast path and keeps the analyses small.

use rexact_charset::CharSet;
use rexact_syntax::ast::Count;

use crate::hir::{Hir, Repeat};
use crate::program::{Node, NodeId, Program};

/// Larger repeats are ranked unproved: the proof is quadratic.
const LARGEST: u64 = 2_000;
/// So are repeats with this many inside one another, since each proof goes over all that it holds.
const DEEPEST: usize = 8;

pub fn orders_agree(repeat: &Repeat) -> bool {
    let body = &repeat.body;
    if body.can_be_empty() {
        return false;
    }
    // With one end for each round, more rounds end farther.
    let mut pieces = body.items().iter();
    if pieces.all(|piece| matches!(piece, Hir::Atomic(_)) || piece.fixed_length().is_some()) {
        return true;
    }
    if !is_provable(body) {
        return false;
    }
    // Two rounds that are owed and two that are not show all the ways in which rounds can follow one another.
    let Count { min, max, lazy } = repeat.count;
    let count = Count { min: min.min(2), max: max.map(|max| min.min(2) + (max - min).min(2)), lazy };
    let whole = Hir::Repeat(Box::new(Repeat { count, ..repeat.clone() }));
    whole.size() <= LARGEST && has_one_path(&whole, lazy)
}

/// Whether backtracking meets the ends of any piece from the farthest to the nearest.
pub fn ends_in_order(piece: &Hir) -> bool {
    piece.as_class_loop().is_some_and(|(_, count)| !count.lazy)
        || is_provable(piece) && has_one_path(piece, false)
}

fn is_provable(hir: &Hir) -> bool {
    nests_fewer_repeats(hir, DEEPEST)
        && hir.size() <= LARGEST
        && !hir.any(&|hir| matches!(hir, Hir::Repeat(inner) if inner.ranked))
}

fn has_one_path(piece: &Hir, lazy: bool) -> bool {
    let prunes = piece.any(&|hir| matches!(hir, Hir::Atomic(_) | Hir::Assertion(_) | Hir::Look(..)));
    let (program, start) = Program::of_piece(piece, &[]);
    let after_chars = program.nodes.iter().filter_map(|node| node.after_char());
    after_chars.chain([start]).all(|from| is_orderly(&program, from, lazy, prunes))
}

fn nests_fewer_repeats(hir: &Hir, limit: usize) -> bool {
    let left = limit - usize::from(matches!(hir, Hir::Repeat(repeat) if !repeat.count.is_optional()));
    left > 0 && hir.children().iter().all(|child| nests_fewer_repeats(child, left))
}

/// Whether the next character settles the way on from `from`, and leaving is the last choice (if
/// lazy, the first). The text then has one path, and backtracking visits its ends in order.
fn is_orderly(program: &Program, from: NodeId, lazy: bool, prunes: bool) -> bool {
    let mut seen = vec![false; program.nodes.len()];
    let mut taken = CharSet::default();
    let mut left = false;
    let mut pending = vec![from];
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut seen[id as usize], true) {
            // An assertion may close the first way here, and then the second way's turn counts.
            if prunes {
                return false;
            }
            continue;
        }
        match program.nodes[id as usize] {
            Node::Accept if lazy && !taken.is_empty() => return false,
            Node::Accept => left = true,
            Node::Char { set, .. } => {
                let set = &program.sets[set as usize];
                if left && !lazy || taken.intersects(set) {
                    return false;
                }
                taken = taken.union(set);
            }
            node => pending.extend(node.epsilon_successors().rev()),
        }
    }
    true
}
