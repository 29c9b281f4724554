//! Hardness (Pearce, Brookes and Mason 2019): a linear model of six logarithmic features.
//!
//! Its constants and its quirks are those of `timbral_models` 0.4.

use std::ops::Range;

use crate::analysis::attributes::block_loudness::BlockLoudness;
use crate::analysis::features::attack::{Attack, AttackCentroid};
use crate::analysis::features::bandwidth::{self, BandwidthMeter, BandwidthTrack};
use crate::analysis::features::level::{ENVELOPE_STEP, running_envelope};
use crate::analysis::features::onsets::{Contours, LEAD};
use crate::analysis::features::percussive::{self, PercussiveTrack};
use crate::analysis::features::third_octave::{BLOCK, Block, Filterbank};
use crate::analysis::span::Span;
use crate::analysis::{Measure, RATE_HZ, Reading};
use crate::dsp::stats::Mean;

/// Points for each decade of a feature.
pub const COEFFICIENTS: [(Measure, f32); 6] = [
    (Measure::MaxBandwidth, 12.0798),
    (Measure::AttackCentroid, 18.5210),
    (Measure::MidbandLevel, 14.1399),
    (Measure::PercussiveRatio, 5.56769),
    (Measure::OnsetStrength, 3.93468),
    (Measure::AttackTime, -4.32689),
];
const INTERCEPT: f32 = -85.6035;

/// A middling sound, of hardness 50, against which the features' contributions are told.
const MIDDLING: Features = Features {
    bandwidth_hz: 6000.0,
    centroid_hz: 1600.0,
    midband_level: 28.7,
    percussive_ratio: 0.3,
    onset_strength: 12.0,
    attack_seconds: 0.01,
};

// The model's own limits.
pub const NARROW_BANDWIDTH_HZ: f32 = 512.0;
const MIN_CENTROID_HZ: f32 = 200.0;
// Ours, far below any recording. They keep the logarithms of pure tones finite.
const MIN_MIDBAND_LEVEL: f32 = 0.1;
const MIN_PERCUSSIVE_RATIO: f32 = 1e-3;
const MIN_ONSET_STRENGTH: f32 = 0.1;

pub struct Features {
    bandwidth_hz: f32,
    centroid_hz: f32,
    midband_level: f32,
    percussive_ratio: f32,
    onset_strength: f32,
    attack_seconds: f32,
}

impl Features {
    /// In the order of [`COEFFICIENTS`].
    fn logarithms(&self) -> [f32; 6] {
        [
            if self.bandwidth_hz > NARROW_BANDWIDTH_HZ {
                self.bandwidth_hz
            } else {
                RATE_HZ / NARROW_BANDWIDTH_HZ
            },
            self.centroid_hz.max(MIN_CENTROID_HZ),
            self.midband_level.max(MIN_MIDBAND_LEVEL),
            self.percussive_ratio.max(MIN_PERCUSSIVE_RATIO),
            self.onset_strength.max(MIN_ONSET_STRENGTH),
            self.attack_seconds,
        ]
        .map(f32::log10)
    }

    pub fn write(&self, reading: &mut Reading) {
        let mut hardness = INTERCEPT;
        for ((feature, coefficient), value) in COEFFICIENTS.into_iter().zip(self.logarithms()) {
            reading.set(feature, value);
            hardness += coefficient * value;
        }
        reading.set(Measure::Hardness, hardness);
    }
}

/// The points that come from the three features that a fixed filter can move.
pub fn spectral_part(bandwidth_hz: f32, centroid_hz: f32, midband_level: f32) -> f32 {
    COEFFICIENTS
        .iter()
        .zip([bandwidth_hz, centroid_hz, midband_level.max(MIN_MIDBAND_LEVEL)])
        .map(|((_, coefficient), value)| coefficient * value.log10())
        .sum()
}

/// The rest of the score.
pub fn temporal_part(percussive_ratio: f32, onset_strength: f32, attack_seconds: f32) -> f32 {
    let values = [
        percussive_ratio.max(MIN_PERCUSSIVE_RATIO),
        onset_strength.max(MIN_ONSET_STRENGTH),
        attack_seconds,
    ];
    let terms = COEFFICIENTS[3..]
        .iter()
        .zip(values)
        .map(|((_, coefficient), value)| coefficient * value.log10());
    INTERCEPT + terms.sum::<f32>()
}

/// That of a middling sound.
pub fn middling_temporal_part() -> f32 {
    temporal_part(MIDDLING.percussive_ratio, MIDDLING.onset_strength, MIDDLING.attack_seconds)
}

