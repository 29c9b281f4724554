//! Picks files by conditions, and orders them.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::error::Error;
use std::path::PathBuf;
use std::str::FromStr;

use super::scan::{Remarks, Scan};
use super::{duplicates, shares};
use crate::analysis::signature::Signature;
use crate::analysis::{Measure, Options};
use crate::io::facts::Fact;
use crate::io::guard::about;
use crate::io::report::{FileReport, Mix};
use crate::io::{mix, reference, text};

/// A value that a file can be picked or ordered by.
#[derive(Clone, Copy, PartialEq)]
pub enum Key {
    Measure(Measure),
    Fact(Fact),
    Distance,
}

impl Key {
    fn id(self) -> &'static str {
        match self {
            Self::Measure(measure) => measure.id(),
            Self::Fact(fact) => fact.id(),
            Self::Distance => "distance",
        }
    }

    fn of(self, file: &FileReport) -> Option<f32> {
        match self {
            Self::Measure(measure) => file.integrated.get(measure),
            Self::Fact(fact) => file.facts.get(fact),
            Self::Distance => file.distance,
        }
    }
}

impl FromStr for Key {
    type Err = String;

    fn from_str(id: &str) -> Result<Self, String> {
        let measures = Measure::ALL.iter().copied().map(Self::Measure);
        let all = || measures.clone().chain(Fact::ALL.map(Self::Fact)).chain([Self::Distance]);
        all().find(|key| key.id() == id).ok_or_else(|| {
            let ids: Vec<_> = all().map(Self::id).collect();
            format!("there is no such measure; the choices are {}", ids.join(", "))
        })
    }
}

#[derive(Clone)]
pub struct Condition {
    key: Key,
    allowed: &'static [Ordering],
    value: f32,
    /// Whether the value is a MIDI note, with which a pitch's nearest note is compared.
    is_note: bool,
}

/// C4 is middle C, and MIDI note 60.
fn note(name: &str) -> Option<f32> {
    let (letter, rest) = name.split_at_checked(1)?;
    let step = "C_D_EF_G_A_B".find(&letter.to_uppercase()).filter(|_| letter != "_")?;
    let sharp = rest.strip_prefix(['#', '♯']).map(|octave| (1.0, octave));
    let flat = rest.strip_prefix(['b', '♭']).map(|octave| (-1.0, octave));
    let (accidental, octave) = sharp.or(flat).unwrap_or((0.0, rest));
    Some(12.0 * (f32::from(octave.parse::<i8>().ok()?) + 1.0) + step as f32 + accidental)
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(condition: &str) -> Result<Self, String> {
        let is_sign = |c: char| "<>=!".contains(c);
        let (id, rest) = condition.split_at(condition.find(is_sign).ok_or(
            "expected a measure, a comparison and a number, as in 'hardness>60'; keep the quotes",
        )?);
        let value = rest.trim_start_matches(is_sign);
        let allowed: &[Ordering] = match &rest[..rest.len() - value.len()] {
            "<" => &[Less],
            "<=" => &[Less, Equal],
            "=" | "==" => &[Equal],
            "!=" => &[Less, Greater],
            ">=" => &[Greater, Equal],
            ">" => &[Greater],
            sign => return Err(format!("\"{sign}\" is not a comparison")),
        };
        let (key, value) = (id.trim().parse()?, value.trim());
        let note = note(value).filter(|_| key == Key::Measure(Measure::F0));
        let value = match (value, note) {
            (_, Some(note)) => note,
            ("yes", _) => 1.0,
            ("no", _) => 0.0,
            (number, _) => text::number(number)? as f32,
        };
        Ok(Self { key, allowed, value, is_note: note.is_some() })
    }
}

impl Condition {
    /// A file with no such reading meets none.
    fn is_met(&self, file: &FileReport) -> bool {
        let nearest_note = |hz: f32| (69.0 + 12.0 * (hz / 440.0).log2()).round();
        let value =
            self.key.of(file).map(|value| if self.is_note { nearest_note(value) } else { value });
        value
            .and_then(|value| value.partial_cmp(&self.value))
            .is_some_and(|order| self.allowed.contains(&order))
    }
}

