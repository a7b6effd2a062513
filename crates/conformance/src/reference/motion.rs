//! "Motion fields".

use super::binary::{BinaryDecoder, Flag, Number};
use super::container::header::Part;
use super::operators::{ceil, s16};
use super::tools::{Tool, meet_as};

pub type Vector = (i64, i64);

#[derive(Clone, Default)]
pub struct MotionModel {
    pub as_left: [[Flag; 2]; 2],
    pub as_above: Flag,
    pub across: Number,
    pub down: [Number; 2],
}

pub struct MotionField {
    columns: usize,
    pub blocks: usize,
    pub vectors: Vec<Vector>,
}

impl MotionField {
    /// A field with no vectors yet, for the tile's part of plane 0.
    pub fn new(part: &Part) -> Self {
        let columns = ceil(part.width, 16) as usize;
        let blocks = columns * ceil(part.height, 16) as usize;
        Self {
            columns,
            blocks,
            vectors: Vec::new(),
        }
    }

    /// `left` and `above` for the next block.
    pub fn neighbours(&self) -> (Vector, Vector) {
        let i = self.vectors.len();
        let left = (!i.is_multiple_of(self.columns)).then(|| self.vectors[i - 1]);
        let above = (i >= self.columns).then(|| self.vectors[i - self.columns]);
        (
            left.or(above).unwrap_or((0, 0)),
            above.or(left).unwrap_or((0, 0)),
        )
    }

    pub fn decode(side: &mut BinaryDecoder, model: &mut MotionModel, part: &Part) -> Self {
        let mut field = Self::new(part);
        let mut changed = false;
        for _ in 0..field.blocks {
            let (left, above) = field.neighbours();
            changed = !side.flag(&mut model.as_left[(left == above) as usize][changed as usize]);
            let (way, vector) = if !changed {
                (0, left)
            } else if left != above && side.flag(&mut model.as_above) {
                (1, above)
            } else {
                let dx = side.signed(&mut model.across);
                let dy = side.signed(&mut model.down[(dx == 0) as usize]);
                (2, (s16(left.0 + dx), s16(left.1 + dy)))
            };
            meet_as(Tool::Motion, way);
            field.vectors.push(vector);
        }
        field
    }

    pub fn at_clamped(&self, column: i64, row: i64) -> Vector {
        let column = (column.max(0) as usize).min(self.columns - 1);
        let row = (row.max(0) as usize).min(self.blocks / self.columns - 1);
        self.vectors[row * self.columns + column]
    }

    /// `(x, y)` plus the displacement at the nearest position within `part`.
    pub fn moved(&self, part: &Part, x: i64, y: i64) -> (i64, i64) {
        let column = (x.clamp(0, part.width - 1) << part.shift_x) / 16;
        let row = (y.clamp(0, part.height - 1) << part.shift_y) / 16;
        let (dx, dy) = self.at_clamped(column, row);
        (x + dx / (1 << part.shift_x), y + dy / (1 << part.shift_y))
    }
}
