//! Stijn Vansummeren's *Unique Pattern Matching in Strings*, written down as directly as Rust allows.
//!
//! | module | part of the paper |
//! | --- | --- |
//! | [`pattern`] | patterns and their nodes (section 2) |
//! | [`matching`] | Figure 2, and rule CKleene′ |
//! | [`inference`] | the propositions of section 3, with the sets M |
//! | [`hyperautomaton`] | Algorithm 1 and its matching pass (section 4) |
//! | [`candidates`] | none: our extension of Figure 2 to the whole syntax |
//! | [`hedges`] | the last section: the same rules with an element as one letter |
//!
//! Nothing here is quick, and nothing here shares code with the matchers or the analyses.

pub mod candidates;
pub mod hedges;
pub mod hyperautomaton;
pub mod inference;
mod marked;
pub mod matching;
pub mod pattern;
