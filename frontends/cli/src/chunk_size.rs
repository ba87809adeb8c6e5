//! How many shots to hand a decoder at once. The command and the Python package share these rules.
//!
//! A chunk should be large, because shots share SIMD lanes: only a few of them need an escalating
//! decoder's larger bonds, and those few should still fill the lanes. It should be small, because it is
//! held in memory, and because answers are printed and Ctrl-C is noticed only between chunks.

use planartn_dem as dem;
use planartn_stabilizer::Code;
use planartn_surface_code::Method;

/// Shots for each thread, if they take microseconds each or escalate.
const FAST_SHOTS: usize = 4096;
/// The same for an error model whose shots share lanes, but take a millisecond or more.
const SWEPT_MODEL_SHOTS: usize = 2048;
/// The same for sparse sweeps, which take one shot at a time and may need tens of milliseconds for it.
const SPARSE_SHOTS: usize = 512;
/// The same for one sweep at a fixed bond. It takes milliseconds, and every shot needs it, so the lanes
/// are always full.
const FIXED_BOND_SHOTS: usize = 64;
/// The most SIMD lanes that there are: 16 of f32, in AVX-512.
pub(crate) const LANES: usize = 16;

/// A chunk's memory budget, as qubits summed over its shots. Each takes a few bytes while it is decoded.
const MOST_QUBITS: usize = 6 << 20;
/// A shot with its own rates, as under erasure, is much larger, so a chunk takes an eighth as many.
const OWN_NOISE_COST: usize = 8;
/// The memory budget of a chunk of an error model's shots and predictions, in bytes.
const MOST_MODEL_BYTES: usize = 32 << 20;
/// An observable's posterior, its predicted flip and its real one.
const OBSERVABLE_BYTES: usize = size_of::<f64>() + 2;

/// Whose noise the shots are decoded under.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShotNoise {
    /// The decoder's.
    Shared,
    /// Each has its own rates or erasures.
    Own,
}

/// For the syndromes of a code, in a chunk that is spread over so many threads.
pub fn for_code(code: &Code, method: Method, noise: ShotNoise, threads: usize) -> usize {
    let shots = match method {
        _ if !code.is_surface_code() => SPARSE_SHOTS,
        Method::Mps | Method::Guided => FIXED_BOND_SHOTS,
        _ => FAST_SHOTS,
    };
    let cost = code.qubit_count() * if noise == ShotNoise::Own { OWN_NOISE_COST } else { 1 };
    (threads * shots).min(MOST_QUBITS / cost).max(1).next_multiple_of(LANES)
}

/// For the shots of a detector error model, in a chunk that is spread over so many threads.
pub fn for_error_model(decoder: &dem::Decoder, threads: usize) -> usize {
    let shots = match decoder.method() {
        dem::Method::Exact => FAST_SHOTS,
        dem::Method::Sparse => SPARSE_SHOTS,
        _ => SWEPT_MODEL_SHOTS,
    };
    let bytes = 1 + decoder.detector_count() + OBSERVABLE_BYTES * decoder.observable_count();
    (threads * shots).min(MOST_MODEL_BYTES / bytes).max(1)
}
