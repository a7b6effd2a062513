//! Stand-ins for text, DNA, audio and binary files, for the papers' experiments.

use fastrand::Rng;

/// About how long each file is: enough for an adaptive coder to settle.
const LENGTH: usize = 8000;

/// An index below `count`, with low ones far more likely, as with words and letters.
fn skewed(count: usize, rng: &mut Rng) -> usize {
    let bound = rng.usize(..count);
    rng.usize(..=bound)
}

/// Lines of made-up words.
pub fn text(rng: &mut Rng) -> Vec<u8> {
    let mut letter = |from: &[u8]| from[skewed(from.len(), rng)];
    let words: Vec<Vec<u8>> = (0..300)
        .map(|rank| {
            let syllables = 0..1 + rank / 100;
            syllables
                .flat_map(|_| [letter(b"tnshrdlcmwfgpb"), letter(b"eaoiu")])
                .collect()
        })
        .collect();
    let mut file = Vec::new();
    while file.len() < LENGTH {
        for word in 0..rng.usize(6..16) {
            file.extend((word > 0).then_some(b' '));
            file.extend(&words[skewed(words.len(), rng)]);
        }
        file.extend(b".\n");
    }
    file
}

/// A FASTA record that is rich in A and T and tends to repeat its last base.
pub fn dna(rng: &mut Rng) -> Vec<u8> {
    let mut file = b">generated\n".to_vec();
    let mut base = b'A';
    while file.len() < LENGTH {
        for _ in 0..60 {
            if rng.u8(..8) > 0 {
                base = b"AAATTTCCGG"[rng.usize(..10)];
            }
            file.push(base);
        }
        file.push(b'\n');
    }
    file
}

/// A 16-bit mono WAV file of a resonator that is struck now and then.
pub fn audio(rng: &mut Rng) -> Vec<u8> {
    const RATE: u32 = 8000;
    let mut file = b"RIFF".to_vec();
    file.extend((LENGTH as u32 + 36).to_le_bytes());
    file.extend(b"WAVEfmt ");
    // The chunk's size; PCM, one channel; samples and bytes a second; 2 bytes, 16 bits a sample.
    for word in [16, 0x0001_0001, RATE, RATE * 2, 0x0010_0002] {
        file.extend(word.to_le_bytes());
    }
    file.extend(b"data");
    file.extend((LENGTH as u32).to_le_bytes());
    let (mut last, mut before) = (0.0f32, 0.0f32);
    for time in 0..LENGTH / 2 {
        let strike = if time % 1000 == 0 {
            2000.0
        } else {
            rng.f32() * 8.0 - 4.0
        };
        (last, before) = (1.88 * last - 0.994 * before + strike, last);
        file.extend((last as i16).to_le_bytes());
    }
    file
}

/// A table of fixed-size records: a counter, a kind and a drifting reading.
pub fn records(rng: &mut Rng) -> Vec<u8> {
    let mut file = Vec::new();
    let mut reading = 5000i16;
    for id in 0..LENGTH as u32 / 8 {
        reading += rng.i16(-9..=9);
        file.extend(id.to_le_bytes());
        file.extend((skewed(6, rng) as u16).to_le_bytes());
        file.extend(reading.to_le_bytes());
    }
    file
}
