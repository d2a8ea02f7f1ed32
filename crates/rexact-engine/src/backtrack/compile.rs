//! From the simplified tree to the operations of the backtracker.

use std::sync::OnceLock;

use rexact_charset::CharSet;
use rexact_syntax::ast::{Assertion, Count, Look, Side};

use super::branch::add_shortcuts;
use super::emit::Emitter;
use super::first::First;
use super::op::{AssertionTest, ClassLoop, Code, FAIL, Flexible, LOG_SLOTS, Op, WordSet};
use super::ranked::{Ends, RankedRepeat};
use crate::hir::{Hir, Repeat, Slot};
use crate::simplify::{Fence, unrolled};
use crate::vector::{ByteRanges, ByteSet, Stencil};

/// Whether these alternatives become one [`Op::WordSet`].
pub fn is_word_set(branches: &[Hir]) -> bool {
    word_set(branches).is_some()
}

fn word_set(branches: &[Hir]) -> Option<WordSet> {
    WordSet::new(&branches.iter().map(Hir::as_word).collect::<Option<Vec<String>>>()?)
}

/// `None` if the pattern is too large. The code of the greedy pass, which never `backtracks`, has the same
/// ranked repeats and needs no more slots.
pub fn compile(
    hir: &Hir,
    slot_count: usize,
    keeps_rounds: bool,
    cache_limit: usize,
    backtracks: bool,
) -> Option<Code> {
    let mut writes = vec![0; slot_count];
    count_writes(hir, 1, &mut writes);
    let mut compiler = Compiler {
        out: Emitter::new(),
        backtracks,
        speculates: true,
        ranked: Vec::new(),
        undone: Vec::new(),
        writes,
        slot_count: slot_count + if keeps_rounds { 2 + LOG_SLOTS } else { 0 },
        log: keeps_rounds.then_some(slot_count as Slot),
        choices: 0,
        optional: false,
        behind: First::SURE,
    };
    compiler.log.into_iter().for_each(|log| _ = compiler.out.push(Op::StartLog(log)));
    // The machine itself saves the ends of the match.
    let mut items: Vec<&Hir> = hir.items().iter().filter(|item| !matches!(item, Hir::Save(0 | 1))).collect();
    let end = Hir::Assertion(Assertion::end_of_text());
    let mut at_end = false;
    while let Some(last) =
        items.iter().rposition(|item| !matches!(item, Hir::Save(_))).filter(|&i| *items[i] == end)
    {
        items.remove(last);
        at_end = true;
    }
    compiler.sequence(&items, if at_end { First::SURE.before(&end) } else { First::SURE });
    compiler.out.push(Op::Match { at_end });
    let Compiler { out, mut ranked, undone: mut optional_slots, slot_count, .. } = compiler;
    // A group whose start is unset is unset.
    optional_slots.retain(|slot| slot % 2 == 0);
    optional_slots.sort_unstable();
    optional_slots.dedup();
    let share = cache_limit / ranked.len().max(1);
    ranked.iter_mut().for_each(|repeat| repeat.cache_limit = share);
    let mut ops = out.finish()?;
    if !backtracks {
        add_shortcuts(&mut ops);
    }
    Some(Code { ops, ranked, optional_slots, slot_count })
}

struct Compiler {
    out: Emitter,
    /// Without backtracking, there is nothing to undo and nothing to cut.
    backtracks: bool,
    /// False inside a ranked repeat, whose code is written twice.
    speculates: bool,
    ranked: Vec<RankedRepeat>,
    /// The slot of each save of a group so far that is undone on failure.
    undone: Vec<Slot>,
    /// For each slot, whether one match can write it never, once or more often.
    writes: Vec<u8>,
    slot_count: usize,
    /// If rounds are kept, the slot of their log.
    log: Option<Slot>,
    /// How many of the operations so far can leave a choice open.
    choices: usize,
    /// A match may pass by this part, or pass through it more than once.
    optional: bool,
    /// What can stand just before this place; the text's start counts as its end does.
    behind: First,
}

