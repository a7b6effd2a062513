//! Codes a row of a layer, and the pixels in it whose colour is obvious.

use rcv_entropy::binary::BinCoder;
use rcv_entropy::mixing::Counters;
use rcv_predict::simd::accelerated;

use super::alphabet::Alphabet;
use super::canvas::{N, SPAN, W};
use super::colour::ColourModel;
use super::evidence::PixelInputs;
use super::pixel::{Past, PixelContext, Trace};
use super::sample::SampleModel;
use super::span::Span;
use super::suggestions::{SourceModel, Suggestions};
use super::variant::Variant;
use super::walk::Walk;
use crate::layer::Layer;

/// All that is learnt about one layer.
#[derive(Clone)]
pub struct LayerModel {
    spans: Counters,
    obvious: Counters,
    sources: SourceModel,
    colours: ColourModel,
    samples: SampleModel,
}

impl LayerModel {
    pub fn new(layer: &Layer, heavy: bool) -> Self {
        let bits = Self::table_bits(layer, heavy);
        Self {
            spans: Counters::new(Span::CONTEXTS),
            obvious: Counters::new(PixelContext::CONTEXTS),
            sources: SourceModel::new(bits, heavy),
            colours: ColourModel::new(bits, heavy),
            samples: SampleModel::new(bits, heavy),
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(layer: &Layer, heavy: bool) -> usize {
        let bits = Self::table_bits(layer, heavy);
        size_of::<Self>()
            + 4 * (Span::CONTEXTS + PixelContext::CONTEXTS)
            + SourceModel::memory(bits, heavy)
            + ColourModel::memory(bits, heavy)
            + SampleModel::memory(bits, heavy)
    }

    /// Hash tables grow with the tile, so that an icon does not pay for clearing large ones.
    fn table_bits(layer: &Layer, heavy: bool) -> u32 {
        let bits = usize::BITS - layer.rect.area().leading_zeros();
        bits.clamp(10, Variant::of(heavy).table_bits)
    }
}

impl Walk<'_> {
    /// Codes row `y` onto the canvas.
    #[inline(never)]
    pub fn code_row<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        model: &mut LayerModel,
        alphabet: &Alphabet,
        y: usize,
    ) {
        let (start, width) = (self.canvas.row_start(y), self.layer.rect.width);
        if let Some(still) = &mut self.still {
            still
                .advance()
                .copy_from_slice(self.canvas.run_mut(start, width));
        }
        self.traces.advance().fill(Trace::default());
        self.canvas.begin_row(y);
        self.copies.begin_row();
        accelerated!(|| {
            for left in (0..width).step_by(SPAN) {
                // A closure might not be inlined, and would then lose the kernel's instructions.
                let mut span = match left + SPAN <= width {
                    true => Some(Span::new(self, left, start + left)),
                    false => None,
                };
                let done = match &mut span {
                    Some(span) => span.code::<C, HEAVY>(coder, &model.spans, self),
                    None => false,
                };
                if !done {
                    let mut suspects = span.as_ref().and_then(Span::refused);
                    for x in left..width.min(left + SPAN) {
                        let suspect = suspects.map(|colours| colours[x % SPAN]);
                        let colour = self.code_pixel::<C, HEAVY>(
                            coder,
                            model,
                            alphabet,
                            x,
                            start + x,
                            suspect,
                        );
                        suspects = suspects.filter(|_| suspect == Some(colour));
                    }
                }
                if let Some(span) = &span {
                    span.learn(&mut model.spans, self);
                }
            }
        });
    }

    #[inline(always)]
    fn code_pixel<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        model: &mut LayerModel,
        alphabet: &Alphabet,
        x: usize,
        position: usize,
        suspect: Option<u32>,
    ) -> u32 {
        let actual = if C::ENCODES { self.actual[x] } else { 0 };
        let near = self.canvas.neighbours(position, 4);
        let links = self.copies.links(x);
        let traces = self.traces.around(x);
        let pixel = PixelContext {
            x,
            position,
            links,
            copied: links.map(|link| self.canvas.get(link.source(position))),
            past: Past::at([self.still.as_ref(), self.moved.as_ref()], x, &near),
            guide: self.guide[x],
            mask: self.layer.mask,
            surprise: traces[..4]
                .iter()
                .map(|trace| usize::from(trace.surprise))
                .sum(),
            suspect,
        };

        let (obvious, context) = pixel.obvious_colour(&near);
        let one = model.obvious.one(context);
        let tried = one >= Variant::of(HEAVY).obvious;
        let (mut colour, mut found) = (obvious, None);
        if !(tried && coder.code(actual == obvious, one)) {
            let mut suggestions = Suggestions::<HEAVY>::default();
            suggestions.neighbours = self
                .canvas
                .neighbours(position, Variant::of(HEAVY).neighbours);
            suggestions.gather(&model.sources, &pixel);
            if tried {
                suggestions.refuse(obvious);
            }
            let mut trace = Trace::default();
            if let Some(picked) = model.colours.code(coder, &pixel, &mut suggestions, actual) {
                trace.surprise = u16::from(!suggestions.refused().is_empty());
                colour = picked;
            } else {
                trace.surprise = 2;
                let given = PixelInputs {
                    layer: self.layer,
                    alphabet,
                    pixel: &pixel,
                    suggestions: &suggestions,
                    traces,
                };
                colour = model.samples.code(coder, &given, actual, &mut trace.errors);
            }
            found = model.sources.learn(&pixel, &mut suggestions, colour);
            self.traces.set(x, trace);
        }
        model.obvious.update(context, colour == obvious);
        let detail = colour != near[W] && colour != near[N];
        self.copies.update(
            x,
            pixel.copied.map(|copied| copied == colour),
            found,
            detail,
        );
        self.canvas.run_mut(position, 1)[0] = colour;
        colour
    }
}
