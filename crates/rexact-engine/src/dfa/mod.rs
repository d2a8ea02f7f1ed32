//! Lazy DFAs, which tell where matches end and start at a fixed cost for each byte.
//!
//! A DFA cannot check a look-around of more than one character, and cannot forget the other candidates of an
//! atomic group. It lets all those pass, so it then finds a superset of the matches: "no" is still an answer, and
//! no match starts before the start that it finds. Its threads are in backtracking order, so it finds the right
//! end unless a repeat is ranked. [`Automaton::precision`] says which holds.

mod states;
mod step;

use self::states::{DEAD, MATCHED, States, UNKNOWN};
pub use self::step::DfaKind;
use crate::hir::Hir;
use crate::program::{Graph, Node, ScopeKind};

/// Between so many bytes, a search looks whether it has no thread left and could skip ahead.
const STRIDE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Superset,
    /// Whether there is a match, and where it starts.
    Starts,
    Spans,
}

/// What the DFAs of one pattern share.
#[derive(Debug)]
pub struct Automaton {
    graph: Graph,
    pub precision: Precision,
}

/// A DFA has given up, since it built a state for every few bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thrashing;

/// The states of one DFA on one thread.
#[derive(Debug)]
pub struct Dfa(States);

/// How far a search has come.
#[derive(Clone, Copy, Debug)]
pub struct Scan {
    row: u32,
    pub at: usize,
    /// Where the last match so far ended; going backwards, where it started.
    pub found: Option<usize>,
}

impl Scan {
    pub fn has_ended(&self) -> bool {
        self.row == DEAD
    }
}

impl Automaton {
    pub fn new(hir: &Hir) -> Automaton {
        let graph = Graph::new(hir);
        let program = &graph.program;
        let looks = program.nodes.iter().any(|node| matches!(node, Node::Ahead { .. } | Node::Behind { .. }));
        let precision = match &program.scopes[1..] {
            scopes if looks || scopes.iter().any(|scope| scope.kind == ScopeKind::Atomic) => {
                Precision::Superset
            }
            [] => Precision::Spans,
            _ => Precision::Starts,
        };
        Automaton { graph, precision }
    }

    /// For the automaton of a pattern that stands in for a narrower one.
    pub fn with_superset_precision(self) -> Automaton {
        Automaton { precision: Precision::Superset, ..self }
    }
}

impl Dfa {
    pub fn new(automaton: &Automaton, kind: DfaKind, cache_limit: usize) -> Dfa {
        Dfa(States::new(automaton, kind, cache_limit))
    }

    /// How many moves it has worked out since it was last asked.
    #[inline]
    pub fn take_learned_moves(&mut self) -> usize {
        std::mem::take(&mut self.0.learned_moves)
    }

    /// A scan from `at`. If it `seeks`, a match may also start at any later place.
    #[inline]
    pub fn start(&mut self, automaton: &Automaton, text: &str, at: usize, seeks: bool) -> Scan {
        let passed = if self.0.kind == DfaKind::Reverse {
            text[at..].chars().next()
        } else {
            text[..at].chars().next_back()
        };
        Scan { row: self.0.start(automaton, passed, seeks), at, found: None }
    }

    /// Lets no match start after the scan's position.
    pub fn stop_seeking(&mut self, automaton: &Automaton, scan: &mut Scan) {
        scan.row = self.0.without_seeking(automaton, scan.row);
    }

    /// Goes on to `limit`, which starts a character, or until no thread is left. At the end of the text it ends.
    /// A match that ends at an earlier `limit` is seen only by going further.
    #[inline]
    pub fn forward(
        &mut self,
        automaton: &Automaton,
        text: &str,
        scan: &mut Scan,
        limit: usize,
    ) -> Result<(), Thrashing> {
        let (bytes, first) = (&text.as_bytes()[..limit], scan.at);
        while !scan.has_ended() {
            self.0.follow_forward(bytes, scan);
            if scan.has_ended() || scan.at == limit && limit < text.len() {
                break;
            }
            let c = text[scan.at..].chars().next();
            let next = self.0.next(automaton, scan.row, c, scan.at - first)?;
            if next & MATCHED != 0 {
                scan.found = Some(scan.at);
            }
            (scan.row, scan.at) = (next & !MATCHED, scan.at + c.map_or(0, char::len_utf8));
        }
        self.0.count_bytes(scan.at - first);
        Ok(())
    }

    /// Goes on for a while, a short one if the caller `skips`. Returns whether it then has no thread, and
    /// only waits for a start.
    #[inline]
    pub fn advance(
        &mut self,
        automaton: &Automaton,
        text: &str,
        scan: &mut Scan,
        skips: bool,
    ) -> Result<bool, Thrashing> {
        let stride = if skips { STRIDE } else { 16 * STRIDE };
        self.forward(automaton, text, scan, text.ceil_char_boundary(scan.at + stride))?;
        Ok(self.0.is_idle(scan.row))
    }

    /// Goes back to `floor`, or until no thread is left.
    #[inline]
    pub fn backward(
        &mut self,
        automaton: &Automaton,
        text: &str,
        scan: &mut Scan,
        floor: usize,
    ) -> Result<(), Thrashing> {
        let first = scan.at;
        while !scan.has_ended() {
            self.0.follow_backward(text.as_bytes(), floor, scan);
            if scan.has_ended() {
                break;
            }
            scan.at = text.ceil_char_boundary(scan.at);
            let c = text[..scan.at].chars().next_back();
            let next = self.0.next(automaton, scan.row, c, first - scan.at)?;
            if next & MATCHED != 0 {
                scan.found = Some(scan.at);
            }
            (scan.row, scan.at) = if scan.at == floor {
                (DEAD, floor)
            } else {
                (next & !MATCHED, scan.at - c.map_or(0, char::len_utf8))
            };
        }
        scan.found = scan.found.map(|start| text.ceil_char_boundary(start));
        self.0.count_bytes(first.saturating_sub(scan.at));
        Ok(())
    }

    /// Of the places up to `limit` where a match from `at` ends and that are `wanted`, the last, or the first if
    /// `nearest`. Also returns how far it read.
    pub fn end_among(
        &mut self,
        automaton: &Automaton,
        text: &str,
        (mut at, limit): (usize, usize),
        nearest: bool,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<(Option<usize>, usize), Thrashing> {
        let (first, mut row, mut found) = (at, self.start(automaton, text, at, false).row, None);
        while row != DEAD && at <= limit && !(nearest && found.is_some()) {
            let (mut next, mut length) =
                (text.as_bytes().get(at).map_or(UNKNOWN, |&byte| self.0.known_ascii(row, byte)), 1);
            if next == UNKNOWN {
                let c = text[at..].chars().next();
                (next, length) = (self.0.next(automaton, row, c, at - first)?, c.map_or(0, char::len_utf8));
            }
            if next & MATCHED != 0 && wanted(at) {
                found = Some(at);
            }
            (row, at) = (next & !MATCHED, at + length);
        }
        self.0.count_bytes(at - first);
        Ok((found, at))
    }
}
