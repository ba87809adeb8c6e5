//! Graphs to put tensors on, and their values by a direct sum.

use std::collections::BTreeMap;

use ndarray::ArrayD;
use planartn::{Complex64, Network, Tensor};
use rand::prelude::*;

use crate::support::*;

/// Tensors' places and indices, and the size of each index.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub points: Vec<[f64; 2]>,
    pub indices: Vec<Vec<usize>>,
    pub sizes: Vec<usize>,
}

impl Shape {
    pub fn new(points: Vec<[f64; 2]>) -> Self {
        Self { indices: vec![vec![]; points.len()], points, sizes: vec![] }
    }

    pub fn link(&mut self, tensors: &[usize], size: usize) {
        tensors.iter().for_each(|&tensor| self.indices[tensor].push(self.sizes.len()));
        self.sizes.push(size);
    }

    pub fn lattice(rows: usize, cols: usize, wraps: bool, mut size: impl FnMut() -> usize) -> Self {
        let mut shape =
            Self::new((0..rows * cols).map(|site| [(site % cols) as f64, (site / cols) as f64]).collect());
        for (row, col) in ndarray::indices((rows, cols)) {
            for (next_row, next_col) in
                [(row + 1, col), (row, col + 1)].into_iter().filter(|&(r, c)| wraps || (r < rows && c < cols))
            {
                shape.link(&[row * cols + col, next_row % rows * cols + next_col % cols], size());
            }
        }
        shape
    }

    pub fn delaunay(rng: &mut Random, count: usize) -> Self {
        let (points, edges) = delaunay(rng, count);
        let mut shape = Self::new(points);
        edges.iter().for_each(|ends| shape.link(ends, 2));
        shape
    }

    /// Shared and repeated indices, double links, crossings, islands and scalars, as they fall.
    pub fn hypergraph(rng: &mut Random, count: usize, links: usize) -> Self {
        let mut shape = Self::new((0..count).map(|_| rng.random()).collect());
        for _ in 0..links {
            let tensors: Vec<usize> =
                (0..*[2, 2, 2, 3, 5].choose(rng).unwrap()).map(|_| rng.random_range(0..count)).collect();
            if tensors.iter().all(|&tensor| shape.indices[tensor].len() < 5) {
                shape.link(&tensors, *[1, 2, 2, 2, 3].choose(rng).unwrap());
            }
        }
        shape
    }

    /// The same graph with its tensors on the links, and an index that they share at each vertex.
    pub fn spins(&self, size: usize) -> Self {
        let mut shape = Self { sizes: vec![size; self.points.len()], ..Self::default() };
        for link in 0..self.sizes.len() {
            let ends: Vec<usize> =
                (0..self.points.len()).filter(|&site| self.indices[site].contains(&link)).collect();
            shape.points.push(
                [0, 1].map(|axis| {
                    ends.iter().map(|&end| self.points[end][axis]).sum::<f64>() / ends.len() as f64
                }),
            );
            shape.indices.push(ends);
        }
        shape.points.extend(&self.points);
        shape.indices.extend((0..self.points.len()).map(|site| vec![site]));
        shape
    }

    /// So many copies, each joined to the next at every vertex.
    pub fn stack(&self, sheets: usize) -> Self {
        let (count, mut shape) = (self.points.len(), Self::new(self.points.repeat(sheets)));
        for (sheet, link) in ndarray::indices((sheets, self.sizes.len())) {
            let ends = (0..count)
                .filter(|&site| self.indices[site].contains(&link))
                .map(|site| sheet * count + site);
            shape.link(&ends.collect::<Vec<_>>(), self.sizes[link]);
        }
        (count..sheets * count).for_each(|site| shape.link(&[site - count, site], 2));
        shape
    }

    pub fn cylinder(ring: usize, length: usize) -> Self {
        let mut shape = Self::lattice(ring, length, false, || 2);
        (0..length).for_each(|col| shape.link(&[col, (ring - 1) * length + col], 2));
        shape
    }

