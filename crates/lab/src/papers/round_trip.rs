//! Sizes and times that count only once the stream has been decoded back.

use anyhow::{Result, ensure};
use cpu_time::ThreadTime;

use crate::papers::coders::{BinaryCoder, Engine};

/// What one round trip took.
#[derive(Clone, Copy)]
pub struct Measured {
    pub bytes: usize,
    /// The thread's CPU seconds to encode and to decode.
    pub seconds: [f64; 2],
}

/// Encodes `sequences` with `code`, and decodes them with it. The decoder is told only their lengths.
pub fn measure<T: Copy + Default + Eq>(
    engine: Engine,
    sequences: &[Vec<T>],
    code: impl Fn(&mut dyn BinaryCoder, &mut [Vec<T>]),
) -> Result<Measured> {
    let mut source = sequences.to_vec();
    let start = ThreadTime::now();
    let stream = engine.encode(|coder| code(coder, &mut source));
    let encoding = start.elapsed();

    let blank = |sequence: &Vec<T>| vec![T::default(); sequence.len()];
    let mut decoded: Vec<_> = sequences.iter().map(blank).collect();
    let start = ThreadTime::now();
    engine.decode(&stream, |coder| code(coder, &mut decoded));
    let seconds = [encoding, start.elapsed()].map(|time| time.as_secs_f64());

    ensure!(decoded == sequences, "a {engine:?} stream decoded wrongly");
    Ok(Measured {
        bytes: stream.len(),
        seconds,
    })
}

/// [`measure`] for sequences that share a stream but no statistics.
pub fn measure_each<T: Copy + Default + Eq>(
    engine: Engine,
    sequences: &[Vec<T>],
    code: impl Fn(&mut dyn BinaryCoder, &mut [T]),
) -> Result<Measured> {
    measure(engine, sequences, |coder, sequences| {
        sequences
            .iter_mut()
            .for_each(|sequence| code(coder, sequence));
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coder_that_loses_a_bit_gets_no_size() {
        let keeping = |bits| {
            measure_each(Engine::Plain, &[vec![200u32; 8]], |coder, values| {
                values
                    .iter_mut()
                    .for_each(|v| *v = coder.bypass_bits(*v, bits));
            })
        };
        assert_eq!(keeping(8).unwrap().bytes, 8);
        assert!(keeping(7).is_err());
    }
}