impl Compiler {
    fn sequence(&mut self, items: &[&Hir], follow: First) {
        let (mut kept, mut next) = (Vec::new(), follow);
        for &item in items.iter().rev() {
            // It forbids only what cannot come here anyway.
            if !matches!(item, Hir::Look(body, Look { behind: false, negated: true }) if !First::SURE.before(body).meets(next))
            {
                kept.push((item, next));
                next = next.before(item);
            }
        }
        for (item, follow) in kept.into_iter().rev() {
            if !self.out.is_too_long() {
                self.piece(item, follow);
            }
        }
    }

    fn part(&mut self, hir: &Hir, follow: First) {
        self.sequence(&hir.items().iter().collect::<Vec<_>>(), follow);
    }

    fn optional_part(&mut self, hir: &Hir, follow: First) {
        let outside = std::mem::replace(&mut self.optional, true);
        self.part(hir, follow);
        self.optional = outside;
    }

    fn piece(&mut self, hir: &Hir, follow: First) {
        let behind = self.behind.after(hir);
        match hir {
            Hir::Class(set, _) => self.exactly(set, 1),
            Hir::Concat(_) => self.part(hir, follow),
            Hir::Alternation(branches) => self.alternation(branches, follow),
            Hir::Repeat(repeat) => match hir.as_class_loop() {
                Some((set, count)) => self.run(set, count, follow),
                None if repeat.ranked => self.ranked(hir, repeat, follow),
                None => self.rounds(repeat, follow),
            },
            Hir::Atomic(body) => self.atomic(body),
            // The end of a group that is passed once means nothing while its start is unset.
            Hir::Save(slot)
                if self.optional && self.backtracks && (slot % 2 == 0 || self.writes[*slot as usize] > 1) =>
            {
                self.undone.push(*slot);
                self.out.push(Op::TrySave(*slot));
            }
            Hir::Save(slot) => self.out.save(*slot),
            Hir::Assertion(assertion) if First::ensure(assertion, self.behind, follow) => {}
            Hir::Assertion(assertion) => _ = self.out.push(Op::Assertion(AssertionTest::new(assertion))),
            Hir::Look(body, look) => self.keeping_saves(body, |compiler| {
                compiler.look(body, *look);
                true
            }),
        }
        if let (&Hir::Save(slot), Some(log)) = (hir, self.log)
            && slot % 2 == 1
            && self.writes[slot as usize] > 1
        {
            self.undone.push(log);
            self.out.push(if self.backtracks { Op::Keep(log) } else { Op::Nothing });
            self.out.push(Op::Log(log, slot - 1));
        }
        self.behind = behind;
    }

    fn exactly(&mut self, set: &CharSet, count: u32) {
        let bytes: Option<Vec<ByteRanges>> = match set.as_single() {
            Some(c) => Some(c.encode_utf8(&mut [0; 4]).bytes().map(ByteRanges::single).collect()),
            None => ByteRanges::of_set(set).map(|ranges| vec![ranges]),
        };
        match bytes.filter(|_| count as usize <= Stencil::CAPACITY) {
            Some(bytes) => (0..count).for_each(|_| bytes.iter().for_each(|&byte| self.out.byte(byte))),
            None if count == 0 => {}
            None => _ = self.out.push(Op::ClassLoop(ClassLoop::new(set, count, Some(count)))),
        }
    }

