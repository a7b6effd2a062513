//! The benchmark's tables: a row for each file and codec, and the means over a set.

use std::fmt::Write;

use super::corpus::Sizes;
use super::trial::Outcome;

/// The codecs that speeds are given as multiples of: one for clips, one for images.
const SPEED_REFERENCES: [&str; 2] = ["ffv1", "jxl7"];
/// ffmpeg's overhead varies by about this share, so a shorter time on top of it is no measurement.
const OVERHEAD_NOISE: f64 = 0.1;

/// One codec on one file.
pub struct Row {
    pub file: String,
    pub codec: String,
    pub samples: u64,
    pub outcome: Outcome,
}

/// The rows of one set.
pub struct Table {
    pub name: String,
    rows: Vec<Row>,
    listed: Sizes,
}

/// A figure for encoding and one for decoding.
type Pair = [Option<f64>; 2];

/// The heading above [`Table::add_file`]'s lines.
pub fn heading(timed: bool) -> String {
    let mut line = format!(
        "{:<28} {:<11} {:>10} {:>6}",
        "file", "codec", "bytes", "bits"
    );
    if timed {
        line += &titles(&[
            "Msample/s",
            "x reference",
            "wall ms",
            "threaded ms",
            "gain",
            "peak MB",
        ]);
    }
    line
}

/// What the columns mean.
pub fn legend(threads: u32) -> String {
    format!(
        "Each pair is encode, then decode. Every round trip was checked.
bits         a sample
Msample/s    by the whole process's CPU time on one thread; for ffmpeg, less the time it takes to
             start and read the clip (a dash if little is left).
             Images are timed with PPM, PGM or PAM in and out
x reference  that speed over FFV1's for clips, and over JPEG XL's for images
gain         wall time on one thread over wall time on {threads} (the threaded column)
/peer        geometric mean of the size over the peer's; a star marks sizes from peers.tsv"
    )
}

fn titles(titles: &[&str]) -> String {
    titles
        .iter()
        .map(|title| format!(" |{title:^15}"))
        .collect()
}

/// About three significant digits, or a dash.
fn figure(value: Option<f64>) -> String {
    match value {
        Some(value) if value >= 100.0 => format!("{value:.0}"),
        Some(value) if value >= 10.0 => format!("{value:.1}"),
        Some(value) if value >= 0.1 => format!("{value:.2}"),
        Some(value) => format!("{value:.4}"),
        None => "-".into(),
    }
}

fn cells(pairs: &[Pair]) -> String {
    pairs
        .iter()
        .map(|&[a, b]| format!(" |{:>7} {:>7}", figure(a), figure(b)))
        .collect()
}

fn quotient(a: Pair, b: Pair) -> Pair {
    [0, 1].map(|way| Some(a[way]? / b[way]?))
}

/// The sum of a figure over `rows`, if each has it.
fn total(rows: &[&Row], figure: impl Fn(&Outcome, usize) -> Option<f64>) -> Pair {
    [0, 1].map(|way| {
        let sum: Option<f64> = rows.iter().map(|row| figure(&row.outcome, way)).sum();
        sum.filter(|&sum| sum > 0.0)
    })
}

/// Million samples a second of CPU time, over all of `rows`.
fn speed(rows: &[&Row]) -> Pair {
    let samples = rows.iter().map(|row| row.samples as f64 / 1e6).sum();
    let overhead: f64 = rows.iter().map(|row| row.outcome.overhead).sum();
    let net =
        |cpu: Option<f64>| Some(cpu? - overhead).filter(|&net| net > overhead * OVERHEAD_NOISE);
    let cpu = total(rows, |outcome, way| Some(outcome.single?[way].cpu));
    quotient([Some(samples); 2], cpu.map(net))
}

/// Milliseconds of wall time on one thread, and on several.
fn walls(rows: &[&Row]) -> [Pair; 2] {
    [
        total(rows, |outcome, way| Some(outcome.single?[way].wall * 1e3)),
        total(rows, |outcome, way| Some(outcome.threaded?[way].wall * 1e3)),
    ]
}

fn peak_megabytes(rows: &[&Row]) -> Pair {
    let costs = || {
        rows.iter()
            .flat_map(|row| [row.outcome.single, row.outcome.threaded])
            .flatten()
    };
    [0, 1].map(|way| costs().map(|cost| cost[way].peak / 1e6).reduce(f64::max))
}

impl Table {
    pub fn new(name: String, listed: Sizes) -> Self {
        Self {
            name,
            rows: Vec::new(),
            listed,
        }
    }

    /// Takes the rows of one file and gives their lines.
    pub fn add_file(&mut self, rows: Vec<Row>) -> String {
        let first = self.rows.len();
        self.rows.extend(rows);
        let mut lines = String::new();
        for row in &self.rows[first..] {
            let Row {
                file,
                codec,
                samples,
                outcome,
            } = row;
            let bits = outcome.bytes as f64 * 8.0 / *samples as f64;
            let _ = write!(
                lines,
                "{file:<28} {codec:<11} {:>10} {bits:>6.3}",
                outcome.bytes
            );
            if outcome.single.is_some() {
                let rows = &[row];
                let [single, threaded] = walls(rows);
                let gain = quotient(single, threaded);
                let relative = self.relative_speed(rows);
                lines += &cells(&[
                    speed(rows),
                    relative,
                    single,
                    threaded,
                    gain,
                    peak_megabytes(rows),
                ]);
            }
            lines.push('\n');
        }
        lines
    }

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

