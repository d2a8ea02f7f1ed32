//! Messages and reports for people. Colours are dropped where the stream is no terminal.

use std::io::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use rexact::frontend::{Place, json};
use rexact::{Error, ErrorKind};

use crate::failure::{Failure, Status};

pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();

/// There is nowhere to report that a message could not be written.
pub fn tell(text: &str) {
    writeln!(anstream::stderr().lock(), "{text}").ok();
}

pub fn error(message: &str) {
    tell(&format!("{BAD}error{BAD:#}: {message}"));
}

pub fn warning(message: &str) {
    tell(&format!("{DOUBTFUL}warning{DOUBTFUL:#}: {message}"));
}

pub fn note(message: &str) {
    tell(&format!("{BOLD}note{BOLD:#}: {message}"));
}

/// Writes a report to standard output. A closed pipe leaves the status to the report's verdict.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = anstream::stdout().lock();
    match out
        .write_all(text.as_bytes())
        .and_then(|()| out.flush())
        .map_err(|e| Failure::io("write the report", &e))
    {
        Err(Failure::ClosedPipe) => Ok(()),
        other => other,
    }
}

pub fn print_json(report: &json::Value) -> Result<(), Failure> {
    print(&json::line(report))
}

pub fn report(failure: Failure) -> Status {
    match failure {
        Failure::ClosedPipe => return Status::Yes,
        Failure::Strict(message) => {
            error(&message);
            return Status::No;
        }
        Failure::Pattern(error) => pattern_error(&error),
        Failure::Message(message) => error(&message),
        Failure::LostInput => {}
    }
    Status::Error
}

/// A message in the manner of rustc: a title, the places with a mark under each, and notes.
pub struct Diagnostic<'a> {
    pub level: Level<'a>,
    pub code: Option<&'a str>,
    pub message: &'a str,
    /// The place itself, then each `%{NAME}` that leads to it.
    pub places: &'a [Place],
    /// The same for a second part, and its label.
    pub other: (&'a [Place], &'a str),
    /// Shown for a pattern that has no file.
    pub fallback_origin: Option<String>,
    pub note: Option<&'a str>,
    pub help: Option<&'a str>,
}

impl<'a> Diagnostic<'a> {
    /// A message and its places, with nothing more.
    pub fn new(level: Level<'static>, message: &'a str, places: &'a [Place]) -> Diagnostic<'a> {
        Diagnostic {
            level,
            code: None,
            message,
            places,
            other: (&[], ""),
            fallback_origin: None,
            note: None,
            help: None,
        }
    }

    pub fn render(&self) -> String {
        let title = self.level.clone().primary_title(self.message);
        let mut group = Group::with_title(match self.code {
            Some(code) => title.id(code),
            None => title,
        });
        let [places, others] = [self.places, self.other.0]
            .map(|places| places.iter().map(Place::in_its_line).collect::<Vec<_>>());
        let outermost = places
            .iter()
            .skip(1)
            .next_back()
            .map(|place| (place, AnnotationKind::Context, Some("used here")));
        let other = others.first().map(|place| (place, AnnotationKind::Context, Some(self.other.1)));
        let first = places.first().map(|place| (place, AnnotationKind::Primary, None));
        // Two parts of one short text are marked in one line.
        let beside = other.filter(|other| {
            first.is_some_and(|first| first.0.text == other.0.text && first.0.is_shown_whole())
        });
        for (place, kind, label) in
            first.into_iter().chain(other.filter(|_| beside.is_none())).chain(outermost)
        {
            let mark = |place: &Place, kind: AnnotationKind| {
                let [before, marked, _] = place.excerpt();
                kind.span(before.len()..before.len() + marked.len())
            };
            let beside =
                beside.filter(|_| label.is_none()).map(|(place, kind, label)| mark(place, kind).label(label));
            let origin = place.origin.describe().or(self.fallback_origin.clone());
            let snippet = Snippet::source(place.excerpt().concat()).line_numbering(false);
            let snippet = snippet.annotation(mark(place, kind).label(label)).annotations(beside);
            group = group.elements(origin.map(Origin::path)).element(snippet);
        }
        let notes = [(Level::NOTE, self.note), (Level::HELP, self.help)];
        let group = group.elements(notes.into_iter().filter_map(|(level, text)| Some(level.message(text?))));
        // A snippet's own header would give a line and a column within the excerpt, so it is left bare and dropped.
        let text = Renderer::styled().term_width(200).render(&[group]);
        let is_bare_header = |line: &&str| anstream::adapter::strip_str(line).to_string().trim() == ":::";
        text.lines().filter(|line| !is_bare_header(line)).collect::<Vec<_>>().join("\n")
    }
}

pub fn pattern_error(error: &Error) {
    let help = match error.kind() {
        ErrorKind::LengthLimit => Some("--max-length raises the limit"),
        ErrorKind::NestingLimit => Some("--max-nesting raises the limit"),
        ErrorKind::SizeLimit => Some("--max-size raises the limit"),
        ErrorKind::Definition if error.message().contains("is not defined") => {
            Some("--patterns and --define add definitions, and `rexact patterns` lists them")
        }
        _ => None,
    };
    tell(&Diagnostic { help, ..Diagnostic::new(Level::ERROR, error.message(), error.places()) }.render());
}
