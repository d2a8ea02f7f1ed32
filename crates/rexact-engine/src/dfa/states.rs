//! A DFA's cache of states and moves, and the loops that follow the moves that it knows.

use std::sync::Arc;

use rexact_charset::ClassId;
use rustc_hash::FxHashMap;

use super::step::{DfaKind, HEADER, Stepper, start_key};
use super::{Automaton, Scan, Thrashing};

/// A move is the offset of the next state's row, with this bit if there is a match before the character.
pub const MATCHED: u32 = 1 << 31;
/// In place of a row: no thread is left.
pub const DEAD: u32 = 1 << 30;
pub const UNKNOWN: u32 = u32::MAX;

/// Keeps the offsets of rows below [`DEAD`], whatever limit is asked for.
const LARGEST_CACHE: usize = 1 << 30;
/// A full cache that has served fewer bytes for each of its states is thrashing.
const FEWEST_BYTES_FOR_A_STATE: usize = 10;
/// The characters beyond ASCII whose classes are remembered.
const REMEMBERED: usize = 2048;

/// A row has a move for each class and for the end of the text, and then two more. One leads back to the row,
/// for the later bytes of a character. The other is never known, for a character that must be decoded.
#[derive(Debug)]
pub struct States {
    pub kind: DfaKind,
    pub learned_moves: usize,
    table: Vec<u32>,
    width: usize,
    columns: Box<[u32; 256]>,
    classes: Vec<(char, ClassId)>,
    keys: Vec<Arc<[u32]>>,
    rows: FxHashMap<Arc<[u32]>, u32>,
    /// The rows below this are those of the states that seek and have no thread, one for each context.
    idle_rows: u32,
    /// For each context, the start that does not seek.
    starts: Vec<u32>,
    bytes: usize,
    limit: usize,
    /// The bytes of text passed since the cache was cleared, and how many of the current call were before that.
    served: usize,
    served_before_clearing: usize,
    stepper: Stepper,
}

impl States {
    pub fn new(automaton: &Automaton, kind: DfaKind, limit: usize) -> States {
        let alphabet = &automaton.graph.program.alphabet;
        let width = alphabet.class_count() + 3;
        let foreign = alphabet.class_of(char::MAX);
        let is_uniform = alphabet.classes()[foreign as usize].has_all_non_ascii();
        let column = |byte: usize| match byte as u8 {
            ascii @ ..0x80 => alphabet.class_of(ascii.into()),
            ..0xC0 if is_uniform => width as u32 - 2,
            _ if is_uniform => foreign,
            _ => width as u32 - 1,
        };
        let mut states = States {
            kind,
            learned_moves: 0,
            table: Vec::new(),
            width,
            columns: Box::new(std::array::from_fn(column)),
            classes: Vec::new(),
            keys: Vec::new(),
            rows: FxHashMap::default(),
            idle_rows: 0,
            starts: Vec::new(),
            bytes: 0,
            limit: limit.min(LARGEST_CACHE),
            served: 0,
            served_before_clearing: 0,
            stepper: Stepper::new(&automaton.graph.program, kind),
        };
        states.clear(automaton);
        states
    }

    fn clear(&mut self, automaton: &Automaton) {
        self.table.clear();
        self.keys.clear();
        self.rows.clear();
        let contexts = 0..self.stepper.contexts.samples.len() as u32;
        contexts.clone().for_each(|context| _ = self.row(&start_key(automaton, self.kind, context, true)));
        self.idle_rows = self.table.len() as u32;
        self.starts =
            contexts.map(|context| self.row(&start_key(automaton, self.kind, context, false))).collect();
        (self.bytes, self.served) = (0, 0);
    }

    fn row(&mut self, key: &[u32]) -> u32 {
        if key.len() == HEADER && key[1] == 0 {
            return DEAD;
        } else if let Some(&row) = self.rows.get(key) {
            return row;
        }
        let (row, key) = (self.table.len() as u32, Arc::<[u32]>::from(key));
        self.table.resize(row as usize + self.width, UNKNOWN);
        self.table[row as usize + self.width - 2] = row;
        self.bytes += 4 * (self.width + key.len()) + 64;
        self.keys.push(key.clone());
        self.rows.insert(key, row);
        row
    }

    #[inline]
    fn class_of(&mut self, automaton: &Automaton, c: Option<char>) -> ClassId {
        let program = &automaton.graph.program;
        match c {
            None => program.end_class(),
            Some(c) if c.is_ascii() => self.columns[c as usize],
            Some(c) => {
                self.classes.resize(REMEMBERED, ('\0', 0));
                let remembered = &mut self.classes[c as usize % REMEMBERED];
                if remembered.0 != c {
                    *remembered = (c, program.alphabet.class_of(c));
                }
                remembered.1
            }
        }
    }

