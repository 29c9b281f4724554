//! Turns a span into a reading.

use std::ops::Range;

use super::Reading;
use super::attributes::hardness::HardnessReader;
use super::span::Span;
use super::tape::Tape;

/// Holds the transforms and tables that readings need.
pub struct Reader {
    pub hardness: HardnessReader,
}

impl Reader {
    pub fn new() -> Self {
        Self { hardness: HardnessReader::new() }
    }

    /// Reads `range` as the models would read it cut out into a file of its own.
    pub fn read(&mut self, tape: &Tape, range: Range<usize>) -> Reading {
        let mut reading = Reading::default();
        if let Some(span) = Span::new(tape, range)
            && let Some(features) = self.hardness.clip(&span)
        {
            features.write(&mut reading);
        }
        reading
    }
}
