//! Gathers the groups into fields.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::GroupInfo;
use crate::ast::{Node, NodeKind};
use crate::pattern::Field;

pub(super) fn collect(root: &Node, groups: &[GroupInfo]) -> Vec<Field> {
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
    fields
}

fn mark_repeated(node: &Node, mut inside: bool, repeated: &mut [bool]) {
    match node.kind {
        NodeKind::Group(_, Some(number)) => repeated[number] = inside,
        NodeKind::Repeat(_, count) => inside |= count.max.is_none_or(|max| max > 1),
        _ => {}
    }
    node.children().iter().for_each(|child| mark_repeated(child, inside, repeated));
}
