//! Reads a DTD: declarations, parameter entities, conditional sections and included files.
//!
//! The text is a stack of [`Source`]s. Wherever white space may stand, a `%name;` pushes its text, and a source that
//! has ended is dropped. So no token spans two sources, as XML asks.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Attribute, Content, Declarations, Default, Element, Entities, Particle, Values};
use crate::lexical::{self, DEEPEST_ENTITY, Damage, EXPANSION_BYTES, NAME_CHARACTERS, is_space};

const DEEPEST_MODEL: usize = 128;

type Parsed<T> = Result<T, String>;
type Read<'a> = &'a dyn Fn(&Path) -> io::Result<String>;

struct Source {
    text: Arc<str>,
    at: usize,
    file: Option<PathBuf>,
}

#[derive(Clone)]
enum Parameter {
    Text(Arc<str>),
    /// Its address, and the file that declares it.
    File(String, PathBuf),
}

struct Reader<'a> {
    sources: Vec<Source>,
    /// `None` in a document that is being read for its records.
    read: Option<Read<'a>>,
    files: Vec<(PathBuf, String)>,
    parameters: FxHashMap<String, Parameter>,
    found: Declarations,
    allowance: usize,
}

pub fn read_file(path: &Path, read: Read<'_>) -> Parsed<(Declarations, Vec<(PathBuf, String)>)> {
    let mut reader = Reader::new(Some(read));
    let text = reader.load(path)?;
    reader.sources.push(Source { text, at: 0, file: Some(path.to_owned()) });
    let outcome = reader.document_or_declarations();
    let place =
        reader.sources.iter().rev().find_map(|source| {
            Some((source.file.as_ref()?, 1 + source.text[..source.at].matches('\n').count()))
        });
    outcome.map_err(|cause| {
        place.map_or(cause.clone(), |(file, line)| format!("{}:{line}: {cause}", file.display()))
    })?;
    let has_only_entities = reader.found.elements.is_empty() && !reader.found.entities.is_empty();
    match has_only_entities || reader.found.elements.iter().any(|element| element.content.is_some()) {
        true => Ok((reader.found, reader.files)),
        false => Err(format!("{} declares no element, so it is no DTD", path.display())),
    }
}

pub fn read_doctype(text: &str) -> Result<Option<Declarations>, Damage> {
    let mut reader = Reader::new(None);
    let text: Arc<str> = lexical::with_line_feeds(text).into();
    reader.allowance += 10 * text.len();
    reader.sources.push(Source { text, at: 0, file: None });
    reader.doctype().map_err(|cause| Damage { at: reader.sources[0].at, cause })?;
    Ok(Some(reader.found).filter(|found| !found.elements.is_empty() || !found.entities.is_empty()))
}

