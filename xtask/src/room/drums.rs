//! Hydrogen's recorded drum kits, played in random patterns.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use mohs::internal::Random;
use mohs::internal::room::training::{self, simulate::RATE};

use crate::project::Audio;

const PACKAGES: &str = "on Debian, apt-get install hydrogen-data hydrogen-drumkits";
const KITS: &str = "/usr/share/hydrogen/data/drumkits";
/// The drums that Mohs is judged on come from the maker of this kit.
const LEFT_OUT_KIT: &str = "The Black Pearl 1.0";
/// Parts of the names of the drums that carry most beats.
const MAIN_DRUMS: [&str; 7] = ["kick", "bass", "bd", "sn", "hat", "hh", "beat"];
const STEPS: usize = 16;

struct Sound {
    is_main_drum: bool,
    /// In mono, at the simulation's rate.
    audio: Vec<f32>,
}

/// Every eighth is held out.
pub struct Kits(Vec<Vec<Sound>>);

pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

fn pick<'a, T>(items: &'a [T], random: &mut Random) -> &'a T {
    &items[random.next_u64() as usize % items.len()]
}

impl Kits {
    pub fn load() -> Result<Self> {
        let mut folders = entries(KITS.as_ref());
        folders.retain(|kit| !kit.ends_with(LEFT_OUT_KIT));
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
        let mut kits: Vec<Vec<Sound>> = training::in_parallel(folders.len(), |kit| {
            entries(&folders[kit]).iter().filter_map(sound).collect()
        });
        kits.retain(|kit| !kit.is_empty());
        ensure!(kits.len() >= 8, "the training drums are missing; {PACKAGES}");
        Ok(Self(kits))
    }

    fn choose(&self, random: &mut Random, is_held_out: bool) -> Result<&[Sound]> {
        let kits = self.0.iter().enumerate().filter(|(index, _)| (index % 8 == 7) == is_held_out);
        let count = kits.clone().count().max(1);
        Ok(kits.map(|(_, kit)| kit).nth(random.next_u64() as usize % count).context(PACKAGES)?)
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
}
