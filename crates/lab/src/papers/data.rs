//! Reads excerpts of a corpus. A folder that is missing counts as empty.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rcv_codec::{Color, Frame, Layout};
use rcv_media::convert::{Source, SourceOptions};

pub const QCIF: (u32, u32) = (176, 144);
pub const CIF: (u32, u32) = (352, 288);
pub const SD_576P: (u32, u32) = (704, 576);

/// The first frames of an 8-bit 4:2:0 clip. There is at least one.
pub struct Clip {
    pub name: String,
    pub layout: Layout,
    pub frames: Vec<Frame>,
}

impl Clip {
    pub fn samples(&self) -> usize {
        self.layout.frame_bytes() * self.frames.len()
    }

    /// One plane of every frame.
    pub fn component(&self, plane: usize) -> Vec<u8> {
        self.frames
            .iter()
            .flat_map(|frame| frame.plane::<u8>(plane))
            .copied()
            .collect()
    }
}

/// An 8-bit grey picture.
pub struct Picture {
    pub name: String,
    pub width: usize,
    pub samples: Vec<u8>,
}

impl Picture {
    /// The middle of the picture, at most `side` samples each way.
    pub fn middle(&self, side: usize) -> Self {
        let rows = self.samples.chunks(self.width);
        let (width, height) = (self.width.min(side), rows.len().min(side));
        let (left, top) = ((self.width - width) / 2, (rows.len() - height) / 2);
        let rows = rows
            .skip(top)
            .take(height)
            .flat_map(|row| &row[left..][..width]);
        Self {
            name: self.name.clone(),
            width,
            samples: rows.copied().collect(),
        }
    }
}

/// What `folder` holds, in order of name.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    let list = || {
        fs::read_dir(folder)?
            .map(|entry| Ok(entry?.path()))
            .collect::<Result<_>>()
    };
    let mut paths: Vec<_> = list().with_context(|| folder.display().to_string())?;
    paths.sort();
    Ok(paths)
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let extension = path.extension().unwrap_or_default();
    extensions.iter().any(|e| extension.eq_ignore_ascii_case(e))
}

pub fn name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().display().to_string()
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| path.display().to_string())
}

/// Up to `count` frames of a file, if its samples are bytes and its layout is `wanted`.
fn frames(path: &Path, count: usize, wanted: impl Fn(Layout) -> bool) -> Result<Vec<Frame>> {
    let read = || -> Result<_> {
        let mut source = Source::open(path, &SourceOptions::default())?;
        let (layout, mut frames) = (source.layout(), Vec::new());
        while layout.depth() == 8 && wanted(layout) && frames.len() < count {
            let mut frame = Frame::new(layout)?;
            if !source.read_frame(&mut frame)? {
                break;
            }
            frames.push(frame);
        }
        Ok(frames)
    };
    read().with_context(|| path.display().to_string())
}

/// The first `count` frames of the clips that have one of `sizes`, smallest first.
pub fn clips(corpus: &Path, sizes: &[(u32, u32)], count: usize) -> Result<Vec<Clip>> {
    let wanted = |layout: Layout| {
        layout.color() == Color::Yuv420 && sizes.contains(&(layout.width(), layout.height()))
    };
    let mut clips = Vec::new();
    for folder in ["video", "video-more"] {
        let paths = entries(&corpus.join(folder))?;
        for path in paths.iter().filter(|path| has_extension(path, &["y4m"])) {
            let frames = frames(path, count, wanted)?;
            if let Some(layout) = frames.first().map(Frame::layout) {
                clips.push(Clip {
                    name: name(path),
                    layout,
                    frames,
                });
            }
        }
    }
    clips.sort_by_key(|clip| clip.layout.width());
    Ok(clips)
}

/// The luma of the first `count` grey or RGB PNG files in `folders`.
pub fn pictures(corpus: &Path, folders: &[&str], count: usize) -> Result<Vec<Picture>> {
    let wanted = |layout: Layout| matches!(layout.color(), Color::Gray | Color::Rgb);
    let mut pictures = Vec::new();
    for folder in folders {
        for path in entries(&corpus.join(folder))? {
            if pictures.len() < count && has_extension(&path, &["png"]) {
                pictures.extend(frames(&path, 1, wanted)?.iter().map(|frame| Picture {
                    name: name(&path),
                    width: frame.layout().width() as usize,
                    samples: luma(frame),
                }));
            }
        }
    }
    Ok(pictures)
}

fn luma(frame: &Frame) -> Vec<u8> {
    /// BT.601's weights of red, green and blue, in 256ths.
    const WEIGHTS: [u32; 3] = [77, 150, 29];
    if frame.layout().color() == Color::Gray {
        return frame.plane(0).to_vec();
    }
    let planes = [0, 1, 2].map(|plane| frame.plane::<u8>(plane));
    let sum = |i: usize| {
        (0..3)
            .map(|c| WEIGHTS[c] * u32::from(planes[c][i]))
            .sum::<u32>()
    };
    (0..planes[0].len())
        .map(|i| ((sum(i) + 128) >> 8) as u8)
        .collect()
}