    fn run(&mut self, set: &CharSet, count: Count, follow: First) {
        if count.is_fixed() || count.lazy && follow.sure {
            return self.exactly(set, count.min);
        }
        let mut class_loop = ClassLoop::new(set, count.min, count.max);
        if follow.sure || !follow.meets(First::of_set(set)) {
            self.out.push(Op::ClassLoop(class_loop));
            return;
        } else if count.min > 1 && class_loop.extent.decoded.is_some() {
            // So the shortest candidate of a class loop ends `min` bytes on, or else at the end of that character.
            self.exactly(set, count.min);
            return self.run(
                set,
                Count { min: 0, max: count.max.map(|max| max - count.min), ..count },
                follow,
            );
        }
        let mut stop_or_follow = None;
        if count.lazy && count.max.is_none() && (set.is_ascii() || set.has_all_non_ascii()) {
            self.exactly(set, count.min);
            class_loop = ClassLoop::new(set, 0, None);
            stop_or_follow =
                Some(ByteSet::new(!set.ascii_bits() | follow.ascii, set.is_ascii() || follow.non_ascii));
        }
        let flexible =
            Flexible { class_loop, follow: follow.bytes(), follow_end: follow.end, stop_or_follow };
        self.choices += 1;
        self.out.push(if count.lazy { Op::Lazy(flexible) } else { Op::Greedy(flexible) });
    }

    fn alternation(&mut self, branches: &[Hir], follow: First) {
        if let Some(words) = word_set(branches) {
            self.out.push(Op::WordSet(words));
            return;
        }
        let (mut ways, mut jumps, behind) = (Vec::new(), Vec::new(), self.behind);
        for (index, branch) in branches.iter().enumerate() {
            let has_more = index + 1 < branches.len();
            let test = has_more.then(|| self.out.push(Op::Nothing));
            ways.push((test, follow.before(branch), self.out.label()));
            self.behind = behind;
            self.optional_part(branch, follow);
            jumps.extend(has_more.then(|| self.out.push(Op::Nothing)));
        }
        let end = self.out.label();
        jumps.into_iter().for_each(|jump| self.out.replace(jump, Op::Jump(end)));
        self.choices += usize::from(self.out.link(&ways));
    }

    fn ranked(&mut self, hir: &Hir, repeat: &Repeat, follow: First) {
        // If the rest cannot start with any of its characters, all its ways to success end at one place.
        let plain = Fence::plain(&repeat.body);
        if !follow.meets(First::of_set(&plain.after)) {
            return self.rounds_in_order(repeat, follow);
        }
        // Often its first way ends at a fence, and then no DFA is needed.
        let (speculates, behind) = (std::mem::take(&mut self.speculates), self.behind);
        let is_useful = |fence: &Fence| {
            let line = |set: &CharSet| set.ascii_bits() | 1 << b'\n';
            follow.ascii & !line(&fence.after) != 0 && !line(&fence.before) != 0
        };
        let fence = (speculates && !repeat.count.lazy).then(|| {
            Some(plain)
                .filter(is_useful)
                .or_else(|| Some(Fence::with_escapes(&repeat.body)).filter(is_useful))
        });
        let shortcut = fence.flatten().map(|Fence { before, after }| {
            let fork = self.out.push(Op::Nothing);
            self.committed(hir, |compiler| compiler.rounds_in_order(repeat, First::SURE));
            for (side, set) in
                [(Side::After, after), (Side::Before, before)].into_iter().filter(|test| !test.1.is_empty())
            {
                self.out.push(Op::Assertion(AssertionTest::new(&Assertion { side, set, negated: true })));
            }
            let (jump, slow) = (self.out.push(Op::Nothing), self.out.label());
            self.out.replace(fork, Op::Fork(slow));
            self.behind = behind;
            jump
        });
        let index = self.ranked.iter().position(|known| known.repeat == *hir).unwrap_or_else(|| {
            let lazy = repeat.count.lazy;
            self.ranked.push(RankedRepeat {
                repeat: hir.clone(),
                lazy,
                cache_limit: 0,
                automaton: OnceLock::new(),
            });
            self.ranked.len() - 1
        });
        let start = self.own_slots();
        self.out.push(Op::Ends(Box::new(Ends { repeat: index, follow }), start));
        self.choices += 1;
        // With the span fixed, its rounds are the first that fill it.
        if hir.any(&|part| matches!(part, Hir::Save(_) | Hir::Atomic(_) | Hir::Look(..))) {
            self.out.push(Op::Save(start + 1));
            self.committed(hir, |compiler| {
                compiler.out.push(Op::Return(start));
                compiler.rounds_in_order(repeat, follow.unsure());
                compiler.out.push(Op::Arrive(start + 1));
            });
        }
        if let Some(jump) = shortcut {
            let end = self.out.label();
            self.out.replace(jump, Op::Jump(end));
        }
        self.speculates = speculates;
    }

