//! A network's structure, cut into layers. A plan is data: it holds no values, and runs nothing.
//!
//! The boundary state is a matrix product state (MPS), with a *site* for each link that joins the swept
//! part of the network to the rest. A *layer* is a matrix product operator (MPO) on a run of those
//! sites: in the paper, a column Ĥ or V̂. Each tensor of a layer is a *cell*:
//!
//! ```text
//!              up
//!              │
//!     input ──cell── output
//!              │
//!             down
//! ```
//!
//! A cell whose input has size 1 takes no site, and one whose output has size 1 leaves none, so
//! the MPS grows and shrinks as the sweep goes on.

mod builder;
mod butterfly;
mod cell;
mod fused_cell;
mod hypergraph;
mod layer;
mod mirror;
mod operator;
mod path;
mod sizes;

use std::sync::{Arc, OnceLock};

pub(crate) use self::builder::PlanBuilder;
pub(crate) use self::butterfly::{Butterfly, LARGEST_FUSED_LINK, MOST_FUSED_PARAMETERS};
pub(crate) use self::cell::{Cell, LinkWeight};
pub(crate) use self::fused_cell::FusedCell;
pub(crate) use self::hypergraph::Hypergraph;
pub(crate) use self::layer::Layer;
pub(crate) use self::operator::{Entries, Form, Heading, Offsets, Operator, Pattern, Terms};
pub(crate) use self::path::{ExactPath, Labels, Path, Product, Step};
pub(crate) use self::sizes::{BondLimits, Sizes};
use super::direction::Direction;

/// The order in which a network is contracted. It holds no values, so one plan serves every
/// network of that structure.
///
/// ```
/// use ndarray::{Array, array};
/// use planartn::{Direction, Entry, Grid, Options};
///
/// // The dot product of (1, x) and (y, 1), for three pairs (x, y) at once.
/// let mut grid = Grid::new(1, 2);
/// let tensor = |shape, entries: [Entry; 2]| Array::from_shape_vec(shape, entries.to_vec()).unwrap();
/// grid.insert(0, 0, tensor((1, 2, 1, 1), [Entry::ONE, Entry::Parameter(0)]))?;
/// grid.insert(0, 1, tensor((1, 1, 1, 2), [Entry::Parameter(1), Entry::ONE]))?;
/// let plan = grid.plan(Direction::LeftToRight)?;
///
/// let table = array![[1f32, 2.0, 3.0], [10.0, 20.0, 30.0]];
/// let results = plan.contract_batch(table.view(), &Options::new())?;
/// assert!((results[2].clone()?.value().to_scalar() - 33.0).abs() < 1e-4);
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    /// The layers that do not depend on the open index.
    pub(crate) layers: Vec<Layer>,
    /// The remaining layers, once for each setting of the open index. Never empty.
    pub(crate) endings: Vec<Vec<Layer>>,
    /// The distinct patterns of entries that the cells have.
    pub(crate) operators: Vec<Operator>,
    pub(crate) largest_leg: usize,
    /// The largest bond of an exact sweep.
    pub(crate) exact_bond: f64,
    pub(crate) width: usize,
    pub(crate) swaps: usize,
    pub(crate) places: Vec<Place>,
    pub(crate) parameter_count: usize,
    pub(crate) has_negative_constant: bool,
    /// Identifies the networks that [`Plan::contract`] accepts.
    pub(crate) structure: Vec<usize>,
    /// The sizes of the axes that the values lie along.
    pub(crate) shape: Vec<usize>,
    /// A network's open legs are the sites that the last layer leaves. For each, from the top down: its size,
    /// and how far each of its values moves through the values.
    pub(crate) open_sites: Vec<(usize, usize)>,
    /// `None` unless a grid was planned.
    pub(crate) direction: Option<Direction>,
    /// `None` unless a network of numbers was planned.
    pub(crate) simplification: Option<Arc<Simplification>>,
}

