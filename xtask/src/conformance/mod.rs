//! Accuracy on real recordings, against values that we did not compute.

mod attributes;
mod formats;
mod hits;
mod invariance;
mod matrix;
mod offsets;
mod standards;

use std::collections::HashMap;

use anyhow::{Result, ensure};
use mohs::{Analyzer, Options, Summary};

use crate::project::{self, Audio};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Part {
    /// The attributes against the published models
    Attributes,
    /// Single hits against them
    Hits,
    /// Gain, rate and block size
    Invariance,
    /// DC offsets
    Offsets,
    /// Sone, acum and pitch
    Standards,
    /// Files from recorders and editors
    Formats,
    /// Files that FFmpeg and SoX make
    Matrix,
}

pub fn run(parts: &[Part]) -> Result<()> {
    let mut checks = Checks::default();
    for part in if parts.is_empty() { clap::ValueEnum::value_variants() } else { parts } {
        match part {
            Part::Attributes => attributes::check(&mut checks),
            Part::Hits => hits::check(&mut checks),
            Part::Invariance => invariance::check(&mut checks),
            Part::Offsets => offsets::check(&mut checks),
            Part::Standards => standards::check(&mut checks),
            Part::Formats => formats::check(&mut checks),
            Part::Matrix => matrix::check(&mut checks),
        }?;
    }
    checks.finish()
}

/// Prints figures beside their limits, and fails at the end if any was missed.
#[derive(Default)]
pub struct Checks {
    passed: usize,
    failed: Vec<String>,
}

impl Checks {
    pub fn section(&self, title: &str) {
        println!("\n{title}");
    }

    pub fn note(&self, name: &str, value: f64) {
        println!("  {name:<58}{value:>10.3}");
    }

    pub fn at_most(&mut self, name: &str, value: f64, limit: f64) {
        self.judge(name, value, value <= limit, &format!("at most {limit}"));
    }

    pub fn at_least(&mut self, name: &str, value: f64, limit: f64) {
        self.judge(name, value, value >= limit, &format!("at least {limit}"));
    }

    /// A speed that is short of its goal must be no worse than `today`. It also fails once it meets the goal
    /// by more than runs differ, so that the goal then becomes its limit.
    pub fn unmet(&mut self, name: &str, value: f64, today: f64, goal: f64) {
        const SPREAD: f64 = 1.2;
        let beaten = if today > goal { goal / SPREAD } else { goal * SPREAD };
        let passes = (today.min(beaten)..=today.max(beaten)).contains(&value);
        self.judge(
            name,
            value,
            passes,
            &format!("from {today} to {beaten:.2}; the goal is {goal}"),
        );
    }

    fn judge(&mut self, name: &str, value: f64, passes: bool, limit: &str) {
        println!("  {name:<58}{value:>10.3}  {limit}{}", if passes { "" } else { "  FAILED" });
        self.passed += usize::from(passes);
        self.failed.extend((!passes).then(|| format!("{name} is {value:.3}, not {limit}")));
    }

    pub fn finish(self) -> Result<()> {
        println!("\n{} passed, {} failed", self.passed, self.failed.len());
        ensure!(self.failed.is_empty(), self.failed.join("; "));
        Ok(())
    }
}

type Row = HashMap<String, String>;

fn table(path: &str) -> Result<Vec<Row>> {
    Ok(csv::Reader::from_path(project::shared(path)?)?.deserialize().collect::<Result<_, _>>()?)
}

fn recording(path: &str) -> Result<Audio> {
    Audio::read(&project::shared(&format!("data/{path}"))?)
}

fn analyze(audio: &Audio, options: Options) -> Result<Summary> {
    let mut analyzer = Analyzer::new(audio.sample_rate, audio.channels, options)?;
    analyzer.push(&audio.samples);
    Ok(analyzer.finish())
}

/// A missing reading is infinitely wrong.
fn error(measured: Option<f32>, expected: f64) -> f64 {
    measured.map_or(f64::INFINITY, |measured| (f64::from(measured) - expected).abs())
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn worst(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}
