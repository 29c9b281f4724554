//! The CLAP bundle's cost in a host, at real-time pace.

use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, process, thread};

use anyhow::{Context, Result, ensure};
use clack_host::events::event_types::{ParamValueEvent, TransportFlags};
use clack_host::prelude::PluginEntry;
use xtask::host::{self, Player, Plugin, Setup};
use xtask::usage;

use crate::conformance::Checks;
use crate::project::{self, Audio};

const SETUP: Setup = Setup { sample_rate: 48_000.0, channels: 2, offline: false };
const BLOCK: usize = 128;
const BLOCK_SECONDS: f64 = BLOCK as f64 / SETUP.sample_rate;
const CALLBACK: &str = "99.9th-percentile callback, % of the block";
const CROWD: usize = 100;
/// Long enough to fill the 30 s that the analysis keeps.
const CROWD_SECONDS: f64 = 45.0;

struct Cost {
    /// Each callback's time as a percentage of the block's.
    callbacks: Vec<f64>,
    /// Percent of a core, for all workers.
    workers: f64,
}

impl Cost {
    /// Two runs do the same work in the same callbacks, so what only one has is the machine's.
    fn quicker(&self, other: &Self) -> Self {
        let pairs = self.callbacks.iter().zip(&other.callbacks);
        Self {
            callbacks: pairs.map(|(a, b)| a.min(*b)).collect(),
            workers: self.workers.min(other.workers),
        }
    }

    fn mean(&self) -> f64 {
        self.callbacks.iter().sum::<f64>() / self.callbacks.len() as f64
    }
}

fn percentile_99_9(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() * 999 / 1000]
}

/// How the host plays.
#[derive(Clone, Copy)]
struct Pace<'a> {
    seconds: f64,
    /// In frames.
    block: usize,
    /// It wakes once in so many blocks.
    burst: usize,
    /// The changes that come with each block, in a cycle.
    automation: &'a [[ParamValueEvent; 2]],
}

const PACED: Pace = Pace { seconds: 10.0, block: BLOCK, burst: 1, automation: &[] };

/// Plays from the start of the timeline.
fn play(players: &mut [Player], audio: &[f32], pace: Pace) -> Result<Cost> {
    play_each(players, &vec![audio; players.len()], 211, pace)
}

/// Each player starts so many blocks further into its sound than the one before.
fn play_each(
    players: &mut [Player],
    sounds: &[&[f32]],
    stagger: usize,
    pace: Pace,
) -> Result<Cost> {
    let (seconds, len) = (pace.seconds, 2 * pace.block);
    let (start, busy, mut callbacks) = (Instant::now(), usage::worker_seconds()?, Vec::new());
    let (is_alone, block_seconds) = (players.len() == 1, pace.block as f64 / SETUP.sample_rate);
    let mut automation = pace.automation.iter().cycle();
    usage::set_real_time(true);
    for index in 0..(seconds / block_seconds) as usize {
        let time = index as f64 * block_seconds;
        if index % pace.burst == 0 {
            thread::sleep(Duration::from_secs_f64(time).saturating_sub(start.elapsed()));
        }
        for (track, player) in players.iter_mut().enumerate() {
            let block = (index + stagger * track) % (sounds[track].len() / len);
            player.load(0, &sounds[track][block * len..][..len]);
            player.transport = Some(host::transport(TransportFlags::IS_PLAYING, time));
            automation.next().into_iter().flatten().for_each(|change| player.events.push(change));
            let called = Instant::now();
            player.process(pace.block)?;
            callbacks
                .extend(is_alone.then(|| 100.0 * called.elapsed().as_secs_f64() / block_seconds));
        }
    }
    usage::set_real_time(false);
    Ok(Cost { callbacks, workers: 100.0 * (usage::worker_seconds()? - busy) / seconds })
}

/// The mean cost of blocks with no frames, which end in nice-plug, in percent of a real block.
fn empty_callbacks(entry: &PluginEntry) -> Result<f64> {
    const COUNT: usize = 2000;
    let (mut plugin, mut total) = (Plugin::new(entry)?, Duration::ZERO);
    let mut player = plugin.activate(SETUP)?;
    for _ in 0..COUNT {
        thread::sleep(Duration::from_secs_f64(BLOCK_SECONDS));
        let called = Instant::now();
        player.process(0)?;
        total += called.elapsed();
    }
    plugin.deactivate(player);
    Ok(100.0 * total.as_secs_f64() / COUNT as f64 / BLOCK_SECONDS)
}

/// The recording is played as if it were at the bench's rate, with its channels unequal.
fn music() -> Result<Vec<f32>> {
    let audio = Audio::read(&project::shared("data/music/vibe-ace.flac")?)?;
    Ok(audio
        .samples
        .chunks(audio.channels)
        .flat_map(|frame| [frame[0], 0.8 * frame[audio.channels - 1]])
        .collect())
}

