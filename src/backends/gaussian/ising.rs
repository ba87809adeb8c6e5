//! The Ising model on a planar graph.

use std::collections::BTreeMap;
use std::f64::consts::{LN_2, LOG2_E};

use super::precision;
use super::spins::CircuitBuilder;
use crate::planner::planar::{self, Graph};
use crate::{Entry, Error, Scaled};

/// Past this product of β and a coupling, the exponent of a Boltzmann weight has no bits to spare.
const STRONGEST: f64 = 1e9;

/// ParityUnionFind of ±1 with the energy `−Σ J·sᵢ·sⱼ`: any real couplings on a planar graph, and no field.
///
/// ```
/// use planartn::IsingModel;
///
/// // A frustrated triangle: two states have energy 3, and six have −1.
/// let mut model = IsingModel::new(3);
/// for (a, b) in [(0, 1), (1, 2), (2, 0)] {
///     model.couple(a, b, -1.0)?;
/// }
/// let expected = 2.0 * f64::exp(-3.0) + 6.0 * f64::exp(1.0);
/// assert!((model.partition_function(1.0)?.to_scalar() - expected).abs() < 1e-12);
/// # Ok::<(), planartn::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct IsingModel {
    spins: usize,
    couplings: BTreeMap<[usize; 2], f64>,
}

impl IsingModel {
    /// ParityUnionFind numbered from 0, with no couplings.
    ///
    /// ```
    /// # use planartn::*;
    /// assert_eq!(IsingModel::new(10).partition_function(1.0)?.to_scalar().round(), 1024.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(spins: usize) -> Self {
        Self { spins, couplings: BTreeMap::new() }
    }

    /// Adds `coupling` to J between two spins. A positive one favours equal spins.
    ///
    /// Fails if there is no such spin, or the coupling is infinite or NaN.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut model = IsingModel::new(2);
    /// model.couple(0, 1, -0.5)?;
    /// assert!(model.couple(0, 2, 1.0).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn couple(&mut self, first: usize, second: usize, coupling: f64) -> Result<(), Error> {
        let refuse =
            |cause| Err(Error::BadCoupling(format!("the coupling of spins {first} and {second}: {cause}")));
        if first.max(second) >= self.spins {
            return refuse(format!("the model has {} spins, counted from 0", self.spins));
        }
        if !coupling.is_finite() {
            return refuse(format!("it is {coupling}, which is not finite"));
        }
        *self.couplings.entry([first.min(second), first.max(second)]).or_default() += coupling;
        Ok(())
    }

    /// The sum of `exp(−β·energy)` over all states, exact but for a relative error of about 10⁻⁹
    /// at worst. The time grows as the number of spins times the square of the graph's width.
    ///
    /// Fails with [`Error::NotPlanar`] if the couplings other than zero cannot be drawn without
    /// crossings, and also if `beta` times a coupling is NaN or beyond ±10⁹.
    ///
    /// ```
    /// # use planartn::*;
    /// let mut pair = IsingModel::new(2);
    /// pair.couple(0, 1, 1.0)?;
    /// assert!((pair.partition_function(0.3)?.to_scalar() - 4.0 * 0.3f64.cosh()).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn partition_function(&self, beta: f64) -> Result<Scaled, Error> {
        // ParityUnionFind that are coupled to no other are left out of the graph, and count 2 each.
        let (mut numbers, mut ends, mut strengths, mut constant) =
            (BTreeMap::new(), Vec::new(), Vec::new(), Scaled::from(1.0));
        for (&[first, second], &coupling) in &self.couplings {
            let strength = beta * coupling;
            if strength.is_nan() || strength.abs() > STRONGEST {
                let cause = format!(
                    "beta times the coupling of spins {first} and {second} is {strength}, but must be within ±{STRONGEST:e}"
                );
                return Err(Error::BadCoupling(cause));
            }
            constant = constant * exp(if first == second { strength } else { strength.abs() });
            if first != second && coupling != 0.0 {
                ends.push([first, second].map(|spin| {
                    let next = numbers.len();
                    *numbers.entry(spin).or_insert(next)
                }));
                strengths.push(strength);
            }
        }
        let route = planar::route(
            &Graph::new(numbers.len(), ends),
            &planar::Terrain::even(&vec![1.0; strengths.len()]),
        );
        if !route.is_planar {
            return Err(Error::NotPlanar);
        }
        let mut builder = CircuitBuilder::new(Vec::new());
        route.visits.iter().for_each(|visit| builder.visit(visit, |edge| boltzmann_weights(strengths[edge])));
        let circuit = builder.finish()?;
        let free = Scaled::new(1.0, i64::try_from(self.spins - numbers.len()).unwrap_or(i64::MAX));
        Ok(precision::single(&circuit)? * constant * free)
    }
}

/// `e^power`, beyond the range of a float.
fn exp(power: f64) -> Scaled {
    let exponent = (power * LOG2_E).round();
    Scaled::new(exponent.mul_add(-LN_2, power).exp(), exponent as i64)
}

/// The weights of equal and unequal spins, divided by the larger. If the smaller is under 2⁻⁶⁰, near where
/// its square would leave the range of `f32`, it is held as a number under 1 and a power of two.
fn boltzmann_weights(strength: f64) -> ([Entry; 2], i64) {
    let unsatisfied = exp(-2.0 * strength.abs());
    let (weight, exponent) = match unsatisfied.exponent() {
        -60.. => (unsatisfied.to_scalar(), 0),
        exponent => (unsatisfied.mantissa() / 2.0, exponent + 1),
    };
    (if strength >= 0.0 { [1.0, weight] } else { [weight, 1.0] }.map(Entry::from), exponent)
}
