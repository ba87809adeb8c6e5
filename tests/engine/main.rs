//! The engine against enumeration and closed forms.

mod batches;
mod examples;
mod gaussian;
mod grids;
mod guards;
mod networks;
mod parities;
mod refusals;
mod support;
mod truncation;
mod values;