/// The demo's hits at 180 beats a minute, four to a beat.
fn sixteenths() -> Vec<f32> {
    let pattern = mohs::demo::drum_pattern(SETUP.sample_rate);
    let hits = pattern.chunks(pattern.len() / mohs::demo::HITS);
    hits.flat_map(|hit| &hit[..SETUP.sample_rate as usize / 12])
        .flat_map(|&sample| [sample; 2])
        .collect()
}

fn forty_partials() -> Vec<f32> {
    let tone = |n: usize| {
        (1..=40)
            .map(|h| {
                0.1 / h as f64
                    * (std::f64::consts::TAU * 220.0 * (h * n) as f64 / SETUP.sample_rate).sin()
            })
            .sum::<f64>() as f32
    };
    (0..96_000).flat_map(|n| [tone(n); 2]).collect()
}

/// Both plays of one stretch of the timeline, each as the quicker of two runs.
fn two_plays(
    entry: &PluginEntry,
    settings: &[(&str, &str)],
    audio: &[f32],
    pace: Pace,
) -> Result<[Cost; 2]> {
    let run = || {
        let mut plugin = Plugin::new(entry)?;
        plugin.set(settings)?;
        let mut players = [plugin.activate(SETUP)?];
        let mut once = || play(&mut players, audio, pace);
        let (costs, [player]) = ([once()?, once()?], players);
        plugin.deactivate(player);
        anyhow::Ok(costs)
    };
    let (one, other) = (run()?, run()?);
    Ok([0, 1].map(|play| one[play].quicker(&other[play])))
}

pub fn metering(bundle: &Path, checks: &mut Checks) -> Result<()> {
    let (entry, music) = (host::load(bundle)?, music()?);
    if !(usage::set_real_time(true) && usage::set_real_time(false)) {
        println!("\nReal-time priority is not allowed here, so workers will interrupt callbacks.");
    }
    checks.section("Meter mode, 48 kHz stereo, 128-sample blocks, editor closed, in % of a core");
    let [_, paced] = two_plays(&entry, &[], &music, PACED)?;
    let [_, bursts] = two_plays(&entry, &[], &music, Pace { burst: 32, ..PACED })?;
    let [_, silent] = two_plays(&entry, &[], &[0.0; 2 * BLOCK], PACED)?;
    checks.at_most("audio thread, woken every 32 blocks", bursts.mean(), 0.05);
    checks.note("audio thread, woken for every block", paced.mean());
    checks.note("the host and nice-plug alone, likewise", empty_callbacks(&entry)?);
    checks.unmet("worker", paced.workers, 2.1, 1.0);
    checks.at_most("worker, on silence", silent.workers, 0.3);
    Ok(())
}

pub fn stages(bundle: &Path, checks: &mut Checks) -> Result<()> {
    let (entry, music) = (host::load(bundle)?, music()?);
    checks.section("What a stage adds to a shift of hardness, in % of a core");
    let cost = |timing, more: &[(&str, &str)]| {
        let settings = [
            &[
                ("Mode", "AUDESSY"),
                ("Timing", timing),
                ("Hardness Control", "Shift"),
                ("Hardness Shift", "-8"),
            ],
            more,
        ]
        .concat();
        two_plays(&entry, &settings, &music, PACED).map(|[_, second]| second)
    };
    for timing in ["Steady", "Follow", "Per Hit"] {
        let (plain, kept) = (cost(timing, &[])?.mean(), cost(timing, &[("Keep Air", "On")])?);
        checks.at_most(&format!("Keep Air, in {timing}"), kept.mean() - plain, 0.7);
        if timing == "Steady" {
            let tamed = cost(timing, &[("Resonance", "100")])?;
            checks.at_most("Resonance", tamed.mean() - plain, 1.5);
            checks.at_most(CALLBACK, percentile_99_9(tamed.callbacks), 25.0);
        }
    }

    Ok(())
}

