//! The engine against enumeration and closed forms.

mod batches;
mod gaussian;
mod grids;
mod refusals;
mod support;
mod truncation;
mod values;
