//! Which methods to try on a tile.
//!
//! A keyframe tries what the classifier suggests. Later frames keep to the method in use, since a
//! change forgets all that was learnt. Its rivals get a trial only where they have a chance, and
//! ever more rarely while they lose.

use crate::classify::{Suits, suits};
use crate::holes::hole;
use crate::methods::{CABAC, HEAVY_SCREEN, HOLES, Method, NETWORK, RANS, ROWS, RUNS, SCREEN};
use crate::{Plane, Preset, References, Sample, TileShape, rows};

/// While the sizes are steady, the classifier looks at one frame in this many.
const LOOK_INTERVAL: u32 = 8;

/// The fewest frames from one trial to the next, and the most.
const FIRST_WAIT: u32 = 4;
const LONGEST_WAIT: u32 = 128;

/// Rivals that lose by this percentage get no other trial while the tile's size is steady.
const ROUT: usize = 25;

/// A method for drawn content takes time in proportion to the bytes that it writes, and one for
/// cameras to the samples. With fewer samples than this for each byte, the first is twice as slow.
const SAMPLES_PER_BYTE: usize = 48;

/// What that time is worth: a percentage on top of those bytes.
const SURCHARGE: usize = 40;

/// What a payload of `method` costs, in bytes. A still or a keyframe is given the time to be small,
/// unless it is a scanned page.
pub fn price(
    shape: &TileShape,
    preset: Preset,
    is_key: bool,
    method: &Method,
    bytes: usize,
) -> usize {
    let is_slow = match preset {
        Preset::Fast => method.byte == RUNS.byte,
        _ => method.byte == SCREEN.byte && (!is_key || shape.depth == 1),
    };
    bytes + if is_slow { bytes * SURCHARGE / 100 } else { 0 }
}

/// The methods that may code a tile of one frame.
pub struct Field {
    verdict: Suits,
    drawn: &'static Method,
    others: &'static [&'static Method],
}

impl Field {
    /// Looks at the tile.
    pub fn survey<S: Sample>(
        shape: &TileShape,
        preset: Preset,
        frame: &[Plane<S>],
        references: &References<S>,
    ) -> Self {
        let hole = hole(shape, frame);
        let verdict = suits(shape, frame, references, hole);
        // The runs method has no table of values, so it may lose even on a map in few of them.
        let doubted = verdict.min(Suits::Maybe);
        let has_parity = || rows::suits(shape) && rows::has_parity(shape, frame);
        let (verdict, drawn, others): (_, _, &[&Method]) = match (preset, hole) {
            (Preset::Fast, None) if rows::suits(shape) => (verdict, &RUNS, &[&ROWS]),
            (Preset::Fast, None) => (verdict, &RUNS, &[&RANS]),
            (Preset::Fast, Some(_)) if rows::suits(shape) => (doubted, &RUNS, &[&HOLES, &ROWS]),
            (Preset::Fast, Some(_)) => (doubted, &RUNS, &[&HOLES, &RANS]),
            (Preset::Max, None) if has_parity() => {
                (verdict, &HEAVY_SCREEN, &[&CABAC, &ROWS, &NETWORK])
            }
            (Preset::Max, None) => (verdict, &HEAVY_SCREEN, &[&CABAC, &NETWORK]),
            (Preset::Max, Some(_)) => (Suits::Maybe, &HEAVY_SCREEN, &[&HOLES, &CABAC, &NETWORK]),
            // On a scanned page, following edges is nearly as good, and ten times as quick.
            _ if shape.depth == 1 => (Suits::Maybe, &SCREEN, &[&RUNS]),
            (_, None) if has_parity() => (verdict, &SCREEN, &[&CABAC, &ROWS]),
            (_, None) => (verdict, &SCREEN, &[&CABAC]),
            (_, Some(_)) => (verdict, &SCREEN, &[&HOLES, &CABAC]),
        };
        Self {
            verdict,
            drawn,
            others,
        }
    }

