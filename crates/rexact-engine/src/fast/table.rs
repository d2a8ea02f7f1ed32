//! A DFA, built as it is used, for a piece with many choices and no groups, such as an IP address.
//!
//! It only counts the places where the piece can end with the right byte after it. If there is one,
//! the order of the choices cannot matter, under either policy.

use std::sync::OnceLock;

use rexact_charset::{CharSet, ClassId};
use rustc_hash::FxHashMap;

use super::first::First;
use super::op::{LANES, lane};
use crate::hir::Hir;
use crate::program::{NodeId, Program, View};

/// With fewer choices, the plain operations are quicker.
const FEWEST_CHOICES: usize = 4;
const LARGEST_PIECE: u64 = 20_000;

/// Set in a move if the piece can end before the byte.
const ENDS: u32 = 1 << 31;
/// Set in a move if nothing goes on after the byte.
const STOPS: u32 = 1 << 30;
const UNKNOWN: u32 = u32::MAX;

pub enum Ends {
    /// None; the scan got this far.
    None(usize),
    /// This one; the scan got that far.
    One(usize, usize),
    /// Several, or text that the table does not read.
    Unsure(usize),
}

#[derive(Debug)]
pub struct Table {
    piece: Hir,
    follow: First,
    built: OnceLock<Built>,
    pub cache_limit: usize,
}

#[derive(Debug)]
struct Built {
    program: Program,
    start: NodeId,
}

/// The side of the last character, and the threads.
type State = (u32, Vec<NodeId>);

#[derive(Debug, Default)]
pub struct TableCache {
    /// The first rows are the starts, one for each side.
    moves: Vec<u32>,
    /// The column of each byte. Bytes beyond ASCII share one whose moves stay unknown.
    columns: Vec<u8>,
    /// The start after a byte of each lane.
    starts: Vec<u32>,
    width: usize,
    states: Vec<State>,
    rows: FxHashMap<State, u32>,
    bytes: usize,
}

fn choices(hir: &Hir) -> usize {
    let inner: usize = hir.children().iter().map(choices).sum();
    match hir {
        Hir::Alternation(branches) => inner + branches.len() - 1,
        Hir::Repeat(repeat) if repeat.ranked => inner + FEWEST_CHOICES,
        Hir::Repeat(repeat) if hir.as_run().is_none() => {
            let copies = repeat.count.max.map_or(1, |max| max.min(4) as usize);
            (inner * copies + usize::from(!repeat.count.is_fixed())).min(1 << 20)
        }
        _ => inner,
    }
}

impl Table {
    /// Whether a table can stand for `hir`, and would not crawl over a long run that vectors are better at.
    pub fn can_run(hir: &Hir) -> bool {
        let is_long_run =
            hir.as_run().is_some_and(|(set, count)| count.max.is_none_or(|max| max > 64) && set.len() > 16);
        !is_long_run && !hir.any(&|part| matches!(part, Hir::Save(_) | Hir::Atomic(_) | Hir::Look(..)))
    }

    /// A table for these pieces, if one is likely to pay.
    pub fn new(items: &[&Hir], follow: First) -> Option<Table> {
        if follow.ascii == u128::MAX || items.iter().map(|item| choices(item)).sum::<usize>() < FEWEST_CHOICES
        {
            return None;
        }
        let piece = Hir::concat(items.iter().map(|&item| item.clone()));
        (piece.size() <= LARGEST_PIECE).then(|| Table {
            piece,
            follow,
            built: OnceLock::new(),
            cache_limit: 0,
        })
    }

    fn built(&self) -> &Built {
        self.built.get_or_init(|| {
            let follow = (0..128u8).filter(|&byte| self.follow.has_lane(byte.into()));
            let follow = CharSet::from_ranges(follow.map(|byte| (byte.into(), byte.into())));
            let (program, start) =
                Program::of_piece(&self.piece, &[follow, CharSet::from_ranges([('\0', '\x7f')])]);
            Built { program, start }
        })
    }