    /// The paths of a ranked repeat in backtracking order.
    fn rounds_in_order(&mut self, repeat: &Repeat, follow: First) {
        match unrolled(repeat) {
            Some(unrolled) => self.optional_part(&unrolled, follow),
            None => self.rounds(repeat, follow),
        }
    }

    fn rounds(&mut self, repeat: &Repeat, follow: First) {
        let Repeat { body, count, ranked, .. } = repeat;
        let round = follow.unsure().before(body);
        let after_round = round.union(follow);
        // An empty round that is watched fails a ranked repeat, and ends any other.
        let (first_watched, loops_back) = (repeat.first_watched_round(), repeat.loops_back());
        let (is_watched, mut watches) = (first_watched != u32::MAX, Vec::new());
        let must_move = is_watched && *ranked;
        for done in 1..=count.min - u32::from(loops_back) {
            let next = if done < count.min { after_round.unsure() } else { after_round };
            let next = if count.max == Some(done) { follow } else { next };
            watches.extend(self.round(body, next, done >= first_watched));
            if self.out.is_too_long() {
                return;
            }
        }
        // Each choice is a branch and the code of the round that it may start.
        let mut choices = Vec::new();
        for left in (0..count.max.map_or(1, |max| max - count.min)).rev() {
            let test = (!loops_back).then(|| self.out.push(Op::Nothing));
            let code = self.out.label();
            self.behind = self.behind.union(self.behind.after(body));
            let next = if left == 0 && count.max.is_some() { follow } else { after_round };
            watches.extend(self.round(body, if must_move { next.unsure() } else { next }, is_watched));
            let again = count.max.is_none().then(|| self.out.push(Op::Nothing));
            choices.extend([test, again].into_iter().flatten().map(|test| (test, code)));
            if self.out.is_too_long() {
                return;
            }
        }
        let end = self.out.label();
        for (watch, slot) in watches {
            self.out.replace(watch, Op::IfEmpty(slot, if must_move { FAIL } else { end }));
        }
        for (test, code) in choices {
            let (more, stop) = ((round, code), (follow, end));
            let (first, second) = if count.lazy { (stop, more) } else { (more, stop) };
            self.choices +=
                usize::from(self.out.link(&[(Some(test), first.0, first.1), (None, second.0, second.1)]));
        }
    }

    /// If the round `is_watched`, returns the place for the test of whether it was empty, and the slot of its start.
    fn round(&mut self, body: &Hir, follow: First, is_watched: bool) -> Option<(usize, Slot)> {
        let start = is_watched.then(|| self.own_slots());
        start.into_iter().for_each(|slot| _ = self.out.push(Op::TrySave(slot)));
        self.optional_part(body, follow);
        start.map(|slot| (self.out.push(Op::Nothing), slot))
    }

    /// The first of two slots that belong to no group.
    fn own_slots(&mut self) -> Slot {
        self.slot_count += 2;
        self.slot_count as Slot - 2
    }

    fn atomic(&mut self, body: &Hir) {
        match body.as_class_loop() {
            Some((set, count)) => self.run(set, count, First::SURE),
            None => self.committed(body, |compiler| compiler.part(body, First::SURE)),
        }
    }

    /// Drops the choices that the code for `body` opens, once it has been passed.
    fn committed(&mut self, body: &Hir, emit: impl FnOnce(&mut Compiler)) {
        self.keeping_saves(body, |compiler| {
            let (mark, choices) = (compiler.out.push(Op::Nothing), compiler.choices);
            emit(compiler);
            let cuts = std::mem::replace(&mut compiler.choices, choices) > choices && compiler.backtracks;
            if cuts {
                let slot = compiler.own_slots();
                compiler.out.replace(mark, Op::Mark(slot));
                compiler.out.push(Op::Cut(slot));
            }
            cuts
        });
    }

