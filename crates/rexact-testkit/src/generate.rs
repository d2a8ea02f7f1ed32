//! Patterns and texts, exhaustive or seeded.

use fastrand::Rng;
use rexact_reference::pattern::Pattern;

/// The number of rounds of a seeded test: `usual`, times `REXACT_ROUNDS` for a longer hunt.
pub fn rounds(usual: u64) -> u64 {
    usual * std::env::var("REXACT_ROUNDS").ok().and_then(|factor| factor.parse().ok()).unwrap_or(1)
}

/// Every text over `letters` of at most `longest` characters, the shorter first.
pub fn all_texts(letters: &str, longest: usize) -> Vec<String> {
    let mut texts = vec![String::new()];
    let mut index = 0;
    while let Some(text) = texts.get(index).filter(|text| text.chars().count() < longest).cloned() {
        texts.extend(letters.chars().map(|letter| format!("{text}{letter}")));
        index += 1;
    }
    texts
}

/// Every pattern of the paper over `a` and `b` with at most `largest` nodes.
pub fn all_paper_patterns(largest: usize) -> Vec<Pattern> {
    let mut by_size = vec![vec![], vec![Pattern::Epsilon, Pattern::Letter('a'), Pattern::Letter('b')]];
    for size in 2..=largest {
        let mut patterns: Vec<Pattern> = by_size[size - 1].iter().map(Pattern::star).collect();
        for left_size in 1..size - 1 {
            for left in &by_size[left_size] {
                patterns.extend(
                    by_size[size - 1 - left_size].iter().flat_map(|right| [left.or(right), left.then(right)]),
                );
            }
        }
        by_size.push(patterns);
    }
    by_size.concat()
}

pub fn paper_pattern(rng: &mut Rng, depth: u32) -> Pattern {
    match if depth == 0 { 0 } else { rng.u32(0..8) } {
        0 => [Pattern::Epsilon, Pattern::Letter('a'), Pattern::Letter('a'), Pattern::Letter('b')]
            [rng.usize(0..4)]
        .clone(),
        1 | 2 => paper_pattern(rng, depth - 1).star(),
        3 | 4 => paper_pattern(rng, depth - 1).or(&paper_pattern(rng, depth - 1)),
        _ => paper_pattern(rng, depth - 1).then(&paper_pattern(rng, depth - 1)),
    }
}

pub fn any_letter() -> Pattern {
    Pattern::Letter('a').or(&Pattern::Letter('b'))
}

/// The words in which some two letters that are `period` apart differ.
pub fn without_period(period: usize) -> Pattern {
    let apart = |first, last| {
        let rest = Pattern::Letter(last).then(&any_letter().star());
        Pattern::Letter(first).then(&(1..period).fold(rest, |rest, _| any_letter().then(&rest)))
    };
    any_letter().star().then(&apart('a', 'b').or(&apart('b', 'a')))
}

pub fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(0..options.len())]
}

/// What random patterns are made of.
#[derive(Clone, Copy)]
pub struct Grammar {
    pub atoms: &'static [&'static str],
    pub counts: &'static [&'static str],
    /// Look-behinds take any pattern, which PCRE2 refuses, and groups may share a name.
    pub beyond_pcre2: bool,
}

impl Grammar {
    /// For short texts over `a`, `b` and `-`.
    pub const SMALL: Grammar = Grammar {
        atoms: &["a", "a", "b", "b", "ab", "-", "[ab]", ".", "[^a]", "(?:)"],
        counts: &["*", "*", "+", "+", "?", "?", "{2}", "{0,2}", "{1,2}", "{2,}", "{1,3}"],
        beyond_pcre2: true,
    };

    /// For the texts of [`long_text`].
    pub const WIDE: Grammar = Grammar {
        atoms: &[
            "a",
            "b",
            "ab",
            "abab1",
            " ",
            "é",
            "日",
            "[ab]",
            ".",
            ".",
            "[^a]",
            "[^ ]",
            r"\w",
            r"\d",
            r"\s",
            r"\S",
            "[a-cé]",
            r"\p{L}",
            "(?i:A)",
            "(?i:É)",
            "(?s:.)",
            "[^é]",
            r"\n",
            "1 ",
            "(?:ab|b|1|a1| a)",
            "(?:ab|ba|é|1 |aaaaaaaaab)",
        ],
        counts: &["*", "*", "+", "+", "+", "?", "{2}", "{0,2}", "{1,3}", "{2,}", "{3,40}", "{33}"],
        beyond_pcre2: false,
    };

