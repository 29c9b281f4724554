//! Results as a table, as JSON, as CSV and as a web page.

pub mod csv;
pub mod html;
pub mod json;
pub mod table;

use crate::analysis::description::describe;
use crate::analysis::{Hit, Measure, Moment, Reading, Summary};

/// Results for several files, and the measures to show of them.
pub struct Report {
    pub measures: Vec<Measure>,
    /// The measures to show of each moment, if there is a timeline.
    pub timeline: Option<Vec<Measure>>,
    /// Likewise of each hit.
    pub hits: Option<Vec<Measure>>,
    pub files: Vec<FileReport>,
}

#[derive(Default)]
pub struct FileReport {
    pub file: String,
    pub error: Option<String>,
    pub warnings: Vec<String>,
    pub integrated: Reading,
    pub timeline: Vec<Moment>,
    pub hits: Vec<Hit>,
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
                warnings: warnings(&summary),
                description: describe(&summary.integrated, reference),
                integrated: summary.integrated,
                timeline: summary.timeline,
                hits: summary.hits,
            },
            Err(error) => Self { file, error: Some(error.to_string()), ..Self::default() },
        }
    }
}

fn warnings(summary: &Summary) -> Vec<String> {
    let cancels = summary.channels_cancel.then(|| {
        "the channels cancel in their sum (opposite polarity), so one was read alone".into()
    });
    let count = summary.non_finite_samples;
    let non_finite = (count > 0)
        .then(|| format!("samples that were NaN or infinite were read as zero: {count}"));
    summary.remarks.iter().cloned().chain(cancels).chain(non_finite).collect()
}
