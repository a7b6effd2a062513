//! The figures of one set: sizes and speeds, their means, and the worst file.

use super::corpus::Sizes;
use super::trial::Outcome;

/// ffmpeg's overhead varies by about this share, so a shorter time on top of it is no measurement.
const OVERHEAD_NOISE: f64 = 0.1;

/// A figure for encoding and one for decoding.
pub type Pair<T = f64> = [Option<T>; 2];

/// One codec on one file.
pub struct Row {
    pub file: String,
    pub codec: String,
    pub samples: u64,
    /// The bytes that the samples take.
    pub raw_bytes: u64,
    pub outcome: Outcome,
}

/// A ratio over a set, and the file on which it is least flattering.
pub struct Spread<'a> {
    pub mean: f64,
    pub worst: f64,
    pub worst_file: &'a str,
}

/// The rows of one set.
pub struct Table {
    pub name: String,
    pub rows: Vec<Row>,
    pub listed: Sizes,
}

pub fn is_rcv(codec: &str) -> bool {
    codec.starts_with("rcv")
}

/// The sum of a figure over `rows`, if each has it.
fn total(rows: &[&Row], figure: impl Fn(&Outcome) -> Option<f64>) -> Option<f64> {
    let sum: Option<f64> = rows.iter().map(|row| figure(&row.outcome)).sum();
    sum.filter(|&sum| sum > 0.0)
}

/// Megabytes of samples a second of CPU time, over all of `rows`.
pub fn speed(rows: &[&Row]) -> Pair {
    let megabytes: f64 = rows.iter().map(|row| row.raw_bytes as f64 / 1e6).sum();
    [0, 1].map(|way| {
        let overhead = total(rows, |it| Some(it.overhead?[way].cpu)).unwrap_or(0.0);
        let net = total(rows, |it| Some(it.single?[way].cpu))? - overhead;
        (net > overhead * OVERHEAD_NOISE).then_some(megabytes / net)
    })
}

/// Wall time on one thread over that on several.
pub fn gain(rows: &[&Row]) -> Pair {
    [0, 1].map(|way| {
        let single = total(rows, |it| Some(it.single?[way].wall))?;
        Some(single / total(rows, |it| Some(it.threaded?[way].wall))?)
    })
}

pub fn peak_megabytes(rows: &[&Row]) -> Pair {
    [0, 1].map(|way| {
        let pairs = rows
            .iter()
            .flat_map(|row| [row.outcome.single, row.outcome.threaded]);
        let peaks = pairs.flatten().map(|pair| pair[way].peak / 1e6);
        peaks.filter(|&peak| peak > 0.0).reduce(f64::max)
    })
}

/// The speed of `ours` over that of `theirs`.
pub fn speed_ratio(ours: &[&Row], theirs: &[&Row]) -> Pair {
    let (ours, theirs) = (speed(ours), speed(theirs));
    [0, 1].map(|way| Some(ours[way]? / theirs[way]?))
}

impl Table {
    /// The codecs that have a row, in the order they ran.
    pub fn codecs(&self) -> Vec<&str> {
        let mut codecs = Vec::new();
        for row in &self.rows {
            if !codecs.contains(&row.codec.as_str()) {
                codecs.push(&row.codec);
            }
        }
        codecs
    }

    pub fn rows_of(&self, codec: &str) -> Vec<&Row> {
        self.rows.iter().filter(|row| row.codec == codec).collect()
    }

    fn find(&self, file: &str, codec: &str) -> Option<&Row> {
        (self.rows.iter()).find(|row| row.file == file && row.codec == codec)
    }

    /// `codec`'s size over `peer`'s in this run.
    pub fn size_against(&self, codec: &str, peer: &str) -> Option<Spread<'_>> {
        self.size_over(codec, |file| Some(self.find(file, peer)?.outcome.bytes))
    }

    /// `codec`'s size over `size_of` each file that has one. The mean is geometric.
    pub fn size_over(
        &self,
        codec: &str,
        size_of: impl Fn(&str) -> Option<u64>,
    ) -> Option<Spread<'_>> {
        let rows = self.rows_of(codec).into_iter();
        let ratios: Vec<_> = rows
            .filter_map(|row| {
                Some((
                    row.outcome.bytes as f64 / size_of(&row.file)? as f64,
                    &row.file,
                ))
            })
            .collect();
        let &(worst, worst_file) = ratios.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        let logs: f64 = ratios.iter().map(|(ratio, _)| ratio.ln()).sum();
        Some(Spread {
            mean: (logs / ratios.len() as f64).exp(),
            worst,
            worst_file,
        })
    }

    /// `codec`'s speed over `peer`'s, on the files that both coded. The mean is by total time.
    pub fn speed_against(&self, codec: &str, peer: &str) -> Pair<Spread<'_>> {
        let rows = self.rows_of(codec).into_iter();
        let both = rows.filter_map(|row| Some((row, self.find(&row.file, peer)?)));
        let (ours, theirs): (Vec<_>, Vec<_>) = both.unzip();
        [0, 1].map(|way| {
            let ratios = ours.iter().zip(&theirs).filter_map(|(&ours, &theirs)| {
                Some((speed_ratio(&[ours], &[theirs])[way]?, &ours.file))
            });
            let (worst, worst_file) = ratios.min_by(|a, b| a.0.total_cmp(&b.0))?;
            Some(Spread {
                mean: speed_ratio(&ours, &theirs)[way]?,
                worst,
                worst_file,
            })
        })
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::measure::Cost;

    fn costs(cpu: f64) -> Option<[Cost; 2]> {
        Some(
            [Cost {
                cpu,
                wall: cpu,
                peak: 1e6,
            }; 2],
        )
    }

    /// A table of files of a megabyte, from their codecs, sizes, and seconds each way.
    pub fn table(rows: &[(&str, &str, u64, f64)]) -> Table {
        let row = |&(file, codec, bytes, cpu): &(&str, &str, u64, f64)| Row {
            file: file.into(),
            codec: codec.into(),
            samples: 1_000_000,
            raw_bytes: 1_000_000,
            outcome: Outcome {
                single: costs(cpu),
                ..Outcome::untimed(bytes)
            },
        };
        Table {
            name: "a&b".into(),
            rows: rows.iter().map(row).collect(),
            listed: Sizes::new(),
        }
    }

    #[test]
    fn ffmpeg_s_overhead_is_taken_off_unless_little_else_is_left() {
        let mut table = table(&[("a", "ffv1", 1, 0.75)]);
        for (overhead, expected) in [(0.25, Some(2.0)), (0.74, None)] {
            table.rows[0].outcome.overhead = costs(overhead);
            assert_eq!(speed(&table.rows_of("ffv1")), [expected; 2]);
        }
    }
}
