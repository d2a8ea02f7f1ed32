//! From the text of one record to its [`Tree`].

use std::sync::Arc;

use quick_xml::events::Event;

use crate::dtd::{Declarations, Default as DefaultValue, Dtd, Entities};
use crate::lexical::{self, DEEPEST_ELEMENT, DEEPEST_ENTITY, Damage, EXPANSION_BYTES};
use crate::tree::{Name, Node, NodeId, Tree};

/// Beyond so many, the names that earlier records had are forgotten.
const MOST_NAMES: usize = 1 << 16;

/// It keeps its memory from one record to the next.
#[derive(Debug, Default)]
pub struct Parser {
    pub tree: Tree,
    /// For tests: `quick-xml` finds every token.
    pub is_plain: bool,
    /// The document's internal subset, and the DTD that was given.
    declarations: [Option<Arc<Declarations>>; 2],
    values: String,
    open: Vec<NodeId>,
    /// For each name, the last element that had an attribute of that name, counted through all records.
    last_owner: Vec<u64>,
    elements: u64,
    allowance: usize,
}

impl Parser {
    pub fn new(dtd: Option<&Dtd>) -> Parser {
        Parser {
            declarations: [None, dtd.map(|dtd| dtd.declarations.clone())],
            allowance: EXPANSION_BYTES,
            ..Parser::default()
        }
    }

    /// Before a block of records of a document with this internal subset.
    pub fn start_block(&mut self, subset: Option<&Arc<Declarations>>) {
        if subset.map(Arc::as_ptr) != self.declarations[0].as_ref().map(Arc::as_ptr)
            || self.tree.names.len() > MOST_NAMES
        {
            (self.declarations[0], self.tree, self.last_owner) =
                (subset.cloned(), Tree::default(), Vec::new());
        }
        self.allowance = EXPANSION_BYTES;
    }

    /// `bytes` start with the record's start tag, and end with its end tag unless the document is damaged.
    pub fn parse(&mut self, bytes: &[u8]) -> Result<(), Damage> {
        let Tree { nodes, attributes, text, .. } = &mut self.tree;
        nodes.clear();
        attributes.clear();
        text.clear();
        self.values.clear();
        self.open.clear();
        self.allowance += 10 * bytes.len();
        let (text, fault) = lexical::characters(bytes);
        let outcome = self.content(text, memchr::memchr(b'\r', bytes).is_some(), 0);
        match (outcome, fault) {
            (Err(damage), Some(_)) if damage.at < text.rfind('<').unwrap_or(0) => return Err(damage),
            (_, Some(cause)) => return Err(Damage { at: text.len(), cause }),
            (outcome, None) => outcome?,
        }
        let shift = self.tree.text.len() as u32;
        self.tree
            .attributes
            .iter_mut()
            .for_each(|(_, value)| *value = value.start + shift..value.end + shift);
        self.tree.text.push_str(&self.values);
        Ok(())
    }

    /// Why the last record is not valid under the DTD that was given, if it is not.
    pub fn fault(&self) -> Option<String> {
        crate::validity::fault(
            self.declarations[1].as_ref().filter(|dtd| !dtd.elements.is_empty())?,
            &self.tree,
        )
    }

