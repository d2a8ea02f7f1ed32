//! One step of a DFA, worked out on the program.
//!
//! A state holds the nodes that its threads have come to by the last character. The ε-moves from there wait
//! for the next character, since an assertion may ask about it. So a match is noticed one character late.

use rexact_charset::ClassId;
use rexact_syntax::ast::Side;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Automaton;
use crate::program::{ACCEPT, Node, NodeId, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DfaKind {
    /// Threads in backtracking order. A match ends all that come after it.
    Preferred,
    /// Every end of every path.
    Ends,
    /// As `Ends`, with threads in each look-ahead too: while one lives, the text there may matter.
    Reach,
    /// From an end back to every start.
    Reverse,
}

/// The kinds of character that the assertions tell apart once it has been passed. Context 0 is an end of the text.
#[derive(Debug)]
pub struct Contexts {
    pub of_class: Vec<u32>,
    pub samples: Vec<Option<char>>,
}

impl Contexts {
    pub fn new(program: &Program, kind: DfaKind) -> Contexts {
        let to_come = if kind == DfaKind::Reverse { Side::Before } else { Side::After };
        let sets: FxHashSet<_> = program
            .assertions
            .iter()
            .filter(|assertion| assertion.side != to_come)
            .map(|assertion| &assertion.set)
            .collect();
        let (mut known, mut samples) = (FxHashMap::default(), vec![None]);
        let context = |class: usize| {
            let c = program.alphabet.sample(class as ClassId);
            let id = known
                .entry(sets.iter().map(|set| set.contains(c)).collect::<Vec<bool>>())
                .or_insert_with(|| {
                    samples.push(Some(c));
                    samples.len() as u32 - 1
                });
            if sets.is_empty() { 0 } else { *id }
        };
        let of_class = (0..program.alphabet.class_count()).map(context).chain([0]).collect();
        Contexts { of_class, samples }
    }
}

/// A state's key is the context of the last character, whether a match may still start, and then its nodes.
pub const HEADER: usize = 2;

#[derive(Debug)]
pub struct Stepper {
    pub contexts: Contexts,
    /// The number of the last step that came to each node: by ε-moves, and by the character.
    visited: Vec<[u32; 2]>,
    step: u32,
    pending: Vec<NodeId>,
    most_room: FxHashMap<u32, u32>,
    pub key: Vec<u32>,
}

impl Stepper {
    pub fn new(program: &Program, kind: DfaKind) -> Stepper {
        Stepper {
            contexts: Contexts::new(program, kind),
            visited: Vec::new(),
            step: 0,
            pending: Vec::new(),
            most_room: FxHashMap::default(),
            key: Vec::new(),
        }
    }

    /// Leaves the next state in `key`, and returns whether there is a match before `class`.
    pub fn step(&mut self, automaton: &Automaton, kind: DfaKind, from: &[u32], class: ClassId) -> bool {
        let (graph, program) = (&automaton.graph, &automaton.graph.program);
        self.step = self.step.wrapping_add(1);
        if self.visited.is_empty() || self.step == 0 {
            (self.visited, self.step) = (vec![[0; 2]; program.nodes.len()], 1);
        }
        let (passed, next) = (self.contexts.samples[from[0] as usize], program.sample(class));
        let (before, after) = if kind == DfaKind::Reverse { (next, passed) } else { (passed, next) };
        let passes = |node| !matches!(node, Node::Assertion { assertion, .. } if !program.assertions[assertion as usize].holds(before, after));
        let takes = |node| matches!((node, next), (Node::Char { set, .. }, Some(c)) if program.sets[set as usize].contains(c));
        self.key.clear();
        self.key.extend([self.contexts.of_class[class as usize], from[1]]);
        self.pending.extend((from[1] != 0).then_some(graph.start));
        self.pending.extend(from[HEADER..].iter().rev());
        let mut has_matched = false;
        while let Some(id) = self.pending.pop() {
            if !self.is_first_visit(id, 0) {
                continue;
            }
            match program.nodes[id as usize] {
                _ if kind == DfaKind::Reverse => {
                    has_matched |= id == graph.start;
                    let earlier = graph.by_epsilon.of(id).iter();
                    self.pending.extend(earlier.filter(|&&earlier| passes(program.nodes[earlier as usize])));
                    for &earlier in
                        graph.by_char.of(id).iter().filter(|&&earlier| takes(program.nodes[earlier as usize]))
                    {
                        self.key.push(earlier);
                    }
                }
                Node::Accept => {
                    has_matched = true;
                    if kind == DfaKind::Preferred {
                        self.pending.clear();
                        self.key[1] = 0;
                    }
                }
                node @ Node::Char { next, .. } if takes(node) && self.is_first_visit(next, 1) => {
                    self.key.push(next);
                }
                Node::Ahead { start, next, .. } if kind == DfaKind::Reach => {
                    self.pending.extend([start, next])
                }
                node if passes(node) => self.pending.extend(node.epsilon_successors().rev()),
                _ => {}
            }
        }
        if kind != DfaKind::Reverse {
            self.drop_subsumed(program, kind);
        }
        if kind != DfaKind::Preferred {
            self.key[HEADER..].sort_unstable();
        }
        self.key[1] &= u32::from(next.is_some());
        has_matched
    }

    /// In `.{0,40}` a thread with more room can do all that one with less can, so the latter goes, unless it is
    /// the preferred one. Otherwise there would be a state for each set of counts.
    fn drop_subsumed(&mut self, program: &Program, kind: DfaKind) {
        let counted = |id: NodeId| {
            program.facts[id as usize].class_loop.and_then(|choice| Some((choice.chain, choice.room?)))
        };
        let (rooms, mut index) = (&mut self.most_room, 0);
        let mut note = |(chain, room): (u32, u32)| {
            let most = rooms.entry(chain).or_insert(room);
            *most = room.max(*most);
            *most == room
        };
        if kind != DfaKind::Preferred {
            self.key[HEADER..].iter().filter_map(|&id| counted(id)).for_each(|choice| _ = note(choice));
        }
        self.key.retain(|&id| {
            index += 1;
            index <= HEADER || counted(id).is_none_or(&mut note)
        });
        self.most_room.clear();
    }

    fn is_first_visit(&mut self, id: NodeId, way: usize) -> bool {
        std::mem::replace(&mut self.visited[id as usize][way], self.step) != self.step
    }
}

pub fn start_key(automaton: &Automaton, kind: DfaKind, context: u32, seeks: bool) -> Vec<u32> {
    let first = if kind == DfaKind::Reverse { ACCEPT } else { automaton.graph.start };
    [context, seeks.into()].into_iter().chain((!seeks).then_some(first)).collect()
}
