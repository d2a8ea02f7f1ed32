//! How many real patterns get exact types and decided lints within the default budget, and how soon.

use std::sync::Arc;
use std::time::Instant;

use rexact::{Code, Definitions, Policy};
use rexact_analysis::{Context, DEFAULT_BUDGET, Subject};
use rexact_engine::{Config, Matcher, RuleList};
use rexact_testkit::data;
use rexact_testkit::logstash::Library;

use crate::race::median;
use crate::workloads;

/// An exact answer that takes longer counts as none.
const PATIENCE: f64 = 2.0;

struct Corpus {
    name: &'static str,
    patterns: Vec<String>,
    config: Config,
}

impl Corpus {
    fn new(name: &'static str, patterns: Option<Vec<String>>, policy: Policy) -> Option<Corpus> {
        Some(Corpus { name, patterns: patterns?, config: Config { policy, ..Config::default() } })
    }

    /// Those that use no refused syntax.
    fn rules(&self) -> Vec<Arc<Matcher>> {
        self.patterns
            .iter()
            .filter_map(|pattern| Matcher::new(pattern, &self.config).ok().map(Arc::new))
            .collect()
    }
}

fn lnav(policy: Policy) -> Option<Corpus> {
    Corpus::new(
        "lnav",
        data::lnav().map(|formats| formats.into_iter().flat_map(|format| format.0).collect()),
        policy,
    )
}

fn user_agents() -> Option<Corpus> {
    Corpus::new("ua-parser", data::lines("uap/rules.txt"), Policy::Perl)
}

fn logstash(policy: Policy) -> Option<Corpus> {
    let folder = data::path("grok/patterns")?;
    let library = Library::read(&folder);
    let patterns = library.definitions.keys().map(|name| format!("%{{{name}}}"));
    let has_fields = |pattern: &String| library.expand(pattern).oniguruma().capture_names_len() > 0;
    let mut corpus =
        Corpus::new("Logstash, with fields", Some(patterns.filter(has_fields).collect()), policy)?;
    corpus.config.syntax.definitions = Definitions::new().add_path(folder).ok()?.clone();
    Some(corpus)
}

pub fn coverage() {
    let mut own = Corpus::new(
        "workloads",
        Some(workloads::all().into_iter().map(|w| w.pattern).collect()),
        Policy::Longest,
    );
    own.iter_mut().for_each(|corpus| corpus.config.whole = true);
    println!(
        "| patterns | policy | all fields exact | refused | median, ms | slowest, ms | median with the report, ms |"
    );
    println!("| --- | --- | ---: | ---: | ---: | ---: | ---: |");
    let mut missed = Vec::new();
    for corpus in [
        own,
        lnav(Policy::Longest),
        lnav(Policy::Perl),
        user_agents(),
        logstash(Policy::Perl),
        logstash(Policy::Longest),
    ]
    .into_iter()
    .flatten()
    {
        let (mut exact, mut times, mut with_reports) = (0, Vec::new(), Vec::new());
        for rule in corpus.rules() {
            let (subject, start) =
                (Subject::of_one(rule.clone(), Context::lines(), DEFAULT_BUDGET), Instant::now());
            let types = subject.infer_fields(0);
            times.push(start.elapsed().as_secs_f64() * 1e3);
            subject.describe(&types);
            with_reports.push(start.elapsed().as_secs_f64() * 1e3);
            let is_exact = types.iter().all(|field| field.exact) && start.elapsed().as_secs_f64() <= PATIENCE;
            exact += usize::from(is_exact);
            missed.extend((!is_exact).then(|| {
                format!(
                    "{} ({:.1?})",
                    rule.pattern().text().chars().take(60).collect::<String>(),
                    start.elapsed()
                )
            }));
        }
        let (count, slowest) = (corpus.patterns.len(), times.iter().copied().fold(0.0, f64::max));
        let counts = format!(
            "{} | {} | {exact} of {count} | {}",
            corpus.name,
            corpus.config.policy.name(),
            count - times.len()
        );
        println!("| {counts} | {:.2} | {slowest:.0} | {:.2} |", median(times), median(with_reports));
    }
    if let Some(corpus) = user_agents() {
        let list = Arc::new(RuleList::new(corpus.rules()));
        let (subject, start) =
            (Subject { list, context: Context::lines(), budget: DEFAULT_BUDGET }, Instant::now());
        let types: Vec<_> = (0..subject.rules().len()).flat_map(|rule| subject.infer_fields(rule)).collect();
        let exact = types.iter().filter(|field| field.exact).count();
        println!(
            "\nua-parser as one list: {exact} of {} fields exact, in {:.1?}",
            types.len(),
            start.elapsed()
        );
    }
    println!(
        "\nNot exact within {PATIENCE} seconds:\n\n{}",
        missed.iter().map(|name| format!("    {name}\n")).collect::<String>()
    );
}

pub fn lints() {
    let wanted: Vec<Code> = Code::ALL.iter().copied().filter(|code| !code.is_about_backtracking()).collect();
    println!(
        "| patterns | seconds |{} rules undecided |",
        wanted.iter().map(|code| format!(" {} |", code.name())).collect::<String>()
    );
    println!("| --- |{}", " ---: |".repeat(wanted.len() + 2));
    let singly = lnav(Policy::Perl)
        .map(|corpus| ("lnav, one by one", corpus.rules().into_iter().map(|rule| vec![rule]).collect()));
    let as_list = user_agents().map(|corpus| ("ua-parser, as one list", vec![corpus.rules()]));
    for (name, lists) in singly.into_iter().chain(as_list) {
        let (start, mut codes, mut undecided) = (Instant::now(), Vec::new(), 0);
        for rules in lists {
            let subject = Subject {
                list: Arc::new(RuleList::new(rules)),
                context: Context::lines(),
                budget: DEFAULT_BUDGET,
            };
            let lints = subject.lint(&wanted);
            codes.extend(lints.findings.iter().map(|finding| finding.code));
            undecided += lints.undecided.chunk_by(|a, b| a.0 == b.0).count();
        }
        let counts =
            wanted.iter().map(|code| format!(" {} |", codes.iter().filter(|&found| found == code).count()));
        println!(
            "| {name} | {:.1} |{} {undecided} |",
            start.elapsed().as_secs_f64(),
            counts.collect::<String>()
        );
    }
    println!();
}
