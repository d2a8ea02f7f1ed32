//! From a DTD to a tree pattern that takes every valid record, with a field for each attribute and text.

use rexact_xml::Dtd;
use rexact_xml::dtd::{Content, Declarations, Default, Particle};

/// Past so many fields, deeper elements become texts.
const MOST_FIELDS: usize = 1000;
const DEEPEST: usize = 24;

struct Writer<'d> {
    dtd: &'d Declarations,
    /// The elements around the one at hand.
    open: Vec<u32>,
    deepest: usize,
    fields: usize,
}

/// The names in one object, and whether each is a list. Databases take those that differ only in case for one.
#[derive(Clone, Default)]
struct Names(Vec<(String, Option<(u32, bool)>)>);

impl Names {
    /// `other_branches` have names that may be used again, for the same element in the same shape.
    fn add(&mut self, name: &str, owner: Option<(u32, bool)>, other_branches: &Names) -> String {
        let name = name.replace(|c: char| !c.is_alphanumeric() && c != '-', "_");
        // An object of just `key` and `value` would become a map, which drops a key that comes again.
        let base = if name == "key" { "key_".to_owned() } else { name };
        let clashes = |name: &String| {
            let is_same = |known: &&(String, _)| known.0.eq_ignore_ascii_case(name);
            self.0.iter().any(|known| is_same(&known))
                || other_branches.0.iter().filter(is_same).any(|known| known.1 != owner)
        };
        let name = [base.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{base}_{number}")))
            .find(|name| !clashes(name))
            .unwrap_or(base);
        self.0.push((name.clone(), owner));
        name
    }
}

impl Writer<'_> {
    fn new_line(&self) -> String {
        format!("\n{}", "  ".repeat(self.open.len()))
    }

    /// The element with a group for each of its members; `None` if it is no more than a text.
    fn with_members(&mut self, index: u32) -> Option<String> {
        let (element, mut names) = (&self.dtd.elements[index as usize], Names::default());
        let ends_here =
            self.open.contains(&index) || self.open.len() >= self.deepest || self.fields > MOST_FIELDS;
        let model = if let (Some(Content::Children(model)), false) = (&element.content, ends_here) {
            Some(model)
        } else {
            None
        };
        if model.is_none() && element.attributes.is_empty() && !self.open.is_empty() {
            return None;
        }
        let mut text = format!("<{}", element.name);
        for attribute in &element.attributes {
            let mark = if attribute.default == Default::Implied { "?" } else { "" };
            text += &format!(
                " {}{mark}=\"(?<{}>.*)\"",
                attribute.name,
                names.add(&attribute.name, None, &Names::default())
            );
        }
        self.fields += 1 + element.attributes.len();
        Some(match (model, &element.content) {
            (Some(model), _) => {
                self.open.push(index);
                let content = self.new_line() + &self.particle(model, false, &mut names, &Names::default());
                self.open.pop();
                // With no element beside it, white space is text.
                format!(
                    "{text}>{content}{}{}</>",
                    if model.can_be_empty() { r" \s*" } else { "" },
                    self.new_line()
                )
            }
            (None, Some(Content::Empty)) => text + "/>",
            (None, _) => format!("{text}>(?<{}>.*)</>", names.add("text", None, &Names::default())),
        })
    }

    fn particle(
        &mut self,
        particle: &Particle,
        is_list: bool,
        names: &mut Names,
        other_branches: &Names,
    ) -> String {
        match particle {
            Particle::Element(index) => {
                let own = &self.dtd.elements[*index as usize].name;
                // A name with no prefix would take its namesakes that have one.
                let is_namesake = |name: &&String| !own.contains(':') && name.ends_with(&format!(":{own}"));
                let namesakes: Vec<&str> = self
                    .dtd
                    .elements
                    .iter()
                    .map(|other| &other.name)
                    .filter(is_namesake)
                    .map(String::as_str)
                    .collect();
                let guard = if namesakes.is_empty() {
                    String::new()
                } else {
                    format!("(?!<{}/>)", namesakes.join("|"))
                };
                self.fields += 1;
                let body = self.with_members(*index).unwrap_or_else(|| format!("<{own}/>"));
                format!("(?<{}>{guard}{body})", names.add(own, Some((*index, is_list)), other_branches))
            }
            // As separate lists, the members of `(key, value)*` would fall out of step.
            Particle::Repeat(item, how @ ('*' | '+')) if matches!(&**item, Particle::Sequence(all) if all.len() > 1) =>
            {
                let first =
                    item.elements().first().map_or("", |&index| &self.dtd.elements[index as usize].name);
                let name = names.add(
                    &format!("{first}_group"),
                    Some((u32::MAX - self.fields as u32, true)),
                    other_branches,
                );
                self.fields += 1;
                format!(
                    "(?<{name}>{}){how}",
                    self.particle(item, false, &mut Names::default(), &Names::default())
                )
            }
            Particle::Repeat(item, how) => {
                let text = self.particle(item, is_list || *how != '?', names, other_branches);
                if matches!(**item, Particle::Element(_) | Particle::Choice(_)) {
                    format!("{text}{how}")
                } else {
                    format!("(?:{text}){how}")
                }
            }
            Particle::Sequence(items) => {
                let items: Vec<String> =
                    items.iter().map(|item| self.particle(item, is_list, names, other_branches)).collect();
                items.join(&self.new_line())
            }
            Particle::Choice(items) => {
                let (before, mut others) = (names.clone(), other_branches.clone());
                let branch = |item: &Particle| {
                    let mut own = before.clone();
                    let text = self.particle(item, is_list, &mut own, &others);
                    others.0.extend_from_slice(&own.0[before.0.len()..]);
                    names.0.extend_from_slice(&own.0[before.0.len()..]);
                    text
                };
                let branches: Vec<String> = items.iter().map(branch).collect();
                format!("(?:{})", branches.join(&format!("{}| ", self.new_line())))
            }
        }
    }
}

/// Recursion and mixed content end in a text.
pub fn pattern_for(dtd: &Dtd, record: &str) -> Result<String, String> {
    let dtd = &*dtd.declarations;
    let Some(index) = dtd.index_of(record).filter(|&index| dtd.elements[index as usize].content.is_some())
    else {
        let is_alike = |name: &&String| name.to_lowercase().contains(&record.to_lowercase());
        let alike: Vec<&str> = dtd
            .elements
            .iter()
            .map(|element| &element.name)
            .filter(is_alike)
            .take(8)
            .map(String::as_str)
            .collect();
        let hint = if alike.is_empty() { String::new() } else { format!(": it has {}", alike.join(", ")) };
        return Err(format!("the DTD declares no element `{record}`{hint}"));
    };
    let attempt = |deepest| {
        let mut writer = Writer { dtd, open: Vec::new(), deepest, fields: 0 };
        writer.with_members(index).filter(|_| writer.fields <= MOST_FIELDS || deepest == 1)
    };
    Ok((1..=DEEPEST).rev().find_map(attempt).unwrap_or_default())
}
