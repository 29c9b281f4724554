//! The library's way to shape a whole sound or file.

use std::io;
use std::path::Path;

use super::job::{self, Kind, Report};
use super::{Plan, Render, ShapeError};
use crate::analysis::measure::Group;
use crate::analysis::words::meaning;
use crate::analysis::{FormatError, Measure};
use crate::audessy::{Control, Engine, Settings, Timing};
use crate::io::preset::Listed;
use crate::io::source::Source;
use crate::io::{ReadError, spear};

/// A sound up to this long has no changes to follow.
const ONE_SHOT_SECONDS: f64 = 4.0;

/// Settings, and any preset of theirs whose threshold is still to be placed.
pub type Asked<'a> = (&'a Settings, Option<&'a Listed>);

/// Steady if attributes are only shifted or held, or are set in a one-shot.
pub fn suits_steady(settings: &Settings, source: &Source) -> bool {
    let suits = |measure: Measure| {
        let is_set = measure
            .target_index()
            .is_some_and(|index| settings.targets[index].control == Control::Set);
        measure.group() == Group::Attributes
            && (!is_set || source.is_shorter_than(ONE_SHOT_SECONDS))
            || meaning::attribute(measure).is_some()
    };
    settings.measures().all(suits)
}

fn plan((settings, preset): Asked, source: &Source) -> Result<Plan, ReadError> {
    let part = source.part(settings.channels.for_the_library(source.channels));
    let settings = &preset
        .into_iter()
        .try_fold(settings.clone(), |own, preset| preset.placed_by(own, &part))?;
    let timing = match () {
        _ if settings.is_timing_chosen => settings.timing,
        _ if settings.measures().any(|measure| measure == Measure::LogAttackTime) => Timing::PerHit,
        _ if suits_steady(settings, source) && settings.for_a_file().engine == Engine::Spectrum => {
            Timing::Steady
        }
        _ => Timing::Follow,
    };
    Ok(Plan { settings: settings.clone().timing(timing), curves: Vec::new() })
}

/// Shapes a whole interleaved sound as `mohs shape` does. The result lines up with it, and is as long.
///
/// Unlike a [`Reshaper`](crate::Reshaper), it hears all of the sound first, and corrects a short one by
/// trial renders. Unless `settings` were given a timing or a time, it picks the timing that suits them.
///
/// ```
/// use mohs::{Measure, Settings};
///
/// let pluck = |n: usize| (n as f32 * 0.05).sin().powi(9) * (n as f32 * -4e-4).exp();
/// let audio: Vec<f32> = (0..20_000).map(pluck).collect();
/// let darker = Settings::default().shift(Measure::Brightness, -3.0)?;
/// let (shaped, report) = mohs::shape(&audio, 44_100.0, 1, &darker)?;
/// assert!(shaped.len() == audio.len() && report.rows[0].achieved < report.rows[0].before);
/// # Ok::<(), mohs::ShapeError>(())
/// ```
pub fn shape(
    interleaved: &[f32],
    sample_rate: f64,
    channels: usize,
    settings: &Settings,
) -> Result<(Vec<f32>, Report), ShapeError> {
    shape_while(interleaved.into(), sample_rate, channels, (settings, None), || true)
}

/// The same, but it gives up with an error as soon as `go_on` says no.
pub fn shape_while(
    mut interleaved: Vec<f32>,
    sample_rate: f64,
    channels: usize,
    asked: Asked,
    go_on: impl Fn() -> bool + Send + Sync + 'static,
) -> Result<(Vec<f32>, Report), ShapeError> {
    FormatError::check(sample_rate, channels).map_err(ReadError::from)?;
    interleaved.truncate(interleaved.len() / channels * channels);
    let mut output = Vec::with_capacity(interleaved.len());
    if interleaved.is_empty() {
        return Err(ReadError::Empty.into());
    }
    let source = Source::of_samples(interleaved, sample_rate, channels).played_while(go_on);
    let mut render = Render::new(&source, plan(asked, &source)?, Vec::new())?;
    render.search(&mut |_| ())?;
    let mut keep = |block: &[f32]| {
        output.extend_from_slice(block);
        Ok(())
    };
    let take = render.take(&mut keep, &mut |_| ())?;
    Ok((output, Report::of(&render, &take, Vec::new())))
}

/// Shapes a file into another as `mohs shape` does, with its tags, loops and markers. The output is a
/// 32-bit `.wav`, or a 24-bit `.aiff` or `.flac`. It is written whole or not at all, and never over the input.
pub fn shape_file(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    settings: &Settings,
) -> Result<Report, ShapeError> {
    shape_file_while(input.as_ref(), output.as_ref(), (settings, None), || true)
}

/// The same, but it gives up with an error as soon as `go_on` says no.
pub fn shape_file_while(
    input: &Path,
    output: &Path,
    asked: Asked,
    go_on: impl Fn() -> bool + Send + Sync + 'static,
) -> Result<Report, ShapeError> {
    let refusal = |cause: &str| io::Error::new(io::ErrorKind::InvalidInput, cause);
    let kind = Kind::of(output, None, (spear::Format::Frames, job::SPEAR_WINDOW_SECONDS))
        .map_err(refusal)?;
    if input.is_file() && output.is_file() && same_file::is_same_file(input, output)? {
        return Err(refusal("the output is the input, and inputs are never overwritten").into());
    }
    let source = Source::of_input(crate::io::input::Input::at(input)?)?.played_while(go_on);
    job::run(&source, plan(asked, &source)?, None, output, kind, &mut |_| true)
}
