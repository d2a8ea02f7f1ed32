//! Brings a DFA to the unique form of [`Language`]: trimming, Hopcroft's algorithm, merging of classes.

use rexact_charset::{Alphabet, CharSet, ClassId};
use rustc_hash::FxHashMap;

use crate::{DEAD, Interner, Language, StateId};

pub(crate) fn minimize(alphabet: &Alphabet, moves: &[StateId], accepting: &[bool]) -> Language {
    let width = alphabet.class_count();
    let mut incoming: Vec<Vec<(ClassId, StateId)>> = vec![Vec::new(); accepting.len()];
    for (index, &to) in moves.iter().enumerate().filter(|(_, to)| **to != DEAD) {
        incoming[to as usize].push(((index % width) as ClassId, (index / width) as StateId));
    }
    let partition = Partition::of_useful_states(&incoming, accepting).refined(&incoming);
    let block_of = |state: StateId| partition.block_of.get(state as usize).copied().unwrap_or(DEAD);
    if block_of(0) == DEAD {
        return Language::nothing();
    }
    let members: Vec<usize> =
        partition.blocks.iter().map(|block| partition.states[block.start] as usize).collect();
    let target = |block: usize, class: usize| block_of(moves[members[block] * width + class]);

    let mut columns: FxHashMap<Vec<StateId>, Vec<&CharSet>> = FxHashMap::default();
    for (class, set) in alphabet.classes().iter().enumerate() {
        columns.entry((0..members.len()).map(|block| target(block, class)).collect()).or_default().push(set);
    }
    let merged = Alphabet::from_partition(columns.into_values().map(CharSet::union_of));
    let old_classes: Vec<ClassId> =
        (0..merged.class_count()).map(|class| alphabet.class_of(merged.sample(class as ClassId))).collect();

    let mut order = Interner::starting_with([block_of(0)]);
    let mut language = Language { alphabet: merged, moves: Vec::new(), accepting: Vec::new() };
    while let Some(&block) = order.values().get(language.accepting.len()) {
        language.accepting.push(accepting[members[block as usize]]);
        let targets = old_classes.iter().map(|&class| target(block as usize, class as usize));
        language.moves.extend(targets.map(|to| if to == DEAD { DEAD } else { order.id(to) }));
    }
    language
}

/// Each block is a range of `states`.
struct Partition {
    states: Vec<StateId>,
    position: Vec<usize>,
    /// [`DEAD`] for a state that leads to no word.
    block_of: Vec<u32>,
    blocks: Vec<std::ops::Range<usize>>,
}

impl Partition {
    fn of_useful_states(incoming: &[Vec<(ClassId, StateId)>], accepting: &[bool]) -> Partition {
        let mut states: Vec<StateId> =
            (0..).zip(accepting).filter(|(_, yes)| **yes).map(|(state, _)| state).collect();
        let accepting_count = states.len();
        let mut block_of: Vec<u32> = accepting.iter().map(|&yes| if yes { 0 } else { DEAD }).collect();
        let mut position = vec![0; accepting.len()];
        let mut index = 0;
        while let Some(&state) = states.get(index) {
            position[state as usize] = index;
            for &(_, from) in &incoming[state as usize] {
                if block_of[from as usize] == DEAD {
                    block_of[from as usize] = 1;
                    states.push(from);
                }
            }
            index += 1;
        }
        let blocks =
            [0..accepting_count, accepting_count..states.len()].into_iter().filter(|b| !b.is_empty());
        Partition { blocks: blocks.collect(), states, position, block_of }
    }

    /// Every block is a splitter once. A split gives the new number to the smaller half, so that is enough.
    fn refined(mut self, incoming: &[Vec<(ClassId, StateId)>]) -> Partition {
        let mut marked = vec![0; self.states.len()];
        let (mut edges, mut touched) = (Vec::new(), Vec::new());
        let mut splitter = 0;
        while let Some(block) = self.blocks.get(splitter) {
            edges.clear();
            edges.extend(
                self.states[block.clone()].iter().flat_map(|&state| &incoming[state as usize]).copied(),
            );
            edges.sort_unstable();
            for same_class in edges.chunk_by(|a, b| a.0 == b.0) {
                for &(_, state) in same_class {
                    let block = self.block_of[state as usize] as usize;
                    touched.extend((marked[block] == 0).then_some(block));
                    self.move_to(state, self.blocks[block].start + marked[block]);
                    marked[block] += 1;
                }
                touched.drain(..).for_each(|block| self.split(block, std::mem::take(&mut marked[block])));
            }
            splitter += 1;
        }
        self
    }

    fn move_to(&mut self, state: StateId, to: usize) {
        let (from, other) = (self.position[state as usize], self.states[to]);
        self.states.swap(from, to);
        self.position.swap(state as usize, other as usize);
    }

    fn split(&mut self, block: usize, marked: usize) {
        let whole = self.blocks[block].clone();
        let (front, back) = (whole.start..whole.start + marked, whole.start + marked..whole.end);
        let (smaller, larger) = if front.len() < back.len() { (front, back) } else { (back, front) };
        if !smaller.is_empty() {
            self.states[smaller.clone()]
                .iter()
                .for_each(|&s| self.block_of[s as usize] = self.blocks.len() as u32);
            self.blocks[block] = larger;
            self.blocks.push(smaller);
        }
    }
}
