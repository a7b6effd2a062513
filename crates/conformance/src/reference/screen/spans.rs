//! "Spans".

use super::Layer;
use super::arithmetic::tuple;
use super::canvas::Link;
use crate::reference::Plane;
use crate::reference::operators::mag;
use crate::reference::tools::{Tool, meet, meet_as};

const SPAN: i64 = 16;
/// The kind of guess that follows the best link.
const LINKED: usize = 4;

type Guess = [i64; SPAN as usize];

fn sixteen(colour: impl Fn(i64) -> i64) -> Guess {
    std::array::from_fn(|i| colour(i as i64))
}

impl Layer<'_, '_> {
    pub fn decode_row(&mut self, y: i64) {
        self.canvas.start_row(y);
        let spans = self.canvas.width / SPAN;
        for column in 0..spans {
            self.decode_span(column as usize, y);
        }
        for x in spans * SPAN..self.canvas.width {
            self.decode_pixel(x, y, None);
        }
    }

    fn guesses(&self, x: i64, y: i64, best: Link) -> [Option<Guess>; 5] {
        let canvas = &self.canvas;
        let q = canvas.position(x, y);
        let viewed =
            |view: &Option<Plane>| view.as_ref().map(|view| sixteen(|i| view.at(x + i, y)));
        let from = |start: i64| sixteen(|i| canvas.colour(start + i));
        [
            viewed(&canvas.still_view),
            viewed(&canvas.moved_view),
            Some(from(q - canvas.stride)),
            Some(sixteen(|_| canvas.colour(q - 1))),
            (best.target(q) + SPAN <= canvas.colours.len() as i64).then(|| from(best.target(q))),
        ]
    }

    fn decode_span(&mut self, column: usize, y: i64) {
        let x = column as i64 * SPAN;
        let best = self.canvas.best_link(x);
        let guesses = self.guesses(x, y, best);

        let (mut refused, mut accepted) = (None, None);
        let mut named = Vec::new();
        for (kind, guess) in guesses.into_iter().enumerate() {
            if guess.is_none() || guess == refused {
                continue;
            }
            let streak = |column: usize| self.canvas.streaks.get(column).map_or(0, |s| s[kind]);
            let (left, above, right) = (
                streak(column.wrapping_sub(1)),
                streak(column),
                streak(column + 1),
            );
            let t = if kind != LINKED && guess == guesses[LINKED] {
                0
            } else {
                best.trust()
            };
            let counter = tuple![
                kind as i64,
                t,
                mag(above, 7),
                left.min(2),
                right > 0,
                right >= above,
                refused.is_some()
            ];
            let p = self.model.span.probability(&counter);
            named.push((kind, counter));
            if p >= self.strength.span_gate {
                if self.data.bin(p) {
                    accepted = guess.map(|guess| (kind, guess));
                    break;
                }
                meet(Tool::SpanRefused);
                refused = guess;
            }
        }

        if let Some((kind, guess)) = accepted {
            self.accept(x, y, kind, guess, best);
        } else {
            for i in 0..SPAN {
                let suspect = refused.map(|guess| guess[i as usize]);
                self.decode_pixel(x + i, y, suspect);
                if suspect != Some(self.canvas.at(x + i, y)) {
                    refused = None;
                }
            }
        }

        let colours = sixteen(|i| self.canvas.at(x + i, y));
        let right = guesses.map(|guess| guess == Some(colours));
        for (kind, counter) in named {
            self.model.span.learn(counter, right[kind]);
        }
        for (streak, right) in self.canvas.streaks[column].iter_mut().zip(right) {
            *streak = if right { (*streak + 1).min(255) } else { 0 };
        }
    }

    fn accept(&mut self, x: i64, y: i64, kind: usize, guess: Guess, best: Link) {
        meet_as(Tool::Span, kind as i64);
        let canvas = &mut self.canvas;
        for (i, colour) in (0..).zip(guess) {
            canvas.set(x + i, y, colour);
        }
        let down = &mut canvas.down[x as usize..(x + SPAN) as usize];
        for link in down.iter_mut().chain([&mut canvas.across]) {
            if kind == LINKED {
                *link = best;
            } else {
                link.score /= 2;
            }
        }
    }
}
