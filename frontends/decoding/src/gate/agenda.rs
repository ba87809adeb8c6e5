//! The states that a walk has yet to expand, and the order in which it takes them.

use crate::matching::Weight;

/// An order of a walk's states. Walks from a boundary mostly move away from it, so if the nearest state is always
/// taken first, few are expanded twice.
#[derive(Clone, Default)]
pub(super) struct Order {
    /// The place of each state.
    ranks: Vec<u32>,
    /// The state at each place.
    states: Vec<u32>,
}

impl Order {
    /// By the `costs` of the states in a shot with no event. An odd state, which only a matched edge leads to,
    /// goes with the even one before it.
    pub(super) fn by_cost(costs: &[Weight]) -> Self {
        let mut keys: Vec<u64> =
            (0..costs.len()).map(|state| (costs[state & !1] as u64) << 32 | state as u64).collect();
        keys.sort_unstable();
        let states: Vec<u32> = keys.into_iter().map(|key| key as u32).collect();
        let mut ranks = vec![0; states.len()];
        states.iter().zip(0..).for_each(|(&state, rank)| ranks[state as usize] = rank);
        Self { ranks, states }
    }
}

/// Takes states in an [`Order`], or with none, as they came.
pub(super) struct Agenda {
    /// Every state that has been added since the start, in turn.
    added: Vec<u32>,
    /// How many have been taken.
    taken: usize,
    /// With an order, a bit for the rank of each state that waits.
    waiting: Vec<u64>,
    /// No word before this one has a bit.
    first_word: usize,
}

impl Agenda {
    pub(super) fn new(states: usize) -> Self {
        Self { added: Vec::new(), taken: 0, waiting: vec![0; states.div_ceil(64)], first_word: usize::MAX }
    }

    pub(super) fn added(&self) -> &[u32] {
        &self.added
    }

    pub(super) fn clear(&mut self) {
        if self.taken < self.added.len() {
            self.waiting.fill(0);
        }
        self.added.clear();
        (self.taken, self.first_word) = (0, usize::MAX);
    }

    /// The state must not be waiting already.
    #[inline(always)]
    pub(super) fn add(&mut self, state: usize, order: Option<&Order>) {
        self.added.push(state as u32);
        if let Some(order) = order {
            let rank = order.ranks[state] as usize;
            self.waiting[rank / 64] |= 1 << (rank % 64);
            self.first_word = self.first_word.min(rank / 64);
        }
    }

    #[inline(always)]
    pub(super) fn take(&mut self, order: Option<&Order>) -> Option<usize> {
        let next = *self.added.get(self.taken)?;
        self.taken += 1;
        let Some(order) = order else { return Some(next as usize) };
        while self.waiting[self.first_word] == 0 {
            self.first_word += 1;
        }
        let word = &mut self.waiting[self.first_word];
        let rank = 64 * self.first_word + word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some(order.states[rank] as usize)
    }
}
