//! The codes on time against a backtracker that really takes each step.

use std::cell::Cell;

use rexact_analysis::Code;
use rexact_syntax::ast::{Count, Node};
use rexact_testkit::generate::rounds;

use super::*;

const MOST_STEPS: u64 = 400_000;

struct Backtracker<'a> {
    text: &'a [u8],
    steps: Cell<u64>,
}

impl Backtracker<'_> {
    /// Past the most steps everything succeeds, which ends the search.
    fn run(&self, node: &Node, at: usize, then: &dyn Fn(usize) -> bool) -> bool {
        self.steps.set(self.steps.get() + 1);
        let char_at = |at: usize| self.text.get(at).map(|&byte| char::from(byte));
        let first_end = |body: &Node| {
            let end = Cell::new(None);
            self.run(body, at, &|at| end.replace(Some(at)).is_none());
            end.get()
        };
        match &node.kind {
            _ if self.steps.get() > MOST_STEPS => true,
            NodeKind::Empty => then(at),
            NodeKind::Class(set) => char_at(at).is_some_and(|c| set.contains(c)) && then(at + 1),
            NodeKind::Concat(items) => self.sequence(items, at, then),
            NodeKind::Alternation(items) => items.iter().any(|item| self.run(item, at, then)),
            NodeKind::Repeat(body, count) => self.repeat(body, *count, 0, at, then),
            NodeKind::Group(body, _) => self.run(body, at, then),
            NodeKind::Atomic(body) => first_end(body).is_some_and(then),
            NodeKind::Assertion(assertion) => {
                assertion.holds(at.checked_sub(1).and_then(char_at), char_at(at)) && then(at)
            }
            NodeKind::Look(body, look) if look.behind => {
                let aside = Backtracker { text: self.text, steps: Cell::new(0) };
                (0..=at).any(|start| aside.run(body, start, &|end| end == at)) != look.negated && then(at)
            }
            NodeKind::Look(body, look) => first_end(body).is_some() != look.negated && then(at),
        }
    }

    fn sequence(&self, items: &[Node], at: usize, then: &dyn Fn(usize) -> bool) -> bool {
        items.split_first().map_or_else(
            || then(at),
            |(first, rest)| self.run(first, at, &|at| self.sequence(rest, at, then)),
        )
    }

    fn repeat(&self, body: &Node, count: Count, done: u32, at: usize, then: &dyn Fn(usize) -> bool) -> bool {
        let is_last = |end| end == at && count.max.is_none() && done + 1 >= count.min;
        let more = || {
            count.max != Some(done)
                && self.run(body, at, &|end| {
                    if is_last(end) { then(end) } else { self.repeat(body, count, done + 1, end, then) }
                })
        };
        let stop = || done >= count.min && then(at);
        let choices: [&dyn Fn() -> bool; 2] = if count.lazy { [&stop, &more] } else { [&more, &stop] };
        choices.iter().any(|choice| choice())
    }
}

/// `None` past the most steps.
fn steps(rule: &Matcher, [prefix, pump, suffix]: [&str; 3], pumps: usize, every: bool) -> Option<f64> {
    let (text, whole) = ([prefix, &pump.repeat(pumps), suffix].concat(), rule.config().whole);
    let (backtracker, mut start) = (Backtracker { text: text.as_bytes(), steps: Cell::new(0) }, 0);
    while start <= if whole { 0 } else { text.len() } {
        let end = Cell::new(0);
        let found =
            backtracker.run(&rule.pattern().root, start, &|at| (end.set(at), !whole || at == text.len()).1);
        start = if !found {
            start + 1
        } else if every {
            end.get().max(start + 1)
        } else {
            usize::MAX
        };
    }
    Some(backtracker.steps.get()).filter(|&steps| steps <= MOST_STEPS).map(|steps| steps as f64)
}

