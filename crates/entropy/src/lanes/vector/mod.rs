//! The lane kernels for every instruction set that has vectors, eight lanes at a time.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod operations;
mod permutations;
mod portable;

use super::cabac::{self, PROBABILITY_SHIFT};
use super::rans::{self, LENGTH_SHIFT, PLACE_SHIFT, SLOT_BITS, SLOTS};
use super::{AHEAD, Cursor, Kernels, LANES, MAX_CONTEXTS, MAX_SETS, PLACES, Step, TOKENS, raw};
use crate::huffman::{LEAF, PROBABILITY_BITS};
use operations::{Eight, Registers};
use permutations::PERMUTATIONS;

/// Evaluates an expression for the low eight lanes and for the high eight. A closure might not be
/// inlined, and would then lose the instruction set.
macro_rules! halves {
    (|$half:ident| $lanes:expr) => {
        [
            {
                let $half = 0;
                $lanes
            },
            {
                let $half = 1;
                $lanes
            },
        ]
    };
}

/// Runs a block for each of `SETS`, spelt out, so that their states stay in registers.
macro_rules! for_each_set {
    (|$set:ident| $work:block) => {
        const { assert!(SETS <= MAX_SETS) };
        let $set = 0;
        $work
        if SETS > 1 {
            let $set = 1;
            $work
        }
    };
}

/// All sixteen lanes.
type Halves<R> = [<R as Registers>::Eight; 2];

#[inline(always)]
fn load<R: Registers>(isa: R, lanes: &[u32; LANES]) -> Halves<R> {
    halves!(|half| isa.load(&lanes.as_chunks().0[half]))
}

#[inline(always)]
fn store(halves: [impl Eight; 2], lanes: &mut [u32; LANES]) {
    lanes[..8].copy_from_slice(&halves[0].to_array());
    lanes[8..].copy_from_slice(&halves[1].to_array());
}

#[inline(always)]
fn widen<R: Registers>(isa: R, step: &Step) -> Halves<R> {
    halves!(|half| isa.widen(&step.as_chunks().0[half]))
}

/// `table[lane]` for indices that come four to a word. It makes plain loads: only AVX2 has a gather
/// instruction, and on Zen that is slower. So is storing the indices and loading them back.
///
/// # Safety
/// Every index must be in `table`.
#[inline(always)]
#[allow(unsafe_code)]
unsafe fn fetch<R: Registers>(isa: R, quads: [u64; 4], table: &[u32]) -> Halves<R> {
    halves!(|half| {
        let (quads, mut entries) = (
            [isa.opaque(quads[2 * half]), isa.opaque(quads[2 * half + 1])],
            [0; 8],
        );
        for lane in 0..8 {
            let index = usize::from((quads[lane / 4] >> (lane % 4 * 16)) as u16);
            // SAFETY: the caller vouches for the indices.
            entries[lane] = unsafe { *table.get_unchecked(index) };
        }
        isa.load(&entries)
    })
}

/// `table[lane]`, or the last entry if that is past it.
#[inline(always)]
#[allow(unsafe_code)]
fn gather<R: Registers>(isa: R, lanes: Halves<R>, table: &[u32]) -> Halves<R> {
    let last = table.len().checked_sub(1).expect("a table is not empty");
    let Ok(last) = u16::try_from(last) else {
        let mut entries = [0; LANES];
        store(lanes, &mut entries);
        for entry in &mut entries {
            *entry = table[last.min(*entry as usize)];
        }
        return load(isa, &entries);
    };
    // SAFETY: no index is above `last`.
    unsafe { fetch(isa, isa.quads(lanes, last), table) }
}

/// Each lane's top three levels, as four pairs of words.
#[inline(always)]
fn top_levels<R: Registers>(
    isa: R,
    tables: &cabac::DecoderTables,
    contexts: &Step,
) -> [Halves<R>; 4] {
    let contexts = raw::quads(contexts);
    let [low, high] = halves!(|half| {
        let mut rows = [&[0; 8]; 8];
        for lane in 0..8 {
            let quad = isa.opaque(contexts[2 * half + lane / 4]);
            rows[lane] = &tables.top_levels[(quad >> (lane % 4 * 16)) as usize % MAX_CONTEXTS];
        }
        isa.transpose_pairs(rows)
    });
    [
        [low[0], high[0]],
        [low[1], high[1]],
        [low[2], high[2]],
        [low[3], high[3]],
    ]
}

