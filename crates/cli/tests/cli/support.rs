//! A scratch folder to run `rcv` in, and the files to feed it.

use std::fs;
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

pub const WIDTH: usize = 48;
pub const HEIGHT: usize = 32;
pub const HEADER: &str = "YUV4MPEG2 W48 H32 F25:1 Ip A1:1 C420jpeg\n";

/// The samples of one 4:2:0 frame: a moving ramp with noise.
pub fn frame(number: usize) -> Vec<u8> {
    let mut rng = fastrand::Rng::with_seed(number as u64);
    let sample = |i| (i % WIDTH + i / WIDTH + number + rng.usize(..4)) as u8;
    (0..WIDTH * HEIGHT * 3 / 2).map(sample).collect()
}

/// A y4m clip of these frames.
pub fn clip(frames: Range<usize>) -> Vec<u8> {
    let frames = frames.flat_map(|number| [b"FRAME\n".to_vec(), frame(number)].concat());
    HEADER.bytes().chain(frames).collect()
}

/// The samples of an RGB picture.
pub fn pixels(seed: usize) -> Vec<u8> {
    [frame(seed), frame(seed + 1)].concat()
}

/// A PNG of those samples, with a text chunk.
pub fn picture(seed: usize) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, WIDTH as u32, HEIGHT as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder
        .add_text_chunk("Title".into(), "A ramp".into())
        .unwrap();
    encoder
        .write_header()
        .unwrap()
        .write_image_data(&pixels(seed))
        .unwrap();
    file
}

/// Whether `program` is installed. Under `RCV_REQUIRE_TOOLS` it must be.
#[cfg(unix)]
pub fn has_tool(program: &str) -> bool {
    let is_there = Command::new(program).arg("--help").output().is_ok();
    if !is_there {
        assert!(
            std::env::var_os("RCV_REQUIRE_TOOLS").is_none(),
            "no {program}"
        );
        // Straight to the stream, since the harness hides what a passing test prints.
        let note = format!("skipped a test, since {program} is not installed\n");
        std::io::stderr().write_all(note.as_bytes()).unwrap();
    }
    is_there
}

/// A PNG's samples.
pub fn pixels_of(file: &[u8]) -> Vec<u8> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(file))
        .read_info()
        .unwrap();
    let mut samples = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut samples).unwrap();
    samples
}

/// A folder that goes when the test ends.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with `a.y4m`, of 12 frames.
    pub fn with_clip() -> Self {
        let folder = Self::new();
        folder.write("a.y4m", &clip(0..12));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: &[u8]) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Every name in the folder, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries
            .map(|e| e.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Every path under the folder `name`, in order. Those of folders end in a slash.
    pub fn tree(&self, name: &str) -> Vec<String> {
        let mut paths = Vec::new();
        for entry in fs::read_dir(self.path(name)).unwrap().map(Result::unwrap) {
            let mut path = entry.file_name().into_string().unwrap();
            if entry.path().is_dir() {
                path.push('/');
                let inner = self.tree(entry.path().to_str().unwrap());
                paths.extend(inner.iter().map(|inner| format!("{path}{inner}")));
            }
            paths.push(path);
        }
        paths.sort();
        paths
    }

    /// A shell that knows `rcv`, which is also its `$0`.
    #[cfg(unix)]
    pub fn script(&self, script: &str) -> Command {
        let script = format!(r#"umask 022; rcv() {{ "$0" "$@"; }}; {script}"#);
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_rcv")]);
        shell.current_dir(self.0.path());
        shell
    }

    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Ran {
        self.script(script).output().unwrap().into()
    }

    /// `rcv` with these space-separated arguments, and pipes for its three streams.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rcv"));
        command
            .args(arguments.split(' '))
            .current_dir(self.0.path());
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        self.feed(arguments, &[])
    }

    /// Runs with `input` on standard input.
    pub fn feed(&self, arguments: &str, input: &[u8]) -> Ran {
        let mut child = self.command(arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A refusal may come before the input has been read.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap().into()
        })
    }
}

/// What a run left on its streams.
pub struct Ran {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(
        Output {
            status,
            stdout,
            stderr,
        }: Output,
    ) -> Self {
        Self {
            code: status.code(),
            stdout,
            stderr: String::from_utf8(stderr).unwrap(),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        self.exits(0)
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.stderr.contains(words),
            "no {words:?} in: {}",
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn silent(self) -> Self {
        assert_eq!(self.stderr, "");
        self
    }

    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_slice(&self.ok().stdout).unwrap()
    }
}
