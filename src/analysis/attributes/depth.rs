//! Depth (Pearce, Brookes and Mason 2017): low, long sounds with a low fundamental are deep.
//!
//! Its constants and its quirks are those of `timbral_models` 0.4.

use std::sync::LazyLock;

use super::signals::{Signals, triple_gain};
use crate::analysis::features::level::{self, unread};
use crate::analysis::features::onsets::{Contours, between};
use crate::analysis::frames::Frames;
use crate::analysis::span::Span;
use crate::analysis::track::CAPACITY;
use crate::analysis::{RATE_HZ, bin_frequencies, samples};
use crate::dsp::biquad::Biquad;
use crate::dsp::periodogram::Periodogram;
use crate::dsp::series::Series;
use crate::dsp::{median, peaks, simd, stats, window};

const LOW_CENTROID: f32 = -0.004_370_36;
const LOW_SHARE: f32 = 32.8374;
const DURATION: f32 = 4.75086;
const PITCH: f32 = -14.2174;
const SHARE_BY_DURATION: f32 = 3.87823;
const GATED_SHARE_BY_DURATION: f32 = -0.854_483;
const INTERCEPT: f32 = 66.6953;

/// The corners of the low-passes before the share and the centroid.
pub const RATIO_HZ: f64 = 500.0;
pub const CENTROID_HZ: f64 = 2000.0;
pub const SIZE: usize = 4096;
const HOP: usize = SIZE / 4;
/// A frame under this power, with the span's peak at 1, has no lows.
const QUIET_POWER: f32 = 0.001;
/// Spectra are summed over this many frames before they are recorded.
const FRAMES_PER_SUM: usize = 8;
pub const PEAK_CONTRAST: f32 = 0.01;

const RMS_BLOCK: usize = 256;
/// An event has ended at this share of the span's loudest block: -40 dB.
const DECAYED_ENERGY: f32 = 1e-4;
const RELEASE: usize = samples(200);
const LEAD_IN: usize = 512;

pub fn formula(low_centroid_hz: f32, low_share: f32, seconds: f32, pitch_hz: f32) -> f32 {
    let (duration, gate) = (seconds.log10(), low_share.powi(10) / (low_share.powi(10) + 0.2));
    LOW_CENTROID * low_centroid_hz.min(CENTROID_HZ as f32)
        + LOW_SHARE * low_share
        + (DURATION + SHARE_BY_DURATION * low_share + GATED_SHARE_BY_DURATION * gate) * duration
        + PITCH * pitch_hz.log10()
        + INTERCEPT
}

struct Frame {
    power: f32,
    low_share: f32,
    low_centroid_hz: f32,
}

/// Each power is a 16-bit key of its share of the largest. The top of the spectrum is left off where it
/// is far too faint to hold a peak.
struct SpectrumSum {
    largest: f32,
    shares: Vec<i16>,
}

impl SpectrumSum {
    fn of(powers: &[f32]) -> Self {
        let largest = simd::max(powers).max(f32::MIN_POSITIVE);
        let last = powers.iter().rposition(|&power| power > 0.02 * PEAK_CONTRAST * largest);
        let kept = &powers[..last.map_or(0, |last| powers.len().min(last + 2))];
        Self { largest, shares: kept.iter().map(|power| median::key(power / largest)).collect() }
    }
}

/// The low-pass before the centroid, by bin, and the same times the bin's frequency. Above a quarter
/// of the rate it leaves nothing.
static LOW_PASS: LazyLock<[Vec<f32>; 2]> = LazyLock::new(|| {
    let gain = |hz: f32| triple_gain(Biquad::low_pass, CENTROID_HZ, hz.into());
    let frequencies = &bin_frequencies(SIZE)[..SIZE / 4];
    [0, 1].map(|order| frequencies.iter().map(|&hz| gain(hz) * hz.powi(order)).collect())
});

pub struct DepthTrack {
    periodogram: Periodogram,
    frames: Frames<Frame>,
    spectrum_sums: Series<SpectrumSum>,
    open_sum: Vec<f32>,
    peaks: Series<f32>,
    block_powers: Series<f32>,
}

impl DepthTrack {
    pub fn new() -> Self {
        Self {
            periodogram: Periodogram::new(SIZE, window::hamming),
            frames: Frames::new(SIZE, HOP),
            spectrum_sums: Series::with_capacity(CAPACITY / HOP / FRAMES_PER_SUM),
            open_sum: vec![0.0; SIZE / 2 + 1],
            peaks: Series::with_capacity(CAPACITY / level::ENVELOPE_STEP),
            block_powers: Series::with_capacity(CAPACITY / RMS_BLOCK),
        }
    }

