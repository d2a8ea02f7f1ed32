//! One step from right to left: the value of every live node, from those one character on.
//!
//! Outside all scopes a value is [`DEAD`] or [`LIVE`]. Inside one it is an [`Exit`]: where the node's
//! best path leaves that scope, and the value from there on. Inside an atomic group that later value
//! may be dead, since the group picks its path without looking at it.
//!
//! A state's key is its flags, the number of exits, three words for each exit, and then a node and
//! its value for each live node that follows a character.

use std::cmp::Ordering;

use rexact_charset::ClassId;
use rustc_hash::FxHashMap;

use super::Linear;
use crate::program::{Node, NodeId, Program, ScopeId, ScopeKind, View};

type Value = u32;
const DEAD: Value = 0;
const LIVE: Value = 1;
const FIRST_EXIT: Value = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Exit {
    scope: ScopeId,
    /// Ranks the exits of one scope by place: 0 is here, and higher is farther.
    distance: u32,
    then: Value,
}

#[derive(Debug, Default)]
pub struct Values {
    of_node: Vec<Value>,
    live: Vec<NodeId>,
    /// Nodes to visit, one bit each.
    pending: Vec<u64>,
    exits: Vec<Exit>,
    key: Vec<u32>,
    /// The exits that the new state still uses, and their new values.
    kept: Vec<Exit>,
    kept_values: FxHashMap<Exit, Value>,
    renamed: Vec<Value>,
}

impl Values {
    pub fn new(program: &Program) -> Values {
        let count = program.nodes.len();
        Values { of_node: vec![DEAD; count], pending: vec![0; count / 64 + 1], ..Values::default() }
    }

    pub fn nothing(flag_words: usize) -> Vec<u32> {
        vec![0; flag_words + 1]
    }

    /// The key of the state before `from`, at a position with this view where `class` comes next.
    pub fn step(
        &mut self,
        linear: &Linear,
        from: &[u32],
        flag_words: usize,
        view: &View,
        class: ClassId,
    ) -> &[u32] {
        let program = &linear.graph.program;
        let after = program.sample(class);
        let (exits, entries) = from[flag_words + 1..].split_at(3 * from[flag_words] as usize);
        self.exits.clear();
        self.exits.extend(exits.chunks(3).map(|e| Exit { scope: e[0], distance: e[1] + 1, then: e[2] }));
        self.key.clear();
        self.key.resize(flag_words, 0);
        for entry in entries.chunks(2) {
            for &id in linear.graph.by_char.of(entry[0]) {
                if let (Node::Char { set, .. }, Some(c)) = (program.nodes[id as usize], after)
                    && program.sets[set as usize].contains(c)
                {
                    self.of_node[id as usize] = entry[1];
                    self.schedule(id);
                }
            }
        }
        linear.seeds.iter().for_each(|&seed| self.schedule(seed));
        for word in 0..self.pending.len() {
            while self.pending[word] != 0 {
                let id = word as NodeId * 64 + self.pending[word].trailing_zeros();
                self.pending[word] &= self.pending[word] - 1;
                let value = self.evaluate(program, id, view, after);
                if value != DEAD {
                    self.of_node[id as usize] = value;
                    self.live.push(id);
                    linear.graph.by_epsilon.of(id).iter().for_each(|&before| self.schedule(before));
                }
            }
        }
        if self.of_node[linear.graph.start as usize] != DEAD {
            self.set_flag(program.split_count as u32);
        }
        self.write_key(linear);
        &self.key
    }

    fn schedule(&mut self, id: NodeId) {
        self.pending[id as usize / 64] |= 1 << (id % 64);
    }

    fn set_flag(&mut self, flag: u32) {
        self.key[flag as usize / 32] |= 1 << (flag % 32);
    }

    fn exit(&self, value: Value) -> Exit {
        self.exits[(value - FIRST_EXIT) as usize]
    }

    fn evaluate(&mut self, program: &Program, id: NodeId, view: &View, after: Option<char>) -> Value {
        let value = |id: NodeId| self.of_node[id as usize];
        match program.nodes[id as usize] {
            Node::Accept => LIVE,
            Node::Found | Node::Fail => DEAD,
            Node::Char { .. } => value(id),
            Node::Split { first, second, number } => {
                let (first, second) = (value(first), value(second));
                if second == DEAD || first != DEAD && self.compare(program, first, second).is_ge() {
                    return first;
                }
                self.set_flag(number);
                second
            }
            Node::Ahead { start, negated, .. } if (value(start) != DEAD) == negated => DEAD,
            node if !program.passes(node, view, after) => DEAD,
            Node::Save { next, .. }
            | Node::Assertion { next, .. }
            | Node::Ahead { next, .. }
            | Node::Behind { next, .. }
            | Node::LookSaves { next, .. } => value(next),
            Node::Enter { next } => self.exit(value(next)).then,
            Node::Exit { scope, next } => {
                self.exits.push(Exit { scope, distance: 0, then: value(next) });
                self.exits.len() as Value - 1 + FIRST_EXIT
            }
        }
    }

    /// Greater is better. The outermost scope that differs decides, within the nearest atomic group.
    fn compare(&self, program: &Program, mut left: Value, mut right: Value) -> Ordering {
        let mut order = Ordering::Equal;
        while left != right {
            let (a, b) = (self.exit(left), self.exit(right));
            order = match program.scopes[a.scope as usize].kind {
                ScopeKind::Longest => a.distance.cmp(&b.distance).then(order),
                ScopeKind::Shortest => b.distance.cmp(&a.distance).then(order),
                ScopeKind::Atomic => break,
            };
            (left, right) = (a.then, b.then);
        }
        order
    }

    /// Appends the values that the next step needs, spelled so that equal states have equal keys.
    fn write_key(&mut self, linear: &Linear) {
        self.kept.clear();
        self.kept_values.clear();
        self.renamed.clear();
        self.renamed.resize(self.exits.len(), DEAD);
        let mut live = std::mem::take(&mut self.live);
        let mut entries = Vec::with_capacity(live.len());
        for id in live.drain(..) {
            let value = std::mem::replace(&mut self.of_node[id as usize], DEAD);
            if !linear.graph.by_char.of(id).is_empty() {
                entries.extend([id, self.keep(&linear.graph.program, value)]);
            }
        }
        self.live = live;
        let mut places: Vec<_> = self.kept.iter().map(|exit| (exit.scope, exit.distance)).collect();
        places.sort_unstable();
        places.dedup();
        self.key.push(self.kept.len() as u32);
        for exit in &self.kept {
            let below = |place| places.partition_point(|&other| other < place) as u32;
            self.key.extend([
                exit.scope,
                below((exit.scope, exit.distance)) - below((exit.scope, 0)),
                exit.then,
            ]);
        }
        self.key.extend(entries);
    }

    fn keep(&mut self, program: &Program, value: Value) -> Value {
        let Some(index) = value.checked_sub(FIRST_EXIT) else { return value };
        if self.renamed[index as usize] == DEAD {
            let mut exit = self.exit(value);
            exit.then = self.keep(program, exit.then);
            if program.scopes[exit.scope as usize].kind == ScopeKind::Atomic {
                exit.distance = 0;
            }
            self.renamed[index as usize] = *self.kept_values.entry(exit).or_insert_with(|| {
                self.kept.push(exit);
                self.kept.len() as Value - 1 + FIRST_EXIT
            });
        }
        self.renamed[index as usize]
    }
}
