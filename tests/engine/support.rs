use ndarray::{Array2, Array4, Array5, Axis};
use planartn::{
    Complex64, Direction, Grid, IsingModel, Method, Network, Options, Scalar, Scaled, Tensor, Truncation,
};
use proptest::test_runner::{Config, RngSeed};
use rand::prelude::*;
pub use rand_chacha::ChaCha8Rng as Random;

pub const DIRECTIONS: [Direction; 4] =
    [Direction::LeftToRight, Direction::RightToLeft, Direction::TopToBottom, Direction::BottomToTop];

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1405),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

pub fn every_method() -> impl Iterator<Item = Options> {
    let truncations = |method| {
        [Truncation::Svd, Truncation::Pivoted]
            .map(|truncation| Options::new().method(method).truncation(truncation))
    };
    [Method::Canonical, Method::ZipUp, Method::Variational].into_iter().flat_map(truncations)
}

/// An exact sweep, and each truncating method with a cutoff too small to matter.
pub fn every_exact_method() -> impl Iterator<Item = Options> {
    every_method().map(|options| options.cutoff(1e-40)).chain([Options::new()])
}

/// The axes of each tensor are up, right, down, left and open. An empty cell lets links pass.
pub type Tensors<T> = Array2<Option<Array5<T>>>;

pub fn to_grid<T: Scalar>(tensors: &Tensors<T>) -> Grid<T> {
    let mut grid = Grid::new(tensors.nrows(), tensors.ncols());
    for ((row, col), tensor) in tensors.indexed_iter() {
        match tensor.clone() {
            Some(tensor) if tensor.dim().4 == 1 => {
                grid.insert(row, col, tensor.remove_axis(Axis(4))).unwrap()
            }
            Some(tensor) => grid.insert(row, col, tensor).unwrap(),
            None => {}
        }
    }
    grid
}

/// A full grid with one bond size.
pub fn uniform<T>(side: usize, bond: usize, mut entry: impl FnMut() -> T) -> Tensors<T> {
    Array2::from_shape_fn((side, side), |(row, col)| {
        let size = |linked: bool| if linked { bond } else { 1 };
        Some(Array5::from_shape_simple_fn(
            (size(row > 0), size(col + 1 < side), size(row + 1 < side), size(col > 0), 1),
            &mut entry,
        ))
    })
}

/// Up to 5 × 5 cells, some empty, with bonds from 1 to 3 and an open index of size `open`.
pub fn ragged<T>(rng: &mut Random, open: usize, mut entry: impl FnMut(&mut Random) -> T) -> Tensors<T> {
    let (rows, cols) = (rng.random_range(1..=5), rng.random_range(1..=5));
    let mut shapes = Array2::from_shape_fn((rows, cols), |cell| {
        (cell == (0, 0) || rng.random_bool(0.8)).then_some([1; 5])
    });
    for (axis, before, after) in [(Axis(0), 1, 3), (Axis(1), 2, 0)] {
        for mut line in shapes.axis_iter_mut(axis) {
            let mut filled: Vec<_> = line.iter_mut().flatten().collect();
            for next in 1..filled.len() {
                let size = rng.random_range(1..=3);
                (filled[next - 1][before], filled[next][after]) = (size, size);
            }
        }
    }
    let mut first = true;
    shapes.mapv(|shape| {
        let mut shape = shape?;
        shape[4] = if std::mem::take(&mut first) || rng.random_bool(0.2) { open } else { 1 };
        Some(Array5::from_shape_simple_fn(shape, || entry(rng)))
    })
}

/// The value at one setting of the open index, by summing over every value of the links that
/// join the cells done so far to the rest.
pub fn sum_directly<T: Copy + Into<Complex64>>(tensors: &Tensors<T>, open: usize) -> Complex64 {
    let cols = tensors.ncols();
    // One link below each column, and then the one to the right of the last cell.
    let mut sums = std::collections::BTreeMap::from([(vec![0; cols + 1], Complex64::ONE)]);
    for ((_, col), tensor) in tensors.indexed_iter() {
        let Some(tensor) = tensor else { continue };
        let (_, rights, downs, _, opens) = tensor.dim();
        for (links, sum) in std::mem::take(&mut sums) {
            for (right, down) in ndarray::indices((rights, downs)) {
                let entry = tensor[[links[col], right, down, links[cols], open.min(opens - 1)]];
                let mut links = links.clone();
                (links[col], links[cols]) = (down, right);
                *sums.entry(links).or_default() += sum * entry.into();
            }
        }
    }
    sums.into_values().sum()
}

pub fn relative_error<T: Scalar + Into<Complex64>>(found: Scaled<T>, expected: Complex64) -> f64 {
    (found.to_scalar().into() - expected).norm() / expected.norm()
}

