//! What a long contraction tells its observer.

use std::ops::ControlFlow;

/// How far a contraction has come.
///
/// ```
/// use std::ops::ControlFlow;
/// use planartn::{Error, Network, Options, Tensor};
///
/// let mut network = Network::new();
/// network.add(Tensor::new(ndarray::arr0(2.0), [""; 0]))?;
/// let outcome = network.plan()?.contract_with_progress(&network, &Options::new(), |progress| {
///     assert_eq!((progress.layers_done, progress.layers), (0, 1));
///     ControlFlow::Break(())
/// });
/// assert_eq!(outcome, Err(Error::Cancelled));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// How many layers the current sweep has applied.
    pub layers_done: usize,
    /// How many it will have applied at its end.
    pub layers: usize,
    /// Its bond limit. With a tolerance, there are several sweeps at rising limits.
    pub chi: Option<usize>,
}

/// Called before each layer. It may break, to cancel the contraction.
pub(super) type Observer<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;
