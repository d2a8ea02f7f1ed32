//! `ambiguous`: the matched text can be split into other field values, in a way that matters.
//!
//! Most other splits do not. In `\s*(.*)` the field could have the spaces too, but the greedy part just gets what it
//! asked for. So look at a *stretch*: as many characters in a row as the two paths take with different classes of the
//! pattern. It matters if one of its characters changes its field, and
//!
//! - the second path takes a whole *delimiter* in it: a literal or punctuation that the pattern cannot do without; or
//! - that character moves between two fields, and the match has no plain reason for its own choice. The earlier field
//!   is not lazy and yet goes without it, or has it and stops although it could take the next character too.

use rexact_charset::CharSet;
use rexact_engine::hir::{Hir, Lowered};
use rexact_engine::program::ACCEPT;
use rexact_language::{Budgeted, Exhausted, quote};
use rexact_syntax::ast::{Count, Span};
use rustc_hash::FxHashMap;

use super::second_path::{Example, Seen, Watch, examples};
use super::{Code, Finding, Linter, show_fields};
use crate::proofs::pair::Pair;
use crate::proofs::{Fields, compared_fields};
use crate::runs::{Move, Paths, Runs};

/// One class of the pattern.
struct Leaf {
    set: CharSet,
    /// The capture of the innermost field around it.
    field: Option<usize>,
    is_delimiter: bool,
    is_in_lazy_repeat: bool,
    /// It is repeated by itself, greedily.
    is_greedy: bool,
}

#[derive(Default)]
struct Leaves {
    /// In the order of the pattern.
    all: Vec<Leaf>,
    indexes: FxHashMap<Span, u32>,
}

impl Leaves {
    /// `count` is that of the repeat that is just `hir`.
    fn add(
        &mut self,
        hir: &Hir,
        fields: &[usize],
        open: &mut Vec<usize>,
        count: Option<Count>,
        is_lazy: bool,
    ) {
        match hir {
            Hir::Save(slot) if fields.contains(&(*slot as usize / 2)) => {
                if slot % 2 == 0 {
                    open.push(*slot as usize / 2)
                } else {
                    _ = open.pop()
                }
            }
            Hir::Class(set, span) => {
                let is_narrow = set.len() <= 4 || !"09azAZ".chars().any(|c| set.contains(c));
                self.indexes.insert(*span, self.all.len() as u32);
                self.all.push(Leaf {
                    set: set.clone(),
                    field: open.last().copied(),
                    is_delimiter: is_narrow && count.is_none_or(|count| count.min > 0),
                    is_in_lazy_repeat: is_lazy,
                    is_greedy: count.is_some_and(|count| !count.lazy && !count.is_fixed()),
                });
            }
            Hir::Look(..) => {}
            Hir::Repeat(repeat) => {
                self.add(&repeat.body, fields, open, Some(repeat.count), is_lazy || repeat.count.lazy)
            }
            _ => hir.children().iter().for_each(|child| self.add(child, fields, open, None, is_lazy)),
        }
    }
}

/// What has happened in the current stretch.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Stretch {
    /// The second path's last leaf, if that is a delimiter, and whether it came to it in this stretch.
    delimiter: Option<(u32, bool)>,
    has_crossed: bool,
    has_moved: bool,
    /// The match's last leaf, if that is greedy and has taken what the second path has in another field.
    greedy: Option<u32>,
}

impl Watch for Leaves {
    type Mark = Stretch;
    const SAME_END: bool = true;

