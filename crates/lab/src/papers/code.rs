//! Runs any of the papers' coders on a file, and decodes it again.
//!
//! A coded file is [`MAGIC`], a line of text with its settings, the stream, and a CRC-32
//! of all that. It is for experiments: a later version need not read it.

use std::fs;
use std::io::Write;
use std::num::{NonZeroU8, NonZeroU32};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::{data, levels, rcm_coder};
use crate::papers::coders::dhb::DynamicHuffman;
use crate::papers::coders::static_codes::StaticCode;
use crate::papers::coders::{Binarization, BinaryCoder, Engine, Scheme, bit_planes};
use crate::papers::rcm::MAX_DISTANCE;

const MAGIC: &str = "rcv-lab-1 ";

/// The whole file is held in memory, up to nine times over.
const MAX_BYTES: usize = 1 << 28;

const BYTE_VALUES: usize = 256;

/// The largest order of bit contexts, and of Exp-Golomb.
const MAX_BIT_ORDER: u8 = 24;
const MAX_GOLOMB_ORDER: u8 = 8;

const CODERS: &str = "\
Coders:
  unary, truncated-unary, fixed-length, ueg0   H.264's binarizations
  golomb:M, exp-golomb:K                       divisor 1 to 255; order 0 to 8
  shannon-fano, huffman, adaptive-huffman      prefix codes
  conserving                                   entropy-conserving binarization
  dhb, dhb-models                              dynamic Huffman binarization, with probabilities
                                               from its counts or from the engine
  bits:N, bit-planes:N                         each bit in the context of N before it, 0 to 24
  quantized                                    DHB by the byte before, quantized optimally
  rcm:D:WIDTH                                  RCM at line distance 1 to 3, on rows of WIDTH bytes

Engines: plain (a bit a bin), cabac (H.264's), qm, range (the codec's)";

/// Code a file with one of the papers' coders, or decode it
#[derive(clap::Args)]
#[command(after_help = CODERS)]
pub struct Args {
    input: PathBuf,
    /// A file that does not exist yet
    output: PathBuf,
    /// How bytes become bins
    #[arg(long, default_value = "dhb")]
    coder: String,
    /// How bins become bits
    #[arg(long, default_value = "cabac")]
    engine: String,
    /// Decode; the input names its coder and engine
    #[arg(short, long, conflicts_with_all = ["coder", "engine"])]
    decode: bool,
}

/// Encodes or decodes the file, and prints both sizes.
pub fn run(args: Args) -> Result<()> {
    let input = data::read(&args.input)?;
    let output = if args.decode {
        decode(&input)
    } else {
        encode(&input, &args.coder, &args.engine)
    };
    let output = output.with_context(|| args.input.display().to_string())?;
    create(&args.output, &output).with_context(|| args.output.display().to_string())?;
    let (from, to) = (input.len(), output.len());
    eprintln!("{}: {from} -> {to} bytes", args.input.display());
    Ok(())
}

/// Writes a new file whole, or not at all.
fn create(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let mut file = fs::File::create_new(path)?;
    file.write_all(bytes)
        .inspect_err(|_| _ = fs::remove_file(path))
}

enum Coder {
    Symbols(Scheme),
    Bits(u8),
    BitPlanes(u8),
    Quantized,
    Rcm(u8, NonZeroU32),
}

impl Coder {
    fn parse(text: &str) -> Option<Self> {
        let fixed = |code| Self::Symbols(Scheme::Static(code));
        let up_to = |most, number: &str| number.parse::<u8>().ok().filter(|&n| n <= most);
        Some(match text.split(':').collect::<Vec<_>>()[..] {
            ["unary"] => fixed(StaticCode::Unary),
            ["truncated-unary"] => fixed(StaticCode::TruncatedUnary),
            ["fixed-length"] => fixed(StaticCode::FixedLength),
            ["ueg0"] => fixed(StaticCode::UnaryExpGolomb),
            ["golomb", m] => fixed(StaticCode::Golomb(m.parse::<NonZeroU8>().ok()?)),
            ["exp-golomb", k] => fixed(StaticCode::ExpGolomb(up_to(MAX_GOLOMB_ORDER, k)?)),
            ["shannon-fano"] => Self::Symbols(Scheme::ShannonFano),
            ["huffman"] => Self::Symbols(Scheme::Huffman),
            ["adaptive-huffman"] => Self::Symbols(Scheme::AdaptiveHuffman),
            ["conserving"] => Self::Symbols(Scheme::Conserving),
            ["dhb"] => Self::Symbols(Scheme::Dhb),
            ["dhb-models"] => Self::Symbols(Scheme::DhbWithModels),
            ["bits", n] => Self::Bits(up_to(MAX_BIT_ORDER, n)?),
            ["bit-planes", n] => Self::BitPlanes(up_to(MAX_BIT_ORDER, n)?),
            ["quantized"] => Self::Quantized,
            ["rcm", d, width] => Self::Rcm(
                up_to(MAX_DISTANCE, d).filter(|&d| d > 0)?,
                width.parse().ok()?,
            ),
            _ => return None,
        })
    }

