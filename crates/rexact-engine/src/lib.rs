//! From a syntax tree to spans.
//!
//! [`lower`] spends the policy and gives a [`hir::Hir`]. From that comes the [`program::Program`], which the
//! linear matcher and the analyses share. The tree is also simplified for the quicker engines: the prefilter, the
//! backtracker and the lazy DFAs. The module `strategy` chooses among them all.

mod backtrack;
mod config;
mod dfa;
pub mod hir;
mod linear;
mod listing;
pub mod lower;
mod matcher;
mod prefilter;
pub mod program;
mod rules;
mod simplify;
mod strategy;
mod vector;

pub use config::{Config, FastPath, Forced, every_fast_way, kernel_name};
pub use lower::Policy;
pub use matcher::{Matcher, Round, Scratch, Stage};
pub use rules::{RuleList, RuleScratch};
pub use strategy::{Engine, Walk, Want};
pub use vector::{ByteFinder, Census, LineFeeds};
