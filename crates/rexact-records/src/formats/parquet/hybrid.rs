//! Parquet's hybrid of run-length encoding and bit packing, for dictionary keys and definition levels.

use arrow_buffer::NullBuffer;

fn varint(mut number: usize, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

fn repeated(value: u32, count: usize, width: u32, out: &mut Vec<u8>) {
    varint(count << 1, out);
    out.extend_from_slice(&value.to_le_bytes()[..width.div_ceil(8) as usize]);
}

/// Values are packed in groups of eight, so only the last ones of a page may leave a group unfilled.
fn packed(values: &[u32], width: u32, out: &mut Vec<u8>) {
    if values.is_empty() {
        return;
    }
    let groups = values.len().div_ceil(8);
    varint(groups << 1 | 1, out);
    let (start, length) = (out.len(), groups * width as usize);
    out.resize(start + length + 8, 0);
    let (room, mut bits, mut filled, mut at) = (&mut out[start..], 0_u64, 0, 0);
    for &value in values {
        bits |= u64::from(value) << filled;
        filled += width;
        room[at..at + 8].copy_from_slice(&bits.to_le_bytes());
        (at, bits, filled) = (at + filled as usize / 8, bits >> (filled & !7), filled & 7);
    }
    out.truncate(start + length);
}

/// The keys of a page, which are below `entries`, after their width in bits.
pub fn keys(keys: &[u32], entries: usize, out: &mut Vec<u8>) {
    let width = entries.next_power_of_two().ilog2().max(1);
    out.push(width as u8);
    // A shorter run would not pay for the two headers that it brings.
    let shortest_run = (64 / width as usize).max(8);
    let (mut written, mut at) = (0, 0);
    while let Some(&[first, ..]) = keys[at..].first_chunk::<8>() {
        let is_run = keys.get(at + shortest_run - 1) == Some(&first)
            && keys[at..at + shortest_run].iter().all(|&key| key == first);
        if !is_run {
            at += 8;
            continue;
        }
        let count = keys[at..].iter().take_while(|&&key| key == first).count();
        packed(&keys[written..at], width, out);
        repeated(first, count, width, out);
        at += count;
        written = at;
    }
    packed(&keys[written..], width, out);
}

/// Which of a page's `rows` have a value, after the length of that in bytes.
pub fn definition_levels(nulls: Option<&NullBuffer>, rows: usize, out: &mut Vec<u8>) {
    let mut levels = Vec::new();
    match nulls {
        None => repeated(1, rows, 1, &mut levels),
        Some(nulls) if nulls.null_count() == rows => repeated(0, rows, 1, &mut levels),
        // Arrow's bitmap is already packed as Parquet wants it.
        Some(nulls) => {
            varint(rows.div_ceil(8) << 1 | 1, &mut levels);
            levels.extend_from_slice(&nulls.validity()[..rows.div_ceil(8)]);
        }
    }
    out.extend((levels.len() as u32).to_le_bytes().iter().chain(&levels));
}
