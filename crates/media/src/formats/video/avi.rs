//! AVI, with OpenDML's further RIFF chunks. Its chunks are walked, so no index is needed.

use std::ops::Range;

use super::pixels::Pixels;
use super::survey::{Header, Piece, Pieces, Survey, cut_short};
use crate::error::{Notices, Result, malformed};
use crate::input::Input;
use crate::movie::description::{Stream, StreamKind};
use crate::movie::pcm::Pcm;
use crate::movie::timing::{Timing, ratio, time};
use crate::picture::{Palette, PaletteForm};

/// More than the headers of a stream have, with a palette.
const MOST_HEADER_BYTES: u64 = 4096;
/// Chunks name their stream by two digits.
const MOST_STREAMS: usize = 100;
/// What a writer that cannot seek leaves for a size.
const UNKNOWN_SIZE: u64 = u32::MAX as u64;
const BITMAP_HEADER_BYTES: usize = 40;

struct Chunk {
    name: [u8; 4],
    /// That of a list, whose body starts after it.
    kind: [u8; 4],
    body: Range<u64>,
}

/// Takes the first chunk off `within`. `None` at its end, or if what is left there is no chunk.
fn next_chunk(input: &mut Input, within: &mut Range<u64>) -> Result<Option<Chunk>> {
    let start = within.start;
    let bytes = input.peek(start, within.end.saturating_sub(start).min(12))?;
    let Some(&name) = bytes.first_chunk().filter(|_| bytes.len() >= 8) else {
        return Ok(None);
    };
    let (size, is_list) = (
        Header(&bytes).little(4, 4),
        matches!(&name, b"RIFF" | b"LIST"),
    );
    let end = match size {
        0 | UNKNOWN_SIZE if is_list => within.end,
        size => start + 8 + size,
    };
    let is_named = name.iter().all(|&c| c == b' ' || c.is_ascii_alphanumeric());
    // Anything may follow the last RIFF chunk.
    let is_vital = &name == b"RIFF" || name[..2].iter().all(u8::is_ascii_digit);
    if end > input.length() && is_named && is_vital {
        return Err(cut_short("AVI", input.length(), end));
    }
    if end > within.end || !is_named {
        return Ok(None);
    }
    within.start = end + (end - start) % 2;
    Ok(Some(Chunk {
        name,
        kind: (Header(&bytes).bytes(8, 4).try_into().ok())
            .filter(|_| is_list)
            .unwrap_or_default(),
        body: end.min(start + if is_list { 12 } else { 8 })..end,
    }))
}

/// A stream's header, its format and its video properties.
#[derive(Default)]
struct Headers([Vec<u8>; 3]);

impl Headers {
    fn read(input: &mut Input, mut list: Range<u64>) -> Result<Self> {
        let mut this = Self::default();
        while let Some(Chunk { name, body, .. }) = next_chunk(input, &mut list)? {
            if let Some(n) = [b"strh", b"strf", b"vprp"].iter().position(|&n| *n == name) {
                this.0[n] = input.peek(body.start, MOST_HEADER_BYTES.min(body.end - body.start))?;
            }
        }
        Ok(this)
    }

    fn parts(&self) -> [Header<'_>; 3] {
        self.0.each_ref().map(|bytes| Header(bytes))
    }

    /// When its unit number `count` is due.
    fn time(&self, count: u64) -> i64 {
        let header = self.parts()[0];
        let units = i128::from(header.little(28, 4) + count) * i128::from(header.little(20, 4));
        time(units, header.little(24, 4) as u32)
    }

    fn stream(&self) -> Stream {
        const INTEGERS: u64 = 1;
        const FLOATS: u64 = 3;
        const EXTENSIBLE: u64 = 0xfffe;
        let [header, format, _] = self.parts();
        match header.bytes(0, 4) {
            b"vids" if format.little(16, 4) == 0 => Stream::new(
                StreamKind::Video,
                format!("{}-bit RGB", format.little(14, 2)),
            ),
            b"vids" => Stream::new(StreamKind::Video, format.code(16)),
            b"auds" => {
                let at = if format.little(0, 2) == EXTENSIBLE {
                    24
                } else {
                    0
                };
                let (tag, channels) = (format.little(at, 2), format.little(2, 2));
                let bytes = format.little(14, 2).div_ceil(8);
                let is_pcm = matches!(tag, INTEGERS | FLOATS);
                match Pcm::new(format.little(4, 4), channels, bytes, tag == FLOATS) {
                    Some(pcm) if is_pcm => Stream::of_pcm(pcm),
                    _ => Stream::new(StreamKind::Audio, format!("format {tag:#06x}")),
                }
            }
            b"txts" => Stream::new(StreamKind::Subtitle, "text"),
            _ => Stream::new(StreamKind::Data, header.code(0)),
        }
    }
}

