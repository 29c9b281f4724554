//! The flags that say what `mohs shape` is to do.

use std::error::Error;
use std::path::PathBuf;

use super::flags::Flags;
use super::job::open;
use super::values::{parse_assignment, parse_focus, parse_zone};
use crate::analysis::measure::Family;
use crate::analysis::{Measure, Options, Reading};
use crate::audessy::{Axis, Engine, Profile, Settings, Timing};
use crate::cli::checks::parse_within;
use crate::cli::messages::{self, about};
use crate::cli::profile::learn;
use crate::io::curves::{self, TargetCurve};
use crate::io::preset::{Listed, Threshold};
use crate::io::source::Source;
use crate::offline::{self, Plan};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(clap::Args)]
pub struct Request {
    /// Start from a preset: a name from `mohs presets`, or a file
    #[arg(long, value_name = "PRESET")]
    preset: Option<PathBuf>,
    /// Bring a measure to a value
    #[arg(long, value_name = "M=V", value_parser = parse_assignment)]
    set: Vec<(Measure, f32)>,
    /// Move a measure: by points for an attribute or a word, by its own unit for a skewness or a
    /// decrease, and by percent for the rest
    #[arg(long, value_name = "M=V", value_parser = parse_assignment)]
    shift: Vec<(Measure, f32)>,
    /// Keep a measure where it is while others move
    #[arg(long, value_name = "M", value_delimiter = ',', value_parser = Settings::find_target)]
    hold: Vec<Measure>,
    /// Protect a part of the spectrum, down to -100%, or favour it, up to 100%, as in 3k,1,-100. There
    /// can be three
    #[arg(long, value_name = "HZ,OCTAVES,PERCENT", value_parser = parse_zone)]
    zone: Vec<[f32; 3]>,
    /// Bring the other attributes toward those of a recording, a folder of them, or a profile
    #[arg(long, value_name = "REF")]
    like: Option<PathBuf>,
    /// Match that reference by its attributes, or by a smooth curve toward its long-term spectrum
    /// [default: attributes]
    #[arg(long, requires = "like", value_parser = clap::builder::PossibleValuesParser::new(["attributes", "spectrum"]))]
    match_by: Option<String>,
    #[command(flatten)]
    flags: Flags,
    /// Leave all flat outside these frequencies, as in 200-5000 or 2k-8k
    #[arg(long, value_name = "LOW-HIGH", value_parser = parse_focus)]
    focus: Option<[f32; 2]>,
    /// Limit true peaks to this level
    #[arg(long, value_name = "DBTP", allow_negative_numbers = true, value_parser = |text: &str| parse_within(text, Settings::CEILING_DB))]
    ceiling: Option<f32>,

    /// Targets that change, from a CSV file with a header such as time,centroid,hardness_shift
    #[arg(long, value_name = "CSV", help_heading = "Targets from files")]
    curve: Option<PathBuf>,
    /// Follow another sound's descriptors through time
    #[arg(long, value_name = "REF", group = "path", help_heading = "Targets from files")]
    follow: Option<PathBuf>,
    /// Go to another sound's descriptors in even steps, written as OUT-1, OUT-2 and so on
    #[arg(long, value_name = "REF", group = "path", help_heading = "Targets from files")]
    morph: Option<PathBuf>,
    /// The number of those steps
    #[arg(long, default_value_t = 4, requires = "morph", value_parser = clap::value_parser!(u8).range(1..=100), help_heading = "Targets from files")]
    steps: u8,
    /// Move by the interval from the descriptors of A to those of B
    #[arg(long, num_args = 2, value_names = ["A", "B"], group = "path", action = clap::ArgAction::Set, help_heading = "Targets from files")]
    transpose: Vec<PathBuf>,
    /// The measures to follow, morph or transpose [default: centroid,spread; with partials,
    /// harmonic_centroid,harmonic_spread,odd_even]
    #[arg(long, value_name = "M,...", value_delimiter = ',', requires = "path", value_parser = Settings::find_target, help_heading = "Targets from files")]
    along: Vec<Measure>,
}

