//! The tiling that an encoder picks when it is given none.

/// Tile columns and rows for a picture. It never depends on the number of threads.
pub fn default_grid(width: usize, height: usize, still: bool) -> (usize, usize) {
    // A still has no later frames to repay what each tile spends on learning.
    let side = if still { 1024 } else { 576 };
    let (columns, rows) = (width.div_ceil(side), height.div_ceil(side));
    if !still && columns * rows == 1 && width >= 320 && height >= 128 {
        return (2, 1);
    }
    (columns, rows)
}
