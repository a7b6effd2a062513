//! "A pixel", "Sources" and "An attempt".

use super::Layer;
use super::arithmetic::{Inputs, Memory, Tuple, hash, top_bits, tuple};
use super::canvas::{Link, N, NE, NN, NW, W, WW, at_neighbour};
use crate::reference::Plane;
use crate::reference::operators::{flags, one_if, u32};
use crate::reference::tools::{Tool, meet, meet_as};

/// What is known of the pixel being decoded.
pub struct Pixel {
    pub x: i64,
    pub y: i64,
    pub n: [i64; 24],
    pub key: [i64; 25],
    pub copies: [i64; 2],
    /// `S`.
    pub surprise: i64,
    pub past: Past,
    suspect: Option<i64>,
    pub refused: Vec<i64>,
    sources: Vec<Source>,
}

/// `A`, `P`, `PW` and `PN`.
#[derive(Default)]
pub struct Past {
    agreement: i64,
    pub here: i64,
    pub west: i64,
    pub north: i64,
}

pub struct Source {
    number: usize,
    pub colour: i64,
    state: i64,
    silent: bool,
    counter: Tuple,
    pub reliability: i64,
}

impl Pixel {
    fn is_open(&self, source: &Source) -> bool {
        !source.silent && !self.refused.contains(&source.colour)
    }

    /// The best of the open sources whose colours pass a test.
    pub fn best_source(&self, test: impl Fn(i64) -> bool) -> Option<&Source> {
        let open = self
            .sources
            .iter()
            .filter(|source| self.is_open(source) && test(source.colour));
        open.min_by_key(|source| (-source.reliability, source.number))
    }
}

impl Layer<'_, '_> {
    pub fn decode_pixel(&mut self, x: i64, y: i64, suspect: Option<i64>) {
        let mut pixel = self.survey(x, y, suspect);
        let (n, past) = (pixel.n, &pixel.past);
        let best = self.canvas.best_link(x);
        let o = if best.score > 0 {
            self.canvas.colour(best.target(self.canvas.position(x, y)))
        } else if n[N] == n[NW] {
            n[W]
        } else {
            n[N]
        };
        let counter = tuple![
            o == n[W],
            o == n[N],
            o == n[NW],
            o == n[NE],
            o == pixel.copies[0],
            o == pixel.copies[1],
            past.agreement == 4,
            past.agreement > 0 && o == past.here,
            suspect == Some(o),
            suspect == Some(o) && x % 16 >= 12,
            pixel.surprise.min(3),
            best.trust(),
        ];
        let p = self.model.obvious.probability(&counter);
        let mut is_obvious = false;
        if p >= self.strength.obvious_gate {
            is_obvious = self.data.bin(p);
            meet_as(Tool::Obvious, one_if(is_obvious));
            if !is_obvious {
                pixel.refused.push(o);
            }
        }
        let (colour, found) = if is_obvious {
            (o, None)
        } else {
            self.decode_from_sources(&mut pixel)
        };
        self.model.obvious.learn(counter, colour == o);
        self.update_links(&pixel, colour, found);
        self.canvas.set(x, y, colour);
    }

    fn survey(&self, x: i64, y: i64, suspect: Option<i64>) -> Pixel {
        let canvas = &self.canvas;
        let n = canvas.neighbours(x, y);
        let mut key = [hash(0, self.guides.at(x, y)); 25];
        let mut f = 0;
        for i in 0..24 {
            f = hash(f, 0);
            key[i + 1] = key[i].wrapping_add((f | 1).wrapping_mul(n[i] + 1));
        }
        let past_in = |view: &Plane| Past {
            agreement: 1 + [W, N, NE]
                .map(|i| one_if(at_neighbour(view, x, y, i) == n[i]))
                .iter()
                .sum::<i64>(),
            here: view.at(x, y),
            west: at_neighbour(view, x, y, W),
            north: at_neighbour(view, x, y, N),
        };
        let [still, moved] = [&canvas.still_view, &canvas.moved_view]
            .map(|view| view.as_ref().map(past_in).unwrap_or_default());
        let links = [canvas.down[x as usize], canvas.across];
        Pixel {
            x,
            y,
            n,
            key,
            copies: links.map(|link| canvas.colour(link.target(canvas.position(x, y)))),
            surprise: [W, N, NW, NE]
                .map(|i| at_neighbour(&canvas.surprises, x, y, i))
                .iter()
                .sum(),
            past: if moved.agreement > still.agreement {
                moved
            } else {
                still
            },
            suspect,
            refused: Vec::new(),
            sources: Vec::new(),
        }
    }

