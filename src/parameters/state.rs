//! What a project stores besides the parameters, and the check that stored state is sound.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use atomic_float::AtomicF32;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::analysis::measure::TARGETS;
use crate::analysis::{Measure, Options};
use crate::audessy::{Learnt, NODES, Profile, Tone, Voicing};
use crate::engine::{Heard, Preferences, Shared, lock, tracks};
use crate::room::RoomModel;

pub(super) const VERSION: u64 = 4;
const FIELD: &str = "mohs";
/// What AUDESSY has learnt. Version 1 has none.
const LEARNT_FIELD: &str = "learnt";
/// Version 2 stored what it learnt of each of these by its place here.
const VERSION_2_TARGETS: [&str; 13] = [
    "hardness",
    "brightness",
    "depth",
    "warmth",
    "sharpness",
    "boominess",
    "centroid",
    "spread",
    "skewness",
    "kurtosis",
    "decrease",
    "rolloff",
    "flatness",
];

pub const FULL_SCALE_DB_SPL: RangeInclusive<f32> = 40.0..=140.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum View {
    Hardness,
    Timbre,
    Descriptors,
    Shape,
    Map,
    Room,
    Tracks,
    Reference,
}

pub const ZOOM: RangeInclusive<f32> = 0.75..=2.0;
const DEFAULT_SIZE: [f32; 2] = [920.0, 620.0];

/// Normalised values of parameters, by id.
pub type Values = BTreeMap<String, f32>;

/// The preset that the settings came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LoadedPreset {
    pub name: String,
    /// Whether it is a file, since one may share its name with one of the factory's.
    pub is_own: bool,
    /// What it set, to tell when it has been edited.
    pub values: Values,
}

/// What the view of the mix shows, and in what order.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TrackOptions {
    pub attribute: Measure,
    pub order: TrackColumn,
    pub is_reversed: bool,
}

