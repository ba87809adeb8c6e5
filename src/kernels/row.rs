//! Operations on one row of a matrix.
//!
//! A kernel is generic over the length of its rows. At the lengths that small bonds give, the
//! length is a constant, so the loops unroll and a working row lives in registers.

use super::Lane;

/// The length of a row.
pub(crate) trait Len: Copy {
    fn get(self) -> usize;

    /// Overwrites `row` with what `work` makes of zeros, in registers or in the row itself.
    fn build<V: Lane>(self, row: &mut [V], work: impl FnOnce(&mut [V]));
}

#[derive(Clone, Copy)]
pub(crate) struct Fixed<const N: usize>;

impl<const N: usize> Len for Fixed<N> {
    #[inline(always)]
    fn get(self) -> usize {
        N
    }
    #[inline(always)]
    fn build<V: Lane>(self, row: &mut [V], work: impl FnOnce(&mut [V])) {
        let mut draft = [V::zero(); N];
        work(&mut draft);
        assign(&mut row[..N], &draft);
    }
}

impl Len for usize {
    #[inline(always)]
    fn get(self) -> usize {
        self
    }
    #[inline(always)]
    fn build<V: Lane>(self, row: &mut [V], work: impl FnOnce(&mut [V])) {
        row[..self].fill(V::zero());
        work(&mut row[..self]);
    }
}

/// Runs `$kernel` under the instruction set of `$lane`, with `$len` bound to a [`Len`] of
/// `$count`: a constant if it is one of the listed lengths.
macro_rules! with_len {
    ($lane:ty, $count:expr, [$($fixed:literal),*], |$len:ident| $kernel:expr) => {
        match $count {
            $($fixed if <$lane>::HAS_FIXED_SIZE_KERNELS && <$lane>::can_run_fixed_size() => <$lane>::run_fixed_size(#[inline(always)] || {
                let $len = $crate::kernels::Fixed::<$fixed>;
                $kernel
            }),)*
            $len => <$lane>::run(#[inline(always)] || $kernel),
        }
    };
}
pub(crate) use with_len;

/// Runs `$body` on `$count` rows of `$lane`, `$tile` at a time from row `$first`. One row's sum is a chain
/// of dependent operations, and only several chains in step keep the processor busy. So tiles have
/// four rows while they can, and six rows are split as three and three.
macro_rules! for_tiles {
    ($lane:ty, $count:expr, |$first:ident, $tile:ident| $body:expr) => {{
        let (count, mut $first): (usize, usize) = ($count, 0);
        // Numbers that are emulated in software gain nothing from tiles.
        if const { !<<$lane as $crate::kernels::Lane>::Real as $crate::kernels::RealLane>::HAS_UNBOUNDED_EXPONENT } {
            for_tiles!(@while count - $first >= 4 && count - $first != 6, 4, $first, $tile, $body);
            for_tiles!(@while count - $first >= 3, 3, $first, $tile, $body);
            for_tiles!(@while count - $first >= 2, 2, $first, $tile, $body);
        }
        for_tiles!(@while count > $first, 1, $first, $tile, $body);
    }};
    (@while $condition:expr, $size:literal, $first:ident, $tile:ident, $body:expr) => {
        while $condition {
            const $tile: usize = $size;
            $body;
            $first += $tile;
        }
    };
}
pub(crate) use for_tiles;

/// [`for_tiles`] for a body that keeps nothing but one sum for each row in the registers. A processor starts two
/// multiply-adds in each cycle and takes up to five for each, so it needs ten chains. Twelve leave room, in the 16
/// registers of AVX2, for what they are multiplied by.
macro_rules! for_wide_tiles {
    ($lane:ty, $count:expr, |$first:ident, $tile:ident| $body:expr) => {{
        if const { <$lane>::WIDTH == 1 } {
            for_tiles!($lane, $count, |$first, $tile| $body);
        } else {
            let (count, mut $first): (usize, usize) = ($count, 0);
            for_tiles!(@while count - $first >= 12 && count % 12 == 0, 12, $first, $tile, $body);
            for_tiles!(@while count - $first >= 8, 8, $first, $tile, $body);
            for_tiles!(@while count - $first >= 4, 4, $first, $tile, $body);
            for_tiles!(@while count > $first, 1, $first, $tile, $body);
        }
    }};
}
pub(crate) use for_wide_tiles;

/// The [`dot`] of each of `TILE` rows with `other`.
#[inline(always)]
pub(crate) fn dots<V: Lane, const TILE: usize>(rows: &[V], other: &[V]) -> [V; TILE] {
    let mut sums = [V::zero(); TILE];
    if const { V::WIDTH == 1 } && other.len() >= 16 {
        return long_dots(rows, other);
    }
    let rows = split_rows::<V, TILE>(rows, other.len());
    for (col, entry) in other.iter().enumerate() {
        for row in 0..TILE {
            sums[row] = rows[row][col].mul_add(entry.conj(), sums[row]);
        }
    }
    sums
}

