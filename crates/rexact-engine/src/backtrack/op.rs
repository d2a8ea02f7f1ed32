//! The operations of the backtracker. A *class loop* is a repeat of one class, such as `\d+` or `.*?`.

use rexact_charset::CharSet;
use rexact_syntax::ast::{Assertion, Side};

use super::branch::Branch;
use super::ranked::{Ends, RankedRepeat};
use crate::hir::Slot;
use crate::vector::{ByteSet, Stencil};

/// The index of an operation.
pub type Pc = u16;

/// Every program starts with [`Op::Fail`], so that this can also stand for "nowhere".
pub const FAIL: Pc = 0;
pub const ENTRY: Pc = 1;

/// Slots below this are named by one byte, and can be fused into other operations.
pub const NEAR_SLOTS: usize = 256;

/// Three for each round. A match with more is left to the linear matcher.
pub const LOG_SLOTS: usize = 3 << 12;

/// Each ASCII byte, any other byte, and the end of the text.
pub const LANES: usize = 130;

#[inline(always)]
pub fn lane(text: &[u8], at: usize) -> usize {
    text.get(at).map_or(LANES - 1, |&byte| usize::from(byte.min(128)))
}

#[derive(Debug)]
pub struct Code {
    pub ops: Vec<Op>,
    pub ranked: Vec<RankedRepeat>,
    /// The slots that a match may leave unset.
    pub optional_slots: Vec<Slot>,
    pub slot_count: usize,
}

#[derive(Debug)]
#[repr(u8)]
pub enum Op {
    Literal(Literal),
    Fixed(Fixed),
    /// A class loop that gives nothing back, and the text after it.
    ClassLoop(ClassLoop),
    /// The commonest class loop: it has no maximum, needs no decoding, and is followed by this one byte.
    Delimited(ClassLoop, u8),
    /// One of some words, none of which starts another.
    WordSet(WordSet),
    /// A class loop that gives back up to each place where the rest could start.
    Greedy(Flexible),
    /// A class loop that grows up to each place where the rest could start.
    Lazy(Flexible),
    Branch(Branch),
    Jump(Pc),
    /// Saves the position in this slot, and goes to each end of a ranked repeat in turn.
    Ends(Box<Ends>, Slot),
    /// A save that every match makes, so a failed attempt's value is always overwritten.
    Save(Slot),
    /// A save that is taken back on failure.
    TrySave(Slot),
    /// Leaves a slot as it is, but restores it on failure. It stands before a cut that may drop a `TrySave`.
    Keep(Slot),
    /// Empties the log of rounds. This slot says where it ends, and it starts two slots on.
    StartLog(Slot),
    /// Adds the round of the capture that opens in the second slot to that log. With [`LOG_SLOTS`] used, it gives up.
    Log(Slot, Slot),
    /// Goes there if the round that began at the position in this slot is empty.
    IfEmpty(Slot, Pc),
    /// Fails more than so many bytes before the position in this slot.
    Near(Slot, usize),
    /// Goes back to the position in this slot.
    Return(Slot),
    /// Fails anywhere but at the position in this slot.
    Arrive(Slot),
    Assertion(AssertionTest),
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
    /// Taken out before the code runs.
    Nothing,
}

impl Op {
    /// Where this can go, other than on.
    #[cfg_attr(not(all(feature = "native", target_arch = "x86_64")), expect(dead_code))]
    pub fn targets(&self) -> Vec<Pc> {
        match self {
            Op::Jump(target) | Op::Fork(target) | Op::IfEmpty(_, target) => vec![*target],
            Op::Branch(branch) => branch.ways.iter().flat_map(|(way, _)| [way.to, way.other]).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether the leanest interpreter has this operation.
    pub fn is_basic(&self) -> bool {
        match self {
            Op::ClassLoop(class_loop)
            | Op::Delimited(class_loop, _)
            | Op::Greedy(Flexible { class_loop, .. })
            | Op::Lazy(Flexible { class_loop, .. }) => class_loop.extent.decoded.is_none(),
            Op::Literal(_)
            | Op::Fixed(_)
            | Op::WordSet(_)
            | Op::Branch(_)
            | Op::Jump(_)
            | Op::Save(_)
            | Op::Match { .. }
            | Op::Fail => true,
            _ => false,
        }
    }
}

/// Up to eight bytes, compared at once. None is zero, which stands for what lies beyond the text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Literal {
    pub bytes: u64,
    pub mask: u64,
    pub len: usize,
}

impl Literal {
    pub const CAPACITY: usize = 8;

