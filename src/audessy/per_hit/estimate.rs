//! Models a whole hit from its start.
//!
//! Each feature of the published models is estimated by a sum over the start, where the models use
//! thresholds, so that two like hits get like values.

use std::array::from_fn;

use super::attack::attack_seconds;
use crate::analysis::RATE_HZ;
use crate::analysis::attributes::hardness;
use crate::analysis::features::third_octave::BLOCK;
use crate::audessy::HARDNESS;
use crate::audessy::model::air::ROUNDED_BANDS;
use crate::audessy::model::attributes::AttributeFormulas;
use crate::audessy::model::correction::Correction;
use crate::audessy::model::descriptors::FrameReducer;
use crate::audessy::model::grid::{NODES, PerNode, Place, bins_hz, k_weights, node_hz, product};
use crate::audessy::model::{MODEL_POWER, SourceModel, Spectra, Transience};
use crate::audessy::processor::attacks::{AttackDetector, Moments};
use crate::audessy::processor::bands::{BANDS, PerBand, band_of};
use crate::audessy::processor::regions::Detector;
use crate::audessy::solver::Hit;
use crate::audessy::{ATTRIBUTES, MODELLED};
use crate::dsp::channels::mix_down;
use crate::dsp::fft::{self, Fft};
use crate::dsp::smooth::{Ramp, ramp};
use crate::dsp::{fast, simd, stats};

/// What is seen of a hit, and as much before it, starts this long before its onset.
pub const LEAD_SECONDS: f32 = 0.002;
pub const SEEN_SECONDS: f32 = 0.04;
/// The head of a hit gives way to its body between these times.
const HEAD_END_SECONDS: [f32; 2] = [0.010, 0.022];
/// The body fades out between these times.
const BODY_END_SECONDS: [f32; 2] = [0.028, SEEN_SECONDS];
/// The models read a hit's loudness over this long, and its spectrum mostly from the first block.
const LOUDNESS_SECONDS: f32 = 0.4;
const BLOCK_SECONDS: f32 = BLOCK as f32 / RATE_HZ;
/// A steady sound's energy over what the head's and the body's windows keep of it together.
const WINDOW_LOSS: f32 = 1.42;
/// A steady sound's energy over what the body's window keeps of it.
const BODY_LOSS: f32 = 2.7;

// These were chosen to bring the estimated features to the published model's, on recorded hits.
/// What the windows lose of the head and of the body is made up by these.
const HEAD_GAIN: f32 = 1.2;
const BODY_GAIN: f32 = 1.5;
/// The head's weight, when a node's sustain is estimated as the body's share of its energy.
const HEAD_WEIGHT: f32 = 3.0;
/// Low nodes ring for longer, by up to 130%.
const LOW_RING: f32 = 1.3;
/// How low a node counts as, by its frequency.
const LOW_HZ: Ramp = Ramp { zero_at: 550.0, one_at: 180.0 };
/// The tail energy of a node that does not decay, in multiples of the body window: in the first
/// block, and in the whole hit.
const BODIES_IN_BLOCK: f32 = 6.0;
const BODIES_IN_HIT: f32 = 16.0;
/// The later blocks hold at least this share of the first.
const LATE_FLOOR: f32 = 0.1;
const PERCUSSIVE_SCALE: f32 = 1.7;
const TONAL_FLATNESS: f32 = 0.01;
const PERCUSSIVE_DECADES: f32 = 1.08;
/// The share of a rise from silence that falls in its steepest frame.
const STEEPEST_SHARE: f32 = 0.63;
/// A hit's hardness moves this much further than its spectral features alone say.
const HARDNESS_SCALE: f32 = 1.4;

/// The attack detector's mean output over the head and the body of a hit from silence.
const ATTACK_STRENGTHS: [f32; 2] = [0.95, 0.55];

/// The model tells percussive sound from tones by a median over this width.
const MEDIAN_HZ: f32 = 670.0;

