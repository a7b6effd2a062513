//! rcv as a format of the `image` crate.

use std::io::{Read, Write};

use image::error::{
    DecodingError, EncodingError, ImageFormatHint, UnsupportedError, UnsupportedErrorKind,
};
use image::{
    ColorType, ExtendedColorType, ImageDecoder, ImageEncoder, ImageError, ImageResult,
    LimitSupport, Limits,
};
use rcv_codec::{DecodeOptions, Decoder, EncodeOptions, Encoder, Frame, Layout};

use crate::error::{Error, Notices, Result, malformed};
use crate::formats::{Png, interleaved};
use crate::origin::{Metadata, Origin};
use crate::picture::Extras;
use crate::picture::rows::reshape;
use crate::sequence::Member;
use crate::squeeze;
use crate::whole::Gathering;
use crate::wire::invalid;

const EXTENSION: &str = "rcv";
/// Metadata is inflated before limits can be set, so it gets `image`'s default allowance for each
/// of the copies that are made of it.
const MAX_METADATA: u64 = 4 * (512 << 20);

/// Lets [`image::open`], [`image::load_from_memory`] and [`image::ImageReader`] read .rcv files.
///
/// Calling it again does nothing. `image` has no hook for writing: pass an [`RcvEncoder`] to
/// `write_with_encoder`.
pub fn register() {
    let hook: image::hooks::DecodingHook =
        Box::new(|reader| Ok(Box::new(RcvDecoder::new(reader)?)));
    if image::hooks::register_decoding_hook(EXTENSION.into(), hook) {
        image::hooks::register_format_detection_hook(EXTENSION.into(), &rcv_codec::SIGNATURE, None);
    }
}

fn format() -> ImageFormatHint {
    ImageFormatHint::Name(EXTENSION.into())
}

fn decoding_error(error: impl Into<Error>) -> ImageError {
    match error.into() {
        Error::Io(error) => ImageError::IoError(error),
        Error::Codec(error) => ImageError::Decoding(DecodingError::new(format(), error)),
        other => ImageError::Decoding(DecodingError::new(format(), other.to_string())),
    }
}

/// Puts together the file that `origin` stores whole, from the frames that are left in `decoder`.
/// The first file of a sequence needs none of them.
pub(crate) fn gather(decoder: &mut Decoder<impl Read>, origin: &Origin) -> Result<Gathering> {
    let mut whole = Gathering::new(origin.record.clone(), origin.limit)?;
    while let (Metadata::File, Some(frame)) = (&origin.metadata, decoder.next_frame()?) {
        (whole.restorer).write_frame(&frame.into(), &mut whole.file, &mut Notices::default())?;
    }
    Ok(whole)
}

/// Writes one picture as an .rcv: gray or RGB, with or without alpha, at 8 or 16 bits.
///
/// An ICC profile and Exif data are stored with it, and `rcv decode` makes a PNG of it all.
pub struct RcvEncoder<W> {
    writer: W,
    options: EncodeOptions,
    extras: Extras,
}

impl<W: Write> RcvEncoder<W> {
    /// An encoder with the default options.
    pub fn new(writer: W) -> Self {
        Self::with_options(writer, EncodeOptions::new())
    }

    /// An encoder with a preset, parity or any other option.
    pub fn with_options(writer: W, options: EncodeOptions) -> Self {
        Self {
            writer,
            options,
            extras: Extras::default(),
        }
    }

    fn encode(self, pixels: &[u8], layout: Layout) -> Result<()> {
        if pixels.len() != layout.frame_bytes() {
            let (found, needed) = (pixels.len(), layout.frame_bytes());
            return Err(malformed!("{layout} takes {needed} bytes, not {found}"));
        }
        let metadata = squeeze::record(Png::new_record(self.extras));
        let mut encoder = Encoder::new(self.writer, layout, &metadata, &self.options)?;
        encoder.write_frame(interleaved::to_frame(layout, pixels)?)?;
        Ok(encoder.finish()?.0.flush()?)
    }
}

impl<W: Write> ImageEncoder for RcvEncoder<W> {
    fn write_image(
        self,
        pixels: &[u8],
        width: u32,
        height: u32,
        color: ExtendedColorType,
    ) -> ImageResult<()> {
        let layout = interleaved::layout_of(width, height, color);
        let written = layout.and_then(|layout| self.encode(pixels, layout));
        written.map_err(|error| match error {
            Error::Io(error) => ImageError::IoError(error),
            Error::Unsupported(_) => {
                ImageError::Unsupported(UnsupportedError::from_format_and_kind(
                    format(),
                    UnsupportedErrorKind::Color(color),
                ))
            }
            other => ImageError::Encoding(EncodingError::new(format(), other.to_string())),
        })
    }

