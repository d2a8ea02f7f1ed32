//! The kind and the name of a column of values.

use std::collections::HashSet;

use super::pieces::{Field, Piece, Time, field, syntax};
use super::texts::{patterns, share};
use super::times;

pub const LEVELS: &str = "trace|debug[1-5]?|dbg|verbose|fine|finer|finest|config|info|information|inf|note|notice|system|log|warn|warning|wrn|error|err|severe|fatal|ftl|crit|critical|alert|emerg|emergency|panic|success|failure|trc";

patterns! {
    pub LEVEL = format!("^(?i:{LEVELS})$");
    COUNT = "^%{COUNT}$";
    SIGNED_COUNT = "^%{SIGNED_COUNT}$";
    DIGITS = r"^\d+$";
    FLOAT = r"^-?(?:0|[1-9]\d{0,14})(?:\.\d+)?$";
    EPOCH = r"^[12]\d{9}(?:\.\d+)?$";
    EPOCH_MS = r"^1\d{12}$";
    DURATION = r"^(?:0|[1-9]\d{0,14})(?:\.\d+)?(?<unit>ns|µs|us|ms|s)$";
    ADDRESS = "^%{IP}$";
    ADDRESS_AND_PORT = "^%{IPV4}:%{U16}$";
    STATUS = r"^(?:10[01]|[23]0\d|4[0-2]\d|444|499|5[0-2]\d)$";
    /// What most values of a string look like, and its name.
    LOOKS = concat!(
        r"^(?:(?<method>GET|POST|PUT|DELETE|HEAD|PATCH|OPTIONS|CONNECT)|(?<request>[A-Z]{3,7} [/h*].*)|(?<protocol>HTTP/[\d.]+)",
        r"|(?<agent>(?:Mozilla|curl|Wget|python-\w+|Go-http-client|okhttp)/.*)|(?<url>[a-z]+://\S+)|(?<path>/\S*)|(?<id>%{UUID}|\h{12,})",
        r"|(?<email>\S+@\S+\.[a-z]+)|(?<source>\S+\.[a-z]{1,5}:\d+)|(?<date>\d{4}[-/.]\d\d[-/.]\d\d)|(?<time>%{TIME})|(?<program>.+\.exe.*)",
        r"|(?<logger>[\w$#]+(?:(?:\.|::)[\w$]+)*(?:\.[A-Z]|::\w)[\w$]*)|(?<host>[a-zA-Z][-\w]*(?:\.[-\w]+){2,}))$"
    );
}

/// The name that says what most of these strings are.
pub fn name_by_looks(values: &[&str]) -> Option<&'static str> {
    let values: Vec<&str> = values.iter().copied().filter(|value| *value != "-").take(200).collect();
    let name = |value: &str| {
        let found = LOOKS.captures(value)?;
        LOOKS.capture_names().flatten().find(|name| found.name(name).is_some())
    };
    values
        .iter()
        .take(5)
        .filter_map(|value| name(value))
        .find(|first| share(&values, |value| name(value) == Some(first)) > 0.7)
}

/// The pieces for values that are all numbers, addresses or times, or `-`. `before` has the names so far.
pub fn typed(values: &[&str], before: &[&str]) -> Option<Vec<Piece>> {
    let present: Vec<&str> = values.iter().copied().filter(|value| *value != "-").collect();
    let all = |pattern: &rexact::Regex| present.iter().all(|value| pattern.is_match(value));
    let (has, first) = (|name| before.contains(&name), *present.first()?);
    let epoch = |body, format: &str| Field {
        time: Some(Time::Format(format.into(), None)),
        ..Field::new("epoch", body)
    };
    let float = |name| Field { is_float: true, ..Field::new(name, "%{DECIMAL}") };
    let unit = |value| DURATION.captures(value).map(|found| found["unit"].to_owned());
    let mut pieces = if all(&EPOCH) {
        vec![Piece::Field(epoch(if first.contains('.') { "%{NUMBER}" } else { "%{COUNT}" }, "epoch"))]
    } else if all(&EPOCH_MS) {
        vec![Piece::Field(epoch("%{COUNT}", "epoch-ms"))]
    } else if all(&COUNT) {
        let name = match before.last().copied() {
            Some("status") => "bytes",
            _ if all(&STATUS) && (has("method") || has("request") || has("path")) && !has("status") => {
                "status"
            }
            Some("time") if !has("level") => "pid",
            Some("level")
                if !has("pid")
                    && !all(&STATUS)
                    && 10 * present.iter().collect::<HashSet<_>>().len() <= present.len() + 9 =>
            {
                "pid"
            }
            Some("pid") if !has("level") => "tid",
            _ => "number",
        };
        vec![field(name, "%{COUNT}")]
    } else if all(&SIGNED_COUNT) {
        vec![field("number", "%{SIGNED_COUNT}")]
    } else if all(&DIGITS) {
        vec![field("id", "%{INT}")]
    } else if all(&FLOAT) {
        vec![Piece::Field(float("number"))]
    } else if let Some(unit) =
        unit(first).filter(|own| present.iter().all(|value| unit(value).as_ref() == Some(own)))
    {
        let name = format!("duration_{}", unit.replace('µ', "u"));
        let is_whole = present.iter().all(|value| !value.contains('.'));
        vec![if is_whole { field(&name, "%{COUNT}") } else { Piece::Field(float(&name)) }, syntax(&unit)]
    } else if all(&ADDRESS) {
        vec![field("ip", "%{IP}")]
    } else if all(&ADDRESS_AND_PORT) {
        vec![field("ip", "%{IPV4}"), syntax(":"), field("port", "%{U16}")]
    } else if let Some(time) = times::at_front(first).filter(|time| time.text == first) {
        let pattern = time.pattern();
        let is_alike = |value: &&str| {
            times::at_front(value).is_some_and(|own| own.text == *value && own.pattern() == pattern)
        };
        vec![Piece::Field(present.iter().all(is_alike).then(|| time.field(&present))??)]
    } else {
        return None;
    };
    if present.len() < values.len() {
        if let Piece::Field(field) = &mut pieces[0] {
            field.has_nulls = true;
        }
        pieces.insert(0, syntax("(?:"));
        pieces.push(syntax("|-)"));
    }
    Some(pieces)
}

/// A field of strings. `name` is for those that look like nothing in particular.
pub fn string(values: &[&str], name: &str, body: &str) -> Field {
    Field { has_nulls: values.contains(&"-"), ..Field::new(name_by_looks(values).unwrap_or(name), body) }
}

/// Gives `name` to the first field of `pieces`, and puts it before those of the others.
pub fn named(mut pieces: Vec<Piece>, name: &str) -> Vec<Piece> {
    let fields = pieces
        .iter_mut()
        .filter_map(|piece| if let Piece::Field(field) = piece { Some(field) } else { None });
    for (index, field) in fields.enumerate() {
        field.name =
            if index == 0 || field.is_again { name.to_owned() } else { format!("{name}_{}", field.name) };
    }
    pieces
}
