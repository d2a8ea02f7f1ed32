//! Writes operations, fusing neighbours: fixed positions into one compare, a class loop with its saves and
//! the text after it.

use super::branch::{Branch, Way};
use super::first::First;
use super::op::{FAIL, Fixed, Frame, Literal, Op, Pc};
use crate::hir::Slot;
use crate::vector::{ByteRanges, Stencil};

enum Pending {
    Byte(ByteRanges),
    Save(u8),
}

pub struct Emitter {
    ops: Vec<Op>,
    pending: Vec<Pending>,
    /// No jump lands after the last operation, so what follows may be fused into it.
    fusable: bool,
}

impl Emitter {
    pub fn new() -> Emitter {
        Emitter { ops: vec![Op::Fail], pending: Vec::new(), fusable: false }
    }

    pub fn is_too_long(&self) -> bool {
        self.ops.len() + self.pending.len() / 8 >= usize::from(Pc::MAX)
    }

    pub fn byte(&mut self, ranges: ByteRanges) {
        self.pending.push(Pending::Byte(ranges));
    }

    pub fn save(&mut self, slot: Slot) {
        match u8::try_from(slot) {
            Ok(near) => self.pending.push(Pending::Save(near)),
            Err(_) => _ = self.push(Op::Save(slot)),
        }
    }

    /// Returns the operation's index.
    pub fn push(&mut self, mut op: Op) -> usize {
        self.fuse_into_last_frame();
        if let (Some(frame), Some(&Pending::Save(slot))) = (frame_of(&mut op), self.pending.last()) {
            frame.open = slot;
            self.pending.pop();
        }
        self.flush();
        self.ops.push(op);
        self.fusable = true;
        self.ops.len() - 1
    }

    /// The place of the next operation, as a target for jumps.
    pub fn label(&mut self) -> Pc {
        self.fuse_into_last_frame();
        self.flush();
        self.fusable = false;
        self.ops.len() as Pc
    }

    pub fn replace(&mut self, index: usize, op: Op) {
        self.ops[index] = op;
    }

    fn fuse_into_last_frame(&mut self) {
        let Some(frame) = self.ops.last_mut().and_then(frame_of).filter(|_| self.fusable) else { return };
        self.fusable = false;
        let mut used = 0;
        if let Some(&Pending::Save(slot)) = self.pending.first() {
            (frame.close, used) = (slot, 1);
        }
        while let Some(Pending::Byte(ranges)) = self.pending.get(used)
            && let Some(byte) = ranges.as_literal().filter(|_| frame.then.len < Literal::CAPACITY)
        {
            frame.then.push(byte);
            used += 1;
        }
        self.pending.drain(..used);
    }

    fn flush(&mut self) {
        let (mut bytes, mut saves) = (Vec::new(), Vec::new());
        for pending in std::mem::take(&mut self.pending) {
            let is_full = if matches!(pending, Pending::Save(_)) {
                saves.len() == Fixed::SAVES
            } else {
                bytes.len() == Stencil::CAPACITY
            };
            if is_full {
                self.fixed(&std::mem::take(&mut bytes), std::mem::take(&mut saves));
            }
            match pending {
                Pending::Save(slot) => saves.push((slot, bytes.len() as u8)),
                Pending::Byte(ranges) => bytes.push(ranges),
            }
        }
        self.fixed(&bytes, saves);
    }

    fn fixed(&mut self, bytes: &[ByteRanges], saves: Vec<(u8, u8)>) {
        let plain: Option<Vec<u8>> = bytes.iter().map(|ranges| ranges.as_literal()).collect();
        match plain {
            _ if bytes.is_empty() => self.ops.extend(saves.iter().map(|save| Op::Save(save.0.into()))),
            Some(plain) if saves.is_empty() && plain.len() <= Literal::CAPACITY => {
                self.ops.push(Op::Literal(Literal::of(&plain)));
            }
            _ => {
                let saves =
                    std::array::from_fn(|index| saves.get(index).copied().unwrap_or((Frame::BARE.open, 0)));
                self.ops.push(Op::Fixed(Fixed { stencil: Box::new(Stencil::new(bytes)), saves }));
            }
        }
    }

