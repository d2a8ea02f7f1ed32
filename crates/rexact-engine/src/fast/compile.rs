//! From the lowered tree to the operations of the fast path.

use rexact_charset::CharSet;
use rexact_syntax::ast::{Count, Edge, Look};

use super::branch::add_shortcuts;
use super::emit::Emitter;
use super::first::First;
use super::op::{Code, EdgeTest, Flexible, Op, Run, Words};
use super::table::Table;
use super::vector::{ByteRanges, ByteSet, Stencil};
use crate::hir::{Hir, Repeat, Slot};

/// The compiler's frames are large, and it looks at each part once for each level above it.
const DEEPEST: usize = 64;

fn depth(hir: &Hir) -> usize {
    1 + hir.children().iter().map(depth).max().unwrap_or(0)
}

/// `None` if the pattern is too large or too deep for the fast path.
pub fn compile(hir: &Hir, slot_count: usize, cache_limit: usize) -> Option<Code> {
    if depth(hir) > DEEPEST {
        return None;
    }
    let mut compiler = Compiler {
        out: Emitter::new(),
        backtracks: false,
        tables: Vec::new(),
        optional_slots: Vec::new(),
        slot_count,
        choices: 0,
        optional: false,
        under_table: false,
        behind: First::SURE,
    };
    // The machine itself saves the ends of the match.
    let mut items: Vec<&Hir> = hir.items().iter().filter(|item| !matches!(item, Hir::Save(0 | 1))).collect();
    let end = Hir::Edge(Edge::end_of_text());
    let mut at_end = false;
    while let Some(last) =
        items.iter().rposition(|item| !matches!(item, Hir::Save(_))).filter(|&i| *items[i] == end)
    {
        items.remove(last);
        at_end = true;
    }
    let [hurried, thorough] = [false, true].map(|backtracks| {
        (compiler.backtracks, compiler.behind) = (backtracks, First::SURE);
        compiler.sequence(&items, if at_end { First::SURE.before(&end) } else { First::SURE });
        compiler.out.push(Op::Match { at_end });
        std::mem::replace(&mut compiler.out, Emitter::new()).finish()
    });
    let Compiler { mut tables, mut optional_slots, slot_count, .. } = compiler;
    optional_slots.sort_unstable();
    optional_slots.dedup();
    let share = cache_limit / tables.len().max(1);
    tables.iter_mut().for_each(|table| table.cache_limit = share);
    let mut hurried = hurried?;
    add_shortcuts(&mut hurried);
    Some(Code { hurried, thorough: thorough?, tables, optional_slots, slot_count })
}

struct Compiler {
    out: Emitter,
    /// Without backtracking, there is nothing to undo and nothing to cut.
    backtracks: bool,
    tables: Vec<Table>,
    optional_slots: Vec<Slot>,
    slot_count: usize,
    /// How many of the operations so far can leave a choice open.
    choices: usize,
    /// A match may pass by this part, or pass through it more than once.
    optional: bool,
    /// This part only runs where a table has found several ends.
    under_table: bool,
    /// What can stand just before this place; the text's start counts as its end does.
    behind: First,
}

impl Compiler {
    fn sequence(&mut self, items: &[&Hir], follow: First) {
        let (mut kept, mut follows) = (Vec::new(), vec![follow]);
        for &item in items.iter().rev() {
            let next = follows[kept.len()];
            // It forbids only what cannot come here anyway.
            if !matches!(item, Hir::Look(body, Look { behind: false, negated: true }) if !First::SURE.before(body).meets(next))
            {
                kept.push(item);
                follows.push(next.before(item));
            }
        }
        kept.reverse();
        follows.reverse();
        let items = kept;
        let mut index = 0;
        while index < items.len() && !self.out.is_too_long() {
            let fitting =
                items[index..].iter().take_while(|item| !self.under_table && Table::can_run(item)).count();
            let end = index + fitting.max(1);
            let table = Table::if_it_pays(&items[index..index + fitting], follows[end]);
            let (jump, outside) = (table.is_some().then(|| self.out.push(Op::Nothing)), self.under_table);
            self.under_table |= table.is_some();
            (index..end).for_each(|index| self.piece(items[index], follows[index + 1]));
            self.under_table = outside;
            jump.zip(table).into_iter().for_each(|(jump, table)| self.land(jump, table));
            index = end;
        }
    }

