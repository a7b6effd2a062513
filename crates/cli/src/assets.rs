//! Keeps the man pages and shell completions in `assets/` equal to the command line.

use std::fs;
use std::path::Path;

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::args::Cli;

/// clap_mangen would fill the examples as prose, so they are appended line for line.
fn write_man_page(command: &Command, dir: &Path) {
    let man = Man::new(command.clone().after_help(None::<&str>)).source("rcv");
    let mut page = Vec::new();
    man.render(&mut page).unwrap();
    let closing = command
        .get_after_help()
        .unwrap()
        .to_string()
        .replace('-', r"\-");
    let closing = closing
        .replace("Examples:", ".SH EXAMPLES\n.nf")
        .replace("\n  ", "\n");
    page.extend(
        closing
            .replace("\nExit status: ", ".fi\n.SH \"EXIT STATUS\"\n")
            .bytes(),
    );
    page.push(b'\n');
    fs::write(dir.join(man.get_filename()), page).unwrap();
}

fn generate(dir: &Path) {
    let (man, completions) = (dir.join("man"), dir.join("completions"));
    fs::create_dir_all(&man).unwrap();
    fs::create_dir_all(&completions).unwrap();
    let mut rcv = Cli::command().disable_help_subcommand(true);
    rcv.build();
    for command in rcv.get_subcommands().chain([&rcv]) {
        write_man_page(command, &man);
    }
    for shell in [Shell::Bash, Shell::Zsh, Shell::Fish, Shell::PowerShell] {
        clap_complete::generate_to(shell, &mut Cli::command(), "rcv", &completions).unwrap();
    }
}

#[test]
fn the_shipped_assets_are_current() {
    let shipped = Path::new(env!("CARGO_MANIFEST_DIR")).join("assets");
    if std::env::var_os("RCV_UPDATE_ASSETS").is_some() {
        generate(&shipped);
    }
    let fresh = tempfile::tempdir().unwrap();
    generate(fresh.path());
    for folder in ["man", "completions"] {
        for entry in fs::read_dir(fresh.path().join(folder))
            .unwrap()
            .map(Result::unwrap)
        {
            let path = shipped.join(folder).join(entry.file_name());
            let is_current = fs::read(&path).ok() == fs::read(entry.path()).ok();
            assert!(
                is_current,
                "{} is out of date: run `just assets`",
                path.display()
            );
        }
    }
}