impl<'a> Reader<'a> {
    fn new(read: Option<Read<'a>>) -> Reader<'a> {
        let (sources, files, parameters, found) = std::default::Default::default();
        Reader { sources, read, files, parameters, found, allowance: EXPANSION_BYTES }
    }

    fn rest(&self) -> &str {
        self.sources.last().map_or("", |source| &source.text[source.at..])
    }

    fn advance(&mut self, bytes: usize) {
        self.sources.last_mut().into_iter().for_each(|source| source.at += bytes);
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest().starts_with(text).then(|| self.advance(text.len())).is_some()
    }

    /// The text up to `end`, which it takes too.
    fn through(&mut self, end: &str) -> Parsed<String> {
        let text = self
            .rest()
            .split_once(end)
            .ok_or_else(|| format!("this is never closed by `{end}`"))?
            .0
            .to_owned();
        self.advance(text.len() + end.len());
        Ok(text)
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        self.skip()?;
        self.eat(text).then_some(()).ok_or_else(|| format!("expected `{text}`"))
    }

    /// Passes over white space and the ends of entities, and into parameter entities.
    fn skip(&mut self) -> Parsed<()> {
        loop {
            self.advance(self.rest().len() - self.rest().trim_start_matches(is_space).len());
            if self.rest().is_empty() && self.sources.len() > 1 {
                self.sources.pop();
            } else if self.rest().starts_with('%') && !self.rest()[1..].starts_with(is_space) {
                self.advance(1);
                let name = self.token()?;
                self.eat(";").then_some(()).ok_or("expected `;`")?;
                let source = self.parameter(&name, self.sources.len())?;
                self.sources.push(source);
            } else {
                return Ok(());
            }
        }
    }

    fn load(&mut self, path: &Path) -> Parsed<Arc<str>> {
        if self.files.iter().all(|file| file.0 != path) {
            let read = self.read.map(|read| read(path)).transpose();
            let text =
                read.map_err(|error| format!("cannot read {}: {error}", path.display()))?.unwrap_or_default();
            self.allowance += 10 * text.len();
            self.files.push((path.to_owned(), text));
        }
        let text = self
            .files
            .iter()
            .find(|file| file.0 == path)
            .map_or("", |file| file.1.trim_start_matches('\u{FEFF}'));
        Ok(lexical::with_line_feeds(text).into())
    }

    fn file_at(&mut self, address: &str, holder: &Path) -> Parsed<Source> {
        let path = holder.parent().unwrap_or(Path::new("")).join(address);
        let is_relative = !address.contains(':') && !address.starts_with(['/', '\\']);
        if self.read.is_some() && !is_relative {
            return Err(format!(
                "only a relative path is followed, and not {address:?}: fetch that file, and name it so"
            ));
        }
        let text = self.load(&path)?;
        let at = text.strip_prefix("<?xml").and_then(|_| text.find("?>")).map_or(0, |end| end + 2);
        Ok(Source { text, at, file: Some(path) })
    }

    fn parameter(&mut self, name: &str, depth: usize) -> Parsed<Source> {
        let source = match self.parameters.get(name).cloned() {
            _ if depth > DEEPEST_ENTITY => {
                return Err(format!(
                    "entities nest past the limit of {DEEPEST_ENTITY}, or `%{name};` holds itself"
                ));
            }
            Some(Parameter::Text(text)) => Source { text, at: 0, file: None },
            Some(Parameter::File(address, holder)) => self.file_at(&address, &holder)?,
            // It may be declared in a file that a document does not open.
            None if self.read.is_none() => Source { text: "".into(), at: 0, file: None },
            None => return Err(format!("the entity `%{name};` is not declared")),
        };
        lexical::spend(&mut self.allowance, source.text.len()).map(|()| source)
    }

    fn file(&self) -> PathBuf {
        self.sources.iter().rev().find_map(|source| source.file.clone()).unwrap_or_default()
    }

    fn token(&mut self) -> Parsed<String> {
        let token: String = self.rest().chars().take_while(|&c| NAME_CHARACTERS.contains(c)).collect();
        self.advance(token.len());
        Some(token).filter(|token| !token.is_empty()).ok_or("expected a name".into())
    }

    fn name(&mut self) -> Parsed<String> {
        self.skip()?;
        Some(self.token()?)
            .filter(|name| lexical::is_name(name))
            .ok_or("a name cannot start with a digit, `.` or `-`".into())
    }

    fn literal(&mut self) -> Parsed<String> {
        self.skip()?;
        let quote =
            ["\"", "'"].into_iter().find(|quote| self.eat(quote)).ok_or("expected a text in quotes")?;
        self.through(quote)
    }

    /// The address after `SYSTEM` or `PUBLIC`, if one of them is next.
    fn address(&mut self) -> Parsed<Option<String>> {
        self.skip()?;
        let is_public = self.eat("PUBLIC").then(|| self.literal()).transpose()?.is_some();
        (is_public || self.eat("SYSTEM")).then(|| self.literal()).transpose()
    }

    fn element_index(&mut self) -> Parsed<u32> {
        let (name, Declarations { elements, indexes, .. }) = (self.name()?, &mut self.found);
        Ok(*indexes.entry(name.clone()).or_insert_with(|| {
            elements.push(Element { name, ..Element::default() });
            elements.len() as u32 - 1
        }))
    }

    fn skip_remarks(&mut self) -> Parsed<()> {
        loop {
            self.skip()?;
            let Some((_, end)) =
                [("<!--", "-->"), ("<?", "?>")].into_iter().find(|remark| self.eat(remark.0))
            else {
                return Ok(());
            };
            self.through(end)?;
        }
    }

    fn document_or_declarations(&mut self) -> Parsed<()> {
        self.skip_remarks()?;
        if !self.rest().starts_with("<!DOCTYPE") {
            return self.declarations(None);
        }
        // Its internal subset may be all that there is to have.
        let is_needed = |address: &String, reader: &Self| {
            !address.contains(':') || reader.found.elements.iter().all(|one| one.content.is_none())
        };
        if let Some(address) = self.doctype()?.filter(|address| is_needed(address, self)) {
            self.sources = vec![self.file_at(&address, &self.file())?];
            self.declarations(None)?;
        }
        Ok(())
    }

    /// Returns the address of the external subset.
    fn doctype(&mut self) -> Parsed<Option<String>> {
        self.expect("<!DOCTYPE")?;
        let (_, address) = (self.name()?, self.address()?);
        self.skip()?;
        if self.eat("[") {
            self.declarations(Some("]"))?;
        }
        self.expect(">").map(|()| address)
    }

    fn declarations(&mut self, end: Option<&str>) -> Parsed<()> {
        let mut sections = 0usize;
        loop {
            self.skip_remarks()?;
            if sections > 0 && self.eat("]]>") {
                sections -= 1;
            } else if sections == 0 && end.map_or(self.rest().is_empty(), |end| self.eat(end)) {
                return Ok(());
            } else if self.eat("<![") {
                sections += usize::from(self.section()?);
            } else if self.eat("<!") {
                match &*self.token()? {
                    "ELEMENT" => self.element()?,
                    "ATTLIST" => self.attributes()?,
                    "ENTITY" => self.entity()?,
                    "NOTATION" => self.notation()?,
                    other => return Err(format!("`<!{other}` is no declaration")),
                }
                self.expect(">")?;
            } else if self.rest().starts_with('<') {
                return Err("expected a declaration, and found an element: an XML Schema is no DTD, nor is a document with no DOCTYPE".into());
            } else {
                return Err("expected a declaration, such as `<!ELEMENT`".into());
            }
        }
    }

    /// Whether it is to be read. If not, it is passed over.
    fn section(&mut self) -> Parsed<bool> {
        let keyword = self.name()?;
        self.expect("[")?;
        let mut depth = match &*keyword {
            "INCLUDE" => return Ok(true),
            "IGNORE" => 1,
            _ => return Err("expected `INCLUDE` or `IGNORE`".into()),
        };
        while depth > 0 {
            depth = depth + self.through("]]>")?.matches("<![").count() - 1;
        }
        Ok(false)
    }

    fn notation(&mut self) -> Parsed<()> {
        let _name_and_keyword = (self.name()?, self.name()?);
        while self.skip().map(|()| !self.rest().starts_with('>'))? {
            self.literal()?;
        }
        Ok(())
    }

    fn element(&mut self) -> Parsed<()> {
        let (index, mut is_mixed) = (self.element_index()? as usize, false);
        self.skip()?;
        let content = match (self.eat("EMPTY"), self.eat("ANY")) {
            (true, _) => Content::Empty,
            (_, true) => Content::Any,
            _ if !self.rest().starts_with('(') => return Err("expected `EMPTY`, `ANY` or `(`".into()),
            _ => {
                let model = self.particle(0, &mut is_mixed)?;
                if is_mixed { Content::Mixed(model.elements()) } else { Content::Children(model) }
            }
        };
        self.found.elements[index].content.get_or_insert(content);
        Ok(())
    }

    /// `#PCDATA` is taken at any depth, as in some published DTDs.
    fn particle(&mut self, depth: usize, is_mixed: &mut bool) -> Parsed<Particle> {
        self.skip()?;
        let particle = if depth == DEEPEST_MODEL {
            return Err(format!("a content model nests past the limit of {DEEPEST_MODEL}"));
        } else if self.eat("#PCDATA") {
            *is_mixed = true;
            Particle::Sequence(Vec::new())
        } else if self.eat("(") {
            let (mut items, mut between) = (vec![self.particle(depth + 1, is_mixed)?], None);
            while self.skip().map(|()| !self.eat(")"))? {
                let own = [",", "|"]
                    .into_iter()
                    .filter(|own| between.is_none_or(|first| first == *own))
                    .find(|own| self.eat(own));
                between = Some(own.ok_or("expected `)`, or `,` or `|` but not both in one group")?);
                items.push(self.particle(depth + 1, is_mixed)?);
            }
            if between == Some("|") { Particle::Choice(items) } else { Particle::Sequence(items) }
        } else {
            Particle::Element(self.element_index()?)
        };
        let how = self.rest().chars().next().filter(|c| "?*+".contains(*c)).inspect(|_| self.advance(1));
        Ok(how.into_iter().fold(particle, |item, how| Particle::Repeat(Box::new(item), how)))
    }

    fn choices(&mut self) -> Parsed<Values> {
        let mut words = Vec::new();
        while words.is_empty() || self.skip().map(|()| !self.eat(")"))? {
            self.expect(if words.is_empty() { "(" } else { "|" })?;
            self.skip()?;
            words.push(self.token()?);
        }
        Ok(Values::OneOf(words))
    }

    fn attributes(&mut self) -> Parsed<()> {
        let index = self.element_index()? as usize;
        while self.skip().map(|()| !self.rest().starts_with('>'))? {
            let name = self.name()?;
            self.skip()?;
            let values = match &*if self.rest().starts_with('(') { "NOTATION".into() } else { self.name()? } {
                "CDATA" => Values::Text,
                "NOTATION" => self.choices()?,
                kind @ ("ID" | "IDREF" | "IDREFS" | "ENTITY" | "ENTITIES" | "NMTOKEN" | "NMTOKENS") => {
                    Values::Words { are_names: !kind.starts_with("NM"), is_list: kind.ends_with('S') }
                }
                other => return Err(format!("`{other}` is no type of attribute")),
            };
            self.skip()?;
            let mut attribute = Attribute { name, values, default: Default::Implied };
            if self.eat("#REQUIRED") {
                attribute.default = Default::Required;
            } else if !self.eat("#IMPLIED") {
                let (make, mut value) =
                    (if self.eat("#FIXED") { Default::Fixed } else { Default::Value }, String::new());
                let raw = self.literal()?;
                Entities([Some(&self.found), None]).append_value(&raw, 0, &mut self.allowance, &mut value)?;
                attribute.default = make(attribute.normalised(&value));
            }
            // The first declaration of anything is the one that counts.
            let known = &mut self.found.elements[index].attributes;
            lexical::spend(&mut self.allowance, known.len())?;
            known.extend(known.iter().all(|other| other.name != attribute.name).then_some(attribute));
        }
        Ok(())
    }

    fn entity(&mut self) -> Parsed<()> {
        self.skip()?;
        let (is_parameter, name) = (self.eat("%"), self.name()?);
        let parameter = match self.address()? {
            Some(address) => Parameter::File(address, self.file()),
            None => {
                let (raw, mut text) = (self.literal()?, String::new());
                self.append_replacement(&raw, 0, &mut text)?;
                Parameter::Text(text.into())
            }
        };
        self.skip()?;
        self.eat("NDATA").then(|| self.name()).transpose()?;
        match (is_parameter, parameter) {
            (true, parameter) => _ = self.parameters.entry(name).or_insert(parameter),
            (false, Parameter::Text(text)) => _ = self.found.entities.entry(name).or_insert(Some(text)),
            (false, Parameter::File(..)) => _ = self.found.entities.entry(name).or_insert(None),
        }
        Ok(())
    }

    /// In an entity's value, parameter entities and characters are written out at once, and other entities later.
    fn append_replacement(&mut self, mut raw: &str, depth: usize, out: &mut String) -> Parsed<()> {
        while let Some(at) = raw.find(['%', '&']) {
            out.push_str(&raw[..at]);
            let length = raw[at + 1..]
                .find(|c| c != '#' && !NAME_CHARACTERS.contains(c))
                .filter(|&end| end > 0 && raw[at + 1 + end..].starts_with(';'));
            let (reference, rest) = raw[at..].split_at(length.map_or(1, |length| length + 2));
            let name = reference[1..].trim_end_matches(';');
            if reference.starts_with("&#") {
                out.extend(lexical::character_named(name)?);
            } else if reference.starts_with('%') && !name.is_empty() {
                let source = self.parameter(name, depth)?;
                self.append_replacement(&source.text[source.at..], depth + 1, out)?;
            } else {
                out.push_str(reference);
            }
            raw = rest;
        }
        out.push_str(raw);
        Ok(())
    }
}
