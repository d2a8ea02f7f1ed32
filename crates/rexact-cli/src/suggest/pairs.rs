//! `key=value` pairs: one that every line has in the same place, and those in any order at the end of a line.

use super::pieces::{Field, Piece, escaped, field, syntax};
use super::texts::{patterns, share};
use super::values;

const KEY: &str = r"[a-zA-Z_@][-\w.]*";
const MOST_KEYS: usize = 24;

patterns! {
    pub PAIR = format!(r#"^(?<key>{KEY})=(?<value>"%{{QUOTED}}"|\S*)"#);
    ANY_PAIR = format!(r#"(?<key>{KEY})=(?<value>"%{{QUOTED}}"|\S*)"#);
    /// Some words, and then only pairs.
    TAIL = format!(r#"^(?<words>.*?)(?<pairs>(?:(?:^| +){KEY}=(?:"%{{QUOTED}}"|\S*))+) *$"#);
}

/// The key and its value, which is named after it. `word` is the pattern of a value with no quotes.
pub fn pair(key: &str, written: &[&str], word: &str) -> Vec<Piece> {
    let is_quoted = |value: &str| value.len() > 1 && value.starts_with('"') && value.ends_with('"');
    let values: Vec<&str> =
        written.iter().map(|&one| if is_quoted(one) { &one[1..one.len() - 1] } else { one }).collect();
    let quoted = |inner: Vec<Piece>| [vec![syntax("\"")], inner, vec![syntax("\"")]].concat();
    let string = |body: &str| Field { has_nulls: values.contains(&"-"), ..Field::new(key, body) };
    let word = if values.contains(&"") {
        word.replace("%{NOTSPACE}", r"\S*").replace("]+", "]*")
    } else {
        word.to_owned()
    };
    let (with_quotes, typed) =
        (written.iter().filter(|value| is_quoted(value)).count(), values::typed(&values, &[]));
    // Most writers of pairs add quotes where a value needs them.
    let is_prose = ["msg", "message", "err", "error"].contains(&key);
    let value = match typed {
        Some(typed) if with_quotes == 0 => typed,
        Some(typed) if with_quotes == values.len() => quoted(typed),
        _ if with_quotes == 0 && !is_prose => vec![Piece::Field(string(&word))],
        _ => {
            let bare = Piece::Field(Field { is_again: true, ..string(&word) });
            [
                vec![syntax("(?:")],
                quoted(vec![Piece::Field(string("%{QUOTED}"))]),
                vec![syntax("|"), bare, syntax(")")],
            ]
            .concat()
        }
    };
    [vec![syntax(&escaped(&format!("{key}=")))], values::named(value, key)].concat()
}

/// The pieces for all of `rests`, if those mostly end in pairs with keys in common. `gap` is what they start with.
pub fn tail(rests: &[&str], gap: &str) -> Option<Vec<Piece>> {
    let found: Vec<_> = rests.iter().filter_map(|rest| TAIL.captures(rest.trim_start())).collect();
    let mut columns: Vec<(&str, Vec<&str>)> = Vec::new();
    for pair in found
        .iter()
        .filter_map(|line| line.name("pairs"))
        .flat_map(|pairs| ANY_PAIR.captures_iter(pairs.as_str()))
    {
        let [key, value] = ["key", "value"].map(|name| pair.name(name).map_or("", |part| part.as_str()));
        let known = columns.iter().position(|column| column.0 == key);
        let index = known.unwrap_or_else(|| (columns.len(), columns.push((key, Vec::new()))).0);
        columns[index].1.push(value);
        if columns.len() > 20 * MOST_KEYS {
            return None;
        }
    }
    let with_pairs = found.len() as f64 / rests.len() as f64;
    let has_words = found.iter().any(|line| !line["words"].is_empty())
        || with_pairs + share(rests, |rest| rest.trim().is_empty()) < 0.999;
    // In a message that only now and then ends in a pair, the pairs are words like any other.
    if found.is_empty() || has_words && columns.iter().all(|column| 10 * column.1.len() < 8 * rests.len()) {
        return None;
    }
    let mut counts: Vec<usize> = columns.iter().map(|column| column.1.len()).collect();
    counts.sort_unstable();
    let fewest = counts[counts.len().saturating_sub(MOST_KEYS)].max(rests.len() / 50);
    let mut pieces = if has_words { vec![syntax(gap), field("message", "%{DATA}")] } else { Vec::new() };
    let between = if has_words || !gap.is_empty() { " +" } else { "(?:^| +)" };
    pieces.push(syntax(&format!("(?:{between}(?:")));
    for (key, values) in columns.iter().filter(|column| column.1.len() >= fewest) {
        pieces.extend(pair(key, values, "%{NOTSPACE}").into_iter().chain([syntax("|")]));
    }
    // What fits none of those is kept, if only the last of a line.
    pieces.extend([field("other", r#"[-@.\w]+=(?:"%{QUOTED}"|\S*)"#), syntax("))* *$")]);
    Some(pieces)
}
