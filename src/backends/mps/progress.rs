//! What a long contraction tells its observer.

use std::ops::ControlFlow;

use crate::Error;

/// How far a contraction has come.
///
/// ```
/// use std::ops::ControlFlow;
/// use planartn::{Error, Network, Options, Tensor};
///
/// let mut network = Network::new();
/// network.add(Tensor::new(ndarray::arr0(2.0), [""; 0]))?;
/// let outcome = network.plan()?.contract_with_progress(&network, &Options::new(), |progress| {
///     assert!(progress.layers_done == 0 && progress.layers > 0);
///     ControlFlow::Break(())
/// });
/// assert_eq!(outcome, Err(Error::Cancelled));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// How many layers the current sweep has applied. For a network that is contracted whole, it counts
    /// steps.
    pub layers_done: usize,
    /// How many it will have applied at its end.
    pub layers: usize,
    /// Its bond limit. With a tolerance, there are several sweeps at rising limits.
    pub chi: Option<usize>,
}

impl Progress {
    /// At the start of so many layers.
    pub(super) fn new(layers: usize, chi: usize) -> Self {
        Self { layers_done: 0, layers, chi: Some(chi).filter(|&limit| limit < usize::MAX) }
    }

    /// Tells the observer that a layer is next, and fails if that breaks.
    pub(super) fn tick(&mut self, observer: Observer<'_>) -> Result<(), Error> {
        let answer = observer(*self);
        self.layers_done = self.layers.min(self.layers_done + 1);
        if answer.is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// Called before each layer. It may break, to cancel the contraction.
pub(super) type Observer<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;
