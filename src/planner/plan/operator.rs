//! The pattern of a cell's entries, which all cells of one kind share.

use std::hash::{Hash, Hasher};

use super::butterfly::Butterfly;
use crate::Entry;

/// From this many entries on, a cell of numbers is applied as a matrix, since a matrix product is then
/// faster than a loop over its terms.
const DENSE: usize = 64;

/// The way that a pass moves along the MPS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Heading {
    Down,
    Up,
}

impl Heading {
    pub(crate) const BOTH: [Self; 2] = [Self::Down, Self::Up];

    pub(crate) fn reversed(self) -> Self {
        if self == Self::Down { Self::Up } else { Self::Down }
    }

    /// Names a cell's up and down as a pass sees them: *behind* leads to the cells that it has done, and
    /// *ahead* to those still to come.
    pub(crate) fn behind_and_ahead<T>(self, up: T, down: T) -> (T, T) {
        if self == Self::Down { (up, down) } else { (down, up) }
    }
}

/// The sizes of a cell's legs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Legs {
    pub input: usize,
    pub output: usize,
    pub up: usize,
    pub down: usize,
}

impl From<[usize; 4]> for Legs {
    fn from([input, output, up, down]: [usize; 4]) -> Self {
        Self { input, output, up, down }
    }
}

/// For input, output, up and down: how far each value of the leg moves through a tensor's entries.
pub(crate) type Offsets = [Vec<usize>; 4];

/// A tensor's entries.
#[derive(Clone, Copy)]
pub(crate) enum Entries<'a> {
    /// Each is a parameter of its own, from this one on.
    Numbers(usize),
    Symbols(&'a [Entry]),
}

impl Entries<'_> {
    pub(crate) fn get(self, offset: usize) -> Entry {
        match self {
            Self::Numbers(first) => Entry::Parameter(first + offset),
            Self::Symbols(entries) => entries[offset],
        }
    }
}

/// Which entry of a cell is which constant or parameter.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Pattern {
    /// The entries that are not zero, each with its values of input, output, up and down.
    Sparse(Legs, Vec<([usize; 4], Key)>),
    /// Every entry is a parameter of its own.
    Dense(Offsets),
}

/// An entry that can be the key of a hash map. A float cannot, because of NaN, but constants are finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Key(Entry);

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(
            self.0.constant().map_or_else(|| self.0.parameter().unwrap_or(0) as u64, f64::to_bits),
        );
    }
}

impl Pattern {
    /// A cell that is 1 at the given values of its legs, and 0 elsewhere.
    pub(crate) fn ones(legs: [usize; 4], places: impl Iterator<Item = [usize; 4]>) -> Self {
        Self::Sparse(legs.into(), places.map(|place| (place, Key(Entry::ONE))).collect())
    }

    /// A site and a bond that pass each other.
    pub(crate) fn crossing(site: usize, bond: usize) -> Self {
        let places = ndarray::indices((site, bond)).into_iter().map(|(site, bond)| [site, site, bond, bond]);
        Self::ones([site, site, bond, bond], places)
    }

    /// A tensor's pattern, and the parameter that those in the pattern count from.
    pub(crate) fn of_tensor(entries: Entries<'_>, offsets: Offsets) -> (Self, usize) {
        let sizes = offsets.each_ref().map(Vec::len);
        match entries {
            Entries::Numbers(first) if sizes.iter().product::<usize>() >= DENSE => {
                (Self::Dense(offsets), first)
            }
            _ => {
                let entry = |place: [usize; 4]| {
                    (place, Key(entries.get((0..4).map(|leg| offsets[leg][place[leg]]).sum())))
                };
                let all = ndarray::indices(sizes).into_iter().map(|place| entry(place.into()));
                let mut terms: Vec<_> = all.filter(|term| term.1.0 != Entry::ZERO).collect();
                // Counting parameters from the cell's first lets cells that differ only in that share a
                // pattern.
                let first = terms.iter().filter_map(|term| term.1.0.parameter()).min().unwrap_or(0);
                for (_, Key(entry)) in &mut terms {
                    *entry = entry.parameter().map_or(*entry, |index| Entry::Parameter(index - first));
                }
                (Self::Sparse(sizes.into(), terms), first)
            }
        }
    }
}

/// An entry that is not zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub entry: Entry,
    /// Its values of `(ahead, output)`, as one number. Terms of one group add up to one row of the result.
    pub group: usize,
    pub input: u32,
    pub behind: u32,
    /// The [`LinkWeight::slot`](super::LinkWeight::slot) of its value on each leg.
    pub slots: [u32; 4],
}

impl Term {
    /// Its values of input, output, behind and ahead, if the output leg has this size.
    fn values(&self, output: usize) -> [usize; 4] {
        [self.input as usize, self.group % output, self.behind as usize, self.group / output]
    }
}

