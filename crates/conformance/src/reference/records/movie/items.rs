//! "Movies": "Frames" and "Samples".

use super::{Movie, Pcm, flac};
use crate::reference::container::fields::Fields;
use crate::reference::records::shared::{flag, signed, squeezed};
use crate::reference::records::{TOO_SHORT, number, string};
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Result, reject_if};

const WRONG_ITEM: &str = "wrong item";
const TOO_MUCH: &str = "frame with too much";

pub(super) enum Item {
    Bytes(Vec<u8>),
    Picture {
        time: i64,
        metadata: Vec<u8>,
    },
    Samples {
        stream: usize,
        pcm: Pcm,
        time: i64,
        first: i64,
        bytes: Vec<u8>,
    },
    Packet,
}

fn near(time: i64) -> Result<i64> {
    reject_if(time.abs() > 1 << 60, "time out of range")?;
    Ok(time)
}

/// The offset and the items.
pub(super) fn read(movie: &Movie, metadata: &[u8]) -> Result<(i64, Vec<Item>)> {
    let plain = squeezed(metadata, &[])?;
    reject_if(plain.len() > 1 << 26, TOO_MUCH)?;
    let fields = &mut Fields::new(&plain, TOO_SHORT);
    let (offset, mut items, mut sound) = (number(fields)?, Vec::new(), 0);
    while !fields.rest.is_empty() {
        let code = fields.u8()?;
        items.push(match code {
            0 if movie.length > 0 => Item::Bytes(string(fields)?.to_vec()),
            1 => {
                let (time, _duration) = (near(signed(fields)?)?, near(number(fields)?)?);
                let metadata = string(fields)?.to_vec();
                Item::Picture { time, metadata }
            }
            2 => {
                let stream = number(fields)? as usize;
                let pcm = movie.streams.get(stream).and_then(|stream| stream.1);
                let (pcm, time) = (pcm.ok_or(WRONG_ITEM)?, near(signed(fields)?)?);
                let (first, count) = (number(fields)?, number(fields)?);
                let length = count.min(1 << 27) * pcm.channels * pcm.size;
                sound += length;
                reject_if(sound > 1 << 26, TOO_MUCH)?;
                let (is_flac, data) = (flag(fields)?, string(fields)?);
                meet_as(Tool::SamplesAreFlac, is_flac as i64);
                let bytes = if is_flac {
                    expand(pcm, data)?
                } else {
                    data.to_vec()
                };
                reject_if(bytes.len() as i64 != length, "wrong number of samples")?;
                Item::Samples {
                    stream,
                    pcm,
                    time,
                    first,
                    bytes,
                }
            }
            3 if movie.length == 0 => {
                let stream = number(fields)? as usize;
                let video = movie.streams.iter().position(|stream| stream.0 == 0);
                reject_if(
                    stream >= movie.streams.len() || Some(stream) == video,
                    WRONG_ITEM,
                )?;
                let _times = (near(signed(fields)?)?, near(number(fields)?)?);
                let (_key, _extras, _data) = (flag(fields)?, string(fields)?, string(fields)?);
                Item::Packet
            }
            _ => return Err(WRONG_ITEM),
        });
        meet_as(Tool::MovieItem, code);
        reject_if(items.len() > 1 << 18, TOO_MUCH)?;
    }
    Ok((offset, items))
}

fn expand(pcm: Pcm, mut data: &[u8]) -> Result<Vec<u8>> {
    const NO_FIT: &str = "FLAC frame does not fit";
    let mut bytes = Vec::new();
    while !data.is_empty() {
        meet_if(!bytes.is_empty(), Tool::LaterBlock);
        let mut block: Vec<Vec<i64>> = Vec::new();
        while (block.len() as i64) < pcm.channels {
            meet_if(!block.is_empty(), Tool::FramesSideBySide);
            let (depth, channels) = flac::frame(&mut data)?;
            block.extend(channels);
            let even = block.iter().all(|channel| channel.len() == block[0].len());
            reject_if(depth != 8 * pcm.size || !even, NO_FIT)?;
        }
        reject_if(block.len() as i64 > pcm.channels, NO_FIT)?;
        for value in (0..block[0].len()).flat_map(|i| block.iter().map(move |channel| channel[i])) {
            let value = value ^ (pcm.unsigned as i64) << (8 * pcm.size - 1);
            let place = |i| if pcm.big_endian { pcm.size - 1 - i } else { i };
            bytes.extend((0..pcm.size).map(|i| (value >> (8 * place(i))) as u8));
        }
    }
    Ok(bytes)
}
