//! The qubits and checks of a code.

use smallvec::SmallVec;

use crate::Pauli;

/// Row and column, on the grids that [`Family`](super::Family) draws. The first qubit is at (1, 1).
pub(crate) type Position = (usize, usize);

#[derive(Clone, Debug)]
pub(crate) struct Qubit {
    pub position: Position,
    /// The checks that its X bit toggles, and those that its Z bit does; `None` at a boundary.
    pub checks: [[Option<usize>; 2]; 2],
    /// Its part of logical X, times its part of logical Z.
    pub logicals: Pauli,
    /// What each Pauli, by its bits, is in the undeformed code. It also translates back.
    pub undeformed: [Pauli; 4],
}

impl Qubit {
    #[inline]
    pub(super) fn translate(&self, pauli: Pauli) -> Pauli {
        self.undeformed[pauli.bits()]
    }

    /// The checks that `error` toggles.
    pub(crate) fn toggled(&self, error: Pauli) -> impl Iterator<Item = usize> + Clone {
        (0..2).filter(move |bit| error.bits() >> bit & 1 == 1).flat_map(|bit| self.checks[bit]).flatten()
    }

    /// What `error` adds to the coset: it has a logical X part if it anticommutes with logical Z.
    pub(crate) fn coset(&self, error: Pauli) -> Pauli {
        // The X bit of the error counts where logical Z acts, and the Z bit where logical X does.
        let logicals = self.logicals.bits();
        Pauli::from_bits(error.bits() & (logicals >> 1 | logicals << 1))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Check {
    pub position: Position,
    /// The bit of an error that it sees: 0, the X bit, for a Z-type check.
    pub bit: usize,
    /// From two to four.
    pub qubits: SmallVec<[usize; 4]>,
}

impl Check {
    /// What its stabilizer applies to each of its qubits. One that sees X bits is made of Z.
    pub(crate) fn pauli(&self) -> Pauli {
        [Pauli::Z, Pauli::X][self.bit]
    }
}
