//! Results as a table, as JSON, as CSV and as a web page.

pub mod csv;
pub mod html;
pub mod json;
pub mod table;

use std::io::{self, Write};
use std::path::PathBuf;

use crate::analysis::description::describe;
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
    pub has_distances: bool,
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
    pub spectrum_db: Vec<f32>,
    /// From the sound that it is to be near.
    pub distance: Option<f32>,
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
                spectrum_db: summary.spectrum_db,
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
