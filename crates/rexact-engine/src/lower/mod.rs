//! From the syntax tree to the lowered one. The policy is spent here: no matcher reads it.

mod agreement;
mod posix;

use rexact_charset::CharSet;
use rexact_syntax::ast::{Assertion, Count, Look, Node, NodeKind, Side};
use rexact_syntax::{Dialect, EmptyRounds, Error, Pattern, Shape};
use rustc_hash::FxHashMap;

pub(crate) use self::agreement::orders_agree;
use crate::Config;
use crate::hir::{Hir, Lowered, Repeat, Slot};

/// Which match is preferred, where a text has several.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Policy {
    /// The first alternative, and the repeat that ends farthest, or nearest if it is lazy.
    #[default]
    Longest,
    /// The first alternative, and one more round before stopping, as PCRE2 backtracks.
    Perl,
    /// The longest match, and in it the longest text for each part in turn, as POSIX says for `sed` and `awk`.
    Posix,
}

impl Policy {
    /// Every policy.
    pub const ALL: &[Policy] = &[Policy::Longest, Policy::Perl, Policy::Posix];

    /// `longest`, `perl` or `posix`.
    pub fn name(self) -> &'static str {
        match self {
            Policy::Longest => "longest",
            Policy::Perl => "perl",
            Policy::Posix => "posix",
        }
    }

    /// The policy that a dialect has unless another is named: `perl` for all but our own.
    pub fn of(dialect: Dialect) -> Policy {
        if dialect == Dialect::Rexact { Policy::Longest } else { Policy::Perl }
    }

    /// The one that it is compared with, unless another is named.
    #[doc(hidden)]
    pub fn other(self) -> Policy {
        if self == Policy::Perl { Policy::Longest } else { Policy::Perl }
    }

    #[doc(hidden)]
    pub fn difference_in_words(self) -> String {
        let own = if self == Policy::Perl { self.other() } else { self };
        format!("the policies `{}` and `perl` give other field values", own.name())
    }

    /// The policy with this [`name`](Policy::name).
    pub fn from_name(name: &str) -> Option<Policy> {
        Policy::ALL.iter().copied().find(|policy| policy.name() == name)
    }
}

/// A place of the syntax tree, known by the address of its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Site {
    Whole(usize),
    Tail(usize, usize),
    Skipped(usize),
    ExtraRound(usize),
}

fn identity(node: &Node) -> usize {
    std::ptr::from_ref(node).addr()
}

/// Extra captures around parts of a pattern, through which the analyses watch those parts.
#[derive(Debug)]
pub struct Probes {
    captures: FxHashMap<Site, usize>,
    next: usize,
}

impl Probes {
    pub fn new(pattern: &Pattern) -> Probes {
        Probes { captures: FxHashMap::default(), next: pattern.capture_count() }
    }

    /// The capture that will surround `shape`.
    pub fn around(&mut self, shape: Shape<'_>) -> usize {
        self.add(match shape {
            Shape::Whole(node) => Site::Whole(identity(node)),
            Shape::Tail(node, from) => Site::Tail(identity(node), from),
            Shape::Skipped(node) => Site::Skipped(identity(node)),
        })
    }

    /// A capture that opens, and never closes, in each round of `repeat` beyond its minimum.
    pub fn extra_round(&mut self, repeat: &Node) -> usize {
        self.add(Site::ExtraRound(identity(repeat)))
    }

    fn add(&mut self, site: Site) -> usize {
        *self.captures.entry(site).or_insert_with(|| {
            self.next += 1;
            self.next - 1
        })
    }

    /// The pattern's own captures and these.
    pub fn capture_count(&self) -> usize {
        self.next
    }

    fn at(&self, site: Site) -> Option<usize> {
        self.captures.get(&site).copied()
    }
}

pub fn lower(pattern: &Pattern, config: &Config, probes: &Probes) -> Lowered {
    lower_with_caret(pattern, config, probes).0
}

/// Refuses what the policy has no meaning for.
pub(crate) fn check(pattern: &Pattern, policy: Policy) -> Result<(), Error> {
    if policy == Policy::Posix { posix::check(pattern) } else { Ok(()) }
}

/// Also tells whether a leading `^` was taken out.
pub(crate) fn lower_with_caret(pattern: &Pattern, config: &Config, probes: &Probes) -> (Lowered, bool) {
    let mut lowering = Lowering::new(pattern, config.policy, probes);
    lowering.reset_slots = if config.keeps_every_round { 0 } else { 2 * pattern.capture_count() as Slot };
    let body = lowering.node(&pattern.root);
    surrounded(pattern, if config.whole { body } else { lowering.with_free_end(body) }, config.whole)
}

