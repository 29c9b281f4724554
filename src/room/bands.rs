//! Hilbert envelopes of narrow bands, at 160 Hz.
//!
//! A band's bins, transformed back by themselves, are its analytic signal at a low rate. So one
//! large transform and many tiny ones do the filtering, the Hilbert transform and the resampling.

use std::f32::consts::FRAC_PI_4;
use std::ops::Range;
use std::sync::Arc;

use crate::dsp::fft::{Complex, Fft};
use crate::dsp::series::Series;
use crate::dsp::{simd, window};

pub const ENVELOPE_RATE: usize = 160;
/// A block is 0.4 s, of which the middle half is kept.
const POINTS: usize = 64;
pub const STEPS: usize = POINTS / 2;
const BIN_HZ: f32 = ENVELOPE_RATE as f32 / POINTS as f32;
/// A band fades into its neighbour over this far each side of their edge.
const SKIRT_HZ: f32 = 20.0;

pub const BANDS: usize = 56;
/// The bands of the octaves from 250 Hz to 4 kHz.
pub const OCTAVES: [Range<usize>; 5] = [0..4, 4..12, 12..24, 24..40, 40..56];
const OCTAVE_EDGES_HZ: [f32; 6] = [177.0, 354.0, 707.0, 1414.0, 2828.0, 4748.0];
/// The 1 kHz octave's bands are the paper's twelve notes, from F#5.
pub const NOTES: Range<usize> = 12..24;
const F_SHARP_5_HZ: f32 = 739.99;

/// The squared envelope of each band, at each step of a block.
pub type Powers = [[f32; BANDS]; STEPS];

/// Levels are taken every 25 ms.
const STEPS_PER_FRAME: usize = 4;
pub const FRAME_SECONDS: f32 = STEPS_PER_FRAME as f32 / ENVELOPE_RATE as f32;
/// The energy of each band in that time.
pub type Frame = [f32; BANDS];

pub fn frames(block: &Powers) -> impl Iterator<Item = Frame> {
    block.chunks(STEPS_PER_FRAME).map(|steps| {
        let mut frame = [0.0; BANDS];
        steps.iter().for_each(|step| simd::add(&mut frame, step));
        frame
    })
}

fn lower_edge_hz(band: usize) -> f32 {
    let Some(octave) = OCTAVES.iter().position(|octave| octave.contains(&band)) else {
        return OCTAVE_EDGES_HZ[OCTAVES.len()];
    };
    let (place, low, high) = (
        (band - OCTAVES[octave].start) as f32,
        OCTAVE_EDGES_HZ[octave],
        OCTAVE_EDGES_HZ[octave + 1],
    );
    if NOTES.contains(&band) && place > 0.0 {
        F_SHARP_5_HZ * ((place - 0.5) / 12.0).exp2()
    } else {
        low + (high - low) * place / OCTAVES[octave].len() as f32
    }
}

pub struct EnvelopeBank {
    fft: Fft,
    window: Arc<[f32]>,
    inverse: Arc<dyn rustfft::Fft<f32>>,
    /// Each band's first bin, and its gains from there.
    bands: Vec<(usize, [f32; POINTS])>,
    analytic: Vec<Complex>,
    powers: Box<Powers>,
    blocks: usize,
}

impl EnvelopeBank {
    pub fn new(sample_rate: usize) -> Self {
        let size = sample_rate * POINTS / ENVELOPE_RATE;
        let band = |band: usize| {
            let (low, high) = (lower_edge_hz(band), lower_edge_hz(band + 1));
            let first = ((low + high) / 2.0 / BIN_HZ) as usize - POINTS / 2;
            let skirt = |inside_hz: f32| {
                (FRAC_PI_4 * (1.0 + (inside_hz / SKIRT_HZ).clamp(-1.0, 1.0))).sin()
            };
            let gain = |hz: f32| skirt(hz - low) * skirt(high - hz) / size as f32;
            (first, std::array::from_fn(|bin| gain((first + bin) as f32 * BIN_HZ)))
        };
        Self {
            fft: Fft::new(size),
            // The taper keeps the block's ends from splashing into the part that is kept.
            window: window::shared::quarter_tukey(size),
            inverse: rustfft::FftPlanner::new().plan_fft_inverse(POINTS),
            bands: (0..BANDS).map(band).collect(),
            analytic: vec![Complex::ZERO; BANDS * POINTS],
            powers: Box::new([[0.0; BANDS]; STEPS]),
            blocks: 0,
        }
    }

    pub fn next_block(&mut self, audio: &Series<f32>) -> Option<&Powers> {
        let size = self.window.len();
        let end = self.blocks * size / 2 + size * 3 / 4;
        if end > audio.end() {
            return None;
        }
        self.blocks += 1;
        audio.copy_padded(end as isize - size as isize, 0..end, &mut self.fft.time);
        window::apply(&self.window, &mut self.fft.time);
        self.fft.forward();
        for (analytic, (first, gains)) in self.analytic.chunks_mut(POINTS).zip(&self.bands) {
            analytic
                .iter_mut()
                .zip(self.fft.bins[*first..].iter().zip(gains))
                .for_each(|(place, (bin, gain))| *place = bin * gain);
        }
        self.inverse.process(&mut self.analytic);
        for (band, analytic) in self.analytic.chunks(POINTS).enumerate() {
            self.powers
                .iter_mut()
                .zip(&analytic[POINTS / 4..])
                .for_each(|(step, value)| step[band] = value.norm_sqr());
        }
        Some(&self.powers)
    }
}
