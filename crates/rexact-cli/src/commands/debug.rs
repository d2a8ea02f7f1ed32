use clap::ArgMatches;
use rexact::frontend::{self, visible};

use crate::args::{Debug, Stage};
use crate::diagnostics::{BOLD, print};
use crate::failure::{Failure, Status};

pub fn run(args: Debug, matches: &ArgMatches) -> Result<Status, Failure> {
    args.rules.refuse_xml("debug")?;
    let rules = args.rules.resolve(matches, [])?;
    rules.expect_no_more()?;
    let stage = match args.stage {
        Stage::Engines => frontend::Stage::Engines,
        Stage::Lowered => frontend::Stage::Lowered,
        Stage::Simplified => frontend::Stage::Simplified,
        Stage::Program => frontend::Stage::Program,
        Stage::Operations => frontend::Stage::Operations,
    };
    let rules = rules.list.rules();
    for (rule, number) in rules.iter().zip(1..) {
        if rules.len() > 1 {
            let gap = if number > 1 { "\n" } else { "" };
            print(&format!("{gap}{BOLD}rule {number}{BOLD:#}  {}\n", visible(rule.as_str())))?;
        }
        print(&frontend::describe(rule, stage))?;
    }
    Ok(Status::Yes)
}
