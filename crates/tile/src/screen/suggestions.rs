//! The colours that copies, neighbours and contexts suggest for one pixel.

use rcv_entropy::mixing::Counters;

use super::canvas::{N, NE, NN, NW, Neighbours, PrefixKeys, W, WW, prefix_keys};
use super::context::{bits, context, hash};
use super::copies::{LINKS, Link};
use super::pixel::PixelContext;
use super::recall::{Recall, RecentColours};
use super::variant::Variant;

/// Neighbours in each context whose colours are recalled.
pub const ORDERS: [usize; Variant::of(true).orders] = [12, 4, 2, 24, 18, 8, 6, 1];

/// The sources are the links, the previous frame, W, N, the first colour of each order, the
/// second of each, NE, NW and the gradient.
pub const SOURCES: usize = Variant::of(true).sources;
pub const PAST: usize = LINKS;
pub const FIRSTS: usize = PAST + 3;
pub const SECONDS: usize = FIRSTS + ORDERS.len();

/// States that a source can be in.
pub const STATES: usize = 32;

/// Colours that may be refused before the pixel is coded literally.
pub const ATTEMPTS: usize = 4;

/// What the sources remember, and how often each has been right.
#[derive(Clone)]
pub struct SourceModel {
    recall: Recall,
    reliability: Counters,
}

impl SourceModel {
    const CONTEXTS: usize = SOURCES * 4 * STATES;

    pub fn new(table_bits: u32, heavy: bool) -> Self {
        Self {
            recall: Recall::new(table_bits + 1 + u32::from(heavy)),
            reliability: Counters::new(Self::CONTEXTS),
        }
    }

    /// The bytes that [`Self::new`] allocates.
    pub fn memory(table_bits: u32, heavy: bool) -> usize {
        (32 << (table_bits + u32::from(heavy))) + 4 * Self::CONTEXTS
    }

    /// Learns the pixel's `colour`. Returns a link to where the largest context that foretold it
    /// last occurred.
    #[inline(always)]
    pub fn learn<const HEAVY: bool>(
        &mut self,
        pixel: &PixelContext,
        suggestions: &mut Suggestions<HEAVY>,
        colour: u32,
    ) -> Option<Link> {
        for source in 0..Variant::of(HEAVY).sources {
            let context = reliability_context(pixel, source, suggestions.state(source));
            self.reliability
                .update(context, suggestions.colours[source] == colour);
        }
        let (mut found, mut largest) = (None, 0);
        let memories = &mut suggestions.memories[..Variant::of(HEAVY).orders];
        for (memory, order) in memories.iter_mut().zip(ORDERS) {
            if order > largest && memory.counts[0] > 0 && memory.colours[0] == colour {
                let distance = (pixel.position as u32).wrapping_sub(memory.position);
                (found, largest) = (
                    Some(Link {
                        distance,
                        score: order as u32 / 2,
                    }),
                    order,
                );
            }
            memory.update(colour, pixel.position);
            self.recall.set(hash(0, suggestions.keys[order]), memory);
        }
        found
    }
}

#[inline(always)]
fn reliability_context(pixel: &PixelContext, source: usize, state: usize) -> usize {
    const SURPRISE_CLASS: [usize; 9] = [0, 1, 1, 2, 2, 2, 2, 3, 3];
    context([
        (source, SOURCES),
        (SURPRISE_CLASS[pixel.surprise], 4),
        (state, STATES),
    ])
}

/// What each source suggests. A set of sources is a bit for each.
#[derive(Default)]
pub struct Suggestions<const HEAVY: bool> {
    pub neighbours: Neighbours,
    pub keys: PrefixKeys,
    pub colours: [u32; SOURCES],
    /// SourceModel that have a colour which has not been refused.
    pub open: u32,
    states: [u8; SOURCES],
    /// The probability that each source is right, above its number counted down from 31.
    merits: [u32; SOURCES],
    memories: [RecentColours; ORDERS.len()],
    refused: [u32; ATTEMPTS],
    attempts: usize,
}

