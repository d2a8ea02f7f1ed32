use clap::ArgMatches;
use rexact_analysis::{Subject, Verdict};
use rexact_engine::{Engine, RuleScratch, Scratch};
use rexact_records::Rejection;
use rexact_syntax::{Piece, Template};

use super::proofs::check_report;
use crate::args::Replace;
use crate::diagnostics::tell;
use crate::failure::{Failure, Status};
use crate::input::Record;
use crate::stream::{Destination, Job, Stream, Turn, Worker};

const MOST_BYTES: usize = 4 << 20;

struct Rewrite {
    subject: Subject,
    templates: Vec<Template>,
    global: bool,
    /// Every line of the output must be one that the proof covers.
    is_proved: bool,
}

struct Rewriter<'a> {
    job: &'a Rewrite,
    rules: RuleScratch,
    context: Vec<Scratch>,
    out: String,
    line_ends: LineEnds,
    /// The last record had no newline, so one must come before any that follows from the next file.
    is_unended: bool,
}

/// Gives the lines of a record their own endings back. In its text they all end in LF.
#[derive(Default)]
struct LineEnds {
    /// Where each LF of the text stands that was something else, and what it was.
    others: Vec<(usize, &'static str)>,
    /// For a newline that the template adds.
    usual: &'static str,
}

impl LineEnds {
    fn read(&mut self, record: &Record<'_>) {
        self.others.clear();
        if record.lines > 1 {
            let places = memchr::memchr_iter(b'\n', record.text.as_bytes());
            self.others.extend(places.zip(record.endings()).filter(|&(_, ending)| ending != "\n"));
        }
        self.usual = match record.ending() {
            "" => self.others.first().map_or("\n", |other| other.1),
            ending => ending,
        };
    }

    fn copy(&self, text: &str, (mut start, end): (usize, usize), out: &mut String) {
        let inside = &self.others[self.others.partition_point(|other| other.0 < start)..];
        for &(at, ending) in inside.iter().take_while(|other| other.0 < end) {
            out.extend([&text[start..at], ending]);
            start = at + 1;
        }
        out.push_str(&text[start..end]);
    }
}

pub fn run(args: Replace, matches: &ArgMatches) -> Result<Status, Failure> {
    let mut rules = args.rules.resolve(matches, args.template.into_iter().chain(args.files))?;
    let (template, subject) = (rules.next_text("template")?, rules.subject_for_files());
    let templates = subject.templates(&template)?;
    if let Some(expected) = &args.expect {
        if args.global {
            return Err(
                "--expect cannot be used with -g: the proof covers the first match of a line only".into()
            );
        }
        let claims = [subject.rewrite_claim(&template, expected)?];
        let verdict = subject.check(&claims);
        if verdict != Verdict::Proved {
            tell(&format!("{}nothing was read or rewritten", check_report(&claims, &verdict)));
            return Ok(Status::of(&verdict));
        }
    }
    let job = Rewrite { subject, templates, global: args.global, is_proved: args.expect.is_some() };
    Stream::new(&args.stream, &rules)?.run(|destination| Ok((job, (destination, false))))
}

/// The destination, and whether the last line written lacks its newline.
type Writer = (Destination, bool);

impl Job for Rewrite {
    type Writer = Writer;

    fn worker(&self) -> impl Worker<Writer> {
        let (rules, context) = (self.subject.list.scratch(), self.subject.context.scratch());
        Rewriter {
            job: self,
            rules,
            context,
            out: String::new(),
            line_ends: LineEnds::default(),
            is_unended: false,
        }
    }

    fn leaves_out(&self) -> bool {
        self.is_proved
    }
}

impl Rewriter<'_> {
    fn rewrite(&mut self, text: &str) -> Result<(), Rejection> {
        let Rewrite { subject, templates, global, .. } = self.job;
        if !subject.context.admits(&mut self.context, text) {
            return Err(Rejection::OutsideContext);
        }
        let (rule, mut walk) = subject.list.find_all(&mut self.rules, text).ok_or(Rejection::NoMatch)?;
        let (found, mut copied) = (self.rules.of_mut(rule), 0);
        let (ends, out) = (&self.line_ends, &mut self.out);
        while let Some((start, end)) = found.span(0) {
            ends.copy(text, (copied, start), out);
            for piece in &templates[rule].pieces {
                match piece {
                    Piece::Text(own) if ends.usual == "\n" => out.push_str(own),
                    Piece::Text(own) => out.extend(own.split_inclusive('\n').flat_map(|line| {
                        line.strip_suffix('\n').map_or([line, ""], |line| [line, ends.usual])
                    })),
                    Piece::Capture(capture) => ends.copy(text, found.span(*capture).unwrap_or_default(), out),
                }
            }
            copied = end;
            if !global || !subject.rules()[rule].find_next(found, text, &mut walk) {
                break;
            }
        }
        ends.copy(text, (copied, text.len()), out);
        Ok(())
    }
}

impl Worker<Writer> for Rewriter<'_> {
    fn take(
        &mut self,
        record: &Record<'_>,
        turn: &Turn<'_, Writer>,
    ) -> Result<Result<(), Rejection>, Failure> {
        self.line_ends.read(record);
        let fate = self.rewrite(record.text);
        match fate {
            Err(_) if self.job.is_proved => return Ok(fate),
            Err(_) => self.line_ends.copy(record.text, (0, record.text.len()), &mut self.out),
            Ok(()) => {}
        }
        self.out.push_str(record.ending());
        self.is_unended = !record.raw.ends_with(b"\n");
        if self.out.len() >= MOST_BYTES {
            self.flush(turn)?;
        }
        Ok(fate)
    }

    fn engine(&self) -> Engine {
        self.rules.engine()
    }

    fn flush(&mut self, turn: &Turn<'_, Writer>) -> Result<(), Failure> {
        turn.write(|(destination, was_unended)| {
            if !self.out.is_empty() && std::mem::replace(was_unended, self.is_unended) {
                destination.send(b"\n")?;
            }
            destination.send(self.out.as_bytes())
        })?;
        self.out.clear();
        Ok(())
    }
}
