//! Many files at once: reading them, searching them, and mapping them.

mod duplicates;
pub mod page;
pub(crate) mod pool;
mod sameness;
mod scan;
pub mod search;
mod shares;
pub mod space;
