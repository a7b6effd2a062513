//! Draws size against speed as SVG, in colours that read on both light and dark pages.

use std::fmt::Write;

use super::report::Table;

const PANEL_WIDTH: f64 = 440.0;
const PANEL_HEIGHT: f64 = 340.0;
const PANELS_A_ROW: usize = 2;
/// The plot's edges inside a panel.
const LEFT: f64 = 56.0;
const RIGHT: f64 = PANEL_WIDTH - 20.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = PANEL_HEIGHT - 50.0;
const KEY_HEIGHT: f64 = 24.0;
/// A generous estimate of a label's letter, for keeping labels apart.
const LETTER_WIDTH: f64 = 7.6;
const LETTER_HEIGHT: f64 = 13.0;
const MARK_RADIUS: f64 = 4.5;

/// Each has a contrast above 4 against both white and near-black.
const INK: &str = "#737b86";
const RCV_COLOUR: &str = "#d9480f";
const PEER_COLOUR: &str = "#2f7bd9";

/// Sizes are relative to the first of these that ran.
const SIZE_REFERENCES: [&str; 4] = ["x264", "jxl7", "ffv1", "webp"];

/// A codec's size, and its encoding and decoding speeds.
struct Point<'a> {
    codec: &'a str,
    size: f64,
    speeds: [f64; 2],
}

/// A box in a panel: its centre and half its width.
#[derive(Clone, Copy)]
struct Spot {
    x: f64,
    y: f64,
    reach: f64,
}

impl Spot {
    fn overlaps(&self, other: &Self) -> bool {
        (self.x - other.x).abs() < self.reach + other.reach
            && (self.y - other.y).abs() < LETTER_HEIGHT
    }
}

/// One panel for each table.
pub fn draw(tables: &[Table]) -> String {
    let width = PANEL_WIDTH * tables.len().min(PANELS_A_ROW) as f64;
    let height = PANEL_HEIGHT * tables.len().div_ceil(PANELS_A_ROW) as f64 + KEY_HEIGHT;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
         viewBox='0 0 {width} {height}' font-family='sans-serif' font-size='12' fill='{INK}' \
         text-anchor='middle' role='img'>\n<title>Size against speed of lossless codecs</title>\n"
    );
    for (index, table) in tables.iter().enumerate() {
        let x = (index % PANELS_A_ROW) as f64 * PANEL_WIDTH;
        let y = (index / PANELS_A_ROW) as f64 * PANEL_HEIGHT;
        let _ = write!(
            svg,
            "<g transform='translate({x} {y})'>\n{}</g>\n",
            panel(table)
        );
    }
    let (x, y) = (width / 2.0, height - KEY_HEIGHT / 2.0);
    svg += &(mark(x - 170.0, y, INK, false) + &text(x - 138.0, y, "", "encode"));
    svg += &(mark(x - 95.0, y, INK, true) + &text(x - 63.0, y, "", "decode"));
    svg + &text(x + 85.0, y, "", "lower and further right is better") + "</svg>\n"
}

fn panel(table: &Table) -> String {
    let codecs = table.codecs();
    let reference = SIZE_REFERENCES.iter().find(|peer| codecs.contains(peer));
    let Some(reference) = reference.or(codecs.first()) else {
        return String::new();
    };
    let point = |&codec| {
        let [encode, decode] = table.speed(codec);
        let size = table.size_ratio(codec, reference)?;
        Some(Point {
            codec,
            size,
            speeds: [encode?, decode?],
        })
    };
    let points: Vec<_> = codecs.iter().filter_map(point).collect();
    let axes = Axes::around(&points);

    let (middle, centre) = ((TOP + BOTTOM) / 2.0, (LEFT + RIGHT) / 2.0);
    let turned = format!("transform='rotate(-90 12 {middle})'");
    text(
        centre,
        TOP / 2.0,
        "font-size='14' font-weight='bold'",
        &table.name,
    ) + &text(
        centre,
        BOTTOM + 33.0,
        "",
        "million samples a second, one thread",
    ) + &text(
        12.0,
        middle,
        &turned,
        &format!("size relative to {}", title(reference)),
    ) + &axes.grid()
        + &plot(&points, &axes)
}

/// Joins each codec's two speeds, and puts its name on the nearest free spot.
fn plot(points: &[Point], axes: &Axes) -> String {
    let span = |point: &Point| {
        let [from, to] = point.speeds.map(|speed| axes.x(speed));
        let reach = (from - to).abs() / 2.0 + MARK_RADIUS;
        Spot {
            x: (from + to) / 2.0,
            y: axes.y(point.size),
            reach,
        }
    };
    let mut taken: Vec<_> = points.iter().map(span).collect();
    let mut svg = String::new();
    for point in points {
        let colour = if point.codec.starts_with("rcv") {
            RCV_COLOUR
        } else {
            PEER_COLOUR
        };
        let Spot { x, y, reach: half } = span(point);
        let [encode, decode] = point.speeds.map(|speed| axes.x(speed));
        if (decode - encode).abs() > MARK_RADIUS {
            // The line stops at the rim of the hollow mark.
            let start = encode + MARK_RADIUS.copysign(decode - encode);
            let _ = writeln!(
                svg,
                "<path d='M{start:.1} {y:.1}H{decode:.1}' stroke='{colour}' stroke-width='1.5'/>"
            );
        }
        svg += &(mark(encode, y, colour, false) + &mark(decode, y, colour, true));

        let name = title(point.codec);
        let reach = name.len() as f64 * LETTER_WIDTH / 2.0;
        let (aside, over) = (half + reach + 4.0, LETTER_HEIGHT + 1.0);
        let spots = [
            (0.0, -over),
            (0.0, over),
            (aside, 0.0),
            (-aside, 0.0),
            (0.0, -2.0 * over),
        ]
        .map(|(dx, dy)| Spot {
            x: (x + dx).clamp(LEFT + reach, PANEL_WIDTH - reach),
            y: y + dy,
            reach,
        });
        let free = spots
            .into_iter()
            .find(|spot| !taken.iter().any(|other| other.overlaps(spot)));
        let spot = free.unwrap_or(spots[0]);
        taken.push(spot);
        svg += &text(
            spot.x,
            spot.y,
            &format!("fill='{colour}' font-weight='bold'"),
            name,
        );
    }
    svg
}

