//! Chooses the tracks to change: the most useful first, until they can give what is asked.

use super::change::{Change, Changes, FADER_DB, Setup};
use super::effect::Effect;
use super::forecast::Forecaster;
use super::parallel;
use crate::analysis::Measure;

/// Only so many tracks are tried: those with the largest shares, and the most of the spectrum.
const MOST_TRIED: usize = 8;
const POINTS_PER_PRESENCE: f32 = 10.0;
/// Learning takes most of a plan's time, so only so many tracks are learnt.
const MOST_LEARNT: usize = 8;
const MOVES_AT_ONCE: usize = 4;
const FIRST_TRACKS: usize = 3;
const MOST_TRACKS: usize = 6;
/// In a track's own points. More no longer sounds like the same track.
const MOST_SHIFT: f32 = 10.0;
/// A track that cannot move so far hardly answers to shaping, and would sound otherwise once it learnt more.
const LEAST_SHIFT: f32 = 1.0;
/// A change that gives the mix fewer points than this is not worth making.
pub const LEAST_POINTS: f32 = 0.1;
/// A plan that is this near to its goal has met it.
pub const NEAR_POINTS: f32 = 0.2;
/// A softer mix may gain no more from 2 to 5 kHz, as it can when a dull track is lowered.
const MOST_PRESENCE_RISE_DB: f32 = 0.1;

/// A stretch over which changes grow together.
#[derive(Clone, Default, PartialEq)]
pub struct Rung {
    pub from: Changes,
    pub to: Changes,
    /// The points that each end gives, in the direction that is asked.
    pub points: [f32; 2],
}

/// What a track can do by itself, in steady points, in the direction that is asked.
#[derive(Clone, Copy)]
struct Candidate {
    track: usize,
    shift: f32,
    by_shift: f32,
    by_level: f32,
    is_exact: bool,
}

impl Candidate {
    /// Lowering a track changes the balance, so it comes with the shift only where it does more.
    fn change(&self, takes_level: bool) -> Change {
        let is_lowered =
            self.by_level >= LEAST_POINTS / 2.0 && (takes_level || self.by_level > self.by_shift);
        Change {
            shift: if self.by_shift >= LEAST_POINTS / 2.0 { self.shift } else { 0.0 },
            level_db: if is_lowered { FADER_DB } else { 0.0 },
        }
    }

    fn promise(&self, Change { shift, level_db }: Change) -> f32 {
        self.by_shift * f32::from(shift != 0.0) + self.by_level * f32::from(level_db != 0.0)
    }
}

/// One request of a section.
pub struct Asked<'a> {
    pub forecaster: &'a Forecaster,
    pub setups: &'a [Setup],
    /// 1 for more of the attribute, and -1 for less.
    pub sign: f32,
    /// Is told of each step, and says whether to go on.
    pub step: &'a (dyn Fn() -> bool + Sync),
}

