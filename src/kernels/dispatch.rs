//! Chooses the lane type for an instruction set, at run time.

use fearless_simd::{Level, Simd};

use super::instruction_set::InstructionSet;
use super::lane::RealLane;
use super::pack::Pack;

/// Work that is generic over the lanes that hold its elements `T`. It stands in for a closure, which
/// cannot be generic.
pub(crate) trait LaneTask<T> {
    type Output;

    fn run<V: RealLane<Element = T>>(self) -> Self::Output;
}

/// A float that can be packed into registers.
pub(crate) trait Packed: RealLane<Element = Self> {
    /// Runs `task` on the lanes of `set`, or gives `None` if the processor lacks it.
    fn dispatch<K: LaneTask<Self>>(set: InstructionSet, task: K) -> Option<K::Output>;
}

macro_rules! impl_packed {
    ($float:ident, $register:ident) => {
        impl Packed for $float {
            fn dispatch<K: LaneTask<Self>>(set: InstructionSet, task: K) -> Option<K::Output> {
                fn run<S: Simd, K: LaneTask<$float>>(found: Option<S>, task: K) -> Option<K::Output> {
                    found.map(|_| task.run::<Pack<S, S::$register>>())
                }
                match set {
                    InstructionSet::Scalar => Some(task.run::<$float>()),
                    #[cfg(target_arch = "x86_64")]
                    InstructionSet::Sse2 => run(Level::new().as_sse2(), task),
                    #[cfg(target_arch = "aarch64")]
                    InstructionSet::Neon => run(Level::new().as_neon(), task),
                    #[cfg(target_arch = "x86_64")]
                    InstructionSet::Avx2 => run(Level::new().as_avx2(), task),
                    #[cfg(target_arch = "x86_64")]
                    InstructionSet::Avx512 => run(Level::new().as_avx512(), task),
                    _ => None,
                }
            }
        }
    };
}

impl_packed!(f32, f32s);
impl_packed!(f64, f64s);