/// The choices that a backtracking engine has, each one kept even where it changes no match.
pub fn lower_as_written(pattern: &Pattern, whole: bool) -> Lowered {
    let probes = Probes::new(pattern);
    let mut lowering =
        Lowering { keeps_groups: false, is_literal: true, ..Lowering::new(pattern, Policy::Perl, &probes) };
    surrounded(pattern, lowering.node(&pattern.root), whole).0
}

fn surrounded(pattern: &Pattern, body: Hir, whole: bool) -> (Lowered, bool) {
    let end = whole.then(|| Hir::Assertion(Assertion::end_of_text()));
    let mut items = Hir::concat([captured(body, [0])].into_iter().chain(end)).items().to_vec();
    let first = items.iter().position(|item| !matches!(item, Hir::Save(_)));
    let caret = first.filter(|&first| items[first] == Hir::Assertion(Assertion::start_of_text()));
    if let Some(caret) = caret {
        items.remove(caret);
    }
    let (anchored, own_captures) = (whole || caret.is_some(), pattern.capture_count());
    let after_empty_match = pattern.dialect.after_empty_match();
    (Lowered { hir: Hir::Concat(items), anchored, own_captures, after_empty_match }, caret.is_some())
}

/// One part of a pattern on its own.
pub fn lower_part(pattern: &Pattern, policy: Policy, part: Shape<'_>) -> Hir {
    let probes = Probes::new(pattern);
    let mut lowering = Lowering::new(pattern, policy, &probes);
    match part {
        Shape::Whole(node) => lowering.node(node),
        Shape::Skipped(_) => Hir::concat([]),
        Shape::Tail(node, from) => {
            let items = node.children()[from..].iter().map(|item| lowering.node(item));
            if matches!(node.kind, NodeKind::Concat(_)) {
                Hir::concat(items)
            } else {
                alternation(items.collect())
            }
        }
    }
}

fn captured(body: Hir, captures: impl IntoIterator<Item = usize>) -> Hir {
    let slots: Vec<Slot> = captures.into_iter().map(|capture| 2 * capture as Slot).collect();
    if slots.is_empty() {
        return body;
    }
    let closes = slots.iter().rev().map(|open| Hir::Save(open + 1));
    Hir::concat(slots.iter().map(|&open| Hir::Save(open)).chain([body]).chain(closes))
}

/// Neighbouring alternatives of one character each are one class.
fn alternation(mut branches: Vec<Hir>) -> Hir {
    branches.dedup_by(|next, kept| match (kept, next) {
        (Hir::Class(kept, span), Hir::Class(next, next_span)) if span.source == next_span.source => {
            *kept = kept.union(next);
            span.end = next_span.end;
            true
        }
        _ => false,
    });
    if branches.len() == 1 { branches.swap_remove(0) } else { Hir::Alternation(branches) }
}

struct Lowering<'a> {
    policy: Policy,
    empty_rounds: EmptyRounds,
    probes: &'a Probes,
    /// The extra capture of each group that shares its name.
    shared: FxHashMap<usize, usize>,
    open_shared: Vec<usize>,
    /// False inside a negative look-around, and under `posix` in a round that is not the last.
    keeps_groups: bool,
    /// Under `posix`, the slots below this have their values from the last round alone.
    reset_slots: Slot,
    /// Nothing is merged or left out.
    is_literal: bool,
}

