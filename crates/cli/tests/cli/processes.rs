//! Signals, full disks, closed pipes, terminals and captures.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use nix::pty::{Winsize, openpty};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::support::{Folder, Ran, clip};

#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "timed out");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Starts `rcv` and feeds it `input`, leaving the pipe open.
fn stalled(folder: &Folder, arguments: &str, input: &[u8]) -> Child {
    let mut child = folder.command(arguments).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(input).unwrap();
    child
}

/// Checks that `signal` ends the child.
#[track_caller]
fn stop(mut child: Child, signal: Signal) -> Ran {
    let _open_pipe = child.stdin.take();
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(signal as i32));
    output.into()
}

/// Starts a decode in a shell that has run `setup`, and stalls it once it has made its file.
/// Gives the rest of its input too.
fn half_decoded(folder: &Folder, setup: &str) -> (Child, Vec<u8>) {
    let mut coded = folder.feed("encode -", &clip(0..12)).ok().stdout;
    let rest = coded.split_off(coded.len() / 2);
    let mut shell = folder.script(&format!(r#"{setup}; exec "$0" decode - -o a.y4m"#));
    let shell = shell.stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut child = shell.spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&coded).unwrap();
    wait_until(|| !folder.names().is_empty());
    (child, rest)
}

/// rcv would inherit that, as it does when the tests run under `nohup` or a script's `&`.
fn is_ignored_here(signal: Signal) -> bool {
    let script = format!("ulimit -c 0; kill -{} $$", signal as i32);
    Folder::new().shell(&script).code == Some(0)
}

#[test]
fn a_signal_removes_the_temporary_file() {
    use Signal::*;
    for signal in [SIGINT, SIGTERM, SIGHUP, SIGXCPU, SIGQUIT, SIGUSR1] {
        if is_ignored_here(signal) || (signal == SIGHUP && !cfg!(target_os = "linux")) {
            continue;
        }
        let folder = Folder::new();
        let (child, _) = half_decoded(&folder, "ulimit -c 0");
        assert!(!folder.path("a.y4m").exists());
        stop(child, signal).silent();
        assert_eq!(folder.names(), [""; 0]);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = Folder::new();
    let (mut child, rest) = half_decoded(&folder, "trap '' HUP INT TERM");
    for signal in [Signal::SIGHUP, Signal::SIGINT, Signal::SIGTERM] {
        kill(Pid::from_raw(child.id() as i32), signal).unwrap();
    }
    child.stdin.take().unwrap().write_all(&rest).unwrap();
    Ran::from(child.wait_with_output().unwrap()).ok();
    assert!(folder.read("a.y4m") == clip(0..12));
}

#[test]
fn a_stopped_capture_keeps_every_finished_frame() {
    let source = clip(0..6);
    for (signal, threads) in [
        (Signal::SIGKILL, 1),
        (Signal::SIGKILL, 2),
        (Signal::SIGTERM, 2),
    ] {
        let folder = Folder::new();
        let arguments = format!("encode - -o a.rcv --threads {threads}");
        // The source stalls in the middle of its sixth frame.
        let child = stalled(&folder, &arguments, &source[..source.len() - 100]);
        let salvage = || folder.run("decode a.partial.rcv --salvage -o -");
        wait_until(|| salvage().stdout == clip(0..5));
        let ran = stop(child, signal);
        assert_eq!(
            ran.stderr.contains("kept in a.partial.rcv"),
            signal == Signal::SIGTERM
        );
        assert_eq!(folder.names(), ["a.partial.rcv"]);
        assert!(salvage().exits(3).stdout == clip(0..5));
    }
}

#[test]
fn a_cut_capture_is_kept_and_never_replaces_an_earlier_one() {
    let folder = Folder::new();
    for (frames, kept) in [(3, "a.partial.rcv"), (2, "a.partial-2.rcv")] {
        let cut = [clip(0..frames), b"FRAME\nabc".to_vec()].concat();
        folder
            .feed("encode - -f -o a.rcv", &cut)
            .exits(1)
            .says(kept);
        assert!(
            folder
                .run(&format!("decode {kept} --salvage -o -"))
                .exits(3)
                .stdout
                == clip(0..frames)
        );
    }
    folder
        .feed("encode - -o none.rcv", &clip(0..1)[..100])
        .exits(1);
    folder.feed("encode - -o a.rcv", &clip(0..1)).ok();
    assert_eq!(
        folder.names(),
        ["a.partial-2.rcv", "a.partial.rcv", "a.rcv"]
    );
}

#[test]
fn a_full_disk_keeps_only_a_capture() {
    let folder = Folder::new();
    folder.write("a.y4m", &clip(0..40));
    // A limit on file size fails a write as a full disk does.
    let limited = |script: &str| folder.shell(&format!("ulimit -f 16; {script}"));
    limited("rcv encode a.y4m")
        .exits(1)
        .says("cannot write a.rcv");
    assert_eq!(folder.names(), ["a.y4m"]);
    limited("cat a.y4m | rcv encode - -o a.rcv")
        .exits(1)
        .says("kept in a.partial.rcv");
    let salvaged = folder.run("decode a.partial.rcv --salvage -o -").exits(3);
    assert!(salvaged.stdout.starts_with(&clip(0..2)));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with_clip();
    folder.run("encode a.y4m").ok();
    // An .rcv file that nobody took is no success.
    for (arguments, code) in [
        ("decode a.rcv -o -", 0),
        ("info a.rcv", 0),
        ("encode a.y4m -o -", 141),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        // Another test's child may hold the reading end between its fork and its exec.
        wait_until(|| (&writer).write(b"?").is_err());
        Ran::from(folder.command(arguments).stdout(writer).output().unwrap())
            .exits(code)
            .silent();
    }
}

#[test]
fn binary_does_not_go_to_a_terminal_or_come_from_one() {
    let folder = Folder::with_clip();
    let terminal = openpty(None, None).unwrap();
    let end = || terminal.slave.try_clone().unwrap();
    let writing = folder.command("encode a.y4m -o -").stdout(end()).output();
    let reading = folder.command("encode - -o a.rcv").stdin(end()).output();
    for output in [writing, reading] {
        Ran::from(output.unwrap()).exits(2).says("is a terminal");
    }
}

#[test]
fn a_terminal_shows_progress_then_the_summary() {
    let folder = Folder::with_clip();
    let size = Winsize {
        ws_row: 24,
        ws_col: 100,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    let terminal = openpty(&size, None).unwrap();
    let mut command = folder.command("encode a.y4m");
    let mut child = command
        .env("TERM", "xterm")
        .env_remove("NO_COLOR")
        .stderr(terminal.slave)
        .spawn()
        .unwrap();
    drop(command);
    let (mut master, mut screen) = (File::from(terminal.master), String::new());
    while !screen.contains("a.y4m -> a.rcv") {
        let mut buffer = [0; 4096];
        let count = master.read(&mut buffer).unwrap();
        assert!(count > 0, "{screen}");
        screen += &String::from_utf8_lossy(&buffer[..count]);
    }
    assert!(child.wait().unwrap().success());
    assert!(
        ["%", "fps", "B/s", "left"]
            .iter()
            .all(|word| screen.contains(word)),
        "{screen}"
    );
}
