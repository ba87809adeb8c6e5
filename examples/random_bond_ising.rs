//! The exact free energy of the ±J random-bond Ising model, along the Nishimori line.

use planartn::{Error, IsingModel};
use rand::prelude::*;

/// A square lattice on which a share `p` of the couplings are −1, and the rest 1.
pub fn random_bonds(side: usize, p: f64, seed: u64) -> Result<IsingModel, Error> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let mut model = IsingModel::new(side * side);
    for spin in 0..side * side {
        let neighbours = [(spin % side + 1 < side, spin + 1), (spin / side + 1 < side, spin + side)];
        for (_, neighbour) in neighbours.into_iter().filter(|neighbour| neighbour.0) {
            model.couple(spin, neighbour, if rng.random_bool(p) { -1.0 } else { 1.0 })?;
        }
    }
    Ok(model)
}

/// What the example prints.
pub fn report() -> Result<String, Error> {
    let (side, mut lines) = (48, String::new());
    for p in [0.02f64, 0.06, 0.109, 0.2] {
        let beta = 0.5 * ((1.0 - p) / p).ln();
        let ln_z = random_bonds(side, p, 1)?.partition_function(beta)?.ln_abs();
        lines += &format!(
            "p = {p:.3}, beta = {beta:.4}: free energy {:.8} a spin\n",
            -ln_z / (beta * (side * side) as f64)
        );
    }
    Ok(lines)
}

fn main() -> Result<(), Error> {
    print!("{}", report()?);
    Ok(())
}
