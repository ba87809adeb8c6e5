//! Sums over flips of bits, with the boundary state held as a pruned list of bit strings.
//!
//! The method is that of the Frontier decoder (Leverrier and Urbanke, arXiv:2606.20513) and of
//! Tesseract's trellis. `sweep` takes the list through the flips, and `list` holds its kernels.
//! Where few bits are open, `array` is faster than any list. Where the bits fall into two narrow halves,
//! `by_halves` guides its list by the exact sum of each `half`.

mod array;
mod by_halves;
mod half;
mod list;
mod pruning;
mod sweep;
mod values;

use self::by_halves::Halves;
pub use self::pruning::Pruning;
pub use self::values::SparseValues;
use crate::Error;

/// A lower bound on a [`ParitySum`](crate::ParitySum), at any width and with any number of free bits.
///
/// The sweep takes the flips in order. Its state is a list of the parities that the open bits may
/// have, each with its total weight, and it keeps only the entries that rank highest. An entry's
/// *rank* is its weight times, for each fixed bit that it leaves at the wrong parity, the odds that
/// the flips still to come will toggle that bit. Those odds come from the flips' *guides*, which
/// change what is pruned and nothing else.
///
/// No term is negative, so each value is at most the exact one, and the best of several sweeps is
/// their maximum, pattern by pattern. Setting a sum up takes time linear in its flips.
///
/// ```
/// use planartn::{Pruning, SparseSum};
///
/// // Bit 0 is fixed and bit 1 is free.
/// let mut sum = SparseSum::new(1, 1);
/// sum.add_flip([0], 0.5)?;
/// sum.add_flip([0, 1], 0.25)?;
/// let values = sum.values(&[true], &Pruning::new(64))?;
/// let found: Vec<_> = values.iter().map(|(odd, value)| (odd.to_vec(), value.to_scalar())).collect();
/// assert_eq!(found, [(vec![], 0.5), (vec![0], 0.25)]);
/// assert!(values.is_exact());
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SparseSum {
    fixed: usize,
    free: usize,
    flips: Vec<Flip>,
    /// Those of each flip in turn.
    toggles: Vec<Toggle>,
}

#[derive(Clone, Copy, Debug)]
struct Flip {
    weight: f64,
    /// Where its toggles end.
    end: u32,
    /// Whether it belongs to one exclusive set with the flip before it.
    excludes_previous: bool,
}

/// A flip's action on one bit.
#[derive(Clone, Copy, Debug)]
struct Toggle {
    bit: u32,
    /// The odds that the flip is taken, as this bit should see them.
    guide: f32,
}

/// Guides are kept within this factor of 1, so that their products stay inside an `f32`.
const GUIDE_RANGE: f64 = 1e12;

