//! The texts that the sources stand for, in order: streams, files, and the members of archives.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use crate::archive::{Archive, Contents};
use crate::head::Reader;
use crate::unpack::unpacked;

/// Each archive inside another adds a level of calls to every read.
const DEEPEST_ARCHIVE: usize = 4;

/// Where to read.
pub enum Source {
    Path(PathBuf),
    StandardInput,
    /// With its name.
    Reader(String, Reader),
}

/// Hears the number of bytes of each read from a file, before they are unpacked.
pub type Progress = Arc<dyn Fn(u64) + Send + Sync>;

pub struct Text {
    /// A member of an archive is `logs.tar:app.log`.
    pub name: Arc<str>,
    pub reader: io::Result<Reader>,
    /// More may be long in coming, as from `tail -f`.
    pub is_live: bool,
    pub last_change: Option<SystemTime>,
}

pub struct Texts {
    sources: VecDeque<Source>,
    progress: Progress,
    /// The archives that are being read, the innermost last.
    archives: Vec<(Arc<str>, Archive)>,
    /// Warnings about the archives that have ended.
    pub remarks: Vec<String>,
}

struct Watched(File, Progress);

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| self.1(count as u64))
    }
}

impl Texts {
    pub fn new(sources: Vec<Source>, progress: Progress) -> Texts {
        Texts { sources: sources.into(), progress, archives: Vec::new(), remarks: Vec::new() }
    }

    fn open(&self, source: Source) -> Text {
        let stream = |name: &str, reader| Text {
            name: name.into(),
            reader: Ok(reader),
            is_live: true,
            last_change: None,
        };
        let path = match source {
            Source::StandardInput => return stream("(standard input)", Box::new(io::stdin())),
            Source::Reader(name, reader) => return stream(&name, reader),
            Source::Path(path) => path,
        };
        let reader = match path.is_dir() {
            true => Err(io::Error::other("it is a folder: name the files in it")),
            false => File::open(&path).map(|file| Box::new(Watched(file, self.progress.clone())) as Reader),
        };
        let last_change =
            path.metadata().ok().filter(|file| file.is_file()).and_then(|file| file.modified().ok());
        Text { name: path.display().to_string().into(), reader, is_live: !path.is_file(), last_change }
    }

    /// The next file or member, which may still be compressed or an archive itself.
    fn next_packed(&mut self) -> Option<Text> {
        while let Some((outer, mut archive)) = self.archives.pop() {
            match archive.next() {
                Ok(None) if archive.has_end_mark => {}
                Ok(None) => self
                    .remarks
                    .push(format!("{outer}: the tar archive has no end mark, so it may be cut short")),
                Ok(Some(member)) => {
                    let name = format!("{outer}:{}", member.name).into();
                    self.archives.push((outer, archive));
                    return Some(Text {
                        name,
                        reader: Ok(member.reader),
                        is_live: false,
                        last_change: member.last_change,
                    });
                }
                Err(error) => {
                    return Some(Text { name: outer, reader: Err(error), is_live: false, last_change: None });
                }
            }
        }
        self.sources.pop_front().map(|source| self.open(source))
    }
}

impl Iterator for Texts {
    type Item = Text;

    fn next(&mut self) -> Option<Text> {
        loop {
            let Text { name, reader, is_live, last_change } = self.next_packed()?;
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
            return Some(Text { name, reader, is_live, last_change });
        }
    }
}
