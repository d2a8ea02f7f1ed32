//! Extraction from an Arrow column of strings, spread over threads.

mod strings;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use arrow_array::{Array, ArrayRef, RecordBatch};
use rexact_input::{Extent, Notice, NoticeKind, SLICE_BYTES, Slice, decode_line};

use self::strings::Strings;
pub use self::strings::is_text;
use crate::error::Error;
use crate::formats::batch::BatchBuilder;
use crate::pipeline::summary::Tally;
use crate::rows::finder::{Rejection, Request, RowFinder, Taken};
use crate::rows::table::SpanTable;
use crate::rows::trees::TreeReader;
use crate::task::Task;

const PORTION_ROWS: usize = 32 << 10;
/// The look for the next null goes no farther, since it is repeated after each row that does not match.
const NULL_LOOKAHEAD: usize = 16;

/// Some rows of one chunk, and the number of the chunk's first row.
type Portion<'a> = (&'a ArrayRef, Range<usize>, usize);

struct Worker<'l> {
    finder: RowFinder<'l>,
    trees: Option<TreeReader<'l>>,
    table: SpanTable,
    builder: BatchBuilder<'l>,
    /// The bytes of the rows in the builder.
    bytes: usize,
    /// The rows of a slice, side by side, so that one pass checks them all for UTF-8. A null has no lines.
    joined: Vec<u8>,
    extents: Vec<Extent>,
    batches: Vec<RecordBatch>,
    tally: Tally,
}

impl Worker<'_> {
    fn portion(&mut self, (chunk, rows, first): &Portion<'_>) -> Result<(Vec<RecordBatch>, Tally), Error> {
        let (strings, first, mut index) =
            (Strings::of(&chunk.slice(rows.start, rows.len())), first + rows.start, 0);
        while index < rows.len() {
            for decodes in [false, true] {
                self.join(&strings, index..rows.len(), first, decodes)?;
                if self.take_slice(first + index)? {
                    break;
                }
            }
            index += self.extents.len();
        }
        self.end_batch()?;
        self.tally.remarks = self.finder.take_remarks();
        self.builder.add_remarks(&mut self.tally.remarks);
        Ok((std::mem::take(&mut self.batches), std::mem::take(&mut self.tally)))
    }

    /// Gathers a slice from the front of `rows`. If it `decodes`, stray bytes are read as they are in a file.
    fn join(
        &mut self,
        strings: &Strings,
        rows: Range<usize>,
        first: usize,
        decodes: bool,
    ) -> Result<(), Error> {
        self.joined.clear();
        self.extents.clear();
        for index in rows {
            let (value, start) = (strings.get(index), self.joined.len());
            match value.filter(|_| decodes).map(decode_line) {
                Some(Cow::Owned(text)) => {
                    self.tally.legacy.add(1, || format!("row {}", first + index));
                    self.joined.extend_from_slice(text.as_bytes());
                }
                _ => self.joined.extend_from_slice(value.unwrap_or_default()),
            }
            if self.joined.len() > BatchBuilder::MOST_BYTES {
                let row = first + index;
                return Err(Error::Options(format!(
                    "row {row} is longer than the 2 GiB that an Arrow string can hold"
                )));
            }
            let (text, lines) = ((start as u32, self.joined.len() as u32), value.is_some().into());
            self.extents.push(Extent { text, lines, ..Extent::default() });
            if self.joined.len() >= SLICE_BYTES {
                break;
            }
        }
        Ok(())
    }

    /// Takes nothing, and returns false, if some row of the slice is not UTF-8.
    fn take_slice(&mut self, first: usize) -> Result<bool, Error> {
        if self.bytes + self.joined.len() > BatchBuilder::MOST_BYTES {
            self.end_batch()?;
        }
        let has_whole_characters =
            |text: &&str| self.extents.iter().all(|extent| text.is_char_boundary(extent.text.0 as usize));
        let Some(text) = simdutf8::basic::from_utf8(&self.joined).ok().filter(has_whole_characters) else {
            return Ok(false);
        };
        self.bytes += text.len();
        let mut slice = Slice { text, extents: &self.extents, ..Slice::default() };
        if let Some(trees) = &mut self.trees {
            trees.clear();
            for (Extent { text: (start, end), lines, .. }, row) in self.extents.iter().zip(first..) {
                let fault =
                    trees.read_row((*lines > 0).then(|| &self.joined[*start as usize..*end as usize]));
                fault
                    .into_iter()
                    .for_each(|fault| self.tally.not_wrapped.add(1, || format!("in row {row}, {fault}")));
            }
            slice = trees.slice();
        }
        let (count, mut next) = (self.extents.len(), 0);
        while next < count {
            let values = slice.extents[next..]
                .iter()
                .take_while(|extent| extent.lines > 0)
                .take(NULL_LOOKAHEAD)
                .count();
            let request = Request { records: next..next + values, skips_unmatched: false };
            let Taken { records, rejection, .. } = self.finder.fill(&slice, request, &mut self.table);
            next += records;
            if let Some(misfit @ Rejection::Misfit(_)) = &rejection {
                self.tally.misfit.add(1, || format!("in row {}, {misfit}", first + next));
            }
            if let Some(invalid @ Rejection::Invalid(_)) = &rejection {
                self.tally.outside.add(1, || format!("in row {}, {invalid}", first + next));
            }
            if values == 0 || rejection.is_some() {
                self.table.push_nulls();
                next += 1;
            }
            if self.table.is_full() || next == count {
                self.builder.extend(&self.table, &slice);
                self.table.clear();
            }
        }
        Ok(true)
    }

    fn end_batch(&mut self) -> Result<(), Error> {
        self.bytes = 0;
        self.batches.push(self.builder.finish().map_err(|error| Error::Internal(error.to_string()))?);
        Ok(())
    }
}

