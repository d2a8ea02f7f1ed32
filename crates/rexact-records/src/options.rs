//! The one set of options that Rust programs, the command and Python all fill in.

use std::path::PathBuf;

use rexact_analysis::Kind;
use rexact_input::Wrapper;
use rexact_xml::Dtd;

use crate::error::Error;

/// How to read records, what to make of them, and how to write them. Each field is the command's flag of that name.
///
/// Start from `Options::default()`, and set the fields that you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Expect only records that each of these patterns matches wholly. Others are left out.
    pub context: Vec<String>,
    /// Expect no record that one of these patterns matches wholly.
    pub context_not: Vec<String>,
    /// A record runs from one line that starts with a match of this to the next, and `.` takes its newlines.
    pub record_start: Option<String>,
    /// For tree patterns: expect only records that are valid under it. It also gives entities and default attributes.
    pub dtd: Option<Dtd>,
    /// The steps of work for the types of one rule. The default is 3 million.
    pub budget: Option<u64>,

    /// Make every value a string.
    pub text: bool,
    /// Ask for a kind for each of these fields. A record with a value that does not fit is left out.
    pub types: Vec<(String, Kind)>,
    /// Ask for a number for each field that always looks like one.
    pub numbers: bool,
    /// Ask for a timestamp or a date for each field that always looks like one.
    pub times: bool,
    /// The format of each of these fields, which are timestamps unless `types` makes them dates: one of `strftime`,
    /// or `epoch`, `epoch-ms`, `epoch-us` or `epoch-ns`. Without one, it is worked out from the field's type.
    pub time_formats: Vec<(String, String)>,
    /// The zone of times that name none, such as `Europe/Oslo` or `+01:00`. Without it they stay local times.
    pub timezone: Option<String>,
    /// A time with no year is the latest such time up to the end of this day, such as `2031-12-31`. The default is a
    /// day after the file was last changed.
    pub until: Option<String>,
    /// A value that is one of these texts is null.
    pub nulls: Vec<String>,
    /// What stands between the thousands of the numbers that are asked for.
    pub thousands: Option<char>,
    /// What stands before their fractions. The default is a point, or a comma if `thousands` is the point.
    pub decimal: Option<char>,
    /// Make objects of `[a][b]`, `a.b` and groups with named groups inside, and lists of the fields under a repeat.
    pub nest: bool,
    /// Give the start and the end in bytes of every group, instead of values.
    pub spans: bool,
    /// Give every match in a record, not just the first.
    pub all: bool,
    /// Give a field under a repeat as the list of all its rounds.
    pub lists: bool,
    /// Add the column `_line`, from 1.
    pub line_number: bool,
    /// Add the column `_file`.
    pub with_filename: bool,

    /// The input's encoding, by a name from the WHATWG Encoding Standard. The default goes by its mark, else UTF-8.
    pub encoding: Option<String>,
    /// The record is the message inside a container runtime's line. This adds the columns `_time` and `_stream`.
    pub unwrap: Option<Wrapper>,
    /// Remove terminal escape sequences, such as colour codes, before matching.
    pub strip_ansi: bool,
    /// The most bytes of one record, up to 1 GiB. The default is 256 MiB.
    pub max_record: Option<usize>,
    /// Fail at the first record that would be left out.
    pub strict: bool,
    /// The default is one for each core.
    pub threads: Option<usize>,
    /// Count the records that each engine decided.
    pub stats: bool,

    /// What to write. The default goes by the ending of the file's name, and is otherwise JSON lines.
    pub format: Option<Format>,
    /// For Parquet. The default is Snappy.
    pub compression: Option<Compression>,
    /// In CSV and TSV, put `'` before text that a spreadsheet would run as a formula.
    pub spreadsheet_safe: bool,
    /// Keep the records that are left out in this file.
    pub unmatched: Option<PathBuf>,
}

/// A format of files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One JSON object a line.
    Jsonl,
    /// RFC 4180, with a header.
    Csv,
    /// Tabs between the cells, with a header and backslash escapes.
    Tsv,
    /// Aligned columns, for people.
    Table,
    /// Apache Parquet.
    Parquet,
    /// Apache Arrow's IPC file format.
    Arrow,
}

/// The codec of a Parquet file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Quick.
    Snappy,
    /// Smaller, and slower to write.
    Zstd,
    /// No compression. Values that repeat are still stored once.
    None,
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] =
        &[Format::Jsonl, Format::Csv, Format::Tsv, Format::Table, Format::Parquet, Format::Arrow];

    /// What `--format` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Format::Jsonl => "jsonl",
            Format::Csv => "csv",
            Format::Tsv => "tsv",
            Format::Table => "table",
            Format::Parquet => "parquet",
            Format::Arrow => "arrow",
        }
    }

    /// The endings of file names that stand for it.
    pub(crate) fn endings(self) -> &'static [&'static str] {
        match self {
            Format::Jsonl | Format::Table => &[],
            Format::Csv => &["csv"],
            Format::Tsv => &["tsv", "tab"],
            Format::Parquet => &["parquet", "pq"],
            Format::Arrow => &["arrow", "feather", "ipc"],
        }
    }

    pub(crate) fn is_delimited(self) -> bool {
        matches!(self, Format::Csv | Format::Tsv)
    }

    pub(crate) fn is_binary(self) -> bool {
        matches!(self, Format::Parquet | Format::Arrow)
    }
}

impl Compression {
    /// Every codec.
    pub const ALL: &[Compression] = &[Compression::Snappy, Compression::Zstd, Compression::None];

    /// What `--compression` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Compression::Snappy => "snappy",
            Compression::Zstd => "zstd",
            Compression::None => "none",
        }
    }
}

impl Options {
    /// Asks for a type as `--type` does: `kind` is the name of a [`Kind`], or `timestamp:FORMAT` or `date:FORMAT`.
    pub fn ask(&mut self, field: &str, kind: &str) -> Result<&mut Options, Error> {
        let (name, format) = kind.split_once(':').map_or((kind, None), |(name, format)| (name, Some(format)));
        let found =
            Kind::from_name(name).filter(|kind| format.is_none() || kind.is_time()).ok_or_else(|| {
                let kinds: Vec<&str> = Kind::ALL.iter().map(|kind| kind.name()).collect();
                Error::Options(format!("the kinds are {}, not '{kind}'", kinds.join(", ")))
            })?;
        self.types.push((field.to_owned(), found));
        self.time_formats.retain(|known| known.0 != field);
        self.time_formats.extend(format.map(|format| (field.to_owned(), format.to_owned())));
        Ok(self)
    }

    /// The format writes a number as it writes its text, so only the kinds that are asked for matter.
    pub(crate) fn is_untyped(&self) -> bool {
        self.format.is_some_and(Format::is_delimited) && !self.spreadsheet_safe && !self.lists && !self.nest
    }
}
