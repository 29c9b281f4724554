//! The mix's slider: what has been asked of the mix, what is predicted, and how it was before.

mod before;
mod job;

use std::sync::Arc;

pub use before::{Before, Comparing};
use job::Job;

use super::task::Progress;
use crate::analysis::Measure;
use crate::audessy::Settings;
use crate::engine::tracks::{Findings, ListedTrack, Listing};
use crate::parameters::Parameters;
use crate::remix::{Forecaster, Outcome, Outlook, Plan, Setup};

/// Once the mix has stopped, a plan for so many points is made unasked, so that a drag has one at once.
const USUAL_GOAL: f32 = -3.0;

/// What outlasts a reset, the view and the window.
#[derive(Default)]
pub struct Remixing {
    pub findings: Option<Arc<Findings>>,
    /// In points from the mix as it is. 0 asks for nothing.
    pub goal: f32,
    pub takes_master: bool,
    pub before: Before,
    plan: Option<(Question, Option<Plan>)>,
    outlooks: Option<(Question, Outlooks)>,
    faders: Option<(Question, Vec<Option<f32>>)>,
}

/// The work that is under way, while the window is open.
#[derive(Default)]
pub struct Jobs {
    plan: Job<Question, Option<Plan>>,
    outlooks: Job<Question, Outlooks>,
    faders: Job<Question, Vec<Option<f32>>>,
}

#[derive(Clone)]
struct Question {
    findings: Arc<Findings>,
    /// By place, as are all lists here.
    setups: Vec<Setup>,
    goal: f32,
    before: Vec<Option<Settings>>,
}

impl PartialEq for Question {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.findings.forecaster, &other.findings.forecaster)
            && (&self.setups, self.goal, &self.before) == (&other.setups, other.goal, &other.before)
    }
}

/// What the present settings do.
#[derive(Default)]
struct Outlooks {
    /// Each against the track's "before".
    tracks: Vec<Option<Outlook>>,
    /// The mix's reading, and how much louder it is than before.
    mix: Option<(f32, f32)>,
}

/// A plan, or a guess at one.
pub struct Proposal<'a> {
    pub findings: &'a Findings,
    pub plan: &'a Plan,
    pub outcome: Outcome,
    /// Whether it has been tried for this goal, with the tracks as they are now.
    pub is_ready: bool,
}

impl Question {
    fn new(listing: &Listing, goal: f32, before: &Before) -> Option<Self> {
        let findings = listing.findings.clone().filter(|found| !found.overall.is_poor())?;
        let setup = |(place, heard): (usize, &Option<Settings>)| {
            let track = listing.tracks.iter().find(|track| track.place == Some(place));
            let setup =
                track.and_then(|track| Some(setup(track, &*Parameters::of(&track.shared)?)));
            setup.unwrap_or_else(|| Setup { settings: heard.clone(), is_excluded: true })
        };
        let setups: Vec<Setup> =
            findings.forecaster.heard.settings.iter().enumerate().map(setup).collect();
        let earlier =
            |(&number, setup): (&u64, &Setup)| before.of(number).unwrap_or(&setup.settings).clone();
        let before = findings.numbers.iter().zip(&setups).map(earlier).collect();
        Some(Self { findings, setups, goal, before })
    }

    fn forecaster(&self) -> &Forecaster {
        &self.findings.forecaster
    }

    fn plan(&self, progress: &Progress) -> Option<Plan> {
        Plan::new(self.forecaster(), &self.setups, self.goal, &|share| progress.report(share))
    }

    fn outlooks(&self, progress: &Progress) -> Outlooks {
        let (forecaster, now): (_, Vec<_>) =
            (self.forecaster(), self.setups.iter().map(|setup| setup.settings.clone()).collect());
        let outlook = |place: usize| {
            let is_due = now[place] != self.before[place] && progress.report(0.0);
            is_due.then(|| {
                forecaster.outlook(place, self.before[place].as_ref(), now[place].as_ref())
            })?
        };
        let tracks = (0..now.len()).map(outlook).collect();
        let mix = || {
            let (before, after) = (forecaster.with_all(&self.before)?, forecaster.with_all(&now)?);
            Some((forecaster.reading(after)?, after.loudness_db - before.loudness_db))
        };
        Outlooks { tracks, mix: progress.report(0.0).then(mix).flatten() }
    }

