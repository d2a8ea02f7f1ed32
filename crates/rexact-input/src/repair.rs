//! Takes the holes out of a text, counts its lines, and remarks on what else may spoil its records.
//!
//! A hole is a run of NUL bytes that nobody wrote. Truncating a log while its writer goes on leaves one at the
//! start, and a crash leaves one in the middle. Clean text costs one vector pass, which also counts the lines.

use std::io::{self, Read};

use rexact_engine::{Census, FastPath, Matcher, hir::Hir};

use crate::ansi::ESCAPE;
use crate::head::{Reader, read_some};
use crate::notice::counted;

/// Inside a line, a run shorter than a sector of a disk may be padding that belongs there.
pub const SHORTEST_INNER_HOLE: usize = 512;

/// The odd bytes that the user knows of.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expected {
    pub nul: bool,
    pub escape: bool,
    /// Every rule matches only where a CR is text.
    pub cr: bool,
    /// Some rule does, so a CR must stay what it is.
    pub keeps_cr: bool,
}

impl Expected {
    /// A pattern expects a control character if some class of it singles that character out. To leave NUL out of
    /// a class, as `[^\x00 ]` does, is not to expect it.
    pub fn by<'a>(rules: impl Iterator<Item = &'a Matcher> + Clone) -> Expected {
        let singles_out = |wanted: char, neighbours: [char; 2], must_take: bool| {
            let is_such = |part: &Hir| {
                let Hir::Class(set, _) = part else { return false };
                let takes = set.contains(wanted);
                (takes || !must_take) && neighbours.iter().all(|&c| set.contains(c) != takes)
            };
            rules.clone().any(|rule| rule.lowered().hir.any(&is_such))
        };
        Expected {
            nul: singles_out('\0', ['\x01'; 2], true),
            escape: singles_out(ESCAPE.into(), ['\x1a', '\x1c'], false),
            cr: rules.clone().all(|rule| needs_cr(&rule.lowered().hir)),
            keeps_cr: rules.clone().any(|rule| needs_cr(&rule.lowered().hir)),
        }
    }
}

fn needs_cr(hir: &Hir) -> bool {
    match hir {
        Hir::Class(set, _) => set.as_single() == Some('\r'),
        Hir::Alternation(branches) => branches.iter().all(needs_cr),
        Hir::Repeat(repeat) if repeat.count.min == 0 => false,
        Hir::Look(_, look) if look.negated => false,
        _ => hir.children().iter().any(needs_cr),
    }
}

pub(crate) const ESCAPE_REMARK: &str = "there are terminal escape sequences, such as colour codes, which the pattern sees as text; --strip-ansi removes them";

pub struct Repairer {
    source: Reader,
    path: FastPath,
    /// Each is also set once it has been remarked on.
    pub known: Expected,
    /// NULs at the start of a line are a hole however few they are, unless the pattern expects some.
    shortest_leading_hole: u64,
    /// The LFs handed out so far.
    pub line_feeds: u64,
    /// The last byte that is no NUL.
    previous: u8,
    /// A run that is held back until its end shows what it is.
    nuls: u64,
    /// Where the first hole was, and the bytes of all.
    holes: Option<(u64, u64)>,
    repaired: io::Cursor<Vec<u8>>,
    has_ended: bool,
    /// Each with its line.
    pub remarks: Vec<(u64, String)>,
}

impl Repairer {
    /// `skipped` NULs came before the first byte of `source`.
    pub fn new(source: Reader, skipped: u64, known: Expected, path: FastPath) -> Repairer {
        Repairer {
            source,
            path,
            known,
            shortest_leading_hole: if known.nul { SHORTEST_INNER_HOLE as u64 } else { 1 },
            line_feeds: 0,
            previous: b'\n',
            nuls: skipped,
            holes: None,
            repaired: io::Cursor::default(),
            has_ended: false,
            remarks: Vec::new(),
        }
    }