/// How far a band belongs to the hit rather than to an earlier ring, by how much the hit raises it.
const NEW_DB: Ramp = Ramp { zero_at: 2.0, one_at: 6.0 };
/// How audible a ring is, by its level against the hit.
const HEARD_DB: Ramp = Ramp { zero_at: -42.0, one_at: -34.0 };

/// From this band up, 2 kHz, a ring also counts in the bands beside it, at this share: their gains
/// would reach it through their skirts.
pub const FIRST_CYMBAL_BAND: usize = 7;
const SKIRT_SHARE: f32 = 0.3;

pub struct HitEstimate {
    /// Its hardness is of the spectral features alone, and lacks the `temporal_points`.
    pub model: SourceModel,
    pub temporal_points: f32,
    pub hit: Hit,
}

/// The energy under one of the windows.
struct Part {
    nodes: PerNode,
    bands: PerBand,
}

pub struct HitEstimator {
    sample_rate: f32,
    typical: SourceModel,
    fft: Fft,
    /// For what came before, the head and the body. Each is scaled to give energies.
    windows: [Vec<f32>; 3],
    bins: Vec<(Place, usize)>,
    k_weights: PerNode,
    magnitudes: Vec<f32>,
    mono: Vec<f32>,
    reducer: FrameReducer,
}

impl HitEstimator {
    pub fn new(sample_rate: f64) -> Self {
        let rate = sample_rate as f32;
        let seen = ((SEEN_SECONDS * rate) as usize).max(1);
        let size = fft::fast_size(seen + seen / 8);
        let fade = |time: f32, [from, to]: [f32; 2]| {
            (ramp(time, from, to) * std::f32::consts::FRAC_PI_2).sin()
        };
        let fade_out = |time: f32, [from, to]: [f32; 2]| fade(time, [to, from]);
        let window = |weight: &dyn Fn(f32) -> f32| {
            let scale = (2.0 / (size as f32 * rate)).sqrt();
            (0..seen).map(|frame| scale * weight(frame as f32 / rate)).collect()
        };
        let bins: Vec<_> = bins_hz(size, rate).map(|hz| (Place::of(hz), band_of(hz))).collect();
        Self {
            sample_rate: rate,
            typical: SourceModel::typical(),
            fft: Fft::new(size),
            windows: [
                window(&|time| {
                    (std::f32::consts::PI * time / SEEN_SECONDS).sin().powi(2) * (8f32 / 3.0).sqrt()
                }),
                window(&|time| {
                    fade(time, [0.0, LEAD_SECONDS]).powi(2)
                        * fade_out(time, HEAD_END_SECONDS).powi(2)
                }),
                window(&|time| {
                    fade(time, HEAD_END_SECONDS).powi(2) * fade_out(time, BODY_END_SECONDS).powi(2)
                }),
            ],
            k_weights: k_weights(),
            magnitudes: vec![0.0; bins.len()],
            bins,
            mono: vec![0.0; 2 * seen],
            reducer: FrameReducer::new(sample_rate),
        }
    }

    /// The frames that it needs of each channel: as many before the hit's lead as from there on.
    pub fn frames(&self) -> usize {
        self.mono.len()
    }

    /// The sum of the channels of the last hit, with as much before it.
    pub fn mono(&self) -> &[f32] {
        &self.mono
    }

