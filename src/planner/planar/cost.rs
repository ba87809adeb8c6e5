//! What a sweep across a graph costs.

use std::collections::HashSet;

use super::front::Visit;

/// A route must be cheaper by this, in the logarithm, to replace an earlier one, which is the more regular.
const MARGIN: f64 = 0.5;
/// At a given bond, crossings cost accuracy as well as time. So their count is raised to this power.
const CROSSING_POWER: f64 = 2.0;

/// What is known of a graph besides its edges.
pub(crate) struct Terrain<'a> {
    /// A point for each vertex.
    pub positions: Option<&'a [[f64; 2]]>,
    /// The logarithm of each edge's size. An exact bond grows as the product of the sizes that are cut.
    pub edge_costs: &'a [f64],
    /// Likewise for the open legs of each vertex. It may be empty.
    pub open_costs: &'a [f64],
    /// The chosen direction is turned by so many right angles.
    pub quarter_turns: usize,
}

impl<'a> Terrain<'a> {
    /// With no positions and no open legs.
    pub(crate) fn even(edge_costs: &'a [f64]) -> Self {
        Self { positions: None, edge_costs, open_costs: &[], quarter_turns: 0 }
    }

    pub(super) fn open_cost(&self, vertex: usize) -> f64 {
        self.open_costs.get(vertex).copied().unwrap_or(0.0)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Cost {
    /// The logarithm of the number of states of the front, summed over the visits.
    ln_states: f64,
    crossings: usize,
    /// The most edges in the front.
    pub width: usize,
}

impl Cost {
    pub(super) const NOTHING: Self = Self { ln_states: 0.0, crossings: 0, width: 0 };

    pub(super) fn of(visits: &[Visit], terrain: &Terrain<'_>) -> Self {
        let (mut total, mut ln_states, mut width) = (Self::NOTHING, 0.0, 0);
        // An edge in the span of a visit is crossed if a later visit has it too.
        let mut is_needed_later = HashSet::new();
        // The sweep is followed from its end, where the front has only the open legs.
        ln_states += visits.iter().map(|visit| terrain.open_cost(visit.vertex)).sum::<f64>();
        for visit in visits.iter().rev() {
            total = total.then(Self { ln_states, crossings: 0, width });
            ln_states -= terrain.open_cost(visit.vertex);
            for &edge in &visit.outputs {
                is_needed_later.remove(&edge);
                (ln_states, width) = (ln_states - terrain.edge_costs[edge], width - 1);
            }
            for &edge in &visit.span {
                if is_needed_later.insert(edge) {
                    (ln_states, width) = (ln_states + terrain.edge_costs[edge], width + 1);
                } else {
                    total.crossings += 1;
                }
            }
        }
        total
    }

    /// The cost of this sweep and then another.
    pub(super) fn then(self, other: Self) -> Self {
        let (larger, apart) = (self.ln_states.max(other.ln_states), (self.ln_states - other.ln_states).abs());
        Self {
            ln_states: larger + (-apart).exp().ln_1p(),
            crossings: self.crossings + other.crossings,
            width: self.width.max(other.width),
        }
    }

    pub(crate) fn is_clearly_under(self, other: Self) -> bool {
        let score = |cost: Self| cost.ln_states + CROSSING_POWER * (cost.crossings as f64).ln_1p();
        score(self) < score(other) - MARGIN
    }
}
