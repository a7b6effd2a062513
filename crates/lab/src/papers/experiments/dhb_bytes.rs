//! The RCM paper's Tables I and II: DHB against static binarization on class files and DNA.

use std::path::Path;

use anyhow::Result;
use rayon::prelude::*;

use crate::papers::class_file::Pools;
use crate::papers::coders::static_codes::StaticCode::{
    self, FixedLength, TruncatedUnary, UnaryExpGolomb,
};
use crate::papers::coders::{Engine, Scheme};
use crate::papers::data;
use crate::papers::round_trip::measure_each;
use crate::papers::table::{Row, percent_saved, row, skipped, table};

/// The extensions of FASTA files.
pub const FASTA: [&str; 3] = ["fa", "fasta", "fna"];

/// Bases read from the start of each sequence.
const MAX_BASES: usize = 4_000_000;

/// Compares DHB with two static codes, all under H.264's CABAC.
struct Comparison {
    alphabet: usize,
    rivals: [(&'static str, StaticCode); 2],
}

impl Comparison {
    fn row(&self, name: &str, sequences: &[Vec<u8>]) -> Result<Row> {
        let size = |scheme: Scheme| -> Result<_> {
            let measured = measure_each(Engine::Cabac, sequences, |coder, symbols| {
                scheme.code(coder, self.alphabet, symbols);
            });
            Ok(measured?.bytes)
        };
        let [first, second] = self.rivals.map(|(_, code)| size(Scheme::Static(code)));
        let sizes = [
            first?,
            second?,
            size(Scheme::Dhb)?,
            size(Scheme::DhbWithModels)?,
        ];
        let bytes = sequences.iter().map(Vec::len).sum();
        let [first, second, dhb, with_models] = sizes.map(|size| percent_saved(size, bytes));
        let figures = [first, second, dhb, with_models, dhb - first.max(second)];
        Ok(row(
            name,
            row(bytes, figures.map(|figure| format!("{figure:.2}"))),
        ))
    }

    fn table(&self, subject: &str, rows: Vec<Row>) -> String {
        let caption = format!(
            "{subject}: percent saved under H.264's CABAC. The gain is DHB's over the better \
             static code, in points."
        );
        let [first, second] = self.rivals.map(|(name, _)| name);
        table(
            &caption,
            row(
                "Data",
                ["Bytes", first, second, "DHB", "DHB, models", "Gain"],
            ),
            rows,
        )
    }
}

/// The A, C, G and T of a FASTA file, as 0 to 3. Headers, line ends and unknown bases are left out.
fn bases(fasta: &[u8]) -> Vec<u8> {
    let lines = fasta
        .split(|&byte| byte == b'\n')
        .filter(|line| !line.starts_with(b">"));
    let base = |letter: &u8| {
        b"ACGT"
            .iter()
            .position(|base| base.eq_ignore_ascii_case(letter))
    };
    lines
        .flatten()
        .filter_map(base)
        .map(|base| base as u8)
        .take(MAX_BASES)
        .collect()
}

fn dna(corpus: &Path) -> Result<String> {
    let rivals = [
        ("Fixed length", FixedLength),
        ("Truncated unary", TruncatedUnary),
    ];
    let comparison = Comparison {
        alphabet: 4,
        rivals,
    };
    let mut rows = Vec::new();
    for path in data::entries(&corpus.join("bytes"))? {
        if data::has_extension(&path, &FASTA) {
            let bases = bases(&data::read(&path)?);
            if !bases.is_empty() {
                rows.push(comparison.row(&data::name(&path), &[bases])?);
            }
        }
    }
    if rows.is_empty() {
        return Ok(skipped("no FASTA file in bytes"));
    }
    Ok(comparison.table("DNA, from a byte a base", rows))
}

fn class_files(corpus: &Path) -> Result<String> {
    let pools = Pools::find(corpus)?;
    if pools.files == 0 {
        return Ok(skipped(
            "no class file in classes, and no JDK's jimage on the path",
        ));
    }
    let rivals = [("Fixed length", FixedLength), ("UEG0", UnaryExpGolomb)];
    let comparison = Comparison {
        alphabet: 256,
        rivals,
    };
    let whole = pools.kinds.values().flatten().cloned().collect();
    let kinds: Vec<_> = pools
        .kinds
        .into_iter()
        .chain([("Whole pool", whole)])
        .collect();
    let rows = kinds
        .par_iter()
        .map(|(kind, sequences)| comparison.row(kind, sequences));
    let subject = format!("The constant pools of {} class files", pools.files);
    Ok(comparison.table(&subject, rows.collect::<Result<_>>()?))
}

pub fn run(corpus: &Path) -> Result<Vec<String>> {
    Ok(vec![dna(corpus)?, class_files(corpus)?])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_bases_are_read_from_fasta() {
        assert_eq!(bases(b">a cat\r\nACNgt\r\n>tag\nT"), [0, 1, 2, 3, 3]);
    }
}
