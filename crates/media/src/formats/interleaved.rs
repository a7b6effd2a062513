//! Pixels as the `image` crate holds them, and the formats that it reads and writes for us.

use std::io::Write;

use image::{ColorType, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, ImageResult};
use rcv_codec::{Color, Frame, Layout};

use crate::error::{Notices, Result, malformed, unsupported};
use crate::format::Request;
use crate::picture::View;
use crate::pixels::{Packing, Run, gather, scatter};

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

pub(crate) fn to_frame(layout: Layout, pixels: &[u8]) -> Result<Frame> {
    let mut frame = Frame::new(layout)?;
    let packing = Packing::whole_bytes(layout, Packing::NativeEndian);
    scatter(pixels, packing, Run::whole(layout), &mut frame);
    Ok(frame)
}

pub(crate) fn from_frame(frame: &Frame, pixels: &mut [u8]) {
    let packing = Packing::whole_bytes(frame.layout(), Packing::NativeEndian);
    gather(frame, Run::whole(frame.layout()), packing, pixels);
}

/// The picture of a file of `length` bytes, in the format called `name`.
pub(super) fn decode(
    name: &str,
    decoder: ImageResult<impl ImageDecoder>,
    length: usize,
    request: &Request,
) -> Result<Frame> {
    let fault = |error: ImageError| match error {
        ImageError::Unsupported(_) => unsupported!("{error}"),
        _ => malformed!("the {name} is damaged: {error}"),
    };
    let mut decoder = decoder.map_err(fault)?;
    let (width, height) = decoder.dimensions();
    let layout = layout_of(width, height, decoder.color_type().into())?;
    request.check_size(layout, length as u64)?;
    decoder
        .set_limits(image::Limits::no_limits())
        .map_err(fault)?;
    // A frame is a buffer of the right size whose allocation may fail without ending the program.
    let mut pixels = Frame::new(layout)?;
    decoder.read_image(pixels.bytes_mut()).map_err(fault)?;
    to_frame(layout, pixels.bytes())
}

/// `frame` without an alpha plane that is opaque throughout, unless its file `announces` one.
pub(super) fn without_idle_alpha(frame: Frame, announces: bool) -> Result<Frame> {
    if announces || frame.plane::<u8>(3).iter().any(|&alpha| alpha != u8::MAX) {
        return Ok(frame);
    }
    let mut colors = Frame::new(frame.layout().with_alpha(false))?;
    let count = colors.bytes().len();
    colors.bytes_mut().copy_from_slice(&frame.bytes()[..count]);
    Ok(colors)
}

/// Writes `frame`, which is gray or RGB, in the format called `name`.
pub(super) fn encode(name: &str, encoder: impl ImageEncoder, frame: &Frame) -> Result<()> {
    let layout = frame.layout();
    let mut pixels = vec![0; layout.frame_bytes()];
    from_frame(frame, &mut pixels);
    let written = encoder.write_image(
        &pixels,
        layout.width(),
        layout.height(),
        color_type(layout).into(),
    );
    written.map_err(|error| unsupported!("{name} cannot hold {layout}: {error}"))
}

/// Writes `view` at 8 bits through `encode`, and as RGB unless the format `keeps_gray`.
pub(super) fn export(
    name: &str,
    view: View,
    keeps_gray: bool,
    out: &mut dyn Write,
    notices: &mut Notices,
    encode: impl FnOnce(&Frame, &mut Vec<u8>) -> Result<()>,
) -> Result<()> {
    let picture = view.into_picture(notices)?;
    let layout = picture.layout();
    if let depth @ 9.. = layout.depth() {
        return Err(unsupported!(
            "{name} holds 8 bits a sample and the picture has {depth}; write PNG or TIFF"
        ));
    }
    let color = if keeps_gray {
        layout.color()
    } else {
        Color::Rgb
    };
    let picture = picture
        .widen(notices)?
        .conform(color, layout.has_alpha(), name)?;
    let mut file = Vec::new();
    encode(picture.frame(), &mut file)?;
    Ok(out.write_all(&file)?)
}
