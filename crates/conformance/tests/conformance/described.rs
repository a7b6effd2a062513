//! Seeded deflate streams with odd choices, which both decoders must restore from a description.

use fastrand::Rng;
use rcv_codec::{EncodeOptions, Preset};
use rcv_media::convert::SourceOptions;

use crate::forge::deflate::{Rows, odd_png};
use crate::fresh::seeds;
use crate::library::{self, Clip};
use crate::reference::records::Content;
use crate::reference::{self, records};

/// An image of code `07`, taken apart.
#[derive(Clone)]
pub struct Described {
    clip: Clip,
    pub kind: u8,
    /// As they are stored.
    runs: Vec<u8>,
    pub rows: Vec<u8>,
    pub description: Vec<u8>,
}

pub fn read_exactly(png: &[u8]) -> Clip {
    let options = SourceOptions {
        exact: true,
        ..SourceOptions::default()
    };
    Clip::read(png, &options)
}

fn encode(clip: &Clip) -> Vec<u8> {
    clip.encode(&EncodeOptions::new().preset(Preset::Fast))
}

impl Described {
    /// `png` has no chunks but those that it must.
    pub fn of(png: &[u8]) -> Self {
        let clip = read_exactly(png);
        let (kind, body) = records::unpack(&clip.metadata).unwrap().unwrap();
        assert_eq!([kind, body[0]], [0x8C, 7]);
        let fields = &mut reference::container::fields::Fields::new(&body[1..], "too short");
        for _ in 0..2 * fields.groups(9).unwrap() {
            fields.groups(9).unwrap();
        }
        Self {
            clip,
            kind,
            runs: body[1..body.len() - fields.rest.len()].to_vec(),
            rows: records::string(fields).unwrap().to_vec(),
            description: records::string(fields).unwrap().to_vec(),
        }
    }

    /// The file after a change to these fields.
    pub fn changed(&self, change: impl FnOnce(&mut Self)) -> Vec<u8> {
        let mut this = self.clone();
        change(&mut this);
        this.clip.metadata = [&[this.kind, 7], &this.runs[..]].concat();
        for bytes in [this.rows, this.description] {
            let length = crate::forge::varints(&[bytes.len() as i64]);
            this.clip.metadata.extend([length, bytes].concat());
        }
        encode(&this.clip)
    }
}

/// What the library and the second decoder restore, unless they reject the record.
fn restored(file: &[u8]) -> [Option<Vec<u8>>; 2] {
    let second = records::restore(&reference::decode(file).unwrap()).ok();
    let second = second.map(|mut files| match files.remove(0).content {
        Content::Exact(bytes) => bytes,
        _ => panic!("the record does not fix the file's bytes"),
    });
    [
        library::restore(file)
            .ok()
            .map(|mut files| files.remove(0).1),
        second,
    ]
}

#[test]
fn any_legal_stream_is_described_and_restored() {
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let rows = if seed % 6 == 0 {
            Rows::Sparse
        } else {
            Rows::Varied
        };
        let size = [rng.u32(1..300), rng.u32(1..40)];
        let png = odd_png(size, [1, 2, 4, 8, 8, 16][rng.usize(..6)], rows, rng);
        let file = Described::of(&png).changed(|_| {});
        assert!(
            restored(&file) == [Some(png.clone()), Some(png)],
            "seed {seed}"
        );
    }
}

#[test]
fn both_decoders_make_the_same_of_a_damaged_description() {
    let mut accepted = 0;
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let file = Described::of(&odd_png([50, 12], 8, Rows::Varied, rng)).changed(|image| {
            // Late damage has the best chance to leave something legal.
            let from_end = rng.usize(..image.description.len() - 6) >> rng.u8(..6);
            *image.description.iter_mut().nth_back(from_end).unwrap() ^= rng.u8(1..);
        });
        let [first, second] = restored(&file);
        assert!(first == second, "seed {seed}");
        accepted += usize::from(first.is_some());
    }
    assert!((1..seeds(200).count()).contains(&accepted), "{accepted}");
}