    /// Steps 2 to 5. Returns the colour and the found link.
    fn decode_from_sources(&mut self, pixel: &mut Pixel) -> (i64, Option<Link>) {
        let keys: Vec<i64> = self
            .strength
            .orders
            .iter()
            .map(|&k| hash(0, pixel.key[k]))
            .collect();
        let memories: Vec<_> = keys
            .iter()
            .map(|&key| self.model.colour_memories.read(key))
            .collect();
        pixel.sources = self.gather_sources(pixel, &memories);

        let (colour, surprise) = match self.attempts(pixel) {
            Some(colour) => (colour, one_if(!pixel.refused.is_empty())),
            None => (self.spell_out(pixel), 2),
        };
        meet_as(Tool::Refused, pixel.refused.len() as i64);
        self.canvas.surprises.set(pixel.x, pixel.y, surprise);

        for source in pixel.sources.drain(..) {
            self.model
                .reliability
                .learn(source.counter, source.colour == colour);
        }
        let q = self.canvas.position(pixel.x, pixel.y);
        let (mut found, mut largest) = (None, 0);
        for ((&k, key), mut memory) in self.strength.orders.iter().zip(keys).zip(memories) {
            if memory.c0 > 0 && memory.v0 == colour && k > largest {
                meet(Tool::FoundLink);
                largest = k;
                found = Some(Link {
                    distance: u32(q - memory.position),
                    score: k as i64 / 2,
                });
            }
            memory.learn(colour, q);
            self.model.colour_memories.write(key, memory);
        }
        (colour, found)
    }

    fn gather_sources(&self, pixel: &Pixel, memories: &[Memory]) -> Vec<Source> {
        const R: [i64; 9] = [0, 1, 1, 2, 2, 2, 2, 3, 3];
        let Pixel {
            n, copies, past, ..
        } = pixel;
        let edges = flags([
            n[W] == n[NW],
            n[N] == n[NW],
            n[N] == n[NE],
            n[W] == n[WW],
            n[N] == n[NN],
        ]);
        let copy = |link: Link, colour: i64| {
            let alike = flags([copies[0] == copies[1], colour == n[W] || colour == n[N]]);
            (colour, 4 * link.trust() + alike, false)
        };
        let mut rows = vec![
            copy(self.canvas.down[pixel.x as usize], copies[0]),
            copy(self.canvas.across, copies[1]),
            (
                past.here,
                4 * past.agreement + edges % 4,
                past.agreement == 0,
            ),
            (n[W], edges, false),
            (n[N], edges, false),
        ];
        rows.extend(
            memories
                .iter()
                .map(|memory| (memory.v0, memory.state(), memory.c0 == 0)),
        );
        if self.strength.heavy {
            rows.extend(
                memories
                    .iter()
                    .map(|memory| (memory.v1, memory.state(), memory.c1 == 0)),
            );
            let gradient =
                (n[W] + n[N] - n[NW]).rem_euclid(1 << (self.bits * self.channels.len() as i64));
            rows.extend([n[NE], n[NW], gradient].map(|colour| (colour, edges, false)));
        }
        let source = |(number, (colour, state, silent)): (usize, (i64, i64, bool))| {
            let counter = tuple![number as i64, R[pixel.surprise as usize], state];
            let reliability = self.model.reliability.probability(&counter);
            Source {
                number,
                colour,
                state,
                silent,
                counter,
                reliability,
            }
        };
        rows.into_iter().enumerate().map(source).collect()
    }

    /// Step 3.
    fn attempts(&mut self, pixel: &mut Pixel) -> Option<i64> {
        while pixel.refused.len() < 4 {
            let least = if pixel.refused.is_empty() {
                16384
            } else {
                10240
            };
            let lead = pixel
                .best_source(|_| true)
                .filter(|lead| lead.reliability >= least)?;
            meet_as(
                if self.strength.heavy {
                    Tool::HeavyLead
                } else {
                    Tool::LightLead
                },
                lead.number as i64,
            );
            if self.attempt(pixel, lead) {
                return Some(lead.colour);
            }
            pixel.refused.push(lead.colour);
        }
        None
    }

