//! A system that fails late or runs short, played by the library in `faults.c`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::support::{Folder, Ran, clip, picture};

/// Rust links through `cc` on this system, so it is there.
static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let library = Path::new(env!("CARGO_TARGET_TMPDIR")).join("faults.so");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/faults.c");
    let mut cc = Command::new("cc");
    cc.args(["-shared", "-fPIC", source, "-ldl", "-o"]);
    assert!(cc.arg(&library).status().unwrap().success());
    library
});

/// Runs a script in which `rcv` meets `fault`.
fn with(folder: &Folder, fault: &str, script: &str) -> Ran {
    let library = LIBRARY.display();
    let rcv = format!(r#"rcv() {{ FAULT='{fault}' LD_PRELOAD='{library}' "$0" "$@"; }}"#);
    folder.shell(&format!("{rcv}; {script}"))
}

fn calls(ran: &Ran) -> Vec<&str> {
    let lines = ran.stderr.lines();
    lines.filter_map(|line| line.strip_prefix('@')).collect()
}

#[test]
fn a_late_error_leaves_the_old_file() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m --parity 5").ok();
    folder.write("old", b"mine");
    for fault in ["close", "sync file", "rename"] {
        for script in [
            "rcv encode a.y4m -fo old",
            "rcv decode a.rcv -fo old",
            "rcv decode a.rcv -fo f%d.png",
            "rcv repair a.rcv -fo old",
            "rcv concat a.rcv -fo old",
            "rcv encode a.y4m gone.y4m -f",
        ] {
            let ran = with(&folder, fault, script).exits(1).says("cannot write");
            assert!(!ran.stderr.contains(" -> "), "{}", ran.stderr);
            assert_eq!(folder.read("old"), b"mine");
            assert_eq!(folder.names(), ["a.rcv", "a.y4m", "old"]);
        }
    }
    with(&folder, "close", "rcv decode a.rcv -o - > b.y4m").exits(1);
    with(&folder, "sync folder", "rcv encode a.y4m -f").exits(1);
    with(&folder, "no sync", "rcv encode a.y4m -f").ok();
    with(&folder, "close", "cat a.y4m | rcv encode - -o 'b c.rcv'")
        .exits(1)
        .says("`rcv decode --salvage 'b c.partial.rcv'`");
}

#[test]
fn files_are_synced_before_they_are_renamed_and_their_folder_once_after() {
    let folder = Folder::with_clip();
    let ran = with(&folder, "", "rcv encode a.y4m -f").ok();
    assert_eq!(calls(&ran), ["sync file", "rename", "sync folder"]);
    let ran = with(&folder, "", "rcv decode a.rcv -fo new/f%d.png").ok();
    let (files, folder) = (
        [["sync file"; 12], ["rename"; 12]].concat(),
        ["sync folder"],
    );
    assert_eq!(calls(&ran), [&folder[..], &files, &folder].concat());
}

#[test]
fn with_no_threads_to_be_had_one_does_the_work() {
    let folder = Folder::with_clip();
    folder.write("b.png", &picture(0));
    let script = "rcv encode a.y4m b.png --tiles 2x2 --verify && rcv verify *.rcv --threads 3 &&
        rcv decode a.rcv b.rcv -o back";
    with(&folder, "threads", script).ok().says("one thread");
    assert!(folder.read("back/a.y4m") == clip(0..12));
}

#[test]
fn a_long_sequence_takes_no_more_open_files_and_little_more_memory() {
    let folder = Folder::new();
    folder.write("a.y4m", &clip(0..1000));
    folder.run("encode a.y4m --preset fast").ok();
    let peak = |frames: u32| -> u32 {
        let decode = format!("decode a.rcv --threads 1 --frames ..{frames} -o {frames}/f%04d.yuv");
        let ran = with(&folder, "", &format!("ulimit -n 12; rcv {decode}")).ok();
        let (_, line) = ran.stderr.split_once("VmHWM:").unwrap();
        line.split_whitespace().next().unwrap().parse().unwrap()
    };
    let (short, long) = (peak(100), peak(1000));
    assert!(long * 10 <= short * 12, "{short} kB, then {long} kB");
    assert_eq!(folder.path("1000").read_dir().unwrap().count(), 1000);
}
