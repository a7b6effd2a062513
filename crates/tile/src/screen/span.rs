//! Codes sixteen pixels with one bin, where they repeat something that the decoder has.

use rcv_entropy::binary::BinCoder;
use rcv_entropy::mixing::Counters;

use super::canvas::SPAN;
use super::context::{bits, context, magnitude};
use super::copies::{Copies, Link};
use super::variant::Variant;
use super::walk::{KINDS, Walk};

const COPY: usize = KINDS - 1;

type Colours = [u32; SPAN];

/// One span, from before it is coded until it has been learnt from.
pub struct Span {
    x: usize,
    position: usize,
    link: Link,
    guesses: [Option<Colours>; KINDS],
    /// The context of each guess that was considered.
    contexts: [Option<u16>; KINDS],
    /// The last kind that a bin said was wrong.
    refused: Option<usize>,
}

impl Span {
    /// Contexts of the bin.
    pub const CONTEXTS: usize = KINDS * 7 * 8 * 3 * 8;

    /// The span that starts in column `x`, at `position`.
    #[inline(always)]
    pub fn new(walk: &Walk, x: usize, position: usize) -> Self {
        let (link, canvas) = (Copies::best(walk.copies.links(x)), &walk.canvas);
        let whole = |colours: &[u32]| colours.first_chunk().copied();
        let guesses = [
            walk.still.as_ref().and_then(|rows| whole(rows.from(x))),
            walk.moved.as_ref().and_then(|rows| whole(rows.from(x))),
            canvas.run(position - canvas.stride(), SPAN).and_then(whole),
            Some([canvas.get(position - 1); SPAN]),
            canvas.run(link.source(position), SPAN).and_then(whole),
        ];
        Self {
            x,
            position,
            link,
            guesses,
            contexts: [None; KINDS],
            refused: None,
        }
    }

    /// The last guess that a bin said was wrong.
    #[inline(always)]
    pub fn refused(&self) -> Option<&Colours> {
        self.guesses[self.refused?].as_ref()
    }

    /// Tries each guess that is likely enough. If one is right, puts it on the canvas.
    #[inline(always)]
    pub fn code<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        counters: &Counters,
        walk: &mut Walk,
    ) -> bool {
        let hit_runs = &walk.hit_runs[self.x / SPAN..][..3];
        for (kind, guess) in self.guesses.iter().enumerate() {
            let Some(guess) = guess else { continue };
            if same(self.refused(), guess) {
                continue;
            }
            // A trusted link speaks for its own guess, and against any that differs.
            let contested = kind == COPY || !same(self.guesses[COPY].as_ref(), guess);
            let (left, above, right) = (hit_runs[0][kind], hit_runs[1][kind], hit_runs[2][kind]);
            let context = context([
                (kind, KINDS),
                (if contested { self.link.trust() } else { 0 }, 7),
                (magnitude(above.into(), 7), 8),
                (left.min(2).into(), 3),
                (bits([right > 0, right >= above, self.refused.is_some()]), 8),
            ]);
            self.contexts[kind] = Some(context as u16);
            let one = counters.one(context);
            if one < Variant::of(HEAVY).span {
                continue;
            }
            if coder.code(
                C::ENCODES && same(walk.actual[self.x..].first_chunk(), guess),
                one,
            ) {
                walk.canvas
                    .run_mut(self.position, SPAN)
                    .copy_from_slice(guess);
                walk.copies
                    .skip(self.x, SPAN, (kind == COPY).then_some(self.link));
                return true;
            }
            self.refused = Some(kind);
        }
        false
    }

    /// Once the span is on the canvas, notes which guesses were right, tried or not.
    #[inline(always)]
    pub fn learn(&self, counters: &mut Counters, walk: &mut Walk) {
        let colours = &walk.canvas.run_mut(self.position, SPAN).as_chunks().0[0];
        for (kind, run) in walk.hit_runs[self.x / SPAN + 1].iter_mut().enumerate() {
            let right = same(self.guesses[kind].as_ref(), colours);
            *run = if right { run.saturating_add(1) } else { 0 };
            if let Some(context) = self.contexts[kind] {
                counters.update(context.into(), right);
            }
        }
    }
}

/// Equality as two vector comparisons, where `==` would call `memcmp`.
#[inline(always)]
fn same(a: Option<&Colours>, b: &Colours) -> bool {
    let Some(a) = a else { return false };
    (0..SPAN).fold(0, |difference, i| difference | (a[i] ^ b[i])) == 0
}