    fn step(&self, runs: &Runs, before: Stretch, moves: [Move; 2], next: Option<char>) -> Seen<Stretch> {
        let leaf = |step: Move| {
            self.indexes
                .get(&runs.program.facts[step.taker as usize].span)
                .copied()
                .filter(|_| step.taker != ACCEPT)
        };
        let [ours, theirs] = moves.map(leaf);
        let has_crossed = before.has_crossed
            || before.delimiter.is_some_and(|(last, is_new)| is_new && Some(last) != theirs);
        let stops_early = before.greedy.is_some_and(|last| {
            ours.is_some_and(|ours| ours != last)
                && next.is_some_and(|c| self.all[last as usize].set.contains(c))
        });
        if has_crossed && before.has_moved || stops_early {
            return Seen::Found;
        }
        let (Some(ours), Some(theirs)) = (ours, theirs) else { return Seen::Nothing };
        let [own, other] = [ours, theirs].map(|index| &self.all[index as usize]);
        let is_new =
            ours != theirs && before.delimiter.is_none_or(|(last, was_new)| last != theirs || was_new);
        let (delimiter, greedy) =
            (other.is_delimiter.then_some((theirs, is_new)), before.greedy.filter(|&last| last == ours));
        if ours == theirs {
            // What can come of paths that have met again can come of those that never parted.
            let have_met =
                moves[0].to.head.node == moves[1].to.head.node && greedy.is_none() && moves[0] != moves[1];
            return if have_met {
                Seen::Nothing
            } else {
                Seen::SoFar(Stretch { delimiter, greedy, ..Stretch::default() })
            };
        }
        let is_between_fields = own.field != other.field && own.field.and(other.field).is_some();
        let has_moved = before.has_moved || own.field != other.field;
        if is_between_fields && theirs < ours && !other.is_in_lazy_repeat || has_crossed && has_moved {
            return Seen::Found;
        }
        let greedy = greedy.or((is_between_fields && own.is_greedy).then_some(ours));
        Seen::SoFar(Stretch { delimiter, has_crossed, has_moved, greedy })
    }
}

struct AnySplit;

impl Watch for AnySplit {
    type Mark = Stretch;
    const SAME_END: bool = true;

    fn step(&self, _: &Runs, _: Stretch, _: [Move; 2], _: Option<char>) -> Seen<Stretch> {
        Seen::Found
    }
}

impl Linter<'_> {
    pub(super) fn splits(&mut self) {
        if self.matcher.pattern().fields.is_empty() || !self.wants(Code::Ambiguous) {
            return;
        }
        let fields = compared_fields(self.matcher);
        let values = |example: &Example<Stretch>, path| -> Fields {
            fields
                .iter()
                .map(|(name, capture)| (name.clone(), example.value(path, *capture).map(str::to_owned)))
                .collect()
        };
        let captures: Vec<usize> = fields.iter().map(|field| field.1).collect();
        match self.other_split(self.matcher.lowered(), &captures, |example| {
            values(example, 0) != values(example, 1)
        }) {
            Ok(None) => {}
            Err(_) => self.undecided(Code::Ambiguous),
            Ok(Some(example)) => {
                let [ours, other] = [0, 1].map(|path| values(&example, path));
                let differs = |name: &str| other.get(name) != ours.get(name);
                let (input, [ours, other]) =
                    (quote(&example.input), [&ours, &other].map(|own| show_fields(own, differs)));
                self.report(Finding {
                    outcome: Some(format!("on {input}, {ours}, but {other} would match too")),
                    input: Some(example.input),
                    help: Some(
                        "keep the delimiter out of the field, as with `[^ ]*` or `[^\"]*` for `.*`".into(),
                    ),
                    ..self.finding(
                        Code::Ambiguous,
                        self.span_of_field(differs),
                        "the same text can be split into other field values",
                    )
                });
            }
        }
    }

    fn other_split(
        &mut self,
        lowered: &Lowered,
        captures: &[usize],
        differs: impl Fn(&Example<Stretch>) -> bool,
    ) -> Budgeted<Option<Example<Stretch>>> {
        let mut leaves = Leaves::default();
        leaves.add(&lowered.hir, captures, &mut Vec::new(), None, false);
        let (found, has_splits) = self.second_path(lowered, &leaves, &differs)?;
        if found.is_some() || !has_splits {
            return Ok(found);
        }
        // The splits that were seen gave the same values from other places. Do they always?
        let mut own = self.own_runs(lowered)?;
        let plain = Lowered { hir: lowered.hir.without_saves_in_looks(), ..*lowered };
        let pair = Pair {
            patterns: [&plain; 2],
            paths: [Paths::Best, Paths::All],
            fields: captures.iter().map(|&one| [Some(one); 2]).collect(),
        };
        let Some(input) = pair.input_that_differs(&mut self.earlier, &mut self.budget, |_| false)? else {
            return Ok(None);
        };
        examples(&mut own, &AnySplit, &input, lowered.own_captures)?
            .into_iter()
            .find(differs)
            .map(Some)
            .ok_or(Exhausted)
    }
}
