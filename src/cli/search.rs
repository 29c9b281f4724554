//! The flags with which `mohs analyze` picks and orders files.

use std::cmp::Ordering;
use std::error::Error;
use std::path::PathBuf;

use super::checks::parse_measure;
use super::messages::about;
use crate::analysis::{Measure, Options, Reading, distance};
use crate::io::analyze_file;
use crate::io::input::Input;
use crate::io::report::FileReport;

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub struct Search {
    /// Keep only files whose measure is <, <=, =, !=, >= or > a value, as in 'hardness>60'
    #[arg(long = "where", value_name = "CONDITION", value_parser = parse_condition)]
    conditions: Vec<Condition>,
    /// Order the files by a measure, highest first
    #[arg(long, value_name = "MEASURE", value_parser = parse_measure)]
    sort: Option<Measure>,
    /// Sort lowest first
    #[arg(long, requires = "sort")]
    reverse: bool,
    /// Order the files by their distance from this sound, nearest first
    #[arg(long, value_name = "FILE", conflicts_with = "sort")]
    pub near: Option<PathBuf>,
    /// Keep only the first so many files
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
}

#[derive(Clone)]
struct Condition {
    measure: Measure,
    allowed: &'static [Ordering],
    value: f32,
}

fn parse_condition(text: &str) -> Result<Condition, String> {
    use Ordering::{Equal, Greater, Less};
    let is_sign = |c: char| "<>=!".contains(c);
    let (id, rest) = text.split_at(text.find(is_sign).ok_or(
        "expected a measure, a comparison and a number, as in 'hardness>60'; keep the quotes",
    )?);
    let number = rest.trim_start_matches(is_sign);
    let allowed: &[Ordering] = match &rest[..rest.len() - number.len()] {
        "<" => &[Less],
        "<=" => &[Less, Equal],
        "=" | "==" => &[Equal],
        "!=" => &[Less, Greater],
        ">=" => &[Greater, Equal],
        ">" => &[Greater],
        sign => return Err(format!("\"{sign}\" is not a comparison")),
    };
    let value = match number.trim() {
        "yes" => 1.0,
        "no" => 0.0,
        number => crate::io::text::number(number)? as f32,
    };
    Ok(Condition { measure: parse_measure(id.trim())?, allowed, value })
}

impl Condition {
    /// A file with no such reading meets none.
    fn is_met(&self, reading: &Reading) -> bool {
        let order = reading.get(self.measure).and_then(|value| value.partial_cmp(&self.value));
        order.is_some_and(|order| self.allowed.contains(&order))
    }
}

/// The reading and the spectrum of the sound to be near.
pub struct Example(Reading, Vec<f32>);

impl Search {
    pub fn names(&self, measure: Measure) -> bool {
        self.sort == Some(measure) || self.conditions.iter().any(|one| one.measure == measure)
    }

    pub fn example(&self, options: &Options) -> Result<Option<Example>, Box<dyn Error>> {
        let Some(path) = &self.near else { return Ok(None) };
        let input = Input::named(path).map_err(about(path))?;
        let summary = analyze_file(input.path(), options.clone()).map_err(about(path))?;
        let sound = (&summary.integrated, &summary.spectrum_db[..]);
        distance::between(sound, sound)
            .ok_or("it is silent, so nothing is near it")
            .map_err(about(path))?;
        Ok(Some(Example(summary.integrated, summary.spectrum_db)))
    }

    pub fn apply(&self, files: &mut Vec<FileReport>, example: Option<Example>) {
        files.retain(|file| {
            self.conditions.iter().all(|condition| condition.is_met(&file.integrated))
        });
        if let Some(Example(reading, spectrum_db)) = &example {
            for file in files.iter_mut() {
                file.distance = distance::between(
                    (reading, spectrum_db),
                    (&file.integrated, &file.spectrum_db),
                );
            }
        }
        let direction = if self.reverse { 1.0 } else { -1.0 };
        let key = |file: &FileReport| {
            let value =
                self.sort.and_then(|measure| Some(direction * file.integrated.get(measure)?));
            value.or(file.distance).unwrap_or(f32::INFINITY)
        };
        files.sort_by(|a, b| key(a).total_cmp(&key(b)));
        files.truncate(self.limit.unwrap_or(usize::MAX));
    }
}
