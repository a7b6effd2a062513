//! The general compressor, for the bytes of a source that are not samples.

use zlib_rs::{Deflate, DeflateFlush, Inflate, InflateFlush, Status};

use crate::error::Result;
use crate::wire::invalid;

/// Set in a record's kind if the rest is a zlib stream.
pub(crate) const COMPRESSED: u8 = 0x20;
/// How much of a dictionary counts: what deflate can still reach from the same place in the data.
const DICTIONARY_BYTES: usize = 32_000;
const WINDOW_BITS: u8 = 15;
/// zlib's level 9 is slow on long runs and on noise, so larger data gets level 5.
const MOST_FOR_BEST_LEVEL: usize = 64 << 10;

/// The first byte of data that may be compressed.
const PLAIN: u8 = 0;
const DEFLATED: u8 = 1;

/// A record, kind first, compressed if that makes it smaller.
pub(crate) fn record(record: Vec<u8>) -> Vec<u8> {
    match record
        .split_first()
        .and_then(|(_, body)| deflate(body, None))
    {
        Some(body) => [&[record[0] | COMPRESSED], &body[..]].concat(),
        None => record,
    }
}

/// The kind and the body of a record, in at most `limit` bytes.
pub(crate) fn record_body(first: u8, rest: &[u8], limit: u64) -> Result<(u8, Vec<u8>)> {
    match first & COMPRESSED {
        0 => Ok((first, rest.to_vec())),
        _ => Ok((first & !COMPRESSED, inflate(rest, None, limit)?)),
    }
}

/// Appends `data`, which may be much like `dictionary`.
pub(crate) fn put(out: &mut Vec<u8>, data: &[u8], dictionary: &[u8]) {
    let deflated = deflate(data, Some(dictionary));
    out.push(if deflated.is_some() { DEFLATED } else { PLAIN });
    out.extend(deflated.as_deref().unwrap_or(data));
}

/// Undoes [`put`], in at most `limit` bytes.
pub(crate) fn take(stored: &[u8], dictionary: &[u8], limit: u64) -> Result<Vec<u8>> {
    match stored {
        [PLAIN, data @ ..] => Ok(data.to_vec()),
        [DEFLATED, data @ ..] => inflate(data, Some(dictionary), limit),
        _ => Err(invalid("the compression of a frame's metadata")),
    }
}

/// The part of a dictionary that counts.
pub(crate) fn reachable(dictionary: &[u8]) -> &[u8] {
    &dictionary[..dictionary.len().min(DICTIONARY_BYTES)]
}

/// A zlib stream, or with a dictionary a bare one. `None` unless it is shorter than `data`.
fn deflate(data: &[u8], dictionary: Option<&[u8]>) -> Option<Vec<u8>> {
    let level = if data.len() > MOST_FOR_BEST_LEVEL {
        5
    } else {
        9
    };
    let mut stream = vec![0; data.len().checked_sub(1)?];
    let mut deflater = Deflate::new(level, dictionary.is_none(), WINDOW_BITS);
    if let Some(dictionary) = dictionary {
        deflater.set_dictionary(reachable(dictionary)).ok()?;
    }
    let status = deflater.compress(data, &mut stream, DeflateFlush::Finish);
    stream.truncate(deflater.total_out() as usize);
    (status == Ok(Status::StreamEnd) && deflater.total_in() == data.len() as u64).then_some(stream)
}

fn inflate(stream: &[u8], dictionary: Option<&[u8]>, limit: u64) -> Result<Vec<u8>> {
    let limit = limit.min(rcv_codec::limits::MAX_METADATA);
    let damaged = || invalid("it does not inflate");
    let mut inflater = Inflate::new(dictionary.is_none(), WINDOW_BITS);
    if let Some(dictionary) = dictionary {
        (inflater.set_dictionary(reachable(dictionary))).map_err(|_| damaged())?;
    }
    let mut data = Vec::new();
    loop {
        let (read, written) = (inflater.total_in() as usize, inflater.total_out() as usize);
        // One byte past the limit shows that it was passed.
        let room = ((written + written / 2 + 4096) as u64).min(limit + 1) as usize;
        data.try_reserve_exact(room - data.len())
            .map_err(std::io::Error::from)?;
        data.resize(room, 0);
        let status =
            inflater.decompress(&stream[read..], &mut data[written..], InflateFlush::NoFlush);
        data.truncate(inflater.total_out() as usize);
        match status {
            _ if data.len() as u64 > limit => {
                return Err(invalid("it does not inflate within the memory limit"));
            }
            Ok(Status::StreamEnd) => return Ok(data),
            Ok(_) if data.len() == room => {}
            _ => return Err(damaged()),
        }
    }
}
