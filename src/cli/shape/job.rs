//! Shapes one source into one file.

use std::error::Error;
use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use crate::analysis::Measure;
use crate::analysis::partials::model::Model;
use crate::audessy::{Settings, Timing};
use crate::cli::messages::about;
use crate::io::encode::{self, Container, Depth, Spec};
use crate::io::input::Input;
use crate::io::metadata::Metadata;
use crate::io::report::table::cell;
use crate::io::source::Source;
use crate::io::text::TextError;
use crate::io::{ReadError, atomic, spear};
use crate::offline::{MISSED, Plan, Render, RenderError, Take};

/// Left between the peak and full scale when the output has to be turned down.
const HEADROOM_DB: f32 = 0.1;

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

/// `None` unless it is SPEAR text.
pub fn partials(input: &Input) -> Result<Option<Model>, TextError> {
    spear::is_spear(input.path()).then(|| spear::read(input.path())).transpose()
}

pub fn source(input: Input, partials: Option<&Model>) -> Result<Source, ReadError> {
    partials.map_or_else(|| Source::of_input(input), |model| Ok(Source::of_model(model)))
}

/// Audio, or partials made into audio.
pub fn open(path: &Path) -> Result<Source, Box<dyn Error>> {
    let input = Input::named(path).map_err(about(path))?;
    let model = partials(&input).map_err(about(path))?;
    source(input, model.as_ref()).map_err(about(path))
}

/// What became of one measure.
pub struct Row {
    pub measure: Measure,
    /// Before, asked and achieved.
    values: [Option<f32>; 3],
    note: &'static str,
}

impl Row {
    pub fn cells(&self) -> Vec<String> {
        let values = self.values.map(|value| cell(self.measure, value));
        [self.measure.id().into()].into_iter().chain(values).chain([self.note.into()]).collect()
    }
}

pub struct Done {
    pub rows: Vec<Row>,
    pub warnings: Vec<String>,
}

/// An error names `input` or `output`. `progress` gets the share that is done.
pub fn run(
    source: &Source,
    plan: Plan,
    [input, output]: [&Path; 2],
    kind: Kind,
    progress: &mut dyn FnMut(f64) -> bool,
) -> Result<Done, Box<dyn Error>> {
    let metadata = source.metadata().map_err(about(input))?;
    let mut measures: Vec<Measure> = plan.measures().collect();
    let mut render = Render::new(source, plan, metadata.loops()).map_err(about(input))?;
    let (total, mut done, mut warnings) =
        (render.frames * (render.trials() + 1), 0, source.remarks.clone());
    let mut advance = |frames: usize| {
        done += frames;
        progress(done as f64 / total as f64);
    };
    let written = atomic::replace(output, |file| {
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
    });
    let take = written.map_err(|error| match error {
        RenderError::Write(error) => about(output)(error),
        other => about(input)(other),
    })?;
    warnings.extend(render.detour.clone());
    if take.largest_gain_db > Settings::USUAL_RANGE_DB + 0.5 {
        warnings.push(format!(
            "the targets took {:.0} dB in one band, and more than {limit} dB seldom sounds natural; --range {limit} bounds it",
            take.largest_gain_db,
            limit = Settings::USUAL_RANGE_DB
        ));
    }
    measures.retain(|&named| render.measures().all(|measure| measure != named));
    let rows = render
        .measures()
        .chain(measures)
        .chain([Measure::Lufs])
        .map(|measure| row(&render, &take, measure))
        .collect();
    Ok(Done { rows, warnings })
}

fn row(render: &Render, take: &Take, measure: Measure) -> Row {
    let note = match render.miss(&take.after, measure) {
        _ if measure == Measure::Lufs => measure.unit(),
        _ if render.measures().all(|steered| steered != measure) => {
            "asked of its attribute instead"
        }
        _ if render.before.get(measure).is_none() => {
            "the input has no such reading, so it was left alone"
        }
        _ if render.plan.settings.routing().timing == Timing::PerHit => "hit by hit",
        Some(miss) if miss.abs() > MISSED => "out of reach",
        _ if render.plan.curves.iter().any(|curve| curve.measure == measure) => "follows a curve",
        _ => measure.unit(),
    };
    Row {
        measure,
        values: [render.before.get(measure), render.asked(measure), take.after.get(measure)],
        note,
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
) -> Result<(Take, Vec<String>), RenderError> {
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
) -> Result<Take, RenderError> {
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
