//! "The model" and "A token".

use std::collections::HashMap;

use super::symbols::{Distributions, SymbolDecoder, unfold};
use crate::reference::operators::{one_if, u32};
use crate::reference::screen::Channel;
use crate::reference::tools::{Tool, meet, meet_as, meet_if};

#[derive(Clone, Default)]
pub struct Model {
    distributions: Distributions,
    colours: HashMap<i64, i64>,
    indices: HashMap<i64, i64>,
    added: i64,
}

impl Model {
    fn hash(c: i64) -> i64 {
        u32(c.wrapping_mul(0x9E37_79B1)) >> 18
    }

    fn index(&self, c: i64) -> i64 {
        *self.indices.get(&Self::hash(c)).unwrap_or(&0)
    }

    fn colour(&self, index: i64) -> i64 {
        *self.colours.get(&index).unwrap_or(&0)
    }

    fn add(&mut self, c: i64) {
        if self.colour(self.index(c)) != c {
            self.added += 1;
            meet_if(self.added > 256, Tool::PaletteWraps);
            self.colours.insert(self.added % 256, c);
            self.indices.insert(Self::hash(c), self.added % 256);
        }
    }
}

/// A layer while it is decoded.
pub struct Layer<'a, 'data> {
    pub data: &'a mut SymbolDecoder<'data>,
    pub model: &'a mut Model,
    pub channels: &'a [Channel],
    /// `B`.
    pub bits: i64,
    pub width: i64,
    pub canvas: Vec<i64>,
    pub distance: i64,
    pub link: Vec<i64>,
    pub slope: Vec<i64>,
}

impl Layer<'_, '_> {
    pub fn symbol(&mut self, name: &'static str, tuple: &[i64]) -> i64 {
        self.data.symbol(&mut self.model.distributions, name, tuple)
    }

    fn number(&mut self, name: &'static str, tuple: &[i64]) -> i64 {
        let s = self.symbol(name, tuple);
        self.data.number(s)
    }

    fn back(&self, d: i64) -> i64 {
        self.canvas[self.canvas.len() - d as usize]
    }

    /// Decodes a row of kind 0, and returns it.
    pub fn tokens(&mut self, views: &[Vec<i64>; 3]) -> Vec<i64> {
        let start = self.canvas.len();
        let above = self.canvas[start - self.width as usize..].to_vec();
        let (mut before, mut last) = (7, 0);
        loop {
            let x = (self.canvas.len() - start) as i64;
            if x == self.width {
                return self.canvas[start..].to_vec();
            }
            let (w, n) = (self.back(1), self.back(self.width));
            let t = self.symbol("kind", &[before, one_if(w == n)]);
            meet_as(Tool::Token, t);
            match t {
                0..=7 => self.copy(t, x, views),
                8 => self.edge(x, &above, &mut last),
                9 => {
                    let j = self.model.index(w).min(15);
                    let h = self.symbol("high", &[j]);
                    let l = self.symbol("low", &[j, h]);
                    self.canvas.push(self.model.colour(16 * h + l));
                }
                _ => {
                    let nw = if x == 0 { w } else { self.back(self.width + 1) };
                    self.new_colour(t, before, [w, n, nw]);
                }
            }
            before = t;
        }
    }

    fn copy(&mut self, t: i64, x: i64, views: &[Vec<i64>; 3]) {
        let d = match t {
            4 => 1,
            5 => self.link[x as usize],
            6 => self.distance,
            7 => {
                let u = self.number("up", &[]);
                let d = u * self.width + unfold(self.number("across", &[one_if(u == 0)]));
                let most = self.canvas.len() as i64;
                meet_as(Tool::FarCopy, one_if(d >= 1) + one_if(d > most));
                d.clamp(1, most)
            }
            _ => self.width,
        };
        let n = self.number("length", &[t, one_if(x == 0)]);
        let room = (self.width - x).min(65535);
        meet_if(n == 0 && room < self.width - x, Tool::LongestCopy);
        for column in x..x + if n == 0 { room } else { n.min(room) } {
            let view = views.get(t as usize);
            self.canvas
                .push(view.map_or(self.back(d), |view| view[column as usize]));
        }
        if t >= 5 {
            self.distance = d;
            for column in (x - 3).max(0)..=(x + 4).min(self.width - 1) {
                self.link[column as usize] = d;
            }
        }
    }

    fn edge(&mut self, x: i64, above: &[i64], last: &mut i64) {
        let (w, a) = (self.back(1), |i: i64| above[i as usize]);
        for i in (x.max(1)..self.width).filter(|&i| a(i - 1) == w && a(i) != w) {
            let tuple = [
                one_if(i - x > 3),
                one_if(w > a(i)),
                self.slope[i as usize],
                *last,
            ];
            let s = self.symbol("edge", &tuple);
            meet_as(Tool::Edge, s);
            if s != 15 {
                let end = (i + s - 7).clamp(x, self.width - 1);
                *last = (s - 7).clamp(-3, 3);
                self.slope[end as usize] = *last;
                self.canvas.extend((x..end).map(|_| w).chain([a(i)]));
                return;
            }
        }
        meet(Tool::EdgesRunOut);
        self.canvas.extend((x..self.width).map(|_| w));
    }

    fn new_colour(&mut self, t: i64, before: i64, near: [i64; 3]) {
        let (mut colour, mut class, mut errors) = (0, t - 10, Vec::new());
        for (c, channel) in (0..).zip(self.channels) {
            let v = match (c, t) {
                (0, 10) => 0,
                (0, 11) => 1 + self.data.raw(1),
                (0, 12) => 3 + self.data.raw(1),
                (0, 13) => 5 + self.data.raw(2),
                (0, 14) => 9 + self.data.raw(3),
                (0, _) => self.number("error", &[0, before]),
                _ => {
                    class = self.symbol("error", &[c, class]);
                    self.data.number(class)
                }
            };
            let leader = channel.leader.filter(|_| channel.alike);
            let e = unfold(v) + leader.map_or(0, |leader| errors[leader]);
            errors.push(e);
            let [w, n, nw] = near.map(|colour| (colour >> (self.bits * c)) % (1 << self.bits));
            let sample = ((w + n - nw).clamp(w.min(n), w.max(n)) + e).rem_euclid(1 << self.bits);
            colour += sample << (self.bits * c);
        }
        self.model.add(colour);
        self.canvas.push(colour);
    }
}
