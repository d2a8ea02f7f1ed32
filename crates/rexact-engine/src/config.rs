//! The settings of a matcher.

use rexact_syntax::{Dialect, Options};

use crate::Policy;
use crate::vector::Kernels;

/// Which fast path runs in front of the linear matcher. All give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FastPath {
    /// The widest vector instructions that the processor has.
    #[default]
    Auto,
    /// Vectors of at most 32 bytes.
    Narrow,
    /// No vector kernels of ours, and no native code.
    Portable,
    /// The linear matcher alone, with no prefilter.
    Off,
}

/// For tests: a way of matching that is used from the first byte, and whatever it costs. Whatever it gives up on
/// still goes to the engines behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forced {
    Interpreter,
    Native,
    /// The prefilter, in front of native code if there is any.
    Prefilter,
    /// The DFAs, behind the prefilter.
    Dfa,
    /// The linear matcher, on the smallest windows that will do.
    Windows,
}

/// Every way to match that the tests compare with the linear matcher alone.
pub fn every_fast_way() -> impl Iterator<Item = (FastPath, Option<Forced>)> {
    let narrow = [Forced::Interpreter, Forced::Native, Forced::Prefilter]
        .map(|forced| (FastPath::Narrow, Some(forced)));
    let portable = [Forced::Interpreter, Forced::Prefilter].map(|forced| (FastPath::Portable, Some(forced)));
    let widest = [Forced::Native, Forced::Prefilter, Forced::Dfa, Forced::Windows]
        .map(|forced| (FastPath::Auto, Some(forced)));
    [(FastPath::Auto, None)].into_iter().chain(widest).chain(narrow).chain(portable)
}

/// The vector kernels that `path` gets on this processor.
pub fn kernel_name(path: FastPath) -> &'static str {
    Kernels::choose(path).map_or("none", Kernels::name)
}

/// How to compile a pattern.
#[derive(Clone, Debug, Default)]
pub struct Config {
    pub syntax: Options,
    pub policy: Policy,
    pub whole: bool,
    /// A match must start where the text does, but may end anywhere.
    pub at_start: bool,
    /// For lists. Otherwise, under `posix`, a group may be saved in the last round of a repeat alone.
    pub keeps_every_round: bool,
    pub fast_path: FastPath,
    pub forced: Option<Forced>,
}

impl Config {
    /// The settings of this dialect, with its own policy.
    pub fn for_dialect(dialect: Dialect) -> Config {
        Config {
            syntax: Options { dialect, ..Options::default() },
            policy: Policy::of(dialect),
            ..Config::default()
        }
    }

    /// The settings for a context or an expected language that goes with this pattern: it matches
    /// whole texts, and has only the flags that say what its syntax means.
    pub fn for_language(&self) -> Config {
        let syntax = Options {
            ignore_case: false,
            multi_line: false,
            extended: false,
            origin: Default::default(),
            ..self.syntax.clone()
        };
        // `posix` refuses some syntax, and gives the rest the same language.
        let policy = if self.policy == Policy::Posix { Policy::Longest } else { self.policy };
        Config { syntax, policy, whole: true, at_start: false, ..self.clone() }
    }
}
