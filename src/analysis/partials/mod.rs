//! The sinusoidal and harmonic representations of a frame. Nothing here allocates once it is made,
//! so the audio thread can use it too.

pub mod harmonics;
#[cfg(feature = "cli")]
pub mod model;
pub mod pitch;
pub mod sinusoids;
pub mod tracker;
