//! Classes in square brackets.

use rexact_charset::CharSet;

use super::escape::Escaped;
use super::{Parsed, Parser};
use crate::dialect::{Classes, Flag, Members};
use crate::unicode;

/// The members of a class so far.
#[derive(Default)]
struct Gathered {
    characters: Vec<(char, char)>,
    ranges: Vec<(char, char)>,
    sets: Vec<CharSet>,
}

impl Parser<'_> {
    /// Reads on after the `[` at `start`.
    pub(super) fn class(&mut self, start: usize) -> Parsed<CharSet> {
        if self.syntax.classes == Classes::Flat && self.posix_length().is_some() {
            return Err(
                self.syntax("a named class goes inside brackets of its own, as in `[[:alpha:]]`", start)
            );
        }
        self.flags.in_class = true;
        let mut spelled = Vec::new();
        let (negated, mut set) = self.bracketed(start, &mut spelled)?;
        self.flags.in_class = false;
        let folds_now = self.syntax.classes == Classes::NestedThenFolded && self.flags.ignore_case;
        self.spelled = CharSet::union_of(spelled.iter().filter(|_| folds_now));
        if folds_now && !negated && set.as_single().is_some() {
            set = self.folded(set, Members::Characters);
        } else if folds_now {
            // `[\w]` does not gain the Kelvin sign from its `k`, nor `[\W]` the `k` from its Kelvin sign.
            let ascii = unicode::posix("ascii").unwrap_or_default();
            let apart = [ascii.complement(), ascii]
                .map(|side| self.folded(set.intersection(&side), Members::Ranges).intersection(&side));
            set = self
                .folded(set.intersection(&self.spelled), Members::Ranges)
                .union(&CharSet::union_of(&apart));
        }
        let key = (self.cursor.text[start..self.cursor.at].to_owned(), self.flags);
        Ok(self.classes.entry(key).or_insert_with(|| if negated { set.complement() } else { set }).clone())
    }

    /// Whether the class is negated, and its members. `spelled` gets all that are no shorthand.
    fn bracketed(&mut self, start: usize, spelled: &mut Vec<CharSet>) -> Parsed<(bool, CharSet)> {
        if self.syntax.classes == Classes::Flat {
            self.skip_in_class();
        }
        let negated = !self.cursor.quoting && self.eat("^");
        let mut set = self.members(start, true, spelled)?;
        while self.eat("&&") {
            let operand = self.cursor.at;
            set = set.intersection(&self.members(start, false, spelled)?);
            let text = &self.cursor.text[operand..self.cursor.at];
            if self.syntax.classes == Classes::Nested
                && (text.trim().is_empty() || text.starts_with('&') || text.contains("]&"))
            {
                return Err(self.unsupported(
                    "what follows this `&&` is not supported: put it in brackets",
                    operand - 2,
                ));
            }
        }
        self.eat("]");
        Ok((negated, set))
    }

    /// Reads up to the closing bracket or `&&`. A leading `]` is a member.
    fn members(&mut self, start: usize, mut leading: bool, spelled: &mut Vec<CharSet>) -> Parsed<CharSet> {
        let (mut found, nests) = (Gathered::default(), self.syntax.classes != Classes::Flat);
        loop {
            self.skip_in_class();
            let (at, is_bare) = (self.cursor.at, !self.cursor.quoting && !self.cursor.listing_codes);
            if is_bare && nests && self.rest().starts_with("&&")
                || is_bare && !leading && self.peek() == Some(']')
            {
                if leading && self.syntax.classes == Classes::Nested {
                    return Err(self.unsupported("a class that starts with `&&` is not supported", start));
                }
                return Ok(self.union_of(found, spelled));
            }
            leading = false;
            let low = self.member(start, spelled)?;
            // Where classes nest, a hyphen after one is a member.
            let has_end = (!nests || matches!(low, Escaped::Char(_))) && self.eat_range_dash();
            match (low, has_end.then(|| self.member(start, spelled)).transpose()?) {
                (Escaped::Char(c), None) => found.characters.push((c, c)),
                (Escaped::Shorthand(set), None) => found.sets.push(set),
                (Escaped::Set(set), None) => {
                    spelled.push(set.clone());
                    found.sets.push(set);
                }
                (Escaped::Char(low), Some(Escaped::Char(high))) if low <= high => {
                    found.ranges.push((low, high))
                }
                (Escaped::Char(_), Some(Escaped::Char(_))) => {
                    return Err(self.syntax("this range runs backwards", at));
                }
                _ => {
                    let message = "a range runs between two characters: write `\\-` for a hyphen";
                    return Err(self.syntax(message, at));
                }
            }
        }
    }

    fn union_of(
        &self,
        Gathered { characters, ranges, mut sets }: Gathered,
        spelled: &mut Vec<CharSet>,
    ) -> CharSet {
        for (own, members) in [(characters, Members::Characters), (ranges, Members::Ranges)] {
            let own = CharSet::from_ranges(own);
            spelled.push(own.clone());
            sets.push(if self.syntax.classes == Classes::NestedThenFolded {
                own
            } else {
                self.folded(own, members)
            });
        }
        sets.sort_unstable();
        sets.dedup();
        CharSet::union_of(&sets)
    }

    fn eat_range_dash(&mut self) -> bool {
        self.skip_in_class();
        let dash = self.cursor.at;
        if self.cursor.quoting || self.cursor.listing_codes || !self.eat("-") {
            return false;
        }
        self.skip_in_class();
        let ends_operand = self.syntax.classes == Classes::NestedThenFolded && self.rest().starts_with("&&");
        let precedes_class = self.syntax.classes == Classes::Nested && self.peek() == Some('[');
        let is_last = !self.cursor.quoting && (self.peek() == Some(']') || ends_operand || precedes_class);
        if is_last {
            self.cursor.at = dash;
        }
        !is_last
    }

    fn member(&mut self, class_start: usize, spelled: &mut Vec<CharSet>) -> Parsed<Escaped> {
        let start = self.cursor.at;
        if self.cursor.listing_codes {
            return self.listed_code(start).map(Escaped::Char);
        }
        match self.bump() {
            None => Err(self.unclosed("class", class_start)),
            Some(c) if self.cursor.quoting => Ok(Escaped::Char(c)),
            Some('\\') => self.escaped(start),
            Some('&')
                if self.syntax.classes == Classes::Nested && self.flags.extended && self.skip_blanks() =>
            {
                Err(self.unsupported("under the flag `x`, Java loses this `&`: write `\\&`", start))
            }
            Some('[') => match self.posix_length() {
                Some(length) => self.posix_class(length, start),
                None if self.syntax.classes == Classes::Flat => Ok(Escaped::Char('[')),
                None => {
                    let (negated, set) = self.nested(start, |parser| parser.bracketed(start, spelled))?;
                    Ok(Escaped::Shorthand(if negated { set.complement() } else { set }))
                }
            },
            Some(c) => Ok(Escaped::Char(c)),
        }
    }

    /// The length of the rest of `[:name:]`, `[.x.]` or `[=x=]`, if the `[` just read starts one.
    fn posix_length(&self) -> Option<usize> {
        let (rest, is_flat) =
            (self.syntax.posix.map(|_| self.rest().as_bytes())?, self.syntax.classes == Classes::Flat);
        let mark = *rest.first().filter(|&&mark| mark == b':' || is_flat && b".=".contains(&mark))?;
        let mut at = 1;
        loop {
            match rest.get(at..at + 2)? {
                [b'\\', b']' | b'\\'] => at += 1,
                &[b'[', next] if next == mark => return None,
                [b']', _] => return None,
                &[this, b']'] if this == mark => return Some(at + 2),
                _ => {}
            }
            at += 1;
        }
    }

    fn posix_class(&mut self, length: usize, start: usize) -> Parsed<Escaped> {
        self.cursor.at += length;
        let Some(name) = self.cursor.text[start + 1..self.cursor.at - 2].strip_prefix(':') else {
            return Err(self.unsupported("collating elements are not supported", start));
        };
        let (negated, name) = name.strip_prefix('^').map_or((false, name), |name| (true, name));
        let set = self.syntax.posix.and_then(|posix| posix(name, self.flags));
        let set = set.ok_or_else(|| self.syntax("there is no class of this name", start))?;
        let is_ascii = set.is_ascii();
        let set = if negated { set.complement() } else { set };
        Ok(if is_ascii { Escaped::Shorthand(set) } else { Escaped::Set(set) })
    }

    fn skip_in_class(&mut self) {
        let has_comments = self.syntax.flags.contains(&('x', Flag::ExtendedWithClasses));
        self.skip_quote_marks();
        while self.flags.extended_classes
            && !self.cursor.quoting
            && (self.eat(" ") || self.eat("\t") || has_comments && self.skip_blanks())
        {
            self.skip_quote_marks();
        }
    }
}