    /// Fills in the branch before each way, given with what it can start with and where its code is.
    /// A way needs no branch of its own if it is the last. Returns whether any choice stays open.
    pub fn link(&mut self, ways: &[(Option<usize>, First, Pc)]) -> bool {
        // A later way needs a branch only for the lanes in which an earlier one can fail.
        let earlier =
            ways.iter().scan(First::NOTHING, |all, way| Some(std::mem::replace(all, all.union(way.1))));
        let contested: Vec<First> = earlier.collect();
        // For the ways so far, which are the last: the lanes, their way, and where an earlier way's failure goes.
        let mut parts = vec![(First::SURE.unsure(), Way::new(FAIL, FAIL), FAIL)];
        for (index, &(branch, first, code)) in ways.iter().enumerate().rev() {
            let mut is_used = index == 0;
            for part in 0..parts.len() {
                let (lanes, _, resume) = parts[part];
                if lanes.meets(first) {
                    let (other, own) = (if first.sure { FAIL } else { resume }, lanes.intersection(first));
                    let resume = branch.filter(|_| other != FAIL).map_or(code, |branch| branch as Pc);
                    is_used |= other != FAIL && own.meets(contested[index]);
                    parts[part].0 = lanes.without(first);
                    parts.push((own, Way::new(code, other), resume));
                }
            }
            parts.retain(|part| part.0 != First::NOTHING);
            if let Some(branch) = branch.filter(|_| is_used) {
                self.ops[branch] = Op::Branch(Branch::new(parts.iter().map(|&(lanes, way, _)| (way, lanes))));
            }
        }
        parts.iter().any(|(_, way, _)| way.other != FAIL)
    }

    /// The finished code, without [`Op::Nothing`] and with no jump to a jump.
    pub fn finish(mut self) -> Option<Vec<Op>> {
        if self.label() == Pc::MAX || self.is_too_long() {
            return None;
        }
        let kept = self.ops.iter().scan(0, |count, op| {
            *count += Pc::from(!matches!(op, Op::Nothing));
            Some(*count)
        });
        let mut target: Vec<Pc> = [0].into_iter().chain(kept).collect();
        for (index, op) in self.ops.iter().enumerate().rev() {
            match *op {
                Op::Jump(to) if usize::from(to) > index => target[index] = target[usize::from(to)],
                Op::Nothing => target[index] = target[index + 1],
                _ => {}
            }
        }
        self.ops.retain(|op| !matches!(op, Op::Nothing));
        for op in &mut self.ops {
            let moved = |pc: Pc| target[usize::from(pc)];
            match op {
                Op::Branch(branch) => branch.retarget(moved),
                Op::Jump(pc) | Op::Fork(pc) | Op::IfEmpty(_, pc) => *pc = moved(*pc),
                _ => {}
            }
        }
        let specialized = self.ops.into_iter().map(|op| match op {
            Op::ClassLoop(class_loop) => {
                match class_loop.frame.then.as_byte().filter(|_| class_loop.extent.is_plain) {
                    Some(delimiter) => Op::Delimited(class_loop, delimiter),
                    None => Op::ClassLoop(class_loop),
                }
            }
            other => other,
        });
        Some(specialized.collect())
    }
}

fn frame_of(op: &mut Op) -> Option<&mut Frame> {
    match op {
        Op::ClassLoop(class_loop) => Some(&mut class_loop.frame),
        Op::WordSet(words) => Some(&mut words.frame),
        Op::Greedy(flexible) | Op::Lazy(flexible) => Some(&mut flexible.class_loop.frame),
        _ => None,
    }
}
