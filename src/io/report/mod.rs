//! Results as a table, as JSON, as CSV and as a web page.

pub mod csv;
pub mod html;
pub mod json;
pub mod table;

use std::io::{self, Write};
use std::path::PathBuf;

use super::facts::{Fact, Facts};
use crate::analysis::description::describe;
use crate::analysis::signature::Signature;
use crate::analysis::{Hit, Measure, Moment, Reading, Summary, shares};

/// Results for several files, and the measures to show of them.
#[derive(Default)]
pub struct Report {
    pub measures: Vec<Measure>,
    /// The measures to show of each moment, if there is a timeline.
    pub timeline: Option<Vec<Measure>>,
    /// Likewise of each hit.
    pub hits: Option<Vec<Measure>>,
    /// Likewise of each frame.
    pub frames: Option<Vec<Measure>>,
    pub facts: Vec<Fact>,
    pub has_distances: bool,
    pub has_groups: bool,
    pub mix: Option<Mix>,
    pub files: Vec<FileReport>,
}

/// The mix that the files are stems of.
pub struct Mix {
    /// The attributes that each has a share of.
    pub measures: Vec<Measure>,
    /// The share of it that comes from none of them.
    pub unknown: Option<f32>,
}

impl Report {
    fn shared(&self) -> &[Measure] {
        self.mix.as_ref().map_or(&[], |mix| &mix.measures)
    }

    /// The names of the values that a search adds to each file.
    fn added_names(&self) -> impl Iterator<Item = &'static str> {
        let facts = self.facts.iter().map(|fact| fact.id());
        facts
            .chain(self.has_distances.then_some("distance"))
            .chain(self.has_groups.then_some("group"))
    }

    /// In the same order.
    fn added(&self, file: &FileReport) -> impl Iterator<Item = Option<f32>> {
        let facts = self.facts.iter().map(|&fact| file.facts.get(fact));
        let group = file.group.map(|group| group as f32);
        facts
            .chain(self.has_distances.then_some(file.distance))
            .chain(self.has_groups.then_some(group))
    }

    /// Lines that sum the mix up.
    fn verdict(&self) -> Vec<String> {
        let Some(mix) = &self.mix else { return Vec::new() };
        let top = mix.measures.first().and_then(|&measure| {
            let tracks = self.files.iter().map(|file| (&*file.file, file.share.get(measure)));
            shares::leader(measure, tracks)
        });
        top.into_iter()
            .chain(mix.unknown.map(|share| shares::remainder(share, "other sources")))
            .collect()
    }
}

#[derive(Default)]
pub struct FileReport {
    /// As it is printed, and as it is.
    pub file: String,
    pub path: PathBuf,
    pub error: Option<String>,
    pub warnings: Vec<String>,
    pub integrated: Reading,
    pub timeline: Vec<Moment>,
    pub hits: Vec<Hit>,
    pub frames: Vec<Moment>,
    pub facts: Facts,
    pub signature: Option<Box<Signature>>,
    /// From the sound that it is to be near.
    pub distance: Option<f32>,
    /// That of its duplicates, counted from 1.
    pub group: Option<u32>,
    /// Of the mix, in points.
    pub share: Reading,
    /// A few plain words.
    pub description: Vec<&'static str>,
}

impl FileReport {
    pub fn new(
        file: String,
        result: Result<Summary, impl ToString>,
        reference: Option<&Reading>,
    ) -> Self {
        match result {
            Ok(summary) => Self {
                file,
                error: None,
                warnings: summary.warnings(),
                description: describe(&summary.integrated, reference),
                integrated: summary.integrated,
                timeline: summary.timeline,
                hits: summary.hits,
                frames: summary.frames,
                signature: summary.signature,
                ..Self::default()
            },
            Err(error) => Self { file, error: Some(error.to_string()), ..Self::default() },
        }
    }
}

/// Those of the files that were read, as they are, each followed by `ending`.
pub fn paths(report: &Report, ending: u8, mut out: impl Write) -> io::Result<()> {
    for file in report.files.iter().filter(|file| file.error.is_none()) {
        out.write_all(&[file.path.as_os_str().as_encoded_bytes(), &[ending]].concat())?;
    }
    out.flush()
}
