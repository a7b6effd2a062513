//! "y4m".

use super::TOO_SHORT;
use crate::reference::container::header::{Color, Header};
use crate::reference::tools::{Tool, meet, meet_as, meet_if};
use crate::reference::{Frame, Result, reject_if, sample_bytes};

const MAGIC: &[u8] = b"YUV4MPEG2";

/// What the bytes from `82` on expand to, after a space.
#[rustfmt::skip]
const WORDS: [&str; 22] = [
    "F25:1", "F30:1", "F50:1", "F60:1", "F24:1", "F30000:1001", "F60000:1001", "F24000:1001",
    "Ip", "A0:0", "A1:1", "C420jpeg", "C420mpeg2", "C420", "C422", "C444", "Cmono",
    "XYSCSS=420JPEG", "XYSCSS=420MPEG2", "XYSCSS=", "XCOLORRANGE=LIMITED", "XCOLORRANGE=FULL",
];

pub fn restore(header: &Header, body: &[u8], frames: &[Frame]) -> Result<Vec<u8>> {
    let mut file = expand(header, body)?;
    reject_if(
        file.len() > 1 << 20 || file.contains(&b'\n'),
        "malformed y4m header",
    )?;
    let layout = (
        header.width,
        header.height,
        (header.color, header.alpha, header.depth),
    );
    reject_if(
        layout_of(&file[MAGIC.len()..]) != Some(layout),
        "record of another layout",
    )?;
    file.push(b'\n');
    for Frame { planes, metadata } in frames {
        let starts_well = metadata.first().is_none_or(u8::is_ascii_whitespace);
        reject_if(
            !starts_well || metadata.contains(&b'\n'),
            "malformed FRAME line",
        )?;
        meet_if(!metadata.is_empty(), Tool::Y4mFrameParameters);
        file.extend(
            [
                b"FRAME",
                &metadata[..],
                b"\n",
                &sample_bytes(header, planes),
            ]
            .concat(),
        );
    }
    Ok(file)
}

fn expand(header: &Header, body: &[u8]) -> Result<Vec<u8>> {
    let mut line = MAGIC.to_vec();
    let mut bytes = body.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            0x00..=0x7F => line.push(byte),
            0x80 => line.extend(format!(" W{}", header.width).bytes()),
            0x81 => line.extend(format!(" H{}", header.height).bytes()),
            0x82..=0x97 => line.extend(format!(" {}", WORDS[byte as usize - 0x82]).bytes()),
            0xFF => {
                meet(Tool::Y4mEscape);
                line.push(bytes.next().ok_or(TOO_SHORT)?);
            }
            _ => return Err("malformed y4m header"),
        }
        if let 0x80..=0x97 = byte {
            meet_as(Tool::Y4mWord, byte as i64 - 0x80);
        }
    }
    Ok(line)
}

/// Colour, alpha and depth.
type Sampling = (Color, bool, i64);

fn layout_of(words: &[u8]) -> Option<(i64, i64, Sampling)> {
    let words = String::from_utf8_lossy(words);
    let last = |start: &str| {
        words
            .split_ascii_whitespace()
            .rev()
            .find_map(|word| word.strip_prefix(start))
    };
    let size = |start| last(start)?.parse().ok();
    let sampling = match last("C") {
        Some(value) => sampling_of(value)?,
        None => last("XYSCSS=")
            .and_then(sampling_of)
            .unwrap_or((Color::Yuv420, false, 8)),
    };
    Some((size("W")?, size("H")?, sampling))
}

fn sampling_of(value: &str) -> Option<Sampling> {
    use Color::*;
    let value = value.to_ascii_lowercase();
    match &*value {
        "420jpeg" | "420mpeg2" | "420paldv" => return Some((Yuv420, false, 8)),
        "444alpha" => return Some((Yuv444, true, 8)),
        _ => {}
    }
    let names = [
        ("420", "p", Yuv420),
        ("422", "p", Yuv422),
        ("411", "p", Yuv411),
        ("444", "p", Yuv444),
        ("mono", "", Gray),
    ];
    names.into_iter().find_map(|(name, mark, color)| {
        let spelling = |depth| {
            if depth == 8 {
                name.to_string()
            } else {
                format!("{name}{mark}{depth}")
            }
        };
        (8..=16)
            .find(|&depth| spelling(depth) == value)
            .map(|depth| (color, false, depth))
    })
}