    /// Returns 0 at the end of the text.
    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.repaired.read(buffer)?;
            if count > 0 || self.has_ended {
                self.line_feeds += Census::of(&buffer[..count], self.path).line_feeds;
                return Ok(count);
            }
            let count = read_some(&mut self.source, buffer)?;
            let (bytes, census) = (&buffer[..count], Census::of(&buffer[..count], self.path));
            if let Some(&last) = bytes.last().filter(|_| !census.has_nul && self.nuls == 0) {
                self.look_at(bytes, census);
                (self.previous, self.line_feeds) = (last, self.line_feeds + census.line_feeds);
                return Ok(count);
            }
            self.has_ended = count == 0;
            let (previous, repaired) = (self.previous, self.without_holes(bytes));
            let last = std::mem::replace(&mut self.previous, previous);
            self.look_at(&repaired, census);
            (self.previous, self.repaired) = (last, io::Cursor::new(repaired));
        }
    }

    fn remark(&mut self, before: &[u8], remark: &str) {
        self.remarks.push((self.line_after(before), remark.to_owned()));
    }

    fn line_after(&self, bytes: &[u8]) -> u64 {
        1 + self.line_feeds + memchr::memchr_iter(b'\n', bytes).count() as u64
    }

    /// Remarks on the first colour code and the first lone CR. `bytes` come right after `self.previous`.
    fn look_at(&mut self, bytes: &[u8], census: Census) {
        let previous = self.previous;
        let find = |is_inside: bool, first: u8, is_second: fn(u8) -> bool| {
            let straddling = (previous == first).then_some(0);
            let inside = memchr::memchr_iter(first, if is_inside { bytes } else { &[] }).map(|at| at + 1);
            straddling.into_iter().chain(inside).find(|&at| bytes.get(at).copied().is_some_and(is_second))
        };
        if !self.known.escape
            && let Some(at) = find(census.has_escape, ESCAPE, |byte| b"[](".contains(&byte))
        {
            self.known.escape = true;
            self.remark(&bytes[..at], ESCAPE_REMARK);
        }
        if !self.known.cr
            && let Some(at) = find(census.has_lone_cr, b'\r', |byte| byte != b'\n')
        {
            self.known.cr = true;
            let reason = if self.known.keeps_cr { "a rule needs one" } else { "other lines end in LF" };
            let advice = "if it ends a line, `tr '\\r' '\\n'` converts it";
            self.remark(&bytes[..at], &format!("a CR alone is read as text, since {reason}; {advice}"));
        }
    }

    fn without_holes(&mut self, mut bytes: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        loop {
            let nuls = leading_nuls(bytes);
            (self.nuls, bytes) = (self.nuls + nuls as u64, &bytes[nuls..]);
            if bytes.is_empty() && !self.has_ended {
                return out;
            }
            self.end_run(bytes.first().copied(), &mut out);
            let (text, rest) = bytes.split_at(memchr::memchr(0, bytes).unwrap_or(bytes.len()));
            let Some(&last) = text.last() else { return out };
            out.extend_from_slice(text);
            (self.previous, bytes) = (last, rest);
        }
    }

    fn end_run(&mut self, next: Option<u8>, out: &mut Vec<u8>) {
        let (nuls, starts_line) = (std::mem::take(&mut self.nuls), self.previous == b'\n');
        if nuls >= if starts_line { self.shortest_leading_hole } else { SHORTEST_INNER_HOLE as u64 } {
            let (line, bytes) = self.holes.unwrap_or_else(|| (self.line_after(out), 0));
            self.holes = Some((line, bytes + nuls));
            // What follows a hole was written later, and is no part of the line that it cut.
            out.extend((!starts_line && next.is_some_and(|next| !b"\r\n".contains(&next))).then_some(b'\n'));
        } else if nuls > 0 {
            if !std::mem::replace(&mut self.known.nul, true) {
                self.remark(out, "a NUL byte inside a line is read as text; if this is UTF-16, --encoding says so, and `tr -d '\\0'` removes such bytes");
            }
            out.resize(out.len() + nuls as usize, 0);
        }
    }

    /// Adds what can be said only at the end of the text.
    pub fn close(&mut self) {
        if let Some((line, bytes)) = self.holes.take() {
            let nuls = counted(bytes, "NUL byte");
            let remark =
                format!("skipped {nuls}, as a log has that was truncated in place or cut by a crash");
            self.remarks.push((line, remark));
        }
    }
}

pub fn leading_nuls(bytes: &[u8]) -> usize {
    let words = 16 * bytes.as_chunks::<16>().0.iter().take_while(|&&word| word == [0; 16]).count();
    words + bytes[words..].iter().take_while(|&&byte| byte == 0).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Trickle(io::Cursor<Vec<u8>>, usize);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..self.1])
        }
    }

    #[test]
    fn how_the_reads_fall_changes_nothing() {
        let hole = "\0".repeat(SHORTEST_INNER_HOLE);
        let text = format!("\0\0a\r\nb\0c\n\0d{hole}e\x1b[m\r\nf{hole}\ng\rh\n{hole}");
        for size in [1, 2, 3, 7, 64, 4096] {
            let source = Box::new(Trickle(io::Cursor::new(text.clone().into_bytes()), size));
            let mut repairer = Repairer::new(source, 0, Expected::default(), FastPath::Auto);
            let (mut out, mut buffer) = (Vec::new(), [0; 4096]);
            while let count @ 1.. = repairer.read(&mut buffer).unwrap() {
                out.extend_from_slice(&buffer[..count]);
            }
            repairer.close();
            assert_eq!((&out[..], repairer.line_feeds), (&b"a\r\nb\0c\nd\ne\x1b[m\r\nf\ng\rh\n"[..], 6));
            let remarks: Vec<_> =
                repairer.remarks.iter().map(|(line, remark)| (*line, &remark[..12])).collect();
            assert_eq!(
                remarks,
                [(2, "a NUL byte i"), (4, "there are te"), (6, "a CR alone i"), (1, "skipped 1539")]
            );
        }
    }
}
