//! What the attribute models are built from.

pub mod attack;
pub mod bandwidth;
pub mod erb;
pub mod level;
pub mod mel;
pub mod onsets;
pub mod percussive;
pub mod specific_loudness;
pub mod stft;
pub mod third_octave;
pub mod whitening;
