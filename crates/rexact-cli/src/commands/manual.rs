//! Shell completions and the man page, from the definition of the arguments.

use clap::CommandFactory;
use clap_mangen::Man;

use crate::args::Cli;
use crate::diagnostics::print;
use crate::failure::{Failure, Status};

pub fn completions(shell: clap_complete::Shell) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "rexact", &mut script);
    print(&String::from_utf8_lossy(&script)).map(|()| Status::Yes)
}

/// One page, with a section for each command.
pub fn man_page() -> Result<Status, Failure> {
    let (mut command, mut page) = (Cli::command().disable_help_subcommand(true), Vec::new());
    command.build();
    let mut write = || -> std::io::Result<()> {
        let top = Man::new(command.clone());
        top.render_title(&mut page)?;
        top.render_name_section(&mut page)?;
        top.render_synopsis_section(&mut page)?;
        for subcommand in command.get_subcommands() {
            let (man, mut section) = (Man::new(subcommand.clone()), Vec::new());
            man.render_description_section(&mut section)?;
            man.render_synopsis_section(&mut section)?;
            man.render_options_section(&mut section)?;
            let section =
                String::from_utf8_lossy(&section).replace(".SH DESCRIPTION\n", "").replace(".SH ", ".SS ");
            page.extend(
                format!(".SH \"REXACT {}\"\n{section}", subcommand.get_name().to_uppercase()).bytes(),
            );
        }
        top.render_extra_section(&mut page)
    };
    write().map_err(|error| Failure::io("make the man page", &error))?;
    print(&String::from_utf8_lossy(&page).replace(".SH EXTRA\n", ".SH NOTES\n.nf\n")).map(|()| Status::Yes)
}