impl Asked<'_> {
    fn attribute(&self) -> Measure {
        self.forecaster.heard.attribute
    }

    /// The values of the mix with all tracks as they are set now, and with these changes.
    pub fn mix_with(&self, changes: &Changes) -> Option<Effect> {
        let settings = |(track, setup): (usize, &Setup)| match changes.get(&track) {
            Some(&change) => Some(setup.with(change, self.attribute())),
            None => setup.settings.clone(),
        };
        let settings: Vec<_> = self.setups.iter().enumerate().map(settings).collect();
        (self.step)().then(|| self.forecaster.with_all(&settings))?
    }

    pub fn effect(&self, changes: &Changes) -> Option<Effect> {
        Some(self.mix_with(changes)? - self.mix_with(&Changes::new())?)
    }

    /// The furthest shift of a track that still changes its sound.
    pub fn reach(&self, track: usize, is_exact: bool) -> f32 {
        let (setup, attribute) = (&self.setups[track], self.attribute());
        let Some(index) = attribute.target_index().filter(|_| setup.can_shift(attribute)) else {
            return 0.0;
        };
        let furthest =
            setup.with(Change { shift: self.sign * MOST_SHIFT, level_db: 0.0 }, attribute);
        let moved = self.forecaster.preview(track, Some(&furthest), is_exact).solution.moves[index];
        let earlier = furthest.targets[index].shift - self.sign * MOST_SHIFT;
        let reach = (10.0 * (self.sign * (moved - earlier)).min(MOST_SHIFT)).floor() / 10.0;
        if reach >= LEAST_SHIFT { self.sign * reach } else { 0.0 }
    }

    fn try_alone(&self, track: usize, is_exact: bool) -> Option<Candidate> {
        let (setup, shift) = (&self.setups[track], self.reach(track, is_exact));
        let alone = |settings| self.forecaster.predict(vec![(track, settings)], is_exact);
        let gives = |change: Change| {
            let settings =
                Some(setup.with(change, self.attribute())).filter(|_| change != Change::default());
            let effect =
                alone(settings.or(setup.settings.clone()))? - alone(setup.settings.clone())?;
            Some(self.sign * effect.steady_points)
        };
        (self.step)().then_some(())?;
        let (by_shift, by_level) = (
            gives(Change { shift, level_db: 0.0 })?,
            gives(Change { shift: 0.0, level_db: FADER_DB })?,
        );
        Some(Candidate { track, shift, by_shift, by_level, is_exact })
    }

    fn candidates(&self) -> Vec<Candidate> {
        let shares = &self.forecaster.heard.shares.tracks;
        let is_open = |&track: &usize| {
            let setup = &self.setups[track];
            let is_excluded = |&one: &usize| self.setups[one].is_excluded;
            self.forecaster.has_share(track)
                && setup.can_be_lowered()
                && !setup.is_excluded
                && !shares[track].members.iter().any(is_excluded)
        };
        let weight = |&track: &usize| {
            let points = shares[track].points.get(self.attribute()).unwrap_or(0.0);
            // A track that the mix has little of can be made to give more, but not less.
            (-self.sign * points).max(self.sign * points / 2.0)
                + POINTS_PER_PRESENCE * shares[track].presence
        };
        let mut tracks: Vec<usize> = (0..shares.len()).filter(is_open).collect();
        tracks.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        tracks.truncate(MOST_TRIED);
        parallel::map(&tracks, |&track| self.try_alone(track, false))
            .into_iter()
            .flatten()
            .collect()
    }

    /// Rungs up to the first that gives so many `points`, or all that there are.
    pub fn ladder(&self, points: f32) -> Vec<Rung> {
        let mut climb =
            Climb { asked: self, candidates: self.candidates(), top: Rung::default(), steady: 0.0 };
        let mut rungs: Vec<Rung> = Vec::new();
        let best = |rungs: &[Rung]| rungs.last().map_or(0.0, |rung| rung.points[1]);
        while best(&rungs) < points - NEAR_POINTS && climb.step().is_some() {
            // A step that gives nothing by itself may still lead to one that does.
            if climb.top.points[1] >= best(&rungs) + LEAST_POINTS {
                rungs.push(climb.top.clone());
            }
        }
        rungs
    }
}

struct Climb<'a> {
    asked: &'a Asked<'a>,
    candidates: Vec<Candidate>,
    top: Rung,
    /// The steady part of what the top gives.
    steady: f32,
}

