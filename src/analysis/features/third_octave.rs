//! Third-octave powers from 25 Hz to 12.5 kHz, block by block, with the filters starting from rest.
//!
//! Its details follow `timbral_models` 0.4, so that the readings agree.

use std::array::from_fn;
use std::ops::Range;

use super::level::unread;
use crate::analysis::RATE;
use crate::analysis::track::{CAPACITY, Track};
use crate::dsp::biquad::{Biquad, NEGLIGIBLE};
use crate::dsp::cascade::Halver;
use crate::dsp::series::Series;
use crate::dsp::simd::{self, lanes, vectorized};

pub const BLOCK: usize = 4096;
pub const BANDS: usize = 28;
/// The top four bands have filters. The lower three of those serve each octave further down,
/// after the rate is halved.
const FILTERS: usize = 4;
const SECTIONS: usize = 4;
/// The top octave's filters, and beside them those of one lower octave after another. Together the
/// lower octaves have fewer samples than the top one.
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

/// One section of each filter. The numerators are all `1 - 1/z²`.
struct Section {
    a1: Lanes,
    a2: Lanes,
}

impl Section {
    #[inline(always)]
    fn filter(&self, input: Lanes, delays: &mut [Lanes; 2]) -> Lanes {
        let [last, before] = *delays;
        let next: Lanes = lanes(|i| (input[i] - self.a2[i] * before[i]) - self.a1[i] * last[i]);
        *delays = [next, last];
        lanes(|i| next[i] - before[i])
    }
}

pub struct Filterbank {
    sections: [Section; SECTIONS],
    power_gains: [f32; FILTERS],
    halver: Halver,
    /// The block, and then each lower octave's half as many samples.
    octaves: Vec<f32>,
}

impl Filterbank {
    pub fn new() -> Self {
        let filters: [[Biquad; SECTIONS]; FILTERS] = from_fn(|filter| {
            let (centre, half_width) =
                (centre_hz(BANDS - FILTERS + filter) / RATE as f64, 2f64.powf(1.0 / 6.0));
            Biquad::butterworth_band_pass(centre / half_width, centre * half_width)
        });
        let feedback = |section: usize, term: usize| {
            from_fn(|lane| filters[lane % FILTERS][section].a[term] as f32)
        };
        Self {
            sections: from_fn(|section| Section {
                a1: feedback(section, 0),
                a2: feedback(section, 1),
            }),
            power_gains: filters.map(|filter| {
                filter.iter().map(|section| section.b[0].powi(2)).product::<f64>() as f32
            }),
            halver: Halver::new([Biquad::chebyshev_low_pass(0.2, 0.1), Biquad::WIRE]),
            octaves: vec![0.0; 2 * BLOCK],
        }
    }

    /// Measures up to [`BLOCK`] samples, padded with silence.
    pub fn measure(&mut self, audio: &[f32]) -> Block {
        let (top, mut below) = self.octaves.split_at_mut(BLOCK);
        top[..audio.len()].copy_from_slice(audio);
        top[audio.len()..].fill(0.0);
        let (mut state, mut powers) = (State::default(), [0.0; BANDS]);
        let (lower_powers, top_powers) = powers.split_at_mut(BANDS - FILTERS);
        let (mut unfiltered, mut above) = (&*top, &*top);
        for powers in lower_powers.rchunks_exact_mut(3) {
            let octave = below.split_off_mut(..above.len() / 2).unwrap_or_default();
            self.halver.reset();
            vectorized(
                #[inline(always)]
                || {
                    for (above, octave) in
                        above.chunks(2 * FLUSH_INTERVAL).zip(octave.chunks_mut(FLUSH_INTERVAL))
                    {
                        self.halver.process(above, octave);
                    }
                },
            );
            let beside = unfiltered.split_off(..octave.len()).unwrap_or_default();
            state.run(&self.sections, beside, octave);
            let energies = state.end_lower_octave();
            for (filter, power) in powers.iter_mut().enumerate() {
                *power = energies[filter] * self.power_gains[filter] / octave.len() as f32;
            }
            above = octave;
        }
        state.run(&self.sections, unfiltered, unfiltered);
        for (filter, power) in top_powers.iter_mut().enumerate() {
            *power = state.energies[filter] * self.power_gains[filter] / BLOCK as f32;
        }
        Block { powers, power: simd::energy(audio) / BLOCK as f32 }
    }
}

/// The band filters, on their way through a block.
#[derive(Clone, Copy, Default)]
struct State {
    delays: [[Lanes; 2]; SECTIONS],
    energies: Lanes,
}

impl State {
    fn run(&mut self, sections: &[Section; SECTIONS], top: &[f32], lower: &[f32]) {
        for (top, lower) in top.chunks(FLUSH_INTERVAL).zip(lower.chunks(FLUSH_INTERVAL)) {
            *self = vectorized(
                #[inline(always)]
                || {
                    let mut state = *self;
                    for (&top, &lower) in top.iter().zip(lower) {
                        state.step(sections, [top, top, top, top, lower, lower, lower, lower]);
                    }
                    state
                },
            );
            for delay in self.delays.as_flattened_mut().as_flattened_mut() {
                *delay = if delay.abs() < NEGLIGIBLE { 0.0 } else { *delay };
            }
        }
    }

    #[inline(always)]
    fn step(&mut self, [first, second, third, fourth]: &[Section; SECTIONS], input: Lanes) {
        let [a, b, c, d] = &mut self.delays;
        let output = fourth.filter(third.filter(second.filter(first.filter(input, a), b), c), d);
        self.energies = lanes(|i| self.energies[i] + output[i] * output[i]);
    }

    /// Gives the lower octave's energies, and puts its filters at rest for the next.
    fn end_lower_octave(&mut self) -> [f32; FILTERS] {
        self.delays.as_flattened_mut().iter_mut().for_each(|delays| delays[FILTERS..].fill(0.0));
        from_fn(|filter| std::mem::take(&mut self.energies[FILTERS + filter]))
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::stats;

    #[test]
    fn a_tone_falls_in_its_own_band_at_its_own_power() {
        for band in 10..BANDS {
            let step = std::f64::consts::TAU * centre_hz(band) / RATE as f64;
            let tone: Vec<f32> = (0..BLOCK).map(|n| (step * n as f64).sin() as f32).collect();
            let powers = Filterbank::new().measure(&tone).powers;
            assert_eq!(stats::first_max(&powers), band);
            assert!((0.35..0.52).contains(&powers[band]), "{} in band {band}", powers[band]);
        }
    }
}
