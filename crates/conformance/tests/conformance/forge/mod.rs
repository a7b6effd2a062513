//! Writes files that the encoder never would: legal ones that use the whole syntax, so that later
//! encoders may, and ones that break a single rule under valid checksums.
//!
//! Tiles are not coded from pictures. Their syntax is chosen at random, and the second decoder
//! says which samples that stands for.

pub mod deflate;
mod draft;
mod holes;
mod lanes;
mod network;
mod rows;
pub mod sequence;
mod side;
pub mod spliced;

use fastrand::Rng;

use crate::content::random_bytes;
use crate::reference::container::fields::xxh3;
use crate::reference::container::header::{Header, MOST_INLINE_METADATA};
use crate::reference::container::{content_hash, packets::*};
use crate::reference::rows::header::Setup;
use crate::reference::sample_bytes;
use crate::reference::tiles::{
    CABAC, FrameDecoder, HOLES, NETWORK, RANS, REPEAT, ROWS, RUNS, STORED, Tile,
};
pub use draft::{Draft, Loose, varints};
pub use lanes::Choices;
pub use side::BinaryEncoder;

/// The fields of a header.
#[derive(Clone)]
pub struct Plan {
    pub model: u8,
    pub size: [i64; 2],
    pub color: u8,
    pub alpha: bool,
    pub depth: u8,
    pub preset: u8,
    pub reset: u8,
    /// Bits 4 to 7 of `flags`, in place, and the fields that they announce.
    pub options: (u8, Vec<u8>),
    pub tiles: [i64; 2],
    pub metadata: Vec<u8>,
}

impl Plan {
    /// One 8-bit gray tile, of model 1, with the preset `max` and the reset mode `gop`.
    pub fn gray(width: i64, height: i64) -> Self {
        Self {
            model: 1,
            size: [width, height],
            color: 0,
            alpha: false,
            depth: 8,
            preset: 2,
            reset: 2,
            options: (0, Vec::new()),
            tiles: [1, 1],
            metadata: Vec::new(),
        }
    }

    pub fn header_payload(&self) -> Vec<u8> {
        let version_model_and_id: &[u8] = &[1, self.model, 0x5E, 0xC0, 0x2D, 0x01];
        let layout = self.color | (self.alpha as u8) << 3 | (self.depth - 1) << 4;
        let length = self.metadata.len() as i64;
        let inline = if length <= MOST_INLINE_METADATA {
            &self.metadata[..]
        } else {
            &[]
        };
        let flags = self.preset | self.reset << 2 | self.options.0;
        [
            version_model_and_id,
            &varints(&self.size),
            &[layout, flags],
            &varints(&self.tiles),
            &self.options.1,
            &varints(&[length]),
            inline,
        ]
        .concat()
    }
}

/// A file in the making.
pub struct Forge {
    pub rng: Rng,
    /// Has the last word on each plane header of the lane methods.
    pub tweak: fn(&mut Choices),
    /// The same for the row method.
    pub tweak_rows: fn(&mut Setup),
    /// The same for the holes method's value table.
    pub tweak_holes: fn(&mut Vec<i64>),
    decoder: FrameDecoder,
    metadata: Vec<u8>,
    hashes: Vec<u64>,
    packets: Vec<Loose>,
}

impl Forge {
    pub fn new(plan: &Plan, seed: u64) -> Self {
        let header = plan.header_payload();
        let decoder = FrameDecoder::new(&Header::read(&header).unwrap());
        let mut packets = vec![Loose::new(HEADER, 0, 0, header)];
        if plan.metadata.len() as i64 > MOST_INLINE_METADATA {
            packets.extend(pieces(METADATA, 0, &plan.metadata));
        }
        Self {
            rng: Rng::with_seed(seed),
            tweak: |_| {},
            tweak_rows: |_| {},
            tweak_holes: |_| {},
            decoder,
            metadata: plan.metadata.clone(),
            hashes: Vec::new(),
            packets,
        }
    }

    /// Adds a frame for each method, of which the first is a keyframe.
    pub fn group(mut self, methods: &[u8]) -> Self {
        for (i, &method) in methods.iter().enumerate() {
            self.frame(i == 0, |_, _| method);
        }
        self
    }

