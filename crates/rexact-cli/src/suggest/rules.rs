//! Groups the lines by how they start, and gives each group a rule. What is left over may be stack traces.

use std::collections::{HashMap, HashSet};

use rexact::{Definitions, Regex, RuleList};

use super::layout::layout;
use super::pieces::{self, Field, Piece, Time, fields, syntax};
use super::texts::{patterns, regex, share};
use super::times;
use super::values::{LEVEL, LEVELS};

const MOST_RULES: usize = 6;
/// These have samples, but are no whole records of a log with columns.
const PARTS: [&str; 2] = ["JAVASTACKTRACEPART", "LOGFMT"];

patterns! {
    /// What a line starts with, or goes on with after its time.
    OPENING = format!(r"^[\]\s,:|]*(?:(?<level>\[?(?i:{LEVELS})\b)|(?<pair>[a-zA-Z_@][-\w.]*=)|(?<address>%{{IPV4}})|(?<clock>%{{TIME}})|(?<number>[\d.]+\s)|(?<bracket>\[))");
    TRACE = r"^(?:\s|Traceback |Caused by: |[\w.$]+(?:Exception|Error)\b|goroutine \d)";
}

#[derive(Debug, Default)]
pub struct Suggestion {
    pub rules: Vec<String>,
    pub flags: Vec<String>,
    /// What was guessed, and may be wrong.
    pub notes: Vec<String>,
}

/// What tells layouts apart at first sight.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Start {
    /// The pattern of the time, and the number of words before it.
    time: Option<(String, usize)>,
    opening: Option<&'static str>,
}

fn start_of(line: &str) -> Start {
    let words_before = |time: &times::Found<'_>| line[..time.start].split_whitespace().count();
    let front = &line[..line.floor_char_boundary(200)];
    let time = times::first_in(front)
        .filter(|time| words_before(time) <= 6 && !line.starts_with(char::is_whitespace));
    let after = &line[time.as_ref().map_or(0, |time| time.start + time.text.len())..];
    let found = OPENING.captures(after).filter(|_| !line.starts_with(char::is_whitespace));
    let opening =
        found.and_then(|found| OPENING.capture_names().flatten().find(|name| found.name(name).is_some()));
    Start { time: time.map(|time| (time.pattern(), words_before(&time))), opening }
}

/// The largest group of lines with the same key.
fn largest<'t, K: Ord + std::hash::Hash>(
    lines: impl Iterator<Item = (K, &'t str)>,
) -> Option<(K, Vec<&'t str>)> {
    let mut groups: HashMap<K, Vec<&str>> = HashMap::new();
    lines.for_each(|(key, line)| groups.entry(key).or_default().push(line));
    groups.into_iter().max_by(|one, other| (one.1.len(), &one.0).cmp(&(other.1.len(), &other.0)))
}

#[derive(Default)]
struct Rule {
    /// A built-in format, which the pieces follow.
    built_in: Option<BuiltIn>,
    pieces: Vec<Piece>,
    /// The pattern of how its records start.
    start: String,
}

#[derive(Clone)]
struct BuiltIn {
    name: String,
    anchored: Regex,
    has_nulls: bool,
}

impl Rule {
    fn pattern(&self) -> String {
        self.built_in.iter().map(|one| format!("%{{{}}}", one.name)).collect::<String>()
            + &pieces::pattern(&self.pieces)
    }

    fn built_in_names(&self) -> Vec<&str> {
        self.built_in.iter().flat_map(|one| one.anchored.capture_names().flatten()).collect()
    }

    /// The later lines of a record need a field, unless a message takes them.
    fn make_room_for_traces(&mut self) {
        let has_message =
            self.built_in_names().iter().any(|name| name.contains("message") || name.contains("msg"));
        let trace = pieces::field("trace", "%{GREEDYDATA}");
        match &mut self.pieces[..] {
            [.., Piece::Field(last), Piece::Syntax(_)] if last.body == "%{DATA}" => {}
            [.., Piece::Syntax(end)] if end.ends_with('$') => {
                end.pop();
                self.pieces.extend([syntax(r"(?:\n"), trace, syntax(")?$")]);
            }
            [] if !has_message => self.pieces.extend([syntax(r"(?:\n"), trace, syntax(")?")]),
            _ => {}
        }
    }

    fn field_count(&self) -> usize {
        self.built_in_names().len() + fields(&self.pieces).count()
    }
}

impl BuiltIn {
    fn all() -> Vec<BuiltIn> {
        let definitions = Definitions::new();
        let names = definitions
            .iter()
            .map(|one| one.0)
            .filter(|name| definitions.samples(name).next().is_some() && !PARTS.contains(name));
        names
            .map(|name| BuiltIn {
                name: name.into(),
                anchored: regex(&format!(r"^%{{{name}}}(?!\S)")),
                has_nulls: false,
            })
            .collect()
    }

