//! Follow's view of the attributes: their formulas on short spectra, through Attack and Release.

use std::array::from_fn;

use crate::analysis::attributes::hardness;
use crate::audessy::model::Spectra;
use crate::audessy::model::attributes::AttributeFormulas;
use crate::audessy::model::grid::{NODES, PerNode, Place, bins_hz, k_weights};
use crate::audessy::processor::attacks::Moments;
use crate::audessy::{ATTRIBUTES, Direction, HARDNESS, Settings};
use crate::dsp::channels::mix_down;
use crate::dsp::fft::Fft;
use crate::dsp::smooth::{self, Ramp};
use crate::dsp::{fast, simd, window};

/// A frame is so many hops, about 46 ms. A shorter one would flicker with the periods of a bass note.
pub const FRAME_HOPS: usize = 4;
/// The curve's shape rests on at least this much of the source, so that only its depth moves fast.
const RECENT_SECONDS: f32 = 0.6;
/// The Release is so many time constants, in which a value lets go by 86%.
const RELEASE_CONSTANTS: f32 = 2.0;
/// A tail counts for this share of playing in that.
const TAIL_WEIGHT: f32 = 0.003;
/// How far the Attack makes gains stand still over the 3 s of a reading.
pub const SLOW_ATTACK_SECONDS: Ramp = Ramp { zero_at: 0.1, one_at: 1.0 };
/// A frame so much louder than those of the release time ends the release at once. So the hiss of a
/// pause does not dull the next word.
const ENTRY_DB: Ramp = Ramp { zero_at: 12.0, one_at: 24.0 };

/// Third-octave powers of the latest frame.
pub struct FrameSpectrum {
    fft: Fft,
    /// Over the whole frame, and over its later half, in which a change shows sooner.
    windows: [Vec<f32>; 2],
    mono: Vec<f32>,
    magnitudes: Vec<f32>,
    places: Vec<Place>,
}

impl FrameSpectrum {
    pub fn new(sample_rate: f32, hop: usize) -> Self {
        let size = FRAME_HOPS * hop;
        let places: Vec<Place> = bins_hz(size, sample_rate).map(Place::of).collect();
        let window = |len: usize| {
            let weights = window::hann(len).into_iter().map(|weight| 2.0 * weight / len as f32);
            std::iter::repeat_n(0.0, size - len).chain(weights).collect()
        };
        Self {
            fft: Fft::new(size),
            windows: [size, size / 2].map(window),
            mono: vec![0.0; size],
            magnitudes: vec![0.0; places.len()],
            places,
        }
    }

    /// Takes a frame of each channel.
    pub fn of(&mut self, channels: &[Vec<f32>], looks_ahead: bool) -> PerNode {
        let window = &self.windows[usize::from(!looks_ahead)];
        mix_down(channels.iter().map(Vec::as_slice), &mut self.mono);
        let offset = simd::dot(&self.mono, window);
        self.mono.iter_mut().for_each(|sample| *sample -= offset);
        self.fft.magnitudes_of(&self.mono, window, &mut self.magnitudes);
        let mut powers = [0.0; NODES];
        for (place, magnitude) in self.places.iter().zip(&self.magnitudes) {
            place.deposit(magnitude * magnitude, &mut powers);
        }
        powers
    }
}

/// The `wanted` attributes of these spectra, as far as spectra can tell them.
pub fn points(
    spectra: &Spectra,
    wanted: [bool; ATTRIBUTES],
    formulas: &AttributeFormulas,
) -> [Option<f32>; ATTRIBUTES] {
    let mut points = simd::vectorized(
        #[inline(always)]
        || formulas.evaluate(spectra, &[1.0; NODES], wanted),
    );
    points[HARDNESS] += hardness::middling_temporal_part();
    from_fn(|index| Some(points[index]).filter(|points| wanted[index] && points.is_finite()))
}

pub struct Detector {
    pub k_weights: PerNode,
    /// Averaged over the attack, and over the recent playing.
    present: PerNode,
    pub recent: PerNode,
    /// What the attack stage has found in that, and in the hop that is coming in.
    pub attacks: [Moments; 2],
    /// The power of the latest frame, and its mean over the release.
    powers: [f32; 2],
    /// Each attribute's lowest and highest value of late. They let go over the release.
    envelopes: [Option<[f32; 2]>; ATTRIBUTES],
}

impl Detector {
    pub fn new() -> Self {
        let (present, recent) = ([0.0; NODES], [0.0; NODES]);
        Self {
            k_weights: k_weights(),
            present,
            recent,
            attacks: Default::default(),
            powers: [0.0; 2],
            envelopes: [None; _],
        }
    }

    pub fn spectra_of(&self, powers: &PerNode) -> Spectra {
        Spectra::of_one(powers, &self.k_weights)
    }

    /// Takes the `powers` of a frame, `seconds` after the last, and how far it is a `tail`. Gives the
    /// present spectra.
    pub fn add(
        &mut self,
        powers: &PerNode,
        tail: f32,
        seconds: f32,
        attack_seconds: f32,
    ) -> Spectra {
        let share = |time: f32| smooth::share(seconds, time);
        let playing = (1.0 - tail).max(TAIL_WEIGHT);
        let recent_share = playing * share(attack_seconds.max(RECENT_SECONDS));
        smooth::approach_all(&mut self.recent, powers, recent_share);
        let newest = std::mem::take(&mut self.attacks[1]);
        smooth::approach_all(
            self.attacks[0].as_flattened_mut(),
            newest.as_flattened(),
            recent_share,
        );
        self.powers[0] = simd::sum(powers);
        // A slow Attack weighs frames by their power, as a reading does. A fast one must not, or a
        // quiet ess would go unseen behind its vowel.
        let weight = self.powers[0]
            .max(f32::MIN_POSITIVE)
            .powf(SLOW_ATTACK_SECONDS.of(attack_seconds) - 1.0);
        smooth::approach_all(
            &mut self.present,
            &powers.map(|power| power * weight),
            share(attack_seconds),
        );
        self.spectra_of(&self.present)
    }

    /// Takes the present values, `seconds` after the last.
    pub fn hold(&mut self, values: [Option<f32>; ATTRIBUTES], seconds: f32, release_seconds: f32) {
        let ([power, mean], share) =
            (self.powers, smooth::share(seconds, release_seconds / RELEASE_CONSTANTS));
        smooth::approach(&mut self.powers[1], power, share);
        let share = share.max(ENTRY_DB.of(fast::power_db(power) - fast::power_db(mean)));
        for (envelope, value) in self.envelopes.iter_mut().zip(values) {
            *envelope = value.map(|value| {
                let mut ends = envelope.unwrap_or([value; 2]);
                smooth::approach_all(&mut ends, &[value; 2], share);
                [ends[0].min(value), ends[1].max(value)]
            });
        }
    }

    /// The value of attribute `index` that is to be brought to a `threshold`.
    pub fn value(&self, index: usize, threshold: Option<f32>, settings: &Settings) -> Option<f32> {
        let [lowest, highest] = self.envelopes[index]?;
        Some(match (settings.direction, threshold) {
            (_, None) | (Direction::Down, _) => highest,
            (Direction::Up, _) => lowest,
            (Direction::Both, Some(goal)) => highest.max(goal) + lowest.min(goal) - goal,
        })
    }
}
