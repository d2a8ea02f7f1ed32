use std::path::Path;

use rexact::frontend::json::json;
use rexact::frontend::{counted, pattern_for};
use rexact::records::{Extractor, Input, Options, Output, Row, Value};
use rexact::xml::TreePattern;
use rexact::{Regex, RuleList};
use unicode_width::UnicodeWidthStr;

use crate::args::Suggest;
use crate::cells::{cut, extract_command, text_of};
use crate::diagnostics::{BOLD, DIM, note, print, print_json};
use crate::failure::{Failure, Status};
use crate::options::Extraction;
use crate::rules::read_dtd;
use crate::suggest::Suggestion;
use crate::suggest::sample::{Sample, input_of};

const SAMPLED_RECORDS: usize = 1000;
const SHOWN_RECORDS: usize = 5;
/// No column is cut to less, however narrow the terminal.
const NARROWEST: usize = 30;

pub fn run(args: Suggest) -> Result<Status, Failure> {
    if let Some((dtd, record)) = args.dtd.as_deref().zip(args.record.as_deref()) {
        return for_xml(&args, dtd, record);
    }
    let paths = if args.files.is_empty() { vec!["-".into()] } else { args.files.clone() };
    let sample = Sample::of(&paths, args.encoding.as_deref())?;
    let suggestion = match Suggestion::of(&sample) {
        Ok(suggestion) => suggestion,
        Err(advice) if args.report.json => {
            let report = json!({"args": [], "lines": sample.lines.len(), "matched": 0, "notes": [format!("this is {advice}")]});
            return print_json(&report).map(|()| Status::No);
        }
        Err(advice) => return print(&format!("This is {advice}.\n")).map(|()| Status::No),
    };
    let encoding = args.encoding.iter().flat_map(|name| ["--encoding".to_owned(), name.clone()]);
    let (arguments, notes) = (encoding.chain(suggestion.arguments()).collect::<Vec<_>>(), &suggestion.notes);
    let (rules, mut options) = Extraction::parse(&suggestion.rules, &suggestion.flags)?.resolve()?;
    let (lines, matched) = (sample.lines.len(), matched_lines(&sample, &rules, options.clone())?);
    if args.report.json {
        print_json(&json!({"args": arguments, "lines": lines, "matched": matched, "notes": notes}))?;
    } else {
        // A time with no year goes by the file's last change.
        let input = if paths.iter().all(|path| path.is_file()) {
            options.encoding = args.encoding;
            Input::paths(&paths)
        } else {
            input_of(sample.text())
        };
        let rows = Extractor::new(rules, &options)?.rows(input)?;
        let rows: Vec<Row> = rows.map_while(Result::ok).take(SHOWN_RECORDS).collect();
        let files = args.files.iter().map(|path| path.display().to_string());
        let files = files
            .map(|name| if name.len() > 1 && name.starts_with('-') { format!("./{name}") } else { name });
        let (command, share) =
            (extract_command(arguments.into_iter().chain(files)), 1000 * matched / lines.max(1));
        let percent = format!("{}.{}", share / 10, share % 10).replace(".0", "");
        let sampled = counted(lines as u64, "sampled line");
        print(&format!(
            "{BOLD}{command}{BOLD:#}\n\nIt matches {matched} of {sampled} ({percent}%).\n\n{}",
            table(&rows)
        ))?;
        notes.iter().for_each(|text| note(text));
    }
    Ok(if matched > 0 { Status::Yes } else { Status::No })
}

/// The pattern needs no sample. Any files show how it fares on their first records.
fn for_xml(args: &Suggest, dtd: &Path, record: &str) -> Result<Status, Failure> {
    let (mut options, own) = (Options::default(), read_dtd(dtd)?);
    let pattern = pattern_for(&own, record)?;
    (options.dtd, options.encoding) = (Some(own), args.encoding.clone());
    let rows =
        Extractor::for_xml([TreePattern::new(&pattern)?], &options)?.rows(Input::paths(&args.files))?;
    let rows: Vec<Row> =
        rows.take(SAMPLED_RECORDS).collect::<Result<_, _>>().map_err(|error| error.to_string())?;
    let encoding = args.encoding.iter().flat_map(|name| ["--encoding".to_owned(), name.clone()]);
    let arguments: Vec<String> =
        encoding.chain(["--dtd".into(), dtd.display().to_string(), pattern]).collect();
    if args.report.json {
        let all =
            if rows.len() < SAMPLED_RECORDS { all_records(args, record, &options)? } else { rows.len() };
        print_json(&json!({"args": arguments, "lines": all, "matched": rows.len(), "notes": []}))?;
    } else {
        let files = args.files.iter().map(|path| path.display().to_string());
        let records = if rows.is_empty() {
            String::new()
        } else {
            format!("\n{}", table(&rows[..rows.len().min(SHOWN_RECORDS)]))
        };
        print(&format!("{}\n{records}", extract_command(arguments.into_iter().chain(files))))?;
    }
    Ok(if rows.is_empty() && !args.files.is_empty() { Status::No } else { Status::Yes })
}

