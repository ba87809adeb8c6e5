//! Works out what a sweep would allocate, before it does.

use std::sync::OnceLock;

use crate::plan::Layer;
use crate::{Error, Method, Options, Plan};

/// A sweep that surely needs less than this many bytes is not examined further.
const MODEST: f64 = 128e6;
/// How many matrices of the size of the largest block are alive at once, LAPACK's included.
const BLOCKS: f64 = 10.0;

/// Refuses a sweep that cannot fit, when each entry takes `entry_bytes` over all threads.
pub(crate) fn check(plan: &Plan, options: &Options, entry_bytes: usize) -> Result<(), Error> {
    let side = (options.chi as f64).min(plan.exact_bond) * plan.largest_leg as f64;
    let rough = side * side * (3.0 * plan.width as f64 + BLOCKS * plan.largest_leg as f64);
    if rough * (entry_bytes as f64) < MODEST {
        return Ok(());
    }
    let shapes = Shapes::of(plan, options);
    let needed = shapes.peak_entries * entry_bytes as f64;
    check_bytes(needed).map_err(|available| Error::TooLarge { bond: shapes.largest_bond, needed, available })
}

/// Fails with the number of bytes available, if that is fewer than `needed`.
pub(crate) fn check_bytes(needed: f64) -> Result<(), f64> {
    if needed < MODEST || needed < available() { Ok(()) } else { Err(available()) }
}

/// The largest bond that the structure lets the boundary state reach.
pub(crate) fn exact_bond(plan: &Plan) -> f64 {
    Shapes::of(plan, &Options::new()).largest_bond
}

/// The least of the machine's memory, a container's share of it, and the address space.
fn available() -> f64 {
    static BYTES: OnceLock<u64> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let limits = [
            Some(system.total_memory()),
            system.cgroup_limits().map(|limits| limits.total_memory),
            #[cfg(unix)]
            rlimit::Resource::AS.get_soft().ok(),
        ];
        limits.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(u64::MAX)
    }) as f64
}

/// A sweep that follows only the sizes of things. They are floats since they may be astronomical.
#[derive(Default)]
struct Shapes {
    /// The physical size of each site, and the bond below it.
    sites: Vec<(f64, f64)>,
    largest_bond: f64,
    peak_entries: f64,
}

impl Shapes {
    fn of(plan: &Plan, options: &Options) -> Self {
        let mut shapes = Self { largest_bond: 1.0, ..Self::default() };
        for layer in plan.layers.iter().chain(&plan.endings[0]) {
            shapes.apply(plan, layer, options);
        }
        shapes
    }

    fn apply(&mut self, plan: &Plan, layer: &Layer, options: &Options) {
        let limit = if options.chi == usize::MAX { 1e100 } else { options.chi as f64 };
        let environment_limit =
            if plan.is_exact_with(options) { f64::MAX } else { options.environment_limit() as f64 };
        let keeps_environments = options.method != Method::ZipUp && !plan.is_exact_with(options);
        let mut far = layer.start.checked_sub(1).map_or(1.0, |site| self.sites[site].1);
        let (mut next, mut made) = (layer.start, Vec::new());
        let (mut block, mut factors, mut kept) = (0f64, 0.0, far);
        for cell in &layer.cells {
            let legs = plan.operators[cell.operator as usize].legs;
            let [input, output, up, down] =
                [legs.input, legs.output, legs.up, legs.down].map(|size| size as f64);
            if legs.input > 1 {
                far = self.sites[next].1;
                next += 1;
            }
            let product = far * down;
            block = block.max(far * kept * (input * up).max(output * down));
            if legs.output > 1 {
                kept = (kept * output).min(product).min(environment_limit);
                made.push((output, product.min(limit)));
            }
            factors += if keeps_environments { product * kept } else { 0.0 };
        }
        self.sites.splice(layer.start..next, made);

        // No bond exceeds the number of states on either side of it.
        let mut bound = 1f64;
        for (physical, bond) in &mut self.sites {
            *bond = bond.min(bound * *physical);
            bound = *bond;
        }
        let (mut entries, mut below) = (0.0, 0.0);
        bound = 1.0;
        for (physical, bond) in self.sites.iter_mut().rev() {
            *bond = bond.min(bound);
            entries += *bond * below;
            self.largest_bond = self.largest_bond.max(*bond);
            bound = *bond * *physical;
            below = bound;
        }
        entries += below;
        // The chain is copied once to try each ending, and its buffers only grow.
        self.peak_entries = self.peak_entries.max(2.0 * entries + factors + BLOCKS * block);
    }
}
