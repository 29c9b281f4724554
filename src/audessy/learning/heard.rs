//! The parts of the host's timeline that have been learnt.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The timeline is counted in cells of this length.
pub const CELL_SECONDS: f64 = 0.25;
/// With more runs than this, the shortest gap between two counts as heard.
const MAX_RUNS: usize = 128;

/// Runs of cells, in order. It has a fixed size, since it passes through the audio thread.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<[i32; 2]>", into = "Vec<[i32; 2]>")]
pub struct Heard {
    /// The first cell of each, and the one after its last.
    runs: [[i32; 2]; MAX_RUNS],
    len: usize,
}

impl Default for Heard {
    fn default() -> Self {
        Self { runs: [[0; 2]; MAX_RUNS], len: 0 }
    }
}

impl Heard {
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn contains(&self, cell: i32) -> bool {
        self.runs[..self.len].iter().any(|&[start, end]| (start..end).contains(&cell))
    }

    pub fn with(self, cells: Range<i32>) -> Self {
        [Vec::from(self), vec![[cells.start, cells.end]]].concat().into()
    }

    /// The runs, in seconds.
    pub fn spans(&self) -> impl Iterator<Item = [f64; 2]> {
        self.runs[..self.len].iter().map(|run| run.map(|cell| f64::from(cell) * CELL_SECONDS))
    }
}

impl From<Heard> for Vec<[i32; 2]> {
    fn from(heard: Heard) -> Self {
        heard.runs[..heard.len].into()
    }
}

impl From<Vec<[i32; 2]>> for Heard {
    fn from(mut runs: Vec<[i32; 2]>) -> Self {
        runs.retain(|[start, end]| start < end);
        runs.sort_unstable();
        let mut joined_gap = 0;
        loop {
            runs.dedup_by(|[start, end], [_, earlier_end]| {
                let is_joined = i64::from(*start) - i64::from(*earlier_end) <= joined_gap;
                *earlier_end = if is_joined { (*end).max(*earlier_end) } else { *earlier_end };
                is_joined
            });
            if runs.len() <= MAX_RUNS {
                break;
            }
            joined_gap = 2 * joined_gap + 1;
        }
        let mut heard = Self { len: runs.len(), ..Self::default() };
        heard.runs[..runs.len()].copy_from_slice(&runs);
        heard
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::seeded(50))]
        #[test]
        fn all_that_was_added_is_heard_and_with_few_runs_no_more(
            runs in proptest::collection::vec((-2000i32..2000, 1i32..6), 0..400),
        ) {
            let add = |heard: Heard, &(start, len): &(i32, i32)| heard.with(start..start + len);
            let heard = runs.iter().fold(Heard::default(), add);
            for cell in (-2000..2000).step_by(7) {
                let was_added = runs.iter().any(|&(start, len)| (start..start + len).contains(&cell));
                assert!(heard.contains(cell) == was_added || !was_added && runs.len() > MAX_RUNS);
            }
        }
    }
}
