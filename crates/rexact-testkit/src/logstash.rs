//! Logstash's way to use definitions: write them out as text, and hand the result to Oniguruma.

use std::collections::BTreeMap;
use std::path::Path;

pub struct Library {
    pub definitions: BTreeMap<String, String>,
}

/// A pattern with its definitions written out. The group `fN` is the field `fields[N]`.
pub struct Expanded {
    pub pattern: String,
    pub fields: Vec<String>,
}

impl Library {
    pub fn read(folder: &Path) -> Library {
        let mut files: Vec<_> =
            folder.read_dir().expect("a folder").map(|entry| entry.expect("a file").path()).collect();
        files.sort();
        let texts: Vec<String> =
            files.iter().map(|file| std::fs::read_to_string(file).expect("UTF-8")).collect();
        let lines =
            texts.iter().flat_map(|text| text.lines()).map(str::trim_start).filter(|l| !l.starts_with('#'));
        let pairs = lines.filter_map(|line| line.split_once([' ', '\t']));
        Library { definitions: pairs.map(|(name, text)| (name.into(), text.trim_start().into())).collect() }
    }

    pub fn expand(&self, pattern: &str) -> Expanded {
        let mut expanded = Expanded { pattern: pattern.to_owned(), fields: Vec::new() };
        while let Some(start) = expanded.pattern.find("%{") {
            let end = start + expanded.pattern[start..].find('}').expect("a closed reference");
            let mut parts = expanded.pattern[start + 2..end].split(':');
            let body = &self.definitions[parts.next().unwrap_or_default()];
            let opening = parts.next().map_or("(?:".to_owned(), |field| {
                expanded.fields.push(field.to_owned());
                format!("(?<f{}>", expanded.fields.len() - 1)
            });
            expanded.pattern.replace_range(start..=end, &format!("{opening}{body})"));
        }
        expanded
    }
}

/// In Oniguruma `\w`, `\d` and `\s` are Unicode. In Ruby's fork of it, whose port Logstash runs, they are ASCII.
fn with_ascii_shorthands(pattern: &str) -> String {
    let (mut out, mut chars) = (String::new(), pattern.chars());
    while let Some(c) = chars.next() {
        let escaped = if c == '\\' { chars.next() } else { None };
        let members = match escaped.map(|letter| letter.to_ascii_lowercase()) {
            Some('w') => "a-zA-Z0-9_",
            Some('d') => "0-9",
            Some('s') => r"\t-\r\x20",
            _ => {
                out.extend([c].into_iter().chain(escaped));
                continue;
            }
        };
        out += &format!("[{}{members}]", if escaped.is_some_and(char::is_uppercase) { "^" } else { "" });
    }
    out
}

impl Expanded {
    /// The same in PCRE2's syntax, for lines of ASCII.
    pub fn for_pcre2(&self) -> String {
        format!("(?nm){}", self.pattern.replace("[[[:alnum:]]", "[[:alnum:]").replace("(?m", "(?s"))
    }

    pub fn oniguruma(&self) -> onig::Regex {
        onig::Regex::with_options(
            &with_ascii_shorthands(&self.pattern),
            onig::RegexOptions::REGEX_OPTION_NONE,
            onig::Syntax::ruby(),
        )
        .expect("Oniguruma reads the stock definitions")
    }

    /// The value of each field that is set, by Oniguruma.
    pub fn fields_by(&self, regex: &onig::Regex, text: &str) -> Option<BTreeMap<String, String>> {
        let found = regex.captures(text)?;
        let mut groups = Vec::new();
        regex.foreach_name(|name, numbers| {
            let field =
                name.strip_prefix('f').and_then(|index| self.fields.get(index.parse::<usize>().ok()?));
            groups.extend(
                numbers.iter().map(|&number| (number as usize, field.map_or(name, |f| f).to_owned())),
            );
            true
        });
        // Of two groups with one name, that which ends last gives the value.
        groups.sort_by_key(|&(number, _)| (found.pos(number).map(|span| span.1), number));
        Some(
            groups
                .into_iter()
                .filter_map(|(number, field)| Some((field, found.at(number)?.to_owned())))
                .collect(),
        )
    }
}
