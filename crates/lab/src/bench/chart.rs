//! Draws size against speed as SVG, in colours that read on both light and dark pages.

use std::fmt::Write;

use super::peers::title;
use super::table::{self, Table};

const PANEL_WIDTH: f64 = 480.0;
const PANEL_HEIGHT: f64 = 340.0;
const PANELS_A_ROW: usize = 2;
/// The plot's edges inside a panel.
const LEFT: f64 = 56.0;
/// The names stand to the right of this.
const RIGHT: f64 = PANEL_WIDTH - 110.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = PANEL_HEIGHT - 50.0;
const KEY_HEIGHT: f64 = 24.0;
const LINE_HEIGHT: f64 = 14.0;
/// From the plot to the names.
const GUTTER: f64 = 16.0;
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
        let [encode, decode] = table::speed(&table.rows_of(codec));
        let size = table.size_against(codec, reference)?.mean;
        Some(Point {
            codec,
            size,
            speeds: [encode?, decode?],
        })
    };
    let mut points: Vec<_> = codecs.iter().filter_map(point).collect();
    points.sort_by(|a, b| b.size.total_cmp(&a.size));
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
        "MB of samples a second, one thread",
    ) + &text(
        12.0,
        middle,
        &turned,
        &format!("size relative to {}", title(reference)),
    ) + &axes.grid()
        + &plot(&points, &axes)
}

/// Moves heights that are in order apart until each has a line to itself, within the plot.
fn spread(mut heights: Vec<f64>) -> Vec<f64> {
    let mut first_free = TOP;
    for y in &mut heights {
        *y = y.max(first_free);
        first_free = *y + LINE_HEIGHT;
    }
    let mut last_free = BOTTOM;
    for y in heights.iter_mut().rev() {
        *y = y.min(last_free);
        last_free = *y - LINE_HEIGHT;
    }
    heights
}

/// Joins each codec's two speeds, and leads from them to its name. The largest comes first.
fn plot(points: &[Point], axes: &Axes) -> String {
    let name_heights = spread(points.iter().map(|point| axes.y(point.size)).collect());
    let mut svg = String::new();
    for (point, name_y) in points.iter().zip(name_heights) {
        let colour = match table::is_rcv(point.codec) {
            true => RCV_COLOUR,
            false => PEER_COLOUR,
        };
        let y = axes.y(point.size);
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

        let (from, to) = (encode.max(decode) + MARK_RADIUS, RIGHT + GUTTER);
        let _ = writeln!(
            svg,
            "<path d='M{from:.1} {y:.1}H{RIGHT}L{to} {name_y:.1}' fill='none' stroke='{colour}' stroke-dasharray='1 3'/>"
        );
        let style = format!("fill='{colour}' font-weight='bold' text-anchor='start'");
        svg += &text(to + 3.0, name_y, &style, title(point.codec));
    }
    svg
}

/// Both are logarithmic. Speed spans whole powers of ten.
struct Axes {
    decades: [i32; 2],
    sizes: [f64; 2],
}

impl Axes {
    fn around(points: &[Point]) -> Self {
        let bounds = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let speeds = points.iter().flat_map(|point| point.speeds).map(f64::log10);
        let (slowest, fastest) = speeds.fold((1.0, 1.5), bounds);
        let sizes = points.iter().map(|point| point.size);
        let (smallest, largest) = sizes.fold((0.9, 1.0), bounds);
        let margin = (largest / smallest).powf(0.06);
        Self {
            decades: [slowest.floor() as i32, fastest.ceil() as i32],
            sizes: [smallest / margin, largest * margin],
        }
    }

    /// Round sizes, as closely spaced as leaves each room for its label.
    fn size_ticks(&self) -> Vec<f64> {
        const SERIES: [&[f64]; 4] = [
            &[
                1.0, 1.1, 1.2, 1.4, 1.6, 1.8, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0,
            ],
            &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0],
            &[1.0, 2.0, 5.0],
            &[1.0],
        ];
        let ticks = |series: &[f64]| -> Vec<f64> {
            let all =
                (-4..=4).flat_map(|power| series.iter().map(move |it| it * 10f64.powi(power)));
            all.filter(|size| (self.sizes[0]..=self.sizes[1]).contains(size))
                .collect()
        };
        let has_room = |ticks: &Vec<f64>| {
            ticks.is_sorted_by(|&a, &b| self.y(a) - self.y(b) >= 1.3 * LINE_HEIGHT)
        };
        SERIES
            .into_iter()
            .map(ticks)
            .find(has_room)
            .unwrap_or_default()
    }

    fn x(&self, speed: f64) -> f64 {
        let [low, high] = self.decades.map(f64::from);
        LEFT + (speed.log10() - low) / (high - low) * (RIGHT - LEFT)
    }

    fn y(&self, size: f64) -> f64 {
        let [low, high] = self.sizes.map(f64::ln);
        BOTTOM - (size.ln() - low) / (high - low) * (BOTTOM - TOP)
    }

    fn grid(&self) -> String {
        let (mut lines, mut labels) = (String::new(), String::new());
        for decade in self.decades[0]..=self.decades[1] {
            let speed = 10f64.powi(decade);
            let (x, decimals) = (self.x(speed), (-decade).max(0) as usize);
            let _ = write!(lines, "M{x:.1} {TOP}V{BOTTOM}");
            labels += &text(x, BOTTOM + 13.0, "", &format!("{speed:.decimals$}"));
        }
        for size in self.size_ticks() {
            let y = self.y(size);
            let _ = write!(lines, "M{LEFT} {y:.1}H{RIGHT}");
            labels += &text(
                LEFT - 6.0,
                y,
                "text-anchor='end'",
                &(size as f32).to_string(),
            );
        }
        format!("<path d='{lines}' stroke='{INK}' stroke-opacity='0.25' fill='none'/>\n{labels}")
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
    use super::*;

    #[test]
    fn names_never_overlap() {
        let heights = spread([[TOP; 3], [100.0; 3], [BOTTOM; 3]].concat());
        assert!(heights.is_sorted_by(|a, b| b - a >= LINE_HEIGHT));
        assert_eq!([heights[0], heights[3], heights[8]], [TOP, 100.0, BOTTOM]);
    }

    #[test]
    fn every_codec_is_named_and_marked_inside_the_plot() {
        let svg = panel(&table::tests::table(&[
            ("clip", "rcv max", 7, 4.0),
            ("clip", "x264", 100, 0.5),
            ("clip", "utvideo", 4000, 0.002),
        ]));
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