impl SparseSum {
    /// The sum over no flips. Its first bits are `fixed`, and the `free` ones follow.
    ///
    /// ```
    /// # use planartn::*;
    /// // Only the empty set of flips exists, and it leaves the bit even.
    /// assert_eq!(SparseSum::new(1, 0).values(&[true], &Pruning::new(1))?.iter().count(), 0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(fixed: usize, free: usize) -> Self {
        // Room for a typical sum saves growing it, for a caller that makes thousands a second.
        let flips = 8 * fixed.min(1 << 12);
        Self { fixed, free, flips: Vec::with_capacity(flips), toggles: Vec::with_capacity(4 * flips) }
    }

    /// Appends a flip of these bits, which is guided by its own weight. A fixed bit is open from its
    /// first flip to its last, so add all the flips of one bit, then those left of a neighbour, and so on.
    ///
    /// Fails, and adds nothing, if a bit is out of range or the weight is not above 0 and at most 1.
    ///
    /// ```
    /// # use planartn::*;
    /// assert!(SparseSum::new(1, 1).add_flip([0, 1], 0.5).is_ok());
    /// assert!(SparseSum::new(1, 0).add_flip([0, 1], 0.5).is_err());
    /// ```
    #[inline(always)]
    pub fn add_flip(&mut self, bits: impl IntoIterator<Item = usize>, weight: f64) -> Result<(), Error> {
        self.add_guided_flip(bits.into_iter().map(|bit| (bit, weight)), weight)
    }

    /// The same, with a guide beside each bit: the odds that the flip is taken, given all that is known
    /// but that bit's own parity. Belief propagation gives good ones. A free bit's guide is ignored.
    ///
    /// Also fails if a guide is negative or NaN.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut sum = SparseSum::new(2, 0);
    /// sum.add_guided_flip([(0, 3.0), (1, 0.2)], 0.01)?;
    /// let values = sum.values(&[true, true], &Pruning::new(8))?;
    /// assert_eq!(values.iter().next().unwrap().1.to_scalar(), 0.01);
    /// # Ok::<(), Error>(())
    /// ```
    #[inline(always)]
    pub fn add_guided_flip(
        &mut self,
        bits: impl IntoIterator<Item = (usize, f64)>,
        weight: f64,
    ) -> Result<(), Error> {
        let (index, start) = (self.flips.len(), self.toggles.len());
        let count = self.fixed.saturating_add(self.free).min(u32::MAX as usize);
        super::check_weight(index, weight)?;
        for (bit, guide) in bits {
            if !(bit < count && guide >= 0.0) {
                self.toggles.truncate(start);
                return Err(if bit < count {
                    bad_guide(index, guide)
                } else {
                    super::bad_bit(index, bit, count)
                });
            }
            self.toggles
                .push(Toggle { bit: bit as u32, guide: guide.clamp(1.0 / GUIDE_RANGE, GUIDE_RANGE) as f32 });
        }
        let Ok(end) = u32::try_from(self.toggles.len()) else {
            self.toggles.truncate(start);
            return Err(Error::Mismatch(format!("with flip {index}, the flips toggle over 2³² bits in all")));
        };
        self.flips.push(Flip { weight, end, excludes_previous: false });
        Ok(())
    }

    /// Makes the last `count` flips exclude each other: a set may hold at most one of them.
    ///
    /// Fails if there are fewer flips, or if one of them is in an exclusive set already.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut sum = SparseSum::new(0, 0);
    /// sum.add_flip([], 0.5)?;
    /// sum.add_flip([], 0.25)?;
    /// sum.make_exclusive(2)?;
    /// let values = sum.values(&[], &Pruning::new(8))?;
    /// assert_eq!(values.iter().next().unwrap().1.to_scalar(), 1.0 + 0.5 + 0.25);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn make_exclusive(&mut self, count: usize) -> Result<(), Error> {
        let first = self.flips.len().checked_sub(count);
        match first.map(|first| &mut self.flips[first..]) {
            Some(set) if set.iter().all(|flip| !flip.excludes_previous) => {
                set.iter_mut().skip(1).for_each(|flip| flip.excludes_previous = true);
                Ok(())
            }
            _ => Err(Error::Mismatch(format!(
                "the last {count} flips cannot exclude each other: fewer have been added since the last exclusive set"
            ))),
        }
    }

    /// Sweeps the sum in which fixed bit `k` must be odd if `parities[k]` is true. The result depends
    /// on neither the thread nor the instruction set.
    ///
    /// Fails if there are too few parities, if `pruning` is out of range, or if the list outgrows memory.
    ///
    /// ```
    /// # use planartn::*;
    /// // Either of two flips makes the one bit odd.
    /// let mut sum = SparseSum::new(1, 0);
    /// sum.add_flip([0], 0.5)?;
    /// sum.add_flip([0], 0.25)?;
    /// assert_eq!(sum.values(&[true], &Pruning::new(4))?.iter().next().unwrap().1.to_scalar(), 0.75);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn values(&self, parities: &[bool], pruning: &Pruning) -> Result<SparseValues, Error> {
        pruning.check()?;
        sweep::run(self, self.of_fixed_bits(parities)?, pruning)
    }

    /// The same with no list: a plain array holds every setting of the open bits, and guides play no part.
    /// Time and memory grow as two to the number of bits that are open at once, but a state takes a few
    /// hundredths of the time of an entry. The array is in single precision, so values are good to about
    /// 10⁻⁵, and lack the terms that fall under e⁻¹³⁰ of the largest on the way. Instruction sets with no
    /// fused multiply-add differ by round-off.
    ///
    /// Fails if there are too few parities, or if the array cannot fit in memory.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut sum = SparseSum::new(1, 0);
    /// sum.add_flip([0], 0.5)?;
    /// sum.add_flip([0], 0.25)?;
    /// assert_eq!(sum.values_by_array(&[true])?.iter().next().unwrap().1.to_scalar(), 0.75);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn values_by_array(&self, parities: &[bool]) -> Result<SparseValues, Error> {
        array::run(self, self.of_fixed_bits(parities)?)
    }

    /// The same as [`Self::values`] with far better guides, for a sum whose fixed bits fall into two halves, as a
    /// CSS code's checks do. Each half is summed exactly by itself, and the list is ranked by both sums. Before that,
    /// one half sends the other its evidence on each flip, so many `passes` in all. The flips' own guides play no part.
    ///
    /// Fails where [`Self::states_of_halves`] gives `None`, and where [`Self::values`] fails.
    ///
    /// ```
    /// # use planartn::*;
    /// // One flip toggles bit 0, another bit 1, and a third both. They exclude each other.
    /// let mut sum = SparseSum::new(2, 0);
    /// sum.add_flip([0], 0.5)?;
    /// sum.add_flip([1], 0.5)?;
    /// sum.add_flip([0, 1], 0.125)?;
    /// sum.make_exclusive(3)?;
    /// let values = sum.values_by_halves(&[true, true], &[false, true], 2, &Pruning::new(1))?;
    /// assert_eq!(values.iter().next().unwrap().1.to_scalar(), 0.125);
    /// # Ok::<(), Error>(())
    /// ```
    #[doc(hidden)]
    pub fn values_by_halves(
        &self,
        parities: &[bool],
        is_second: &[bool],
        passes: usize,
        pruning: &Pruning,
    ) -> Result<SparseValues, Error> {
        pruning.check()?;
        let parities = self.of_fixed_bits(parities)?;
        let halves = Some(is_second)
            .filter(|_| is_second.len() == self.fixed)
            .and_then(|halves| Halves::new(self, halves, parities));
        let halves = halves
            .ok_or_else(|| Error::Mismatch("the sum does not fall into these two narrow halves".into()))?;
        let mut is_stray = parities.to_vec();
        self.toggles
            .iter()
            .filter(|toggle| (toggle.bit as usize) < self.fixed)
            .for_each(|toggle| is_stray[toggle.bit as usize] = false);
        if is_stray.contains(&true) {
            return Ok(SparseValues { patterns: Vec::new(), is_exact: true });
        }
        halves.run(passes, pruning)
    }

    /// How many states the exact sums of two halves hold together, where `is_second` tells the half of each fixed bit.
    ///
    /// `None` if flips that exclude each other toggle different bits of one half, if a half has over 20 bits open at
    /// once, or if there are over 24 free bits.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut sum = SparseSum::new(2, 0);
    /// sum.add_flip([0], 0.5)?;
    /// sum.add_flip([1], 0.5)?;
    /// sum.make_exclusive(2)?;
    /// assert!(sum.states_of_halves(&[false, true]).is_some() && sum.states_of_halves(&[true, true]).is_none());
    /// # Ok::<(), Error>(())
    /// ```
    #[doc(hidden)]
    pub fn states_of_halves(&self, is_second: &[bool]) -> Option<usize> {
        (is_second.len() == self.fixed).then(|| Some(Halves::new(self, is_second, is_second)?.states()))?
    }

    fn bits_of(&self, flip: usize) -> impl Iterator<Item = usize> {
        let start = flip.checked_sub(1).map_or(0, |last| self.flips[last].end as usize);
        self.toggles[start..self.flips[flip].end as usize].iter().map(|toggle| toggle.bit as usize)
    }

    fn of_fixed_bits<'a>(&self, parities: &'a [bool]) -> Result<&'a [bool], Error> {
        let cause = || format!("there are {} parities, but {} fixed bits", parities.len(), self.fixed);
        parities.get(..self.fixed).ok_or_else(|| Error::Mismatch(cause()))
    }

    /// How many bits there are up to the last that is fixed or toggled.
    fn bits_in_use(&self) -> usize {
        self.toggles.iter().map(|toggle| toggle.bit as usize + 1).fold(self.fixed, usize::max)
    }
}

#[cold]
fn bad_guide(flip: usize, guide: f64) -> Error {
    Error::Mismatch(format!("flip {flip} has the guide {guide}, but odds cannot be under 0"))
}
