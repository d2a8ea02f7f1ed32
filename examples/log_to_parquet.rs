//! Turns an access log, which may be gzipped, into Parquet.
//!
//!     cargo run --release -p rexact --features records --example log_to_parquet -- access.log.gz hits.parquet

use std::path::Path;

use rexact::Regex;
use rexact::records::{Compression, Error, Extractor, Input, Options, Output, Summary};

fn convert(log: &Path, parquet: &Path) -> Result<Summary, Error> {
    let mut options = Options::default();
    options.numbers = true;
    options.compression = Some(Compression::Zstd);
    let extractor = Extractor::new(Regex::new("%{COMBINEDAPACHELOG}")?, &options)?;
    extractor.write(Input::path(log), Output::path(parquet))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, log, parquet] = &std::env::args_os().collect::<Vec<_>>()[..] else {
        return Err("expected a log, and the name of a Parquet file".into());
    };
    let summary = convert(log.as_ref(), parquet.as_ref())?;
    summary.notices.iter().for_each(|notice| eprintln!("{notice}"));
    println!("{} records", summary.matched);
    Ok(())
}

#[test]
fn a_gzipped_log_becomes_parquet() -> Result<(), Box<dyn std::error::Error>> {
    use std::fs::File;
    use std::io::Write;

    use parquet::file::reader::{FileReader, SerializedFileReader};

    let (folder, sample) = (tempfile::tempdir()?, include_str!("access.log"));
    let (log, parquet) = (folder.path().join("access.log.gz"), folder.path().join("hits.parquet"));
    flate2::write::GzEncoder::new(File::create(&log)?, Default::default()).write_all(sample.as_bytes())?;
    let matched = convert(&log, &parquet)?.matched;
    let rows: Vec<_> =
        SerializedFileReader::new(File::open(parquet)?)?.get_row_iter(None)?.collect::<Result<_, _>>()?;
    assert!(matched > 0 && rows.len() as u64 == matched);
    assert!(rows[0].to_string().contains(sample.split(' ').next().unwrap_or_default()));
    Ok(())
}
