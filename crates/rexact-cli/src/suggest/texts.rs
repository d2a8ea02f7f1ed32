//! Small questions about a column of texts.

use rexact::Regex;

/// A pattern of our own making, which is valid.
pub fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).unwrap_or_else(|error| unreachable!("{error}"))
}

/// Whether `count` is all of `total` but for a stray line in a few hundred.
pub fn is_nearly_all(count: usize, total: usize) -> bool {
    count > 0 && 250 * count >= 249 * total
}

/// The share of `texts` that pass.
pub fn share(texts: &[&str], passes: impl Fn(&str) -> bool) -> f64 {
    texts.iter().filter(|text| passes(text)).count() as f64 / texts.len().max(1) as f64
}

macro_rules! patterns {
    ($($(#[$doc:meta])* $visibility:vis $name:ident = $pattern:expr;)*) => {
        $($(#[$doc])* $visibility static $name: std::sync::LazyLock<rexact::Regex> =
            std::sync::LazyLock::new(|| crate::suggest::texts::regex(&$pattern));)*
    };
}
pub(super) use patterns;
