//! Everything that starts with `(`.

use super::{GroupInfo, Parsed, Parser};
use crate::ast::{Look, Node, NodeKind, Side};
use crate::dialect::{BACK_REFERENCE, LookBehinds, SharedNames};

/// What follows `(` in the constructs that have no regular meaning, and why each is refused.
const REFUSED: [(&str, &str); 12] = [
    ("?P=", BACK_REFERENCE),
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
    pub(super) fn group(&mut self, start: usize, is_first: bool) -> Parsed<Option<Node>> {
        let kind = match self.opening(start)? {
            Opening::Group(number) => NodeKind::Group(self.body(start)?, number),
            Opening::Atomic => {
                let body = self.body(start)?;
                self.check_atomic(&body, start)?;
                NodeKind::Atomic(body)
            }
            Opening::Look(look) => self.look_around(look, start)?,
            Opening::Flags => return self.flag_group(start, is_first),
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
            if !self.syntax.name_openings.contains(&opening) {
                let (engine, usual) = (self.syntax.engine, self.syntax.name_openings[0]);
                return Err(
                    self.syntax(format!("in {engine} a named group is written `(?{usual}name>…)`"), start)
                );
            }
            let name = self.group_name(if opening == "'" { "'" } else { ">" })?;
            Opening::Group(Some(
                self.add_group(GroupInfo { name: Some(name.into()), ..GroupInfo::default() }),
            ))
        } else {
            Opening::Flags
        })
    }

    pub(super) fn body(&mut self, start: usize) -> Parsed<Box<Node>> {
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
        if look.behind {
            self.check_look_behind(&body, look, start)?;
        }
        Ok(NodeKind::Look(body, look))
    }

    fn check_look_behind(&self, body: &Node, look: Look, start: usize) -> Parsed<()> {
        let varies = body.branches().iter().any(|branch| branch.fixed_length().is_none());
        let needs = |what: &str| {
            Err(self.syntax(format!("in {} a look-behind must have {what}", self.syntax.engine), start))
        };
        let sees_ahead =
            |node: &Node| matches!(&node.kind, NodeKind::Assertion(one) if one.side != Side::Before);
        match self.syntax.look_behinds {
            LookBehinds::Fixed if body.fixed_length().is_none() => needs("one length"),
            LookBehinds::FixedBranches if varies => needs("one length in each alternative"),
            LookBehinds::Bounded | LookBehinds::BoundedAndCut if body.lengths().1.is_none() => {
                needs("a greatest length")
            }
            LookBehinds::BoundedAndCut if varies && body.any(&sees_ahead) => {
                let message = "an assertion in a look-behind of varying length is not supported: PCRE2 hides what follows from it";
                Err(self.unsupported(message, start))
            }
            _ if varies && !look.negated && body.sets_groups() => {
                let message =
                    "a look-behind of varying length cannot capture: write `(?:…)`, or fix its length";
                Err(self.unsupported(message, start))
            }
            _ => Ok(()),
        }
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
        let is_allowed = self.syntax.is_also_in_names;
        let name = self.take_while(|c| is_field_char(c) || is_allowed(c)).to_owned();
        if name.is_empty() || !self.eat(closing) {
            self.bump();
            return Err(self.syntax(format!("expected the group's name, then `{closing}`"), start));
        }
        self.check_field_name(&name, start)?;
        let (engine, (is_allowed, rule)) = (self.syntax.engine, self.syntax.names);
        let is_taken = || {
            self.groups.iter().any(|group| group.name.as_deref() == Some(&name) && group.definition.is_none())
        };
        match self.syntax.shared_names {
            _ if !is_allowed(&name) => {
                Err(self.syntax(format!("in {engine} a group's name has {rule}"), start))
            }
            SharedNames::FirstSet if !self.flags.shares_names && is_taken() => {
                Err(self.syntax(format!("in {engine} two groups share a name only after `(?J)`"), start))
            }
            SharedNames::Forbidden if is_taken() => {
                Err(self.syntax(format!("in {engine} no two groups share a name"), start))
            }
            _ => Ok(name),
        }
    }

    pub(super) fn check_field_name(&self, name: &str, start: usize) -> Parsed<()> {
        if name.chars().all(|c| c.is_ascii_digit()) {
            return Err(
                self.syntax("a field's name cannot be a number: those are the unnamed groups'", start)
            );
        }
        Ok(())
    }
}

/// Logstash's fields look like `[source][ip]`, `@timestamp` or `from-zone`.
fn is_field_char(c: char) -> bool {
    c.is_alphanumeric() || "_-.@[]".contains(c)
}
