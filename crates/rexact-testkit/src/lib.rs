//! What the tests, the fuzz targets and the benchmarks share.

pub mod data;
pub mod generate;
pub mod logs;
pub mod logstash;
#[allow(unsafe_code)]
pub mod pcre2;
pub mod peers;

/// The span of each group, from group 0.
pub type Spans = Vec<Option<(usize, usize)>>;