/// The Ising model on an open square lattice. Each link carries the spin above it, or to its left.
pub fn ising(side: usize, beta: f64) -> Grid {
    let mut grid = Grid::new(side, side);
    for (row, col) in ndarray::indices((side, side)) {
        let size = |linked: bool| 1 + usize::from(linked);
        let shape = (size(row > 0), size(col + 1 < side), size(row + 1 < side), size(col > 0));
        let tensor = Array4::from_shape_fn(shape, |(up, right, down, left)| {
            let bond = |linked: bool, a: usize, b: usize| {
                if !linked { 1.0 } else { f64::exp(if a == b { beta } else { -beta }) }
            };
            let spins =
                (0..2).filter(|&spin| (shape.1 == 1 || right == spin) && (shape.2 == 1 || down == spin));
            spins.map(|spin| bond(row > 0, up, spin) * bond(col > 0, left, spin)).sum()
        });
        grid.insert(row, col, tensor).unwrap();
    }
    grid
}

/// Random points, and the edges of their Delaunay triangulation.
pub fn delaunay(rng: &mut Random, count: usize) -> (Vec<[f64; 2]>, Vec<[usize; 2]>) {
    let points: Vec<_> = (0..count).map(|_| delaunator::Point { x: rng.random(), y: rng.random() }).collect();
    let corners = delaunator::triangulate(&points).triangles;
    let sides =
        corners.chunks(3).flat_map(|triangle| (0..3).map(|side| [triangle[side], triangle[(side + 1) % 3]]));
    let edges: std::collections::BTreeSet<_> = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    (points.iter().map(|point| [point.x, point.y]).collect(), edges.into_iter().collect())
}

pub fn model(spins: usize, couplings: &[(usize, usize, f64)]) -> IsingModel {
    let mut model = IsingModel::new(spins);
    couplings.iter().for_each(|&(a, b, coupling)| model.couple(a, b, coupling).unwrap());
    model
}

/// The ferromagnet on an open square lattice.
pub fn lattice(side: usize) -> IsingModel {
    let right = (0..side * side).filter(|spin| (spin + 1) % side > 0).map(|spin| (spin, spin + 1, 1.0));
    model(
        side * side,
        &right.chain((side..side * side).map(|spin| (spin - side, spin, 1.0))).collect::<Vec<_>>(),
    )
}

/// An Ising spin glass in a field, on an open square lattice. Spin `n` is the index `n`.
#[derive(Clone)]
pub struct Glass {
    side: usize,
    /// Two spins, and β times their coupling.
    couplings: Vec<(usize, usize, f64)>,
    /// The logarithm of the weight of each value of each spin.
    pub fields: Vec<[f64; 2]>,
}

impl Glass {
    pub fn new(side: usize, beta: f64, seed: u64) -> Self {
        let mut rng = Random::seed_from_u64(seed);
        let mut normal = || (0..12).map(|_| rng.random::<f64>()).sum::<f64>() - 6.0;
        let right = (0..side * side).filter(|spin| (spin + 1) % side > 0).map(|spin| (spin, spin + 1));
        let pairs = right.chain((side..side * side).map(|spin| (spin - side, spin)));
        let couplings = pairs.map(|(a, b)| (a, b, beta * normal())).collect();
        Self {
            side,
            couplings,
            fields: (0..side * side).map(|_| 0.3 * beta * normal()).map(|field| [field, -field]).collect(),
        }
    }

    pub fn network(&self) -> Network {
        let mut network = Network::new();
        for &(a, b, coupling) in &self.couplings {
            network
                .add(Tensor::new(
                    ndarray::array![[coupling, -coupling], [-coupling, coupling]].mapv(f64::exp),
                    [a, b],
                ))
                .unwrap();
        }
        for (spin, field) in self.fields.iter().enumerate() {
            network.add(Tensor::new(ndarray::arr1(field).mapv(f64::exp), [spin])).unwrap();
        }
        network
    }

    pub fn ln_weight(&self, value: impl Fn(usize) -> usize) -> f64 {
        let couplings = self
            .couplings
            .iter()
            .map(|&(a, b, coupling)| if value(a) == value(b) { coupling } else { -coupling });
        couplings.chain(self.fields.iter().enumerate().map(|(spin, field)| field[value(spin)])).sum()
    }

    /// By a transfer matrix in logarithms, which adds one spin at a time in the place of the one above it.
    pub fn ln_z(&self) -> f64 {
        let add = |a: f64, b: f64| a.max(b) + (-(a - b).abs()).exp().ln_1p();
        let mut sums = vec![0.0; 1 << self.side];
        for (spin, field) in self.fields.iter().enumerate() {
            let coupling = |back: usize| {
                self.couplings.iter().find(|c| (c.0 + back, c.1) == (spin, spin)).map_or(0.0, |c| c.2)
            };
            let (bit, left, up) = (1 << (spin % self.side), coupling(1), coupling(self.side));
            let sign = |agree: bool| if agree { 1.0 } else { -1.0 };
            let next = |state: usize| {
                let (own, before) = (state & bit != 0, state & bit >> 1 != 0);
                field[usize::from(own)]
                    + left * sign(own == before)
                    + add(sums[state] + up, sums[state ^ bit] - up)
            };
            sums = (0..sums.len()).map(next).collect();
        }
        // The first row has replaced a row of spins that were free.
        sums.into_iter().reduce(add).unwrap() - self.side as f64 * 2f64.ln()
    }
}