    fn rows_of(&self, codec: &str) -> Vec<&Row> {
        self.rows.iter().filter(|row| row.codec == codec).collect()
    }

    fn find(&self, file: &str, codecs: &[&str]) -> Option<&Row> {
        self.rows
            .iter()
            .find(|row| row.file == file && codecs.contains(&row.codec.as_str()))
    }

    /// Million samples a second over the whole set.
    pub fn speed(&self, codec: &str) -> Pair {
        speed(&self.rows_of(codec))
    }

    /// The speed of `rows` over the reference codec's, on the files that both coded.
    fn relative_speed(&self, rows: &[&Row]) -> Pair {
        let with_reference = |&row: &&Row| self.find(&row.file, &SPEED_REFERENCES).is_some();
        let ours: Vec<_> = rows.iter().copied().filter(with_reference).collect();
        let theirs: Vec<_> = ours
            .iter()
            .filter_map(|row| self.find(&row.file, &SPEED_REFERENCES))
            .collect();
        quotient(speed(&ours), speed(&theirs))
    }

    /// The geometric mean of `codec`'s size over `peer`'s in this run.
    pub fn size_ratio(&self, codec: &str, peer: &str) -> Option<f64> {
        self.mean_ratio(codec, |file| Some(self.find(file, &[peer])?.outcome.bytes))
    }

    fn mean_ratio(&self, codec: &str, size_of: impl Fn(&str) -> Option<u64>) -> Option<f64> {
        let ratio = |row: &Row| Some(row.outcome.bytes as f64 / size_of(&row.file)? as f64);
        let logs: Vec<_> = self
            .rows_of(codec)
            .into_iter()
            .filter_map(ratio)
            .map(f64::ln)
            .collect();
        (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
    }

    /// A line for each codec over the whole set.
    pub fn summary(&self) -> String {
        let codecs = self.codecs();
        let peers: Vec<_> = codecs
            .iter()
            .filter(|codec| !codec.starts_with("rcv"))
            .collect();
        let timed = self.rows.iter().any(|row| row.outcome.single.is_some());

        let mut text = format!("{:<11} {:>5}", self.name, "files");
        let ran = peers.iter().map(|peer| format!("/{peer}"));
        for title in ran.chain(self.listed.keys().map(|peer| format!("/{peer}*"))) {
            let _ = write!(text, " {title:>8}");
        }
        if timed {
            text += &titles(&["Msample/s", "x reference", "gain", "peak MB"]);
        }
        for codec in &codecs {
            let rows = &self.rows_of(codec);
            let _ = write!(text, "\n{codec:<11} {:>5}", rows.len());
            let ran = peers.iter().map(|peer| self.size_ratio(codec, peer));
            let listed = self
                .listed
                .values()
                .map(|sizes| self.mean_ratio(codec, |file| sizes.get(file).copied()));
            for ratio in ran.chain(listed) {
                let _ = write!(
                    text,
                    " {:>8}",
                    ratio.map_or("-".into(), |ratio| format!("{ratio:.4}"))
                );
            }
            if timed {
                let [single, threaded] = walls(rows);
                let gain = quotient(single, threaded);
                text += &cells(&[
                    speed(rows),
                    self.relative_speed(rows),
                    gain,
                    peak_megabytes(rows),
                ]);
            }
        }
        text + "\n"
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::measure::Cost;

    /// A million samples, coded in `bytes` and in `cpu` seconds each way.
    pub fn row(file: &str, codec: &str, bytes: u64, cpu: f64) -> Row {
        let single = Some(
            [Cost {
                cpu,
                wall: cpu,
                peak: 1e6,
            }; 2],
        );
        let outcome = Outcome {
            bytes,
            single,
            ..Outcome::default()
        };
        Row {
            file: file.into(),
            codec: codec.into(),
            samples: 1_000_000,
            outcome,
        }
    }

    #[test]
    fn means_cover_only_the_files_that_both_codecs_coded() {
        let listed = [("x264".into(), [("c".into(), 4000)].into())].into();
        let mut table = Table::new("video".into(), listed);
        table.add_file(vec![
            row("a", "rcv fast", 100, 0.25),
            row("a", "ffv1", 400, 1.0),
        ]);
        table.add_file(vec![
            row("b", "rcv fast", 900, 0.25),
            row("b", "ffv1", 900, 2.0),
        ]);
        table.add_file(vec![row("c", "rcv fast", 500, 1.0)]);
        let summary = table.summary();
        let line: Vec<_> = summary.lines().nth(1).unwrap().split_whitespace().collect();
        let expected = "rcv fast 3 0.5000 0.1250 | 2.00 2.00 | 6.00 6.00 | - - | 1.00 1.00";
        assert_eq!(line.join(" "), expected);
    }
}
