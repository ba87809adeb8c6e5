//! Counts the ways to tile a board with dominoes.

use ndarray::{ArrayD, Dimension};
use planartn::{Error, Network, Options, Tensor};

/// A link is 1 where a domino covers both of its squares. Each square has just one such link.
pub fn dominoes(rows: usize, cols: usize) -> Result<Network, Error> {
    let mut network = Network::new();
    for (row, col) in ndarray::indices((rows, cols)) {
        let links = [
            (row > 0).then(|| format!("below {},{col}", row - 1)),
            (col > 0).then(|| format!("right of {row},{}", col - 1)),
            (row + 1 < rows).then(|| format!("below {row},{col}")),
            (col + 1 < cols).then(|| format!("right of {row},{col}")),
        ];
        let links: Vec<String> = links.into_iter().flatten().collect();
        let square = ArrayD::from_shape_fn(vec![2; links.len()], |values| {
            f64::from(values.as_array_view().sum() == 1)
        });
        network.add(Tensor::new(square, links).position([col as f64, row as f64]))?;
    }
    Ok(network)
}

/// What the example prints.
pub fn report() -> Result<String, Error> {
    let mut lines = String::new();
    for (rows, cols) in [(2, 10), (8, 8), (10, 10)] {
        let count = dominoes(rows, cols)?.contract(&Options::new())?.value().to_scalar();
        lines += &format!("{rows} x {cols}: {count:.0}\n");
    }
    Ok(lines)
}

fn main() -> Result<(), Error> {
    print!("{}", report()?);
    Ok(())
}
