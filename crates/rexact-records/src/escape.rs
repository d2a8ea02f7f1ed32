//! Escaping for the text formats. Most text needs none, and a wide scan finds that out.

const LANES: usize = 16;

/// Whether any byte is `special`. The compiler turns each chunk's loop into vector instructions.
#[inline(always)]
pub fn any(bytes: &[u8], special: impl Fn(u8) -> bool) -> bool {
    let Some(last) = bytes.last_chunk::<LANES>() else { return bytes.iter().any(|&byte| special(byte)) };
    let mut found = last.map(|byte| u8::from(special(byte)));
    for chunk in bytes.as_chunks::<LANES>().0 {
        found = std::array::from_fn(|lane| found[lane] | u8::from(special(chunk[lane])));
    }
    u128::from_ne_bytes(found) != 0
}

#[inline(always)]
pub fn is_special_in_json(byte: u8) -> bool {
    (byte < 0x20) | (byte == b'"') | (byte == b'\\')
}

#[inline(always)]
pub fn is_special_in_csv(byte: u8) -> bool {
    (byte == b',') | (byte == b'"') | (byte == b'\n') | (byte == b'\r')
}

#[inline(always)]
pub fn is_special_in_tsv(byte: u8) -> bool {
    (byte == b'\t') | (byte == b'\\') | (byte == b'\n') | (byte == b'\r')
}

/// Copies `text`, with each `special` byte written by `escape`.
#[inline(always)]
fn copy(
    text: &str,
    out: &mut Vec<u8>,
    special: impl Fn(u8) -> bool + Copy,
    escape: impl Fn(u8, &mut Vec<u8>),
) {
    if !any(text.as_bytes(), special) {
        return out.extend_from_slice(text.as_bytes());
    }
    for chunk in text.as_bytes().chunks(LANES) {
        match any(chunk, special) {
            true => {
                chunk.iter().for_each(|&byte| if special(byte) { escape(byte, out) } else { out.push(byte) })
            }
            false => out.extend_from_slice(chunk),
        }
    }
}

fn backslashed(byte: u8, out: &mut Vec<u8>) {
    match byte {
        b'\t' => out.extend_from_slice(b"\\t"),
        b'\n' => out.extend_from_slice(b"\\n"),
        b'\r' => out.extend_from_slice(b"\\r"),
        0..0x20 => out.extend_from_slice(format!("\\u{byte:04x}").as_bytes()),
        _ => out.extend_from_slice(&[b'\\', byte]),
    }
}

pub fn json(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    copy(text, out, is_special_in_json, backslashed);
    out.push(b'"');
}

pub fn tsv(text: &str, out: &mut Vec<u8>) {
    copy(text, out, is_special_in_tsv, backslashed);
}

/// An empty string is quoted, which tells it from null.
pub fn csv(text: &str, out: &mut Vec<u8>) {
    if !text.is_empty() && !any(text.as_bytes(), is_special_in_csv) {
        return out.extend_from_slice(text.as_bytes());
    }
    out.push(b'"');
    copy(text, out, |byte| byte == b'"', |_, out| out.extend_from_slice(b"\"\""));
    out.push(b'"');
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wide_scan_misses_no_position() {
        for length in 1..70 {
            for (at, special) in
                (0..length).flat_map(|at| ['"', '\\', '\n', '\u{1}', 'é'].map(|special| (at, special)))
            {
                let text: String = (0..length).map(|index| if index == at { special } else { 'x' }).collect();
                let mut out = Vec::new();
                json(&text, &mut out);
                assert_eq!(out, serde_json::to_vec(&text).unwrap());
            }
        }
    }
}
