//! Decoding, against the values that come with the AIFF suite and against `ffmpeg`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::Checks;
use crate::project::{self, Audio};

pub fn check(checks: &mut Checks) -> Result<()> {
    checks.section("Files that are misread");
    let mut count = |name: &str, results: Vec<(PathBuf, Result<()>)>| {
        let failures: Vec<_> = results
            .iter()
            .filter_map(|(path, result)| Some((path, result.as_ref().err()?)))
            .collect();
        failures.iter().for_each(|(path, error)| println!("  {}: {error:#}", path.display()));
        checks.at_most(&format!("of {} {name}", results.len()), failures.len() as f64, 0.0);
    };
    let judge = |paths: Vec<PathBuf>, check: fn(&Path) -> Result<()>| {
        paths.into_iter().map(|path| (path.clone(), check(&path))).collect()
    };
    count("AIFF and AIFC files", judge(files("aiff")?, matches_its_json));
    count("WAV files", judge([files("hound")?, files("recorders")?].concat(), matches_wav));
    Ok(())
}

fn files(folder: &str) -> Result<Vec<PathBuf>> {
    let paths = project::shared(&format!("data/formats/{folder}"))?
        .read_dir()?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    Ok(paths
        .into_iter()
        .filter(|path| path.extension().is_some_and(|ending| ending != "json"))
        .collect())
}

fn matches_its_json(path: &Path) -> Result<()> {
    let expected: Value = serde_json::from_slice(&std::fs::read(path.with_extension("json"))?)?;
    let audio = Audio::read(path)?;
    let frames = audio.samples.len() / audio.channels;
    let format = [audio.sample_rate, audio.channels as f64, frames as f64].map(Some);
    ensure!(
        format == ["sampleRate", "channels", "samplesPerChannel"].map(|key| expected[key].as_f64()),
        "the format is {format:?}"
    );
    let bits = expected["sampleSize"].as_f64().context("no sample size")?;
    let full_scale = if expected["codec"] == "pcm_bef" { 1.0 } else { 2f64.powf(bits - 1.0) };
    for (key, is_at_end) in [("startSamples", false), ("endSamples", true)] {
        for (channel, values) in
            serde_json::from_value::<Vec<Vec<f64>>>(expected[key].clone())?.iter().enumerate()
        {
            for (frame, value) in (if is_at_end { frames - values.len() } else { 0 }..).zip(values)
            {
                let sample = audio.samples[frame * audio.channels + channel];
                ensure!(
                    (f64::from(sample) - value / full_scale).abs() < 1e-6,
                    "frame {frame} is {sample}, not {}",
                    value / full_scale
                );
            }
        }
    }
    Ok(())
}

fn matches_wav(path: &Path) -> Result<()> {
    if !path.to_string_lossy().contains("4byte") {
        return super::matrix::matches_ffmpeg(path, 0.0, 0);
    }
    // ffmpeg takes 24 bits in four bytes for floats, so hound, whose files these are, is the judge.
    let expected: Vec<i32> = hound::WavReader::open(path)?.samples().collect::<Result<_, _>>()?;
    ensure!(
        Audio::read(path)?.samples.iter().map(|sample| (sample * 8_388_608.0) as i32).eq(expected),
        "the samples differ"
    );
    Ok(())
}
