//! The planner needs no help: with stacks, cylinders, or the order of its input.

use ndarray::Array2;
use planartn::{Error, Method, Options, Plan};
use rand::prelude::*;

use crate::shapes::Shape;
use crate::support::*;

fn layers(plan: &Plan) -> usize {
    plan.places().iter().map(|place| place.layer + 1).max().unwrap_or(0)
}

#[test]
fn couplings_and_fields_are_absorbed_into_a_plain_lattice() {
    let rng = &mut Random::seed_from_u64(1);
    for (rows, cols, drawn) in [(12, 12, false), (12, 12, true), (7, 20, false)] {
        let mut shape = Shape::lattice(rows, cols, false, || 2).spins(2);
        let arrays = shape.fill(rng, 0.0);
        let plan = shape.network(rng, &arrays, drawn, |entry| entry.re).plan().unwrap();
        assert_eq!((plan.width(), layers(&plan), plan.swaps()), (rows, cols, 0));
    }
}

#[test]
fn the_sheets_of_a_stack_are_joined() {
    let rng = &mut Random::seed_from_u64(2);
    let square = Shape::lattice(7, 7, false, || 2);
    // A ket and a bra with an operator on two sites between them, in place of those two rungs.
    let mut with_operator = square.stack(2);
    with_operator.indices.push(Vec::new());
    with_operator.points.push([0.0; 2]);
    for site in [24, 25] {
        let rung = with_operator.indices[site].pop().unwrap();
        with_operator.indices[98].push(rung);
        with_operator.link(&[site, 98], 2);
    }
    for (mut shape, width) in [
        (square.stack(2), 7),
        (square.stack(3), 7),
        (with_operator, 7),
        (Shape::delaunay(rng, 40).stack(2), 20),
    ] {
        let arrays = shape.fill(rng, 0.0);
        let plan = shape.network(rng, &arrays, false, |entry| entry.re).plan().unwrap();
        assert!(plan.swaps() == 0 && plan.width() <= width, "{} swaps, {} wide", plan.swaps(), plan.width());
    }
}

#[test]
fn a_cylinder_is_swept_ring_by_ring() {
    let rng = &mut Random::seed_from_u64(3);
    for (ring, spins) in (4..=10).flat_map(|ring| [(ring, false), (ring, true)]) {
        let mut shape = if spins { Shape::cylinder(ring, 30).spins(2) } else { Shape::cylinder(ring, 30) };
        let arrays = shape.fill(rng, 0.0);
        let network = shape.network(rng, &arrays, false, |entry| entry.re);
        let plan = network.plan().unwrap();
        assert_eq!((plan.width(), layers(&plan)), (ring, 30));
        let (exact, swept) = (Options::new().chi(1 << (ring / 2)), Options::new().cutoff(1e-40));
        let [exact, swept] = [exact, swept].map(|options| plan.contract(&network, &options).unwrap());
        assert!(exact.is_exact() && (exact.value() / swept.value()).ln_abs().abs() < 1e-8);
        assert!(ring > 5 || relative_error(exact.value(), shape.sum_directly(&arrays)) < 1e-9);
    }
}

/// Cells of two rows of four spins, in which each of one row is coupled to all of the other.
fn chimera(side: usize) -> Shape {
    let mut shape = Shape::new(vec![[0.0; 2]; 8 * side * side]);
    for (cell, spin) in ndarray::indices((side * side, 4)) {
        (4..8).for_each(|other| shape.link(&[8 * cell + spin, 8 * cell + other], 2));
        if cell + side < side * side {
            shape.link(&[8 * cell + spin, 8 * (cell + side) + spin], 2);
        }
        if (cell + 1) % side > 0 {
            shape.link(&[8 * cell + 4 + spin, 8 * cell + 12 + spin], 2);
        }
    }
    shape.spins(2)
}

/// Every vertex has three links, so that nothing tells one from another nearby.
fn regular(rng: &mut Random, count: usize) -> Shape {
    let (mut shape, mut order) = (Shape::new(vec![[0.0; 2]; count]), (0..count).collect::<Vec<_>>());
    order.shuffle(rng);
    (0..count).for_each(|site| shape.link(&[site, (site + 1) % count], 2));
    order.chunks(2).for_each(|pair| shape.link(pair, 2));
    shape
}

#[test]
fn the_order_of_the_input_changes_no_cost() {
    let rng = &mut Random::seed_from_u64(4);
    for mut shape in
        [chimera(4), regular(rng, 60), Shape::delaunay(rng, 50), Shape::lattice(6, 7, true, || 2)]
    {
        let costs = [(); 4].map(|()| {
            let arrays = shape.fill(rng, 0.0);
            let network = shape.network(rng, &arrays, false, |entry| entry.re);
            let (plan, mut steps) = (network.plan().unwrap(), 0);
            let stopped = plan.contract_with_progress(&network, &Options::new(), |progress| {
                steps = progress.layers;
                std::ops::ControlFlow::Break(())
            });
            assert_eq!(stopped, Err(Error::Cancelled));
            let least_exact_bond = (0..).map(|power| 1 << power).find(|&chi| {
                let mut limit = None;
                drop(plan.contract_with_progress(&network, &Options::new().chi(chi), |progress| {
                    limit = progress.chi;
                    std::ops::ControlFlow::Break(())
                }));
                limit.is_none()
            });
            (plan.width(), plan.swaps(), layers(&plan), steps, least_exact_bond.unwrap())
        });
        assert!(costs.iter().all(|cost| *cost == costs[0] && cost.4 <= 2048), "{costs:?}");
    }
}

#[test]
fn a_batch_of_a_simplified_network_takes_the_entries_as_they_were_given() {
    let rng = &mut Random::seed_from_u64(5);
    let mut shape = Shape::lattice(8, 8, false, || 2).spins(2);
    let first = shape.fill(rng, 0.0);
    let members = [0.5, 1.0, f64::NAN, 1e30].map(|shift| {
        first.iter().map(|array| array.mapv(|entry| (entry + 1.0) * shift + 1.0)).collect::<Vec<_>>()
    });
    let plan = shape.ordered(&first, |entry| entry.re).plan().unwrap();
    let columns =
        members.each_ref().map(|arrays| arrays.iter().flatten().map(|entry| entry.re).collect::<Vec<_>>());
    let table = Array2::from_shape_fn((plan.parameter_count(), 4), |(row, column)| columns[column][row]);
    for options in [Options::new(), Options::new().chi(8).method(Method::Variational)] {
        let results = plan.contract_batch(table.view(), &options).unwrap();
        assert_eq!(results[2], Err(Error::NotFinite));
        for member in [0, 1, 3] {
            let alone =
                shape.ordered(&members[member], |entry| entry.re).contract(&Options::new()).unwrap().value();
            let found = results[member].as_ref().unwrap();
            assert!(
                (found.value() / alone).ln_abs().abs() < 1e-8
                    && found.is_exact() == (options == Options::new())
            );
        }
    }
}
