//! The engine against enumeration and closed forms.

mod batches;
mod environments;
mod examples;
mod gaussian;
mod grids;
mod guards;
mod networks;
mod open_legs;
mod parities;
mod planning;
mod refusals;
mod shapes;
mod support;
mod tolerance;
mod truncation;
mod values;
