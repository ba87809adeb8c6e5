//! Sums over flips of bits. [`ParitySum`] is exact, and holds the whole boundary state as one vector. `sparse`
//! keeps only the terms that matter, and so takes any width.

mod run;
mod sparse;

use ndarray::ArrayView2;
use smallvec::SmallVec;

pub use self::sparse::{Pruning, SparseSum, SparseValues};
use crate::{Error, Scaled, memory};

/// The most flips that one pass over the state applies. The eight entries that they mix fit in registers.
const FUSED: usize = 3;
/// The state is rescaled before its entries could shrink, or grow, by more than this factor.
const RANGE: f64 = 1e100;

/// The total weight of the sets of *flips* that leave given parities on some bits.
///
/// A flip toggles any number of bits, and a set weighs the product of its flips' weights. The first
/// bits are *fixed*: each sum demands a parity of each. The rest are *free*, and a sum has a value
/// for each setting of them. A bit is open from its first flip to its last, and time and memory
/// grow as two to the number that are open at once, so the order of the flips matters.
///
/// No term is negative and underflow is ruled out, so every value keeps its relative accuracy.
///
/// ```
/// use planartn::ParitySum;
///
/// // Bit 0 is fixed and bit 1 is free.
/// let sum = ParitySum::new(1, 1, [(vec![0], 0.5), (vec![0, 1], 0.25)])?;
/// let values = sum.values_batch(ndarray::array![[true, false]].view())?;
/// assert_eq!([values[0][0].to_scalar(), values[0][1].to_scalar()], [0.5, 0.25]);
/// assert_eq!([values[1][0].to_scalar(), values[1][1].to_scalar()], [1.0, 0.125]);
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ParitySum {
    steps: Vec<Step>,
    fixed: usize,
    /// The place of each free bit in the index of the last state.
    free_places: Vec<usize>,
    width: usize,
}

#[derive(Clone, Debug)]
enum Step {
    /// Adds a bit that is 0, in the highest place.
    Open,
    /// Flips whose masks are linearly independent.
    Flips(SmallVec<[(usize, f64); FUSED]>),
    /// Keeps the half of the state in which the bit at `place` has the parity demanded of `bit`.
    Close { place: usize, bit: usize },
    /// Brings the largest entry near 1. Until the next rescaling, no entry that is not zero falls
    /// under `shrink` times the least there is now.
    Rescale { shrink: f64 },
}

impl ParitySum {
    /// The sum over `flips`, taken in order: the bits of each, and its weight.
    ///
    /// Fails if a bit is out of range, if a weight is not above 0 and at most 1, or if the state
    /// cannot fit in memory.
    ///
    /// ```
    /// # use planartn::*;
    /// assert!(ParitySum::new(1, 1, [([0, 1], 0.5)]).is_ok());
    /// assert!(ParitySum::new(1, 0, [([0, 1], 0.5)]).is_err());
    /// ```
    pub fn new<B: AsRef<[usize]>>(
        fixed: usize,
        free: usize,
        flips: impl IntoIterator<Item = (B, f64)>,
    ) -> Result<Self, Error> {
        let flips: Vec<_> = flips.into_iter().collect();
        let mut last_use = vec![None; fixed + free];
        for (index, (bits, weight)) in flips.iter().enumerate() {
            check_weight(index, *weight)?;
            for &bit in bits.as_ref() {
                *last_use.get_mut(bit).ok_or_else(|| bad_bit(index, bit, fixed + free))? = Some(index);
            }
        }

        let steps = vec![Step::Rescale { shrink: 1.0 }];
        let mut builder = StepBuilder { steps, open: Vec::new(), width: 0, last_rescale: 0 };
        for bit in (0..fixed).filter(|&bit| last_use[bit].is_none()) {
            builder.close(bit)?;
        }
        for (index, (bits, weight)) in flips.iter().enumerate() {
            builder.flip(bits.as_ref(), *weight)?;
            for &bit in bits.as_ref() {
                if bit < fixed && last_use[bit].take_if(|last| *last == index).is_some() {
                    builder.close(bit)?;
                }
            }
        }
        let free_places = (fixed..fixed + free).map(|bit| builder.place(bit)).collect::<Result<_, _>>()?;
        Ok(Self { steps: builder.steps, fixed, free_places, width: builder.width })
    }

