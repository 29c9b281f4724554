//! Predicts what other settings would have made of a section that has played.

use std::sync::{Arc, OnceLock};

use super::change::{Change, FADER_DB, Setup};
use super::effect::Effect;
use super::memo::Memo;
use super::parallel;
use crate::analysis::shares::{Section, Shares};
use crate::analysis::{Measure, RATE};
use crate::audessy::{FileLearner, Learnt, Preview, Settings, Timing};
use crate::dsp::simd;

const MOST_KEPT_TRIALS: usize = 512;
/// Each takes up to 2.4 MB.
const MOST_KEPT_DIFFERENCES: usize = 12;

/// A section, and how each Mohs was set while it played. The master comes after the tracks.
#[derive(Clone)]
pub struct Heard {
    pub attribute: Measure,
    pub section: Section,
    pub shares: Shares,
    /// `None` for one that passed audio as it was.
    pub settings: Vec<Option<Settings>>,
    /// `None` for one that has learnt too little to go by.
    pub learnt: Vec<Option<Learnt>>,
}

/// A track's place, and its settings.
type Setting = (usize, Option<Settings>);
/// In the order of the places.
pub type Trial = Vec<Setting>;

/// What a change of one track's settings does.
#[cfg(feature = "plugin")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outlook {
    /// To the mix.
    pub points: f32,
    /// The shift past which nothing more changes, if it is past that.
    pub stops_at: Option<f32>,
}

/// It keeps what it works out, so a second plan for the same section is quick.
pub struct Forecaster {
    pub heard: Heard,
    learnt: Vec<OnceLock<Box<Learnt>>>,
    /// Each is kept with whether it went by the tracks' own models.
    trials: Memo<(Trial, bool), Option<Effect>>,
    /// What a track's settings would add to the mix.
    differences: Memo<(Setting, bool), Arc<Vec<f32>>>,
}

impl Forecaster {
    pub fn new(heard: Heard) -> Self {
        let known =
            |learnt: &Option<Learnt>| learnt.map_or(OnceLock::new(), |one| Box::new(one).into());
        Self {
            learnt: heard.learnt.iter().map(known).collect(),
            heard,
            trials: Memo::new(MOST_KEPT_TRIALS),
            differences: Memo::new(MOST_KEPT_DIFFERENCES),
        }
    }

    pub fn master(&self) -> usize {
        self.heard.shares.tracks.len()
    }

    pub fn has_share(&self, track: usize) -> bool {
        self.heard.shares.tracks[track].points.get(self.heard.attribute).is_some()
    }

    /// What the track's Mohs must have learnt to sound as predicted. The first call for it is slow.
    pub fn learnt(&self, track: usize) -> &Learnt {
        self.learnt[track].get_or_init(|| {
            let (section, mut wanted) = (&self.heard.section, Settings::usual().keep_air(true));
            for measure in [Measure::Hardness, self.heard.attribute] {
                wanted = wanted.clone().hold(measure).unwrap_or(wanted);
            }
            let mut learner = FileLearner::new(RATE as f64, 1, &wanted);
            if self.heard.attribute == Measure::Hardness {
                learner = learner.for_keep_air_alone();
            }
            learner.push(&if track == self.master() { section.mix() } else { section.own(track) });
            Box::new(learner.finish())
        })
    }

    pub fn has_learnt(&self, track: usize) -> bool {
        self.learnt[track].get().is_some()
    }

    /// With `is_exact` off, a typical source stands in for the track, which saves learning it.
    pub fn preview(&self, track: usize, settings: Option<&Settings>, is_exact: bool) -> Preview {
        let needs_model = settings
            .is_some_and(|own| own.measures().next().is_some() || own.is_matching_spectrum());
        if needs_model && (is_exact || self.heard.learnt[track].is_some()) {
            Preview::of(settings, self.learnt(track))
        } else {
            Preview::of(settings, &Learnt::default())
        }
    }

