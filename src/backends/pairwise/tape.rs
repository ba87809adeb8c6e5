//! Follows a tree of a path: forward for its tensor, and backward for derivatives or samples.

use std::sync::Arc;

use rand::Rng;

use super::array::Array;
use super::product::product;
use super::strides::Strides;
use crate::planner::plan::{Labels, Product, Step};
use crate::{Error, Scalar, Scaled};

/// A tape keeps the operands of every step, unless that takes more bytes than this.
const KEPT_BYTES: f64 = 2e8;

/// Called before each step. It fails if the contraction is to stop.
pub(crate) type Tick<'a> = &'a mut dyn FnMut() -> Result<(), Error>;

type Stack<T> = Vec<Arc<Array<T>>>;

/// What the steps of a path refer to.
#[derive(Clone, Copy)]
pub(crate) struct Leaves<'a, T> {
    /// The entries of each given tensor.
    pub tensors: &'a [&'a [T]],
    /// The size of each index.
    pub sizes: &'a [usize],
}

impl<'a, T: Scalar> Leaves<'a, T> {
    /// The tensor that a tree makes.
    pub(crate) fn evaluate(self, tree: &[Step], tick: Tick<'_>) -> Result<Array<T>, Error> {
        let mut stack = Stack::new();
        self.run(tree, &mut stack, None, tick)?;
        Ok(Arc::unwrap_or_clone(stack.swap_remove(0)))
    }

    pub(crate) fn multiply(self, step: &Product, [first, second]: [&Array<T>; 2]) -> Array<T> {
        product([(first, &step.operands[0]), (second, &step.operands[1])], &step.result, self.sizes)
    }

    /// From the derivative of anything with respect to a product, its derivatives with respect to the
    /// operands.
    pub(crate) fn differentiate(
        self,
        step: &Product,
        operands: [&Array<T>; 2],
        derivative: &Array<T>,
    ) -> [Array<T>; 2] {
        [0, 1].map(|own| {
            let other = (operands[1 - own], &step.operands[1 - own][..]);
            product([(derivative, &step.result), other], &step.operands[own], self.sizes)
        })
    }

    /// From an entry of a product for each sample, an entry of each operand, drawn in proportion to its term.
    /// No entry may be negative. An entry is given by its offset.
    pub(crate) fn draw(
        self,
        step: &Product,
        operands: [&Array<T>; 2],
        drawn: &[usize],
        rng: &mut impl Rng,
    ) -> [Vec<usize>; 2] {
        let mut summed: Labels =
            step.operands.concat().into_iter().filter(|index| !step.result.contains(index)).collect();
        summed.sort_unstable();
        summed.dedup();
        let [kept, summed] = [&step.result, &summed]
            .map(|axes| step.operands.each_ref().map(|own| Strides::new(own, axes, self.sizes)));
        // Samples that have the same entry share their table of terms.
        let mut samples: Vec<usize> = (0..drawn.len()).collect();
        samples.sort_by_key(|&sample| drawn[sample]);
        let (mut chosen, mut totals) = ([drawn.to_vec(), drawn.to_vec()], Vec::new());
        for group in samples.chunk_by(|&a, &b| drawn[a] == drawn[b]) {
            let starts = [0, 1].map(|side| kept[side].offset(drawn[group[0]]));
            let offset = |side: usize, term: usize| starts[side] + summed[side].offset(term);
            let terms: Vec<Scaled<T>> = (0..summed[0].count())
                .map(|term| operands[0].get(offset(0, term)) * operands[1].get(offset(1, term)))
                .collect();
            let top = Scaled::top_exponent(&terms);
            totals.clear();
            for term in terms {
                let weight = Scaled::new(term.mantissa().real(), term.exponent() - top).to_scalar();
                totals.push(totals.last().unwrap_or(&0.0) + weight);
            }
            for &sample in group {
                let term = choose(&totals, rng).expect("an entry that was drawn is not zero");
                (0..2).for_each(|side| chosen[side][sample] = offset(side, term));
            }
        }
        chosen
    }

