//! What some gains would do to one source.

use std::array::from_fn;
use std::f32::consts::{LN_10, LOG2_10};

use super::attributes::AttributeFormulas;
use super::correction::{Correction, Gesture};
use super::grid::{Curve, PerNode, product};
use super::{SourceModel, Spectra, Transience};
use crate::analysis::measure::TARGETS;
use crate::audessy::axis::Axis;
use crate::audessy::processor::Gains;
use crate::audessy::processor::attacks::AttackDetector;
use crate::audessy::processor::bands::{BANDS, PerBand};
use crate::audessy::processor::regions::Detector;
use crate::audessy::processor::transients::TransientDetector;
use crate::audessy::{ATTRIBUTES, MODELLED};
use crate::dsp::fast;
use crate::dsp::simd::{self, vectorized};

#[derive(Clone, Copy, Debug)]
pub struct Prediction {
    /// How far each target moves along its axis.
    pub moves: [f32; MODELLED],
    pub loudness_db: f32,
    /// How far the highest sample rises, at equal loudness.
    pub peak_db: f32,
    pub gesture: Gesture,
}

pub struct Predictor<'a> {
    formulas: &'a AttributeFormulas,
    model: &'a SourceModel,
    curve: Curve,
    wanted: [bool; MODELLED],
    /// Where each target is on its axis with no gains, up to a constant for an attribute.
    pub places: [f64; MODELLED],
}

impl<'a> Predictor<'a> {
    /// It predicts moves only for the `wanted` targets.
    pub fn new(
        formulas: &'a AttributeFormulas,
        model: &'a SourceModel,
        curve: Curve,
        wanted: [bool; MODELLED],
    ) -> Self {
        let mut predictor = Self { formulas, model, curve, wanted, places: [0.0; MODELLED] };
        predictor.places = predictor.places_under(&from_fn(|_| 1.0));
        predictor
    }

    /// With the corrections that were measured on the source.
    pub fn predict(&self, gains: &Gains) -> Prediction {
        let mut prediction = self.by_formula(gains);
        for index in (0..MODELLED).filter(|&index| self.wanted[index]) {
            prediction.moves[index] =
                self.model.corrections[index].apply(prediction.moves[index], &prediction.gesture);
        }
        prediction.loudness_db += self.model.loudness_correction.apply(0.0, &prediction.gesture);
        prediction.peak_db =
            self.model.peak_correction.apply(prediction.peak_db, &prediction.gesture);
        prediction
    }

    pub fn by_formula(&self, gains: &Gains) -> Prediction {
        vectorized(
            #[inline(always)]
            || {
                let spectra = &self.model.spectra;
                let rounded_db = self.rounded_db(gains);
                let mean = self.mean_gains(gains, rounded_db);
                let onset = self.curve.power_gains(&gains.onset_db());
                // Corrections know only the equaliser's gain on transients.
                let attack = rounded_db.map_or(onset, |db| {
                    self.curve.power_gains(&from_fn(|band| gains.attack_db[band] + db[band]))
                });
                let loudness = rise(&spectra.loudness, &mean);
                let places = self.places_under(&mean.map(|gain| gain / loudness));
                Prediction {
                    moves: from_fn(|index| (places[index] - self.places[index]) as f32),
                    loudness_db: fast::power_db(loudness),
                    peak_db: fast::power_db(rise(&spectra.peaks, &onset) / loudness),
                    gesture: Gesture::of(&mean.map(fast::power_db), &attack.map(fast::power_db)),
                }
            },
        )
    }

    /// The change of loudness alone, which is quick where nothing has been measured to correct it.
    pub fn loudness_db(&self, gains: &Gains) -> f32 {
        if self.model.loudness_correction != Correction::default() {
            return self.predict(gains).loudness_db;
        }
        vectorized(
            #[inline(always)]
            || {
                fast::power_db(rise(
                    &self.model.spectra.loudness,
                    &self.mean_gains(gains, self.rounded_db(gains)),
                ))
            },
        )
    }

