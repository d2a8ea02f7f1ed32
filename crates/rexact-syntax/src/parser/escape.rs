//! Everything that starts with a backslash.

use std::ops::RangeInclusive;

use rexact_charset::CharSet;

use super::{Parsed, Parser};
use crate::ast::NodeKind;
use crate::dialect::{BACK_REFERENCE, BY_NAME, Classes, Control, Dialect, Digits, Escape, Members};

/// What an escape stands for, inside a class or outside.
pub(super) enum Escaped {
    Char(char),
    /// `\d` or the like, which folding never takes across the border of ASCII.
    Shorthand(CharSet),
    Set(CharSet),
}

impl Parser<'_> {
    pub(super) fn escape_for(&self, letter: char) -> Option<Escape> {
        let mut all = self.syntax.escapes.iter().copied().flatten();
        all.find(|(letters, _)| letters.contains(letter)).map(|found| found.1)
    }

    /// Reads on after the backslash at `start`, outside a class.
    pub(super) fn escape(&mut self, start: usize) -> Parsed<NodeKind> {
        let letter = self.peek().unwrap_or_default();
        match self.escape_for(letter) {
            Some(Escape::Special) => {
                self.bump();
                return self.special(letter, start);
            }
            Some(Escape::NotNewline) if !self.rest().starts_with("N{U+") => {
                self.bump();
                let after = self.cursor.at;
                if self.peek() == Some('{') && self.count()?.is_none() {
                    return Err(self.unsupported(BY_NAME, start));
                }
                self.cursor.at = after;
                return Ok(NodeKind::Class(CharSet::line()));
            }
            _ if self.is_back_reference() => {
                self.take_while(|c| c.is_ascii_digit());
                return Err(self.unsupported(BACK_REFERENCE, start));
            }
            _ => {}
        }
        Ok(match self.escaped(start)? {
            Escaped::Char(c) => self.literal(c),
            Escaped::Shorthand(set) | Escaped::Set(set) => NodeKind::Class(set),
        })
    }

    /// Whether the digits that come next, if any, are no character.
    fn is_back_reference(&self) -> bool {
        let digits = self.rest().split(|c: char| !c.is_ascii_digit()).next().unwrap_or_default();
        match self.syntax.digits {
            _ if !digits.starts_with(|c| c != '0') => false,
            Digits::Octal | Digits::OctalBytes => {
                digits.starts_with(['8', '9'])
                    || digits.parse().is_ok_and(|number: usize| number < self.groups.len().max(10))
            }
            Digits::ThreeOctal => digits.get(..3).is_none_or(|three| three.contains(['8', '9'])),
            Digits::OctalAfterZero => true,
        }
    }

    /// Reads on after the backslash at `start`, where a character or a class is expected.
    pub(super) fn escaped(&mut self, start: usize) -> Parsed<Escaped> {
        let Some(letter) = self.bump() else {
            return Err(self.syntax("the pattern ends in a backslash: write `\\\\` for the character", start));
        };
        let code = match self.escape_for(letter) {
            _ if letter.is_ascii_digit() => self.octal(letter, start)?,
            Some(Escape::Char(c)) => c.into(),
            // Java reads `[\v-x]` as a range from the vertical tab.
            _ if letter == 'v'
                && self.flags.in_class
                && self.syntax.classes == Classes::Nested
                && self.peek() == Some('-') =>
            {
                11
            }
            Some(Escape::Shorthand) => return self.shorthand(letter, start).map(Escaped::Shorthand),
            Some(Escape::Property { takes_bare_letter }) if takes_bare_letter || self.peek() == Some('{') => {
                return self.property(letter == 'P', start).map(Escaped::Set);
            }
            Some(Escape::Special) if letter == 'b' => 8,
            Some(Escape::Hex { has_braces: true, .. }) if self.eat("{") => self.braced_code(16, start)?,
            Some(Escape::Hex { fewest, .. }) => {
                let code = self.digits(16, fewest..=2, start)?;
                self.joined_bytes(code, start)?
            }
            Some(Escape::Code(length)) => self.digits(16, length..=length, start)?,
            Some(Escape::Utf16) => self.utf16(start)?,
            Some(Escape::CodeList) if self.eat("{") => return self.listed_code(start).map(Escaped::Char),
            Some(Escape::CodeList) => self.digits(16, 4..=4, start)?,
            Some(Escape::BracedOctal) if self.eat("{") => self.braced_code(8, start)?,
            Some(Escape::NotNewline) if self.eat("{U+") => self.braced_code(16, start)?,
            Some(Escape::Control(control)) => self.control(control, start)?,
            Some(Escape::Unsupported("")) => {
                return Err(self.unsupported(format!("`\\{letter}` is not supported"), start));
            }
            Some(Escape::Unsupported(reason)) => return Err(self.unsupported(reason, start)),
            Some(Escape::Invalid(advice)) => {
                return Err(self.syntax(format!("`\\{letter}` is no escape here: {advice}"), start));
            }
            _ if letter.is_ascii_alphabetic() && !self.syntax.has_literal_letters => {
                return Err(self.syntax(format!("`\\{letter}` is no escape here"), start));
            }
            _ => letter.into(),
        };
        self.character(code, start).map(Escaped::Char)
    }

    fn character(&self, code: u32, start: usize) -> Parsed<char> {
        char::from_u32(code).ok_or_else(|| self.syntax("this is no Unicode character", start))
    }

    /// The digit `first` has been read.
    fn octal(&mut self, first: char, start: usize) -> Parsed<u32> {
        let digits = self.syntax.digits;
        match (digits, first) {
            (Digits::Octal | Digits::OctalBytes, '8' | '9') => return Ok(first.into()),
            (Digits::OctalAfterZero, '0') => {
                let most = if self.rest().starts_with(['4', '5', '6', '7']) { 2 } else { 3 };
                return self.digits(8, 1..=most, start);
            }
            (Digits::OctalAfterZero, _) | (_, '8' | '9') => {
                return Err(self.syntax(format!("`\\{first}` is no escape here"), start));
            }
            _ => self.cursor.at -= 1,
        }
        match self.digits(8, 1..=3, start)? {
            0o400.. if digits == Digits::ThreeOctal => {
                Err(self.syntax("an octal escape goes up to `\\377`", start))
            }
            code => self.joined_bytes(code, start),
        }
    }

    /// Where escapes are bytes: the character that `first` and those after it spell in UTF-8.
    fn joined_bytes(&mut self, first: u32, start: usize) -> Parsed<u32> {
        if self.syntax.digits != Digits::OctalBytes || first < 0x80 {
            return Ok(first);
        }
        let (after, mut bytes) = (self.cursor.at, vec![first.min(0xFF) as u8]);
        for _ in 1..bytes[0].leading_ones().min(4) {
            let next = match self.eat("\\") {
                true if self.eat("x") => self.digits(16, 2..=2, start).ok(),
                true => self.digits(8, 3..=3, start).ok(),
                false => None,
            };
            bytes.push(next.and_then(|next| next.try_into().ok()).unwrap_or(0));
        }
        if let Some(c) = str::from_utf8(&bytes).ok().and_then(|text| text.chars().next()) {
            return Ok(c.into());
        }
        self.cursor.at = after;
        match self.options.dialect {
            Dialect::Ruby | Dialect::Logstash => {
                Err(self.syntax("this byte is no character in UTF-8: write `\\u{…}`", start))
            }
            _ => Ok(first),
        }
    }

    fn utf16(&mut self, start: usize) -> Parsed<u32> {
        let high = self.digits(16, 4..=4, start)?;
        if !(0xD800..0xDC00).contains(&high) || !self.eat("\\u") {
            return Ok(high);
        }
        let units = [high, self.digits(16, 4..=4, start)?].map(|unit| unit as u16);
        Ok(char::decode_utf16(units).next().and_then(Result::ok).map_or(high, u32::from))
    }

    /// The next character of Ruby's `\u{61 62}`.
    pub(super) fn listed_code(&mut self, start: usize) -> Parsed<char> {
        self.take_while(|c| c == ' ' || c == '\t');
        let code = self.digits(16, 1..=6, start)?;
        let is_spaced = !self.take_while(|c| c == ' ' || c == '\t').is_empty();
        self.cursor.listing_codes = !self.eat("}");
        if self.cursor.listing_codes
            && !(is_spaced && self.rest().starts_with(|c: char| c.is_ascii_hexdigit()))
        {
            return Err(self.syntax("this escape lacks its `}`", start));
        }
        self.character(code, start)
    }

    fn control(&mut self, control: Control, start: usize) -> Parsed<u32> {
        match (self.bump(), control) {
            (Some('\\'), Control::Mask) => {
                Err(self.unsupported("`\\c` before another escape is not supported", start))
            }
            (Some(c @ ' '..='~'), Control::Mask) => Ok(u32::from(c) & 0x1F),
            (Some(c @ ' '..='~'), Control::Flip) => Ok(u32::from(c) ^ 0x40),
            (Some(c @ ' '..='~'), Control::FlipUpperCase) => Ok(u32::from(c.to_ascii_uppercase()) ^ 0x40),
            _ => Err(self.syntax("`\\c` takes a printable ASCII character", start)),
        }
    }

    fn digits(&mut self, radix: u32, count: RangeInclusive<usize>, start: usize) -> Parsed<u32> {
        let found = self.rest().chars().take(*count.end()).take_while(|c| c.is_digit(radix)).count();
        let code = u32::from_str_radix(&self.rest()[..found], radix).unwrap_or(u32::MAX);
        self.cursor.at += found;
        if !count.contains(&found) {
            return Err(self.syntax("this escape lacks its digits", start));
        }
        Ok(code)
    }

    fn braced_code(&mut self, radix: u32, start: usize) -> Parsed<u32> {
        self.take_while(|c| c == ' ' || c == '\t');
        let code = self.digits(radix, 1..=usize::MAX, start)?;
        self.take_while(|c| c == ' ' || c == '\t');
        if !self.eat("}") {
            return Err(self.syntax("this escape lacks its `}`", start));
        }
        Ok(code)
    }

    fn shorthand(&mut self, letter: char, start: usize) -> Parsed<CharSet> {
        self.named_class(letter.encode_utf8(&mut [0; 4]), start, |parser| {
            let set = (parser.syntax.shorthand)(letter.to_ascii_lowercase(), parser.flags)?;
            Some(if letter.is_ascii_uppercase() { set.complement() } else { set })
        })
    }

    fn property(&mut self, mut negated: bool, start: usize) -> Parsed<CharSet> {
        let name = if self.eat("{") {
            negated ^= self.eat("^");
            let name = self.take_while(|c| c != '}').to_owned();
            if !self.eat("}") {
                return Err(self.syntax("this property lacks its `}`", start));
            }
            name
        } else {
            self.bump().into_iter().collect()
        };
        let found = self.named_class(&format!("p{negated}{name}"), start, |parser| {
            let set = (parser.syntax.property)(&name, parser.flags)?;
            let folds = parser.syntax.classes == Classes::NestedThenFolded && !parser.flags.in_class;
            let set = if folds { parser.folded(set, Members::Ranges) } else { set };
            Some(if negated { set.complement() } else { set })
        });
        let is_known_elsewhere =
            ["In", "blk=", "block=", "java", "Age", "age"].iter().any(|one| name.starts_with(one));
        found.map_err(|error| match is_known_elsewhere {
            true => self
                .unsupported(format!("the property `{name}` is not supported: write its characters"), start),
            false => error,
        })
    }

    fn named_class(
        &mut self,
        key: &str,
        start: usize,
        build: impl Fn(&Self) -> Option<CharSet>,
    ) -> Parsed<CharSet> {
        let key = (key.to_owned(), self.flags);
        if let Some(set) = self.classes.get(&key) {
            return Ok(set.clone());
        }
        let set = build(self).ok_or_else(|| self.syntax("this is no Unicode property", start))?;
        self.classes.insert(key, set.clone());
        Ok(set)
    }
}
