//! The `rexact` command. It is a library only so that the Python package can hold it too, and has no
//! stable interface as one.

mod args;
mod cells;
mod commands;
mod diagnostics;
mod failure;
mod files;
mod options;
mod playground;
mod rules;
mod suggest;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches};

use crate::args::Cli;
use crate::failure::{Failure, Status};

/// The passes over a pattern recurse once for each level of nesting. Stack that is not used costs nothing.
const STACK_BYTES: usize = 128 << 20;

/// Runs the command with these arguments, its own name first, and returns the exit status.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let thread =
        std::thread::Builder::new().stack_size(stack_bytes(&arguments)).spawn(move || dispatch(arguments));
    let outcome = match thread.map(|thread| thread.join()) {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(_)) => Err("an internal fault stopped the run, so the output is not whole".into()),
        Err(error) => Err(Failure::io("start a thread", &error)),
    };
    outcome.unwrap_or_else(diagnostics::report) as u8
}

/// The large stack is only reserved where it may be needed, since it counts against `ulimit -v`.
fn stack_bytes(arguments: &[OsString]) -> usize {
    let nests_deeper =
        arguments.iter().any(|argument| argument.as_encoded_bytes().starts_with(b"--max-nesting"));
    if nests_deeper { STACK_BYTES } else { 8 << 20 }
}

fn dispatch(arguments: Vec<OsString>) -> Result<Status, Failure> {
    let parsed = Cli::command()
        .try_get_matches_from(arguments)
        .and_then(|found| Ok((Cli::from_arg_matches(&found)?, found)));
    match parsed {
        Ok((cli, matches)) => {
            cli.color.apply();
            commands::run(cli.command, matches.subcommand().map_or(&matches, |(_, matches)| matches))
        }
        Err(error) => {
            error.print().ok();
            Ok(if error.use_stderr() { Status::Error } else { Status::Yes })
        }
    }
}