    /// A cut drops what would undo the saves of `body`. So where `emit` says that it cuts, they are kept before it.
    fn keeping_saves(&mut self, body: &Hir, emit: impl FnOnce(&mut Compiler) -> bool) {
        let log = self.log.filter(|_| body.has_saves());
        let keeps: Vec<_> =
            body.saves().into_iter().chain(log).map(|slot| (self.out.push(Op::Nothing), slot)).collect();
        let undone = self.undone.len();
        if emit(self) {
            for (keep, slot) in keeps.into_iter().filter(|(_, slot)| self.undone[undone..].contains(slot)) {
                self.out.replace(keep, Op::Keep(slot));
            }
        }
    }

    fn look(&mut self, body: &Hir, look: Look) {
        let (slot, choices) = (self.own_slots(), self.choices);
        let guard = (look.negated && !look.behind).then(|| self.out.push(Op::Nothing));
        let start = self.out.label();
        self.out.push(Op::Mark(slot));
        let fork = self.out.push(Op::Nothing);
        match body {
            _ if !look.behind => self.part(body, First::SURE),
            Hir::Alternation(branches) if body.fixed_length().is_none() => {
                self.ending_here(branches, slot + 1)
            }
            _ => self.ending_here(std::slice::from_ref(body), slot + 1),
        }
        self.out.push(Op::Rewind(slot));
        self.choices = choices;
        if look.negated {
            self.out.push(Op::Fail);
            let after = self.out.label();
            self.out.replace(fork, Op::Fork(after));
            // Most of the time the next byte shows that what is forbidden is not there.
            let possible = First { sure: true, ..First::SURE.before(body) };
            self.out.link(&[(guard, possible, start), (None, First::SURE, after)]);
        }
    }

    /// Matches one of `branches` so that it ends at the position, which is also in the slot `here`.
    fn ending_here(&mut self, branches: &[Hir], here: Slot) {
        let mut jumps = Vec::new();
        for (index, branch) in branches.iter().enumerate() {
            let next_branch = (index + 1 < branches.len()).then(|| self.out.push(Op::Nothing));
            let (min, max) = branch.lengths();
            let at_most = |count: u64| count.min(i32::MAX as u64 / 8) as usize;
            if min > 0 {
                self.out.push(Op::Back(at_most(min)));
            }
            self.behind = First::SURE;
            if max == Some(min) {
                self.part(branch, First::SURE);
                jumps.push(self.out.push(Op::Nothing));
            } else {
                // Tries each start in turn, the nearest first, while the branch could take all that lies between.
                let (again, set) = (self.out.label(), branch.characters());
                let farther = self.out.push(Op::Nothing);
                self.part(branch, First::SURE.unsure());
                self.out.push(Op::Arrive(here));
                jumps.push(self.out.push(Op::Nothing));
                let step = self.out.label();
                self.out.replace(farther, Op::Fork(step));
                let width = if set.is_ascii() { 1 } else { 4 };
                self.out.push(Op::Assertion(AssertionTest::new(&Assertion {
                    side: Side::Before,
                    set,
                    negated: false,
                })));
                self.out.push(Op::Back(1));
                max.into_iter().for_each(|max| _ = self.out.push(Op::Near(here, width * at_most(max))));
                self.out.push(Op::Jump(again));
            }
            if let Some(fork) = next_branch {
                let next = self.out.label();
                self.out.replace(fork, Op::Fork(next));
            }
        }
        let end = self.out.label();
        jumps.into_iter().for_each(|jump| self.out.replace(jump, Op::Jump(end)));
    }
}

fn count_writes(hir: &Hir, times: u8, writes: &mut [u8]) {
    let times = if matches!(hir, Hir::Repeat(repeat) if repeat.count.max != Some(1)) { 2 } else { times };
    match hir {
        Hir::Save(slot) => writes[*slot as usize] = writes[*slot as usize].saturating_add(times),
        _ => hir.children().iter().for_each(|child| count_writes(child, times, writes)),
    }
}
