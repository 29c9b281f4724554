//! A target for the mix: which tracks to change, and by how much.
//!
//! The shares' fit has each track's part of the mix. Shaping those parts, summing them and metering
//! the sum predicts a change with no replay. Effects do not add, so each plan is tried as a whole.

mod change;
mod effect;
mod forecast;
mod ladder;
mod memo;
mod parallel;
mod plan;

pub use change::{FADER_DB, Setup};
pub use forecast::{Forecaster, Heard};
pub use plan::{MOST_POINTS, Plan};
#[cfg(feature = "plugin")]
pub use {change::Change, forecast::Outlook, plan::Outcome};
