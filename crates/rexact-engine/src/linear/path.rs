//! The forward walk, which follows the choices that the backward pass has recorded.
//!
//! Those choices hold for whoever comes to a node, so the groups of a look-around are found by one more walk, from
//! its own start. Under a repeat that could take quadratic time: `(?:(?=(a*b)|(a*))a)*` looks to the end of the text
//! in each round. So the rounds are taken from the last to the first, where the first value that a group gets is
//! its final one. A walk that meets a later round's, at the same node and position, would go on just as that one did,
//! and stops.

use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::{Linear, Pass};
use crate::hir::Slot;
use crate::matcher::{Round, UNSET};
use crate::program::{Node, NodeId};

/// Walks look for each other once in so many bytes.
const MEETING_DISTANCE: usize = 32;

/// What a path does at a position, besides taking text.
#[derive(Clone, Copy)]
enum Event {
    Save(Slot),
    Look(u32),
}

type Meetings = FxHashSet<(NodeId, usize)>;

impl Linear {
    /// Finds the first match that starts in `starts`, and fills `slots`. `rounds` gets every round of every group.
    pub fn find(
        &self,
        pass: &mut Pass,
        text: &str,
        mut starts: RangeInclusive<usize>,
        slots: &mut [usize],
        rounds: Option<&mut Vec<Round>>,
    ) -> bool {
        let found = starts.find(|&at| {
            pass.steps += 1;
            self.reach(pass, text, at);
            pass.states.starts_match(pass.trace[pass.end - at]) && text.is_char_boundary(at)
        });
        let Some(at) = found else { return false };
        let from = (self.graph.start, at);
        slots.fill(UNSET);
        match rounds {
            Some(rounds) => {
                let mut saves = Vec::new();
                self.every_save(pass, text, from, &mut saves);
                for (slot, at) in saves.into_iter().map(|(slot, at)| (slot as usize, at)) {
                    slots[slot] = at;
                    rounds.extend((slot % 2 == 1).then(|| [slot / 2, slots[slot - 1], at]));
                }
            }
            None if self.graph.program.saving_looks.is_empty() => {
                self.walk(pass, text, from, None, |event, at| {
                    if let Event::Save(slot) = event {
                        slots[slot as usize] = at;
                    }
                })
            }
            None => self.last_saves(pass, text, from, &mut Meetings::default(), slots),
        }
        true
    }

    /// Where the path of a look-around at `at` begins.
    fn start_of_look(&self, look: u32, text: &str, at: usize) -> (NodeId, usize) {
        let look = &self.graph.program.saving_looks[look as usize];
        (look.start, text[..at].char_indices().rev().take(look.back).last().map_or(at, |(start, _)| start))
    }

    fn every_save(&self, pass: &mut Pass, text: &str, from: (NodeId, usize), saves: &mut Vec<(Slot, usize)>) {
        let (first, mut looks) = (saves.len(), Vec::new());
        self.walk(pass, text, from, None, |event, at| match event {
            Event::Save(slot) => saves.push((slot, at)),
            Event::Look(look) => looks.push((saves.len() - first, self.start_of_look(look, text, at))),
        });
        if looks.is_empty() {
            return;
        }
        let (own, mut copied) = (saves.split_off(first), 0);
        for (before, from) in looks {
            saves.extend(&own[std::mem::replace(&mut copied, before)..before]);
            self.every_save(pass, text, from, saves);
        }
        saves.extend(&own[copied..]);
    }

    /// Fills each slot that is still unset with the last save of this path.
    fn last_saves(
        &self,
        pass: &mut Pass,
        text: &str,
        from: (NodeId, usize),
        met: &mut Meetings,
        slots: &mut [usize],
    ) {
        let mut events = Vec::new();
        let meetings = (from.0 != self.graph.start).then_some(&mut *met);
        self.walk(pass, text, from, meetings, |event, at| events.push((event, at)));
        for (event, at) in events.into_iter().rev() {
            match event {
                Event::Save(slot) if slots[slot as usize] == UNSET => slots[slot as usize] = at,
                Event::Save(_) => {}
                Event::Look(look) => {
                    let captures = &self.graph.program.saving_looks[look as usize].captures;
                    if captures.iter().any(|capture| slots[2 * capture] == UNSET) {
                        self.last_saves(pass, text, self.start_of_look(look, text, at), met, slots);
                    }
                }
            }
        }
    }

    /// Follows the best path from a live node to its end, or until it meets an earlier walk.
    #[inline]
    fn walk(
        &self,
        pass: &mut Pass,
        text: &str,
        (mut id, mut at): (NodeId, usize),
        mut meetings: Option<&mut Meetings>,
        mut report: impl FnMut(Event, usize),
    ) {
        let nodes = &self.graph.program.nodes[..];
        self.reach(pass, text, at);
        loop {
            id = match nodes[id as usize] {
                Node::Char { next, .. } => {
                    let before = at;
                    at += text.as_bytes()[at].leading_ones().max(1) as usize;
                    self.reach(pass, text, at);
                    if let Some(meetings) = &mut meetings {
                        pass.steps += 1;
                        if before / MEETING_DISTANCE != at / MEETING_DISTANCE && !meetings.insert((next, at))
                        {
                            return;
                        }
                    }
                    next
                }
                Node::Split { first, second, number } => {
                    let choice = pass.states.choices(number);
                    let took_second = choice(pass.trace[pass.end - at]);
                    let chosen = if took_second { second } else { first };
                    if nodes[chosen as usize].after_char() == Some(id) && at < pass.end && meetings.is_none()
                    {
                        let ahead = pass.trace[1..pass.end - at].iter().rev();
                        at += 1 + ahead.take_while(|&&row| choice(row) == took_second).count();
                        continue;
                    }
                    chosen
                }
                Node::Save { slot, next } => {
                    report(Event::Save(slot), at);
                    next
                }
                Node::LookSaves { look, next } => {
                    report(Event::Look(look), at);
                    next
                }
                Node::Assertion { next, .. }
                | Node::Ahead { next, .. }
                | Node::Behind { next, .. }
                | Node::Enter { next }
                | Node::Exit { next, .. } => next,
                Node::Accept | Node::Found | Node::Fail => return,
            };
        }
    }
}
