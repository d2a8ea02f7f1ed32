//! Types, proofs and lints: questions about all the inputs of a context.
//!
//! Each is a question about the [`runs`] of a pattern, an unambiguous NFA that is built as far as the
//! question needs, and is answered by a [`search`] in it.

mod automaton;
mod backtracking;
mod context;
mod explain;
mod graph;
mod kind;
mod lint;
mod proofs;
mod runs;
mod search;
mod subject;
mod types;

pub use automaton::{Hyperautomaton, NodeStates};
pub use backtracking::SlowInput;
pub use context::Context;
pub use explain::{Explanation, Part, Stop, explain};
pub use graph::{Edge, RunGraph, language_of_matcher};
pub use kind::{Fit, Float, Kind};
pub use lint::{Code, Finding, Level, Lints};
pub use proofs::{Claim, Counterexample, Difference, Fields, Verdict, diff};
pub use rexact_engine::program::Matches;
pub use rexact_language::{Budget, Exhausted};
pub use subject::{DEFAULT_BUDGET, Subject};
pub use types::{Example, FieldType, Inferred, Narrowing, Purpose, Question, Rounds, expr_of, language_of};
