//! A DFA, built as it is used, for a piece with many choices and no groups, such as an IP address.
//!
//! It finds the places where the piece can end with the right byte after it. If there is just one,
//! the order of the choices cannot matter. Its threads are in order, so it also knows the best.

use std::sync::OnceLock;

use rexact_charset::{CharSet, ClassId};
use rexact_syntax::ast::Count;
use rustc_hash::FxHashMap;

use super::first::First;
use super::op::{LANES, lane};
use crate::hir::Hir;
use crate::program::{NodeId, Program, View};

/// With fewer choices, the plain operations are quicker.
const FEWEST_CHOICES: usize = 4;
/// The count of ends could overflow beyond this.
const LONGEST_SCAN: usize = 1 << 31;
/// How many bytes of the last text are remembered.
const RECENT: usize = 32;
const LARGEST_PIECE: u64 = 20_000;

#[derive(Clone, Copy, Debug)]
struct Move {
    row: u32,
    /// The piece can end before the byte.
    ends: bool,
    /// That end is better than all before it.
    is_best: bool,
    /// Nothing goes on after the byte, or the move is not known.
    stops: bool,
    is_known: bool,
}

const UNKNOWN: Move = Move { row: 0, ends: false, is_best: false, stops: true, is_known: false };

pub struct Ends {
    pub count: usize,
    pub best: Option<usize>,
    /// How far the scan got.
    pub reached: usize,
    /// False if it met text that the table does not read.
    pub is_complete: bool,
}

#[derive(Debug)]
pub struct Table {
    piece: Hir,
    follow: First,
    built: OnceLock<Built>,
    pub cache_limit: usize,
    /// False if the piece has a ranked repeat, whose order the threads do not have.
    pub knows_order: bool,
}

#[derive(Debug)]
struct Built {
    program: Program,
    start: NodeId,
}

/// The side of the last character; the threads, best first; and how many of them beat the best end so far.
type State = (u32, Vec<NodeId>, usize);

#[derive(Debug, Default)]
pub struct TableCache {
    moves: Vec<Move>,
    /// The column of each byte. Bytes beyond ASCII share one whose moves stay unknown.
    columns: Columns,
    recent: Recent,
    /// The start after a byte of each lane.
    starts: Vec<Option<u32>>,
    width: usize,
    states: Vec<State>,
    rows: FxHashMap<State, u32>,
    bytes: usize,
}

#[derive(Debug)]
struct Columns([u8; 256]);

