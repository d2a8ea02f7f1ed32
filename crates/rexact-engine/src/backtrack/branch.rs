//! Choices that the next byte settles, and the shortcuts that knowing that byte allows.

use super::first::First;
use super::op::{FAIL, Frame, LANES, Op, Pc};

/// A shortcut passes at most this many operations.
const LONGEST_SHORTCUT: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Way {
    pub to: Pc,
    /// Where to come back to if that fails.
    pub other: Pc,
    /// Saved on the way, as in a [`Frame`].
    pub saves: [u8; 2],
    /// Whether the byte is taken on the way.
    pub takes: bool,
}

impl Way {
    pub const fn new(to: Pc, other: Pc) -> Way {
        Way { to, other, saves: [Frame::BARE.open; 2], takes: false }
    }

    /// Returns false if there is no room.
    fn add_saves(&mut self, slots: &[u8]) -> bool {
        let mut saves = self.saves;
        let mut free = saves.iter_mut().filter(|slot| **slot == Frame::BARE.open);
        let fits = slots
            .iter()
            .filter(|&&slot| slot != Frame::BARE.open)
            .all(|&slot| free.next().map(|free| *free = slot).is_some());
        if fits {
            self.saves = saves;
        }
        fits
    }

    /// Passes one more operation, if `lane` tells what that does.
    fn pass(&mut self, ops: &[Op], lane: usize) -> bool {
        let byte = u8::try_from(lane).ok().filter(u8::is_ascii);
        self.to = match &ops[usize::from(self.to)] {
            Op::Jump(to) => *to,
            _ if self.takes => return false,
            Op::Save(slot) if u8::try_from(*slot).is_ok_and(|slot| self.add_saves(&[slot])) => self.to + 1,
            Op::Branch(branch) if self.add_saves(&branch.way(lane).saves) => {
                let way = branch.way(lane);
                (self.other, self.takes) = (self.other.max(way.other), way.takes);
                way.to
            }
            Op::Literal(literal) if byte.is_some() && literal.as_byte() == byte => {
                self.takes = true;
                self.to + 1
            }
            Op::ClassLoop(class_loop)
                if class_loop.is_skipped_at(byte)
                    && self.add_saves(&[class_loop.frame.open, class_loop.frame.close]) =>
            {
                self.to + 1
            }
            _ => return false,
        };
        true
    }
}

#[derive(Debug)]
pub struct Branch {
    /// Each way once, with its lanes: those with the most first, and failure last.
    pub ways: Vec<(Way, First)>,
    /// The first two ways again. The processor guesses between those and goes on, where it would have to wait for
    /// a way that it loads.
    pub usual: [Way; 2],
    /// For each lane, the index of its way.
    pub ranks: [u8; LANES],
}

impl Branch {
    /// Each lane must be in one of the `parts`.
    pub fn new(parts: impl IntoIterator<Item = (Way, First)>) -> Branch {
        let mut ways: Vec<(Way, First)> = Vec::new();
        for (way, own) in parts {
            match ways.iter_mut().rfind(|(known, _)| *known == way) {
                Some((_, lanes)) => *lanes = lanes.union(own),
                None => ways.push((way, own)),
            }
        }
        ways.sort_by_key(|&(way, lanes)| (way.to == FAIL, std::cmp::Reverse(lanes.breadth())));
        let broadest = (0..ways.len()).max_by_key(|&rank| ways[rank].1.breadth()).unwrap_or(0);
        let mut ranks = [broadest as u8; LANES];
        for (rank, (_, lanes)) in ways.iter().enumerate().filter(|(rank, _)| *rank != broadest) {
            lanes.lanes().for_each(|lane| ranks[lane] = rank as u8);
        }
        let usual = [0, 1].map(|rank| ways.get(rank).map_or(Way::new(FAIL, FAIL), |found| found.0));
        Branch { ways, usual, ranks }
    }

    #[inline(always)]
    pub fn way(&self, lane: usize) -> Way {
        self.ways[usize::from(self.ranks[lane])].0
    }

    pub fn retarget(&mut self, moved: impl Fn(Pc) -> Pc) {
        for way in self.ways.iter_mut().map(|(way, _)| way).chain(&mut self.usual) {
            (way.to, way.other) = (moved(way.to), moved(way.other));
        }
    }
}

/// For code that never backtracks: makes each branch, and each jump or save before one, lead straight
/// to the first operation that has work to do.
pub fn add_shortcuts(ops: &mut [Op]) {
    for pc in (0..ops.len()).rev() {
        if !matches!(ops[pc], Op::Branch(_) | Op::Jump(_) | Op::Save(_)) {
            continue;
        }
        let mut ways = [Way::new(pc as Pc, FAIL); LANES];
        let lengths = ways
            .iter_mut()
            .enumerate()
            .map(|(lane, way)| (0..LONGEST_SHORTCUT).take_while(|_| way.pass(ops, lane)).count());
        if lengths.max() > Some(1) {
            ops[pc] = Op::Branch(Branch::new(ways.into_iter().zip((0..LANES).map(First::of_lane))));
        }
    }
}
