//! One module for each command.

mod automaton;
mod debug;
mod explain;
mod explain_tree;
mod extract;
pub mod infer;
mod lint;
mod manual;
mod patterns;
mod playground;
mod proofs;
mod replace;
mod suggest;

use clap::ArgMatches;

use crate::args::Command;
use crate::failure::{Failure, Status};

pub fn run(command: Command, matches: &ArgMatches) -> Result<Status, Failure> {
    match command {
        Command::Extract(args) => extract::run(args, matches),
        Command::Suggest(args) => suggest::run(args),
        Command::Playground(args) => playground::run(args),
        Command::Explain(args) => explain::run(args, matches),
        Command::Infer(args) => infer::run(args, matches),
        Command::Lint(args) => lint::run(args, matches),
        Command::Check(args) => proofs::check(args, matches),
        Command::Diff(args) => proofs::diff(args, matches),
        Command::Replace(args) => replace::run(args, matches),
        Command::Automaton(args) => automaton::run(args, matches),
        Command::Debug(args) => debug::run(args, matches),
        Command::Patterns(args) => patterns::run(&args),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man_page(),
    }
}
