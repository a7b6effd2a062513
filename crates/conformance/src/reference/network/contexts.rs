//! "Exact-value contexts".

use std::collections::HashMap;

use super::arithmetic::{dot, exp2, invroot, limit, log, one_if, round, sum, total, two_to};
use super::distribution::Masses;
use super::windows::{HERE, Source, W, Windows};
use crate::reference::operators::u16;

const MOST_PAGES: usize = 65534;
const PRIORS: [f32; 3] = [1.0 / 64.0, 1.0 / 4.0, 4.0];
/// That of the mass, and three for each of three contexts.
const MOST_FEATURES: usize = 10;

/// Two fields and an anchor.
type Key = [i64; 3];

/// `seen` and `expected` at each place.
type Page = [[f32; 2]; 16];

#[derive(Clone)]
pub struct Contexts {
    pages: [HashMap<[i64; 3], Page>; 3],
    weights: [f32; MOST_FEATURES],
    energies: [f32; MOST_FEATURES],
}

impl Default for Contexts {
    fn default() -> Self {
        Self {
            pages: Default::default(),
            weights: [0.0; MOST_FEATURES],
            energies: [16.0; MOST_FEATURES],
        }
    }
}

pub fn keys(role: usize, windows: &Windows) -> Vec<Key> {
    let [a, b, dw] = [(Source::A, HERE), (Source::B, HERE), (Source::D, W)]
        .map(|(source, at)| round(windows.at(source, at)));
    match role {
        0 => vec![[0, 0, 0]],
        1 => vec![[a, 0, 0], [a, dw, 0]],
        _ => vec![[a, b, 0], [b - a, a >> 2, a], [b - a, a >> 5, a]],
    }
}

fn single(i: usize) -> f32 {
    one_if(i != 0 && i != 15)
}

/// A context's two open pages, end to end.
struct Opened {
    names: [[i64; 3]; 2],
    places: Vec<[f32; 2]>,
    /// The place of candidate 0.
    start: usize,
}

impl Contexts {
    /// Corrects `mass`, has `choose` decode the candidate under the result, and learns from it.
    pub fn decode(
        &mut self,
        keys: &[Key],
        first: i64,
        mass: &Masses,
        choose: impl FnOnce(&Masses) -> i64,
    ) -> i64 {
        let mut features = vec![mass.map(|mass| log(mass, 1.0))];
        let mut opened = Vec::new();
        for (pages, &[field0, field1, anchor]) in self.pages.iter_mut().zip(keys) {
            if pages.len() > MOST_PAGES {
                pages.clear();
            }
            let q = first - anchor;
            let names = [0, 1].map(|next| [field0, field1, (q >> 4) + next].map(u16));
            let places = names.map(|name| *pages.entry(name).or_default()).concat();
            let start = (q & 15) as usize;
            for prior in PRIORS {
                features.push(std::array::from_fn(|i| {
                    let [seen, expected] = places[start + i];
                    log(seen + prior, expected + prior) * single(i)
                }));
            }
            opened.push(Opened {
                names,
                places,
                start,
            });
        }
        let corrected: Masses = std::array::from_fn(|i| {
            let lift = sum(self
                .weights
                .iter()
                .zip(&features)
                .map(|(weight, feature)| weight * feature[i]));
            mass[i] * exp2(limit(lift, 24.0))
        });

        let candidate = choose(&corrected);
        let hit = |i: usize| one_if(first + i as i64 == candidate);
        let error: Masses =
            std::array::from_fn(|i| corrected[i] * (1.0 / total(corrected)) - hit(i));
        for (j, feature) in features.iter().enumerate() {
            let s = dot(feature, &error);
            self.energies[j] = self.energies[j] * (16383.0 / 16384.0) + (s * s + two_to(-10));
            self.weights[j] = limit(
                self.weights[j] - s * (3.0 / 16.0) * invroot(self.energies[j]),
                4.0,
            );
        }
        for (
            pages,
            Opened {
                names,
                places,
                start,
            },
        ) in self.pages.iter_mut().zip(opened)
        {
            let learnt = |place: usize| {
                let i = place.wrapping_sub(start);
                let news = if i < 16 {
                    [hit(i) * single(i), mass[i] * single(i)]
                } else {
                    [0.0; 2]
                };
                [0, 1].map(|k| places[place][k] * (511.0 / 512.0) + (news[k] + two_to(-20)))
            };
            for (page, name) in names.into_iter().enumerate() {
                pages.insert(name, std::array::from_fn(|place| learnt(16 * page + place)));
            }
        }
        candidate
    }
}