    /// Adds a frame. `method` picks that of each tile, given its latest other than a repeat.
    pub fn frame(&mut self, keyframe: bool, method: impl Fn(&mut Rng, u8) -> u8) {
        if keyframe {
            self.decoder.start_keyframe();
        }
        let mut payloads = Vec::new();
        for t in 0..self.decoder.states.len() {
            let method = method(&mut self.rng, self.decoder.states[t].method);
            payloads.push(self.payload(t, method));
        }
        let slices: Vec<&[u8]> = payloads.iter().map(Vec::as_slice).collect();
        let planes = self.decoder.decode(keyframe, &slices).unwrap_or_default();
        let hash = xxh3(0, &sample_bytes(&self.decoder.header, &planes));
        payloads[0].splice(0..0, hash.to_le_bytes().into_iter().chain([0]));
        let (kind, frame) = (
            if keyframe { KEY_TILE } else { TILE },
            self.hashes.len() as i64,
        );
        self.packets.extend(
            (0..)
                .zip(payloads)
                .map(|(t, payload)| Loose::new(kind, frame, t, payload)),
        );
        self.hashes.push(hash);
    }

    fn payload(&mut self, t: usize, method: u8) -> Vec<u8> {
        /// Random choices often code to more than a stored tile, which no frame may.
        const TRIES: usize = 8;
        let FrameDecoder {
            header,
            references,
            states,
        } = &self.decoder;
        let tile = Tile {
            header,
            parts: header.tile_parts(t as i64),
            references,
        };
        let room = header.bytes_of(&tile.parts);
        let rng = &mut self.rng;
        let mut state = states[t].clone();
        state.start(method);
        let data = match method {
            STORED => None,
            REPEAT => Some(Vec::new()),
            RANS | CABAC => {
                let mut tries =
                    (0..TRIES).map(|_| lanes::data(&tile, &state.lanes, method, self.tweak, rng));
                tries.find(|data| data.len() <= room)
            }
            NETWORK => network::data(&tile, &state, room, rng),
            HOLES => {
                let mut tries =
                    (0..TRIES).map(|_| holes::data(&tile, &state.holes, self.tweak_holes, rng));
                tries.find(|data| data.len() <= room)
            }
            ROWS => {
                let mut tries =
                    (0..TRIES).map(|_| rows::data(&tile, &state.rows, self.tweak_rows, rng));
                tries.find(|data| data.len() <= room)
            }
            RUNS => Some(random_bytes(rng.usize(..=room.min(300)), rng)),
            // The screen methods take any bytes, and go on when they run out.
            _ => Some(random_bytes(rng.usize(..=room.min(100)), rng)),
        };
        match data {
            Some(data) => [vec![method], data].concat(),
            None => [vec![STORED], random_bytes(room, rng)].concat(),
        }
    }

    pub fn content_hash(&self, trailer: &[u8]) -> u64 {
        let frames = self.hashes.iter().map(|&hash| (hash, &[][..]));
        content_hash(&self.decoder.header, &self.metadata, frames, trailer)
    }

    pub fn finish(self) -> Draft {
        self.finish_with_trailer(&[])
    }

    pub fn finish_with_trailer(mut self, trailer: &[u8]) -> Draft {
        let count = self.hashes.len() as i64;
        let hash = self.content_hash(trailer);
        self.packets.extend(pieces(TRAILER, count, trailer));
        let end = [
            &varints(&[count]),
            &hash.to_le_bytes()[..],
            &[0; 4],
            &varints(&[trailer.len() as i64]),
        ]
        .concat();
        self.packets.push(Loose::new(END, 0, 0, end));
        Draft {
            packets: self.packets,
        }
    }
}

/// Metadata or a trailer, in small packets so that there are several.
fn pieces(kind: u8, frame: i64, bytes: &[u8]) -> impl Iterator<Item = Loose> {
    const PIECE: usize = 300;
    let numbered = bytes.chunks(PIECE).enumerate();
    numbered.map(move |(i, piece)| Loose::new(kind, frame, (i * PIECE) as i64, piece.to_vec()))
}
