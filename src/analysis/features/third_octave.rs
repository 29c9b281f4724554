//! Third-octave powers from 25 Hz to 12.5 kHz, block by block, with the filters starting from rest.
//!
//! Its details follow `timbral_models` 0.4, so that the readings agree.

use std::array::from_fn;
use std::ops::Range;

use super::level::unread;
use crate::analysis::RATE;
use crate::analysis::track::{CAPACITY, Track};
use crate::dsp::biquad::{Biquad, NEGLIGIBLE};
use crate::dsp::series::Series;
use crate::dsp::simd::{self, vectorized};

pub const BLOCK: usize = 4096;
pub const BANDS: usize = 28;
/// The top four bands have filters. The lower three of those serve each octave further down,
/// after the rate is halved.
const FILTERS: usize = 4;
const SECTIONS: usize = 4;
/// The second half of each filter runs beside its first, one sample behind, to fill a vector.
const STAGES: usize = SECTIONS / 2;
type Lanes = [f32; 2 * FILTERS];
/// Samples between two checks for a state that has died away.
const FLUSH_INTERVAL: usize = 64;

/// The exact centre of a band, in Hz.
pub fn centre_hz(band: usize) -> f64 {
    1000.0 * 2f64.powf((band as f64 - 16.0) / 3.0)
}

#[derive(Clone, Copy)]
pub struct Block {
    /// Mean squares, lowest band first.
    pub powers: [f32; BANDS],
    /// The mean square of the whole block.
    pub power: f32,
}

impl Block {
    pub fn rms(&self) -> f32 {
        self.power.sqrt()
    }
}

/// One section of each half of each filter. The numerators are all `1 - 1/z²`.
struct Stage {
    a1: Lanes,
    a2: Lanes,
}

impl Stage {
    /// The output is one operation from the input, since the next step waits for it.
    #[inline(always)]
    fn filter(&self, input: Lanes, delays: &mut [Lanes; 2]) -> Lanes {
        let [last, before] = *delays;
        let feedback: Lanes = from_fn(|i| self.a1[i] * last[i] + self.a2[i] * before[i]);
        *delays = [from_fn(|i| input[i] - feedback[i]), last];
        from_fn(|i| input[i] - (feedback[i] + before[i]))
    }
}

pub struct Filterbank {
    stages: [Stage; STAGES],
    power_gains: [f32; FILTERS],
    anti_alias: Biquad,
    signal: Vec<f32>,
}

impl Filterbank {
    pub fn new() -> Self {
        let filters: [[Biquad; SECTIONS]; FILTERS] = from_fn(|filter| {
            let (centre, half_width) =
                (centre_hz(BANDS - FILTERS + filter) / RATE as f64, 2f64.powf(1.0 / 6.0));
            Biquad::butterworth_band_pass(centre / half_width, centre * half_width)
        });
        let feedback = |stage: usize, term: usize| {
            from_fn(|lane| filters[lane % FILTERS][lane / FILTERS * STAGES + stage].a[term] as f32)
        };
        Self {
            stages: from_fn(|stage| Stage { a1: feedback(stage, 0), a2: feedback(stage, 1) }),
            power_gains: filters.map(|filter| {
                filter.iter().map(|section| section.b[0].powi(2)).product::<f64>() as f32
            }),
            anti_alias: Biquad::chebyshev_low_pass(0.2, 0.1),
            signal: Vec::with_capacity(BLOCK),
        }
    }

    /// Measures up to [`BLOCK`] samples, padded with silence.
    pub fn measure(&mut self, audio: &[f32]) -> Block {
        self.signal.clear();
        self.signal.extend_from_slice(audio);
        self.signal.resize(BLOCK, 0.0);
        let mut powers = [0.0; BANDS];
        let (lower, top) = powers.split_at_mut(BANDS - FILTERS);
        top.copy_from_slice(&self.filtered_powers());
        for octave in lower.rchunks_exact_mut(3) {
            octave.copy_from_slice(&self.filtered_powers()[..3]);
        }
        Block { powers, power: simd::energy(audio) / BLOCK as f32 }
    }

    /// Also halves the signal's rate. Both filters wait on their own last sample, so together they
    /// take the time of one.
    fn filtered_powers(&mut self) -> [f32; FILTERS] {
        let (mut state, mut anti_alias) = (State::default(), self.anti_alias);
        let (len, mut halved) = (self.signal.len(), [0.0; FLUSH_INTERVAL / 2]);
        for start in (0..len).step_by(FLUSH_INTERVAL) {
            let end = len.min(start + FLUSH_INTERVAL);
            (state, anti_alias) = vectorized(
                #[inline(always)]
                || {
                    let (mut state, mut anti_alias) = (state, anti_alias);
                    for (index, &sample) in (0..FLUSH_INTERVAL).zip(&self.signal[start..end]) {
                        halved[index / 2] = anti_alias.process(sample.into()) as f32;
                        state.step(&self.stages, sample);
                    }
                    (state, anti_alias)
                },
            );
            self.signal[start / 2..end / 2].copy_from_slice(&halved[..(end - start) / 2]);
            anti_alias.flush();
            state.flush();
        }
        self.signal.truncate(len / 2);
        // The second halves catch up.
        state.step(&self.stages, 0.0);
        from_fn(|filter| state.energies[FILTERS + filter] * self.power_gains[filter] / len as f32)
    }
}

/// The band filters, on their way through one octave of a block.
#[derive(Clone, Copy, Default)]
struct State {
    delays: [[Lanes; 2]; STAGES],
    outputs: Lanes,
    energies: Lanes,
}

impl State {
    #[inline(always)]
    fn step(&mut self, stages: &[Stage; STAGES], sample: f32) {
        let signal: Lanes =
            from_fn(|i| i.checked_sub(FILTERS).map_or(sample, |first| self.outputs[first]));
        let [first, second] = &mut self.delays;
        self.outputs = stages[1].filter(stages[0].filter(signal, first), second);
        self.energies = from_fn(|i| self.energies[i] + self.outputs[i] * self.outputs[i]);
    }

    fn flush(&mut self) {
        for delay in self.delays.as_flattened_mut().as_flattened_mut() {
            *delay = if delay.abs() < NEGLIGIBLE { 0.0 } else { *delay };
        }
    }
}

pub struct ThirdOctaveTrack {
    filterbank: Filterbank,
    blocks: Series<Block>,
}

impl ThirdOctaveTrack {
    pub fn new() -> Self {
        Self { filterbank: Filterbank::new(), blocks: Series::with_capacity(CAPACITY / BLOCK) }
    }

    /// The finished blocks that begin in `range`.
    pub fn blocks(&self, range: Range<usize>) -> &[Block] {
        self.blocks.get(range.start.div_ceil(BLOCK)..range.end.div_ceil(BLOCK))
    }
}

impl Track for ThirdOctaveTrack {
    fn advance(&mut self, audio: &Series<f32>, finished: bool) {
        for block in unread(audio, self.blocks.end(), BLOCK, finished) {
            self.blocks.push(self.filterbank.measure(block));
        }
    }

    fn forget_before(&mut self, position: usize) {
        self.blocks.forget_before(position / BLOCK);
    }
}
