//! The overlap of two random projected entangled-pair states, with complex entries.

use ndarray::{Array2, Array5};
use planartn::{Complex64, Error, Method, Network, Options, Scaled, Tensor};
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

/// ⟨bra|ket⟩. The two sheets go in as they are, and the planner joins them.
pub fn overlap(bra: &Peps, ket: &Peps, options: &Options) -> Result<Scaled<Complex64>, Error> {
    let mut network = Network::new();
    for (sheet, state) in [("bra", bra.map(|site| site.map(Complex64::conj))), ("ket", ket.clone())] {
        for ((row, col), site) in state.indexed_iter() {
            // A link is named after its middle, in half steps.
            let links = [(0, 1), (1, 2), (2, 1), (1, 0)]
                .map(|(down, right)| format!("{sheet} {} {}", 2 * row + down, 2 * col + right));
            network.add(Tensor::new(site.clone(), links.into_iter().chain([format!("spin {row} {col}")])))?;
        }
    }
    // The links at the edge have size 1 and lead nowhere. With an output set, they are simply summed.
    network.set_output([""; 0])?;
    Ok(network.contract(options)?.value())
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
