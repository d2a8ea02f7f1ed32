//! Extraction from Arrow string columns, spread over threads.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use arrow_array::{Array, ArrayRef, RecordBatch};
use rexact_records::{BatchBuilder, Extractor, Layout, Provenance, Rejection};

use crate::strings::{Strings, text};

const PIECE_ROWS: usize = 32 << 10;

/// Some rows of one chunk, and the number of the chunk's first row.
type Piece<'a> = (&'a ArrayRef, Range<usize>, usize);

/// How many rows something befell, and what there is to say of the first.
#[derive(Default)]
struct Count {
    rows: usize,
    first: Option<String>,
}

impl Count {
    fn add(&mut self, describe: impl FnOnce() -> String) {
        self.rows += 1;
        self.first.get_or_insert_with(describe);
    }

    fn merge(&mut self, later: Count) {
        (self.rows, self.first) = (self.rows + later.rows, self.first.take().or(later.first));
    }
}

#[derive(Default)]
pub struct Made {
    pub batches: Vec<RecordBatch>,
    misfits: Count,
    not_utf8: Count,
}

impl Made {
    pub fn misfit_warning(&self) -> Option<String> {
        let Count { rows, first } = &self.misfits;
        Some(format!(
            "{rows} of the rows had a value that does not fit, and became null: {}",
            first.as_ref()?
        ))
    }

    pub fn decode_warning(&self) -> Option<String> {
        let Count { rows, first } = &self.not_utf8;
        Some(format!(
            "read {rows} of the rows as Windows-1252 where not valid UTF-8: the first is {}",
            first.as_ref()?
        ))
    }
}

struct Worker<'l> {
    extractor: Extractor<'l>,
    builder: BatchBuilder<'l>,
}

impl Worker<'_> {
    fn piece(&mut self, (chunk, rows, first): &Piece<'_>) -> Result<Made, String> {
        let strings = Strings::of(&chunk.slice(rows.start, rows.len()));
        let (mut made, mut bytes) = (Made::default(), 0);
        for (index, row) in (0..rows.len()).zip(first + rows.start..) {
            let text = strings.get(index).map(text);
            if let Some(Cow::Owned(_)) = text {
                made.not_utf8.add(|| format!("row {row}"));
            }
            let length = text.as_deref().map_or(0, str::len);
            if length > BatchBuilder::MOST_BYTES {
                return Err(format!("row {row} is longer than the 2 GiB that an Arrow string can hold"));
            } else if bytes + length > BatchBuilder::MOST_BYTES {
                made.batches.push(self.builder.finish().map_err(|error| error.to_string())?);
                bytes = 0;
            }
            bytes += length;
            let provenance = Provenance::default();
            match text.map(|text| self.extractor.extract(&text, &provenance, |row| self.builder.row(row))) {
                Some(Ok(())) => continue,
                Some(Err(misfit @ Rejection::Misfit { .. })) => {
                    made.misfits.add(|| format!("in row {row}, {misfit}"))
                }
                _ => {}
            }
            self.builder.null_row();
        }
        made.batches.push(self.builder.finish().map_err(|error| error.to_string())?);
        Ok(made)
    }
}

/// As many rows as the chunks have.
pub fn extract(layout: &Layout, chunks: &[ArrayRef], threads: usize) -> Result<Made, String> {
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
        let Made { batches, misfits, not_utf8 } = made?;
        all.batches.extend(batches);
        all.misfits.merge(misfits);
        all.not_utf8.merge(not_utf8);
    }
    Ok(all)
}
