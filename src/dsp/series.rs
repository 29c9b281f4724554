//! The recent part of an endless sequence, addressed from the sequence's start.

use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Series<T> {
    first: usize,
    items: Vec<T>,
}

impl<T> Series<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { first: 0, items: Vec::with_capacity(capacity) }
    }

    /// The index of the next item to be pushed.
    pub fn end(&self) -> usize {
        self.first + self.items.len()
    }

    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// The part of `range` that is held.
    pub fn get(&self, range: Range<usize>) -> &[T] {
        let place = |index: usize| index.saturating_sub(self.first).min(self.items.len());
        let end = place(range.end);
        &self.items[place(range.start).min(end)..end]
    }

    pub fn forget_before(&mut self, index: usize) {
        let count = index.saturating_sub(self.first).min(self.items.len());
        self.items.drain(..count);
        self.first += count;
    }
}

impl<T: Copy> Series<T> {
    pub fn extend(&mut self, items: &[T]) {
        self.items.extend_from_slice(items);
    }
}

impl Series<f32> {
    /// Fills `frame` with the values from `start` on, and with zeros outside `within`.
    pub fn copy_padded(&self, start: isize, within: Range<usize>, frame: &mut [f32]) {
        let from = start.max(within.start.max(self.first) as isize);
        let to = (start + frame.len() as isize).clamp(0, within.end.min(self.end()) as isize);
        let held = self.get(from as usize..to as usize);
        let lead = ((from - start) as usize).min(frame.len());
        frame[..lead].fill(0.0);
        frame[lead..lead + held.len()].copy_from_slice(held);
        frame[lead + held.len()..].fill(0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn indices_survive_forgetting_and_frames_are_padded() {
        let mut series = Series::with_capacity(8);
        series.extend(&[1.0, 2.0, 3.0, 4.0, 5.0]);
        series.forget_before(2);
        assert_eq!(series.get(0..4), [3.0, 4.0]);
        let mut frame = [9.0; 7];
        series.copy_padded(-1, 0..4, &mut frame);
        assert_eq!(frame, [0.0, 0.0, 0.0, 3.0, 4.0, 0.0, 0.0]);
        series.copy_padded(20, 0..99, &mut frame);
        assert_eq!(frame, [0.0; 7]);
    }
}
