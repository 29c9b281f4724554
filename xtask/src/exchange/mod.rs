//! One platform's bundles, against what another's have left in a folder.
//!
//! Each platform leaves the states that it saved and the bounces that it made from them. It then opens
//! the other's states, and must make the same bounces.

#[cfg(windows)]
mod editor;

use std::ffi::c_void;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result};
use xtask::host::{self, Plugin, Setup};
use xtask::vst3::{BLOCK, Vst3};

use crate::conformance::Checks;

/// A line that starts so asks whoever reads it for a picture of the editor.
#[cfg(any(windows, target_os = "linux"))]
pub const PICTURE: &str = "Picture: ";
const OFFLINE: Setup = Setup { sample_rate: 48_000.0, channels: 1, offline: true };
const MAX_LATENCY_FRAMES: usize = 24_000;
const TIMINGS: [&str; 3] = ["Steady", "Follow", "Per Hit"];
/// The platforms' maths libraries round differently.
const AGREEMENT_DB: f64 = -40.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder that holds both bundles
    pub bundles: PathBuf,
    pub folder: PathBuf,
}

enum Hosted {
    Clap(Plugin),
    Vst3(Vst3),
}

impl Hosted {
    fn bounce(&mut self, audio: &[f32]) -> Result<Vec<f32>> {
        match self {
            Self::Clap(plugin) => plugin.bounce(OFFLINE, audio, BLOCK),
            Self::Vst3(plugin) => {
                plugin.set_up(OFFLINE.sample_rate, true)?;
                let padded = [audio, &vec![0.0; MAX_LATENCY_FRAMES]].concat();
                let played = plugin.play(true, &padded, |callback| callback())?;
                Ok(played[plugin.latency()..][..audio.len()].to_vec())
            }
        }
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        match self {
            Self::Clap(plugin) => plugin.save(),
            Self::Vst3(plugin) => plugin.save(),
        }
    }

    fn restore(&mut self, state: Vec<u8>) -> Result<()> {
        match self {
            Self::Clap(plugin) => plugin.restore(&state),
            Self::Vst3(plugin) => plugin.restore(state),
        }
    }
}

fn softer(timing: &str) -> [(&str, &str); 4] {
    [
        ("Mode", "AUDESSY"),
        ("Timing", timing),
        ("Hardness Control", "Shift"),
        ("Hardness Shift", "-8"),
    ]
}

/// Loads the library from where hosts look for it, for good, and gives its `GetPluginFactory`.
fn load_vst3(bundles: &Path) -> Result<unsafe extern "system" fn() -> *mut c_void> {
    let (system, ending) = if cfg!(windows) { ("win", "vst3") } else { ("linux", "so") };
    let path = bundles
        .join("Mohs.vst3")
        .join("Contents")
        .join(format!("{}-{system}", env::consts::ARCH))
        .join(format!("Mohs.{ending}"));
    // SAFETY: the library is the one we built, and its functions are as the specification declares them.
    unsafe {
        let library = Box::leak(Box::new(libloading::Library::new(path)?));
        if cfg!(windows) {
            library.get::<unsafe extern "system" fn() -> bool>(b"InitDll")?();
        }
        Ok(*library.get(b"GetPluginFactory")?)
    }
}

