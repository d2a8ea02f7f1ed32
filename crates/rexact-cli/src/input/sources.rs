//! The texts that the paths stand for, in order: standard input, files, and the members of archives.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::ProgressBar;

use super::Reader;
use super::archive::{Archive, Contents};
use super::unpack::unpacked;

/// Each archive inside another adds a level of calls to every read.
const DEEPEST_ARCHIVE: usize = 4;

pub struct Source {
    /// A member of an archive is `logs.tar:app.log`.
    pub name: Arc<str>,
    pub reader: io::Result<Reader>,
    /// More may be long in coming, as from `tail -f`.
    pub is_live: bool,
}

pub struct Sources {
    /// `-` is standard input.
    paths: VecDeque<PathBuf>,
    pub progress: ProgressBar,
    /// The archives that are being read, the innermost last.
    archives: Vec<(Arc<str>, Archive)>,
    /// Warnings about the archives that have ended.
    pub remarks: Vec<String>,
}

impl Sources {
    pub fn new(paths: VecDeque<PathBuf>) -> Sources {
        Sources { paths, progress: ProgressBar::hidden(), archives: Vec::new(), remarks: Vec::new() }
    }

    fn open(&self, path: &Path) -> Source {
        if path == Path::new("-") {
            return Source {
                name: "(standard input)".into(),
                reader: Ok(Box::new(io::stdin())),
                is_live: true,
            };
        }
        let reader = match path.is_dir() {
            true => Err(io::Error::other("it is a folder: name the files in it")),
            false => File::open(path).map(|file| Box::new(self.progress.wrap_read(file)) as Reader),
        };
        Source { name: path.display().to_string().into(), reader, is_live: !path.is_file() }
    }

    /// The next file or member, which may still be compressed or an archive itself.
    fn next_packed(&mut self) -> Option<Source> {
        while let Some((outer, mut archive)) = self.archives.pop() {
            match archive.next() {
                Ok(None) if archive.has_end_mark => {}
                Ok(None) => self
                    .remarks
                    .push(format!("{outer}: the tar archive has no end mark, so it may be cut short")),
                Ok(Some(member)) => {
                    let name = format!("{outer}:{}", member.name).into();
                    self.archives.push((outer, archive));
                    return Some(Source { name, reader: Ok(member.reader), is_live: false });
                }
                Err(error) => return Some(Source { name: outer, reader: Err(error), is_live: false }),
            }
        }
        self.paths.pop_front().map(|path| self.open(&path))
    }
}

impl Iterator for Sources {
    type Item = Source;

    fn next(&mut self) -> Option<Source> {
        loop {
            let Source { name, reader, is_live } = self.next_packed()?;
            let reader = match reader.and_then(unpacked).and_then(Contents::of) {
                Ok(Contents::File(reader)) => Ok(reader),
                Ok(Contents::Archive(archive)) if self.archives.len() < DEEPEST_ARCHIVE => {
                    self.archives.push((name, archive));
                    continue;
                }
                Ok(Contents::Archive(_)) => {
                    Err(io::Error::other("its tar archives nest too deeply: unpack it first"))
                }
                Err(error) => Err(error),
            };
            return Some(Source { name, reader, is_live });
        }
    }
}
