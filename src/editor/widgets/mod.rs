//! The parts that views are made of.

pub mod contributions;
pub mod gauge;
pub mod history;
pub mod layout;
pub mod readout;
