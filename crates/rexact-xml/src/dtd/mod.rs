//! What a DTD declares. [`reader`] reads it.

mod reader;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{fmt, io};

use rexact_charset::CharSet;
use rexact_language::{Budget, Expr, Language};
use rustc_hash::FxHashMap;

use crate::lexical::{self, DEEPEST_ENTITY, Damage, is_name, is_token};

/// A document type definition: which elements are valid, and the entities and default attributes that they get.
///
/// It is cheap to clone.
#[derive(Clone)]
pub struct Dtd {
    #[doc(hidden)]
    pub declarations: Arc<Declarations>,
    files: Arc<[(PathBuf, String)]>,
}

#[derive(Debug, Default)]
pub struct Declarations {
    /// Every element that is named anywhere.
    pub elements: Vec<Element>,
    indexes: FxHashMap<String, u32>,
    /// `None` for one that lies in another file.
    entities: FxHashMap<String, Option<Arc<str>>>,
}

#[derive(Debug, Default)]
pub struct Element {
    pub name: String,
    /// `None` if it is not declared.
    pub content: Option<Content>,
    pub attributes: Vec<Attribute>,
    children: OnceLock<Option<Language>>,
}

#[derive(Clone, Debug)]
pub enum Content {
    Empty,
    Any,
    /// Text and these elements.
    Mixed(Vec<u32>),
    Children(Particle),
}

#[derive(Clone, Debug)]
pub enum Particle {
    Element(u32),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
    /// With `?`, `*` or `+`.
    Repeat(Box<Particle>, char),
}

#[derive(Debug)]
pub struct Attribute {
    pub name: String,
    pub values: Values,
    pub default: Default,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Values {
    Text,
    OneOf(Vec<String>),
    /// Names or else tokens; one, or a list of them.
    Words {
        are_names: bool,
        is_list: bool,
    },
}

#[derive(Debug, PartialEq, Eq)]
pub enum Default {
    Required,
    Implied,
    Value(String),
    Fixed(String),
}

/// The character that stands for an element in a content model.
pub fn letter(index: u32) -> char {
    char::from_u32(if index < 0xD800 { index } else { index + 0x800 }).unwrap_or(char::MAX)
}

impl fmt::Debug for Dtd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Dtd").field(&self.files.first().map(|file| &file.0)).finish()
    }
}

impl Dtd {
    /// From the text of a DTD that takes in no other file, or of a document with an internal subset.
    pub fn new(text: &str) -> io::Result<Dtd> {
        Dtd::of_files(&[("(DTD)".into(), text.to_owned())])
    }

    /// From a file, which may take in others by their relative paths.
    pub fn read(path: impl AsRef<Path>) -> io::Result<Dtd> {
        Dtd::read_with(path.as_ref(), &|path| {
            std::fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
        })
    }

    #[doc(hidden)]
    pub fn read_with(path: &Path, read: &dyn Fn(&Path) -> io::Result<String>) -> io::Result<Dtd> {
        let (declarations, files) = reader::read_file(path, read)
            .map_err(|cause| io::Error::new(io::ErrorKind::InvalidData, cause))?;
        Ok(Dtd { declarations: Arc::new(declarations), files: files.into() })
    }

    /// All that was read, the main file first.
    #[doc(hidden)]
    pub fn files(&self) -> &[(PathBuf, String)] {
        &self.files
    }

    #[doc(hidden)]
    pub fn of_files(files: &[(PathBuf, String)]) -> io::Result<Dtd> {
        let read = |path: &Path| {
            files
                .iter()
                .find(|file| file.0 == path)
                .map(|file| file.1.clone())
                .ok_or(io::ErrorKind::NotFound.into())
        };
        Dtd::read_with(files.first().map_or(Path::new(""), |file| &file.0), &read)
    }
}

impl Declarations {
    /// The internal subset of `<!DOCTYPE …>`, if it has one. It takes in no file.
    pub(crate) fn of_doctype(text: &str) -> Result<Option<Declarations>, Damage> {
        reader::read_doctype(text)
    }

    pub fn index_of(&self, name: &str) -> Option<u32> {
        self.indexes.get(name).copied()
    }
}

