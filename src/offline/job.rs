//! Shapes one source into one file.

use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use super::{MISSED, Plan, Render, ShapeError, Take, Together};
use crate::analysis::Measure;
use crate::analysis::partials::model::Model;
use crate::audessy::{Settings, Timing};
use crate::io::encode::{self, Container, Depth, Spec};
use crate::io::metadata::Metadata;
use crate::io::source::Source;
use crate::io::{atomic, spear};

pub const SPEAR_WINDOW_SECONDS: f64 = 0.1;
/// In points: a miss that is put down to the bounds of Keep Air.
const SHORT_OF_AIR: f32 = 1.0;
/// Left between the peak and full scale when the output has to be turned down.
pub const HEADROOM_DB: f32 = 0.1;

#[derive(Clone, Copy)]
pub enum Kind {
    Audio(Container, Depth),
    /// With the seconds of the window that finds its partials.
    Spear(spear::Format, f64),
}

fn ending(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The one that a file of this name is written in.
pub fn container(path: &Path) -> Option<Container> {
    match &*ending(path) {
        "wav" | "wave" | "bwf" | "rf64" => Some(Container::Wav),
        "aif" | "aiff" | "aifc" => Some(Container::Aiff),
        "flac" => Some(Container::Flac),
        _ => None,
    }
}

impl Kind {
    pub fn of(
        path: &Path,
        depth: Option<Depth>,
        (format, window_seconds): (spear::Format, f64),
    ) -> Result<Self, &'static str> {
        match container(path) {
            Some(Container::Wav) => {
                Ok(Self::Audio(Container::Wav, depth.unwrap_or(Depth::Float32)))
            }
            Some(Container::Flac) if depth == Some(Depth::Float32) => {
                Err("FLAC has no floats; choose --bits 16 or 24")
            }
            Some(container) => Ok(Self::Audio(container, depth.unwrap_or(Depth::Int24))),
            None if ending(path) == "txt" => Ok(Self::Spear(format, window_seconds)),
            None => Err("the output's name must end in .wav, .aiff, .flac or .txt"),
        }
    }
}

/// What became of one measure. A value is `None` where there was no reading, or no one value was asked.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The measure.
    pub measure: Measure,
    /// The input's reading.
    pub before: Option<f32>,
    /// What the target came to.
    pub asked: Option<f32>,
    /// The output's reading.
    pub achieved: Option<f32>,
    /// Why those two may differ, as "out of reach".
    pub note: Option<&'static str>,
}

/// What shaping a whole sound did.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Report {
    /// One for each target, and last the loudness.
    pub rows: Vec<Row>,
    /// What the user should know, in plain words.
    pub warnings: Vec<String>,
}

/// `together` has the place of this source among those that share a curve. `progress` gets the share that is done.
pub fn run(
    source: &Source,
    plan: Plan,
    together: Option<(&Together, usize)>,
    output: &Path,
    kind: Kind,
    progress: &mut dyn FnMut(f64) -> bool,
) -> Result<Report, ShapeError> {
    let metadata = source.metadata()?;
    let mut render = match together {
        Some((together, place)) => together.render(place, source, plan)?,
        None => Render::new(source, plan, metadata.loops())?,
    };
    let (total, mut done, mut warnings) =
        (render.frames * (render.trials() + 1), 0, source.remarks.clone());
    let mut advance = |frames: usize| {
        done += frames;
        progress(done as f64 / total as f64);
    };
    let take = atomic::replace(output, |file| {
        render.search(&mut advance)?;
        match kind {
            Kind::Audio(container, depth) => {
                let Source { sample_rate, channels, .. } = *source;
                let spec = Spec {
                    depth,
                    sample_rate,
                    channels,
                    layout: source.layout.clone(),
                    frames: render.frames as u64,
                };
                let (take, remarks) =
                    write_audio(&mut render, file, container, &spec, &metadata, &mut advance)?;
                warnings.extend(remarks);
                Ok(take)
            }
            Kind::Spear(format, window_seconds) => {
                write_partials(&render, file, format, window_seconds, &mut advance)
            }
        }
    })?;
    Ok(Report::of(&render, &take, warnings))
}

