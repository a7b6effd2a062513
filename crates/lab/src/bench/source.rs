//! A clip or an image, made ready for measuring.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rcv_media::convert;

/// One file of a set.
pub struct Source {
    pub path: PathBuf,
    /// The samples of all frames and channels. A palette counts as the colours it stands for.
    pub samples: u64,
    /// An image as PGM, PPM or PAM, so that timing it does not time PNG's deflate.
    pub plain: Option<PathBuf>,
    /// Whether an image has more than 8 bits a sample.
    pub is_deep: bool,
}

impl Source {
    pub fn open(path: &Path, scratch: &Path) -> Result<Self> {
        let mut source = Self {
            path: path.into(),
            samples: 0,
            plain: None,
            is_deep: false,
        };
        if path
            .extension()
            .is_some_and(|e| e.eq_ignore_ascii_case("y4m"))
        {
            source.samples = clip_samples(path)?;
        } else {
            let picture = Picture::read_png(path)?;
            let plain = scratch.join("source").with_extension(picture.extension);
            fs::write(&plain, picture.file)?;
            source.samples = picture.samples;
            source.is_deep = picture.is_deep;
            source.plain = Some(plain);
        }
        Ok(source)
    }

    pub fn is_clip(&self) -> bool {
        self.plain.is_none()
    }
}

fn clip_samples(path: &Path) -> Result<u64> {
    let mut clip = convert::Source::open(path, &convert::SourceOptions::default())?;
    let layout = clip.layout();
    let mut frame = rcv_codec::Frame::new(layout)?;
    let mut samples = 0;
    while clip.read_frame(&mut frame)? {
        samples += (layout.frame_bytes() / layout.bytes_per_sample()) as u64;
    }
    Ok(samples)
}

/// A PNG's pixels as a file of the PNM family.
#[derive(PartialEq)]
pub struct Picture {
    file: Vec<u8>,
    extension: &'static str,
    samples: u64,
    is_deep: bool,
}

impl Picture {
    pub fn read_png(path: &Path) -> Result<Self> {
        let limits = png::Limits { bytes: usize::MAX };
        let mut decoder = png::Decoder::new_with_limits(BufReader::new(File::open(path)?), limits);
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info()?;
        ensure!(
            !reader.info().is_animated(),
            "the peers take only still images"
        );
        let mut raster = vec![0; reader.output_buffer_size().context("too large")?];
        let png::OutputInfo {
            width,
            height,
            color_type,
            bit_depth,
            ..
        } = reader.next_frame(&mut raster)?;

        let is_deep = bit_depth == png::BitDepth::Sixteen;
        let top = if is_deep { u16::MAX } else { u8::MAX.into() };
        let channels = color_type.samples();
        let pam = |kind| {
            let size = format!("WIDTH {width}\nHEIGHT {height}\nDEPTH {channels}");
            format!("P7\n{size}\nMAXVAL {top}\nTUPLTYPE {kind}_ALPHA\nENDHDR\n")
        };
        let (extension, header) = match channels {
            1 => ("pgm", format!("P5\n{width} {height}\n{top}\n")),
            2 => ("pam", pam("GRAYSCALE")),
            3 => ("ppm", format!("P6\n{width} {height}\n{top}\n")),
            _ => ("pam", pam("RGB")),
        };
        Ok(Self {
            file: [header.into_bytes(), raster].concat(),
            extension,
            samples: u64::from(width) * u64::from(height) * channels as u64,
            is_deep,
        })
    }
}
