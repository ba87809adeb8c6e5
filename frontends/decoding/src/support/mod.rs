//! Containers and the like, which know nothing of decoding and use nothing else of the crate.

mod lists;
mod pool;
mod simd;
mod union_find;

pub use self::lists::Lists;
pub(crate) use self::pool::Pool;
pub(crate) use self::simd::{level, on_best_instructions};
pub use self::union_find::UnionFind;