impl<'a> Lowering<'a> {
    fn new(pattern: &Pattern, policy: Policy, probes: &'a Probes) -> Lowering<'a> {
        let shared = pattern.fields.iter().filter(|field| field.groups.len() > 1);
        let shared =
            shared.flat_map(|field| field.groups.iter().map(|&group| (group, field.capture))).collect();
        Lowering {
            policy,
            empty_rounds: pattern.empty_rounds,
            probes,
            shared,
            open_shared: Vec::new(),
            keeps_groups: true,
            reset_slots: 0,
            is_literal: false,
        }
    }

    fn node(&mut self, node: &Node) -> Hir {
        let hir = match &node.kind {
            NodeKind::Empty => Hir::concat([]),
            NodeKind::Class(set) => Hir::Class(set.clone(), node.span),
            NodeKind::Concat(items) => self.concat(node, items),
            NodeKind::Alternation(items) => self.alternation(node, items),
            NodeKind::Repeat(body, count) => self.repeat(node, body, *count),
            NodeKind::Group(body, Some(number)) if self.keeps_groups => self.group(body, *number),
            NodeKind::Group(body, _) => self.node(body),
            NodeKind::Atomic(body) => match self.node(body) {
                // All its candidates end at one place, so there is nothing to forget.
                body if body.fixed_length().is_some() && !body.has_saves() && !self.is_literal => body,
                body => Hir::Atomic(Box::new(body)),
            },
            NodeKind::Assertion(assertion) => Hir::Assertion(assertion.clone()),
            NodeKind::Look(body, look) => self.look_around(body, *look),
        };
        captured(hir, self.probes.at(Site::Whole(identity(node))))
    }

    /// For a piece whose end nothing around it fixes.
    fn with_free_end(&self, piece: Hir) -> Hir {
        if self.policy == Policy::Posix { posix::longest(piece) } else { piece }
    }

    fn look_around(&mut self, body: &Node, look: Look) -> Hir {
        let outside = self.keeps_groups;
        self.keeps_groups &= !look.negated;
        let body = self.node(body);
        let body = if look.behind || !body.has_saves() { body } else { self.with_free_end(body) };
        self.keeps_groups = outside;
        let around = |body| Hir::Look(Box::new(body), look);
        match body {
            Hir::Class(set, _) => Hir::Assertion(one_character_look(set, look)),
            // Each alternative has a length of its own, and the first that holds sets its groups.
            Hir::Alternation(branches)
                if look.behind && body.has_saves() && body.fixed_length().is_none() =>
            {
                Hir::Atomic(Box::new(Hir::Alternation(branches.into_iter().map(around).collect())))
            }
            body => around(body),
        }
    }

    fn tail_probe(&self, node: &Node, from: usize) -> Option<usize> {
        self.probes.at(Site::Tail(identity(node), from))
    }

    fn concat(&mut self, node: &Node, items: &[Node]) -> Hir {
        let (mut pieces, mut closes) = (Vec::with_capacity(items.len()), Vec::new());
        for (index, item) in items.iter().enumerate() {
            if let Some(capture) = self.tail_probe(node, index) {
                pieces.push(Hir::Save(2 * capture as Slot));
                closes.push(Hir::Save(2 * capture as Slot + 1));
            }
            let piece = self.node(item);
            pieces.push(if index + 1 < items.len() { self.with_free_end(piece) } else { piece });
        }
        Hir::concat(pieces.into_iter().chain(closes.into_iter().rev()))
    }

    fn alternation(&mut self, node: &Node, items: &[Node]) -> Hir {
        let (mut branches, mut tails) = (Vec::with_capacity(items.len()), Vec::new());
        for (index, item) in items.iter().enumerate() {
            tails.extend(self.tail_probe(node, index));
            branches.push(captured(self.node(item), tails.iter().copied()));
        }
        if self.is_literal { Hir::Alternation(branches) } else { alternation(branches) }
    }

    fn group(&mut self, body: &Node, number: usize) -> Hir {
        // Of two nested groups with one name, the outer closes last and so has the value.
        let shared = self.shared.get(&number).copied().filter(|capture| !self.open_shared.contains(capture));
        let outside = self.open_shared.len();
        self.open_shared.extend(shared);
        let body = self.node(body);
        self.open_shared.truncate(outside);
        captured(body, [number].into_iter().chain(shared))
    }

    fn repeat(&mut self, node: &Node, round: &Node, count: Count) -> Hir {
        let body = self.node(round);
        if let Some(capture) = self.probes.at(Site::Skipped(identity(node))) {
            let skipped = captured(Hir::concat([]), [capture]);
            return Hir::Alternation(if count.lazy { vec![skipped, body] } else { vec![body, skipped] });
        }
        let extra_round = self.probes.at(Site::ExtraRound(identity(node))).map(|capture| 2 * capture as Slot);
        let mut repeat = Repeat { extra_round, ..Repeat::unranked(body, count) };
        if self.policy == Policy::Posix {
            let has_several = count.max.is_none_or(|max| max > 1);
            let earlier =
                (has_several && posix::has_stale_slots(&repeat.body, self.reset_slots)).then(|| {
                    let outside = std::mem::replace(&mut self.keeps_groups, false);
                    let body = self.node(round);
                    self.keeps_groups = outside;
                    body
                });
            return posix::repeat(repeat, earlier);
        }
        if self.policy == Policy::Perl && repeat.body.can_be_empty() && count.max != Some(1) {
            match self.empty_rounds {
                EmptyRounds::Optional => repeat.ends_empty_from = count.min + 1,
                EmptyRounds::UnboundedOptional if count.max.is_none() => {
                    repeat.ends_empty_from = count.min + 1
                }
                EmptyRounds::Any => repeat.ends_empty_from = 1,
                EmptyRounds::Unbounded | EmptyRounds::UnboundedOptional | EmptyRounds::Erratic => {}
            }
        }
        let has_choice = !count.is_fixed() && !count.is_optional();
        repeat.ranked = self.policy == Policy::Longest && has_choice && !orders_agree(&repeat);
        Hir::Repeat(Box::new(repeat))
    }
}

fn one_character_look(set: CharSet, look: Look) -> Assertion {
    Assertion { side: if look.behind { Side::Before } else { Side::After }, set, negated: look.negated }
}
