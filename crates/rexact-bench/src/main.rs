//! Races rexact against its peers in one process, after checking that all give the same results.
//!
//! With no argument it runs every section; otherwise those that are named.

mod bounds;
mod captures;
mod cliffs;
mod race;
mod rebar;
mod rules;
mod search;
mod types;
mod workloads;

use captures::{AVX2, INTERPRETED, LINEAR, Setting, USUAL, of_workloads};
use workloads::Workload;

/// The sections that are run again with each narrower setting.
fn captures_with(setting: Setting) {
    captures::lnav(setting);
    captures::logstash(setting);
    of_workloads(workloads::all(), setting);
}

const SECTIONS: &[(&str, fn())] = &[
    ("lnav", || captures::lnav(USUAL)),
    ("logstash", || captures::logstash(USUAL)),
    ("logstash-logs", captures::logstash_logs),
    ("captures", || of_workloads(workloads::all(), USUAL)),
    ("rebar", || rebar::run(USUAL)),
    ("rules", rules::run),
    ("compile", captures::compile),
    ("search", || search::run(USUAL)),
    ("avx2", || {
        captures_with(AVX2);
        rebar::run(AVX2);
    }),
    ("interpreter", || captures_with(INTERPRETED)),
    ("generated", || of_workloads(workloads::generated(), USUAL)),
    ("damaged", || of_workloads(workloads::all().into_iter().map(Workload::damaged), USUAL)),
    ("non-ascii", captures::non_ascii),
    ("linear", || of_workloads(workloads::all(), LINEAR)),
    ("random-searches", cliffs::searches),
    ("random-logs", cliffs::logs),
    ("types", types::coverage),
    ("lint", types::lints),
    ("bounds", bounds::run),
];

fn main() -> std::process::ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = wanted.iter().find(|name| SECTIONS.iter().all(|section| section.0 != *name)) {
        eprintln!(
            "there is no section `{unknown}`: the sections are {}",
            SECTIONS.iter().map(|section| section.0).collect::<Vec<_>>().join(", ")
        );
        return 2.into();
    }
    for (name, run) in
        SECTIONS.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|w| w == name))
    {
        println!("## {name}\n");
        run();
    }
    0.into()
}
