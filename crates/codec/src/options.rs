//! The caller's choices.

use std::sync::Arc;

use crate::limits::DEFAULT_MEMORY;
use crate::schedule::Threads;
use crate::simulation::Simulation;
use crate::{Preset, Reset};

/// Four seconds of common video: damage and seeking stay short, at a cost well under 1%.
const DEFAULT_KEYINT: u32 = 120;

/// How to encode. [`Encoder::new`](crate::Encoder::new) checks the values.
#[derive(Clone, Debug)]
#[must_use]
pub struct EncodeOptions {
    pub(crate) preset: Preset,
    pub(crate) reset: Reset,
    pub(crate) keyint: u32,
    pub(crate) tiles: Option<(u32, u32)>,
    pub(crate) parity: u8,
    pub(crate) first_frame: Option<u64>,
    pub(crate) memory_limit: u64,
    pub(crate) threads: Threads,
}

impl Default for EncodeOptions {
    fn default() -> Self {
        Self {
            preset: Preset::default(),
            reset: Reset::default(),
            keyint: DEFAULT_KEYINT,
            tiles: None,
            parity: 0,
            first_frame: None,
            memory_limit: DEFAULT_MEMORY,
            threads: Threads::default(),
        }
    }
}

impl EncodeOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the trade between speed and size.
    pub fn preset(self, preset: Preset) -> Self {
        Self { preset, ..self }
    }

    /// Sets when statistics return to their priors.
    pub fn reset(self, reset: Reset) -> Self {
        Self { reset, ..self }
    }

    /// Sets the most frames from one keyframe to the next: at least 1, and 120 by default.
    /// Scene cuts get keyframes too.
    pub fn keyint(self, keyint: u32) -> Self {
        Self { keyint, ..self }
    }

    /// Sets the grid of tiles, each of which is one thread's job. The encoder
    /// uses fewer if tiles would be under 16 pixels a side, and more if one would exceed
    /// [`MAX_TILE_PIXELS`](crate::limits::MAX_TILE_PIXELS).
    pub fn tiles(self, columns: u32, rows: u32) -> Self {
        Self {
            tiles: Some((columns, rows)),
            ..self
        }
    }

    /// Adds 0 to 100 percent of recovery data, for [`repair`](crate::repair).
    pub fn parity(self, percent: u8) -> Self {
        Self {
            parity: percent,
            ..self
        }
    }

    /// Marks the file as the part of a longer film that starts at frame `number`, so that a
    /// [`Joiner`](crate::Joiner) can refuse gaps and overlaps.
    pub fn first_frame(self, number: u64) -> Self {
        Self {
            first_frame: Some(number),
            ..self
        }
    }

    /// Sets the bytes of memory within which the encoder adds threads and holds frames for them:
    /// 8 GiB by default. It takes what one thread needs even if that is more.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self {
            memory_limit: bytes,
            ..self
        }
    }

    /// Sets the most [threads](crate#threads) to use, the caller's included. 0, the default,
    /// is the size of the current rayon pool. With 1, no other thread is touched.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads.wanted = threads;
        self
    }

    /// Has the threads simulated.
    #[doc(hidden)]
    pub fn simulation(mut self, simulation: &Arc<Simulation>) -> Self {
        self.threads.simulation = Some(Arc::clone(simulation));
        self
    }
}

/// How to decode.
#[derive(Clone, Debug)]
#[must_use]
pub struct DecodeOptions {
    pub(crate) memory_limit: u64,
    pub(crate) salvage: bool,
    pub(crate) threads: Threads,
}

impl Default for DecodeOptions {
    fn default() -> Self {
        Self {
            memory_limit: DEFAULT_MEMORY,
            salvage: false,
            threads: Threads::default(),
        }
    }
}

impl DecodeOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the bytes of memory that decoding may need. The decoder uses fewer threads to
    /// stay within it, and refuses the file from its header if one would need more.
    /// Metadata, the trailer and recovery data count as they are read.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self {
            memory_limit: bytes,
            ..self
        }
    }

    /// Sets whether to go on after damage, and to mend what the file's parity can. Every frame is
    /// then given, so that timing holds;
    /// [`Frame::is_exact`](crate::Frame::is_exact) and
    /// [`Decoder::damage`](crate::Decoder::damage) tell what was lost.
    pub fn salvage(self, salvage: bool) -> Self {
        Self { salvage, ..self }
    }

    /// As [`EncodeOptions::threads`].
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads.wanted = threads;
        self
    }

    /// Has the threads simulated.
    #[doc(hidden)]
    pub fn simulation(mut self, simulation: &Arc<Simulation>) -> Self {
        self.threads.simulation = Some(Arc::clone(simulation));
        self
    }
}
