//! Variation is a property of the gains' movement, not of one frame's, so it is met outside the
//! solver: less by holding each harmonic nearer its recent share, and more by a slow shimmer.

use std::f32::consts::{LN_10, PI, TAU};

use crate::analysis::Measure;
use crate::analysis::descriptors::shape;
use crate::analysis::partials::harmonics::COUNT;
use crate::audessy::axis::Axis;
use crate::audessy::guidance::TickReport;
use crate::audessy::stage::Moment;
use crate::dsp::fft::Complex;
use crate::dsp::{simd, smooth};

const AXIS_SECONDS: f32 = 0.025;
const STEADY_SECONDS: f32 = 0.3;
const MAX_STEADYING_DB: f32 = 12.0;
const SHIMMER_HZ: f32 = 5.0;
/// What the meter's 100 ms frames leave of a shimmer at that rate.
const SHIMMER_SEEN: f32 = 0.881;
const MAX_SHIMMER: f32 = 0.7;
/// Neighbouring harmonics shimmer the golden angle apart, so that no two move together.
const SHIMMER_STEP: f32 = 2.399_963;

#[derive(Default)]
pub struct Variation {
    pub gains_db: [f32; COUNT],
    latest: [f32; COUNT],
    steady: [f32; COUNT],
    hops: f32,
    hop_seconds: f32,
    /// The mean logarithm of the source's variation, which is near that of its median.
    mean_log: f32,
    phase: f32,
    /// How much of the source's movement is taken out, and the shimmer's depth.
    depths: [f32; 2],
}

impl Variation {
    pub fn forget(&mut self) {
        self.hops = 0.0;
    }

    /// Takes the shares of a frame's harmonics.
    pub fn follow(&mut self, shares: &[f32; COUNT], hop_seconds: f32) {
        (self.hops, self.hop_seconds) = (self.hops + 1.0, hop_seconds);
        let share = smooth::share(hop_seconds, STEADY_SECONDS);
        if self.hops > 1.0 {
            let variation =
                shape::variation(&self.latest, shares) * (AXIS_SECONDS / hop_seconds).powi(2);
            smooth::approach(
                &mut self.mean_log,
                (variation + 1e-10).ln(),
                share.max(1.0 / (self.hops - 1.0)),
            );
        }
        smooth::approach_all(&mut self.steady, shares, share.max(1.0 / self.hops));
        self.latest = *shares;
        self.phase = (self.phase + TAU * SHIMMER_HZ * hop_seconds) % TAU;
    }

    pub fn of_source(&self) -> Option<f32> {
        (self.hops > 1.0).then(|| self.mean_log.exp())
    }

    /// Sets the gains for a frame whose harmonics will have these `amplitudes`.
    pub fn aim(&mut self, amplitudes: &[f32; COUNT], moment: &Moment, report: &mut TickReport) {
        let (settings, calibration) = (moment.settings, &moment.guidance.calibration);
        let (Some(index), Some(source)) =
            (Measure::HarmonicVariation.target_index(), self.of_source())
        else {
            return;
        };
        let axis = Axis::of(Measure::HarmonicVariation);
        let distance = settings
            .distance(index, axis.moved(source, calibration.biases[index]), None)
            .filter(|distance| distance.abs() > 0.1);
        let goal = distance.map_or(source, |distance| {
            axis.moved(source, calibration.predicted_move(index, distance) as f32).max(0.0)
        });

        // A shimmer that moves all the energy together changes only the level.
        let together: Complex = amplitudes
            .iter()
            .zip(0u8..)
            .map(|(amplitude, step)| {
                Complex::from_polar(amplitude * amplitude, SHIMMER_STEP * f32::from(step))
            })
            .sum();
        let unit = ((PI * SHIMMER_HZ * AXIS_SECONDS).sin() * SHIMMER_SEEN).powi(2)
            * (1.0 - (together.norm() / simd::energy(amplitudes)).powi(2)).max(1e-6);
        let depths = [
            1.0 - (goal / source).min(1.0).sqrt(),
            ((goal - source).max(0.0) / unit).sqrt().min(MAX_SHIMMER),
        ];
        smooth::approach_all(&mut self.depths, &depths, smooth::share(self.hop_seconds, 0.05));
        let [steadying, shimmer] = self.depths;
        self.gains_db = std::array::from_fn(|index| {
            let to_steady_db = (20.0
                * ((self.steady[index] + 1e-4) / (self.latest[index] + 1e-4)).log10())
            .clamp(-MAX_STEADYING_DB, MAX_STEADYING_DB);
            steadying * to_steady_db
                + 20.0 / LN_10 * shimmer * (self.phase + SHIMMER_STEP * index as f32).cos()
        });

        let predicted = source * (1.0 - steadying).powi(2) + unit * shimmer * shimmer;
        report.targets[index].add(axis.place(source.into()), axis.place(predicted.into()), 1.0);
        report.targets[index].is_short =
            distance.is_some() && (shimmer > 0.98 * MAX_SHIMMER || steadying > 0.9);
    }
}