/// How a network of numbers becomes the simpler one that its layers are cut from. The parameters that the
/// layers read are the entries of the simpler tensors, and then the link weights.
#[derive(Debug)]
pub(crate) struct Simplification {
    /// The network as it was given, but renumbered into canonical order.
    pub given: Hypergraph,
    /// The number that each of its tensors was given under.
    pub origins: Vec<usize>,
    /// Where the entries of each tensor lie among the given parameters, in the order given.
    pub entries: Vec<std::ops::Range<usize>>,
    /// Likewise for each list of link weights.
    pub weights: Vec<std::ops::Range<usize>>,
    /// A tree for each simpler tensor.
    pub path: Path,
    pub simpler: Hypergraph,
    /// The simpler tensor that each given one is a part of, in the order given.
    pub owners: Vec<usize>,
    /// How many visits the sweep makes before that to each simpler tensor.
    pub turns: Vec<usize>,
    pub follows_positions: bool,
    /// These are planned when they are first needed. An exact path is `None` if it is far out of reach.
    pub exact: OnceLock<Option<ExactPath>>,
    pub turned: [OnceLock<Plan>; 2],
}

impl Simplification {
    pub(crate) fn given_parameter_count(&self) -> usize {
        [self.entries.last(), self.weights.last()]
            .into_iter()
            .flatten()
            .map(|range| range.end)
            .max()
            .unwrap_or(0)
    }
}

/// Where a sweep meets a tensor.
///
/// ```
/// # use planartn::*;
/// # let mut grid = Grid::new(1, 2);
/// # grid.insert(0, 0, ndarray::Array4::<f64>::ones((1, 2, 1, 1)))?;
/// # grid.insert(0, 1, ndarray::Array4::ones((1, 1, 1, 2)))?;
/// let plan = grid.plan(Direction::RightToLeft)?;
/// assert_eq!([plan.places()[0].layer, plan.places()[1].layer], [1, 0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Place {
    /// Counted from 0.
    pub layer: usize,
    /// How far down the layer it lies, in links or cells.
    pub height: f64,
}

impl Plan {
    /// How many rows the table of a batch needs.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut grid = Grid::new(1, 2);
    /// # grid.insert(0, 0, ndarray::Array4::<f64>::ones((1, 2, 1, 1)))?;
    /// # grid.insert(0, 1, ndarray::Array4::ones((1, 1, 1, 2)))?;
    /// let table = ndarray::Array2::<f32>::ones((grid.plan(Direction::LeftToRight)?.parameter_count(), 100));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn parameter_count(&self) -> usize {
        self.simplification.as_deref().map_or(self.parameter_count, Simplification::given_parameter_count)
    }

    /// The most links that join the swept layers to the rest. Exact contraction takes time and
    /// memory that grow exponentially with it.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// let options = if network.plan()?.width() < 20 { Options::new() } else { Options::new().chi(32) };
    /// # Ok::<(), Error>(())
    /// ```
    pub fn width(&self) -> usize {
        self.width
    }

    /// How many times the planner of a [`Network`](crate::Network) had to swap a tensor's links past
    /// another link. It is 0 for a planar graph with no open legs.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// assert_eq!(network.plan()?.swaps(), 0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn swaps(&self) -> usize {
        self.swaps
    }

    /// The place of each tensor in the sweep: in the order added, or row by row for a grid. Tensors that the
    /// planner has joined into one have the same place.
    ///
    /// ```
    /// # use planartn::*;
    /// # let mut network = Network::new();
    /// # for _ in 0..2 { network.add(Tensor::new(ndarray::array![3.0, 4.0], ["i"]))?; }
    /// for (tensor, place) in network.plan()?.places().iter().enumerate() {
    ///     println!("tensor {tensor} is in layer {}", place.layer);
    /// }
    /// # Ok::<(), Error>(())
    /// ```
    pub fn places(&self) -> &[Place] {
        &self.places
    }
}
