//! The files of `extract` and `replace`, and what the terminal shows while they are read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::{ProgressBar, ProgressStyle};
use rexact::records::{Error, Input, Notice, NoticeKind, Observer, Output, Summary};

use crate::args::StreamArgs;
use crate::diagnostics::{error, note, tell, warning};
use crate::failure::{Failure, Status};
use crate::rules::Rules;

/// Smaller inputs are done before a bar could be read.
const LONG_INPUT: u64 = 64 << 20;

struct Terminal {
    bar: ProgressBar,
    shows_stats: bool,
}

impl Observer for Terminal {
    fn notice(&self, notice: &Notice) {
        self.bar.suspend(|| match notice.kind {
            NoticeKind::LostInput => error(&notice.message),
            NoticeKind::Total | NoticeKind::Assumption => note(&notice.message),
            _ => warning(&notice.message),
        });
    }

    fn progress(&self, bytes: u64) {
        self.bar.inc(bytes);
    }

    fn finished(&self, Summary { lines, bytes, matched, elapsed, engines, .. }: &Summary) {
        self.bar.finish_and_clear();
        if self.shows_stats {
            let (seconds, rate) = (elapsed.as_secs_f64(), *bytes as f64 / 1e6 / elapsed.as_secs_f64());
            let engines: String =
                engines.iter().map(|(name, count)| format!("\n  {name:16}{count}")).collect();
            tell(&format!(
                "lines             {lines}\nbytes             {bytes}\nmatched           {matched}"
            ));
            tell(&format!("time              {seconds:.3} s, {rate:.0} MB/s\nrecords decided by{engines}"));
        }
    }
}

fn bar(paths: &[PathBuf], writes_file: bool) -> ProgressBar {
    let sizes =
        paths.iter().map(|path| path.metadata().ok().filter(|data| data.is_file()).map(|data| data.len()));
    // Records that go to a pipe may well reach the same terminal.
    let stdout = same_file::Handle::stdout().and_then(|handle| handle.as_file().metadata());
    let is_alone = writes_file || stdout.is_ok_and(|data| data.is_file());
    let style =
        ProgressStyle::with_template("{wide_bar} {bytes} of {total_bytes}, {bytes_per_sec}, {eta} left");
    match (sizes.sum::<Option<u64>>(), style) {
        (Some(total), Ok(style)) if total >= LONG_INPUT && is_alone => {
            ProgressBar::new(total).with_style(style)
        }
        _ => ProgressBar::hidden(),
    }
}

#[cfg(unix)]
fn clean_up_on_signals() -> std::io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    let watch = move || {
        // Once SIGXFSZ is caught, the write that passed the size limit fails like any other.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            rexact::frontend::remove_unfinished_files(|| {
                _ = signal_hook::low_level::emulate_default_handler(signal)
            });
        }
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}

#[cfg(not(unix))]
fn clean_up_on_signals() -> std::io::Result<()> {
    Ok(())
}

/// Gives `write` the inputs and the output that the arguments name.
pub fn run(
    args: &StreamArgs,
    rules: &Rules,
    write: impl FnOnce(Input, Output) -> Result<Summary, Error>,
) -> Result<Status, Failure> {
    let mut paths: Vec<PathBuf> = rules.rest.iter().map(PathBuf::from).collect();
    paths.extend(paths.is_empty().then(|| "-".into()));
    let file = args.output.as_deref().filter(|path| *path != Path::new("-"));
    if file.is_some() || args.unmatched.is_some() {
        clean_up_on_signals().map_err(|error| Failure::io("watch for signals", &error))?;
    }
    let terminal = Arc::new(Terminal { bar: bar(&paths, file.is_some()), shows_stats: args.stats });
    let inputs =
        paths.into_iter().map(|path| if path == Path::new("-") { Input::stdin() } else { Input::path(path) });
    let input = inputs.fold(Input::default(), Input::chain).observed_by(terminal);
    let summary =
        write(input, file.map_or_else(Output::stdout, Output::path).sparing(rules.files_read.clone()))?;
    Ok(if summary.matched > 0 { Status::Yes } else { Status::No })
}
