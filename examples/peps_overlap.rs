//! The overlap of two random projected entangled-pair states, with complex entries.

use ndarray::{Array2, Array5};
use planartn::{Complex64, Direction, Error, Grid, Method, Options, Scaled};
use rand::prelude::*;

/// A tensor at each site, with the axes up, right, down, left and physical.
pub type Peps = Array2<Array5<Complex64>>;

/// A state of spins 1/2 on a square lattice.
pub fn random_peps(side: usize, bond: usize, seed: u64) -> Peps {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    Array2::from_shape_fn((side, side), |(row, col)| {
        let [up, right, down, left] =
            [row > 0, col + 1 < side, row + 1 < side, col > 0].map(|linked| if linked { bond } else { 1 });
        Array5::from_shape_simple_fn((up, right, down, left, 2), || {
            Complex64::new(rng.random_range(-0.3..1.0), rng.random_range(-0.5..0.5))
        })
    })
}

/// ⟨bra|ket⟩. The two layers would cross each other everywhere, so each site's pair of tensors is
/// first joined into one, whose links carry both states' bonds.
pub fn overlap(bra: &Peps, ket: &Peps, options: &Options) -> Result<Scaled<Complex64>, Error> {
    let mut grid = Grid::new(ket.nrows(), ket.ncols());
    for (((row, col), bra), ket) in bra.indexed_iter().zip(ket) {
        let shape = [0, 1, 2, 3].map(|axis| bra.shape()[axis] * ket.shape()[axis]);
        let joined = ndarray::Array4::from_shape_fn(shape, |links| {
            let links: [usize; 4] = links.into();
            let [a, b, c, d] = [0, 1, 2, 3].map(|axis| links[axis] / ket.shape()[axis]);
            let [e, f, g, h] = [0, 1, 2, 3].map(|axis| links[axis] % ket.shape()[axis]);
            (0..2).map(|spin| bra[[a, b, c, d, spin]].conj() * ket[[e, f, g, h, spin]]).sum()
        });
        grid.insert(row, col, joined)?;
    }
    Ok(grid.plan(Direction::LeftToRight)?.contract(&grid, options)?.value())
}

/// What the example prints.
pub fn report() -> Result<String, Error> {
    let (first, second) = (random_peps(8, 2, 1), random_peps(8, 2, 2));
    let options = Options::new().method(Method::Variational).tolerance(1e-5);
    let mixed = overlap(&first, &second, &options)?;
    let ln_norms =
        overlap(&first, &first, &options)?.ln_abs() + overlap(&second, &second, &options)?.ln_abs();
    Ok(format!("overlap {mixed:.3}\nfidelity {:.2e}\n", (2.0 * mixed.ln_abs() - ln_norms).exp()))
}

fn main() -> Result<(), Error> {
    print!("{}", report()?);
    Ok(())
}
