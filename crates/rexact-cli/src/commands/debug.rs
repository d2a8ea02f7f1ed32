use clap::ArgMatches;

use crate::args::{Debug, Stage};
use crate::diagnostics::{BOLD, print, visible};
use crate::failure::{Failure, Status};

pub fn run(args: Debug, matches: &ArgMatches) -> Result<Status, Failure> {
    let rules = args.rules.resolve(matches, [])?;
    rules.expect_no_more()?;
    let stage = match args.stage {
        Stage::Engines => rexact_engine::Stage::Engines,
        Stage::Lowered => rexact_engine::Stage::Lowered,
        Stage::Simplified => rexact_engine::Stage::Simplified,
        Stage::Program => rexact_engine::Stage::Program,
        Stage::Operations => rexact_engine::Stage::Operations,
    };
    let rules = rules.subject.rules();
    for (rule, number) in rules.iter().zip(1..) {
        if rules.len() > 1 {
            let gap = if number > 1 { "\n" } else { "" };
            print(&format!("{gap}{BOLD}rule {number}{BOLD:#}  {}\n", visible(rule.pattern().text())))?;
        }
        print(&rule.describe(stage))?;
    }
    Ok(Status::Yes)
}
