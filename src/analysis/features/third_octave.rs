//! Third-octave powers from 25 Hz to 12.5 kHz, block by block, with the filters starting from rest.

use std::ops::Range;

use super::level::unread;
use crate::analysis::RATE;
use crate::analysis::tape::{CAPACITY, Track};
use crate::dsp::biquad::{Biquad, NEGLIGIBLE};
use crate::dsp::series::Series;
use crate::dsp::simd;

pub const BLOCK: usize = 4096;
pub const BANDS: usize = 28;
/// The top four bands have filters. The lower three of those serve each octave further down,
/// after the rate is halved.
const FILTERS: usize = 4;
const SECTIONS: usize = 4;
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

/// One section of each filter, side by side. The numerators are all `1 - 1/z²`.
#[derive(Clone, Copy)]
struct Sections {
    a1: [f32; FILTERS],
    a2: [f32; FILTERS],
}

pub struct Filterbank {
    sections: [Sections; SECTIONS],
    power_gains: [f32; FILTERS],
    anti_alias: Biquad,
    signal: Vec<f32>,
}

impl Filterbank {
    pub fn new() -> Self {
        let filters: [[Biquad; SECTIONS]; FILTERS] = std::array::from_fn(|filter| {
            let (centre, half_width) =
                (centre_hz(BANDS - FILTERS + filter) / RATE as f64, 2f64.powf(1.0 / 6.0));
            Biquad::butterworth_band_pass(centre / half_width, centre * half_width)
        });
        Self {
            sections: std::array::from_fn(|section| Sections {
                a1: filters.map(|filter| filter[section].a[0] as f32),
                a2: filters.map(|filter| filter[section].a[1] as f32),
            }),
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
        let mut states = [[[0.0f32; FILTERS]; 2]; SECTIONS];
        let (mut energies, mut anti_alias, len) =
            ([0.0; FILTERS], self.anti_alias, self.signal.len());
        for start in (0..len).step_by(FLUSH_INTERVAL) {
            for index in start..len.min(start + FLUSH_INTERVAL) {
                let sample = self.signal[index];
                self.signal[index / 2] = anti_alias.process(sample.into()) as f32;
                let mut signal = [sample; FILTERS];
                for (section, [last, before]) in self.sections.iter().zip(&mut states) {
                    let inner: [f32; FILTERS] = std::array::from_fn(|i| {
                        (signal[i] - section.a2[i] * before[i]) - section.a1[i] * last[i]
                    });
                    signal = std::array::from_fn(|i| inner[i] - before[i]);
                    (*last, *before) = (inner, *last);
                }
                energies = std::array::from_fn(|i| energies[i] + signal[i] * signal[i]);
            }
            anti_alias.flush();
            states = states.map(|state| {
                state.map(|lanes| lanes.map(|x| if x.abs() < NEGLIGIBLE { 0.0 } else { x }))
            });
        }
        self.signal.truncate(len / 2);
        std::array::from_fn(|i| energies[i] * self.power_gains[i] / len as f32)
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
