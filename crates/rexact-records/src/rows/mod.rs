//! Matching: the [`finder`] fills a [`table`] of spans from the records of a slice, and a [`cell`] is a span's value.

pub mod cell;
pub mod finder;
pub mod table;
