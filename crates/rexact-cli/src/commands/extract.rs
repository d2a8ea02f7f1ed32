use clap::ArgMatches;
use rexact::records::Options;

use crate::args::Extract;
use crate::failure::{Failure, Status};
use crate::files;

pub fn run(args: Extract, matches: &ArgMatches) -> Result<Status, Failure> {
    let mut options = Options::default();
    options.format = args.format;
    options.compression = args.compression;
    options.spreadsheet_safe = args.spreadsheet_safe;
    args.columns.fill(&mut options);
    args.stream.fill(&mut options);
    let rules = args.rules.resolve_with(matches, args.files, options)?;
    files::run(&args.stream, &rules, |input, output| rules.extractor.write(input, output))
}
