//! The presets that come with Mohs.

use super::format::Step::{self, Hold, Set, Shift};
use super::format::settings;
use crate::analysis::Measure::{self, *};
use crate::audessy::Direction::{Both, Down, Up};
use crate::audessy::Timing::{Follow, PerHit, Steady};
use crate::audessy::{Direction, Settings, Timing};
use Material::{Drums, Instrument, Mix, Voice};

/// What a preset is meant for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Material {
    Drums,
    Mix,
    Voice,
    Instrument,
}

impl Material {
    pub fn label(self) -> &'static str {
        match self {
            Self::Drums => "Drums",
            Self::Mix => "Mixes and buses",
            Self::Voice => "Voice",
            Self::Instrument => "Instruments",
        }
    }
}

/// Where a preset puts its threshold on a track that has been heard.
#[derive(Clone, Copy)]
pub struct Threshold {
    pub measure: Measure,
    /// Over the track's typical value, which is that of its hits or that of its whole.
    pub points: f32,
    pub is_of_hits: bool,
}

#[derive(Clone, Copy)]
pub struct Factory {
    pub material: Material,
    pub name: &'static str,
    pub meaning: &'static str,
    /// A value that is set here serves until the track has been heard.
    targets: &'static [Step],
    timing: Timing,
    direction: Direction,
    threshold_points: f32,
    focus_hz: Option<[f32; 2]>,
    /// Attack and Release, in seconds.
    times: Option<[f32; 2]>,
    range_db: f32,
    keeps_air: bool,
    resonance: f32,
}

const fn steady(
    material: Material,
    name: &'static str,
    meaning: &'static str,
    targets: &'static [Step],
) -> Factory {
    let (timing, direction, focus_hz, times) = (Steady, Both, None, None);
    Factory {
        material,
        name,
        meaning,
        targets,
        timing,
        direction,
        threshold_points: 0.0,
        focus_hz,
        times,
        range_db: Settings::USUAL_RANGE_DB,
        keeps_air: false,
        resonance: 0.0,
    }
}

impl Factory {
    /// With its threshold so many points over the track's typical value.
    const fn dynamic(self, timing: Timing, direction: Direction, threshold_points: f32) -> Self {
        Self { timing, direction, threshold_points, ..self }
    }

    const fn focus(self, low_hz: f32, high_hz: f32) -> Self {
        Self { focus_hz: Some([low_hz, high_hz]), ..self }
    }

    const fn times(self, attack_seconds: f32, release_seconds: f32) -> Self {
        Self { times: Some([attack_seconds, release_seconds]), ..self }
    }

    const fn range(self, range_db: f32) -> Self {
        Self { range_db, ..self }
    }

    const fn keep_air(self) -> Self {
        Self { keeps_air: true, ..self }
    }

    const fn resonance(self, resonance: f32) -> Self {
        Self { resonance, ..self }
    }

    pub fn settings(&self) -> Settings {
        let usual = settings(self.targets).expect("the factory's targets are in range");
        let [attack_seconds, release_seconds] =
            self.times.unwrap_or([usual.attack_seconds, usual.release_seconds]);
        let Self { timing, direction, range_db, keeps_air, resonance, .. } = *self;
        let focus_hz = self.focus_hz.unwrap_or(usual.focus_hz);
        Settings {
            timing,
            direction,
            focus_hz,
            attack_seconds,
            release_seconds,
            range_db,
            keeps_air,
            resonance,
            ..usual
        }
    }

    pub fn threshold(&self) -> Option<Threshold> {
        let (points, is_of_hits) = (self.threshold_points, self.timing == PerHit);
        self.targets.iter().find_map(|step| match *step {
            Set(measure, _) => Some(Threshold { measure, points, is_of_hits }),
            _ => None,
        })
    }
}

/// These Ranges keep every third octave of a whole mix within 4 dB. With Keep Air, part of the Range
/// goes to attacks, which hold only part of the energy.
const MIX_RANGE_DB: f32 = 3.6;
const AIR_MIX_RANGE_DB: f32 = 4.6;
/// This one is reached only by a narrow ring, or for a moment.
const HARSH_MIX_RANGE_DB: f32 = 5.0;

