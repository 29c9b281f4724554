//! The host's parameters, and the state that a project stores with them.

mod choices;
pub mod migration;
pub mod outbox;
pub mod state;
mod table;
mod targets;
mod text;
mod words;
mod zones;

pub use choices::{Matching, Mode};
pub use table::Parameters;
pub use targets::TargetParameters;
pub use words::WordParameters;
