use rexact::frontend::json;

use crate::args::Patterns;
use crate::diagnostics::{BOLD, DIM, print, print_json};
use crate::failure::{Failure, Status};

/// The text that this prints is itself a pattern file.
pub fn run(args: &Patterns) -> Result<Status, Failure> {
    let definitions = args.definitions.load()?;
    let is_wanted = |name: &str| args.names.is_empty() || args.names.iter().any(|wanted| wanted == name);
    let listed: Vec<(&str, &str)> = definitions.iter().filter(|(name, _)| is_wanted(name)).collect();
    if let Some(missing) = args.names.iter().find(|wanted| listed.iter().all(|(name, _)| name != wanted)) {
        return Err(format!("`{missing}` is not defined").into());
    }
    let width = listed.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let line = |&(name, text): &(&str, &str)| {
        let samples = definitions.samples(name).filter(|_| !args.names.is_empty());
        let samples: String = samples.map(|sample| format!("{DIM}# sample:{DIM:#} {sample}\n")).collect();
        format!("{BOLD}{name:width$}{BOLD:#}  {text}\n{samples}")
    };
    match args.report.json {
        true => print_json(&json::definitions(&listed, &definitions)),
        false => print(&listed.iter().map(line).collect::<String>()),
    }?;
    Ok(Status::Yes)
}
