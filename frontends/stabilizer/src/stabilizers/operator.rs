//! Pauli operators as vectors over GF(2).

use planartn_decoding::{Bits, SparseBits};
use planartn_surface_code::{Pauli, PauliString};

/// The even bits of a word, which are X bits.
const X_BITS: u64 = 0x5555_5555_5555_5555;

/// Qubit q has its X bit at 2q and its Z bit at 2q + 1. Words past the last are zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Operator(Vec<u64>);

/// The Pauli with this X bit, plus twice this Z bit.
pub(crate) fn pauli_of(bits: usize) -> Pauli {
    [Pauli::I, Pauli::X, Pauli::Z, Pauli::Y][bits % 4]
}

/// The places of the bits that are set in some Paulis, as an [`Operator`] numbers them.
pub(crate) fn places(paulis: &[Pauli]) -> impl Iterator<Item = usize> + Clone {
    let acting = paulis.iter().enumerate().filter(|pair| *pair.1 != Pauli::I);
    acting.flat_map(|(qubit, &pauli)| {
        (0..2).filter(move |bit| pauli as usize >> bit & 1 == 1).map(move |bit| 2 * qubit + bit)
    })
}

/// So many Paulis, from the places of their bits.
pub(crate) fn paulis_at(places: impl Iterator<Item = usize>, count: usize) -> PauliString {
    let mut paulis = vec![Pauli::I; count];
    places.for_each(|place| paulis[place / 2] = paulis[place / 2] * pauli_of(1 << (place % 2)));
    paulis.into()
}

impl Operator {
    pub(super) fn from_places(places: impl IntoIterator<Item = usize>) -> Self {
        let mut words = Vec::new();
        for place in places {
            words.resize(words.len().max(place / 64 + 1), 0);
            words[place / 64] ^= 1 << (place % 64);
        }
        Self(words)
    }

    /// The bits that are set, rising.
    pub(super) fn places(&self) -> Vec<usize> {
        let of_word = |(index, &word): (usize, &u64)| {
            SparseBits::from_mask(word).into_iter().map(move |bit| 64 * index + bit as usize)
        };
        self.0.iter().enumerate().flat_map(of_word).collect()
    }

    pub(super) fn anticommutes_with(&self, other: &Self) -> bool {
        let crossed = |(own, other): (&u64, &u64)| (own & other >> 1 ^ own >> 1 & other) & X_BITS;
        self.0.iter().zip(&other.0).map(crossed).fold(0, |sum, word| sum ^ word).count_ones() % 2 == 1
    }
}

impl Bits for Operator {
    fn toggle(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word ^= other);
    }

    fn top(&self) -> Option<usize> {
        let last = self.0.iter().rposition(|&word| word != 0)?;
        Some(64 * last + self.0[last].ilog2() as usize)
    }
}
