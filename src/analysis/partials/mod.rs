//! The sinusoidal and harmonic representations of a frame. Nothing here allocates once it is made,
//! so the audio thread can use it too.

pub mod harmonics;
pub mod pitch;
pub mod sinusoids;
