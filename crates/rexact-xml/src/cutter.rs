//! Finds the records of a document, as its bytes come in.
//!
//! Around the records it is a parser like any other. Inside one it only looks for the end, so that the real work can be
//! done on many threads. That is sound because a `<` is always markup, except in a comment, a section or an instruction.

use std::ops::Range;
use std::sync::Arc;

use memchr::{memchr, memchr2_iter, memmem};
use quick_xml::events::Event;

use crate::dtd::{Declarations, Dtd, Entities};
use crate::lexical::{self, DEEPEST_ELEMENT, Damage, EXPANSION_BYTES};

/// Whether an element with this name is a record.
pub type NameTest = Arc<dyn Fn(&str) -> bool + Send + Sync>;

/// Why [`Cutter::next`] has stopped.
#[derive(Debug, PartialEq, Eq)]
pub enum Cut {
    Record(Range<usize>),
    NeedsMore,
    End,
}

struct OpenRecord {
    start: usize,
    name: String,
    /// Of the elements with that name.
    depth: usize,
}

pub struct Cutter {
    is_record: NameTest,
    dtd: Option<Arc<Declarations>>,
    /// The document's internal subset, once that has been read.
    pub subset: Option<Arc<Declarations>>,
    open: Vec<String>,
    record: Option<OpenRecord>,
    /// All before this has been looked at.
    at: usize,
    has_begun: bool,
    has_doctype: bool,
    has_root: bool,
    allowance: usize,
}

impl Cutter {
    pub fn new(is_record: NameTest, dtd: Option<&Dtd>) -> Cutter {
        let (dtd, allowance) = (dtd.map(|dtd| dtd.declarations.clone()), EXPANSION_BYTES);
        let (subset, open, record, at, has_begun, has_doctype, has_root) = Default::default();
        Cutter { is_record, dtd, subset, open, record, at, has_begun, has_doctype, has_root, allowance }
    }

    /// The bytes at the front that it no longer needs.
    pub fn spent(&self) -> usize {
        self.record.as_ref().map_or(self.at, |record| record.start)
    }

    pub fn is_in_record(&self) -> bool {
        self.record.is_some()
    }

    /// The caller has dropped what was [`Cutter::spent`].
    pub fn drop_spent(&mut self) {
        let spent = self.spent();
        (self.at, self.allowance) = (self.at - spent, self.allowance.saturating_add(10 * spent));
        self.record.iter_mut().for_each(|record| record.start = 0);
    }

    /// `bytes` are the document so far, and all of it if it `has_ended`. An entity with markup is written out in them.
    /// A record that is cut short is given as it is, for the parser to say why.
    pub fn next(&mut self, bytes: &mut Vec<u8>, has_ended: bool) -> Result<Cut, Damage> {
        while self.record.is_none() {
            if self.at == bytes.len() && has_ended {
                let cause = self.open.last().map(|name| format!("the document ends inside <{name}>"));
                let cause = cause.or((!self.has_root).then(|| "the document has no element".into()));
                return cause.map_or(Ok(Cut::End), |cause| Err(Damage { at: self.at, cause }));
            }
            match self.token(bytes, has_ended) {
                Ok(true) => self.has_begun = true,
                Ok(false) => return Ok(Cut::NeedsMore),
                Err(damage) => return Err(Damage { at: self.at + damage.at, ..damage }),
            }
        }
        if self.skip_to_end(bytes).is_none() {
            if !has_ended {
                return Ok(Cut::NeedsMore);
            }
            self.at = bytes.len();
        }
        Ok(Cut::Record(self.record.take().map_or(0, |record| record.start)..self.at))
    }

    fn skip_to_end(&mut self, bytes: &[u8]) -> Option<()> {
        let record = self.record.as_mut()?;
        let name = record.name.as_bytes();
        let (finder, mut next_name) = (memmem::Finder::new(name), 0);
        while record.depth > 0 {
            // Only a tag with the name matters, or a `<!` or a `<?` before it.
            if next_name <= self.at {
                next_name = finder
                    .find(&bytes[self.at..])
                    .map_or(bytes.len().saturating_sub(name.len()), |at| self.at + at);
            }
            let passed = &bytes[self.at..next_name.max(self.at)];
            let remark = memchr2_iter(b'!', b'?', passed).find(|&at| passed[..at].ends_with(b"<"));
            self.at += remark.map_or(passed.len().saturating_sub(2), |at| at - 1);
            self.at += memchr(b'<', &bytes[self.at..]).unwrap_or(bytes.len() - self.at);
            let rest = &bytes[self.at..];
            let after =
                |end: &[u8], from: usize| Some(from + memmem::find(rest.get(from..)?, end)? + end.len());
            let is_closing = *rest.get(1)? == b'/';
            let tail = &rest[1 + usize::from(is_closing)..];
            self.at += match rest[1] {
                b'!' if *rest.get(2)? == b'[' => after(b"]]>", 3)?,
                b'!' if rest[2] == b'-' => after(b"-->", 4)?,
                b'?' => after(b"?>", 2)?,
                _ if *tail.first()? != name[0] => 1,
                _ if tail.len() <= name.len() && name.starts_with(tail) => return None,
                _ if !tail.starts_with(name) || !matches!(tail[name.len()], 0..=b' ' | b'>' | b'/') => 1,
                _ => {
                    let length = lexical::tag_length(rest)?;
                    record.depth = if is_closing {
                        record.depth - 1
                    } else {
                        record.depth + usize::from(rest[length - 2] != b'/')
                    };
                    length
                }
            };
        }
        Some(())
    }