impl Request {
    /// The files that it reads.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.preset, &self.like, &self.curve, &self.follow, &self.morph]
            .into_iter()
            .flatten()
            .chain(&self.transpose)
    }

    /// Whether it writes several files of one input.
    pub fn morphs(&self) -> bool {
        self.morph.is_some()
    }

    /// Reads the files that the targets come from.
    pub fn planner(&self) -> Result<Planner<'_>> {
        let along = match (&self.along[..], self.flags.choice("engine")) {
            ([], Some("partials")) => &Settings::MORPHED[..],
            ([], _) => &[Measure::Centroid, Measure::Spread],
            (along, _) => along,
        };
        let mut curves = Vec::new();
        if let Some(path) = &self.curve {
            let remarks;
            (curves, remarks) = curves::read(path).map_err(about(path))?;
            for name in remarks {
                messages::warning(
                    path,
                    format!(
                        "the column \"{}\" is not a target, and is ignored",
                        name.escape_debug()
                    ),
                );
            }
        }
        if let Some(path) = &self.follow {
            let source = open(path)?;
            values(&source, along).map_err(about(path))?;
            curves.extend(curves::follow(&source, along).map_err(about(path))?);
        }
        let of = |path: &PathBuf| values(&open(path)?, along).map_err(about(path));
        let landmarks = self.morph.iter().chain(&self.transpose).map(of).collect::<Result<_>>()?;
        let profile = self.like.as_deref().map(learn).transpose()?;
        let preset = self.preset.as_deref().map(Listed::find).transpose()?;
        let settings = self.settings(preset.as_ref(), !curves.is_empty())?;
        Ok(Planner { request: self, along, curves, profile, landmarks, preset, settings })
    }

    fn timing(&self, settings: &Settings, has_curves: bool, source: &Source) -> Result<Timing> {
        let is_simple = offline::suits_steady(settings, source)
            && !has_curves
            && !self.has_times()
            && self.flags.get("response_seconds").is_none();
        let keeps_preset = !self.has_times()
            && (is_simple || settings.timing == Timing::PerHit || !self.adds_targets());
        let engine = if has_curves { settings.engine } else { settings.for_a_file().engine };
        Ok(match self.flags.choice("timing") {
            Some("follow") => Timing::Follow,
            Some("steady") => Timing::Steady,
            Some(_) if engine == Engine::Partials => {
                return Err("the Partials engine cannot have --timing per-hit".into());
            }
            Some(_) => Timing::PerHit,
            None if settings.measures().any(|measure| measure == Measure::LogAttackTime) => {
                Timing::PerHit
            }
            None if self.preset.is_some() && keeps_preset => settings.timing,
            None if is_simple && engine == Engine::Spectrum => Timing::Steady,
            None => Timing::Follow,
        })
    }

    fn has_times(&self) -> bool {
        self.flags.get("attack_seconds").or(self.flags.get("release_seconds")).is_some()
    }

    /// Whether it asks for more than its preset does.
    fn adds_targets(&self) -> bool {
        let has_files = self.inputs().count() > usize::from(self.preset.is_some());
        has_files
            || self.flags.get("response_seconds").is_some()
            || self.set.len() + self.shift.len() + self.hold.len() > 0
    }

    fn settings(&self, preset: Option<&Listed>, has_curves: bool) -> Result<Settings> {
        let mut settings = preset
            .map(|preset| preset.load_for(self.adds_targets()))
            .transpose()?
            .unwrap_or_default();
        if preset.is_none() && self.has_times() {
            settings = Settings {
                timing: settings.timing,
                range_db: settings.range_db,
                ..Settings::usual()
            };
        }
        if has_curves {
            settings.response_seconds = 0.0;
        }
        // A preset that needs partials keeps them, so that `--engine spectrum` is refused later.
        let needs_partials = settings.engine == Engine::Partials;
        settings = self.flags.apply(settings)?;
        if needs_partials {
            settings.engine = Engine::Partials;
        }
        settings = self.ceiling.into_iter().try_fold(settings, Settings::ceiling_db)?;
        settings.focus_hz = self.focus.unwrap_or(settings.focus_hz);
        for &[hz, octaves, weight] in &self.zone {
            settings = settings.zone(hz, octaves, weight)?;
        }
        settings = self
            .set
            .iter()
            .try_fold(settings, |settings, &(measure, value)| settings.set(measure, value))?;
        settings = self
            .shift
            .iter()
            .try_fold(settings, |settings, &(measure, shift)| settings.shift(measure, shift))?;
        Ok(self.hold.iter().try_fold(settings, |settings, &measure| settings.hold(measure))?)
    }
}

/// A request whose files have been read.
pub struct Planner<'a> {
    request: &'a Request,
    along: &'a [Measure],
    curves: Vec<TargetCurve>,
    profile: Option<Profile>,
    /// The values of `along` in the sound to morph to, or in the two to transpose by.
    landmarks: Vec<Vec<(f32, f32)>>,
    preset: Option<Listed>,
    settings: Settings,
}

