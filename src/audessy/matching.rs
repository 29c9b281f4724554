//! Match By Spectrum: the smooth curve that takes a source's long-term spectrum toward a reference's.
//!
//! Targets are met on top of it: the solver is given a model of the matched sound as its source.

use std::array::from_fn;

use super::learning::Learnt;
use super::model::SourceModel;
use super::model::attributes::AttributeFormulas;
use super::model::grid::{Curve, NODES, PerNode, k_weights, node_hz, product};
use super::model::tone::{HALF_BAND, Tone};
use super::processor::Gains;
use super::processor::bands::{BANDS, Bands, PerBand, band_of};
use super::{MODELLED, Settings};
use crate::dsp::{fast, simd};

/// Against a squared dB of gap in one third octave: the cost of a squared dB of step between two bands,
/// of gain, and of change in loudness.
const STEP_COST: f32 = 0.2;
const GAIN_COST: f32 = 0.02;
const LOUDNESS_COST: f32 = 40.0;
/// A smooth curve cannot suit every third octave. None is to end more than this further away.
const SLACK_DB: f32 = 0.7;
/// The cost of passing that, in each round of the fit. It rises slowly, so that the fit settles.
const SLACK_COSTS: [f32; 5] = [0.0, 3.0, 10.0, 40.0, 200.0];
const SWEEPS: usize = 24;
/// What is under 25 Hz is rumble.
const FIRST_NODE: usize = 2;
/// Few listeners hear the highest band, so it is raised no further than this.
const HIGHEST_BOOST_DB: f32 = 6.0;

/// All that the curve depends on.
#[derive(PartialEq)]
struct Question {
    source: Tone,
    reference: Tone,
    bands: Bands,
    range_db: f32,
    /// The most that each band may be raised, which is not at all if it holds only noise.
    boosts_db: PerBand,
    amount: f32,
    matches_loudness: bool,
}

/// It keeps its last answer.
#[derive(Default)]
pub struct Matcher(Option<(Question, PerBand)>);

impl Matcher {
    /// Each band's gain. `None` unless spectra are to be matched, and both are known.
    pub fn gains_db(
        &mut self,
        settings: &Settings,
        learnt: &Learnt,
        sample_rate: f32,
    ) -> Option<PerBand> {
        let question = Question::new(settings, learnt)?;
        self.0.take_if(|known| known.0 != question);
        let answer = || {
            let gains_db = question.answer(sample_rate);
            (question, gains_db)
        };
        Some(self.0.get_or_insert_with(answer).1)
    }
}

/// Makes `model` that of its source under any curve. Gives how far that has moved each target.
pub fn apply(
    matched_db: Option<PerBand>,
    model: &mut SourceModel,
    settings: &Settings,
    sample_rate: f32,
    formulas: &AttributeFormulas,
) -> [f32; MODELLED] {
    let Some(sustain_db) = matched_db else { return [0.0; MODELLED] };
    let edges_hz = Bands::new(settings.focus_hz, settings.keeps_air, &settings.zones).edges_hz;
    let gains = Gains { edges_hz, sustain_db, attack_db: sustain_db, ..Gains::FLAT };
    model.filter(&gains, settings.wanted(), sample_rate, formulas)
}

impl Question {
    fn new(settings: &Settings, learnt: &Learnt) -> Option<Self> {
        let reference =
            if settings.follows_sidechain { learnt.sidechain_tone } else { settings.tone };
        let reference = reference.filter(|_| settings.matches_spectrum)?;
        let range_db = learnt.range_share() * settings.range_db;
        let boost_db = |lift: f32| (range_db * lift.clamp(0.0, 1.0)).min(settings.max_boost_db);
        let mut boosts_db = learnt.model.as_ref()?.lift.map(boost_db);
        boosts_db[BANDS - 1] = boosts_db[BANDS - 1].min(HIGHEST_BOOST_DB);
        Some(Self {
            source: learnt.tone()?,
            reference,
            bands: Bands::new(settings.focus_hz, settings.keeps_air, &settings.zones),
            range_db,
            boosts_db,
            amount: settings.amount,
            matches_loudness: settings.matches_loudness,
        })
    }

    fn bounded(&self, band: usize, gain_db: f32) -> f32 {
        gain_db.min(self.boosts_db[band]).max(-self.range_db)
    }

    fn answer(&self, sample_rate: f32) -> PerBand {
        const LEVEL_ITERATIONS: usize = 4;
        let curve = Curve::new(&self.bands.edges_hz, sample_rate);
        let loudness = product(&self.source.powers(), &k_weights());
        let loudness = loudness.map(|part| part / simd::sum(&loudness));
        let fitted_db = self.fit(&curve, &loudness);
        let at = |level_db: f32| -> PerBand {
            let own_db = |band: usize| self.amount * self.bands.shares[band] * fitted_db[band];
            from_fn(|band| self.bounded(band, own_db(band) + level_db))
        };
        let rise_db =
            |level_db: f32| fast::power_db(simd::dot(&loudness, &curve.power_gains(&at(level_db))));
        let iterations =
            if self.matches_loudness && self.amount > 0.0 { LEVEL_ITERATIONS } else { 0 };
        at((0..iterations).fold(0.0, |level_db, _| level_db - rise_db(level_db)))
    }

