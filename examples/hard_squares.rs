//! Counts the ways to occupy sites of a square lattice so that no two neighbours are occupied.

use ndarray::array;
use planartn::{Error, Network, Options, Tensor};

/// An index for each site, and a tensor for each pair of neighbours. `side` is at least 2.
pub fn hard_squares(side: usize) -> Result<Network, Error> {
    let mut network = Network::new();
    for (row, col) in ndarray::indices((side, side)) {
        for (next_row, next_col) in [(row + 1, col), (row, col + 1)] {
            if next_row < side && next_col < side {
                let sites = [format!("{row},{col}"), format!("{next_row},{next_col}")];
                network.add(Tensor::new(array![[1.0, 1.0], [1.0, 0.0]], sites))?;
            }
        }
    }
    Ok(network)
}

/// What the example prints.
pub fn report() -> Result<String, Error> {
    let small = hard_squares(10)?.contract(&Options::new())?.value();
    let large = hard_squares(40)?.contract(&Options::new().tolerance(1e-8))?.value();
    Ok(format!("10 x 10, exactly: {small:.10}\n40 x 40, to 1e-8: {large:.6}\n"))
}

fn main() -> Result<(), Error> {
    print!("{}", report()?);
    Ok(())
}
