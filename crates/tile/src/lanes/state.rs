//! What encoder and decoder both carry from frame to frame.

use rcv_entropy::binary::BinCoder;
use rcv_entropy::lanes::{MAX_CONTEXTS, TOKENS, rans};
use rcv_predict::filter::{Coefficients, TapSource};
use rcv_predict::motion::MotionField;
use rcv_predict::rcm::ContextMap;
use rcv_predict::sweep::Sweep;
use rcv_predict::wavefront::{Skewed, Wavefront};

use super::classes::ClassModel;
use super::coding_order;
use super::header::{HeaderModel, PlaneHeader};
use crate::motion::MotionModel;
use crate::{MAX_REFERENCES, Malformed, Memory, Reset, TilePlane, TileShape};

/// What decoding a tile of this shape takes.
pub fn memory(shape: &TileShape) -> Memory {
    // Priors, counts and tables. Those of rANS are the larger.
    const STATISTICS: usize = MAX_CONTEXTS * (TOKENS * 10 + rans::SLOTS * 4);
    let skewed = |plane: &TilePlane| Skewed::bytes(plane.rect.width, plane.rect.height);
    // The retained residuals take less than a skewed plane, and so do the masks and classes.
    let kept = shape
        .planes
        .iter()
        .map(|plane| STATISTICS + skewed(plane) * 3 / 2)
        .sum();
    Memory {
        kept,
        scratch: 0,
        workspace: (TapSource::ALL.len() + 4) * skewed(&shape.planes[0]),
    }
}

/// One plane's state.
pub struct PlaneState {
    /// Its index in the frame.
    pub index: usize,
    pub wavefront: Wavefront,
    /// The newest header.
    pub header: PlaneHeader,
    class_model: ClassModel,
    /// The residuals of the plane's newest frame, or nothing if they were not retained.
    pub residuals: Vec<i16>,
}

/// One tile's state.
pub struct TileState {
    /// The planes, in coding order.
    pub planes: Vec<PlaneState>,
    /// The motion to each earlier frame that this frame uses.
    pub motion: Vec<MotionField>,
    motion_models: [MotionModel; MAX_REFERENCES],
    header_model: HeaderModel,
}

impl TileState {
    pub fn new(shape: &TileShape) -> Self {
        let plane = |index: usize| PlaneState {
            index,
            wavefront: Wavefront::new(
                shape.planes[index].rect.width,
                shape.planes[index].rect.height,
            ),
            header: PlaneHeader::default(),
            class_model: ClassModel::default(),
            residuals: Vec::new(),
        };
        Self {
            planes: coding_order(shape).map(plane).collect(),
            motion: Vec::new(),
            motion_models: Default::default(),
            header_model: HeaderModel::default(),
        }
    }

    /// Starts a frame: codes how many of the `available` earlier frames it uses, and their motion.
    pub fn start_frame(
        &mut self,
        coder: &mut impl BinCoder,
        shape: &TileShape,
        available: usize,
    ) -> Result<(), Malformed> {
        if shape.reset != Reset::Gop {
            (self.motion_models, self.header_model) = Default::default();
            self.planes
                .iter_mut()
                .for_each(|plane| plane.class_model = ClassModel::default());
        }
        let used = coder.bypass(self.motion.len() as u32, 2) as usize;
        if used > available.min(MAX_REFERENCES) {
            return Err(Malformed("a tile refers to a frame that is not there"));
        }
        self.motion
            .resize_with(used, || MotionField::still(shape.planes[0].rect));
        for (model, field) in self.motion_models.iter_mut().zip(&mut self.motion) {
            model.code(coder, field);
        }
        Ok(())
    }

    /// Starts the plane at `position`: codes its header.
    pub fn start_plane(
        &mut self,
        coder: &mut impl BinCoder,
        position: usize,
        mut header: PlaneHeader,
        sample_bits: u32,
    ) -> Result<(), Malformed> {
        let plane = &mut self.planes[position];
        header.code(
            coder,
            (&mut self.header_model, &mut plane.class_model),
            &plane.header,
            &plane.wavefront,
            sample_bits,
        )?;
        plane.header = header;
        if plane.header.is_flat() {
            plane.residuals.clear();
        }
        Ok(())
    }

    /// Whether the plane at `position` may read `source` in this frame.
    pub fn offers(&self, position: usize, source: TapSource) -> bool {
        let retained = |position: usize| !self.planes[position].residuals.is_empty();
        let size = |position: usize| {
            (
                self.planes[position].wavefront.width,
                self.planes[position].wavefront.height,
            )
        };
        match source {
            TapSource::Own => true,
            TapSource::Last => !self.motion.is_empty(),
            TapSource::BeforeLast => self.motion.len() > 1,
            TapSource::First | TapSource::FirstResiduals => position > 0 && retained(0),
            TapSource::Previous | TapSource::PreviousResiduals => {
                position > 1 && retained(position - 1) && size(position - 1) == size(position)
            }
            TapSource::LastResiduals => !self.motion.is_empty() && retained(position),
        }
    }
}

impl PlaneHeader {
    /// Whether coding the plane reads `source`, if the frame has it.
    pub fn reads(&self, source: TapSource) -> bool {
        self.taps.of(source) > 0 || self.weights.reads(source)
    }

    /// The filters as a sweep takes them.
    pub fn coefficients(&self) -> Vec<Coefficients> {
        self.filters
            .iter()
            .map(|(_, filter)| filter.coefficients(self.taps))
            .collect()
    }

    /// The sweep that this header describes.
    pub fn sweep<'a>(
        &'a self,
        wavefront: &'a Wavefront,
        filters: &'a [Coefficients],
        contexts: &'a ContextMap,
        has_last: bool,
    ) -> Sweep<'a> {
        Sweep {
            wavefront,
            taps: self.taps,
            filters,
            classes: &self.classes,
            range: self.lane_range(),
            scale: self.scale,
            weights: self.weights,
            contexts,
            has_last,
        }
    }
}
