//! From matches to typed records, for the command and for Python.
//!
//! A [`Layout`] fixes the columns before any input is read. An [`Extractor`] turns each record into
//! [`Row`]s, which a [`TextWriter`] or a [`BatchBuilder`] takes.

mod batch;
mod escape;
mod extractor;
mod layout;
mod row;
mod schema;
mod text;
mod typing;

pub use batch::BatchBuilder;
pub use extractor::{Extractor, Rejection};
pub use layout::{Column, EXTRACT_BUDGET, Layout, Shape, Source, Unproved};
pub use row::{Cell, Provenance, Row};
pub use schema::{SqlLists, arrow_schema, arrow_schema_text, json_schema, sql_schema};
pub use text::{Cells, TextFormat, TextWriter};
pub use typing::{Proved, Typing};
