//! Studies, their files, and what is fitted and drawn from them.

mod analysis;
mod files;
mod simulate;
mod support;
