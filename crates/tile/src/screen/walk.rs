//! Walks over a layer in raster order, and codes the pixels whose colour is obvious.

use super::alphabet::Alphabet;
use super::canvas::{Canvas, N, W};
use super::copies::Copies;
use rcv_entropy::binary::BinCoder;
use rcv_entropy::mixing::Counters;
use rcv_predict::simd::accelerated;

use super::clues::Scene;
use super::colour::ColourModel;
use super::layer::Layer;
use super::sample::SampleModel;
use super::site::{Past, RowPair, Site, Trace};
use super::span::{SPAN, Span, Streaks};
use super::strength::Strength;
use super::suggestions::{Sources, Suggestions};

/// All that is learnt about one layer.
#[derive(Clone)]
pub struct Model {
    spans: Counters,
    obvious: Counters,
    sources: Sources,
    colours: ColourModel,
    samples: SampleModel,
}

impl Model {
    pub fn new(layer: &Layer, heavy: bool) -> Self {
        let bits = Self::table_bits(layer, heavy);
        Self {
            spans: Counters::new(Span::CONTEXTS),
            obvious: Counters::new(Site::CONTEXTS),
            sources: Sources::new(bits, heavy),
            colours: ColourModel::new(bits, heavy),
            samples: SampleModel::new(bits, heavy),
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(layer: &Layer, heavy: bool) -> usize {
        let bits = Self::table_bits(layer, heavy);
        size_of::<Self>()
            + 4 * (Span::CONTEXTS + Site::CONTEXTS)
            + Sources::memory(bits, heavy)
            + ColourModel::memory(bits, heavy)
            + SampleModel::memory(bits, heavy)
    }

    /// Hash tables grow with the tile, so that an icon does not pay for clearing large ones.
    fn table_bits(layer: &Layer, heavy: bool) -> u32 {
        let bits = usize::BITS - layer.rect.area().leading_zeros();
        bits.clamp(10, Strength::of(heavy).table_bits)
    }
}

/// The state of one pass over one layer.
pub struct Walk<'a> {
    layer: &'a Layer,
    pub canvas: Canvas,
    pub copies: Copies,
    pub streaks: Vec<Streaks>,
    /// The previous frame in place, and scrolled.
    pub still: Option<RowPair<u32>>,
    pub moved: Option<RowPair<u32>>,
    traces: RowPair<Trace>,
    /// The row to encode. A decoder leaves it at zero.
    pub actual: Vec<u32>,
    /// What the first layer says about each pixel of the row; zero in the first layer.
    pub guide: Vec<u32>,
}

impl<'a> Walk<'a> {
    pub fn new(layer: &'a Layer, inter: bool, scrolls: bool) -> Self {
        let width = layer.rect.width;
        let canvas = Canvas::new(width, layer.rect.height);
        Self {
            layer,
            copies: Copies::new(width, canvas.stride()),
            canvas,
            streaks: vec![Streaks::default(); width / SPAN + 2],
            still: inter.then(|| RowPair::new(width)),
            moved: scrolls.then(|| RowPair::new(width)),
            traces: RowPair::new(width),
            actual: vec![0; width],
            guide: vec![0; width],
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(layer: &Layer) -> usize {
        /// All the rows together, for each column.
        const COLUMN: usize = 64;
        Canvas::memory(layer.rect.width, layer.rect.height) + COLUMN * (layer.rect.width + SPAN)
    }

    /// Row `y` of the canvas: the previous frame's until it is coded, and then this one's.
    pub fn row_mut(&mut self, y: usize) -> &mut [u32] {
        self.canvas
            .run_mut(self.canvas.row_start(y), self.layer.rect.width)
    }

    /// Where to put the next row of the scrolled previous frame, if there is a scroll.
    pub fn next_moved_row(&mut self) -> Option<&mut [u32]> {
        self.moved.as_mut().map(RowPair::advance)
    }

    /// Codes row `y` onto the canvas.
    #[inline(never)]
    pub fn code_row<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        model: &mut Model,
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
        accelerated(
            #[inline(always)]
            || {
                for left in (0..width).step_by(SPAN) {
                    let mut span =
                        (left + SPAN <= width).then(|| Span::new(self, left, start + left));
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
            },
        );
    }

    #[inline(always)]
    fn code_pixel<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        model: &mut Model,
        alphabet: &Alphabet,
        x: usize,
        position: usize,
        suspect: Option<u32>,
    ) -> u32 {
        let actual = if C::ENCODES { self.actual[x] } else { 0 };
        let near = self.canvas.neighbours(position, 4);
        let links = self.copies.links(x);
        let traces = self.traces.around(x);
        let site = Site {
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

        let (obvious, context) = site.obvious_colour(&near);
        let one = model.obvious.one(context);
        let tried = one >= Strength::of(HEAVY).obvious;
        let (mut colour, mut found) = (obvious, None);
        if !(tried && coder.code(actual == obvious, one)) {
            let mut suggestions = Suggestions::<HEAVY>::default();
            suggestions.neighbours = self
                .canvas
                .neighbours(position, Strength::of(HEAVY).neighbours);
            suggestions.gather(&model.sources, &site);
            if tried {
                suggestions.refuse(obvious);
            }
            let mut trace = Trace::default();
            if let Some(picked) = model.colours.code(coder, &site, &mut suggestions, actual) {
                trace.surprise = u16::from(!suggestions.refused().is_empty());
                colour = picked;
            } else {
                trace.surprise = 2;
                let scene = Scene {
                    layer: self.layer,
                    alphabet,
                    site: &site,
                    suggestions: &suggestions,
                    traces,
                };
                colour = model.samples.code(coder, &scene, actual, &mut trace.errors);
            }
            found = model.sources.learn(&site, &mut suggestions, colour);
            self.traces.set(x, trace);
        }
        model.obvious.update(context, colour == obvious);
        let detail = colour != near[W] && colour != near[N];
        self.copies
            .update(x, site.copied.map(|copied| copied == colour), found, detail);
        self.canvas.run_mut(position, 1)[0] = colour;
        colour
    }
}
