//! Named patterns for `%{NAME}`, in the format of Logstash's pattern files.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use crate::error::{Error, ErrorKind, Origin, Place};

#[derive(Clone, Debug)]
pub struct Definition {
    pub text: Arc<str>,
    pub origin: Arc<Origin>,
}

/// What messages call the file of the built-in definitions.
const BUILT_IN_FILE: &str = "built-in";
/// A comment `#> line` after a definition is a sample of it.
const BUILT_IN_TEXT: &str =
    concat!(include_str!("built_in/values.grok"), include_str!("built_in/formats.grok"));

pub(crate) fn is_built_in(origin: &Origin) -> bool {
    origin.file.as_ref().is_some_and(|(file, _)| file == BUILT_IN_FILE)
}

/// The definitions that `%{NAME}` can use: the built-in ones, overridden by any that are added.
///
/// They are read as Logstash reads them, in Oniguruma's Ruby syntax, and only when a pattern uses them.
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    added: Arc<BTreeMap<String, Definition>>,
    /// For each line that was no definition: its first word, and its place with the cause.
    skipped: Arc<Vec<(String, String)>>,
}

static BUILT_IN: LazyLock<Definitions> = LazyLock::new(|| {
    let mut definitions = Definitions::new();
    // A test reads every line of this file, so none is malformed.
    definitions.add_text(BUILT_IN_FILE, BUILT_IN_TEXT).ok();
    definitions
});

pub(crate) fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn refusal(message: String) -> Error {
    Error::new(ErrorKind::Definition, message, Vec::new())
}

impl Definitions {
    /// The built-in definitions alone.
    pub fn new() -> Definitions {
        Definitions::default()
    }

    /// Adds or replaces one definition.
    pub fn define(&mut self, name: &str, pattern: &str) -> Result<&mut Definitions, Error> {
        self.insert(name, pattern, Origin::default()).map_err(refusal)?;
        Ok(self)
    }

    /// Adds the lines `NAME pattern` of `text`. Messages call the text `file`.
    ///
    /// Any other line is skipped, as in Logstash, and [`Definitions::skipped`] names it. A text with only such lines
    /// is an error.
    pub fn add_text(&mut self, file: &str, text: &str) -> Result<&mut Definitions, Error> {
        let (mut skipped, mut has_definition) = (Vec::new(), false);
        for (index, whole) in text.trim_start_matches('\u{FEFF}').lines().enumerate() {
            let line = whole.trim_start();
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            let (name, added) = match line.split_once([' ', '\t']) {
                Some((name, pattern)) => {
                    let pattern = pattern.trim_start_matches([' ', '\t']);
                    let indent = whole[..whole.len() - pattern.len()].chars().count();
                    (
                        name,
                        self.insert(
                            name,
                            pattern,
                            Origin { definition: None, file: Some((file.into(), index + 1)), indent },
                        ),
                    )
                }
                None => (line, Err("a definition is a name, a space and a pattern".into())),
            };
            has_definition |= added.is_ok();
            skipped
                .extend(added.err().map(|cause| (name.to_owned(), format!("{file}:{}: {cause}", index + 1))));
        }
        if let (false, Some((_, first))) = (has_definition, skipped.first()) {
            return Err(refusal(first.clone()));
        }
        Arc::make_mut(&mut self.skipped).extend(skipped);
        Ok(self)
    }

    /// The place of each line that was skipped, with the cause. A pattern that uses one is an error.
    pub fn skipped(&self) -> impl Iterator<Item = &str> {
        self.skipped.iter().map(|(_, message)| message.as_str())
    }

    /// The place and the cause, if `text` goes on as `NAME}` or `NAME:` with a name that was only ever skipped.
    pub(crate) fn skipped_at_front_of(&self, text: &str) -> Option<&str> {
        let is_used = |name: &str| text.strip_prefix(name).is_some_and(|rest| rest.starts_with([':', '}']));
        let found = self.skipped.iter().find(|(name, _)| is_used(name) && self.get(name).is_none());
        found.map(|(_, message)| message.as_str())
    }

    /// Adds a pattern file in UTF-8, or each file of a folder in the order of their names.
    pub fn add_path(&mut self, path: impl AsRef<Path>) -> Result<&mut Definitions, Error> {
        self.add_path_with(path.as_ref(), &|file| std::fs::read_to_string(file))
    }

    #[doc(hidden)]
    pub fn add_path_with(
        &mut self,
        path: &Path,
        read: &dyn Fn(&Path) -> std::io::Result<String>,
    ) -> Result<&mut Definitions, Error> {
        let unreadable = |path: &Path, error| refusal(format!("cannot read {}: {error}", path.display()));
        let mut files = vec![path.to_owned()];
        if path.is_dir() {
            let entries = path.read_dir().and_then(|entries| entries.map(|e| Ok(e?.path())).collect());
            files = entries.map_err(|error| unreadable(path, error))?;
            let hidden =
                |file: &Path| file.file_name().is_some_and(|n| n.as_encoded_bytes().starts_with(b"."));
            files.retain(|file| !file.is_dir() && !hidden(file));
            files.sort();
        }
        for file in files {
            let text = read(&file).map_err(|error| unreadable(&file, error))?;
            self.add_text(&file.display().to_string(), &text)?;
        }
        Ok(self)
    }

    /// Each name and its pattern, in the order of the names.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        let all: BTreeMap<_, _> = BUILT_IN.added.iter().chain(self.added.iter()).collect();
        all.into_iter().map(|(name, definition)| (name.as_str(), &*definition.text))
    }

    /// The whole text of each definition that was added, in the order of their files and lines.
    #[doc(hidden)]
    pub fn added(&self) -> Vec<Place> {
        let place = |one: &Definition| Place {
            text: one.text.clone(),
            range: 0..one.text.len(),
            origin: (*one.origin).clone(),
        };
        let mut places: Vec<Place> = self.added.values().map(place).collect();
        places.sort_by(|a, b| a.origin.file.cmp(&b.origin.file));
        places
    }

    /// Lines that a built-in format takes. There are none for any other name.
    pub fn samples(&self, name: &str) -> impl Iterator<Item = &'static str> + use<> {
        let built_in = self.get(name).filter(|definition| is_built_in(&definition.origin));
        let line =
            built_in.and_then(|definition| definition.origin.file.as_ref()).map_or(usize::MAX, |file| file.1);
        BUILT_IN_TEXT.lines().skip(line).map_while(|line| line.strip_prefix("#> "))
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Definition> {
        self.added.get(name).or_else(|| BUILT_IN.added.get(name))
    }

    fn insert(&mut self, name: &str, pattern: &str, origin: Origin) -> Result<(), String> {
        if name.is_empty() || !name.chars().all(is_name_char) {
            let shown: String = name.chars().take(40).flat_map(char::escape_debug).collect();
            return Err(format!("`{shown}` cannot name a definition: use letters, digits and `_`"));
        }
        let origin = Arc::new(Origin { definition: Some(name.to_owned()), ..origin });
        Arc::make_mut(&mut self.added).insert(name.to_owned(), Definition { text: pattern.into(), origin });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Options, parse};

    #[test]
    fn every_built_in_definition_parses() {
        let mut fresh = Definitions::new();
        fresh.add_text("built-in", BUILT_IN_TEXT).unwrap();
        assert!(fresh.iter().count() > 100 && fresh.skipped().next().is_none());
        for (name, _) in fresh.iter() {
            parse(&format!("%{{{name}}}"), &Options::default()).unwrap();
        }
    }
}
