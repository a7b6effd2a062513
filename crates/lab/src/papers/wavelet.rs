//! The 9/7 wavelet transform and a dead-zone quantizer: the source in the context quantizer's paper.

use super::data::Picture;

/// Times that the low band is split.
const OCTAVES: usize = 5;

/// The lifting steps of the Cohen-Daubechies-Feauveau 9/7 filter, odd samples first.
const LIFTING: [f32; 4] = [-1.586_134_3, -0.052_980_12, 0.882_911_1, 0.443_506_87];

/// Scales the bands so that the transform is nearly orthonormal.
const GAIN: f32 = 1.149_604_4;

/// One band's coefficients, row after row.
pub struct Band {
    pub width: usize,
    pub coefficients: Vec<f32>,
}

impl Band {
    /// Steps of `threshold`, rounded towards zero, so the zero step is twice as wide as the others.
    pub fn quantize(&self, threshold: f32) -> Vec<i32> {
        self.coefficients
            .iter()
            .map(|c| (c / threshold) as i32)
            .collect()
    }

    /// Filters the rows, and returns the low and high halves transposed.
    fn split(&self) -> [Self; 2] {
        let mut lifted = self.coefficients.clone();
        lifted.chunks_mut(self.width).for_each(lift);
        [(0, GAIN), (1, 1.0 / GAIN)].map(|(parity, gain)| {
            let column = |x: usize| lifted[x..].iter().step_by(self.width).map(|c| c * gain);
            Self {
                width: lifted.len() / self.width,
                coefficients: (parity..self.width).step_by(2).flat_map(column).collect(),
            }
        })
    }
}

/// Leaves the low band in the even places and the high band in the odd ones. The ends are mirrored.
fn lift(row: &mut [f32]) {
    let last = row.len() - 1;
    for (step, factor) in LIFTING.into_iter().enumerate() {
        for i in (1 - step % 2..=last).step_by(2) {
            row[i] += factor * (row[i.abs_diff(1)] + row[last - last.abs_diff(i + 1)]);
        }
    }
}

/// The picture's bands, finest first.
pub fn transform(picture: &Picture) -> Vec<Band> {
    let coefficients = picture
        .samples
        .iter()
        .map(|&s| f32::from(s) - 128.0)
        .collect();
    let (mut low, mut bands) = (
        Band {
            width: picture.width,
            coefficients,
        },
        Vec::new(),
    );
    for _ in 0..OCTAVES {
        if low.width > 1 && low.coefficients.len() > low.width {
            let [[low_low, low_high], [high_low, high_high]] = low.split().map(|half| half.split());
            bands.extend([high_high, high_low, low_high]);
            low = low_low;
        }
    }
    bands.push(low);
    bands
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impulse_gives_the_published_low_pass_taps() {
        let taps = [0.852_699, 0.377_403, -0.110_624, -0.023_849, 0.037_828, 0.0];
        for (distance, tap) in taps.into_iter().enumerate() {
            let mut row = [0.0; 32];
            row[16 + distance] = 1.0;
            lift(&mut row);
            assert!((row[16] * GAIN - tap).abs() < 1e-5, "{distance}");
        }
    }

    #[test]
    fn a_flat_picture_of_any_size_is_all_in_the_low_band() {
        for (width, height) in [(1, 1), (2, 9), (37, 5), (64, 64)] {
            let samples = vec![228; width * height];
            let bands = transform(&Picture {
                name: String::new(),
                width,
                samples,
            });
            let values: Vec<_> = bands.iter().flat_map(|band| band.quantize(1.0)).collect();
            let low = bands[bands.len() - 1].coefficients.len();
            assert_eq!(values.len(), width * height);
            assert_eq!(
                values.iter().position(|&v| v != 0),
                Some(values.len() - low)
            );
        }
    }
}
