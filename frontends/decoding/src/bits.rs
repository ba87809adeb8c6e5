//! Vectors over GF(2).

use smallvec::SmallVec;

/// A vector over GF(2), whose default is zero.
pub trait Bits: Clone + Default {
    /// Adds another.
    fn toggle(&mut self, other: &Self);

    /// The highest bit that is set.
    fn top(&self) -> Option<usize>;
}

impl Bits for u64 {
    fn toggle(&mut self, other: &Self) {
        *self ^= other;
    }

    fn top(&self) -> Option<usize> {
        self.checked_ilog2().map(|bit| bit as usize)
    }
}

/// A few bits among any number up to 2³².
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SparseBits(SmallVec<[u32; 4]>);

impl SparseBits {
    /// The bits that are set, from the lowest up.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone {
        self.0.iter().map(|&bit| bit as usize)
    }

    /// How many are set.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether none is.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether this one is.
    pub fn contains(&self, bit: usize) -> bool {
        self.0.binary_search(&(bit as u32)).is_ok()
    }
}

/// A bit that comes twice cancels.
impl FromIterator<usize> for SparseBits {
    fn from_iter<I: IntoIterator<Item = usize>>(bits: I) -> Self {
        let mut bits: SmallVec<[u32; 4]> = bits.into_iter().map(|bit| bit as u32).collect();
        bits.sort();
        let mut kept = 0;
        for index in 0..bits.len() {
            if kept > 0 && bits[kept - 1] == bits[index] {
                kept -= 1;
            } else {
                bits[kept] = bits[index];
                kept += 1;
            }
        }
        bits.truncate(kept);
        Self(bits)
    }
}

impl Bits for SparseBits {
    fn toggle(&mut self, other: &Self) {
        if other.is_empty() {
            return;
        }
        let (mut sum, mut rest) = (SmallVec::new(), &other.0[..]);
        for &bit in &self.0 {
            let below = rest.iter().take_while(|&&other| other < bit).count();
            sum.extend_from_slice(&rest[..below]);
            rest = &rest[below..];
            match rest.strip_prefix(&[bit]) {
                Some(after) => rest = after,
                None => sum.push(bit),
            }
        }
        sum.extend_from_slice(rest);
        self.0 = sum;
    }

    fn top(&self) -> Option<usize> {
        self.iter().next_back()
    }
}
