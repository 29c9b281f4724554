//! Learns a source for Steady: from the parts of a song as they play, or from the whole of a file.
//!
//! Each part is surveyed by itself. What the surveys find is pooled in sums and weighted means, so
//! the order of the parts does not matter.

mod air;
mod file;
mod gate;
mod heard;
mod learnt;
mod live;
mod overs;
mod probes;
mod survey;
mod trials;

pub use file::FileLearner;
pub use learnt::{ENOUGH_SECONDS, Learnt, Voicing};
pub use live::Learner;
pub use overs::Overs;
pub use probes::Filter;
