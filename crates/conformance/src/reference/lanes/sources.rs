//! "Sources and taps".

use super::PlaneState;
use super::header::PlaneHeader;
use crate::reference::container::header::Part;
use crate::reference::motion::MotionField;
use crate::reference::tiles::Tile;
use crate::reference::tools::{Tool, meet_as};
use crate::reference::{Plane, Result, reject_if};

pub const OWN: usize = 0;
pub const LAST: usize = 1;
pub const BEFORE_LAST: usize = 2;
pub const FIRST: usize = 3;
pub const PREVIOUS: usize = 4;
pub const FIRST_RESIDUALS: usize = 5;
pub const PREVIOUS_RESIDUALS: usize = 6;
pub const LAST_RESIDUALS: usize = 7;

#[rustfmt::skip]
pub const CAUSAL: [(i64, i64); 20] = [
    (-1, 0), (0, -1),
    (-1, -1), (1, -1), (-2, 0), (0, -2),
    (-2, -1), (2, -1), (-1, -2), (1, -2), (-3, 0), (0, -3),
    (-2, -2), (2, -2), (-3, -1), (-1, -3), (1, -3), (-4, 0), (0, -4), (2, -3),
];

#[rustfmt::skip]
pub const AROUND: [(i64, i64); 21] = [
    (0, 0), (-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1),
    (-2, 0), (0, -2), (2, 0), (0, 2),
    (-2, -1), (-1, -2), (1, -2), (2, -1), (-2, 1), (-1, 2), (1, 2), (2, 1),
];

pub fn is_anchor(source: usize, tap: usize) -> bool {
    tap == 0 && matches!(source, OWN | FIRST | PREVIOUS)
}

/// A decoded plane's `S` and `R`.
#[derive(Clone)]
pub struct Retained {
    pub values: Plane,
    pub residuals: Plane,
}

/// The guides of one plane.
pub struct Sources<'a> {
    pub part: Part,
    table: &'a [i64],
    /// This plane in each reference in use, with its field.
    references: Vec<(&'a Plane, &'a MotionField)>,
    first: Option<&'a Retained>,
    previous: Option<&'a Retained>,
    last: Option<&'a Retained>,
}

impl<'a> Sources<'a> {
    /// `earlier` are the planes at earlier positions, and `last` is what this plane retained.
    pub fn new(
        tile: &'a Tile,
        plane: usize,
        table: &'a [i64],
        fields: &'a [MotionField],
        earlier: &'a [PlaneState],
        last: Option<&'a Retained>,
    ) -> Self {
        let part = tile.parts[plane];
        let before = earlier.last().and_then(|state| state.retained.as_ref());
        let same_size = |other: &Plane| (other.width, other.height) == (part.width, part.height);
        Self {
            part,
            table,
            references: tile
                .references
                .iter()
                .map(|frame| &frame[plane])
                .zip(fields)
                .collect(),
            first: earlier.first().and_then(|state| state.retained.as_ref()),
            previous: before.filter(|before| earlier.len() > 1 && same_size(&before.values)),
            last: last.filter(|_| !fields.is_empty()),
        }
    }

    pub fn offered(&self, source: usize) -> bool {
        match source {
            OWN => true,
            LAST | BEFORE_LAST => self.references.len() >= source,
            FIRST | FIRST_RESIDUALS => self.first.is_some(),
            PREVIOUS | PREVIOUS_RESIDUALS => self.previous.is_some(),
            _ => self.last.is_some(),
        }
    }

    pub fn check_offered(&self, header: &PlaneHeader) -> Result<()> {
        const NOT_OFFERED: &str = "source not offered";
        for (source, &count) in header
            .counts
            .iter()
            .enumerate()
            .filter(|(_, count)| **count > 0)
        {
            reject_if(!self.offered(source), NOT_OFFERED)?;
            meet_as(Tool::Source, source as i64);
            if count
                == if source == OWN {
                    CAUSAL.len()
                } else {
                    AROUND.len()
                }
            {
                meet_as(Tool::AllTapsOfSource, source as i64);
            }
        }
        for k in 0..3 {
            let weighed = header.weights[6 + 2 * k] > 0 || header.weights[7 + 2 * k] > 0;
            reject_if(weighed && !self.offered(5 + k), NOT_OFFERED)?;
        }
        Ok(())
    }

    /// The value of a guide that is offered.
    pub fn guide(&self, source: usize, x: i64, y: i64) -> i64 {
        let offered = |guide: Option<&'a Retained>| guide.expect("the source is offered");
        match source {
            LAST | BEFORE_LAST => {
                let (plane, field) = self.references[source - LAST];
                let (x, y) = field.moved(&self.part, x, y);
                self.lane_value(plane.at_clamped(self.part.x + x, self.part.y + y))
            }
            FIRST => self.reduced(&offered(self.first).values, x, y),
            PREVIOUS => offered(self.previous).values.at_clamped(x, y),
            FIRST_RESIDUALS => self.reduced(&offered(self.first).residuals, x, y),
            PREVIOUS_RESIDUALS => offered(self.previous).residuals.at_clamped(x, y),
            LAST_RESIDUALS => {
                let (x, y) = self.references[0].1.moved(&self.part, x, y);
                offered(self.last).residuals.at_clamped(x, y)
            }
            _ => unreachable!("not a guide"),
        }
    }

    fn lane_value(&self, sample: i64) -> i64 {
        if self.table.is_empty() {
            return sample - 32768;
        }
        let rank = self.table.partition_point(|&entry| entry < sample);
        rank.min(self.table.len() - 1) as i64 - 32768
    }

    fn reduced(&self, first: &Plane, x: i64, y: i64) -> i64 {
        let Part {
            width,
            height,
            shift_x,
            shift_y,
            ..
        } = self.part;
        let (x, y) = (
            x.clamp(0, width - 1) << shift_x,
            y.clamp(0, height - 1) << shift_y,
        );
        let mut sum = 0;
        for row in [y, y + shift_y] {
            for column in x..x + (1 << shift_x) {
                sum += first.at_clamped(column, row);
            }
        }
        (sum + (1 << shift_x)) >> (shift_x + 1)
    }
}
