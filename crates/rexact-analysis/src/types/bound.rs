//! Supersets of a type that need no look at the rest of the pattern.

use rexact_charset::CharSet;
use rexact_engine::hir::Hir;
use rexact_engine::{Config, Matcher, Policy};
use rexact_language::{Budget, Expr, Language};

/// Longer bounds on length would make a large automaton.
const LONGEST: u64 = 1_000;

/// `hir` without its assertions, and with atomic groups as plain ones.
pub fn loosened(hir: &Hir) -> Expr {
    match hir {
        Hir::Class(set, _) => Expr::class(set.clone()),
        Hir::Concat(items) => Expr::concat(items.iter().map(loosened)),
        Hir::Alternation(items) => Expr::either(items.iter().map(loosened)),
        Hir::Repeat(repeat) => loosened(&repeat.body).repeat(repeat.count.min, repeat.count.max),
        Hir::Atomic(body) => loosened(body),
        Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => Expr::empty_word(),
    }
}

/// A pattern of the program's own, which must have no assertions.
pub fn expr_of(pattern: &str) -> Expr {
    let config = Config { policy: Policy::Perl, ..Config::default() };
    let expr = Matcher::new(pattern, &config).map(|own| loosened(&own.lowered().hir));
    debug_assert!(expr.is_ok(), "{pattern}");
    expr.unwrap_or_else(|_| Expr::class(CharSet::default()))
}

/// The texts that it matches wholly. It must be small.
pub fn language_of(pattern: &str) -> Language {
    expr_of(pattern).language(&mut Budget::unlimited()).unwrap_or_else(|_| Language::nothing())
}

/// The characters of `hir` in any order, at about its lengths.
pub fn coarse(hir: &Hir, allowed: &CharSet) -> Language {
    let (set, (min, max)) = (hir.characters().intersection(allowed), hir.lengths());
    let max = max.filter(|&max| max <= LONGEST).map(|max| max as u32);
    let bounded = Expr::class(set.clone()).repeat(min.min(LONGEST) as u32, max);
    bounded.language(&mut Budget::unlimited()).unwrap_or_else(|_| Language::any_of(&set))
}
