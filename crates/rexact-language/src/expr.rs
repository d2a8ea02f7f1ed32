//! Plain regular expressions, whose constructors simplify as a person would.

use std::sync::Arc;

use rexact_charset::CharSet;

/// A regular expression with no order of preference, cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr(Arc<Inner>);

#[derive(Debug, PartialEq, Eq)]
struct Inner {
    /// Roughly the printed length. It comes first so that unequal expressions differ at once.
    size: usize,
    depth: usize,
    can_be_empty: bool,
    form: Form,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Class(CharSet),
    Concat(Vec<Expr>),
    Either(Vec<Expr>),
    Repeat(Expr, u32, Option<u32>),
}

/// Counts stay within what every engine reads.
const LARGEST_COUNT: u32 = 65_535;

impl Expr {
    pub(crate) fn new(form: Form) -> Expr {
        let (parts, own_size, can_be_empty) = match &form {
            Form::Class(set) => (&[][..], set.ranges().len().max(1), false),
            Form::Concat(items) => (&items[..], 0, items.iter().all(Expr::can_be_empty)),
            Form::Either(items) => (&items[..], items.len() + 2, items.iter().any(Expr::can_be_empty)),
            Form::Repeat(body, min, _) => (std::slice::from_ref(body), 1, *min == 0 || body.can_be_empty()),
        };
        let size = parts.iter().fold(own_size, |sum, part| sum.saturating_add(part.size()));
        let depth = 1 + parts.iter().map(Expr::depth).max().unwrap_or(0);
        Expr(Arc::new(Inner { size, depth, can_be_empty, form }))
    }

    pub(crate) fn form(&self) -> &Form {
        &self.0.form
    }

    pub(crate) fn size(&self) -> usize {
        self.0.size
    }

    pub(crate) fn depth(&self) -> usize {
        self.0.depth
    }

    fn can_be_empty(&self) -> bool {
        self.0.can_be_empty
    }

    pub fn class(set: CharSet) -> Expr {
        Expr::new(Form::Class(set))
    }

    pub fn empty_word() -> Expr {
        Expr::new(Form::Concat(Vec::new()))
    }

    pub fn word(word: &str) -> Expr {
        Expr::concat(word.chars().map(|c| Expr::class(CharSet::single(c))))
    }

    fn is_nothing(&self) -> bool {
        matches!(self.form(), Form::Class(set) if set.is_empty())
    }

