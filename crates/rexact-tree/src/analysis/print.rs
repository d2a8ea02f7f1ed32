//! Sets of characters and letters, spelled as a tree pattern.

use std::collections::BTreeMap;

use rexact_charset::CharSet;
use rexact_language::{Budget, Expr, Language, Style};
use rexact_syntax::ast::{Node, NodeKind};
use rexact_xml::lexical::{CHARACTERS, SPACES};

use super::family::{Child, LETTERS, STAND_IN, Satisfied, Universe, index_of, layout, without_letters};
use crate::level::{Capture, Level, is_any_node};

/// So that both a tree pattern and a string pattern read it.
fn characters(set: &CharSet, style: Style) -> String {
    let set = if set.contains(STAND_IN) { set.union(&CharSet::from_ranges([LETTERS])) } else { set.clone() };
    // No document has the other characters, so they may go either way.
    let spellings =
        [set.clone(), set.union(&CHARACTERS.complement())].map(|set| Expr::class(set).render(style));
    match &*spellings.into_iter().min_by_key(String::len).unwrap_or_default() {
        "." => r"[^\n]".into(),
        special @ (" " | "#" | "<" | "\"") => format!("[{special}]"),
        other => other.into(),
    }
}

fn either(items: Vec<String>) -> String {
    match &items[..] {
        [only] if !only.starts_with("(?") => only.clone(),
        _ => format!("(?:{})", items.join("|")),
    }
}

