//! The output formats. Each is a job for the pipeline, whose threads each have a [`sink`] for rows.

pub mod batch;
mod buffer;
pub mod in_process;
mod ipc;
mod parquet;
mod sink;
pub mod table;
mod text;

use std::sync::Arc;

use self::text::TextFormat;
use crate::error::Error;
use crate::options::{Compression, Format, Options};
use crate::pipeline::input::Input;
use crate::pipeline::output::Output;
use crate::pipeline::summary::Summary;
use crate::pipeline::write::{check_paths, write_with};
use crate::task::Task;

/// The format that the options or the output ask for, if they fit together.
fn format_of(options: &Options, output: &Output) -> Result<Format, &'static str> {
    let ending = output
        .as_path()
        .and_then(|path| path.extension())
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let format = match options.format {
        Some(format) if format.is_binary() && output.is_terminal() => {
            return Err("this format is not for a terminal: name a file with -o");
        }
        Some(format) => format,
        None if output.is_terminal() => Format::Table,
        None if ["xlsx", "xls", "ods"].contains(&&*ending) => {
            return Err("spreadsheets are not written: write .csv, with --spreadsheet-safe");
        }
        None => {
            *Format::ALL.iter().find(|format| format.endings().contains(&&*ending)).unwrap_or(&Format::Jsonl)
        }
    };
    if options.spreadsheet_safe && !format.is_delimited() {
        return Err("--spreadsheet-safe is for --format csv or tsv");
    } else if options.compression.is_some() && format != Format::Parquet {
        return Err("--compression is for --format parquet");
    }
    Ok(format)
}

/// Writes the records of `input`.
pub fn write(task: &Arc<Task>, input: Input, output: Output) -> Result<Summary, Error> {
    check_paths(task, &input, Some(&output))?;
    let options = &task.options;
    let format = format_of(options, &output).map_err(|message| Error::Options(message.into()))?;
    let (layout, compression) =
        (task.layout(Some(format))?, options.compression.unwrap_or(Compression::Snappy));
    let text_format = match format {
        Format::Table => return write_with(task, input, output, |to| table::start(layout, to)),
        Format::Parquet => {
            return write_with(task, input, output, |to| parquet::start(layout, compression, to));
        }
        Format::Arrow => return write_with(task, input, output, |to| ipc::start(layout, to)),
        Format::Jsonl => TextFormat::JsonLines,
        Format::Csv => TextFormat::Csv,
        Format::Tsv => TextFormat::Tsv,
    };
    write_with(task, input, output, |to| text::start(layout, text_format, options.spreadsheet_safe, to))
}