    /// Least squares, one band at a time. `loudness` is each node's share of the source's.
    fn fit(&self, curve: &Curve, loudness: &PerNode) -> PerBand {
        let top_hz = self.source.top_hz.min(self.reference.top_hz);
        let pulls: PerNode = from_fn(|node| f32::from(node_hz(node) * HALF_BAND <= top_hz));
        let gaps_db: PerNode = from_fn(|node| {
            let gap_db = self.reference.levels_db[node] - self.source.levels_db[node];
            gap_db.min(self.range_db).max(-self.range_db)
        });
        // No third octave is to end further away, nor noise to rise on the skirt of the next band.
        let allowed_db: [[f32; 2]; NODES] = from_fn(|node| {
            let (gap_db, room_db) = (gaps_db[node], gaps_db[node].abs() + SLACK_DB);
            [gap_db - room_db, (gap_db + room_db).min(self.boosts_db[band_of(node_hz(node))])]
        });
        // What 1 dB in each band does. A round starts from the true curve, which is nearly their sum.
        let shapes: [PerNode; BANDS] =
            from_fn(|band| curve.gains_db(&from_fn(|other| f32::from(other == band))));
        let mut gains_db = [0.0; BANDS];
        for slack_cost in SLACK_COSTS {
            let powers = curve.power_gains(&gains_db);
            let (mut curve_db, mut level_db) =
                (powers.map(fast::power_db), fast::power_db(simd::dot(loudness, &powers)));
            for (band, shape) in (0..SWEEPS).flat_map(|_| shapes.iter().enumerate()) {
                let (gain_db, share) = (gains_db[band], simd::dot(loudness, shape));
                let mut slope = GAIN_COST * gain_db + LOUDNESS_COST * share * level_db;
                let mut stiffness = GAIN_COST + LOUDNESS_COST * share * share;
                for beside_db in
                    [band.wrapping_sub(1), band + 1].iter().flat_map(|&at| gains_db.get(at))
                {
                    slope += STEP_COST * (gain_db - beside_db);
                    stiffness += STEP_COST;
                }
                for node in FIRST_NODE..NODES {
                    let (db, [least_db, most_db]) = (curve_db[node], allowed_db[node]);
                    let over_db = db - db.max(least_db).min(most_db);
                    let cost = slack_cost * f32::from(over_db != 0.0);
                    slope += shape[node] * (pulls[node] * (db - gaps_db[node]) + cost * over_db);
                    stiffness += shape[node] * shape[node] * (pulls[node] + cost);
                }
                gains_db[band] = self.bounded(band, gain_db - slope / stiffness);
                let step_db = gains_db[band] - gain_db;
                curve_db.iter_mut().zip(shape).for_each(|(db, part)| *db += step_db * part);
                level_db += step_db * share;
            }
        }
        gains_db
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::audessy::processor::bands::EDGES_HZ;

    /// The curve toward a typical source under `eq_db`.
    fn matched(eq_db: PerNode, settings: Settings, lift: PerBand) -> PerNode {
        let model = Some(SourceModel { lift, ..SourceModel::typical() });
        let learnt = Learnt { model, seconds: 60.0, ..Learnt::default() };
        let powers =
            product(&learnt.tone().unwrap().powers(), &eq_db.map(|db| 10f32.powf(db / 10.0)));
        let settings =
            Settings { matches_spectrum: true, tone: Tone::of_bands(&powers, 2e4), ..settings };
        let gains_db = Matcher::default().gains_db(&settings, &learnt, 48_000.0).unwrap();
        let edges_hz = Bands::new(settings.focus_hz, false, &settings.zones).edges_hz;
        Curve::new(&edges_hz, 48_000.0).gains_db(&gains_db)
    }

    fn tilt(db: f32) -> PerNode {
        from_fn(|node| db * (node as f32 - 16.0) / 16.0)
    }

    #[test]
    fn a_tilt_is_found_and_noise_is_not_raised() {
        let curve = matched(tilt(5.0), Settings::usual(), [1.0; BANDS]);
        let misses: Vec<f32> = (4..29).map(|node| curve[node] - tilt(5.0)[node]).collect();
        assert!(simd::max(&misses) - simd::min(&misses) < 1.0, "{misses:.1?}");
        let curve = matched(tilt(5.0), Settings::usual(), from_fn(|band| f32::from(band < 9)));
        assert!(node_hz(27) > 1.4 * EDGES_HZ[8] && simd::max(&curve[27..]) < 0.2, "{curve:.1?}");
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded(100))]
        #[test]
        fn any_reference_keeps_to_the_controls(
            eq_db in proptest::array::uniform32(-40f32..40.0), range_db in 1f32..36.0, boost_db in 0f32..12.0,
        ) {
            let settings = Settings::usual().range_db(range_db)?.max_boost_db(boost_db)?;
            let curve = matched(eq_db, settings.focus_hz(500.0, 20_000.0)?, [1.0; BANDS]);
            assert!(simd::peak(&curve) < range_db + 0.1 && simd::max(&curve) < boost_db + 0.1);
            assert!(simd::max(&curve[..14]) - simd::min(&curve[..14]) < 0.3);
        }
    }
}
