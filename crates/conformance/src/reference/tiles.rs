//! "Tile payloads", and the references of "Frames".

use super::binary::BinaryDecoder;
use super::container::fields::Fields;
use super::container::header::{Header, Part, Preset};
use super::tools::{Tool, meet_as, meet_if};
use super::{Plane, Result, holes, lanes, network, reject_if, rows, runs, screen};

pub const STORED: u8 = 0;
pub const REPEAT: u8 = 1;
pub const RANS: u8 = 2;
pub const CABAC: u8 = 3;
pub const LIGHT: u8 = 4;
pub const HEAVY: u8 = 5;
pub const NETWORK: u8 = 6;
pub const RUNS: u8 = 7;
pub const HOLES: u8 = 8;
pub const ROWS: u8 = 9;

/// What a method may know of the tile that it decodes.
pub struct Tile<'a> {
    pub header: &'a Header,
    /// The tile's part of each plane.
    pub parts: Vec<Part>,
    /// Whole frames, nearest first.
    pub references: &'a [Vec<Plane>],
}

/// The state of one tile position. Only that of `method` is ever other than new.
#[derive(Clone, Default)]
pub struct TileState {
    /// The method of the latest payload other than a repeat.
    pub method: u8,
    pub lanes: lanes::State,
    screen: screen::State,
    pub network: network::State,
    runs: runs::State,
    pub holes: holes::State,
    pub rows: rows::State,
    after_repeat: bool,
}

/// Decodes the frames of one file, in order.
#[derive(Clone)]
pub struct FrameDecoder {
    pub header: Header,
    pub references: Vec<Vec<Plane>>,
    pub states: Vec<TileState>,
}

impl FrameDecoder {
    pub fn new(header: &Header) -> Self {
        Self {
            header: header.clone(),
            references: Vec::new(),
            states: vec![TileState::default(); header.tiles() as usize],
        }
    }

    pub fn start_keyframe(&mut self) {
        *self = Self::new(&self.header);
    }

    pub fn decode(&mut self, keyframe: bool, payloads: &[&[u8]]) -> Result<Vec<Plane>> {
        if keyframe {
            self.start_keyframe();
        }
        let whole = self.header.whole_planes();
        let mut planes: Vec<_> = whole
            .iter()
            .map(|p| Plane::filled(p.width, p.height, 0))
            .collect();
        for (t, (payload, state)) in payloads.iter().zip(&mut self.states).enumerate() {
            let tile = Tile {
                header: &self.header,
                parts: self.header.tile_parts(t as i64),
                references: &self.references,
            };
            let decoded = state.decode(&tile, payload[0], &payload[1..])?;
            for (p, part) in tile.parts.iter().enumerate() {
                for (i, &sample) in (0..).zip(&decoded[p].values) {
                    planes[p].set(part.x + i % part.width, part.y + i / part.width, sample);
                }
            }
        }
        self.references.insert(0, planes.clone());
        self.references.truncate(2);
        Ok(planes)
    }
}

impl TileState {
    /// Returns the tile's part of each plane.
    fn decode(&mut self, tile: &Tile, method: u8, data: &[u8]) -> Result<Vec<Plane>> {
        let last = if tile.header.model == 1 {
            NETWORK
        } else {
            ROWS
        };
        reject_if(method > last, "unknown method")?;
        reject_if(
            matches!(method, HEAVY | NETWORK) && tile.header.preset != Preset::Max,
            "method above the preset",
        )?;
        meet_as(Tool::Method, method as i64);
        if method == REPEAT {
            self.after_repeat = true;
            return repeat(tile, data);
        }
        self.start(method);
        match method {
            STORED => stored(tile, data),
            RANS | CABAC => self.lanes.decode(tile, method, data),
            LIGHT | HEAVY => Ok(self.screen.decode(tile, method == HEAVY, data)),
            RUNS => Ok(self.runs.decode(tile, data)),
            ROWS => self.rows.decode(tile, data),
            HOLES => self.holes.decode(tile, data),
            _ => self.network.decode(tile, &mut BinaryDecoder::new(data)),
        }
    }

    /// Starts afresh unless `method` is the one whose state this is.
    pub fn start(&mut self, method: u8) {
        let learning = self.method != STORED && method != STORED;
        meet_if(learning && self.method != method, Tool::MethodChange);
        meet_if(
            learning && self.method == method && self.after_repeat,
            Tool::StateKeptOverRepeat,
        );
        if self.method != method {
            *self = Self {
                method,
                ..Self::default()
            };
        }
        self.after_repeat = false;
    }
}

fn stored(tile: &Tile, data: &[u8]) -> Result<Vec<Plane>> {
    const WRONG_LENGTH: &str = "stored tile of the wrong length";
    reject_if(
        data.len() != tile.header.bytes_of(&tile.parts),
        WRONG_LENGTH,
    )?;
    let mut fields = Fields::new(data, WRONG_LENGTH);
    let mut sample = || {
        if tile.header.depth <= 8 {
            fields.u8()
        } else {
            fields.u16()
        }
    };
    let plane = |&Part { width, height, .. }: &Part| {
        let values = (0..width * height)
            .map(|_| sample())
            .collect::<Result<_>>()?;
        Ok(Plane {
            width,
            height,
            values,
        })
    };
    tile.parts.iter().map(plane).collect()
}

fn repeat(tile: &Tile, data: &[u8]) -> Result<Vec<Plane>> {
    reject_if(!data.is_empty(), "repeat with data")?;
    let reference = tile.references.first().ok_or("repeat in a keyframe")?;
    let cut = |(part, plane): (&Part, &Plane)| {
        Plane::from_fn(part.width, part.height, |x, y| {
            plane.at(part.x + x, part.y + y)
        })
    };
    Ok(tile.parts.iter().zip(reference).map(cut).collect())
}
