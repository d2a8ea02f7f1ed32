//! The matching relation of Figure 2. Each arm bears the name of its rule.

use crate::pattern::{ByNode, Pattern, moved};

/// V: the subword of each bound node. A node that is missing is bound to ⊥.
pub type Associations = ByNode<String>;

/// The rule for a star at the head of a concatenation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StarRule {
    /// The longest match.
    CKleene,
    /// Recursion and first match. The paper assumes that the star's body cannot be empty.
    CKleenePrime,
}

/// The V with `w ∈ P ⇝ V`, if there is one.
pub fn associations(word: &str, pattern: &Pattern, rule: StarRule) -> Option<Associations> {
    derive(&word.chars().collect::<Vec<_>>(), pattern, rule)
}

fn root(word: &[char]) -> Associations {
    Associations::from([(String::new(), word.iter().collect())])
}

/// `V + P₂` for side `1`, and `P₁ + V` for side `2`.
fn branch(side: &str, inner: &Associations) -> Associations {
    let mut all = moved(inner, "", side);
    all.insert(String::new(), inner[""].clone());
    all
}

/// `V₁ · V₂`.
fn joined(left: &Associations, right: &Associations) -> Associations {
    let mut all = moved(left, "", "1");
    all.extend(moved(right, "", "2"));
    all.insert(String::new(), format!("{}{}", left[""], right[""]));
    all
}

fn derive(word: &[char], pattern: &Pattern, rule: StarRule) -> Option<Associations> {
    match pattern {
        // Empty
        Pattern::Epsilon => word.is_empty().then(|| root(word)),
        // Lab
        Pattern::Letter(letter) => (word == [*letter]).then(|| root(word)),
        // Kleene Empty
        Pattern::Star(_) if word.is_empty() => Some(root(word)),
        // Kleene Closure
        Pattern::Star(body) => (1..=word.len())
            .any(|cut| {
                derive(&word[..cut], body, rule).is_some() && derive(&word[cut..], pattern, rule).is_some()
            })
            .then(|| root(word)),
        Pattern::Or(first, second) => match derive(word, first, rule) {
            // Or1
            Some(inner) => Some(branch("1", &inner)),
            // Or2
            None => derive(word, second, rule).map(|inner| branch("2", &inner)),
        },
        // CElem
        Pattern::Concat(head, tail) => {
            derive_pair(word, head, tail, rule).map(|(left, right)| joined(&left, &right))
        }
    }
}

/// `(w₁, w₂) ∈ head · tail ⇝ (V₁, V₂)`, where `word` is w₁w₂.
fn derive_pair(
    word: &[char],
    head: &Pattern,
    tail: &Pattern,
    rule: StarRule,
) -> Option<(Associations, Associations)> {
    match head {
        // CEmpty
        Pattern::Epsilon => Some((root(&[]), derive(word, tail, rule)?)),
        // CLab
        Pattern::Letter(_) => Some((derive(word.get(..1)?, head, rule)?, derive(&word[1..], tail, rule)?)),
        // COr1
        Pattern::Or(first, _) if first.then(tail).accepts(word) => {
            derive_pair(word, first, tail, rule).map(|(left, right)| (branch("1", &left), right))
        }
        // COr2
        Pattern::Or(_, second) => {
            derive_pair(word, second, tail, rule).map(|(left, right)| (branch("2", &left), right))
        }
        // CCon
        Pattern::Concat(first, second) => {
            let (v1, rest) = derive_pair(word, first, &second.then(tail), rule)?;
            let (v2, v3) = derive_pair(&rest[""].chars().collect::<Vec<_>>(), second, tail, rule)?;
            Some((joined(&v1, &v2), v3))
        }
        // CKleene: trying the longest w₁ first is its third premise.
        Pattern::Star(_) if rule == StarRule::CKleene => (0..=word.len())
            .rev()
            .find_map(|cut| Some((derive(&word[..cut], head, rule)?, derive(&word[cut..], tail, rule)?))),
        // CKleene′
        Pattern::Star(body) => {
            assert!(!body.accepts(&[]), "rule CKleene′ is for a body that cannot be empty");
            let (unrolled, right) = derive_pair(word, &body.then(head).or(&Pattern::Epsilon), tail, rule)?;
            Some((Associations::from([(String::new(), unrolled[""].clone())]), right))
        }
    }
}
