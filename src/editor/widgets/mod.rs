//! The parts that views are made of.

pub mod bar;
pub mod contributions;
pub mod control;
pub mod distribution;
pub mod field;
pub mod fit;
pub mod gauge;
pub mod history;
pub mod layout;
pub mod legend;
pub mod levels;
pub mod measure;
pub mod readout;
pub mod scale;
pub mod shaping;
pub mod slider;
pub mod softer;
pub mod spectrum;
pub mod target;
pub mod threshold;
pub mod word;
