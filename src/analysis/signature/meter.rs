//! Takes a signature from a stream, in fixed memory.

use std::array::from_fn;
use std::f32::consts::{LOG10_2, PI};

use super::{BANDS, BROAD, FINE, LOW_BANDS, SLICES, Signature};
use crate::analysis::features::erb::ErbBands;
use crate::analysis::{RATE_HZ, samples};
use crate::dsp::{fast, simd, stats};

const SIZE: usize = 1024;
const HOP: usize = samples(5);
const HOP_SECONDS: f32 = HOP as f32 / RATE_HZ;
/// The envelope and the attack are those of the first 30 s.
const OPENING_FRAMES: usize = samples(30_000) / HOP;
/// A band counts down to this share of its frame's power, -60 dB.
const FLOOR: f32 = 1e-6;
/// The loudness of a tone at about -125 dBFS.
const SILENCE: f32 = 2e-4;
/// The onset is where the loudness first reaches this share of its peak.
const ONSET_SHARE: f32 = 0.3;
/// The ends of the envelope's first and last slice, after the onset.
const SLICE_SECONDS: [f32; 2] = [0.01, 1.6];
/// A frame's weight in the attack falls with this time constant.
const ATTACK_SECONDS: f32 = 0.15;
const LEAST_CENTROID_SECONDS: f32 = 0.005;
const LOW_FLOOR_DB: f32 = -40.0;

struct Frame {
    /// The sum of the bands' amplitudes.
    loudness: f32,
    broad: [f32; BROAD],
}

pub struct SignatureMeter {
    bands: ErbBands,
    /// The cosine transform, without the row that holds the level.
    cosines: [[f32; BANDS]; BANDS - 1],
    pending: Vec<f32>,
    opening: Vec<Frame>,
    /// For each coefficient of the cepstrum, the sums of squared loudness times its powers 0, 1 and 2.
    moments: [[f64; 3]; BANDS - 1],
    low_energies: [f64; LOW_BANDS],
    low_peak: f32,
}

impl SignatureMeter {
    pub fn new() -> Self {
        let cosine = |row: usize, band: usize| {
            let phase = PI * (row + 1) as f32 * (band as f32 + 0.5) / BANDS as f32;
            (2.0 / BANDS as f32).sqrt() * phase.cos()
        };
        Self {
            bands: ErbBands::new(SIZE, BANDS),
            cosines: from_fn(|row| from_fn(|band| cosine(row, band))),
            pending: vec![0.0; SIZE - HOP],
            opening: Vec::new(),
            moments: [[0.0; 3]; _],
            low_energies: [0.0; _],
            low_peak: 0.0,
        }
    }

    /// Takes one channel at the analysis rate, in short blocks.
    pub fn push(&mut self, audio: &[f32]) {
        self.pending.extend(audio);
        while self.pending.len() >= SIZE {
            let powers = self.bands.powers(&self.pending[..SIZE]);
            simd::vectorized(
                #[inline(always)]
                || self.add(&powers),
            );
            self.pending.drain(..HOP);
        }
    }

    #[inline(always)]
    fn add(&mut self, powers: &[f32; BANDS]) {
        let (loudness, total) = (simd::sum(&powers.map(f32::sqrt)), simd::sum(powers).max(1e-30));
        let levels = powers.map(|power| LOG10_2 * fast::log2(power / total + FLOOR));
        let mut cepstrum = [0.0; BANDS - 1];
        for ((value, row), sums) in cepstrum.iter_mut().zip(&self.cosines).zip(&mut self.moments) {
            *value = simd::dot(row, &levels);
            let (weight, value) = (f64::from(loudness).powi(2), f64::from(*value));
            *sums = [sums[0] + weight, sums[1] + weight * value, sums[2] + weight * value * value];
        }
        self.low_energies.iter_mut().zip(powers).for_each(|(sum, &power)| *sum += f64::from(power));
        self.low_peak = self.low_peak.max(simd::sum(&powers[..LOW_BANDS]));
        if self.opening.len() < OPENING_FRAMES && (loudness > SILENCE || !self.opening.is_empty()) {
            self.opening.push(Frame { loudness, broad: from_fn(|index| cepstrum[index]) });
        }
    }

    /// `None` for silence.
    pub fn finish(mut self) -> Option<Signature> {
        self.push(&[0.0; SIZE]);
        let peak = stats::max(self.opening.iter().map(|frame| frame.loudness))?;
        let envelope: Vec<f32> = self.opening.iter().map(|frame| frame.loudness / peak).collect();
        let first = envelope.iter().position(|&level| level >= ONSET_SHARE)?;
        let before = first.checked_sub(1).map_or(0.0, |last| envelope[last]);
        let onset = first as f32 - (envelope[first] - ONSET_SHARE) / (envelope[first] - before);

        let seconds = |frame: usize| (frame as f32 - onset) * HOP_SECONDS;
        let energies = || envelope.iter().map(|level| level * level).enumerate();
        let centroid =
            stats::weighted_mean(energies().map(|(frame, energy)| (seconds(frame), energy)))?;
        let fading = |frame: usize| (-seconds(frame).max(0.0) / ATTACK_SECONDS).exp();
        let weights: Vec<f32> = energies().map(|(frame, energy)| energy * fading(frame)).collect();
        let attack: [f32; BROAD] = from_fn(|index| {
            let values = self.opening.iter().map(|frame| frame.broad[index]);
            stats::weighted_mean(values.zip(weights.iter().copied())).unwrap_or(0.0)
        });
        let means = self.moments.map(|[weight, sum, _]| (sum / weight) as f32);
        let deviations = self.moments.map(|[weight, sum, squares]| {
            (squares / weight - (sum / weight).powi(2)).max(0.0).sqrt() as f32
        });
        let fine_norm = simd::energy(&means[BROAD..]).sqrt().max(f32::MIN_POSITIVE);
        let timbre = [
            &slices(&envelope, onset)[..],
            &means[..BROAD],
            &attack,
            &deviations[..BROAD],
            &[(simd::energy(&envelope) * HOP_SECONDS).log10()],
            &[centroid.max(LEAST_CENTROID_SECONDS).log10()],
            &from_fn::<_, FINE, _>(|index| means[BROAD + index] / fine_norm),
        ];
        let low = self.low_energies.map(|energy| energy as f32);
        Some(Signature {
            timbre: timbre.concat().try_into().ok()?,
            low_db: low.map(|energy| (10.0 * (energy / simd::max(&low)).log10()).max(LOW_FLOOR_DB)),
            low_seconds: simd::sum(&low) / self.low_peak.max(f32::MIN_POSITIVE) * HOP_SECONDS,
        })
    }
}

/// The mean of `envelope` over slices that grow by one ratio. The `onset` is in frames.
fn slices(envelope: &[f32], onset: f32) -> [f32; SLICES] {
    let [first, last] = SLICE_SECONDS.map(|seconds| seconds / HOP_SECONDS);
    let end =
        |slice: usize| onset + first * (last / first).powf(slice as f32 / (SLICES - 1) as f32);
    from_fn(|slice| {
        let (from, to) = (slice.checked_sub(1).map_or(onset, end), end(slice));
        let overlap = |frame: usize| (to.min(frame as f32 + 1.0) - from.max(frame as f32)).max(0.0);
        envelope.iter().enumerate().map(|(frame, level)| level * overlap(frame)).sum::<f32>()
            / (to - from)
    })
}
