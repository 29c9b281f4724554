//! `mohs presets`.

use std::io;
use std::path::Path;
use std::process::ExitCode;

use super::Outcome;
use crate::audessy::Settings;
use crate::io::preset::{self, Listed};
use crate::io::report::table::{printable, write_columns};

pub fn run() -> Outcome {
    let rows: Vec<_> = preset::list()
        .iter()
        .map(|listed| vec![printable(&listed.name), printable(&listed.meaning())])
        .collect();
    write_columns(&rows, &mut io::stdout().lock())?;
    Ok(ExitCode::SUCCESS)
}

/// The settings of a preset's file, or of the preset with that name. The user's own come first.
pub fn find(name: &Path) -> Result<Settings, String> {
    if name.is_file() {
        return Listed::file(name).load();
    }
    let all = preset::list();
    let choices =
        || all.iter().map(|listed| format!("\"{}\"", listed.name)).collect::<Vec<_>>().join(", ");
    let listed = all.iter().rfind(|listed| name.as_os_str().eq_ignore_ascii_case(&listed.name));
    listed
        .ok_or_else(|| {
            format!(
                "there is no preset or file \"{}\"; the choices are {}",
                name.display(),
                choices()
            )
        })?
        .load()
}
