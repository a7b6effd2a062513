//! Matroska's elements (RFC 8794 and RFC 9559).

use std::io::{self, ErrorKind, Read};

use crate::endian;

/// The elements that rcv looks at.
pub mod id {
    pub const EBML: u32 = 0x1a45_dfa3;
    pub const DOC_TYPE: u32 = 0x4282;
    pub const DOC_TYPE_VERSION: u32 = 0x4287;
    pub const DOC_TYPE_READ_VERSION: u32 = 0x4285;
    pub const VOID: u32 = 0xec;
    pub const CRC: u32 = 0xbf;
    pub const SEGMENT: u32 = 0x1853_8067;
    pub const SEEK_HEAD: u32 = 0x114d_9b74;
    pub const SEEK: u32 = 0x4dbb;
    pub const SEEK_ID: u32 = 0x53ab;
    pub const SEEK_POSITION: u32 = 0x53ac;
    pub const INFO: u32 = 0x1549_a966;
    pub const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
    pub const DURATION: u32 = 0x4489;
    pub const MUXING_APP: u32 = 0x4d80;
    pub const WRITING_APP: u32 = 0x5741;
    pub const TRACKS: u32 = 0x1654_ae6b;
    pub const TRACK_ENTRY: u32 = 0xae;
    pub const TRACK_NUMBER: u32 = 0xd7;
    pub const TRACK_UID: u32 = 0x73c5;
    pub const TRACK_TYPE: u32 = 0x83;
    pub const FLAG_LACING: u32 = 0x9c;
    pub const LANGUAGE: u32 = 0x22_b59c;
    pub const DEFAULT_DURATION: u32 = 0x23_e383;
    pub const CODEC_ID: u32 = 0x86;
    pub const CODEC_PRIVATE: u32 = 0x63a2;
    pub const VIDEO: u32 = 0xe0;
    pub const PIXEL_WIDTH: u32 = 0xb0;
    pub const PIXEL_HEIGHT: u32 = 0xba;
    pub const DISPLAY_WIDTH: u32 = 0x54b0;
    pub const DISPLAY_HEIGHT: u32 = 0x54ba;
    pub const DISPLAY_UNIT: u32 = 0x54b2;
    pub const FLAG_INTERLACED: u32 = 0x9a;
    pub const FIELD_ORDER: u32 = 0x9d;
    pub const UNCOMPRESSED_FOURCC: u32 = 0x2e_b524;
    pub const COLOUR: u32 = 0x55b0;
    pub const MATRIX: u32 = 0x55b1;
    pub const RANGE: u32 = 0x55b9;
    pub const TRANSFER: u32 = 0x55ba;
    pub const PRIMARIES: u32 = 0x55bb;
    pub const PROJECTION: u32 = 0x7670;
    pub const PROJECTION_ROLL: u32 = 0x7675;
    pub const AUDIO: u32 = 0xe1;
    pub const SAMPLING_FREQUENCY: u32 = 0xb5;
    pub const CHANNELS: u32 = 0x9f;
    pub const BIT_DEPTH: u32 = 0x6264;
    pub const CHAPTERS: u32 = 0x1043_a770;
    pub const ATTACHMENTS: u32 = 0x1941_a469;
    pub const TAGS: u32 = 0x1254_c367;
    pub const TAG: u32 = 0x7373;
    pub const TARGETS: u32 = 0x63c0;
    pub const TAG_TRACK_UID: u32 = 0x63c5;
    pub const SIMPLE_TAG: u32 = 0x67c8;
    pub const TAG_NAME: u32 = 0x45a3;
    pub const TAG_STRING: u32 = 0x4487;
    pub const CLUSTER: u32 = 0x1f43_b675;
    pub const TIMESTAMP: u32 = 0xe7;
    pub const SIMPLE_BLOCK: u32 = 0xa3;
    pub const BLOCK_GROUP: u32 = 0xa0;
    pub const BLOCK: u32 = 0xa1;
    pub const BLOCK_DURATION: u32 = 0x9b;
    pub const REFERENCE_BLOCK: u32 = 0xfb;
    pub const CUES: u32 = 0x1c53_bb6b;
    pub const CUE_POINT: u32 = 0xbb;
    pub const CUE_TIME: u32 = 0xb3;
    pub const CUE_POSITIONS: u32 = 0xb7;
    pub const CUE_TRACK: u32 = 0xf7;
    pub const CUE_CLUSTER: u32 = 0xf1;
}

/// The size of an element that ends with its parent.
pub const UNKNOWN_SIZE: u64 = (1 << 56) - 1;