/// A cell's terms as a pass reads them.
#[derive(Clone, Debug)]
pub(crate) struct Terms {
    /// Sorted by `(ahead, output, input, behind)`.
    pub terms: Vec<Term>,
    /// How many values `(ahead, output)` has.
    pub groups: usize,
    /// If every leg has size 2: bit `8·ahead + 4·output + 2·input + behind` is set for each term.
    pub binary_mask: Option<u16>,
    /// The same terms as butterflies, or none if they are not.
    pub butterflies: Vec<Butterfly>,
}

/// How an operator lists its entries.
#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// For each [`Heading`].
    Sparse([Terms; 2]),
    Dense(Offsets),
}

/// A [`Pattern`], laid out for a sweep to read.
#[derive(Clone, Debug)]
pub(crate) struct Operator {
    pub legs: Legs,
    /// Whether this is the identity on one site, with no bond.
    pub is_identity: bool,
    /// One past the last parameter that it names.
    pub parameters: usize,
    pub form: Form,
}

impl Operator {
    pub(super) fn new(pattern: &Pattern) -> Self {
        match pattern {
            Pattern::Dense(offsets) => Self {
                legs: offsets.each_ref().map(Vec::len).into(),
                is_identity: false,
                parameters: 1 + offsets.iter().filter_map(|leg| leg.iter().max()).sum::<usize>(),
                form: Form::Dense(offsets.clone()),
            },
            &Pattern::Sparse(legs, ref terms) => Self {
                legs,
                is_identity: legs.input > 1 && *pattern == Pattern::crossing(legs.input, 1),
                parameters: terms
                    .iter()
                    .filter_map(|term| term.1.0.parameter())
                    .max()
                    .map_or(0, |last| last + 1),
                form: Form::Sparse(Heading::BOTH.map(|heading| Terms::new(legs, terms, heading))),
            },
        }
    }

    /// [`Terms::butterflies`], for a pass.
    #[inline(always)]
    pub(crate) fn butterflies(&self, heading: Heading) -> &[Butterfly] {
        match &self.form {
            Form::Sparse(lists) => &lists[heading as usize].butterflies,
            Form::Dense(_) => &[],
        }
    }

    /// Calls `visit` with each entry that is not zero, and its values of input, output, up and down.
    pub(crate) fn for_each_entry(&self, mut visit: impl FnMut([usize; 4], Entry)) {
        let Legs { input, output, up, down } = self.legs;
        match &self.form {
            Form::Sparse(lists) => lists[Heading::Down as usize]
                .terms
                .iter()
                .for_each(|term| visit(term.values(output), term.entry)),
            Form::Dense(offsets) => {
                ndarray::indices([input, output, up, down]).into_iter().for_each(|place| {
                    let place: [usize; 4] = place.into();
                    visit(place, Entry::Parameter((0..4).map(|leg| offsets[leg][place[leg]]).sum()))
                })
            }
        }
    }

    /// The pattern with input and output exchanged.
    pub(super) fn mirrored(&self) -> Pattern {
        if let Form::Dense([input, output, up, down]) = &self.form {
            return Pattern::Dense([output, input, up, down].map(Vec::clone));
        }
        let (Legs { input, output, up, down }, mut terms) = (self.legs, Vec::new());
        self.for_each_entry(|[input, output, up, down], entry| {
            terms.push(([output, input, up, down], Key(entry)))
        });
        terms.sort_by_key(|term| term.0);
        Pattern::Sparse([output, input, up, down].into(), terms)
    }
}

impl Terms {
    fn new(legs: Legs, entries: &[([usize; 4], Key)], heading: Heading) -> Self {
        let term = |&([input, output, up, down], Key(entry)): &([usize; 4], Key)| {
            let ((behind, ahead), bonds) = (heading.behind_and_ahead(up, down), legs.input + legs.output);
            let slots =
                [input, legs.input + output, bonds + up, bonds + legs.up + down].map(|slot| slot as u32);
            Term {
                entry,
                group: ahead * legs.output + output,
                input: input as u32,
                behind: behind as u32,
                slots,
            }
        };
        let mut terms: Vec<Term> = entries.iter().map(term).collect();
        terms.sort_by_key(|term| (term.group, term.input, term.behind));
        let values = |term: &Term| (term.values(legs.output), term.entry);
        let bit = |term: &Term| 1 << (4 * term.group as u32 + 2 * term.input + term.behind);
        Self {
            groups: legs.output * heading.behind_and_ahead(legs.up, legs.down).1,
            binary_mask: (legs == [2; 4].into()).then(|| terms.iter().map(bit).sum()),
            butterflies: Butterfly::all_of(
                [legs.input, legs.output, legs.up, legs.down],
                terms.iter().map(values),
            ),
            terms,
        }
    }
}
