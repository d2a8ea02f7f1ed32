//! A regex engine that knows what each capture can hold.
//!
//! Every input has one defined match, found in time linear in the text. Before any input is read,
//! the engine can tell the exact language of each capture, prove claims about a pattern, and find the
//! parts of it that never work. It implements Stijn Vansummeren's *Unique Pattern Matching in Strings*.
//!
//! Where the `regex` crate has a name for a thing, this crate uses it.
//!
//! ```
//! let re = rexact::Regex::new(r"(?<host>\S+) took .*(?<ms>\d+)ms")?;
//! let found = re.captures("db1 took about 250ms").unwrap();
//! assert_eq!((&found["host"], &found["ms"]), ("db1", "0"));
//!
//! // That was no accident: `.*` always leaves the field a single digit.
//! let types = re.analysis().types();
//! assert_eq!(types[1].regex.as_deref(), Some("[0-9]"));
//! assert_eq!(re.analysis().lint().findings[0].code, rexact::Code::Starved);
//! # Ok::<(), rexact::Error>(())
//! ```
//!
//! With the feature `derive`, `#[derive(FromMatch)]` fills a struct or an enum from a match, and what
//! the pattern cannot guarantee is a compile error. With the feature `records`, the module `records` does all
//! that `rexact extract` does.
#![warn(missing_docs)]

mod analysis;
mod builder;
mod captures;
#[cfg(feature = "derive")]
#[doc(hidden)]
pub mod derive_support;
#[cfg(feature = "records")]
#[doc(hidden)]
pub mod frontend;
mod iter;
mod pool;
#[cfg(feature = "records")]
pub mod records;
mod regex;
mod replace;
mod rules;
#[cfg(feature = "records")]
mod tree_analysis;
#[cfg(feature = "records")]
pub mod xml;

pub use rexact_analysis::{
    Code, Counterexample, Difference, Example, FieldType, Fields, Finding, Hyperautomaton, Kind, Level,
    Lints, NodeStates, SlowInput, Verdict,
};
#[cfg(feature = "derive")]
pub use rexact_derive::FromMatch;
pub use rexact_engine::{FastPath, Policy};
pub use rexact_syntax::{Definitions, Dialect, Error, ErrorKind};
#[cfg(any(feature = "derive", feature = "records"))]
pub use rexact_time::jiff;

pub use crate::analysis::{Analysis, Claim};
pub use crate::builder::RegexBuilder;
pub use crate::captures::{CaptureLocations, Captures, Match};
pub use crate::iter::{CaptureMatches, Matches, Split};
pub use crate::regex::Regex;
pub use crate::replace::{Replacer, Template};
pub use crate::rules::RuleList;

#[cfg(all(doctest, feature = "derive", feature = "records"))]
#[doc = include_str!("../../../docs/rust.md")]
struct Manual;