    /// How many fields it fills in all, and what it leaves of the lines, if it fits them.
    fn fit<'t>(&self, lines: &[&'t str]) -> Option<(usize, Vec<&'t str>)> {
        (share(&lines[..lines.len().min(50)], |line| self.anchored.is_match(line)) > 0.5).then_some(())?;
        let found: Vec<_> =
            lines.iter().filter_map(|line| Some((self.anchored.captures(line)?, *line))).collect();
        let column =
            |name: &str| found.iter().filter_map(|one| Some(one.0.name(name)?.as_str())).collect::<Vec<_>>();
        let names: Vec<&str> = self.anchored.capture_names().flatten().collect();
        // Syslog's layout takes almost any line with a time, and then has a level for a host, or no program.
        let is_misread = |name: &&str| match *name {
            "program" if !names.contains(&"client_ip") && 2 * column(name).len() < found.len() => true,
            "program" | "logsource" => share(&column(name), |value| LEVEL.is_match(value)) > 0.5,
            _ => false,
        };
        let filled = names.iter().map(|name| column(name).len()).sum();
        let rests = found.iter().map(|(found, line)| &line[found[0].len()..]).collect();
        (100 * found.len() >= 90 * lines.len() && !names.iter().any(is_misread)).then_some((filled, rests))
    }
}

fn rule_for(lines: &[&str], built_in: &[BuiltIn]) -> Rule {
    let pieces = layout(lines, &[]);
    let is_landmark = |piece: &Piece| matches!(piece, Piece::Field(field) if field.time.is_some());
    let front = pieces
        .iter()
        .position(is_landmark)
        .or_else(|| pieces.iter().position(|piece| matches!(piece, Piece::Field(_))))
        .map_or(0, |at| at + 1);
    // With no time, a field alone says too little: what follows it must be there too.
    let front = if pieces.iter().any(is_landmark) { front } else { (front + 2).min(pieces.len()) };
    let is_whole = |end: &usize| Regex::new(&pieces::bare_pattern(&pieces[..*end])).is_ok();
    let start = pieces::bare_pattern(&pieces[..(front..pieces.len()).find(is_whole).unwrap_or(pieces.len())]);
    let fitting = built_in.iter().filter_map(|one| Some((one.fit(lines)?, one)));
    let Some(((_, rests), one)) = fitting.max_by_key(|((filled, rests), _)| {
        (rests.iter().filter(|rest| rest.is_empty()).count() * 20 / lines.len(), *filled)
    }) else {
        return Rule { built_in: None, pieces, start };
    };
    let names: Vec<&str> = one.anchored.capture_names().flatten().collect();
    let has_nulls = lines
        .iter()
        .filter_map(|line| one.anchored.captures(line))
        .any(|found| found.iter().flatten().any(|value| value.as_str() == "-"));
    let mut tail = layout(&rests, &names);
    if !tail.is_empty() && rests.iter().any(|rest| rest.trim().is_empty()) && fields(&tail).count() > 1 {
        tail = [vec![syntax("(?:")], tail, vec![syntax(")?")]].concat();
    }
    let start = if pieces.iter().any(is_landmark) { start } else { format!("%{{{}}}", one.name) };
    Rule { built_in: Some(BuiltIn { has_nulls, ..one.clone() }), pieces: tail, start }
}

/// The rule for the largest group of `lines`. Lines that go on in another way after the same time get their own first.
fn next_rule(lines: &[(Start, &str)], total: usize, built_in: &[BuiltIn]) -> Option<Rule> {
    let key = |start: &Start| (start.time.clone(), start.opening.filter(|_| start.time.is_none()));
    let is_plain =
        |start: &Start| start.time.is_none() && start.opening.is_none_or(|opening| opening == "number");
    let of = |plain: bool| {
        largest(
            lines
                .iter()
                .filter(|(start, line)| is_plain(start) == plain && !TRACE.is_match(line))
                .map(|(start, line)| (key(start), *line)),
        )
    };
    let is_worth = |group: &(_, Vec<&str>)| 200 * group.1.len() >= total;
    let Some((own, group)) = of(false).filter(is_worth) else {
        let group = of(true).filter(is_worth)?.1;
        let rule = rule_for(&group, built_in);
        return (lines.len() == total || rule.field_count() > 3 && group.len() >= 5).then_some(rule);
    };
    let rule = rule_for(&group, built_in);
    let alike = lines.iter().filter(|(start, _)| key(start) == own && start.opening.is_some());
    let part = largest(alike.map(|(start, line)| (start.opening, *line))).map(|part| part.1);
    let part = part.filter(|part| {
        rule.built_in.is_none() && part.len() < group.len() && part.len() >= (group.len() / 10).max(5)
    });
    let narrower = part
        .map(|part| rule_for(&part, built_in))
        .filter(|narrower| narrower.field_count() > rule.field_count());
    // With no time, a line that happens to start with a bracket is more often a message, or a part of one.
    let fewest = if own.1 == Some("level") { total / 20 } else { lines.len() / 2 };
    Some(narrower.unwrap_or(rule))
        .filter(|rule| own.0.is_some() || rule.field_count() > 1 && group.len() >= fewest.max(total / 20))
}

/// An epoch is the time only where there is no other.
fn settle_epochs(pieces: &mut [Piece]) {
    let mut has_time = fields(pieces).any(|field| field.time.is_some() && field.name != "epoch");
    for piece in pieces {
        if let Piece::Field(field) = piece
            && field.name == "epoch"
        {
            match std::mem::replace(&mut has_time, true) {
                true => field.time = None,
                false => field.name = "time".into(),
            }
        }
    }
}

