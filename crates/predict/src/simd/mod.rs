//! Sixteen-lane integer vectors, in AVX2 and in a plain twin that gives the same results.
//!
//! Code that is generic over [`Isa`] must be inlined into a closure passed to [`InstructionSet::run`], or it
//! is compiled without the instructions and every operation becomes a call.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod operations;
mod plain;
#[cfg(all(test, target_arch = "x86_64"))]
mod tests;

pub use operations::{Isa, Narrow, Wide, quarter_log};
pub use rcv_entropy::cpu::{InstructionSet, LANES, Plain};

/// Runs `work`, compiled for AVX2 if that is usable. Mark the closure and all that it calls
/// `#[inline(always)]`.
#[inline(always)]
pub fn accelerated<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(isa) = rcv_entropy::cpu::Avx2::detect() {
        return isa.run(work);
    }
    work()
}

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
