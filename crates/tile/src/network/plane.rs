//! Codes one plane of a tile, in either direction.

use rcv_entropy::binary::BinCoder;
use rcv_format::{Reset, SLICE_ROWS};
use rcv_predict::motion::MotionField;

use super::blocks;
use super::inputs::{Examples, PlaneInputs, SampleInputs};
use super::layout::{Role, TapSource};
use super::levels::Levels;
use super::model::PlaneModel;
use super::scan::Scanner;
use super::surface::Surface;
use super::warp::{Moving, warp};
use crate::{Channels, Malformed, Plane, Rect, Sample, TilePlane, TileShape};

/// What a coded plane offers to the planes and the frame after it.
#[derive(Clone)]
pub struct Trace {
    /// Its numbers, less the moved frame before if there is one.
    pub detail: Surface,
    /// Its errors of linear prediction.
    pub errors: Surface,
}

/// What a plane keeps from one inter frame to the next.
#[derive(Clone, Default)]
pub struct PlaneState {
    learners: Option<(Scanner, PlaneModel)>,
    /// From the last frame that this method coded.
    pub trace: Option<Trace>,
}

/// What one plane is coded against.
pub struct Setting<'a, S> {
    /// The tile.
    pub shape: &'a TileShape,
    /// Which of its planes this is.
    pub index: usize,
    /// Traces of this frame's planes, at this plane's size.
    pub guides: &'a [&'a Trace],
    /// The frame before, and the motion since.
    pub earlier: Option<(Plane<'a, S>, &'a MotionField)>,
}

/// `rect` of `plane`, as numbers.
pub fn surface<S: Sample>(plane: Plane<S>, rect: Rect, number: impl Fn(u16) -> f32) -> Surface {
    Surface::from_fn(rect.width, rect.height, |x, y| {
        number(plane.row(rect.y + y)[rect.x + x].into())
    })
}

impl PlaneState {
    /// Codes `own` and leaves its [`Trace`]. A decoder passes zeros, which become the samples.
    /// With `examples`, the modelled samples go there instead of to `coder`.
    pub fn code<C: BinCoder, S: Sample>(
        &mut self,
        coder: &mut C,
        setting: &Setting<S>,
        own: &mut Surface,
        examples: &mut Option<&mut Examples>,
    ) -> Result<(), Malformed> {
        let (shape, index, earlier) = (setting.shape, setting.index, setting.earlier);
        let part = shape.planes[index];
        let (rect, shifts) = (part.rect, (part.shift_x, part.shift_y));
        let (width, height) = (rect.width, rect.height);

        let mut levels = if C::ENCODES {
            Levels::choose(own)
        } else {
            Levels::default()
        };
        levels.code(coder, S::STORAGE_BITS)?;
        let (number, (low, high)) = (levels.numbering(), levels.range());
        own.values
            .iter_mut()
            .for_each(|value| *value = number(*value as u16));
        let unmoved = earlier.map(|(plane, _)| surface(plane, rect, &number));
        let skipped = blocks::code(coder, own, unmoved.as_ref(), (low, high))?;
        drop(unmoved);

        let moved = earlier.map(|(plane, field)| {
            let number = |sample: S| number(sample.into());
            let moving = Moving {
                plane,
                rect,
                shifts,
                number,
            };
            warp(&moving, field)
        });
        let mut errors = Surface::zeros(width, height);
        let past = self.trace.take();
        if skipped.contains(&false) {
            let past = past
                .zip(earlier)
                .map(|(past, (_, field))| past.moved(shifts, field));
            let given = PlaneInputs {
                width,
                height,
                low,
                high,
                brightness: 2.0 / levels.white(shape.depth) as f32,
                chroma: shape.channels == Channels::Yuv && matches!(index, 1 | 2),
                guides: sources(moved.as_ref(), past.as_ref(), setting.guides),
                skipped,
            };
            let role = Role {
                inter: earlier.is_some(),
                guides: setting.guides.len(),
            };
            let mut code = |model: &mut PlaneModel, samples: &mut [SampleInputs]| match examples {
                Some(examples) => examples(role, samples),
                None => model.code(samples, &mut |bin, one| coder.code(bin, one)),
            };
            self.scan(&given, role, shape.reset, [own, &mut errors], &mut code);
        }

        let detail = match moved {
            Some(moved) => Surface::from_fn(width, height, |x, y| own.at(x, y) - moved.at(x, y)),
            None => own.clone(),
        };
        self.trace = Some(Trace { detail, errors });
        own.values
            .iter_mut()
            .for_each(|value| *value = levels.sample(*value).into());
        Ok(())
    }

    /// Hands the modelled samples to `code`, dropping the learners as `reset` says.
    fn scan(
        &mut self,
        given: &PlaneInputs,
        role: Role,
        reset: Reset,
        [own, errors]: [&mut Surface; 2],
        code: &mut dyn FnMut(&mut PlaneModel, &mut [SampleInputs]),
    ) {
        let band = match reset {
            Reset::Slice => SLICE_ROWS,
            _ => given.height,
        };
        for top in (0..given.height).step_by(band) {
            let new = || (Scanner::new(role, given.width), PlaneModel::new(role));
            let (scanner, model) = self.learners.get_or_insert_with(new);
            let rows = top..given.height.min(top + band);
            scanner.scan(given, rows, own, errors, &mut |samples| {
                code(model, samples)
            });
            // The frames after a keyframe have other roles, so its learners end with it.
            if !role.inter || reset != Reset::Gop {
                self.learners = None;
            }
        }
    }
}

/// Names the surfaces that a plane is predicted from.
fn sources<'a>(
    moved: Option<&'a Surface>,
    past: Option<&'a Trace>,
    guides: &[&'a Trace],
) -> Vec<(TapSource, &'a Surface)> {
    let traces = [
        (past, TapSource::Change, TapSource::OldError),
        (
            guides.first().copied(),
            TapSource::First,
            TapSource::FirstError,
        ),
        (
            guides.get(1).copied(),
            TapSource::Second,
            TapSource::SecondError,
        ),
    ];
    let mut sources = Vec::from_iter(moved.map(|moved| (TapSource::Motion, moved)));
    for (trace, detail, errors) in traces {
        if let Some(trace) = trace {
            sources.extend([(detail, &trace.detail), (errors, &trace.errors)]);
        }
    }
    sources
}

impl Trace {
    /// The first plane's trace, at the size of the subsampled `part`.
    pub fn shrunk(&self, part: &TilePlane) -> Self {
        self.map(|surface| {
            surface.shrunk(
                part.rect.width,
                part.rect.height,
                (part.shift_x, part.shift_y),
            )
        })
    }

    fn moved(&self, shifts: (u32, u32), field: &MotionField) -> Self {
        self.map(|surface| surface.moved(shifts, field))
    }

    fn map(&self, change: impl Fn(&Surface) -> Surface) -> Self {
        Self {
            detail: change(&self.detail),
            errors: change(&self.errors),
        }
    }
}
