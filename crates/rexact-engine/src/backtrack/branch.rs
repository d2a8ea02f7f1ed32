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
            Op::Branch(branch) if self.add_saves(&branch.ways[lane].saves) => {
                (self.other, self.takes) = (self.other.max(branch.ways[lane].other), branch.ways[lane].takes);
                branch.ways[lane].to
            }
            Op::Literal(literal) if byte.is_some() && literal.as_byte() == byte => {
                self.takes = true;
                self.to + 1
            }
            Op::Run(run) if run.is_skipped_at(byte) && self.add_saves(&[run.frame.open, run.frame.close]) => {
                self.to + 1
            }
            _ => return false,
        };
        true
    }
}

#[derive(Debug)]
pub struct Branch {
    pub ways: Box<[Way; LANES]>,
    /// The two ways that most lanes take, and for each lane which of them is its own, if either. The
    /// processor guesses that and goes on, where it would have to wait for a way that it loads.
    pub usual: [Way; 2],
    pub ranks: [u8; LANES],
}

impl Branch {
    pub fn new(ways: [Way; LANES]) -> Branch {
        let mut counted: Vec<(usize, Way)> = Vec::new();
        for way in ways.into_iter().filter(|way| way.to != FAIL) {
            match counted.iter_mut().rfind(|(_, known)| *known == way) {
                Some((count, _)) => *count += 1,
                None => counted.push((1, way)),
            }
        }
        counted.sort_by_key(|&(count, _)| std::cmp::Reverse(count));
        let usual = [0, 1].map(|rank| counted.get(rank).map_or(Way::new(FAIL, FAIL), |found| found.1));
        let ranks = ways.map(|way| usual.iter().position(|usual| *usual == way).unwrap_or(usual.len()) as u8);
        Branch { ways: Box::new(ways), usual, ranks }
    }

    /// Each way once, with its lanes.
    pub fn distinct_ways(&self) -> Vec<(Way, First)> {
        let mut distinct: Vec<(Way, First)> = Vec::new();
        for (lane, &way) in self.ways.iter().enumerate() {
            let own = First {
                ascii: if lane < 128 { 1 << lane } else { 0 },
                non_ascii: lane == 128,
                end: lane > 128,
                sure: false,
            };
            match distinct.iter_mut().find(|(known, _)| *known == way) {
                Some((_, lanes)) => *lanes = lanes.union(own),
                None => distinct.push((way, own)),
            }
        }
        distinct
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
            ops[pc] = Op::Branch(Branch::new(ways));
        }
    }
}