impl Default for TrackOptions {
    fn default() -> Self {
        Self { attribute: Measure::Hardness, order: TrackColumn::Share, is_reversed: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TrackColumn {
    Name,
    LiveShare,
    Share,
    LiveIn,
    LiveOut,
    IntegratedIn,
    IntegratedOut,
    Loudness,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// The settings of A and B that are not the ones in use.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Comparison {
    pub is_b: bool,
    pub other: Values,
    #[serde(default, skip_serializing_if = "is_default")]
    pub other_preset: Option<Arc<LoadedPreset>>,
}

impl Comparison {
    /// Up to version 2, the Partials engine always followed.
    fn keep_partials_following(&mut self) {
        let [partials, steady, follow] = [1.0, 0.0, 0.5];
        if self.other.get("engine") == Some(&partials) && self.other.get("timing") == Some(&steady)
        {
            self.other.insert("timing".into(), follow);
        }
    }

    /// Puts `current` aside, and gives the settings that were aside. If those are from an older
    /// project, they take what they lack from `older`.
    pub fn swap(&mut self, current: Values, mut older: Values) -> Values {
        self.is_b = !self.is_b;
        let mut other = std::mem::replace(&mut self.other, current);
        if other.is_empty() {
            return other;
        }
        // Both sides run on the one thing that was learnt.
        other.remove("lock");
        older.append(&mut other);
        older
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Saved {
    pub(super) version: u64,
    /// The editor's width and height, in logical pixels.
    pub window: [f32; 2],
    pub zoom: f32,
    /// The size that the compact layout expands to, before the zoom that it had.
    pub full_size: [f32; 2],
    pub full_zoom: f32,
    /// Whether that layout was chosen. A small window has it anyway.
    #[serde(skip_serializing_if = "is_default")]
    pub is_compact: bool,
    pub history_seconds: f32,
    /// The measures across and up the map.
    pub map: [Measure; 2],
    pub resets_on_play: bool,
    /// A path. The file is read when this is set or restored.
    pub room_model: Option<String>,
    pub comparison: Comparison,
    pub view: View,
    /// The measure whose history is shown.
    pub history: Measure,
    pub descriptor_page: usize,
    pub target_page: usize,
    pub full_scale_db_spl: f32,
    pub reference: Option<Arc<Profile>>,
    #[serde(skip_serializing_if = "is_default")]
    pub preset: Option<Arc<LoadedPreset>>,
    /// What the view of the mix calls this instance, instead of the host's name for its track.
    #[serde(skip_serializing_if = "is_default")]
    pub name: Option<String>,
    /// Whether the other instances' shares are of this one.
    #[serde(skip_serializing_if = "is_default")]
    pub is_mix: bool,
    /// Whether plans for the mix leave this instance alone.
    #[serde(skip_serializing_if = "is_default")]
    pub is_excluded: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub tracks: TrackOptions,
    /// Whether the map and the history show a measure's whole range, and not just its data's.
    #[serde(skip_serializing_if = "is_default")]
    pub shows_whole_range: bool,
    /// Whether Match has ever been on, or Match By been chosen, in the editor.
    #[serde(skip_serializing_if = "is_default")]
    pub has_matched: bool,
}

impl Default for Saved {
    fn default() -> Self {
        Self {
            version: VERSION,
            window: DEFAULT_SIZE,
            zoom: 1.0,
            full_size: DEFAULT_SIZE,
            full_zoom: 1.0,
            is_compact: false,
            history_seconds: 20.0,
            map: [Measure::Brightness, Measure::Hardness],
            resets_on_play: false,
            room_model: None,
            comparison: Comparison::default(),
            view: View::Hardness,
            history: Measure::Brightness,
            descriptor_page: 0,
            target_page: 0,
            reference: None,
            preset: None,
            name: None,
            is_mix: false,
            is_excluded: false,
            tracks: TrackOptions::default(),
            shows_whole_range: false,
            has_matched: false,
            full_scale_db_spl: Options::FULL_SCALE_DB_SPL,
        }
    }
}

impl Saved {
    /// Whether the two agree in the settings that are outside undo, and are not the editor's look.
    pub fn has_options_of(&self, other: &Self) -> bool {
        let flags = |saved: &Self| [saved.is_mix, saved.is_excluded, saved.resets_on_play];
        (&self.name, flags(self), self.full_scale_db_spl)
            == (&other.name, flags(other), other.full_scale_db_spl)
    }
}

pub(super) fn damaged(error: serde_json::Error) -> String {
    format!("they are damaged ({error})")
}

/// A number too large for its field becomes infinite, and could not be saved again. So what is read
/// is saved and read once more.
fn read<T: Serialize + DeserializeOwned>(json: serde_json::Value) -> Result<T, String> {
    let again = serde_json::from_value::<T>(json).and_then(serde_json::to_value);
    again.and_then(serde_json::from_value).map_err(damaged)
}

fn read_learnt(text: &str) -> Option<Learnt> {
    let mut learnt: serde_json::Value = serde_json::from_str(text).ok()?;
    for path in ["/references", "/model/values", "/model/corrections"] {
        if let Some(place) = learnt.pointer_mut(path)
            && let Some(values) = place.as_array()
        {
            *place = VERSION_2_TARGETS.into_iter().zip(values.clone()).collect();
        }
    }
    let mut learnt: Learnt = read(learnt).ok()?;
    // Only version 2 had enough with no trials, and it stays so when saved again.
    if learnt.trials.is_none() && learnt.is_enough() {
        learnt.voicing = Voicing::Version2;
    }
    Some(learnt)
}

/// What was learnt is `None` if it is damaged, which spoils nothing else.
pub(super) fn parse(fields: &BTreeMap<String, String>) -> Result<(Saved, Option<Learnt>), String> {
    let json = |text: &String| serde_json::from_str::<serde_json::Value>(text).map_err(damaged);
    let mut saved = json(fields.get(FIELD).ok_or("they are not from Mohs")?)?;
    match saved["version"].as_u64() {
        Some(1..=VERSION) => {
            if View::deserialize(&saved["view"]).is_err() {
                saved["view"] = serde_json::json!(View::Hardness);
            }
            let mut saved: Saved = read(saved)?;
            if saved.version < 3 {
                saved.comparison.keep_partials_following();
            }
            Ok((
                saved,
                fields.get(LEARNT_FIELD).map_or(Some(Learnt::default()), |text| read_learnt(text)),
            ))
        }
        Some(version) if version > VERSION => Err("they are from a newer version of Mohs".into()),
        _ => Err("they have no valid version".into()),
    }
}

pub struct Store {
    /// The reference's value of each target, or NaN, where the audio thread can read it.
    reference_values: [AtomicF32; TARGETS.len()],
    /// Likewise its pitch, if it is a single line.
    reference_f0_hz: AtomicF32,
    /// And the levels and the top of its long-term spectrum.
    reference_tone: ([AtomicF32; NODES], AtomicF32),
    /// The worker's side, which follows what is saved.
    pub shared: Arc<Shared>,
    saved: Mutex<Saved>,
    notice: Mutex<Option<String>>,
    loads: AtomicU64,
    revision: AtomicU64,
}

impl Store {
    pub fn new() -> Self {
        Self {
            reference_values: TARGETS.map(|_| f32::NAN.into()),
            reference_f0_hz: f32::NAN.into(),
            reference_tone: (Default::default(), f32::NAN.into()),
            shared: Arc::default(),
            saved: Mutex::default(),
            notice: Mutex::default(),
            loads: AtomicU64::new(0),
            revision: AtomicU64::new(0),
        }
    }

    pub fn reference_value(&self, target: usize) -> Option<f32> {
        Some(self.reference_values[target].load(Ordering::Relaxed))
            .filter(|value| value.is_finite())
    }

    pub fn reference_f0_hz(&self) -> Option<f32> {
        Some(self.reference_f0_hz.load(Ordering::Relaxed)).filter(|&hz| hz > 0.0)
    }

    pub fn reference_tone(&self) -> Option<Tone> {
        let load = |number: &AtomicF32| number.load(Ordering::Relaxed);
        let (levels_db, top_hz) =
            (self.reference_tone.0.each_ref().map(load), load(&self.reference_tone.1));
        top_hz.is_finite().then_some(Tone { levels_db, top_hz, energy: 1.0 })
    }

    pub fn saved(&self) -> Saved {
        lock(&self.saved).clone()
    }

    pub fn edit(&self, change: impl FnOnce(&mut Saved)) {
        let mut saved = lock(&self.saved);
        let room_model_before = saved.room_model.clone();
        change(&mut saved);
        saved.zoom = saved.zoom.clamp(*ZOOM.start(), *ZOOM.end());
        for (value, measure) in self.reference_values.iter().zip(TARGETS) {
            value.store(
                saved
                    .reference
                    .as_ref()
                    .and_then(|profile| profile.get(measure))
                    .unwrap_or(f32::NAN),
                Ordering::Relaxed,
            );
        }
        let line = saved.reference.as_ref().filter(|profile| profile.is_line);
        let f0_hz = line.and_then(|profile| profile.get(Measure::F0));
        self.reference_f0_hz.store(f0_hz.unwrap_or(f32::NAN), Ordering::Relaxed);
        let tone = saved.reference.as_ref().and_then(|profile| profile.tone());
        let (levels_db, top_hz) = &self.reference_tone;
        for (place, db) in levels_db.iter().zip(tone.into_iter().flat_map(|tone| tone.levels_db)) {
            place.store(db, Ordering::Relaxed);
        }
        top_hz.store(tone.map_or(f32::NAN, |tone| tone.top_hz), Ordering::Relaxed);
        let full_scale_db_spl = Some(
            saved.full_scale_db_spl.clamp(*FULL_SCALE_DB_SPL.start(), *FULL_SCALE_DB_SPL.end()),
        );
        let room_model = if saved.room_model == room_model_before {
            self.shared.preferences().room_model
        } else {
            saved.room_model.as_deref().and_then(|path| self.load_room_model(path))
        };
        self.shared.label().typed_name.clone_from(&saved.name);
        self.shared.label().is_mix = saved.is_mix;
        self.shared.label().is_excluded = saved.is_excluded;
        self.shared.prefer(Preferences {
            full_scale_db_spl,
            room_model,
            resets_on_play: saved.resets_on_play,
        });
    }

    /// For the host, the worker and other instances, whose changes this one's editor must not undo.
    pub fn edit_from_outside(&self, change: impl FnOnce(&mut Saved)) {
        self.edit(|saved| {
            change(saved);
            self.revision.fetch_add(1, Ordering::Relaxed);
        });
    }

    /// How often that has been done.
    pub fn revision(&self) -> u64 {
        self.revision.load(Ordering::Relaxed)
    }

    /// Takes the editor's copy of that `revision`, unless there is a later one.
    pub fn replace_revision(&self, revision: u64, copy: Saved) {
        self.edit(|saved| {
            if self.revision() == revision {
                *saved = copy;
            }
        });
    }

    fn load_room_model(&self, path: &str) -> Option<RoomModel> {
        RoomModel::load(path)
            .inspect_err(|error| {
                *self.notice() =
                    Some(format!("The general room model is in use: {error} ({path})."))
            })
            .ok()
    }

    /// Something that the editor shows until it is dismissed.
    pub fn notice(&self) -> MutexGuard<'_, Option<String>> {
        lock(&self.notice)
    }

    /// How often the host has loaded a state.
    pub fn loads(&self) -> u64 {
        self.loads.load(Ordering::Relaxed)
    }

    pub fn save(&self) -> BTreeMap<String, String> {
        // A copy of the mix's instance has its mark too, and must not take its place in the next session.
        let saved = self.saved();
        let saved =
            Saved { is_mix: saved.is_mix && !tracks::is_marked_before(&self.shared), ..saved };
        let fields = [
            (FIELD, serde_json::to_string(&saved)),
            (LEARNT_FIELD, serde_json::to_string(&self.shared.memory.latest().learnt)),
        ];
        fields.into_iter().filter_map(|(name, json)| Some((name.into(), json.ok()?))).collect()
    }

    pub fn load(&self, fields: &BTreeMap<String, String>) {
        let Ok((loaded, learnt)) = parse(fields) else { return };
        self.edit_from_outside(|saved| {
            *saved = Saved { version: VERSION, ..loaded };
            self.loads.fetch_add(1, Ordering::Relaxed);
        });
        if learnt.is_none() {
            let lost =
                "What Mohs had learnt of this track was damaged. Play the track with Lock off.";
            *self.notice() = Some(lost.into());
        }
        self.shared.memory.replace(learnt.unwrap_or_default());
        self.shared.monitor.hear(Heard::Track);
        self.shared.wake();
    }
}
