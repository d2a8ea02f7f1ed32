//! Races rexact against its peers in one process, after checking that all give the same results.
//!
//! With no argument it runs every section; otherwise those that are named.

mod captures;
mod race;
mod rules;
mod search;
mod types;
mod workloads;

const SECTIONS: [(&str, fn()); 12] = [
    ("captures", captures::plain),
    ("avx2", captures::narrow),
    ("generated", captures::generated),
    ("damaged", captures::damaged),
    ("non-ascii", captures::non_ascii),
    ("linear", captures::linear),
    ("compile", captures::compile),
    ("logstash", rules::logstash),
    ("rules", rules::user_agents),
    ("search", search::run),
    ("types", types::coverage),
    ("lint", types::lints),
];

fn main() -> std::process::ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = wanted.iter().find(|name| SECTIONS.iter().all(|section| section.0 != *name)) {
        eprintln!(
            "there is no section `{unknown}`: the sections are {}",
            SECTIONS.map(|section| section.0).join(", ")
        );
        return 2.into();
    }
    for (name, run) in
        SECTIONS.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|w| w == name))
    {
        println!("## {name}\n");
        run();
    }
    0.into()
}
