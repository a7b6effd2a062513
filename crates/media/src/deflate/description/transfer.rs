//! The bits of a stream on their way to a description, or back.

use rcv_entropy::adaptive::Number;
use rcv_entropy::binary::BinCoder;

use super::original::Original;
use crate::deflate::huffman::Code;
use crate::deflate::syntax::{Bits, Symbol};

/// Carries each field from the original, through the coder, to the output. In decoding, the
/// original is empty and what it gives is ignored.
pub(super) struct Transfer<'a, C> {
    pub original: Original<'a>,
    pub coder: C,
    pub out: Bits,
}

impl<C: BinCoder> Transfer<'_, C> {
    /// A field of `count` bits.
    pub fn field(&mut self, count: u32, model: &mut Number) -> Option<usize> {
        let value = self.original.bits(count) as u16;
        let value = model.code(&mut self.coder, value);
        self.out.put(value.into(), count);
        (value >> count == 0).then_some(value.into())
    }

    /// What `read` finds in the original, or anything at all in decoding.
    pub fn read<T: Default>(&mut self, read: impl FnOnce(&mut Original) -> Option<T>) -> Option<T> {
        match C::ENCODES {
            true => read(&mut self.original),
            false => Some(T::default()),
        }
    }

    /// Fails if `code` has no word for `symbol`.
    #[inline(always)]
    pub fn write(&mut self, code: &Code, symbol: Symbol) -> Option<()> {
        (*code.lengths.get(symbol.index)? > 0).then(|| self.out.put_symbol(code, symbol))
    }
}