    /// One of each kind in turn, each small enough to sum directly and too knotted to simplify away.
    pub fn assorted(rng: &mut Random, kind: usize) -> Self {
        match kind % 8 {
            0 => Self::lattice(4, 4, false, || rng.random_range(2..4)),
            1 => Self::delaunay(rng, 12),
            2 => Self::lattice(3, 3, true, || 2),
            3 => Self::lattice(4, 4, false, || 2).spins(2),
            4 => Self::hypergraph(rng, 9, 14),
            5 => Self::lattice(3, 3, false, || 2).stack(2),
            6 => Self::cylinder(4, 8),
            // Its spins have too many neighbours to become tensors.
            _ => {
                let mut wheel = Self::new((0..9).map(|site| [f64::from(site), 0.0]).collect());
                (1..9).for_each(|site| {
                    [0, site % 8 + 1].into_iter().for_each(|other| wheel.link(&[site, other], 2))
                });
                wheel.spins(3)
            }
        }
    }

    /// The tensors go in in order, with no positions.
    pub fn ordered<T: planartn::Element>(
        &self,
        arrays: &[ArrayD<Complex64>],
        convert: fn(Complex64) -> T,
    ) -> Network<T> {
        let mut network = Network::new();
        arrays
            .iter()
            .zip(&self.indices)
            .for_each(|(array, indices)| network.add(Tensor::new(array.mapv(convert), indices)).unwrap());
        network
    }

    /// The sum with some indices fixed to the values given.
    pub fn sum_at(&self, arrays: &[ArrayD<Complex64>], fixed: &[(usize, usize)]) -> Complex64 {
        let mut arrays = arrays.to_vec();
        for (array, indices) in arrays.iter_mut().zip(&self.indices) {
            for (place, entry) in array.indexed_iter_mut() {
                let differs = |&(index, value): &(usize, usize)| {
                    (0..indices.len()).any(|axis| indices[axis] == index && place[axis] != value)
                };
                *entry *= f64::from(!fixed.iter().any(differs));
            }
        }
        self.sum_directly(&arrays)
    }

    pub fn fill(&mut self, rng: &mut Random, imaginary: f64) -> Vec<ArrayD<Complex64>> {
        self.indices.iter_mut().for_each(|indices| indices.shuffle(rng));
        let mut entry =
            || Complex64::new(rng.random_range(-0.3..1.0), imaginary * rng.random_range(-1.0..1.0));
        let sizes = |indices: &Vec<usize>| indices.iter().map(|&index| self.sizes[index]).collect::<Vec<_>>();
        self.indices.iter().map(|indices| ArrayD::from_shape_simple_fn(sizes(indices), &mut entry)).collect()
    }

    /// The tensors go in shuffled.
    pub fn network<T: planartn::Element>(
        &self,
        rng: &mut Random,
        arrays: &[ArrayD<Complex64>],
        drawn: bool,
        convert: fn(Complex64) -> T,
    ) -> Network<T> {
        let (mut network, mut order) = (Network::new(), (0..arrays.len()).collect::<Vec<_>>());
        order.shuffle(rng);
        for number in order {
            let tensor = Tensor::new(arrays[number].mapv(convert), &self.indices[number]);
            network.add(if drawn { tensor.position(self.points[number]) } else { tensor }).unwrap();
        }
        network
    }

    /// Takes the tensors from left to right, keeping a sum for each value of the indices still needed.
    pub fn sum_directly(&self, arrays: &[ArrayD<Complex64>]) -> Complex64 {
        let mut order: Vec<usize> = (0..arrays.len()).collect();
        order.sort_by(|&a, &b| self.points[a][0].total_cmp(&self.points[b][0]));
        let mut sums = BTreeMap::from([(vec![None; self.sizes.len()], Complex64::ONE)]);
        for (step, &tensor) in order.iter().enumerate() {
            let is_needed =
                |index: &usize| order[step + 1..].iter().any(|&later| self.indices[later].contains(index));
            let finished: Vec<usize> =
                self.indices[tensor].iter().copied().filter(|index| !is_needed(index)).collect();
            for (known, sum) in std::mem::take(&mut sums) {
                let mut choices = vec![known];
                for &index in &self.indices[tensor] {
                    let extend = |known: Vec<Option<u8>>| {
                        let values =
                            known[index].map_or(0..self.sizes[index] as u8, |value| value..value + 1);
                        values
                            .map(move |value| [&known[..index], &[Some(value)], &known[index + 1..]].concat())
                    };
                    choices = choices.into_iter().flat_map(extend).collect();
                }
                for mut known in choices {
                    let place: Vec<usize> =
                        self.indices[tensor].iter().map(|&index| known[index].unwrap().into()).collect();
                    finished.iter().for_each(|&index| known[index] = None);
                    *sums.entry(known).or_default() += sum * arrays[tensor][&place[..]];
                }
            }
        }
        sums.into_values().sum()
    }
}
