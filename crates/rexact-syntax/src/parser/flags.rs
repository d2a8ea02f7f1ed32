//! `(?i)`, `(?i:…)` and the flags that a pattern starts with.

use super::{Options, Parsed, Parser};
use crate::ast::{Node, NodeKind};
use crate::dialect::{BareFlags, Dialect, Flag, Flags, Repertoire};

impl Parser<'_> {
    pub(super) fn set_first_flags(&mut self) {
        let Options { ignore_case, multi_line, dot_all, extended, unicode, ascii, dialect, .. } =
            *self.options;
        // PCRE2's settings can only stand here.
        let mut unicode = unicode;
        while dialect == Dialect::Pcre2
            && let Some(setting) = ["(*UTF)", "(*UCP)"].into_iter().find(|one| self.eat(one))
        {
            unicode |= setting == "(*UCP)";
        }
        let covers_classes = self.syntax.flags.contains(&('x', Flag::ExtendedWithClasses));
        self.flags = Flags {
            ignore_case,
            multi_line: multi_line || self.syntax.is_multi_line,
            dot_all: dot_all || self.syntax.is_dot_all,
            extended,
            extended_classes: extended && covers_classes,
            unicode_case: unicode,
            repertoire: match (unicode, ascii) {
                (true, _) => Repertoire::Unicode,
                (_, true) => Repertoire::Ascii,
                _ => Repertoire::Usual,
            },
            ..self.flags
        };
    }

    /// `(?flags)` and `(?flags:…)`, of which `(?:…)` is the plainest. `is_first` if nothing of the pattern precedes.
    pub(super) fn flag_group(&mut self, start: usize, is_first: bool) -> Parsed<Option<Node>> {
        if self.rest().trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit()) {
            self.take_while(|c| c != ')');
            return Err(self.unsupported("recursion is not supported: it is beyond regular languages", start));
        }
        let outside = self.flags;
        self.read_flags(start)?;
        let body = match (self.bump(), self.syntax.bare_flags) {
            (Some(':'), _) => self.body(start)?,
            (_, BareFlags::OpenGroup) => Box::new(self.nested(start, Parser::alternation)?),
            (_, BareFlags::AtStart) if !is_first || self.cursor.text[start..self.cursor.at].contains('-') => {
                let engine = self.syntax.engine;
                let message =
                    format!("in {engine} bare flags can only be set, and only at the start: write `(?i:…)`");
                return Err(self.syntax(message, start));
            }
            _ => return Ok(None),
        };
        self.flags = outside;
        Ok(Some(self.node(NodeKind::Group(body, None), start)))
    }

    fn read_flags(&mut self, start: usize) -> Parsed<()> {
        let (first, mut on, mut has_double_x, mut resets) = (self.cursor.at, true, false, false);
        while !matches!(self.peek(), Some(':' | ')')) {
            let at = self.cursor.at;
            let letter = self.bump().ok_or_else(|| self.unclosed("group", start))?;
            match self.syntax.flags.iter().find(|known| known.0 == letter).map(|known| known.1) {
                None if letter == '-' && on && !resets => on = false,
                Some(Flag::Reset) if at == first => {
                    let Flags { ungreedy, repertoire, shares_names, .. } = self.flags;
                    (self.flags, resets) =
                        (Flags { ungreedy, repertoire, shares_names, ..Flags::default() }, true);
                }
                Some(Flag::ExtendedOrDouble) => {
                    // A single `x` ends an `xx` from outside, but not one in the same brackets.
                    has_double_x |= self.eat("x");
                    (self.flags.extended, self.flags.extended_classes) = (on, has_double_x && on);
                }
                Some(Flag::Unsupported) => {
                    return Err(self.unsupported(format!("the flag `{letter}` is not supported"), at));
                }
                None | Some(Flag::Reset) => return Err(self.no_flag(letter, at)),
                Some(flag) => self.flags.set(flag, on),
            }
        }
        Ok(())
    }

    fn no_flag(&self, letter: char, at: usize) -> crate::Error {
        let usual = self.syntax.flags.iter().filter(|(_, flag)| {
            !matches!(flag, Flag::Unsupported | Flag::Reset | Flag::OnlyNamed | Flag::SharesNames)
        });
        let mut known: Vec<String> = usual.map(|(letter, _)| letter.to_string()).collect();
        let last = known.pop().unwrap_or_default();
        self.syntax(format!("{letter:?} is no flag: the flags are {} and {last}", known.join(", ")), at)
    }
}

impl Flags {
    fn set(&mut self, flag: Flag, on: bool) {
        match flag {
            Flag::IgnoreCase => self.ignore_case = on,
            Flag::MultiLine => self.multi_line = on,
            Flag::DotAll => self.dot_all = on,
            Flag::Extended => self.extended = on,
            Flag::ExtendedWithClasses => (self.extended, self.extended_classes) = (on, on),
            Flag::Ungreedy => self.ungreedy = on,
            Flag::OnlyNamed => self.only_named = on,
            Flag::SharesNames => self.shares_names = on,
            Flag::Repertoire(repertoire) => self.repertoire = if on { repertoire } else { Repertoire::Usual },
            Flag::UnicodeWithCase => {
                self.set(Flag::Repertoire(Repertoire::Unicode), on);
                self.unicode_case = on;
            }
            Flag::UnicodeCase => self.unicode_case = on,
            Flag::UnixLines => self.unix_lines = on,
            // These need more than a field, and `read_flags` does that.
            Flag::ExtendedOrDouble | Flag::Reset | Flag::Unsupported => {}
        }
    }
}
