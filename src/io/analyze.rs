//! A file through the analyzer.

use std::path::Path;

use super::{AudioFile, ReadError};
use crate::analysis::{Analyzer, Options, Summary};

/// Analyses an audio file from start to end.
pub fn analyze_file(path: impl AsRef<Path>, options: Options) -> Result<Summary, ReadError> {
    analyze_with_progress(path.as_ref(), options, |_| true)
}

/// Calls `progress` now and then with the share of the file that is done. If that says `false`, the
/// rest is left out.
pub fn analyze_with_progress(
    path: &Path,
    options: Options,
    progress: impl FnMut(f64) -> bool,
) -> Result<Summary, ReadError> {
    analyze_open(AudioFile::open(path)?, options, progress, |_| ())
}

/// The same, and each block also goes to `listen`.
pub fn analyze_open(
    mut file: AudioFile,
    options: Options,
    mut progress: impl FnMut(f64) -> bool,
    mut listen: impl FnMut(&[f32]),
) -> Result<Summary, ReadError> {
    let options = options.layout(file.format().layout.clone());
    let mut analyzer = Analyzer::new(file.sample_rate(), file.channels(), options)?;
    while let Some(block) = file.next_block()? {
        analyzer.push(block);
        listen(block);
        if !progress(file.progress()) {
            break;
        }
    }
    Ok(Summary { remarks: file.warnings().into(), ..analyzer.finish() })
}
