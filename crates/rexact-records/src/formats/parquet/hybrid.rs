//! Parquet's hybrid of run-length encoding and bit packing, for dictionary keys and levels.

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
    out.resize(start + length + 16, 0);
    let (room, mut bits, mut filled, mut at) = (&mut out[start..], 0_u64, 0, 0);
    // Up to 16 bits wide, half a group fits in a word.
    let (whole, rest) = if width <= 16 { values.as_chunks::<8>() } else { (&[][..], values) };
    for group in whole {
        let half = |values: &[u32]| {
            u128::from(values.iter().rfold(0, |bits, &value| bits << width | u64::from(value)))
        };
        room[at..at + 16]
            .copy_from_slice(&(half(&group[..4]) | half(&group[4..]) << (4 * width)).to_le_bytes());
        at += width as usize;
    }
    for &value in rest {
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
    runs(keys, width, out);
}

/// Levels up to `highest`, after their length in bytes. If they can only be 0, a page has none.
pub fn levels(levels: &[u32], highest: i16, out: &mut Vec<u8>) {
    if highest > 0 {
        let start = out.len() + 4;
        out.resize(start, 0);
        runs(levels, highest.ilog2() + 1, out);
        let length = (out.len() - start) as u32;
        out[start - 4..start].copy_from_slice(&length.to_le_bytes());
    }
}

fn runs(keys: &[u32], width: u32, out: &mut Vec<u8>) {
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
        let groups = keys[at..]
            .as_chunks::<8>()
            .0
            .iter()
            .take_while(|group| group.iter().fold(0, |all, key| all | (key ^ first)) == 0);
        let count = 8 * groups.count();
        let count = count + keys[at + count..].iter().take_while(|&&key| key == first).count();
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

#[cfg(test)]
mod tests {
    #[test]
    fn packing_puts_each_bit_in_its_place_at_every_width() {
        for (width, count) in (1..=21).flat_map(|width| [1, 8, 21].map(|count| (width, count))) {
            let values: Vec<u32> =
                (1..=count).map(|n: u32| n.wrapping_mul(0x9E37_79B9) >> (32 - width)).collect();
            let mut out = Vec::new();
            super::packed(&values, width, &mut out);
            let bit = |at: u32| u32::from(out[1 + at as usize / 8] >> (at % 8) & 1);
            let read = |index: u32| (0..width).map(|place| bit(index * width + place) << place).sum();
            assert_eq!((0..count).map(read).collect::<Vec<u32>>(), values);
            assert_eq!(out.len() as u32, 1 + count.div_ceil(8) * width);
        }
    }
}
