//! Walks over a layer in raster order, and codes the pixels whose colour is obvious.

use rcv_entropy::binary::BinCoder;
use rcv_predict::screen::alphabet::Alphabet;
use rcv_predict::screen::canvas::{Canvas, N, NE, NW, W};
use rcv_predict::screen::copies::{Copies, LINKS, Link};
use rcv_predict::screen::mixing::Counters;
use rcv_predict::screen::{bits, magnitude};
use rcv_predict::simd::accelerated;

use super::colour::{ColourModel, Suggestions};
use super::layer::Layer;
use super::sample::SampleModel;
use super::span::{self, SPAN, Span, Streaks};

const OBVIOUS_CONTEXTS: usize = 1 << 16;

/// All that is learnt about one layer.
#[derive(Clone)]
pub struct Model {
    pub spans: Counters,
    obvious: Counters,
    colours: ColourModel,
    samples: SampleModel,
}

impl Model {
    pub fn new(layer: &Layer, heavy: bool) -> Self {
        let bits = Self::table_bits(layer, heavy);
        Self {
            spans: Counters::new(span::CONTEXTS),
            obvious: Counters::new(OBVIOUS_CONTEXTS),
            colours: ColourModel::new(bits, heavy),
            samples: SampleModel::new(bits, heavy),
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(layer: &Layer, heavy: bool) -> usize {
        let bits = Self::table_bits(layer, heavy);
        size_of::<Self>()
            + 4 * (span::CONTEXTS + OBVIOUS_CONTEXTS)
            + ColourModel::memory(bits, heavy)
            + SampleModel::memory(bits, heavy)
    }

    /// Hash tables grow with the tile, so that an icon does not pay for clearing large ones.
    fn table_bits(layer: &Layer, heavy: bool) -> u32 {
        let bits = usize::BITS - layer.rect.area().leading_zeros();
        bits.clamp(10, if heavy { 17 } else { 15 })
    }
}

/// How hard a pixel was to code.
#[derive(Clone, Copy, Default)]
pub struct Trace {
    /// 0 if the first colour tried was right, 1 if a later one was, 2 if it was spelt out.
    pub surprise: u16,
    /// For each channel that was predicted, its error plus 1; otherwise 0.
    pub errors: [u16; 4],
}

/// The previous frame around a pixel.
#[derive(Clone, Copy, Default)]
pub struct Past {
    pub colour: u32,
    pub west: u32,
    pub north: u32,
    /// 0 in a keyframe; otherwise 1 more than how many of W, N and NE were the same then.
    pub agreement: usize,
}

/// The current row and the one above, with room for neighbours on both sides.
pub struct RowPair<T> {
    above: Vec<T>,
    current: Vec<T>,
}

impl<T: Copy + Default> RowPair<T> {
    const MARGIN: usize = 2;

    fn new(width: usize) -> Self {
        let row = vec![T::default(); width + 2 * Self::MARGIN];
        Self {
            above: row.clone(),
            current: row,
        }
    }

    /// Moves down a row, and returns the new one to be filled.
    fn advance(&mut self) -> &mut [T] {
        std::mem::swap(&mut self.above, &mut self.current);
        let end = self.current.len() - Self::MARGIN;
        &mut self.current[Self::MARGIN..end]
    }

    /// The current row from column `x` on.
    #[inline(always)]
    pub fn from(&self, x: usize) -> &[T] {
        &self.current[x + Self::MARGIN..]
    }

    /// The values at W, N, NW, NE, WW and NEE of column `x`.
    #[inline(always)]
    pub fn around(&self, x: usize) -> [&T; 6] {
        let (above, current) = (&self.above[x..x + 5], &self.current[x..x + 2]);
        [
            &current[1],
            &above[2],
            &above[1],
            &above[3],
            &current[0],
            &above[4],
        ]
    }
}

/// What is known at a pixel before any table is consulted.
pub struct Site {
    pub x: usize,
    pub position: usize,
    pub links: [Link; LINKS],
    /// The colours that the links point at.
    pub copied: [u32; LINKS],
    pub past: Past,
    pub guide: u32,
    /// The bits that a colour of this layer has.
    pub mask: u32,
    /// The sum of the surprises at W, N, NW and NE: 0 to 8.
    pub surprise: usize,
    /// The colour here of a span that was refused, if no pixel has yet shown why.
    pub suspect: Option<u32>,
}

/// The state of one pass over one layer.
pub struct Walk<'a> {
    pub layer: &'a Layer,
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
                    let mut span = Span::default();
                    let whole = left + SPAN <= width;
                    if !(whole && span.code::<C, HEAVY>(coder, model, self, left, start + left)) {
                        let mut suspects = span.refused;
                        for x in left..width.min(left + SPAN) {
                            let suspect = suspects.as_ref().map(|colours| colours[x % SPAN]);
                            let colour = self.code_pixel::<C, HEAVY>(
                                coder,
                                model,
                                alphabet,
                                x,
                                start + x,
                                suspect,
                            );
                            if suspect != Some(colour) {
                                suspects = None;
                            }
                        }
                    }
                    if whole {
                        span.learn(model, self, left, start + left);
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
        let near = self.canvas.neighbours::<4>(position);
        let links = self.copies.links(x);
        let traces = self.traces.around(x);
        let site = Site {
            x,
            position,
            links,
            copied: links.map(|link| self.canvas.get(link.source(position))),
            past: self.past(x, &near),
            guide: self.guide[x],
            mask: self.layer.mask,
            surprise: traces[..4]
                .iter()
                .map(|trace| usize::from(trace.surprise))
                .sum(),
            suspect,
        };

        let (obvious, context) = obvious_colour(&site, &near);
        let one = model.obvious.one(context);
        let tried = i32::from(one) >= 65536 - if HEAVY { 200 } else { 1500 };
        let (mut colour, mut found) = (obvious, None);
        if !(tried && coder.code(actual == obvious, one)) {
            let neighbours = self.canvas.neighbours(position);
            let mut suggestions = Suggestions::gather::<HEAVY>(&model.colours, &site, &neighbours);
            if tried {
                suggestions.refuse(obvious);
            }
            let mut trace = Trace::default();
            colour = match model
                .colours
                .code::<C, HEAVY>(coder, &site, &mut suggestions, actual)
            {
                Some(colour) => {
                    trace.surprise = u16::from(!suggestions.refused().is_empty());
                    colour
                }
                None => {
                    trace.surprise = 2;
                    let scene = super::sample::Scene {
                        layer: self.layer,
                        alphabet,
                        site: &site,
                        suggestions: &suggestions,
                        traces,
                    };
                    model
                        .samples
                        .code::<C, HEAVY>(coder, &scene, actual, &mut trace.errors)
                }
            };
            found = model
                .colours
                .learn::<HEAVY>(&site, &mut suggestions, colour);
            self.traces.current[x + RowPair::<Trace>::MARGIN] = trace;
        }
        model.obvious.update(context, colour == obvious);
        let detail = colour != near[W] && colour != near[N];
        self.copies
            .update(x, site.copied.map(|copied| copied == colour), found, detail);
        self.canvas.run_mut(position, 1)[0] = colour;
        colour
    }

    /// The previous frame in place, or scrolled if that explains more neighbours.
    #[inline(always)]
    fn past(&self, x: usize, near: &[u32; 4]) -> Past {
        let mut best = Past::default();
        for rows in [&self.still, &self.moved].into_iter().flatten() {
            let then = rows.around(x);
            let agreement = 1 + [W, N, NE].iter().filter(|&&i| *then[i] == near[i]).count();
            if agreement > best.agreement {
                best = Past {
                    colour: rows.from(x)[0],
                    west: *then[W],
                    north: *then[N],
                    agreement,
                };
            }
        }
        best
    }
}

/// The colour to expect without a look at any table, and the context that says how firmly.
#[inline(always)]
fn obvious_colour(site: &Site, near: &[u32; 4]) -> (u32, usize) {
    let Site {
        links,
        copied,
        past,
        ..
    } = site;
    let (mut colour, mut score) = (
        if near[N] == near[NW] {
            near[W]
        } else {
            near[N]
        },
        0,
    );
    for i in 0..LINKS {
        if links[i].score > score {
            (colour, score) = (copied[i], links[i].score);
        }
    }
    let agree = bits([
        colour == near[W],
        colour == near[N],
        colour == near[NW],
        colour == near[NE],
        colour == copied[0],
        colour == copied[1],
        colour == copied[2],
        site.suspect == Some(colour),
        past.agreement == 4,
        past.agreement > 0 && colour == past.colour,
    ]);
    let last = usize::from(site.suspect == Some(colour) && site.x % SPAN >= SPAN - 4);
    (
        colour,
        agree << 6 | last << 5 | site.surprise.min(3) << 3 | magnitude(score >> 1, 7),
    )
}