    fn redo(&self, (track, settings): &Setting, is_exact: bool, audio: &mut Vec<f32>) {
        let [earlier, now] = [&self.heard.settings[*track], settings]
            .map(|settings| self.preview(*track, settings.as_ref(), is_exact));
        now.redo(&earlier, audio);
    }

    fn meter(&self, trial: &Trial, is_exact: bool) -> Option<Effect> {
        let (section, master) =
            (&self.heard.section, trial.last().filter(|one| one.0 == self.master()));
        let difference = |one: &Setting| {
            self.differences.get((one.clone(), is_exact), |_| {
                let (part, mut audio) = (section.part(one.0), section.part(one.0));
                self.redo(one, is_exact, &mut audio);
                audio.iter_mut().zip(part).for_each(|(sample, part)| *sample -= part);
                Arc::new(audio)
            })
        };
        let (tracks, mut mix) =
            (&trial[..trial.len() - usize::from(master.is_some())], section.mix());
        parallel::map(tracks, difference).iter().for_each(|audio| simd::add(&mut mix, audio));
        master.inspect(|master| self.redo(master, is_exact, &mut mix));
        Effect::of(&mix, self.heard.attribute)
    }

    /// The values of the mix with all tracks set so. The master's setting is the last.
    pub fn with_all(&self, settings: &[Option<Settings>]) -> Option<Effect> {
        self.predict(settings.iter().cloned().enumerate().collect(), true)
    }

    /// The values of the mix.
    pub fn predict(&self, mut trial: Trial, is_exact: bool) -> Option<Effect> {
        trial.retain(|(track, settings)| *settings != self.heard.settings[*track]);
        let is_level =
            |one: &Option<Settings>| one.iter().all(|own| own.measures().next().is_none());
        let is_exact = is_exact || trial.iter().all(|one| is_level(&one.1));
        self.trials.get((trial, is_exact), |(trial, _)| self.meter(trial, is_exact))
    }

    /// What the mix would read with these `values`, which are of the section alone.
    pub fn reading(&self, values: Effect) -> Option<f32> {
        let moved = values - self.predict(Vec::new(), true)?;
        Some(self.heard.shares.mix.get(self.heard.attribute)? + moved.points)
    }

    /// How far the mix would move if only this track had these settings.
    fn alone(&self, track: usize, settings: Option<Settings>, is_exact: bool) -> Option<f32> {
        Some(
            (self.predict(vec![(track, settings)], is_exact)? - self.predict(Vec::new(), true)?)
                .points,
        )
    }

    /// What [`FADER_DB`] on a track would do to the mix.
    pub fn fader(&self, track: usize) -> Option<f32> {
        let heard = Setup { settings: self.heard.settings[track].clone(), is_excluded: false };
        let lower = heard.with(Change { shift: 0.0, level_db: FADER_DB }, self.heard.attribute);
        self.has_share(track).then(|| self.alone(track, Some(lower), false))?
    }

    /// `None` unless the track is in the mix, and was and is on Steady or unshaped.
    #[cfg(feature = "plugin")]
    pub fn outlook(
        &self,
        track: usize,
        before: Option<&Settings>,
        settings: Option<&Settings>,
    ) -> Option<Outlook> {
        let is_steady =
            |own: Option<&Settings>| own.is_none_or(|own| own.routing().timing == Timing::Steady);
        let is_known =
            [before, settings, self.heard.settings[track].as_ref()].into_iter().all(is_steady);
        if !is_known || track != self.master() && !self.has_share(track) {
            return None;
        }
        let solution = self.preview(track, settings, true).solution;
        let target = self.heard.attribute.target_index().filter(|&index| solution.is_short[index]);
        Some(Outlook {
            points: self.alone(track, settings.cloned(), true)?
                - self.alone(track, before.cloned(), true)?,
            stops_at: target.map(|index| solution.moves[index]),
        })
    }
}
