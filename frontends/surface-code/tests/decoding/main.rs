//! The decoders against enumeration, exact reference answers and symmetries.

mod auto;
mod enumeration;
mod gate;
mod matchgate;
mod own_noise;
mod reference;
mod refusals;
mod strings;
mod support;
mod symmetry;
