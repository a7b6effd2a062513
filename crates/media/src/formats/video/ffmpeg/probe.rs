//! What ffmpeg says of a file. Some builds come without ffprobe, so that is not used.

use std::io::{BufRead, BufReader};

use super::process::{Command, LocalFile, quote};
use crate::error::{Result, unsupported};
use crate::movie::timing::{FieldOrder, ratio, time};

/// One stream, as ffmpeg lists it.
#[derive(PartialEq)]
pub struct Listed {
    pub index: usize,
    /// `Video`, `Audio`, `Subtitle`, `Attachment` or `Data`.
    pub kind: String,
    /// The codec, and then whatever else ffmpeg puts between commas.
    pub parts: Vec<String>,
    pub is_cover: bool,
    /// In degrees, counter-clockwise.
    pub rotation: f64,
}

impl Listed {
    /// Reads what follows `Stream #0:`.
    fn parse(line: &str) -> Option<Self> {
        let (name, rest) = line.split_once(": ")?;
        let (kind, rest) = rest.split_once(": ").unwrap_or((rest, "none"));
        let mut depth = 0;
        let parts = rest.split(|c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ',' && depth <= 0
        });
        Some(Self {
            index: name.split(['[', '(']).next()?.parse().ok()?,
            kind: kind.into(),
            parts: parts.map(|part| part.trim().into()).collect(),
            is_cover: rest.contains("(attached pic)"),
            rotation: 0.0,
        })
    }

    fn part(&self, number: usize) -> &str {
        self.parts.get(number).map_or("", |part| part)
    }

    /// The first word of a part.
    pub fn word(&self, number: usize) -> &str {
        self.part(number).split([' ', '(']).next().unwrap_or("")
    }

    pub fn codec(&self) -> &str {
        self.word(0)
    }

    pub fn fields(&self) -> FieldOrder {
        let orders = [
            ("progressive", FieldOrder::Progressive),
            ("top first", FieldOrder::Top),
            ("bottom first", FieldOrder::Bottom),
            ("top coded first", FieldOrder::TopSwapped),
            ("bottom coded first", FieldOrder::BottomSwapped),
        ];
        let found = orders.iter().find(|order| self.part(1).contains(order.0));
        found.map_or(FieldOrder::Unknown, |order| order.1)
    }

    /// The container's comes last, and overrules the codec's.
    pub fn aspect(&self) -> Option<(u32, u32)> {
        let (_, rest) = self
            .parts
            .iter()
            .rev()
            .find_map(|part| part.split_once("SAR "))?;
        let (across, down) = rest.split(' ').next()?.split_once(':')?;
        ratio(across.parse().ok()?, down.parse().ok()?)
    }

    /// The simplest fraction that ffmpeg's two decimals may stand for.
    pub fn rate(&self) -> Option<(u32, u32)> {
        let listed = |unit| {
            self.parts
                .iter()
                .find_map(|part| Some(part.split_once(unit)?.0))
        };
        let text = listed(" fps").or(listed(" tbr"))?;
        let rate: f64 = text.replace('k', "000").parse().ok()?;
        let ntsc = ((rate * 1.001).round() * 1000.0, 1001.0);
        let mut tries = (1..=100).map(|down| ((rate * f64::from(down)).round(), f64::from(down)));
        let is_near = |&(up, down): &(f64, f64)| up > 0.0 && (up / down - rate).abs() <= 0.005;
        let whole = tries.next().into_iter();
        let (up, down) = whole.chain([ntsc]).chain(tries).find(is_near)?;
        ratio(up as u64, down as u64)
    }
}

