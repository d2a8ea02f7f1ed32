//! What all lines have next: a time, a level, a bracketed part, a number, a word.

use std::collections::HashSet;

use rexact::Regex;

use super::pairs;
use super::pieces::{Field, Piece, escaped, field, in_class, syntax};
use super::texts::{is_nearly_all, patterns, regex, share};
use super::times;
use super::values::{self, LEVEL, LEVELS};

/// What a step says about where the message starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It could be a word of the message.
    Word,
    /// A name such as `web-1`, which could be too.
    Identifier,
    /// A number or an address.
    Value,
    /// No message starts so in every line: the words before it are fields.
    Anchor,
    /// The same, and the message usually follows.
    Last,
}

pub struct Step {
    pub pieces: Vec<Piece>,
    /// How much it takes of each line, if it is there.
    pub lengths: Vec<Option<usize>>,
    pub role: Role,
}

/// The rest of each line, without the white space at its front.
pub struct Position<'a, 't> {
    pub rests: &'a [&'t str],
    /// The names of the fields so far.
    pub before: &'a [&'a str],
    /// The closing bracket or the delimiter, inside a part of the line.
    pub closer: Option<char>,
    /// The layout of what lies inside such a part, with the name for it if it has none.
    pub inside: InnerLayout<'a, 't>,
}

type InnerLayout<'a, 't> = &'a dyn Fn(&[&'t str], char, &str) -> Vec<Piece>;

patterns! {
    WORD = r"^[a-zA-Z]+\d?\b";
    KNOWN_LEVEL = "^%{LOGLEVEL}";
    UP_TO_LEVEL = format!(r"^(.{{1,80}}?) +\[?(?:{})\b", LEVELS.to_uppercase());
    QUOTED = r#"^"(%{QUOTED})""#;
    PROGRAM = r"^([^\s\[\]:]+)(?:\[(%{COUNT})\])?:(?:\s|$)";
    PROGRAM_AND_PID = r"^[^\s\[\]:=]+\[%{COUNT}\](?:\s|$)";
    TAG = r"^(\S+):(?:\s|$)";
    LONG_TAG = r"^([^:]{1,48}?) *:(?:\s|$)";
    UP_TO_DASH = r"^(\S+(?: \S+){0,2}?) +--?(?: |$)";
    PUNCTUATION = r"^(?:[-=]?>(?=\s)|-+(?=\s|$)|#(?=\d)|[|:,;\x01\x1e\x1f])";
    NUMBER_AT_FRONT = r"^%{COUNT}(?=[:|#\[,;]\D)";
}

