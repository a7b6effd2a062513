//! `rcv play`: serves a file to a player, for as long as that runs.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::{env, thread};

use super::serve::Server;
use crate::args::{Common, Play};
use crate::failure::{Failure, Result, Status};
use crate::{input, text};

/// In the order in which they are tried. Each has what it needs to end with the clip and to read
/// any pixel format, and last the option that takes a title.
const PLAYERS: [(&str, &[&str]); 3] = [
    ("mpv", &["--ytdl=no", "--force-media-title="]),
    (
        "ffplay",
        &["-autoexit", "-loglevel", "warning", "-window_title"],
    ),
    (
        "vlc",
        &["--play-and-exit", "--demux=avformat", "--meta-title="],
    ),
];

pub fn run(args: &Play, common: &Common) -> Result<Status> {
    let server = Server::new(&args.input, &args.memory, common)?;
    let (url, listening) = (server.url(), server.clone());
    thread::Builder::new().spawn(|| listening.listen().map_err(Failure::report))?;

    let known = PLAYERS.map(|player| OsString::from(player.0));
    for program in args
        .player
        .as_ref()
        .map_or(&known[..], std::slice::from_ref)
    {
        let name = text::path(Path::new(program));
        match start(program, args, &url) {
            Err(error) if error.kind() == ErrorKind::NotFound && args.player.is_none() => {}
            Err(error) => {
                let has_options = program.as_encoded_bytes().contains(&b' ');
                let advice = if has_options {
                    "; a player's own options go after --"
                } else {
                    ""
                };
                return Err(Failure::Failed(format!(
                    "the player {name} does not start: {error}{advice}"
                )));
            }
            Ok(_) if server.has_failed() => return Ok(Status::Failed),
            Ok(status) if status.success() => return Ok(Status::Done),
            Ok(status) => {
                return Err(Failure::Failed(format!(
                    "the player {name} failed ({status})"
                )));
            }
        }
    }
    Err(Failure::Failed(
        "found no player: install mpv, ffplay or VLC, name another with --player, or open the \
         address that `rcv serve` prints"
            .into(),
    ))
}

/// Runs the player to its end.
fn start(program: &OsStr, args: &Play, url: &str) -> std::io::Result<ExitStatus> {
    let mut command = Command::new(program);
    let stem = Path::new(program).file_stem().unwrap_or_default();
    if let Some((_, [options @ .., titled])) = PLAYERS.iter().find(|player| stem == player.0) {
        let title = input::name(&args.input);
        match titled.ends_with('=') {
            true => command.args(options).arg(format!("{titled}{title}")),
            false => command.args(options).args([titled, &title[..]]),
        };
    }
    // A proxy cannot reach this machine's own address, and must not learn the path.
    let exempt = env::var("no_proxy").unwrap_or_default();
    let exempt = format!("{exempt},127.0.0.1");
    command.env("no_proxy", exempt.trim_start_matches(','));
    command.args(&args.options).arg(url).status()
}
