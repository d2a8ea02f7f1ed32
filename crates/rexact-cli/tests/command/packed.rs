//! Compressed files and tar archives.

use super::*;

const LOG: &[u8] = b"first line\nsecond line\n";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn bzip2(bytes: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::new(level));
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    liblzma::encode_all(bytes, 0).unwrap()
}

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        header.set_entry_type(if name.ends_with('/') {
            tar::EntryType::Directory
        } else {
            tar::EntryType::Regular
        });
        builder.append_data(&mut header, name, *bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

#[test]
fn every_valid_archive_is_read() {
    let (front, back) = LOG.split_at(4);
    let mut long_window = zstd::Encoder::new(Vec::new(), 1).unwrap();
    long_window.window_log(28).and_then(|()| long_window.write_all(LOG)).unwrap();
    let mut archives = vec![
        long_window.finish().unwrap(),
        [bzip2(b"", 9), bzip2(front, 1), bzip2(back, 9), vec![0; 9]].concat(),
        [xz(front), vec![0; 8], xz(back)].concat(),
        gzip(&zstd(LOG)),
        gzip(&tar(&[("log", LOG)])),
        [tar(&[("a", &LOG[..11])]), tar(&[("b", &xz(&LOG[11..]))])].concat(),
    ];
    archives.extend((1..=9).map(|level| bzip2(LOG, level)));
    archives.extend(
        (0x50..=0x5F).map(|low| [&[low, 0x2A, 0x4D, 0x18, 2, 0, 0, 0, 7, 7], &zstd(LOG)[..]].concat()),
    );
    for bytes in archives {
        assert_eq!(piped(&["replace", "line", "line"], &bytes).is_quiet().out.as_bytes(), LOG, "{bytes:?}");
    }
    assert_records(&[".*"], "BZh9 is text", json!([{"0": "BZh9 is text"}]));
}

#[test]
fn each_member_of_a_tar_archive_is_a_file_of_its_own() {
    let long = format!("logs/{}.log", "n".repeat(150));
    let inner = tar(&[("deep", b"d")]);
    let members: [(&str, &[u8]); 6] = [
        ("logs/", b""),
        ("logs/._a", b"\0\x05\x16\x07"),
        ("logs/a", b"a\nb"),
        ("empty", b""),
        (&long, &gzip(b"\xef\xbb\xbfc\r\n")),
        ("inner.tar", &inner),
    ];
    let run = Folder::with(&[("x.tgz", &gzip(&tar(&members)))]).run(&["extract", ".*", "-H", "-n", "x.tgz"]);
    let record = |file: &str, line, text| json!({"_file": format!("x.tgz:{file}"), "_line": line, "0": text});
    assert_eq!(
        run.is_quiet().records(),
        json!([
            record("logs/a", 1, "a"),
            record("logs/a", 2, "b"),
            record(&long, 1, "c"),
            record("inner.tar:deep", 1, "d")
        ])
    );
}

#[test]
fn what_cannot_be_unpacked_names_the_way_out() {
    piped(&["extract", "a"], b"PK\x03\x04a").says(2, &["zip", "unzip -p"]);
    piped(&["extract", "a"], b"\x04\x22\x4d\x18a").says(2, &["lz4 -dc"]);
    piped(&["extract", "a"], (0..9).fold(LOG.to_vec(), |bytes, _| gzip(&bytes))).says(2, &["times over"]);
    let mut archive = tar(&[("one", LOG), ("two", LOG)]);
    assert_eq!(
        piped(&["extract", ".*"], &archive[..1100])
            .says(2, &["tar archive is cut short"])
            .out
            .lines()
            .count(),
        2
    );
    archive[1030] ^= 1;
    assert_eq!(
        piped(&["extract", ".*"], &archive).says(2, &["tar archive is corrupt"]).out.lines().count(),
        2
    );
}

#[test]
fn a_damaged_archive_gives_the_records_before_the_damage() {
    let log: String = (0..200_000).map(|line| format!("line {line};\n")).collect();
    let bytes = log.as_bytes();
    for (format, mut bytes) in [
        ("gzip", gzip(bytes)),
        ("zstd", zstd(bytes)),
        ("bzip2", bzip2(bytes, 1)),
        ("xz", xz(bytes)),
        ("tar", tar(&[("log", bytes)])),
    ] {
        bytes.truncate(bytes.len() / 2);
        let folder = Folder::with(&[("cut", &bytes), ("old.tsv", b"old")]);
        let run = folder.run(&["extract", ".*", "cut", "--format", "tsv"]);
        let records =
            run.says(2, &[&format!("{format} archive is cut short")]).out.strip_prefix("0\n").unwrap();
        assert!(records.len() > log.len() / 4 && log.starts_with(records) && records.ends_with(";\n"));
        assert_eq!(run.err.lines().count(), 1, "{}", run.err);
        folder.run(&["extract", ".*", "cut", "-o", "old.tsv"]).says(2, &["old.tsv was not written"]);
        assert_eq!((folder.read("old.tsv"), folder.names().len()), ("old".into(), 2));
    }
}

#[test]
fn a_tar_archive_without_its_end_mark_gets_a_warning() {
    let whole = tar(&[("a.log", LOG), ("b.log", LOG)]);
    let run = piped(&["extract", "first"], &whole[..1024]);
    assert_eq!(run.warns_once(&["no end mark"]).records(), json!([{"0": "first"}]));
}

#[test]
fn a_volume_label_is_passed_over() {
    let mut label = tar::Header::new_gnu();
    label.set_path("label").unwrap();
    label.set_entry_type(tar::EntryType::new(b'V'));
    label.as_old_mut().size = [0; 12];
    label.set_cksum();
    let run = piped(&["extract", "first"], [label.as_bytes(), &tar(&[("a.log", LOG)])[..]].concat());
    assert_eq!(run.says(0, &[]).records(), json!([{"0": "first"}]));
}