    fn entities(&self) -> Entities<'_> {
        Entities(self.declarations.each_ref().map(Option::as_deref))
    }

    /// The record, or the text of an entity that lies `depth` entities deep.
    fn content(&mut self, text: &str, has_returns: bool, depth: usize) -> Result<(), Damage> {
        let (mut reader, outside) = (lexical::reader(text), self.open.len());
        let add = |parser: &mut Parser, text: &str| match parser.open.last() {
            Some(&node) if has_returns => parser.tree.add_text(node, &lexical::with_line_feeds(text)),
            Some(&node) => parser.tree.add_text(node, text),
            None => {}
        };
        let has_section_end = memchr::memmem::find(text.as_bytes(), b"]]>").is_some();
        let (has_shortcut, mut passed) = (!self.is_plain && !has_section_end, 0);
        loop {
            if has_shortcut {
                passed =
                    self.common_tokens(text, passed + reader.buffer_position() as usize, outside, add)?;
                reader = lexical::reader(&text[passed..]);
            }
            let at = passed + reader.buffer_position() as usize;
            let event =
                reader.read_event().map_err(|error| Damage { at, cause: lexical::cause_of(&error) })?;
            let outcome = match &event {
                Event::Start(tag) => self.start(tag.name().0, tag.attributes_raw()),
                Event::Empty(tag) => self.start(tag.name().0, tag.attributes_raw()).map(|()| self.close()),
                Event::End(tag) => self.end(tag, outside),
                Event::Text(run) if has_section_end && run.contains("]]>") => {
                    Err("`]]>` cannot stand in text: write `]]&gt;`".into())
                }
                Event::Text(run) => {
                    add(self, run);
                    Ok(())
                }
                Event::CData(run) => {
                    add(self, run);
                    self.mark(true);
                    Ok(())
                }
                Event::GeneralRef(name) => self.reference(name, depth),
                Event::Comment(_) => {
                    self.mark(false);
                    Ok(())
                }
                Event::PI(instruction) => {
                    lexical::check_instruction(instruction.target()).map(|()| self.mark(false))
                }
                Event::Decl(_) | Event::DocType(_) => {
                    Err("a declaration cannot stand inside an element".into())
                }
                Event::Eof => match self.open[outside..].last() {
                    Some(&node) => Err(format!("the text ends inside <{}>", self.tree.name(node))),
                    None => return Ok(()),
                },
            };
            outcome.map_err(|cause| Damage { at, cause })?;
        }
    }

    /// Takes text, start tags and the expected end tags from `at` on, and returns where something else comes.
    /// `quick-xml` would check each of them for UTF-8 again, and take as long as all the rest of a run.
    fn common_tokens(
        &mut self,
        text: &str,
        mut at: usize,
        outside: usize,
        add: impl Fn(&mut Parser, &str),
    ) -> Result<usize, Damage> {
        loop {
            let rest = &text[at..];
            at += match rest.as_bytes() {
                [] | [b'&', ..] | [b'<', b'!' | b'?', ..] => return Ok(at),
                [b'<', b'/', tail @ ..] => {
                    let name = self.open[outside..].last().map(|&node| self.tree.name(node).as_bytes());
                    let Some([b'>', after @ ..]) = name.and_then(|name| tail.strip_prefix(name)) else {
                        return Ok(at);
                    };
                    self.close();
                    rest.len() - after.len()
                }
                bytes @ [b'<', ..] => {
                    let Some(length) = lexical::tag_length(bytes) else { return Ok(at) };
                    let is_empty = bytes[length - 2] == b'/';
                    let tag = &rest[1..length - 1 - usize::from(is_empty)];
                    let (name, attributes) =
                        tag.split_at(tag.bytes().position(|byte| byte <= b' ').unwrap_or(tag.len()));
                    self.start(name, attributes).map_err(|cause| Damage { at, cause })?;
                    if is_empty {
                        self.close();
                    }
                    length
                }
                bytes => {
                    let length = memchr::memchr2(b'<', b'&', bytes).unwrap_or(bytes.len());
                    add(self, &rest[..length]);
                    length
                }
            };
        }
    }

    fn mark(&mut self, is_section: bool) {
        if let Some(&node) = self.open.last() {
            let node = &mut self.tree.nodes[node as usize];
            (node.has_anything, node.has_section) = (true, node.has_section || is_section);
        }
    }

    fn reference(&mut self, name: &str, depth: usize) -> Result<(), String> {
        self.mark(false);
        if let Some((c, &node)) = lexical::character_named(name)?.zip(self.open.last()) {
            self.tree.add_text(node, c.encode_utf8(&mut [0; 4]));
            return Ok(());
        } else if depth == DEEPEST_ENTITY {
            return Err(format!(
                "entities nest past the limit of {DEEPEST_ENTITY}, or `&{name};` holds itself"
            ));
        }
        let text = self.entities().text_of(name)?;
        lexical::spend(&mut self.allowance, text.len())?;
        self.content(&text, false, depth + 1).map_err(|damage| damage.cause)
    }

    #[inline]
    fn name_id(&mut self, name: &str) -> Result<u32, String> {
        match self.tree.name_ids.get(name) {
            Some(&id) => Ok(id),
            None => self.new_name(name),
        }
    }

    #[cold]
    fn new_name(&mut self, name: &str) -> Result<u32, String> {
        if !lexical::is_name(name) {
            return Err(format!("{name:?} is no name: as text, `<` is written `&lt;`"));
        }
        let declared = self.declarations.each_ref().map(|all| all.as_ref()?.index_of(name));
        self.tree.names.push(Name { text: name.into(), declared });
        self.tree.name_ids.insert(name.into(), self.last_owner.len() as u32);
        self.last_owner.push(0);
        Ok(self.last_owner.len() as u32 - 1)
    }

    #[inline]
    fn start(&mut self, name: &str, attributes: &str) -> Result<(), String> {
        if self.open.len() == DEEPEST_ELEMENT {
            return Err(format!("elements nest past the limit of {DEEPEST_ELEMENT}"));
        }
        let (name, first, at) =
            (self.name_id(name)?, self.tree.attributes.len() as u32, self.tree.text.len() as u32);
        let declared = self.tree.names[name as usize].declared;
        let has_defaults = |which: usize| {
            self.declarations[which]
                .as_ref()
                .zip(declared[which])
                .is_some_and(|(all, index)| !all.elements[index as usize].attributes.is_empty())
        };
        if !attributes.is_empty() || has_defaults(0) || has_defaults(1) {
            self.attributes(attributes, declared)?;
        }
        self.open.push(self.tree.nodes.len() as NodeId);
        self.tree.nodes.push(Node {
            name,
            text: at..at,
            attributes: first..self.tree.attributes.len() as u32,
            ..Node::default()
        });
        Ok(())
    }

    fn attributes(&mut self, mut text: &str, declared: [Option<u32>; 2]) -> Result<(), String> {
        self.elements += 1;
        // They are put back below. A count of references would be shared by all threads, and slow.
        let all = std::mem::take(&mut self.declarations);
        let known = || {
            (0..2)
                .filter_map(|which| {
                    Some(&all[which].as_ref()?.elements[declared[which]? as usize].attributes)
                })
                .flatten()
        };
        let entities = Entities(all.each_ref().map(Option::as_deref));
        let add =
            |parser: &mut Parser, name: &str, write: &mut dyn FnMut(&mut Parser) -> Result<(), String>| {
                let id = match parser.tree.name_ids.get(name) {
                    Some(&id) => id,
                    None => {
                        let id = parser.new_name(name)?;
                        parser.tree.names[id as usize].declared =
                            all.each_ref().map(|all| all.as_ref()?.index_of(name));
                        id
                    }
                };
                let is_new = std::mem::replace(&mut parser.last_owner[id as usize], parser.elements)
                    != parser.elements;
                let start = parser.values.len() as u32;
                if is_new {
                    write(parser)?;
                    parser.tree.attributes.push((id, start..parser.values.len() as u32));
                }
                Ok::<bool, String>(is_new)
            };
        let mut read = || {
            while let Some([name, raw, rest]) = lexical::next_attribute(text)? {
                let mut write = |parser: &mut Parser| {
                    let start = parser.values.len();
                    entities.append_value(raw, 0, &mut parser.allowance, &mut parser.values)?;
                    if parser.values[start..].contains(' ')
                        && let Some(own) = known().find(|own| own.name == name)
                    {
                        let value = own.normalised(&parser.values.split_off(start));
                        parser.values.push_str(&value);
                    }
                    Ok(())
                };
                add(self, name, &mut write)?
                    .then_some(())
                    .ok_or_else(|| format!("the attribute `{name}` comes twice"))?;
                text = rest;
            }
            for own in known() {
                if let DefaultValue::Value(value) | DefaultValue::Fixed(value) = &own.default {
                    add(self, &own.name, &mut |parser| {
                        lexical::spend(&mut parser.allowance, value.len())
                            .map(|()| parser.values.push_str(value))
                    })?;
                }
            }
            Ok(())
        };
        let outcome = read();
        self.declarations = all;
        outcome
    }

    #[inline]
    fn end(&mut self, name: &str, outside: usize) -> Result<(), String> {
        match self.open[outside..].last().map(|&node| self.tree.name(node)) {
            Some(open) if open == name => {
                self.close();
                Ok(())
            }
            Some(open) => Err(format!("expected </{open}>, found </{name}>")),
            None => Err(format!("</{name}> closes no element")),
        }
    }

    #[inline]
    fn close(&mut self) {
        let (end, at) = (self.tree.nodes.len() as NodeId, self.tree.text.len() as u32);
        if let Some(node) = self.open.pop() {
            let node = &mut self.tree.nodes[node as usize];
            (node.end, node.text.end) = (end, at);
        }
    }
}