    fn faders(&self, progress: &Progress) -> Vec<Option<f32>> {
        let fader = |place| progress.report(0.0).then(|| self.forecaster().fader(place))?;
        (0..self.forecaster().master()).map(fader).collect()
    }

    fn place(&self, track: &ListedTrack) -> Option<usize> {
        self.findings.numbers.iter().position(|&number| number == track.number)
    }
}

/// Whoever has bypassed a track wants it as it is.
fn setup(track: &ListedTrack, parameters: &Parameters) -> Setup {
    let is_excluded = track.is_excluded || parameters.bypass.value();
    Setup { settings: parameters.heard_settings(), is_excluded }
}

impl Remixing {
    /// Takes in what is finished, and starts what is due.
    pub fn update(&mut self, listing: &Listing, jobs: &mut Jobs) {
        let subject =
            |found: &Findings| (found.forecaster.heard.attribute, found.numbers.last().copied());
        let Some(question) = Question::new(listing, 0.0, &self.before) else {
            self.findings = listing.findings.clone().or(self.findings.take());
            (self.plan, self.outlooks, self.faders, *jobs) = Default::default();
            return;
        };
        let old = self.findings.replace(question.findings.clone());
        if old.is_some_and(|old| subject(&old) != subject(&question.findings)) {
            (self.plan, self.outlooks, self.faders, *jobs) = Default::default();
        }
        let unasked = (question.findings.is_over && self.faders.is_some()).then_some(USUAL_GOAL);
        let goal = Some(self.goal).filter(|&goal| goal != 0.0).or(unasked);
        let plan = goal.map(|goal| Question { goal, before: Vec::new(), ..question.clone() });
        jobs.plan.update(plan, &mut self.plan, Question::plan);
        let faders = Question { setups: Vec::new(), before: Vec::new(), ..question.clone() };
        jobs.faders.update(
            Some(faders).filter(|_| !jobs.plan.is_busy()),
            &mut self.faders,
            Question::faders,
        );
        jobs.outlooks.update(Some(question), &mut self.outlooks, Question::outlooks);
    }

    pub fn proposal(&self, listing: &Listing) -> Option<Proposal<'_>> {
        let (asked, plan) = self.plan.as_ref().filter(|_| self.goal != 0.0)?;
        let (plan, now) = (plan.as_ref()?, Question::new(listing, self.goal, &self.before)?);
        let is_ready = (asked.goal, &asked.setups, &asked.findings.numbers)
            == (now.goal, &now.setups, &now.findings.numbers);
        let outcome = match plan.with_master.as_ref().filter(|_| self.takes_master) {
            _ if asked.goal != self.goal => plan.sketch(self.goal)?,
            outcome => outcome.unwrap_or(&plan.of_tracks).clone(),
        };
        Some(Proposal { findings: &asked.findings, plan, outcome, is_ready })
    }

    /// What 3 dB less of a track would do to the mix.
    pub fn fader(&self, track: &ListedTrack) -> Option<f32> {
        let (asked, faders) = self.faders.as_ref()?;
        *faders.get(asked.place(track)?)?
    }

    pub fn outlook(&self, track: &ListedTrack) -> Option<Outlook> {
        let (asked, outlooks) = self.outlooks.as_ref()?;
        outlooks.tracks[asked.place(track)?]
    }

    /// That of the mix, with what has changed since it played.
    pub fn reading(&self) -> Option<(Measure, f32)> {
        let (asked, outlooks) = self.outlooks.as_ref()?;
        Some((asked.forecaster().heard.attribute, outlooks.mix?.0))
    }

    /// How much louder the mix is than before.
    pub fn rise_db(&self) -> f32 {
        self.outlooks.as_ref().and_then(|(_, outlooks)| outlooks.mix).map_or(0.0, |mix| mix.1)
    }
}

impl Jobs {
    /// The share of the plan that is done, while one is being made.
    pub fn planning(&self) -> Option<f32> {
        self.plan.share()
    }
}
