//! Past readings, placed on the host's timeline.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::analysis::Reading;

pub const TICKS_PER_SECOND: f64 = 10.0;
/// Ten minutes at the full rate.
const MAX_MOMENTS: usize = 6000;
const MAX_HITS: usize = 2000;
/// Hits are placed to the millisecond.
const HIT_TICKS_PER_SECOND: f64 = 1000.0;
/// Shaping can move the onset that is found by up to this.
const SAME_HIT_SECONDS: f64 = 0.04;

/// By tick. The readings are boxed because the nodes of a map are often half empty.
type Entries = BTreeMap<i64, Box<Reading>>;

#[derive(Default)]
pub struct History {
    moments: Entries,
    /// The same for the output, in AUDESSY mode.
    outputs: Entries,
    hits: Entries,
    /// In Per Hit.
    output_hits: Entries,
    now: f64,
}

impl History {
    /// The place of the latest reading, in seconds.
    pub fn now(&self) -> f64 {
        self.now
    }

    /// Clears `from` to `to`, which is being played again, and moves on to `to`.
    pub fn advance(&mut self, from: f64, to: f64) {
        for (entries, rate) in [
            (&mut self.moments, TICKS_PER_SECOND),
            (&mut self.outputs, TICKS_PER_SECOND),
            (&mut self.hits, HIT_TICKS_PER_SECOND),
            (&mut self.output_hits, HIT_TICKS_PER_SECOND),
        ] {
            let (first, last) = (tick(from, rate).saturating_add(1), tick(to, rate));
            while first <= last
                && let Some((&stale, _)) = entries.range(first..=last).next()
            {
                entries.remove(&stale);
            }
        }
        self.now = to;
    }

    pub fn add_moment(&mut self, reading: &Reading, output: Option<&Reading>) {
        output.inspect(|output| {
            insert(&mut self.outputs, tick(self.now, TICKS_PER_SECOND), output, MAX_MOMENTS)
        });
        insert(&mut self.moments, tick(self.now, TICKS_PER_SECOND), reading, MAX_MOMENTS);
    }

    pub fn add_hit(&mut self, time: f64, reading: &Reading) {
        insert(&mut self.hits, tick(time, HIT_TICKS_PER_SECOND), reading, MAX_HITS);
    }

    pub fn add_output_hit(&mut self, time: f64, reading: &Reading) {
        insert(&mut self.output_hits, tick(time, HIT_TICKS_PER_SECOND), reading, MAX_HITS);
    }

    /// How the hit that came in at `time` went out.
    pub fn output_of_hit(&self, time: f64) -> Option<&Reading> {
        let near = time - SAME_HIT_SECONDS..=time + SAME_HIT_SECONDS;
        within(&self.output_hits, near, HIT_TICKS_PER_SECOND).next().map(|(_, reading)| reading)
    }

    pub fn moments(
        &self,
        seconds: RangeInclusive<f64>,
    ) -> impl DoubleEndedIterator<Item = (f64, &Reading)> {
        within(&self.moments, seconds, TICKS_PER_SECOND)
    }

    pub fn outputs(
        &self,
        seconds: RangeInclusive<f64>,
    ) -> impl DoubleEndedIterator<Item = (f64, &Reading)> {
        within(&self.outputs, seconds, TICKS_PER_SECOND)
    }

    pub fn hits(
        &self,
        seconds: RangeInclusive<f64>,
    ) -> impl DoubleEndedIterator<Item = (f64, &Reading)> {
        within(&self.hits, seconds, HIT_TICKS_PER_SECOND)
    }
}

fn tick(seconds: f64, rate: f64) -> i64 {
    (seconds * rate).round() as i64
}

/// A full history gives up whichever end is further from the new entry.
fn insert(entries: &mut Entries, tick: i64, reading: &Reading, limit: usize) {
    entries.insert(tick, Box::new(reading.values_only()));
    if entries.len() > limit {
        let distance = |end: Option<(&i64, _)>| end.map(|(other, _)| other.abs_diff(tick));
        if distance(entries.first_key_value()) > distance(entries.last_key_value()) {
            entries.pop_first();
        } else {
            entries.pop_last();
        }
    }
}

fn within(
    entries: &Entries,
    seconds: RangeInclusive<f64>,
    rate: f64,
) -> impl DoubleEndedIterator<Item = (f64, &Reading)> {
    let first = tick(*seconds.start(), rate);
    entries
        .range(first..=tick(*seconds.end(), rate).max(first))
        .map(move |(&tick, reading)| (tick as f64 / rate, &**reading))
}