    /// The methods to try where none is in use.
    pub fn openers(&self) -> Vec<&'static Method> {
        match self.verdict {
            Suits::No => self.others.to_vec(),
            Suits::Maybe => [&[self.drawn], self.others].concat(),
            // Beside the heavy screen method, the lanes take no time.
            Suits::Yes if self.drawn.byte == HEAVY_SCREEN.byte => vec![self.drawn, &CABAC],
            Suits::Yes => vec![self.drawn],
        }
    }

    /// The methods that might beat `holder`, which has just coded the tile in so many `bytes`.
    fn rivals(&self, shape: &TileShape, holder: &Method, bytes: usize) -> Vec<&'static Method> {
        let samples: usize = shape.planes.iter().map(|part| part.rect.area()).sum();
        let mut rivals = self.openers();
        if holder.byte == self.drawn.byte {
            if bytes * SAMPLES_PER_BYTE <= samples {
                rivals.clear();
            } else if holder.byte != HEAVY_SCREEN.byte {
                rivals = self.others.to_vec();
            }
        }
        rivals.retain(|rival| rival.byte != holder.byte);
        rivals
    }
}

/// When the method in use may next be put on trial.
#[derive(Default)]
pub struct Trials {
    /// Frames until then, and from the last trial until then.
    wait: u32,
    interval: u32,
    last_verdict: Option<Suits>,
    /// Frames until the classifier looks again, and the size when it last did.
    blind: u32,
    seen_bytes: usize,
    /// The holder's size when its rivals last lost by far.
    routed_at: Option<usize>,
}

impl Trials {
    /// Starts anew for another method. One that has just `won` a trial need not face the next frame's.
    pub fn restart(&mut self, won: bool) {
        let wait = if won { FIRST_WAIT } else { 0 };
        *self = Self {
            wait,
            interval: wait,
            last_verdict: self.last_verdict.filter(|_| won),
            ..Self::default()
        };
    }

    /// Notes how a trial went: the holder's `bytes`, its [`price`], and that of its best rival.
    pub fn record(&mut self, bytes: usize, [holder, rival]: [usize; 2]) {
        self.routed_at = (rival > holder + holder * ROUT / 100).then_some(bytes);
    }

    /// The methods to try on this frame after `holder`, which has taken so many `bytes`.
    pub fn challengers(
        &mut self,
        survey: impl FnOnce() -> Field,
        shape: &TileShape,
        (holder, bytes): (&Method, usize),
    ) -> Vec<&'static Method> {
        self.wait = self.wait.saturating_sub(1);
        self.blind = self.blind.saturating_sub(1);
        let is_steady = |then: usize| (then / 2..=then * 3 / 2).contains(&bytes);
        if self.blind > 0 && is_steady(self.seen_bytes) {
            return Vec::new();
        }
        (self.blind, self.seen_bytes) = (LOOK_INTERVAL, bytes);
        let field = survey();
        // A film that starts or stops on a desktop need not wait.
        let has_turned = matches!(
            (self.last_verdict, field.verdict),
            (Some(Suits::Yes), Suits::No) | (Some(Suits::No), Suits::Yes)
        );
        if (self.wait > 0 || self.routed_at.is_some_and(is_steady)) && !has_turned {
            return Vec::new();
        }
        let rivals = field.rivals(shape, holder, bytes);
        if !rivals.is_empty() {
            self.interval = (4 * self.interval).clamp(FIRST_WAIT, LONGEST_WAIT);
            (self.wait, self.last_verdict) = (self.interval, Some(field.verdict));
        }
        rivals
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Channels;
    use crate::testing::whole;

    /// The frames with a trial, if the holder takes `bytes` and its rival `percent` of that.
    fn tried(bytes: impl Fn(usize) -> usize, percent: usize) -> Vec<usize> {
        let (shape, mut trials) = (whole(Channels::Gray, 1, 64, 64), Trials::default());
        let field = || Field {
            verdict: Suits::Maybe,
            drawn: &SCREEN,
            others: &[&CABAC],
        };
        let has_trial = |&frame: &usize| {
            let bytes = bytes(frame);
            let rivals = trials.challengers(field, &shape, (&CABAC, bytes));
            if !rivals.is_empty() {
                trials.record(bytes, [bytes, bytes * percent / 100]);
            }
            !rivals.is_empty()
        };
        (1..120).filter(has_trial).collect()
    }

    #[test]
    fn close_rivals_are_tried_ever_more_rarely() {
        assert_eq!(tried(|_| 1000, 110), [1, 9, 25, 89]);
    }

    #[test]
    fn routed_rivals_wait_for_the_size_to_change() {
        assert_eq!(
            tried(|frame| if frame < 50 { 1000 } else { 300 }, 200),
            [1, 50]
        );
    }
}
