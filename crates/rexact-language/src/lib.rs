//! Regular languages over Unicode: set operations, quotients, examples and printing.
//!
//! Whatever can grow faster than its inputs takes a [`Budget`].

mod budget;
mod expr;
mod interner;
mod language;
mod minimize;
mod operations;
mod print;
mod thompson;
mod words;

pub use budget::{Budget, Budgeted, Exhausted};
pub use expr::Expr;
pub use interner::Interner;
pub use language::{DEAD, Language, StateId};
pub use print::{Restriction, Spelling, Style, quote};