/// The points by which each feature makes `reading` harder than 50.
pub fn contributions(reading: &Reading) -> [(Measure, Option<f32>); 6] {
    let middling = MIDDLING.logarithms();
    std::array::from_fn(|index| {
        let (feature, coefficient) = COEFFICIENTS[index];
        (feature, reading.get(feature).map(|value| coefficient * (value - middling[index])))
    })
}

pub struct HardnessReader {
    bandwidth: BandwidthMeter,
    filterbank: Filterbank,
}

impl HardnessReader {
    pub fn new() -> Self {
        Self { bandwidth: BandwidthMeter::new(), filterbank: Filterbank::new() }
    }

    /// The features of `span` as a sound of its own, averaged over its `events`. Those and the
    /// `contours` start with [`LEAD`] samples of silence.
    pub fn clip(
        &mut self,
        span: &Span,
        contours: &Contours,
        events: &[Range<usize>],
        midband_level: f32,
        (bandwidth_track, percussive_track): (&BandwidthTrack, &PercussiveTrack),
    ) -> Option<Features> {
        let bandwidths = self.bandwidth.clip_contour(span, bandwidth_track);
        let (audio, mut attack_centroid) = (span.audio(), AttackCentroid::new());

        let [mut bandwidth, mut centroid, mut strength, mut log_attack] = [Mean::default(); 4];
        for event in events.iter().cloned() {
            let silence = LEAD.saturating_sub(event.start);
            let [start, end] =
                [event.start, event.end].map(|at| at.saturating_sub(LEAD).min(audio.len()));
            let attack = Attack::measure(
                &contours.envelope[event.start / ENVELOPE_STEP..event.end / ENVELOPE_STEP],
                silence,
                &audio[start..end],
            );
            log_attack.add(attack.seconds.log10(), 1.0);
            if let Some(hz) = attack_centroid
                .measure_hz(&audio[(start + attack.start).saturating_sub(silence).min(end)..end])
            {
                centroid.add(hz, 1.0);
            }
            let peak_strength = contours.peak_strength(event);
            strength.add(peak_strength, 1.0);
            let last_frame =
                if end == audio.len() { bandwidths.len() } else { end / bandwidth::HOP };
            let contour = bandwidths.get(start / bandwidth::HOP..last_frame.min(bandwidths.len()));
            if let Some(hz) = contour.and_then(bandwidth::event_maximum_hz) {
                bandwidth.add(hz, peak_strength);
            }
        }
        Some(Features {
            bandwidth_hz: bandwidth.get().unwrap_or(0.0),
            centroid_hz: centroid.get().unwrap_or(0.0),
            midband_level,
            percussive_ratio: percussive_track.ratio(span.range())?,
            onset_strength: strength.get()?,
            attack_seconds: 10f32.powf(log_attack.get()?),
        })
    }

    /// The features of the one event that fills `span`. Its bandwidth and attack are read with the
    /// sound before it in place.
    pub fn hit(
        &mut self,
        span: &Span,
        onset_strength: f32,
        loudness: &BlockLoudness,
        bandwidth_track: &BandwidthTrack,
    ) -> Option<Features> {
        let (audio, mut centroid) = (span.audio(), AttackCentroid::new());
        let lead = if span.start == 0 { ENVELOPE_STEP } else { 0 };
        let envelope = [
            vec![0.0; lead / ENVELOPE_STEP],
            running_envelope(span.recorded, span.range(), span.peak),
        ]
        .concat();
        let attack = Attack::measure(&envelope, lead, audio);
        let from_attack = audio.get(attack.start.saturating_sub(lead)..)?;
        let blocks: Vec<Block> =
            from_attack.chunks(BLOCK).map(|block| self.filterbank.measure(block)).collect();
        Some(Features {
            bandwidth_hz: bandwidth_track.widest_hz(span),
            centroid_hz: centroid.measure_hz(from_attack).or_else(|| centroid.measure_hz(audio))?,
            midband_level: loudness.midband(&blocks, span.gain)?,
            percussive_ratio: percussive::ratio_alone(from_attack)
                .or_else(|| percussive::ratio_alone(audio))?,
            onset_strength,
            attack_seconds: attack.seconds,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn contributions_add_up_to_the_distance_from_50() {
        let mut reading = Reading::default();
        Features { bandwidth_hz: 15_000.0, attack_seconds: 0.05, ..MIDDLING }.write(&mut reading);
        let total: f32 = contributions(&reading).iter().filter_map(|(_, points)| *points).sum();
        assert!((50.0 + total - reading.get(Measure::Hardness).unwrap()).abs() < 0.05);
    }
}
