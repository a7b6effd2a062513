//! Hands each payload to its method.

use rcv_entropy::lanes::{cabac, rans};

use super::lanes::{self, LanesDecoder};
use super::network::NetworkState;
use super::screen::ScreenState;
use super::{Effort, Malformed, Method, References, Sample, TileRows, TileShape, stored};

/// A method that learns, with what it has learnt.
enum Model {
    Rans(Box<LanesDecoder<rans::Decoder>>),
    Cabac(Box<LanesDecoder<cabac::Decoder>>),
    Screen(Box<ScreenState>),
    Network(Box<NetworkState>),
}

/// Decodes one tile position, frame after frame.
pub struct TileDecoder {
    shape: TileShape,
    effort: Effort,
    model: Option<(u8, Model)>,
}

impl TileDecoder {
    /// A decoder that has allocated nothing yet.
    pub fn new(shape: TileShape, effort: Effort) -> Self {
        Self {
            shape,
            effort,
            model: None,
        }
    }

    /// Upper bounds in bytes: what a decoder keeps between frames, and what a thread needs
    /// beyond that while it runs [`Self::decode`].
    pub fn memory(shape: &TileShape, effort: Effort) -> (usize, usize) {
        let (lanes, screen) = (
            lanes::memory(shape),
            ScreenState::memory(shape, effort == Effort::Max),
        );
        let network = if effort == Effort::Max {
            NetworkState::memory(shape)
        } else {
            (0, 0)
        };
        // A tile keeps one method's state, but a thread's workspace for lanes is never freed.
        (
            lanes.0.max(screen.0).max(network.0),
            lanes.1 + screen.1.max(network.1),
        )
    }

    /// Decodes `payload` into `out`. After an error, only a keyframe decodes correctly.
    pub fn decode<S: Sample>(
        &mut self,
        payload: &[u8],
        references: &References<S>,
        out: &mut TileRows<S>,
    ) -> Result<(), Malformed> {
        let shape = &self.shape;
        let (&method, data) = payload.split_first().ok_or(Malformed("a tile is empty"))?;
        if let (true, [], [last, ..]) = (method == Method::Repeat as u8, data, references) {
            stored::repeat(shape, last, out);
            return Ok(());
        }
        let current = self
            .model
            .take()
            .filter(|(current, _)| *current == method && !references.is_empty());
        if method == Method::Stored as u8 {
            return stored::read(shape, data, out);
        }
        let mut model = current.map_or_else(|| self.start(method), |(_, model)| Ok(model))?;
        match &mut model {
            Model::Rans(lanes) => lanes.decode(shape, data, references, out),
            Model::Network(network) => network.decode(shape, data, references, out),
            Model::Cabac(lanes) => lanes.decode(shape, data, references, out),
            Model::Screen(screen) => screen.decode(
                shape,
                method == Method::HeavyScreen as u8,
                data,
                references,
                out,
            ),
        }?;
        self.model = Some((method, model));
        Ok(())
    }

    fn start(&self, method: u8) -> Result<Model, Malformed> {
        let is = |known: Method| method == known as u8;
        if is(Method::Rans) {
            Ok(Model::Rans(Box::new(LanesDecoder::new(&self.shape))))
        } else if is(Method::Cabac) {
            Ok(Model::Cabac(Box::new(LanesDecoder::new(&self.shape))))
        } else if is(Method::Screen) || is(Method::HeavyScreen) && self.effort == Effort::Max {
            Ok(Model::Screen(Box::default()))
        } else if is(Method::Network) && self.effort == Effort::Max {
            Ok(Model::Network(Box::default()))
        } else {
            Err(Malformed("unknown tile method"))
        }
    }
}
