//! The shares that files which have been read have of their mix.

use std::error::Error;
use std::path::Path;

use crate::analysis::{Group, Measure};
use crate::io::guard::about;
use crate::io::input::Input;
use crate::io::mix::{self, MixError};
use crate::io::report::{self, FileReport};

/// Gives the files their shares. The mix itself may be among them, and has none.
pub fn share_out(
    mix: &Path,
    files: &mut [FileReport],
    measures: &[Measure],
    goes_on: &mut dyn FnMut() -> bool,
) -> Result<report::Mix, Box<dyn Error>> {
    let mut measures = measures.to_vec();
    measures.retain(|measure| measure.group() == Group::Attributes && measure.is_in_points());
    if measures.is_empty() {
        return Err("shares of a mix are of attributes, and all of those are left out".into());
    }
    let is_stem = |file: &&mut FileReport| {
        file.error.is_none() && !same_file::is_same_file(&file.path, mix).unwrap_or(false)
    };
    let stems: Vec<&mut FileReport> = files.iter_mut().filter(is_stem).collect();
    let input = Input::named(mix).map_err(about(mix))?;
    let paths: Vec<&Path> = stems.iter().map(|stem| &*stem.path).collect();
    let (shares, _) = mix::shares(Some(input.path()), &paths, measures.clone(), false, goes_on)
        .map_err(|error| match error {
            MixError::Read(path, error) if path == input.path() => about(mix)(error),
            error => error.into(),
        })?;
    for (stem, share) in stems.into_iter().zip(shares.tracks) {
        stem.share = share.points;
        stem.warnings.extend(share.absence.map(|why| format!("no share, since {}", why.cause())));
    }
    Ok(report::Mix { measures, unknown: shares.unknown })
}
