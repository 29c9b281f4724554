//! The spectrum of the recent past in 24ths of an octave, and how far it is that of a single line.
//!
//! Frames are of one length in time, so it is the same at any sample rate. Each of its parts is short
//! enough for one callback.

use std::ops::Range;

use crate::dsp::fft::{self, Fft};
use crate::dsp::smooth::{self, Ramp};
use crate::dsp::{fast, simd, window};

pub const STEPS_PER_OCTAVE: f32 = 24.0;
pub const STEPS: usize = 170;
const LOWEST_HZ: f32 = 125.0;
const FRAME_SECONDS: f64 = 2048.0 / 44_100.0;
/// Magnitudes are averaged over this long. Powers would remember a strong ring for longer.
const MEMORY_SECONDS: f32 = 0.25;
/// Frames are scaled to one power from this step up, 500 Hz. A drum's ring is plainest in its tail.
const FIRST_WEIGHED: usize = 48;
/// Under this, -140 dBFS, a frame is silent.
const SILENT_POWER: f32 = 1e-14;

/// A line is told by the comb of its magnitudes between these frequencies, for pitches between these.
const COMB_HZ: [f32; 2] = [200.0, 5000.0];
const PITCHES_HZ: [f32; 2] = [79.0, 1260.0];
const COMB_SIZE: usize = 2048;
/// How far a frame is of a line, by its clarity.
const LINE: Ramp = Ramp { zero_at: 0.58, one_at: 0.72 };
/// A frame so clear counts at once, or the start of a note would be taken for a ring.
const SURE_LINE: Ramp = Ramp { zero_at: 0.78, one_at: 0.88 };

pub fn hz_of(step: f32) -> f32 {
    LOWEST_HZ * (step / STEPS_PER_OCTAVE).exp2()
}

/// Means over the recent frames, each from 0 to 1.
#[derive(Clone, Copy)]
pub struct Pitch {
    /// The best correlation of the magnitudes with any comb.
    pub clarity: f32,
    pub line: f32,
}

pub struct RecentSpectrum {
    bin_hz: f32,
    fft: Fft,
    comb_fft: Fft,
    window: Vec<f32>,
    /// Each channel's latest frame, as a ring, and the place of its oldest sample.
    rings: Vec<Vec<f32>>,
    oldest: usize,
    frame: Vec<f32>,
    magnitudes: Vec<f32>,
    /// Summed over the channels that have been transformed.
    powers: Vec<f32>,
    /// The first bin of each step, and the weights of its bins.
    weights: Vec<(usize, Vec<f32>)>,
    steps_hz: [f32; STEPS],
    average: [f32; STEPS],
    /// The frames' mean power, and that times their clarity.
    clarity: [f32; 2],
    /// How far they are of a line.
    line: f32,
}

