//! The operations of the fast path.

use rexact_charset::CharSet;
use rexact_syntax::ast::{Edge, Side};

use super::table::Table;
use super::vector::{ByteSet, Stencil};
use crate::hir::Slot;

/// The index of an operation.
pub type Pc = u16;

/// Every program starts with [`Op::Fail`], so that this can also stand for "nowhere".
pub const FAIL: Pc = 0;
pub const ENTRY: Pc = 1;

/// Each ASCII byte, any other byte, and the end of the text.
pub const LANES: usize = 130;

#[inline(always)]
pub fn lane(text: &[u8], at: usize) -> usize {
    text.get(at).map_or(LANES - 1, |&byte| usize::from(byte.min(128)))
}

#[derive(Debug)]
pub struct Code {
    pub ops: Vec<Op>,
    pub tables: Vec<Table>,
    /// The slots that a match may leave unset.
    pub optional_slots: Vec<Slot>,
    pub slot_count: usize,
}

#[derive(Debug)]
#[repr(u8)]
pub enum Op {
    Literal(Literal),
    Fixed(Fixed),
    /// A run that gives nothing back, and the text after it.
    Run(Run),
    /// A run that gives back up to each place where the rest could start.
    Greedy(Flexible),
    /// A run that grows up to each place where the rest could start.
    Lazy(Flexible),
    /// For each lane: where to go, and where to come back to if that fails.
    Branch(Box<[[Pc; 2]; LANES]>),
    Jump(Pc),
    /// If a piece can end in only one place, goes there and to `after`. Otherwise runs the piece, which follows.
    Table {
        table: u32,
        after: Pc,
    },
    /// A save that every match makes, so a failed attempt's value is always overwritten.
    Save(Slot),
    /// A save that is taken back on failure.
    TrySave(Slot),
    Edge(EdgeTest),
    /// Notes the number of open choices in this slot, and the position in the next.
    Mark(Slot),
    /// Drops the choices opened since the mark.
    Cut(Slot),
    /// As `Cut`, and returns to the mark's position.
    Rewind(Slot),
    /// Opens a choice.
    Fork(Pc),
    /// Moves back by this many characters.
    Back(usize),
    Match {
        at_end: bool,
    },
    Fail,
    GiveUp,
    /// Taken out before the code runs.
    Nothing,
}

/// Up to eight bytes, compared at once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Literal {
    bytes: u64,
    mask: u64,
    pub len: usize,
}

impl Literal {
    pub const CAPACITY: usize = 8;

    pub fn push(&mut self, byte: u8) {
        self.bytes |= u64::from(byte) << (8 * self.len);
        self.mask |= 0xFF << (8 * self.len);
        self.len += 1;
    }

    #[inline(always)]
    pub fn is_at(&self, text: &[u8], at: usize) -> bool {
        match text.get(at..at + Literal::CAPACITY).and_then(|window| window.first_chunk()) {
            Some(window) => u64::from_le_bytes(*window) & self.mask == self.bytes,
            None => {
                let rest = text.get(at..).unwrap_or(&[]).iter().rev();
                at + self.len <= text.len()
                    && rest.fold(0, |word, &b| word << 8 | u64::from(b)) & self.mask == self.bytes
            }
        }
    }
}

/// Positions of one byte each, with the saves among them.
#[derive(Debug)]
pub struct Fixed {
    pub stencil: Stencil,
    /// A slot, and its offset from the start.
    pub saves: Vec<(Slot, u32)>,
}

/// A class and a count.
#[derive(Debug)]
pub struct Extent {
    /// The bytes at which a scan stops.
    pub stop: ByteSet,
    pub min: usize,
    pub max: usize,
    /// The class, where bytes beyond ASCII must be decoded to be tested or counted.
    pub decoded: Option<CharSet>,
}

impl Extent {
    pub const UNBOUNDED: usize = usize::MAX / 2;

    pub fn new(set: &CharSet, min: u32, max: Option<u32>) -> Extent {
        let passes_non_ascii = set.has_all_non_ascii() && min <= 1 && max.is_none();
        Extent {
            stop: ByteSet::new(!set.ascii_bits(), !passes_non_ascii),
            min: min as usize,
            max: max.map_or(Extent::UNBOUNDED, |max| max as usize),
            decoded: (!passes_non_ascii && !set.is_ascii()).then(|| set.clone()),
        }
    }
}

/// An unused `open` or `close` names a spare slot.
#[derive(Debug)]
pub struct Run {
    pub extent: Extent,
    pub open: Slot,
    pub close: Slot,
    pub then: Literal,
}

#[derive(Debug)]
pub struct Flexible {
    pub run: Run,
    /// Where the rest of the pattern could start.
    pub follow: ByteSet,
    pub follow_end: bool,
    /// For a lazy run that needs no measuring first: `follow`, and the bytes that end the run.
    pub stop_or_follow: Option<ByteSet>,
}

/// An [`Edge`] with a shortcut for ASCII.
#[derive(Debug)]
pub struct EdgeTest {
    ascii: ByteSet,
    edge: Edge,
}

impl EdgeTest {
    pub fn new(edge: &Edge) -> EdgeTest {
        EdgeTest { ascii: ByteSet::new(edge.set.ascii_bits(), false), edge: edge.clone() }
    }

    #[inline(always)]
    pub fn holds(&self, text: &str, at: usize) -> bool {
        let bytes = text.as_bytes();
        let (before, after) = (bytes.get(at.wrapping_sub(1)).copied(), bytes.get(at).copied());
        let inside = |byte: Option<u8>| byte.is_some_and(|byte| self.ascii.contains(byte));
        let found = match self.edge.side {
            _ if !(before.unwrap_or(0) | after.unwrap_or(0)).is_ascii() => {
                return self.holds_decoded(text, at);
            }
            Side::Before => inside(before),
            Side::After => inside(after),
            Side::Boundary => inside(before) != inside(after),
            Side::LineStart => return self.holds_decoded(text, at),
        };
        found != self.edge.negated
    }

    #[inline(never)]
    fn holds_decoded(&self, text: &str, at: usize) -> bool {
        self.edge.holds(text[..at].chars().next_back(), text[at..].chars().next())
    }
}
