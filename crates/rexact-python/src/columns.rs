//! Extraction from Arrow string columns, spread over threads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayAccessor, ArrayRef, RecordBatch};
use arrow_schema::DataType;
use rexact_records::{BatchBuilder, Extractor, Layout, Provenance, Rejection};

const PIECE_ROWS: usize = 32 << 10;

/// Some rows of one chunk, and the number of the chunk's first row.
type Piece<'a> = (&'a ArrayRef, Range<usize>, usize);

#[derive(Default)]
struct Made {
    batches: Vec<RecordBatch>,
    misfits: usize,
    first_misfit: Option<String>,
}

pub fn is_text(data_type: &DataType) -> bool {
    matches!(data_type, DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View | DataType::Null)
}

fn is_utf8(bytes: &[u8]) -> bool {
    // `is_ascii` takes the last bytes one by one, which on short rows costs half as much as the match.
    let is_ascii = match bytes.last_chunk::<16>() {
        Some(last) => {
            let words = bytes.as_chunks::<16>().0.iter().chain([last]);
            words.fold(0, |all, &word| all | u128::from_ne_bytes(word)) & u128::from_ne_bytes([0x80; 16]) == 0
        }
        None => bytes.is_ascii(),
    };
    is_ascii || simdutf8::basic::from_utf8(bytes).is_ok()
}

struct Worker<'l> {
    extractor: Extractor<'l>,
    builder: BatchBuilder<'l>,
}

impl Worker<'_> {
    fn piece(&mut self, (chunk, rows, first): &Piece<'_>) -> Result<Made, String> {
        fn texts<'a>(
            array: impl ArrayAccessor<Item = &'a str>,
            rows: &Range<usize>,
        ) -> impl Iterator<Item = Option<&'a str>> {
            rows.clone().map(move |row| array.is_valid(row).then(|| array.value(row)))
        }
        let first = first + rows.start;
        match chunk.data_type() {
            DataType::Utf8 => self.rows(texts(chunk.as_string::<i32>(), rows), first),
            DataType::LargeUtf8 => self.rows(texts(chunk.as_string::<i64>(), rows), first),
            DataType::Utf8View => self.rows(texts(chunk.as_string_view(), rows), first),
            _ => self.rows(rows.clone().map(|_| None), first),
        }
    }

    fn rows<'a>(
        &mut self,
        texts: impl Iterator<Item = Option<&'a str>>,
        first: usize,
    ) -> Result<Made, String> {
        let (mut made, mut bytes) = (Made::default(), 0);
        for (text, row) in texts.zip(first..) {
            let length = text.map_or(0, str::len);
            if length > BatchBuilder::MOST_BYTES {
                return Err(format!("row {row} is longer than the 2 GiB that an Arrow string can hold"));
            } else if bytes + length > BatchBuilder::MOST_BYTES {
                made.batches.push(self.builder.finish().map_err(|error| error.to_string())?);
                bytes = 0;
            }
            bytes += length;
            // Arrow's C interface takes the producer's word for it.
            if text.is_some_and(|text| !is_utf8(text.as_bytes())) {
                return Err(format!("row {row} is not valid UTF-8"));
            }
            match text
                .map(|text| self.extractor.extract(text, &Provenance::default(), |row| self.builder.row(row)))
            {
                Some(Ok(())) => continue,
                Some(Err(misfit @ Rejection::Misfit { .. })) => {
                    made.misfits += 1;
                    made.first_misfit.get_or_insert_with(|| format!("in row {row}, {misfit}"));
                }
                _ => {}
            }
            self.builder.null_row();
        }
        made.batches.push(self.builder.finish().map_err(|error| error.to_string())?);
        Ok(made)
    }
}

/// As many rows as the chunks have, and a warning if some values did not fit their kinds.
pub fn extract(
    layout: &Layout,
    chunks: &[ArrayRef],
    threads: usize,
) -> Result<(Vec<RecordBatch>, Option<String>), String> {
    let (mut pieces, mut first): (Vec<Piece<'_>>, usize) = (Vec::new(), 0);
    for chunk in chunks {
        pieces.extend(
            (0..chunk.len())
                .step_by(PIECE_ROWS)
                .map(|row| (chunk, row..chunk.len().min(row + PIECE_ROWS), first)),
        );
        first += chunk.len();
    }
    let next = AtomicUsize::new(0);
    let work = || {
        let mut worker = Worker { extractor: Extractor::new(layout), builder: BatchBuilder::new(layout) };
        let indexes = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indexes.map_while(|index| Some((index, worker.piece(pieces.get(index)?)))).collect::<Vec<_>>()
    };
    let mut done = std::thread::scope(|scope| {
        let spawned =
            (1..threads.min(pieces.len())).map(|_| std::thread::Builder::new().spawn_scoped(scope, work));
        let helpers: Vec<_> = spawned.flatten().collect();
        let own = work();
        let theirs = helpers
            .into_iter()
            .flat_map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        own.into_iter().chain(theirs).collect::<Vec<_>>()
    });
    done.sort_by_key(|(index, _)| *index);
    let mut all = Made::default();
    for (_, made) in done {
        let Made { batches, misfits, first_misfit } = made?;
        all.batches.extend(batches);
        (all.misfits, all.first_misfit) = (all.misfits + misfits, all.first_misfit.or(first_misfit));
    }
    let warning = all.first_misfit.map(|first| {
        format!("{} of the rows had a value that does not fit, and became null: {first}", all.misfits)
    });
    Ok((all.batches, warning))
}
