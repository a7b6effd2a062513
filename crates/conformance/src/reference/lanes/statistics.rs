//! "Statistics", and the levels and contexts of "Samples".

use super::engines::Table;
use super::header::PlaneHeader;
use crate::reference::operators::{len, one_if};
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Result, reject_if};

#[derive(Clone, Default)]
pub struct Statistics {
    ring: i64,
    levels: Vec<Level>,
    contexts: Vec<Context>,
    age: i64,
}

#[derive(Clone)]
struct Level {
    start: i64,
    fraction_bits: i64,
    first_context: usize,
}

#[derive(Clone)]
struct Context {
    level: usize,
    part: i64,
    /// `lean * ring`.
    lean: i64,
    /// One for each token of the alphabet.
    prior: Vec<f32>,
    fresh: [i64; 64],
    counts: [f32; 64],
    total: f32,
    table: Table,
}

pub fn bin(activity: i64) -> i64 {
    let a = activity.clamp(256, (1 << 24) - 1);
    let e = len(a) - 1;
    4 * (e - 8) + (a >> (e - 2)) % 4
}

pub fn base_and_extra(token: usize) -> (i64, i64) {
    let k = token as i64;
    if k < 16 {
        (k, 0)
    } else {
        ((4 + k % 4) << (k / 4 - 2), k / 4 - 2)
    }
}

impl Statistics {
    pub fn new(header: &PlaneHeader, bits: i64) -> Result<Self> {
        Self::with_alphabet(header, if bits == 8 { 36 } else { 64 }, base_and_extra)
    }

    pub fn with_alphabet(
        header: &PlaneHeader,
        alphabet: usize,
        base_and_extra: fn(usize) -> (i64, i64),
    ) -> Result<Self> {
        let ring = header.ring;
        let mut new = Self {
            ring,
            ..Self::default()
        };
        for (level, &start) in header.starts.iter().enumerate() {
            let end = *header.starts.get(level + 1).unwrap_or(&64);
            let f: i64 = header
                .fraction_bins
                .iter()
                .map(|&bin| one_if(start < bin))
                .sum();
            new.levels.push(Level {
                start,
                fraction_bits: f,
                first_context: new.contexts.len(),
            });
            let spread = (edge(start) * edge(end)).sqrt() * (1 << header.scale) as f32;
            for detail in 0..1 << (f + ring) {
                let part = detail >> ring;
                let sixteenths =
                    [[4, 0, 0, 0], [2, 6, 0, 0], [1, 5, 3, 7]][f as usize][part as usize];
                new.contexts.push(Context {
                    level,
                    part,
                    lean: detail & ring,
                    prior: prior(sixteenths as f32 / 16.0, spread, alphabet, base_and_extra),
                    fresh: [0; 64],
                    counts: [0.0; 64],
                    total: 0.0,
                    table: Table::default(),
                });
            }
        }
        reject_if(new.contexts.len() > 255, "too many contexts")?;
        new.reset();
        Ok(new)
    }

    pub fn context(&self, bin: i64, size: i64, lean: i64) -> usize {
        let level = self
            .levels
            .iter()
            .rfind(|level| level.start <= bin)
            .expect("one starts at 0");
        let f = level.fraction_bits;
        meet_as(Tool::FractionBits, f);
        let part = one_if(f >= 1) * (size >> 2) + one_if(f == 2) * 2 * ((size >> 1) % 2);
        level.first_context + ((part << self.ring) + lean * self.ring) as usize
    }

    pub fn table(&self, context: usize) -> &Table {
        &self.contexts[context].table
    }

    pub fn count(&mut self, context: usize, token: usize) {
        let context = &mut self.contexts[context];
        meet_if(token >= context.prior.len(), Tool::EscapeBeyondAlphabet);
        context.fresh[token] += 1;
    }

    pub fn reset(&mut self) {
        self.age = 0;
        for context in &mut self.contexts {
            (context.fresh, context.counts, context.total) = ([0; 64], [0.0; 64], 0.0);
        }
        for i in 0..self.contexts.len() {
            self.build(i);
        }
    }

    pub fn age(&mut self) {
        self.age += 1;
        if self.age % if self.age < 128 { 4 } else { 32 } != 0 {
            return;
        }
        for i in 0..self.contexts.len() {
            let context = &mut self.contexts[i];
            let n = context.fresh.iter().sum::<i64>() as f32;
            if n < context.total * 0.375 + 48.0 {
                continue;
            }
            let kept = 12288.0 / context.total.max(12288.0);
            meet_if(kept < 1.0, Tool::CountsDecay);
            meet_if(self.age > 128, Tool::LateAgeing);
            for k in 0..64 {
                context.counts[k] =
                    (context.counts[k] * kept + 1.0) - 1.0 + context.fresh[k] as f32;
                context.fresh[k] = 0;
            }
            context.total = context.total * kept + n;
            self.build(i);
        }
    }

    fn build(&mut self, i: usize) {
        let own = &self.contexts[i];
        let alphabet = own.prior.len();
        let level = || {
            self.contexts
                .iter()
                .filter(|other| other.level == own.level)
        };
        let sub_contexts: [(f32, Vec<&Context>); 3] = [
            (
                384.0,
                level().filter(|other| other.part == own.part).collect(),
            ),
            (
                384.0,
                level().filter(|other| other.lean == own.lean).collect(),
            ),
            (96.0, level().collect()),
        ];
        let mut mixed = own.counts;
        for (share, members) in sub_contexts {
            let all = members.iter().fold(512.0, |all, member| all + member.total);
            for k in 0..alphabet {
                let sum = members
                    .iter()
                    .fold(own.prior[k] * 512.0, |sum, member| sum + member.counts[k]);
                mixed[k] += sum * (share / all);
            }
        }
        let factor = (1 << 20) as f32 / (own.total + 864.0);
        let weights: Vec<i64> = (0..alphabet)
            .map(|k| 1 + (mixed[k] * factor).round_ties_even() as i64)
            .collect();
        self.contexts[i].table = Table::new(&weights);
    }
}

fn edge(b: i64) -> f32 {
    ((4 + b % 4) << (b / 4)) as f32 / 256.0
}

fn prior(
    centre: f32,
    spread: f32,
    alphabet: usize,
    base_and_extra: fn(usize) -> (i64, i64),
) -> Vec<f32> {
    let width = spread * spread * 9.0 + 0.5;
    let shape = |k: usize| {
        let (base, extra) = base_and_extra(k);
        let distance = match k {
            _ if extra > 0 => (2 * base + (1 << extra)) as f32 / 4.0,
            _ if k % 2 == 1 => (k + 1) as f32 / 2.0 - centre,
            _ => k as f32 / 2.0 + centre,
        };
        let root = (width / (width + distance * distance)).max(1.0 / 65536.0);
        (root * root) * (root * root) * (1 << extra) as f32
    };
    let sum = (0..alphabet).fold(0.0, |sum, k| sum + shape(k));
    (0..alphabet).map(|k| shape(k) / sum).collect()
}
