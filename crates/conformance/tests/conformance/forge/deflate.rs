//! PNG files whose deflate streams make every odd choice that RFC 1951 allows.

use std::collections::HashMap;
use std::ops::Range;

use fastrand::Rng;

use crate::reference::records::deflate_blocks::{
    CODE_LENGTH_ORDER, Code, Coded, Output, fixed_codes,
};

/// What the inflated rows hold.
#[derive(Clone, Copy, Debug)]
pub enum Rows {
    /// Noise, runs, and copies of what came before.
    Varied,
    /// Zeros with a few ones, where matches are too many to search.
    Sparse,
}

pub fn chunk(name: &[u8], data: &[u8]) -> Vec<u8> {
    let named = [name, data].concat();
    let [length, crc] = [data.len() as u32, crc32fast::hash(&named)].map(u32::to_be_bytes);
    [&length[..], &named, &crc].concat()
}

/// A gray picture, from its signature to its last IDAT chunk.
pub fn picture([width, height]: [u32; 2], depth: u8, interlaced: bool, stream: &[u8]) -> Vec<u8> {
    let size = [width, height].map(u32::to_be_bytes).concat();
    let header = chunk(
        b"IHDR",
        &[&size[..], &[depth, 0, 0, 0, interlaced.into()]].concat(),
    );
    let data = stream.chunks(1000).flat_map(|piece| chunk(b"IDAT", piece));
    b"\x89PNG\r\n\x1a\n"
        .iter()
        .copied()
        .chain(header)
        .chain(data)
        .collect()
}

/// A whole gray PNG. The bits after each row's last sample are as random as the others.
pub fn odd_png(size: [u32; 2], depth: u8, rows: Rows, rng: &mut Rng) -> Vec<u8> {
    let line = 1 + (size[0] as usize * usize::from(depth)).div_ceil(8);
    let mut input = Vec::new();
    while input.len() < line * size[1] as usize {
        match (rows, rng.u8(..40)) {
            (Rows::Sparse, n) => input.push(u8::from(n < 2)),
            (_, 0) => input.extend(vec![rng.u8(..3); rng.usize(..600)]),
            (_, 1..9) if !input.is_empty() => {
                let distance = rng.usize(1..=input.len());
                (0..rng.u8(..30)).for_each(|_| input.push(input[input.len() - distance]));
            }
            _ => input.push(rng.u8(..) >> rng.u8(..8)),
        }
    }
    input.truncate(line * size[1] as usize);
    input
        .iter_mut()
        .step_by(line)
        .for_each(|filter| *filter %= 5);
    [
        picture(size, depth, false, &odd_stream(&input, rng)),
        chunk(b"IEND", &[]),
    ]
    .concat()
}

/// `blocks` between the header and the checksum that `input` needs.
pub fn framed(blocks: &[u8], input: &[u8]) -> Vec<u8> {
    let usual = miniz_oxide::deflate::compress_to_vec_zlib(input, 0);
    [&usual[..2], blocks, &usual[usual.len() - 4..]].concat()
}

pub fn odd_stream(input: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut places = HashMap::<_, Vec<_>>::new();
    for (position, gram) in input.windows(3).enumerate() {
        places.entry(gram).or_default().push(position);
    }
    let (mut out, mut start) = (Output::default(), 0);
    loop {
        let most = [0, 9, 400, input.len() / 3][rng.usize(..4)];
        let end = input.len().min(start + rng.usize(..=most.min(65535)));
        let (form, is_last) = (rng.usize(..5).min(2), end == input.len() && rng.bool());
        out.put(usize::from(is_last) + 2 * form, 3);
        if form == 0 {
            out.put(rng.usize(..), out.missing());
            out.put_stored(&input[start..end]);
        } else {
            let symbols = tokens(input, start..end, &places, rng);
            let codes = match form {
                1 => fixed_codes(),
                _ => send_codes(&symbols, &mut out, rng),
            };
            for (alphabet, coded) in symbols {
                out.put_coded(&codes[alphabet], coded);
            }
        }
        if is_last {
            out.put(rng.usize(..), out.missing());
            let stream = framed(&out.bytes, input);
            let inflated = miniz_oxide::inflate::decompress_to_vec_zlib(&stream);
            assert!(inflated.unwrap() == input);
            return stream;
        }
        start = end;
    }
}