    /// The start after `passed`, the character that the DFA would have read last.
    #[inline]
    pub fn start(&mut self, automaton: &Automaton, passed: Option<char>, seeks: bool) -> u32 {
        let class = self.class_of(automaton, passed);
        let context = self.stepper.contexts.of_class[class as usize];
        if seeks { context * self.width as u32 } else { self.starts[context as usize] }
    }

    #[inline]
    pub fn is_idle(&self, row: u32) -> bool {
        row < self.idle_rows
    }

    /// The same state, in which the match that could start here is the last.
    pub fn without_seeking(&mut self, automaton: &Automaton, row: u32) -> u32 {
        let Some(key) = self.keys.get(row as usize / self.width).filter(|key| key[1] != 0) else {
            return row;
        };
        let key: Vec<u32> =
            [key[0], 0].iter().chain(&key[HEADER..]).chain([&automaton.graph.start]).copied().collect();
        self.row(&key)
    }

    #[inline]
    pub fn count_bytes(&mut self, passed: usize) {
        self.served = self
            .served
            .saturating_add(passed.saturating_sub(std::mem::take(&mut self.served_before_clearing)));
    }

    #[inline]
    pub fn known_ascii(&self, row: u32, byte: u8) -> u32 {
        if byte.is_ascii() { self.table[(row + self.columns[usize::from(byte)]) as usize] } else { UNKNOWN }
    }

    /// The move over `c`, after `passed` bytes of the current call. It may void every other row.
    #[inline]
    pub fn next(
        &mut self,
        automaton: &Automaton,
        row: u32,
        c: Option<char>,
        passed: usize,
    ) -> Result<u32, Thrashing> {
        let class = self.class_of(automaton, c);
        match self.table[(row + class) as usize] {
            UNKNOWN => self.learn(automaton, row, class, passed),
            known => Ok(known),
        }
    }

    #[cold]
    fn learn(
        &mut self,
        automaton: &Automaton,
        mut row: u32,
        class: ClassId,
        passed: usize,
    ) -> Result<u32, Thrashing> {
        let from = self.keys[row as usize / self.width].clone();
        if self.bytes > self.limit {
            self.count_bytes(passed);
            let is_thrashing = self.served / FEWEST_BYTES_FOR_A_STATE < self.keys.len();
            self.clear(automaton);
            if is_thrashing {
                return Err(Thrashing);
            }
            (row, self.served_before_clearing) = (self.row(&from), passed);
        }
        self.learned_moves += 1;
        let has_matched = self.stepper.step(automaton, self.kind, &from, class);
        let key = std::mem::take(&mut self.stepper.key);
        let next = self.row(&key) | if has_matched { MATCHED } else { 0 };
        (self.stepper.key, self.table[(row + class) as usize]) = (key, next);
        Ok(next)
    }

    /// Follows known moves to the end of `text`.
    #[inline]
    pub fn follow_forward(&self, text: &[u8], scan: &mut Scan) {
        let (passed, found) = self.follow(text[scan.at..].iter(), &mut scan.row);
        scan.found = found.map(|found| scan.at + found).or(scan.found);
        scan.at += passed;
    }

    /// Follows known moves back to `floor`. It may stop, and find a match, inside a character: both stand for its end.
    #[inline]
    pub fn follow_backward(&self, text: &[u8], floor: usize, scan: &mut Scan) {
        let (passed, found) = self.follow(text[floor..scan.at].iter().rev(), &mut scan.row);
        scan.found = found.map(|found| scan.at - found).or(scan.found);
        scan.at -= passed;
    }

    /// Returns the number of bytes passed, and the number passed before the last match.
    #[inline(always)]
    fn follow<'a>(&self, bytes: impl Iterator<Item = &'a u8>, row: &mut u32) -> (usize, Option<usize>) {
        let (table, columns) = (&self.table[..], &*self.columns);
        let (mut current, mut passed, mut found) = (*row, 0, None);
        for &byte in bytes {
            // The column is added first, so that only the load waits for the row.
            let next = table[columns[usize::from(byte)] as usize..][current as usize];
            if next < DEAD {
                current = next;
            } else if next == UNKNOWN {
                break;
            } else {
                found = if next & MATCHED != 0 { Some(passed) } else { found };
                current = next & !MATCHED;
                if current == DEAD {
                    break;
                }
            }
            passed += 1;
        }
        *row = current;
        (passed, found)
    }
}
