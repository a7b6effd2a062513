//! The inflated bytes around a position, and a bounded search for the matches there.

use crate::deflate::syntax::{MAX_DISTANCE, MAX_MATCH, MIN_MATCH, common_prefix};

/// Each position is entered in a hash chain for each of these numbers of bytes.
const GRAMS: [usize; 4] = [3, 4, 6, LONGEST_GRAM];
const LONGEST_GRAM: usize = 12;
const HASH_BITS: u32 = 16;
/// The most links that one search follows.
pub(super) const PROBES: usize = 512;
/// Tables by position hold this many: the window, and what is entered ahead of it.
pub(super) const RING: usize = 1 << 16;
/// Searches look this far ahead of a token: past one match, to the end of another.
const AHEAD: usize = 2 * MAX_MATCH + 1;
/// Positions that are entered at a time.
const BATCH: usize = 16 << 10;
/// Zeros after the last byte, so that every position has a hash.
const PADDING: usize = LONGEST_GRAM;

/// The nearest match that is at least `length` long.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub length: usize,
    pub distance: usize,
}

/// What a search found.
#[derive(Default)]
pub(super) struct Matches {
    /// Each longer and further than the one before.
    pub steps: Vec<Step>,
    /// Set if the search gave up, so that there may be longer ones.
    pub is_cut_short: bool,
}

impl Matches {
    pub fn longest(&self) -> Step {
        self.steps.last().copied().unwrap_or_default()
    }
}

/// One table by hash and one by position.
struct Index {
    by_hash: Box<[u16; 1 << HASH_BITS]>,
    by_position: Box<[u16; RING]>,
}

impl Index {
    fn new() -> Self {
        let sized = "the lengths are those of the types";
        Self {
            by_hash: vec![0; 1 << HASH_BITS].try_into().expect(sized),
            by_position: vec![0; RING].try_into().expect(sized),
        }
    }

    /// Gives each position of a batch the distance to the last one with its hash.
    ///
    /// The batch has the top `BATCH` numbers of 16 bits, and older positions sink to 0, which is
    /// out of reach of them all.
    fn link(&mut self, first: usize, hashes: impl Iterator<Item = usize>) {
        for latest in self.by_hash.iter_mut() {
            *latest = latest.saturating_sub(BATCH as u16);
        }
        let links = self.by_position[first % RING..].iter_mut();
        for ((link, hash), number) in links.zip(hashes).zip(RING - BATCH..) {
            *link = number as u16 - std::mem::replace(&mut self.by_hash[hash], number as u16);
        }
    }

    /// Gives each position of a batch the count of those with its hash.
    fn count(&mut self, first: usize, hashes: impl Iterator<Item = usize>) {
        for (count, hash) in self.by_position[first % RING..].iter_mut().zip(hashes) {
            *count = self.by_hash[hash].wrapping_add(1);
            self.by_hash[hash] = *count;
        }
    }
}

#[inline(always)]
fn hash<const LEVEL: usize>(bytes: &[u8]) -> usize {
    const K: u64 = 0x9E37_79B9_7F4A_7C15;
    let word = |at: usize| u64::from_le_bytes(bytes[at..at + 8].try_into().expect("8 bytes"));
    let key = match GRAMS[LEVEL] {
        gram @ ..=8 => word(0) & (u64::MAX >> (64 - 8 * gram)),
        gram => word(0).wrapping_mul(K) ^ word(gram - 8),
    };
    (key.wrapping_mul(K) >> (64 - HASH_BITS)) as usize
}

#[inline(always)]
fn zlib_hash(bytes: &[u8]) -> usize {
    let [a, b, c] = [0, 1, 2].map(|i| usize::from(bytes[i]));
    (a << 10 ^ b << 5 ^ c) % (1 << 15)
}

pub(super) struct Window<'a> {
    input: &'a mut dyn Iterator<Item = Vec<u8>>,
    /// The length of all the input.
    pub size: usize,
    bytes: Vec<u8>,
    /// The position of `bytes[0]`.
    start: usize,
    /// The positions before this are in the indexes.
    entered: usize,
    chains: [Index; GRAMS.len()],
    /// By zlib's hash of three bytes, and by one of four, as newer deflaters have.
    counts: [Index; 2],
}