    fn code(&self, coder: &mut dyn BinaryCoder, bytes: &mut [u8]) {
        match *self {
            Self::Symbols(scheme) => scheme.code(coder, BYTE_VALUES, bytes),
            Self::Bits(order) => bit_planes::code_bits(coder, order, bytes),
            Self::BitPlanes(order) => bit_planes::code_planes(coder, order, bytes),
            Self::Quantized => code_by_previous_byte(coder, bytes),
            Self::Rcm(max_distance, width) => {
                let width = width.get() as usize;
                let size = (width, bytes.len().div_ceil(width));
                rcm_coder::code(coder, rcm_coder::Model::finest(max_distance), size, bytes);
            }
        }
    }
}

fn code_by_previous_byte(coder: &mut dyn BinaryCoder, bytes: &mut [u8]) {
    let pairs = bytes.windows(2).map(|pair| (pair[0], pair[1]));
    let level_of = levels::code(coder, pairs, (BYTE_VALUES, BYTE_VALUES), BYTE_VALUES);
    let mut models = vec![DynamicHuffman::new(BYTE_VALUES); BYTE_VALUES];
    let mut previous = 0;
    for byte in bytes {
        *byte = models[usize::from(level_of[previous])].code(coder, *byte);
        previous = usize::from(*byte);
    }
}

fn choose(coder: &str, engine: &str) -> Result<(Coder, Engine)> {
    let named = |e: &Engine| format!("{e:?}").eq_ignore_ascii_case(engine);
    let unknown = |what, name| format!("there is no {what} {name:?}; --help lists them");
    Ok((
        Coder::parse(coder).with_context(|| unknown("coder", coder))?,
        Engine::ALL
            .into_iter()
            .find(named)
            .with_context(|| unknown("engine", engine))?,
    ))
}

fn encode(bytes: &[u8], coder_name: &str, engine_name: &str) -> Result<Vec<u8>> {
    let (coder, engine) = choose(coder_name, engine_name)?;
    let (length, crc) = (bytes.len(), crc32fast::hash(bytes));
    ensure!(
        length <= MAX_BYTES,
        "larger than the limit of {MAX_BYTES} bytes"
    );
    let mut file = format!("{MAGIC}{coder_name} {engine_name} {length} {crc}\n").into_bytes();
    file.extend(engine.encode(|bins| coder.code(bins, &mut bytes.to_vec())));
    file.extend(crc32fast::hash(&file).to_le_bytes());
    Ok(file)
}

fn decode(file: &[u8]) -> Result<Vec<u8>> {
    ensure!(
        file.starts_with(MAGIC.as_bytes()),
        "not a file from `rcv-lab code`"
    );
    let (body, sum) = file.split_at(file.len() - size_of::<u32>());
    ensure!(
        crc32fast::hash(body).to_le_bytes() == sum,
        "damaged or cut short"
    );
    let mut parts = body.splitn(2, |&byte| byte == b'\n');
    let header = String::from_utf8_lossy(parts.next().unwrap_or_default());
    let ([_, coder, engine, length, crc], Some(stream)) =
        (&header.split(' ').collect::<Vec<_>>()[..], parts.next())
    else {
        bail!("the header is malformed");
    };
    let (coder, engine) = choose(coder, engine)?;
    let length = length.parse().ok().filter(|&length| length <= MAX_BYTES);
    let mut bytes = vec![0; length.context("the header's length is past the limit")?];
    engine.decode(stream, |bins| coder.code(bins, &mut bytes));
    ensure!(
        crc32fast::hash(&bytes).to_string() == *crc,
        "the decoded bytes fail their checksum"
    );
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &[u8] = b"she sells sea shells \x00\xFF on the sea shore";

    #[test]
    fn every_coder_round_trips_under_every_engine() {
        let coders = "unary truncated-unary fixed-length ueg0 golomb:5 exp-golomb:8 shannon-fano \
                      huffman adaptive-huffman conserving dhb bits:0 bit-planes:4 quantized rcm:1:1 \
                      dhb-models rcm:2:7 rcm:3:1000";
        for coder in coders.split(' ') {
            for engine in ["plain", "cabac", "qm", "range"] {
                for bytes in [&[], &TEXT[..1], TEXT] {
                    let file = encode(bytes, coder, engine).unwrap();
                    assert_eq!(decode(&file).unwrap(), bytes, "{coder} {engine}");
                }
            }
        }
    }

    #[test]
    fn settings_out_of_range_are_refused() {
        for coder in [
            "",
            "zip",
            "dhb:1",
            "golomb:0",
            "exp-golomb:9",
            "bits:25",
            "rcm:0:8",
            "rcm:4:8",
            "rcm:1:0",
        ] {
            assert!(encode(TEXT, coder, "qm").is_err(), "{coder}");
        }
        assert!(encode(TEXT, "dhb", "mq").is_err());
    }

    #[test]
    fn every_cut_and_every_damaged_byte_is_noticed() {
        let file = encode(TEXT, "huffman", "plain").unwrap();
        for at in 0..file.len() {
            let mut damaged = file.clone();
            damaged[at] ^= 4;
            assert!(decode(&damaged).is_err() && decode(&file[..at]).is_err());
        }
    }

    #[test]
    fn an_existing_file_is_left_alone() {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path().join("out");
        create(&path, b"first").unwrap();
        assert!(create(&path, b"second").is_err());
        assert_eq!(fs::read(path).unwrap(), b"first");
    }
}
