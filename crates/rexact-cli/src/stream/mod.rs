//! A run over files: blocks go to the threads, and what they make is written in the input's order.

mod destination;
mod pipeline;
mod tally;

use std::collections::VecDeque;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

pub use self::destination::{Destination, remove_unfinished_files};
pub use self::pipeline::{Job, Turn, Worker};
use self::pipeline::{Pipeline, Shared};
use self::tally::Tally;
use crate::args::StreamArgs;
use crate::diagnostics;
use crate::failure::{Failure, Status};
use crate::input::{Expected, Input, RecordStart};
use crate::rules::Rules;

/// Smaller inputs are done before a bar could be read.
const LONG_INPUT: u64 = 64 << 20;

const COMPRESSED: [&str; 4] = ["gz", "zst", "bz2", "xz"];

pub struct Stream<'a> {
    args: &'a StreamArgs,
    rules: &'a Rules,
    paths: VecDeque<PathBuf>,
}

impl<'a> Stream<'a> {
    /// Refuses outputs that would overwrite an input, or each other.
    pub fn new(args: &'a StreamArgs, rules: &'a Rules) -> Result<Stream<'a>, Failure> {
        let mut paths: VecDeque<PathBuf> = rules.rest.iter().map(PathBuf::from).collect();
        paths.extend(paths.is_empty().then(|| "-".into()));
        let stream = Stream { args, rules, paths };
        for (flag, output) in [("-o", stream.output()), ("--unmatched", args.unmatched.as_deref())] {
            let mut inputs = stream.paths.iter().chain(&rules.files_read);
            if let Some(output) =
                output.filter(|output| inputs.any(|input| destination::is_same_file(input, output)))
            {
                return Err(format!("{flag} names {}, which is also an input", output.display()).into());
            }
        }
        if stream
            .output()
            .zip(args.unmatched.as_deref())
            .is_some_and(|(a, b)| destination::is_same_place(a, b))
        {
            return Err("-o and --unmatched name the same file".into());
        }
        if stream
            .output()
            .and_then(Path::extension)
            .is_some_and(|ending| COMPRESSED.iter().any(|known| ending == *known))
        {
            return Err("the output is not compressed: pipe it through gzip or zstd".into());
        }
        Ok(stream)
    }

    /// `None` for standard output.
    pub fn output(&self) -> Option<&Path> {
        self.args.output.as_deref().filter(|path| *path != Path::new("-"))
    }

    pub fn writes_to_terminal(&self) -> bool {
        self.output().is_none() && std::io::stdout().is_terminal()
    }

    fn progress(&self) -> ProgressBar {
        let sizes = self
            .paths
            .iter()
            .map(|path| path.metadata().ok().filter(|data| data.is_file()).map(|data| data.len()));
        // Records that go to a pipe may well reach the same terminal.
        let is_alone = self.output().is_some() || destination::stdout_is_file();
        let style =
            ProgressStyle::with_template("{wide_bar} {bytes} of {total_bytes}, {bytes_per_sec}, {eta} left");
        match (sizes.sum::<Option<u64>>(), style) {
            (Some(total), Ok(style)) if total >= LONG_INPUT && is_alone => {
                ProgressBar::new(total).with_style(style)
            }
            _ => ProgressBar::hidden(),
        }
    }

    /// Runs the job that `start` makes. The files appear only if the whole input was read and written.
    pub fn run<J: Job>(
        self,
        start: impl FnOnce(Destination) -> Result<(J, J::Writer), Failure>,
    ) -> Result<Status, Failure> {
        let began = Instant::now();
        let (destination, output) = Destination::create(self.output())?;
        let unmatched =
            self.args.unmatched.as_deref().map(|path| Destination::create(Some(path))).transpose()?;
        let (unmatched, unmatched_file) = unmatched.unzip();
        let (job, writer) = start(destination)?;
        let (progress, counts_left_out) = (self.progress(), job.leaves_out());
        let mut input = Input::new(self.paths.clone(), self.args.max_record, J::BLOCK_BYTES);
        let (rules, strips_ansi) = (self.rules.subject.rules(), self.args.strip_ansi);
        (input.encoding, input.prompt, input.sources.progress) =
            (self.args.encoding, J::IS_PROMPT, progress.clone());
        input.record_start =
            self.rules.record_start.as_ref().map(|start| RecordStart::new(start, strips_ansi));
        input.expected = Expected::by(rules.iter().map(|rule| &**rule));
        input.expected.escape |= strips_ansi;
        input.fast_path = rules[0].config().fast_path;
        let pipeline = Pipeline {
            job,
            record_start: self.rules.record_start.clone(),
            record_limit: self.args.max_record,
            strips_ansi,
            strict: self.args.strict,
            keeps_stats: self.args.stats,
            keeps_unmatched: unmatched.is_some(),
            stack_bytes: (2 << 20) + (8 << 10) * rules[0].config().syntax.limits.nesting,
        };
        let threads = self
            .args
            .threads
            .map_or_else(|| std::thread::available_parallelism().map_or(1, usize::from), usize::from);
        let shared = Shared { writer, unmatched, tally: Tally::default(), progress: progress.clone() };
        let (shared, outcome) = pipeline.run(input, shared, threads);
        progress.finish_and_clear();
        let Shared { writer, tally, .. } = shared.ok_or(Failure::Panic)?;
        if matches!(outcome, Ok(()) | Err(Failure::Strict(_))) {
            J::finish(writer)?;
        }
        if outcome.is_ok() {
            tally.report(if self.rules.record_start.is_some() { "record" } else { "line" }, counts_left_out);
        }
        if self.args.stats {
            tally.stats.report(tally.matched, began.elapsed());
        }
        // It goes with the records: kept if they went out, and dropped if their file is.
        if (!tally.lost_input || output.is_none()) && matches!(outcome, Ok(()) | Err(Failure::Strict(_))) {
            unmatched_file.flatten().into_iter().try_for_each(|file| file.keep())?;
        }
        outcome?;
        if tally.lost_input {
            if let (Some(_), Some(path)) = (output, self.output()) {
                diagnostics::note(&format!(
                    "{} was not written, as it would not be whole; without -o you get the records that could be read",
                    path.display()
                ));
            }
            return Ok(Status::Error);
        }
        output.into_iter().try_for_each(|file| file.keep())?;
        Ok(if tally.matched > 0 { Status::Yes } else { Status::No })
    }
}