impl<'a> Window<'a> {
    pub fn new(input: &'a mut dyn Iterator<Item = Vec<u8>>, size: usize) -> Self {
        Self {
            input,
            size,
            bytes: Vec::new(),
            start: 0,
            entered: 0,
            chains: GRAMS.map(|_| Index::new()),
            counts: [Index::new(), Index::new()],
        }
    }

    /// Makes ready all that a token at `position` can ask for.
    #[inline]
    pub fn advance(&mut self, position: usize) {
        while self.entered < self.size.min(position + AHEAD) {
            self.enter_batch();
        }
    }

    fn enter_batch(&mut self) {
        let (first, end) = (self.entered, self.size.min(self.entered + BATCH));
        while self.start + self.bytes.len() < end + PADDING {
            let stale = first.saturating_sub(MAX_DISTANCE + AHEAD) - self.start;
            self.bytes.drain(..stale);
            self.start += stale;
            let more = self.input.next().unwrap_or(vec![0; PADDING]);
            self.bytes.extend(more);
        }
        let bytes = &self.bytes[first - self.start..end + PADDING - 1 - self.start];
        let grams = || bytes.windows(PADDING);
        self.chains[0].link(first, grams().map(hash::<0>));
        self.chains[1].link(first, grams().map(hash::<1>));
        self.chains[2].link(first, grams().map(hash::<2>));
        self.chains[3].link(first, grams().map(hash::<3>));
        self.counts[0].count(first, grams().map(zlib_hash));
        self.counts[1].count(first, grams().map(hash::<1>));
        self.entered = end;
    }

    /// The bytes from `position` on, as far as they are ready.
    #[inline(always)]
    pub fn at(&self, position: usize) -> &[u8] {
        &self.bytes[position - self.start..]
    }

    /// How many of the `most` bytes at `position` are also `distance` before it.
    #[inline(always)]
    pub fn length(&self, position: usize, distance: usize, most: usize) -> usize {
        common_prefix(&self.at(position)[..most], self.at(position - distance))
    }

    /// How many candidates a deflater passes over on its way to `distance`, in each kind of chain.
    #[inline(always)]
    pub fn depths(&self, position: usize, distance: usize) -> [usize; 2] {
        [0, 1].map(|kind| {
            let count = |position: usize| self.counts[kind].by_position[position % RING];
            let entries = count(position).wrapping_sub(count(position - distance));
            entries.wrapping_sub(1).into()
        })
    }

    /// Distances, nearest first, among which are all that match `length` bytes at `position`.
    ///
    /// They follow the chain of the part of those bytes that has not been seen for longest,
    /// which is short even where the rest is a run that fills the window.
    #[inline(always)]
    pub fn candidates(&self, position: usize, length: usize) -> impl Iterator<Item = usize> {
        let level = GRAMS[1..].iter().filter(|&&gram| gram <= length).count();
        let links = &self.chains[level].by_position;
        let parts = position..position + length - GRAMS[level] + 1;
        let part = parts
            .max_by_key(|part| links[part % RING])
            .unwrap_or(position);
        let (mut distance, reach) = (0, position.min(MAX_DISTANCE));
        std::iter::from_fn(move || {
            distance += usize::from(links[(part - distance) % RING]);
            (distance <= reach).then_some(distance)
        })
    }

    pub fn search(&self, position: usize, found: &mut Matches) {
        found.steps.clear();
        found.is_cut_short = false;
        let most = MAX_MATCH.min(self.size - position);
        let (mut best, mut probes) = (MIN_MATCH - 1, PROBES);
        let here = position - self.start;
        'chains: while best < most {
            let before = best;
            for distance in self.candidates(position, best + 1) {
                if probes == 0 {
                    found.is_cut_short = true;
                    return;
                }
                probes -= 1;
                // Most candidates fail on the byte that would make them the longest.
                let length = match self.bytes[here + best] == self.bytes[here + best - distance] {
                    true => self.length(position, distance, most),
                    false => 0,
                };
                if length > best {
                    found.steps.push(Step { length, distance });
                    best = length;
                    // A short match gains most from a better chain. Long ones come in flights,
                    // as in a run, and a new chain would start from its head for each.
                    if best < LONGEST_GRAM || best == most {
                        continue 'chains;
                    }
                } else if best > before {
                    continue 'chains;
                }
            }
            return;
        }
    }
}
