use super::settings::Method::{self, Filtered, Literals, Plain, Runs};
use super::*;

/// Level, strategy, memory level, window bits, and the CRC-32 of the raw streams that zlib 1.2.13
/// makes of each of [`LENGTHS`] in turn. Stored files depend on these: never change one.
const GOLDEN: &[(u8, Method, u8, u8, u32)] = &[
    (1, Plain, 8, 15, 0x0aed4478),
    (2, Plain, 8, 15, 0xee05d5c5),
    (3, Plain, 8, 15, 0x0aabe2dd),
    (4, Plain, 8, 15, 0xf2a54e88),
    (5, Plain, 8, 15, 0x0b639200),
    (6, Plain, 8, 15, 0x5ec71e13),
    (7, Plain, 8, 15, 0x9978ca66),
    (8, Plain, 8, 15, 0x663f6dae),
    (9, Plain, 8, 15, 0x4706b80b),
    (3, Filtered, 8, 15, 0x0aabe2dd),
    (4, Filtered, 8, 15, 0x7cb003d5),
    (6, Filtered, 8, 15, 0x78cc0e6c),
    (9, Filtered, 8, 15, 0xb8d1b0a4),
    (1, Literals, 8, 15, 0xb1784ed9),
    (1, Runs, 8, 15, 0x5624ab33),
    (1, Literals, 9, 15, 0xf6b86359),
    (1, Runs, 9, 15, 0x22e0003f),
    (2, Plain, 9, 15, 0xa71436b0),
    (6, Plain, 9, 15, 0xf4109dd8),
    (9, Filtered, 9, 15, 0xfe3ff330),
    (6, Plain, 1, 15, 0xa1064e31),
    (6, Plain, 8, 9, 0x62d59e5e),
    (1, Plain, 4, 10, 0xff984d06),
    (1, Runs, 8, 11, 0x5624ab33),
    (1, Literals, 8, 12, 0xb1784ed9),
    (9, Filtered, 7, 14, 0xaf39747c),
];
const LENGTHS: [usize; 6] = [0, 1, 3, 700, 65_536, 150_000];

/// Stretches of noise, few symbols, skewed symbols, runs, and copies from up to a window away.
fn sample(length: usize) -> Vec<u8> {
    let mut state = 1u32;
    let mut random = |below: usize| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (state >> 8) as usize % below
    };
    let mut out = Vec::new();
    while out.len() < length {
        match out.len() / 12_000 % 5 {
            0 => out.push(random(256) as u8),
            1 => out.push(random(4) as u8),
            2 => out.push((random(1 << 20) | 1 << 20).trailing_zeros() as u8 * 8 + random(8) as u8),
            3 => {
                let value = random(3) as u8;
                out.resize(out.len() + random(300) + 1, value);
            }
            _ => {
                let distance = random(out.len().min(33_000)) + 1;
                (0..=random(40)).for_each(|_| out.push(out[out.len() - distance]));
            }
        }
    }
    out.truncate(length);
    out
}

fn deflate(data: &[u8], settings: Settings) -> Vec<u8> {
    let mut deflater = Deflater::new(settings);
    deflater.write(data);
    deflater.finish()
}

#[test]
fn output_is_that_of_stock_zlib() {
    let data = sample(150_000);
    for &(level, method, memory_level, window_bits, expected) in GOLDEN {
        let settings = Settings {
            level,
            method,
            memory_level,
            window_bits,
        };
        let streams = LENGTHS.map(|length| deflate(&data[..length], settings));
        assert_eq!(crc32fast::hash(&streams.concat()), expected, "{settings:?}");
        assert_eq!(Settings::from_bytes(settings.to_bytes()), Some(settings));
    }
}

#[test]
fn output_does_not_depend_on_how_the_input_is_split() {
    let data = sample(140_000);
    for method in Method::ALL {
        let settings = Settings {
            level: 5,
            method,
            memory_level: 8,
            window_bits: 15,
        };
        let mut deflater = Deflater::new(settings);
        data.chunks(997).for_each(|piece| deflater.write(piece));
        assert_eq!(deflater.finish(), deflate(&data, settings));
    }
}
