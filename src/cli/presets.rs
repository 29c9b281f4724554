//! `mohs presets`.

use std::io;
use std::path::Path;
use std::process::ExitCode;

use super::messages::Outcome;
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

/// A preset's file, or the preset with that name. The user's own come first.
pub fn find(name: &Path) -> Result<Listed, String> {
    if name.is_file() {
        return Ok(Listed::file(name));
    }
    let all = preset::list();
    let choices: Vec<_> = all.iter().map(|listed| format!("\"{}\"", listed.name)).collect();
    all.into_iter().rfind(|listed| name.as_os_str().eq_ignore_ascii_case(&listed.name)).ok_or_else(
        || {
            format!(
                "there is no preset or file \"{}\"; the choices are {}",
                name.display(),
                choices.join(", ")
            )
        },
    )
}
