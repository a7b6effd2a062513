//! "Tokens".

use super::MALFORMED;
use super::search::{Search, Step};
use crate::reference::binary::{BinaryDecoder, Flag, Number};
use crate::reference::operators::{len, mag, one_if};
use crate::reference::records::deflate_blocks::{Code, Coded};
use crate::reference::screen::arithmetic::{Family, Inputs, Mixer, Tuple, tuple};
use crate::reference::tools::{Tool, meet, meet_as, meet_if};
use crate::reference::{Result, reject_if};

fn class(l: i64) -> i64 {
    match l {
        ..10 => (l - 2).max(0),
        258 => 15,
        _ => 4 + len(l - 1) + one_if(l > 12),
    }
}

fn squeeze(v: i64) -> i64 {
    match v.abs() {
        ..4 => v,
        size => (len(size) + 1).min(7) * v.signum(),
    }
}

fn longer(x: Step, y: Step) -> i64 {
    (y.0 - x.0).clamp(-2, 2)
}

fn longest(steps: &[Step]) -> Step {
    steps.last().copied().unwrap_or((0, 0))
}

/// Where a token is decoded.
struct Place<'a> {
    search: &'a Search<'a>,
    codes: &'a [Code; 2],
    p: i64,
    end: i64,
    steps: Vec<Step>,
}

impl Place<'_> {
    fn cost(&self, code: usize, coded: Coded) -> i64 {
        match self.codes[code].lengths[coded.symbol] {
            0 => 64,
            length => (length + coded.extra_bits) as i64,
        }
    }

    fn lit(&self, q: i64) -> i64 {
        self.cost(0, Coded::plain(self.search.b(q) as usize))
    }

    fn lcost(&self, l: i64) -> i64 {
        self.cost(0, Coded::length(l.min(258) as usize))
    }

    fn dcost(&self, d: i64) -> i64 {
        match d {
            0 => 0,
            _ => self.cost(1, Coded::distance(d as usize)),
        }
    }
}

struct Outlook {
    longest: Step,
    likely: Step,
    sure: bool,
    gain: i64,
}

pub struct Tokens {
    pub role: Vec<i64>,
    seen: Family,
    after: bool,
    last_rank: i64,
    is_match: Mixer,
    is_length: Mixer,
    is_distance: Mixer,
    is_beyond: Flag,
    is_spelt_out: Flag,
    excess: Number,
    distance: Number,
}

fn mix(
    mixer: &mut Mixer,
    data: &mut BinaryDecoder,
    contexts: Vec<Tuple>,
    selectors: Vec<Tuple>,
) -> bool {
    let logits = Vec::new();
    mixer.decode(
        data,
        Inputs {
            contexts,
            logits,
            selectors,
        },
    )
}

impl Tokens {
    pub fn new() -> Self {
        let (flag, number) = Default::default();
        let [is_match, is_length, is_distance] = [4, 4, 3].map(Mixer::new);
        Self {
            role: Vec::new(),
            seen: Family::default(),
            after: false,
            last_rank: 0,
            is_match,
            is_length,
            is_distance,
            is_beyond: flag,
            is_spelt_out: flag,
            excess: number,
            distance: number,
        }
    }

    /// The token's length, and its symbol in the first code or in both.
    pub fn decode(
        &mut self,
        data: &mut BinaryDecoder,
        search: &Search,
        codes: &[Code; 2],
        p: i64,
        end: i64,
    ) -> Result<(i64, Vec<Coded>)> {
        let (steps, is_cut_short) = search.steps(p);
        let at = &Place {
            search,
            codes,
            p,
            end,
            steps,
        };
        self.after =
            end - p >= 3 && (is_cut_short || !at.steps.is_empty()) && self.is_match(data, at);
        if !self.after {
            self.role.push(0);
            return Ok((1, vec![Coded::plain(search.b(p) as usize)]));
        }
        let is_beyond = is_cut_short && data.flag(&mut self.is_beyond);
        if is_cut_short {
            meet_as(Tool::DescribedBeyond, one_if(is_beyond));
        }
        let (l, nearest) = match is_beyond {
            true => (
                (longest(&at.steps).0 + 1).max(3) + data.number(&mut self.excess),
                0,
            ),
            false => self.length(data, at)?,
        };
        reject_if(l > (end - p).min(258), MALFORMED)?;
        let d = self.distance(data, at, l, nearest)?;

        let shorter = at.steps.iter().filter(|step| step.0 < l).count();
        for &(sl, sd) in at.steps.iter().take(shorter + 2) {
            self.seen
                .learn(self.sight(search, p, (sl, sd)), sd == d || sl < l);
        }
        let inside = 2 + one_if(l > 4) + one_if(l > 6) + one_if(l > 16) + one_if(l > 257);
        self.role
            .extend([vec![0], vec![inside; l as usize - 2], vec![1]].concat());
        meet_if(p > 1 << 16 && d > 32506, Tool::DescribedFarAndLate);
        let length = if l == 258 && data.flag(&mut self.is_spelt_out) {
            meet(Tool::DescribedSpeltOut);
            Coded::SPELT_OUT_258
        } else {
            Coded::length(l as usize)
        };
        Ok((l, vec![length, Coded::distance(d as usize)]))
    }

    fn sight(&self, search: &Search, q: i64, (l, d): Step) -> Tuple {
        let between = |kind: usize| {
            search.earlier[kind][q as usize] - search.earlier[kind][(q - d) as usize] - 1
        };
        tuple![
            mag(between(0), 13),
            if l > 3 { 1 + mag(between(1), 12) } else { 0 },
            if d > 1 {
                self.role[(q - d) as usize]
            } else {
                7
            },
            d > 32506,
        ]
    }

