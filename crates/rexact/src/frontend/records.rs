//! More of what an extractor knows, and the jobs that only the front ends offer.

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::SchemaRef;
use rexact_analysis::Inferred;
use rexact_records::{Column, Layout, Rewrite, SqlLists, time_kind};

use crate::records::{Error, Extractor, Notice};
use crate::{Analysis, FieldType, Kind};

#[derive(Clone, Copy, Debug)]
pub enum SchemaLanguage {
    JsonSchema,
    JsonSchemaInOneLine,
    Arrow,
    Sql,
    SqlArrays,
}

/// The schema of what the extractor writes.
pub fn schema_text(extractor: &Extractor, language: SchemaLanguage) -> Result<String, Error> {
    let layout = extractor.task.layout(None)?;
    Ok(match language {
        SchemaLanguage::JsonSchema => format!("{:#}\n", rexact_records::json_schema(&layout)),
        SchemaLanguage::JsonSchemaInOneLine => super::json::line(&rexact_records::json_schema(&layout)),
        SchemaLanguage::Arrow => rexact_records::arrow_schema_text(&layout),
        SchemaLanguage::Sql => rexact_records::sql_schema(&layout, SqlLists::Json),
        SchemaLanguage::SqlArrays => rexact_records::sql_schema(&layout, SqlLists::Arrays),
    })
}

/// The name of each column, and its kind or else its shape.
pub fn column_kinds(extractor: &Extractor) -> Result<Vec<(String, String)>, Error> {
    Ok(extractor
        .task
        .layout(None)?
        .columns
        .iter()
        .map(|column| (column.name.clone(), column.kind_in_words()))
        .collect())
}

/// The type of each field of a rule, and what the extractor makes of it if that is anything but an obvious string.
pub fn types_with_advice(
    extractor: &Extractor,
    Analysis { subject, .. }: &Analysis,
    rule: usize,
) -> Result<Vec<(FieldType, Option<String>)>, Error> {
    let layout = extractor.task.layout(None)?;
    let inferred = subject.infer_fields(rule);
    let with_advice = |(field, inferred)| {
        let advice = advice(&layout, inferred, &field);
        (field, advice)
    };
    Ok(subject.describe(&inferred).into_iter().zip(&inferred).map(with_advice).collect())
}

fn advice(layout: &Layout, inferred: &Inferred, field: &FieldType) -> Option<String> {
    let own = layout.subject.rules()[inferred.rule].pattern().field(&field.name)?;
    let Column { typing, path: name, .. } =
        layout.column_of(inferred.rule, &[&own.groups[..], &[own.capture]].concat())?;
    let ask = || Some(format!("--type {name}={} or --numbers asks for a number", inferred.number_kind()?));
    Some(match (typing.kind(), field.scalar.filter(|_| field.lossless)) {
        (Kind::String, _) if let Some(kind) = time_kind(&inferred.values) => {
            format!("string; it looks like a {kind}, and --times or --type {name}={kind} asks for that")
        }
        (Kind::Timestamp, _) if typing.time().is_some_and(|(_, is_utc)| is_utc) => "timestamp, in UTC".into(),
        (Kind::Timestamp, _) => {
            "timestamp, local unless its text has a zone; --timezone puts all in UTC".into()
        }
        (Kind::String, Some(_)) if layout.columns_of_rule.len() > 1 => {
            format!("string, as other rules share the field; {}", ask()?)
        }
        (Kind::String, Some(kind)) => {
            format!("string, as its quick look does not prove {kind}; --type {name}={kind} asks for that")
        }
        (Kind::String, None) => format!("string, as {}; {}", inferred.why_not_a_number()?, ask()?),
        (kind, _) if typing.is_checked() => format!("{kind}, checked on each value"),
        (kind, _) => kind.to_string(),
    })
}

/// As [`Extractor::analysis`], over only the records that reading a file can give.
pub fn analysis_of_files(extractor: &Extractor) -> Analysis {
    Analysis { subject: extractor.task.subject_for_files(), trees: extractor.task.trees.clone() }
}

/// The job of `rexact replace`.
pub fn replace(extractor: &Extractor, template: &str) -> Result<Rewrite, Error> {
    Rewrite::new(&extractor.task, template)
}

/// The schema of what [`extract_column`] gives.
pub fn column_schema(extractor: &Extractor) -> Result<SchemaRef, Error> {
    Ok(rexact_records::arrow_schema(&*extractor.task.column_layout()?))
}

/// One row for each string of the chunks, whose type must be one that `is_text`.
pub fn extract_column(
    extractor: &Extractor,
    chunks: &[ArrayRef],
    threads: usize,
) -> Result<(Vec<RecordBatch>, Vec<Notice>), Error> {
    rexact_records::extract_column(&extractor.task, chunks, threads)
}
