//! Reads the Matroska that ffmpeg writes to a pipe, whose unit of time is the millisecond.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use super::ebml::{self, id};
use super::head::Head;
use crate::endian;
use crate::movie::item::Packet;
use crate::movie::timing::{MAX_TIME, MILLISECOND};

const KEY_FLAG: u8 = 0x80;
const LACING_FLAGS: u8 = 0x06;

pub struct Blocks<R> {
    input: BufReader<R>,
    /// The time of the present cluster, and how many of its bytes are left.
    time: u64,
    left: u64,
}

fn read_body(input: &mut impl Read, size: u64) -> io::Result<Vec<u8>> {
    let mut body = Vec::new();
    body.try_reserve_exact(size.try_into().unwrap_or(usize::MAX))?;
    match input.take(size).read_to_end(&mut body)? as u64 == size {
        true => Ok(body),
        false => Err(ErrorKind::UnexpectedEof.into()),
    }
}

fn nanoseconds(milliseconds: u64) -> i64 {
    milliseconds.min((MAX_TIME / MILLISECOND / 2) as u64) as i64 * MILLISECOND
}

impl<R: Read> Blocks<R> {
    /// Reads up to the first cluster.
    pub fn new(input: R) -> io::Result<(Self, Head)> {
        let (mut input, mut head) = (BufReader::new(input), Head::default());
        loop {
            match ebml::read_header(&mut input)? {
                (id::SEGMENT, _) => {}
                (id::CLUSTER, left) => {
                    return Ok((
                        Self {
                            input,
                            time: 0,
                            left,
                        },
                        head,
                    ));
                }
                (id, size) => head.add(id, &read_body(&mut input, size)?),
            }
        }
    }

    /// The next block, whose stream is one less than the number of its track.
    pub fn next(&mut self) -> io::Result<Option<Packet>> {
        loop {
            while self.left == 0 {
                if self.input.fill_buf()?.is_empty() {
                    return Ok(None);
                }
                match ebml::read_header(&mut self.input)? {
                    (id::CLUSTER, size) => self.left = size,
                    (_, size) => drop(read_body(&mut self.input, size)?),
                }
            }
            let mut cluster = (&mut self.input).take(self.left);
            let (id, size) = ebml::read_header(&mut cluster)?;
            self.left = (cluster.limit().checked_sub(size)).ok_or(ErrorKind::InvalidData)?;
            match id {
                id::SIMPLE_BLOCK => return read_block(&mut cluster, size, self.time).map(Some),
                id::BLOCK_GROUP => return read_group(cluster.take(size), self.time).map(Some),
                id::TIMESTAMP => self.time = endian::big(&read_body(&mut cluster, size)?),
                _ => drop(read_body(&mut cluster, size)?),
            }
        }
    }
}

fn read_block(input: &mut impl Read, size: u64, cluster_time: u64) -> io::Result<Packet> {
    let (mut block, mut header) = (input.take(size), [0; 3]);
    let stream = ebml::read_size(&mut block)?.checked_sub(1);
    block.read_exact(&mut header)?;
    let (size, late) = (block.limit(), i16::from_be_bytes([header[0], header[1]]));
    let stream = stream.filter(|_| header[2] & LACING_FLAGS == 0);
    Ok(Packet {
        stream: stream.ok_or(ErrorKind::InvalidData)? as usize,
        time: nanoseconds(cluster_time) + i64::from(late) * MILLISECOND,
        is_key: header[2] & KEY_FLAG != 0,
        data: read_body(&mut block, size)?,
        ..Packet::default()
    })
}

fn read_group(mut group: io::Take<impl Read>, cluster_time: u64) -> io::Result<Packet> {
    let (mut block, mut duration, mut is_key, mut extras) = (None, 0, true, Vec::new());
    while group.limit() > 0 {
        let (id, size) = ebml::read_header(&mut group)?;
        if id == id::BLOCK {
            block = Some(read_block(&mut group, size, cluster_time)?);
            continue;
        }
        match (id, read_body(&mut group, size)?) {
            (id::BLOCK_DURATION, body) => duration = nanoseconds(endian::big(&body)),
            (id::REFERENCE_BLOCK, _) => is_key = false,
            (_, body) => extras.extend(ebml::element(id, &body)),
        }
    }
    Ok(Packet {
        duration,
        is_key,
        extras,
        ..block.ok_or(ErrorKind::InvalidData)?
    })
}