impl RecentSpectrum {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        let size = fft::fast_size((FRAME_SECONDS * sample_rate) as usize);
        let (bin_hz, steps_hz) =
            (sample_rate as f32 / size as f32, std::array::from_fn(|step| hz_of(step as f32)));
        let bins = ((hz_of(STEPS as f32 + 1.0) / bin_hz) as usize).min(size / 2);
        let triangle = |hz: f32| {
            let (centre, reach) =
                (hz / bin_hz, ((hz * (1.0 / STEPS_PER_OCTAVE).exp2() - hz) / bin_hz).max(1.0));
            let within = ((centre - reach).ceil() as usize).min(bins)
                ..((centre + reach) as usize + 1).min(bins);
            let weights: Vec<f32> =
                within.clone().map(|bin| 1.0 - (bin as f32 - centre).abs() / reach).collect();
            let total = simd::sum(&weights) + f32::MIN_POSITIVE;
            (within.start, weights.iter().map(|weight| weight / total).collect())
        };
        Self {
            bin_hz,
            fft: Fft::new(size),
            comb_fft: Fft::new(COMB_SIZE),
            window: window::hann(size).iter().map(|weight| weight / size as f32).collect(),
            rings: vec![vec![0.0; size]; channels],
            oldest: 0,
            frame: vec![0.0; size],
            magnitudes: vec![0.0; bins],
            powers: vec![0.0; bins],
            weights: steps_hz.into_iter().map(triangle).collect(),
            steps_hz,
            average: [0.0; STEPS],
            clarity: [0.0; 2],
            line: 0.0,
        }
    }

    pub fn reset(&mut self) {
        self.rings.iter_mut().for_each(|ring| ring.fill(0.0));
        self.forget();
    }

    pub fn forget(&mut self) {
        self.powers.fill(0.0);
        (self.average, self.clarity, self.line) = ([0.0; STEPS], [0.0; 2], 0.0);
    }

    /// Takes interleaved frames.
    pub fn listen(&mut self, audio: &[f32]) {
        for frame in audio.chunks_exact(self.rings.len()) {
            self.rings.iter_mut().zip(frame).for_each(|(ring, &sample)| ring[self.oldest] = sample);
            self.oldest = if self.oldest + 1 == self.frame.len() { 0 } else { self.oldest + 1 };
        }
    }

    /// Adds one channel's latest frame to the next spectrum.
    pub fn transform(&mut self, channel: usize) {
        let (newer, older) = self.rings[channel].split_at(self.oldest);
        self.frame[..older.len()].copy_from_slice(older);
        self.frame[older.len()..].copy_from_slice(newer);
        self.fft.magnitudes_of(&self.frame, &self.window, &mut self.magnitudes);
        self.powers.iter_mut().zip(&self.magnitudes).for_each(|(sum, part)| *sum += part * part);
    }

    /// Takes that spectrum into the average, `seconds` after the last.
    pub fn average(&mut self, seconds: f32) {
        let levels: [f32; STEPS] = std::array::from_fn(|step| {
            let (first, weights) = &self.weights[step];
            simd::dot(&self.powers[*first..], weights)
        });
        if simd::sum(&self.powers) < SILENT_POWER {
            return self.forget();
        }
        let total =
            simd::dot(&levels[FIRST_WEIGHED..], &self.steps_hz[FIRST_WEIGHED..]) + SILENT_POWER;
        let (share, clarity) = (smooth::share(seconds, MEMORY_SECONDS), self.clarity());
        smooth::approach_all(&mut self.average, &levels.map(|power| (power / total).sqrt()), share);
        smooth::approach_all(&mut self.clarity, &[total, total * clarity], share);
        smooth::approach(&mut self.line, LINE.of(clarity), share);
        self.line = self.line.max(SURE_LINE.of(clarity));
        self.powers.fill(0.0);
    }

    fn clarity(&mut self) -> f32 {
        let [low, high] = COMB_HZ.map(|hz| ((hz / self.bin_hz) as usize).min(self.powers.len()));
        let magnitude = |bin: usize| if bin < low { 0.0 } else { self.powers[bin].sqrt() };
        self.comb_fft.load((0..high).map(magnitude));
        self.comb_fft.forward();
        let [longest, shortest] =
            PITCHES_HZ.map(|hz| (COMB_SIZE as f32 * self.bin_hz / hz) as usize);
        let lags: Range<usize> = shortest.min(COMB_SIZE / 2)..longest.min(COMB_SIZE / 2);
        let best =
            self.comb_fft.bins[lags].iter().fold(0.0, |best, bin| simd::larger(best, bin.re));
        best / (self.comb_fft.bins[0].re + f32::MIN_POSITIVE)
    }

    pub fn pitch(&self) -> Pitch {
        Pitch { clarity: self.clarity[1] / (self.clarity[0] + f32::MIN_POSITIVE), line: self.line }
    }

    /// Each step's power is averaged with its neighbours'.
    pub fn levels_db(&self) -> [f32; STEPS] {
        std::array::from_fn(|step| {
            let near = &self.average[step.saturating_sub(1)..STEPS.min(step + 2)];
            fast::power_db(simd::energy(near) / near.len() as f32)
        })
    }
}
