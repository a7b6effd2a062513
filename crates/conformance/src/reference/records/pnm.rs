//! "PNM".

use super::{TOO_SHORT, WRONG_FRAME_COUNT, string};
use crate::reference::container::fields::Fields;
use crate::reference::container::header::{Color, Header};
use crate::reference::operators::len;
use crate::reference::tools::{Tool, meet_as, meet_if};
use crate::reference::{Frame, Result, reject_if};

pub fn restore(header: &Header, body: &[u8], frames: &[Frame]) -> Result<Vec<u8>> {
    let mut fields = Fields::new(body, TOO_SHORT);
    let text = string(&mut fields)?;
    let (form, [width, height, channels, maxval]) = parse(text).ok_or("malformed PNM header")?;
    let color = if channels <= 2 {
        Color::Gray
    } else {
        Color::Rgb
    };
    let given = (width, height, color, channels % 2 == 0, len(maxval));
    let layout = (
        header.width,
        header.height,
        header.color,
        header.alpha,
        header.depth,
    );
    reject_if(
        !(1..=4).contains(&channels) || given != layout,
        "record of another layout",
    )?;
    let [frame] = frames else {
        return Err(WRONG_FRAME_COUNT);
    };
    meet_as(Tool::Pnm, form);
    meet_if(!fields.rest.is_empty(), Tool::PnmTail);

    let mut file = text.to_vec();
    for y in 0..height {
        let row = (0..width).flat_map(|x| frame.planes.iter().map(move |plane| plane.at(x, y)));
        file.extend(match form {
            4 => pack(row.map(|sample| 1 - sample), 1),
            _ => pack(row, header.storage_bits()),
        });
    }
    file.extend(fields.rest);
    Ok(file)
}

/// Samples of `bits` bits each, from the highest bit down, padded with zero bits to a byte.
pub fn pack(samples: impl Iterator<Item = i64>, bits: i64) -> Vec<u8> {
    let all: Vec<u8> = samples
        .flat_map(|v| (0..bits).rev().map(move |i| (v >> i & 1) as u8))
        .collect();
    all.chunks(8)
        .map(|byte| byte.iter().enumerate().map(|(i, bit)| bit << (7 - i)).sum())
        .collect()
}

/// The digit after `P`, and then width, height, channels and maxval.
fn parse(text: &[u8]) -> Option<(i64, [i64; 4])> {
    let text = String::from_utf8_lossy(text);
    let lines = text
        .split(['\n', '\r'])
        .map(|line| line.split('#').next().unwrap_or(""));
    let words: Vec<&str> = lines
        .flat_map(|line| line.split_ascii_whitespace())
        .collect();
    let value = |i: usize| words.get(i)?.parse::<u32>().ok().map(i64::from);
    let after = |name| value(words.iter().rposition(|&word| word == name)? + 1);
    Some(match *words.first()? {
        "P4" => (4, [value(1)?, value(2)?, 1, 1]),
        "P5" => (5, [value(1)?, value(2)?, 1, value(3)?]),
        "P6" => (6, [value(1)?, value(2)?, 3, value(3)?]),
        "P7" => (
            7,
            [
                after("WIDTH")?,
                after("HEIGHT")?,
                after("DEPTH")?,
                after("MAXVAL")?,
            ],
        ),
        _ => return None,
    })
}
