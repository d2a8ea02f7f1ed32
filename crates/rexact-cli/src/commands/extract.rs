use clap::ArgMatches;
use rexact::Dialect;
use rexact::frontend::{analysis_of_files, quick_policy_difference, quote};
use rexact::records::Options;

use crate::args::Extract;
use crate::diagnostics::note;
use crate::failure::{Failure, Status};
use crate::files;
use crate::rules::Rules;

pub fn run(args: Extract, matches: &ArgMatches) -> Result<Status, Failure> {
    let mut options = Options::default();
    options.format = args.format;
    options.compression = args.compression;
    options.spreadsheet_safe = args.spreadsheet_safe;
    args.columns.fill(&mut options);
    args.stream.fill(&mut options);
    let rules = args.rules.resolve_with(matches, args.files, options)?;
    if args.rules.policy.is_none() && args.rules.dialect == Dialect::Rexact && !args.rules.is_xml() {
        note_other_policy(&rules);
    }
    super::explain_tree::note_traps(&rules);
    files::run(&args.stream, &rules, |input, output| rules.extractor.write(input, output))
}

/// Whoever names no policy may well have written the pattern for a backtracking engine.
fn note_other_policy(rules: &Rules) {
    if let Some((rule, found)) = quick_policy_difference(&analysis_of_files(&rules.extractor)) {
        let which =
            if rules.list.rules().len() > 1 { format!("rule {}", rule + 1) } else { "this pattern".into() };
        note(&format!(
            "on {}, {which} gives other values here than in PCRE2 or Python: --policy perl matches as they do, and --policy longest keeps this and is quiet",
            quote(&found.input)
        ));
    }
}
