//! Where output goes. A file is written under another name, and gets its own only when it is whole.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use same_file::Handle;

use crate::failure::Failure;

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn remove_unfinished_files() {
    unfinished().drain(..).for_each(|path| _ = std::fs::remove_file(path));
}

#[cfg(unix)]
fn clean_up_on_signals() -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    let watch = move || {
        // Once SIGXFSZ is caught, the write that passed the size limit fails like any other.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let paths = unfinished();
            paths.iter().for_each(|path| _ = std::fs::remove_file(path));
            signal_hook::low_level::emulate_default_handler(signal).ok();
        }
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}

#[cfg(not(unix))]
fn clean_up_on_signals() -> io::Result<()> {
    Ok(())
}

/// Whether `output` is the regular file that `input` reads, by whatever name.
pub fn is_same_file(input: &Path, output: &Path) -> bool {
    let handle = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let input = if input == Path::new("-") { Handle::stdin().ok() } else { handle(input) };
    input.is_some() && input == handle(output)
}

/// Whether two outputs, which need not exist yet, would be one file.
pub fn is_same_place(left: &Path, right: &Path) -> bool {
    let place = |path: &Path| Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    is_same_file(left, right) || !left.exists() && place(left).is_some() && place(left) == place(right)
}

pub fn stdout_is_file() -> bool {
    Handle::stdout().and_then(|handle| handle.as_file().metadata()).is_ok_and(|data| data.is_file())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A sink that knows its name, for messages.
pub struct Destination {
    sink: Box<dyn Write + Send>,
    pub name: String,
}

/// A file that is still under its temporary name.
pub struct Unfinished {
    temporary: PathBuf,
    path: PathBuf,
}

impl Destination {
    /// Standard output if there is no path. Devices and pipes are written directly.
    pub fn create(path: Option<&Path>) -> Result<(Destination, Option<Unfinished>), Failure> {
        let Some(path) = path else {
            return Ok((
                Destination { sink: Box::new(io::stdout()), name: "to standard output".into() },
                None,
            ));
        };
        let name = path.display().to_string();
        let is_stream = path.metadata().is_ok_and(|data| !data.is_file())
            || path.starts_with("/dev") && path.exists() && !path.starts_with("/dev/shm");
        let opened = match is_stream {
            true => OpenOptions::new().append(true).open(path).map(|file| (file, None)),
            false => Unfinished::create(path).map(|(file, unfinished)| (file, Some(unfinished))),
        };
        let (file, unfinished) = opened.map_err(|error| Failure::io(&format!("write {name}"), &error))?;
        Ok((Destination { sink: Box::new(file), name }, unfinished))
    }

    /// Writes and flushes, so that a reader at the other end of a pipe has it at once.
    pub fn send(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        let sent = self.sink.write_all(bytes).and_then(|()| self.sink.flush());
        sent.map_err(|error| Failure::io(&format!("write {}", self.name), &error))
    }
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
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
        if paths.is_empty() {
            clean_up_on_signals()?;
        }
        let created = tempfile::Builder::new()
            .prefix(".rexact-")
            .suffix(".part")
            .make_in(folder_of(&path), |path| File::create_new(path));
        let (file, temporary) = created?.keep().map_err(|error| error.error)?;
        paths.push(temporary.clone());
        old.into_iter().try_for_each(|permissions| file.set_permissions(permissions))?;
        Ok((file, Unfinished { temporary, path }))
    }

    pub fn keep(self) -> Result<(), Failure> {
        let mut paths = unfinished();
        std::fs::rename(&self.temporary, &self.path)
            .map_err(|e| Failure::io(&format!("write {}", self.path.display()), &e))?;
        paths.retain(|path| *path != self.temporary);
        Ok(())
    }
}
