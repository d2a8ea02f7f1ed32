//! A layout as a schema for Arrow, JSON Schema and SQL.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef, Schema, TimeUnit};
use rexact_analysis::Kind;
use rustc_hash::FxHashSet;
use serde_json::{Map, Value, json};

use super::column::{Column, Content, Shape};
use super::layout::Layout;

fn field(column: &Column) -> Field {
    Field::new(&column.name, data_type(column), column.nullable)
}

pub(crate) fn data_type(column: &Column) -> DataType {
    let member = || data_type(&column.members[0]);
    match column.shape {
        Shape::Scalar => scalar_type(column),
        Shape::List => DataType::new_list(member(), true),
        Shape::Object => DataType::Struct(column.members.iter().map(field).collect()),
        Shape::Map => DataType::Map(Arc::new(Field::new("entries", member(), false)), false),
    }
}

fn scalar_type(column: &Column) -> DataType {
    match column.kind() {
        _ if column.content == Content::Span => DataType::new_list(DataType::UInt64, true),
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
        Kind::Date => DataType::Date32,
        _ if let Some((format, is_utc)) = column.typing.time() => {
            let unit = if format.is_fine { TimeUnit::Nanosecond } else { TimeUnit::Microsecond };
            DataType::Timestamp(unit, is_utc.then(|| "UTC".into()))
        }
        _ => DataType::Utf8,
    }
}

pub fn arrow_schema(layout: &Layout) -> Arc<Schema> {
    Arc::new(Schema::new(layout.columns.iter().map(field).collect::<Vec<_>>()))
}

