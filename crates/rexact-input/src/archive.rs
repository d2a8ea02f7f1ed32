//! The files in a tar archive, read as the archive streams by.
//!
//! The `tar` crate parses the headers. Its entries borrow the archive, so they could not be kept open from
//! one block of input to the next; here a member and its archive share the reader instead.

use std::io::{self, Read, Take};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use tar::{EntryType, Header, PaxExtensions};

use crate::head::{Head, Reader};

const BLOCK: usize = 512;
/// Of a long name, or of the attributes of one member.
const LARGEST_EXTENSION: u64 = 16 << 20;

pub enum Contents {
    File(Reader),
    Archive(Archive),
}

/// The reader's limit is what is left of the current member.
#[derive(Clone)]
struct Shared {
    reader: Arc<Mutex<Take<Reader>>>,
    has_failed: Arc<AtomicBool>,
}

pub struct Archive {
    reader: Shared,
    padding: u64,
    /// Whether the blocks of zeros that end an archive came after the last member, or damage was reported in their stead.
    pub has_end_mark: bool,
}

pub struct Member {
    pub name: String,
    pub reader: Reader,
    pub last_change: Option<SystemTime>,
}

fn is_header(block: &[u8]) -> bool {
    let Some(block) = block.first_chunk::<BLOCK>() else { return false };
    let mut header = Header::from_byte_slice(block).clone();
    let stated = header.cksum().ok();
    header.set_cksum();
    stated.is_some() && stated == header.cksum().ok() && block.contains(&0)
}

fn cut_short() -> io::Error {
    io::Error::other("the tar archive is cut short")
}

fn corrupt() -> io::Error {
    io::Error::other("the tar archive is corrupt")
}

impl Contents {
    pub fn of(reader: Reader) -> io::Result<Contents> {
        let head = Head::read(reader, |head| head.len() < BLOCK && !head.contains(&b'\n'))?;
        Ok(match is_header(&head.bytes) {
            true => {
                let reader = Shared {
                    reader: Arc::new(Mutex::new(head.into_reader().take(0))),
                    has_failed: Arc::default(),
                };
                Contents::Archive(Archive { reader, padding: 0, has_end_mark: true })
            }
            false => Contents::File(head.into_reader()),
        })
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Take<Reader>> {
        self.reader.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Read for Shared {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut reader = self.lock();
        let is_owed = reader.limit() > 0 && !buffer.is_empty();
        let count = reader
            .read(buffer)
            .and_then(|count| if count == 0 && is_owed { Err(cut_short()) } else { Ok(count) });
        if count.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::Interrupted) {
            // The damage is reported once, and the archive ends there.
            *reader = (Box::new(io::empty()) as Reader).take(0);
            self.has_failed.store(true, Ordering::Relaxed);
        }
        count
    }
}

impl Archive {
    /// Passes what is left of the last member. Blocks of zeros end an archive, but another may be joined to it.
    fn next_header(&mut self) -> io::Result<Option<Header>> {
        io::copy(&mut self.reader, &mut io::sink())?;
        let (mut reader, mut block) = (self.reader.lock(), Vec::new());
        let has_failed = self.reader.has_failed.load(Ordering::Relaxed);
        reader.set_limit(std::mem::take(&mut self.padding));
        io::copy(&mut *reader, &mut io::sink())?;
        while block.iter().all(|&byte| byte == 0) {
            self.has_end_mark = !block.is_empty() || has_failed;
            block.clear();
            reader.set_limit(BLOCK as u64);
            if reader.read_to_end(&mut block)? == 0 {
                return Ok(None);
            }
        }
        match block.len() {
            BLOCK if is_header(&block) => Ok(Some(Header::from_byte_slice(&block).clone())),
            BLOCK => Err(corrupt()),
            _ => Err(cut_short()),
        }
    }

    fn extension(&mut self, size: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if size > LARGEST_EXTENSION {
            return Err(corrupt());
        }
        self.reader.read_to_end(&mut bytes).map(|_| bytes)
    }

    /// The next file. Folders, links and devices hold no text, and are passed over.
    pub fn next(&mut self) -> io::Result<Option<Member>> {
        let (mut long_name, mut long_size, mut is_sparse) = (None, None, false);
        while let Some(header) = self.next_header()? {
            // GNU tar leaves the size of a volume label blank.
            let is_blank = header.as_old().size.iter().all(|byte| b"\0 ".contains(byte));
            let own_size = || if is_blank { Ok(0) } else { header.entry_size().map_err(|_| corrupt()) };
            let size = long_size.take().map_or_else(own_size, Ok)?;
            self.padding = size.wrapping_neg() % BLOCK as u64;
            self.reader.lock().set_limit(size);
            match header.entry_type() {
                EntryType::GNULongName => long_name = Some(self.extension(size)?),
                EntryType::GNULongLink | EntryType::XGlobalHeader => {}
                EntryType::XHeader => {
                    for pair in PaxExtensions::new(&self.extension(size)?).flatten() {
                        match pair.key_bytes() {
                            b"path" | b"GNU.sparse.name" => long_name = Some(pair.value_bytes().to_vec()),
                            b"size" => long_size = pair.value().ok().and_then(|size| size.parse().ok()),
                            key => is_sparse |= key.starts_with(b"GNU.sparse."),
                        }
                    }
                }
                kind => {
                    let name = long_name.take().unwrap_or_else(|| header.path_bytes().into_owned());
                    let name = String::from_utf8_lossy(&name).trim_end_matches('\0').to_owned();
                    if std::mem::take(&mut is_sparse) || kind == EntryType::GNUSparse {
                        return Err(io::Error::other(format!(
                            "it holds {name} as a sparse file: pipe it in through `tar -xOf`"
                        )));
                    } else if matches!(kind, EntryType::Regular | EntryType::Continuous)
                        && !is_apple_double(&name)
                    {
                        // Archives that are made to be reproducible have 0 there.
                        let seconds = header.mtime().ok().filter(|&seconds| seconds > 0);
                        let last_change =
                            seconds.and_then(|seconds| UNIX_EPOCH.checked_add(Duration::from_secs(seconds)));
                        return Ok(Some(Member { name, reader: Box::new(self.reader.clone()), last_change }));
                    }
                }
            }
        }
        Ok(None)
    }
}

/// macOS stores a file's attributes beside it, under its name with `._` in front.
fn is_apple_double(name: &str) -> bool {
    name.rsplit('/').next().is_some_and(|file| file.starts_with("._"))
}
