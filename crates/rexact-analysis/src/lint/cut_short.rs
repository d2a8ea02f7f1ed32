//! `cut-short`: in `(WARN|[A-Z]{5,})`, the first alternative takes only the front of `WARNING`.

use rexact_charset::CharSet;
use rexact_engine::Policy;
use rexact_engine::hir::{Hir, Slot};
use rexact_engine::lower::{Probes, lower, lower_part};
use rexact_language::quote;
use rexact_syntax::Shape;
use rexact_syntax::ast::{Node, NodeKind};

use super::second_path::{Seen, Watch};
use super::{Code, Finding, Linter};
use crate::runs::{Move, Runs};

/// An alternation, and the group of the innermost field around it, which lies under no repeat.
type Choice<'a> = (&'a [Node], usize);

fn add_choices<'a>(
    node: &'a Node,
    (group, is_repeated): (Option<usize>, bool),
    choices: &mut Vec<Choice<'a>>,
) {
    let inner = match &node.kind {
        NodeKind::Look(..) | NodeKind::Atomic(_) => return,
        NodeKind::Group(_, Some(number)) if !is_repeated => (Some(*number), false),
        NodeKind::Repeat(_, count) => (group, is_repeated || count.max != Some(1)),
        NodeKind::Alternation(branches) => {
            // `\R` is an alternation that nobody wrote.
            choices
                .extend(group.filter(|_| branches[0].span != node.span).map(|group| (&branches[..], group)));
            (group, is_repeated)
        }
        _ => (group, is_repeated),
    };
    node.children().iter().for_each(|child| add_choices(child, inner, choices));
}

fn first_characters(hir: &Hir) -> CharSet {
    let children = hir.children();
    let leading = match hir {
        Hir::Class(set, _) => return set.clone(),
        Hir::Look(..) => 0,
        Hir::Concat(_) => {
            children.iter().position(|child| !child.can_be_empty()).map_or(children.len(), |last| last + 1)
        }
        _ => children.len(),
    };
    CharSet::union_of(&children[..leading].iter().map(first_characters).collect::<Vec<_>>())
}

/// One alternative that is watched.
struct Branch<'a> {
    node: &'a Node,
    choice: usize,
    group: usize,
}

/// In the order of the pattern. The probe of each is `first_probe` and its index.
struct Branches<'a> {
    all: Vec<Branch<'a>>,
    first_probe: usize,
}

impl Branches<'_> {
    /// The alternatives that a move enters and does not leave, each with the saves before it.
    fn entered<'s>(&self, saves: &'s [Slot]) -> impl Iterator<Item = (usize, &'s [Slot])> {
        let is_open = |&(at, slot): &(usize, &Slot)| slot % 2 == 0 && !saves[at..].contains(&(slot + 1));
        let index = |slot: Slot| (slot as usize / 2).checked_sub(self.first_probe);
        saves
            .iter()
            .enumerate()
            .filter(is_open)
            .filter_map(move |(at, &slot)| Some((index(slot)?, &saves[..at])))
    }
}

impl Watch for Branches<'_> {
    /// The alternatives of the match and of the second path, once they have parted.
    type Mark = Option<[usize; 2]>;
    const SAME_END: bool = false;

    fn step(&self, runs: &Runs, mark: Self::Mark, moves: [Move; 2], _: Option<char>) -> Seen<Self::Mark> {
        let [ours, theirs] = moves.map(|step| runs.saves(step.saves));
        let Some([own, later]) = mark else {
            let pairs =
                self.entered(ours).flat_map(|own| self.entered(theirs).map(move |other| (own, other)));
            let mut competing = pairs.filter(|(own, other)| {
                own.0 < other.0 && self.all[own.0].choice == self.all[other.0].choice && own.1 == other.1
            });
            return competing
                .next()
                .map_or(Seen::Nothing, |(own, other)| Seen::SoFar(Some([own.0, other.0])));
        };
        if theirs.contains(&(2 * (self.first_probe + later) as Slot + 1)) {
            Seen::Nothing
        } else if ours.contains(&(2 * self.all[own].group as Slot + 1)) {
            Seen::Found
        } else {
            Seen::SoFar(mark)
        }
    }
}

impl Linter<'_> {
    pub(super) fn cut_short(&mut self) {
        let (matcher, mut choices) = (self.matcher, Vec::new());
        let (pattern, config) = (matcher.pattern(), matcher.config());
        // Under `posix`, the order of alternatives decides no length.
        if self.wants(Code::CutShort) && config.policy != Policy::Posix {
            add_choices(&pattern.root, (pattern.fields.is_empty().then_some(0), false), &mut choices);
        }
        choices.retain(|(branches, _)| {
            // The first characters of the earlier alternatives, and the fewest that any of them takes.
            let (mut firsts, mut shortest) = (CharSet::default(), u64::MAX);
            branches.iter().map(|branch| lower_part(pattern, config.policy, Shape::Whole(branch))).any(
                |hir| {
                    let (own, (least, most)) = (first_characters(&hir), hir.lengths());
                    let competes = own.intersects(&firsts) && most.is_none_or(|most| most > shortest);
                    (firsts, shortest) = (firsts.union(&own), shortest.min(least));
                    competes
                },
            )
        });
        let mut groups: Vec<usize> = choices.iter().map(|choice| choice.1).collect();
        groups.sort_unstable();
        groups.dedup();
        for (waiting, group) in (1..=groups.len() as u64).rev().zip(groups) {
            let rest = self.budget.split(self.budget.left() - self.budget.left() / waiting.min(3));
            self.cut_short_in(choices.iter().copied().filter(|choice| choice.1 == group));
            self.budget.merge(rest);
        }
    }

    /// Reports one finding at most for these choices, which are of one group.
    fn cut_short_in<'a>(&mut self, choices: impl Iterator<Item = Choice<'a>>) {
        let (pattern, config) = (self.matcher.pattern(), self.matcher.config());
        let mut probes = Probes::new(pattern);
        let all: Vec<Branch<'_>> = choices
            .enumerate()
            .flat_map(|(choice, (nodes, group))| nodes.iter().map(move |node| Branch { node, choice, group }))
            .collect();
        let branches = Branches { all, first_probe: probes.capture_count() };
        branches.all.iter().for_each(|branch| _ = probes.around(Shape::Whole(branch.node)));
        match self.second_path(&lower(pattern, config, &probes), &branches, |_| true) {
            Ok((None, _)) => {}
            Err(_) => self.undecided(Code::CutShort),
            Ok((Some(example), _)) => {
                let [own, later] = example.mark.unwrap_or_default().map(|index| &branches.all[index]);
                // That the later one is dead says it all.
                let places = pattern.places(later.node.span);
                if self
                    .lints
                    .findings
                    .iter()
                    .any(|one| (one.code, one.rule, &one.places) == (Code::DeadBranch, self.rule, &places))
                {
                    return;
                }
                let name =
                    pattern.group_names[own.group].as_deref().map_or(own.group.to_string(), str::to_owned);
                let [short, long] =
                    [0, 1].map(|path| quote(example.value(path, own.group).unwrap_or_default()));
                let message = format!(
                    "this alternative takes only the front of what a later one would, so field `{name}` is cut short"
                );
                self.report(Finding {
                    outcome: Some(format!("on {}, {name} = {short}, and not {long}", quote(&example.input))),
                    input: Some(example.input),
                    help: Some("put the longer one first, or say what must follow, as with `\\b`".into()),
                    ..self.finding_of_two(
                        Code::CutShort,
                        [own.node.span, later.node.span],
                        "this one would take more",
                        message,
                    )
                });
            }
        }
    }
}
