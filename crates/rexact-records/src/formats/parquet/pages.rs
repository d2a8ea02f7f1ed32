//! Compresses pages, and gathers them into a column chunk.

use bytes::Bytes;
use parquet::basic::{self, Encoding, PageType, ZstdLevel};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::{ColumnChunkMetaData, PageEncodingStats};
use parquet::file::statistics::Statistics;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;

use crate::options::Compression;

/// The default of the `zstd` command.
const ZSTD_LEVEL: i32 = 3;

pub fn codec_of(compression: Compression) -> basic::Compression {
    match compression {
        Compression::Snappy => basic::Compression::SNAPPY,
        Compression::Zstd => basic::Compression::ZSTD(ZstdLevel::try_new(ZSTD_LEVEL).unwrap_or_default()),
        Compression::None => basic::Compression::UNCOMPRESSED,
    }
}

/// One thread's compressors, and their working memory.
pub struct Compressor {
    compression: Compression,
    snappy: snap::raw::Encoder,
    zstd: Option<zstd::bulk::Compressor<'static>>,
    out: Vec<u8>,
}

impl Compressor {
    pub fn new(compression: Compression) -> Compressor {
        Compressor { compression, snappy: snap::raw::Encoder::new(), zstd: None, out: Vec::new() }
    }

    /// The bytes at which a page is full. Snappy looks back no farther than 64 KiB.
    pub fn page_bytes(&self) -> usize {
        if self.compression == Compression::Zstd { 1 << 20 } else { 64 << 10 }
    }

    fn compress(&mut self, page: &[u8]) -> Result<Bytes> {
        Ok(match self.compression {
            Compression::None => Bytes::copy_from_slice(page),
            Compression::Snappy => {
                self.out.resize(self.out.len().max(snap::raw::max_compress_len(page.len())), 0);
                let length = self
                    .snappy
                    .compress(page, &mut self.out)
                    .map_err(|error| ParquetError::External(error.into()))?;
                Bytes::copy_from_slice(&self.out[..length])
            }
            Compression::Zstd => {
                let zstd = self.zstd.take().map_or_else(|| zstd::bulk::Compressor::new(ZSTD_LEVEL), Ok)?;
                self.zstd.insert(zstd).compress(page)?.into()
            }
        })
    }
}

/// The pages of one column in one row group. Either all of its data pages have keys, or none has.
pub struct Chunk {
    bytes: TrackedWrite<Vec<u8>>,
    uncompressed_bytes: usize,
    /// Where the data pages start, if a dictionary comes first.
    after_dictionary: Option<usize>,
    data_pages: i32,
    /// The same, unless the column is in a list.
    rows: usize,
    entries: usize,
}

impl Chunk {
    pub fn new(mut memory: Vec<u8>) -> Chunk {
        memory.clear();
        Chunk {
            bytes: TrackedWrite::new(memory),
            uncompressed_bytes: 0,
            after_dictionary: None,
            data_pages: 0,
            rows: 0,
            entries: 0,
        }
    }

    fn encoding(&self) -> Encoding {
        if self.after_dictionary.is_some() { Encoding::RLE_DICTIONARY } else { Encoding::PLAIN }
    }

    fn add(&mut self, page: Page, uncompressed_bytes: usize) -> Result<()> {
        let written = SerializedPageWriter::new(&mut self.bytes)
            .write_page(CompressedPage::new(page, uncompressed_bytes))?;
        self.uncompressed_bytes += written.uncompressed_size;
        Ok(())
    }

    pub fn add_dictionary(&mut self, page: &[u8], entries: usize, compressor: &mut Compressor) -> Result<()> {
        let (buf, num_values) = (compressor.compress(page)?, entries as u32);
        self.add(
            Page::DictionaryPage { buf, num_values, encoding: Encoding::PLAIN, is_sorted: false },
            page.len(),
        )?;
        self.after_dictionary = Some(self.bytes.bytes_written());
        Ok(())
    }

    pub fn add_data(
        &mut self,
        page: &[u8],
        rows: usize,
        entries: usize,
        compressor: &mut Compressor,
    ) -> Result<()> {
        (self.data_pages, self.rows, self.entries) =
            (self.data_pages + 1, self.rows + rows, self.entries + entries);
        let data = Page::DataPage {
            buf: compressor.compress(page)?,
            num_values: entries as u32,
            encoding: self.encoding(),
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        };
        self.add(data, page.len())
    }

    /// The chunk, as the file's writer takes it.
    pub fn close(
        self,
        descriptor: ColumnDescPtr,
        statistics: Statistics,
        compressor: &Compressor,
    ) -> Result<(Bytes, ColumnCloseResult)> {
        let pages = |page_type, encoding, count| PageEncodingStats { page_type, encoding, count };
        let dictionary = self.after_dictionary.map(|_| pages(PageType::DICTIONARY_PAGE, Encoding::PLAIN, 1));
        let data = pages(PageType::DATA_PAGE, self.encoding(), self.data_pages);
        let metadata = ColumnChunkMetaData::builder(descriptor)
            .set_compression(codec_of(compressor.compression))
            .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, self.encoding()])
            .set_page_encoding_stats(dictionary.into_iter().chain([data]).collect())
            .set_total_compressed_size(self.bytes.bytes_written() as i64)
            .set_total_uncompressed_size(self.uncompressed_bytes as i64)
            .set_num_values(self.entries as i64)
            .set_dictionary_page_offset(self.after_dictionary.map(|_| 0))
            .set_data_page_offset(self.after_dictionary.unwrap_or(0) as i64)
            .set_statistics(statistics)
            .build()?;
        let close = ColumnCloseResult {
            bytes_written: self.bytes.bytes_written() as u64,
            rows_written: self.rows as u64,
            metadata,
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        };
        Ok((self.bytes.into_inner()?.into(), close))
    }
}