impl Climb<'_> {
    /// The changes that may come next, from the most promising. A bus comes after all other tracks, and
    /// never with one that it carries.
    fn moves(&self) -> Vec<(Candidate, Change)> {
        let (shares, taken) = (&self.asked.forecaster.heard.shares.tracks, &self.top.to);
        let sounds = |track: usize| shares[track].members.iter().copied().chain([track]);
        let overlaps =
            |a: usize, b: usize| sounds(a).any(|one| sounds(b).any(|other| one == other));
        let can_learn = self.candidates.iter().filter(|one| one.is_exact).count() < MOST_LEARNT;
        let mut moves = Vec::new();
        for &one in self.candidates.iter().filter(|one| one.is_exact || can_learn) {
            let now = taken.get(&one.track).copied();
            let is_free =
                taken.len() < MOST_TRACKS && !taken.keys().any(|&other| overlaps(one.track, other));
            let changes = match now {
                Some(_) => vec![one.change(true)],
                None if is_free => {
                    let both = one.change(false);
                    vec![Change { shift: 0.0, ..both }, both, Change { level_db: 0.0, ..both }]
                }
                None => Vec::new(),
            };
            for change in changes.into_iter().filter(|&change| change != now.unwrap_or_default()) {
                let promise = one.promise(change) - one.promise(now.unwrap_or_default());
                moves.push(((shares[one.track].members.is_empty(), promise), one, change));
            }
        }
        moves.dedup_by_key(|one| (one.1.track, one.2));
        moves.sort_by(|a, b| b.0.0.cmp(&a.0.0).then(b.0.1.total_cmp(&a.0.1)));
        moves.into_iter().map(|(_, candidate, change)| (candidate, change)).collect()
    }

    /// Learns these tracks. A core that would be idle meanwhile learns the first of those that may be `next`.
    fn learn(&self, tracks: &[usize], next: impl Iterator<Item = usize>) {
        let forecaster = self.asked.forecaster;
        let is_new = |track: &usize| !forecaster.has_learnt(*track);
        let mut new: Vec<usize> = tracks.iter().copied().filter(is_new).collect();
        let mut spare = next
            .chain([forecaster.master()])
            .filter(|track| is_new(track) && !tracks.contains(track));
        new.extend(spare.next().filter(|_| new.len() % 2 == 1));
        parallel::map(&new, |&track| {
            (self.asked.step)().then(|| forecaster.learnt(track)).is_some()
        });
    }

    /// The same, once the tracks of the first so many have been learnt.
    fn known_moves(&mut self, count: usize) -> Vec<(Candidate, Change)> {
        loop {
            let moves = self.moves();
            let mut rough: Vec<usize> = moves
                .iter()
                .take(count)
                .filter(|one| !one.0.is_exact)
                .map(|one| one.0.track)
                .collect();
            rough.sort_unstable();
            rough.dedup();
            if rough.is_empty() {
                return moves;
            }
            self.learn(&rough, moves.iter().map(|one| one.0.track));
            self.candidates.retain(|one| !rough.contains(&one.track));
            self.candidates.extend(
                parallel::map(&rough, |&track| self.asked.try_alone(track, true))
                    .into_iter()
                    .flatten(),
            );
        }
    }

    /// Takes the best of the first few moves that help.
    fn step(&mut self) -> Option<()> {
        let (asked, shares) = (self.asked, &self.asked.forecaster.heard.shares.tracks);
        let is_softer = asked.sign < 0.0 && asked.attribute() == Measure::Hardness;
        for first in (0..).step_by(MOVES_AT_ONCE) {
            let moves = self.known_moves(first + MOVES_AT_ONCE);
            let moves: Vec<_> = moves.into_iter().skip(first).take(MOVES_AT_ONCE).collect();
            moves.first()?;
            let tried = parallel::map(&moves, |&(Candidate { track, .. }, change)| {
                let mut to = self.top.to.clone();
                to.insert(track, change);
                let effect = asked.effect(&to)?;
                let gains = [
                    asked.sign * effect.steady_points - self.steady,
                    asked.sign * effect.points - self.top.points[1],
                ];
                let helps = gains[0] >= 0.0
                    && gains[0].max(gains[1]) >= LEAST_POINTS
                    && !(is_softer && effect.presence_rise_db() > MOST_PRESENCE_RISE_DB);
                helps.then_some((
                    shares[track].members.is_empty(),
                    asked.sign * effect.points,
                    effect,
                    to,
                ))
            });
            let best =
                tried.into_iter().flatten().max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            let Some((_, points, effect, to)) = best else { continue };
            // The first tracks share the work. Later changes only add to it.
            let is_shared = to.len() > self.top.to.len() && to.len() <= FIRST_TRACKS;
            let start = if is_shared { Rung::default() } else { self.top.clone() };
            self.top = Rung { from: start.to, to, points: [start.points[1], points] };
            self.steady = asked.sign * effect.steady_points;
            break;
        }
        Some(())
    }
}
