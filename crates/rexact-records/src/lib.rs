//! From records of text to typed rows, Arrow batches and files.
//!
//! [`Options`] and the rules make a [`Task`]. From that, [`columns`] fixes the names and types before any input is
//! read. The [`pipeline`] hands records to threads, where [`rows`] matches them, and one of the [`formats`] takes
//! the rows. [`rewrite`] is another job for the same pipeline, and [`in_memory`] matches an Arrow column without it.

mod columns;
mod error;
mod formats;
mod in_memory;
mod options;
mod pipeline;
mod remarks;
mod rewrite;
mod rows;
mod task;

pub use crate::columns::column::Column;
pub use crate::columns::layout::Layout;
pub use crate::columns::schema::{SqlLists, arrow_schema, arrow_schema_text, json_schema, sql_schema};
pub use crate::columns::typing::time_kind;
pub use crate::error::Error;
pub use crate::formats::in_process::{Batches, Row, Rows, Value};
pub use crate::formats::table::visible;
pub use crate::formats::write;
pub use crate::in_memory::{extract_column, is_text};
pub use crate::options::{Compression, Format, Options};
pub use crate::pipeline::input::{Input, Observer};
pub use crate::pipeline::output::{Output, remove_unfinished_files};
pub use crate::pipeline::summary::Summary;
pub use crate::rewrite::Rewrite;
pub use crate::rows::trees::parse_document;
pub use crate::task::Task;