impl<'t> Position<'_, 't> {
    fn has(&self, name: &str) -> bool {
        self.before.contains(&name)
    }

    /// The text of a group in each line.
    fn group(&self, pattern: &Regex, group: usize) -> Vec<Option<&'t str>> {
        self.rests.iter().map(|rest| Some(pattern.captures(rest)?.get(group)?.as_str())).collect()
    }

    /// The steps that some lines have, the most telling first. Each is only worked out when it is asked for.
    pub fn steps(&self) -> impl Iterator<Item = Step> {
        let kinds: [fn(&Self) -> Option<Step>; 10] = [
            Self::time,
            Self::cell,
            Self::level,
            Self::pair,
            Self::bracketed,
            Self::quoted,
            Self::value,
            Self::punctuation,
            Self::tag,
            Self::word,
        ];
        let is_json = share(self.rests, |rest| rest.starts_with("{\"")) > 0.5;
        kinds.into_iter().filter(move |_| !is_json).filter_map(|kind| kind(self))
    }

    /// Everything up to a level, which something irregular hides.
    pub fn leap(&self) -> Option<Step> {
        let skipped = self.group(&UP_TO_LEVEL, 1);
        (!self.has("level") && self.closer.is_none())
            .then(|| step(vec![field("context", "%{DATA}")], &skipped, 0, Role::Anchor))?
    }

    fn time(&self) -> Option<Step> {
        let found: Vec<_> = self.rests.iter().map(|rest| times::at_front(rest)).collect();
        let model = times::model_of(found.into_iter().flatten().collect())?;
        let texts = self.group(&regex(&format!("^(?:{})", model.pattern())), 0);
        let field = is_common(&texts).then(|| model.field(&present(&texts)))??;
        step(vec![Piece::Field(field)], &texts, 0, Role::Anchor)
    }

    fn level(&self) -> Option<Step> {
        let words = self.group(&WORD, 0);
        let is_letter = |word: &str| word.len() == 1 && "VDIWEFTNC".contains(word);
        let known =
            share(&present(&words), |word| LEVEL.is_match(word) || is_letter(word) && !self.has("level"));
        // Any word will do, as the lines that were not sampled may have other levels.
        let is_few = present(&words).iter().collect::<HashSet<_>>().len() <= 8 && words.len() > 40;
        match known > if is_few { 0.1 } else { 0.9 } && is_nearly_all(present(&words).len(), words.len()) {
            true => step(vec![field("level", "%{WORD}")], &words, 0, Role::Anchor),
            false => step(vec![field("level", "%{LOGLEVEL}")], &self.group(&KNOWN_LEVEL, 0), 0, Role::Anchor),
        }
    }

    fn word_pattern(&self) -> String {
        self.closer
            .map_or("%{NOTSPACE}".into(), |closer| format!(r"[^\s{}]+", in_class(closer).replace(r"\t", "")))
    }

    fn pair(&self) -> Option<Step> {
        let keys = self.group(&pairs::PAIR, 1);
        let key = keys.iter().flatten().next()?;
        let mut values: Vec<Option<&str>> = self.group(&pairs::PAIR, 2);
        values.iter_mut().zip(&keys).for_each(|(value, own)| *value = value.filter(|_| *own == Some(key)));
        let values = without_common_end(values);
        let pieces = is_nearly_all(present(&values).len(), values.len())
            .then(|| pairs::pair(key, &present(&values), &self.word_pattern()))?;
        step(pieces, &values, key.len() + 1, Role::Anchor)
    }

    fn bracketed(&self) -> Option<Step> {
        let opens = |pair: &[char; 2]| share(self.rests, |rest| rest.starts_with(pair[0])) > 0.5;
        let [open, close] = [['[', ']'], ['(', ')'], ['<', '>']].into_iter().find(opens)?;
        let inner = |rest: &&'t str| {
            let (rest, mut depth) = (rest.strip_prefix(open)?, 1);
            let closes = |c: char| {
                depth += i32::from(c == open) - i32::from(c == close);
                depth == 0
            };
            rest.find(closes).map(|end| &rest[..end])
        };
        let inners: Vec<Option<&str>> = self.rests.iter().map(inner).collect();
        let (values, [left, right]) = (present(&inners), [open, close].map(|c| escaped(&c.to_string())));
        let name = if self.has("thread") || self.has("pid") { "context" } else { "thread" };
        let mut pieces = match values.iter().any(|value| value.contains(close)) {
            true => vec![field(name, &format!("(?:[^{left}{right}]|{left}[^{right}]*{right})*"))],
            false => (self.inside)(&values, close, name),
        };
        if let [Piece::Field(Field { name, is_float, .. })] | [_, Piece::Field(Field { name, is_float, .. })] =
            &mut pieces[..]
            && name == "number"
            && !self.has("pid")
        {
            *name = if open == '<' {
                "priority"
            } else if *is_float {
                "elapsed"
            } else {
                "pid"
            }
            .into();
        }
        step([vec![syntax(&left)], pieces, vec![syntax(&right)]].concat(), &inners, 2, Role::Anchor)
    }

    /// What stands before the next `|` or tab, where the line is a row of those.
    fn cell(&self) -> Option<Step> {
        let cut = |rest: &&'t str, delimiter| {
            rest.split_once(delimiter).map(|parts| parts.0).filter(|cell| cell.len() <= 120)
        };
        let is_row = |delimiter: &char| {
            is_nearly_all(
                self.rests.iter().filter_map(|rest| cut(rest, *delimiter)).count(),
                self.rests.len(),
            )
        };
        let delimiter =
            ['|', '\t', '\x01', '\x1f'].into_iter().filter(|_| self.closer.is_none()).find(is_row)?;
        let cells: Vec<Option<&str>> =
            self.rests.iter().map(|rest| cut(rest, delimiter).map(str::trim_end)).collect();
        // A bar may just be a part of the message, or of something in brackets.
        let is_cell = |cell: &str| {
            cell.split(' ').count() <= 4
                && cell.matches(['[', '(', '"']).count() <= cell.matches([']', ')']).count()
        };
        let values = present(&cells);
        let is_wanted = values.iter().any(|cell| !cell.is_empty()) && share(&values, is_cell) > 0.9;
        step(is_wanted.then(|| (self.inside)(&values, delimiter, "field"))?, &cells, 0, Role::Anchor)
    }

    fn quoted(&self) -> Option<Step> {
        let inners = self.group(&QUOTED, 1);
        let values = present(&inners);
        let inner = values::typed(&values, self.before)
            .unwrap_or_else(|| vec![Piece::Field(values::string(&values, "text", "%{QUOTED}"))]);
        step([vec![syntax("\"")], inner, vec![syntax("\"")]].concat(), &inners, 2, Role::Value)
    }

    fn tokens(&self) -> Vec<Option<&'t str>> {
        without_common_end(self.rests.iter().map(|rest| rest.split_whitespace().next()).collect())
    }

    fn value(&self) -> Option<Step> {
        let of = |tokens: Vec<Option<&str>>| {
            let pieces = is_nearly_all(present(&tokens).len(), tokens.len())
                .then(|| values::typed(&present(&tokens), self.before))??;
            step(pieces, &tokens, 0, Role::Value)
        };
        of(self.tokens()).or_else(|| of(self.group(&NUMBER_AT_FRONT, 0)))
    }

    fn punctuation(&self) -> Option<Step> {
        let mut marks = self.group(&PUNCTUATION, 0);
        let mark = *marks.iter().flatten().next()?;
        marks.iter_mut().for_each(|own| *own = own.filter(|own| *own == mark));
        // A dash at the front, beside another or before a time stands for a value that is missing.
        let is_before_value = |rest: &str| {
            ["- ", "[", "\""].iter().any(|next| rest.get(2..).is_some_and(|after| after.starts_with(next)))
        };
        let is_value = mark == "-"
            && (self.before.is_empty()
                || self.has("method")
                || !self.has("level") && share(self.rests, is_before_value) > 0.9);
        let role = if mark.contains(['-', '>', ':']) && self.has("level") && self.has("logger") {
            Role::Last
        } else {
            Role::Anchor
        };
        (!is_value && is_nearly_all(present(&marks).len(), marks.len()))
            .then(|| step(vec![syntax(&escaped(mark))], &marks, 0, role))?
    }

    /// Who speaks: `name[pid]:`, `name:` or `name -`.
    fn tag(&self) -> Option<Step> {
        let name = if self.has("level") { "logger" } else { "program" };
        let string = |values: &[Option<&str>], body| match values::string(&present(values), name, body) {
            field if field.name == "source" => Piece::Field(field),
            _ => field(name, body),
        };
        let all = |pattern: &Regex| {
            Some(self.group(pattern, 0)).filter(|found| is_nearly_all(present(found).len(), found.len()))
        };
        let taken = |found: Vec<Option<&'t str>>| {
            found.into_iter().map(|text| text.map(str::trim_end)).collect::<Vec<_>>()
        };
        let (tags, pids) = (self.group(&TAG, 1), self.group(&PROGRAM, 2));
        let (pieces, found) = if self.closer.is_some() {
            return None;
        } else if all(&PROGRAM_AND_PID).is_some() {
            (
                vec![field("program", "%{PROG}"), syntax(r"\["), field("pid", "%{COUNT}"), syntax(r"\]")],
                self.group(&PROGRAM_AND_PID, 0),
            )
        } else if pids.iter().any(Option::is_some) {
            let pid = [syntax(r"(?:\["), field("pid", "%{COUNT}"), syntax(r"\])?:")];
            ([&[field("program", "%{PROG}")], &pid[..]].concat(), self.group(&PROGRAM, 0))
        } else if let Some(found) =
            all(&LONG_TAG).filter(|found| present(found).len() > present(&tags).len() && is_common(&tags))
        {
            (vec![string(&tags, "[^:]+?"), syntax(" *:")], found)
        } else if is_common(&tags) {
            (vec![string(&tags, "%{NOTSPACE}"), syntax(":")], self.group(&TAG, 0))
        } else {
            let names = self.group(&UP_TO_DASH, 1);
            let spaced = share(&present(&names), |name| name.contains(' '));
            // Words before a dash are one name only if most are one word.
            let body = if spaced == 0.0 { "%{NOTSPACE}" } else { (spaced < 0.7).then_some(r"\S.*?")? };
            let is_header = (self.has("level") || self.has("time")) && !self.has("method");
            let found = taken(all(&UP_TO_DASH)?);
            let dash = if present(&found).iter().all(|text| text.ends_with(" -")) { " +-" } else { " +--?" };
            return is_header
                .then(|| step(vec![string(&names, body), syntax(dash)], &found, 0, Role::Last))?;
        };
        let role = if matches!(pieces.last(), Some(Piece::Syntax(end)) if end.ends_with(':')) {
            Role::Last
        } else {
            Role::Anchor
        };
        step(pieces, &taken(found), 0, role)
    }

    fn word(&self) -> Option<Step> {
        let tokens = self.tokens();
        let values = present(&tokens);
        let count = |rest: &str| rest.split_whitespace().count();
        let is_row =
            self.rests.len() > 5 && self.rests.iter().all(|rest| count(rest) == count(self.rests[0]));
        let is_padded =
            share(self.rests, |rest| rest.trim_start_matches(|c: char| !c.is_whitespace()).starts_with("  "))
                > 0.6;
        let is_name =
            share(&values, |word| word.contains(|c: char| c.is_ascii_digit() || "-_./".contains(c))) > 0.9;
        let (role, name) = match (values::name_by_looks(&values), self.before.last()) {
            (Some(_), _) => (Role::Value, ""),
            _ if self.has("method") && !self.has("level") && is_row => (Role::Value, "field"),
            (_, None) if values.contains(&"-") => (Role::Word, "label"),
            (_, Some(&"level")) if is_padded => (Role::Anchor, "component"),
            _ if is_padded => (Role::Anchor, "field"),
            (_, Some(&"time")) if is_name => (Role::Identifier, "host"),
            _ if is_name => (Role::Identifier, "source"),
            _ => (Role::Word, "kind"),
        };
        let mut field = values::string(&values, name, &self.word_pattern());
        if field.name == "host" && self.has("level") {
            field.name = "logger".into();
        }
        // A first column of dashes is a mark, such as "no alert", as often as not.
        field.has_nulls &= !self.before.is_empty();
        step(vec![Piece::Field(field)], &tokens, 0, role).filter(Step::is_in_nearly_all)
    }
}

