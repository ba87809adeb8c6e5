//! Keeps OpenBLAS from starting threads of its own, which the engine never uses.
//!
//! As it is loaded, before `main`, OpenBLAS starts a thread for each core that the process may run
//! on. Each maps 128 MiB, and under a cap on address space tries for ever. So the process is held to
//! one core while its libraries load. To set `OPENBLAS_NUM_THREADS` that early would not work,
//! because the C library has yet to take over the environment.

#![allow(unsafe_code)]

use std::sync::OnceLock;

use libc::cpu_set_t;

/// The cores that the process was given.
static CORES: OnceLock<cpu_set_t> = OnceLock::new();

// SAFETY: the loader calls the functions of this section before those of any library. Ours takes no
// argument, and needs nothing to be set up: it only makes system calls.
#[unsafe(link_section = ".preinit_array")]
#[used]
static BEFORE_LIBRARIES: extern "C" fn() = hold_to_one_core;

extern "C" fn hold_to_one_core() {
    // SAFETY: a set of cores is an array of bits, for which zeros are valid. Its size is passed with
    // it, and `core` is checked to lie within it.
    unsafe {
        let [mut given, mut one]: [cpu_set_t; 2] = std::mem::zeroed();
        let core = libc::sched_getcpu();
        if (0..libc::CPU_SETSIZE).contains(&core)
            && libc::sched_getaffinity(0, size_of::<cpu_set_t>(), &raw mut given) == 0
        {
            libc::CPU_SET(core as usize, &mut one);
            CORES.get_or_init(|| given);
            run_on(&one);
        }
    }
}

/// Call it first in `main`.
pub fn restore_cores() {
    CORES.get().into_iter().for_each(run_on);
}

fn run_on(cores: &cpu_set_t) {
    // SAFETY: the size is that of the set.
    unsafe { libc::sched_setaffinity(0, size_of::<cpu_set_t>(), cores) };
}
