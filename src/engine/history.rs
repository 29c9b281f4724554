//! Past readings, placed on the host's timeline.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::analysis::{Measure, Reading};
use crate::dsp::stats;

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
    /// In AUDESSY mode.
    output_hits: Entries,
    /// In Follow: the momentary values that it acted on, and its largest gain in dB.
    momentary: Entries,
    gains_db: BTreeMap<i64, f32>,
    now: f64,
}

impl History {
    /// The place of the latest reading, in seconds.
    pub fn now(&self) -> f64 {
        self.now
    }

    /// Clears `from` to `to`, which is being played again, and moves on to `to`.
    pub fn advance(&mut self, from: f64, to: f64) {
        for entries in [&mut self.moments, &mut self.outputs, &mut self.momentary] {
            clear(entries, from, to, TICKS_PER_SECOND);
        }
        for entries in [&mut self.hits, &mut self.output_hits] {
            clear(entries, from, to, HIT_TICKS_PER_SECOND);
        }
        clear(&mut self.gains_db, from, to, TICKS_PER_SECOND);
        self.now = to;
    }

    pub fn add_moment(&mut self, reading: &Reading, output: Option<&Reading>) {
        output.inspect(|output| {
            insert(
                &mut self.outputs,
                tick(self.now, TICKS_PER_SECOND),
                compact(output),
                MAX_MOMENTS,
            )
        });
        insert(&mut self.moments, tick(self.now, TICKS_PER_SECOND), compact(reading), MAX_MOMENTS);
    }

    pub fn add_following(&mut self, momentary: &Reading, gain_db: f32) {
        let tick = tick(self.now, TICKS_PER_SECOND);
        insert(&mut self.momentary, tick, Box::new(momentary.clone()), MAX_MOMENTS);
        insert(&mut self.gains_db, tick, gain_db, MAX_MOMENTS);
    }

    /// The middle value of `measure` in all that is kept: of its hits, or of its short-term readings.
    pub fn median(&self, measure: Measure, is_of_hits: bool) -> Option<f32> {
        let entries = if is_of_hits { &self.hits } else { &self.moments };
        let mut values: Vec<f32> =
            entries.values().filter_map(|entry| entry.get(measure)).collect();
        stats::quantiles(&mut values, [0.5]).map(|[median]| median)
    }

    pub fn momentary(&self, seconds: RangeInclusive<f64>) -> impl Iterator<Item = (f64, &Reading)> {
        within(&self.momentary, seconds, TICKS_PER_SECOND)
    }

    pub fn gains_db(&self, seconds: RangeInclusive<f64>) -> impl Iterator<Item = (f64, f32)> {
        let gains_db = self.gains_db.range(ticks(seconds, TICKS_PER_SECOND));
        gains_db.map(|(&tick, &gain_db)| (tick as f64 / TICKS_PER_SECOND, gain_db))
    }

    pub fn add_hit(&mut self, time: f64, reading: &Reading) {
        insert(&mut self.hits, tick(time, HIT_TICKS_PER_SECOND), compact(reading), MAX_HITS);
    }

    pub fn add_output_hit(&mut self, time: f64, reading: &Reading) {
        insert(&mut self.output_hits, tick(time, HIT_TICKS_PER_SECOND), compact(reading), MAX_HITS);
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

fn ticks(seconds: RangeInclusive<f64>, rate: f64) -> RangeInclusive<i64> {
    let first = tick(*seconds.start(), rate);
    first..=tick(*seconds.end(), rate).max(first)
}

fn compact(reading: &Reading) -> Box<Reading> {
    Box::new(reading.values_only())
}

fn clear<T>(entries: &mut BTreeMap<i64, T>, from: f64, to: f64, rate: f64) {
    let (first, last) = (tick(from, rate).saturating_add(1), tick(to, rate));
    while first <= last
        && let Some((&stale, _)) = entries.range(first..=last).next()
    {
        entries.remove(&stale);
    }
}

/// A full history gives up whichever end is further from the new entry.
fn insert<T>(entries: &mut BTreeMap<i64, T>, tick: i64, entry: T, limit: usize) {
    entries.insert(tick, entry);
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
    entries
        .range(ticks(seconds, rate))
        .map(move |(&tick, reading)| (tick as f64 / rate, &**reading))
}
