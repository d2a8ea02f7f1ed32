//! Text to a syntax tree with spans: patterns, `%{NAME}` definitions and rewrite templates.

mod address;
pub mod ast;
mod definitions;
mod dialect;
mod element;
mod error;
mod limits;
mod parser;
mod pattern;
mod template;
mod unicode;

pub use address::{Bindable, Shape};
pub use definitions::{Definition, Definitions};
pub use dialect::{AfterEmptyMatch, Dialect, EmptyRounds};
pub use element::{Attribute, Element};
pub use error::{Error, ErrorKind, Origin, Place};
pub use limits::Limits;
pub use parser::{Options, parse, split_trees};
pub use pattern::{Conversion, Field, Pattern};
pub use template::{Piece, Template};
