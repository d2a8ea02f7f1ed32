//! The layout that some lines share, from left to right, up to where their free text starts.
//!
//! Any word can be taken as a field, so the question is where to stop. Plain words are only held on trial. They become
//! fields once something follows that no message starts with in every line, such as a level or a bracket. In
//! `08:15 web1 app INFO disk is full`, `INFO` confirms `web1` and `app`, and nothing confirms `disk`.

use super::pairs;
use super::pieces::{Piece, field, fields, in_class, syntax};
use super::step::{Position, Role, Step};
use super::texts::{is_nearly_all, share};
use super::values;

const MOST_FIELDS: usize = 40;

#[derive(Clone)]
struct Layout<'t> {
    pieces: Vec<Piece>,
    /// Of the lines that have had all the pieces.
    rests: Vec<&'t str>,
    closer: Option<char>,
    /// The last step was [`Role::Last`].
    has_ended: bool,
    /// Spaces next to a level are padding, whatever the sample has.
    is_after_level: bool,
}

/// The pattern of the white space at the front of the rests.
fn gap(rests: &[&str], is_padding: bool) -> &'static str {
    let gaps: Vec<&str> = rests.iter().map(|rest| &rest[..rest.len() - rest.trim_start().len()]).collect();
    let all = |passes: &dyn Fn(&str) -> bool| gaps.iter().all(|gap| passes(gap));
    match (all(&|gap| gap.chars().all(|c| c == ' ')), all(&|gap| !gap.is_empty())) {
        _ if all(&str::is_empty) => "",
        _ if all(&|gap| gap == " ") && !is_padding => " ",
        _ if all(&|gap| gap == "\t") => r"\t",
        (true, true) => " +",
        (true, false) => " *",
        (false, true) => r"\s+",
        (false, false) => r"\s*",
    }
}

impl<'t> Layout<'t> {
    fn names(&self) -> Vec<&str> {
        fields(&self.pieces).map(|field| &*field.name).collect()
    }

