//! The Netpbm formats: PBM, PGM, PPM and PAM.
//!
//! `image` rescales samples to 8 or 16 bits and drops the header, so these are read here.

mod header;

use std::io::{Read, Write};
use std::ops::Range;

use rcv_codec::Frame;

pub(crate) use header::Header;

use crate::container::Container;
use crate::error::{Notices, Result, excerpt, malformed, unsupported};
use crate::input::Input;
use crate::pixels::{Packing, Run, gather, scatter};
use crate::record::Record;

/// Rows move through a buffer of about this size, which stays in the cache.
const BATCH_BYTES: usize = 64 << 10;
/// The most white space kept after the samples.
const MAX_TRAILER: u64 = 4096;

pub(crate) fn read(input: &mut Input, notices: &mut Notices) -> Result<(Frame, Record)> {
    let mut header = Header::read(input)?;
    let frame = if header.is_plain() {
        notices.add("plain PNM comes back as binary PNM with the same samples");
        header.text[1] += 3;
        read_plain(&header, &input.rest()?)?
    } else {
        read_binary(&header, input)?
    };

    let end = input.offset();
    let mut trailer = Vec::new();
    input.take(MAX_TRAILER + 1).read_to_end(&mut trailer)?;
    if !trailer.trim_ascii().is_empty() || trailer.len() as u64 > MAX_TRAILER {
        return Err(unsupported!(
            "another picture or other data follows the first, at byte {end}, and would be lost; \
             give each picture a file, and encode them as frame%04d.ppm"
        ));
    }
    Ok((frame, Record::Pnm { header, trailer }))
}

/// The bytes in a row, and groups of rows that fill the buffer.
fn batches(header: &Header) -> (usize, impl Iterator<Item = Range<usize>>) {
    let (width, height) = header.layout.plane_size(0);
    let row_bytes = header.packing().bytes(width * header.layout.planes());
    let rows = BATCH_BYTES.div_ceil(row_bytes);
    let tops = (0..height).step_by(rows);
    (row_bytes, tops.map(move |top| top..height.min(top + rows)))
}

fn read_binary(header: &Header, input: &mut Input) -> Result<Frame> {
    let (width, height) = header.layout.plane_size(0);
    let (row_bytes, batches) = batches(header);
    let needed = input.offset() + (row_bytes * height) as u64;
    let cut = |end| malformed!("the PNM is cut short: it has {end} of its {needed} bytes");
    let length = input.remaining().map(|rest| input.offset() + rest);
    if let Some(length) = length.filter(|&length| length < needed) {
        return Err(cut(length));
    }
    let mut frame = Frame::new(header.layout)?;
    let mut buffer = Vec::new();
    for rows in batches {
        buffer.resize(rows.len() * row_bytes, 0);
        if input.fill(&mut buffer)? < buffer.len() {
            return Err(cut(input.offset()));
        }
        if header.container() == Container::Pbm {
            invert(&mut buffer);
        }
        for (y, row) in rows.zip(buffer.chunks_exact(row_bytes)) {
            let run = Run::contiguous(y * width, width);
            scatter(row, header.packing(), run, &mut frame);
        }
    }
    Ok(frame)
}

/// In PBM, 1 is black.
fn invert(bits: &mut [u8]) {
    bits.iter_mut().for_each(|byte| *byte = !*byte);
}

fn read_plain(header: &Header, text: &[u8]) -> Result<Frame> {
    let is_bitmap = header.container() == Container::Pbm;
    let lines = text.split(|byte| matches!(byte, b'\n' | b'\r'));
    let words = lines
        .filter_map(|line| line.split(|&byte| byte == b'#').next())
        .flat_map(|line| line.split(u8::is_ascii_whitespace))
        // A bitmap needs no spaces between its digits.
        .flat_map(|word| word.chunks(if is_bitmap { 1 } else { usize::MAX }));

    let (layout, max) = (header.layout, header.max);
    let mut bytes = Vec::new();
    for word in words {
        let value = str::from_utf8(word).ok().and_then(|w| w.parse().ok());
        let value: u16 = value.filter(|&value| value <= max).ok_or_else(|| {
            let word = excerpt(word);
            malformed!("the PNM sample \"{word}\" is not a number from 0 to {max}")
        })?;
        let value = value ^ u16::from(is_bitmap);
        bytes.extend(&value.to_be_bytes()[2 - layout.bytes_per_sample()..]);
    }
    if bytes.len() != layout.frame_bytes() {
        let count = |bytes: usize| bytes / layout.bytes_per_sample();
        let (found, needed) = (count(bytes.len()), count(layout.frame_bytes()));
        return Err(malformed!(
            "the PNM has {found} samples, but its header says {needed}"
        ));
    }
    let mut frame = Frame::new(layout)?;
    let packing = Packing::whole_bytes(layout, Packing::BigEndian);
    scatter(&bytes, packing, Run::whole(layout), &mut frame);
    Ok(frame)
}

/// Writes the header and the samples of a frame that fits it.
pub(crate) fn write(header: &Header, frame: &Frame, out: &mut dyn Write) -> Result<()> {
    out.write_all(&header.text)?;
    let (width, _) = header.layout.plane_size(0);
    let (row_bytes, batches) = batches(header);
    let mut buffer = Vec::new();
    for rows in batches {
        buffer.resize(rows.len() * row_bytes, 0);
        for (y, row) in rows.zip(buffer.chunks_exact_mut(row_bytes)) {
            let run = Run::contiguous(y * width, width);
            gather(frame, run, header.packing(), row);
            if header.container() == Container::Pbm {
                invert(row);
                row[row_bytes - 1] &= 0xff << (8 * row_bytes - width);
            }
        }
        out.write_all(&buffer)?;
    }
    Ok(())
}