    pub(crate) fn items(&self) -> &[Expr] {
        match self.form() {
            Form::Concat(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub(crate) fn as_repeat(&self) -> (&Expr, u32, Option<u32>) {
        match self.form() {
            Form::Repeat(body, min, max) => (body, *min, *max),
            _ => (self, 1, Some(1)),
        }
    }

    /// The parts one after another, with neighbouring repeats of one thing added up.
    pub fn concat(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut items: Vec<Expr> = Vec::new();
        for part in parts {
            if part.is_nothing() {
                return part;
            }
            for item in part.items() {
                items.push(item.clone());
                while add_up_tail(&mut items) {}
            }
        }
        if items.len() == 1 { items.swap_remove(0) } else { Expr::new(Form::Concat(items)) }
    }

    /// Any of the parts, in their order, with classes and neighbouring counts merged.
    pub fn either(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut branches: Vec<Expr> = Vec::new();
        let mut optional = false;
        let mut pending: Vec<Expr> = parts.into_iter().collect();
        pending.reverse();
        while let Some(part) = pending.pop() {
            match part.form() {
                _ if part.is_nothing() => {}
                Form::Concat(items) if items.is_empty() => optional = true,
                Form::Either(inner) => pending.extend(inner.iter().rev().cloned()),
                Form::Repeat(body, 0, Some(1)) => {
                    optional = true;
                    pending.push(body.clone());
                }
                // A long list is left as it is: merging is quadratic.
                _ => match branches
                    .iter()
                    .take(64)
                    .enumerate()
                    .find_map(|(i, old)| Some((i, merged(old, &part)?)))
                {
                    Some((index, both)) => branches[index] = both,
                    None => branches.push(part),
                },
            }
        }
        let any = match branches.len() {
            0 => Expr::class(CharSet::default()),
            1 => branches.swap_remove(0),
            _ => Expr::new(Form::Either(branches)),
        };
        if optional { any.repeat(0, Some(1)) } else { any }
    }

    pub fn repeat(self, min: u32, max: Option<u32>) -> Expr {
        if max == Some(0) || self.items().is_empty() || self.is_nothing() && min == 0 {
            return Expr::empty_word();
        }
        let min = if self.can_be_empty() { 0 } else { min };
        if self.is_nothing() || max == Some(1) && (min == 1 || self.can_be_empty()) {
            return self;
        }
        // A repeat of a repeat is one repeat, unless some totals in between cannot be made.
        if let Form::Repeat(body, low, high) = self.form() {
            let (low, high, rounds) = (u64::from(*low), high.map(u64::from), u64::from(min));
            let reach = high.map_or(if min == 0 { 0 } else { u64::MAX }, |high| high * rounds);
            let has_gaps = max != Some(min) && reach.saturating_add(1) < low * (rounds + 1);
            let most = high.zip(max).map(|(high, max)| high * u64::from(max));
            if !has_gaps && most.unwrap_or(low * rounds) <= LARGEST_COUNT.into() {
                return body.clone().repeat((low * rounds) as u32, most.map(|most| most as u32));
            }
        }
        Expr::new(Form::Repeat(self, min, max))
    }

    /// This with each class cut down to `allowed`.
    pub fn within(&self, allowed: &CharSet) -> Expr {
        match self.form() {
            Form::Class(set) => Expr::class(set.intersection(allowed)),
            Form::Concat(items) => Expr::concat(items.iter().map(|item| item.within(allowed))),
            Form::Either(items) => Expr::either(items.iter().map(|item| item.within(allowed))),
            Form::Repeat(body, min, max) => body.within(allowed).repeat(*min, *max),
        }
    }
}

/// Turns `x x*` and `x* x` at the end of `items` into one repeat, where `x` may be several items.
fn add_up_tail(items: &mut Vec<Expr>) -> bool {
    const LONGEST_BODY: usize = 12;
    let Some((last, before)) = items.split_last() else { return false };
    let (body, min, max) = last.as_repeat();
    let same_body = before.last().map(Expr::as_repeat).filter(|earlier| earlier.0 == body);
    let found = if let Some((_, low, high)) = same_body {
        Some((2, body, min + low, max.zip(high).map(|(a, b)| a + b)))
    } else if body.items().len() > 1 && before.ends_with(body.items()) {
        Some((1 + body.items().len(), body, min + 1, max.map(|max| max + 1)))
    } else {
        (2..items.len().min(LONGEST_BODY)).find_map(|length| {
            let (body, min, max) = items[items.len() - 1 - length].as_repeat();
            (body.items() == &items[items.len() - length..])
                .then(|| (1 + length, body, min + 1, max.map(|m| m + 1)))
        })
    };
    let Some((used, body, min, max)) = found.filter(|found| found.3.unwrap_or(found.2) <= LARGEST_COUNT)
    else {
        return false;
    };
    let sum = body.clone().repeat(min, max);
    items.truncate(items.len() - used);
    items.push(sum);
    true
}

/// One branch that stands for both, where there is a simple one.
fn merged(left: &Expr, right: &Expr) -> Option<Expr> {
    if let (Form::Class(a), Form::Class(b)) = (left.form(), right.form()) {
        return Some(Expr::class(a.union(b)));
    }
    let ((body, low_a, high_a), (other, low_b, high_b)) = (left.as_repeat(), right.as_repeat());
    let reaches = |high: Option<u32>, low: u32| high.is_none_or(|high| high + 1 >= low);
    (body == other && reaches(high_a, low_b) && reaches(high_b, low_a))
        .then(|| body.clone().repeat(low_a.min(low_b), high_a.zip(high_b).map(|(a, b)| a.max(b))))
}
