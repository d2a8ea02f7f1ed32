//! From a syntax tree to spans.
//!
//! [`lower`] spends the policy and gives a [`hir::Hir`]. From that come the [`program::Program`],
//! which the linear matcher and the analyses share, and the operations of the fast path.

mod fast;
pub mod hir;
mod linear;
mod literals;
pub mod lower;
mod matcher;
pub mod program;
mod rules;

pub use fast::{ByteFinder, Census, FastPath, kernel_name};
pub use lower::Policy;
pub use matcher::{Config, Matcher, Scratch, Walk};
pub use rules::{RuleList, RuleScratch};
