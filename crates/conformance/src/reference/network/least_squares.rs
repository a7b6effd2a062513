//! "Least squares".

use super::LANES;
use super::arithmetic::{limit, max, two_to};

pub struct Constants {
    cell: i64,
    ahead: usize,
    up: f32,
    side: f32,
    ridge: f32,
}

pub const WIDE: Constants = Constants {
    cell: 8,
    ahead: 1,
    up: 0.89,
    side: 0.5,
    ridge: 4.0,
};
pub const NEAR: Constants = Constants {
    cell: 1,
    ahead: 3,
    up: 0.75,
    side: 0.75,
    ridge: 1.5,
};

/// Row `i` has the entries 0 to `i`.
type Matrix = Vec<Vec<f32>>;

fn zeros(n: usize) -> Matrix {
    (0..=n).map(|i| vec![0.0; i + 1]).collect()
}

/// Sets each entry from its value and its indices.
fn update(matrix: &mut Matrix, entry: impl Fn(f32, usize, usize) -> f32) {
    for (i, row) in matrix.iter_mut().enumerate() {
        for j in 0..=i {
            row[j] = entry(row[j], i, j);
        }
    }
}

#[derive(Clone)]
struct Lane {
    /// `L`.
    left: Matrix,
    coefficients: Vec<f32>,
    /// `z` and its weight, for each sample of the cell so far.
    noted: Vec<(Vec<f32>, f32)>,
}

#[derive(Clone)]
pub struct Predictor {
    constants: &'static Constants,
    n: usize,
    /// `K`, as far as it has been needed.
    cells: Vec<Matrix>,
    lanes: Vec<Lane>,
}

impl Predictor {
    pub fn new(constants: &'static Constants, n: usize) -> Self {
        let lane = Lane {
            left: zeros(n),
            coefficients: vec![0.0; n],
            noted: Vec::new(),
        };
        Self {
            constants,
            n,
            cells: Vec::new(),
            lanes: vec![lane; LANES],
        }
    }

    /// `continues` says that the sample to the left is modelled.
    pub fn coefficients(&mut self, lane: usize, x: i64, continues: bool) -> &[f32] {
        if !continues {
            self.lanes[lane].left = zeros(self.n);
        }
        if x % self.constants.cell == 0 {
            self.fit(lane, (x / self.constants.cell) as usize);
        }
        &self.lanes[lane].coefficients
    }

    fn fit(&mut self, lane: usize, c: usize) {
        let (
            n,
            &Constants {
                ahead, side, ridge, ..
            },
        ) = (self.n, self.constants);
        while self.cells.len() <= c + ahead {
            self.cells.push(zeros(n));
        }
        let Lane {
            left,
            coefficients: k,
            ..
        } = &mut self.lanes[lane];
        let mut u = self.cells[c + ahead].clone();
        for a in (0..ahead).rev() {
            update(&mut u, |entry, i, j| entry * side + self.cells[c + a][i][j]);
        }
        update(&mut u, |entry, i, j| entry + left[i][j]);

        let mut inverse = vec![0.0; n];
        for j in 0..n {
            u[j][j] = u[j][j] * (1.0 + two_to(-16)) + ridge;
            let m: Vec<f32> = (0..j).map(|q| u[j][q] * inverse[q]).collect();
            for row in &mut u[j..] {
                row[j] = (0..j).fold(row[j], |entry, q| entry - row[q] * m[q]);
            }
            inverse[j] = 1.0 / max(u[j][j], ridge);
        }
        for i in (0..n).rev() {
            k[i] = limit(u[n][i] * inverse[i], 8.0);
            for j in 0..i {
                u[n][j] -= u[i][j] * k[i];
            }
        }
    }

    pub fn learn(&mut self, lane: usize, x: i64, ends_row: bool, z: Vec<f32>, weight: f32) {
        let &Constants { cell, up, side, .. } = self.constants;
        let Lane { left, noted, .. } = &mut self.lanes[lane];
        noted.push((z, weight));
        if ends_row || (x + 1) % cell == 0 {
            let matrix = &mut self.cells[(x / cell) as usize];
            update(matrix, |entry, _, _| entry * up + two_to(-30));
            for (z, weight) in noted.drain(..) {
                update(matrix, |entry, i, j| entry + z[i] * (z[j] * weight));
            }
            update(left, |entry, i, j| (entry + matrix[i][j]) * side);
        }
    }
}
