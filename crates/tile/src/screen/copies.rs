//! Follows repeats of earlier parts of the picture, at no cost in side information.
//!
//! Each pixel inherits two links: from the pixel above and from the one on its left. Those that
//! prove right are handed on, so a link found at the top of a letter spreads over the rest of it.

/// Links that each pixel inherits.
pub const LINKS: usize = 2;

/// A link's score rises by this for each detail that it foretells, and sinks by 1 for any other
/// pixel, so that between two letters the nearer one's link wins.
const REWARD: u32 = 8;
const TOP_SCORE: u32 = 63;

/// A guess that the picture repeats what lies `distance` positions earlier on the canvas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// Modulo 2^32: in video, later positions still hold the previous frame.
    pub distance: u32,
    /// How much detail the link has lately foretold: 0 to 63.
    pub score: u32,
}

impl Link {
    /// The position that the pixel at `position` would repeat.
    #[inline(always)]
    pub fn source(self, position: usize) -> usize {
        (position as u32).wrapping_sub(self.distance) as usize
    }

    /// The score as a context: 0 to 6.
    #[inline(always)]
    pub fn trust(self) -> usize {
        super::context::magnitude(self.score, 6)
    }

    #[inline(always)]
    fn rewarded(self, detail: bool) -> Self {
        let score = if detail {
            (self.score + REWARD).min(TOP_SCORE)
        } else {
            self.score.saturating_sub(1)
        };
        Self { score, ..self }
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
            down: vec![across; width],
        }
    }

    /// Starts a row, whose first pixel has nothing on its left.
    pub fn begin_row(&mut self) {
        self.across = self.down[0];
    }

    /// The links that the pixel in column `x` inherits.
    #[inline(always)]
    pub fn links(&self, x: usize) -> [Link; LINKS] {
        [self.down[x], self.across]
    }

    /// The one of `links` with the higher score, or the first.
    #[inline(always)]
    pub fn best([down, across]: [Link; LINKS]) -> Link {
        if across.score > down.score {
            across
        } else {
            down
        }
    }

    /// Hands on the links that were `right` about column `x`, or one newly `found`.
    /// A pixel is `detail` if it differs from those above and on its left.
    #[inline(always)]
    pub fn update(&mut self, x: usize, right: [bool; LINKS], found: Option<Link>, detail: bool) {
        let [down, across] = self.links(x);
        let mut winner = found;
        for (link, right) in [(across, right[1]), (down, right[0])] {
            if right && winner.is_none_or(|winner| link.score >= winner.score) {
                winner = Some(link);
            }
        }
        if let Some(winner) = winner {
            self.across = winner.rewarded(detail);
            self.down[x] = if right[0] {
                down.rewarded(detail)
            } else {
                self.across
            };
        } else {
            self.across.score /= 4;
            self.down[x].score /= 4;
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
