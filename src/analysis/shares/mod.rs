//! A track's share of a mix: how far the mix's reading would fall if the track were muted.
//!
//! Each track is found in the mix by its waveform, and fitted to it with a gain and a phase in each band,
//! which stand for its fader, its pan and its EQ. That part is taken out with its reverb, and what is
//! left is metered. The fit is made afresh for each chunk, so faders may move.

mod align;
mod buses;
mod drift;
mod fit;
mod gram;
mod meter;
mod place;
mod reverb;
mod section;
mod spectra;
mod tap;
mod verdict;

pub use align::{REACH, SEARCHED};
pub use meter::{LEAD, MOST_TRACKS, ShareMeter};
pub use section::Section;
pub use spectra::{CHUNK, SPAN};
pub use tap::Tap;
#[cfg(test)]
pub use verdict::Share;
pub use verdict::{Absence, Shares, leader, remainder};
