use rexact::frontend::json::json;

use crate::args::Playground;
use crate::cells::extract_command;
use crate::diagnostics::{note, print, warning};
use crate::failure::{Failure, Status};
use crate::playground::server::Server;
use crate::suggest::Suggestion;
use crate::suggest::sample::Sample;

const SHOWN_LINES: usize = 100;
const SHOWN_BYTES: usize = 128 << 10;

/// What the page starts with when it has no file: a pattern with something to find in it.
const PATTERN: &str = r"^%{TIMESTAMP_ISO8601:time} (?<level>INFO|WARN|ERROR) .*(?<ms>\d+)ms";
const SAMPLE: &str = "\
2031-03-09 08:15:02 INFO GET /index.html in 12ms
2031-03-09 08:15:03 WARN GET /search?q=boots in 250ms
2031-03-09 08:15:07 ERROR POST /orders in 3004ms
2031-03-09 08:15:09 DEBUG cache warmed in 7ms";

pub fn run(args: Playground) -> Result<Status, Failure> {
    let definitions = args.definitions.load()?;
    let words = |arguments: Vec<String>| extract_command(arguments).replacen("rexact extract", "", 1);
    let patterns =
        args.definitions.patterns.iter().flat_map(|path| ["--patterns".into(), path.display().to_string()]);
    let defined =
        args.definitions.define.iter().flat_map(|(name, text)| ["--define".into(), format!("{name}={text}")]);
    let encoding = args.encoding.iter().flat_map(|name| ["--encoding".into(), name.clone()]);
    let file = args.file.as_ref().map(|path| path.display().to_string());
    let ending = words(
        patterns.chain(defined).chain(encoding).chain([file.clone().unwrap_or("FILE".into())]).collect(),
    );
    let mut start =
        json!({"pattern": PATTERN, "options": "--times", "sample": SAMPLE, "file": file, "ending": ending});
    if let Some(path) = &args.file {
        let sample = Sample::of(std::slice::from_ref(path), args.encoding.as_deref())?;
        let suggestion = Suggestion::of(&sample).unwrap_or_else(|advice| {
            start["advice"] = format!("This is {advice}.").into();
            Suggestion { rules: vec!["%{GREEDYDATA:line}".into()], flags: sample.flags(), notes: Vec::new() }
        });
        let mut bytes = 0;
        let lines = sample
            .raw
            .iter()
            .take(SHOWN_LINES)
            .take_while(|line| (bytes += line.len(), bytes <= SHOWN_BYTES).1);
        start["sample"] = lines.map(String::as_str).collect::<Vec<_>>().join("\n").into();
        start["pattern"] = suggestion.rules.join("\n").into();
        start["options"] = words(suggestion.flags).trim_start().into();
    }
    let failed = |error| Failure::io(&format!("listen on port {}", args.port), &error);
    let server = Server::bind(args.port, start, definitions).map_err(failed)?;
    print(&format!("{}\n", server.address()))?;
    note("only this machine can reach it; Ctrl-C stops it");
    if !args.no_open && open::that_detached(server.address()).is_err() {
        warning("no browser could be started: open the address yourself");
    }
    match server.run().map_err(failed)? {}
}