/// A block's symbols, each with its alphabet: 0 for literals and lengths, 1 for distances.
fn tokens(
    input: &[u8],
    block: Range<usize>,
    places: &HashMap<&[u8], Vec<usize>>,
    rng: &mut Rng,
) -> Vec<(usize, Coded)> {
    // How often the block departs from the longest and nearest match, in 16ths.
    let oddness = [1, 1, 4, 12][rng.usize(..4)];
    let (mut symbols, mut p) = (Vec::new(), block.start);
    while p < block.end {
        let ahead = &input[p..block.end.min(p + 258)];
        let length = |q: usize| {
            ahead
                .iter()
                .zip(&input[q..])
                .take_while(|(a, b)| a == b)
                .count()
        };
        let all = ahead.get(..3).map_or(&[][..], |gram| &places[gram]);
        let near = &all[all.partition_point(|&q| q + 32768 < p)..all.partition_point(|&q| q < p)];
        if near.is_empty() || rng.u8(..32) < oddness {
            symbols.push((0, Coded::plain(input[p].into())));
            p += 1;
            continue;
        }
        let source = match (rng.u8(..16) < oddness, rng.u8(..3)) {
            (false, _) => near.iter().copied().max_by_key(|&q| length(q)).unwrap(),
            (_, 0) => near[0],
            _ => near[near.len() - 1 - (rng.usize(..near.len()) >> rng.u8(..8))],
        };
        let longest = length(source);
        let cut = if rng.u8(..16) < oddness {
            rng.usize(..=longest - 3) >> rng.u8(..4)
        } else {
            0
        };
        let coded = match longest - cut {
            258 if rng.bool() => Coded::SPELT_OUT_258,
            length => Coded::length(length),
        };
        symbols.extend([(0, coded), (1, Coded::distance(p - source))]);
        p += longest - cut;
    }
    symbols.push((0, Coded::plain(256)));
    symbols
}

/// A code for the `used` symbols: the best, or a deep one that wastes words on others.
fn any_code(used: Vec<usize>, size: usize, limit: usize, rng: &mut Rng) -> Code {
    let mut weighted = used.clone();
    for doublings in 0..[0, 3, 15][rng.usize(..3)] {
        weighted.extend(vec![rng.usize(..size); 1 << doublings]);
    }
    // zlib takes a lone word of one bit, or no word, in all but the code-length code.
    if limit == 15 && weighted.iter().all(|&symbol| symbol == weighted[0]) && rng.bool() {
        return Code::canonical((0..size).map(|s| used.contains(&s).into()).collect());
    }
    Code::build(weighted.into_iter(), size, limit)
}

/// Sends more lengths than are needed, in runs that are cut anywhere.
fn send_codes(symbols: &[(usize, Coded)], out: &mut Output, rng: &mut Rng) -> [Code; 2] {
    let codes = [(0, 286), (1, 30)].map(|(alphabet, size)| {
        let used = symbols.iter().filter(|symbol| symbol.0 == alphabet);
        any_code(used.map(|symbol| symbol.1.symbol).collect(), size, 15, rng)
    });
    let mut enough = |lengths: &[usize], least: usize| {
        let needed = lengths
            .iter()
            .rposition(|&length| length > 0)
            .map_or(0, |last| last + 1);
        lengths[..rng.usize(needed.max(least)..=lengths.len())].to_vec()
    };
    let sent = [enough(&codes[0].lengths, 257), enough(&codes[1].lengths, 1)];
    let (lengths, mut spelling, mut at) = (sent.concat(), Vec::new(), 0);
    while let Some(&length) = lengths.get(at) {
        let run = lengths[at..].iter().take_while(|&&l| l == length).count();
        let repeats = at > 0 && lengths[at - 1] == length;
        let (symbol, least, extra_bits) = match (length, run, rng.u8(..8)) {
            (0, 11.., 3..) => (18, 11, 7),
            (0, 3.., 2..) => (17, 3, 3),
            (_, 3.., 1..) if repeats => (16, 3, 2),
            _ => (length, 1, 0),
        };
        let extra = (run - least).min(rng.usize(..1 << extra_bits));
        spelling.push(Coded {
            symbol,
            extra,
            extra_bits,
        });
        at += least + extra;
    }
    let small = any_code(
        spelling.iter().map(|coded| coded.symbol).collect(),
        19,
        7,
        rng,
    );
    let ordered = CODE_LENGTH_ORDER.map(|symbol| small.lengths[symbol]);
    let needed = ordered.iter().rposition(|&length| length > 0).unwrap() + 1;
    let count = rng.usize(needed.max(4)..=19);
    out.put(sent[0].len() - 257, 5);
    out.put(sent[1].len() - 1, 5);
    out.put(count - 4, 4);
    ordered[..count]
        .iter()
        .for_each(|&length| out.put(length, 3));
    spelling
        .into_iter()
        .for_each(|coded| out.put_coded(&small, coded));
    codes
}
