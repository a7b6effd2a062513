//! "The search".

use std::collections::HashMap;

const INFINITE: i64 = i64::MAX / 2;
const K: u64 = 0x9E37_79B9_7F4A_7C15;

/// A length and a distance.
pub type Step = (i64, i64);

pub struct Search<'a> {
    input: &'a [u8],
    /// For each `g`, the link of every position that has `g` bytes.
    links: HashMap<i64, Vec<i64>>,
    /// For each position, how many before it have its `zhash`; and likewise its `hash(4, ...)`.
    pub earlier: [Vec<i64>; 2],
}

fn word(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rev()
        .fold(0, |high, &byte| high << 8 | byte as u64)
}

fn hash(gram: &[u8]) -> u64 {
    let key = match gram.len() {
        12 => word(&gram[..8]).wrapping_mul(K) ^ word(&gram[4..]),
        _ => word(gram),
    };
    key.wrapping_mul(K) >> 48
}

fn zhash(gram: &[u8]) -> u64 {
    ((gram[0] as u64) << 10 ^ (gram[1] as u64) << 5 ^ gram[2] as u64) % (1 << 15)
}

impl<'a> Search<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        let links = |g: i64| {
            let mut latest = HashMap::new();
            let link =
                |(q, gram): (i64, _)| latest.insert(hash(gram), q).map_or(INFINITE, |r| q - r);
            (g, (0..).zip(input.windows(g as usize)).map(link).collect())
        };
        let earlier = |g, hash: fn(&[u8]) -> u64| {
            let mut counts = HashMap::new();
            let count = |gram| {
                *counts
                    .entry(hash(gram))
                    .and_modify(|c| *c += 1)
                    .or_insert(0)
            };
            input.windows(g).map(count).collect()
        };
        Self {
            input,
            links: [3, 4, 6, 12].map(links).into(),
            earlier: [earlier(3, zhash), earlier(4, hash)],
        }
    }

    pub fn n(&self) -> i64 {
        self.input.len() as i64
    }

    pub fn b(&self, q: i64) -> u8 {
        self.input[q as usize]
    }

    pub fn equal(&self, q: i64, d: i64, m: i64) -> i64 {
        (q..q + m)
            .take_while(|&i| self.b(i) == self.b(i - d))
            .count() as i64
    }

    pub fn candidates(&self, l: i64, q: i64) -> impl Iterator<Item = i64> {
        let g = [12, 6, 4].into_iter().find(|&g| g <= l).unwrap_or(3);
        let links = &self.links[&g];
        let link = |q: i64| links[q as usize];
        let (first, r) = (q..=q + l - g).map(|r| (link(r), r)).max().expect("g <= l");
        let within = move |d: i64| (d <= q.min(32768)).then_some(d);
        std::iter::successors(within(first), move |d| within(d + link(r - d)))
    }

    /// The steps, and whether the search was cut short.
    pub fn steps(&self, q: i64) -> (Vec<Step>, bool) {
        let most = (self.n() - q).min(258);
        let (mut steps, mut best, mut probes) = (Vec::new(), 2, 0);
        while best < most {
            let (mut has_listed, mut candidates) = (false, self.candidates(best + 1, q));
            loop {
                let Some(d) = candidates.next() else {
                    return (steps, false);
                };
                if probes == 512 {
                    return (steps, true);
                }
                probes += 1;
                let l = self.equal(q, d, most);
                if l > best {
                    (best, has_listed) = (l, true);
                    steps.push((l, d));
                    if best < 12 || best == most {
                        break;
                    }
                } else if has_listed {
                    break;
                }
            }
        }
        (steps, false)
    }
}