    /// Follows a tree, and keeps enough to go back through it. It makes tensors of at most `largest` entries.
    pub(crate) fn record(self, tree: &'a [Step], largest: f64, tick: Tick<'_>) -> Result<Tape<'a, T>, Error> {
        let (mut stack, mut stretches, mut operands) = (Stack::new(), Vec::new(), Stack::new());
        for stretch in tree.chunks(Tape::<T>::stretch(tree.len(), largest)) {
            stretches.push((stretch, stack.clone()));
            operands.clear();
            self.run(stretch, &mut stack, Some(&mut operands), tick)?;
        }
        Ok(Tape { leaves: self, stretches, operands, value: stack.swap_remove(0) })
    }

    fn run(
        self,
        steps: &[Step],
        stack: &mut Stack<T>,
        mut kept: Option<&mut Stack<T>>,
        tick: Tick<'_>,
    ) -> Result<(), Error> {
        for step in steps {
            tick()?;
            let made = match step {
                Step::Tensor(tensor) => Array::new(self.tensors[*tensor].to_vec(), 0),
                Step::Copy { size, rank } => Array::copy(*size, *rank),
                Step::Product(step) => {
                    let operands = stack.split_off(stack.len() - 2);
                    let made = self.multiply(step, [&operands[0], &operands[1]]);
                    kept.iter_mut().for_each(|kept| kept.extend_from_slice(&operands));
                    made
                }
            };
            stack.push(Arc::new(made));
        }
        Ok(())
    }
}

/// A tree that has been followed forward. A large one keeps only the stack at the start of each *stretch* of
/// steps, and works out the rest again on the way back.
pub(crate) struct Tape<'a, T> {
    leaves: Leaves<'a, T>,
    stretches: Vec<(&'a [Step], Stack<T>)>,
    /// Those of each product of the last stretch.
    operands: Stack<T>,
    pub value: Arc<Array<T>>,
}

impl<T: Scalar> Tape<'_, T> {
    /// How many steps a stretch has.
    fn stretch(steps: usize, largest: f64) -> usize {
        if steps as f64 * largest * size_of::<T>() as f64 <= KEPT_BYTES { steps } else { steps.isqrt() }
            .max(1)
    }

    /// About how many entries the tape of a tree holds at most.
    pub(crate) fn entries(steps: usize, largest: f64) -> f64 {
        let stretch = Self::stretch(steps, largest);
        (stretch / 2 + steps / stretch) as f64 * largest
    }

    /// For each given tensor of the tree, the derivative with respect to it, from that with respect to the
    /// tree's tensor.
    pub(crate) fn derivatives(
        self,
        derivative: Array<T>,
        tick: Tick<'_>,
    ) -> Result<Vec<(usize, Array<T>)>, Error> {
        let leaves = self.leaves;
        self.unwind(
            derivative,
            &mut |step, operands, derivative| leaves.differentiate(step, operands, &derivative),
            tick,
        )
    }

    /// For each given tensor of the tree, the entry that each sample has, from its entry of the tree's
    /// tensor.
    pub(crate) fn samples(
        self,
        drawn: Vec<usize>,
        rng: &mut impl Rng,
        tick: Tick<'_>,
    ) -> Result<Vec<(usize, Vec<usize>)>, Error> {
        let leaves = self.leaves;
        self.unwind(drawn, &mut |step, operands, drawn| leaves.draw(step, operands, &drawn, rng), tick)
    }

    /// Hands something down from the root to the given tensors. `split` makes it for the operands of a
    /// product.
    #[expect(clippy::type_complexity, reason = "the closure is named once")]
    fn unwind<S>(
        mut self,
        root: S,
        split: &mut dyn FnMut(&Product, [&Array<T>; 2], S) -> [S; 2],
        tick: Tick<'_>,
    ) -> Result<Vec<(usize, S)>, Error> {
        let (mut pending, mut arrived, mut is_last) = (vec![root], Vec::new(), true);
        while let Some((stretch, mut stack)) = self.stretches.pop() {
            if !std::mem::take(&mut is_last) {
                self.leaves.run(stretch, &mut stack, Some(&mut self.operands), tick)?;
            }
            for step in stretch.iter().rev() {
                tick()?;
                let handed = pending.pop().expect("each step makes an operand of a later one");
                match step {
                    Step::Tensor(tensor) => arrived.push((*tensor, handed)),
                    Step::Copy { .. } => {}
                    Step::Product(step) => {
                        let operands = self.operands.split_off(self.operands.len() - 2);
                        pending.extend(split(step, [&operands[0], &operands[1]], handed));
                    }
                }
            }
        }
        Ok(arrived)
    }
}

/// Draws a term in proportion to its weight, given the running totals of the weights. `None` if all are zero.
pub(crate) fn choose(totals: &[f64], rng: &mut impl Rng) -> Option<usize> {
    let mark = rng.random::<f64>() * totals.last()?;
    Some(totals.partition_point(|&total| total <= mark)).filter(|&term| term < totals.len())
}
