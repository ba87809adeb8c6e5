//! Local Clifford deformations, which suit a code to biased noise.

use crate::Pauli::{self, I, X, Y, Z};
use crate::names::impl_names;

/// A swap of two Paulis in a code's checks and logicals. Noise, errors and recoveries still name
/// the physical Paulis.
///
/// ```
/// use planartn_surface_code::{Deformation, Distance, Family, SurfaceCode};
///
/// let code = SurfaceCode::new(Family::Rotated, Distance::square(2)?).with_deformation(Deformation::Xzzx);
/// assert_eq!(code.stabilizers().nth(1).unwrap().to_string(), "XZZX");
/// # Ok::<(), planartn_surface_code::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Deformation {
    /// Each check is all X or all Z.
    #[default]
    None,
    /// X and Z are swapped on the v-nodes of a planar code, or on the qubits of a rotated one
    /// whose row and column have an odd sum.
    Xzzx,
    /// Z and Y are swapped on every qubit.
    Xy,
}

impl_names!(Deformation, "deformation", { None => "none", Xzzx => "xzzx", Xy => "xy" });

impl Deformation {
    /// What each Pauli, by its bits, becomes on a qubit of the even or the odd sublattice.
    pub(super) fn swap(self, is_odd: bool) -> [Pauli; 4] {
        match self {
            Self::Xzzx if is_odd => [I, Z, X, Y],
            Self::Xy => [I, X, Y, Z],
            _ => [I, X, Z, Y],
        }
    }
}
