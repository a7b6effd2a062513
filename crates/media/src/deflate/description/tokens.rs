//! Codes each token as a choice among the matches at its place.
//!
//! Two kinds of evidence serve two kinds of deflater. One that walks hash chains takes the longest
//! match that it *sees*, so the model learns how deep it looks. One that optimises takes what is
//! cheapest, so the model knows the costs, and the match that would come next.

use std::ops::Range;

use rcv_entropy::adaptive::{Flag, Number};
use rcv_entropy::binary::BinCoder;
use rcv_entropy::mixing::{CONTEXTS, Counters, Mixer};

use super::contexts::{bit_length, class, context, squeeze};
use super::costs::{ABSENT, Costs};
use super::original::Token;
use super::window::{Matches, PROBES, RING, Step, Window};
use crate::deflate::syntax::{MAX_DISTANCE, MAX_MATCH, MIN_MATCH};

/// Distances that are offered one by one, before one is spelt out.
const OFFERS: usize = 64;
/// A match is weighed against at most this many literals.
const WEIGHED: usize = 16;
/// zlib gives up the end of its window.
const ZLIB_REACH: usize = MAX_DISTANCE - 262;

/// 5 classes of how much longer `b` is than `a`.
#[inline(always)]
fn longer(a: Step, b: Step) -> usize {
    (b.length + 2).saturating_sub(a.length).min(4)
}

/// What the matches at a position promise.
#[derive(Clone, Copy, Default)]
struct Outlook {
    longest: Step,
    /// The longest that the deflater probably sees.
    likely: Step,
    is_sure: bool,
    /// The most bits that a match saves over literals.
    gain: i32,
}

/// A position whose search is kept, since the next token will often start there.
#[derive(Default)]
struct Place {
    position: Option<usize>,
    matches: Matches,
}

/// What a token is coded against.
pub(super) struct Surroundings<'a, 'input> {
    pub window: &'a Window<'input>,
    pub costs: &'a Costs<'a>,
    /// From the token to the end of its block.
    pub span: Range<usize>,
}

pub(super) struct TokenModel {
    /// At the token, one byte on, and after the longest match.
    places: [Place; 3],
    /// The outlook one byte on, while nothing that it depends on has changed.
    next_outlook: Option<Outlook>,
    /// For each position, its part in its token. Quick deflaters skip the insides of matches.
    roles: Box<[u8]>,
    /// Whether the deflater sees a match, by [`Self::sight`].
    seen: Counters,
    after_match: bool,
    last_rank: usize,
    is_match: Mixer,
    is_length: Mixer,
    is_distance: Mixer,
    is_beyond: Flag,
    is_spelt_out: Flag,
    excess: Number,
    distance: Number,
}

impl TokenModel {
    pub fn new() -> Self {
        Self {
            places: Default::default(),
            next_outlook: None,
            roles: vec![0; RING].into(),
            seen: Counters::new(CONTEXTS),
            after_match: false,
            last_rank: 0,
            is_match: Mixer::new(4),
            is_length: Mixer::new(4),
            is_distance: Mixer::new(3),
            is_beyond: Flag::default(),
            is_spelt_out: Flag::default(),
            excess: Number::default(),
            distance: Number::default(),
        }
    }

    /// Takes note of a token of `length` bytes.
    #[inline(always)]
    pub fn note(&mut self, position: usize, length: usize) {
        self.roles[position % RING] = 0;
        if length > 1 {
            let role = 2 + [4, 6, 16, 257]
                .iter()
                .filter(|&&most| length > most)
                .count() as u8;
            for inside in position + 1..position + length - 1 {
                self.roles[inside % RING] = role;
            }
            self.roles[(position + length - 1) % RING] = 1;
        }
    }