    fn set_icc_profile(&mut self, profile: Vec<u8>) -> std::result::Result<(), UnsupportedError> {
        self.extras.profile = Some(profile);
        Ok(())
    }

    fn set_exif_metadata(&mut self, exif: Vec<u8>) -> std::result::Result<(), UnsupportedError> {
        self.extras.exif = Some(exif);
        Ok(())
    }
}

/// Reads the first picture of any .rcv as gray or RGB, with or without alpha, at 8 or 16 bits.
///
/// Palettes are expanded, other depths are scaled up, and YUV is converted. For the samples as
/// they are stored, or for later frames, use [`rcv_codec::Decoder`].
pub struct RcvDecoder<R: Read> {
    decoder: Decoder<R>,
    origin: Origin,
    /// The first frame, if it comes from a file that is stored whole.
    kept: Option<Frame>,
    /// The layout of the picture that is handed out.
    layout: Layout,
}

impl<R: Read> RcvDecoder<R> {
    /// Reads the header, with the default options.
    pub fn new(reader: R) -> ImageResult<Self> {
        Self::with_options(reader, &DecodeOptions::new())
    }

    /// Reads the header, with a memory limit, a thread count or any other option.
    pub fn with_options(reader: R, options: &DecodeOptions) -> ImageResult<Self> {
        Self::open(reader, options).map_err(decoding_error)
    }

    fn open(reader: R, options: &DecodeOptions) -> Result<Self> {
        let mut decoder = Decoder::new(reader, options)?;
        let limit = decoder.spare_memory().min(MAX_METADATA);
        let mut origin = Origin::parse(decoder.layout(), decoder.metadata(), limit)?;
        let mut kept = None;
        if origin.record.is_whole() {
            let (frame, inner) = gather(&mut decoder, &origin)?.first_frame()?;
            (kept, origin) = (Some(frame), inner);
        }
        let (stored, look) = origin.record.first();
        let shown = match origin.record.animation()? {
            Some(animation) => animation.layout(),
            None => look.shown_layout(stored)?,
        };
        let depth = 8 * shown.bytes_per_sample() as u8;
        let layout = reshape(shown, shown.color(), shown.has_alpha(), depth)?;
        Ok(Self {
            decoder,
            origin,
            kept,
            layout,
        })
    }

    fn decode(mut self, pixels: &mut [u8]) -> Result<()> {
        let (origin, layout) = (&self.origin, self.layout);
        if pixels.len() != layout.frame_bytes() {
            let (found, needed) = (pixels.len(), layout.frame_bytes());
            return Err(malformed!("{layout} takes {needed} bytes, not {found}"));
        }
        let frame = match &self.kept {
            Some(frame) => frame,
            None => (self.decoder.next_frame()?)
                .ok_or_else(|| malformed!("the stream has no frames"))?,
        };
        let (
            Member {
                record, decoded, ..
            },
            notices,
        ) = (origin.member(frame, 0)?, &mut Notices::default());
        let mut view = record
            .view(&decoded)?
            .ok_or_else(|| invalid("a frame has no picture"))?;
        if let Some(mut animation) = record.animation()? {
            view = animation.show(view, notices)?;
        }
        let picture = view.into_picture(notices)?.widen(notices)?;
        let picture = picture.conform(layout.color(), layout.has_alpha(), "the picture's type")?;
        if picture.layout().with_still(false) != layout {
            return Err(malformed!(
                "the first frame is {}, and not {layout}",
                picture.layout()
            ));
        }
        interleaved::from_frame(picture.frame(), pixels);
        // Reading on to the end mark notices a cut file.
        if self.kept.is_none() && origin.layout.is_still() {
            self.decoder.next_frame()?;
        }
        Ok(())
    }
}

impl<R: Read> ImageDecoder for RcvDecoder<R> {
    fn dimensions(&self) -> (u32, u32) {
        (self.layout.width(), self.layout.height())
    }

    fn color_type(&self) -> ColorType {
        interleaved::color_type(self.layout)
    }

    fn icc_profile(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(self.origin.record.extras().profile)
    }

    fn exif_metadata(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(self.origin.record.extras().exif)
    }

    fn set_limits(&mut self, limits: Limits) -> ImageResult<()> {
        limits.check_support(&LimitSupport::default())?;
        // `image` has counted the picture already. Only larger frames beneath it come on top.
        let beyond = (self.origin.layout.frame_bytes()).saturating_sub(self.layout.frame_bytes());
        limits.clone().reserve_usize(beyond)?;
        limits.check_dimensions(self.layout.width(), self.layout.height())
    }

    fn read_image(self, pixels: &mut [u8]) -> ImageResult<()> {
        self.decode(pixels).map_err(decoding_error)
    }

    fn read_image_boxed(self: Box<Self>, pixels: &mut [u8]) -> ImageResult<()> {
        (*self).read_image(pixels)
    }
}
