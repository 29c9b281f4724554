//! The decay of a room, from the music that is played in it (after Kendrick et al. 2006).
//!
//! The paper's envelope spectrum tells rooms apart only for a piece that the network was trained
//! on. How fast levels fall, and what is left in the gaps, say something whatever the piece. Unlike
//! other readings, this one rests on everything since the start.

mod bands;
mod contrasts;
mod envelope_spectrum;
mod estimate;
mod evidence;
mod falls;
mod gaps;
pub mod general;
mod histogram;
pub mod impulse;
mod model;
pub mod network;
pub mod response;
#[cfg(feature = "cli")]
pub mod training;

pub use envelope_spectrum::{BANDS as SPECTRUM_BANDS, Spectrum, spectrum_hz};
pub use estimate::Room;
pub(crate) use evidence::LEAST_EVIDENCE_SECONDS;
pub use evidence::{Evidence, Listener};
pub use model::{ModelError, RoomModel, standardize};