    pub fn advance(&mut self, signals: &Signals, finished: bool) {
        let whole = &signals.whole;
        unread(whole, self.peaks.end(), level::ENVELOPE_STEP, finished)
            .for_each(|step| self.peaks.push(simd::peak(step)));
        unread(whole, self.block_powers.end(), RMS_BLOCK, finished)
            .for_each(|block| self.block_powers.push(simd::energy(block) / block.len() as f32));
        self.frames.advance(whole.end(), finished, |range| {
            let low_power = self.periodogram.power(signals.lows.get(range.clone()));
            let spectrum = self.periodogram.spectrum(whole.get(range.clone()));
            self.open_sum.iter_mut().zip(spectrum).for_each(|(sum, power)| *sum += power);
            if (range.start / HOP + 1).is_multiple_of(FRAMES_PER_SUM) {
                self.spectrum_sums.push(SpectrumSum::of(&self.open_sum));
                self.open_sum.fill(0.0);
            }
            let (power, [passed, moment]) = (
                simd::sum(spectrum),
                LOW_PASS.each_ref().map(|weights| simd::dot(spectrum, weights)),
            );
            Frame { power, low_share: low_power / power, low_centroid_hz: moment / passed }
        });
    }

    pub fn forget_before(&mut self, position: usize) {
        self.frames.forget_before(position);
        self.spectrum_sums.forget_before(position / HOP / FRAMES_PER_SUM);
        self.peaks.forget_before(position / level::ENVELOPE_STEP);
        self.block_powers.forget_before(position / RMS_BLOCK);
    }

    /// The arguments of [`formula`].
    pub fn inputs(&self, span: &Span, contours: &Contours) -> Option<[f32; 4]> {
        let peaks = self
            .peaks
            .get(span.start / level::ENVELOPE_STEP..span.end.div_ceil(level::ENVELOPE_STEP));
        let quiet = QUIET_POWER * simd::max(peaks).powi(2);
        let mean =
            |feature: fn(&Frame) -> f32| {
                let frames = self.frames.within(span.range()).iter();
                stats::weighted_mean(frames.map(|frame| {
                    (if frame.power > quiet { feature(frame) } else { 0.0 }, frame.power)
                }))
            };
        let contours = Contours {
            envelope: level::envelope(peaks, simd::max(peaks), RELEASE).collect(),
            strength: contours.strength.clone(),
        };
        let seconds = self.decay_seconds(span, &contours.abrupt().onsets(LEAD_IN))?;
        Some([
            mean(|frame| frame.low_centroid_hz)?,
            mean(|frame| frame.low_share)?,
            seconds,
            self.lowest_peak_hz(span)?,
        ])
    }

    /// The mean time from an event's loudest block until it has died away.
    fn decay_seconds(&self, span: &Span, onsets: &[usize]) -> Option<f32> {
        let powers = self.block_powers.get(span.start / RMS_BLOCK..span.end.div_ceil(RMS_BLOCK));
        let decayed = DECAYED_ENERGY * simd::max(powers);
        let starts: Vec<usize> = if onsets.is_empty() {
            vec![0]
        } else {
            onsets.iter().map(|onset| onset / RMS_BLOCK).collect()
        };
        let blocks = stats::mean(between(&starts, powers.len()).into_iter().filter_map(|event| {
            let event = powers.get(event)?;
            Some(
                event[stats::first_max(event)..]
                    .iter()
                    .take_while(|&&power| power >= decayed)
                    .count() as f32,
            )
        }))?;
        Some(blocks.max(1.0) * RMS_BLOCK as f32 / RATE_HZ)
    }

    fn lowest_peak_hz(&self, span: &Span) -> Option<f32> {
        let nearest_sum =
            |position: usize| (position + HOP * FRAMES_PER_SUM / 2) / (HOP * FRAMES_PER_SUM);
        let is_current = span.end + HOP >= self.frames.next_start();
        let last = if is_current { usize::MAX } else { nearest_sum(span.end) };
        let mut spectrum =
            if is_current { self.open_sum.clone() } else { vec![0.0; self.open_sum.len()] };
        for sum in self.spectrum_sums.get(nearest_sum(span.start)..last) {
            for (total, &share) in spectrum.iter_mut().zip(&sum.shares) {
                *total += sum.largest * median::value(share);
            }
        }
        let lowest = peaks::contrasting(&spectrum, PEAK_CONTRAST * simd::max(&spectrum))
            .into_iter()
            .find(|peak| peak.index > 0)?;
        Some(peaks::refine(&spectrum, lowest.index).0 * RATE_HZ / SIZE as f32)
    }
}