/// Speed in whole powers of ten, size in whole steps.
struct Axes {
    decades: [i32; 2],
    steps: [i32; 2],
    step: f64,
}

impl Axes {
    fn around(points: &[Point]) -> Self {
        let bounds = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let speeds = points.iter().flat_map(|point| point.speeds).map(f64::log10);
        let (slowest, fastest) = speeds.fold((1.0, 1.5), bounds);
        let (smallest, largest) = points
            .iter()
            .map(|point| point.size)
            .fold((0.95, 1.0), bounds);
        // The finest round step that needs at most about seven lines.
        let step = [0.05, 0.1, 0.2, 0.5, 1.0, 5.0]
            .into_iter()
            .find(|step| largest - smallest < step * 6.0);
        let step = step.unwrap_or(largest / 5.0);
        Self {
            decades: [slowest.floor() as i32, fastest.ceil() as i32],
            steps: [
                (smallest / step - 0.2).floor() as i32,
                (largest / step + 0.4).ceil() as i32,
            ],
            step,
        }
    }

    fn x(&self, speed: f64) -> f64 {
        let [low, high] = self.decades.map(f64::from);
        LEFT + (speed.log10() - low) / (high - low) * (RIGHT - LEFT)
    }

    fn y(&self, size: f64) -> f64 {
        let [low, high] = self.steps.map(f64::from);
        BOTTOM - (size / self.step - low) / (high - low) * (BOTTOM - TOP)
    }

    fn grid(&self) -> String {
        let (mut lines, mut labels) = (String::new(), String::new());
        for decade in self.decades[0]..=self.decades[1] {
            let speed = 10f64.powi(decade);
            let (x, decimals) = (self.x(speed), (-decade).max(0) as usize);
            let _ = write!(lines, "M{x:.1} {TOP}V{BOTTOM}");
            labels += &text(x, BOTTOM + 13.0, "", &format!("{speed:.decimals$}"));
        }
        for step in self.steps[0]..=self.steps[1] {
            let size = f64::from(step) * self.step;
            let y = self.y(size);
            let _ = write!(lines, "M{LEFT} {y:.1}H{RIGHT}");
            labels += &text(LEFT - 6.0, y, "text-anchor='end'", &format!("{size:.2}"));
        }
        format!("<path d='{lines}' stroke='{INK}' stroke-opacity='0.25' fill='none'/>\n{labels}")
    }
}

fn title(codec: &str) -> &str {
    match codec {
        "ffv1" => "FFV1",
        "utvideo" => "Ut Video",
        "jxl7" => "JPEG XL",
        "webp" => "WebP",
        other => other,
    }
}

fn mark(x: f64, y: f64, colour: &str, filled: bool) -> String {
    let (fill, radius) = if filled {
        (colour, MARK_RADIUS - 1.0)
    } else {
        ("none", MARK_RADIUS)
    };
    format!(
        "<circle cx='{x:.1}' cy='{y:.1}' r='{radius}' fill='{fill}' stroke='{colour}' stroke-width='1.5'/>\n"
    )
}

/// Text whose middle is at height `y`.
fn text(x: f64, y: f64, attributes: &str, words: &str) -> String {
    let words = words.replace('&', "&amp;").replace('<', "&lt;");
    format!(
        "<text x='{x:.1}' y='{:.1}' {attributes}>{words}</text>\n",
        y + 4.0
    )
}

#[cfg(test)]
mod tests {
    use super::super::report::tests::row;
    use super::*;

    #[test]
    fn every_codec_is_named_and_marked_inside_the_plot() {
        let mut table = Table::new("a&b".into(), Default::default());
        let codecs = [
            ("rcv max", 70, 4.0),
            ("x264", 100, 0.5),
            ("utvideo", 190, 0.002),
        ];
        table.add_file(
            codecs
                .map(|(codec, bytes, cpu)| row("clip", codec, bytes, cpu))
                .into(),
        );
        let svg = panel(&table);
        for words in [
            ">a&amp;b<",
            ">rcv max<",
            ">x264<",
            ">Ut Video<",
            "relative to x264",
        ] {
            assert!(svg.contains(words), "{words}");
        }
        let marks: Vec<_> = svg
            .lines()
            .filter(|line| line.starts_with("<circle"))
            .collect();
        assert_eq!(marks.len(), 6);
        for mark in marks {
            let value = |index| mark.split('\'').nth(index).unwrap().parse::<f64>().unwrap();
            assert!(
                (LEFT..=RIGHT).contains(&value(1)) && (TOP..=BOTTOM).contains(&value(3)),
                "{mark}"
            );
        }
    }
}
