//! Chooses a method for each tile.

use rcv_entropy::lanes::{cabac, rans};

use super::lanes::{LanesEncoder, Plan};
use super::network::NetworkState;
use super::screen::{ScreenState, Suits, suits};
use super::{Effort, Method, Plane, References, Sample, TileShape, stored};

/// A method that learns, with what it has learnt.
enum Model {
    Rans(Box<LanesEncoder<rans::Encoder>>),
    Cabac(Box<LanesEncoder<cabac::Encoder>>),
    Screen(Box<ScreenState>),
    Network(Box<NetworkState>),
}

/// Encodes one tile position, frame after frame.
pub struct TileEncoder {
    shape: TileShape,
    effort: Effort,
    model: Option<(Method, Model)>,
}

impl TileEncoder {
    /// An encoder whose first frame must be a keyframe.
    pub fn new(shape: TileShape, effort: Effort) -> Self {
        Self {
            shape,
            effort,
            model: None,
        }
    }

    /// Appends the tile's payload to `out`: at most one byte more than its samples.
    pub fn encode<S: Sample>(
        &mut self,
        frame: &[Plane<S>],
        references: &References<S>,
        out: &mut Vec<u8>,
    ) {
        let shape = &self.shape;
        if references
            .first()
            .is_some_and(|last| stored::repeats(shape, frame, last))
        {
            return out.push(Method::Repeat as u8);
        }
        let mut current = self.model.take().filter(|_| !references.is_empty());
        let (start, mut best) = (out.len(), 1 + stored::size::<S>(shape));
        for &method in self.candidates(frame, references) {
            let mut model = current
                .take_if(|(current, _)| *current == method)
                .map_or_else(|| self.start(method), |(_, model)| model);
            let trial = out.len();
            out.push(method as u8);
            match &mut model {
                Model::Rans(lanes) => lanes.encode(shape, frame, references, out),
                Model::Network(network) => network.encode(shape, frame, references, out),
                Model::Cabac(lanes) => lanes.encode(shape, frame, references, out),
                Model::Screen(screen) => {
                    screen.encode(shape, method == Method::HeavyScreen, frame, references, out)
                }
            }
            if out.len() - trial < best {
                (best, self.model) = (out.len() - trial, Some((method, model)));
                out.drain(start..trial);
            } else {
                out.truncate(trial);
            }
        }
        if self.model.is_none() {
            out.push(Method::Stored as u8);
            stored::write(shape, frame, out);
        }
    }

    /// The methods worth trying on this frame.
    fn candidates<S: Sample>(
        &self,
        frame: &[Plane<S>],
        references: &References<S>,
    ) -> &'static [Method] {
        if self.effort == Effort::Fast && !references.is_empty() {
            return &[Method::Rans];
        }
        match (self.effort, suits(&self.shape, frame, references)) {
            (Effort::Fast | Effort::Default, Suits::Yes) => &[Method::Screen],
            (Effort::Fast, _) => &[Method::Rans],
            (Effort::Max, Suits::No) => &[Method::Cabac, Method::Network],
            (Effort::Max, Suits::Maybe) => &[Method::Cabac, Method::HeavyScreen, Method::Network],
            (_, Suits::No) => &[Method::Cabac],
            (Effort::Max, _) => &[Method::Cabac, Method::HeavyScreen],
            _ => &[Method::Cabac, Method::Screen],
        }
    }

    fn start(&self, method: Method) -> Model {
        match method {
            Method::Rans => Model::Rans(Box::new(LanesEncoder::new(&self.shape, Plan::Fast))),
            Method::Screen | Method::HeavyScreen => Model::Screen(Box::default()),
            Method::Network => Model::Network(Box::default()),
            _ => Model::Cabac(Box::new(LanesEncoder::new(&self.shape, Plan::Default))),
        }
    }
}
