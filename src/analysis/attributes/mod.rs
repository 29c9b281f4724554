//! The timbral attributes, one model a file.
//!
//! Coefficients are those of the authors' own release, `timbral_models` 0.4.

pub mod hardness;