    /// The mean of a power gain that moves with the transients, to second order.
    #[inline(always)]
    fn mean_gains(&self, gains: &Gains, rounded_db: Option<PerBand>) -> PerNode {
        let transience = &self.model.transience;
        self.curve.power_gains(&from_fn(|band| {
            let (sustain_db, region) =
                (gains.sustain_db[band], TransientDetector::REGION_OF_BAND[band]);
            let punch_db = gains.attack_db[band] - sustain_db;
            let spread_db = LN_10 / 20.0 * transience.variance[region] * punch_db;
            sustain_db
                + punch_db * (transience.mean[region] + spread_db)
                + rounded_db.map_or(0.0, |db| db[band])
        }))
    }

    /// What the attack stage does to each band's energy, if it does anything. The energy is taken to
    /// be in two parts: attacks of one strength, and the rest.
    #[inline(always)]
    pub fn rounded_db(&self, gains: &Gains) -> Option<PerBand> {
        let Transience { mean, variance } = self.model.attacks.unwrap_or(Transience::OF_ATTACKS);
        let band_db = |band: usize| {
            let region = AttackDetector::REGION_OF_BAND[band];
            let mean = mean[region].clamp(1e-6, 1.0);
            let strength = (mean + variance[region] / mean).clamp(mean, 1.0);
            let gain = fast::exp2(gains.rounding_db[band] * strength * (LOG2_10 / 10.0));
            fast::power_db(1.0 + mean / strength * (gain - 1.0))
        };
        (gains.rounding_db != [0.0; BANDS]).then(|| from_fn(band_db))
    }

    #[inline(always)]
    fn places_under(&self, gains: &PerNode) -> [f64; MODELLED] {
        let mut places = [0.0; MODELLED];
        if self.wanted[..ATTRIBUTES].contains(&true) {
            let wanted = from_fn(|index| self.wanted[index]);
            let points = self.formulas.evaluate(&self.model.spectra, gains, wanted);
            places[..ATTRIBUTES].copy_from_slice(&points.map(f64::from));
        }
        if self.wanted[ATTRIBUTES..].contains(&true) {
            let values = self.model.shape.descriptors(gains);
            for (index, value) in
                (ATTRIBUTES..).zip(values).filter(|(index, _)| self.wanted[*index])
            {
                places[index] = Axis::of(TARGETS[index]).place(value);
            }
        }
        places
    }
}

impl SourceModel {
    /// Becomes the model of its source under a fixed curve. Gives how far that moves each wanted target.
    pub fn filter(
        &mut self,
        gains: &Gains,
        wanted: [bool; MODELLED],
        sample_rate: f32,
        formulas: &AttributeFormulas,
    ) -> [f32; MODELLED] {
        let curve = Curve::new(&gains.edges_hz, sample_rate);
        let powers = curve.power_gains(&gains.sustain_db);
        let moves = Predictor::new(formulas, self, curve, wanted).predict(gains).moves;
        let moves = moves.map(|moved| if moved.is_finite() { moved } else { 0.0 });
        let powers = powers.map(|gain| gain / rise(&self.spectra.loudness, &powers));
        let Spectra { layers, onsets, loudness, peaks } = &mut self.spectra;
        for spectrum in layers.iter_mut().chain([onsets, loudness, peaks]) {
            *spectrum = product(spectrum, &powers);
        }
        self.shape.filter(&powers);
        for ((value, measure), moved) in self.values.iter_mut().zip(TARGETS).zip(moves) {
            *value = value.map(|value| Axis::of(measure).moved(value, moved));
        }
        moves
    }
}

#[inline(always)]
fn rise(powers: &PerNode, gains: &PerNode) -> f32 {
    (simd::dot(powers, gains) + 1e-30) / (simd::sum(powers) + 1e-30)
}
