//! Rules that are tree patterns, taken apart into their elements, levels and fields.

use std::sync::Arc;

use rexact_analysis::Fields;
use rexact_engine::{FastPath, Matcher, Round};
use rexact_syntax::ast::{Node, NodeKind};
use rexact_syntax::{Element, Pattern};
use rexact_xml::dtd::Declarations;
use rexact_xml::{Dtd, NameTest, Parser};

use crate::level::{Level, groups_in};

#[derive(Debug)]
pub(crate) struct ElementPattern {
    pub rule: usize,
    pub markup: Element,
    /// The level of each attribute, and then that of the content.
    pub levels: Vec<usize>,
    /// The numbers of the groups in it.
    pub groups: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Field {
    pub rule: usize,
    pub name: Arc<str>,
    pub path: String,
    /// Several only in different branches.
    pub groups: Vec<usize>,
    /// The object that it is a member of, unless that is the record.
    pub holder: Option<usize>,
    pub is_list: bool,
}

#[derive(Debug)]
pub struct Trees {
    /// They hold the syntax and the settings. As matchers of strings they mean nothing.
    pub(crate) rules: Vec<Arc<Matcher>>,
    pub dtd: Option<Dtd>,
    pub(crate) elements: Vec<ElementPattern>,
    pub(crate) levels: Vec<Level>,
    /// The outer element of each rule.
    pub(crate) roots: Vec<usize>,
    pub(crate) fields: Vec<Field>,
}

impl ElementPattern {
    pub fn content(&self) -> Option<usize> {
        self.levels.get(self.markup.attributes.len()).copied()
    }
}

impl Trees {
    pub fn new(rules: &[Arc<Matcher>], dtd: Option<Dtd>) -> Trees {
        let (elements, levels, roots, fields) = Default::default();
        let mut trees = Trees { rules: rules.to_vec(), dtd, elements, levels, roots, fields };
        for (rule, matcher) in rules.iter().enumerate() {
            let (pattern, first, mut nodes) = (&**matcher.pattern(), trees.elements.len(), Vec::new());
            pattern.root.walk(&mut |node| {
                nodes.extend(Element::of(&pattern.elements, node).map(|index| (index, node)))
            });
            nodes.sort_by_key(|one| one.0);
            for (markup, (_, node)) in pattern.elements.iter().zip(nodes) {
                let start = trees.levels.len();
                trees.levels.extend(markup.parts(node).map(|part| Level::new(rule, pattern, part, first)));
                let levels = (start..trees.levels.len()).collect();
                trees.elements.push(ElementPattern {
                    rule,
                    markup: markup.clone(),
                    levels,
                    groups: groups_in(node),
                });
            }
            trees.roots.push(trees.elements.len() - 1);
            trees.add_fields(rule, &pattern.root, None, false);
        }
        trees
    }

    fn add_fields(&mut self, rule: usize, node: &Node, mut holder: Option<usize>, mut is_list: bool) {
        match node.kind {
            NodeKind::Repeat(_, count) => is_list |= count.max.is_none_or(|max| max > 1),
            NodeKind::Group(_, Some(number))
                if let Some(name) = self.pattern(rule).group_names[number].clone() =>
            {
                let known = self
                    .fields
                    .iter()
                    .position(|field| (field.rule, field.holder, &field.name) == (rule, holder, &name));
                let index = known.unwrap_or_else(|| {
                    let path = holder
                        .map_or(name.to_string(), |holder| format!("{}.{name}", self.fields[holder].path));
                    self.fields.push(Field { rule, name, path, groups: Vec::new(), holder, is_list });
                    self.fields.len() - 1
                });
                self.fields[index].groups.push(number);
                self.fields[index].is_list |= is_list;
                (holder, is_list) = (Some(index), false);
            }
            _ => {}
        }
        node.children().iter().for_each(|child| self.add_fields(rule, child, holder, is_list));
    }

    pub(crate) fn pattern(&self, rule: usize) -> &Arc<Pattern> {
        self.rules[rule].pattern()
    }

    /// The DTD, unless it declares only entities, and so lets every element be valid.
    pub(crate) fn grammar(&self) -> Option<&Declarations> {
        self.dtd.as_ref().map(|dtd| &*dtd.declarations).filter(|own| !own.elements.is_empty())
    }

    /// One for the records of these rules.
    pub fn parser(&self) -> Parser {
        let mut parser = Parser::new(self.dtd.as_ref());
        parser.is_plain = self.rules.iter().any(|rule| rule.config().fast_path == FastPath::Off);
        parser
    }

    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// Tells the records: the elements that some rule's outer element names.
    pub fn name_test(&self) -> NameTest {
        let outer: Vec<Element> = self.roots.iter().map(|&root| self.elements[root].markup.clone()).collect();
        Arc::new(move |name| outer.iter().any(|element| element.takes_name(name)))
    }

    /// Each value of a match under a name such as `authors[0].last`. An object is `{}`.
    pub fn values(&self, rule: usize, rounds: &[Round], text: &str) -> Fields {
        let mut values = Fields::new();
        self.add_values((rule, None), "", rounds, text, &mut values);
        values
    }

    fn add_values(
        &self,
        owner: (usize, Option<usize>),
        front: &str,
        rounds: &[Round],
        text: &str,
        values: &mut Fields,
    ) {
        for (index, field) in
            self.fields.iter().enumerate().filter(|(_, field)| (field.rule, field.holder) == owner)
        {
            let (is_own, is_object) =
                (|round: &Round| field.groups.contains(&round[0]), self.is_object(index));
            let items = rounds.split_inclusive(is_own).filter(|item| is_own(&item[item.len() - 1]));
            values.extend((!field.is_list).then(|| (format!("{front}{}", field.name), None)));
            for (number, item) in items.enumerate() {
                let name = format!(
                    "{front}{}{}",
                    field.name,
                    if field.is_list { format!("[{number}]") } else { String::new() }
                );
                let [_, start, end] = item[item.len() - 1];
                self.add_values((owner.0, Some(index)), &format!("{name}."), item, text, values);
                values.insert(name, Some(if is_object { "{}" } else { &text[start..end] }.to_owned()));
            }
        }
    }

    pub(crate) fn is_object(&self, field: usize) -> bool {
        self.fields.iter().any(|other| other.holder == Some(field))
    }
}
