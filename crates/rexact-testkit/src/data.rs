//! Other people's logs and patterns, read where they lie. Nothing may depend on their being there.

use std::path::{Path, PathBuf};

/// The root of the checkout.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// Writes a line past the test harness, which would hide it.
pub fn announce(line: &str) {
    std::io::Write::write_all(&mut std::io::stderr(), format!("{line}\n").as_bytes()).ok();
}

/// A path under `REXACT_DATA`. If it is missing, says so on the terminal.
pub fn path(name: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("REXACT_DATA").unwrap_or_else(|| "../shared/data".into());
    path_in(&root().join(folder), name, is_strict())
}

/// Whether a test that cannot run is a failure.
pub fn is_strict() -> bool {
    std::env::var("CI").is_ok_and(|value| value == "true")
}

/// Where the data is there at all, a strict run must not pass by leaving some of it out.
fn path_in(folder: &Path, name: &str, is_strict: bool) -> Option<PathBuf> {
    let path = folder.join(name);
    if !path.exists() {
        assert!(!(is_strict && folder.exists()), "{name} is missing from {}", folder.display());
        announce(&format!("left out: what needs {name}, which is not under REXACT_DATA"));
    }
    path.exists().then_some(path)
}

pub fn read(name: &str) -> Option<String> {
    path(name).map(|path| std::fs::read_to_string(path).expect("the data is UTF-8"))
}

pub fn lines(name: &str) -> Option<Vec<String>> {
    Some(read(name)?.lines().map(str::to_owned).collect())
}

/// A file of lines, and a pattern for the whole of each.
#[derive(Clone, Debug)]
pub struct Workload {
    pub name: String,
    pub file: String,
    pub pattern: String,
}

pub fn workloads() -> Option<Vec<Workload>> {
    let workload = |line: &String| {
        let mut columns = line.splitn(3, '\t').map(str::to_owned);
        Some(Workload { name: columns.next()?, file: columns.next()?, pattern: columns.next()? })
    };
    Some(lines("workloads.tsv")?.iter().map(|line| workload(line).expect("three columns")).collect())
}

/// Each line of a file of JSON lines.
pub fn objects(name: &str) -> Option<Vec<serde_json::Value>> {
    Some(lines(name)?.iter().map(|line| serde_json::from_str(line).expect("a line of JSON")).collect())
}

/// The list of strings under `key`.
pub fn strings(object: &serde_json::Value, key: &str) -> Vec<String> {
    serde_json::from_value(object[key].clone()).expect("a list of strings")
}

/// The patterns and the sample lines of each of lnav's formats.
pub fn lnav() -> Option<Vec<(Vec<String>, Vec<String>)>> {
    let formats = objects("lnav/formats.jsonl")?;
    Some(formats.iter().map(|format| (strings(format, "patterns"), strings(format, "samples"))).collect())
}

#[cfg(test)]
mod tests {
    #[test]
    #[should_panic(expected = "no-such-file is missing")]
    fn a_strict_run_fails_on_a_missing_file() {
        super::path_in(&super::root(), "no-such-file", true);
    }
}