/// `None` unless the first video is uncompressed.
pub(super) fn survey(input: &mut Input, notices: &mut Notices) -> Result<Option<Survey>> {
    let (mut file, mut headers, mut lists) = (0..input.length(), Vec::new(), Vec::new());
    while let Some(mut riff) = next_chunk(input, &mut file)?.filter(|it| &it.name == b"RIFF") {
        while let Some(mut list) = next_chunk(input, &mut riff.body)? {
            match &list.kind {
                b"movi" => lists.push(list.body),
                b"hdrl" => {
                    while let Some(own) = next_chunk(input, &mut list.body)? {
                        if &own.kind == b"strl" && headers.len() < MOST_STREAMS {
                            headers.push(Headers::read(input, own.body)?);
                        }
                    }
                }
                _ => {}
            }
        }
    }
    let mut streams: Vec<_> = headers.iter().map(Headers::stream).collect();
    let Some(video) = streams.iter().position(|it| it.kind == StreamKind::Video) else {
        return Ok(None);
    };
    let [header, format, properties] = headers[video].parts();
    let (width, height) = (format.little(4, 4) as u32, format.little(8, 4) as i32);
    let is_bitmap = format.little(16, 4) == 0;
    let code = match is_bitmap {
        true => format!("d{}", format.little(14, 2)),
        false => format.code(16),
    };
    let Some(pixels) = Pixels::new(&code, width, height.unsigned_abs()) else {
        return Ok(None);
    };

    let mut pieces = Pieces::new("AVI", input.length());
    // For each stream, its chunks of video or its bytes of sound so far.
    let mut counts = vec![0; streams.len()];
    lists.reverse();
    while let Some(mut list) = lists.pop() {
        let Some(Chunk { name, kind, body }) = next_chunk(input, &mut list)? else {
            if list.start < list.end {
                notices.add(format!(
                    "its chunks are damaged at byte {}; what follows is kept, but not as pictures",
                    list.start
                ));
            }
            continue;
        };
        lists.push(list);
        lists.extend((&kind == b"rec ").then(|| body.clone()));
        let number = str::from_utf8(&name[..2]).ok().and_then(|n| n.parse().ok());
        let Some(stream) = number.filter(|&number: &usize| number < streams.len()) else {
            continue;
        };
        let (count, length) = (counts[stream], body.end - body.start);
        let piece = |time, first| Piece {
            offset: body.start,
            time,
            first,
            length: length as u32,
            stream: stream as u16,
        };
        match (&name[2..], streams[stream].pcm) {
            // Conversions could not follow a palette that changes.
            (b"pc", _) if stream == video => return Ok(None),
            (b"db" | b"dc", _) if stream == video => {
                counts[stream] += 1;
                // An empty chunk shows the last picture again.
                if length > 0 {
                    pieces.add(piece(headers[stream].time(count), 0))?;
                }
            }
            (b"wb", Some(pcm)) if count % pcm.block_bytes() as u64 == 0 => {
                let (start, block) = (headers[stream].time(0), pcm.block_bytes() as u64);
                counts[stream] += length;
                pieces.add_sound(piece(start, count / block), pcm, length / block)?;
            }
            // Its samples lie across chunks.
            (b"wb", Some(_)) => {
                streams[stream].pcm = None;
                (pieces.list).retain(|piece| usize::from(piece.stream) != stream);
            }
            _ => {}
        }
    }
    let first = (pieces.list.iter()).find(|piece| usize::from(piece.stream) == video);
    let first = first.ok_or_else(|| malformed!("the AVI has no pictures"))?;
    let mut placed = pixels.fitted(first.length.into());
    placed.shape.packings[0].is_upward = is_bitmap && height > 0;
    if code == "d8" {
        placed.shape.look.palette = Palette {
            form: PaletteForm::Bgrx,
            bytes: format.rest(BITMAP_HEADER_BYTES).to_vec(),
        };
    }
    let aspect = ratio(
        properties.little(22, 2) * u64::from(height.unsigned_abs()),
        properties.little(20, 2) * u64::from(width),
    );
    Ok(Some(Survey {
        timing: Timing {
            rate: ratio(header.little(24, 4), header.little(20, 4)).unwrap_or(Timing::ASSUMED.rate),
            aspect: aspect.unwrap_or_default(),
            ..Timing::ASSUMED
        },
        is_full_range: placed.shape.look.is_full_range,
        placed,
        rotation: 0.0,
        timecode: None,
        streams,
        pieces: pieces.list,
        end: headers[video].time(counts[video]),
    }))
}
