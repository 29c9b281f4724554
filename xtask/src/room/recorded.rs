//! Recorded drum kits and voices from Debian's packages, played in random patterns.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use mohs::internal::Random;
use mohs::internal::room::training::{self, simulate::RATE};

use crate::project::Audio;

const PACKAGES: &str = "on Debian, apt-get install hydrogen-data hydrogen-drumkits fillets-ng-data-cs fillets-ng-data-nl";
const KITS: &str = "/usr/share/hydrogen/data/drumkits";
/// The drums that Mohs is judged on come from the maker of this kit.
const LEFT_OUT_KIT: &str = "The Black Pearl 1.0";
const SCENES: &str = "/usr/share/games/fillets-ng/sound";
const LANGUAGES: [&str; 2] = ["cs", "nl"];
/// Parts of the names of the drums that carry most beats.
const MAIN_DRUMS: [&str; 7] = ["kick", "bass", "bd", "sn", "hat", "hh", "beat"];
const STEPS: usize = 16;

struct Sound {
    is_main_drum: bool,
    /// In mono, at the simulation's rate.
    audio: Vec<f32>,
}

/// Sounds in sets, of which every eighth is held out.
pub struct Sets(Vec<Vec<Sound>>);

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

fn pick<'a, T>(items: &'a [T], random: &mut Random) -> &'a T {
    &items[random.next_u64() as usize % items.len()]
}

impl Sets {
    pub fn kits() -> Result<Self> {
        Self::load(
            entries(KITS.as_ref()).into_iter().filter(|kit| !kit.ends_with(LEFT_OUT_KIT)).collect(),
        )
    }

    /// A set is one scene of a game, in one language.
    pub fn voices() -> Result<Self> {
        let scenes = entries(SCENES.as_ref());
        Self::load(
            scenes
                .iter()
                .step_by(2)
                .flat_map(|scene| LANGUAGES.map(|language| scene.join(language)))
                .collect(),
        )
    }

    fn load(folders: Vec<PathBuf>) -> Result<Self> {
        let sound = |path: &PathBuf| {
            let (audio, name) =
                (Audio::read(path).ok()?, path.file_name()?.to_str()?.to_lowercase());
            let mono: Vec<f32> =
                audio.samples.chunks(audio.channels).map(|frame| frame.iter().sum()).collect();
            mono.iter().any(|sample| sample.abs() > 1e-3).then(|| Sound {
                is_main_drum: MAIN_DRUMS.iter().any(|part| name.contains(part)),
                audio: training::resample(&mono, audio.sample_rate),
            })
        };
        let mut sets: Vec<Vec<Sound>> = training::in_parallel(folders.len(), |set| {
            entries(&folders[set]).iter().filter_map(sound).collect()
        });
        sets.retain(|set| !set.is_empty());
        ensure!(sets.len() >= 8, "the training recordings are missing; {PACKAGES}");
        Ok(Self(sets))
    }

    fn choose(&self, random: &mut Random, is_held_out: bool) -> Result<&[Sound]> {
        let sets = self.0.iter().enumerate().filter(|(index, _)| (index % 8 == 7) == is_held_out);
        let count = sets.clone().count().max(1);
        Ok(sets.map(|(_, set)| set).nth(random.next_u64() as usize % count).context(PACKAGES)?)
    }

    /// A bar of a few drums, over and over.
    pub fn beat(&self, random: &mut Random, seconds: f32, is_held_out: bool) -> Result<Vec<f32>> {
        let (kit, step) =
            (self.choose(random, is_held_out)?, random.log_between(0.09, 0.45) * RATE as f32);
        let (mut beat, density) =
            (vec![0.0; (seconds * RATE as f32) as usize], random.between(0.15, 0.5));
        for _ in 0..random.between(2.0, 7.0) as usize {
            let drums = [(); 4].map(|()| pick(kit, random));
            let drum = drums.into_iter().find(|drum| drum.is_main_drum).unwrap_or(drums[0]);
            let gain = random.log_between(0.25, 1.0);
            let first = random.next_u64() as usize % STEPS;
            let bar: [f32; STEPS] = std::array::from_fn(|place| {
                f32::from(place == first || random.between(0.0, 1.0) < density)
                    * random.log_between(0.4, 1.0)
            });
            for (index, velocity) in bar.iter().cycle().enumerate() {
                let Some(rest) = beat.get_mut((index as f32 * step) as usize..) else { break };
                let gain = gain * velocity * random.between(0.85, 1.15);
                rest.iter_mut().zip(&drum.audio).for_each(|(sum, sample)| *sum += gain * sample);
            }
        }
        Ok(beat)
    }

    /// Lines one after another, with pauses.
    pub fn talk(&self, random: &mut Random, seconds: f32, is_held_out: bool) -> Result<Vec<f32>> {
        let (scene, longest_pause) =
            (self.choose(random, is_held_out)?, random.log_between(0.05, 1.0));
        let (len, mut talk) = ((seconds * RATE as f32) as usize, Vec::new());
        while talk.len() < len {
            talk.extend(&pick(scene, random).audio);
            talk.resize(
                talk.len() + (random.between(0.0, longest_pause) * RATE as f32) as usize,
                0.0,
            );
        }
        talk.truncate(len);
        Ok(talk)
    }
}