fn degree(steps: impl Fn(usize) -> Option<f64>) -> Option<f64> {
    let [a, b, c, d] = [steps(12)?, steps(24)?, steps(48)?, steps(96)?];
    let (small, large) = (2.0 * a - 3.0 * b + c, 2.0 * b - 3.0 * c + d);
    // Linear counts still wobble with the place where the last match ends.
    Some(if small > 0.0 && large > 0.1 * d { (large / small).log2() } else { 1.0 })
}

/// Whether the gain of two more pumps is four times the last, for as long as it can be counted.
fn doubles(steps: impl Fn(usize) -> Option<f64>) -> bool {
    let counted: Vec<f64> = (0..16).map_while(|half| steps(2 * half)).collect();
    matches!(counted[..], [.., a, b, c] if counted.len() > 6 && counted.len() < 16 && c - b >= 3.9 * (b - a))
}

/// `counts` has the linear, the polynomial, the exponential and the undecided patterns.
fn compare(seed: u64, counts: &mut [u64; 4]) {
    let mut rng = Rng::with_seed(seed);
    let (pattern, every) = (Grammar::SMALL.pattern(&mut rng, 1 + seed as u32 % 2), seed.is_multiple_of(3));
    let rule = matcher(&pattern, Policy::Perl, rng.u8(0..4) == 0);
    if rule.lowered().hir.size() > 100 {
        return;
    }
    let context = with_some_scope(context("[ab-]*"), seed);
    let lints = subject(vec![rule.clone()], context).lint(&[Code::ExponentialTime, Code::PolynomialTime]);
    let what = format!(
        "{} (seed {seed}): {:?}",
        show(std::slice::from_ref(&rule)),
        lints.findings.first().map(|one| (&one.slow_input, one.degree))
    );
    if !lints.undecided.is_empty() {
        return counts[3] += 1;
    }
    let finding = lints.findings.first();
    counts[finding.map_or(0, |one| 1 + usize::from(one.degree.is_none()))] += 1;
    if let Some((slow, claimed)) = finding.and_then(|one| Some((one.slow_input.as_ref()?, one.degree))) {
        let measured = degree(|pumps| steps(&rule, [&slow.prefix, &slow.pump, &slow.suffix], pumps, every));
        match (claimed, measured) {
            (None, _) => {
                return assert!(
                    steps(&rule, [&slow.prefix, &slow.pump, &slow.suffix], 24, every).is_none(),
                    "{what}"
                );
            }
            (Some(claimed), Some(measured)) => {
                assert!((measured - f64::from(claimed)).abs() < 0.5, "{what}: {measured}")
            }
            (Some(_), None) => {}
        }
    }
    for (prefix, pump) in all_texts("ab-", 1)
        .iter()
        .flat_map(|prefix| all_texts("ab-", 2).into_iter().skip(1).map(move |pump| (prefix, pump)))
    {
        for suffix in ["", "a", "b", "-"] {
            let steps = |pumps| steps(&rule, [prefix, &pump, suffix], pumps, every);
            match finding {
                None => assert!(
                    (degree(steps).is_none_or(|degree| degree < 1.5)
                        || degree(|n| steps(4 * n)).is_some_and(|degree| degree < 1.5))
                        && !doubles(steps),
                    "{what}: {prefix}, {pump}, {suffix}"
                ),
                Some(_) => assert!(
                    steps(12).is_some_and(|few| few < 4096.0) || !doubles(steps),
                    "{what}: {prefix}, {pump}, {suffix}"
                ),
            }
        }
    }
}

#[test]
fn the_codes_on_time_equal_counted_steps() {
    let all = || {
        let mut counts = [0; 4];
        (0..rounds(280)).for_each(|seed| compare(seed, &mut counts));
        assert!(counts[..3].iter().all(|&count| count > 4) && 100 * counts[3] < counts[0], "{counts:?}");
    };
    std::thread::Builder::new().stack_size(256 << 20).spawn(all).unwrap().join().unwrap();
}