    fn attempt(&mut self, pixel: &Pixel, lead: &Source) -> bool {
        let Pixel {
            x,
            n,
            key,
            sources,
            surprise,
            past,
            ..
        } = pixel;
        let (c, number) = (lead.colour, lead.number as i64);
        let a = pixel.refused.len() as i64;
        let r = one_if(a > 0);
        let vote =
            |s: usize| one_if(pixel.is_open(&sources[s])) * (1 + one_if(sources[s].colour == c));
        let is_for = |s: usize| vote(s) == 2;
        let shape = |k: usize| flags(n[..k].iter().map(|&colour| colour == c));
        let u = match pixel.suspect {
            None => 0,
            Some(suspect) if suspect != c => 1,
            Some(_) => 2 + x % 16 / 2,
        };
        let mut inputs = Inputs {
            contexts: vec![
                tuple![number, lead.state, a],
                tuple![shape(10), a],
                tuple![
                    flags((0..=7).map(is_for)),
                    vote(5) > 0,
                    vote(6) > 0,
                    vote(7) > 0,
                    r
                ],
                tuple![
                    u,
                    *surprise,
                    self.canvas.down[*x as usize].trust(),
                    is_for(0),
                    r
                ],
            ],
            logits: Vec::new(),
            selectors: vec![tuple![number, r]],
        };
        if !self.strength.heavy {
            return self.model.attempt_mixer.decode(self.data, inputs);
        }

        let with = |k: i64| hash(k, 2 * c + r);
        inputs.contexts.extend([
            tuple![vote(1), sources[1].state, vote(2), past.agreement, r],
            tuple![flags((5..=12).map(is_for)), is_for(0), is_for(1), r],
            tuple![top_bits(with(key[1] ^ shape(4)), 12)],
            tuple![top_bits(with(0), 12)],
        ]);
        for i in 0..=7 {
            let verdict = if is_for(13 + i) { 3 } else { vote(5 + i) };
            inputs
                .contexts
                .push(tuple![verdict, sources[5 + i].state, a, shape(2)]);
        }
        inputs
            .selectors
            .extend([tuple![*surprise, a], tuple![shape(6)]]);
        let rel = |k: usize| {
            n[..k]
                .iter()
                .fold(0, |rel, colour| hash(rel, u32(colour - c)))
        };
        let keys = [
            with(key[2]),
            with(key[6]),
            with(hash(n[N], n[NN])),
            with(hash(pixel.copies[0], past.here) ^ key[0]),
            with(hash(x / 8, 0)),
            hash(rel(4), r),
            hash(rel(10), r),
            hash(shape(24), r),
        ];
        let tallies = &mut self.model.tallies;
        tallies.find(&keys);
        inputs
            .logits
            .extend(keys.map(|key| tallies.found(key).logit()));
        let bin = self.model.attempt_mixer.decode(self.data, inputs);
        for key in keys {
            tallies.found(key).learn(bin);
        }
        bin
    }

    fn update_links(&mut self, pixel: &Pixel, colour: i64, found: Option<Link>) {
        let (across, down) = (
            &mut self.canvas.across,
            &mut self.canvas.down[pixel.x as usize],
        );
        let mut winner = found;
        for (link, copy) in [(*across, pixel.copies[1]), (*down, pixel.copies[0])] {
            if copy == colour && winner.is_none_or(|winner| link.score >= winner.score) {
                winner = Some(link);
            }
        }
        let Some(winner) = winner else {
            across.score /= 4;
            down.score /= 4;
            return;
        };
        let differs = colour != pixel.n[W] && colour != pixel.n[N];
        let rewarded = |link: Link| Link {
            score: if differs {
                (link.score + 8).min(63)
            } else {
                (link.score - 1).max(0)
            },
            ..link
        };
        *across = rewarded(winner);
        *down = if pixel.copies[0] == colour {
            rewarded(*down)
        } else {
            *across
        };
    }
}
