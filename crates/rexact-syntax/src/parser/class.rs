//! Classes in square brackets.

use rexact_charset::CharSet;

use super::escape::Escaped;
use super::{Flags, Parsed, Parser};
use crate::unicode;

impl Parser<'_> {
    /// Reads on after the `[` at `start`.
    pub(super) fn class(&mut self, start: usize) -> Parsed<CharSet> {
        if !self.flags.ruby && self.posix_length().is_some() {
            return Err(
                self.syntax("a named class goes inside brackets of its own, as in `[[:alpha:]]`", start)
            );
        }
        let set = self.bracketed(start)?;
        let key = (self.cursor.text[start..self.cursor.at].to_owned(), self.flags);
        Ok(self.classes.entry(key).or_insert(set).clone())
    }

    fn bracketed(&mut self, start: usize) -> Parsed<CharSet> {
        self.skip_in_class();
        let negated = !self.cursor.quoting && self.eat("^");
        let mut set = self.members(start, true)?;
        while self.eat("&&") {
            set = set.intersection(&self.members(start, false)?);
        }
        self.eat("]");
        Ok(if negated { set.complement() } else { set })
    }

    /// Reads up to the closing bracket or Ruby's `&&`. A leading `]` is a member.
    fn members(&mut self, start: usize, mut leading: bool) -> Parsed<CharSet> {
        let (mut ranges, mut sets) = (Vec::new(), Vec::new());
        loop {
            self.skip_in_class();
            let closes = !leading && self.rest().starts_with(']');
            if !self.cursor.quoting && (closes || self.flags.ruby && self.rest().starts_with("&&")) {
                sets.push(self.folded(CharSet::from_ranges(ranges)));
                sets.sort_unstable();
                sets.dedup();
                return Ok(CharSet::union_of(&sets));
            }
            leading = false;
            let at = self.cursor.at;
            let low = self.member(start)?;
            let high = if self.eat_range_dash() { Some(self.member(start)?) } else { None };
            match (low, high) {
                (Escaped::Char(c), None) => ranges.push((c, c)),
                (Escaped::Set(set), None) => sets.push(set),
                (Escaped::Char(low), Some(Escaped::Char(high))) if low <= high => ranges.push((low, high)),
                (Escaped::Char(_), Some(Escaped::Char(_))) => {
                    return Err(self.syntax("this range runs backwards", at));
                }
                (Escaped::Set(set), Some(other)) if self.flags.ruby => {
                    ranges.push(('-', '-'));
                    sets.push(set);
                    match other {
                        Escaped::Char(c) => ranges.push((c, c)),
                        Escaped::Set(other) => sets.push(other),
                    }
                }
                _ => {
                    let message = "a range runs between two characters: write `\\-` for a hyphen";
                    return Err(self.syntax(message, at));
                }
            }
        }
    }

    fn eat_range_dash(&mut self) -> bool {
        self.skip_in_class();
        let dash = self.cursor.at;
        if self.cursor.quoting || !self.eat("-") {
            return false;
        }
        self.skip_in_class();
        let is_last = !self.cursor.quoting && self.peek() == Some(']');
        if is_last {
            self.cursor.at = dash;
        }
        !is_last
    }

    fn member(&mut self, class_start: usize) -> Parsed<Escaped> {
        let start = self.cursor.at;
        match self.bump() {
            None => Err(self.unclosed("class", class_start)),
            Some(c) if self.cursor.quoting => Ok(Escaped::Char(c)),
            Some('\\') => {
                let letter = self.bump();
                self.escaped(letter, start)
            }
            Some('[') => match self.posix_length() {
                Some(length) => self.posix_class(length, start).map(Escaped::Set),
                None if self.flags.ruby => {
                    self.nested(start, |parser| parser.bracketed(start)).map(Escaped::Set)
                }
                None => Ok(Escaped::Char('[')),
            },
            Some(c) => Ok(Escaped::Char(c)),
        }
    }

    /// The length of the rest of `[:name:]`, `[.x.]` or `[=x=]`, if the `[` just read starts one.
    fn posix_length(&self) -> Option<usize> {
        let rest = self.rest().as_bytes();
        let mark =
            *rest.first().filter(|&&mark| mark == b':' || !self.flags.ruby && b".=".contains(&mark))?;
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

    fn posix_class(&mut self, length: usize, start: usize) -> Parsed<CharSet> {
        self.cursor.at += length;
        let Some(name) = self.cursor.text[start + 1..self.cursor.at - 2].strip_prefix(':') else {
            return Err(self.unsupported("collating elements are not supported", start));
        };
        let (negated, name) = name.strip_prefix('^').map_or((false, name), |name| (true, name));
        let Flags { ruby, unicode, ignore_case, .. } = self.flags;
        let is_cased = ignore_case && matches!(name, "upper" | "lower");
        let set = match name {
            _ if ruby => unicode::ruby_posix(name),
            _ if unicode => unicode::unicode_posix(name),
            _ => unicode::posix(if is_cased { "alpha" } else { name }),
        };
        let set = set.ok_or_else(|| self.syntax("there is no class of this name", start))?;
        let set = if negated { set.complement() } else { set };
        Ok(if ruby && is_cased { self.folded(set) } else { set })
    }

    fn skip_in_class(&mut self) {
        self.skip_quote_marks();
        while self.flags.extended_classes && !self.cursor.quoting && (self.eat(" ") || self.eat("\t")) {
            self.skip_quote_marks();
        }
    }
}