/// Shifts words into the `short` lanes, from the `taken` of those `ahead` on.
#[inline(always)]
fn refill<R: Registers>(
    isa: R,
    mut states: Halves<R>,
    short: Halves<R>,
    ahead: &[u16; AHEAD],
    taken: &mut usize,
) -> Halves<R> {
    for half in 0..2 {
        let mask = short[half].bits();
        let next = ahead[*taken..]
            .first_chunk()
            .expect("at most a word for each lane");
        states[half] = states[half].shift_word(short[half]) | isa.expand(next, mask);
        *taken += usize::from(mask).count_ones() as usize;
    }
    states
}

/// Decodes one bin in each lane, given its value and range, and the probability of a 0.
#[inline(always)]
fn decode_bins<R: Registers>(
    isa: R,
    [value, range]: &mut [Halves<R>; 2],
    lighter: Halves<R>,
    words: &mut Cursor,
) -> Halves<R> {
    let split = halves!(|half| (range[half] >> PROBABILITY_BITS) * lighter[half]);
    let bins = halves!(|half| value[half].at_least(split[half]));
    let narrowed = halves!(|half| bins[half].select(range[half] - split[half], split[half]));
    let short = halves!(|half| (narrowed[half] >> 16).equal(isa.splat(0)));
    *range = halves!(|half| narrowed[half].shift_word(short[half]));
    let rest = halves!(|half| value[half] - (split[half] & bins[half]));
    let mut taken = 0;
    *value = refill(isa, rest, short, words.ahead(), &mut taken);
    words.position += taken;
    bins
}

impl<R: Registers> Kernels for R {
    #[inline(always)]
    fn cabac_rounds(
        self,
        paths: &[cabac::HalfPath; PLACES],
        places: &Step,
        rounds: &mut [Step; cabac::MAX_DEPTH / 2],
    ) -> usize {
        let mut lanes = [&[0; _]; LANES];
        for lane in 0..LANES {
            lanes[lane] = &paths[usize::from(places[lane] as u16) % PLACES];
        }
        self.transpose(lanes, rounds)
    }

    #[inline(always)]
    fn cabac_encode(self, intervals: &mut cabac::Intervals, rounds: &[Step]) {
        let (mut range, mut rise) = (load(self, &intervals.range), load(self, &intervals.rise));
        let rises = &mut intervals.rises[..];
        let (lanes, mut count) = (&mut intervals.lanes[..rises.len()], intervals.events);
        for round in rounds {
            for (half, bins) in widen(self, round).into_iter().enumerate() {
                let to_lighter = bins.greater(self.splat(u32::from(cabac::TO_LIGHTER) - 1));
                let split = (range[half] >> PROBABILITY_BITS)
                    * bins.unless(self.splat(cabac::TO_LIGHTER.into()));
                let risen = rise[half] + split.unless(to_lighter);
                let narrowed = to_lighter.select(split, range[half] - split);
                let short = (narrowed >> 16).equal(self.splat(0));
                let room = rises[count..].first_chunk_mut().expect("room for eight");
                risen.compress(short.bits(), room);
                let numbers = u64::from_le_bytes(PERMUTATIONS.lanes[usize::from(short.bits())]);
                let numbers = numbers + u64::from_le_bytes([8 * half as u8; 8]);
                lanes[count..][..8].copy_from_slice(&numbers.to_le_bytes());
                count += usize::from(short.bits()).count_ones() as usize;
                (range[half], rise[half]) = (narrowed.shift_word(short), risen.unless(short));
            }
        }
        store(range, &mut intervals.range);
        store(rise, &mut intervals.rise);
        intervals.events = count;
    }

    #[inline(always)]
    fn cabac_decode(
        self,
        decoder: &mut cabac::Decoder,
        tables: &cabac::DecoderTables,
        contexts: &Step,
    ) -> Step {
        let mut lanes = [load(self, &decoder.value), load(self, &decoder.range)];
        let words = &mut decoder.words.cursor();
        let [root, children, left, right] = top_levels(self, tables, contexts);
        let word = self.splat(0xFFFF);
        let first = decode_bins(self, &mut lanes, halves!(|half| root[half] >> 16), words);
        let second =
            halves!(|half| first[half].select(children[half] >> 16, children[half] & word));
        let second = decode_bins(self, &mut lanes, second, words);
        let third = halves!(|half| first[half].select(right[half], left[half]));
        let third = halves!(|half| second[half].select(third[half] >> 16, third[half] & word));
        let third = decode_bins(self, &mut lanes, third, words);

        let contexts = widen(self, contexts);
        // A mask is -1, so subtracting it adds its bin.
        let branches =
            halves!(|half| ((((contexts[half] << 1) - first[half]) << 1) - second[half]) << 1);
        let mut nodes = gather(
            self,
            halves!(|half| branches[half] - third[half]),
            &tables.branches[..],
        );
        let roots = halves!(|half| contexts[half] << TOKENS.ilog2());
        loop {
            let bins = decode_bins(
                self,
                &mut lanes,
                halves!(|half| nodes[half] >> PROBABILITY_SHIFT),
                words,
            );
            let at =
                halves!(|half| bins[half].select(nodes[half] >> 8, nodes[half]) & self.splat(0xFF));
            if self.splat(LEAF.into()).greater(at[0] & at[1]).bits() == 0 {
                decoder.words.position = words.position;
                store(lanes[0], &mut decoder.value);
                store(lanes[1], &mut decoder.range);
                return self.pack(halves!(|half| at[half] & self.splat(u32::from(LEAF) - 1)));
            }
            // A lane at a leaf gets a node that is certain to lead back to it.
            let walking = halves!(|half| self.splat(LEAF.into()).greater(at[half]));
            let next = gather(
                self,
                halves!(|half| roots[half] + at[half]),
                &tables.nodes[..],
            );
            nodes = halves!(|half| walking[half].select(next[half], at[half] << 8));
        }
    }

