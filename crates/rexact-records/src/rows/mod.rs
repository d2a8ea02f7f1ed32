//! Matching: the [`finder`] turns each record into [`row`]s.

pub mod finder;
pub mod row;
