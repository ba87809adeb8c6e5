//! The guard on memory: works out what a sweep would allocate, before it does.

use crate::memory::{self, Reservation};
use crate::planner::plan::{BondLimits, Sizes};
use crate::{Error, Method, Options, Plan};

/// The room that one value of an open network takes on its way to the caller, in entries.
pub(super) const OPEN_COPIES: f64 = 10.0;

/// The sizes that a sweep goes through.
pub(in crate::backends::mps) fn sizes(plan: &Plan, options: &Options) -> Sizes {
    Sizes::of(plan.layers.iter().chain(&plan.endings[0]), &plan.operators, limits(plan, options))
}

/// Refuses work that reaches this `bond` and needs so many bytes, unless they fit.
pub(in crate::backends::mps) fn check_bytes(bond: f64, needed: f64) -> Result<f64, Error> {
    memory::check_bytes(needed).map(|()| needed).map_err(|available| Error::TooLarge {
        bond,
        needed,
        available,
    })
}

/// Refuses a sweep that cannot fit, when each entry takes `entry_bytes` over all threads. Gives the bytes
/// that it needs, or 0 if they are surely few.
pub(super) fn check(plan: &Plan, options: &Options, entry_bytes: usize) -> Result<f64, Error> {
    let bond = (options.chi as f64).min(plan.exact_bond);
    // Open legs are expanded at the end, and each value is then held in several forms.
    let values = OPEN_COPIES * plan.open_sites.iter().map(|site| site.0 as f64).product::<f64>();
    if memory::is_modest(
        (Sizes::rough_peak(bond, plan.largest_leg as f64, plan.width as f64) + values) * entry_bytes as f64,
    ) {
        return Ok(0.0);
    }
    let sizes = sizes(plan, options);
    check_bytes(sizes.largest_bond, (sizes.peak_entries + values) * entry_bytes as f64)
}

/// [`check`], and then waits until the sweep also fits beside those of other threads. A sweep with a cutoff
/// does not wait: it mostly needs far less than its bond limit would.
pub(super) fn reserve(
    plan: &Plan,
    options: &Options,
    entry_bytes: usize,
) -> Result<Option<Reservation>, Error> {
    let needed = check(plan, options, entry_bytes)?;
    Ok((needed > 0.0 && options.cutoff == 0.0).then(|| memory::reserve(needed)))
}

fn limits(plan: &Plan, options: &Options) -> BondLimits {
    if options.is_exact_for(plan) {
        return BondLimits::NONE;
    }
    BondLimits {
        bond: if options.chi == usize::MAX { BondLimits::NONE.bond } else { options.chi as f64 },
        environment: options.environment_limit() as f64,
        stores_environments: options.method != Method::ZipUp,
    }
}