    /// `None` if the hit is silent.
    pub fn estimate(
        &mut self,
        channels: &[Vec<f32>],
        wanted: [bool; MODELLED],
        formulas: &AttributeFormulas,
    ) -> Option<HitEstimate> {
        let len = self.mono.len();
        mix_down(channels.iter().map(|channel| &channel[channel.len() - len..]), &mut self.mono);
        let [before, head, body] = [0, 1, 2].map(|part| self.energies(part));
        let flatness = self.flatness();
        let peak = simd::peak(&self.mono[len / 2..]);

        // The faster a node has fallen from head to body, the less of it is still to come.
        let lasting: PerNode = from_fn(|node| {
            let near = node.saturating_sub(1)..NODES.min(node + 2);
            let [head, body] = [&head, &body].map(|part| simd::sum(&part.nodes[near.clone()]));
            let lowness = LOW_HZ.of(node_hz(node));
            body / (body + HEAD_WEIGHT * head + 1e-30) * (1.0 + LOW_RING * lowness)
        });
        let with = |more_bodies: f32| -> PerNode {
            from_fn(|node| {
                HEAD_GAIN * head.nodes[node]
                    + body.nodes[node] * (BODY_GAIN + more_bodies * lasting[node])
            })
        };
        let (whole, first_block) = (with(BODIES_IN_HIT), with(BODIES_IN_BLOCK));
        let loudness = simd::dot(&whole, &self.k_weights) / LOUDNESS_SECONDS;
        if loudness < 1e-20 {
            return None;
        }
        // As the models do, it is turned down further if its peak would pass full scale.
        let gain = (MODEL_POWER / loudness).min(peak.powi(-2));
        let block = first_block.map(|energy| gain * energy / BLOCK_SECONDS);
        let later: PerNode =
            from_fn(|node| gain * (whole[node] - first_block[node]) / BLOCK_SECONDS);
        let mut model = SourceModel {
            spectra: Spectra {
                layers: [block, block, from_fn(|node| later[node] + LATE_FLOOR * block[node])],
                onsets: block,
                loudness: product(&whole, &self.k_weights).map(|energy| gain * energy),
                peaks: head.nodes.map(|energy| gain * energy),
            },
            ..self.typical
        };
        let points = formulas.evaluate(&model.spectra, &[1.0; NODES], [true; ATTRIBUTES]);
        let body_share = simd::sum(&body.nodes) / simd::sum(&with(0.0));
        let percussive_ratio = percussive_ratio(flatness, body_share);
        let onset_strength = onset_strength(&block);
        let attack_seconds = attack_seconds(&self.mono[len / 2..], self.sample_rate);
        let temporal_points =
            hardness::temporal_part(percussive_ratio, onset_strength, attack_seconds);
        model.corrections[HARDNESS] = Correction::scaling(HARDNESS_SCALE);
        model.values[..ATTRIBUTES]
            .copy_from_slice(&points.map(|points| points.is_finite().then_some(points)));
        if wanted[ATTRIBUTES..].contains(&true) {
            model.shape = self.reducer.reduce(channels).0;
            let values = model.shape.descriptors(&[1.0; NODES]).map(|value| value as f32);
            model.values[ATTRIBUTES..]
                .copy_from_slice(&values.map(|value| value.is_finite().then_some(value)));
        }

        let earlier: PerBand = from_fn(|band| {
            let beside = &before.bands
                [band.saturating_sub(1).max(FIRST_CYMBAL_BAND.min(band))..BANDS.min(band + 2)];
            before.bands[band]
                .max(f32::from(band >= FIRST_CYMBAL_BAND) * SKIRT_SHARE * simd::max(beside))
        });
        // A click is over within the head, so only the body shows what the hit will go on to hold.
        let now: PerBand = from_fn(|band| WINDOW_LOSS * (head.bands[band] + body.bands[band]));
        let novelty = |now: PerBand| -> PerBand {
            from_fn(|band| NEW_DB.of(fast::power_db(now[band]) - fast::power_db(earlier[band])))
        };
        let total_db = fast::power_db(simd::sum(&now));
        let heard = earlier.map(|energy| HEARD_DB.of(fast::power_db(energy) - total_db));
        let ringing = |novelty: PerBand| from_fn(|band| (1.0 - novelty[band]) * heard[band]);
        model.lift = novelty(now);
        model.attacks = Some(attacks(&head.nodes, &body.nodes, &whole, &model.lift));
        let ringing_after = ringing(novelty(body.bands.map(|energy| BODY_LOSS * energy)));
        let hit = Hit { peak, ringing_under: ringing(model.lift), ringing_after };
        Some(HitEstimate { model, temporal_points, hit })
    }

