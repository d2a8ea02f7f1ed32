//! Some lines of the files, as a pattern would see them.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use rexact::records::{Extractor, Input, Options, Output, Row, Value, Wrapper};

use super::texts::regex;
use crate::failure::Failure;

/// Of the front of all the files together.
const MOST_LINES: usize = 20_000;
const MOST_BYTES: usize = 4 << 20;
/// Of the rest of a large file that is plain text.
const WINDOWS: u64 = 16;
const WINDOW_BYTES: u64 = 64 << 10;
const MOST_FILES: usize = 32;

#[derive(Debug, Default)]
pub struct Sample {
    /// Unpacked and decoded, and otherwise as they are in the files.
    pub raw: Vec<String>,
    /// Without a wrapper and colour codes.
    pub lines: Vec<String>,
    pub wrapper: Option<Wrapper>,
    has_colours: bool,
    /// The first bytes of the first file, as they are stored.
    pub head: Vec<u8>,
}

pub fn input_of(text: String) -> Input {
    Input::reader("sample", Cursor::new(text))
}

fn text_of(row: &Row) -> String {
    if let Some(Value::Text(text)) = row.values().last() { text.clone() } else { String::new() }
}

/// Gives each line whole, as its last column.
fn whole_lines(options: &Options) -> Result<Extractor, Failure> {
    let mut own = options.clone();
    (own.text, own.threads) = (true, Some(1));
    Ok(Extractor::new(regex(r"(?<line>[\s\S]*)"), &own)?)
}

fn read(input: Input, options: &Options, share: usize) -> Result<Vec<String>, Failure> {
    let (mut lines, mut bytes) = (Vec::new(), 0);
    for row in whole_lines(options)?.rows(input)? {
        match row {
            Ok(row) => lines.push(text_of(&row)),
            // What comes before the damage will do.
            Err(_) if !lines.is_empty() => break,
            Err(error) => return Err(error.to_string().into()),
        }
        bytes += lines[lines.len() - 1].len();
        if lines.len() >= MOST_LINES / share || bytes >= MOST_BYTES / share {
            break;
        }
    }
    Ok(lines)
}

fn bytes_at(path: &Path, offset: u64, length: u64) -> io::Result<Vec<u8>> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(offset))?;
    file.take(length).read_to_end(&mut bytes).map(|_| bytes)
}

/// Whole lines from all over what follows the `front` of a file, if one can seek in its text.
fn windows(path: &Path, front: &[String], count: u64) -> io::Result<Vec<u8>> {
    let (length, start) = (path.metadata()?.len(), front.iter().map(|line| line.len() as u64 + 2).sum());
    let first = front.first().map_or(&[][..], String::as_bytes);
    let mut found = Vec::new();
    if length > start && bytes_at(path, 0, first.len() as u64)? == first {
        let stride = (length - start).div_ceil(count).max(WINDOW_BYTES);
        for offset in (0..count).map(|index| start + index * stride) {
            let window = bytes_at(path, offset, WINDOW_BYTES)?;
            let ends = [
                window.iter().position(|&byte| byte == b'\n'),
                window.iter().rposition(|&byte| byte == b'\n'),
            ];
            if let [Some(first), Some(last)] = ends {
                found.extend(&window[first + 1..last + 1]);
            }
        }
    }
    Ok(found)
}

impl Sample {
    /// `-` is standard input.
    pub fn of(paths: &[PathBuf], encoding: Option<&str>) -> Result<Sample, Failure> {
        let mut options = Options::default();
        options.encoding = encoding.map(str::to_owned);
        let paths: Vec<&PathBuf> = paths.iter().step_by(paths.len().div_ceil(MOST_FILES).max(1)).collect();
        let mut sample = Sample::default();
        for &path in &paths {
            let input = if path == Path::new("-") { Input::stdin() } else { Input::path(path) };
            let mut lines = read(input, &options, paths.len())?;
            if path.is_file() {
                let failed = |error| Failure::io(&format!("read {}", path.display()), &error);
                let more = windows(path, &lines, WINDOWS.div_ceil(paths.len() as u64)).map_err(failed)?;
                lines.extend(read(Input::reader("sample", Cursor::new(more)), &options, 1)?);
                if sample.head.is_empty() {
                    sample.head = bytes_at(path, 0, 16).map_err(failed)?;
                }
            }
            sample.raw.append(&mut lines);
        }
        sample.unwrapped()
    }

    fn unwrapped(mut self) -> Result<Sample, Failure> {
        let mut options = Options::default();
        for &wrapper in Wrapper::ALL {
            options.unwrap = Some(wrapper);
            let front: String = self.raw.iter().take(200).flat_map(|line| [line, "\n"]).collect();
            let summary = whole_lines(&options)?.write(input_of(front), Output::writer(io::sink()))?;
            if summary.matched > 0 && 10 * summary.not_wrapped <= summary.lines {
                self.wrapper = Some(wrapper);
            }
        }
        options.unwrap = self.wrapper;
        let escape = if self.wrapper == Some(Wrapper::Docker) { "\\u001b[" } else { "\x1b[" };
        self.has_colours = self.raw.iter().any(|line| line.contains(escape));
        options.strip_ansi = self.has_colours;
        let all = whole_lines(&options)?.rows(input_of(self.text()))?;
        self.lines = all.flatten().map(|row| text_of(&row)).collect();
        Ok(self)
    }

    pub fn text(&self) -> String {
        self.raw.iter().flat_map(|line| [line, "\n"]).collect()
    }

    /// Those that make `extract` read the same lines.
    pub fn flags(&self) -> Vec<String> {
        let wrapper = self.wrapper.iter().flat_map(|wrapper| ["--unwrap", wrapper.name()]);
        wrapper.chain(self.has_colours.then_some("--strip-ansi")).map(str::to_owned).collect()
    }
}
