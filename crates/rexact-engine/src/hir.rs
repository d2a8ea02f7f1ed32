//! The lowered tree. Nothing that reads it asks which policy is in force.

use rexact_charset::CharSet;
use rexact_syntax::AfterEmptyMatch;
use rexact_syntax::ast::{Assertion, Count, Look, Span};
use rustc_hash::FxHashSet;

/// Where a position is saved: capture `n` opens in slot `2n` and closes in slot `2n + 1`.
pub type Slot = u32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hir {
    Class(CharSet, Span),
    /// Never directly inside another. With no items, the empty word.
    Concat(Vec<Hir>),
    Alternation(Vec<Hir>),
    Repeat(Box<Repeat>),
    Atomic(Box<Hir>),
    Save(Slot),
    Assertion(Assertion),
    /// Only a positive one has saves, and a look-behind only if its length is fixed.
    Look(Box<Hir>, Look),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repeat {
    pub body: Hir,
    pub count: Count,
    /// Candidates are ranked by where they end, and no round beyond the minimum is empty.
    /// Otherwise they come in the order in which PCRE2 backtracks.
    pub ranked: bool,
    /// Saved at the start of each round beyond the minimum.
    pub extra_round: Option<Slot>,
    /// Unless the repeat is ranked, an empty round ends it from this round on, counting from 1. If there is no
    /// maximum, it is no later than the first round beyond the minimum.
    pub ends_empty_from: u32,
}

impl Repeat {
    /// In PCRE2's order.
    pub fn unranked(body: Hir, count: Count) -> Repeat {
        let ends_empty_from = if count.max.is_none() { count.min.max(1) } else { u32::MAX };
        Repeat { body, count, ranked: false, extra_round: None, ends_empty_from }
    }

    /// The first round, from 1, at whose end it matters whether it was empty.
    pub fn first_watched_round(&self) -> u32 {
        match (self.body.can_be_empty(), self.ranked) {
            (false, _) => u32::MAX,
            (true, true) => self.count.min + 1,
            (true, false) => self.ends_empty_from,
        }
    }

    /// Whether the last round that is owed is also the first of the loop, and needs no code of its own.
    pub fn loops_back(&self) -> bool {
        self.count.max.is_none() && self.count.min > 0 && self.first_watched_round() != self.count.min + 1
    }
}

/// A whole pattern. Capture 0 surrounds the match.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lowered {
    pub hir: Hir,
    /// A match can only start where the text does.
    pub anchored: bool,
    /// The captures below this are the pattern's own, and the others are probes.
    pub own_captures: usize,
    pub after_empty_match: AfterEmptyMatch,
}

impl Lowered {
    /// A piece that must match from the start of the text.
    pub fn anchored(hir: Hir) -> Lowered {
        Lowered { hir, anchored: true, own_captures: 0, after_empty_match: AfterEmptyMatch::Advance }
    }

    /// Whether a later match can be one that is not the best at its start.
    pub fn retries(&self) -> bool {
        self.after_empty_match == AfterEmptyMatch::Retry && self.hir.can_be_empty()
    }
}

impl Hir {
    pub fn concat(items: impl IntoIterator<Item = Hir>) -> Hir {
        let mut flat = Vec::new();
        for item in items {
            match item {
                Hir::Concat(inner) => flat.extend(inner),
                other => flat.push(other),
            }
        }
        if flat.len() == 1 { flat.swap_remove(0) } else { Hir::Concat(flat) }
    }

    /// This as a sequence of pieces.
    pub fn items(&self) -> &[Hir] {
        match self {
            Hir::Concat(items) => items,
            other => std::slice::from_ref(other),
        }
    }

    pub fn children(&self) -> &[Hir] {
        match self {
            Hir::Class(..) | Hir::Save(_) | Hir::Assertion(_) => &[],
            Hir::Concat(items) | Hir::Alternation(items) => items,
            Hir::Repeat(repeat) => std::slice::from_ref(&repeat.body),
            Hir::Atomic(body) | Hir::Look(body, _) => std::slice::from_ref(body),
        }
    }

