//! The playground's server. `python/tests/test_playground.py` drives its page.

use std::io::{BufRead, BufReader, Read};
use std::net::TcpStream;
use std::process::Child;

use super::*;

struct Playground {
    child: Child,
    host: String,
    query: String,
}

impl Playground {
    fn start(mut command: Command) -> Playground {
        let (mut child, mut address) = (command.spawn().unwrap(), String::new());
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut address).unwrap();
        let (host, query) = address.trim().strip_prefix("http://").unwrap().split_once('/').unwrap();
        assert!(host.starts_with("127.0.0.1:") && query.len() > 32, "{address}");
        Playground { child, host: host.into(), query: query.into() }
    }

    fn send(&self, first_line: &str, headers: &str, body: &str) -> (u16, String) {
        let (mut stream, mut answer) = (TcpStream::connect(&self.host).unwrap(), Vec::new());
        let request = format!(
            "{first_line} HTTP/1.1\r\n{headers}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        // A request that is refused need not be read to its end.
        stream.write_all(request.as_bytes()).ok();
        stream.read_to_end(&mut answer).ok();
        let answer = String::from_utf8(answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.to_owned())
    }

    fn ask(&self, path: &str, pattern: &str, options: &str, sample: &str) -> (u16, String) {
        let body = json!({"pattern": pattern, "options": options, "sample": sample}).to_string();
        self.send(&format!("POST /{path}{}", self.query), &format!("Host: {}", self.host), &body)
    }
}

impl Drop for Playground {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

#[test]
fn only_its_own_page_with_the_token_is_answered() {
    let server = Playground::start(command(&["playground", "--no-open"]));
    let (own, query) = (format!("Host: {}", server.host), &*server.query);
    for path in ["GET /", "GET /start", "POST /match"] {
        let status = |query: &str, headers: &str| server.send(&format!("{path}{query}"), headers, "").0;
        assert_ne!(status(query, &format!("{own}\r\nOrigin: http://{}", server.host)), 403);
        assert_eq!(status("", &own), 403);
        assert_eq!(status(&format!("?token={}", "0".repeat(32)), &own), 403);
        assert_eq!(status(query, &own.replace("127.0.0.1", "example.com")), 403);
        assert_eq!(status(query, &format!("{own}\r\nOrigin: http://example.com")), 403);
        assert_eq!(status(query, &format!("{own}\r\nOrigin: null")), 403);
    }
    assert_ne!(Playground::start(command(&["playground", "--no-open"])).query, server.query);
}

#[test]
fn a_request_reads_no_file_and_raises_no_limit() {
    let folder = Folder::with(&[("named", b"MINE a+\n"), ("other", b"SECRET b+\n")]);
    let server = Playground::start(folder.command(&["playground", "--no-open", "--patterns=named"]));
    assert!(server.ask("records", "%{MINE:x}", "", "baa").1.contains(r#"[["aa"]]"#));
    for options in [
        "--patterns other",
        "-f other",
        "other",
        "-o made",
        "--unmatched made",
        "--budget 9G",
        "--max-size 9G",
    ] {
        assert!(server.ask("records", "a", options, "a").1.starts_with(r#"{"error""#), "{options}");
    }
    assert!(server.ask("match", "(a{900}){900}", "", "a").1.contains("limit"));
    assert_eq!(server.ask("match", "a", "", &"a".repeat(530_000)).0, 413);
    assert_eq!(folder.names(), ["named", "other"]);
}
