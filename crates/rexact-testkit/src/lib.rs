//! What the tests, the fuzz targets and the benchmarks share.

pub mod data;
pub mod generate;
pub mod logs;
pub mod logstash;
#[allow(unsafe_code)]
pub mod pcre2;
pub mod peers;

use rexact_reference::candidates::Order;
use rexact_reference::matching::StarRule;

/// The span of each group, from group 0.
pub type Spans = Vec<Option<(usize, usize)>>;

/// The reference's order for the policy with this name.
pub fn order_of(policy: &str) -> Order {
    match policy {
        "longest" => Order::Paper(StarRule::CKleene),
        "perl" => Order::Paper(StarRule::CKleenePrime),
        _ => Order::Posix,
    }
}
