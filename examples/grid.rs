//! The engine alone: the six-vertex model on a grid, contracted at rising bond limits.
//!
//! With domain-wall boundaries, its states are the alternating sign matrices.

use ndarray::Array4;
use planartn::{Direction, Error, Grid, Options};

/// Each link carries an arrow: 1 if it points up or right. Two arrows enter each vertex.
pub fn square_ice(side: usize) -> Result<Grid, Error> {
    let mut grid = Grid::new(side, side);
    for (row, col) in ndarray::indices((side, side)) {
        // Arrows on the edge are fixed: in at the left and right, out at the top and bottom.
        let fixed = [(row == 0, 1), (col + 1 == side, 0), (row + 1 == side, 0), (col == 0, 1)];
        let shape = fixed.map(|(on_edge, _)| if on_edge { 1 } else { 2 });
        let vertex = Array4::from_shape_fn(shape, |index| {
            let index: [usize; 4] = index.into();
            let [up, right, down, left] =
                [0, 1, 2, 3].map(|leg| if fixed[leg].0 { fixed[leg].1 } else { index[leg] });
            f64::from(down + left == up + right)
        });
        grid.insert(row, col, vertex)?;
    }
    Ok(grid)
}

/// What the example prints.
pub fn report() -> Result<String, Error> {
    let mut lines = String::new();
    let grid = square_ice(12)?;
    let plan = grid.plan(Direction::LeftToRight)?;
    for chi in [8, 16, 32, 64] {
        let result = plan.contract(&grid, &Options::new().chi(chi))?;
        let note = if result.is_exact() { "exact" } else { "truncated" };
        lines += &format!("chi = {chi:2}: {:.4} ({note})\n", result.value());
    }
    Ok(lines)
}

fn main() -> Result<(), Error> {
    print!("{}", report()?);
    Ok(())
}
