//! Presets and profiles as versioned JSON files, which the command and the plugin share.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::atomic;
use super::text::{self, TextError};
use crate::audessy::Profile;

const MAX_BYTES: u64 = 1 << 20;

/// Something that is kept in a file, under the keys `format`, `version` and `content`.
pub trait Stored: Serialize + DeserializeOwned {
    /// Both the value of `format`, and the ending of a file's name.
    const FORMAT: &str;
    const VERSION: u64;

    /// Brings the content of an earlier `version` up to the present one.
    fn migrate(_version: u64, _content: &mut serde_json::Map<String, Value>) {}
}

impl Stored for Profile {
    const FORMAT: &str = "mohs-profile";
    const VERSION: u64 = 3;
}

#[derive(Debug, thiserror::Error)]
pub enum StoredError {
    #[error(transparent)]
    Text(#[from] TextError),
    #[error("it is not a {0} file")]
    Foreign(&'static str),
    #[error("it is of version {0}, which needs a newer Mohs")]
    Newer(u64),
    #[error("it is damaged: {0}")]
    Damaged(String),
}

/// JSON has no comments, but people put one at the top.
fn without_comment(text: &str) -> &str {
    let mut rest = text.trim_start();
    while let Some((_, after)) = [("//", "\n"), ("#", "\n"), ("/*", "*/")]
        .into_iter()
        .find_map(|(opening, closing)| rest.strip_prefix(opening)?.split_once(closing))
    {
        rest = after.trim_start();
    }
    rest
}

pub fn parse<T: Stored>(text: &str) -> Result<T, StoredError> {
    let damaged = |error: serde_json::Error| {
        if text.contains(T::FORMAT) {
            StoredError::Damaged(error.to_string())
        } else {
            StoredError::Foreign(T::FORMAT)
        }
    };
    let mut file: Value = serde_json::from_str(without_comment(text)).map_err(damaged)?;
    match file["version"].as_u64() {
        _ if file["format"] != T::FORMAT => Err(StoredError::Foreign(T::FORMAT)),
        Some(version) if (1..=T::VERSION).contains(&version) => {
            if let Some(content) = file["content"].as_object_mut().filter(|_| version < T::VERSION)
            {
                T::migrate(version, content);
            }
            T::deserialize(&file["content"]).map_err(damaged)
        }
        Some(version) if version > T::VERSION => Err(StoredError::Newer(version)),
        _ => Err(StoredError::Damaged("it has no valid version".into())),
    }
}

pub fn read<T: Stored>(path: &Path) -> Result<T, StoredError> {
    parse(&text::read(path, MAX_BYTES)?)
}

pub fn write<T: Stored>(path: &Path, content: &T) -> io::Result<()> {
    #[derive(Serialize)]
    struct File<'a, T> {
        format: &'a str,
        version: u64,
        content: &'a T,
    }
    let json =
        serde_json::to_string_pretty(&File { format: T::FORMAT, version: T::VERSION, content })?;
    atomic::replace(path, |file| writeln!(file, "{json}"))
}

/// Whether the file starts as JSON does, and so is not audio.
pub fn is_json(path: &Path) -> bool {
    let mut start = Vec::new();
    fs::File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start)).is_ok()
        && without_comment(&text::decode(&start)).starts_with('{')
}

