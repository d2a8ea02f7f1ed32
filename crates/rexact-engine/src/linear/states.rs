//! The reverse DFA's cache.

use std::sync::Arc;

use rexact_charset::ClassId;
use rustc_hash::FxHashMap;

use super::Linear;
use super::values::Values;
use crate::program::{Behind, Program, ViewId};

/// A state, as the offset of its row in the table.
pub type Row = u32;

const UNKNOWN: Row = Row::MAX;
/// The moves of a row that are found by indexing. Any others are hashed.
const WIDEST_ROW: usize = 2048;
/// Keeps offsets within a [`Row`], whatever limit is asked for.
const LARGEST_CACHE: usize = u32::MAX as usize;

/// A row holds a move for each view and class, then one bit for each split and one for the start.
#[derive(Debug)]
pub struct States {
    table: Vec<u32>,
    moves: usize,
    flag_words: usize,
    classes: usize,
    start_flag: u32,
    /// For each ASCII byte: its class, and the offset of the view after it. Empty if views need more.
    ascii: Vec<(u32, u32)>,
    has_sides: bool,
    keys: Vec<Arc<[u32]>>,
    rows: FxHashMap<Arc<[u32]>, Row>,
    far_moves: FxHashMap<(Row, ViewId, ClassId), Row>,
    bytes: usize,
    pub learned_moves: usize,
    pub has_filled: bool,
    values: Values,
}

impl States {
    /// The state beyond the end of the text, in which nothing is live.
    pub const NOTHING: Row = 0;

    pub fn new(program: &Program) -> States {
        let classes = program.alphabet.class_count() + 1;
        let moves = (classes * program.sides.samples.len()) << program.behinds.len().min(2);
        let by_byte = |byte: u8| {
            let class = program.alphabet.class_of(byte.into());
            (class, program.sides.of_class[class as usize] * classes as u32)
        };
        let is_plain = moves <= WIDEST_ROW && program.behinds.is_empty();
        let mut states = States {
            table: Vec::new(),
            moves: moves.min(WIDEST_ROW),
            flag_words: program.split_count / 32 + 1,
            classes,
            start_flag: program.split_count as u32,
            ascii: if is_plain { (0..128).map(by_byte).collect() } else { Vec::new() },
            has_sides: program.sides.samples.len() > 1,
            keys: Vec::new(),
            rows: FxHashMap::default(),
            far_moves: FxHashMap::default(),
            bytes: 0,
            learned_moves: 0,
            has_filled: false,
            values: Values::new(program),
        };
        states.clear();
        states
    }

    fn clear(&mut self) {
        self.has_filled = !self.table.is_empty();
        self.table.clear();
        self.keys.clear();
        self.rows.clear();
        self.far_moves.clear();
        self.bytes = 0;
        self.add(Values::nothing(self.flag_words).into());
    }

    pub fn bytes(&self) -> usize {
        if self.bytes > LARGEST_CACHE { usize::MAX } else { self.bytes }
    }

    /// Forgets every state if the cache has passed `limit`.
    pub fn make_room(&mut self, limit: usize) {
        if self.bytes > limit.min(LARGEST_CACHE) {
            self.clear();
        }
    }

    /// A copy of a state that outlives the cache.
    pub fn key(&self, row: Row) -> Arc<[u32]> {
        self.keys[row as usize / (self.moves + self.flag_words)].clone()
    }

    /// Makes room, which may void all rows, and returns the row of `key`.
    pub fn restore(&mut self, key: Arc<[u32]>, limit: usize) -> Row {
        self.make_room(limit);
        self.rows.get(&key).copied().unwrap_or_else(|| self.add(key))
    }

    fn add(&mut self, key: Arc<[u32]>) -> Row {
        let row = self.table.len() as Row;
        self.table.resize(row as usize + self.moves, UNKNOWN);
        self.table.extend_from_slice(&key[..self.flag_words]);
        self.bytes += 4 * (self.moves + self.flag_words + key.len()) + 64;
        self.keys.push(key.clone());
        self.rows.insert(key, row);
        row
    }

    /// The state one character to the left of `row`.
    #[inline]
    pub fn next(&mut self, linear: &Linear, behind: &Behind, row: Row, view: ViewId, class: ClassId) -> Row {
        let symbol = view as usize * self.classes + class as usize;
        let known = match symbol < self.moves {
            true => self.table[row as usize + symbol],
            false => self.far_moves.get(&(row, view, class)).copied().unwrap_or(UNKNOWN),
        };
        if known != UNKNOWN {
            return known;
        }
        self.learned_moves += 1;
        let from = self.key(row);
        let key = self.values.step(linear, &from, self.flag_words, behind.view(view), class);
        let next = match self.rows.get(key) {
            Some(&next) => next,
            None => {
                let key = key.into();
                self.add(key)
            }
        };
        if symbol < self.moves {
            self.table[row as usize + symbol] = next;
        } else {
            self.bytes += 32;
            self.far_moves.insert((row, view, class), next);
        }
        next
    }

    /// Follows known moves back from the end of `text` towards `stop`, over ASCII. Each state goes
    /// into `trace`. Returns the number of bytes passed.
    #[inline]
    pub fn follow_ascii(&self, text: &[u8], stop: usize, row: &mut Row, trace: &mut [Row]) -> usize {
        let Ok(ascii) = <&[(u32, u32); 128]>::try_from(&self.ascii[..]) else { return 0 };
        if self.has_sides {
            let pairs = text[stop.saturating_sub(1)..].windows(2).rev();
            let symbol = |pair: &[u8]| Some(ascii.get(pair[0] as usize)?.1 + ascii.get(pair[1] as usize)?.0);
            self.follow(pairs.map(symbol), row, trace)
        } else {
            self.follow(text[stop..].iter().rev().map(|&byte| Some(ascii.get(byte as usize)?.0)), row, trace)
        }
    }

    #[inline(always)]
    fn follow(&self, symbols: impl Iterator<Item = Option<u32>>, row: &mut Row, trace: &mut [Row]) -> usize {
        let (mut current, mut passed) = (*row, 0);
        for (symbol, entry) in symbols.zip(trace) {
            let next = symbol.map_or(UNKNOWN, |symbol| self.table[(current + symbol) as usize]);
            if next == UNKNOWN {
                break;
            }
            (current, *entry) = (next, next);
            passed += 1;
        }
        *row = current;
        passed
    }

    /// Tells of each state whether this split takes its second branch there.
    #[inline]
    pub fn choices(&self, split: u32) -> impl Fn(Row) -> bool + '_ {
        let (words, bit) = (&self.table[self.moves + split as usize / 32..], 1 << (split % 32));
        move |row| words[row as usize] & bit != 0
    }

    #[inline]
    pub fn starts_match(&self, row: Row) -> bool {
        self.choices(self.start_flag)(row)
    }
}
