//! Opens a source, and reports on its shaping.

use std::error::Error;
use std::path::Path;

use crate::analysis::partials::model::Model;
use crate::cli::messages::about;
use crate::io::input::Input;
use crate::io::report::table::cell;
use crate::io::source::Source;
use crate::io::text::TextError;
use crate::io::{ReadError, spear};
use crate::offline::Row;
pub use crate::offline::job::{Kind, container, run};

/// `None` unless it is SPEAR text.
pub fn partials(input: &Input) -> Result<Option<Model>, TextError> {
    spear::is_spear(input.path()).then(|| spear::read(input.path())).transpose()
}

pub fn source(input: Input, partials: Option<&Model>) -> Result<Source, ReadError> {
    partials.map_or_else(|| Source::of_input(input), |model| Ok(Source::of_model(model)))
}

/// Audio, or partials made into audio.
pub fn open(path: &Path) -> Result<Source, Box<dyn Error>> {
    let input = Input::named(path).map_err(about(path))?;
    let model = partials(&input).map_err(about(path))?;
    source(input, model.as_ref()).map_err(about(path))
}

pub fn cells(row: &Row) -> Vec<String> {
    let values = [row.before, row.asked, row.achieved].map(|value| cell(row.measure, value));
    let note = row.note.unwrap_or(row.measure.unit());
    [row.measure.id().into()].into_iter().chain(values).chain([note.into()]).collect()
}
