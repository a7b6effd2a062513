//! Any bytes as a still, a stack or a stream of pictures.

use std::io::Cursor;

use rcv_media::convert::{Container, SinkOptions};
use tiff::encoder::{Compression, DeflateLevel, Predictor, TiffEncoder, colortype};

use crate::media::{read, write};

/// Whatever is accepted must come back byte for byte with `exact`, and in some form without.
pub fn any(data: &[u8]) {
    if let Some(content) = read(data, true) {
        assert!(write(&content, &SinkOptions::default()).unwrap() == data);
    }
    if let Some(content) = read(data, false) {
        write(&content, &SinkOptions::default()).unwrap();
        let _ = write(&content, &to("pam"));
    }
}

fn to(extension: &str) -> SinkOptions {
    SinkOptions {
        container: Container::from_extension(extension),
        numbered: true,
        ..SinkOptions::default()
    }
}

fn samples(count: usize) -> Vec<u8> {
    (0..count).map(|i| (i / 5 * 37) as u8).collect()
}

/// Two pages in each compression, and a bilevel page in each of the fax codes.
pub fn tiff_seeds() -> Vec<Vec<u8>> {
    let deflate = Compression::Deflate(DeflateLevel::Fast);
    let pages = |compression| {
        let mut file = Cursor::new(Vec::new());
        let mut encoder = TiffEncoder::new(&mut file)
            .unwrap()
            .with_compression(compression);
        encoder = encoder.with_predictor(Predictor::Horizontal);
        encoder
            .write_image::<colortype::RGB8>(6, 4, &samples(72))
            .unwrap();
        encoder
            .write_image::<colortype::Gray16>(5, 4, &[300; 20])
            .unwrap();
        file.into_inner()
    };
    let mut seeds = [
        Compression::Uncompressed,
        Compression::Packbits,
        Compression::Lzw,
        deflate,
    ]
    .map(pages)
    .to_vec();
    let mut big = Cursor::new(Vec::new());
    TiffEncoder::new_big(&mut big)
        .unwrap()
        .write_image::<colortype::CMYK8>(2, 2, &samples(16))
        .unwrap();
    seeds.push(big.into_inner());
    // White rows of 8 pixels. The last is in tiles.
    for (compression, offsets, data) in [
        (2, 273, [0x98; 4]),
        (3, 273, [0, 0x19, 0x80, 0]),
        (4, 324, [0xff; 4]),
    ] {
        let tiles = [(322, 8), (323, 2)].into_iter().filter(|_| offsets == 324);
        let lengths = if offsets == 324 { 325 } else { 279 };
        let tags = [
            (256, 8),
            (257, 1),
            (259, compression),
            (292, 0),
            (offsets, 8),
            (lengths, 4),
        ];
        let tags: Vec<(u32, u32)> = tags.into_iter().chain(tiles).collect();
        let entries = tags
            .iter()
            .flat_map(|&(tag, value)| [tag | 4 << 16, 1, value]);
        let entries: Vec<u8> = entries.chain([0]).flat_map(u32::to_le_bytes).collect();
        seeds.push(
            [
                &b"II*\0\x0c\0\0\0"[..],
                &data,
                &[tags.len() as u8, 0],
                &entries,
            ]
            .concat(),
        );
    }
    seeds
}

/// 3x2 pixels of several kinds, depths and packings.
pub fn dpx_seeds() -> Vec<Vec<u8>> {
    let seed = |(descriptor, depth, packing)| {
        let mut file = [&b"SDPX\0\0\x06\x80"[..], &[0; 1656], &samples(48)].concat();
        (file[771], file[775], file[779]) = (1, 3, 2);
        (file[800], file[803], file[805]) = (descriptor, depth, packing);
        file
    };
    [
        (50, 10, 1),
        (6, 10, 2),
        (51, 12, 0),
        (100, 8, 0),
        (52, 16, 0),
    ]
    .map(seed)
    .into()
}

/// Three pictures in each format, alone and twice over.
pub fn other_seeds() -> Vec<Vec<u8>> {
    let headers = [
        "P4 24 3\n",
        "P6 3 1 255\n",
        "P7\nWIDTH 2\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nENDHDR\n",
    ];
    let mut seeds = vec![b"P2 2 1 9\n1 2".to_vec()];
    for header in headers {
        let content = read(&[header.as_bytes(), &samples(9)].concat(), false).unwrap();
        for format in ["pnm", "bmp", "qoi", "webp"] {
            let file = write(&content, &to(format)).unwrap();
            seeds.extend([file.repeat(2), file]);
        }
    }
    seeds
}