/// Those of one material are together.
pub const FACTORY: &[Factory] = &[
    steady(
        Drums,
        "Harder kick",
        "More beater, with the boom left as it is.",
        &[Shift(Hardness, 7.0), Hold(Boominess)],
    ),
    steady(
        Drums,
        "Firm up soft kicks",
        "Hardens only the kicks that are too soft.",
        &[Set(Hardness, 52.0)],
    )
    .dynamic(PerHit, Up, 0.0),
    steady(Drums, "Harder snare", "More crack.", &[Shift(Hardness, 5.0)]),
    steady(
        Drums,
        "Even snare",
        "Pulls every hit toward the drum's typical hardness.",
        &[Set(Hardness, 75.0)],
    )
    .dynamic(PerHit, Both, 0.0),
    steady(
        Drums,
        "Softer cymbals",
        "Takes the edge off hats and crashes.",
        &[Shift(Hardness, -7.0), Shift(Sharpness, -7.0)],
    ),
    steady(
        Drums,
        "Less cymbal wash",
        "Holds down the ring of cymbals, and lets the sticks through.",
        &[Set(Sharpness, 60.0)],
    )
    .dynamic(Follow, Down, 0.0)
    .focus(4000.0, 20_000.0)
    .times(0.06, 0.06)
    .resonance(0.7),
    steady(Drums, "Softer drums", "From sticks toward mallets.", &[Shift(Hardness, -8.0)]),
    steady(
        Mix,
        "Softer mix",
        "Rounder attacks and eased upper mids, with the air left as it is.",
        &[Shift(Hardness, -3.0)],
    )
    .keep_air()
    .range(AIR_MIX_RANGE_DB),
    steady(Mix, "Harder mix", "More bite, with the air left as it is.", &[Shift(Hardness, 2.2)])
        .keep_air()
        .range(AIR_MIX_RANGE_DB),
    steady(
        Mix,
        "Tame harsh mix",
        "Eases the upper mids only while they ring or turn harsh.",
        &[Set(Hardness, 60.0)],
    )
    .dynamic(Follow, Down, 1.0)
    .focus(1800.0, 9000.0)
    .times(0.05, 0.3)
    .range(HARSH_MIX_RANGE_DB)
    .resonance(0.6),
    steady(Mix, "Warmer mix", "Fuller low mids and a smoother top.", &[Shift(Warmth, 3.0)])
        .range(MIX_RANGE_DB),
    steady(Mix, "Deeper mix", "More weight.", &[Shift(Depth, 3.0)]).range(MIX_RANGE_DB),
    steady(Mix, "Less boom", "Clears the low end.", &[Shift(Boominess, -3.0)]).range(MIX_RANGE_DB),
    steady(Mix, "Brighter mix", "More treble.", &[Shift(Brightness, 3.0)]).range(MIX_RANGE_DB),
    steady(
        Voice,
        "De-ess",
        "Turns down the esses, and leaves the vowels.",
        &[Set(Sharpness, 55.0)],
    )
    .dynamic(Follow, Down, 10.0)
    .focus(3000.0, 20_000.0)
    .times(0.003, 0.06),
    steady(Voice, "Less sharp voice", "Eases a cutting voice.", &[Shift(Sharpness, -6.0)]),
    steady(
        Instrument,
        "Tame hard picks",
        "Softens only the notes that are struck too hard.",
        &[Set(Hardness, 52.0)],
    )
    .dynamic(PerHit, Down, -2.0),
    steady(
        Instrument,
        "Tame harsh guitar",
        "Takes out what rings, and the bite where it is at its worst.",
        &[Set(Brightness, 62.0)],
    )
    .dynamic(Follow, Down, -1.0)
    .focus(1500.0, 8000.0)
    .resonance(1.0),
    steady(
        Instrument,
        "Tame boomy notes",
        "Turns down the lows only of the notes that boom.",
        &[Set(Boominess, 42.0)],
    )
    .dynamic(Follow, Down, 0.0)
    .focus(20.0, 350.0)
    .times(0.03, 0.2),
    steady(
        Instrument,
        "Clearer bass",
        "Brings out a bass's overtones, for small speakers.",
        &[Shift(Brightness, 5.0)],
    )
    .focus(400.0, 2000.0),
    steady(
        Instrument,
        "Hollower note",
        "Favours the odd harmonics of a single line, like a clarinet.",
        &[Shift(OddEven, 150.0)],
    ),
    steady(Instrument, "Warmer note", "More warmth in a single line.", &[Shift(Warm, 20.0)]),
];
