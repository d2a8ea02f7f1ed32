//! From files and streams to records of text.
//!
//! The [`sources`] are opened in turn: [`unpack`]ed, and taken apart if they are an [`archive`]. Each is then
//! [`decode`]d, gets its [`line_ends`] and its [`repair`], and is cut into [`blocks`]. The lines of a container are also [`unwrap`]ped. All that is done by one
//! thread at a time. Each thread then splits its own block into [`records`]. XML [`documents`] are decoded, and then cut in their own way.

mod ansi;
mod archive;
mod blocks;
mod decode;
mod documents;
mod head;
mod line_ends;
mod notice;
mod record_start;
mod records;
mod repair;
mod small_file;
mod sources;
mod unpack;
mod unwrap;
mod wrapper;

pub use encoding_rs::Encoding;

pub use crate::blocks::{Block, BlockReader};
pub use crate::decode::{encoding_named, line as decode_line};
pub use crate::documents::{Documents, Portion};
pub use crate::notice::{Notice, NoticeKind, cause, counted};
pub use crate::record_start::RecordStart;
pub use crate::records::{Extent, Record, SLICE_BYTES, Slice, Splitter, TreeMatch};
pub use crate::repair::Expected;
pub use crate::small_file::read_text;
pub use crate::sources::{Progress, Source};
pub use crate::unwrap::{Envelope, Unwrapper};
pub use crate::wrapper::{STREAMS, Wrapper};
