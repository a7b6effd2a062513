//! Any bytes as y4m or PNG, and any stream metadata on the way back out.

use std::io::Cursor;

use rcv_codec::{Frame, Layout};
use rcv_format::{CodedFrame, ReadOptions, StreamReader};
use rcv_media::convert::*;

use crate::{clip, stills};

/// Larger pictures are legal, but only slow the search.
const MAX_PIXELS: u64 = 1 << 14;
const MEMORY: u64 = 16 << 20;
const PNG_SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

pub(crate) struct Content {
    layout: Layout,
    metadata: Vec<u8>,
    frames: Vec<Frame>,
}

fn is_small(layout: Layout) -> bool {
    u64::from(layout.width()) * u64::from(layout.height()) <= MAX_PIXELS
}

pub(crate) fn read(file: &[u8], exact: bool) -> Option<Content> {
    set_single_threaded(true);
    let options = SourceOptions {
        exact,
        ..SourceOptions::default()
    };
    let mut source = Source::from_reader(Cursor::new(file.to_vec()), &options).ok()?;
    let layout = Some(source.layout()).filter(|&layout| is_small(layout))?;
    let (mut frames, mut frame) = (Vec::new(), Frame::new(layout).ok()?);
    while source.read_frame(&mut frame).ok()? {
        frames.push(frame.clone());
    }
    Some(Content {
        layout,
        metadata: source.metadata().to_vec(),
        frames,
    })
}

/// The content of a `.rcv` file, if it is small and sound.
pub(crate) fn decode(file: &[u8]) -> Option<Content> {
    let options = rcv_codec::DecodeOptions::new().threads(1);
    let mut decoder = rcv_codec::Decoder::new(file, &options).ok()?;
    let layout = Some(decoder.layout()).filter(|&layout| is_small(layout))?;
    let (metadata, mut frames) = (decoder.metadata().to_vec(), Vec::new());
    while let Some(frame) = decoder.next_frame().ok()? {
        frames.push(frame.clone());
    }
    Some(Content {
        layout,
        metadata,
        frames,
    })
}

pub(crate) fn write(content: &Content, options: &SinkOptions) -> Result<Vec<u8>> {
    set_single_threaded(true);
    let origin = Origin::parse(content.layout, &content.metadata, MEMORY)?;
    let (mut sink, mut out) = (Sink::new(origin, options)?, Vec::new());
    let wanted = sink.wanted();
    for frame in content
        .frames
        .iter()
        .take(wanted.end as usize)
        .skip(wanted.start as usize)
    {
        sink.write_frame(frame, &mut out)?;
    }
    sink.finish(&mut out)?;
    Ok(out)
}

/// Whatever is accepted must come back byte for byte.
pub fn y4m(data: &[u8]) {
    if let Some(content) = data
        .starts_with(b"YUV4MPEG2")
        .then(|| read(data, false))
        .flatten()
    {
        assert!(write(&content, &SinkOptions::default()).unwrap() == data);
    }
}

/// Whatever is accepted must keep its samples, and with `exact` its bytes.
pub fn png(data: &[u8]) {
    let Some(file) = with_sound_crcs(data) else {
        return;
    };
    let Some(content) = read(&file, false) else {
        return;
    };
    let again = read(&write(&content, &SinkOptions::default()).unwrap(), false).unwrap();
    assert!(
        again
            .frames
            .iter()
            .map(Frame::bytes)
            .eq(content.frames.iter().map(Frame::bytes))
    );
    assert!(write(&read(&file, true).unwrap(), &SinkOptions::default()).unwrap() == file);
}

/// `data` with every chunk's CRC mended, if it starts like a small PNG.
fn with_sound_crcs(data: &[u8]) -> Option<Vec<u8>> {
    let number = |at: usize| Some(u32::from_be_bytes(*data.get(at..)?.first_chunk()?) as usize);
    if !data.starts_with(PNG_SIGNATURE) || (number(16)? * number(20)?) as u64 > MAX_PIXELS {
        return None;
    }
    let (mut file, mut at) = (data.to_vec(), PNG_SIGNATURE.len());
    while let Some(end) = number(at)
        .map(|len| at + 8 + len)
        .filter(|end| end + 4 <= data.len())
    {
        file[end..end + 4].copy_from_slice(&crc32fast::hash(&data[at + 4..end]).to_be_bytes());
        at = end + 4;
    }
    Some(file)
}

/// A `.rcv` file's layout and metadata, with blank frames, are written in each kind of format.
pub fn metadata(data: &[u8]) {
    let Some(content) = blank_content(data) else {
        return;
    };
    for container in ["", "y4m", "png", "pam", "tiff", "mkv"].map(Container::from_extension) {
        for (frames, numbered) in [(None, false), (Some(1..3), false), (None, true)] {
            let _ = write(
                &content,
                &SinkOptions {
                    container,
                    frames,
                    numbered,
                    ..SinkOptions::default()
                },
            );
        }
    }
}