pub fn shaping(bundle: &Path, checks: &mut Checks) -> Result<()> {
    let (entry, music) = (host::load(bundle)?, music()?);
    let spectrum = |timing| {
        [("Mode", "AUDESSY"), ("Timing", timing)]
            .into_iter()
            .chain([
                ("Hardness Control", "Shift"),
                ("Hardness Shift", "-8"),
                ("Brightness Control", "Shift"),
                ("Brightness Shift", "4"),
                ("Warmth Control", "Shift"),
                ("Warmth Shift", "3"),
            ])
            .collect::<Vec<_>>()
    };
    let partials = vec![
        ("Mode", "AUDESSY"),
        ("Engine", "Partials"),
        ("Timing", "Follow"),
        ("Harmonic Centroid Control", "Shift"),
        ("Harmonic Centroid Shift", "20"),
        ("Harmonic Spread Control", "Shift"),
        ("Harmonic Spread Shift", "10"),
        ("Odd Even Control", "Shift"),
        ("Odd Even Shift", "50"),
        ("Tristimulus 1 Control", "Shift"),
        ("Tristimulus 1 Shift", "-10"),
    ];
    // The goals are for the audio thread, and for the worker on a first play and on a second.
    // Today's figures stand beside those that are not met.
    for (name, settings, audio, goals, today) in [
        (
            "Steady with 3 targets",
            spectrum("Steady"),
            &music,
            &[1.0, 4.0, 2.0][..],
            [None, Some(12.0), Some(4.1)],
        ),
        (
            "Follow with 3 targets",
            spectrum("Follow"),
            &music,
            &[3.0; 3],
            [None, Some(5.4), Some(5.4)],
        ),
        ("Per Hit with 3 targets", spectrum("Per Hit"), &sixteenths(), &[3.0], [None; 3]),
        ("Partials with 4 targets", partials, &forty_partials(), &[4.0], [None; 3]),
    ] {
        checks.section(&format!("{name}, 48 kHz stereo, 128-sample blocks, in % of a core"));
        // Steady makes its model more often in a song's first 10 s than in the rest.
        let seconds = if name.starts_with("Steady") { 30.0 } else { PACED.seconds };
        let [first, second] = two_plays(&entry, &settings, audio, Pace { seconds, ..PACED })?;
        let costs = [
            ("audio thread", second.mean()),
            ("worker, on a first play", first.workers),
            ("worker, on a second", second.workers),
        ];
        for (index, (name, cost)) in costs.into_iter().enumerate() {
            match (goals.get(index), today[index]) {
                (Some(&goal), Some(today)) => checks.unmet(name, cost, today, goal),
                (Some(&goal), None) => checks.at_most(name, cost, goal),
                (None, _) => checks.note(name, cost),
            }
        }
        checks.at_most(
            CALLBACK,
            percentile_99_9([first.callbacks, second.callbacks].concat()),
            25.0,
        );
    }

    checks.section("Steady with a target and Mix under automation, 64-sample blocks");
    let mut plugin = Plugin::new(&entry)?;
    let changes = |step: u16| {
        let share = f32::from(step.abs_diff(500)) / 500.0;
        let shift = plugin.change("Hardness Shift", &(16.0 * share - 8.0).to_string())?;
        Ok([shift, plugin.change("Mix", &(50.0 + 50.0 * share).to_string())?])
    };
    let automation = (0..1000).map(changes).collect::<Result<Vec<_>>>()?;
    let pace = Pace { block: 64, automation: &automation, ..PACED };
    let [first, second] = two_plays(&entry, &spectrum("Steady"), &music, pace)?;
    checks.note("audio thread, % of a core", second.mean());
    checks.at_most(CALLBACK, percentile_99_9([first.callbacks, second.callbacks].concat()), 25.0);
    Ok(())
}

/// A bounce waits for the worker, so its processor time is that of all the work.
pub fn odd_input(bundle: &Path, checks: &mut Checks) -> Result<()> {
    type Change = fn(usize, f32) -> f32;
    const INPUTS: [(&str, Change); 5] = [
        ("NaN among the samples", |index, sample| if index % 7 == 0 { f32::NAN } else { sample }),
        ("infinities among them", |index, sample| sample / f32::from(index % 7 != 0)),
        ("denormal", |_, sample| sample * 1e-39),
        ("fading into denormals", |index, sample| sample * (index as f32 * -1e-4).exp()),
        ("+60 dBFS", |_, sample| sample * 1000.0),
    ];
    let (entry, music) = (host::load(bundle)?, music()?);
    let shaping = [("Mode", "AUDESSY"), ("Hardness Control", "Shift"), ("Hardness Shift", "8")];
    let partials = [&shaping[..], &[("Engine", "Partials"), ("Word 1 Shift", "20")]].concat();
    for (mode, settings) in [("Meter", &[][..]), ("Spectrum", &shaping), ("Partials", &partials)] {
        checks.section(&format!("{mode}: a bounce of odd input, as times that of music"));
        let seconds = |change: Change| {
            let audio: Vec<f32> = (0..1_000_000).map(|index| change(index, music[index])).collect();
            let mut plugin = Plugin::new(&entry)?;
            plugin.set(settings)?;
            let start = usage::own_seconds();
            plugin.bounce(Setup { offline: true, ..SETUP }, &audio, BLOCK)?;
            anyhow::Ok(usage::own_seconds() - start)
        };
        // The inputs take turns, so that a slow spell of the machine does not fall on one alone.
        let (mut usual, mut odd) = (f64::INFINITY, [f64::INFINITY; INPUTS.len()]);
        for _ in 0..5 {
            usual = usual.min(seconds(|_, sample| sample)?);
            for (best, (_, change)) in odd.iter_mut().zip(INPUTS) {
                *best = best.min(seconds(change)?);
            }
        }
        for (best, (name, _)) in odd.into_iter().zip(INPUTS) {
            checks.at_most(name, best / usual, 1.25);
        }
    }
    Ok(())
}

