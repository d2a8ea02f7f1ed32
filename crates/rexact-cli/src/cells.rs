//! Values and commands as short texts for people.

use rexact::frontend::visible;
use rexact::records::Value;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// `None` for null.
pub fn text_of(value: &Value) -> Option<String> {
    let inner = |value: &Value| text_of(value).unwrap_or("null".into());
    Some(match value {
        Value::Text(text) => text.clone(),
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => format!("{number:?}"),
        Value::Bool(truth) => truth.to_string(),
        Value::Span(start, end) => format!("[{start}, {end}]"),
        Value::Timestamp(time) => time.to_string(),
        Value::DateTime(time) => time.to_string(),
        Value::Date(day) => day.to_string(),
        Value::List(items) => format!("[{}]", items.iter().map(inner).collect::<Vec<_>>().join(", ")),
        Value::Object(members) | Value::Map(members) => {
            let members: Vec<String> =
                members.iter().map(|(name, value)| format!("{name}: {}", inner(value))).collect();
            format!("{{{}}}", members.join(", "))
        }
        _ => return None,
    })
}

/// With `…` for what does not fit in so many columns.
pub fn cut(text: &str, width: usize) -> String {
    let (text, mut used) = (visible(text), 0);
    if text.width() <= width {
        return text;
    }
    let fits = |c: &char| {
        used += c.width().unwrap_or(0);
        used < width
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// `rexact extract` with these arguments, for a POSIX shell.
pub fn extract_command(arguments: impl IntoIterator<Item = String>) -> String {
    let quoted = |argument: String| {
        let is_plain =
            !argument.is_empty() && argument.chars().all(|c| c.is_alphanumeric() || "-_./=:,+@".contains(c));
        if is_plain { argument } else { format!("'{}'", argument.replace('\'', r"'\''")) }
    };
    arguments
        .into_iter()
        .fold("rexact extract".to_owned(), |command, argument| command + " " + &quoted(argument))
}
