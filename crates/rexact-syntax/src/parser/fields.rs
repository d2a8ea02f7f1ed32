//! Gathers the groups into fields.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::GroupInfo;
use crate::ast::{Node, NodeKind};
use crate::dialect::{SharedNames, Syntax};
use crate::pattern::Field;

pub(super) fn collect(root: &Node, groups: &[GroupInfo], syntax: &Syntax) -> Vec<Field> {
    let mut repeated = vec![false; groups.len()];
    mark_repeated(root, false, &mut repeated);
    let mut fields: Vec<Field> = Vec::new();
    let mut by_name: FxHashMap<Arc<str>, usize> = FxHashMap::default();
    let mut next_capture = groups.len();
    for (number, group) in groups.iter().enumerate().skip(1) {
        let name = group.name.clone().unwrap_or_else(|| number.to_string().into());
        let index = *by_name.entry(name.clone()).or_insert(fields.len());
        if index == fields.len() {
            let named = group.name.is_some();
            fields.push(Field {
                name,
                named,
                groups: vec![],
                capture: number,
                repeated: false,
                conversions: vec![],
                items: vec![],
            });
        }
        let field = &mut fields[index];
        field.groups.push(number);
        field.repeated |= repeated[number];
        field.conversions.push(group.conversion);
        if field.groups.len() == 2 {
            field.capture = next_capture;
            next_capture += 1;
        }
    }
    let shared = fields
        .iter_mut()
        .filter(|field| field.groups.len() > 1 && syntax.shared_names == SharedNames::Listed);
    for field in shared.filter(|field| most_set(root, &field.groups) > 1) {
        // Logstash goes through the values of `%{INT:a}` before those of a `%{WORD:a}` that comes between them.
        let spelling = |group: usize| (&groups[group].definition, groups[group].conversion);
        field.items = field.groups.clone();
        field.items.sort_by_cached_key(|&group| {
            field.groups.iter().position(|&first| spelling(first) == spelling(group))
        });
    }
    fields
}

/// How many of these groups, which are in order, one match of `node` can set.
pub(super) fn most_set(node: &Node, groups: &[usize]) -> usize {
    let mut most = usize::from(is_one_of(node, groups));
    match node.kind {
        NodeKind::Look(_, look) if look.negated => {}
        NodeKind::Repeat(_, count) if count.max.is_none_or(|max| max > 1) => {
            node.walk(&mut |inner| most += usize::from(is_one_of(inner, groups)))
        }
        _ => {
            for child in node.children() {
                let own = most_set(child, groups);
                most = if matches!(node.kind, NodeKind::Alternation(_)) { most.max(own) } else { most + own };
            }
        }
    }
    most
}

pub(super) fn is_one_of(node: &Node, groups: &[usize]) -> bool {
    matches!(node.kind, NodeKind::Group(_, Some(number)) if groups.binary_search(&number).is_ok())
}

fn mark_repeated(node: &Node, mut inside: bool, repeated: &mut [bool]) {
    match node.kind {
        NodeKind::Group(_, Some(number)) => repeated[number] = inside,
        NodeKind::Repeat(_, count) => inside |= count.max.is_none_or(|max| max > 1),
        _ => {}
    }
    node.children().iter().for_each(|child| mark_repeated(child, inside, repeated));
}