    /// Makes the operation at `jump` one that leads here by way of `table`.
    fn land(&mut self, jump: usize, table: Table) {
        let after = self.out.label();
        self.out.replace(jump, Op::Table { table: self.tables.len() as u32, after });
        self.tables.push(table);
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
            Hir::Repeat(repeat) => match hir.as_run() {
                Some((set, count)) => self.run(set, count, follow),
                None => self.repeat(hir, repeat, follow),
            },
            Hir::Atomic(body) => self.atomic(body),
            Hir::Save(slot) if self.optional && self.backtracks => {
                self.optional_slots.push(*slot);
                self.out.push(Op::TrySave(*slot));
            }
            Hir::Save(slot) => self.out.save(*slot),
            Hir::Edge(edge) if First::ensure(edge, self.behind, follow) => {}
            Hir::Edge(edge) => _ = self.out.push(Op::Edge(EdgeTest::new(edge))),
            Hir::Look(body, look) => self.look(body, *look),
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
            None => _ = self.out.push(Op::Run(Run::new(set, count, Some(count)))),
        }
    }

    fn run(&mut self, set: &CharSet, count: Count, follow: First) {
        if count.is_fixed() || count.lazy && follow.sure {
            return self.exactly(set, count.min);
        }
        let mut run = Run::new(set, count.min, count.max);
        if follow.sure || !follow.meets(First::of_set(set)) {
            self.out.push(Op::Run(run));
            return;
        }
        let mut stop_or_follow = None;
        if count.lazy && count.max.is_none() && (set.is_ascii() || set.has_all_non_ascii()) {
            self.exactly(set, count.min);
            run = Run::new(set, 0, None);
            stop_or_follow =
                Some(ByteSet::new(!set.ascii_bits() | follow.ascii, set.is_ascii() || follow.non_ascii));
        }
        let flexible = Flexible { run, follow: follow.bytes(), follow_end: follow.end, stop_or_follow };
        self.choices += 1;
        self.out.push(if count.lazy { Op::Lazy(flexible) } else { Op::Greedy(flexible) });
    }

    fn alternation(&mut self, branches: &[Hir], follow: First) {
        let words: Option<Vec<String>> = branches.iter().map(Hir::as_word).collect();
        if let Some(words) = words.and_then(|words| Words::new(&words)) {
            self.out.push(Op::Words(words));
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

    fn repeat(&mut self, hir: &Hir, repeat: &Repeat, follow: First) {
        if !repeat.ranked && (repeat.count.max.is_some() || !repeat.body.can_be_empty()) {
            return self.rounds(repeat, follow);
        }
        let is_possible = !self.under_table && !repeat.body.can_be_empty() && Table::can_read(hir);
        let Some(table) = is_possible.then(|| Table::new(hir.clone(), follow)).flatten() else {
            // The linear matcher may leave these set, and a later match may pass by here.
            collect_saves(hir, &mut self.optional_slots);
            self.out.push(Op::GiveUp);
            return;
        };
        // If a ranked repeat can end in only one place, its rounds are the first that fill that span.
        let slot = self.mark_slot();
        self.out.push(Op::TrySave(slot));
        let jump = self.out.push(Op::Nothing);
        self.out.push(Op::GiveUp);
        self.land(jump, table);
        self.out.push(Op::TrySave(slot + 1));
        self.out.push(Op::Return(slot));
        self.rounds(repeat, follow.unsure());
        self.out.push(Op::Arrive(slot + 1));
    }

    fn rounds(&mut self, Repeat { body, count, .. }: &Repeat, follow: First) {
        let round = follow.unsure().before(body);
        let after_round = round.union(follow);
        let loops_back = count.max.is_none() && count.min > 0;
        for done in 1..=count.min - u32::from(loops_back) {
            let next = if done < count.min { after_round.unsure() } else { after_round };
            self.optional_part(body, if count.max == Some(done) { follow } else { next });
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
            self.optional_part(body, if left == 0 && count.max.is_some() { follow } else { after_round });
            let again = count.max.is_none().then(|| self.out.push(Op::Nothing));
            choices.extend([test, again].into_iter().flatten().map(|test| (test, code)));
            if self.out.is_too_long() {
                return;
            }
        }
        let end = self.out.label();
        for (test, code) in choices {
            let (more, stop) = ((round, code), (follow, end));
            let (first, second) = if count.lazy { (stop, more) } else { (more, stop) };
            self.choices +=
                usize::from(self.out.link(&[(Some(test), first.0, first.1), (None, second.0, second.1)]));
        }
    }

    fn mark_slot(&mut self) -> Slot {
        self.slot_count += 2;
        self.slot_count as Slot - 2
    }

    fn atomic(&mut self, body: &Hir) {
        if let Some((set, count)) = body.as_run() {
            return self.run(set, count, First::SURE);
        }
        let (mark, choices) = (self.out.push(Op::Nothing), self.choices);
        self.part(body, First::SURE);
        if std::mem::replace(&mut self.choices, choices) > choices && self.backtracks {
            let slot = self.mark_slot();
            self.out.replace(mark, Op::Mark(slot));
            self.out.push(Op::Cut(slot));
        }
    }

    fn look(&mut self, body: &Hir, look: Look) {
        let length = if look.behind { body.fixed_length() } else { Some(0) };
        let Some(length) = length.and_then(|length| usize::try_from(length).ok()) else {
            self.out.push(Op::GiveUp);
            return;
        };
        let (slot, choices) = (self.mark_slot(), self.choices);
        let guard = (look.negated && !look.behind).then(|| self.out.push(Op::Nothing));
        let start = self.out.label();
        self.out.push(Op::Mark(slot));
        let fork = self.out.push(Op::Nothing);
        if length > 0 {
            self.out.push(Op::Back(length));
            self.behind = First::SURE;
        }
        self.part(body, First::SURE);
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
}

fn collect_saves(hir: &Hir, slots: &mut Vec<Slot>) {
    match hir {
        Hir::Save(slot) => slots.push(*slot),
        _ => hir.children().iter().for_each(|child| collect_saves(child, slots)),
    }
}
