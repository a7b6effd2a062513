//! Describes any zlib stream by how it departs from what its inflated bytes suggest.
//!
//! A deflater only chooses: where blocks end, their codes, and at each place a literal or one of
//! the matches there. Given the bytes, those choices cost a fraction of the stream. One walk
//! through them serves both directions.

mod codes;
mod contexts;
mod costs;
mod original;
mod tokens;
mod transfer;
mod window;

use std::io::Write;

use rcv_entropy::adaptive::{Flag, Number};
use rcv_entropy::binary::{BinCoder, BinDecoder, BinEncoder};
use simd_adler32::Adler32;

use self::codes::{CodeModel, Codes};
use self::contexts::bit_length;
use self::costs::Costs;
use self::original::{Original, Table, Token};
use self::tokens::{Surroundings, TokenModel};
use self::transfer::Transfer;
use self::window::Window;
use super::syntax::{Bits, END_OF_BLOCK, Symbol};
use crate::error::{Error, Result};
use crate::wire::invalid;

/// A description starts with the stream's two bytes of header and four of checksum.
const FRAMING: usize = 6;
/// Output is handed on once there is this much.
const OUTPUT_BYTES: usize = 64 << 10;

/// The description of `stream`, whose inflated bytes are the `size` that `input` yields in pieces.
/// `None` unless it is a zlib stream of that many bytes, with nothing after it.
pub fn describe(
    stream: &[u8],
    mut input: impl Iterator<Item = Vec<u8>>,
    size: usize,
) -> Option<Vec<u8>> {
    let (header, rest) = stream.split_first_chunk::<2>()?;
    let (body, checksum) = rest.split_last_chunk::<4>()?;
    let mut walk = Walk::new(BinEncoder::default(), body, Window::new(&mut input, size));
    let blocks = walk.blocks(usize::MAX, &mut |_| Some(()))?;
    let is_whole = walk.bits.original.is_at_end();
    let mut description = [&header[..], checksum, &walk.bits.coder.finish()].concat();
    description.resize(description.len().max(blocks), 0);
    is_whole.then_some(description)
}

/// Whether `input` has the checksum of the stream that was described.
pub fn is_of(description: &[u8], input: impl Iterator<Item = Vec<u8>>) -> Result<bool> {
    let mut checksum = Adler32::new();
    input.for_each(|piece| checksum.write(&piece));
    Ok(description.get(2..FRAMING).ok_or_else(bad)? == checksum.finish().to_be_bytes())
}

fn bad() -> Error {
    invalid("the description of a deflate stream")
}

/// Writes the stream that `description` was made of, given its inflated bytes again.
pub fn restore(
    description: &[u8],
    mut input: impl Iterator<Item = Vec<u8>>,
    size: usize,
    out: &mut dyn Write,
) -> Result<()> {
    let (framing, bins) = description.split_at_checked(FRAMING).ok_or_else(bad)?;
    out.write_all(&framing[..2])?;
    let mut walk = Walk::new(BinDecoder::new(bins), &[], Window::new(&mut input, size));
    let mut written = Ok(());
    // A block for each byte at most, or a few bytes could ask for empty blocks without end.
    let blocks = walk.blocks(description.len(), &mut |bytes| {
        written = out.write_all(bytes);
        written.is_ok().then_some(())
    });
    written?;
    blocks.ok_or_else(bad)?;
    Ok(out.write_all(&framing[2..])?)
}

/// Takes finished bytes of the stream.
type Output<'a> = &'a mut dyn FnMut(&[u8]) -> Option<()>;

struct Walk<'a, C> {
    bits: Transfer<'a, C>,
    window: Window<'a>,
    position: usize,
    /// A block's first three bits, by those of the block before.
    kinds: [Number; 8],
    padding: Number,
    takes_the_rest: Flag,
    size_bits: Number,
    codes: CodeModel,
    tokens: TokenModel,
}

impl<'a, C: BinCoder> Walk<'a, C> {
    fn new(coder: C, original: &'a [u8], window: Window<'a>) -> Self {
        Self {
            bits: Transfer {
                original: Original::new(original),
                coder,
                out: Bits::default(),
            },
            window,
            position: 0,
            kinds: Default::default(),
            padding: Number::default(),
            takes_the_rest: Flag::default(),
            size_bits: Number::default(),
            codes: CodeModel::new(),
            tokens: TokenModel::new(),
        }
    }

