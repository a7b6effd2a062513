//! A clip or an image, made ready for measuring.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use image::ColorType;
use rcv_media::convert::{self, RawFormat, SourceOptions};

use super::corpus::{self, RawName};

/// One file of a set.
pub struct Source {
    pub content: Content,
    /// The samples of all frames and channels. A palette counts as the colours it stands for.
    pub samples: u64,
    /// The bytes that those take.
    pub bytes: u64,
}

pub enum Content {
    Clip(Clip),
    Still { path: PathBuf, picture: Picture },
}

/// A file of frames, which says what they are unless it is `raw`.
pub struct Clip {
    pub path: PathBuf,
    pub raw: Option<RawName>,
}

impl Source {
    /// A clip is played `repeats` times over. If that or xz calls for it, it is copied to `scratch`.
    pub fn open(path: &Path, repeats: u32, scratch: &Path) -> Result<Self> {
        if corpus::has_extension(path, "png") {
            let picture = Picture::read_png(path)?;
            let pixels = u64::from(picture.width) * u64::from(picture.height);
            return Ok(Self {
                samples: pixels * u64::from(picture.color.channel_count()),
                bytes: picture.pixels.len() as u64,
                content: Content::Still {
                    path: path.into(),
                    picture,
                },
            });
        }
        let mut clip = Clip {
            path: path.into(),
            raw: RawName::of(path),
        };
        if repeats > 1 || corpus::has_extension(path, "xz") {
            clip = clip.copy(repeats, scratch.join("source"))?;
        }
        let (samples, bytes) = clip.count()?;
        Ok(Self {
            content: Content::Clip(clip),
            samples,
            bytes,
        })
    }
}

impl Clip {
    fn copy(self, repeats: u32, path: PathBuf) -> Result<Self> {
        let mut copy = File::create(&path)?;
        for repeat in 0..repeats {
            let file = BufReader::new(File::open(&self.path)?);
            let file: Box<dyn Read> = match corpus::has_extension(&self.path, "xz") {
                true => Box::new(lzma_rust2::XzReader::new(file, true)),
                false => Box::new(file),
            };
            let mut frames = BufReader::with_capacity(1 << 20, file);
            if self.raw.is_none() && repeat > 0 {
                frames.skip_until(b'\n')?;
            }
            io::copy(&mut frames, &mut copy)?;
        }
        copy.flush()?;
        Ok(Self { path, ..self })
    }

    /// The samples, and their bytes.
    fn count(&self) -> Result<(u64, u64)> {
        let format = |raw: &RawName| RawFormat::new(raw.size.width, raw.size.height, &raw.pix_fmt);
        let options = SourceOptions {
            raw: self.raw.as_ref().map(format).transpose()?,
            ..SourceOptions::default()
        };
        let mut clip = convert::Source::open(&self.path, &options)?;
        let layout = clip.layout();
        let mut frame = rcv_codec::Frame::new(layout)?;
        let mut bytes = 0;
        while clip.read_frame(&mut frame)? {
            bytes += layout.frame_bytes() as u64;
        }
        Ok((bytes / layout.bytes_per_sample() as u64, bytes))
    }
}

/// Interleaved pixels, in this machine's byte order.
#[derive(PartialEq)]
pub struct Picture {
    pub width: u32,
    pub height: u32,
    pub color: ColorType,
    pub pixels: Vec<u8>,
}

impl Picture {
    pub fn read_png(path: &Path) -> Result<Self> {
        use ColorType::{L8, L16, La8, La16, Rgb8, Rgb16, Rgba8, Rgba16};

        let limits = png::Limits { bytes: usize::MAX };
        let mut decoder = png::Decoder::new_with_limits(BufReader::new(File::open(path)?), limits);
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info()?;
        ensure!(
            !reader.info().is_animated(),
            "the peers take only still images"
        );
        let mut pixels = vec![0; reader.output_buffer_size().context("too large")?];
        let info = reader.next_frame(&mut pixels)?;
        let mut colors = [L8, La8, Rgb8, Rgba8];
        if info.bit_depth == png::BitDepth::Sixteen {
            colors = [L16, La16, Rgb16, Rgba16];
            for sample in pixels.as_chunks_mut().0 {
                *sample = u16::from_be_bytes(*sample).to_ne_bytes();
            }
        }
        Ok(Self {
            width: info.width,
            height: info.height,
            color: colors[info.color_type.samples() - 1],
            pixels,
        })
    }
}
