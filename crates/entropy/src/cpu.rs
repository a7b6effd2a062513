//! The instruction sets, and the one place that finds which of them the processor has.
#![allow(unsafe_code)]

use std::fmt::Debug;
use std::sync::LazyLock;

/// Lanes in a vector, and so coders side by side and rows in a wavefront.
pub const LANES: usize = 16;

/// The instruction sets, slowest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// See [`Plain`].
    Plain,
    /// See [`Portable`].
    Portable,
    /// AVX2.
    Avx2,
}

impl Level {
    /// A limit that allows every instruction set.
    pub const ANY: Self = Self::Avx2;

    /// The best that `RCV_PORTABLE` allows: `plain` masks all vector code, and `1` masks AVX2.
    fn allowed() -> Self {
        match std::env::var_os("RCV_PORTABLE") {
            Some(value) if value == "plain" => Self::Plain,
            Some(value) if !value.is_empty() && value != "0" => Self::Portable,
            _ => Self::ANY,
        }
    }
}

/// An instruction set. Holding a value proves that the processor has it.
pub trait InstructionSet: Copy {
    /// Which it is.
    const LEVEL: Level;

    /// What [`kernel!`](crate::kernel) calls.
    fn run<K: Kernel, R>(self, work: impl FnOnce() -> R) -> R;
}

/// The functions that hold one [`kernel!`](crate::kernel), and give it its name in a profile.
pub trait Kernel {
    /// Runs `work`.
    fn plain<R>(work: impl FnOnce() -> R) -> R;

    /// Runs `work` with the instructions of [`Portable`].
    ///
    /// # Safety
    /// The processor must have them.
    unsafe fn portable<R>(work: impl FnOnce() -> R) -> R;

    /// Runs `work` with the instructions of [`Avx2`].
    ///
    /// # Safety
    /// The processor must have them.
    #[cfg(target_arch = "x86_64")]
    unsafe fn avx2<R>(work: impl FnOnce() -> R) -> R;
}

/// Declares a [`Kernel`] whose name is that of the function around it.
#[doc(hidden)]
#[macro_export]
macro_rules! declare_kernel {
    () => {
        struct Kernel;
        #[allow(unsafe_code)]
        impl $crate::cpu::Kernel for Kernel {
            #[inline(never)]
            fn plain<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            #[inline(never)]
            #[cfg_attr(
                target_arch = "x86_64",
                target_feature(enable = "fxsr,sse4.2,cmpxchg16b,popcnt")
            )]
            unsafe fn portable<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
            unsafe fn avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
        }
    };
}

/// Evaluates `$work` in a function of its own, compiled for the instruction set `$isa`. Only what
/// is inlined into it gets the instructions.
#[macro_export]
macro_rules! kernel {
    ($isa:expr, $work:expr) => {{
        $crate::declare_kernel!();
        $crate::cpu::InstructionSet::run::<Kernel, _>(
            $isa,
            #[inline(always)]
            || $work,
        )
    }};
}

/// Runs a closure of plain code, as a [`kernel!`](crate::kernel) for AVX2 if that is usable.
#[macro_export]
macro_rules! accelerated {
    ($closure:expr) => {{
        $crate::declare_kernel!();
        $crate::cpu::accelerate::<Kernel, _>(
            #[inline(always)]
            $closure,
        )
    }};
}

/// What [`accelerated!`](crate::accelerated) calls.
#[inline(always)]
pub fn accelerate<K: Kernel, R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(isa) = Avx2::detect() {
        return isa.run::<K, R>(work);
    }
    K::plain(work)
}

/// The instruction set of every processor. Its kernels define the results.
#[derive(Clone, Copy, Debug)]
pub struct Plain;

impl InstructionSet for Plain {
    const LEVEL: Level = Level::Plain;

    #[inline(always)]
    fn run<K: Kernel, R>(self, work: impl FnOnce() -> R) -> R {
        K::plain(work)
    }
}

