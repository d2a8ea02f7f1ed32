//! Small valid elements, of which nothing else is asked.

use fastrand::Rng;
use rexact_language::{Budgeted, Exhausted};
use rexact_xml::dtd::{Attribute, Content, Declarations, Default, Particle, Values};
use rexact_xml::lexical::escaped;

/// No example has more elements.
const LARGEST: u64 = 10_000;

/// Some nodes, written out.
#[derive(Clone, Debug, Default)]
pub struct Spelled {
    pub markup: String,
    /// The value that a field would get from them.
    pub text: String,
}

impl Spelled {
    pub fn of_text(text: &str) -> Spelled {
        Spelled { markup: escaped(text), text: text.to_owned() }
    }

    pub fn push(&mut self, more: &Spelled) {
        self.markup += &more.markup;
        self.text += &more.text;
    }
}

pub struct Smallest<'d> {
    pub dtd: Option<&'d Declarations>,
    /// For each element of the DTD, the fewest elements in a valid one; `None` if there is no valid one.
    sizes: Vec<Option<u64>>,
}

fn any_value(attribute: &Attribute) -> &str {
    if let Values::OneOf(words) = &attribute.values { &words[0] } else { "a" }
}

impl<'d> Smallest<'d> {
    pub fn new(dtd: Option<&'d Declarations>) -> Smallest<'d> {
        let elements = dtd.map_or(&[][..], |dtd| &dtd.elements);
        let (mut smallest, mut has_changed) = (Smallest { dtd, sizes: vec![None; elements.len()] }, true);
        while std::mem::take(&mut has_changed) {
            for (index, element) in elements.iter().enumerate().rev() {
                let inside = element.content.as_ref().and_then(|content| {
                    if let Content::Children(model) = content { smallest.size(model) } else { Some(0) }
                });
                let size = inside.map(|size| size.saturating_add(1));
                has_changed |= std::mem::replace(&mut smallest.sizes[index], size) != size;
            }
        }
        smallest
    }

    fn size(&self, particle: &Particle) -> Option<u64> {
        match particle {
            Particle::Element(index) => self.sizes[*index as usize],
            Particle::Sequence(items) => {
                items.iter().try_fold(0u64, |sum, item| Some(sum.saturating_add(self.size(item)?)))
            }
            Particle::Choice(items) => items.iter().filter_map(|item| self.size(item)).min(),
            Particle::Repeat(item, '+') => self.size(item),
            Particle::Repeat(..) => Some(0),
        }
    }

    /// The element, with these attributes and whatever others it must have.
    pub fn wrap(&self, name: &str, attributes: &[(&str, String)], content: &Spelled) -> Spelled {
        let declared = self
            .dtd
            .and_then(|dtd| Some(&dtd.elements[dtd.index_of(name)? as usize].attributes))
            .into_iter()
            .flatten();
        let required = declared.filter(|own| {
            own.default == Default::Required && attributes.iter().all(|given| given.0 != own.name)
        });
        let all = attributes
            .iter()
            .map(|(name, value)| (*name, &**value))
            .chain(required.map(|own| (&*own.name, any_value(own))));
        let tag: String = all.map(|(name, value)| format!(" {name}=\"{}\"", escaped(value))).collect();
        let markup = if content.markup.is_empty() {
            format!("<{name}{tag}/>")
        } else {
            format!("<{name}{tag}>{}</{name}>", content.markup)
        };
        Spelled { markup, text: content.text.clone() }
    }

    /// `None` if no element of that name is valid. With `chance`, it has some text in it if it can.
    pub fn element(&self, name: &str, chance: Option<&mut Rng>) -> Budgeted<Option<Spelled>> {
        let Some(dtd) = self.dtd else {
            return Ok(Some(self.wrap(
                name,
                &[],
                &Spelled::of_text(&chance.map(|rng| rng.lowercase().to_string()).unwrap_or_default()),
            )));
        };
        let found = dtd.index_of(name).and_then(|index| Some((index, self.sizes[index as usize]?)));
        let mut out = Spelled::default();
        match found {
            Some((_, size)) if size > LARGEST => Err(Exhausted),
            Some((index, _)) => {
                Ok(Some((self.add(dtd, &Particle::Element(index), chance, 4, &mut out), out).1))
            }
            None => Ok(None),
        }
    }

    fn add(
        &self,
        dtd: &Declarations,
        particle: &Particle,
        chance: Option<&mut Rng>,
        depth: u32,
        out: &mut Spelled,
    ) {
        let mut chance = chance.filter(|_| depth > 0);
        let is_small = |item: &&Particle| self.size(item).is_some_and(|size| size <= 20);
        match particle {
            Particle::Element(index) => {
                let (element, mut content) = (&dtd.elements[*index as usize], Spelled::default());
                match (&element.content, chance) {
                    (Some(Content::Children(model)), chance) => {
                        self.add(dtd, model, chance, depth.saturating_sub(1), &mut content)
                    }
                    (Some(Content::Mixed(_) | Content::Any), Some(rng)) => {
                        content = Spelled::of_text(&rng.lowercase().to_string())
                    }
                    _ => {}
                }
                out.push(&self.wrap(&element.name, &[], &content));
            }
            Particle::Sequence(items) => {
                items.iter().for_each(|item| self.add(dtd, item, chance.as_deref_mut(), depth, out))
            }
            Particle::Choice(items) => {
                let any = chance.as_mut().and_then(|rng| rng.choice(items)).filter(is_small);
                let item = any.or_else(|| {
                    items.iter().filter(|item| self.size(item).is_some()).min_by_key(|item| self.size(item))
                });
                item.into_iter().for_each(|item| self.add(dtd, item, chance.as_deref_mut(), depth, out));
            }
            Particle::Repeat(item, how)
                if *how == '+' || is_small(&&**item) && chance.as_mut().is_some_and(|rng| rng.bool()) =>
            {
                self.add(dtd, item, chance, depth, out)
            }
            Particle::Repeat(..) => {}
        }
    }
}