    #[inline(always)]
    fn rans_spans(self, grid: &rans::Spans, places: &Step, spans: &mut [u32; LANES]) -> bool {
        let [low, high] = halves!(|half| {
            let mut entries = [0; 8];
            for lane in 0..8 {
                entries[lane] = grid[usize::from(places[8 * half + lane] as u16)];
            }
            self.load(&entries)
        });
        store([low, high], spans);
        ((low | high) & self.splat(rans::ESCAPE_FLAG))
            .greater(self.splat(0))
            .bits()
            != 0
    }

    #[inline(always)]
    fn rans_encode(
        self,
        states: &mut [u32; LANES],
        spans: &[u32; LANES],
        words: &mut [u16],
        start: &mut usize,
    ) {
        let (mut state, spans) = (load(self, states), load(self, spans));
        let (room, mut end) = (
            words[..*start]
                .last_chunk_mut::<LANES>()
                .expect("room for a step"),
            LANES,
        );
        for half in [1, 0] {
            let length = spans[half] & self.splat(rans::ESCAPE_FLAG - 1);
            let full = (state[half] >> (32 - SLOT_BITS)).at_least(length);
            state[half].compress_words_back(
                full.bits(),
                room[..end].last_chunk_mut().expect("room for eight"),
            );
            end -= usize::from(full.bits()).count_ones() as usize;
            let kept = full.select(state[half] >> 16, state[half]);
            // The quotient may be one off, which moves `SLOTS - length` from one field to the other.
            let guess = kept.divide_nearly(length);
            let (rest, slack) = (kept - guess * length, self.splat(SLOTS as u32) - length);
            let correction = (slack & rest.greater(length - self.splat(1)))
                - (slack & self.splat(0).greater(rest));
            state[half] = (guess << SLOT_BITS) + (spans[half] >> 16) + rest + correction;
        }
        *start -= LANES - end;
        store(state, states);
    }

    /// Each stage is done for all sets before the next, so that their waits overlap.
    #[inline(always)]
    fn rans_decode<const SETS: usize>(
        self,
        states: &mut [[u32; LANES]; SETS],
        words: &mut Cursor,
        slots: &[u32],
        contexts: &[Step; SETS],
    ) -> [Step; SETS] {
        let (place, ahead, mut taken) = (self.splat(SLOTS as u32 - 1), words.ahead(), 0);
        let mut entries = [[place; 2]; SETS];
        for_each_set!(|set| {
            let (state, contexts) = (load(self, &states[set]), widen(self, &contexts[set]));
            entries[set] = gather(
                self,
                halves!(|half| contexts[half] << SLOT_BITS | state[half] & place),
                slots,
            );
        });
        let mut symbols = [[0; LANES]; SETS];
        for_each_set!(|set| {
            let (state, slot) = (load(self, &states[set]), entries[set]);
            let state = halves!(
                |half| (state[half] >> SLOT_BITS) * (slot[half] >> LENGTH_SHIFT)
                    + (slot[half] >> PLACE_SHIFT & place)
            );
            let short = halves!(|half| (state[half] >> 16).equal(self.splat(0)));
            store(
                refill(self, state, short, ahead, &mut taken),
                &mut states[set],
            );
            symbols[set] = self.pack(halves!(|half| slot[half] & self.splat(0xFF)));
        });
        words.position += taken;
        symbols
    }

    #[inline(always)]
    fn deposit(self, bits: u64, mask: u64) -> u64 {
        self.deposit_bits(bits, mask)
    }

    #[inline(always)]
    fn extract(self, bits: u64, mask: u64) -> u64 {
        self.extract_bits(bits, mask)
    }
}
