//! Sums an access log by method: `cargo run --example access_log < examples/access.log`.

use std::collections::BTreeMap;
use std::io::BufRead;

use rexact::FromMatch;

#[derive(FromMatch, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Method {
    Get,
    Head,
    Post,
    Put,
    Delete,
}

// Make `status` a `u8`, or drop the `Option`, and the compiler shows a line that would have broken it.
#[derive(FromMatch)]
#[rexact(
    pattern = r#""(?<method>GET|HEAD|POST|PUT|DELETE) (?<path>\S+) [^"]*" (?<status>\d{3}) (?:(?<bytes>\d{1,19})|-) "#
)]
struct Hit<'a> {
    method: Method,
    path: &'a str,
    status: u16,
    bytes: Option<u64>,
}

fn main() -> std::io::Result<()> {
    let mut sent: BTreeMap<Method, u128> = BTreeMap::new();
    for line in std::io::stdin().lock().lines() {
        let line = line?;
        let Some(hit) = Hit::from_match(&line) else {
            eprintln!("not understood: {line}");
            continue;
        };
        *sent.entry(hit.method).or_default() += u128::from(hit.bytes.unwrap_or(0));
        if hit.status >= 400 {
            println!("{} {}", hit.status, hit.path);
        }
    }
    sent.iter().for_each(|(method, bytes)| println!("{method:?}: {bytes} bytes"));
    Ok(())
}