impl Planner<'_> {
    /// The one for all files that are shaped together.
    pub fn common_plan(&self, first: &Source) -> Result<Plan> {
        let mut plan = self.plans(first)?.remove(0);
        let is_timing_asked = self.request.flags.get("timing").is_some() || self.preset.is_some();
        if is_timing_asked && plan.settings.timing != Timing::Steady
            || plan.measures().any(|measure| measure == Measure::LogAttackTime)
            || plan.settings.for_a_file().engine == Engine::Partials
        {
            return Err("--together makes one fixed curve, so it needs --timing steady and the spectrum engine".into());
        }
        plan.settings.timing = Timing::Steady;
        Ok(plan)
    }

    pub fn check_channels(&self, source: &Source) -> Result<()> {
        if source.channels > 2 && !self.settings.channels.is_stereo() {
            return Err(format!(
                "--channels needs stereo, and the input has {} channels",
                source.channels
            )
            .into());
        }
        Ok(())
    }

    /// One for each file to write.
    pub fn plans(&self, source: &Source) -> Result<Vec<Plan>> {
        let Self { request, curves, profile, .. } = self;
        self.check_channels(source)?;
        let source = &source.part(self.settings.channels);
        let stops = self.stops(source)?;
        let placed = self.placed(source)?;
        let plan = |stop: &Vec<(Measure, f32)>| {
            let named: Vec<Measure> = request
                .set
                .iter()
                .chain(&request.shift)
                .chain(stop)
                .map(|target| target.0)
                .chain(request.hold.iter().copied())
                .chain(curves.iter().map(|curve| curve.measure))
                .collect();
            if let Some((_, twice)) =
                named.iter().enumerate().find(|&(index, measure)| named[..index].contains(measure))
            {
                return Err(format!("{} has more than one target", twice.id()).into());
            }
            let mut settings = placed.clone();
            settings = stop.iter().try_fold(settings, |settings, &(measure, value)| {
                settings.set(measure, measure.limit(value))
            })?;
            settings =
                curves.iter().try_fold(settings, |settings, curve| curve.apply(settings, 0.0))?;
            if settings.engine == Engine::Partials
                && request.flags.choice("engine") == Some("spectrum")
            {
                return Err("harmonic targets, words and --residual need --engine partials".into());
            }
            settings = match request.match_by.as_deref() {
                Some("spectrum") => profile.iter().try_fold(settings, Settings::like_spectrum)?,
                _ => profile.iter().fold(settings, Settings::like),
            };
            settings.timing = request.timing(&settings, !curves.is_empty(), source)?;
            Ok(Plan { settings, curves: curves.clone() })
        };
        stops.iter().map(plan).collect()
    }

    /// The settings, with a preset's threshold placed by `source` unless a flag has given it.
    fn placed(&self, source: &Source) -> Result<Settings> {
        let is_open = |threshold: &Threshold| {
            self.request.set.iter().all(|&(measure, _)| measure != threshold.measure)
        };
        let preset = self
            .preset
            .as_ref()
            .filter(|preset| preset.threshold().is_some_and(|one| is_open(&one)));
        Ok(preset.into_iter().try_fold(self.settings.clone(), |settings, preset| {
            preset.placed_by(settings, source)
        })?)
    }

    /// For each output, the values that a morph or a transposition asks for.
    fn stops(&self, source: &Source) -> Result<Vec<Vec<(Measure, f32)>>> {
        let (along, steps) = (self.along, self.request.steps);
        let own = || values(source, along).map_err(|error| format!("the input: {error}"));
        let stop = |value: &dyn Fn(usize) -> f32| {
            along.iter().enumerate().map(|(index, &measure)| (measure, value(index))).collect()
        };
        Ok(match &self.landmarks[..] {
            [to] => {
                let from = own()?;
                (1..=steps)
                    .map(|step| {
                        stop(&|index| {
                            let (axis, share) =
                                (Axis::of(along[index]), f32::from(step) / f32::from(steps));
                            let (from, to) =
                                (from[index].0, to[index].0 * from[index].1 / to[index].1);
                            axis.moved(from, share * axis.distance(from, to))
                        })
                    })
                    .collect()
            }
            [a, b] => {
                let c = own()?;
                vec![stop(&|index| {
                    let (axis, (a, b)) = (Axis::of(along[index]), (a[index], b[index]));
                    axis.moved(c[index].0, axis.distance(a.0, b.0 * a.1 / b.1))
                })]
            }
            _ => vec![Vec::new()],
        })
    }
}

/// Each with its unit. Harmonics are compared by their number, so theirs is the pitch.
fn values(source: &Source, measures: &[Measure]) -> Result<Vec<(f32, f32)>> {
    let reading: Reading = source.measure(Options::default().measures(measures.iter().copied()))?.0;
    let value = |&measure: &Measure| {
        let follows_pitch = measure.family() == Family::Harmonic && measure.unit() == "Hz";
        let unit = if follows_pitch { reading.get(Measure::F0) } else { Some(1.0) };
        let why = || format!("it has no {}, being silent or unpitched", measure.id()).into();
        reading.get(measure).zip(unit).ok_or_else(why)
    };
    measures.iter().map(value).collect()
}
