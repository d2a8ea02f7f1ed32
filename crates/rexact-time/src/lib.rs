//! Dates and times, read as a field's type says that they are written.
//!
//! The [`shapes`] are the languages of the usual formats. Comparing a type with them gives a [`Format`], and never a
//! guess. A value is then taken apart by the one [`parser`] of all those formats, or by a `strftime` [`pattern`], and
//! a [`Clock`] adds what the text leaves out: the zone and the year.

mod clock;
mod format;
mod parser;
mod pattern;
mod shapes;
mod stencil;
mod time;

pub use jiff;

pub use crate::clock::{Clock, Surroundings};
pub use crate::format::{Format, Syntax, Zones, as_meant};
pub use crate::time::{Printer, Time};