    fn look<T>(&self, reserved: &[&str], find: impl FnOnce(&Position<'_, 't>) -> T) -> T {
        let rests: Vec<&str> = self.rests.iter().map(|rest| rest.trim_start()).collect();
        let before = [reserved, &self.names()].concat();
        let inside = |values: &[&'t str], closer, name: &str| enclosed(values, closer, name, &before);
        find(&Position { rests: &rests, before: &before, closer: self.closer, inside: &inside })
    }

    fn take(&mut self, step: Step) {
        let (is_optional, is_level) =
            (!step.is_in_nearly_all(), fields(&step.pieces).any(|field| field.name == "level"));
        let pairs = || self.rests.iter().zip(&step.lengths);
        let having: Vec<&str> = pairs().filter(|pair| pair.1.is_some()).map(|pair| *pair.0).collect();
        let may_be_unpadded = self.pieces.is_empty() && having.iter().any(|rest| rest.starts_with(' '));
        let after = |(rest, length): (&&'t str, &Option<usize>)| {
            length.map(|length| &rest.trim_start()[length..]).or(is_optional.then_some(*rest))
        };
        let (gap, rests) = (
            if may_be_unpadded { " *" } else { gap(&having, is_level || self.is_after_level) },
            pairs().filter_map(after).collect(),
        );
        self.pieces.extend(
            is_optional.then(|| syntax("(?:")).into_iter().chain((!gap.is_empty()).then(|| syntax(gap))),
        );
        self.pieces.extend(step.pieces.into_iter().chain(is_optional.then(|| syntax(")?"))));
        (self.rests, self.has_ended, self.is_after_level) =
            (rests, self.has_ended || step.role == Role::Last, is_level);
    }

    /// Whether `step` makes fields of the words on `trial`, and is one itself.
    fn confirms(&self, trial: &[Role], step: &Step, before: &[&str]) -> bool {
        let has = |name| before.contains(&name) || self.names().contains(&name);
        let is_landmark =
            fields(&step.pieces).any(|field| ["level", "time"].contains(&&*field.name) && !has(&field.name));
        let are_names = trial.iter().all(|role| *role == Role::Identifier);
        match step.role {
            Role::Word | Role::Identifier => false,
            _ if self.has_ended => {
                trial.is_empty() && step.is_in_nearly_all() && (is_landmark || step.role == Role::Anchor)
            }
            _ if is_landmark || trial.is_empty() => true,
            // In a few lines, anything can look like a rule.
            _ if self.rests.len() < 5 && trial.len() > 1 && has("time") && !are_names => false,
            _ if self.closer.is_some() || !step.is_in_nearly_all() && trial.len() > 1 => false,
            Role::Value => are_names || !has("level") && trial.len() <= if has("time") { 1 } else { 3 },
            Role::Anchor | Role::Last => are_names || trial.len() <= if has("level") { 1 } else { 3 },
        }
    }

    /// Takes some words and the step that confirms them.
    fn advance(&mut self, before: &[&str]) -> Option<()> {
        let (mut ahead, mut trial) = (self.clone(), Vec::new());
        while trial.len() <= 5 {
            let can_be_optional = self.closer.is_none() && !self.pieces.is_empty();
            let is_usable = |step: &Step| {
                step.is_in_nearly_all()
                    || can_be_optional && self.confirms(&trial, step, before) && step.role != Role::Value
            };
            let Some(step) = ahead.look(before, |position| position.steps().find(is_usable)) else { break };
            let (role, is_confirmed) = (step.role, self.confirms(&trial, &step, before));
            let is_apart = ahead.pieces.is_empty()
                || matches!(ahead.pieces.last(), Some(Piece::Syntax(_)))
                || !gap(&ahead.rests, false).is_empty();
            ahead.take(step);
            if is_confirmed {
                *self = ahead;
                return Some(());
            } else if !is_apart || matches!(role, Role::Anchor | Role::Last) {
                break;
            }
            trial.push(if role == Role::Value { Role::Identifier } else { role });
        }
        // The level itself must be taken too, or the leap would end at the first space.
        let mut ahead = self.clone();
        ahead.take(self.look(before, |position| position.leap()).filter(Step::is_in_nearly_all)?);
        ahead.take(ahead.look(before, |position| position.steps().find(Step::is_in_nearly_all))?);
        (!self.has_ended && ahead.names().contains(&"level")).then(|| *self = ahead)
    }

    fn of(lines: &[&'t str], closer: Option<char>, before: &[&str]) -> Layout<'t> {
        let mut layout = Layout {
            pieces: Vec::new(),
            rests: lines.to_vec(),
            closer,
            has_ended: false,
            is_after_level: false,
        };
        while !layout.is_spent() && layout.pieces.len() < 4 * MOST_FIELDS && layout.advance(before).is_some()
        {
        }
        layout
    }

    fn is_spent(&self) -> bool {
        self.rests.iter().all(|rest| rest.trim().is_empty())
    }
}

/// The pieces for what lies inside brackets, or in a cell.
fn enclosed(values: &[&str], closer: char, name: &str, before: &[&str]) -> Vec<Piece> {
    let mut layout = Layout::of(values, Some(closer), before);
    let body = format!("[^{}]*", in_class(closer));
    if fields(&layout.pieces).next().is_none() || !is_nearly_all(layout.rests.len(), values.len()) {
        // A cell's padding is no part of it.
        return vec![Piece::Field(values::string(
            values,
            name,
            &if "])>".contains(closer) { body } else { body + "?" },
        ))];
    }
    let gap = gap(&layout.rests, false);
    layout.pieces.extend((!gap.is_empty()).then(|| syntax(gap)));
    if !layout.is_spent() {
        let rests: Vec<&str> = layout.rests.iter().map(|rest| rest.trim_start()).collect();
        let name = if layout.names().contains(&"level") { "logger" } else { "detail" };
        layout.pieces.push(Piece::Field(values::string(&rests, name, &body)));
    }
    layout.pieces
}

/// The pieces for whole lines, or for their rests after the fields `before`.
pub fn layout(lines: &[&str], before: &[&str]) -> Vec<Piece> {
    let layout = Layout::of(lines, None, before);
    let is_spent = layout.is_spent();
    let Layout { mut pieces, rests, is_after_level, .. } = layout;
    let filled: Vec<&str> = rests.iter().copied().filter(|rest| !rest.trim().is_empty()).collect();
    let gap = match gap(&filled, is_after_level) {
        // The message may be empty.
        " " => " ?",
        " +" => " *",
        r"\t" | r"\s+" => r"\s*",
        other => other,
    };
    if let Some(tail) = pairs::tail(&rests, gap) {
        pieces.extend(tail);
    } else if is_spent && !pieces.is_empty() {
        // A line with more at its end must not pass with a value cut short.
        pieces.push(syntax(if rests.iter().all(|rest| rest.is_empty()) { "$" } else { r"\s*$" }));
    } else if !is_spent {
        let is_one_word = share(&filled, |rest| !rest.trim().contains(' ')) == 1.0
            && fields(&pieces).count() + before.len() > 3;
        let name = if is_one_word { "rest" } else { "message" };
        pieces.extend(match filled.iter().any(|rest| rest.ends_with(' ')) {
            true => vec![syntax(gap), field(name, "%{DATA}"), syntax(" *$")],
            false => vec![syntax(gap), field(name, "%{GREEDYDATA}")],
        });
    }
    pieces
}
