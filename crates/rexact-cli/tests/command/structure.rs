//! The shape of the code that `docs/architecture.md` promises.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

fn crates() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The text of each file under `folder`, without its tests, by its module's path.
fn modules(folder: &Path, path: &[String], found: &mut BTreeMap<Vec<String>, String>) {
    for file in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
        let own = if name == "mod" || name == "lib" { path.to_vec() } else { [path, &[name]].concat() };
        if file.is_dir() {
            modules(&file, &own, found);
        } else {
            let text = std::fs::read_to_string(file).unwrap();
            found.insert(own, text.split("#[cfg(test)]\nmod").next().unwrap().to_owned());
        }
    }
}

#[test]
fn no_file_between_the_input_and_the_user_imports_another_in_a_circle() {
    let import = rexact::Regex::new(r"\buse (crate|super|self)((?:::[a-z_0-9]+)*)").unwrap();
    for name in ["rexact-input", "rexact-records", "rexact-cli", "rexact-python"] {
        let mut files = BTreeMap::new();
        modules(&crates().join(name).join("src"), &[], &mut files);
        let target = |own: &[String], found: rexact::Captures<'_>| {
            let depth = match &found[1] {
                "crate" => 0,
                "super" => own.len() - 1,
                _ => own.len(),
            };
            let path: Vec<String> =
                own[..depth].iter().cloned().chain(found[2].split("::").skip(1).map(str::to_owned)).collect();
            (1..=path.len())
                .rev()
                .map(|length| path[..length].to_vec())
                .find(|front| files.contains_key(front))
        };
        let imports = |(own, text): (&Vec<String>, &String)| {
            (own.clone(), import.captures_iter(text).filter_map(|found| target(own, found)).collect())
        };
        let mut left: BTreeMap<Vec<String>, Vec<Vec<String>>> = files.iter().map(imports).collect();
        assert!(left.values().flatten().count() > 5);
        while let Some(leaf) =
            left.keys().find(|file| left[*file].iter().all(|other| !left.contains_key(other)))
        {
            left.remove(&leaf.clone());
        }
        assert!(left.is_empty(), "{name}: {:?}", left.keys());
    }
}

#[test]
fn the_front_ends_use_the_public_crate_alone() {
    for (name, allowed) in [("rexact-cli", &["rexact"][..]), ("rexact-python", &["rexact", "rexact-cli"])] {
        let manifest = std::fs::read_to_string(crates().join(name).join("Cargo.toml")).unwrap();
        let lines = manifest.lines().take_while(|line| *line != "[dev-dependencies]");
        let ours: Vec<&str> = lines
            .filter(|line| line.starts_with("rexact"))
            .flat_map(|line| line.split([' ', '.']).next())
            .collect();
        assert_eq!(ours, allowed);
    }
}
