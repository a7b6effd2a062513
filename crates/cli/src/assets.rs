//! Keeps the man pages and shell completions in `assets/` equal to the command line.

use std::fs;
use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::args::Cli;

fn generate(dir: &Path) {
    let (man, completions) = (dir.join("man"), dir.join("completions"));
    fs::create_dir_all(&man).unwrap();
    fs::create_dir_all(&completions).unwrap();
    clap_mangen::generate_to(Cli::command(), man).unwrap();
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
