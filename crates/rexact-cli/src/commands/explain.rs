use std::ops::Range;

use anstyle::{AnsiColor, Style};
use clap::ArgMatches;
use rexact::Regex;
use rexact::frontend::{Explanation, Stop, explain, is_in_context, json, place_in_pattern, quote, visible};
use unicode_width::UnicodeWidthStr;

use super::explain_tree;
use crate::args::Explain;
use crate::diagnostics::{BAD, BOLD, DIM, GOOD, print, print_json};
use crate::failure::{Failure, Status};

const COLOURS: [AnsiColor; 5] =
    [AnsiColor::Green, AnsiColor::Magenta, AnsiColor::Cyan, AnsiColor::Yellow, AnsiColor::Blue];

pub fn run(args: Explain, matches: &ArgMatches) -> Result<Status, Failure> {
    let mut rules = args.rules.resolve(matches, args.text)?;
    let text = rules.next_text("text")?;
    rules.expect_no_more()?;
    let count = rules.list.rules().len();
    if args.rules.is_xml() {
        return explain_tree::run(&rules, &text, args.report.json);
    }
    let (rule, explanation) = explain(&rules.list, &text)?.ok_or("there is no rule")?;
    if args.report.json {
        print_json(&json::explanation(&explanation, (count > 1).then_some(rule + 1)))?;
    } else {
        let pattern = &rules.list.rules()[rule];
        let which = |verb: &str| {
            if count > 1 { format!("{BOLD}rule {}{BOLD:#} {verb}\n", rule + 1) } else { String::new() }
        };
        print(&match (explanation.matched, &explanation.stop) {
            (Some(_), _) => which("is the first that matches") + &matched(pattern, &text, &explanation),
            (None, Some(stop)) => which("gets farthest") + &stopped(pattern, &text, stop),
            (None, None) => format!("{BAD}no match{BAD:#}\n"),
        })?;
    }
    if !is_in_context(&rules.extractor.analysis(), &text) {
        crate::diagnostics::note("the text lies outside the context, so extract would leave it out");
    }
    Ok(if explanation.matched.is_some() { Status::Yes } else { Status::No })
}

/// `text` with each of these ranges, which are in order, in its style.
fn painted(text: &str, ranges: impl IntoIterator<Item = (Range<usize>, Style)>) -> String {
    let (mut out, mut copied) = (String::new(), 0);
    for (range, style) in ranges {
        if range.start >= copied {
            out += &format!(
                "{}{style}{}{style:#}",
                visible(&text[copied..range.start]),
                visible(&text[range.clone()])
            );
            copied = range.end;
        }
    }
    out + &visible(&text[copied..])
}

/// The leaves that took part, as a range of the pattern and one of the text. A word, or a definition, is one.
fn pieces(pattern: &Regex, explanation: &Explanation) -> Vec<[Range<usize>; 2]> {
    let mut pieces: Vec<([Range<usize>; 2], bool)> = Vec::new();
    for part in explanation.parts.iter().filter(|part| part.is_leaf) {
        let (Some((start, end)), place) = (part.took, place_in_pattern(pattern, part.span)) else { continue };
        let written = &pattern.as_str()[place.clone()];
        let letter = written.strip_prefix('\\').filter(|rest| !rest.starts_with(char::is_alphanumeric));
        let is_letter = letter.is_some_and(|rest| rest.chars().count() == 1)
            || written.chars().count() == 1 && !".^$".contains(written);
        match pieces.last_mut() {
            Some(([last, took], was_letter))
                if *last == place || is_letter && *was_letter && last.end == place.start =>
            {
                (last.end, took.end) = (place.end, end);
            }
            // The ε of a skipped `P?` has only the operator for its place.
            _ if place.is_empty() || start == end && written.starts_with(['?', '{']) => {}
            _ => pieces.push(([place, start..end], is_letter)),
        }
    }
    pieces.into_iter().map(|(piece, _)| piece).collect()
}

fn table(rows: &[(String, Style, String)]) -> String {
    let width = rows.iter().map(|row| row.0.width()).max().unwrap_or(0).min(40);
    let line = |(left, style, right): &(String, Style, String)| {
        format!("  {style}{left}{style:#}{:gap$}  {right}\n", "", gap = width.saturating_sub(left.width()))
    };
    rows.iter().map(line).collect()
}

fn matched(pattern: &Regex, text: &str, explanation: &Explanation) -> String {
    let pieces = pieces(pattern, explanation);
    let styles = || COLOURS.iter().cycle().map(|colour| colour.on_default().bold());
    let paint =
        |text, side: usize| painted(text, pieces.iter().map(|piece| piece[side].clone()).zip(styles()));
    let took = |range: Range<usize>| format!("{}  {DIM}{range:?}{DIM:#}", quote(&text[range.clone()]));
    let parts = pieces.iter().zip(styles()).map(|([place, span], style)| {
        (format!("`{}`", visible(&pattern.as_str()[place.clone()])), style, took(span.clone()))
    });
    let fields = explanation
        .fields
        .iter()
        .map(|(name, span)| (name.clone(), BOLD, span.map_or("unset".into(), |(s, e)| took(s..e))));
    let mut out = format!(
        "{GOOD}match{GOOD:#}\n  pattern  {}\n  text     {}\n",
        paint(pattern.as_str(), 0),
        paint(text, 1)
    );
    for (title, rows) in [("parts", parts.collect::<Vec<_>>()), ("fields", fields.collect())] {
        out.extend((!rows.is_empty()).then(|| format!("\n{title}\n{}", table(&rows))));
    }
    out
}

fn stopped(pattern: &Regex, text: &str, stop: &Stop) -> String {
    let mut wanted: Vec<Range<usize>> =
        stop.spans.iter().map(|&span| place_in_pattern(pattern, span)).collect();
    wanted.sort_by_key(|range| range.start);
    wanted.dedup();
    let mut marks = String::new();
    for range in &wanted {
        let column = |at: usize| visible(&pattern.as_str()[..at]).width();
        marks += &" ".repeat(column(range.start).saturating_sub(marks.len()));
        marks += &"^".repeat(column(range.end).saturating_sub(marks.len()));
    }
    let next = text[stop.at..].chars().next();
    let found = next.map_or("the end of the text".into(), |c| quote(&c.to_string()));
    let expected = match (&stop.expected, stop.could_end) {
        (Some(class), true) => format!("expected `{class}` or the end of the text, found {found}"),
        (Some(class), false) => format!("expected `{class}`, found {found}"),
        (None, true) => format!("expected the end of the text, found {found}"),
        (None, false) => "an assertion fails here".to_owned(),
    };
    let mut out = format!("{BAD}no match{BAD:#}: it gets as far as byte {}\n", stop.at);
    out +=
        &format!("  pattern  {}\n", painted(pattern.as_str(), wanted.into_iter().map(|range| (range, BAD))));
    out.extend((!marks.is_empty()).then(|| format!("           {BAD}{marks}{BAD:#}\n")));
    let culprit = stop.at..stop.at + next.map_or(0, char::len_utf8);
    out += &format!("  text     {}\n", painted(text, [(stop.start..stop.at, GOOD), (culprit, BAD)]));
    out + &format!("           {}{BAD}^ {expected}{BAD:#}\n", " ".repeat(visible(&text[..stop.at]).width()))
}
