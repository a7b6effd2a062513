//! TIFF, BMP, QOI and WebP, through the `image` crate.

mod inspect;

use std::io::{Cursor, Write};

use image::codecs::{bmp, qoi, tiff, webp};
use image::{ColorType, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, ImageResult};
use rcv_codec::{Color, Frame, Layout};

use crate::container::Container;
use crate::error::{Error, Notices, Result, malformed, unsupported};
use crate::picture::Picture;
use crate::pixels::{Packing, Run, gather, scatter};
use crate::record::Record;

/// The types of `image` that frames can hold: colour, alpha and depth.
const COLOR_TYPES: [(ColorType, Color, bool, u8); 8] = [
    (ColorType::L8, Color::Gray, false, 8),
    (ColorType::La8, Color::Gray, true, 8),
    (ColorType::Rgb8, Color::Rgb, false, 8),
    (ColorType::Rgba8, Color::Rgb, true, 8),
    (ColorType::L16, Color::Gray, false, 16),
    (ColorType::La16, Color::Gray, true, 16),
    (ColorType::Rgb16, Color::Rgb, false, 16),
    (ColorType::Rgba16, Color::Rgb, true, 16),
];

/// Any file may claim this many bytes of samples: the largest WebP has as many.
const ALWAYS_PLAUSIBLE: u64 = 1 << 30;
/// Beyond that, no compression in these formats does better than this.
const BEST_RATIO: u64 = 4096;

/// The layout of a still with these pixels.
pub(crate) fn layout_of(width: u32, height: u32, pixels: ExtendedColorType) -> Result<Layout> {
    let Some(&(_, color, alpha, depth)) = COLOR_TYPES.iter().find(|t| pixels == t.0.into()) else {
        return Err(unsupported!(
            "{pixels:?} pixels cannot be stored: rcv takes gray or RGB integers of up to 16 bits"
        ));
    };
    let layout = Layout::new(width, height, color, depth)?;
    Ok(layout.with_alpha(alpha).with_still(true))
}

/// The narrowest type that holds gray or RGB frames of `layout`.
pub(crate) fn color_type(layout: Layout) -> ColorType {
    let wanted = (layout.color(), layout.has_alpha(), layout.depth() > 8);
    let found = COLOR_TYPES.iter().find(|t| (t.1, t.2, t.3 > 8) == wanted);
    found.expect("pictures are gray or RGB").0
}

/// A frame from pixels as `image` holds them.
pub(crate) fn from_interleaved(layout: Layout, pixels: &[u8]) -> Result<Frame> {
    let mut frame = Frame::new(layout)?;
    let packing = Packing::whole_bytes(layout, Packing::NativeEndian);
    scatter(pixels, packing, Run::whole(layout), &mut frame);
    Ok(frame)
}

pub(crate) fn to_interleaved(frame: &Frame, pixels: &mut [u8]) {
    let packing = Packing::whole_bytes(frame.layout(), Packing::NativeEndian);
    gather(frame, Run::whole(frame.layout()), packing, pixels);
}

