//! From a language to a pattern that a person would have written.
//!
//! Several candidates are made, and the shortest is kept: the states of the automaton and of its
//! mirror image [`eliminate`]d in different orders, each then [`polish`]ed. A few words are listed.

mod eliminate;
mod polish;
mod render;
mod restriction;

pub use render::{Spelling, Style, quote};
pub use restriction::Restriction;

use self::eliminate::{Order, eliminate};
use crate::expr::Form;
use crate::{Budget, Expr, Language};

const MOST_LISTED: usize = 24;
/// An expression this small cannot be bettered.
const SMALL: usize = 4;

impl Language {
    /// `None` if every expression found would be far too long to use, or the budget ends first.
    pub fn to_expr(&self, budget: &mut Budget) -> Option<Expr> {
        let mut best: Option<(usize, Expr)> = None;
        let mut offer = |expr: Option<Expr>| {
            let scored =
                expr.map(|expr| polish::polish(&expr)).map(|expr| (expr.render(Style::People).len(), expr));
            best = best.take().into_iter().chain(scored).min_by_key(|(length, _)| *length);
            best.as_ref().is_some_and(|(_, expr)| expr.size() <= SMALL)
        };
        let share = budget.left() / 6;
        let orders = [Order::CheapestFromEnd, Order::CheapestFromStart, Order::FromEnd];
        if !orders.into_iter().any(|order| offer(budget.within(share, |part| eliminate(self, order, part))))
            && let Ok(mirror) = budget.within(share, |part| self.reversed(part))
        {
            for order in [Order::CheapestFromEnd, Order::FromEnd] {
                offer(
                    budget
                        .within(share, |part| eliminate(&mirror, order, part))
                        .as_ref()
                        .map(polish::mirrored),
                );
            }
        }
        let list = self.words(MOST_LISTED).filter(|words| words.len() > 1).map(|words| list_of(&words));
        match (best, list) {
            // Words cut into shared beginnings and endings are short but hard to read.
            (Some((length, compact)), Some(list)) => {
                let is_tangled = compact.render(Style::People).contains(['|', '(']);
                Some(if is_tangled && list.render(Style::People).len() <= 2 * length + 8 {
                    list
                } else {
                    compact
                })
            }
            (best, list) => best.map(|(_, expr)| expr).or(list),
        }
    }
}

fn list_of(words: &[String]) -> Expr {
    let listed = words.iter().filter(|word| !word.is_empty()).map(|word| Expr::word(word));
    Expr::new(Form::Either(listed.collect())).repeat(u32::from(!words[0].is_empty()), Some(1))
}
