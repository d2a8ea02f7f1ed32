use clap::ArgMatches;
use rexact_analysis::{Subject, Verdict};
use rexact_engine::{RuleScratch, Scratch};
use rexact_records::Rejection;
use rexact_syntax::Template;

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
    /// The last record had no newline, so one must come before any that follows from the next file.
    is_unended: bool,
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
        Rewriter { job: self, rules, context, out: String::new(), is_unended: false }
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
        while let Some((start, end)) = found.span(0) {
            self.out.push_str(&text[copied..start]);
            templates[rule].expand(|capture| found.value(capture, text), &mut self.out);
            copied = end;
            if !global || !subject.rules()[rule].find_next(found, text, &mut walk) {
                break;
            }
        }
        self.out.push_str(&text[copied..]);
        Ok(())
    }
}

impl Worker<Writer> for Rewriter<'_> {
    fn take(
        &mut self,
        record: &Record<'_>,
        turn: &Turn<'_, Writer>,
    ) -> Result<Result<(), Rejection>, Failure> {
        let (start, fate) = (self.out.len(), self.rewrite(record.text));
        match fate {
            Err(_) if self.job.is_proved => return Ok(fate),
            Err(_) => self.out.push_str(record.text),
            Ok(()) => {}
        }
        // The inner lines of a record get their CR back.
        if record.ending() == b"\r\n" && self.out[start..].contains('\n') {
            let lines = self.out.split_off(start);
            self.out.push_str(&lines.replace('\n', "\r\n"));
        }
        self.out.extend(record.ending().iter().map(|&byte| char::from(byte)));
        self.is_unended = !record.raw.ends_with(b"\n");
        if self.out.len() >= MOST_BYTES {
            self.flush(turn)?;
        }
        Ok(fate)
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
