//! The table of methods.

use rcv_entropy::lanes::{cabac, rans};

use crate::holes::{self, HolesDecoder, HolesEncoder};
use crate::lanes::{self, LanesDecoder, LanesEncoder, Plan};
use crate::network::NetworkState;
use crate::rows::{self, RowsDecoder, RowsEncoder};
use crate::runs::RunsState;
use crate::screen::ScreenState;
use crate::{Memory, MethodDecoder, MethodEncoder, Preset, TileShape};

/// The last model that this version reads. Each includes those before it.
pub const NEWEST_MODEL: u32 = 2;

/// The byte of a tile whose samples follow as they are.
pub const STORED: u8 = 0;
/// The byte of a tile that is the same as in the last frame.
pub const REPEAT: u8 = 1;

/// A method that learns. Its state lasts while a tile's frames keep to it: only [`REPEAT`] may
/// come between them.
pub struct Method {
    /// The first byte of its payloads.
    pub byte: u8,
    /// The first model that has it.
    pub model: u32,
    /// The presets whose streams may hold it.
    pub presets: &'static [Preset],
    /// Makes an encoder that has seen no frame.
    pub encoder: fn(&TileShape) -> Box<dyn MethodEncoder>,
    /// Makes a decoder that has seen no frame.
    pub decoder: fn(&TileShape) -> Box<dyn MethodDecoder>,
    /// What that decoder takes.
    pub memory: fn(&TileShape) -> Memory,
}

/// The methods that a stream of `model` and `preset` may hold.
pub fn allowed(model: u32, preset: Preset) -> impl Iterator<Item = &'static Method> {
    [
        &RANS,
        &CABAC,
        &SCREEN,
        &HEAVY_SCREEN,
        &NETWORK,
        &RUNS,
        &HOLES,
        &ROWS,
    ]
    .into_iter()
    .filter(move |method| method.model <= model && method.presets.contains(&preset))
}

/// The model that an encoder's streams need: the oldest that has every method of `preset`.
pub fn model_for(preset: Preset) -> u32 {
    allowed(NEWEST_MODEL, preset).fold(1, |model, method| model.max(method.model))
}

pub const RANS: Method = Method {
    byte: 2,
    model: 1,
    presets: Preset::ALL,
    encoder: |shape| Box::new(LanesEncoder::<rans::Encoder>::new(shape, Plan::Fast)),
    decoder: |shape| Box::new(LanesDecoder::<rans::Decoder>::new(shape)),
    memory: lanes::memory,
};

pub const CABAC: Method = Method {
    byte: 3,
    model: 1,
    presets: Preset::ALL,
    encoder: |shape| Box::new(LanesEncoder::<cabac::Encoder>::new(shape, Plan::Default)),
    decoder: |shape| Box::new(LanesDecoder::<cabac::Decoder>::new(shape)),
    // It shares the workspace of `RANS`.
    memory: |shape| Memory {
        workspace: 0,
        ..lanes::memory(shape)
    },
};

pub const SCREEN: Method = Method {
    byte: 4,
    model: 1,
    presets: Preset::ALL,
    encoder: |_| Box::new(ScreenState::new(false)),
    decoder: |_| Box::new(ScreenState::new(false)),
    memory: |shape| ScreenState::memory(shape, false),
};

pub const HEAVY_SCREEN: Method = Method {
    byte: 5,
    model: 1,
    presets: &[Preset::Max],
    encoder: |_| Box::new(ScreenState::new(true)),
    decoder: |_| Box::new(ScreenState::new(true)),
    memory: |shape| ScreenState::memory(shape, true),
};

pub const NETWORK: Method = Method {
    byte: 6,
    model: 1,
    presets: &[Preset::Max],
    encoder: |_| Box::<NetworkState>::default(),
    decoder: |_| Box::<NetworkState>::default(),
    memory: NetworkState::memory,
};

pub const RUNS: Method = Method {
    byte: 7,
    model: 2,
    presets: Preset::ALL,
    encoder: |_| Box::<RunsState>::default(),
    decoder: |_| Box::<RunsState>::default(),
    memory: RunsState::memory,
};

pub const HOLES: Method = Method {
    byte: 8,
    model: 2,
    presets: Preset::ALL,
    encoder: |_| Box::<HolesEncoder>::default(),
    decoder: |_| Box::<HolesDecoder>::default(),
    memory: holes::memory,
};

pub const ROWS: Method = Method {
    byte: 9,
    model: 2,
    presets: Preset::ALL,
    encoder: |_| Box::<RowsEncoder>::default(),
    decoder: |_| Box::<RowsDecoder>::default(),
    memory: rows::memory,
};