/// The view's own drawing is left out, since a virtual display has no graphics card.
#[cfg(target_os = "linux")]
pub fn shares(bundle: &Path, checks: &mut Checks) -> Result<()> {
    const TRACKS: usize = 32;
    const SECONDS: f64 = 36.0;
    checks.section(&format!("The shares of {TRACKS} tracks, for {SECONDS} s"));
    let (entry, music) = (host::load(bundle)?, music()?);
    // Each track is the same music, from places that are too far apart to be taken for each other.
    let turned = |track: usize| {
        let mut audio: Vec<f32> = music.iter().map(|sample| sample / 8.0).collect();
        audio.rotate_left(music.len() / 2 / TRACKS * 2 * track);
        audio
    };
    let tracks: Vec<Vec<f32>> = (0..TRACKS).map(turned).collect();
    let mix = (0..music.len()).map(|index| tracks.iter().map(|track| track[index]).sum()).collect();
    let sounds: Vec<Vec<f32>> = [mix].into_iter().chain(tracks).collect();
    let sounds: Vec<&[f32]> = sounds.iter().map(Vec::as_slice).collect();
    let cost = |is_open: bool| {
        let mut plugins = sounds.iter().map(|_| Plugin::new(&entry)).collect::<Result<Vec<_>>>()?;
        crate::screenshot::restore(&mut plugins[0], r#"{"view":"tracks","is_mix":true}"#)?;
        let mut players =
            plugins.iter_mut().map(|plugin| plugin.activate(SETUP)).collect::<Result<Vec<_>>>()?;
        let screen =
            is_open.then(|| xtask::screen::Screen::open(&mut plugins[0], 0)).transpose()?;
        let cost =
            play_each(&mut players, &sounds, 0, Pace { seconds: SECONDS, burst: 8, ..PACED })?;
        screen.map(|screen| screen.close(&mut plugins[0])).transpose()?;
        plugins.iter_mut().zip(players).for_each(|(plugin, player)| plugin.deactivate(player));
        anyhow::Ok(cost.workers)
    };
    let (closed, open) = (cost(false)?, cost(true)?);
    checks.note("all workers with no view, % of a core", closed);
    checks.unmet("what the view adds, % of a core", open - closed, 26.0, 25.0);
    Ok(())
}

/// The crowd plays in a process of its own, for a clean count of memory and to read the plugin's log.
pub fn crowd(bundle: &Path, checks: &mut Checks) -> Result<()> {
    checks.section(&format!("{CROWD} metering instances for {CROWD_SECONDS} s"));
    let child = Command::new(env::current_exe()?)
        .arg("crowd")
        .arg(bundle)
        .env("NICE_LOG", "stderr")
        .output()?;
    let (figures, log) = (String::from_utf8(child.stdout)?, String::from_utf8(child.stderr)?);
    ensure!(child.status.success(), "the crowd failed: {log}");
    let (megabytes, workers) =
        figures.trim().split_once(' ').context("the crowd printed nothing")?;
    let dropped = log.matches("was not analysed").count();
    checks.at_most("instances that dropped analysis", dropped as f64, 0.0);
    checks.unmet("MB each", megabytes.parse()?, 15.0, 10.0);
    checks.note("all workers, % of a core", workers.parse()?);
    Ok(())
}

pub fn play_crowd(bundle: &Path) -> Result<()> {
    let (entry, music) = (host::load(bundle)?, music()?);
    let before = usage::megabytes(process::id(), "VmRSS")?;
    let mut plugins = (0..CROWD).map(|_| Plugin::new(&entry)).collect::<Result<Vec<_>>>()?;
    let mut players =
        plugins.iter_mut().map(|plugin| plugin.activate(SETUP)).collect::<Result<Vec<_>>>()?;
    let cost = play(&mut players, &music, Pace { seconds: CROWD_SECONDS, ..PACED })?;
    println!(
        "{} {}",
        (usage::megabytes(process::id(), "VmHWM")? - before) / CROWD as f64,
        cost.workers
    );
    plugins.iter_mut().zip(players).for_each(|(plugin, player)| plugin.deactivate(player));
    Ok(())
}
