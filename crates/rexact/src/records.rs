//! Typed records out of files and streams: all that `rexact extract` does.
//!
//! An [`Extractor`] is made from rules and [`Options`]. It reads an [`Input`] on all cores in bounded memory, and
//! gives [`Rows`], Arrow [`Batches`] or a written [`Output`], in the input's order.
//!
//! ```
//! use rexact::Regex;
//! use rexact::records::{Extractor, Input, Options, Value};
//!
//! let extractor = Extractor::new(Regex::new(r"(?<host>\w+):%{U16:port}")?, &Options::default())?;
//! let mut rows = extractor.rows(Input::reader("hosts", "db:5432\nnonsense\n".as_bytes()))?;
//! assert_eq!(rows.next().unwrap()?.get("port"), Some(&Value::Integer(5432)));
//! assert!(rows.next().is_none());
//! assert_eq!(rows.summary().unwrap().unmatched, 1);
//! # Ok::<(), rexact::records::Error>(())
//! ```

use std::sync::Arc;

pub use rexact_input::{Notice, NoticeKind, Wrapper};
use rexact_records::Task;
pub use rexact_records::{
    Batches, Compression, Error, Format, Input, Observer, Options, Output, Row, Rows, Summary, Value,
};
pub use {arrow_array, arrow_schema};

use crate::{Analysis, RuleList};

/// Turns the records of any number of inputs into typed rows. It is cheap to clone, and threads can share it.
#[derive(Clone, Debug)]
pub struct Extractor {
    pub(crate) task: Arc<Task>,
}

impl Extractor {
    /// For a [`Regex`](crate::Regex) or a [`RuleList`]. The types of the columns are inferred when first needed.
    pub fn new(rules: impl Into<RuleList>, options: &Options) -> Result<Extractor, Error> {
        Ok(Extractor { task: Arc::new(Task::new(rules.into().list().clone(), options)?) })
    }

    /// The columns, before any input is read.
    pub fn schema(&self) -> Result<arrow_schema::SchemaRef, Error> {
        Ok(rexact_records::arrow_schema(&*self.task.layout(None)?))
    }

    /// The rows of `input`. They end with an error at the first input that cannot be read.
    pub fn rows(&self, input: Input) -> Result<Rows, Error> {
        Rows::start(&self.task, input)
    }

    /// The same rows as Arrow batches, which is much quicker.
    pub fn batches(&self, input: Input) -> Result<Batches, Error> {
        Batches::start(&self.task, input)
    }

    /// Writes the rows of `input`. If some of it cannot be read, the rest still is, and then the error is returned.
    pub fn write(&self, input: Input, output: Output) -> Result<Summary, Error> {
        rexact_records::write(&self.task, input, output)
    }

    /// Types, proofs and lints for the rules, with the context, the records and the budget of the options.
    pub fn analysis(&self) -> Analysis {
        Analysis { subject: self.task.subject.clone(), trees: self.task.trees.clone() }
    }
}