impl Step {
    pub fn is_in_nearly_all(&self) -> bool {
        is_nearly_all(self.lengths.iter().flatten().count(), self.lengths.len())
    }
}

fn present<'t>(texts: &[Option<&'t str>]) -> Vec<&'t str> {
    texts.iter().flatten().copied().collect()
}

/// Whether so many lines have it that it is worth an optional part.
fn is_common(texts: &[Option<&str>]) -> bool {
    10 * texts.iter().flatten().count() >= 6 * texts.len()
}

/// Each line gives up its text and `extra` bytes more.
fn step(pieces: Vec<Piece>, texts: &[Option<&str>], extra: usize, role: Role) -> Option<Step> {
    is_common(texts).then(|| Step {
        pieces,
        lengths: texts.iter().map(|text| Some(text.as_ref()?.len() + extra)).collect(),
        role,
    })
}

/// Without the comma that ends them all.
fn without_common_end(tokens: Vec<Option<&str>>) -> Vec<Option<&str>> {
    let is_common_end = |end: &char| tokens.iter().flatten().all(|token| token.ends_with(*end));
    match [',', ';'].into_iter().find(is_common_end) {
        Some(end) => tokens.iter().map(|token| token.and_then(|token| token.strip_suffix(end))).collect(),
        None => tokens,
    }
}
