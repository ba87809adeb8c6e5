//! Which syndromes a set of flips can produce: linear algebra over GF(2).

use std::collections::BTreeMap;

use smallvec::SmallVec;

use crate::Bits;

/// A set of checks, stored from the word of its first one on. Flips are local, so sums of them
/// that have been reduced stay short however many checks there are.
#[derive(Clone, Debug)]
struct Vector<C> {
    first_word: usize,
    words: SmallVec<[u64; 4]>,
    class: C,
}

impl<C: Bits> Vector<C> {
    fn first_check(&self) -> Option<usize> {
        self.words.first().map(|word| 64 * self.first_word + word.trailing_zeros() as usize)
    }

    /// Drops the leading words that are zero.
    fn trim(&mut self) {
        let zeros = self.words.iter().take_while(|&&word| word == 0).count();
        self.words.drain(..zeros);
        self.first_word += zeros;
    }

    /// Adds a vector with the same first check.
    fn add(&mut self, other: &Self) {
        self.words.resize(self.words.len().max(other.words.len()), 0);
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word ^= other);
        self.class.toggle(&other.class);
        self.trim();
    }

    fn new(checks: impl Iterator<Item = usize> + Clone, class: C) -> Self {
        let first_word = checks.clone().min().unwrap_or(0) / 64;
        let mut vector = Self { first_word, words: SmallVec::new(), class };
        for check in checks {
            let word = check / 64 - first_word;
            vector.words.resize(vector.words.len().max(word + 1), 0);
            vector.words[word] ^= 1 << (check % 64);
        }
        vector.trim();
        vector
    }
}

/// All sums of some flips, each of which toggles some checks and some bits of the class.
#[derive(Clone, Debug)]
pub struct ParitySpan<C = u64> {
    /// The basis vector that starts at each check.
    basis: Vec<Option<Vector<C>>>,
    /// A basis of the changes of class that toggle no check, by their top bits, which are distinct.
    silent: BTreeMap<usize, C>,
}

impl<C: Bits> ParitySpan<C> {
    /// The span of no flips, on this many checks.
    pub fn new(checks: usize) -> Self {
        Self { basis: vec![None; checks], silent: BTreeMap::new() }
    }

    /// Adds a flip.
    pub fn insert(&mut self, checks: impl Iterator<Item = usize> + Clone, class: C) {
        if let Err(change) = self.insert_independent(checks, class) {
            let rest = self.reduce_class(change);
            self.silent.extend(rest.top().map(|top| (top, rest)));
        }
    }

    /// Adds a flip, unless a sum of earlier ones toggles the same checks. It then gives the change
    /// of class between the two.
    pub fn insert_independent(
        &mut self,
        checks: impl Iterator<Item = usize> + Clone,
        class: C,
    ) -> Result<(), C> {
        let vector = self.reduce(Vector::new(checks, class));
        let Some(check) = vector.first_check() else { return Err(vector.class) };
        self.basis[check] = Some(vector);
        Ok(())
    }

    /// The class of one sum of flips that toggles just these checks. If there is no such sum,
    /// gives the first check that cannot be explained along with those before it.
    pub fn solve(&self, checks: impl Iterator<Item = usize> + Clone) -> Result<C, usize> {
        let rest = self.reduce(Vector::new(checks, C::default()));
        rest.first_check().map_or(Ok(rest.class), Err)
    }

    /// Whether every set of checks has such a sum.
    pub fn is_full(&self) -> bool {
        self.basis.iter().all(Option::is_some)
    }

    /// Whether some sum of flips changes the class by `change` and toggles no check.
    pub fn is_silent(&self, change: C) -> bool {
        self.reduce_class(change).top().is_none()
    }

    /// A basis of the silent changes, in the order of their top bits, which are distinct.
    pub fn silent(&self) -> impl ExactSizeIterator<Item = &C> {
        self.silent.values()
    }

    fn reduce(&self, mut vector: Vector<C>) -> Vector<C> {
        while let Some(known) = vector.first_check().and_then(|check| self.basis[check].as_ref()) {
            vector.add(known);
        }
        vector
    }

    fn reduce_class(&self, mut class: C) -> C {
        while let Some(known) = class.top().and_then(|top| self.silent.get(&top)) {
            class.toggle(known);
        }
        class
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn agrees_with_enumeration() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        // Six checks, spread over several words.
        let checks = |mask: u64| (0..6).filter(move |bit| mask >> bit & 1 == 1).map(|bit| 45 * bit);
        for count in (0..200).map(|round| round % 9) {
            let flips: Vec<u64> = (0..count).map(|_| rng.random_range(0..256)).collect();
            let mut span = ParitySpan::new(300);
            flips.iter().for_each(|flip| span.insert(checks(flip % 64), flip / 64));
            let sums = flips.iter().fold(vec![0], |sums: Vec<u64>, flip| {
                sums.iter().flat_map(|sum| [*sum, sum ^ flip]).collect()
            });
            for target in 0..256 {
                let found =
                    span.solve(checks(target % 64)).is_ok_and(|class| span.is_silent(class ^ (target / 64)));
                assert_eq!(found, sums.contains(&target), "{flips:?} {target}");
            }
        }
    }
}
