//! The feature `records`, as a program uses it.

use std::fs::File;
use std::io::{Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::file::metadata::ParquetMetaData;
use rexact::records::arrow_array::cast::AsArray;
use rexact::records::arrow_array::{Array, RecordBatch};
use rexact::records::{Compression, Error, Extractor, Format, Input, NoticeKind, Options, Output, Value};
use rexact::{FastPath, Kind, Regex, RegexBuilder, RuleList};

fn input(text: impl Into<Vec<u8>>) -> Input {
    Input::reader("log", Cursor::new(text.into()))
}

fn extractor(pattern: &str, change: impl FnOnce(&mut Options)) -> Extractor {
    let mut options = Options::default();
    change(&mut options);
    Extractor::new(Regex::new(pattern).unwrap(), &options).unwrap()
}

fn values(extractor: &Extractor, text: &str) -> Vec<Vec<Value>> {
    extractor.rows(input(text)).unwrap().map(|row| row.unwrap().values().to_vec()).collect()
}

fn text(text: &str) -> Value {
    Value::Text(text.into())
}

#[test]
fn rows_have_a_value_of_each_kind() {
    let pattern = r"(?<ok>true|false) (?<load>\S+) (?:%{U8:n},)*(?<rest>x)?";
    let typed = extractor(pattern, |options| {
        (options.lists, options.line_number) = (true, true);
        options.types.push(("load".into(), Kind::F64));
    });
    let list = Value::List(vec![Value::Integer(1), Value::Integer(255)]);
    assert_eq!(
        values(&typed, "no\ntrue 0.50 1,255,\nfalse high \n"),
        [[Value::Integer(2), Value::Bool(true), Value::Float(0.5), list, Value::Null]]
    );
    let mut rows = typed.rows(input("no\nfalse high \n")).unwrap();
    assert!(rows.next().is_none());
    let summary = rows.summary().unwrap();
    assert_eq!((summary.lines, summary.matched, summary.unmatched, summary.misfits), (2, 0, 1, 1));
    assert!(
        summary
            .notices
            .iter()
            .any(|notice| notice.kind == NoticeKind::Misfit && notice.message.starts_with("log:2"))
    );
    assert_eq!(values(&extractor("b", |options| options.spans = true), "ab"), [[Value::Span(1, 2)]]);
}

#[test]
fn in_records_of_several_lines_a_dot_takes_newlines() {
    let rules = RuleList::new([Regex::new("E (?<what>.*)").unwrap(), Regex::new("W (?<what>.)").unwrap()]);
    let mut options = Options::default();
    options.record_start = Some("[EW] ".into());
    let found = values(&Extractor::new(&rules, &options).unwrap(), "E a\r\n b\r\nW c\r\n");
    assert_eq!(found, [[Value::Integer(1), text("a\n b")], [Value::Integer(2), text("c")]]);
}

#[test]
fn a_stream_ends_at_lost_input_and_a_file_does_not_appear() {
    let (folder, any) = (tempfile::tempdir().unwrap(), extractor(".+", |_| {}));
    let broken = || input("a\n").chain(Input::path(folder.path().join("missing"))).chain(input("b\n"));
    let found: Vec<_> = any.rows(broken()).unwrap().collect();
    assert!(
        matches!(&found[..], [Ok(_), Err(Error::Input(cause))] if cause.contains("missing")),
        "{found:?}"
    );
    assert!(matches!(any.write(broken(), Output::path(folder.path().join("out.csv"))), Err(Error::Input(_))));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn options_that_cannot_work_are_refused() {
    let refusal = |change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        let extractor = Extractor::new(Regex::new("(?<a>.)").unwrap(), &options);
        extractor
            .and_then(|extractor| extractor.write(input("a"), Output::writer(std::io::sink())))
            .unwrap_err()
            .to_string()
    };
    assert!(refusal(|options| options.encoding = Some("klingon".into())).contains("klingon"));
    assert!(refusal(|options| options.threads = Some(0)).contains("at least 1"));
    assert!(refusal(|options| options.record_start = Some("(".into())).contains("never closed"));
    assert!(refusal(|options| options.types.push(("b".into(), Kind::U8))).contains("no field `b`"));
    assert!(refusal(|options| options.compression = Some(Compression::Zstd)).contains("parquet"));
    assert!(matches!(Extractor::new(RuleList::new([]), &Options::default()), Err(Error::Options(_))));
}

/// Lines without end, and how many bytes of them were read.
struct Endless(Arc<AtomicU64>);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        buffer.iter_mut().zip(b"line\n".iter().cycle()).for_each(|(byte, next)| *byte = *next);
        self.0.fetch_add(buffer.len() as u64, Ordering::Relaxed);
        Ok(buffer.len())
    }
}

