//! `rcv info`.

use rcv_codec::{Color, Summary, limits};
use rcv_media::convert::{Origin, Stream, clock};

use crate::args::Info;
use crate::failure::{Result, Status};
use crate::{console, input, text};

/// The plain listing names this many keyframes; the JSON has them all.
const KEYFRAMES_SHOWN: usize = 12;

pub fn run(args: &Info) -> Result<Status> {
    let name = input::name(&args.input);
    let facts = Facts::read(args).map_err(|failure| failure.about(&name))?;
    console::answer(&if args.json {
        facts.json(args)
    } else {
        facts.plain(&name)
    })?;
    Ok(Status::Done)
}

struct Facts {
    summary: Summary,
    origin: Origin,
}

impl Facts {
    fn read(args: &Info) -> Result<Self> {
        let summary = rcv_codec::inspect(input::open(&args.input)?)?;
        let origin = Origin::parse(
            summary.info().layout(),
            summary.metadata(),
            limits::DEFAULT_MEMORY,
        )?;
        Ok(Self { summary, origin })
    }

    fn frames(&self) -> u64 {
        self.origin.pictures(self.summary.totals().frames())
    }

    fn duration(&self) -> Option<i64> {
        self.origin.duration(self.summary.totals().frames())
    }

    /// The rate, and the shape of pixels and the order of fields if the source gives them.
    fn rate(&self) -> Option<String> {
        let timing = self.origin.timing()?;
        let mut text = match timing.rate {
            (rate, 1) => format!("{rate} frames a second"),
            (up, down) => {
                let rate = f64::from(up) / f64::from(down);
                format!("{up}/{down} ({rate:.2}) frames a second")
            }
        };
        if timing.fields.is_top_first().is_some() {
            text += &format!(", interlaced, {}", timing.fields);
        }
        if timing.aspect.0 != timing.aspect.1 {
            text += &format!(", pixels of {}:{}", timing.aspect.0, timing.aspect.1);
        }
        Some(text)
    }

    fn plain(&self, name: &str) -> String {
        let (info, totals) = (self.summary.info(), self.summary.totals());
        let (layout, (columns, rows)) = (info.layout(), info.tiles());
        let keyframes = self.summary.keyframes();
        let mut listed = join(&keyframes[..keyframes.len().min(KEYFRAMES_SHOWN)]);
        if keyframes.len() > KEYFRAMES_SHOWN {
            listed += &format!(", ... ({} in all)", keyframes.len());
        }
        let mut size = format!("{} bytes", totals.bytes());
        if self.frames() > 0 {
            let samples = (layout.frame_bytes() / layout.bytes_per_sample()) as f64;
            let per_frame = totals.bytes() as f64 / self.frames() as f64;
            size += &format!(
                ", {per_frame:.0} a frame, {:.3} bits a sample",
                per_frame * 8.0 / samples
            );
        }
        let stream = |(number, stream): (usize, &Stream)| {
            let label = text::escape(stream.label.as_bytes());
            format!("{number} {}: {label}", stream.kind.name())
        };
        let streams = Vec::from_iter(self.origin.streams().iter().enumerate().map(stream));
        let fields = [
            ("file", Some(name.into())),
            (
                "source",
                Some(text::escape(self.origin.describe().as_bytes())),
            ),
            ("header", self.origin.header_text().map(text::escape)),
            ("picture", Some(layout.to_string())),
            ("frames", Some(self.frames().to_string())),
            ("duration", self.duration().map(clock)),
            ("rate", self.rate()),
            (
                "streams",
                (!streams.is_empty()).then(|| streams.join(&format!("\n{:14}", ""))),
            ),
            (
                "first frame",
                info.first_frame()
                    .map(|frame| format!("{frame} of the source")),
            ),
            (
                "keyframes",
                Some(listed).filter(|listed| !listed.is_empty()),
            ),
            ("preset", Some(info.preset().to_string())),
            ("reset", Some(info.reset().to_string())),
            ("tiles", Some(format!("{columns}x{rows}"))),
            ("parity", Some(format!("{}%", info.parity()))),
            ("size", Some(size)),
            (
                "content hash",
                Some(format!("{:016x}", totals.content_hash())),
            ),
            (
                "format",
                Some(format!(
                    "version {}, model {}",
                    info.version(),
                    info.model()
                )),
            ),
        ];
        let line = |(key, value): (_, Option<String>)| Some(format!("{key:<13} {}", value?));
        fields
            .into_iter()
            .filter_map(line)
            .collect::<Vec<_>>()
            .join("\n")
    }

    fn json(&self, args: &Info) -> String {
        let (info, totals) = (self.summary.info(), self.summary.totals());
        let (layout, (columns, rows)) = (info.layout(), info.tiles());
        let header = self.origin.header_text().map(String::from_utf8_lossy);
        let timing = self.origin.timing();
        let or_null = |value: Option<String>| value.unwrap_or("null".into());
        let pair = |(a, b): (u32, u32)| (a > 0).then(|| format!("[{a}, {b}]"));
        let stream = |stream: &Stream| {
            let (kind, label) = (stream.kind.name(), text::json(&stream.label));
            format!("{{\"kind\": \"{kind}\", \"description\": {label}}}")
        };
        let streams = Vec::from_iter(self.origin.streams().iter().map(stream));
        let seconds = |time: i64| (time as f64 / 1e9).to_string();
        let fields = [
            ("file", text::json(&args.input.to_string_lossy())),
            ("version", info.version().to_string()),
            ("model", info.model().to_string()),
            ("source", text::json(&self.origin.describe())),
            (
                "header",
                header.map_or("null".into(), |header| text::json(&header)),
            ),
            ("width", layout.width().to_string()),
            ("height", layout.height().to_string()),
            ("color", text::json(color_name(layout.color()))),
            ("depth", layout.depth().to_string()),
            ("alpha", layout.has_alpha().to_string()),
            ("still", layout.is_still().to_string()),
            ("preset", text::json(&info.preset().to_string())),
            ("reset", text::json(&info.reset().to_string())),
            ("tiles", format!("[{columns}, {rows}]")),
            ("parity", info.parity().to_string()),
            ("frames", self.frames().to_string()),
            ("duration", or_null(self.duration().map(seconds))),
            ("rate", or_null(timing.and_then(|it| pair(it.rate)))),
            ("aspect", or_null(timing.and_then(|it| pair(it.aspect)))),
            (
                "field_order",
                or_null(timing.map(|it| text::json(&it.fields.to_string()))),
            ),
            ("streams", format!("[{}]", streams.join(", "))),
            (
                "first_frame",
                info.first_frame()
                    .map_or("null".into(), |frame| frame.to_string()),
            ),
            ("keyframes", format!("[{}]", join(self.summary.keyframes()))),
            ("bytes", totals.bytes().to_string()),
            (
                "frame_bytes",
                format!("[{}]", join(self.summary.frame_bytes())),
            ),
            (
                "content_hash",
                format!("\"{:016x}\"", totals.content_hash()),
            ),
        ];
        let members = fields.map(|(key, value)| format!("  \"{key}\": {value}"));
        format!("{{\n{}\n}}", members.join(",\n"))
    }
}

fn join(numbers: &[u64]) -> String {
    numbers
        .iter()
        .map(u64::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}

fn color_name(color: Color) -> &'static str {
    match color {
        Color::Gray => "gray",
        Color::Indexed => "indexed",
        Color::Yuv411 => "yuv411",
        Color::Yuv420 => "yuv420",
        Color::Yuv422 => "yuv422",
        Color::Yuv444 => "yuv444",
        Color::Rgb => "rgb",
        _ => "other",
    }
}
