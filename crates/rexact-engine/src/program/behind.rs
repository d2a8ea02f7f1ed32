//! What a program needs to know of the text before a position, found from left to right.

use rexact_charset::{Alphabet, ClassId};
use rexact_syntax::ast::{Assertion, Side};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{NodeId, Program};

/// The kinds of preceding character that a program's assertions tell apart. Side 0 is the text's start.
#[derive(Clone, Debug)]
pub struct Sides {
    pub of_class: Vec<u32>,
    pub samples: Vec<Option<char>>,
}

impl Sides {
    pub(super) fn new(alphabet: &Alphabet, assertions: &[Assertion]) -> Sides {
        let assertions: FxHashSet<&Assertion> =
            assertions.iter().filter(|assertion| assertion.side != Side::After).collect();
        let mut known = FxHashMap::default();
        let mut samples = Vec::new();
        let mut side = |before: Option<char>| {
            let answers = assertions
                .iter()
                .flat_map(|assertion| [assertion.holds(before, None), assertion.holds(before, Some('\n'))]);
            *known.entry(answers.collect::<Vec<bool>>()).or_insert_with(|| {
                samples.push(before);
                samples.len() as u32 - 1
            })
        };
        side(None);
        let of_class =
            (0..alphabet.class_count()).map(|c| side(Some(alphabet.sample(c as ClassId)))).collect();
        Sides { of_class, samples }
    }
}

/// All that the assertions at a position ask of the text before it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct View {
    pub before: Option<char>,
    /// Whether each look-behind matches here.
    pub looks: Vec<bool>,
}

/// In a program without long look-behinds, a view has the number of its side.
pub type ViewId = u32;

/// The side of the last character, and the threads of each look-behind.
pub type BehindState = (u32, Vec<Vec<NodeId>>);

/// A DFA, built as it is used, from the text so far to the [`View`]. It starts in state 0.
#[derive(Debug, Default)]
pub struct Behind {
    states: Vec<BehindState>,
    state_ids: FxHashMap<BehindState, u32>,
    views: Vec<View>,
    view_ids: FxHashMap<View, ViewId>,
    moves: FxHashMap<(u32, ClassId), (ViewId, u32)>,
    bytes: usize,
}

impl Behind {
    pub fn new(program: &Program) -> Behind {
        let mut behind = Behind::default();
        for (side, &before) in program.sides.samples.iter().enumerate() {
            behind.view_id(View { before, looks: vec![false; program.behinds.len()] });
            behind.state_id((side as u32, vec![Vec::new(); program.behinds.len()]));
        }
        behind
    }

    pub fn view(&self, id: ViewId) -> &View {
        &self.views[id as usize]
    }

    /// Roughly the memory of the states and moves.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The view at a position where `class` comes next, and the state after it.
    #[inline]
    pub fn step(&mut self, program: &Program, state: u32, class: ClassId) -> (ViewId, u32) {
        let side = program.sides.of_class.get(class as usize).copied().unwrap_or(0);
        if program.behinds.is_empty() {
            return (state, side);
        }
        match self.moves.get(&(state, class)) {
            Some(&known) => known,
            None => self.add_move(program, state, class, side),
        }
    }

    fn add_move(&mut self, program: &Program, state: u32, class: ClassId, next_side: u32) -> (ViewId, u32) {
        let (side, mut threads) = self.states[state as usize].clone();
        let mut view = self.views[side as usize].clone();
        for (look, &start) in program.behinds.iter().enumerate() {
            threads[look].push(start);
            let (reached, end) = program.advance(&threads[look], &view, program.sample(class));
            (threads[look], view.looks[look]) = (reached, end.is_some());
            threads[look].sort_unstable();
        }
        let found = (self.view_id(view), self.state_id((next_side, threads)));
        self.bytes += 32;
        self.moves.insert((state, class), found);
        found
    }

    /// Forgets every state but the start and `keep`, whose new number it returns. Views stay.
    pub fn shrink(&mut self, keep: u32) -> u32 {
        let kept = [self.states[0].clone(), self.states[keep as usize].clone()];
        self.states.clear();
        self.state_ids.clear();
        self.moves.clear();
        self.bytes = 0;
        kept.map(|state| self.state_id(state))[1]
    }

    fn view_id(&mut self, view: View) -> ViewId {
        *self.view_ids.entry(view).or_insert_with_key(|view| {
            self.views.push(view.clone());
            self.views.len() as ViewId - 1
        })
    }

    /// The state after `before`, with no look-behind under way.
    pub(crate) fn without_threads(program: &Program, before: Option<char>) -> BehindState {
        let side = before.map_or(0, |c| program.sides.of_class[program.alphabet.class_of(c) as usize]);
        (side, vec![Vec::new(); program.behinds.len()])
    }

    pub(crate) fn state(&self, id: u32) -> &BehindState {
        &self.states[id as usize]
    }

    pub(crate) fn state_id(&mut self, state: BehindState) -> u32 {
        *self.state_ids.entry(state).or_insert_with_key(|state| {
            self.bytes += 64 + state.1.iter().map(|threads| 64 + 8 * threads.len()).sum::<usize>();
            self.states.push(state.clone());
            self.states.len() as u32 - 1
        })
    }
}
