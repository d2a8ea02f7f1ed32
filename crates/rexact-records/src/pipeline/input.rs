//! What to read, and who hears how that goes.

use std::fmt;
use std::io::Read;
use std::path::PathBuf;
use std::sync::Arc;

use rexact_input::{Notice, Source};

use super::summary::Summary;

/// Files and streams to read in turn. Each may be compressed, be a tar archive, or be in another encoding.
#[derive(Default)]
pub struct Input {
    pub(crate) sources: Vec<Source>,
    pub(crate) observer: Option<Arc<dyn Observer>>,
}

/// Hears how a run goes while it goes, on any of its threads. By default each method does nothing.
pub trait Observer: Send + Sync {
    /// Notices come in the order of the input.
    fn notice(&self, _notice: &Notice) {}

    /// So many more bytes were read from a path, counted before they are unpacked.
    fn progress(&self, _bytes: u64) {}

    /// The input has ended, or the run has failed after it began to read.
    fn finished(&self, _summary: &Summary) {}
}

impl Input {
    fn of(sources: impl IntoIterator<Item = Source>) -> Input {
        Input { sources: sources.into_iter().collect(), observer: None }
    }

    /// One file. It is opened only when its turn comes.
    pub fn path(path: impl Into<PathBuf>) -> Input {
        Input::paths([path])
    }

    /// Several files.
    pub fn paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Input {
        Input::of(paths.into_iter().map(|path| Source::Path(path.into())))
    }

    /// Any reader, which needs no buffer. Messages and the column `_file` call it `name`.
    pub fn reader(name: &str, reader: impl Read + Send + 'static) -> Input {
        Input::of([Source::Reader(name.to_owned(), Box::new(reader))])
    }

    /// Standard input.
    pub fn stdin() -> Input {
        Input::of([Source::StandardInput])
    }

    /// This input, and then another.
    pub fn chain(mut self, next: Input) -> Input {
        self.sources.extend(next.sources);
        Input { observer: self.observer.or(next.observer), ..self }
    }

    /// Tells `observer` how the run goes.
    pub fn observed_by(self, observer: Arc<dyn Observer>) -> Input {
        Input { observer: Some(observer), ..self }
    }
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |source: &Source| match source {
            Source::Path(path) => path.display().to_string(),
            Source::StandardInput => "-".into(),
            Source::Reader(name, _) => name.clone(),
        };
        f.debug_tuple("Input").field(&self.sources.iter().map(name).collect::<Vec<_>>()).finish()
    }
}