/// Valid or not.
fn all_records(args: &Suggest, record: &str, options: &Options) -> Result<usize, Failure> {
    let extractor = Extractor::for_xml([TreePattern::new(&format!("<{record}/>"))?], options)?;
    let summary = extractor.write(Input::paths(&args.files), Output::writer(std::io::sink()))?;
    Ok((summary.matched + summary.outside_context) as usize)
}

/// The lines of the records that come out, with those of their stack traces.
fn matched_lines(sample: &Sample, rules: &RuleList, mut options: Options) -> Result<usize, Failure> {
    let text: String = sample.lines.iter().flat_map(|line| [line, "\n"]).collect();
    (options.line_number, options.unwrap, options.strip_ansi) = (true, None, false);
    let start =
        options.record_start.as_deref().map(|start| Regex::new(&format!("^(?:{start})"))).transpose()?;
    let length = |row: Row| {
        let Some(&Value::Integer(first)) = row.get("_line") else { return 0 };
        let later = sample.lines.iter().skip(first as usize);
        1 + later.take_while(|line| start.as_ref().is_some_and(|start| !start.is_match(line))).count()
    };
    Ok(Extractor::new(rules, &options)?.rows(input_of(text))?.flatten().map(length).sum())
}

/// Columns that are null throughout are left out, and the widest are cut to fit the terminal.
fn table(rows: &[Row]) -> String {
    let Some(first) = rows.first() else { return String::new() };
    let column = |(index, name): (usize, &String)| {
        let cells: Vec<Option<String>> = rows.iter().map(|row| text_of(&row.values()[index])).collect();
        let is_set = cells.iter().any(Option::is_some);
        let cells = cells.into_iter().map(|cell| cell.map_or("∅".into(), |text| cut(&text, 200)));
        is_set.then(|| [name.clone()].into_iter().chain(cells).collect::<Vec<String>>())
    };
    let columns: Vec<Vec<String>> = first.names().iter().enumerate().filter_map(column).collect();
    let natural: Vec<usize> =
        columns.iter().map(|cells| cells.iter().map(|cell| cell.width()).max().unwrap_or(0)).collect();
    let room = terminal_size::terminal_size_of(std::io::stdout()).map_or(120, |size| usize::from(size.0.0));
    let fits = |&most: &usize| natural.iter().map(|&width| width.min(most) + 2).sum::<usize>() <= room + 2;
    // Where even that is too wide, the columns go on below.
    let most = (NARROWEST..=200).rev().find(fits).unwrap_or(NARROWEST);
    let (mut out, mut first) = (String::new(), 0);
    while first < columns.len() {
        let mut used = 0;
        let fitting =
            natural[first..].iter().take_while(|&&width| (used += width.min(most) + 2, used <= room + 2).1);
        let range = first..first + fitting.count().max(1);
        let line = |cell: &dyn Fn(usize, usize) -> String| {
            let padded = range.clone().map(|index| {
                let width = natural[index].min(most);
                let text = cell(index, width);
                format!("{text}{}", " ".repeat(width + 2 - text.width().min(width)))
            });
            padded.collect::<String>().trim_end().to_owned()
        };
        let row = |row: usize| line(&|index, width| cut(&columns[index][row], width));
        out += &format!(
            "{}{}\n{DIM}{}{DIM:#}\n",
            if first > 0 { "\n" } else { "" },
            row(0),
            line(&|_, width| "─".repeat(width))
        );
        out.extend((1..=rows.len()).map(|number| row(number) + "\n"));
        first = range.end;
    }
    out
}
