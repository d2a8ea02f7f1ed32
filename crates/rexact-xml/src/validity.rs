//! Whether a record is valid: its content models and its attributes, but not the uniqueness of IDs.

use rexact_language::{DEAD, Language, StateId, quote};

use crate::dtd::{Content, Declarations, Default, Element, letter};
use crate::tree::{NodeId, Tree};

/// What is wrong with the first element that is not valid.
pub fn fault(dtd: &Declarations, tree: &Tree) -> Option<String> {
    let index = |node: NodeId| tree.names[tree.nodes[node as usize].name as usize].declared[1];
    (0..tree.nodes.len() as NodeId).find_map(|node| {
        let cause = match index(node)
            .map(|index| &dtd.elements[index as usize])
            .filter(|own| own.content.is_some())
        {
            None => Some("is not declared".into()),
            Some(own) => {
                attribute_fault(own, tree, node).or_else(|| content_fault(dtd, own, tree, node, index))
            }
        };
        Some(format!("{} {}", cause.as_ref().map(|_| tree.path(node))?, cause?))
    })
}

#[inline]
fn attribute_fault(element: &Element, tree: &Tree, node: NodeId) -> Option<String> {
    for (name, value) in tree.attributes(node) {
        match element.attributes.iter().find(|own| own.name == name) {
            None => return Some(format!("has the attribute `{name}`, which is not declared")),
            Some(own) if !own.allows(&tree.text[value.clone()]) => {
                return Some(format!("cannot have {name}={}", quote(&tree.text[value])));
            }
            Some(_) => {}
        }
    }
    let missing = element
        .attributes
        .iter()
        .find(|own| own.default == Default::Required && tree.attribute(node, &own.name).is_none());
    missing.map(|own| format!("lacks the attribute `{}`", own.name))
}

#[inline]
fn content_fault(
    dtd: &Declarations,
    element: &Element,
    tree: &Tree,
    node: NodeId,
    index: impl Fn(NodeId) -> Option<u32>,
) -> Option<String> {
    let own = &tree.nodes[node as usize];
    match element.content.as_ref()? {
        Content::Empty => {
            return (own.has_anything || !own.text.is_empty() || tree.has_children(node))
                .then(|| "must be empty".into());
        }
        Content::Any => return None,
        Content::Mixed(_) if !tree.has_children(node) => return None,
        Content::Children(_) if own.has_words || own.has_section => {
            return Some("has text, where only elements may stand".into());
        }
        _ => {}
    }
    let Some(model) = element.children() else {
        return Some("has a content model that is too complex to check".into());
    };
    let mut state = model.start();
    for child in tree.children(node) {
        let next = index(child).map_or(DEAD, |index| model.step(state, letter(index)));
        if next == DEAD {
            return Some(format!(
                "has <{}> where the DTD expects {}",
                tree.name(child),
                expected(dtd, model, state)
            ));
        }
        state = next;
    }
    (!model.accepts(state)).then(|| format!("ends where the DTD expects {}", expected(dtd, model, state)))
}

#[cold]
fn expected(dtd: &Declarations, model: &Language, state: StateId) -> String {
    let next = dtd.elements.iter().zip(0..).filter(|&(_, index)| model.step(state, letter(index)) != DEAD);
    let mut names: Vec<String> = next
        .map(|(element, _)| format!("<{}>", element.name))
        .chain(model.accepts(state).then(|| "its end".into()))
        .collect();
    if names.len() > 6 {
        names.splice(5.., ["others".into()]);
    }
    names.join(" or ")
}
