use std::path::Path;

use clap::ArgMatches;
use rexact_language::quote;
use rexact_records::{TextFormat, Unproved};

use crate::args::{Extract, Format};
use crate::diagnostics::warning;
use crate::failure::{Failure, Status};
use crate::formats::{Arrow, Parquet, Table, Text};
use crate::stream::Stream;

fn format_of(path: &Path) -> Result<Format, Failure> {
    Ok(match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
        "csv" => Format::Csv,
        "tsv" | "tab" => Format::Tsv,
        "parquet" | "pq" => Format::Parquet,
        "arrow" | "feather" | "ipc" => Format::Arrow,
        "xlsx" | "xls" | "ods" => {
            return Err("spreadsheets are not written: write .csv, with --spreadsheet-safe".into());
        }
        _ => Format::Jsonl,
    })
}

pub fn run(args: Extract, matches: &ArgMatches) -> Result<Status, Failure> {
    let rules = args.rules.resolve(matches, args.files)?;
    let stream = Stream::new(&args.stream, &rules)?;
    let format = match (args.format, stream.output()) {
        (Some(Format::Parquet | Format::Arrow), _) if stream.writes_to_terminal() => {
            return Err("this format is not for a terminal: name a file with -o".into());
        }
        (Some(format), _) => format,
        (None, Some(path)) => format_of(path)?,
        (None, None) if stream.writes_to_terminal() => Format::Table,
        (None, None) => Format::Jsonl,
    };
    let (is_delimited, spreadsheet_safe) =
        (matches!(format, Format::Csv | Format::Tsv), args.spreadsheet_safe);
    if spreadsheet_safe && !is_delimited {
        return Err("--spreadsheet-safe is for --format csv or tsv".into());
    }
    let layout = rules.layout(&args.shape, is_delimited && !spreadsheet_safe && !args.shape.lists)?;
    for Unproved { field, kind, value } in &layout.unproved {
        let example = value.as_ref().map_or(String::new(), |value| match value.chars().count() {
            0..=40 => format!(", as {} would not", quote(value)),
            length => format!(", as a value of {length} characters would not"),
        });
        warning(&format!(
            "field `{field}` is not proved to fit {kind}{example}: a line whose value does not fit will be left out"
        ));
    }
    let format = match format {
        Format::Table => return stream.run(|destination| Table(layout).start(destination)),
        Format::Parquet => return stream.run(|destination| Parquet::start(layout, destination)),
        Format::Arrow => return stream.run(|destination| Arrow(layout).start(destination)),
        Format::Jsonl => TextFormat::JsonLines,
        Format::Csv => TextFormat::Csv,
        Format::Tsv => TextFormat::Tsv,
    };
    stream.run(|destination| Text { layout, format, spreadsheet_safe }.start(destination))
}