#[test]
fn a_stream_reads_only_a_little_ahead_and_stops_when_dropped() {
    for pattern in ["line", "nothing"] {
        let read = Arc::new(AtomicU64::new(0));
        let endless = Input::reader("endless", Endless(read.clone()));
        let mut batches = extractor(pattern, |options| options.threads = Some(2)).batches(endless).unwrap();
        if pattern == "line" {
            assert!(batches.next().unwrap().unwrap().num_rows() > 0);
        }
        drop(batches);
        // The reader is dropped with the last thread.
        while Arc::strong_count(&read) > 1 {
            std::thread::yield_now();
        }
        assert!(pattern != "line" || read.load(Ordering::Relaxed) < 8 << 20);
    }
}

const FIELDS: &str = r"^(?<few>[^|]*)\|(?<unique>[^|]*)\|(?<late>[^|]*)\|(?:=(?<sparse>[^|]*))?\|(?<word>GET|POST)(?<never>!)?(?<n>[1-9])$";

/// Columns that keep a dictionary, drop it early or late, have long runs, nulls and long or odd values.
fn varied_log(lines: usize) -> String {
    let mut rng = Rng::with_seed(lines as u64);
    let word = |rng: &mut Rng| -> String {
        let length = [rng.usize(0..4), rng.usize(14..19), rng.usize(20..60)][rng.usize(0..3)];
        (0..length)
            .map(|_| rng.choice(['a', 'b', '\t', '"', ',', '\\', 'é', '\u{10FFFF}']).unwrap())
            .collect()
    };
    let pool: Vec<String> = (0..300).map(|_| word(&mut rng)).collect();
    let line = |index: usize| {
        let few = &pool[if index % 200 < 100 { index / 50 % 300 } else { rng.usize(0..300) }];
        let late = if index < lines / 10 { index % 7 } else { index };
        let sparse = if rng.u8(0..3) == 0 { String::new() } else { format!("={index}") };
        let ending = ["\n", "\r\n"][index / 1000 % 2];
        format!(
            "{few}|{}{index}|{late}|{sparse}|{}{}{ending}",
            word(&mut rng),
            ["GET", "POST"][index / 90 % 2],
            1 + index % 9
        )
    };
    (0..lines).map(line).collect()
}

fn written(
    pattern: &str,
    path: FastPath,
    log: &str,
    change: impl FnOnce(&mut Options),
) -> tempfile::NamedTempFile {
    let (mut options, file) = (Options::default(), tempfile::NamedTempFile::new().unwrap());
    change(&mut options);
    let extractor =
        Extractor::new(RegexBuilder::new(pattern).fast_path(path).build().unwrap(), &options).unwrap();
    let summary = extractor.write(input(log), Output::writer(file.reopen().unwrap())).unwrap();
    assert_eq!(summary.unmatched, 0);
    file
}

fn read_parquet(file: File) -> (Arc<ParquetMetaData>, RecordBatch) {
    let reader = ParquetRecordBatchReaderBuilder::try_new(file).unwrap().with_batch_size(1 << 20);
    (reader.metadata().clone(), reader.build().unwrap().next().unwrap().unwrap())
}

#[test]
fn text_formats_are_the_same_without_the_fast_path() {
    let log = varied_log(3000);
    for format in [Format::Jsonl, Format::Csv, Format::Tsv] {
        let [fast, plain] = [FastPath::Auto, FastPath::Off].map(|path| {
            std::fs::read(written(FIELDS, path, &log, |options| options.format = Some(format))).unwrap()
        });
        assert!(fast == plain && fast.len() > log.len() / 2, "{format:?}");
    }
}

