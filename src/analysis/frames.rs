//! Records of overlapping frames, which most tracks keep.

use std::ops::Range;

use super::track::CAPACITY;
use crate::dsp::series::Series;

/// Frame `n` is the `len` samples from `n * hop`. Only whole frames count.
pub struct Frames<T> {
    len: usize,
    hop: usize,
    records: Series<T>,
}

impl<T> Frames<T> {
    pub fn new(len: usize, hop: usize) -> Self {
        Self { len, hop, records: Series::with_capacity(CAPACITY / hop) }
    }

    /// Records what `measure` makes of each new frame in the first `end` samples. Audio that
    /// finishes within its first frame is measured as one shorter frame.
    pub fn advance(
        &mut self,
        end: usize,
        finished: bool,
        mut measure: impl FnMut(Range<usize>) -> T,
    ) {
        while self.next_start() + self.len <= end {
            self.records.push(measure(self.next_start()..self.next_start() + self.len));
        }
        if finished && self.records.end() == 0 {
            self.records.push(measure(0..end));
        }
    }

    /// Each record with the middle of its frame, if none has been forgotten.
    pub fn all(&self) -> impl Iterator<Item = (usize, &T)> {
        (self.len / 2..).step_by(self.hop).zip(self.records.get(0..self.records.end()))
    }

    pub fn next_start(&self) -> usize {
        self.records.end() * self.hop
    }

    pub fn forget_before(&mut self, position: usize) {
        self.records.forget_before(position / self.hop);
    }

    /// The records of the frames that lie in `range`.
    pub fn within(&self, range: Range<usize>) -> &[T] {
        self.records
            .get(range.start.div_ceil(self.hop)..range.end.saturating_sub(self.len) / self.hop + 1)
    }
}
