//! A picture like a screenshot: flat panels, a gradient, repeated glyphs and a bar chart.

use fastrand::Rng;

type Colour = [u8; 3];

const WIDTH: usize = 320;
const HEIGHT: usize = 200;
/// A glyph's cell, spacing included.
const GLYPH_WIDTH: usize = 6;
const GLYPH_HEIGHT: usize = 7;
const INK: Colour = [36, 41, 47];
const ACCENT: Colour = [9, 105, 218];
const PAPER: Colour = [255, 255, 255];

/// A made-up letter: a few strokes, as `(x, y, width, height)`.
type Glyph = Vec<(usize, usize, usize, usize)>;

struct Canvas {
    pixels: Vec<Colour>,
    font: Vec<Glyph>,
}

impl Canvas {
    fn fill(&mut self, x: usize, y: usize, width: usize, height: usize, colour: Colour) {
        for row in y..y + height {
            self.pixels[row * WIDTH + x..][..width].fill(colour);
        }
    }

    fn text(&mut self, x: usize, y: usize, letters: usize, colour: Colour, rng: &mut Rng) {
        for letter in 0..letters {
            // One cell in six is a space.
            if rng.u8(..6) > 0 {
                for (dx, dy, width, height) in self.font[rng.usize(..self.font.len())].clone() {
                    self.fill(x + letter * GLYPH_WIDTH + dx, y + dy, width, height, colour);
                }
            }
        }
    }
}

fn glyph(rng: &mut Rng) -> Glyph {
    let top = rng.usize(..2) * 2;
    let stem = (rng.usize(..3) * 2, top, 1, GLYPH_HEIGHT - top);
    let bars = (0..rng.usize(1..4)).map(|_| (0, 2 + rng.usize(..3) * 2, rng.usize(3..6), 1));
    bars.chain([stem]).collect()
}

/// The picture's size and its interleaved 8-bit RGB samples.
pub fn draw(rng: &mut Rng) -> ((usize, usize), Vec<u8>) {
    let mut canvas = Canvas {
        pixels: vec![PAPER; WIDTH * HEIGHT],
        font: (0..26).map(|_| glyph(rng)).collect(),
    };
    for y in 0..17 {
        canvas.fill(0, y.into(), WIDTH, 1, [70 - y, 110 - 2 * y, 180 - 3 * y]);
    }
    canvas.text(8, 5, 18, PAPER, rng);

    canvas.fill(0, 17, 76, HEIGHT - 17, [238, 240, 243]);
    for y in (26..HEIGHT - 12).step_by(14) {
        canvas.fill(6, y, 7, 7, [240, 180, 60]);
        canvas.text(18, y, rng.usize(4..10), INK, rng);
    }

    for y in (26..124).step_by(11) {
        let colour = if rng.u8(..4) == 0 { ACCENT } else { INK };
        canvas.text(84, y, rng.usize(24..39), colour, rng);
    }

    for y in (132..=192).step_by(15) {
        canvas.fill(84, y, 228, 1, [208, 215, 222]);
    }
    for x in (90..300).step_by(16) {
        let height = rng.usize(8..58);
        canvas.fill(x, 192 - height, 11, height, ACCENT);
    }
    ((WIDTH, HEIGHT), canvas.pixels.concat())
}
