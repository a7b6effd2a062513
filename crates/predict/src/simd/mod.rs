//! Sixteen-lane integer vectors, in AVX2, in 128-bit registers, and in a plain twin that defines the
//! results.
//!
//! Code that is generic over [`Isa`] must be inlined into a [`kernel!`](rcv_entropy::kernel), or it
//! is compiled without the instructions and every operation becomes a call.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod operations;
mod plain;
mod portable;
#[cfg(test)]
mod tests;

pub use operations::{Isa, Narrow, Wide, quarter_log};
pub use rcv_entropy::accelerated;
pub use rcv_entropy::cpu::{InstructionSet, LANES, Plain};

/// Asks for the cache lines of `values` ahead of their use.
#[inline(always)]
pub fn prefetch<T>(values: &[T]) {
    #[cfg(target_arch = "x86_64")]
    values
        .iter()
        .step_by(64 / size_of::<T>())
        .for_each(avx2::prefetch);
    #[cfg(not(target_arch = "x86_64"))]
    let _ = values;
}
