//! The benchmark's text: a line for each file and codec, and a summary of each set.

use super::table::{self, Pair, Row, Spread, Table, is_rcv};

/// What the columns mean.
pub const LEGEND: &str = "\
Every round trip was checked. Each pair is encode, then decode.
bits     a sample
/peer*   size over the peer's. A star marks sizes from peers.tsv or clip-peers.tsv, and best* is
         the smallest of those for each file. A set's mean is geometric
MB/s     of samples, by CPU time on one thread. For clips, that of the whole process; for ffmpeg,
         less the time it takes to start and read the clip (a dash if little is left). For images,
         that of a call in memory
x peer   that speed over the first peer's
gain     wall time on one thread over wall time on --threads";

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

fn titles(titles: &[&str]) -> String {
    titles
        .iter()
        .map(|title| format!(" |{title:^13}"))
        .collect()
}

fn cells(pairs: &[Pair]) -> String {
    let cell = |&[a, b]: &Pair| format!(" |{:>6} {:>6}", figure(a), figure(b));
    pairs.iter().map(cell).collect()
}

/// The heading above the [`lines`] of `table`.
pub fn heading(table: &Table, timed: bool) -> String {
    let mut line = format!(
        "{:<26} {:<11} {:>9} {:>6}",
        "file", "codec", "bytes", "bits"
    );
    line.extend(
        table
            .listed
            .keys()
            .map(|peer| format!(" {:>7}", format!("/{peer}*"))),
    );
    if timed {
        line += &titles(&["MB/s", "x peer", "gain", "peak MB"]);
    }
    line
}

/// A line for each of one file's `rows`.
pub fn lines(table: &Table, rows: &[Row]) -> String {
    let first_peer = Vec::from_iter(rows.iter().find(|row| !is_rcv(&row.codec)));
    let line = |row: &Row| {
        let (file, codec, bytes) = (&row.file, &row.codec, row.outcome.bytes);
        let bits = bytes as f64 * 8.0 / row.samples as f64;
        let mut line = format!("{file:<26} {codec:<11} {bytes:>9} {bits:>6.3}");
        line.extend(table.listed.values().map(|sizes| match sizes.get(file) {
            Some(&size) => format!(" {:>7.3}", bytes as f64 / size as f64),
            None => format!(" {:>7}", "-"),
        }));
        if row.outcome.single.is_some() {
            let row = &[row];
            let relative = table::speed_ratio(row, &first_peer);
            line += &cells(&[
                table::speed(row),
                relative,
                table::gain(row),
                table::peak_megabytes(row),
            ]);
        }
        line + "\n"
    };
    rows.iter().map(line).collect()
}

/// Each codec's speed over the whole set, and then each preset against each peer.
pub fn summary(table: &Table, timed: bool) -> String {
    let codecs = table.codecs();
    let mut lines = Vec::new();
    if timed {
        lines.push(format!(
            "\n{:<12} files{}",
            table.name,
            titles(&["MB/s", "gain", "peak MB"])
        ));
        lines.extend(codecs.iter().map(|codec| {
            let rows = &table.rows_of(codec);
            let pairs = [
                table::speed(rows),
                table::gain(rows),
                table::peak_megabytes(rows),
            ];
            format!("{codec:<12} {:>5}{}", rows.len(), cells(&pairs))
        }));
    }
    let (presets, peers): (Vec<&str>, Vec<_>) = codecs.iter().partition(|codec| is_rcv(codec));
    for preset in presets {
        let ran = peers.iter().map(|&peer| {
            let (size, speeds) = (
                table.size_against(preset, peer),
                table.speed_against(preset, peer),
            );
            comparison(peer, size, speeds)
        });
        let listed = table.listed.iter().map(|(peer, sizes)| {
            let size = table.size_over(preset, |file| sizes.get(file).copied());
            comparison(&format!("{peer}*"), size, [None, None])
        });
        let smallest = |file: &str| {
            table
                .listed
                .values()
                .filter_map(|it| it.get(file).copied())
                .min()
        };
        let best = comparison("best*", table.size_over(preset, smallest), [None, None]);
        let comparisons: Vec<_> = ran.chain(listed).chain([best]).flatten().collect();
        if !comparisons.is_empty() {
            let ways = ["size", "encode", "decode"];
            let ways = ways
                .iter()
                .take(if timed && !peers.is_empty() { 3 } else { 1 });
            let titles: String = ways.map(|way| columns(way, "worst", "")).collect();
            lines.push(format!("\n{preset:<12}{titles}").trim_end().into());
            lines.extend(comparisons);
        }
    }
    lines.join("\n")
}

fn columns(mean: &str, worst: &str, file: &str) -> String {
    let stem = file.split('.').next().unwrap_or(file);
    format!(" |{mean:>7} {worst:>7} {stem:<16.16}")
}

/// One preset against `peer`, if they have a file in common.
fn comparison(peer: &str, size: Option<Spread>, speeds: Pair<Spread>) -> Option<String> {
    let size = size?;
    let [mean, worst] = [size.mean, size.worst].map(|ratio| format!("{ratio:.4}"));
    let mut line = format!("/{peer:<11}{}", columns(&mean, &worst, size.worst_file));
    if speeds.iter().any(Option::is_some) {
        line.extend(speeds.map(|speed| match speed {
            Some(it) => columns(
                &figure(Some(it.mean)),
                &figure(Some(it.worst)),
                it.worst_file,
            ),
            None => columns("-", "-", ""),
        }));
    }
    Some(line.trim_end().into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_and_worst_files_cover_only_what_both_codecs_coded() {
        let mut table = table::tests::table(&[
            ("a", "rcv fast", 100, 0.25),
            ("a", "ffv1", 400, 1.0),
            ("b", "rcv fast", 900, 0.25),
            ("b", "ffv1", 900, 2.0),
            ("c", "rcv fast", 500, 1.0),
        ]);
        table.listed = [
            ("x264".into(), [("c".into(), 4000)].into()),
            ("xz".into(), [("a".into(), 50), ("c".into(), 8000)].into()),
        ]
        .into();
        let summary = summary(&table, true);
        let words = summary.split_whitespace().collect::<Vec<_>>().join(" ");
        for expected in [
            "rcv fast 3 | 2.00 2.00 | - - | 1.00 1.00",
            "/ffv1 | 0.5000 1.0000 b | 6.00 4.00 a | 6.00 4.00 a",
            "/x264* | 0.1250 0.1250 c /",
            "/best* | 0.5000 2.0000 a",
        ] {
            assert!(words.contains(expected), "{expected} in {summary}");
        }
    }
}