pub(crate) fn read(
    container: Container,
    file: &[u8],
    notices: &mut Notices,
) -> Result<(Frame, Record)> {
    let dropped = inspect::metadata(container, file)?;
    let fault = |error: ImageError| match error {
        ImageError::Unsupported(_) => unsupported!("{error}; convert it to PNG first"),
        _ => malformed!("the {container} is damaged: {error}"),
    };
    let mut decoder = decoder(container, file).map_err(fault)?;
    let (width, height) = decoder.dimensions();
    let layout = layout_of(width, height, decoder.color_type().into())?;
    if layout.frame_bytes() as u64 > ALWAYS_PLAUSIBLE.max(file.len() as u64 * BEST_RATIO) {
        return Err(malformed!("the {container} is too short for {layout}"));
    }
    // First: once limits are set, `image` gives no TIFF profile that is large beside its picture.
    let profile = decoder.icc_profile().map_err(fault)?.unwrap_or_default();
    let limits = image::Limits::no_limits();
    decoder.set_limits(limits).map_err(fault)?;
    // A frame is a buffer of the right size whose allocation may fail without ending the program.
    let mut pixels = Frame::new(layout)?;
    decoder.read_image(pixels.bytes_mut()).map_err(fault)?;
    if !dropped.is_empty() {
        let dropped = dropped.join(", ");
        notices.add(format!("{container} metadata is not carried: {dropped}"));
    }
    let mut frame = from_interleaved(layout, pixels.bytes())?;
    if container == Container::Bmp
        && !layout.has_alpha()
        && let Some(alpha) = inspect::bmp_alpha(file, width as usize, height as usize)
    {
        notices.add("the BMP declares no alpha, but its pixels' fourth bytes are kept as alpha");
        let colors = std::mem::replace(&mut frame, Frame::new(layout.with_alpha(true))?);
        frame.bytes_mut()[..layout.frame_bytes()].copy_from_slice(colors.bytes());
        frame.plane_mut(3).copy_from_slice(&alpha);
    }
    Ok((frame, Record::Other { container, profile }))
}

fn decoder(container: Container, file: &[u8]) -> ImageResult<Box<dyn ImageDecoder + '_>> {
    let file = Cursor::new(file);
    Ok(match container {
        Container::Tiff => Box::new(tiff::TiffDecoder::new(file)?),
        Container::Bmp => Box::new(bmp::BmpDecoder::new(file)?),
        Container::Qoi => Box::new(qoi::QoiDecoder::new(file)?),
        _ => Box::new(webp::WebPDecoder::new(file)?),
    })
}

/// Writes `picture`, and returns whether `profile` went with it.
pub(crate) fn write(
    container: Container,
    picture: Picture,
    profile: Option<Vec<u8>>,
    out: &mut dyn Write,
    notices: &mut Notices,
) -> Result<bool> {
    let layout = picture.layout();
    if layout.depth() > 8 && container != Container::Tiff {
        let depth = layout.depth();
        return Err(unsupported!(
            "{container} holds 8 bits a sample and the picture has {depth}; write PNG or TIFF"
        ));
    }
    let keeps_gray = match container {
        Container::Qoi => false,
        Container::WebP => profile.is_none(),
        _ => !layout.has_alpha(),
    };
    let color = if keeps_gray {
        layout.color()
    } else {
        Color::Rgb
    };
    // A profile of gray does not describe RGB.
    let profile = profile.filter(|_| color == layout.color());
    let picture = picture.widen(notices)?;
    let picture = picture.conform(color, layout.has_alpha(), container)?;

    let mut file = Cursor::new(Vec::new());
    let frame = picture.frame();
    let carried = match container {
        Container::Tiff => encode(tiff::TiffEncoder::new(&mut file), frame, profile),
        Container::Bmp => encode(bmp::BmpEncoder::new(&mut file), frame, profile),
        Container::Qoi => encode(qoi::QoiEncoder::new(&mut file), frame, profile),
        _ => encode(webp::WebPEncoder::new_lossless(&mut file), frame, profile),
    };
    let carried = carried.map_err(|error| cannot_hold(container, layout, &error))?;
    out.write_all(file.get_ref())?;
    Ok(carried)
}

fn cannot_hold(container: Container, layout: Layout, error: &ImageError) -> Error {
    unsupported!("{container} cannot hold {layout}: {error}")
}

fn encode(
    mut encoder: impl ImageEncoder,
    frame: &Frame,
    profile: Option<Vec<u8>>,
) -> ImageResult<bool> {
    let layout = frame.layout();
    let carried = profile.is_some_and(|profile| encoder.set_icc_profile(profile).is_ok());
    let mut pixels = vec![0; layout.frame_bytes()];
    to_interleaved(frame, &mut pixels);
    let color = color_type(layout).into();
    encoder.write_image(&pixels, layout.width(), layout.height(), color)?;
    Ok(carried)
}