impl Particle {
    /// `class` gives the letters of an element.
    pub fn expr(&self, class: &impl Fn(u32) -> CharSet) -> Expr {
        match self {
            Particle::Element(index) => Expr::class(class(*index)),
            Particle::Sequence(items) => Expr::concat(items.iter().map(|item| item.expr(class))),
            Particle::Choice(items) => Expr::either(items.iter().map(|item| item.expr(class))),
            Particle::Repeat(item, how) => {
                item.expr(class).repeat((*how == '+').into(), (*how == '?').then_some(1))
            }
        }
    }

    pub fn elements(&self) -> Vec<u32> {
        match self {
            Particle::Element(index) => vec![*index],
            Particle::Sequence(items) | Particle::Choice(items) => {
                items.iter().flat_map(Particle::elements).collect()
            }
            Particle::Repeat(item, _) => item.elements(),
        }
    }

    pub fn can_be_empty(&self) -> bool {
        match self {
            Particle::Element(_) => false,
            Particle::Sequence(items) => items.iter().all(Particle::can_be_empty),
            Particle::Choice(items) => items.iter().any(Particle::can_be_empty),
            Particle::Repeat(item, how) => *how != '+' || item.can_be_empty(),
        }
    }
}

impl Element {
    /// The sequences of children that it may have, as their [`letter`]s.
    #[inline]
    pub(crate) fn children(&self) -> Option<&Language> {
        let build = || match self.content.as_ref()? {
            Content::Children(model) => model
                .expr(&|index| CharSet::single(letter(index)))
                .language(&mut Budget::new(20_000_000))
                .ok(),
            Content::Mixed(names) => Some(Language::any_of(&CharSet::of(
                &names.iter().map(|&index| letter(index)).collect::<String>(),
            ))),
            Content::Empty | Content::Any => None,
        };
        self.children.get_or_init(build).as_ref()
    }
}

impl Attribute {
    /// Unless it is plain text, a value has single spaces, and none at its ends.
    pub(crate) fn normalised(&self, value: &str) -> String {
        match self.values {
            Values::Text => value.to_owned(),
            _ => value.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" "),
        }
    }

    #[inline]
    pub fn allows(&self, value: &str) -> bool {
        let fits = match &self.values {
            Values::Text => true,
            Values::OneOf(words) => words.iter().any(|word| word == value),
            Values::Words { are_names, is_list } => {
                (*is_list || !value.contains(' '))
                    && value.split(' ').all(if *are_names { is_name } else { is_token })
            }
        };
        fits && !matches!(&self.default, Default::Fixed(fixed) if fixed != value)
    }
}

/// Where entities are looked up, in order.
#[derive(Clone, Copy)]
pub(crate) struct Entities<'a>(pub [Option<&'a Declarations>; 2]);

impl Entities<'_> {
    pub fn text_of(self, name: &str) -> Result<Arc<str>, String> {
        match self.0.iter().flatten().find_map(|all| all.entities.get(name)) {
            Some(Some(text)) => Ok(text.clone()),
            Some(None) => {
                Err(format!("the entity `&{name};` lies in another file, and a document never opens one"))
            }
            None => Err(format!("the entity `&{name};` is not declared: --dtd names a DTD that declares it")),
        }
    }

    /// Appends an attribute's value, with its references written out and a space for each white space.
    #[inline]
    pub fn append_value(
        self,
        mut raw: &str,
        depth: usize,
        allowance: &mut usize,
        out: &mut String,
    ) -> Result<(), String> {
        while let Some(at) = raw.bytes().position(|byte| byte < b' ' || byte == b'&' || byte == b'<') {
            out.push_str(&raw[..at]);
            let (special, rest) = raw[at..].split_at(1);
            raw = match special {
                "<" => return Err("`<` cannot stand in an attribute's value: write `&lt;`".into()),
                "&" => {
                    let (name, rest) = rest.split_once(';').unwrap_or(("", rest));
                    match lexical::character_named(name)? {
                        Some(c) => out.push(c),
                        None if depth == DEEPEST_ENTITY => {
                            return Err(format!(
                                "entities nest past the limit of {DEEPEST_ENTITY}, or `&{name};` holds itself"
                            ));
                        }
                        None => {
                            let text = self.text_of(name)?;
                            lexical::spend(allowance, text.len())?;
                            self.append_value(&text, depth + 1, allowance, out)?;
                        }
                    }
                    rest
                }
                _ => {
                    out.push(' ');
                    rest.strip_prefix('\n').filter(|_| special == "\r" && depth == 0).unwrap_or(rest)
                }
            };
        }
        out.push_str(raw);
        Ok(())
    }
}
