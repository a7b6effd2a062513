//! Starts ffmpeg with no shell, and turns all that can go wrong with it into an error that quotes it.

use std::ffi::OsString;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::process::{self, Child, ChildStdin, ChildStdout, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use tempfile::TempPath;

use crate::error::{Error, Result, malformed};
use crate::input::Input;

/// Names the program, in place of the `ffmpeg` on the PATH.
const VARIABLE: &str = "RCV_FFMPEG";
/// Room for the description of a file with many tags and chapters.
const MOST_LOG_BYTES: u64 = 16 << 20;
const QUOTED_LINES: usize = 4;
const QUOTED_CHARACTERS: usize = 300;
/// How many hundredths of a second a failing ffmpeg has to end by itself.
const PATIENCE: u32 = 50;

/// A file on disk, and the only way in which ffmpeg may read it.
pub struct LocalFile {
    path: PathBuf,
    demuxer: &'static str,
    /// Removes the copy of an input that was no file.
    _copy: Option<TempPath>,
}

impl LocalFile {
    /// All of `input`, which is the file at `path` if there is one.
    pub fn new(input: &mut Input, path: Option<&Path>, demuxer: &'static str) -> io::Result<Self> {
        let (path, _copy) = match path.filter(|path| path.is_file()) {
            Some(path) => (path.canonicalize()?, None),
            None => {
                let mut copy = tempfile::NamedTempFile::with_prefix("rcv-")?;
                io::copy(input, &mut copy)?;
                input.rewind()?;
                (copy.path().into(), Some(copy.into_temp_path()))
            }
        };
        Ok(Self {
            path,
            demuxer,
            _copy,
        })
    }

    /// With the protocol spelt out, no name can be taken for an option or for another protocol.
    fn url(&self) -> OsString {
        OsString::from_iter(["file:".as_ref(), self.path.as_os_str()])
    }
}

impl AsRef<Path> for LocalFile {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

pub struct Command {
    command: process::Command,
    /// The input's name, which is kept out of what ffmpeg is heard to say.
    url: Option<String>,
}

impl Command {
    pub fn new() -> Self {
        let program = std::env::var_os(VARIABLE).filter(|name| !name.is_empty());
        let mut command = process::Command::new(program.unwrap_or("ffmpeg".into()));
        command
            .env("AV_LOG_FORCE_NOCOLOR", "1")
            .env_remove("FFREPORT");
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        Self { command, url: None }.words("-hide_banner -nostdin -nostats")
    }

    /// One that says nothing unless something is wrong, and then stops.
    pub fn quiet() -> Self {
        Self::new().words("-v error -xerror")
    }

    /// Adds arguments of rcv's own, with spaces between them.
    pub fn words(mut self, words: &str) -> Self {
        self.command.args(words.split_whitespace());
        self
    }

    /// Naming the demuxer keeps ffmpeg from taking the file for a playlist.
    pub fn reading(self, file: &LocalFile) -> Self {
        let mut this = self.words(&format!("-protocol_whitelist file -f {} -i", file.demuxer));
        this.command.arg(file.url());
        this.url = Some(file.url().to_string_lossy().into());
        this
    }

    /// With a pipe to its standard input.
    pub fn fed(mut self) -> Self {
        self.command.stdin(Stdio::piped());
        self
    }

    pub fn start(mut self) -> Result<Running> {
        let mut child = self.command.spawn().map_err(|error| {
            let why = match error.kind() {
                ErrorKind::NotFound => "was not found".into(),
                _ => format!("cannot be run ({error})"),
            };
            io::Error::other(format!(
                "this takes ffmpeg, but \"{}\" {why}; install ffmpeg 5.1 or later, or set \
                 {VARIABLE} to where it is",
                self.command.get_program().display()
            ))
        })?;
        let mut pipe = child.stderr.take().expect("it was piped");
        let mut running = Running {
            child,
            log: None,
            has_spoken: Arc::default(),
            url: self.url,
        };
        let has_spoken = running.has_spoken.clone();
        running.log = Some(thread::Builder::new().spawn(move || {
            let mut log = Vec::new();
            _ = (&mut pipe).take(1).read_to_end(&mut log);
            has_spoken.store(!log.is_empty(), Relaxed);
            _ = (&mut pipe).take(MOST_LOG_BYTES).read_to_end(&mut log);
            _ = io::copy(&mut pipe, &mut io::sink());
            log
        })?);
        Ok(running)
    }

    /// Runs it to its end, and gives what it said, however it ended.
    pub fn listen(mut self) -> Result<(ExitStatus, String)> {
        self.command.stdout(Stdio::null());
        self.start()?.wait()
    }
}

/// Dropping it ends the process.
pub struct Running {
    child: Child,
    log: Option<JoinHandle<Vec<u8>>>,
    has_spoken: Arc<AtomicBool>,
    url: Option<String>,
}

impl Running {
    pub fn input(&mut self) -> Option<ChildStdin> {
        self.child.stdin.take()
    }

    pub fn output(&mut self) -> ChildStdout {
        self.child
            .stdout
            .take()
            .expect("it was piped, and is taken once")
    }

    /// Whether a [quiet](Command::quiet) one has found something wrong.
    pub fn has_spoken(&self) -> bool {
        self.has_spoken.load(Relaxed)
    }

    fn wait(&mut self) -> Result<(ExitStatus, String)> {
        let status = self.child.wait()?;
        let log = self.log.take().and_then(|log| log.join().ok());
        let log = String::from_utf8_lossy(&log.unwrap_or_default()).into_owned();
        Ok(match &self.url {
            Some(url) => (status, log.replace(url, "the input")),
            None => (status, log),
        })
    }

    /// Waits for the end of a [quiet](Command::quiet) one, which must have found nothing wrong.
    pub fn finish(&mut self) -> Result<()> {
        match self.wait()? {
            (status, log) if status.success() && log.is_empty() => Ok(()),
            (status, log) => Err(quote("found something wrong", Some(status), &log)),
        }
    }

    /// Stops it, and gives the error for `what` it did. Its output must be closed or being read.
    pub fn failure(&mut self, what: &str) -> Error {
        let has_ended = (0..PATIENCE).any(|_| {
            thread::sleep(Duration::from_millis(10));
            !matches!(self.child.try_wait(), Ok(None))
        });
        _ = self.child.kill();
        match self.wait() {
            Ok((status, log)) => quote(what, has_ended.then_some(status), &log),
            Err(error) => error,
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// The error for an ffmpeg that did `what`, unless its status says that it failed.
pub fn quote(what: &str, status: Option<ExitStatus>, log: &str) -> Error {
    let mut text = match status.filter(|status| !status.success()) {
        Some(status) => format!("ffmpeg failed ({status})"),
        None => format!("ffmpeg {what}"),
    };
    let lines = log.lines().map(str::trim).filter(|line| !line.is_empty());
    for (number, line) in lines.take(QUOTED_LINES).enumerate() {
        text += if number == 0 {
            ", and said:\n  "
        } else {
            "\n  "
        };
        text.extend(line.chars().take(QUOTED_CHARACTERS));
    }
    malformed!("{text}")
}
