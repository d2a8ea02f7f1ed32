//! Rewrites that only pay once an expression is complete.

use crate::Expr;
use crate::expr::Form;

const LONGEST_UNIT: usize = 8;

pub fn mirrored(expr: &Expr) -> Expr {
    match expr.form() {
        Form::Class(_) => expr.clone(),
        Form::Concat(items) => Expr::concat(items.iter().rev().map(mirrored)),
        Form::Either(items) => Expr::either(items.iter().map(mirrored)),
        Form::Repeat(body, min, max) => mirrored(body).repeat(*min, *max),
    }
}

/// Counts pieces that follow each other, and sorts alternatives.
pub fn polish(expr: &Expr) -> Expr {
    match expr.form() {
        Form::Class(_) => expr.clone(),
        Form::Concat(items) => counted(&items.iter().map(polish).collect::<Vec<_>>()),
        Form::Either(items) => {
            let mut items: Vec<Expr> = items.iter().map(polish).collect();
            items.sort_by_key(first_char);
            Expr::either(items)
        }
        Form::Repeat(body, min, max) => polish(body).repeat(*min, *max),
    }
}

fn first_char(expr: &Expr) -> Option<char> {
    match expr.form() {
        Form::Class(set) => set.chars().next(),
        Form::Concat(items) | Form::Either(items) => items.first().and_then(first_char),
        Form::Repeat(body, ..) => first_char(body),
    }
}

/// `a b a b a b` as `(?:a b){3}`. Twice is left alone, as in `[0-9]{2}:[0-9]{2}:[0-9]{2}`.
fn counted(mut items: &[Expr]) -> Expr {
    let mut folded = Vec::new();
    while let Some(first) = items.first() {
        let rounds = |unit: usize| items.chunks(unit).take_while(|chunk| *chunk == &items[..unit]).count();
        let units = (2..=LONGEST_UNIT.min(items.len() / 3)).map(|unit| (unit, rounds(unit)));
        let (piece, used) =
            match units.filter(|&(_, rounds)| rounds >= 3).max_by_key(|(unit, rounds)| unit * rounds) {
                Some((unit, rounds)) => (
                    Expr::concat(items[..unit].iter().cloned()).repeat(rounds as u32, Some(rounds as u32)),
                    unit * rounds,
                ),
                None => (first.clone(), 1),
            };
        folded.push(piece);
        items = &items[used..];
    }
    Expr::concat(folded)
}