    pub fn as_byte(&self) -> Option<u8> {
        (self.len == 1).then_some(self.bytes as u8)
    }

    pub fn to_bytes(self) -> Vec<u8> {
        self.bytes.to_le_bytes()[..self.len].to_vec()
    }

    pub fn of(bytes: &[u8]) -> Literal {
        let mut literal = Literal::default();
        bytes.iter().for_each(|&byte| literal.push(byte));
        literal
    }

    pub fn push(&mut self, byte: u8) {
        self.bytes |= u64::from(byte) << (8 * self.len);
        self.mask |= 0xFF << (8 * self.len);
        self.len += 1;
    }

    #[inline(always)]
    pub fn is_at(&self, text: &[u8], at: usize) -> bool {
        word_at(text, at) & self.mask == self.bytes
    }
}

/// The eight bytes from `at`, which is within the text or its end.
#[inline(always)]
fn word_at(text: &[u8], at: usize) -> u64 {
    let rest = &text[at..];
    match (rest.first_chunk(), text.last_chunk()) {
        (Some(word), _) => u64::from_le_bytes(*word),
        (_, Some(last)) => u64::from_le_bytes(*last) >> 8 >> (56 - 8 * rest.len()),
        _ => {
            std::hint::cold_path();
            (0..Literal::CAPACITY - 1)
                .fold(0, |word, at| word | u64::from(rest.get(at).copied().unwrap_or(0)) << (8 * at))
        }
    }
}

/// Positions of one byte each, with the saves among them.
#[derive(Debug)]
pub struct Fixed {
    pub stencil: Box<Stencil>,
    /// A slot, and its offset from the start. The unused ones are as in a [`Frame`].
    pub saves: [(u8, u8); Fixed::SAVES],
}

impl Fixed {
    pub const SAVES: usize = 4;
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
    /// There is no maximum, and nothing to decode.
    pub is_plain: bool,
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
            is_plain: max.is_none() && (passes_non_ascii || set.is_ascii()),
        }
    }
}

/// The saves around a class loop or a word, and the text after it. An unused save names slot 1, which
/// the end of the match overwrites.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub open: u8,
    pub close: u8,
    pub then: Literal,
}

impl Frame {
    pub const BARE: Frame = Frame { open: 1, close: 1, then: Literal { bytes: 0, mask: 0, len: 0 } };

    /// Saves the end, and returns the position after the text that follows it.
    #[inline(always)]
    pub fn close_at(&self, end: usize, slots: &mut [usize]) -> usize {
        slots[usize::from(self.close)] = end;
        end + self.then.len
    }
}

#[derive(Debug)]
pub struct ClassLoop {
    pub extent: Extent,
    pub frame: Frame,
}

impl ClassLoop {
    /// Whether this does nothing but its saves where this ASCII byte comes next.
    pub fn is_skipped_at(&self, byte: Option<u8>) -> bool {
        self.extent.min == 0
            && self.frame.then.len == 0
            && byte.is_some_and(|byte| self.extent.stop.contains(byte))
    }

    pub fn new(set: &CharSet, min: u32, max: Option<u32>) -> ClassLoop {
        ClassLoop { extent: Extent::new(set, min, max), frame: Frame::BARE }
    }
}

#[derive(Debug)]
pub struct WordSet {
    /// Each word in two parts, at the place that its hash gives.
    pub table: Box<[[Literal; 2]]>,
    pub hash: Hash,
    pub frame: Frame,
}

