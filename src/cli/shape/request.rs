//! The flags that say what `mohs shape` is to do.

use std::error::Error;
use std::path::PathBuf;

use crate::analysis::Measure;
use crate::audessy::Settings;
use crate::cli::progress::Progress;
use crate::cli::{about, parse_within};
use crate::io::reference;

#[derive(clap::Args)]
pub struct Request {
    /// Bring a measure to a value
    #[arg(long, value_name = "M=V", value_parser = parse_assignment)]
    set: Vec<(Measure, f32)>,
    /// Move a measure: by points for an attribute, by its own unit for a skewness or a decrease,
    /// and by percent for the rest
    #[arg(long, value_name = "M=V", value_parser = parse_assignment)]
    shift: Vec<(Measure, f32)>,
    /// Keep a measure where it is while others move
    #[arg(long, value_name = "M", value_delimiter = ',', value_parser = parse_target)]
    hold: Vec<Measure>,
    /// Bring the other attributes toward those of a recording, or of a folder of them
    #[arg(long, value_name = "REF")]
    like: Option<PathBuf>,
    /// How much of the way to the targets to go [default: 100]
    #[arg(long, value_name = "PERCENT", value_parser = |text: &str| parse_within(text, 0.0..=100.0))]
    amount: Option<f32>,
    /// The time over which the source is averaged; 0 is frame by frame [default: 0.5]
    #[arg(long, value_name = "SECONDS", value_parser = |text: &str| parse_within(text, Settings::RESPONSE_SECONDS))]
    response: Option<f32>,
    /// Let the loudness change
    #[arg(long)]
    no_loudness_match: bool,
}

fn parse_target(id: &str) -> Result<Measure, String> {
    Measure::from_id(id.trim())
        .filter(|measure| measure.is_target())
        .ok_or_else(|| format!("\"{id}\" is not a target; the choices are {}", Settings::choices()))
}

fn parse_assignment(text: &str) -> Result<(Measure, f32), String> {
    let (id, value) =
        text.split_once('=').ok_or("expected a measure and a number, as in hardness=10")?;
    let number = value.trim().trim_end_matches('%').trim_end_matches("Hz").trim().parse();
    Ok((parse_target(id)?, number.map_err(|_| format!("\"{value}\" is not a number"))?))
}

impl Request {
    /// The files that it reads.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.like.iter()
    }

    pub fn settings(&self) -> Result<Settings, Box<dyn Error>> {
        let named: Vec<Measure> = self
            .set
            .iter()
            .chain(&self.shift)
            .map(|&(measure, _)| measure)
            .chain(self.hold.iter().copied())
            .collect();
        if let Some((_, twice)) =
            named.iter().enumerate().find(|&(index, measure)| named[..index].contains(measure))
        {
            return Err(format!("{} has more than one target", twice.id()).into());
        }
        let mut settings = Settings::default().match_loudness(!self.no_loudness_match);
        settings = self
            .set
            .iter()
            .try_fold(settings, |settings, &(measure, value)| settings.set(measure, value))?;
        settings = self
            .shift
            .iter()
            .try_fold(settings, |settings, &(measure, shift)| settings.shift(measure, shift))?;
        settings =
            self.hold.iter().try_fold(settings, |settings, &measure| settings.hold(measure))?;
        settings = self
            .amount
            .iter()
            .try_fold(settings, |settings, percent| settings.amount(percent / 100.0))?;
        settings = self
            .response
            .iter()
            .try_fold(settings, |settings, &seconds| settings.response_seconds(seconds))?;
        if let Some(path) = &self.like {
            let progress = Progress::new("Learning the reference", 1000);
            settings =
                settings.like(&reference::learn(path, progress.task(1000)).map_err(about(path))?);
        }
        Ok(settings)
    }
}
