//! Signals with known properties.

use std::f64::consts::TAU;
use std::path::Path;

use mohs::{Analyzer, Measure, Options, Reshaper, Settings, Summary};

pub const RATE: f64 = 44_100.0;

pub fn signal(seconds: f64, mut at: impl FnMut(f64) -> f64) -> Vec<f32> {
    (0..(seconds * RATE) as usize).map(|n| at(n as f64 / RATE) as f32).collect()
}

pub fn sine(hz: f64, time: f64) -> f64 {
    (TAU * hz * time).sin()
}

pub fn noise(seconds: f64) -> Vec<f32> {
    let mut state = 88_172_645_463_325_252u64;
    signal(seconds, |_| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        state as i64 as f64 / i64::MAX as f64 * 0.3
    })
}

pub fn drums() -> Vec<f32> {
    mohs::demo::drum_pattern(RATE)
}

pub fn scaled(audio: &[f32], gain: f32) -> Vec<f32> {
    audio.iter().map(|sample| sample * gain).collect()
}

/// `audio` in as many channels as there are `gains`.
pub fn spread(audio: &[f32], gains: &[f32]) -> Vec<f32> {
    audio.iter().flat_map(|sample| gains.iter().map(move |gain| gain * sample)).collect()
}

pub fn analyze(audio: &[f32], rate: f64, channels: usize, options: Options) -> Summary {
    let mut analyzer = Analyzer::new(rate, channels, options).unwrap();
    analyzer.push(audio);
    analyzer.finish()
}

pub fn measure(audio: &[f32], measure: Measure) -> Option<f32> {
    analyze(audio, RATE, 1, Options::default()).integrated.get(measure)
}

pub fn level_db(audio: &[f32]) -> f32 {
    let energy: f64 = audio.iter().map(|&sample| f64::from(sample).powi(2)).sum();
    10.0 * (energy / audio.len() as f64 + 1e-30).log10() as f32
}

/// How far the difference of two sounds is under the first.
pub fn null_db(a: &[f32], b: &[f32]) -> f32 {
    let difference: Vec<f32> = a.iter().zip(b).map(|(a, b)| a - b).collect();
    level_db(&difference) - level_db(a)
}

/// In mono, without the latency.
pub fn reshaped(audio: &[f32], settings: Settings) -> Vec<f32> {
    let mut reshaper = Reshaper::new(RATE, 1, settings).unwrap();
    let mut output = [audio, &vec![0.0; reshaper.latency()]].concat();
    reshaper.process(&mut output);
    output.split_off(reshaper.latency())
}

pub fn write_wav(path: &Path, audio: &[f32], channels: u16) {
    write_wav_at(path, audio, channels, RATE as u32);
}

pub fn write_wav_at(path: &Path, audio: &[f32], channels: u16, sample_rate: u32) {
    let spec = hound::WavSpec {
        channels,
        sample_rate,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    audio.iter().for_each(|&sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
}

#[track_caller]
pub fn assert_near(value: impl Into<Option<f32>>, expected: f32, tolerance: f32) {
    let value = value.into().expect("a reading");
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not within {tolerance} of {expected}"
    );
}
