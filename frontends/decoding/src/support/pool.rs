//! Working memory that threads take turns with.

use std::sync::{Mutex, PoisonError};

/// Scratch spaces that no thread is using. A user must leave one as it would like to find it, so that
/// no result depends on which it got.
pub(crate) struct Pool<T>(Mutex<Vec<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Pool<T> {
    /// Lends `work` an idle scratch space, or a new one.
    pub(crate) fn with<R>(&self, new: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let known = idle().pop();
        let mut scratch = known.unwrap_or_else(new);
        let result = work(&mut scratch);
        idle().push(scratch);
        result
    }
}
