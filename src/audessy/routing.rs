//! The settings that decide the signal's path, and so its latency.

use super::Channels;

/// How the sound is changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Engine {
    /// By the gains of auditory bands and by shaping transients. It suits any material.
    #[default]
    Spectrum,
    /// Also by a gain for each harmonic of a single line, which adds about 60 ms of latency.
    Partials,
}

/// How the gains are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Timing {
    /// From all the sound so far, up to five minutes, like an equaliser and a transient shaper
    /// that were set by hand. It adds no latency.
    Steady,
    /// From the present moment, like a dynamic equaliser or a de-esser.
    #[default]
    Follow,
    /// From the start of each hit, like a compressor whose threshold is in points. It looks ahead by
    /// almost 50 ms. The Partials engine follows instead.
    PerHit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Routing {
    pub engine: Engine,
    pub timing: Timing,
    pub keeps_air: bool,
    pub looks_ahead: bool,
    pub has_ceiling: bool,
    pub channels: Channels,
}

impl Routing {
    /// Each way through the stages.
    pub fn all() -> impl Iterator<Item = Self> {
        let timings = [Timing::Steady, Timing::Follow, Timing::PerHit];
        let with = move |engine, (keeps_air, looks_ahead)| {
            timings.map(|timing| Self { engine, timing, keeps_air, looks_ahead, ..Self::default() })
        };
        let switches = [(false, true), (true, true), (true, false)].into_iter();
        switches
            .flat_map(move |pair| {
                [Engine::Spectrum, Engine::Partials].map(|engine| with(engine, pair))
            })
            .flatten()
    }
}