/// Sends the first bytes of each word to a place of its own.
#[derive(Clone, Copy, Debug)]
pub struct Hash {
    /// Its low bits are zero, which leaves out the bytes beyond the shortest word.
    pub factor: u64,
    pub shift: u32,
}

impl Hash {
    #[inline(always)]
    fn of(self, word: u64) -> usize {
        (word.wrapping_mul(self.factor) >> self.shift) as usize
    }
}

impl WordSet {
    /// `None` unless the words are short, and their first few bytes tell them apart.
    pub fn new(words: &[String]) -> Option<WordSet> {
        let shortest =
            words.iter().map(String::len).min().filter(|&shortest| shortest > 0)?.min(Literal::CAPACITY);
        if words.len() > 32
            || words.iter().any(|word| word.len() > 2 * Literal::CAPACITY || word.contains('\0'))
        {
            return None;
        }
        let halves = words.iter().map(|word| word.as_bytes().split_at(word.len().min(Literal::CAPACITY)));
        let words: Vec<[Literal; 2]> = halves.map(|(head, tail)| [head, tail].map(Literal::of)).collect();
        let size = (4 * words.len()).next_power_of_two();
        let factors =
            (1..200u64).map(|index| (index.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1) << (64 - 8 * shortest));
        let hash = factors.map(|factor| Hash { factor, shift: 64 - size.ilog2() }).find(|hash| {
            words.iter().fold(0u128, |taken, word| taken | 1 << hash.of(word[0].bytes)).count_ones() as usize
                == words.len()
        })?;
        // An empty place holds a word whose hash leads elsewhere, and which therefore never matches there.
        let mut table = vec![words[0]; size];
        words.iter().for_each(|word| table[hash.of(word[0].bytes)] = *word);
        Some(WordSet { table: table.into(), hash, frame: Frame::BARE })
    }

    /// The end of the word at `at`.
    #[inline(always)]
    pub fn end(&self, text: &[u8], at: usize) -> Option<usize> {
        let word = word_at(text, at);
        let [head, tail] = &self.table[self.hash.of(word)];
        let is_there = word & head.mask == head.bytes && (tail.len == 0 || tail.is_at(text, at + head.len));
        is_there.then_some(at + head.len + tail.len)
    }
}

/// A class loop with more than one candidate: a greedy or a lazy one.
#[derive(Debug)]
pub struct Flexible {
    pub class_loop: ClassLoop,
    /// Where the rest of the pattern could start.
    pub follow: ByteSet,
    pub follow_end: bool,
    /// For a lazy class loop that needs no measuring first: `follow`, and the bytes that end the loop.
    pub stop_or_follow: Option<ByteSet>,
}

/// An [`Assertion`] with a shortcut for ASCII.
#[derive(Debug)]
pub struct AssertionTest {
    ascii: ByteSet,
    pub assertion: Assertion,
}

impl AssertionTest {
    pub fn new(assertion: &Assertion) -> AssertionTest {
        AssertionTest { ascii: ByteSet::new(assertion.set.ascii_bits(), false), assertion: assertion.clone() }
    }

    #[inline(always)]
    pub fn holds(&self, text: &str, at: usize) -> bool {
        let bytes = text.as_bytes();
        let (before, after) = (bytes.get(at.wrapping_sub(1)).copied(), bytes.get(at).copied());
        let inside = |byte: Option<u8>| byte.is_some_and(|byte| self.ascii.contains(byte));
        let found = match self.assertion.side {
            _ if !(before.unwrap_or(0) | after.unwrap_or(0)).is_ascii() => {
                return self.holds_decoded(text, at);
            }
            Side::Before => inside(before),
            Side::After => inside(after),
            Side::Boundary => inside(before) != inside(after),
            Side::LineStart => before.is_none() || inside(before) && after.is_some(),
        };
        found != self.assertion.negated
    }

    #[cold]
    #[inline(never)]
    fn holds_decoded(&self, text: &str, at: usize) -> bool {
        self.assertion.holds(text[..at].chars().next_back(), text[at..].chars().next())
    }
}