/// A number of up to eight bytes with the bit that marks its length, and that bit.
fn read_marked(input: &mut impl Read) -> io::Result<(u64, u64)> {
    let mut bytes = [0; 8];
    input.read_exact(&mut bytes[..1])?;
    let length = bytes[0].leading_zeros() as usize + 1;
    input.read_exact(bytes.get_mut(1..length).ok_or(ErrorKind::InvalidData)?)?;
    Ok((endian::big(&bytes[..length]), 1 << (7 * length)))
}

/// A size, or a track's number in a block.
pub fn read_size(input: &mut impl Read) -> io::Result<u64> {
    let (marked, mark) = read_marked(input)?;
    Ok(Some(marked - mark)
        .filter(|&size| size != mark - 1)
        .unwrap_or(UNKNOWN_SIZE))
}

/// The id and the size of an element.
pub fn read_header(input: &mut impl Read) -> io::Result<(u32, u64)> {
    let id = u32::try_from(read_marked(input)?.0).map_err(|_| ErrorKind::InvalidData)?;
    Ok((id, read_size(input)?))
}

pub fn put_size(out: &mut Vec<u8>, size: u64) {
    let length = (1..8)
        .find(|length| size + 1 < 1 << (7 * length))
        .unwrap_or(8);
    out.extend(&(size | 1 << (7 * length)).to_be_bytes()[8 - length..]);
}

pub fn put_header(out: &mut Vec<u8>, id: u32, size: u64) {
    out.extend(number(id.into()));
    put_size(out, size);
}

pub fn element(id: u32, body: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    put_header(&mut out, id, body.len() as u64);
    out.extend(body);
    out
}

/// An element whose body starts with its checksum.
pub fn checked(id: u32, body: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    let sum = element(id::CRC, &crc32fast::hash(body).to_le_bytes());
    put_header(&mut out, id, (sum.len() + body.len()) as u64);
    [&out, &sum, body].concat()
}

/// The body of an element that holds `value`.
pub fn number(value: u64) -> Vec<u8> {
    value.to_be_bytes()[(value | 1).leading_zeros() as usize / 8..].to_vec()
}

/// The children of an element, each an id and a body.
#[derive(Clone, Default)]
pub struct Children(pub Vec<(u32, Vec<u8>)>);

impl Children {
    /// Those that are whole. Padding and checksums are left out, since they are made anew.
    pub fn parse(mut body: &[u8]) -> Self {
        /// More tags or attachments than any file has. It bounds their memory.
        const MOST: usize = 1 << 20;
        let next = || {
            let (id, size) = read_header(&mut body).ok()?;
            Some((id, body.split_off(..usize::try_from(size).ok()?)?.to_vec()))
        };
        let all = std::iter::from_fn(next).filter(|child| !matches!(child.0, id::VOID | id::CRC));
        Self(all.take(MOST).collect())
    }

    /// Of elements that each hold a number.
    pub fn numbers(numbers: &[(u32, u64)]) -> Self {
        Self(Vec::from_iter(
            numbers.iter().map(|&(id, value)| (id, number(value))),
        ))
    }

    pub fn pack(&self) -> Vec<u8> {
        let elements = self.0.iter().map(|(id, body)| element(*id, body));
        Vec::from_iter(elements).concat()
    }

    pub fn get(&self, id: u32) -> Option<&[u8]> {
        (self.0.iter().find(|child| child.0 == id)).map(|child| &child.1[..])
    }

    pub fn number(&self, id: u32) -> Option<u64> {
        self.get(id).map(endian::big)
    }

    pub fn float(&self, id: u32) -> Option<f64> {
        self.get(id).map(|body| match body.len() {
            4 => f32::from_bits(endian::big(body) as u32).into(),
            _ => f64::from_bits(endian::big(body)),
        })
    }

    /// The children of the first child with this id.
    pub fn child(&self, id: u32) -> Self {
        Self::parse(self.get(id).unwrap_or_default())
    }

    /// Replaces the first child with this id, or adds one.
    pub fn set(&mut self, id: u32, body: impl Into<Vec<u8>>) {
        match self.0.iter_mut().find(|child| child.0 == id) {
            Some(child) => child.1 = body.into(),
            None => self.0.push((id, body.into())),
        }
    }

    pub fn with(mut self, id: u32, body: impl Into<Vec<u8>>) -> Self {
        self.set(id, body);
        self
    }

    /// Sets each of these.
    pub fn merge(&mut self, other: Self) {
        other
            .0
            .into_iter()
            .for_each(|(id, body)| self.set(id, body));
    }

    /// Whether there was any with this id.
    pub fn remove(&mut self, id: u32) -> bool {
        self.0.extract_if(.., |child| child.0 == id).count() > 0
    }

    /// Changes the children of every child with this id.
    pub fn edit(&mut self, id: u32, mut change: impl FnMut(&mut Self)) {
        for (_, body) in self.0.iter_mut().filter(|child| child.0 == id) {
            let mut children = Self::parse(body);
            change(&mut children);
            *body = children.pack();
        }
    }
}
