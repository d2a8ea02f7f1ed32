//! A run that writes files, which appear only if all the input was read and all the output written.

use std::path::Path;
use std::sync::Arc;

use rexact_input::{Notice, NoticeKind, Source};

use super::input::Input;
use super::job::Job;
use super::output::{Destination, Output, Unfinished, is_same_file, is_same_place};
use super::summary::Summary;
use super::threads::Pipeline;
use crate::error::Error;
use crate::task::Task;

const COMPRESSED: [&str; 4] = ["gz", "zst", "bz2", "xz"];

/// Refuses outputs that would overwrite an input, or each other.
pub fn check_paths(task: &Task, input: &Input, output: Option<&Output>) -> Result<(), Error> {
    let (path, unmatched) = (output.and_then(Output::as_path), task.options.unmatched.as_deref());
    let spared: Vec<Source> =
        output.iter().flat_map(|output| &output.spared).cloned().map(Source::Path).collect();
    for (flag, path) in [("-o", path), ("--unmatched", unmatched)] {
        let mut inputs = input.sources.iter().chain(&spared);
        if let Some(path) = path.filter(|path| inputs.any(|input| is_same_file(input, path))) {
            return Err(Error::Options(format!("{flag} names {}, which is also an input", path.display())));
        }
    }
    if path.zip(unmatched).is_some_and(|(a, b)| is_same_place(a, b)) {
        return Err(Error::Options("-o and --unmatched name the same file".into()));
    } else if path
        .and_then(Path::extension)
        .is_some_and(|ending| COMPRESSED.iter().any(|known| ending.eq_ignore_ascii_case(known)))
    {
        return Err(Error::Options("the output is not compressed: pipe it through gzip or zstd".into()));
    }
    Ok(())
}

/// The file for the records that are left out, if there is one.
pub fn open_unmatched(task: &Task) -> Result<(Option<Destination>, Option<Unfinished>), Error> {
    let opened = task.options.unmatched.as_deref().map(|path| Output::path(path).open()).transpose()?;
    let (destination, file) = opened.unzip();
    Ok((destination, file.flatten()))
}

/// Runs the job that `start` makes. The paths have been checked.
pub fn write_with<J: Job>(
    task: &Arc<Task>,
    input: Input,
    output: Output,
    start: impl FnOnce(Destination) -> Result<(J, J::Writer), Error>,
) -> Result<Summary, Error> {
    let (destination, file) = output.open()?;
    let (unmatched, unmatched_file) = open_unmatched(task)?;
    let (observer, name) = (input.observer.clone(), destination.name.clone());
    let outcome = Pipeline::new(task, start(destination)?, input, unmatched).run();
    // The records that were left out go with the others: kept if those went out, and dropped if their file is.
    if matches!((&outcome, &file), (Ok(_) | Err(Error::Strict(_)), _) | (Err(Error::Input(_)), None)) {
        unmatched_file.into_iter().try_for_each(Unfinished::keep)?;
    }
    if let (Err(Error::Input(_)), Some(_), Some(observer)) = (&outcome, &file, observer) {
        let advice = "without -o you get the records that could be read";
        let message = format!("{name} was not written, as it would not be whole; {advice}");
        observer.notice(&Notice::new(NoticeKind::Total, message));
    }
    let summary = outcome?;
    file.into_iter().try_for_each(Unfinished::keep).map(|()| summary)
}
