//! The command's speed, as a whole process.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::time::{Duration, Instant};
use std::{env, thread};

use anyhow::{Context, Result, ensure};
use xtask::usage;

use crate::conformance::Checks;
use crate::project::{self, Audio};

const REPEATS: usize = 7;
const MUSIC: &str = "data/music/vibe-ace.flac";
const ONE_SHOT: &str = "data/sounds/freesound/drum_snare_hard.flac";
const ATTRIBUTES: &str = "hardness,depth,brightness,roughness,warmth,sharpness,boominess";
const DESCRIPTORS: &str = "centroid,spread,rolloff,flatness";

fn analysis(mohs: &Path, path: &Path, measures: &str, cores: usize) -> Command {
    let mut command = Command::new(mohs);
    command
        .env("RAYON_NUM_THREADS", cores.to_string())
        .args(["analyze", "--no-cache", "--only", measures])
        .arg(path);
    command
}

/// The least processor time, in seconds on one core, for each choice of measures. They take turns,
/// so that a slow spell of the machine does not fall on one alone.
fn race<const N: usize>(mohs: &Path, path: &Path, choices: [&str; N]) -> Result<[f64; N]> {
    let mut bests = [f64::INFINITY; N];
    for _ in 0..REPEATS {
        for (best, measures) in bests.iter_mut().zip(choices) {
            let before = usage::children_seconds();
            project::output(&mut analysis(mohs, path, measures, 1))?;
            *best = best.min(usage::children_seconds() - before);
        }
    }
    Ok(bests)
}

fn analysis_seconds(mohs: &Path, path: &Path, measures: &str) -> Result<f64> {
    race(mohs, path, [measures]).map(|[seconds]| seconds)
}

/// The models' own time, without starting Python or reading the file.
fn reference_seconds(models: &str, path: &Path) -> Result<f64> {
    let csv = project::output(
        Command::new(project::shared("tools/reference")?).args(["--only", models]).arg(path),
    )?;
    Ok(csv.trim().rsplit(',').next().context("the reference printed nothing")?.parse()?)
}

pub fn models(mohs: &Path, checks: &mut Checks) -> Result<()> {
    checks.section("30 s of music on one core, as times the reference's speed");
    let music = project::shared(MUSIC)?;
    for (name, models) in [("hardness", "hardness"), ("all seven", ATTRIBUTES)] {
        let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..3 {
            ours = ours.min(analysis_seconds(mohs, &music, models)?);
            theirs = theirs.min(reference_seconds(models, &music)?);
        }
        let name = format!("{name}: {ours:.3} s against {theirs:.1} s");
        if models == ATTRIBUTES {
            checks.unmet(&name, theirs / ours, 85.0, 120.0);
        } else {
            checks.unmet(&name, theirs / ours, 80.0, 130.0);
            let floor = python("peers.py", "floor", &music)?;
            checks.note(
                &format!("the model's FFTs alone, done plainly: {floor:.3} s"),
                theirs / floor,
            );
        }
    }
    Ok(())
}

pub fn package(checks: &mut Checks) -> Result<()> {
    checks.section("mohs.timbral_models on one core, as times the reference's speed");
    for sound in [MUSIC, ONE_SHOT] {
        let path = project::shared(sound)?;
        for (name, models) in [("timbral_hardness", "hardness"), ("all seven", ATTRIBUTES)] {
            let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
            for _ in 0..2 {
                ours = ours.min(python("package.py", models, &path)?);
                theirs = theirs.min(reference_seconds(models, &path)?);
            }
            let times = format!("{ours:.3} s against {theirs:.2} s");
            match sound {
                MUSIC => checks.at_least(&format!("music, {name}: {times}"), theirs / ours, 80.0),
                _ if models == ATTRIBUTES => {
                    checks.unmet(&format!("a snare, {name}: {times}"), theirs / ours, 58.0, 100.0)
                }
                _ => checks.note(&format!("a snare, {name}: {times}"), theirs / ours),
            }
        }
    }
    Ok(())
}

pub fn stages(mohs: &Path, checks: &mut Checks) -> Result<()> {
    checks.section("Each stage alone, with decoding, in ms for a second of audio");
    let music = project::shared(MUSIC)?;
    for measures in ["lufs"].into_iter().chain(ATTRIBUTES.split(',')).chain(["descriptors", "room"])
    {
        checks.note(measures, 1e3 * analysis_seconds(mohs, &music, measures)? / 30.0);
    }
    let [with, without] = race(mohs, &music, ["hardness,room", "hardness"])?;
    checks.at_most("the room beside hardness, % of a core", 100.0 * (with - without) / 30.0, 0.5);
    Ok(())
}