    /// With nothing lazy, possessive or atomic.
    pub fn for_posix(&self, rng: &mut Rng, depth: u32) -> String {
        let marked = ["*?", "*+", "+?", "++", "??", "?+", "}?", "}+"];
        marked.iter().fold(self.pattern(rng, depth).replace("(?>", "("), |text, marked| {
            text.replace(marked, &marked[..1])
        })
    }

    pub fn pattern(&self, rng: &mut Rng, depth: u32) -> String {
        (0..rng.u32(1..4)).map(|_| self.piece(rng, depth, Inside::default())).collect()
    }

    fn sequence(&self, rng: &mut Rng, depth: u32, inside: Inside) -> String {
        let branch =
            |rng: &mut Rng| (0..rng.u32(1..3)).map(|_| self.piece(rng, depth, inside)).collect::<String>();
        (0..[1, 1, 1, 2, 2, 3][rng.usize(0..6)]).map(|_| branch(rng)).collect::<Vec<_>>().join("|")
    }

    /// For a look-behind with groups.
    fn of_fixed_length(&self, rng: &mut Rng, length: u32) -> String {
        let opening = pick(rng, &["(", "(", "(?:", if self.beyond_pcre2 { "(?<n>" } else { "(" }]);
        let one = |rng: &mut Rng| pick(rng, &["a", "b", ".", "[^a]", "(a)", "(.)", "(?<=(.))b"]);
        match rng.u8(0..4) {
            0 => format!("{opening}{}|{})", one(rng), one(rng)),
            1 if length > 1 => format!("{opening}{}){{2}}", one(rng)),
            2 if length > 1 => self.of_fixed_length(rng, 1) + one(rng),
            _ => format!("{opening}{})", one(rng)),
        }
    }

    fn piece(&self, rng: &mut Rng, depth: u32, inside: Inside) -> String {
        let atom = match rng.u32(if depth == 0 { 0..11 } else { 0..26 }) {
            0..10 => pick(rng, self.atoms).to_owned(),
            10 => {
                return pick(rng, &["^", "$", r"\b", r"\B", "(?m:^)", "(?m:$)", "(?<!a)", "(?<=ab|b)"])
                    .to_owned();
            }
            11 if !inside.behind => {
                let body = self.sequence(rng, depth - 1, inside);
                return format!("{}{body})", pick(rng, &["(?=", "(?=", "(?!"]));
            }
            12 if !inside.behind && rng.bool() => {
                let branches: Vec<String> =
                    (0..rng.u32(1..3)).map(|_| self.of_fixed_length(rng, 2)).collect();
                return format!("{}{})", pick(rng, &["(?<=", "(?<=", "(?<!"]), branches.join("|"));
            }
            12 if self.beyond_pcre2 => {
                let body = self.sequence(rng, depth - 1, Inside { behind: true });
                return format!("{}{body})", pick(rng, &["(?<=", "(?<!"]));
            }
            kind => {
                let opening = match kind {
                    13 | 14 if !inside.behind => "(?>",
                    15 if self.beyond_pcre2 && !inside.behind => "(?<n>",
                    18.. if !inside.behind => "(",
                    _ => "(?:",
                };
                format!("{opening}{})", self.sequence(rng, depth - 1, inside))
            }
        };
        if rng.bool() {
            return atom;
        }
        let mode = pick(rng, &["", "", "", "", "?", "?", if inside.behind { "" } else { "+" }]);
        format!("{atom}{}{mode}", pick(rng, self.counts))
    }
}

#[derive(Clone, Copy, Default)]
struct Inside {
    /// A look-behind of any length, which can neither capture nor look ahead.
    behind: bool,
}

/// A text with runs longer than a vector, and with characters of every width.
pub fn long_text(rng: &mut Rng) -> String {
    let part = |rng: &mut Rng| {
        let unit =
            pick(rng, &["a", "a", "b", "ab", " ", "1", "é", "É", "日", "🦀", "\n", "A", "abab1", "1 "]);
        unit.repeat([1, 1, 1, 1, 2, 3, 17, 35][rng.usize(0..8)])
    };
    (0..rng.u32(0..9)).map(|_| part(rng)).collect()
}
