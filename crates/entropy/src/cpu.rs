//! The instruction sets, and the one place that finds which of them the processor has.

/// Lanes in a vector, and so coders side by side and rows in a wavefront.
pub const LANES: usize = 16;

/// An instruction set. Holding a value proves that the processor has it.
pub trait InstructionSet: Copy {
    /// Runs `work` with the instructions enabled. Only what is inlined into `work` gets them.
    fn run<R>(self, work: impl FnOnce() -> R) -> R;
}

/// The instruction set of every processor. Its kernels define the results.
#[derive(Clone, Copy, Debug)]
pub struct Plain;

impl InstructionSet for Plain {
    #[inline(never)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

/// AVX2, with the bit instructions that came with it.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    /// The instruction set, if the processor has it and `RCV_PORTABLE=1` does not mask it.
    #[inline]
    pub fn detect() -> Option<Self> {
        static USABLE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            std::env::var_os("RCV_PORTABLE").is_none_or(|value| value.is_empty() || value == "0")
                && is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt")
        });
        USABLE.then_some(Self(()))
    }
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
impl InstructionSet for Avx2 {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the processor has these instructions.
        unsafe { enabled(work) }
    }
}

/// Evaluates `$work` with `$isa` bound to the best instruction set, or if `$plain` to [`Plain`].
#[macro_export]
macro_rules! with_isa {
    (|$isa:ident| $work:expr) => {
        $crate::with_isa!(false, |$isa| $work)
    };
    ($plain:expr, |$isa:ident| $work:expr) => {
        'done: {
            if !$plain {
                #[cfg(target_arch = "x86_64")]
                if let Some($isa) = $crate::cpu::Avx2::detect() {
                    break 'done $work;
                }
            }
            let $isa = $crate::cpu::Plain;
            $work
        }
    };
}
