use clap::ArgMatches;
use rexact::records::Options;
use rexact::{Claim, Verdict, frontend};

use super::proofs::check_report;
use crate::args::Replace;
use crate::diagnostics::tell;
use crate::failure::{Failure, Status};
use crate::files;

pub fn run(args: Replace, matches: &ArgMatches) -> Result<Status, Failure> {
    args.rules.refuse_xml("replace")?;
    let mut options = Options::default();
    args.stream.fill(&mut options);
    let mut rules = args.rules.resolve_with(matches, args.template.into_iter().chain(args.files), options)?;
    let template = rules.next_text("template")?;
    let mut rewrite = frontend::replace(&rules.extractor, &template)?;
    if let Some(expected) = &args.expect {
        let claims = [Claim::Rewrite(&template, expected)];
        let verdict =
            frontend::analysis_of_files(&rules.extractor).all_matches(args.global).check(&claims)?;
        if verdict != Verdict::Proved {
            tell(&format!("{}nothing was read or rewritten", check_report(&claims, &verdict, false)));
            return Ok(Status::of(&verdict));
        }
    }
    rewrite.global = args.global;
    // Every line of the output must be one that the proof covers.
    rewrite.leaves_out = args.expect.is_some();
    files::run(&args.stream, &rules, |input, output| rewrite.write(input, output))
}
