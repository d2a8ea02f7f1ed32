//! Everything that starts with a backslash.

use rexact_charset::CharSet;

use super::{Parsed, Parser};
use crate::ast::{Assertion, Count, Look, NodeKind, Side};
use crate::unicode;

/// What an escape stands for, inside a class or outside.
pub(super) enum Escaped {
    Char(char),
    /// Case folding leaves these as they are.
    Set(CharSet),
}

const BACK_REFERENCE: &str = "back-references are not supported: no linear-time matcher can check them";

impl Parser<'_> {
    /// Reads on after the backslash at `start`, outside a class.
    pub(super) fn escape(&mut self, start: usize) -> Parsed<NodeKind> {
        let class = |parser: &Self, set| parser.node(NodeKind::Class(set), start);
        let letter = self.bump();
        Ok(match letter {
            Some('A') => NodeKind::Assertion(Assertion::start_of_text()),
            Some('z') => NodeKind::Assertion(Assertion::end_of_text()),
            Some('Z') => {
                self.check_look_ahead(start)?;
                let once = Count { min: 0, max: Some(1), lazy: false };
                let newline =
                    self.node(NodeKind::Repeat(Box::new(class(self, CharSet::single('\n'))), once), start);
                let ending = NodeKind::Concat(vec![
                    newline,
                    self.node(NodeKind::Assertion(Assertion::end_of_text()), start),
                ]);
                NodeKind::Look(Box::new(self.node(ending, start)), Look { behind: false, negated: false })
            }
            Some('b' | 'B') => {
                // In Ruby `\w` is ASCII, but `\b` never cuts a word at an accent.
                let set = match self.flags.ruby && !self.flags.unicode {
                    true if self.flags.built_in => unicode::spaced_boundary(),
                    true => unicode::ruby_boundary(),
                    false => self.shorthand('w', start)?,
                };
                NodeKind::Assertion(Assertion { side: Side::Boundary, set, negated: letter == Some('B') })
            }
            Some('N') if !self.rest().starts_with("{U+") => {
                let after = self.cursor.at;
                if self.peek() == Some('{') && self.count()?.is_none() {
                    return Err(self.unsupported("characters cannot be given by name: write `\\x{…}`", start));
                }
                self.cursor.at = after;
                NodeKind::Class(CharSet::line())
            }
            Some('R') => {
                self.check_look_ahead(start)?;
                let pair = ['\r', '\n'].map(|c| class(self, CharSet::single(c)));
                let single = class(self, unicode::shorthand('v', false).unwrap_or_default());
                let either =
                    NodeKind::Alternation(vec![self.node(NodeKind::Concat(pair.into()), start), single]);
                NodeKind::Atomic(Box::new(self.node(either, start)))
            }
            Some('g' | 'k') => return Err(self.unsupported(BACK_REFERENCE, start)),
            Some(c @ ('G' | 'K' | 'X' | 'C')) => {
                return Err(self.unsupported(format!("`\\{c}` is not supported"), start));
            }
            Some(first @ '1'..='9') if self.is_back_reference(first, start) => {
                self.take_while(|c| c.is_ascii_digit());
                return Err(self.unsupported(BACK_REFERENCE, start));
            }
            _ => match self.escaped(letter, start)? {
                Escaped::Char(c) => self.literal(c),
                Escaped::Set(set) => NodeKind::Class(set),
            },
        })
    }

    /// PCRE2 reads `\12` as octal only while there are fewer than twelve groups.
    fn is_back_reference(&self, first: char, start: usize) -> bool {
        let digits = self.cursor.text[start + 1..].split(|c: char| !c.is_ascii_digit()).next();
        let number: usize = digits.and_then(|digits| digits.parse().ok()).unwrap_or(usize::MAX);
        first >= '8' || number < self.groups.len().max(10)
    }

    /// The escapes that mean the same inside a class and outside. `letter` has been read.
    pub(super) fn escaped(&mut self, letter: Option<char>, start: usize) -> Parsed<Escaped> {
        let Some(letter) = letter else {
            return Err(self.syntax("the pattern ends in a backslash: write `\\\\` for the character", start));
        };
        let ruby = self.flags.ruby;
        let code = match letter {
            'a' => 7,
            'b' => 8,
            'e' => 27,
            'f' => 12,
            'n' => 10,
            'r' => 13,
            't' => 9,
            'v' if ruby => 11,
            '0'..='7' => {
                self.cursor.at -= 1;
                self.digits(8, 1..=3, start)?
            }
            'o' if self.eat("{") => self.braced_code(8, start)?,
            'x' if self.eat("{") => self.braced_code(16, start)?,
            'N' if self.eat("{U+") => self.braced_code(16, start)?,
            'x' => self.digits(16, 1..=2, start)?,
            'u' if ruby => self.digits(16, 4..=4, start)?,
            'u' => return Err(self.syntax("`\\u` is no escape here: write `\\x{…}`", start)),
            'c' => match self.bump() {
                Some(c @ ' '..='~') => c.to_ascii_uppercase() as u32 ^ 0x40,
                _ => return Err(self.syntax("`\\c` takes a printable ASCII character", start)),
            },
            'p' | 'P' => return self.property(letter == 'P', start).map(Escaped::Set),
            'd' | 'D' | 's' | 'S' | 'w' | 'W' | 'h' | 'H' | 'v' | 'V' => {
                return self.shorthand(letter, start).map(Escaped::Set);
            }
            'a'..='z' | 'A'..='Z' => {
                return Err(self.syntax(format!("`\\{letter}` is no escape here"), start));
            }
            _ => letter as u32,
        };
        char::from_u32(code)
            .map(Escaped::Char)
            .ok_or_else(|| self.syntax("this is no Unicode character", start))
    }

    fn digits(&mut self, radix: u32, count: std::ops::RangeInclusive<usize>, start: usize) -> Parsed<u32> {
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
            let set = match letter.to_ascii_lowercase() {
                'h' if parser.flags.ruby => unicode::posix("xdigit"),
                lower => unicode::shorthand(lower, parser.flags.unicode),
            }?;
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
        self.named_class(&format!("p{negated}{name}"), start, |parser| {
            let set = unicode::property(&name, parser.flags.ignore_case)?;
            Some(if negated { set.complement() } else { set })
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
