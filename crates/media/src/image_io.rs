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

use crate::container::Container;
use crate::error::{Error, Notices, Result, malformed};
use crate::formats::png::{self, Chunk, Parsed, Skeleton};
use crate::origin::Origin;
use crate::other;
use crate::picture::Viewer;
use crate::record::Record;

const EXTENSION: &str = "rcv";
/// Metadata is inflated before limits can be set, so it gets `image`'s default allowance.
const MAX_METADATA: u64 = 512 << 20;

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

/// Writes one picture as an .rcv: gray or RGB, with or without alpha, at 8 or 16 bits.
///
/// An ICC profile and Exif data are stored with it, and `rcv decode` makes a PNG of it all.
pub struct RcvEncoder<W> {
    writer: W,
    options: EncodeOptions,
    profile: Option<Chunk>,
    exif: Option<Chunk>,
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
            profile: None,
            exif: None,
        }
    }

    fn encode(self, pixels: &[u8], layout: Layout) -> Result<()> {
        if pixels.len() != layout.frame_bytes() {
            let (found, needed) = (pixels.len(), layout.frame_bytes());
            return Err(malformed!("{layout} takes {needed} bytes, not {found}"));
        }
        let chunks = self.profile.into_iter().chain(self.exif).collect();
        let metadata = Record::Png(Skeleton::still(chunks)).pack();
        let mut encoder = Encoder::new(self.writer, layout, &metadata, &self.options)?;
        encoder.write_frame(other::from_interleaved(layout, pixels)?)?;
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
        let layout = other::layout_of(width, height, color);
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
        self.profile = Some(Chunk::of_profile(&profile));
        Ok(())
    }

    fn set_exif_metadata(&mut self, exif: Vec<u8>) -> std::result::Result<(), UnsupportedError> {
        self.exif = Some(Chunk::new(b"eXIf", &exif));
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
    /// A PNG that the stream keeps whole instead of frames.
    kept: Option<(Vec<u8>, Parsed)>,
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
        let decoder = Decoder::new(reader, options)?;
        let mut origin = Origin::parse(decoder.layout(), decoder.metadata(), MAX_METADATA)?;
        Ok(Self {
            kept: origin.unwrap_kept()?,
            layout: Viewer::new(origin.layout, origin.shared_record())?.wide_layout()?,
            decoder,
            origin,
        })
    }

    fn decode(mut self, pixels: &mut [u8]) -> Result<()> {
        let (origin, layout) = (&self.origin, self.layout);
        if pixels.len() != layout.frame_bytes() {
            let (found, needed) = (pixels.len(), layout.frame_bytes());
            return Err(malformed!("{layout} takes {needed} bytes, not {found}"));
        }
        let mut show = |frame: &Frame| {
            let notices = &mut Notices::default();
            let mut viewer = Viewer::new(origin.layout, &*origin.record_of(frame)?)?;
            let picture = viewer.show(frame, notices)?.widen(notices)?;
            let picture = picture.conform(layout.color(), layout.has_alpha(), Container::Png)?;
            other::to_interleaved(picture.frame(), pixels);
            Ok(())
        };
        match &self.kept {
            Some((file, parsed)) => {
                png::Frames::new(file, parsed).for_each(|frame| show(frame).map(|()| false))?;
            }
            None => {
                let frame = self.decoder.next_frame()?;
                show(frame.ok_or_else(|| malformed!("the stream has no frames"))?)?;
            }
        }
        // Reading on to the end mark notices a cut file.
        if origin.layout.is_still() {
            self.decoder.next_frame()?;
        }
        Ok(())
    }

    fn skeleton(&self) -> Option<&Skeleton> {
        match self.origin.shared_record() {
            Record::Png(skeleton) => Some(skeleton),
            _ => None,
        }
    }
}

impl<R: Read> ImageDecoder for RcvDecoder<R> {
    fn dimensions(&self) -> (u32, u32) {
        (self.layout.width(), self.layout.height())
    }

    fn color_type(&self) -> ColorType {
        other::color_type(self.layout)
    }

    fn icc_profile(&mut self) -> ImageResult<Option<Vec<u8>>> {
        Ok(match self.origin.shared_record() {
            Record::Other { profile, .. } if !profile.is_empty() => Some(profile.clone()),
            _ => self.skeleton().and_then(Skeleton::profile),
        })
    }

    fn exif_metadata(&mut self) -> ImageResult<Option<Vec<u8>>> {
        let exif = self.skeleton().and_then(|skeleton| skeleton.chunk(b"eXIf"));
        Ok(exif.map(<[u8]>::to_vec))
    }

    fn set_limits(&mut self, mut limits: Limits) -> ImageResult<()> {
        limits.check_support(&LimitSupport::default())?;
        limits.check_dimensions(self.layout.width(), self.layout.height())?;
        limits.reserve_usize(self.origin.layout.frame_bytes())
    }

    fn read_image(self, pixels: &mut [u8]) -> ImageResult<()> {
        self.decode(pixels).map_err(decoding_error)
    }

    fn read_image_boxed(self: Box<Self>, pixels: &mut [u8]) -> ImageResult<()> {
        (*self).read_image(pixels)
    }
}
