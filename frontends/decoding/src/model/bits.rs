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

impl<const WORDS: usize> Bits for [u64; WORDS]
where
    Self: Default,
{
    fn toggle(&mut self, other: &Self) {
        self.iter_mut().zip(other).for_each(|(word, other)| *word ^= other);
    }

    fn top(&self) -> Option<usize> {
        (0..WORDS).rev().find_map(|word| Some(64 * word + self[word].top()?))
    }
}

/// The places of the entries that are true, rising.
pub fn set_bits(bits: &[bool]) -> Vec<u32> {
    let (words, rest) = bytemuck::cast_slice::<bool, u8>(bits).as_chunks::<8>();
    let mut last = [0; 8];
    last[..rest.len()].copy_from_slice(rest);
    let mut places = Vec::with_capacity(32);
    // Eight words are packed into one, so that there is one branch for each bit that is set and few others.
    for (block, first) in words
        .chunks(8)
        .chain([&[last][..]])
        .scan(0, |next, block| Some((block, std::mem::replace(next, *next + 8 * block.len() as u32))))
    {
        let mut packed = block.iter().rev().fold(0, |packed, &word| packed << 8 | u64::from(pack_byte(word)));
        while packed != 0 {
            places.push(first + packed.trailing_zeros());
            packed &= packed - 1;
        }
    }
    places
}

/// Eight bytes, each 0 or 1, as the bits of one, least significant first.
#[inline]
pub fn pack_byte(bits: [u8; 8]) -> u8 {
    // The product gathers the lowest bit of each byte in its top byte.
    (u64::from_le_bytes(bits).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// The bits of a byte, least significant first.
#[inline]
pub fn unpack_byte(byte: u8) -> [bool; 8] {
    static SPREAD: [[bool; 8]; 256] = {
        let (mut table, mut place) = ([[false; 8]; 256], 0);
        while place < 8 * 256 {
            table[place / 8][place % 8] = (place / 8) >> (place % 8) & 1 == 1;
            place += 1;
        }
        table
    };
    SPREAD[usize::from(byte)]
}

/// A few bits among any number up to 2³².
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SparseBits(SmallVec<[u32; 4]>);

impl SparseBits {
    /// The bits that are set, from the lowest up.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone {
        self.0.iter().map(|&bit| bit as usize)
    }

    /// The same as a slice.
    pub fn as_slice(&self) -> &[u32] {
        &self.0
    }

    /// The bits that are set in a word.
    pub fn from_mask(mut mask: u64) -> Self {
        let mut bits = SmallVec::new();
        while mask != 0 {
            bits.push(mask.trailing_zeros());
            mask &= mask - 1;
        }
        Self(bits)
    }

    /// The word with these bits, which must be under 64.
    pub fn mask(&self) -> u64 {
        self.0.iter().fold(0, |mask, bit| mask | 1 << bit)
    }

    /// How many bits are set in both.
    pub fn overlap(&self, other: &Self) -> usize {
        let (few, many) = if self.len() < other.len() { (self, other) } else { (other, self) };
        few.iter().filter(|&bit| many.contains(bit)).count()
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

impl IntoIterator for SparseBits {
    type Item = u32;
    type IntoIter = smallvec::IntoIter<[u32; 4]>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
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