    /// The same, with `change` applied to each child.
    pub fn map_children(&self, change: &mut impl FnMut(&Hir) -> Hir) -> Hir {
        match self {
            Hir::Class(..) | Hir::Save(_) | Hir::Assertion(_) => self.clone(),
            Hir::Concat(items) => Hir::concat(items.iter().map(change)),
            Hir::Alternation(items) => Hir::Alternation(items.iter().map(change).collect()),
            Hir::Repeat(repeat) => Hir::Repeat(Box::new(Repeat { body: change(&repeat.body), ..**repeat })),
            Hir::Atomic(body) => Hir::Atomic(Box::new(change(body))),
            Hir::Look(body, look) => Hir::Look(Box::new(change(body)), *look),
        }
    }

    pub fn without_saves(&self) -> Hir {
        match self {
            Hir::Save(_) => Hir::concat([]),
            Hir::Repeat(repeat) => Hir::Repeat(Box::new(Repeat {
                body: repeat.body.without_saves(),
                extra_round: None,
                ..**repeat
            })),
            _ => self.map_children(&mut Hir::without_saves),
        }
    }

    pub fn without_saves_in_looks(&self) -> Hir {
        if matches!(self, Hir::Look(..)) {
            self.without_saves()
        } else {
            self.map_children(&mut Hir::without_saves_in_looks)
        }
    }