/// One line for each column, as pyarrow prints a schema.
pub fn arrow_schema_text(layout: &Layout) -> String {
    fn name(data_type: &DataType) -> String {
        match data_type {
            DataType::List(item) => format!("list<item: {}>", name(item.data_type())),
            DataType::Dictionary(key, value) => {
                format!("dictionary<values={}, indices={}, ordered=0>", name(value), name(key))
            }
            DataType::Struct(members) => {
                let members: Vec<String> =
                    members.iter().map(|one| format!("{}: {}", one.name(), name(one.data_type()))).collect();
                format!("struct<{}>", members.join(", "))
            }
            DataType::Map(entry, _) if let DataType::Struct(pair) = entry.data_type() => {
                format!("map<string, {}>", name(pair[1].data_type()))
            }
            DataType::Timestamp(unit, zone) => {
                let unit = if *unit == TimeUnit::Nanosecond { "ns" } else { "us" };
                format!("timestamp[{unit}{}]", if zone.is_some() { ", tz=UTC" } else { "" })
            }
            DataType::Date32 => "date32[day]".into(),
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

/// What a table in SQL makes of lists, spans, objects and maps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SqlLists {
    /// As CSV and TSV hold them.
    Json,
    /// With DuckDB's `STRUCT` and `MAP`.
    Arrays,
}

/// Standard SQL has no unsigned integers, so they are widened.
fn sql_type(column: &Column, lists: SqlLists) -> String {
    let is_span = column.content == Content::Span;
    if lists == SqlLists::Json && (column.shape != Shape::Scalar || is_span) {
        return "JSON".into();
    }
    let name = match column.kind() {
        _ if column.shape == Shape::List => return sql_type(&column.members[0], lists) + "[]",
        _ if column.shape == Shape::Map => {
            return format!("MAP(TEXT, {})", sql_type(&column.members[0].members[1], lists));
        }
        _ if column.shape == Shape::Object => {
            let members = column.members.iter().zip(sql_names(&column.members));
            let members: Vec<String> =
                members.map(|(member, name)| format!("\"{name}\" {}", sql_type(member, lists))).collect();
            return format!("STRUCT({})", members.join(", "));
        }
        _ if is_span => "BIGINT[]",
        _ if column.content == Content::Line => "BIGINT",
        Kind::Bool => "BOOLEAN",
        Kind::U8 | Kind::I8 | Kind::I16 => "SMALLINT",
        Kind::U16 | Kind::I32 => "INTEGER",
        Kind::U32 | Kind::I64 => "BIGINT",
        Kind::U64 => "NUMERIC(20)",
        Kind::F64 => "DOUBLE PRECISION",
        Kind::Date => "DATE",
        Kind::Timestamp if column.typing.time().is_some_and(|(_, is_utc)| is_utc) => {
            "TIMESTAMP WITH TIME ZONE"
        }
        Kind::Timestamp => "TIMESTAMP",
        _ => "TEXT",
    };
    name.into()
}

/// Names that every database tells apart: most ignore case, and PostgreSQL reads only so many bytes.
fn sql_names(columns: &[Column]) -> Vec<String> {
    const LONGEST_NAME: usize = 63;
    let front = |name: &str, bytes: usize| name[..name.floor_char_boundary(bytes)].to_owned();
    let key = |name: &str| front(name, LONGEST_NAME).to_lowercase();
    let mut taken: FxHashSet<String> = columns.iter().map(|column| key(&column.name)).collect();
    let mut seen = FxHashSet::default();
    let distinct = |Column { name, .. }: &Column| {
        let mut numbered = (1..).map(|number| format!("{}_{number}", front(name, LONGEST_NAME - 8)));
        let renamed = (!seen.insert(key(name))).then(|| numbered.find(|name| taken.insert(key(name))));
        renamed.flatten().unwrap_or_else(|| name.clone())
    };
    columns.iter().map(distinct).collect()
}

pub fn sql_schema(layout: &Layout, lists: SqlLists) -> String {
    let line = |(column, name): (&Column, String)| {
        let null = if column.nullable { "" } else { " NOT NULL" };
        let remark = if name == column.name {
            String::new()
        } else {
            format!(" /* the field {} */", column.name.replace("*/", "* /"))
        };
        format!("  \"{name}\" {}{null}{remark}", sql_type(column, lists))
    };
    let lines: Vec<String> = layout.columns.iter().zip(sql_names(&layout.columns)).map(line).collect();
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

/// A key is required if every rule that has the object has it.
fn json_object(members: &[Column], rules: &[usize]) -> Value {
    let properties: Map<String, Value> = members
        .iter()
        .map(|member| (member.name.clone(), or_null(json_column(member), member.nullable)))
        .collect();
    let required = members.iter().filter(|member| rules.iter().all(|&rule| member.is_in_rule(rule)));
    json!({
        "type": "object",
        "properties": properties,
        "required": required.map(|member| &member.name).collect::<Vec<_>>(),
        "additionalProperties": false,
    })
}

fn json_column(column: &Column) -> Value {
    match (column.shape, &column.members[..]) {
        (Shape::List, [item]) => {
            json!({"type": "array", "items": or_null(json_column(item), item.typing.is_converted() || item.has_null_texts)})
        }
        (Shape::Map, [entry]) => {
            json!({"type": "object", "additionalProperties": or_null(json_column(&entry.members[1]), true)})
        }
        (Shape::Object, members) => json_object(
            members,
            &(0..column.sources.len()).filter(|&rule| column.is_in_rule(rule)).collect::<Vec<_>>(),
        ),
        _ => json_scalar(column),
    }
}

fn json_scalar(column: &Column) -> Value {
    match (column.kind(), column.kind().range(), column.typing.words()) {
        _ if column.content == Content::Span => {
            json!({"type": "array", "items": {"type": "integer"}, "minItems": 2, "maxItems": 2})
        }
        (_, Some((lowest, highest)), _) => json!({"type": "integer", "minimum": lowest, "maximum": highest}),
        (_, _, Some(values)) => json!({"type": "string", "enum": values}),
        (Kind::Bool, ..) => json!({"type": "boolean"}),
        (Kind::F64, ..) => json!({"type": "number"}),
        (Kind::Date, ..) => json!({"type": "string", "format": "date"}),
        (Kind::Timestamp, ..) if column.typing.time().is_some_and(|(_, is_utc)| is_utc) => {
            json!({"type": "string", "format": "date-time"})
        }
        // The format `date-time` needs an offset.
        (Kind::Timestamp, ..) => {
            json!({"type": "string", "pattern": r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z?$"})
        }
        _ => json!({"type": "string"}),
    }
}

/// The schema of one JSON line.
pub fn json_schema(layout: &Layout) -> Value {
    let record = json_object(&layout.columns, &(0..layout.columns_of_rule.len()).collect::<Vec<_>>());
    let version = [("$schema".to_owned(), "https://json-schema.org/draft/2020-12/schema".into())];
    Value::Object(version.into_iter().chain(record.as_object().cloned().unwrap_or_default()).collect())
}
