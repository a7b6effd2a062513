//! Picks a pixel's colour from among those that copies, neighbours and contexts suggest.

use rcv_entropy::binary::BinCoder;
use rcv_predict::screen::canvas::{N, NE, NN, NW, Neighbours, W, WW, prefix_keys};
use rcv_predict::screen::cells::CellTable;
use rcv_predict::screen::copies::{LINKS, Link};
use rcv_predict::screen::mixing::{Counters, Mixer};
use rcv_predict::screen::recall::{Memory, Recall};
use rcv_predict::screen::{bits, hash, magnitude};

use super::span::SPAN;
use super::walk::Site;

/// Neighbours in each context whose colours are recalled. The light strength has the first four.
const ORDERS: [usize; 8] = [24, 12, 4, 2, 18, 8, 6, 1];

/// Sources of suggestions: the links, the previous frame, W, N, NE, the gradient, and then two
/// for each order.
pub const SOURCES: usize = FIRST_RECALLED + 2 * ORDERS.len();
const PAST: usize = LINKS;
const FIRST_RECALLED: usize = 8;

/// Colours that may be refused before the pixel is spelt out.
pub const ATTEMPTS: usize = 6;

/// Hashed contexts in which the heavy strength counts each colour's hits.
const TALLIES: usize = 10;

const LIGHT_INPUTS: usize = 8;
const HEAVY_INPUTS: usize = 40;
const RELIABILITY_CONTEXTS: usize = SOURCES << 7;

const fn orders(heavy: bool) -> usize {
    if heavy { ORDERS.len() } else { 4 }
}

const fn sources(heavy: bool) -> usize {
    FIRST_RECALLED + 2 * orders(heavy)
}

/// The colours suggested for one pixel. Masks have a bit for each source.
pub struct Suggestions<'a> {
    pub neighbours: &'a Neighbours,
    /// For each `i`, a key for the first `i` neighbours.
    pub keys: [u64; 25],
    pub colours: [u32; SOURCES],
    /// What each source knows of its own record: below 32.
    pub states: [u8; SOURCES],
    /// The probability that each source is right, above its number counted down from 31.
    ranks: [u32; SOURCES],
    /// Sources that have a colour which has not been refused.
    pub open: u32,
    memories: [Memory; ORDERS.len()],
    refused: [u32; ATTEMPTS],
    attempts: usize,
}

impl<'a> Suggestions<'a> {
    /// Asks every source.
    #[inline(always)]
    pub fn gather<const HEAVY: bool>(
        model: &ColourModel,
        site: &Site,
        neighbours: &'a Neighbours,
    ) -> Self {
        let n = neighbours;
        let keys = prefix_keys(n, site.guide);
        let (mut colours, mut states) = ([0; SOURCES], [0; SOURCES]);
        for i in 0..LINKS {
            colours[i] = site.copied[i];
            let others = bits([1, 2].map(|step| site.copied[(i + step) % LINKS] == site.copied[i]));
            states[i] = (magnitude(site.links[i].score >> 1, 7) << 2 | others) as u8;
        }
        let edges = bits([
            n[W] == n[NW],
            n[N] == n[NW],
            n[N] == n[NE],
            n[W] == n[WW],
            n[N] == n[NN],
        ]);
        let gradient = n[W].wrapping_add(n[N]).wrapping_sub(n[NW]) & site.mask;
        colours[PAST..FIRST_RECALLED].copy_from_slice(&[
            site.past.colour,
            n[W],
            n[N],
            n[NE],
            gradient,
        ]);
        states[PAST] = (site.past.agreement << 2 | edges & 3) as u8;
        states[PAST + 1..FIRST_RECALLED].fill(edges as u8);
        let mut open = ((1 << FIRST_RECALLED) - 1) ^ u32::from(site.past.agreement == 0) << PAST;

        let mut memories = [Memory::default(); ORDERS.len()];
        for i in 0..orders(HEAVY) {
            memories[i] = model.recall.get(hash(0, keys[ORDERS[i]]));
            for j in 0..2 {
                let source = FIRST_RECALLED + 2 * i + j;
                (colours[source], states[source]) =
                    (memories[i].colours[j], memories[i].state() as u8);
                open |= u32::from(memories[i].counts[j] > 0) << source;
            }
        }
        let mut ranks = [0; SOURCES];
        for source in 0..sources(HEAVY) {
            let one = model
                .reliability
                .one(reliability_context(site, source, states[source]));
            ranks[source] = u32::from(one) << 5 | (31 - source as u32);
        }
        Self {
            neighbours,
            keys,
            colours,
            states,
            ranks,
            open,
            memories,
            refused: [0; ATTEMPTS],
            attempts: 0,
        }
    }

