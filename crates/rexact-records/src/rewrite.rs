//! The job of `replace`: each record again, with its matches replaced and its own line ends.

use std::borrow::Cow;
use std::sync::Arc;

use rexact_analysis::Subject;
use rexact_engine::{Engine, RuleScratch, Scratch};
use rexact_input::{Record, Slice};
use rexact_syntax::Template;

use crate::error::Error;
use crate::pipeline::input::Input;
use crate::pipeline::job::{Job, Turn, Worker};
use crate::pipeline::output::{Destination, Output};
use crate::pipeline::summary::Summary;
use crate::pipeline::write::{check_paths, write_with};
use crate::rows::finder::{Rejection, Request, Taken};
use crate::task::Task;

const MOST_BYTES: usize = 4 << 20;
const ENDINGS: [&str; 3] = ["\n", "\r\n", "\r"];

pub struct Rewrite {
    task: Arc<Task>,
    subject: Subject,
    /// For each rule, with each of the [`ENDINGS`] for its own newlines.
    templates: Vec<[Template; 3]>,
    /// Replace every match of a record, not just the first.
    pub global: bool,
    /// Leave out the records that do not match, instead of passing them through.
    pub leaves_out: bool,
}

/// The destination, and whether the last line written lacks its newline.
type Writer = (Destination, bool);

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
    /// Which of the [`ENDINGS`] a newline of the template gets.
    usual: usize,
}

impl LineEnds {
    fn read(&mut self, record: Record<'_>) {
        self.others.clear();
        if record.extent.lines > 1 {
            let places = memchr::memchr_iter(b'\n', record.text.as_bytes());
            self.others.extend(places.zip(record.endings()).filter(|&(_, ending)| ending != "\n"));
        }
        let usual = match record.ending() {
            "" => self.others.first().map_or("\n", |other| other.1),
            ending => ending,
        };
        self.usual = ENDINGS.iter().position(|&ending| ending == usual).unwrap_or(0);
    }

    fn restored<'t>(&self, text: &'t str, (mut start, end): (usize, usize)) -> Cow<'t, str> {
        let (inside, mut front) =
            (&self.others[self.others.partition_point(|other| other.0 < start)..], String::new());
        for &(at, ending) in inside.iter().take_while(|other| other.0 < end) {
            front.extend([&text[start..at], ending]);
            start = at + 1;
        }
        if front.is_empty() { text[start..end].into() } else { (front + &text[start..end]).into() }
    }
}

impl Rewrite {
    pub fn new(task: &Arc<Task>, template: &str) -> Result<Rewrite, Error> {
        let subject = task.subject_for_files();
        let with_each_ending = |template: &Template| ENDINGS.map(|ending| template.with_line_ends(ending));
        let templates = subject.templates(template)?.iter().map(with_each_ending).collect();
        Ok(Rewrite { task: task.clone(), subject, templates, global: false, leaves_out: false })
    }

    pub fn write(self, input: Input, output: Output) -> Result<Summary, Error> {
        check_paths(&self.task, &input, Some(&output))?;
        write_with(&self.task.clone(), input, output, |destination| Ok((self, (destination, false))))
    }
}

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
        self.leaves_out
    }
}

impl Rewriter<'_> {
    fn rewrite(&mut self, text: &str) -> Result<(), Rejection> {
        let Rewrite { subject, templates, global, .. } = self.job;
        if !subject.context.admits(&mut self.context, text) {
            return Err(Rejection::OutsideContext);
        }
        let (rule, mut walk) = subject.list.find_all(&mut self.rules, text).ok_or(Rejection::NoMatch)?;
        let (ends, limit) = (&self.line_ends, if *global { usize::MAX } else { 1 });
        let keep = |span, out: &mut String| out.push_str(&ends.restored(text, span));
        let fill = |found: &Scratch, out: &mut String| {
            templates[rule][ends.usual]
                .expand(|capture| found.span(capture).map(|span| ends.restored(text, span)), out);
        };
        subject.rules()[rule].replace(
            (self.rules.of_mut(rule), &mut walk),
            text,
            limit,
            &mut self.out,
            keep,
            fill,
        );
        Ok(())
    }
}

impl Worker<Writer> for Rewriter<'_> {
    fn take(
        &mut self,
        slice: &Slice<'_>,
        Request { records, .. }: Request,
        turn: &Turn<'_, Writer>,
    ) -> Result<Taken, Error> {
        for (record, count) in records.clone().map(|index| slice.record(index)).zip(0..) {
            self.line_ends.read(record);
            let rejection = self.rewrite(record.text).err();
            match rejection {
                Some(_) if self.job.leaves_out => return Ok(Taken::until(count, rejection)),
                Some(_) => self.out.push_str(&self.line_ends.restored(record.text, (0, record.text.len()))),
                None => {}
            }
            self.out.push_str(record.ending());
            self.is_unended = !record.raw().ends_with(b"\n");
            if self.out.len() >= MOST_BYTES {
                self.flush(turn)?;
            }
            if rejection.is_some() {
                return Ok(Taken::until(count, rejection));
            }
        }
        Ok(Taken::until(records.len(), None))
    }

    fn engine(&self) -> Engine {
        self.rules.engine()
    }

    fn flush(&mut self, turn: &Turn<'_, Writer>) -> Result<(), Error> {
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