pub fn descriptors(mohs: &Path, checks: &mut Checks) -> Result<()> {
    checks.section("Centroid, spread, rolloff and flatness, as times the speed of");
    let music = project::shared(MUSIC)?;
    let ours = analysis_seconds(mohs, &music, DESCRIPTORS)?;
    for library in ["librosa", "essentia"] {
        let theirs = python("peers.py", library, &music)?;
        checks.at_least(
            &format!("{library}: {ours:.3} s against {theirs:.3} s"),
            theirs / ours,
            1.0,
        );
    }
    Ok(())
}

/// The seconds that a script in this folder reports. `MOHS_PYTHON` names a Python that has its requirements.
fn python(script: &str, job: &str, audio: &Path) -> Result<f64> {
    static PYTHON: OnceLock<PathBuf> = OnceLock::new();
    let folder = project::root().join("xtask/src/bench");
    let python = match PYTHON.get().cloned().or(env::var_os("MOHS_PYTHON").map(PathBuf::from)) {
        Some(python) => python,
        None => {
            let venv = project::target()?.join("bench-python");
            project::output(Command::new("python3").args(["-m", "venv"]).arg(&venv))?;
            project::output(
                Command::new(venv.join("bin/pip"))
                    .args(["install", "-r"])
                    .args([folder.join("requirements.txt"), project::root().join("python")]),
            )?;
            PYTHON.get_or_init(|| venv.join("bin/python")).clone()
        }
    };
    let mut command = Command::new(python);
    command.env("OMP_NUM_THREADS", "1").arg(folder.join(script)).arg(job).arg(audio);
    Ok(project::output(&mut command)?.trim().parse()?)
}

/// Two virtual cores may share one real one. So one core is timed while the other does the same work.
pub fn folder(mohs: &Path, checks: &mut Checks) -> Result<()> {
    checks.section("A folder of sounds");
    let sounds = project::shared("data/sounds")?;
    let seconds = |processes: usize, cores: usize| {
        let (start, run) =
            (Instant::now(), || project::output(&mut analysis(mohs, &sounds, ATTRIBUTES, cores)));
        thread::scope(|scope| {
            let others: Vec<_> = (1..processes).map(|_| scope.spawn(run)).collect();
            run()?;
            others.into_iter().try_for_each(|other| other.join().expect("it only waits").map(drop))
        })?;
        anyhow::Ok(start.elapsed().as_secs_f64())
    };
    let [mut alone, mut beside, mut two] = [f64::INFINITY; 3];
    for _ in 0..REPEATS {
        (alone, beside, two) =
            (alone.min(seconds(1, 1)?), beside.min(seconds(2, 1)?), two.min(seconds(1, 2)?));
    }
    checks.at_least(
        &format!("two cores, {two:.2} s, as times one, {beside:.2} s"),
        beside / two,
        1.8,
    );
    checks.note(&format!("as times one with the other idle, {alone:.2} s"), alone / two);
    Ok(())
}

/// The seconds of processor time that `command` takes, and its peak memory in MB.
pub fn watch(command: &mut Command) -> Result<(f64, f64)> {
    let (before, mut peak) = (usage::children_seconds(), 0.0);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    while child.try_wait()?.is_none() {
        peak = usage::megabytes(child.id(), "VmHWM").unwrap_or(peak);
        thread::sleep(Duration::from_millis(20));
    }
    ensure!(child.wait()?.success(), "{command:?} failed");
    Ok((usage::children_seconds() - before, peak))
}

pub fn long(mohs: &Path, checks: &mut Checks) -> Result<()> {
    checks.section("An hour beside six minutes, with every usual measure");
    let (music, folder) = (Audio::read(&project::shared(MUSIC)?)?, tempfile::tempdir()?);
    let cost = |seconds: f64| -> Result<(f64, f64)> {
        let path = folder.path().join("long.wav");
        let format = hound::WavSpec {
            channels: music.channels as u16,
            sample_rate: music.sample_rate as u32,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create(&path, format)?;
        music
            .samples
            .iter()
            .cycle()
            .take((seconds * music.sample_rate) as usize * music.channels)
            .try_for_each(|sample| writer.write_sample((sample * 32_767.0) as i16))?;
        writer.finalize()?;
        watch(Command::new(mohs).arg("analyze").arg(&path))
    };
    let (short, long) = (cost(360.0)?, cost(3600.0)?);
    checks.at_most(
        &format!("time, {:.1} s as times {:.1} s", long.0, short.0),
        long.0 / short.0,
        11.0,
    );
    checks.at_most(&format!("peak memory, as times {:.1} MB", short.1), long.1 / short.1, 1.1);
    checks.at_most("peak memory, MB", long.1, 100.0);
    Ok(())
}