impl Default for Columns {
    fn default() -> Columns {
        Columns([0; 256])
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Progress {
    row: u32,
    count: u32,
    best: usize,
}

/// The last scan. Neighbouring lines of a log share most of their time and often their host, so a scan
/// starts where its text first differs from the last.
#[derive(Debug)]
struct Recent {
    text: [u128; 2],
    length: usize,
    /// The progress before each byte. The last entry takes whatever lies beyond.
    trace: [Progress; RECENT + 2],
}

impl Default for Recent {
    fn default() -> Recent {
        Recent { text: [0; 2], length: 0, trace: [Progress::default(); RECENT + 2] }
    }
}

impl Recent {
    /// Remembers `text`, and returns how much of its scan from `row` is in the trace.
    #[inline(always)]
    fn shared_with(&mut self, text: &[u8], row: u32) -> usize {
        let halves = text.as_chunks().0.first_chunk::<2>().map(|halves| halves.map(u128::from_le_bytes));
        // A text that is too short is remembered as bytes that no UTF-8 holds.
        let old = std::mem::replace(&mut self.text, halves.unwrap_or([u128::MAX; 2]));
        if halves.is_none() || self.trace[0].row != row {
            self.trace[0] = Progress { row, count: 0, best: 0 };
            return 0;
        }
        let [low, high] = [0, 1].map(|half| (old[half] ^ self.text[half]).trailing_zeros() as usize / 8);
        self.length.min(if low < RECENT / 2 { low } else { low + high })
    }
}

fn choices(hir: &Hir) -> usize {
    let inner: usize = hir.children().iter().map(choices).sum();
    match hir {
        Hir::Alternation(branches) if branches.iter().all(|branch| branch.as_word().is_some()) => 1,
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
    pub fn can_read(hir: &Hir) -> bool {
        !hir.any(&|part| matches!(part, Hir::Atomic(_) | Hir::Look(..)))
    }

    /// Whether a table can stand for `hir`, and would not crawl over a long run that vectors are better at.
    pub fn can_run(hir: &Hir) -> bool {
        let is_long =
            |(set, count): (&CharSet, Count)| count.max.is_none_or(|max| max > 64) && set.len() > 16;
        !hir.as_run().is_some_and(is_long) && !hir.has_saves() && Table::can_read(hir)
    }

    pub fn if_it_pays(items: &[&Hir], follow: First) -> Option<Table> {
        let pays = items.iter().map(|item| choices(item)).sum::<usize>() >= FEWEST_CHOICES;
        pays.then(|| Table::new(Hir::concat(items.iter().map(|&item| item.clone())), follow)).flatten()
    }

    pub fn new(piece: Hir, follow: First) -> Option<Table> {
        let knows_order = !piece.any(&|part| matches!(part, Hir::Repeat(repeat) if repeat.ranked));
        (piece.size() <= LARGEST_PIECE).then(|| Table {
            piece,
            follow,
            built: OnceLock::new(),
            cache_limit: 0,
            knows_order,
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

    #[inline(never)]
    pub fn ends(&self, cache: &mut TableCache, text: &[u8], from: usize) -> Ends {
        if cache.moves.is_empty() {
            self.reset(cache);
        }
        let Some(row) = cache.starts[lane(text, from.wrapping_sub(1))] else {
            return Ends { count: 0, best: None, reached: from, is_complete: false };
        };
        let rest = &text[from..];
        let mut length = cache.recent.shared_with(rest, row);
        let Progress { mut row, mut count, mut best } = cache.recent.trace[length];
        let last = loop {
            let (moves, end_column) = (&cache.moves[..], cache.width - 1);
            let step = loop {
                cache.recent.trace[length.min(RECENT + 1)] = Progress { row, count, best };
                let column =
                    rest.get(length).map_or(end_column, |&byte| cache.columns.0[usize::from(byte)].into());
                // The column is added first, so that only the load waits for the row.
                let step = &moves[column..][row as usize];
                count = count.wrapping_add(step.ends.into());
                if step.stops {
                    break *step;
                }
                best = std::hint::select_unpredictable(step.is_best, length, best);
                (row, length) = (step.row, length + 1);
            };
            if step.is_known || length > LONGEST_SCAN || !self.learn(cache, row, rest.get(length).copied()) {
                break step;
            }
        };
        cache.recent.length = length.min(RECENT);
        let best = if last.is_best { Some(length) } else { (count > 0).then_some(best) };
        let is_complete = last.is_known && length <= LONGEST_SCAN;
        Ends {
            count: count as usize,
            best: best.map(|best| from + best),
            reached: from + length,
            is_complete,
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
        let columns = Columns(std::array::from_fn(|byte| column(byte) as u8));
        *cache = TableCache { columns, width: ascii.len() + 2, ..TableCache::default() };
        let has_sides = program.sides.samples.len() > 1;
        let side = |lane: usize| match by_byte.get(lane) {
            Some(&class) => Some(program.sides.of_class[class as usize]),
            None => (lane == LANES - 1 || !has_sides).then_some(0),
        };
        cache.starts =
            (0..LANES).map(|lane| side(lane).map(|side| cache.row((side, vec![*start], 1)))).collect();
    }

    /// Fills in a move. Returns false if it cannot.
    #[cold]
    fn learn(&self, cache: &mut TableCache, row: u32, byte: Option<u8>) -> bool {
        if byte.is_some_and(|byte| !byte.is_ascii()) {
            return false;
        } else if cache.bytes > self.cache_limit.min(1 << 30) {
            cache.moves.clear();
            return false;
        }
        let (program, next) = (&self.built().program, byte.map(char::from));
        let (side, threads, leading) = &cache.states[row as usize / cache.width];
        let view = View { before: program.sides.samples[*side as usize], looks: Vec::new() };
        let can_follow = self.follow.has_lane(byte.map_or(LANES - 1, usize::from));
        let ((leaders, best_end), (threads, any_end)) =
            (program.advance(&threads[..*leading], &view, next), program.advance(threads, &view, next));
        let best_end = best_end.filter(|_| can_follow);
        let side = |c| program.sides.of_class[program.alphabet.class_of(c) as usize];
        let state = next
            .filter(|_| !threads.is_empty())
            .map(|c| (side(c), threads, best_end.unwrap_or(leaders.len())));
        let (to, column) = (
            state.map(|state| cache.row(state)),
            byte.map_or(cache.width - 1, |byte| cache.columns.0[usize::from(byte)].into()),
        );
        let (ends, is_best) = (any_end.is_some() && can_follow, best_end.is_some());
        cache.moves[row as usize + column] =
            Move { row: to.unwrap_or(0), ends, is_best, stops: to.is_none(), is_known: true };
        true
    }
}

impl TableCache {
    fn row(&mut self, state: State) -> u32 {
        *self.rows.entry(state).or_insert_with_key(|state| {
            self.bytes += size_of::<Move>() * self.width + 8 * state.1.len() + 96;
            self.states.push(state.clone());
            self.moves.resize(self.moves.len() + self.width, UNKNOWN);
            (self.moves.len() - self.width) as u32
        })
    }
}