impl Universe<'_> {
    /// Where no hedge has white space as its only text among elements, the pattern need not say so.
    pub fn expr_of(&self, hedges: &Language, budget: &mut Budget) -> Option<Expr> {
        let all = hedges.characters();
        let spaced = layout(&all.difference(&without_letters(&all))).language(budget).ok()?;
        let is_whole =
            SPACES.is_subset(&all) && hedges.union(&spaced, budget).ok()? == Language::any_of(&all);
        if is_whole { Some(Expr::class(all).repeat(0, None)) } else { hedges.to_expr(budget) }
    }

    /// With no `children`, it is all characters.
    pub fn class(&self, set: &CharSet, children: Option<&Vec<Child>>, style: Style) -> String {
        let Some(children) = children else { return characters(set, style) };
        let mut by_family: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        let letters = set.intersection(&CharSet::from_ranges([LETTERS]));
        letters
            .chars()
            .filter_map(index_of)
            .for_each(|at| by_family.entry(children[at].0).or_default().push(children[at].1));
        let (text, is_any_element) =
            (without_letters(set), self.smallest.dtd.is_none() && letters.len() == children.len());
        if is_any_element && text == without_letters(&CHARACTERS) {
            return ".".into();
        }
        let mut items = Vec::from_iter((!text.is_empty()).then(|| characters(&text, style)));
        let (mut plain, names) = (
            Vec::new(),
            children
                .iter()
                .map(|child| &*self.families[child.0].name)
                .collect::<std::collections::BTreeSet<_>>(),
        );
        for (family, taken) in by_family.into_iter().filter(|_| !is_any_element) {
            let (own, conditions) = (&self.families[family], self.conditions(family, &taken));
            let is_unnamed = self.smallest.dtd.is_none()
                && !self.trees.elements.iter().any(|one| one.markup.names.contains(&own.name));
            let is_taken_too = |name: &&&str| {
                ***name != *own.name && (is_unnamed || name.ends_with(&format!(":{}", own.name)))
            };
            let others: Vec<&str> = names.iter().filter(is_taken_too).copied().collect();
            let guard =
                if others.is_empty() { String::new() } else { format!("(?!<{}/>)", others.join("|")) };
            let name = if is_unnamed { "*" } else { &own.name };
            for condition in conditions {
                let look = |&(element, holds): &(usize, bool)| {
                    format!("(?{}{})", if holds { "=" } else { "!" }, self.element_text(element))
                };
                match &condition[..] {
                    [] if guard.is_empty() => plain.push(name),
                    [(only, true)] if self.trees.elements[*only].markup.names == [name] => {
                        items.push(guard.clone() + &self.element_text(*only))
                    }
                    _ => items
                        .push(format!("{guard}{}<{name}/>", condition.iter().map(look).collect::<String>())),
                }
            }
        }
        plain.extend(is_any_element.then_some("*"));
        items.extend((!plain.is_empty()).then(|| format!("<{}/>", plain.join("|"))));
        either(items)
    }

    /// Lists of patterns that hold or do not, such that just the letters `taken` meet one of the lists.
    fn conditions(&self, family: usize, taken: &[usize]) -> Vec<Vec<(usize, bool)>> {
        let family = &self.families[family];
        let (mut found, all): (Vec<(Satisfied, Satisfied)>, _) =
            (Vec::new(), |letter: usize| family.letters[letter].satisfied);
        for &letter in taken {
            if found.iter().all(|&(asked, values)| all(letter) & asked != values) {
                let suffices = |asked: Satisfied| {
                    (0..family.letters.len())
                        .all(|other| taken.contains(&other) || (all(other) ^ all(letter)) & asked != 0)
                };
                let asked = (0..128).rev().fold(Satisfied::MAX, |asked, bit| {
                    Some(asked & !(1 << bit)).filter(|&fewer| suffices(fewer)).unwrap_or(asked)
                });
                found.push((asked, all(letter) & asked));
            }
        }
        let listed = |(asked, values): (Satisfied, Satisfied)| {
            family
                .patterns
                .iter()
                .enumerate()
                .filter(|(bit, _)| asked >> bit & 1 == 1)
                .map(|(bit, &element)| (element, values >> bit & 1 == 1))
                .collect()
        };
        found.into_iter().map(listed).collect()
    }

    /// An element pattern without its fields, its comments and its flags.
    fn element_text(&self, element: usize) -> String {
        let own = &self.trees.elements[element];
        let level =
            |&level: &usize| self.node_text(&self.trees.levels[level], &self.trees.levels[level].root);
        let attribute = |(attribute, value): (&rexact_syntax::Attribute, _)| {
            format!(
                " {}{}=\"{}\"",
                attribute.name,
                if attribute.is_optional { "?" } else { "" },
                level(value)
            )
        };
        let attributes: String = own.markup.attributes.iter().zip(&own.levels).map(attribute).collect();
        let name = if own.markup.names.is_empty() { "*".into() } else { own.markup.names.join("|") };
        own.content().map_or(format!("<{name}{attributes}/>"), |content| {
            format!("<{name}{attributes}>{}</>", level(&content))
        })
    }

    fn node_text(&self, level: &Level, node: &Node) -> String {
        let (pattern, text) = (self.trees.pattern(level.rule), |node: &Node| self.node_text(level, node));
        match &node.kind {
            NodeKind::Empty => String::new(),
            NodeKind::Class(_) if is_any_node(pattern, node) => ". ".into(),
            NodeKind::Class(set) => characters(set, Style::People),
            NodeKind::Group(_, Some(number)) if let Capture::Element(index) = level.captures[number - 1] => {
                self.element_text(level.elements[index])
            }
            NodeKind::Group(body, _) if body.span.source != node.span.source && node.span.source == 0 => {
                format!("{}}}", pattern.text_at(node.span).split([':', '}']).next().unwrap_or_default())
            }
            NodeKind::Group(body, _) if matches!(body.kind, NodeKind::Class(_) | NodeKind::Group(..)) => {
                text(body)
            }
            NodeKind::Group(body, _) => format!("(?:{})", text(body)),
            NodeKind::Concat(items) => items.iter().map(text).collect(),
            NodeKind::Alternation(items) => items.iter().map(text).collect::<Vec<_>>().join("|"),
            NodeKind::Repeat(body, count) => {
                let times = match (count.min, count.max) {
                    (0, None) => "*".into(),
                    (1, None) => "+".into(),
                    (0, Some(1)) => "?".into(),
                    (min, max) => format!("{{{min},{}}}", max.map(|max| max.to_string()).unwrap_or_default()),
                };
                format!("{}{times}{}", text(body).trim_end(), if count.lazy { "?" } else { "" })
            }
            NodeKind::Atomic(body) => format!("(?>{})", text(body)),
            NodeKind::Look(body, look) => format!(
                "(?{}{}{})",
                if look.behind { "<" } else { "" },
                if look.negated { "!" } else { "=" },
                text(body)
            ),
            NodeKind::Assertion(_) => pattern.text_at(node.span).to_owned(),
        }
    }
}
