//! Tree patterns over XML: the last section of the paper.
//!
//! A pattern has finite depth, so each of its [`level`]s is a string problem. In one element's content, each child
//! becomes a *letter* that says which of the level's element patterns it satisfies. [`Matching`] and the [`Questions`]
//! then hand words of such letters to the string engine and the string analyses.

mod analysis;
mod level;
mod matching;
mod parting;
mod suggest;
mod traps;
mod trees;

pub use crate::analysis::{Claim, GroupType, Questions};
pub use crate::matching::Matching;
pub use crate::parting::Parting;
pub use crate::suggest::pattern_for;
pub use crate::trees::Trees;