fn notices(Tally { legacy, misfit, remarks, not_wrapped: odd, outside, .. }: Tally) -> Vec<Notice> {
    let decoded = format!(
        "read {} of the rows as Windows-1252 where not valid UTF-8: the first is {}",
        legacy.times, legacy.first
    );
    let nulled = format!(
        "{} of the rows had a value that does not fit, and became null: {}",
        misfit.times, misfit.first
    );
    let all = [
        (legacy.times, NoticeKind::Encoding, decoded),
        (misfit.times, NoticeKind::Misfit, nulled),
        (
            odd.times,
            NoticeKind::OddInput,
            format!("{} of the rows were not XML with one record: {}", odd.times, odd.first),
        ),
        (
            outside.times,
            NoticeKind::Total,
            format!("{} of the rows lay outside the context: {}", outside.times, outside.first),
        ),
    ];
    all.into_iter()
        .filter(|notice| notice.0 > 0)
        .map(|(_, kind, message)| Notice::new(kind, message))
        .chain(remarks.notices())
        .collect()
}

/// As many rows as the chunks have. One that is null or is left out is null in every column.
pub fn extract_column(
    task: &Task,
    chunks: &[ArrayRef],
    threads: usize,
) -> Result<(Vec<RecordBatch>, Vec<Notice>), Error> {
    let (layout, mut portions, mut first) = (task.column_layout()?, Vec::<Portion<'_>>::new(), 0);
    for chunk in chunks {
        let starts = (0..chunk.len()).step_by(PORTION_ROWS);
        portions.extend(starts.map(|row| (chunk, row..chunk.len().min(row + PORTION_ROWS), first)));
        first += chunk.len();
    }
    let next = AtomicUsize::new(0);
    let work = || {
        let (finder, builder) = (RowFinder::new(&layout), BatchBuilder::new(&layout));
        let (joined, extents, batches, tally) = Default::default();
        let mut worker = Worker {
            finder,
            trees: layout.trees.as_deref().map(TreeReader::new),
            table: SpanTable::new(layout.columns.len()),
            builder,
            bytes: 0,
            joined,
            extents,
            batches,
            tally,
        };
        let indexes = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indexes.map_while(|index| Some((index, worker.portion(portions.get(index)?)))).collect::<Vec<_>>()
    };
    let mut done = std::thread::scope(|scope| {
        let spawned = (1..threads.min(portions.len())).map(|_| task.thread().spawn_scoped(scope, work));
        let (helpers, mut done) = (spawned.flatten().collect::<Vec<_>>(), work());
        for helper in helpers {
            done.extend(helper.join().map_err(|_| Error::panic())?);
        }
        Ok::<_, Error>(done)
    })?;
    done.sort_by_key(|(index, _)| *index);
    let (mut batches, mut tally) = (Vec::new(), Tally::default());
    for (_, made) in done {
        let (more, counts) = made?;
        batches.extend(more);
        tally.merge(counts);
    }
    Ok((batches, notices(tally)))
}
