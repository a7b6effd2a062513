//! Follows repeats of earlier parts of the picture, at no cost in side information.
//!
//! Each pixel inherits three links: from the pixel on its left, from the one above, and from one
//! further right in the row above. The best of those that prove right is handed on, so a link
//! found at the top of a letter spreads over the rest of it.

/// Links that each pixel inherits.
pub const LINKS: usize = 3;

/// How far to the right the third link comes from.
const AHEAD: usize = 4;

/// A guess that the picture repeats what lies `distance` positions earlier on the canvas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// Modulo 2^32: in video, later positions still hold the previous frame.
    pub distance: u32,
    /// How much detail the link has lately foretold: 0 to 255.
    pub score: u32,
}

impl Link {
    /// The position that the pixel at `position` would repeat.
    #[inline(always)]
    pub fn source(self, position: usize) -> usize {
        (position as u32).wrapping_sub(self.distance) as usize
    }
}

/// The links of the last pixel and of every column.
pub struct Copies {
    across: Link,
    down: Vec<Link>,
}

impl Copies {
    /// Links that point one row up.
    pub fn new(width: usize, stride: usize) -> Self {
        let across = Link {
            distance: stride as u32,
            score: 0,
        };
        Self {
            across,
            down: vec![across; width + AHEAD],
        }
    }

    /// Starts a row, whose first pixel has nothing on its left.
    pub fn begin_row(&mut self) {
        self.across = self.down[0];
    }

    /// The links that the pixel in column `x` inherits.
    #[inline(always)]
    pub fn links(&self, x: usize) -> [Link; LINKS] {
        [self.down[x], self.across, self.down[x + AHEAD]]
    }

    /// The first of [`Self::links`] with the highest score.
    #[inline(always)]
    pub fn best(links: &[Link; LINKS]) -> Link {
        links[1..].iter().fold(
            links[0],
            |best, &link| if link.score > best.score { link } else { best },
        )
    }

    /// Hands on the best link that was `right` about column `x`, or else one newly `found`.
    /// A pixel is `detail` if its neighbours could not have foretold it.
    #[inline(always)]
    pub fn update(&mut self, x: usize, right: [bool; LINKS], found: Option<Link>, detail: bool) {
        let links = self.links(x);
        let mut winner = found;
        for i in (0..LINKS).rev() {
            if right[i] && winner.is_none_or(|winner| links[i].score >= winner.score) {
                winner = Some(links[i]);
            }
        }
        match winner {
            Some(mut link) => {
                link.score = if detail {
                    (link.score + 8).min(255)
                } else {
                    link.score.saturating_sub(1)
                };
                self.across = link;
                self.down[x] = if right[0]
                    && links[0].distance != link.distance
                    && links[0].score > link.score
                {
                    links[0]
                } else {
                    link
                };
            }
            None => {
                self.across.score >>= 2;
                self.down[x].score >>= 2;
            }
        }
    }

    /// Passes over `length` columns from `x`, which were copied through `link` or held no detail.
    #[inline(always)]
    pub fn skip(&mut self, x: usize, length: usize, link: Option<Link>) {
        let down = &mut self.down[x..][..length];
        if let Some(link) = link {
            self.across = link;
            down.fill(link);
        } else {
            self.across.score /= 2;
            down.iter_mut().for_each(|link| link.score /= 2);
        }
    }
}