/// The [`square`] of each of `TILE` rows.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "each column is taken from several rows")]
pub(crate) fn squares<V: Lane, const TILE: usize>(rows: &[V], cols: usize) -> [V::Real; TILE] {
    let (rows, mut sums) = (split_rows::<V, TILE>(rows, cols), [V::Real::zero(); TILE]);
    if const { V::WIDTH == 1 } {
        for row in 0..TILE {
            sums[row] = square(rows[row]);
        }
        return sums;
    }
    for col in 0..cols {
        for row in 0..TILE {
            sums[row] = rows[row][col].mul_add(rows[row][col].conj(), V::from_real(sums[row])).real();
        }
    }
    sums
}

/// The compiler can see that these have one length, and checks no index below it.
#[inline(always)]
fn split_rows<V, const TILE: usize>(entries: &[V], cols: usize) -> [&[V]; TILE] {
    let mut rows = [&entries[..cols]; TILE];
    for (index, row) in rows.iter_mut().enumerate() {
        *row = &entries[index * cols..][..cols];
    }
    rows
}

/// [`dots`] for one network, whose rows are spread over the lanes of a register instead.
#[inline(always)]
fn long_dots<V: Lane, const TILE: usize>(rows: &[V], other: &[V]) -> [V; TILE] {
    const PARTS: usize = 8;
    let (cols, (chunks, rest)) = (other.len(), other.as_chunks::<PARTS>());
    let rows = split_rows::<V, TILE>(rows, cols);
    let mut parts = [[V::zero(); PARTS]; TILE];
    for (index, chunk) in chunks.iter().enumerate() {
        for row in 0..TILE {
            let own = &rows[row].as_chunks::<PARTS>().0[index];
            for part in 0..PARTS {
                parts[row][part] = own[part].mul_add(chunk[part].conj(), parts[row][part]);
            }
        }
    }
    // Seeing the sums to come, the compiler would put one row in each lane, and gather every entry.
    let parts = std::hint::black_box(parts);
    let mut sums = [V::zero(); TILE];
    for (row, [a, b, c, d, e, f, g, h]) in parts.into_iter().enumerate() {
        sums[row] = ((a + e) + (b + f)) + ((c + g) + (d + h));
        for (entry, other) in rows[row][cols - rest.len()..].iter().zip(rest) {
            sums[row] = entry.mul_add(other.conj(), sums[row]);
        }
    }
    sums
}

/// `row −= Σ conj(overlaps[k]) · others[k]`, in one pass over `row`.
#[inline(always)]
pub(crate) fn subtract_rows<V: Lane, const TILE: usize>(row: &mut [V], overlaps: [V; TILE], others: &[V]) {
    let cols = row.len();
    let others = split_rows::<V, TILE>(others, cols);
    for col in 0..cols {
        let mut entry = row[col];
        for other in 0..TILE {
            entry = (-overlaps[other].conj()).mul_add(others[other][col], entry);
        }
        row[col] = entry;
    }
}

/// `row = other`.
#[inline(always)]
pub(crate) fn assign<V: Lane>(row: &mut [V], other: &[V]) {
    for (entry, other) in row.iter_mut().zip(other) {
        *entry = *other;
    }
}

/// `Σ row[j] · conj(other[j])`.
#[inline(always)]
pub(crate) fn dot<V: Lane>(row: &[V], other: &[V]) -> V {
    match row.len() {
        // One network's row is spread over the lanes of a register instead.
        16.. if const { V::WIDTH == 1 } => dot_in_parts::<V, 16>(row, other),
        ..4 => dot_in_parts::<V, 1>(row, other),
        4..12 => dot_in_parts::<V, 2>(row, other),
        _ => dot_in_parts::<V, 4>(row, other),
    }
}

/// Independent partial sums hide the latency of a multiply-add.
#[inline(always)]
fn dot_in_parts<V: Lane, const PARTS: usize>(row: &[V], other: &[V]) -> V {
    let (chunks, rest) = row.as_chunks::<PARTS>();
    let (other_chunks, other_rest) = other[..row.len()].as_chunks::<PARTS>();
    let mut sums = [V::zero(); PARTS];
    for (chunk, other) in chunks.iter().zip(other_chunks) {
        for part in 0..PARTS {
            sums[part] = chunk[part].mul_add(other[part].conj(), sums[part]);
        }
    }
    // The partial sums are added in pairs, as a tree.
    let mut half = PARTS / 2;
    while half > 0 {
        for part in 0..half {
            sums[part] = sums[part] + sums[half + part];
        }
        half /= 2;
    }
    let mut total = sums[0];
    for (entry, other) in rest.iter().zip(other_rest) {
        total = entry.mul_add(other.conj(), total);
    }
    total
}

/// `Σ |row[j]|²`.
#[inline(always)]
pub(crate) fn square<V: Lane>(row: &[V]) -> V::Real {
    dot(row, row).real()
}

/// `row += factor · other`.
#[inline(always)]
pub(crate) fn add_scaled<V: Lane>(row: &mut [V], factor: V, other: &[V]) {
    for (entry, other) in row.iter_mut().zip(other) {
        *entry = factor.mul_add(*other, *entry);
    }
}

/// `row *= factor`.
#[inline(always)]
pub(crate) fn scale<V: Lane>(row: &mut [V], factor: V::Real) {
    for entry in row {
        *entry = entry.times(factor);
    }
}
