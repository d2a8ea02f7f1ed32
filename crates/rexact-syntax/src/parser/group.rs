//! Everything that starts with `(`.

use super::{GroupInfo, Parsed, Parser};
use crate::ast::{Look, Node, NodeKind};

/// What follows `(` in the constructs that have no regular meaning, and why each is refused.
const REFUSED: [(&str, &str); 12] = [
    ("?P=", "back-references are not supported: no linear-time matcher can check them"),
    ("?P>", "recursion is not supported: it is beyond regular languages"),
    ("?&", "recursion is not supported: it is beyond regular languages"),
    ("?R", "recursion is not supported: it is beyond regular languages"),
    ("?(", "conditionals are not supported: write the two cases as alternatives"),
    ("?|", "branch resets are not supported: give the groups one name instead"),
    ("?C", "callouts are not supported"),
    ("?[", "extended classes are not supported"),
    ("?~", "the absence operator is not supported"),
    ("?*", "non-atomic look-around is not supported"),
    ("?<*", "non-atomic look-around is not supported"),
    ("*", "verbs such as `(*SKIP)` are not supported: they steer a backtracking search"),
];

enum Opening {
    Group(Option<usize>),
    Atomic,
    Look(Look),
    Flags,
}

impl Parser<'_> {
    /// Reads on after the `(` at `start`. A bare `(?i)` gives no node.
    pub(super) fn group(&mut self, start: usize) -> Parsed<Option<Node>> {
        let kind = match self.opening(start)? {
            Opening::Group(number) => NodeKind::Group(self.body(start)?, number),
            Opening::Atomic => {
                let body = self.body(start)?;
                self.check_atomic(&body, start)?;
                NodeKind::Atomic(body)
            }
            Opening::Look(look) => self.look_around(look, start)?,
            Opening::Flags => return self.flag_group(start),
        };
        Ok(Some(self.node(kind, start)))
    }

    /// Apart from `group`, so that its large frame is not on the stack once for each level.
    fn opening(&mut self, start: usize) -> Parsed<Opening> {
        if let Some((_, reason)) = REFUSED.iter().find(|(opening, _)| self.eat(opening)) {
            return Err(self.unsupported(*reason, start));
        }
        Ok(if !self.eat("?") {
            let captures = !self.flags.only_named;
            Opening::Group(captures.then(|| self.add_group(GroupInfo::default())))
        } else if self.eat(">") {
            Opening::Atomic
        } else if let Some(opening) = ["=", "!", "<=", "<!"].into_iter().find(|opening| self.eat(opening)) {
            Opening::Look(Look { behind: opening.starts_with('<'), negated: opening.ends_with('!') })
        } else if let Some(opening) = ["<", "P<", "'"].into_iter().find(|opening| self.eat(opening)) {
            let name = self.group_name(if opening == "'" { "'" } else { ">" })?;
            Opening::Group(Some(self.add_group(GroupInfo { name: Some(name.into()), conversion: None })))
        } else {
            Opening::Flags
        })
    }

    fn body(&mut self, start: usize) -> Parsed<Box<Node>> {
        let body = self.nested(start, Parser::alternation)?;
        if !self.eat(")") {
            return Err(self.unclosed("group", start));
        }
        Ok(Box::new(body))
    }

    fn look_around(&mut self, look: Look, start: usize) -> Parsed<NodeKind> {
        if !look.behind {
            self.check_look_ahead(start)?;
        }
        let outside = self.is_in_look_behind;
        self.is_in_look_behind |= look.behind;
        let body = self.body(start)?;
        self.is_in_look_behind = outside;
        let varies = || body.branches().iter().any(|branch| branch.fixed_length().is_none());
        if look.behind && !look.negated && body.sets_groups() && varies() {
            let message = "a look-behind of varying length cannot capture: write `(?:…)`, or fix its length";
            return Err(self.unsupported(message, start));
        }
        Ok(NodeKind::Look(body, look))
    }

    pub(super) fn check_look_ahead(&self, start: usize) -> Parsed<()> {
        if self.is_in_look_behind {
            return Err(self.unsupported("a look-ahead inside a look-behind is not supported", start));
        }
        Ok(())
    }

    /// An atomic group picks its first candidate by looking ahead, unless there is little to pick.
    pub(super) fn check_atomic(&self, body: &Node, start: usize) -> Parsed<()> {
        let is_class_loop =
            matches!(&body.kind, NodeKind::Repeat(item, _) if matches!(item.kind, NodeKind::Class(_)));
        if self.is_in_look_behind && !is_class_loop && body.fixed_length().is_none() {
            let message = "an atomic group of varying length looks ahead, which a look-behind cannot";
            return Err(self.unsupported(message, start));
        }
        Ok(())
    }

    pub(super) fn add_group(&mut self, group: GroupInfo) -> usize {
        self.groups.push(group);
        self.groups.len() - 1
    }

    fn group_name(&mut self, closing: &str) -> Parsed<String> {
        let start = self.cursor.at;
        let name = self.take_while(is_field_char).to_owned();
        if name.is_empty() || !self.eat(closing) {
            self.bump();
            return Err(self.syntax(format!("expected the group's name, then `{closing}`"), start));
        }
        self.check_field_name(&name, start)?;
        Ok(name)
    }

    pub(super) fn check_field_name(&self, name: &str, start: usize) -> Parsed<()> {
        if name.chars().all(|c| c.is_ascii_digit()) {
            return Err(
                self.syntax("a field's name cannot be a number: those are the unnamed groups'", start)
            );
        }
        Ok(())
    }

    /// `(?flags)` and `(?flags:…)`, of which `(?:…)` is the plainest.
    fn flag_group(&mut self, start: usize) -> Parsed<Option<Node>> {
        if self.rest().trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit()) {
            self.take_while(|c| c != ')');
            return Err(self.unsupported("recursion is not supported: it is beyond regular languages", start));
        }
        let outside = self.flags;
        self.read_flags(start)?;
        let body = if self.eat(":") {
            self.body(start)?
        } else if self.eat(")") && self.flags.ruby {
            // Ruby's `(?i)` opens a group that runs to the end of the one around it.
            Box::new(self.nested(start, Parser::alternation)?)
        } else {
            return Ok(None);
        };
        self.flags = outside;
        Ok(Some(self.node(NodeKind::Group(body, None), start)))
    }

    fn read_flags(&mut self, start: usize) -> Parsed<()> {
        let ruby = self.flags.ruby;
        let (mut on, mut has_double_x) = (true, false);
        let resets = !ruby && self.eat("^");
        if resets {
            let (ungreedy, unicode) = (self.flags.ungreedy, self.flags.unicode);
            self.flags = super::Flags { ungreedy, unicode, ..Default::default() };
        }
        while !matches!(self.peek(), Some(':' | ')')) {
            let at = self.cursor.at;
            match self.bump() {
                Some('-') if on && !resets => on = false,
                Some('i') => self.flags.ignore_case = on,
                Some('u') => self.flags.unicode = on,
                Some('x') => {
                    self.flags.extended = on;
                    // A single `x` ends an `xx` from outside, but not one in the same brackets.
                    has_double_x |= !ruby && self.eat("x");
                    self.flags.extended_classes = has_double_x && on;
                }
                Some('m') if ruby => self.flags.dot_all = on,
                Some('m') => self.flags.multi_line = on,
                Some('s') if !ruby => self.flags.dot_all = on,
                Some('U') if !ruby => self.flags.ungreedy = on,
                Some('n') if !ruby => self.flags.only_named = on,
                // Groups may always share a name.
                Some('J') if !ruby => {}
                Some(c) => {
                    let known = if ruby { "i, m, x and u" } else { "i, m, s, x, U and u" };
                    return Err(self.syntax(format!("{c:?} is no flag: the flags are {known}"), at));
                }
                None => return Err(self.unclosed("group", start)),
            }
        }
        Ok(())
    }
}

/// Logstash's fields look like `[source][ip]`, `@timestamp` or `from-zone`.
pub(super) fn is_field_char(c: char) -> bool {
    c.is_alphanumeric() || "_-.@[]".contains(c)
}
