//! The vector instructions that the processor has, and which of them to use.

use std::fmt;
use std::sync::OnceLock;

use fearless_simd::Level;

/// The vector instructions that a batch runs on.
///
/// ```
/// use planartn::InstructionSet;
///
/// assert!(InstructionSet::available().contains(&InstructionSet::best()));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum InstructionSet {
    /// One network at a time, on any processor.
    Scalar,
    /// The 128-bit registers of every x86-64 processor.
    Sse2,
    /// The 128-bit registers of 64-bit ARM.
    Neon,
    /// 256-bit registers, with fused multiply-add.
    Avx2,
    /// 512-bit registers, from Intel's Ice Lake and AMD's Zen 4 on.
    Avx512,
}

impl InstructionSet {
    /// All that this processor has, narrowest first.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(InstructionSet::available()[0], InstructionSet::Scalar);
    /// ```
    pub fn available() -> &'static [Self] {
        static AVAILABLE: OnceLock<Vec<InstructionSet>> = OnceLock::new();
        AVAILABLE.get_or_init(|| {
            let level = Level::new();
            let found = [
                (Self::Scalar, true),
                #[cfg(target_arch = "x86_64")]
                (Self::Sse2, level.as_sse2().is_some()),
                #[cfg(target_arch = "aarch64")]
                (Self::Neon, level.as_neon().is_some()),
                #[cfg(target_arch = "x86_64")]
                (Self::Avx2, level.as_avx2().is_some()),
                #[cfg(target_arch = "x86_64")]
                (Self::Avx512, level.as_avx512().is_some()),
            ];
            found.iter().filter(|set| set.1).map(|set| set.0).collect()
        })
    }

    /// The default: the widest available, unless the environment variable `PLANARTN_SIMD` names
    /// another available one (`avx2`, `sse2`, `neon` or `scalar`).
    ///
    /// ```
    /// # use planartn::*;
    /// println!("Batches run on {}.", InstructionSet::best());
    /// ```
    pub fn best() -> Self {
        static BEST: OnceLock<InstructionSet> = OnceLock::new();
        *BEST.get_or_init(|| Self::requested().unwrap_or_else(|_| Self::widest()))
    }

    /// The set that `PLANARTN_SIMD` asks for, or what is wrong with its name.
    pub(crate) fn requested() -> Result<Self, String> {
        Self::from_name(&std::env::var_os("PLANARTN_SIMD").unwrap_or_default().to_string_lossy())
    }

    fn from_name(name: &str) -> Result<Self, String> {
        if name.is_empty() {
            return Ok(Self::widest());
        }
        let all = [Self::Scalar, Self::Sse2, Self::Neon, Self::Avx2, Self::Avx512];
        let fault = match all.into_iter().find(|set| set.to_string().eq_ignore_ascii_case(name)) {
            Some(set) if Self::available().contains(&set) => return Ok(set),
            Some(_) => "which this processor lacks",
            None => "which is no instruction set",
        };
        let choices: Vec<String> = Self::available().iter().map(Self::to_string).collect();
        Err(format!("PLANARTN_SIMD is {name:?}, {fault}: unset it, or choose one of {}", choices.join(", ")))
    }

    fn widest() -> Self {
        *Self::available().last().unwrap_or(&Self::Scalar)
    }
}

impl fmt::Display for InstructionSet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Scalar => "scalar",
            Self::Sse2 => "sse2",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::InstructionSet;

    #[test]
    fn a_name_is_taken_or_its_fault_is_told() {
        for &set in InstructionSet::available() {
            assert_eq!(InstructionSet::from_name(&set.to_string().to_uppercase()), Ok(set));
        }
        assert_eq!(InstructionSet::from_name("").ok().as_ref(), InstructionSet::available().last());
        let message = |name| InstructionSet::from_name(name).unwrap_err();
        assert!(message("avx-2").starts_with(r#"PLANARTN_SIMD is "avx-2", which is no instruction set"#));
        let foreign = if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" };
        assert!(message(foreign).contains("this processor lacks: unset it, or choose one of scalar"));
    }
}
