//! Finds what `image` would pass over in silence: pages, samples and metadata.

use std::io::Cursor;

use tiff::tags::Tag;

use crate::container::Container;
use crate::error::{Result, malformed, unsupported};

/// Refuses a file that would lose samples or pages, and names the metadata that it will lose.
pub(super) fn metadata(container: Container, file: &[u8]) -> Result<Vec<String>> {
    match container {
        Container::Tiff => tiff_metadata(file),
        Container::Bmp => bmp_metadata(file),
        Container::WebP => webp_metadata(file),
        _ => Ok(Vec::from_iter(
            (file.get(13) == Some(&1)).then(|| "the mark of linear light".into()),
        )),
    }
}

/// The little-endian number at `at`, or 0 past the end: the decoder reports a cut file.
fn number(file: &[u8], at: usize) -> u32 {
    let bytes = file.get(at..).and_then(<[u8]>::first_chunk);
    bytes.map_or(0, |bytes| u32::from_le_bytes(*bytes))
}

/// Tags that only say how the samples are stored.
const STRUCTURAL_TAGS: [u16; 20] = [
    254, 255, 256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 317, 322, 323, 324, 325, 338,
    339,
];
/// TIFF's two kinds of JPEG, and WebP, which may be lossy.
const LOSSY_COMPRESSIONS: [u32; 3] = [6, 7, 50001];

fn tiff_metadata(file: &[u8]) -> Result<Vec<String>> {
    let mut decoder = tiff::decoder::Decoder::new(Cursor::new(file)).map_err(|e| match e {
        tiff::TiffError::UnsupportedError(_) => unsupported!("this TIFF cannot be read: {e}"),
        _ => malformed!("the TIFF is damaged: {e}"),
    })?;
    let ifd = decoder.image_ifd();
    let tags: Vec<Tag> = ifd.directory().iter().map(|(tag, _)| tag).collect();
    if decoder.more_images() || tags.contains(&Tag::SubIfd) {
        return Err(unsupported!(
            "the TIFF has several pages, and all but the first would be lost; give each a file, \
             and encode them as page%04d.tif"
        ));
    }
    let color = decoder.colortype();
    let mut first = |tag| {
        let values = decoder.find_tag_unsigned_vec::<u32>(tag).ok()??;
        values.first().copied()
    };
    let channels = match color {
        Ok(tiff::ColorType::Gray(_)) => 1,
        Ok(tiff::ColorType::RGB(_)) => 3,
        Ok(tiff::ColorType::RGBA(_)) => 4,
        Ok(tiff::ColorType::Multiband { .. }) => {
            return Err(unsupported!(
                "a gray TIFF with alpha or other extra channels cannot be read; convert it to PNG first"
            ));
        }
        Ok(other) => {
            return Err(unsupported!(
                "a TIFF of {other:?} cannot be read without loss"
            ));
        }
        Err(_) => return Err(unsupported!("only gray and RGB TIFF can be read")),
    };
    let refusal = if first(Tag::SamplesPerPixel).unwrap_or(1) != channels {
        Some("has extra channels, which would be lost")
    } else if first(Tag::ExtraSamples) == Some(1) {
        Some("has premultiplied alpha, which would come back as straight alpha")
    } else if first(Tag::Compression).is_some_and(|c| LOSSY_COMPRESSIONS.contains(&c)) {
        Some("has lossy compression, and decoding would round its samples; keep it as it is")
    } else if first(Tag::FillOrder) == Some(2) {
        Some("has its bits in reverse order, which cannot be read")
    } else {
        None
    };
    if let Some(refusal) = refusal {
        return Err(unsupported!("the TIFF {refusal}"));
    }

    let is_upright = first(Tag::Orientation) == Some(1);
    let has_no_unit = first(Tag::ResolutionUnit) == Some(1);
    let has_profile = decoder.get_tag_u8_vec(Tag::IccProfile).is_ok();
    let is_lost = |tag: &Tag| match tag {
        Tag::IccProfile => !has_profile,
        Tag::Orientation => !is_upright,
        Tag::XResolution | Tag::YResolution | Tag::ResolutionUnit => !has_no_unit,
        _ => !STRUCTURAL_TAGS.contains(&tag.to_u16()),
    };
    let name = |tag: Tag| match tag {
        Tag::Unknown(number) => format!("tag {number}"),
        _ => format!("{tag:?}"),
    };
    Ok(tags.into_iter().filter(is_lost).map(name).collect())
}

/// The size of the header that every BMP but OS/2's starts with.
const INFO_HEADER: u32 = 40;
const UNCOMPRESSED: u32 = 0;
const BIT_FIELDS: u32 = 3;

/// The fourth bytes of a 32-bit BMP that declares no alpha, top row first, unless they are mere
/// padding. ffmpeg and Pillow put alpha there, and `image` drops it.
pub(super) fn bmp_alpha(file: &[u8], width: usize, height: usize) -> Option<Vec<u8>> {
    let (bits, compression) = (number(file, 28) as u16, number(file, 30));
    if number(file, 14) < INFO_HEADER || (bits, compression) != (32, UNCOMPRESSED) {
        return None;
    }
    let data = file.get(number(file, 10) as usize..)?;
    let mut rows: Vec<_> = data.get(..4 * width * height)?.chunks(4 * width).collect();
    if (number(file, 22) as i32) > 0 {
        rows.reverse();
    }
    let pixels = rows.iter().flat_map(|row| row.chunks(4));
    let alpha: Vec<u8> = pixels.map(|pixel| pixel[3]).collect();
    let is_all = |value: u8| alpha.iter().all(|&a| a == value);
    (!is_all(0) && !is_all(255)).then_some(alpha)
}

fn bmp_metadata(file: &[u8]) -> Result<Vec<String>> {
    let header_size = number(file, 14);
    if header_size < INFO_HEADER {
        return Ok(vec!["any palette (the colours are kept)".into()]);
    }
    let (bits, compression) = (number(file, 28) as u16, number(file, 30));
    let is_deep = |channel: usize| number(file, 54 + 4 * channel).count_ones() > 8;
    if compression == BIT_FIELDS && (0..3).any(is_deep) {
        return Err(unsupported!(
            "the BMP has more than 8 bits a sample, which would be lost"
        ));
    }
    let lost = [
        (bits <= 8, "the palette (the colours are kept)"),
        (bits == 16, "the 16-bit packing (the colours are kept)"),
        (number(file, 38) != 0, "the resolution"),
        (header_size > INFO_HEADER, "the colour space"),
    ];
    let names = lost.iter().filter(|(is_lost, _)| *is_lost);
    Ok(names.map(|(_, name)| name.to_string()).collect())
}

fn webp_metadata(file: &[u8]) -> Result<Vec<String>> {
    let mut lost = Vec::new();
    let mut at = 12;
    while let Some(name) = file.get(at..).and_then(<[u8]>::first_chunk::<4>) {
        match name {
            b"ANIM" | b"ANMF" => {
                return Err(unsupported!(
                    "the WebP is animated, and all but its first frame would be lost; convert it \
                     to APNG first"
                ));
            }
            b"VP8 " => {
                return Err(unsupported!(
                    "the WebP is lossy, and its samples would be rounded to RGB and take more \
                     room; keep it as it is"
                ));
            }
            b"VP8X" | b"VP8L" | b"ICCP" => {}
            _ if lost.len() >= 8 => {}
            _ => lost.push(name.trim_ascii().escape_ascii().to_string()),
        }
        let size = number(file, at + 4) as usize;
        at = at.saturating_add(size).saturating_add(8 + size % 2);
    }
    Ok(lost)
}
