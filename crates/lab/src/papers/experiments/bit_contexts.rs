//! The QM report's tables: order-N bit contexts, with and without bit planes.

use std::path::Path;

use anyhow::Result;

use super::dhb_bytes::FASTA;
use crate::papers::coders::{Engine, bit_planes};
use crate::papers::data;
use crate::papers::round_trip::measure_each;
use crate::papers::table::{row, skipped, table};

/// The report's files have at most 256 x 256 bytes.
const SIDE: usize = 256;

const ORDERS: [u8; 4] = [1, 2, 3, 4];

/// The high bytes of a 16-bit WAV file with the usual 44-byte header, as unsigned samples.
fn eight_bit_audio(wav: &[u8]) -> Option<Vec<u8>> {
    let (header, samples) = wav.split_at_checked(44)?;
    let usual = header.starts_with(b"RIFF") && header[34..].starts_with(b"\x10\0data");
    usual.then(|| {
        samples
            .chunks_exact(2)
            .map(|sample| sample[1] ^ 0x80)
            .collect()
    })
}

fn files(corpus: &Path) -> Result<Vec<(String, Vec<u8>)>> {
    let mut files = Vec::new();
    for path in data::entries(&corpus.join("bytes"))? {
        // A table of sources describes the folder, and DNA has its own experiment.
        if path.is_file()
            && !data::has_extension(&path, &["tsv"])
            && !data::has_extension(&path, &FASTA)
        {
            let (name, bytes) = (data::name(&path), data::read(&path)?);
            let narrow = eight_bit_audio(&bytes).map(|audio| (format!("{name}, 8 bits"), audio));
            files.push((name, bytes));
            files.extend(narrow);
        }
    }
    for picture in data::pictures(corpus, &["kodak", "photo"], 1)? {
        let picture = picture.middle(SIDE);
        let bilevel = picture
            .samples
            .iter()
            .map(|&s| if s < 128 { 0 } else { 255 })
            .collect();
        files.push((format!("{}, grey", picture.name), picture.samples));
        files.push((format!("{}, bilevel", picture.name), bilevel));
    }
    files.retain(|(_, bytes)| !bytes.is_empty());
    Ok(files)
}

pub fn run(corpus: &Path) -> Result<Vec<String>> {
    let mut rows = Vec::new();
    for (name, mut bytes) in files(corpus)? {
        bytes.truncate(SIDE * SIDE);
        let (mut cells, file) = (vec![bytes.len().to_string()], [bytes]);
        for code in [bit_planes::code_bits, bit_planes::code_planes] {
            for order in ORDERS {
                let size =
                    measure_each(Engine::Qm, &file, |coder, bytes| code(coder, order, bytes))?
                        .bytes;
                cells.push(format!(
                    "{:.0}",
                    100.0 * file[0].len() as f64 / size.max(1) as f64
                ));
            }
        }
        rows.push(row(name, cells));
    }
    if rows.is_empty() {
        return Ok(vec![skipped(
            "no file in bytes, and no picture in kodak or photo",
        )]);
    }
    let titles = ["Bits", "Planes"].map(|order| ORDERS.map(|n| format!("{order} {n}")));
    let caption = "The original's size in percent of the coded size, for N = 1 to 4.";
    Ok(vec![table(
        caption,
        row("File", row("Bytes", titles.concat())),
        rows,
    )])
}
