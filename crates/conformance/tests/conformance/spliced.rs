//! Seeded spliced files and sequences, of which both decoders must make the same.

use std::time::UNIX_EPOCH;

use fastrand::Rng;

use crate::forge::sequence::sequence;
use crate::forge::spliced::{encode, spliced};
use crate::fresh::seeds;
use crate::library::{self, Clip, File};
use crate::reference::records::{Attributes, Content, Restored};
use crate::reference::{self, records};

type Outcome = Result<Vec<(File, Attributes)>, String>;

fn by_the_library(file: &[u8]) -> Outcome {
    let (files, started) =
        library::restore_with_attributes(file).map_err(|error| error.to_string())?;
    let attributes = started.into_iter().map(|file| {
        let time = file
            .modified
            .map(|time| time.duration_since(UNIX_EPOCH).unwrap());
        Attributes {
            name: file.name.unwrap_or_default().as_encoded_bytes().to_vec(),
            modified: time.map(|time| (time.as_secs() as i64, time.subsec_nanos() as i64)),
            mode: file.mode.map(i64::from),
        }
    });
    Ok(files
        .into_iter()
        .zip(attributes.chain([Attributes::default()]))
        .collect())
}

fn by_the_second_decoder(file: &[u8]) -> Outcome {
    let exact = |file: Restored| match file.content {
        Content::Exact(bytes) => ((file.number.unwrap_or_default(), bytes), file.attributes),
        _ => panic!("the record does not fix the file's bytes"),
    };
    Ok(records::restore(&reference::decode(file).unwrap())?
        .into_iter()
        .map(exact)
        .collect())
}

/// Whether the record is accepted.
fn agree(clip: &Clip, seed: u64) -> bool {
    let file = encode(clip);
    let (first, second) = (by_the_library(&file), by_the_second_decoder(&file));
    let errors = [first.as_ref().err(), second.as_ref().err()];
    assert!(
        first.as_ref().ok() == second.as_ref().ok(),
        "seed {seed}: {errors:?}"
    );
    first.is_ok()
}

fn either(seed: u64, rng: &mut Rng) -> Clip {
    if seed % 4 == 3 {
        sequence(rng)
    } else {
        spliced(rng)
    }
}

#[test]
fn both_decoders_restore_any_legal_parts_alike() {
    for seed in seeds(150) {
        assert!(
            agree(&either(seed, &mut Rng::with_seed(seed)), seed),
            "seed {seed}"
        );
    }
}

#[test]
fn both_decoders_make_the_same_of_damaged_parts() {
    let mut accepted = 0;
    for seed in seeds(20) {
        let rng = &mut Rng::with_seed(!seed);
        let sound = either(seed, rng);
        for _ in 0..20 {
            let mut clip = sound.clone();
            let bytes = match clip.frames.last_mut().unwrap().metadata_mut() {
                own if !own.is_empty() && rng.bool() => &mut own[..],
                _ => &mut clip.metadata[1..],
            };
            // The first fields have the most rules.
            bytes[rng.usize(..bytes.len()) >> rng.u8(..4)] ^= 1 << rng.u8(..8);
            accepted += usize::from(agree(&clip, seed));
        }
    }
    assert!(
        (1..20 * seeds(20).count()).contains(&accepted),
        "{accepted}"
    );
}