    fn outlook(&self, at: &Place, q: i64, steps: &[Step]) -> Outlook {
        let seen = |&step: &Step| self.seen.probability(&self.sight(at.search, q, step));
        let likely = steps.iter().rfind(|step| seen(step) >= 32768);
        let gain = |&(l, d): &Step| {
            (q..q + l.min(16)).map(|i| at.lit(i)).sum::<i64>() - at.lcost(l) - at.dcost(d)
        };
        Outlook {
            longest: longest(steps),
            likely: likely.copied().unwrap_or((0, 0)),
            sure: likely.is_some_and(|step| seen(step) >= 61440),
            gain: steps.iter().map(gain).fold(-64, i64::max),
        }
    }

    fn is_match(&mut self, data: &mut BinaryDecoder, at: &Place) -> bool {
        let a = self.outlook(at, at.p, &at.steps);
        let b = self.outlook(at, at.p + 1, &at.search.steps(at.p + 1).0);
        let (lazy, size, after) = (longer(a.longest, b.longest), class(a.longest.0), self.after);
        let delay = at.lit(at.p) + at.dcost(b.longest.1) - at.dcost(a.longest.1);
        let far = len((a.likely.1 - 1).max(0) >> 10);
        let contexts = vec![
            tuple![
                class(a.likely.0),
                longer(a.likely, b.likely),
                a.sure,
                b.sure,
                after,
                far
            ],
            tuple![a.gain.clamp(-5, 11), squeeze(b.gain - a.gain), lazy, after],
            tuple![size, squeeze(a.gain), at.lit(at.p).min(15)],
            tuple![
                squeeze(delay),
                squeeze(b.longest.0 - a.longest.0),
                mag(a.longest.0, 8),
                after
            ],
        ];
        mix(
            &mut self.is_match,
            data,
            contexts,
            vec![tuple![lazy], tuple![size]],
        )
    }

    /// The length, and `nearest`.
    fn length(&mut self, data: &mut BinaryDecoder, at: &Place) -> Result<Step> {
        let Place { search, p, end, .. } = *at;
        reject_if(at.steps.is_empty(), MALFORMED)?;
        let m = longest(&at.steps).0.min(end - p);
        let (nl, nd) = longest(&search.steps(p + m).0);
        let is_shared = |&q: &i64| nl > 0 && q >= nd && search.b(q) == search.b(q - nd);
        let overlap = (p..p + m).rev().take_while(is_shared).count() as i64;
        let both = |v: i64| match nl > 0 && m - v <= overlap {
            true => at.lcost(v) + at.lcost(nl + m - v),
            false => at.lcost(v),
        };
        let mut refused = Vec::new();
        for l in (4..=m).rev().filter(|&l| l == 258 || at.lcost(l) != 64) {
            let i = at.steps.partition_point(|step| step.0 < l);
            let (sl, sd) = at.steps[i];
            let (tl, td) = if i > 0 { at.steps[i - 1] } else { (2, sd) };
            let cut = m - l;
            let top = if cut == 0 { 2 } else { one_if(l == sl) };
            let fit = if nl == 0 {
                3
            } else {
                (cut + 1 - overlap).clamp(0, 2)
            };
            let cost = both(l) + at.dcost(sd);
            let least = refused.iter().copied().min().unwrap_or(cost);
            let contexts = vec![
                if top > 0 {
                    self.sight(search, p, (sl, sd))
                } else {
                    Vec::new()
                },
                tuple![
                    top,
                    fit,
                    squeeze(cost - least),
                    squeeze(both(l - 1) - both(l))
                ],
                tuple![
                    top,
                    fit,
                    mag((overlap - cut).max(0), 3),
                    (l - tl).min(4),
                    squeeze(at.dcost(sd) - at.dcost(td))
                ],
                tuple![top, fit, l],
            ];
            if mix(
                &mut self.is_length,
                data,
                contexts,
                vec![tuple![top, fit], tuple![len(l)]],
            ) {
                meet_as(Tool::DescribedTop, top);
                meet_as(Tool::DescribedFit, fit);
                return Ok((l, sd));
            }
            refused.push(cost);
        }
        Ok((3, at.steps[0].1))
    }

    fn distance(
        &mut self,
        data: &mut BinaryDecoder,
        at: &Place,
        l: i64,
        nearest: i64,
    ) -> Result<i64> {
        let Place { search, p, .. } = *at;
        let candidates = search.candidates(l, p).take(512);
        let others = candidates.filter(|&d| d > nearest && search.equal(p, d, l) == l);
        let listed = [nearest].into_iter().filter(|&d| d != 0).chain(others);
        let mut refused = Vec::new();
        for d in listed.filter(|&d| at.dcost(d) != 64).take(64) {
            let (rank, gap) = (len(refused.len() as i64), d - refused.last().unwrap_or(&0));
            let goes_on = p + l < search.n() && search.b(p + l) == search.b(p + l - d);
            let role = self.role[(p - d) as usize];
            let contexts = vec![
                tuple![rank, len(d), class(l)],
                tuple![rank, role, class(l), goes_on],
                tuple![rank, self.last_rank, role, mag(gap, 4)],
            ];
            if mix(&mut self.is_distance, data, contexts, vec![tuple![rank]]) {
                meet_as(Tool::DescribedRank, rank);
                self.last_rank = rank;
                return Ok(d);
            }
            refused.push(d);
        }
        meet_as(Tool::DescribedRank, 7);
        self.last_rank = 7;
        let d = data.number(&mut self.distance);
        reject_if(
            d < 1 || d > p.min(32768) || search.equal(p, d, l) != l,
            MALFORMED,
        )?;
        Ok(d)
    }
}