    /// The open sources whose colour has the bits of `colour` under `mask`.
    #[inline(always)]
    pub fn matching(&self, colour: u32, mask: u32) -> u32 {
        let mut sources = 0;
        for (source, other) in self.colours.iter().enumerate() {
            sources |= u32::from((other ^ colour) & mask == 0) << source;
        }
        sources & self.open
    }

    /// The most reliable of `sources`, and its probability of being right.
    #[inline(always)]
    pub fn best(&self, sources: u32) -> Option<(usize, u16)> {
        let mut best = 0;
        for (source, &rank) in self.ranks.iter().enumerate() {
            best = best.max(if sources & 1 << source != 0 { rank } else { 0 });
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

#[inline(always)]
fn reliability_context(site: &Site, source: usize, state: u8) -> usize {
    const CLASS: [usize; 9] = [0, 1, 1, 2, 2, 2, 2, 3, 3];
    source << 7 | CLASS[site.surprise] << 5 | usize::from(state)
}

/// What has been learnt about whole colours.
#[derive(Clone)]
pub struct ColourModel {
    recall: Recall,
    reliability: Counters,
    tallies: CellTable<2>,
    mixer: Mixer,
}

impl ColourModel {
    pub fn new(table_bits: u32, heavy: bool) -> Self {
        Self {
            recall: Recall::new(table_bits + 1 + u32::from(heavy)),
            reliability: Counters::new(RELIABILITY_CONTEXTS),
            tallies: CellTable::new(if heavy { table_bits + 3 } else { 1 }),
            mixer: Mixer::new(if heavy { HEAVY_INPUTS } else { LIGHT_INPUTS }, 8),
        }
    }

    /// An upper bound on the bytes that [`Self::new`] allocates.
    pub fn memory(table_bits: u32, heavy: bool) -> usize {
        let (slot, inputs) = if heavy {
            (96, HEAVY_INPUTS)
        } else {
            (32, LIGHT_INPUTS)
        };
        (slot << table_bits) + 4 * RELIABILITY_CONTEXTS + Mixer::memory(inputs)
    }

    /// Tries the suggestions that are likely enough, best first, and returns the one that is right.
    #[inline(always)]
    pub fn code<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        site: &Site,
        suggestions: &mut Suggestions,
        actual: u32,
    ) -> Option<u32> {
        while suggestions.attempts < 4 {
            let (lead, one) = suggestions.best(suggestions.open)?;
            if i32::from(one)
                < if suggestions.attempts == 0 {
                    12000
                } else {
                    5000
                }
            {
                break;
            }
            let colour = suggestions.colours[lead];
            if self.code_attempt::<C, HEAVY>(coder, site, suggestions, lead, actual == colour) {
                return Some(colour);
            }
            suggestions.refuse(colour);
        }
        None
    }

    /// Codes whether source `lead` is `right`.
    #[inline(always)]
    fn code_attempt<C: BinCoder, const HEAVY: bool>(
        &mut self,
        coder: &mut C,
        site: &Site,
        suggestions: &Suggestions,
        lead: usize,
        right: bool,
    ) -> bool {
        let Suggestions {
            neighbours: n,
            keys,
            states,
            open,
            attempts,
            ..
        } = suggestions;
        let colour = suggestions.colours[lead];
        let agree = suggestions.matching(colour, u32::MAX) as usize;
        let (attempt, retry) = ((*attempts).min(3), usize::from(*attempts > 0));
        let shape = bits::<12>(std::array::from_fn(|i| n[i] == colour));
        // 0 for a source that is silent or refused, 1 if it is against the colour, 2 if for it.
        let vote = |source: usize| (*open as usize >> source & 1) + (agree >> source & 1);
        let link = |i: usize| 4 * vote(i) + usize::from(states[i] >> 3);
        let recalled = |order: usize| {
            let source = FIRST_RECALLED + 2 * order;
            let side = if vote(source + 1) == 2 {
                3
            } else {
                vote(source)
            };
            side << 5 | usize::from(states[source])
        };
        let coarse = |order: usize| recalled(order) >> 5 << 2 | (recalled(order) >> 2 & 7).min(3);
        let suspect = site.suspect.map_or(0, |suspect| {
            if suspect == colour {
                2 + site.x % SPAN / 2
            } else {
                1
            }
        });
        let wide = |key: u64| hash(key, u64::from(colour) << 1 | retry as u64);
        let contexts = [
            (lead << 5 | usize::from(states[lead])) << 2 | attempt,
            (shape & 1023) << 2 | attempt,
            ((link(0) * 12 + link(1)) * 12 + link(2)) << 1 | retry,
            (recalled(0) << 4 | coarse(1)) << 1 | retry,
            (recalled(2) << 4 | coarse(3)) << 1 | retry,
            (((suspect * 9 + site.surprise) * 3 + vote(PAST)) * 5 + site.past.agreement) << 1
                | retry,
            (wide(keys[1] ^ (shape & 15) as u64) >> 52) as usize,
            ((agree >> FIRST_RECALLED & 255) << 3 | agree & 7) << 1 | retry,
        ];
        let selectors = [lead << 1 | retry, site.surprise << 2 | attempt, shape & 63];
        let code = |one| coder.code(right, one);
        if !HEAVY {
            return self
                .mixer
                .code::<LIGHT_INPUTS>(&contexts, &[], &selectors[..1], code);
        }

        let pair = |a: u32, b: u32| hash(a.into(), b.into());
        let relative = |count: usize| {
            n[..count]
                .iter()
                .fold(0, |key, other| hash(key, other.wrapping_sub(colour).into()))
        };
        let tally_keys: [u64; TALLIES] = [
            wide(keys[2]),
            wide(keys[4]),
            wide(keys[6]),
            wide(keys[12]),
            wide(pair(n[N], n[NN])),
            wide(pair(site.copied[0], site.past.colour) ^ keys[0]),
            hash(relative(4), retry as u64),
            hash(relative(10), retry as u64),
            hash(
                bits::<24>(std::array::from_fn(|i| n[i] == colour)) as u64,
                retry as u64,
            ),
            wide(hash(site.x as u64 / 8, 0)),
        ];
        let mut rows = [0; TALLIES];
        self.tallies.find(&tally_keys, &mut rows);
        let cells = rows.map(|row| self.tallies.get(row, 1));
        let mut all = [0; HEAVY_INPUTS - TALLIES];
        all[..8].copy_from_slice(&contexts);
        for order in 0..ORDERS.len() {
            all[8 + order] = (recalled(order) << 2 | attempt) << 2 | shape & 3;
        }
        for i in 0..TALLIES {
            all[16 + i] = cells[i].state() << 2 | attempt;
        }
        for i in 0..LINKS {
            all[26 + i] = (((vote(i) << 5 | usize::from(states[i])) << 1 | retry) << 2 | shape & 3)
                << 2
                | site.surprise.min(3);
        }
        all[29] = shape;
        let bin = self.mixer.code::<HEAVY_INPUTS>(
            &all,
            &cells.map(|cell| cell.logit()),
            &selectors,
            code,
        );
        self.tallies.update(&rows, 1, bin);
        bin
    }

    /// Learns the pixel's `colour`. Returns a link to where a large context last led to it.
    #[inline(always)]
    pub fn learn<const HEAVY: bool>(
        &mut self,
        site: &Site,
        suggestions: &mut Suggestions,
        colour: u32,
    ) -> Option<Link> {
        let mut found = None;
        for source in 0..sources(HEAVY) {
            let context = reliability_context(site, source, suggestions.states[source]);
            self.reliability
                .update(context, suggestions.colours[source] == colour);
        }
        for i in 0..orders(HEAVY) {
            let memory = &mut suggestions.memories[i];
            if found.is_none() && i < 3 && memory.counts[0] > 0 && memory.colours[0] == colour {
                let distance = (site.position as u32).wrapping_sub(memory.position);
                found = Some(Link {
                    distance,
                    score: [12, 4, 0, 0][i % 4],
                });
            }
            memory.update(colour, site.position);
            self.recall
                .set(hash(0, suggestions.keys[ORDERS[i]]), memory);
        }
        found
    }
}