fn blank_content(file: &[u8]) -> Option<Content> {
    let options = rcv_codec::DecodeOptions::new().threads(1);
    let decoder = rcv_codec::Decoder::new(file, &options).ok()?;
    let layout = Some(decoder.layout()).filter(|&layout| is_small(layout))?;
    let mut reader = StreamReader::open(file, &ReadOptions::new(u32::MAX)).ok()?;
    reader.read_metadata().ok()?;
    let (mut frames, mut coded) = (Vec::new(), CodedFrame::default());
    while frames.len() < clip::MAX_FRAMES && reader.next_frame(&mut coded).ok()? {
        let mut frame = Frame::new(layout).ok()?;
        frame.metadata_mut().clone_from(&coded.metadata);
        frames.push(frame);
    }
    Some(Content {
        layout,
        metadata: decoder.metadata().to_vec(),
        frames,
    })
}

pub fn metadata_seeds() -> Vec<Vec<u8>> {
    let others = [
        stills::tiff_seeds(),
        stills::dpx_seeds(),
        stills::other_seeds(),
    ];
    let sources = [y4m_seeds(), png_seeds(), others.concat()].concat();
    let seed = |(number, file): (usize, &Vec<u8>)| {
        let Content {
            layout,
            metadata,
            frames,
        } = read(file, number % 2 == 0).unwrap();
        let options = rcv_codec::EncodeOptions::new().threads(1);
        let mut encoder = rcv_codec::Encoder::new(Vec::new(), layout, &metadata, &options).unwrap();
        frames
            .into_iter()
            .for_each(|frame| encoder.write_frame(frame).unwrap());
        encoder.finish().unwrap().0
    };
    sources.iter().enumerate().map(seed).collect()
}

pub fn y4m_seeds() -> Vec<Vec<u8>> {
    let seed = |(tags, len): (&str, usize)| {
        let header = format!("YUV4MPEG2 W4 H2 {tags}\n").into_bytes();
        [
            &header[..],
            b"FRAME\n",
            &vec![1; len],
            b"FRAME Itp? Xa\n",
            &vec![2; len],
        ]
        .concat()
    };
    let kinds = [
        ("F25:1 Ip A1:1 C420jpeg XYSCSS=420JPEG", 12),
        ("Im C411 XCOLORRANGE=FULL\r", 12),
        ("C422p10", 32),
        ("C444alpha", 32),
        ("Cmono16 A0:0", 16),
    ];
    kinds.map(seed).into()
}

/// 8x8 pictures of zeros: each colour type, plain, interlaced and animated.
pub fn png_seeds() -> Vec<Vec<u8>> {
    /// The width and height of each Adam7 pass.
    const PASSES: [(usize, usize); 7] = [(1, 1), (1, 1), (2, 1), (2, 2), (4, 2), (4, 4), (8, 4)];
    let kinds = [
        (0, 1, 1),
        (0, 16, 16),
        (2, 8, 24),
        (3, 4, 4),
        (4, 8, 16),
        (6, 16, 64),
    ];
    let mut seeds = Vec::new();
    for (color, depth, pixel_bits) in kinds {
        for (interlaced, animated) in [(false, false), (true, false), (false, true)] {
            let passes = if interlaced { &PASSES[..] } else { &[(8, 8)] };
            let len = passes
                .iter()
                .map(|(width, rows)| (1 + (width * pixel_bits).div_ceil(8)) * rows);
            let pixels = stored_zeros(len.sum::<usize>() as u16);
            let words = |words: &[u32]| {
                words
                    .iter()
                    .flat_map(|w| w.to_be_bytes())
                    .collect::<Vec<_>>()
            };
            let control = |number| [words(&[number, 8, 8, 0, 0, 0x1_0019]), vec![1, 1]].concat();
            let chunks = [
                (
                    true,
                    b"IHDR",
                    [words(&[8, 8]), vec![depth, color, 0, 0, interlaced.into()]].concat(),
                ),
                (color == 3, b"PLTE", (0..48).collect()),
                (color == 3 || color == 0, b"tRNS", vec![0, 1]),
                (animated, b"acTL", words(&[2, 0])),
                (animated, b"fcTL", control(0)),
                (true, b"IDAT", pixels.clone()),
                (animated, b"fcTL", control(1)),
                (animated, b"fdAT", [words(&[2]), pixels].concat()),
                (true, b"tEXt", b"Title\0seed".to_vec()),
                (true, b"IEND", Vec::new()),
            ];
            let mut file = PNG_SIGNATURE.to_vec();
            for (_, name, body) in chunks.iter().filter(|(present, ..)| *present) {
                file.extend([&words(&[body.len() as u32]), &name[..], body, &[0; 4]].concat());
            }
            seeds.extend(with_sound_crcs(&file));
        }
    }
    seeds
}

/// A zlib stream of `len` zeros in one stored block.
fn stored_zeros(len: u16) -> Vec<u8> {
    let adler = u32::from(len) << 16 | 1;
    let zeros = vec![0; len.into()];
    [
        &[0x78, 1, 1][..],
        &len.to_le_bytes(),
        &(!len).to_le_bytes(),
        &zeros,
        &adler.to_be_bytes(),
    ]
    .concat()
}
