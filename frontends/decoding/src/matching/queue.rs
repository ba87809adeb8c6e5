//! The events to come, by their times.

/// A radix heap: a priority queue that is never given a time before the last one that it gave.
pub(super) struct Queue<T> {
    now: u64,
    /// Bucket `b` holds the times whose highest bit that differs from `now` is bit `b − 1`.
    buckets: [Vec<(u64, T)>; 64],
    /// A bit for each bucket that may hold something.
    filled: u64,
}

impl<T: Copy> Queue<T> {
    pub(super) fn new() -> Self {
        Self { now: 0, buckets: std::array::from_fn(|_| Vec::new()), filled: 0 }
    }

    /// Empties it, and goes back to time 0.
    pub(super) fn clear(&mut self) {
        while self.filled != 0 {
            self.buckets[self.filled.trailing_zeros() as usize].clear();
            self.filled &= self.filled - 1;
        }
        self.now = 0;
    }

    #[inline]
    pub(super) fn push(&mut self, time: i64, event: T) {
        debug_assert!(time >= self.now as i64);
        let bucket = (64 - (time as u64 ^ self.now).leading_zeros()) as usize % 64;
        self.buckets[bucket].push((time as u64, event));
        self.filled |= 1 << bucket;
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<(i64, T)> {
        if self.buckets[0].is_empty() {
            self.filled &= !1;
            let lowest = self.filled.trailing_zeros() as usize;
            let mut events = std::mem::take(self.buckets.get_mut(lowest)?);
            self.filled &= self.filled - 1;
            self.now = events.iter().map(|event| event.0).min()?;
            events.drain(..).for_each(|(time, event)| self.push(time as i64, event));
            self.buckets[lowest] = events;
        }
        self.buckets[0].pop().map(|(time, event)| (time as i64, event))
    }
}
