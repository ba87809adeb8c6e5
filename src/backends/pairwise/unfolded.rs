//! An exact path with every tensor that it makes, and the derivative with respect to each.
//!
//! Replacing some given tensors then changes only the steps from them up to where they meet.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::One;

use super::array::Array;
use super::tape::Leaves;
use crate::planner::plan::{ExactPath, Product, Step};
use crate::{Scalar, Scaled};

/// Steps are numbered through both halves, and then comes the last product.
pub(crate) struct Unfolded<T> {
    values: Vec<Array<T>>,
    /// Of the logarithm of the network's value.
    derivatives: Vec<Array<T>>,
    /// For each step, the steps that make its operands, and the one that takes it as an operand.
    operands: Vec<[usize; 2]>,
    users: Vec<usize>,
    /// The step of each given tensor.
    starts: Vec<usize>,
}

/// `None` if the step is no product.
fn product(path: &ExactPath, step: usize) -> Option<&Product> {
    match path.halves.steps.get(step) {
        Some(Step::Product(product)) => Some(product),
        Some(_) => None,
        None => Some(&path.last),
    }
}

impl<T: Scalar> Unfolded<T> {
    /// The network must have one value, which is not zero.
    pub(crate) fn new(path: &ExactPath, leaves: Leaves<'_, T>) -> Self {
        let count = path.halves.steps.len() + 1;
        let (mut operands, mut users, mut starts) =
            (vec![[0; 2]; count], vec![0; count], vec![0; leaves.tensors.len()]);
        let (mut values, mut stack) = (Vec::new(), Vec::new());
        for (step, own) in operands.iter_mut().enumerate() {
            if let Some(product) = product(path, step) {
                *own = [stack[stack.len() - 2], stack[stack.len() - 1]];
                stack.drain(stack.len() - 2..).for_each(|operand: usize| users[operand] = step);
                values.push(leaves.multiply(product, own.map(|operand| &values[operand])));
            } else {
                values.extend(leaves.evaluate(&path.halves.steps[step..=step], &mut || Ok(())));
            }
            if let Some(Step::Tensor(tensor)) = path.halves.steps.get(step) {
                starts[*tensor] = step;
            }
            stack.push(step);
        }
        let mut derivatives = vec![Array::from_wide(vec![Scaled::one() / values[count - 1].get(0)]); count];
        for (step, product) in (0..count).rev().filter_map(|step| Some((step, product(path, step)?))) {
            let found = leaves.differentiate(
                product,
                operands[step].map(|operand| &values[operand]),
                &derivatives[step],
            );
            operands[step]
                .into_iter()
                .zip(found)
                .for_each(|(operand, derivative)| derivatives[operand] = derivative);
        }
        Self { values, derivatives, operands, users, starts }
    }

    /// The value with the `leaves` of these tensors, of which there is at least one, over the value as it
    /// was.
    pub(crate) fn ratio(
        &self,
        path: &ExactPath,
        leaves: Leaves<'_, T>,
        tensors: impl Iterator<Item = usize>,
    ) -> Scaled<T> {
        let start = |tensor: usize| (self.starts[tensor], Array::new(leaves.tensors[tensor].to_vec(), 0));
        let mut changed: BTreeMap<usize, Array<T>> = tensors.map(start).collect();
        let mut due: BTreeSet<usize> = changed.keys().map(|&step| self.users[step]).collect();
        while changed.len() > 1
            && let Some((step, product)) = due.pop_first().and_then(|step| Some((step, product(path, step)?)))
        {
            let new = self.operands[step].map(|operand| changed.remove(&operand));
            let operands =
                [0, 1].map(|side| new[side].as_ref().unwrap_or(&self.values[self.operands[step][side]]));
            changed.insert(step, leaves.multiply(product, operands));
            due.insert(self.users[step]);
        }
        let terms = changed.iter().flat_map(|(&step, array)| {
            (0..array.len()).map(move |offset| array.get(offset) * self.derivatives[step].get(offset))
        });
        terms.sum()
    }
}