    /// Takes one token outside the records, unless it is not all there yet.
    fn token(&mut self, bytes: &mut Vec<u8>, has_ended: bool) -> Result<bool, Damage> {
        let (rest, mut window) = (&bytes[self.at..], 256);
        // Only as much is checked for being text as the token needs.
        let (text, length, event) = loop {
            let piece = &rest[..rest.len().min(window)];
            let (text, fault) = lexical::characters(piece);
            let is_all = piece.len() == rest.len();
            let fault = fault.filter(|_| is_all && has_ended || text.len() + 4 <= piece.len());
            let mut reader = lexical::reader(text);
            let (event, length) = (reader.read_event(), reader.buffer_position() as usize);
            let is_unclosed = matches!(event, Err(quick_xml::Error::Syntax(_)));
            let is_whole = matches!(&event, Ok(event) if !matches!(event, Event::Text(_) | Event::Eof))
                || length < text.len() && !is_unclosed;
            match (event, fault) {
                (_, Some(cause)) if !is_whole => return Err(Damage { at: text.len(), cause }),
                (event, _) if is_whole || is_all && has_ended => {
                    break (
                        text,
                        length,
                        event.map_err(|error| Damage { at: 0, cause: lexical::cause_of(&error) })?,
                    );
                }
                _ if is_all => return Ok(false),
                _ => window *= 4,
            }
        };
        let mut replacement = None;
        let outcome = match &event {
            _ if text.starts_with('\u{FEFF}') && self.open.is_empty() => {
                Err("a byte-order mark can only start a document".into())
            }
            Event::Start(tag) | Event::Empty(tag) => {
                self.start(tag.name().0, tag.attributes_raw(), matches!(event, Event::Start(_)))
            }
            Event::End(tag) => match self.open.pop() {
                Some(name) if name == **tag => Ok(()),
                Some(name) => Err(format!("expected </{name}>, found </{}>", &**tag)),
                None => Err(format!("</{}> closes no element", &**tag)),
            },
            Event::Text(run) if lexical::is_blank(run) => Ok(()),
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if self.open.is_empty() => {
                let at = text.len() - text.trim_ascii_start().len();
                return Err(Damage { at, cause: "there is text outside the outermost element".into() });
            }
            Event::Text(run) if run.contains("]]>") => {
                Err("`]]>` cannot stand in text: write `]]&gt;`".into())
            }
            Event::GeneralRef(name) => self.text_of(name).map(|text| replacement = text),
            Event::Decl(declaration) if !self.has_begun => {
                declaration.version().map(drop).map_err(|error| lexical::cause_of(&error))
            }
            Event::Decl(_) => lexical::check_instruction("xml"),
            Event::PI(instruction) => lexical::check_instruction(instruction.target()),
            Event::DocType(_) if self.has_root || self.has_doctype => {
                Err("a document has one DOCTYPE, before its first element".into())
            }
            Event::DocType(_) => {
                (self.subset, self.has_doctype) =
                    (Declarations::of_doctype(&text[..length])?.map(Arc::new), true);
                Ok(())
            }
            _ => Ok(()),
        };
        outcome.map_err(|cause| Damage { at: 0, cause })?;
        match replacement {
            Some(text) => drop(bytes.splice(self.at..self.at + length, text.bytes())),
            None => self.at += length.max(1),
        }
        Ok(true)
    }

    /// The text of an entity, if records may hide in it.
    fn text_of(&mut self, name: &str) -> Result<Option<Arc<str>>, String> {
        let entities = Entities([self.subset.as_deref(), self.dtd.as_deref()]);
        let text = lexical::character_named(name)?.is_none().then(|| entities.text_of(name)).transpose()?;
        let text = text.filter(|text| text.contains(['<', '&']));
        // Writing it out moves all the bytes after it, so it is charged for a good deal more than its length.
        text.iter().try_for_each(|text| lexical::spend(&mut self.allowance, 11 * text.len() + 1024))?;
        Ok(text)
    }

    fn start(&mut self, name: &str, mut attributes: &str, is_open: bool) -> Result<(), String> {
        if !lexical::is_name(name) {
            return Err(format!("{name:?} is no name: as text, `<` is written `&lt;`"));
        } else if self.open.is_empty() && std::mem::replace(&mut self.has_root, true) {
            return Err(format!(
                "<{name}> follows the outermost element, and a document has only one: put <all> and </all> around them"
            ));
        } else if (self.is_record)(name) {
            self.record = Some(OpenRecord { start: self.at, name: name.to_owned(), depth: is_open.into() });
            return Ok(());
        } else if self.open.len() == DEEPEST_ELEMENT {
            return Err(format!("elements nest past the limit of {DEEPEST_ELEMENT}"));
        }
        let (entities, mut names) =
            (Entities([self.subset.as_deref(), self.dtd.as_deref()]), rustc_hash::FxHashSet::default());
        while let Some([name, value, rest]) = lexical::next_attribute(attributes)? {
            if !lexical::is_name(name) || !names.insert(name) {
                return Err(format!("the attribute {name:?} is no name, or comes twice"));
            }
            entities.append_value(value, 0, &mut self.allowance, &mut String::new())?;
            attributes = rest;
        }
        self.open.extend(is_open.then(|| name.to_owned()));
        Ok(())
    }
}