/// Where the user's own presets are kept.
pub fn preset_folder() -> Option<PathBuf> {
    Some(dirs::config_dir()?.join("mohs").join("presets"))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::analysis::Measure;
    use crate::audessy::{Engine, Settings, Timing};
    use crate::io::preset::Preset;
    use crate::io::text::testing::{damaged, saved_forms};

    const PRESET: &str = include_str!("../../tests/fixtures/version-1.mohs-preset");
    const PROFILE: &str = include_str!("../../tests/fixtures/version-1.mohs-profile");

    #[test]
    fn a_preset_of_version_1_opens_whole_however_it_is_saved() {
        let targets = Settings::default()
            .engine(Engine::Partials)
            .shift(Measure::Hardness, 7.5)
            .and_then(|settings| settings.set(Measure::Centroid, 700.0));
        let settings = targets
            .and_then(|settings| {
                settings
                    .hold(Measure::Spread)?
                    .shift(Measure::Warm, 20.0)?
                    .amount(0.75)?
                    .response_seconds(1.5)?
                    .residual(0.5)
            })
            .unwrap();
        let expected = Settings { mix: 0.9, output_db: -2.0, ..settings.match_loudness(false) };
        saved_forms(PRESET).iter().for_each(|bytes| {
            assert_eq!(parse::<Preset>(&text::decode(bytes)).unwrap().0, expected)
        });

        let file = tempfile::NamedTempFile::new().unwrap();
        write(file.path(), &Preset(expected.clone())).unwrap();
        assert_eq!(read::<Preset>(file.path()).unwrap().0, expected);
    }

    #[test]
    fn a_preset_of_version_2_opens_whole() {
        let text = include_str!("../../tests/fixtures/version-2.mohs-preset");
        let preset: Preset = parse(text).unwrap();
        assert_eq!((preset.0.timing, preset.0.ceiling_db), (Timing::PerHit, Some(-1.5)));
        let (saved, slow) = (serde_json::to_value(&preset).unwrap(), Settings::default());
        let frozen: Value = serde_json::from_str(text).unwrap();
        assert!(frozen["content"].as_object().unwrap().iter().all(|(key, old)| saved[key] == *old));
        let Settings { max_boost_db, attack_seconds, release_seconds, .. } = preset.0;
        assert_eq!(
            [max_boost_db, attack_seconds, release_seconds],
            [36.0, slow.attack_seconds, slow.release_seconds]
        );
    }

    #[test]
    fn a_preset_of_version_3_opens_whole() {
        let text = include_str!("../../tests/fixtures/version-3.mohs-preset");
        let preset: Preset = parse(text).unwrap();
        assert_eq!((preset.0.max_boost_db, preset.0.attack_seconds), (2.5, 0.03125));
        let mut frozen = serde_json::from_str::<Value>(text).unwrap()["content"].take();
        frozen["keep_air"] = false.into();
        assert_eq!(serde_json::to_value(&preset).unwrap(), frozen);
        let steady = text.replace("spectrum", "partials").replace("follow", "steady");
        assert_eq!(parse::<Preset>(&steady).unwrap().0.timing, Timing::Steady);
    }

    #[test]
    fn a_preset_of_version_4_opens_whole() {
        for text in [
            include_str!("../../tests/fixtures/version-4.mohs-preset"),
            include_str!("../../tests/fixtures/version-4-zones.mohs-preset"),
        ] {
            let (preset, frozen): (Preset, Value) =
                (parse(text).unwrap(), serde_json::from_str(text).unwrap());
            assert!(
                preset.0.keeps_air && serde_json::to_value(&preset).unwrap() == frozen["content"]
            );
        }
    }

    #[test]
    fn a_profile_of_version_1_opens_whole() {
        let profile: Profile = parse(PROFILE).unwrap();
        assert_eq!(
            serde_json::to_value(&profile).unwrap(),
            serde_json::from_str::<Value>(PROFILE).unwrap()["content"]
        );
        assert_eq!(
            (profile.get(Measure::Hardness), profile.get(Measure::Depth)),
            (Some(61.5), None)
        );
    }

    #[test]
    fn a_profile_of_version_2_opens_whole_and_only_it_can_be_a_line() {
        for text in [
            include_str!("../../tests/fixtures/version-2.mohs-profile"),
            include_str!("../../tests/fixtures/version-2-spectrum.mohs-profile"),
        ] {
            let [old, new]: [Profile; 2] = [PROFILE, text].map(|text| parse(text).unwrap());
            let [frozen, saved] = [text, &serde_json::to_string(&new).unwrap()]
                .map(|text| serde_json::from_str::<Value>(text).unwrap());
            assert!(new.is_line && !old.is_line && saved == frozen["content"]);
        }
    }

    #[test]
    fn a_profile_of_version_3_opens_whole_and_has_the_tone_that_version_2_suggests() {
        let text = include_str!("../../tests/fixtures/version-3.mohs-profile");
        let [new, old]: [Profile; 2] =
            [text, include_str!("../../tests/fixtures/version-2-spectrum.mohs-profile")]
                .map(|text| parse(text).unwrap());
        let [frozen, saved] = [text, &serde_json::to_string(&new).unwrap()]
            .map(|text| serde_json::from_str::<Value>(text).unwrap());
        assert!(new.corridor.is_some() && saved == frozen["content"]);
        let [new, old] = [new, old].map(|profile| profile.tone().unwrap().levels_db);
        assert!((14..28).all(|node| (new[node] - old[node]).abs() < 5.0), "{new:.0?} {old:.0?}");
        assert!(Settings::default().like_spectrum(&parse(PROFILE).unwrap()).is_err());
    }

    #[test]
    fn other_files_are_refused_with_their_cause() {
        let cause = |text: &str| parse::<Preset>(text).unwrap_err().to_string();
        assert_eq!(cause(PROFILE), "it is not a mohs-preset file");
        assert_eq!(
            cause(&PRESET.replace("\"version\": 1", "\"version\": 5")),
            "it is of version 5, which needs a newer Mohs"
        );
        assert!(cause(&PRESET.replace("700", "-3")).contains("centroid cannot be -3"));
    }

    proptest! {
        #![proptest_config(crate::seeded(2000))]
        #[test]
        fn damage_gives_an_error_or_something_that_saves_again(preset in damaged(PRESET.into()), profile in damaged(PROFILE.into())) {
            if let Ok(preset) = parse::<Preset>(&text::decode(&preset)) {
                prop_assert_eq!(&serde_json::from_value::<Preset>(serde_json::to_value(&preset).unwrap()).unwrap().0, &preset.0);
            }
            if let Ok(profile) = parse::<Profile>(&text::decode(&profile)) {
                prop_assert_eq!(&serde_json::from_value::<Profile>(serde_json::to_value(&profile).unwrap()).unwrap(), &profile);
            }
        }
    }
}
