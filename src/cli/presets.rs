//! `mohs presets`.

use std::io;
use std::process::ExitCode;

use super::messages::Outcome;
use crate::io::preset;
use crate::io::report::table::{printable, write_columns};

pub fn run() -> Outcome {
    let rows: Vec<_> = preset::list()
        .iter()
        .map(|listed| vec![printable(&listed.name), printable(&listed.meaning())])
        .collect();
    write_columns(&rows, &mut io::stdout().lock())?;
    Ok(ExitCode::SUCCESS)
}
