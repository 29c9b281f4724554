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
    mut progress: impl FnMut(f64) -> bool,
) -> Result<Summary, ReadError> {
    let mut file = AudioFile::open(path)?;
    let options = options.layout(file.format().layout.clone());
    let mut analyzer = Analyzer::new(file.sample_rate(), file.channels(), options)?;
    while let Some(block) = file.next_block()? {
        analyzer.push(block);
        if !progress(file.progress()) {
            break;
        }
    }
    Ok(Summary { remarks: file.warnings().into(), ..analyzer.finish() })
}
