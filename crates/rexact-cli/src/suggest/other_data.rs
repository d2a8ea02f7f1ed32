//! Data that has a parser of its own.

use super::sample::Sample;
use super::texts::{patterns, share};

/// The first bytes of a format, and what to say.
const MARKS: [(&[u8], &str); 5] = [
    (b"PAR1", "a Parquet file, which is binary: DuckDB and Polars read it"),
    (b"ARROW1", "an Arrow file, which is binary: DuckDB and Polars read it"),
    (b"SQLite format 3", "a SQLite database, which is binary: sqlite3 reads it"),
    (
        b"LPKSHHRH",
        "a systemd journal, which is binary: `journalctl --file FILE -o short-iso` writes it as text",
    ),
    (b"ElfFile", "a Windows event log, which is binary: wevtutil and evtx_dump write it as text"),
];

patterns! {
    JSON = r#"^\s*(?:\[?\s*\{\s*".*\}\s*\]?,?|\{\s*\}|\[\s*(?:"|-?[\d.]+\s*,).*\])\s*$"#;
    JSON_PART = r#"^\s*(?:"%{QUOTED}"\s*:.*|[\[\]{},\s]+|(?:"%{QUOTED}"|[-+.\deE]+|true|false|null),?)$"#;
    /// The name of a column.
    HEADING = r#"^ ?"?[\p{L}_#][-\p{L}\w ./()%]*"?$"#;
}

/// The cells of a row, where quotes hide a delimiter.
fn cells(line: &str, delimiter: char) -> Vec<&str> {
    let mut is_quoted = false;
    let splits = |c: char| {
        is_quoted ^= c == '"';
        c == delimiter && !is_quoted
    };
    line.split(splits).collect()
}

fn is_table(lines: &[&str], delimiter: char) -> bool {
    let first = cells(lines[0], delimiter);
    let has_header = first.iter().all(|cell| HEADING.is_match(cell));
    // A log has commas too: before its milliseconds, and between its words.
    let is_tight = |line: &str| cells(line, delimiter).iter().all(|cell| !cell.starts_with(' '));
    let is_plainly_so =
        first.len() > 3 && delimiter != '\t' && !first[0].contains('[') && share(lines, is_tight) > 0.9;
    lines.len() > 1
        && first.len() > 1
        && (has_header && share(lines, is_tight) > 0.5 || is_plainly_so)
        && share(lines, |line| cells(line, delimiter).len() == first.len())
            > if has_header { 0.3 } else { 0.8 }
}

/// Completes "this is …". `lines` are those that are not blank.
pub fn advice(sample: &Sample, lines: &[&str]) -> Option<String> {
    let characters = || sample.lines.iter().flat_map(|line| line.chars()).take(1 << 16);
    // Some logs have one of the first three as a delimiter.
    let is_odd = |c: &char| c.is_control() && !"\x01\x1e\x1f\t\r\x0c\x1b".contains(*c) || *c == '\u{FFFD}';
    let advice = match MARKS.iter().find(|mark| sample.head.starts_with(mark.0)) {
        Some(mark) => mark.1,
        None if 30 * characters().filter(is_odd).count() > characters().count() => {
            "binary data, not text: `file` may tell what it is, and `strings` gives the text in it"
        }
        None if lines.is_empty() => "empty",
        None if share(lines, |line| JSON.is_match(line)) > 0.8 => match sample.wrapper {
            Some(wrapper) => {
                let command = format!("rexact extract --unwrap {} '(?<json>.*)' FILE", wrapper.name());
                return Some(format!(
                    "JSON lines in a container's log: use jq, as in `{command} | jq '.json | fromjson'`"
                ));
            }
            None => "JSON lines, which need no pattern: use jq, or DuckDB's read_json",
        },
        None if lines[0].starts_with(['{', '['])
            && share(lines, |line| JSON_PART.is_match(line) || JSON.is_match(line)) > 0.95 =>
        {
            "JSON, which needs no pattern: use jq, or DuckDB's read_json"
        }
        None if lines[0].starts_with("<?xml") || lines[0].starts_with("<!DOCTYPE") => {
            "XML: `rexact suggest --dtd FILE --record NAME` writes a tree pattern from its DTD"
        }
        None if is_table(lines, ',') || is_table(lines, ';') => {
            "CSV, which needs no pattern: use DuckDB's read_csv, qsv or Miller"
        }
        None if is_table(lines, '\t') => {
            "CSV with tabs (TSV), which needs no pattern: use DuckDB's read_csv, qsv or Miller"
        }
        None => return None,
    };
    Some(advice.to_owned())
}