    fn energies(&mut self, part: usize) -> Part {
        let start = if part == 0 { 0 } else { self.mono.len() / 2 };
        self.fft.magnitudes_of(&self.mono[start..], &self.windows[part], &mut self.magnitudes);
        let (mut nodes, mut bands) = ([0.0; NODES], [0.0; BANDS]);
        for (&(place, band), magnitude) in self.bins.iter().zip(&self.magnitudes) {
            place.deposit(magnitude * magnitude, &mut nodes);
            bands[band] += magnitude * magnitude;
        }
        Part { nodes, bands }
    }

    /// Of the last spectrum, within stretches as wide as the model's median, weighted by their energy.
    fn flatness(&self) -> f32 {
        let width = (MEDIAN_HZ * self.fft.time.len() as f32 / self.sample_rate).ceil() as usize;
        stats::local_flatness(&self.magnitudes, width)
    }
}

/// What the attack stage will find in a hit, from the energies of its parts and each band's `novelty`.
fn attacks(head: &PerNode, body: &PerNode, whole: &PerNode, novelty: &PerBand) -> Transience {
    let mut moments = Moments::default();
    for node in (0..NODES).filter(|&node| ROUNDED_BANDS.contains(&band_of(node_hz(node)))) {
        let band = band_of(node_hz(node));
        let region = AttackDetector::REGION_OF_BAND[band];
        let [in_head, in_body] = ATTACK_STRENGTHS.map(|strength| strength * novelty[band]);
        moments[0][region] += whole[node];
        for order in 1..3u8 {
            moments[usize::from(order)][region] +=
                HEAD_GAIN * head[node] * in_head.powi(order.into())
                    + BODY_GAIN * body[node] * in_body.powi(order.into());
        }
    }
    Transience::of(&moments)
}

/// A noisy hit is percussive, and so is one that is soon over.
fn percussive_ratio(flatness: f32, body_share: f32) -> f32 {
    PERCUSSIVE_SCALE
        * (flatness + TONAL_FLATNESS).sqrt()
        * 10f32.powf(-PERCUSSIVE_DECADES * body_share)
}

/// The mean level of the model's mel bands over its floor, 80 dB under the highest of them.
fn onset_strength(powers: &PerNode) -> f32 {
    let levels_db: PerNode = from_fn(|node| fast::power_db(powers[node] / node_hz(node)));
    let floor_db = simd::max(&levels_db) - 80.0;
    let mel_widths: PerNode = from_fn(|node| node_hz(node).min(1000.0));
    let rises_db = levels_db.map(|db| (db - floor_db).max(0.0));
    STEEPEST_SHARE * simd::dot(&rises_db, &mel_widths) / simd::sum(&mel_widths)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::{Analyzer, Measure, Options};
    use crate::demo;

    #[test]
    fn the_start_of_a_hit_gives_the_hardness_of_its_whole_at_any_level() {
        let (mut estimator, formulas) = (HitEstimator::new(44_100.0), AttributeFormulas::new());
        let lead = estimator.frames() / 2 + 88;
        for hit in demo::drum_pattern(44_100.0).chunks(22_050).step_by(3) {
            let mut analyzer =
                Analyzer::new(44_100.0, 1, Options::default().measures([Measure::Hardness]))
                    .unwrap();
            analyzer.push(&hit[..8820]);
            let whole = analyzer.finish().integrated.get(Measure::Hardness).unwrap();
            let [loud, quiet] = [1.0, 0.01].map(|gain| {
                let start =
                    std::iter::repeat_n(0.0, lead).chain(hit.iter().map(|sample| gain * sample));
                let channels = [start.take(estimator.frames()).collect()];
                let estimate = estimator.estimate(&channels, [false; MODELLED], &formulas).unwrap();
                estimate.model.values[HARDNESS].unwrap() + estimate.temporal_points
            });
            assert!(
                (loud - whole).abs() < 5.0 && (loud - quiet).abs() < 0.05,
                "{whole} {loud} {quiet}"
            );
        }
    }
}
