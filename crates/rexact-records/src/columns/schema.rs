//! A layout as a schema for Arrow, JSON Schema and SQL.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Schema};
use rexact_analysis::Kind;
use rustc_hash::FxHashSet;
use serde_json::{Map, Value, json};

use super::layout::{Column, Content, Layout};

pub(crate) fn offset_field() -> FieldRef {
    Arc::new(Field::new_list_field(DataType::UInt64, true))
}

/// The type of a column, or of each item if it is a list.
pub(crate) fn item_type(column: &Column) -> DataType {
    match column.kind() {
        _ if column.content == Content::Span => DataType::List(offset_field()),
        _ if column.typing.words().is_some() => {
            DataType::Dictionary(Box::new(DataType::Int8), Box::new(DataType::Utf8))
        }
        Kind::Bool => DataType::Boolean,
        Kind::U8 => DataType::UInt8,
        Kind::I8 => DataType::Int8,
        Kind::U16 => DataType::UInt16,
        Kind::I16 => DataType::Int16,
        Kind::U32 => DataType::UInt32,
        Kind::I32 => DataType::Int32,
        Kind::U64 => DataType::UInt64,
        Kind::I64 => DataType::Int64,
        Kind::F64 => DataType::Float64,
        _ => DataType::Utf8,
    }
}

pub(crate) fn item_field(column: &Column) -> FieldRef {
    Arc::new(Field::new_list_field(item_type(column), true))
}

pub fn arrow_schema(layout: &Layout) -> Arc<Schema> {
    let data_type =
        |column: &Column| if column.list { DataType::List(item_field(column)) } else { item_type(column) };
    let fields =
        layout.columns.iter().map(|column| Field::new(&column.name, data_type(column), column.nullable));
    Arc::new(Schema::new(fields.collect::<Vec<_>>()))
}

/// One line for each column, as pyarrow prints a schema.
pub fn arrow_schema_text(layout: &Layout) -> String {
    fn name(data_type: &DataType) -> String {
        match data_type {
            DataType::List(item) => format!("list<item: {}>", name(item.data_type())),
            DataType::Dictionary(key, value) => {
                format!("dictionary<values={}, indices={}, ordered=0>", name(value), name(key))
            }
            DataType::Utf8 => "string".into(),
            DataType::Boolean => "bool".into(),
            DataType::Float64 => "double".into(),
            integer => integer.to_string().to_lowercase(),
        }
    }
    let line = |f: &FieldRef| {
        format!("{}: {}{}\n", f.name(), name(f.data_type()), if f.is_nullable() { "" } else { " not null" })
    };
    arrow_schema(layout).fields().iter().map(line).collect()
}

/// What a table in SQL makes of lists and spans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SqlLists {
    /// As CSV and TSV hold them.
    Json,
    Arrays,
}

/// Standard SQL has no unsigned integers, so they are widened.
fn sql_type(column: &Column, lists: SqlLists) -> String {
    let is_span = column.content == Content::Span;
    if lists == SqlLists::Json && (column.list || is_span) {
        return "JSON".into();
    }
    let item = match column.kind() {
        _ if is_span => "BIGINT[]",
        _ if column.content == Content::Line => "BIGINT",
        Kind::Bool => "BOOLEAN",
        Kind::U8 | Kind::I8 | Kind::I16 => "SMALLINT",
        Kind::U16 | Kind::I32 => "INTEGER",
        Kind::U32 | Kind::I64 => "BIGINT",
        Kind::U64 => "NUMERIC(20)",
        Kind::F64 => "DOUBLE PRECISION",
        _ => "TEXT",
    };
    format!("{item}{}", if column.list { "[]" } else { "" })
}

/// Names that every database tells apart: most ignore case, and PostgreSQL reads only so many bytes.
fn sql_names(layout: &Layout) -> Vec<String> {
    const LONGEST_NAME: usize = 63;
    let front = |name: &str, bytes: usize| name[..name.floor_char_boundary(bytes)].to_owned();
    let key = |name: &str| front(name, LONGEST_NAME).to_lowercase();
    let mut taken: FxHashSet<String> = layout.columns.iter().map(|column| key(&column.name)).collect();
    let mut seen = FxHashSet::default();
    let distinct = |Column { name, .. }: &Column| {
        let mut numbered = (1..).map(|number| format!("{}_{number}", front(name, LONGEST_NAME - 8)));
        let renamed = (!seen.insert(key(name))).then(|| numbered.find(|name| taken.insert(key(name))));
        renamed.flatten().unwrap_or_else(|| name.clone())
    };
    layout.columns.iter().map(distinct).collect()
}

pub fn sql_schema(layout: &Layout, lists: SqlLists) -> String {
    let line = |(column, name): (&Column, String)| {
        let null = if column.nullable { "" } else { " NOT NULL" };
        let remark =
            if name == column.name { String::new() } else { format!(" /* the field {} */", column.name) };
        format!("  \"{name}\" {}{null}{remark}", sql_type(column, lists))
    };
    let lines: Vec<String> = layout.columns.iter().zip(sql_names(layout)).map(line).collect();
    format!("CREATE TABLE records (\n{}\n);\n", lines.join(",\n"))
}

fn or_null(mut schema: Value, nullable: bool) -> Value {
    if nullable {
        schema["type"] = json!([schema["type"], "null"]);
        schema
            .get_mut("enum")
            .and_then(Value::as_array_mut)
            .into_iter()
            .for_each(|values| values.push(Value::Null));
    }
    schema
}

fn json_column(column: &Column) -> Value {
    let item = match (column.kind(), column.kind().range(), column.typing.words()) {
        _ if column.content == Content::Span => {
            json!({"type": "array", "items": {"type": "integer"}, "minItems": 2, "maxItems": 2})
        }
        (_, Some((lowest, highest)), _) => json!({"type": "integer", "minimum": lowest, "maximum": highest}),
        (_, _, Some(values)) => json!({"type": "string", "enum": values}),
        (Kind::Bool, ..) => json!({"type": "boolean"}),
        (Kind::F64, ..) => json!({"type": "number"}),
        _ => json!({"type": "string"}),
    };
    or_null(
        if column.list {
            json!({"type": "array", "items": or_null(item, column.typing.is_converted())})
        } else {
            item
        },
        column.nullable,
    )
}

/// The schema of one JSON line. A key is required if every rule has it.
pub fn json_schema(layout: &Layout) -> Value {
    let properties: Map<String, Value> =
        layout.columns.iter().map(|column| (column.name.clone(), json_column(column))).collect();
    let in_every_line =
        layout.columns.iter().filter(|column| !column.is_field() || !column.captures.contains(&None));
    json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "type": "object",
        "properties": properties,
        "required": in_every_line.map(|column| &column.name).collect::<Vec<_>>(),
        "additionalProperties": false,
    })
}