pub fn run(Arguments { bundles, folder }: &Arguments) -> Result<()> {
    let bundles = std::path::absolute(bundles)?;
    let (entry, factory, mut checks) =
        (host::load(&bundles.join("Mohs.clap"))?, load_vst3(&bundles)?, Checks::default());
    let new = |format: &str, settings: &[(&str, &str)]| -> Result<Hosted> {
        let mut clap = Plugin::new(&entry)?;
        if format == "CLAP" {
            return clap.set(settings).map(|()| Hosted::Clap(clap));
        }
        // SAFETY: the factory is new.
        let vst3 = unsafe { Vst3::new(factory()) }?;
        vst3.set(settings, &mut clap).map(|()| Hosted::Vst3(vst3))
    };
    let (here, there) = (env::consts::OS, if cfg!(windows) { "linux" } else { "windows" });
    let audio =
        stored(&folder.join("drums"), || Ok(mohs::demo::drum_pattern(OFFLINE.sample_rate)))?;
    for format in ["CLAP", "VST3"] {
        checks.section(&format!("{format} on {here}"));
        let metered = new(format, &[])?.bounce(&audio)?;
        let changed =
            metered.iter().zip(&audio).filter(|(a, b)| a.to_bits() != b.to_bits()).count();
        checks.at_most("samples that Meter changes", changed as f64, 0.0);
        for timing in TIMINGS {
            let file = |system: &str, kind: &str| {
                folder.join(format!("{system} {format} {timing}.{kind}"))
            };
            let bounce_from = |system: &str| {
                let mut plugin = new(format, &[])?;
                plugin.restore(fs::read(file(system, "state"))?)?;
                plugin.bounce(&audio)
            };
            if !file(here, "state").exists() {
                let mut plugin = new(format, &softer(timing))?;
                plugin.bounce(&audio.repeat(3))?;
                fs::write(file(here, "state"), plugin.save()?)?;
            }
            let own = stored(&file(here, "bounce"), || bounce_from(here))?;
            checks.at_least(
                &format!("{timing}: its change to the sound, in dB"),
                difference_db(&own, &audio),
                -30.0,
            );
            if file(there, "state").exists() {
                let theirs =
                    stored(&file(there, "bounce"), || None.context("the other bounce is missing"))?;
                checks.at_most(
                    &format!("{timing}: from {there}'s state, against its bounce, in dB"),
                    difference_db(&bounce_from(there)?, &theirs),
                    AGREEMENT_DB,
                );
                checks.at_most(
                    &format!("{timing}: learnt here, against its bounce, in dB"),
                    difference_db(&own, &theirs),
                    AGREEMENT_DB,
                );
            }
        }
    }
    if cfg!(windows) {
        play_live([Plugin::new(&entry)?, Plugin::new(&entry)?], &audio, &mut checks)?;
    }
    #[cfg(windows)]
    // SAFETY: the factory is new.
    editor::run(Plugin::new(&entry)?, &unsafe { Vst3::new(factory()) }?, &audio)?;
    checks.finish()
}

/// The samples in the file, which `make` fills if there is none.
fn stored(path: &Path, make: impl FnOnce() -> Result<Vec<f32>>) -> Result<Vec<f32>> {
    if !path.exists() {
        fs::write(
            path,
            make()?.iter().flat_map(|sample| sample.to_le_bytes()).collect::<Vec<u8>>(),
        )?;
    }
    Ok(fs::read(path)?.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect())
}

fn difference_db(audio: &[f32], other: &[f32]) -> f64 {
    let difference: f64 = audio.iter().zip(other).map(|(a, b)| f64::from(a - b).powi(2)).sum();
    10.0 * (difference / other.iter().map(|&sample| f64::from(sample).powi(2)).sum::<f64>())
        .max(1e-20)
        .log10()
}

/// Follow, at the pace of real time, equals its bounce only if the worker is never late.
fn play_live(
    [mut live, mut offline]: [Plugin; 2],
    audio: &[f32],
    checks: &mut Checks,
) -> Result<()> {
    const NAPS: u32 = 20;
    checks.section("Live playback");
    let start = Instant::now();
    (0..NAPS).for_each(|_| thread::sleep(Duration::from_millis(1)));
    checks
        .note("milliseconds that a sleep of 1 takes", 1e3 * (start.elapsed() / NAPS).as_secs_f64());
    [&mut live, &mut offline].into_iter().try_for_each(|plugin| plugin.set(&softer("Follow")))?;
    let mut audio = audio.repeat(2);
    let bounced = offline.bounce(OFFLINE, &audio, BLOCK)?;
    let (mut player, start) = (live.activate(Setup { offline: false, ..OFFLINE })?, Instant::now());
    for (index, block) in audio.chunks_mut(BLOCK).enumerate() {
        thread::sleep(
            Duration::from_secs_f64((index * BLOCK) as f64 / OFFLINE.sample_rate)
                .saturating_sub(start.elapsed()),
        );
        player.play(block)?;
    }
    let differing = audio[live.latency()?..].iter().zip(&bounced).filter(|(a, b)| a != b).count();
    checks.at_most("samples that differ from a bounce", differing as f64, 0.0);
    live.deactivate(player);
    live.check_conduct()
}
