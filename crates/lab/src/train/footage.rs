//! Training material, as planes of floats on the scale of 8 bits.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use rcv_tile::Channels;
use rcv_tile::network::Surface;

/// Y, Cb and Cr, or red, green and blue.
pub type Picture = [Surface; 3];

/// A photograph or a clip.
pub struct Footage {
    /// [`Channels::Rgb`] or [`Channels::Yuv`].
    pub channels: Channels,
    /// Log2 of the subsampling of the last two planes, the same across and down.
    pub shift: u32,
    /// At least one.
    pub frames: Vec<Picture>,
}

/// Reads every file in `folder` that ends in `extension`, in the order of their names.
pub fn read_folder(folder: &Path, extension: &str, least_side: usize) -> Result<Vec<Footage>> {
    let entries = folder
        .read_dir()
        .with_context(|| format!("cannot read {}", folder.display()))?;
    let mut paths = entries
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    ensure!(
        !paths.is_empty(),
        "{} has no .{extension} files",
        folder.display()
    );
    (paths.iter())
        .map(|path| {
            read(path, least_side).with_context(|| format!("cannot train on {}", path.display()))
        })
        .collect()
}

fn read(path: &Path, least_side: usize) -> Result<Footage> {
    let file = BufReader::new(File::open(path)?);
    let footage = if path.extension().is_some_and(|found| found == "png") {
        read_png(file)?
    } else {
        read_y4m(file)?
    };
    let first = &footage.frames.first().context("it has no frames")?[0];
    ensure!(
        first.width.min(first.height) >= least_side,
        "it is less than {least_side} samples wide or high"
    );
    Ok(footage)
}

fn read_png(file: BufReader<File>) -> Result<Footage> {
    let mut reader = png::Decoder::new(file).read_info()?;
    ensure!(
        reader.output_color_type() == (png::ColorType::Rgb, png::BitDepth::Eight),
        "it is not 8-bit RGB"
    );
    let mut bytes = vec![0; reader.output_buffer_size().context("it is too large")?];
    let info = reader.next_frame(&mut bytes)?;
    let (width, height) = (info.width as usize, info.height as usize);
    let plane = |channel: usize| {
        Surface::from_fn(width, height, |x, y| {
            bytes[3 * (y * width + x) + channel].into()
        })
    };
    Ok(Footage {
        channels: Channels::Rgb,
        shift: 0,
        frames: vec![[0, 1, 2].map(plane)],
    })
}

fn read_y4m(file: BufReader<File>) -> Result<Footage> {
    use y4m::Colorspace::{C420, C420jpeg, C420mpeg2, C420paldv, C444};
    let mut reader = y4m::decode(file)?;
    let shift = match reader.get_colorspace() {
        C420 | C420jpeg | C420mpeg2 | C420paldv => 1,
        C444 => 0,
        _ => bail!("it is not 8-bit 4:2:0 or 4:4:4"),
    };
    let (width, height) = (reader.get_width(), reader.get_height());
    let plane = |bytes: &[u8], shift: u32| Surface {
        values: bytes.iter().map(|&byte| byte.into()).collect(),
        width: width.div_ceil(1 << shift),
        height: height.div_ceil(1 << shift),
    };
    let mut frames = Vec::new();
    loop {
        match reader.read_frame() {
            Ok(frame) => frames.push([
                plane(frame.get_y_plane(), 0),
                plane(frame.get_u_plane(), shift),
                plane(frame.get_v_plane(), shift),
            ]),
            Err(y4m::Error::EOF) => {
                return Ok(Footage {
                    channels: Channels::Yuv,
                    shift,
                    frames,
                });
            }
            Err(error) => return Err(error.into()),
        }
    }
}
