//! Descriptors of each event's energy envelope (Kazazis 2014, section 2.2.4; Peeters et al. 2011).

use std::f32::consts::TAU;
use std::ops::{Range, RangeInclusive};

use crate::analysis::Measure::{self, *};
use crate::analysis::features::attack::{THRESHOLDS, weakest_effort};
use crate::analysis::features::level::unread;
use crate::analysis::features::onsets::LEAD;
use crate::analysis::span::Span;
use crate::analysis::track::{CAPACITY, Track};
use crate::analysis::{RATE_HZ, Reading};
use crate::dsp::fft::Fft;
use crate::dsp::hilbert::Hilbert;
use crate::dsp::series::Series;
use crate::dsp::{peaks, simd, stats, window};

const MEASURES: [Measure; 7] = [
    LogAttackTime,
    AttackSlope,
    DecreaseSlope,
    TemporalCentroid,
    EffectiveDuration,
    ModulationFrequency,
    ModulationDepth,
];

const ANALYTIC_STEP: usize = 64;
pub const STEP_SECONDS: f32 = ANALYTIC_STEP as f32 / RATE_HZ;
/// 20 ms of Hann smoothing takes out the beating of harmonics, down to a pitch of about 80 Hz.
pub const SMOOTHING: usize = 14;

// Shares of the event's peak.
const SOUNDING: f32 = 0.4;
const CENTROID_FLOOR: f32 = 0.15;
const RELEASED: f32 = 0.04;

const MODULATION_HZ: RangeInclusive<f32> = 1.0..=20.0;
const MIN_MODULATION_SECONDS: f32 = 0.5;
/// A shallower modulation has no frequency worth telling.
const MIN_MODULATION_DEPTH: f32 = 0.005;
/// Modulation is sought in every so many steps.
const MODULATION_STRIDE: usize = 6;
const MODULATION_SIZE: usize = 2048;

/// The magnitude of the analytic signal.
pub struct AnalyticTrack {
    hilbert: Hilbert,
    magnitudes: Series<f32>,
}

impl AnalyticTrack {
    pub fn new() -> Self {
        Self {
            hilbert: Hilbert::default(),
            magnitudes: Series::with_capacity(CAPACITY / ANALYTIC_STEP),
        }
    }
}

impl Track for AnalyticTrack {
    fn advance(&mut self, audio: &Series<f32>, finished: bool) {
        unread(audio, self.magnitudes.end(), ANALYTIC_STEP, finished)
            .for_each(|step| self.magnitudes.push(self.hilbert.mean_magnitude(step)));
    }

    fn forget_before(&mut self, position: usize) {
        self.magnitudes.forget_before(position / ANALYTIC_STEP);
    }
}

/// An envelope's way from its foot to its peak. Places are in steps.
pub struct Rise {
    low: f32,
    top: usize,
    /// The brisk part of it, carried on at its own slope to the full height.
    pub seconds: f32,
    start: f32,
    /// Where that part lies, and how far it climbs.
    pub(super) brisk: Range<f32>,
    pub(super) climb: f32,
}

impl Rise {
    pub fn of(envelope: &[f32]) -> Option<Self> {
        let top = stats::first_max(envelope);
        let foot = stats::last_min(&envelope[..top]);
        let low = *envelope.get(foot)?;
        let tenth = (envelope[top] - low) / (THRESHOLDS + 1) as f32;
        let crossings: [f32; THRESHOLDS] = std::array::from_fn(|index| {
            rising_crossing(envelope, foot, low + tenth * (index + 1) as f32)
        });
        let (from, to) = weakest_effort(&crossings);
        let steps_per_tenth = (crossings[to] - crossings[from]) / (to - from) as f32;
        let seconds = steps_per_tenth * (THRESHOLDS + 1) as f32 * STEP_SECONDS;
        let start = crossings[from] - steps_per_tenth * (from + 1) as f32;
        let (brisk, climb) = (crossings[from]..crossings[to], tenth * (to - from) as f32);
        (seconds > 0.0).then_some(Self { low, top, seconds, start, brisk, climb })
    }
}

pub struct EnvelopeReader {
    smoothing: Vec<f32>,
    fft: Fft,
}

impl EnvelopeReader {
    pub fn new() -> Self {
        Self { smoothing: window::hann(SMOOTHING), fft: Fft::new(MODULATION_SIZE) }
    }

    /// `events` count from [`LEAD`] samples before the span.
    pub fn read(
        &mut self,
        span: &Span,
        track: &AnalyticTrack,
        events: &[Range<usize>],
        with_release: bool,
        reading: &mut Reading,
    ) {
        let (first, lead) =
            (span.start / ANALYTIC_STEP, (LEAD / ANALYTIC_STEP + SMOOTHING / 2) as isize);
        let mut padded = vec![0.0; (span.end - span.start + LEAD) / ANALYTIC_STEP + 2 * SMOOTHING];
        track.magnitudes.copy_padded(
            first as isize - lead,
            first..span.end.div_ceil(ANALYTIC_STEP),
            &mut padded,
        );
        let envelope: Vec<f32> =
            padded.windows(SMOOTHING).map(|around| simd::dot(around, &self.smoothing)).collect();
        let last = events.len() - 1;
        let steps = |(index, event): (usize, &Range<usize>)| {
            event.start / ANALYTIC_STEP..if index == last {
                envelope.len()
            } else {
                event.end / ANALYTIC_STEP
            }
        };
        let envelopes = || events.iter().enumerate().filter_map(|event| envelope.get(steps(event)));
        reading.summarize(MEASURES, envelopes().filter_map(|one| self.describe(one)));
        if with_release {
            reading.summarize(
                [ReleaseTime],
                envelopes().filter_map(|one| Some([release_seconds(one)?])),
            );
        }
    }

