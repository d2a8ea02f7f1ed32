//! Matching: the [`finder`] fills a [`table`] of spans from the records of a slice. The [`builder`] does what needs
//! more than a copy of the match's spans, and a [`cell`] is a span's value.

mod builder;
pub mod cell;
pub mod finder;
pub mod table;
pub mod trees;
