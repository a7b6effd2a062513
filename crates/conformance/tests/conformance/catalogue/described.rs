//! PNG records of kinds `8C` and `8D`: described deflate streams, and flaws that are kept.

use fastrand::Rng;
use miniz_oxide::deflate::compress_to_vec_zlib;
use rcv_codec::EncodeOptions;

use super::{Catalogue, Expected};
use crate::described::{Described, read_exactly};
use crate::forge::deflate::{Rows, chunk, framed, odd_png, odd_stream, picture};

pub fn add(catalogue: &mut Catalogue) {
    let rng = &mut Rng::with_seed(1);
    let end = chunk(b"IEND", &[]);
    let mut wrong_crc = chunk(b"tEXt", b"Title\0Hills");
    wrong_crc[10] ^= 1;
    // One pixel has only the first of Adam7's passes.
    let mut dot = |interlaced| picture([1, 1], 8, interlaced, &odd_stream(&[0, 77], rng));
    // Four empty blocks with the fixed codes fill five bytes.
    let blocks = [
        [2, 8, 32, 128, 0].repeat(100),
        vec![1, 2, 0, 0xFD, 0xFF, 0, 77],
    ]
    .concat();
    let empty_blocks = [
        picture([1, 1], 8, false, &framed(&blocks, &[0, 77])),
        end.clone(),
    ]
    .concat();
    let mut pngs = vec![
        ("png-wrong-crc", [dot(true), wrong_crc, end].concat()),
        ("png-no-end", [&dot(false)[..], b"\0\0\0\0IE"].concat()),
        ("described-empty-blocks", empty_blocks.clone()),
        (
            "described-spare-bits",
            odd_png([101, 30], 2, Rows::Varied, rng),
        ),
        (
            "described-long-input",
            odd_png([500, 170], 8, Rows::Sparse, rng),
        ),
    ];
    let names = ["described-1", "described-2", "described-3"];
    pngs.extend(names.map(|name| (name, odd_png([120, 60], 8, Rows::Varied, rng))));
    for (name, png) in pngs {
        let file = read_exactly(&png).encode(&EncodeOptions::new());
        catalogue.add(name, file, Expected::Restores(vec![(String::new(), png)]));
    }

    let image = Described::of(&odd_png([20, 6], 8, Rows::Varied, rng));
    catalogue.accept(
        "described-other-input",
        image.changed(|image| image.description[2] ^= 1),
    );
    let mut reject = |name: &str, cause, file| {
        catalogue.add(
            &format!("described-{name}"),
            file,
            Expected::RecordRejected(cause),
        );
    };
    reject(
        "in-kind-83",
        "unknown item",
        image.changed(|image| image.kind = 0x83),
    );
    for (name, rows) in [
        ("few-rows", &[0; 5][..]),
        ("many-rows", &[0; 13]),
        ("filter-5", &[5; 6]),
    ] {
        let file = image.changed(|image| image.rows = compress_to_vec_zlib(rows, 1));
        reject(name, "malformed recipe", file);
    }
    for (name, length) in [("no-checksum", 5), ("no-bins", 6)] {
        let file = image.changed(|image| image.description.truncate(length));
        reject(name, "malformed description", file);
    }
    // The last of its bytes are zeros, which are there only to match the number of blocks.
    let file = Described::of(&empty_blocks).changed(|image| image.description.truncate(400));
    reject("too-many-blocks", "malformed description", file);
}