#[derive(Default)]
pub struct Search {
    pub conditions: Vec<Condition>,
    /// Highest first. Without it, files go by their distance, nearest first.
    pub sort: Option<Key>,
    pub is_reversed: bool,
    pub near: Option<PathBuf>,
    /// Whether to keep only the files that have copies, group by group.
    pub keeps_duplicates: bool,
    pub limit: Option<usize>,
    /// What the files are described against.
    pub like: Option<PathBuf>,
    /// What the files are stems of.
    pub mix: Option<PathBuf>,
    pub skips_cache: bool,
}

pub struct Found {
    pub files: Vec<FileReport>,
    pub mix: Option<Mix>,
    /// Of all files, picked or not.
    pub warnings: Remarks,
    pub errors: Remarks,
}

impl Search {
    pub fn names(&self, key: Key) -> bool {
        self.sort == Some(key) || self.conditions.iter().any(|one| one.key == key)
    }

    /// `options` must have the `measures`, among them all that it [names](Self::names).
    pub fn run(
        &self,
        paths: &[PathBuf],
        (measures, options): (&[Measure], Options),
        progress: &mut dyn FnMut(f64) -> bool,
    ) -> Result<Found, Box<dyn Error>> {
        if self.names(Key::Distance) && self.near.is_none() {
            return Err("a distance needs a sound to be near".into());
        }
        self.mix.iter().try_for_each(|mix| mix::admit_stems(paths, Some(mix)).map(drop))?;
        let mut scan = Scan::new(options, self.near.is_some() || self.keeps_duplicates);
        let example = self.example(&scan)?;
        let learn = |path: &PathBuf| reference::learn(path, |_| progress(0.0)).map_err(about(path));
        scan.like = self.like.as_ref().map(learn).transpose()?.map(|profile| profile.reading());
        scan.uses_cache = !self.skips_cache;

        let mut scanned = scan.run(paths, progress)?;
        let share_out = |mix: &PathBuf| {
            shares::share_out(mix, &mut scanned.files, measures, &mut || progress(1.0))
        };
        let mix = self.mix.as_ref().map(share_out).transpose()?;
        let ((warnings, errors), mut files) = (scanned.remarks(), scanned.files);
        for file in &mut files {
            file.distance =
                example.as_ref().zip(file.signature.as_ref()).map(|(a, b)| a.distance(b));
        }
        files.retain(|file| self.conditions.iter().all(|condition| condition.is_met(file)));
        self.order(&mut files);
        if self.keeps_duplicates {
            duplicates::group(&mut files, &mut |_| progress(1.0))?;
        }
        files.truncate(self.limit.unwrap_or(usize::MAX));
        Ok(Found { files, mix, warnings, errors })
    }

    fn example(&self, scan: &Scan) -> Result<Option<Box<Signature>>, Box<dyn Error>> {
        let Some(path) = &self.near else { return Ok(None) };
        let signature = scan.read(path, &|_| true).map_err(about(path))?.0.signature;
        signature.map(Some).ok_or("it is silent, so nothing is near it").map_err(about(path))
    }

    /// Files with no value come last.
    fn order(&self, files: &mut [FileReport]) {
        let example = self.near.as_ref().and_then(|path| path.canonicalize().ok());
        let sign = if self.is_reversed { -1.0 } else { 1.0 };
        let rank = |file: &FileReport| match self.sort {
            Some(key) => key.of(file).map(|value| -value),
            // The sound itself comes before its copies.
            None if file.distance == Some(0.0) && file.path.canonicalize().ok() == example => {
                Some(-1.0)
            }
            None => file.distance,
        };
        let key = |file: &FileReport| rank(file).map_or(f32::INFINITY, |rank| sign * rank);
        files.sort_by(|a, b| key(a).total_cmp(&key(b)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn notes_are_known_by_their_names() {
        let notes = ["C4", "a4", "F#2", "Gb2", "bb3", "B♭3", "C-1"].map(note);
        assert_eq!(notes, [60.0, 69.0, 42.0, 42.0, 58.0, 58.0, 0.0].map(Some));
        assert_eq!(["", "H2", "_2", "C", "440", "é4"].map(note), [None; 6]);
    }
}
