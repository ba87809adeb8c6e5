//! The Ising model in a magnetic field. Each spin is an index that its field and bonds all share.

use ndarray::array;
use planartn::{Error, Network, Options, Tensor};

/// The partition function of an open square lattice, with the coupling and field in units of kT.
pub fn ising(side: usize, coupling: f64, field: f64) -> Result<Network, Error> {
    let (same, differ) = (coupling.exp(), (-coupling).exp());
    let mut network = Network::new();
    for spin in 0..side * side {
        network.add(Tensor::new(array![field.exp(), (-field).exp()], [spin]))?;
        let neighbours = [(spin % side + 1 < side, spin + 1), (spin / side + 1 < side, spin + side)];
        for (_, neighbour) in neighbours.into_iter().filter(|neighbour| neighbour.0) {
            network.add(Tensor::new(array![[same, differ], [differ, same]], [spin, neighbour]))?;
        }
    }
    Ok(network)
}

/// What the example prints.
pub fn report() -> Result<String, Error> {
    let (side, coupling) = (16, 0.4);
    // The field changes only the entries, so one plan serves every value of it.
    let plan = ising(side, coupling, 0.0)?.plan()?;
    let mut lines = String::new();
    for field in [0.01, 0.05, 0.2] {
        let environments = plan.environments(&ising(side, coupling, field)?, &Options::new().chi(16))?;
        let spins =
            (0..side * side).map(|spin| environments.marginal(spin).map(|chances| chances[0] - chances[1]));
        let magnetization = spins.sum::<Result<f64, Error>>()? / (side * side) as f64;
        lines += &format!("field {field:.2}: magnetization {magnetization:.4} a spin\n");
    }
    Ok(lines)
}

fn main() -> Result<(), Error> {
    print!("{}", report()?);
    Ok(())
}