impl<const HEAVY: bool> Suggestions<HEAVY> {
    const VARIANT: Variant = Variant::of(HEAVY);

    /// Asks every source, once the neighbours are in place.
    #[inline(always)]
    pub fn gather(&mut self, sources: &SourceModel, pixel: &PixelContext) {
        let Self {
            neighbours: n,
            keys,
            colours,
            open,
            states,
            merits,
            memories,
            ..
        } = self;
        prefix_keys(n, Self::VARIANT.neighbours, pixel.guide, keys);
        let memories = &mut memories[..Self::VARIANT.orders];
        for (memory, order) in memories.iter_mut().zip(ORDERS) {
            *memory = sources.recall.get(hash(0, keys[order]));
        }
        let mut add = |source: usize, colour: u32, state: usize, is_open: bool| {
            let one = sources
                .reliability
                .one(reliability_context(pixel, source, state));
            (colours[source], states[source]) = (colour, state as u8);
            merits[source] = u32::from(one) << 5 | (31 - source as u32);
            *open |= u32::from(is_open) << source;
        };
        for (i, colour) in pixel.copied.into_iter().enumerate() {
            let flags = bits([
                pixel.copied[0] == pixel.copied[1],
                colour == n[W] || colour == n[N],
            ]);
            add(i, colour, 4 * pixel.links[i].trust() + flags, true);
        }
        let edges = bits([
            n[W] == n[NW],
            n[N] == n[NW],
            n[N] == n[NE],
            n[W] == n[WW],
            n[N] == n[NN],
        ]);
        let past = &pixel.past;
        add(
            PAST,
            past.colour,
            4 * past.agreement + edges % 4,
            past.agreement > 0,
        );
        add(PAST + 1, n[W], edges, true);
        add(PAST + 2, n[N], edges, true);
        for (i, memory) in memories.iter().enumerate() {
            add(
                FIRSTS + i,
                memory.colours[0],
                memory.state(),
                memory.counts[0] > 0,
            );
            if HEAVY {
                add(
                    SECONDS + i,
                    memory.colours[1],
                    memory.state(),
                    memory.counts[1] > 0,
                );
            }
        }
        if HEAVY {
            let gradient = n[W].wrapping_add(n[N]).wrapping_sub(n[NW]) & pixel.mask;
            add(SOURCES - 3, n[NE], edges, true);
            add(SOURCES - 2, n[NW], edges, true);
            add(SOURCES - 1, gradient, edges, true);
        }
    }

    /// What `source` knows of its own record.
    #[inline(always)]
    pub fn state(&self, source: usize) -> usize {
        self.states[source].into()
    }

    /// The open sources whose colour has the bits of `colour` under `mask`.
    #[inline(always)]
    pub fn matching(&self, colour: u32, mask: u32) -> u32 {
        let mut matches = 0;
        for source in 0..Self::VARIANT.sources {
            matches |= u32::from((self.colours[source] ^ colour) & mask == 0) << source;
        }
        matches & self.open
    }

    /// The most reliable source `among` some, and its probability of being right.
    #[inline(always)]
    pub fn best(&self, among: u32) -> Option<(usize, u16)> {
        let mut best = 0;
        for source in 0..Self::VARIANT.sources {
            best = best.max(self.merits[source] & (among >> source & 1).wrapping_neg());
        }
        (best != 0).then_some((31 - best as usize % 32, (best >> 5) as u16))
    }

    /// Notes that the pixel does not have `colour`.
    #[inline(always)]
    pub fn refuse(&mut self, colour: u32) {
        self.open &= !self.matching(colour, u32::MAX);
        self.refused[self.attempts] = colour;
        self.attempts += 1;
    }

    /// The colours that the pixel is known not to have.
    #[inline(always)]
    pub fn refused(&self) -> &[u32] {
        &self.refused[..self.attempts]
    }
}