impl Report {
    pub(super) fn of(render: &Render, take: &Take, mut warnings: Vec<String>) -> Self {
        warnings.extend(render.detour.clone());
        if take.largest_gain_db > Settings::USUAL_RANGE_DB + 0.5 {
            warnings.push(format!(
            "the targets took {:.0} dB in one band, and more than {limit} dB seldom sounds natural; --range {limit} bounds it",
            take.largest_gain_db,
            limit = Settings::USUAL_RANGE_DB
        ));
        }
        let replaced = render
            .named
            .iter()
            .copied()
            .filter(|&named| render.measures().all(|measure| measure != named));
        let measures = render.measures().chain(replaced).chain([Measure::Lufs]);
        Self { rows: measures.map(|measure| row(render, take, measure)).collect(), warnings }
    }
}

fn row(render: &Render, take: &Take, measure: Measure) -> Row {
    let keeps_air = render.plan.settings.keeps_air && measure == Measure::Hardness;
    let note = match render.miss(&take.after, measure) {
        _ if measure == Measure::Lufs => "",
        _ if render.measures().all(|steered| steered != measure) => {
            "asked of its attribute instead"
        }
        _ if render.before.get(measure).is_none() => {
            "the input has no such reading, so it was left alone"
        }
        _ if render.plan.settings.routing().timing == Timing::PerHit => "hit by hit",
        _ if !render.is_alone => "by the curve for all",
        Some(miss) if keeps_air && miss.abs() > SHORT_OF_AIR => "as far as Keep Air allows",
        Some(miss) if miss.abs() > MISSED => "out of reach",
        _ if render.plan.curves.iter().any(|curve| curve.measure == measure) => "follows a curve",
        _ => "",
    };
    Row {
        measure,
        before: render.before.get(measure),
        asked: render.asked(measure),
        achieved: take.after.get(measure),
        note: Some(note).filter(|note| !note.is_empty()),
    }
}

/// Also gives warnings.
fn write_audio(
    render: &mut Render,
    file: &mut File,
    container: Container,
    spec: &Spec,
    metadata: &Metadata,
    progress: &mut dyn FnMut(usize),
) -> Result<(Take, Vec<String>), ShapeError> {
    let mut warnings = Vec::new();
    loop {
        let (take, mut lost) =
            encode::write(file, container, spec, metadata, |sink| render.take(sink, progress))?;
        let over_db = 20.0 * take.peak.log10();
        if over_db <= 0.0 || spec.depth == Depth::Float32 {
            let clips = || {
                format!(
                    "the output peaks at {over_db:+.1} dBFS; its floats keep that, but it will clip unless it is turned down"
                )
            };
            warnings.extend((over_db > 0.0).then(clips));
            lost.dedup();
            warnings.extend(
                (!lost.is_empty())
                    .then(|| format!("not carried over from the input: {}", lost.join(", "))),
            );
            return Ok((take, warnings));
        }
        let down_db = over_db + HEADROOM_DB;
        warnings.push(format!("the output is turned down by {down_db:.1} dB so that it does not clip; a 32-bit .wav would keep its level"));
        render.turn_down(down_db);
        file.set_len(0)?;
        file.rewind()?;
    }
}

fn write_partials(
    render: &Render,
    file: &mut File,
    format: spear::Format,
    window_seconds: f64,
    progress: &mut dyn FnMut(usize),
) -> Result<Take, ShapeError> {
    let Source { sample_rate, channels, .. } = render.source;
    if render.frames as f64 > spear::MAX_SECONDS * sample_rate {
        return Err(io::Error::other(format!(
            "a SPEAR file holds at most {} s",
            spear::MAX_SECONDS
        ))
        .into());
    }
    let mut mono = Vec::with_capacity(render.frames);
    let mut mix_down = |block: &[f32]| {
        mono.extend(
            block.chunks(channels).map(|frame| frame.iter().sum::<f32>() / channels as f32),
        );
        Ok(())
    };
    let take = render.take(&mut mix_down, progress)?;
    spear::write(&Model::analyze(&mono, sample_rate, window_seconds), format, file)?;
    Ok(take)
}
