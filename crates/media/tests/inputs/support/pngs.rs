//! Builds PNG files chunk by chunk, and reads them with the `png` crate.

use std::io::Cursor;

pub type Chunk = ([u8; 4], Vec<u8>);

pub fn chunk(name: &[u8; 4], data: &[u8]) -> Chunk {
    (*name, data.to_vec())
}

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub width: u32,
    pub height: u32,
    pub color: u8,
    pub depth: u8,
    pub interlaced: bool,
}

impl Shape {
    pub fn new(width: u32, height: u32, color: u8, depth: u8) -> Self {
        Self {
            width,
            height,
            color,
            depth,
            interlaced: false,
        }
    }

    pub fn header(self) -> Chunk {
        let size = [self.width, self.height].map(u32::to_be_bytes).concat();
        let rest = [self.depth, self.color, 0, 0, self.interlaced.into()];
        chunk(b"IHDR", &[&size[..], &rest].concat())
    }

    /// Inflated image data: noise under every filter, which makes samples of every value.
    pub fn noise(self, seed: u64) -> Vec<u8> {
        let channels = [1, 0, 3, 1, 2, 0, 4][usize::from(self.color)];
        let pass_of = |x: u32, y: u32| match self.interlaced {
            true => {
                b"1646264677777777565656567777777736463646777777775656565677777777"
                    [(y % 8 * 8 + x % 8) as usize]
            }
            false => b'1',
        };
        let mut random = fastrand::Rng::with_seed(seed);
        let mut data = Vec::new();
        for (pass, y) in (b'1'..=b'7').flat_map(|pass| (0..self.height).map(move |y| (pass, y))) {
            let pixels = (0..self.width).filter(|&x| pass_of(x, y) == pass).count();
            if pixels > 0 {
                data.push(random.u8(0..5));
                let bytes = (pixels * channels * usize::from(self.depth)).div_ceil(8);
                data.extend(std::iter::repeat_with(|| random.u8(..)).take(bytes));
            }
        }
        data
    }

    /// A file of `before`, the image, and `after`.
    pub fn file(self, before: &[Chunk], data: &[u8], after: &[Chunk]) -> Vec<u8> {
        let image = [chunk(b"IDAT", &deflate(data))];
        assemble(
            &[
                &[self.header()],
                before,
                &image,
                after,
                &[chunk(b"IEND", b"")],
            ]
            .concat(),
        )
    }
}

/// Not the way stock zlib would.
pub fn deflate(data: &[u8]) -> Vec<u8> {
    fdeflate::compress_to_vec(data)
}

pub fn assemble(chunks: &[Chunk]) -> Vec<u8> {
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (name, data) in chunks {
        let body = [name, &data[..]].concat();
        file.extend((data.len() as u32).to_be_bytes());
        file.extend(&body);
        file.extend(crc32fast::hash(&body).to_be_bytes());
    }
    file
}

/// The chunks, with each run of IDAT as one empty chunk, and the bytes after IEND.
pub fn outline(file: &[u8]) -> (Vec<Chunk>, &[u8]) {
    let (mut chunks, mut rest) = (Vec::<Chunk>::new(), &file[8..]);
    while chunks.last().is_none_or(|last| &last.0 != b"IEND") {
        let length = u32::from_be_bytes(rest[..4].try_into().unwrap()) as usize;
        let name: &[u8; 4] = rest[4..8].try_into().unwrap();
        let kept = if matches!(name, b"IDAT" | b"fdAT") {
            0
        } else {
            length
        };
        chunks.push(chunk(name, &rest[8..8 + kept]));
        rest = &rest[12 + length..];
    }
    chunks.dedup_by(|a, b| &a.0 == b"IDAT" && a == b);
    (chunks, rest)
}

/// Each image's pixels, with palettes and low depths expanded if `expand`.
pub fn images(file: &[u8], expand: bool) -> Vec<Vec<u8>> {
    let mut decoder = png::Decoder::new(Cursor::new(file));
    decoder.ignore_checksums(false);
    decoder.set_ignore_text_chunk(true);
    if expand {
        decoder.set_transformations(png::Transformations::EXPAND);
    }
    let mut reader = decoder.read_info().unwrap();
    let hidden = reader.info().frame_control.is_none();
    let count = reader.info().animation_control.map_or(0, |a| a.num_frames) + u32::from(hidden);
    let read = |_| {
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        let info = reader.next_frame(&mut pixels).unwrap();
        pixels.truncate(info.buffer_size());
        pixels
    };
    (0..count).map(read).collect()
}

#[track_caller]
pub fn assert_same_png(found: &[u8], expected: &[u8]) {
    assert!(outline(found) == outline(expected), "the chunks differ");
    assert!(
        images(found, true) == images(expected, true),
        "the samples differ"
    );
}