    /// Whether `test` holds for this or for anything below it.
    pub fn any(&self, test: &impl Fn(&Hir) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    pub fn has_saves(&self) -> bool {
        self.any(&|hir| matches!(hir, Hir::Save(_)))
    }

    pub fn has_saves_in_looks(&self) -> bool {
        self.any(&|hir| matches!(hir, Hir::Look(body, _) if body.has_saves()))
    }

    /// The slot of each save, in order.
    pub fn saves(&self) -> Vec<Slot> {
        fn collect(hir: &Hir, slots: &mut Vec<Slot>) {
            match hir {
                Hir::Save(slot) => slots.push(*slot),
                _ => hir.children().iter().for_each(|child| collect(child, slots)),
            }
        }
        let mut slots = Vec::new();
        collect(self, &mut slots);
        slots
    }

    /// The captures that every match of this sets.
    pub fn always_saved(&self) -> FxHashSet<usize> {
        match self {
            Hir::Save(slot) => [*slot as usize / 2].into_iter().collect(),
            Hir::Repeat(repeat) if repeat.count.min == 0 => FxHashSet::default(),
            _ => {
                // A loop, as unoptimised iterator adapters would put twenty frames on the stack for each level.
                let mut saved = FxHashSet::default();
                for (index, child) in self.children().iter().enumerate() {
                    let own = child.always_saved();
                    match self {
                        Hir::Alternation(_) if index > 0 => saved.retain(|capture| own.contains(capture)),
                        _ => saved.extend(own),
                    }
                }
                saved
            }
        }
    }

    /// The fewest and the most characters that this takes, assertions aside.
    pub fn lengths(&self) -> (u64, Option<u64>) {
        match self {
            Hir::Class(..) => (1, Some(1)),
            Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => (0, Some(0)),
            Hir::Atomic(body) => body.lengths(),
            Hir::Concat(items) => items.iter().map(Hir::lengths).fold((0, Some(0)), |sum, (min, max)| {
                (sum.0.saturating_add(min), sum.1.zip(max).and_then(|(a, b)| a.checked_add(b)))
            }),
            Hir::Alternation(items) => {
                items.iter().map(Hir::lengths).fold((u64::MAX, Some(0)), |all, one| {
                    (all.0.min(one.0), all.1.zip(one.1).map(|(a, b)| a.max(b)))
                })
            }
            Hir::Repeat(repeat) => {
                let (min, max) = repeat.body.lengths();
                let most =
                    max.zip(repeat.count.max).and_then(|(length, rounds)| length.checked_mul(rounds.into()));
                (min.saturating_mul(repeat.count.min.into()), if max == Some(0) { max } else { most })
            }
        }
    }

    pub fn can_be_empty(&self) -> bool {
        match self {
            Hir::Class(..) => false,
            Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => true,
            Hir::Atomic(body) => body.can_be_empty(),
            Hir::Concat(items) => items.iter().all(Hir::can_be_empty),
            Hir::Alternation(items) => items.iter().any(Hir::can_be_empty),
            Hir::Repeat(repeat) => repeat.count.min == 0 || repeat.body.can_be_empty(),
        }
    }

    pub fn fixed_length(&self) -> Option<u64> {
        let (min, max) = self.lengths();
        max.filter(|&max| max == min)
    }

    /// Every character that this can take.
    pub fn characters(&self) -> CharSet {
        match self {
            Hir::Class(set, _) => set.clone(),
            Hir::Look(..) => CharSet::default(),
            _ => CharSet::union_of(&self.children().iter().map(Hir::characters).collect::<Vec<_>>()),
        }
    }

    /// The set of each class and each assertion.
    pub fn sets(&self) -> Vec<CharSet> {
        match self {
            Hir::Class(set, _) | Hir::Assertion(Assertion { set, .. }) => vec![set.clone()],
            _ => self.children().iter().flat_map(Hir::sets).collect(),
        }
    }

    /// The text, if this takes just one.
    pub fn as_word(&self) -> Option<String> {
        self.items()
            .iter()
            .map(|item| if let Hir::Class(set, _) = item { set.as_single() } else { None })
            .collect()
    }

    /// The class and the count, if this repeats one class.
    pub fn as_class_loop(&self) -> Option<(&CharSet, Count)> {
        match self {
            Hir::Repeat(repeat) => match &repeat.body {
                Hir::Class(set, _) => Some((set, repeat.count)),
                _ => None,
            },
            _ => None,
        }
    }

    /// An upper bound on the nodes of the program, found without building it.
    pub fn size(&self) -> u64 {
        let Size { fixed, copied, .. } = self.measure();
        fixed.saturating_add(copied)
    }

    fn measure(&self) -> Size {
        let parts = self.children().iter().map(Hir::measure);
        let own = |copied: usize, can_be_empty| Size { fixed: 0, copied: copied as u64, can_be_empty };
        match self {
            Hir::Class(..) => Size { fixed: 1, copied: 0, can_be_empty: false },
            Hir::Alternation(items) => {
                parts.fold(own(items.len(), false), |sum, part| sum.plus(part, bool::max))
            }
            Hir::Concat(_) => parts.fold(own(0, true), |sum, part| sum.plus(part, bool::min)),
            Hir::Atomic(_) => parts.fold(own(2, true), |sum, part| sum.plus(part, bool::min)),
            // A look-behind has a second graph for its saves.
            Hir::Look(body, look) if body.has_saves() && look.behind => {
                parts.fold(own(2, true), |sum, part| sum.plus(part, bool::max).plus(part, bool::max))
            }
            Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => parts
                .fold(own(1 + usize::from(matches!(self, Hir::Look(..))), true), |sum, part| {
                    sum.plus(part, bool::max)
                }),
            Hir::Repeat(repeat) => {
                let (body, Count { min, max, .. }) = (repeat.body.measure(), repeat.count);
                let has_own_loop = matches!(repeat.body, Hir::Class(..))
                    || (repeat.ranked || repeat.ends_empty_from > min) && body.can_be_empty;
                let rounds = u64::from(max.unwrap_or((min + u32::from(has_own_loop)).max(1)));
                let choices = max.map_or(2, |max| u64::from(max - min)) + 2 * u64::from(repeat.ranked);
                let is_watched = body.can_be_empty && (repeat.ranked || repeat.ends_empty_from != u32::MAX);
                let round = body.fixed.saturating_add(if is_watched { body.copied } else { 0 }).max(1);
                let copied = body.copied.saturating_mul(rounds).saturating_add(choices);
                Size {
                    fixed: round.saturating_mul(rounds),
                    copied,
                    can_be_empty: min == 0 || body.can_be_empty,
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Size {
    fixed: u64,
    /// The ε-nodes. They are copied once more for each repeat around them whose round may be empty.
    copied: u64,
    can_be_empty: bool,
}

impl Size {
    fn plus(self, other: Size, combine: fn(bool, bool) -> bool) -> Size {
        let (fixed, copied) =
            (self.fixed.saturating_add(other.fixed), self.copied.saturating_add(other.copied));
        Size { fixed, copied, can_be_empty: combine(self.can_be_empty, other.can_be_empty) }
    }
}
