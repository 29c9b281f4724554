//! The timbral attributes, one model a file.
//!
//! Coefficients are those of the authors' own release, `timbral_models` 0.4.

pub mod averages;
pub mod block_loudness;
pub mod boominess;
pub mod brightness;
pub mod depth;
pub mod filtered;
pub mod hardness;
pub mod roughness;
pub mod sharpness;
pub mod signals;
pub mod warmth;