cfg_select! {
    target_arch = "x86_64" => {
        pub use fearless_simd::Sse4_2 as Native;
        const NATIVE: fn(fearless_simd::Level) -> Option<Native> = fearless_simd::Level::as_sse4_2;
    }
    all(target_arch = "aarch64", target_feature = "neon") => {
        pub use fearless_simd::Neon as Native;
        const NATIVE: fn(fearless_simd::Level) -> Option<Native> = fearless_simd::Level::as_neon;
    }
    all(target_arch = "wasm32", target_feature = "simd128") => {
        pub use fearless_simd::WasmSimd128 as Native;
        const NATIVE: fn(fearless_simd::Level) -> Option<Native> =
            fearless_simd::Level::as_wasm_simd128;
    }
    _ => {
        pub use fearless_simd::Fallback as Native;
        const NATIVE: fn(fearless_simd::Level) -> Option<Native> = |_| None;
    }
}

/// Vectors of 128 bits: SSE4.2, NEON or WebAssembly's.
#[derive(Clone, Copy, Debug)]
pub struct Portable(pub Native);

impl Portable {
    /// The instruction set, if the processor has it and it is not masked.
    #[inline]
    pub fn detect() -> Option<Self> {
        static FOUND: LazyLock<Option<Native>> = LazyLock::new(|| {
            NATIVE(fearless_simd::Level::new()).filter(|_| Level::allowed() >= Level::Portable)
        });
        FOUND.map(Self)
    }
}

impl InstructionSet for Portable {
    const LEVEL: Level = Level::Portable;

    #[inline(always)]
    fn run<K: Kernel, R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves that the processor has these instructions.
        unsafe { K::portable(work) }
    }
}

/// AVX2, with the bit instructions that came with it.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    /// The instruction set, if the processor has it and it is not masked.
    #[inline]
    pub fn detect() -> Option<Self> {
        static USABLE: LazyLock<bool> = LazyLock::new(|| {
            Level::allowed() >= Level::Avx2
                && is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt")
        });
        USABLE.then_some(Self(()))
    }
}

#[cfg(target_arch = "x86_64")]
impl InstructionSet for Avx2 {
    const LEVEL: Level = Level::Avx2;

    #[inline(always)]
    fn run<K: Kernel, R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves that the processor has these instructions.
        unsafe { K::avx2(work) }
    }
}

/// Evaluates `$work` with `$isa` bound to the best instruction set, up to the [`Level`] `$limit`.
#[macro_export]
macro_rules! with_isa {
    (|$isa:ident| $work:expr) => {
        $crate::with_isa!($crate::cpu::Level::ANY, |$isa| $work)
    };
    ($limit:expr, |$isa:ident| $work:expr) => {
        'done: {
            #[cfg(target_arch = "x86_64")]
            if $limit >= $crate::cpu::Level::Avx2
                && let Some($isa) = $crate::cpu::Avx2::detect()
            {
                break 'done $work;
            }
            if $limit >= $crate::cpu::Level::Portable
                && let Some($isa) = $crate::cpu::Portable::detect()
            {
                break 'done $work;
            }
            let $isa = $crate::cpu::Plain;
            $work
        }
    };
}

/// The tests' harness: runs `work` at every level that this processor has, and returns what
/// [`Plain`] gave.
///
/// # Panics
/// If another level gives anything else, naming `case`. Also if `RCV_REQUIRE_TOOLS` is set and
/// there is no other level, since nothing would then be tested.
pub fn twins<R: PartialEq>(case: impl Debug, mut work: impl FnMut(Level) -> R) -> R {
    fn level_of<I: InstructionSet>(_: I) -> Level {
        I::LEVEL
    }
    let best = with_isa!(|isa| level_of(isa));
    if best == Level::Plain {
        let required = std::env::var_os("RCV_REQUIRE_TOOLS").is_some();
        assert!(!required, "no vector instructions to test");
        eprintln!("skipped: no vector instructions to compare with plain code");
    }
    let plain = work(Level::Plain);
    for level in [Level::Portable, Level::Avx2] {
        assert!(
            level > best || work(level) == plain,
            "{level:?} differs from its plain twin: {case:?}"
        );
    }
    plain
}
