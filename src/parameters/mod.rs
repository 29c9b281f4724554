//! The host's parameters, and the state that a project stores with them.

mod choices;
mod hosted;
pub mod migration;
pub mod outbox;
mod refusal;
pub mod state;
mod table;
mod targets;
pub mod text;
mod words;
mod zones;

pub use choices::{MatchBy, Matching, Mode};
pub use refusal::MOST_STATE_BYTES;
pub use table::Parameters;
pub use targets::TargetParameters;
pub use words::WordParameters;
