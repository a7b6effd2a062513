//! Which videos are taken, and what ffmpeg is asked to make of each stream.

use super::probe::{self, Listed};
use super::process::LocalFile;
use crate::error::{Error, Notices, Result, unsupported};
use crate::formats::RawFormat;
use crate::formats::foreign::FFMPEG_LINE;
use crate::movie::description::{MAX_STREAMS, Stream, StreamKind};

/// ffmpeg's names for the codecs that are always lossless.
const LOSSLESS: &str = "ffv1 utvideo huffyuv ffvhuff hymt magicyuv qtrle gif lagarith sheervideo \
    ylc cllc zlib mszh zmbv msrle 8bps ljpeg png apng bmp dpx qoi rawvideo v210 v210x 012v v308 \
    v408 v410 r210 r10k avrp avui y41p yuv4 ayuv";
/// The PCM that Matroska holds.
const PLAIN_PCM: &str = "u8 s16le s16be s24le s24be s32le s32be f32le f64le alaw mulaw";
/// What Matroska's count of channels stands for.
const PLAIN_LAYOUTS: [&str; 2] = ["mono", "stereo"];

/// How to have ffmpeg read a file.
pub struct Choice {
    pub video: Listed,
    /// The pictures, as they will come.
    pub pixels: RawFormat,
    pub streams: Vec<Stream>,
    /// The arguments that pick and convert the streams.
    pub words: String,
}

fn is_among(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|own| own == word)
}

/// The pixel format to ask for in place of `own`, which ffmpeg converts to it without loss.
fn stand_in(own: &str) -> Option<&'static str> {
    let small = "rgb555le rgb555be bgr555le bgr555be rgb565le rgb565be bgr565le bgr565be";
    match own {
        "rgb0" | "bgr0" | "0rgb" | "0bgr" => Some("rgb24"),
        "pal8" => Some("bgra"),
        "monow" | "monob" => Some("gray"),
        _ => is_among(small, own).then_some("rgb24"),
    }
}

/// The PCM that Matroska holds, with the same values as ffmpeg's `pcm_NAME`.
fn plain_pcm(name: &str) -> Option<&'static str> {
    let depths = [
        ("f64", "f64le"),
        ("f32", "f32le"),
        ("32", "s32le"),
        ("24", "s24le"),
        ("16", "s16le"),
        ("8", "u8"),
    ];
    let found = depths.iter().find(|depth| name.contains(depth.0));
    found
        .filter(|_| !is_among(PLAIN_PCM, name))
        .map(|depth| depth.1)
}

/// Declines lossy video. `keeps_covers` tells that attached pictures are kept in another way.
pub fn choose(file: &LocalFile, keeps_covers: bool, notices: &mut Notices) -> Result<Choice> {
    let mut listed = probe::streams(file)?;
    let is_video = |stream: &&Listed| stream.kind == "Video" && !stream.is_cover;
    let Some(video) = listed.iter().find(is_video) else {
        return Err(Error::Declined("this file has no video".into()));
    };
    let (index, codec, own) = (video.index, video.codec(), video.word(1));
    let may_bypass = matches!(codec, "h264" | "hevc");
    if !(is_among(LOSSLESS, codec) || may_bypass && probe::bypasses_transform(file, index)?) {
        return Err(Error::Declined(format!(
            "its video is lossy ({codec}), and would only grow; keep the file as it is, or pipe \
             its frames in (sound is not kept):\n  {FFMPEG_LINE}"
        )));
    }
    if listed.iter().filter(is_video).count() > 1 || listed.len() > MAX_STREAMS {
        return Err(unsupported!(
            "it has more than one video, or too many other streams"
        ));
    }
    let size = video.word(2).split_once('x');
    let size = size.and_then(|(width, height)| width.parse().ok().zip(height.parse().ok()));
    let name = stand_in(own).unwrap_or(own);
    let pixels = size.and_then(|(width, height)| RawFormat::new(width, height, name).ok());
    let pixels = pixels.ok_or_else(|| unsupported!("the codec cannot hold pictures of {own}"))?;
    if name != own && !own.contains('0') {
        notices.add(format!(
            "its {own} pictures are kept as the {name} that they show"
        ));
    }
    // With a plus, ffmpeg fails where it would have converted.
    let mut words = format!(
        "-c copy -pix_fmt {}{name}",
        if name == own { "+" } else { "" }
    );

    let mut streams = Vec::new();
    for stream in &listed {
        let (number, codec) = (stream.index, stream.codec());
        let (kind, label, encoder) = match &stream.kind[..] {
            _ if number == index => (
                StreamKind::Video,
                format!("{codec}, {own}"),
                Some("rawvideo".into()),
            ),
            "Audio" => {
                let (plain, layout) = (codec.strip_prefix("pcm_"), stream.parts.get(2));
                let is_plain =
                    |it: &&String| PLAIN_LAYOUTS.contains(&&it[..]) || it.ends_with("channels");
                if let (Some(_), Some(layout)) = (plain, layout.filter(|it| !is_plain(it))) {
                    notices.add(format!(
                        "not kept: that the channels of stream {number} are laid out as {layout}"
                    ));
                }
                let label = [&[codec.into()], stream.parts.get(1..3).unwrap_or_default()].concat();
                let encoder = plain.and_then(plain_pcm).map(|name| format!("pcm_{name}"));
                (StreamKind::Audio, label.join(", "), encoder)
            }
            "Subtitle" if codec == "mov_text" => {
                notices.add(format!("the subtitles of stream {number} are kept as ASS"));
                (StreamKind::Subtitle, "ass".into(), Some("ass".into()))
            }
            "Subtitle" if codec != "eia_608" => (StreamKind::Subtitle, codec.into(), None),
            "Attachment" => continue,
            "Video" if keeps_covers => continue,
            // ffmpeg gives the video a tag for it.
            "Data" if stream.parts[0].contains("(tmcd") => continue,
            kind => {
                let kind = if stream.is_cover { "cover" } else { kind }.to_lowercase();
                notices.add(format!("not kept: stream {number} ({kind}, {codec})"));
                continue;
            }
        };
        words += &format!(" -map 0:{number}");
        if let Some(encoder) = encoder {
            words += &format!(" -c:{} {encoder}", streams.len());
        }
        streams.push(Stream::new(kind, label));
    }
    Ok(Choice {
        video: listed.swap_remove(index),
        pixels,
        streams,
        words: words + " -map 0:t?",
    })
}
