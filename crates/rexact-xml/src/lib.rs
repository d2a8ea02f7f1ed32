//! XML documents as records, and DTDs.
//!
//! One thread runs the [`Cutter`], which reads the markup around the records and only finds where each record ends. Any
//! thread's [`Parser`] then makes a [`Tree`] of a record, and a [`Dtd`] says whether that is valid. `quick-xml` finds
//! the tokens; what it leaves unchecked of being well formed is in [`lexical`]. Nothing here opens a file but
//! [`Dtd::read`].

mod cutter;
pub mod dtd;
pub mod lexical;
mod parser;
mod tree;
mod validity;

pub use crate::cutter::{Cut, Cutter, NameTest};
pub use crate::dtd::Dtd;
pub use crate::lexical::Damage;
pub use crate::parser::Parser;
pub use crate::tree::{Item, NodeId, Tree};