#[test]
fn parquet_has_the_same_values_without_the_fast_path_and_true_statistics() {
    let sizes = [1, 7, 8, 9, 200, 1025, 20_000].into_iter().zip(Compression::ALL.iter().cycle());
    for (lines, &compression) in sizes {
        let log = varied_log(lines);
        let [(metadata, fast), (_, plain)] = [FastPath::Auto, FastPath::Off].map(|path| {
            let file = written(FIELDS, path, &log, |options| {
                (options.format, options.compression) = (Some(Format::Parquet), Some(compression))
            });
            read_parquet(file.reopen().unwrap())
        });
        assert!(fast == plain && fast.num_rows() == lines, "{lines} lines");
        for (column, chunk) in fast.columns().iter().zip(metadata.row_group(0).columns()) {
            let statistics = chunk.statistics().unwrap();
            assert_eq!(statistics.null_count_opt(), Some(column.null_count() as u64));
            let strings = || column.as_string_opt::<i32>().into_iter().flatten().flatten().map(str::as_bytes);
            let (Some(least), Some(greatest)) = (strings().min(), strings().max()) else { continue };
            let (Some(lower), Some(upper)) = (statistics.min_bytes_opt(), statistics.max_bytes_opt()) else {
                assert!(greatest.starts_with("\u{10FFFF}".repeat(16).as_bytes()));
                continue;
            };
            assert!(lower <= least && greatest <= upper && str::from_utf8(upper).is_ok());
            assert_eq!(
                (statistics.min_is_exact(), statistics.max_is_exact()),
                (lower == least, upper == greatest)
            );
        }
        if lines == 20_000 {
            let has_dictionary =
                |index| metadata.row_group(0).column(index).dictionary_page_offset().is_some();
            assert_eq!([0, 1, 2, 3, 4].map(has_dictionary), [true, false, false, false, true]);
        }
    }
}

#[test]
fn a_record_may_have_more_matches_than_a_table_holds_and_all_are_counted() {
    let all = extractor(r"\d+", |options| (options.all, options.line_number) = (true, true));
    let numbers: Vec<String> = (0..20_000).map(|number| number.to_string()).collect();
    let found = values(&all, &format!("x\n{}\n7\n", numbers.join(" ")));
    let expected = numbers.iter().map(|number| vec![Value::Integer(2), text(number)]);
    assert!(found == expected.chain([vec![Value::Integer(3), text("7")]]).collect::<Vec<_>>());

    let summary =
        extractor("7", |_| {}).write(input(numbers.join("\n")), Output::writer(std::io::sink())).unwrap();
    let sevens = numbers.iter().filter(|number| number.contains('7')).count() as u64;
    assert_eq!((summary.lines, summary.matched, summary.unmatched), (20_000, sevens, 20_000 - sevens));
}

/// Lines for [`NESTED`], with lists that are empty, long, or absent with their object, and items that are null.
fn nested_log(lines: usize) -> String {
    let mut rng = Rng::with_seed(lines as u64);
    let mut line = |index: usize| {
        let mut text = if index.is_multiple_of(3) {
            String::new()
        } else {
            format!("<{}>", "a,-,".repeat(rng.usize(0..3)))
        };
        for _ in 0..[0, 1, 2, 300][rng.usize(0..400).saturating_sub(396).max(index % 3)] {
            let value = ["", "=-", "=x", &format!("={}", rng.u64(..))][rng.usize(0..4)].to_owned();
            text += &format!(" k{}{value}{}", rng.u8(0..5), format!(":{index}").repeat(rng.usize(0..3)));
        }
        text + "|" + &format!("a={index};b{}=-;c;", index % 7).repeat(index % 2) + "\n"
    };
    (0..lines).map(&mut line).collect()
}

const NESTED: &str = concat!(
    r"^(?<head><(?:(?<tags>[a-]),)*>)?(?<parts> (?<name>\w+)(?:=(?<text>[-\w]+))?(?::(?<marks>\d+))*)*",
    r"\|(?<map>(?<key>\w+)(?:=(?<value>[-\w]+))?;)*$",
);

#[test]
fn nested_strings_in_parquet_are_the_same_without_the_fast_path() {
    for lines in [1, 2, 9, 700, 40_000] {
        let log = nested_log(lines);
        let [(metadata, fast), (plain_metadata, plain)] = [FastPath::Auto, FastPath::Off].map(|path| {
            let file = written(NESTED, path, &log, |options| {
                (options.format, options.nest, options.nulls) =
                    (Some(Format::Parquet), true, vec!["-".into()])
            });
            read_parquet(file.reopen().unwrap())
        });
        assert!(fast == plain && fast.num_rows() == lines, "{lines} lines");
        let chunks = metadata.row_group(0).columns();
        for (chunk, plain) in chunks.iter().zip(plain_metadata.row_group(0).columns()) {
            assert_eq!(chunk.num_values(), plain.num_values());
            assert_eq!(
                chunk.statistics().unwrap().null_count_opt(),
                plain.statistics().unwrap().null_count_opt()
            );
        }
        if lines == 40_000 {
            let has_dictionary: Vec<bool> =
                chunks.iter().map(|chunk| chunk.dictionary_page_offset().is_some()).collect();
            assert_eq!(has_dictionary, [true, true, false, false, true, false]);
        }
    }
}
