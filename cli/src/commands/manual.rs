//! `rxmix completions` and `rxmix man`, from the same definitions as `--help`.

use std::io;

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::ui::messages;

pub fn completions(shell: Shell, mut command: Command) -> io::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "rxmix", &mut script);
    messages::print(&String::from_utf8_lossy(&script))
}

/// One page, with a section for each command.
pub fn man(command: Command) -> io::Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let man = Man::new(command.clone());
    let mut page = Vec::new();
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_extra_section(&mut page)?;
    let mut page = String::from_utf8_lossy(&page).replace(".SH EXTRA", ".SH DESCRIPTION");
    describe_commands(&command, &mut page)?;
    messages::print(&page)
}

fn describe_commands(parent: &Command, page: &mut String) -> io::Result<()> {
    for command in parent.get_subcommands() {
        let man = Man::new(command.clone());
        let mut section = Vec::new();
        man.render_synopsis_section(&mut section)?;
        man.render_description_section(&mut section)?;
        man.render_options_section(&mut section)?;
        let text = String::from_utf8_lossy(&section).replace("\n.SH ", "\n.SS ");
        *page += &format!(
            ".SH \"{}\"\n{text}",
            command.get_bin_name().unwrap_or_default().to_uppercase()
        );
        describe_commands(command, page)?;
    }
    Ok(())
}
