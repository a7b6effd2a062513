//! Motion vectors in the stream, for every method that has them.

use rcv_entropy::adaptive::{Flag, Number};
use rcv_entropy::binary::BinCoder;
use rcv_predict::motion::{MotionField, Vector};

/// The adaptive state that codes one reference's motion fields.
#[derive(Clone, Debug, Default)]
pub struct MotionModel {
    as_left: [[Flag; 2]; 2],
    as_above: Flag,
    across: Number,
    down: [Number; 2],
}

impl MotionModel {
    /// Codes `field`. A decoder passes one of the right size, which is overwritten.
    pub fn code(&mut self, coder: &mut impl BinCoder, field: &mut MotionField) {
        let mut changed = false;
        for (index, (column, row)) in field.blocks().enumerate() {
            let [left, above] = field.neighbours(column, row);
            let vector = field.vectors[index];
            changed = !self.as_left[usize::from(left == above)][usize::from(changed)]
                .code(coder, vector == left);
            field.vectors[index] = if !changed {
                left
            } else if left != above && self.as_above.code(coder, vector == above) {
                above
            } else {
                let x = self
                    .across
                    .code_signed(coder, vector.x.wrapping_sub(left.x));
                let y = self.down[usize::from(x == 0)]
                    .code_signed(coder, vector.y.wrapping_sub(left.y));
                left.plus(Vector { x, y })
            };
        }
    }
}
