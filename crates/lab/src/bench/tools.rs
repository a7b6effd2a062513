//! The programs that code clips, and their command lines.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::corpus::RawName;
use super::source::Clip;

/// A program and its arguments.
pub type CommandLine = Vec<OsString>;

/// Where timed runs write, so that no disk takes part.
pub const NOWHERE: &str = "/dev/null";

/// Splits `template` into words and puts the paths in place of `IN` and `OUT`.
pub fn fill(program: &Path, template: &str, input: &Path, output: &Path) -> CommandLine {
    let word = |word| match word {
        "IN" => input.into(),
        "OUT" => output.into(),
        _ => OsString::from(word),
    };
    let arguments = template.split_whitespace().map(word);
    [program.into()].into_iter().chain(arguments).collect()
}

/// The first line that a program prints, short of any copyright.
pub fn first_line(program: &Path, arguments: &[&str]) -> Result<String> {
    let output = Command::new(program).args(arguments).output();
    let output = output.with_context(|| format!("cannot run {}", program.display()))?;
    ensure!(output.status.success(), "{} failed", program.display());
    let text = String::from_utf8_lossy(&output.stdout);
    let line = text.lines().next().unwrap_or_default();
    Ok(line.split(" Copyright").next().unwrap_or(line).into())
}

/// ffmpeg, on one thread.
pub struct Ffmpeg(pub PathBuf);

impl Ffmpeg {
    /// The one in `python`'s imageio-ffmpeg, which is newer than most systems', or else the system's.
    pub fn find(python: &Path) -> Self {
        let script = "import imageio_ffmpeg as f; print(f.get_ffmpeg_exe())";
        let shipped = first_line(python, &["-c", script]);
        Self(shipped.unwrap_or("ffmpeg".into()).into())
    }

    /// Reads `clip`, and writes what `options` say. Frames are converted to `pix_fmt`, where `+`
    /// means that ffmpeg must fail sooner than convert them.
    pub fn convert(&self, clip: &Clip, pix_fmt: &str, options: &str, output: &Path) -> CommandLine {
        let format = clip.raw.as_ref().map(|RawName { size, pix_fmt, .. }| {
            format!("-f rawvideo -video_size {size} -pixel_format {pix_fmt}")
        });
        let template = format!(
            "-nostdin -v error -y -filter_threads 1 -threads 1 {} -i IN \
             -threads 1 -fps_mode passthrough -pix_fmt {pix_fmt} {options} OUT",
            format.unwrap_or_default()
        );
        fill(&self.0, &template, &clip.path, output)
    }

    /// Reads `clip` and discards the frames.
    pub fn read(&self, clip: &Clip, pix_fmt: &str) -> CommandLine {
        self.convert(clip, pix_fmt, "-f null", Path::new("-"))
    }
}

/// The pixel format and the options with which a peer takes `clip`. FFV1 and x264 want 8-bit RGB packed.
pub fn adapt(options: &str, clip: &Clip) -> (&'static str, String) {
    let (is_ffv1, is_x264) = (options.contains("ffv1"), options.contains("libx264"));
    match clip.raw.as_ref().map(|raw| raw.pix_fmt.as_str()) {
        Some("gbrp") if is_ffv1 || is_x264 => ("bgr0", options.replace("libx264", "libx264rgb")),
        Some("gbrap") if is_ffv1 => ("bgra", options.into()),
        _ => ("+", options.into()),
    }
}

/// The pixel format and the options that give a coded `clip` back as its own planes.
pub fn as_planes(clip: &Clip) -> (&str, &'static str) {
    match clip.raw.as_ref().map(|raw| raw.pix_fmt.as_str()) {
        // H.264's decoder adds chroma to gray, and converting that away would rescale the samples.
        Some("gray") => ("+", "-vf extractplanes=y -f rawvideo"),
        pix_fmt => (pix_fmt.unwrap_or("+"), "-f rawvideo"),
    }
}
