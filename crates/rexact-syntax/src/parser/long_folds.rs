//! Characters that fold to several. Where Ruby ignores case, `ß` and `ss` match each other, and so do `ﬁ` and `fi`.

use rexact_charset::CharSet;

use super::{Parsed, Parser};
use crate::ast::{Count, Node, NodeKind, Span};
use crate::dialect::Members;
use crate::unicode::LONG_FOLDS;

/// The spellings of overlapping folds, as in `sss`, grow exponentially.
const LONGEST_OVERLAP: usize = 8;

impl Parser<'_> {
    pub(super) fn folds_to_several(&self) -> bool {
        self.syntax.folds_to_several && self.flags.ignore_case
    }

    /// The upper case of `piece`, if that was written as one character.
    pub(super) fn letter_of(&self, piece: &Node) -> Option<char> {
        let NodeKind::Class(set) = &piece.kind else { return None };
        let first =
            set.chars().next().filter(|_| !self.cursor.text[piece.span.start as usize..].starts_with('['))?;
        (set.len() <= 4 && *set == self.folded(CharSet::single(first), Members::Characters))
            .then(|| first.to_uppercase().next())?
    }

    /// The pieces of a sequence, where each run of `letters` that one character folds to also takes that character.
    pub(super) fn with_long_folds(&self, pieces: Vec<Node>, letters: &[Option<char>]) -> Parsed<Vec<Node>> {
        if letters.is_empty() {
            return Ok(pieces);
        }
        let (mut out, mut start) = (Vec::new(), 0);
        while start < pieces.len() {
            let (mut end, mut at) = (start + 1, start);
            while at < end {
                end = folds_at(&letters[at..]).map(|(_, length)| at + length).fold(end, usize::max);
                at += 1;
            }
            let span = Span { end: pieces[end - 1].span.end, ..pieces[start].span };
            if end - start > LONGEST_OVERLAP {
                let message =
                    "where Ruby ignores case, these letters have too many spellings with `ß` or ligatures";
                return Err(self.unsupported(message, span.start as usize));
            }
            out.push(spellings(&pieces[start..end], &letters[start..end], span));
            start = end;
        }
        Ok(out)
    }

    /// Ruby may write `s{2}` out as `ss` before it folds.
    pub(super) fn check_folds_of_rounds(&self, atom: &Node, count: Count) -> Parsed<()> {
        if self.folds_to_several() && count.min > 1 && folds_at(&[self.letter_of(atom); 2]).next().is_some() {
            let message = "where Ruby ignores case, a count of this letter is not supported: write it out";
            return Err(self.unsupported(message, atom.span.start as usize));
        }
        Ok(())
    }

    /// A class also takes what its members fold to. Under `*` or `+` that adds nothing, if it has those letters too.
    pub(super) fn with_long_folds_of_class(&self, atom: Node, count: Option<Count>) -> Parsed<Node> {
        let (NodeKind::Class(set), true) = (&atom.kind, self.folds_to_several()) else { return Ok(atom) };
        let written = &self.cursor.text[atom.span.start as usize..];
        let is_shorthand =
            written.strip_prefix('\\').is_some_and(|rest| rest.starts_with(['D', 'S', 'W', 'H', 'w', 'P']));
        if is_shorthand || ["[^", ".", r"\p{^"].iter().any(|opening| written.starts_with(opening)) {
            return Ok(atom);
        }
        let spelled = if written.starts_with('[') { set.intersection(&self.spelled) } else { set.clone() };
        let is_loop = count.is_some_and(|count| count.max.is_none() && count.min <= 1);
        let is_new = |word: &[char]| !(is_loop && word.iter().all(|&c| set.contains(c)));
        if LONG_FOLDS.iter().any(|(c, word)| set.contains(*c) && !spelled.contains(*c) && is_new(word)) {
            let message = "where Ruby ignores case, this class takes `ss` in some texts and not in others: \
                           put it in `(?-i:…)`";
            return Err(self.unsupported(message, atom.span.start as usize));
        }
        let mut words: Vec<&Vec<char>> =
            LONG_FOLDS.iter().filter(|(c, _)| spelled.contains(*c)).map(|(_, word)| word).collect();
        let alike = LONG_FOLDS.iter().filter(|(_, word)| words.contains(&word)).map(|&(c, _)| (c, c));
        let set = set.union(&CharSet::from_ranges(alike));
        words.retain(|word| is_new(word));
        words.sort_unstable();
        words.dedup();
        let node = |kind| Node { kind, span: atom.span };
        let words: Vec<Node> = words
            .iter()
            .map(|word| node(NodeKind::Concat(word.iter().map(|&c| node(self.literal(c))).collect())))
            .collect();
        let class = node(NodeKind::Class(set));
        Ok(if words.is_empty() { class } else { node(NodeKind::Alternation([vec![class], words].concat())) })
    }
}

/// Each character that folds to the front of `letters`, and to how many of them.
fn folds_at(letters: &[Option<char>]) -> impl Iterator<Item = (char, usize)> {
    let is_there = |word: &[char]| word.iter().map(|&c| Some(c)).eq(letters.iter().copied().take(word.len()));
    LONG_FOLDS.iter().filter(move |(_, word)| is_there(word)).map(|(c, word)| (*c, word.len()))
}

fn spellings(pieces: &[Node], letters: &[Option<char>], span: Span) -> Node {
    let [first, _, ..] = pieces else { return pieces[0].clone() };
    let node = |kind| Node { kind, span };
    let then = |front: Node, length: usize| match length == pieces.len() {
        true => front,
        false => node(NodeKind::Concat(vec![front, spellings(&pieces[length..], &letters[length..], span)])),
    };
    let short = folds_at(letters).map(|(c, length)| then(node(NodeKind::Class(CharSet::single(c))), length));
    let mut branches: Vec<Node> = [then(first.clone(), 1)].into_iter().chain(short).collect();
    if branches.len() == 1 { branches.swap_remove(0) } else { node(NodeKind::Alternation(branches)) }
}