    /// Walks through at most `most` blocks, and returns how many there were.
    fn blocks(&mut self, most: usize, output: Output) -> Option<usize> {
        let mut kind = 0;
        for count in 1..=most {
            kind = self.bits.field(3, &mut self.kinds[kind])?;
            match kind >> 1 {
                0 => self.stored_block()?,
                1 => self.coded_block(&Codes::fixed(), output)?,
                2 => {
                    let codes = self.codes.code(&mut self.bits)?;
                    self.coded_block(&codes, output)?;
                }
                _ => return None,
            }
            let is_last = kind & 1 == 1;
            if is_last {
                self.pad()?;
            }
            output(self.bits.out.bytes.drain(..).as_slice())?;
            if is_last {
                return (self.position == self.window.size).then_some(count);
            }
        }
        None
    }

    fn pad(&mut self) -> Option<()> {
        self.bits.field(self.bits.out.spare(), &mut self.padding)?;
        self.bits.out.align();
        Some(())
    }

    /// Codes the number of bytes that a block stands for, and returns where it ends.
    fn block_end(&mut self, size: usize) -> Option<usize> {
        let (coder, rest) = (&mut self.bits.coder, self.window.size - self.position);
        if self.takes_the_rest.code(coder, size == rest) {
            return Some(self.window.size);
        }
        let bits = self.size_bits.code(coder, bit_length(size) as u16);
        let mut coded = usize::from(bits > 0);
        for bit in (0..bits.saturating_sub(1)).rev() {
            let next = size.checked_shr(bit.into()).unwrap_or(0) & 1;
            coded = coded.checked_mul(2)? | coder.bypass(next as u32, 1) as usize;
        }
        (coded < rest).then(|| self.position + coded)
    }

    fn stored_block(&mut self) -> Option<()> {
        self.pad()?;
        let size = self.bits.read(|original| {
            let (size, complement) = (original.bits(16), original.bits(16));
            original.skip_bytes(size);
            (size ^ complement == 0xffff).then_some(size)
        })?;
        let end = self.block_end(size)?;
        let size = u16::try_from(end - self.position).ok()?;
        let out = &mut self.bits.out.bytes;
        out.extend([size, !size].map(u16::to_le_bytes).as_flattened());
        for position in self.position..end {
            self.window.advance(position);
            out.push(self.window.at(position)[0]);
            self.tokens.note(position, 1);
        }
        self.position = end;
        Some(())
    }

    fn coded_block(&mut self, codes: &Codes, output: Output) -> Option<()> {
        let Codes {
            literals,
            distances,
        } = codes;
        let tables = self
            .bits
            .read(|_| Some([literals, distances].map(Table::new)))?;
        let size = self.bits.read(|original| original.block_size(&tables))?;
        let end = self.block_end(size)?;
        let costs = Costs::new(codes);
        while self.position < end {
            self.window.advance(self.position);
            let token = self.bits.read(|original| original.token(&tables))?;
            let token = token.unwrap_or(Token::LITERAL);
            let around = Surroundings {
                window: &self.window,
                costs: &costs,
                span: self.position..end,
            };
            let token = self.tokens.code(&mut self.bits.coder, &around, token)?;
            if token.distance == 0 {
                let byte = self.window.at(self.position)[0];
                self.bits.write(literals, Symbol::new(byte.into(), 0, 0))?;
            } else {
                let length = match token.is_spelt_out {
                    true => Symbol::new(284, 31, 5),
                    false => Symbol::length(token.length),
                };
                self.bits.write(literals, length)?;
                self.bits
                    .write(distances, Symbol::distance(token.distance))?;
            }
            let out = &mut self.bits.out;
            if out.bytes.len() >= OUTPUT_BYTES {
                output(out.bytes.drain(..).as_slice())?;
            }
            self.position += token.length;
        }
        self.bits.read(|original| original.token(&tables))?;
        self.bits.write(literals, Symbol::new(END_OF_BLOCK, 0, 0))
    }
}
