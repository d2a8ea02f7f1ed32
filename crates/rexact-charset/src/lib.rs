//! Sets of Unicode scalar values, and the partition that a family of them induces.

mod alphabet;
mod set;

pub use alphabet::{Alphabet, ClassId};
pub use set::{CharSet, readability};
