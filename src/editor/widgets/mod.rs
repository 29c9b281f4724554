//! The parts that views are made of.

pub mod bar;
pub mod contributions;
pub mod control;
pub mod curve;
pub mod distribution;
pub mod gauge;
pub mod history;
pub mod layout;
pub mod readout;
pub mod scale;
pub mod spectrum;
pub mod target;
pub mod threshold;
pub mod timing;
pub mod word;