    #[inline(always)]
    pub fn ends(&self, cache: &mut TableCache, text: &[u8], from: usize) -> Ends {
        if cache.moves.is_empty() {
            self.reset(cache);
        }
        let mut row = cache.starts[lane(text, from.wrapping_sub(1))];
        if row == UNKNOWN {
            return Ends::Unsure(from);
        }
        let (mut at, mut found) = (from, None);
        loop {
            let (moves, Some(columns)) = (&cache.moves[..], cache.columns.first_chunk::<256>()) else {
                return Ends::Unsure(at);
            };
            let mut step = loop {
                let column = text.get(at).map_or(cache.width - 1, |&byte| columns[usize::from(byte)].into());
                let step = moves[row as usize + column];
                if step >= STOPS {
                    break step;
                }
                (row, at) = (step, at + 1);
            };
            if step == UNKNOWN {
                let Some(learnt) = self.learn(cache, row, text.get(at).copied()) else {
                    return Ends::Unsure(at);
                };
                step = learnt;
            }
            if step & ENDS != 0 && found.replace(at).is_some() {
                return Ends::Unsure(at);
            }
            if step & STOPS != 0 {
                return found.map_or(Ends::None(at), |end| Ends::One(end, at));
            }
            (row, at) = (step & !ENDS, at + 1);
        }
    }

    #[cold]
    fn reset(&self, cache: &mut TableCache) {
        let Built { program, start } = self.built();
        // Classes are numbered by readability, so the columns are numbered anew over ASCII alone.
        let mut ascii: Vec<ClassId> = (0..128u8).map(|byte| program.alphabet.class_of(byte.into())).collect();
        let by_byte = ascii.clone();
        ascii.sort_unstable();
        ascii.dedup();
        let column =
            |byte: usize| by_byte.get(byte).map_or(ascii.len(), |class| ascii.partition_point(|c| c < class));
        let columns = (0..256).map(|byte| column(byte) as u8).collect();
        *cache = TableCache { columns, width: ascii.len() + 2, ..TableCache::default() };
        let has_sides = program.sides.samples.len() > 1;
        let side = |lane: usize| match by_byte.get(lane) {
            Some(&class) => Some(program.sides.of_class[class as usize]),
            None => (lane == LANES - 1 || !has_sides).then_some(0),
        };
        cache.starts = (0..LANES)
            .map(|lane| side(lane).map_or(UNKNOWN, |side| cache.row((side, vec![*start]))))
            .collect();
    }

    #[cold]
    fn learn(&self, cache: &mut TableCache, row: u32, byte: Option<u8>) -> Option<u32> {
        if byte.is_some_and(|byte| !byte.is_ascii()) {
            return None;
        }
        if cache.bytes > self.cache_limit.min(1 << 30) {
            cache.moves.clear();
            return None;
        }
        let program = &self.built().program;
        let (side, threads) = &cache.states[row as usize / cache.width];
        let view = View { before: program.sides.samples[*side as usize], looks: Vec::new() };
        let (threads, ended) = program.advance(threads, &view, byte.map(char::from));
        let mut step = match byte.filter(|_| !threads.is_empty()) {
            Some(byte) => {
                cache.row((program.sides.of_class[program.alphabet.class_of(byte.into()) as usize], threads))
            }
            None => STOPS,
        };
        if ended && self.follow.has_lane(byte.map_or(LANES - 1, usize::from)) {
            step |= ENDS;
        }
        let column = byte.map_or(cache.width - 1, |byte| cache.columns[usize::from(byte)].into());
        cache.moves[row as usize + column] = step;
        Some(step)
    }
}

impl TableCache {
    fn row(&mut self, state: State) -> u32 {
        *self.rows.entry(state).or_insert_with_key(|state| {
            self.bytes += 4 * self.width + 8 * state.1.len() + 96;
            self.states.push(state.clone());
            self.moves.resize(self.moves.len() + self.width, UNKNOWN);
            (self.moves.len() - self.width) as u32
        })
    }
}
