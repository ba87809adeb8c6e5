//! Matchgates between two vacua.

use ndarray::ArrayView1;

use crate::{Entry, Error, memory};

/// A matchgate, known by the entry `O[row, col]` of the covariance matrix that it acts on: see `covariance.rs`.
///
/// A diagonal gate has both equal to its mode. A flip has its lower mode as `col`, and the next as
/// `row`. Empty modes change no sign, so they may be put in or taken out anywhere in the chain,
/// and neighbours need not have neighbouring numbers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gate {
    pub row: usize,
    pub col: usize,
    pub weights: [Entry; 2],
    /// A power of two, at most 0, that multiplies the smaller weight.
    pub exponent: i64,
}

impl Gate {
    pub(super) fn diagonal(mode: usize, weights: [Entry; 2]) -> Self {
        Self { row: mode, col: mode, weights, exponent: 0 }
    }

    pub(super) fn flip(mode: usize, next: usize, weights: [Entry; 2]) -> Self {
        Self { row: next, col: mode, weights, exponent: 0 }
    }

    /// Keeps only the part of the state in which `mode` is empty.
    pub(super) fn empty(mode: usize) -> Self {
        Self::diagonal(mode, [Entry::ONE, Entry::ZERO])
    }

    pub(super) fn is_diagonal(&self) -> bool {
        self.row == self.col
    }

    #[inline(always)]
    pub(super) fn weights(&self, parameters: &ArrayView1<'_, f64>) -> [f64; 2] {
        let value = |weight: Entry| match weight {
            Entry::Constant(value) => value,
            Entry::Parameter(index) => parameters[index],
        };
        [value(self.weights[0]), value(self.weights[1])]
    }
}

pub(super) fn is_weight(value: f64) -> bool {
    (0.0..=f64::MAX).contains(&value)
}

/// Its value is `⟨vacuum| gates |vacuum⟩`.
#[derive(Clone, Debug)]
pub(super) struct Circuit {
    pub modes: usize,
    pub gates: Vec<Gate>,
    /// Whether the value is known not to be zero. If not, each flip is on modes with neighbouring
    /// numbers.
    pub is_positive: bool,
}

impl Circuit {
    /// Fails if three matrices of the widest lanes, of 64 bytes, on each thread, cannot fit in memory.
    pub(super) fn new(modes: usize, gates: Vec<Gate>) -> Result<Self, Error> {
        let needed = 3.0 * 64.0 * (modes as f64).powi(2) * rayon::current_num_threads() as f64;
        memory::check_bytes(needed).map_err(|available| Error::TooManyModes { modes, needed, available })?;
        Ok(Self { modes, gates, is_positive: false })
    }

    /// One past the last parameter that it names.
    pub(super) fn parameter_count(&self) -> usize {
        let named = self.gates.iter().flat_map(|gate| &gate.weights).filter_map(Entry::parameter);
        named.max().map_or(0, |last| last.saturating_add(1))
    }

    /// Whether the value is exactly zero, which round-off cannot tell.
    ///
    /// The value is a sum of terms that are not negative, one for each choice of the flips to make.
    /// A weight of zero rules some choices out, by a linear condition over GF(2).
    pub(super) fn is_zero(&self, parameters: &ArrayView1<'_, f64>) -> bool {
        if self.is_positive {
            return false;
        }
        // Think of a spin between each two modes. A mode is full where the spins on its `sides` differ, and a
        // flip puts a new spin in the place of an old one. A gate with a weight of zero then demands that two
        // spins differ, or that they do not. The value is zero if those demands contradict each other.
        let mut spins = ParityUnionFind { parents: vec![(0, false)] };
        let mut sides = vec![[0, 0]; self.modes];
        let closing = (0..self.modes).map(Gate::empty);
        self.gates.iter().copied().chain(closing).any(|gate| {
            let pair = if gate.is_diagonal() {
                sides[gate.row]
            } else {
                let (old, new) = (sides[gate.col][1], spins.add());
                (sides[gate.col][1], sides[gate.row][0]) = (new, new);
                [old, new]
            };
            match gate.weights(parameters).map(|weight| weight > 0.0) {
                [true, true] => false,
                [false, false] => true,
                [_, differ] => !spins.join(pair, differ),
            }
        })
    }
}

/// A union–find of spins, which also knows whether two spins of one set differ.
struct ParityUnionFind {
    /// For each spin: its parent, and whether it differs from that. A root is its own parent.
    parents: Vec<(usize, bool)>,
}

impl ParityUnionFind {
    fn add(&mut self) -> usize {
        self.parents.push((self.parents.len(), false));
        self.parents.len() - 1
    }

    /// The root of a spin's set, and whether the spin differs from it. Halves the path on the way.
    fn root(&mut self, mut spin: usize) -> (usize, bool) {
        let mut sum = false;
        while self.parents[spin].0 != spin {
            let (parent, first) = self.parents[spin];
            let (grandparent, second) = self.parents[parent];
            self.parents[spin] = (grandparent, first ^ second);
            (spin, sum) = (grandparent, sum ^ first ^ second);
        }
        (spin, sum)
    }

    /// Demands that two spins `differ` or not, and tells whether they can.
    fn join(&mut self, [a, b]: [usize; 2], differ: bool) -> bool {
        let ((a, first), (b, second)) = (self.root(a), self.root(b));
        if a != b {
            self.parents[a.max(b)] = (a.min(b), first ^ second ^ differ);
        }
        a != b || first ^ second == differ
    }
}