    /// Many sums, in SIMD lanes and on the threads of the current `rayon` pool.
    ///
    /// Column `n` of `parities` describes sum `n`, and row `k` tells whether bit `k` must be odd. Value
    /// `v` of a sum is that in which free bit `j` has the parity of bit `j` of `v`. A result depends on
    /// neither the rest of the batch, the threads nor the instruction set.
    ///
    /// Fails if there are too few rows.
    ///
    /// ```
    /// # use planartn::*;
    /// // Either of two flips makes the one bit odd.
    /// let sum = ParitySum::new(1, 0, [([0], 0.5), ([0], 0.25)])?;
    /// assert_eq!(sum.values_batch(ndarray::array![[true]].view())?[0][0].to_scalar(), 0.75);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn values_batch(&self, parities: ArrayView2<'_, bool>) -> Result<Vec<Vec<Scaled>>, Error> {
        crate::backends::batch::check_rows(parities.nrows(), self.fixed)?;
        Ok(run::batch(self, parities))
    }
}

#[inline]
fn check_weight(flip: usize, weight: f64) -> Result<(), Error> {
    if weight > 0.0 && weight <= 1.0 {
        return Ok(());
    }
    Err(Error::Mismatch(format!("flip {flip} has weight {weight}, which must be above 0 and at most 1")))
}

#[cold]
fn bad_bit(flip: usize, bit: usize, bits: usize) -> Error {
    Error::Mismatch(format!("flip {flip} toggles bit {bit}, but there are {bits}"))
}

/// Turns flips into steps, and keeps track of which bits are open.
struct StepBuilder {
    steps: Vec<Step>,
    /// The bit in each place of the state's index.
    open: Vec<usize>,
    width: usize,
    last_rescale: usize,
}

impl StepBuilder {
    /// Opens the bit if need be.
    fn place(&mut self, bit: usize) -> Result<usize, Error> {
        if let Some(place) = self.open.iter().position(|&open| open == bit) {
            return Ok(place);
        }
        self.open.push(bit);
        self.steps.push(Step::Open);
        if self.open.len() > self.width {
            self.width = self.open.len();
            let bond = (self.width as f64).exp2();
            // Each thread holds one state, in registers of up to 64 bytes.
            let needed = 64.0 * bond * rayon::current_num_threads() as f64;
            memory::check_bytes(needed).map_err(|available| Error::TooLarge { bond, needed, available })?;
        }
        Ok(self.open.len() - 1)
    }

    fn close(&mut self, bit: usize) -> Result<(), Error> {
        let place = self.place(bit)?;
        self.open.remove(place);
        self.steps.push(Step::Close { place, bit });
        Ok(())
    }

    fn flip(&mut self, bits: &[usize], weight: f64) -> Result<(), Error> {
        // A flip at most doubles an entry, so this bounds growth as well.
        let factor = weight.min(0.5);
        match &mut self.steps[self.last_rescale] {
            Step::Rescale { shrink } if *shrink * factor * RANGE > 1.0 => *shrink *= factor,
            _ => {
                self.last_rescale = self.steps.len();
                self.steps.push(Step::Rescale { shrink: factor });
            }
        }
        let mask = bits.iter().try_fold(0, |mask, &bit| Ok::<_, Error>(mask ^ 1 << self.place(bit)?))?;
        // The flip joins the last pass if there is room, and its mask is independent of those there.
        match self.steps.last_mut() {
            Some(Step::Flips(group))
                if group.len() < FUSED && group[0].0 != 0 && !run::sums(group).contains(&mask) =>
            {
                group.push((mask, weight))
            }
            _ => self.steps.push(Step::Flips(smallvec::smallvec![(mask, weight)])),
        }
        Ok(())
    }
}
