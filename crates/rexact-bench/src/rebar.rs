//! The searches that rebar curates.

use std::path::{Path, PathBuf};
use std::process::Command;

use rexact_testkit::data;

use crate::captures::Setting;
use crate::race::Table;
use crate::search::COLUMNS;
pub use crate::search::Search;
use crate::workloads::Workload;

const SOURCE_BYTES: usize = 2 << 20;

fn files_under(folder: &Path, ending: &str, files: &mut Vec<PathBuf>) {
    for path in folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()) {
        if path.is_dir() {
            files_under(&path, ending, files);
        } else if path.extension().is_some_and(|own| own == ending) {
            files.push(path);
        }
    }
}

/// An even sample of the source files in ASCII under a folder.
fn source(folder: &Path, ending: &str) -> Option<String> {
    let (mut files, mut text) = (Vec::new(), String::new());
    files_under(folder, ending, &mut files);
    files.sort();
    let texts =
        files.iter().step_by(files.len() / 400 + 1).filter_map(|file| std::fs::read_to_string(file).ok());
    for own in texts.filter(|own| own.is_ascii() && own.len() < SOURCE_BYTES / 32) {
        text.push_str(if text.len() < SOURCE_BYTES { &own } else { "" });
    }
    (!text.is_empty()).then_some(text)
}

/// Python's own library, or the crates that cargo has fetched, stand in for the sources that rebar has.
pub fn text_named(name: &str) -> Option<String> {
    match name {
        "(python source)" => {
            let found = Command::new("python3")
                .args(["-c", "import os; print(os.path.dirname(os.__file__))"])
                .output()
                .ok()?;
            source(Path::new(String::from_utf8_lossy(&found.stdout).trim()), "py")
        }
        "(rust source)" => {
            let home = std::env::var_os("CARGO_HOME")
                .map(PathBuf::from)
                .or(std::env::home_dir().map(|home| home.join(".cargo")))?;
            source(&home.join("registry/src"), "rs")
        }
        file => data::read(&format!("rebar/{file}")),
    }
}

pub fn searches() -> Vec<Search> {
    let mut searches = Vec::new();
    for search in data::objects("rebar/searches.jsonl").into_iter().flatten() {
        let [name, pattern, text] =
            ["name", "pattern", "text"].map(|key| search[key].as_str().unwrap_or_default());
        let Some(text) = text_named(text) else {
            data::announce(&format!("left out: {name}, as there is no {text}"));
            continue;
        };
        let pattern = format!("{}{pattern}", if search["ignore_case"] == true { "(?i)" } else { "" });
        let (is_unicode, by_lines) = (search["unicode"] == true, search["model"] == "grep-captures");
        searches.push(Search { name: name.into(), pattern, is_unicode, by_lines, text });
    }
    searches
}

impl Search {
    pub fn first_line(self) -> Workload {
        let pattern = format!("{}{}", if self.is_unicode { "(?u)" } else { "" }, self.pattern);
        Workload { name: self.name, pattern, lines: self.text.lines().take(1).map(String::from).collect() }
    }
}

pub fn run(setting: Setting) {
    let mut table = Table::new("MB/s", &COLUMNS);
    searches().iter().for_each(|search| search.race(&mut table, setting));
    table.finish();
}