    /// Codes `token`, which a decoder ignores. `None` if what is decoded cannot be.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl BinCoder,
        around: &Surroundings,
        token: Token,
    ) -> Option<Token> {
        let position = around.span.start;
        let known = self.next_outlook.take();
        let here = self.search(around.window, 0, position);
        let is_open =
            (here.is_cut_short || !here.steps.is_empty()) && around.span.len() >= MIN_MATCH;
        self.after_match = is_open && self.code_is_match(coder, around, known, token.distance > 0);
        let token = match self.after_match {
            true => self.code_match(coder, around, token)?,
            false => Token::LITERAL,
        };
        self.note(position, token.length);
        Some(token)
    }

    #[inline(always)]
    fn search(&mut self, window: &Window, slot: usize, position: usize) -> &Matches {
        let is_here = |place: &Place| place.position == Some(position);
        match self.places[slot..].iter().position(is_here) {
            Some(later) => self.places.swap(slot, slot + later),
            None => {
                self.places[slot].position = Some(position);
                window.search(position, &mut self.places[slot].matches);
            }
        }
        &self.places[slot].matches
    }

    /// All that decides whether a deflater finds `step`, as a context.
    #[inline(always)]
    fn sight(&self, window: &Window, position: usize, step: Step) -> usize {
        let [three, four] = window.depths(position, step.distance).map(bit_length);
        let role = match step.distance {
            1 => 7,
            distance => self.roles[(position - distance) % RING].into(),
        };
        context([
            (three, 14),
            (if step.length > 3 { 1 + four } else { 0 }, 14),
            (role, 8),
            (usize::from(step.distance > ZLIB_REACH), 2),
        ])
    }

    fn outlook(&self, around: &Surroundings, slot: usize) -> Outlook {
        let (position, costs) = (around.span.start + slot, around.costs);
        let matches = &self.places[slot].matches;
        let mut outlook = Outlook {
            longest: matches.longest(),
            gain: -ABSENT,
            ..Outlook::default()
        };
        let (bytes, mut literals, mut weighed) = (around.window.at(position), 0, 0);
        for &step in &matches.steps {
            while weighed < step.length.min(WEIGHED) {
                literals += costs.literal(bytes[weighed]);
                weighed += 1;
            }
            let gain = literals - costs.length(step.length) - costs.distance(step.distance);
            outlook.gain = outlook.gain.max(gain);
        }
        for &step in matches.steps.iter().rev() {
            let seen = self.seen.one(self.sight(around.window, position, step));
            if seen >= 1 << 15 {
                (outlook.likely, outlook.is_sure) = (step, seen >= 15 << 12);
                break;
            }
        }
        outlook
    }

    fn code_is_match(
        &mut self,
        coder: &mut impl BinCoder,
        around: &Surroundings,
        known: Option<Outlook>,
        is_match: bool,
    ) -> bool {
        let Surroundings {
            window,
            costs,
            span,
        } = around;
        self.search(window, 1, span.start + 1);
        let (a, b) = (
            known.unwrap_or_else(|| self.outlook(around, 0)),
            self.outlook(around, 1),
        );
        let literal = costs.literal(window.at(span.start)[0]);
        let delay =
            literal + costs.distance(b.longest.distance) - costs.distance(a.longest.distance);
        let (after_match, size) = (usize::from(self.after_match), class(a.longest.length));
        let lazy = longer(a.longest, b.longest);
        let contexts = [
            context([
                (class(a.likely.length), 16),
                (longer(a.likely, b.likely), 5),
                (usize::from(a.is_sure) + 2 * usize::from(b.is_sure), 4),
                (after_match, 2),
                (bit_length(a.likely.distance.saturating_sub(1) >> 10), 6),
            ]),
            context([
                ((a.gain + 5).max(0) as usize, 17),
                (squeeze(b.gain - a.gain), 15),
                (lazy, 5),
                (after_match, 2),
            ]),
            context([(size, 16), (squeeze(a.gain), 15), (literal as usize, 16)]),
            context([
                (squeeze(delay), 15),
                (
                    squeeze(b.longest.length as i32 - a.longest.length as i32),
                    15,
                ),
                (bit_length(a.longest.length), 9),
                (after_match, 2),
            ]),
        ];
        let code = |one| coder.code(is_match, one);
        let is_match = self.is_match.code::<4>(&contexts, &[], &[lazy, size], code);
        self.next_outlook = (!is_match).then_some(b);
        is_match
    }

    fn code_match(
        &mut self,
        coder: &mut impl BinCoder,
        around: &Surroundings,
        token: Token,
    ) -> Option<Token> {
        let here = &self.places[0].matches;
        let least = MIN_MATCH.max(here.longest().length + 1);
        let mut step = if here.is_cut_short && self.is_beyond.code(coder, token.length >= least) {
            let excess = self
                .excess
                .code(coder, token.length.saturating_sub(least) as u16);
            let length = least + usize::from(excess);
            (length <= around.span.len().min(MAX_MATCH)).then_some(Step {
                length,
                distance: 0,
            })?
        } else {
            self.code_length(coder, around, token.length)?
        };
        step.distance = self.code_distance(coder, around, step, token.distance)?;

        // The steps up to the one after the match tell how far the deflater sees.
        let mut below = 0;
        for &other in &self.places[0].matches.steps {
            let sight = self.sight(around.window, around.span.start, other);
            let was_seen = other.distance == step.distance || other.length < step.length;
            self.seen.update(sight, was_seen);
            if std::mem::replace(&mut below, other.length) >= step.length {
                break;
            }
        }
        Some(Token {
            length: step.length,
            distance: step.distance,
            is_spelt_out: step.length == MAX_MATCH
                && self.is_spelt_out.code(coder, token.is_spelt_out),
        })
    }

    /// Offers each length from the longest down. Returns the one taken, with its nearest distance.
    fn code_length(
        &mut self,
        coder: &mut impl BinCoder,
        around: &Surroundings,
        wanted: usize,
    ) -> Option<Step> {
        let Surroundings {
            window,
            costs,
            span,
        } = around;
        let longest = self.places[0].matches.steps.last()?.length.min(span.len());
        let end = span.start + longest;
        let next = self.search(window, 2, end).longest();
        // How much sooner the next match could start: an optimiser cuts this one short within that.
        let is_shared = |&at: &usize| {
            next.length > 0
                && at >= next.distance
                && window.at(at)[0] == window.at(at - next.distance)[0]
        };
        let overlap = (span.start..end).rev().take_while(is_shared).count();
        let both = |length: usize| match longest - length {
            cut if next.length > 0 && cut <= overlap => {
                costs.length(length) + costs.length(next.length + cut)
            }
            _ => costs.length(length),
        };

        let steps = &self.places[0].matches.steps;
        let (mut n, mut cheapest) = (steps.len() - 1, None);
        for length in (MIN_MATCH + 1..=longest).rev() {
            while n > 0 && steps[n - 1].length >= length {
                n -= 1;
            }
            if costs.length(length) == ABSENT && length < MAX_MATCH {
                continue;
            }
            let (step, cut) = (steps[n], longest - length);
            let lower = n
                .checked_sub(1)
                .map_or(Step { length: 2, ..step }, |n| steps[n]);
            let top = usize::from(length == step.length || cut == 0) + usize::from(cut == 0);
            let fit = if next.length == 0 {
                3
            } else {
                (cut + 1).saturating_sub(overlap).min(2)
            };
            let far = costs.distance(step.distance);
            let cost = both(length) + far;
            let least = cheapest.unwrap_or(cost);
            cheapest = Some(least.min(cost));
            let case = 4 * top + fit;
            let contexts = [
                if top > 0 {
                    self.sight(window, span.start, step)
                } else {
                    CONTEXTS - 1
                },
                context([
                    (case, 12),
                    (squeeze(cost - least), 15),
                    (squeeze(both(length - 1) - both(length)), 15),
                ]),
                context([
                    (case, 12),
                    (bit_length(overlap.saturating_sub(cut)), 4),
                    (length - lower.length, 5),
                    (squeeze(far - costs.distance(lower.distance)), 15),
                ]),
                context([(case, 12), (length, MAX_MATCH + 1)]),
            ];
            let code = |one| coder.code(length == wanted, one);
            if self
                .is_length
                .code::<4>(&contexts, &[], &[case, bit_length(length)], code)
            {
                return Some(Step { length, ..step });
            }
        }
        Some(Step {
            length: MIN_MATCH,
            ..steps[0]
        })
    }

    /// Offers the distances that match `nearest.length` bytes, from `nearest.distance` outwards.
    fn code_distance(
        &mut self,
        coder: &mut impl BinCoder,
        around: &Surroundings,
        nearest: Step,
        wanted: usize,
    ) -> Option<usize> {
        let (window, position, length) = (around.window, around.span.start, nearest.length);
        let matches = |distance| window.length(position, distance, length) == length;
        // Nearly always the nearest is taken, and no chain is looked at.
        let others =
            std::iter::once_with(|| window.candidates(position, length).take(PROBES)).flatten();
        let others = others.filter(|&distance| distance > nearest.distance && matches(distance));
        let offers = (nearest.distance > 0)
            .then_some(nearest.distance)
            .into_iter()
            .chain(others);
        let offers = offers.filter(|&distance| around.costs.distance(distance) < ABSENT);
        let mut before = 0;
        for (rank, distance) in offers.take(OFFERS).enumerate() {
            let (rank, role) = (
                bit_length(rank),
                self.roles[(position - distance) % RING].into(),
            );
            let goes_on = position + length < window.size
                && window.at(position + length)[0] == window.at(position + length - distance)[0];
            let contexts = [
                context([(rank, 7), (bit_length(distance), 17), (class(length), 16)]),
                context([
                    (rank, 7),
                    (role, 7),
                    (class(length), 16),
                    (goes_on.into(), 2),
                ]),
                context([
                    (rank, 7),
                    (self.last_rank, 8),
                    (role, 7),
                    (bit_length(distance - before), 5),
                ]),
            ];
            before = distance;
            let code = |one| coder.code(distance == wanted, one);
            if self.is_distance.code::<3>(&contexts, &[], &[rank], code) {
                self.last_rank = rank;
                return Some(distance);
            }
        }
        self.last_rank = 7;
        let distance = usize::from(self.distance.code(coder, wanted as u16));
        ((1..=position.min(MAX_DISTANCE)).contains(&distance) && matches(distance))
            .then_some(distance)
    }
}