    fn describe(&mut self, envelope: &[f32]) -> Option<[f32; MEASURES.len()]> {
        let Rise { low, top, seconds: attack_seconds, start, brisk, .. } = Rise::of(envelope)?;
        let peak = envelope[top];
        let above = |share: f32| {
            Some(
                envelope.iter().position(|&level| level > share * peak)?
                    ..envelope.iter().rposition(|&level| level > share * peak)? + 1,
            )
        };
        let (sounding, body) = (above(SOUNDING)?, above(CENTROID_FLOOR)?);
        let centroid = stats::weighted_mean(body.map(|step| (step as f32, envelope[step])))?;
        let duration = envelope.iter().filter(|&&level| level > SOUNDING * peak).count();
        // The smoothing rounds off the peak, and any abrupt end.
        let clear_of_edges = |from: usize| {
            let steps = from + SMOOTHING / 2..sounding.end.saturating_sub(SMOOTHING / 2);
            envelope.get(steps).filter(|levels| levels.len() > 1)
        };
        let fall =
            clear_of_edges(top).unwrap_or(&envelope[top..envelope.len().min(sounding.end + 1)]);
        let (modulation_hz, modulation_depth) = clear_of_edges(brisk.end as usize)
            .and_then(|sustain| self.modulation(sustain))
            .unwrap_or((f32::NAN, f32::NAN));
        Some([
            attack_seconds.log10(),
            (1.0 - low / peak) / attack_seconds,
            log_slope(fall, peak, |_| 1.0) / STEP_SECONDS,
            (centroid - start) * STEP_SECONDS,
            duration as f32 * STEP_SECONDS,
            modulation_hz,
            modulation_depth,
        ])
    }

    /// The strongest ripple on `sustain`, as its rate and its share of the level.
    fn modulation(&mut self, sustain: &[f32]) -> Option<(f32, f32)> {
        let levels: Vec<f32> =
            sustain.iter().copied().step_by(MODULATION_STRIDE).take(MODULATION_SIZE / 2).collect();
        let step_seconds = STEP_SECONDS * MODULATION_STRIDE as f32;
        if levels.len() as f32 * step_seconds < MIN_MODULATION_SECONDS {
            return None;
        }
        let taper = window::hann(levels.len());
        let slope = log_slope(&levels, simd::max(&levels), |index| taper[index]);
        let mut ripple: Vec<f32> = levels
            .iter()
            .zip(0u16..)
            .map(|(level, index)| level * (-slope * f32::from(index)).exp())
            .collect();
        let mean = simd::dot(&ripple, &taper) / simd::sum(&taper);
        ripple.iter_mut().for_each(|level| *level = *level / mean - 1.0);
        let mut magnitudes = vec![0.0; MODULATION_SIZE / 2];
        self.fft.magnitudes_of(&ripple, &taper, &mut magnitudes);

        let bin_hz = 1.0 / (step_seconds * MODULATION_SIZE as f32);
        let bins =
            (MODULATION_HZ.start() / bin_hz) as usize..(MODULATION_HZ.end() / bin_hz) as usize;
        let is_top = |&bin: &usize| {
            magnitudes[bin] > magnitudes[bin - 1] && magnitudes[bin] >= magnitudes[bin + 1]
        };
        let (bin, height) = peaks::refine(
            &magnitudes,
            bins.filter(is_top).max_by(|&a, &b| magnitudes[a].total_cmp(&magnitudes[b]))?,
        );
        let hz = bin * bin_hz;
        let passed = |(weight, index): (&f32, i16)| {
            weight * (TAU * hz * STEP_SECONDS * f32::from(index)).cos()
        };
        let smoothing_gain =
            self.smoothing.iter().zip(-(SMOOTHING as i16) / 2..).map(passed).sum::<f32>()
                / simd::sum(&self.smoothing);
        let depth = 2.0 * height / simd::sum(&taper) / smoothing_gain;
        Some((if depth < MIN_MODULATION_DEPTH { f32::NAN } else { hz }, depth))
    }
}

/// `None` if the next event comes before it has died away.
fn release_seconds(envelope: &[f32]) -> Option<f32> {
    let peak = stats::max(envelope.iter().copied())?;
    let start = envelope.iter().rposition(|&level| level > SOUNDING * peak)?;
    let steps = envelope[start..].iter().position(|&level| level <= RELEASED * peak)?;
    Some((steps - 1) as f32 * STEP_SECONDS)
}

/// Where `envelope` first reaches `level` after `from`, between steps.
fn rising_crossing(envelope: &[f32], from: usize, level: f32) -> f32 {
    let pairs = envelope[from..].windows(2).zip(from..);
    pairs
        .into_iter()
        .find(|(pair, _)| pair[1] >= level)
        .map_or(f32::NAN, |(pair, step)| step as f32 + (level - pair[0]) / (pair[1] - pair[0]))
}

/// The slope of a line through the natural logarithm of `levels`, per step.
fn log_slope(levels: &[f32], peak: f32, weight: impl Fn(usize) -> f32) -> f32 {
    stats::slope(
        levels
            .iter()
            .enumerate()
            .map(|(index, level)| (index as f32, (level / peak).max(1e-3).ln(), weight(index))),
    )
}
