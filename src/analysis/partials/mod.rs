//! The sinusoidal and harmonic representations of a frame. Nothing here allocates once it is made,
//! so the audio thread can use it too.

pub mod harmonics;
pub mod model;
pub mod note;
mod periodicity;
pub mod pitch;
mod series;
pub mod sinusoids;
pub mod tracker;
