//! Codes sixteen pixels with one bin, where they repeat something that the decoder has.

use rcv_entropy::binary::BinCoder;
use rcv_predict::screen::copies::Copies;
use rcv_predict::screen::magnitude;

use super::walk::{Model, Walk};

/// Pixels in a span.
pub const SPAN: usize = 16;

/// What a span may repeat: the previous frame in place or scrolled, the row above, the pixel on
/// its left, or what the best link points at.
const KINDS: usize = 5;
const COPY: usize = KINDS - 1;

/// Contexts of the bin.
pub const CONTEXTS: usize = KINDS << 11;

/// For each kind, how many rows in a row it has been right about a column of spans.
pub type Streaks = [u8; KINDS];

type Colours = [u32; SPAN];

/// One span, from before it is coded until it has been learnt from.
#[derive(Default)]
pub struct Span {
    guesses: [Option<Colours>; KINDS],
    /// The context of each guess that was considered.
    contexts: [Option<usize>; KINDS],
    /// The last guess that a bin said was wrong.
    pub refused: Option<Colours>,
}

impl Span {
    /// Tries each guess that is likely enough. If one is right, puts it on the canvas.
    #[inline(always)]
    pub fn code<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        model: &Model,
        walk: &mut Walk,
        x: usize,
        position: usize,
    ) -> bool {
        let link = Copies::best(&walk.copies.links(x));
        let canvas = &walk.canvas;
        let whole = |colours: &[u32]| colours.first_chunk().copied();
        self.guesses = [
            walk.still.as_ref().and_then(|rows| whole(rows.from(x))),
            walk.moved.as_ref().and_then(|rows| whole(rows.from(x))),
            canvas.run(position - canvas.stride(), SPAN).and_then(whole),
            Some([canvas.get(position - 1); SPAN]),
            canvas.run(link.source(position), SPAN).and_then(whole),
        ];
        let trust = magnitude(link.score >> 1, 7);
        let [left, above, right] = [0, 1, 2].map(|i| walk.streaks[x / SPAN + i]);
        for kind in 0..KINDS {
            let Some(guess) = &self.guesses[kind] else {
                continue;
            };
            let is_guess =
                |other: &Option<Colours>| other.as_ref().is_some_and(|other| same(other, guess));
            if is_guess(&self.refused) {
                continue;
            }
            let doubt = if kind == COPY || !is_guess(&self.guesses[COPY]) {
                trust
            } else {
                0
            };
            let context = kind << 11
                | usize::from(self.refused.is_some()) << 10
                | doubt << 7
                | magnitude(above[kind].into(), 7) << 4
                | usize::from(left[kind].min(2)) << 2
                | usize::from(right[kind] > 0) << 1
                | usize::from(right[kind] >= above[kind]);
            self.contexts[kind] = Some(context);
            let one = model.spans.one(context);
            if i32::from(one) < if HEAVY { 62000 } else { 52000 } {
                continue;
            }
            let right =
                C::ENCODES && whole(&walk.actual[x..]).is_some_and(|actual| same(&actual, guess));
            if coder.code(right, one) {
                walk.canvas.run_mut(position, SPAN).copy_from_slice(guess);
                walk.copies.skip(x, SPAN, (kind == COPY).then_some(link));
                return true;
            }
            self.refused = Some(*guess);
        }
        false
    }

    /// Once the span is on the canvas, notes which guesses were right, tried or not.
    #[inline(always)]
    pub fn learn(&self, model: &mut Model, walk: &mut Walk, x: usize, position: usize) {
        let colours = walk.canvas.run_mut(position, SPAN).as_chunks().0[0];
        let streaks = &mut walk.streaks[x / SPAN + 1];
        for (kind, streak) in streaks.iter_mut().enumerate() {
            let right = self.guesses[kind]
                .as_ref()
                .is_some_and(|guess| same(guess, &colours));
            *streak = if right { streak.saturating_add(1) } else { 0 };
            if let Some(context) = self.contexts[kind] {
                model.spans.update(context, right);
            }
        }
    }
}

/// Equality as two vector comparisons; `==` calls `memcmp`.
#[inline(always)]
fn same(a: &Colours, b: &Colours) -> bool {
    (0..SPAN).fold(0, |difference, i| difference | (a[i] ^ b[i])) == 0
}
