//! The lines in which container runtimes wrap what a program writes.

use serde_json::Value;

/// The form of a container runtime's log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wrapper {
    /// Docker's `json-file`: `{"log":"text\n","stream":"stdout","time":"…"}`.
    Docker,
    /// That of containerd and CRI-O, as Kubernetes has it: `TIME stdout F text`.
    Cri,
}

pub const STREAMS: [&str; 2] = ["stderr", "stdout"];

/// What one line says besides its text.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Header {
    /// The index among the [`STREAMS`].
    pub stream: usize,
    /// The program's line goes on in the stream's next.
    pub is_partial: bool,
}

impl Wrapper {
    /// Every wrapper.
    pub const ALL: &[Wrapper] = &[Wrapper::Docker, Wrapper::Cri];

    /// What `--unwrap` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Wrapper::Docker => "docker",
            Wrapper::Cri => "cri",
        }
    }

    /// Fills `time` and `text` from a line without its ending. `None` if it does not have this form.
    pub(crate) fn open(
        self,
        line: &[u8],
        is_quick: bool,
        time: &mut Vec<u8>,
        text: &mut Vec<u8>,
    ) -> Option<Header> {
        type Read = fn(&[u8], &mut Vec<u8>, &mut Vec<u8>) -> Option<Header>;
        let mut attempt = |read: Read| {
            time.clear();
            text.clear();
            read(line, time, text).filter(|_| looks_like_time(time))
        };
        match self {
            Wrapper::Cri => attempt(cri),
            Wrapper::Docker => is_quick.then(|| attempt(usual_docker)).flatten().or_else(|| attempt(docker)),
        }
    }
}

fn looks_like_time(text: &[u8]) -> bool {
    text.len() <= 40
        && text.is_ascii()
        && text.first().is_some_and(u8::is_ascii_digit)
        && text.get(10) == Some(&b'T')
}

fn stream_named(name: &[u8]) -> Option<usize> {
    STREAMS.iter().position(|known| known.as_bytes() == name)
}

fn cri(line: &[u8], time: &mut Vec<u8>, text: &mut Vec<u8>) -> Option<Header> {
    let mut words = line.splitn(4, |&byte| byte == b' ');
    time.extend_from_slice(words.next()?);
    let (stream, [tag @ (b'P' | b'F')] | [tag @ (b'P' | b'F'), b':', ..]) =
        (stream_named(words.next()?)?, words.next()?)
    else {
        return None;
    };
    text.extend_from_slice(words.next().unwrap_or_default());
    Some(Header { stream, is_partial: *tag == b'P' })
}

/// The text ends in a newline unless it is partial.
fn docker(line: &[u8], time: &mut Vec<u8>, text: &mut Vec<u8>) -> Option<Header> {
    let entry: Value = serde_json::from_str(&crate::decode::line(line)).ok()?;
    time.extend_from_slice(entry["time"].as_str()?.as_bytes());
    text.extend_from_slice(entry["log"].as_str()?.as_bytes());
    let stream = stream_named(entry["stream"].as_str()?.as_bytes())?;
    Some(Header { stream, is_partial: text.pop_if(|byte| *byte == b'\n').is_none() })
}

/// The same, for the keys in Docker's own order and the escapes that it writes.
fn usual_docker(line: &[u8], time: &mut Vec<u8>, text: &mut Vec<u8>) -> Option<Header> {
    let is_plain = simdutf8::basic::from_utf8(line).is_ok()
        && line.iter().fold(u8::MAX, |least, &byte| least.min(byte)) >= b' ';
    let mut rest = line.strip_prefix(br#"{"log":""#).filter(|_| is_plain)?;
    loop {
        let (plain, special) = rest.split_at(memchr::memchr2(b'"', b'\\', rest)?);
        text.extend_from_slice(plain);
        let (c, length) = match special {
            [b'"', ..] => break rest = special,
            [_, b'n', ..] => ('\n', 2),
            [_, b't', ..] => ('\t', 2),
            [_, b'r', ..] => ('\r', 2),
            [_, byte @ (b'"' | b'\\' | b'/'), ..] => (char::from(*byte), 2),
            [_, b'u', digits @ ..] => {
                let code = digits
                    .get(..4)?
                    .iter()
                    .try_fold(0, |code, &digit| Some(16 * code + char::from(digit).to_digit(16)?))?;
                (char::from_u32(code)?, 6)
            }
            _ => return None,
        };
        text.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
        rest = &special[length..];
    }
    let (stream, rest) = rest.strip_prefix(br#"","stream":""#)?.split_at_checked(6)?;
    let stamp = rest.strip_prefix(br#"","time":""#)?.strip_suffix(br#""}"#)?;
    time.extend_from_slice(memchr::memchr2(b'"', b'\\', stamp).is_none().then_some(stamp)?);
    Some(Header { stream: stream_named(stream)?, is_partial: text.pop_if(|byte| *byte == b'\n').is_none() })
}
