//! "Movies".

pub mod flac;
mod items;

use super::shared::flag;
use super::{TOO_SHORT, WRONG_FRAME_COUNT, number, spliced, string};
use crate::reference::container::fields::Fields;
use crate::reference::container::header::Header;
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Frame, Result, reject_if};
use items::Item;

const OUT_OF_RANGE: &str = "movie field out of range";
const U32: i64 = (1 << 32) - 1;

#[derive(Clone, Copy)]
struct Pcm {
    size: i64,
    big_endian: bool,
    unsigned: bool,
    channels: i64,
}

struct Movie<'a> {
    length: i64,
    pictures: i64,
    empty: Vec<i64>,
    /// The kind of each.
    streams: Vec<(i64, Option<Pcm>)>,
    part: &'a [u8],
}

fn within(fields: &mut Fields, least: i64, most: i64) -> Result<i64> {
    let value = number(fields)?;
    reject_if(value < least || value > most, OUT_OF_RANGE)?;
    Ok(value)
}

fn stream(fields: &mut Fields) -> Result<(i64, Option<Pcm>)> {
    let (kind, _label, size) = (fields.u8()?, string(fields)?, fields.u8()?);
    reject_if(kind > 3, OUT_OF_RANGE)?;
    if size == 0 {
        return Ok((kind, None));
    }
    let flags = fields.u8()?;
    let sizes: &[i64] = if flags & 1 == 1 {
        &[4, 8]
    } else {
        &[1, 2, 3, 4]
    };
    let known = flags < 4 || flags < 8 && size == 1;
    reject_if(kind != 1 || !known || !sizes.contains(&size), OUT_OF_RANGE)?;
    meet_as(Tool::PcmSize, size);
    (0..3)
        .filter(|bit| flags >> bit & 1 == 1)
        .for_each(|bit| meet_as(Tool::PcmFlag, bit));
    within(fields, 1, U32)?;
    let pcm = Pcm {
        size,
        big_endian: flags & 2 != 0,
        unsigned: flags & 4 != 0,
        channels: within(fields, 1, 65_535)?,
    };
    Ok((kind, Some(pcm)))
}

fn read(body: &[u8]) -> Result<Movie<'_>> {
    let fields = &mut Fields::new(body, TOO_SHORT);
    for least in [1, 0] {
        let name = string(fields)?;
        let plain = name.iter().all(u8::is_ascii_alphanumeric);
        reject_if(
            !plain || !(least..=16).contains(&name.len()),
            "wrong format name",
        )?;
    }
    let _rate = (within(fields, 1, U32)?, within(fields, 1, U32)?);
    let aspect = (within(fields, 0, U32)?, within(fields, 0, U32)?);
    reject_if((aspect.0 == 0) != (aspect.1 == 0), OUT_OF_RANGE)?;
    reject_if(![0, 1, 2, 6, 9, 14].contains(&fields.u8()?), OUT_OF_RANGE)?;
    let (_colors, _full_range) = (fields.bytes(3)?, flag(fields)?);
    let (_duration, _tick) = (
        within(fields, 0, 1 << 60)?,
        within(fields, 1, 1_000_000_000)?,
    );
    let (length, pictures) = (number(fields)?, within(fields, 1, i64::MAX)?);
    let _reach = (number(fields)?, number(fields)?);
    let mut empty = Vec::new();
    for _ in 0..number(fields)? {
        let frame = number(fields)?;
        reject_if(
            empty.last().is_some_and(|&last| last >= frame),
            OUT_OF_RANGE,
        )?;
        empty.push(frame);
    }
    let streams = (0..within(fields, 1, 1024)?).map(|_| stream(fields));
    let streams = streams.collect::<Result<Vec<_>>>()?;
    reject_if(streams.iter().all(|stream| stream.0 != 0), OUT_OF_RANGE)?;
    let (_matroska, part) = (string(fields)?, fields.rest);
    reject_if(part.is_empty() != (length == 0), OUT_OF_RANGE)?;
    Ok(Movie {
        length,
        pictures,
        empty,
        streams,
        part,
    })
}

/// The file of an exact movie. For any other, the listing that the golden files' manual defines.
pub fn restore(header: &Header, body: &[u8], frames: &[Frame]) -> Result<Vec<u8>> {
    let movie = read(body)?;
    let exact = movie.length > 0;
    meet_as(Tool::MovieIsExact, exact as i64);
    // A format's name, and every field up to `first` empty or 0.
    let record = [&[1, b'x', 0, 0, 0, 0, 0, 0, 0, 0], movie.part].concat();
    let spliced = spliced::Record::read(header, &record)?;
    if exact {
        // After the part's flag.
        let own = super::shared::layout(&mut Fields::new(&movie.part[1..], TOO_SHORT), header)?;
        let layout = |of: &Header| (of.width, of.height, of.color, of.alpha, of.depth);
        reject_if(
            layout(&own) != layout(header),
            "picture does not fill the frame",
        )?;
    }
    let first_pcm = movie.streams.iter().position(|stream| stream.1.is_some());
    let (mut file, mut pictures) = (Vec::new(), 0);
    for (n, frame) in (0..).zip(frames) {
        let holds_picture = pictures < movie.pictures && !movie.empty.contains(&n);
        pictures += holds_picture as i64;
        meet_if(movie.empty.contains(&n), Tool::EmptyFrame);
        let (offset, items) = items::read(&movie, &frame.metadata)?;
        let shown = items
            .iter()
            .filter(|item| matches!(item, Item::Picture { .. }));
        reject_if(
            shown.count() != holds_picture as usize,
            "picture out of place",
        )?;
        reject_if(exact && offset != file.len() as i64, "wrong offset")?;
        let mut time_of_picture = None;
        for item in items {
            match item {
                Item::Bytes(bytes) | Item::Samples { bytes, .. } if exact => file.extend(bytes),
                Item::Picture { metadata, .. } if exact => {
                    let planes = frame.planes.clone();
                    file.extend(spliced.restore(&[Frame { planes, metadata }])?);
                }
                Item::Picture { time, .. } => time_of_picture = Some(time),
                Item::Samples {
                    stream,
                    pcm,
                    time,
                    first,
                    bytes,
                } if Some(stream) == first_pcm => {
                    file.extend([first, time].map(i64::to_le_bytes).concat());
                    for sample in bytes.chunks(pcm.size as usize) {
                        match (sample, pcm.big_endian) {
                            ([byte], _) if !pcm.unsigned => file.push(byte ^ 0x80),
                            (_, true) => file.extend(sample.iter().rev()),
                            _ => file.extend(sample),
                        }
                    }
                }
                _ => {}
            }
        }
        file.extend(time_of_picture.iter().flat_map(|time| time.to_le_bytes()));
    }
    reject_if(pictures < movie.pictures, WRONG_FRAME_COUNT)?;
    reject_if(
        exact && movie.length != file.len() as i64,
        "file of another length",
    )?;
    Ok(file)
}
