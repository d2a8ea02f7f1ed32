//! Where output goes. A file is written under another name, and gets its own only when it is whole.

use std::fmt;
use std::fs::{File, OpenOptions};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rexact_input::Source;
use same_file::Handle;

use crate::error::Error;

/// Where to write.
pub struct Output {
    target: Target,
    pub(crate) spared: Vec<PathBuf>,
}

enum Target {
    Path(PathBuf),
    StandardOutput,
    Writer(Box<dyn Write + Send>),
}

/// A writer that knows its name, for messages.
pub struct Destination {
    writer: Box<dyn Write + Send>,
    pub name: String,
}

/// A file that is still under its temporary name. It is removed unless it is kept.
pub struct Unfinished {
    temporary: PathBuf,
    path: PathBuf,
}

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a process that is about to end. No file is begun or kept until `then` has returned.
pub fn remove_unfinished_files(then: impl FnOnce()) {
    let mut paths = unfinished();
    paths.drain(..).for_each(|path| _ = std::fs::remove_file(path));
    then();
}

fn handle(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok()).flatten()
}

/// Whether `output` is the regular file that `input` reads, by whatever name.
pub fn is_same_file(input: &Source, output: &Path) -> bool {
    let input = match input {
        Source::Path(path) => handle(path),
        Source::StandardInput => Handle::stdin().ok(),
        Source::Reader(..) => None,
    };
    input.is_some() && input == handle(output)
}

/// Whether two outputs, which need not exist yet, would be one file.
pub fn is_same_place(left: &Path, right: &Path) -> bool {
    let place = |path: &Path| Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    handle(left).is_some_and(|left| Some(left) == handle(right))
        || !left.exists() && place(left).is_some() && place(left) == place(right)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Output {
    fn to(target: Target) -> Output {
        Output { target, spared: Vec::new() }
    }

    /// A file, which appears only when it is whole. Until then an older one stays as it was. A device or a pipe is
    /// written directly.
    pub fn path(path: impl Into<PathBuf>) -> Output {
        Output::to(Target::Path(path.into()))
    }

    /// Any writer, which needs no buffer. After an error it has the records up to the fault, or around it.
    pub fn writer(writer: impl Write + Send + 'static) -> Output {
        Output::to(Target::Writer(Box::new(writer)))
    }

    /// Standard output. On a terminal the default format is a table.
    pub fn stdout() -> Output {
        Output::to(Target::StandardOutput)
    }

    /// Refuses to overwrite these files, as it does the inputs.
    #[doc(hidden)]
    pub fn sparing(self, spared: Vec<PathBuf>) -> Output {
        Output { spared, ..self }
    }

    pub(crate) fn as_path(&self) -> Option<&Path> {
        if let Target::Path(path) = &self.target { Some(path) } else { None }
    }

    pub(crate) fn is_terminal(&self) -> bool {
        matches!(self.target, Target::StandardOutput) && io::stdout().is_terminal()
    }

    pub(crate) fn open(self) -> Result<(Destination, Option<Unfinished>), Error> {
        let stream = |writer, name: &str| Ok((Destination { writer, name: name.into() }, None));
        let path = match self.target {
            Target::Path(path) => path,
            Target::StandardOutput => return stream(Box::new(io::stdout()), "to standard output"),
            Target::Writer(writer) => return stream(writer, "the output"),
        };
        let name = path.display().to_string();
        let is_stream = path.metadata().is_ok_and(|data| !data.is_file())
            || path.starts_with("/dev") && path.exists() && !path.starts_with("/dev/shm");
        let opened = match is_stream {
            true => OpenOptions::new().append(true).open(&path).map(|file| (file, None)),
            false => Unfinished::create(&path).map(|(file, unfinished)| (file, Some(unfinished))),
        };
        let (file, unfinished) = opened.map_err(|error| Error::writing(&name, &error))?;
        Ok((Destination { writer: Box::new(file), name }, unfinished))
    }
}

impl fmt::Debug for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Output").field("path", &self.as_path()).finish_non_exhaustive()
    }
}

impl Destination {
    /// Writes and flushes, so that a reader at the other end of a pipe has it at once.
    pub fn send(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let sent = self.writer.write_all(bytes).and_then(|()| self.writer.flush());
        sent.map_err(|error| Error::writing(&self.name, &error))
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Unfinished {
    fn create(path: &Path) -> io::Result<(File, Unfinished)> {
        // A link keeps pointing at the file, and the file keeps its permissions.
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let old = path.metadata().ok().map(|data| data.permissions());
        if old.is_some() {
            OpenOptions::new().append(true).open(&path)?;
        }
        let mut paths = unfinished();
        let created = tempfile::Builder::new()
            .prefix(".rexact-")
            .suffix(".part")
            .make_in(folder_of(&path), |path| File::create_new(path));
        let (file, temporary) = created?.keep().map_err(|error| error.error)?;
        paths.push(temporary.clone());
        drop(paths);
        let unfinished = Unfinished { temporary, path };
        old.into_iter().try_for_each(|permissions| file.set_permissions(permissions))?;
        Ok((file, unfinished))
    }

    pub fn keep(self) -> Result<(), Error> {
        let mut paths = unfinished();
        std::fs::rename(&self.temporary, &self.path)
            .map_err(|error| Error::writing(&self.path.display().to_string(), &error))?;
        paths.retain(|path| *path != self.temporary);
        Ok(())
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        let mut paths = unfinished();
        paths.extract_if(.., |path| *path == self.temporary).for_each(|path| _ = std::fs::remove_file(path));
    }
}