pub fn suggest(lines: &[&str]) -> Suggestion {
    let (built_in, mut rules) = (BuiltIn::all(), Vec::<Rule>::new());
    let mut left: Vec<(Start, &str)> = lines.iter().map(|line| (start_of(line), *line)).collect();
    while let Some(mut rule) = next_rule(&left, lines.len(), &built_in).filter(|_| rules.len() < MOST_RULES) {
        let taken: Vec<String> = rule.built_in_names().into_iter().map(str::to_owned).collect();
        // A column has one format of times, whichever rule fills it.
        let clashes = |name: &str, own: &Field| {
            rules
                .iter()
                .flat_map(|rule| fields(&rule.pieces))
                .any(|other| other.name == name && other.time != own.time)
        };
        settle_epochs(&mut rule.pieces);
        pieces::make_names_unique(&mut rule.pieces, |name, field| {
            taken.iter().any(|other| other == name) || clashes(name, field)
        });
        let (Ok(anchored), count) = (Regex::new(&format!("^{}", rule.pattern())), left.len()) else { break };
        left.retain(|(_, line)| !anchored.is_match(line));
        if left.len() == count {
            break;
        }
        rules.push(rule);
    }
    // A rule that says more goes first, and may leave nothing to one that says less.
    rules.sort_by_key(|rule| std::cmp::Reverse(rule.field_count()));
    let list = RuleList::new(rules.iter().map(|rule| regex(&format!("^{}", rule.pattern()))));
    let winners: HashSet<usize> = lines.iter().filter_map(|line| list.first_match(line)).collect();
    let mut rules: Vec<Rule> =
        rules.into_iter().zip(0..).filter(|one| winners.contains(&one.1)).map(|one| one.0).collect();
    if rules.is_empty() {
        rules.push(Rule { pieces: vec![pieces::field("message", "%{GREEDYDATA}")], ..Rule::default() });
        left.clear();
    }
    let strays: Vec<&str> = left.iter().filter(|(start, _)| start.time.is_none()).map(|one| one.1).collect();
    let has_traces = strays.iter().any(|line| TRACE.is_match(line)) || 50 * strays.len() > lines.len();
    rules.iter_mut().filter(|_| has_traces).for_each(Rule::make_room_for_traces);
    let needs_anchor =
        |rule: &Rule| rule.built_in.is_none() || rules.len() > 1 || has_traces || !rule.pieces.is_empty();
    let patterns =
        rules.iter().map(|rule| format!("{}{}", if needs_anchor(rule) { "^" } else { "" }, rule.pattern()));
    let mut suggestion = Suggestion { rules: patterns.collect(), ..Suggestion::default() };
    add_flags(&rules, has_traces, &mut suggestion);
    if rules.iter().all(|rule| rule.pattern() == "%{GREEDYDATA:message}") {
        suggestion
            .notes
            .push("the lines share no layout; `rexact playground` helps to write a pattern for some".into());
    }
    suggestion
}

fn add_flags(rules: &[Rule], has_traces: bool, suggestion: &mut Suggestion) {
    let all = || rules.iter().flat_map(|rule| fields(&rule.pieces));
    let mut flags: Vec<Vec<String>> = Vec::new();
    if has_traces {
        let mut starts: Vec<&str> = rules.iter().map(|rule| &*rule.start).collect();
        starts.sort_unstable();
        starts.dedup();
        flags.push(vec!["--record-start".into(), starts.join("|")]);
    }
    let is_time = |name: &&str| name.contains("timestamp") || name.ends_with("_ts");
    if all().any(|field| field.time == Some(Time::Usual))
        || rules.iter().any(|rule| rule.built_in_names().iter().any(is_time))
    {
        flags.push(vec!["--times".into()]);
    }
    for field in all() {
        let (kind, note) = match &field.time {
            Some(Time::Asked) => (Some("timestamp".to_owned()), None),
            Some(Time::Format(format, rival)) => {
                let doubt = |rival| {
                    format!(
                        "the sample cannot tell the order of day, month and year: it may also be `{rival}`"
                    )
                };
                (Some(format!("timestamp:{format}")), rival.as_ref().map(doubt))
            }
            Some(Time::UnknownZone) => {
                let advice = format!("add --timezone ZONE --type {}=timestamp", field.name);
                (None, Some(format!("the name of the zone may mean several: for a timestamp, {advice}")))
            }
            _ => continue,
        };
        flags.extend(
            kind.map(|kind| vec!["--type".into(), format!("{}={kind}", field.name)])
                .filter(|flag| !flags.contains(flag)),
        );
        suggestion.notes.extend(note.filter(|note| !suggestion.notes.contains(note)));
    }
    if all().any(|field| field.has_nulls)
        || rules.iter().flat_map(|rule| &rule.built_in).any(|one| one.has_nulls)
    {
        flags.push(vec!["--null".into(), "-".into()]);
    }
    suggestion.flags = flags.concat();
}