/// The streams of a file, in order.
pub fn streams(file: &LocalFile) -> Result<Vec<Listed>> {
    let command = Command::new().words("-v info -guess_layout_max 0");
    let (status, log) = command.reading(file).listen()?;
    // With no output to write, it fails even after a good description.
    let mut description = log.lines().skip_while(|line| !line.starts_with("Input #0"));
    if description.next().is_none() {
        return Err(quote("did not describe the file", Some(status), &log));
    }
    let mut streams: Vec<Listed> = Vec::new();
    for line in description.map(str::trim) {
        let turn = (line.strip_prefix("displaymatrix")).or(line.strip_prefix("Display Matrix"));
        let turn = turn.and_then(|rest| rest.strip_prefix(": rotation of ")?.split(' ').next());
        if let Some(rest) = line.strip_prefix("Stream #0:") {
            streams.extend(Listed::parse(rest));
        } else if let (Some(stream), Some(Ok(degrees))) = (streams.last_mut(), turn.map(str::parse))
        {
            stream.rotation = degrees;
        }
    }
    // A stream is listed once for each group that it is in.
    streams.sort_by_key(|stream| stream.index);
    streams.dedup();
    match streams
        .iter()
        .enumerate()
        .all(|(n, stream)| stream.index == n)
    {
        true => Ok(streams),
        false => Err(unsupported!("ffmpeg's list of its streams makes no sense")),
    }
}

/// Whether the first headers of a stream of H.264 or HEVC let its samples bypass the transform.
pub fn bypasses_transform(file: &LocalFile, stream: usize) -> Result<bool> {
    let words = format!("-map 0:{stream} -c copy -bsf:v trace_headers -frames:v 1 -f null -");
    let (status, log) = Command::new()
        .words("-v info")
        .reading(file)
        .words(&words)
        .listen()?;
    let flags = [
        "qpprime_y_zero_transform_bypass_flag",
        "transquant_bypass_enabled_flag",
    ];
    let is_set = |line: &str| flags.iter().any(|flag| line.contains(flag)) && line.ends_with("= 1");
    match log
        .lines()
        .any(|line| line.starts_with("[trace_headers") && is_set(line))
    {
        false if !status.success() => {
            let last = log.lines().last().unwrap_or_default();
            Err(quote("failed", Some(status), last))
        }
        is_set => Ok(is_set),
    }
}

/// The packets of a stream of video.
#[derive(Default)]
pub struct Schedule {
    /// When each is shown, in order and to the nanosecond. Packets with no time have none here.
    pub times: Vec<i64>,
    pub count: u64,
    /// How many more there are that an edit list hides.
    pub hidden: u64,
    /// How long the last is shown, or 0 if that is unknown.
    pub last_duration: i64,
}

/// Lists the packets, so that the frames can be counted and timed against them.
pub fn schedule(file: &LocalFile, stream: usize) -> Result<Schedule> {
    const DISCARDED: u64 = 4;
    let words = format!("-copyts -map 0:{stream} -c copy -copyinkf -f framecrc pipe:1");
    let mut running = Command::quiet().reading(file).words(&words).start()?;
    let (mut schedule, mut unit, mut latest) = (Schedule::default(), None, i64::MIN);
    for line in BufReader::new(running.output()).split(b'\n') {
        let line = String::from_utf8(line?).unwrap_or_default();
        if let Some((up, down)) = line
            .strip_prefix("#tb 0: ")
            .and_then(|it| it.split_once('/'))
        {
            unit = up.parse::<u32>().ok().zip(down.parse::<u32>().ok());
        }
        let fields = Vec::from_iter(line.split(',').map(str::trim));
        let number = |at: usize| fields.get(at)?.parse::<i64>().ok();
        let (Some(1..), Some((up, down))) = (number(4), unit) else {
            continue;
        };
        let flags = fields.iter().find_map(|field| field.strip_prefix("F=0x"));
        let flags = flags.and_then(|flags| u64::from_str_radix(flags, 16).ok());
        if flags.is_some_and(|flags| flags & DISCARDED != 0) {
            schedule.hidden += 1;
            continue;
        }
        let time = |units: i64| time(i128::from(units) * i128::from(up), down);
        schedule.count += 1;
        if let Some(shown) = number(2).filter(|&units| units != i64::MIN).map(time) {
            schedule.times.push(shown);
            if shown >= latest {
                (latest, schedule.last_duration) = (shown, number(3).map_or(0, time).max(0));
            }
        }
    }
    running.finish()?;
    schedule.times.sort_unstable();
    Ok(schedule)
}
