//! Many files at once: searches, timbre spaces and remixes.

use std::error::Error;
use std::ffi::OsString;
use std::path::PathBuf;

use mohs::Measure;
use mohs::internal::search::{Key, Search};
use mohs::internal::{Entry, Fact, FileReport, audio_files_while, page, space, stems};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::analysis::{Dict, Request};
use crate::errors;
use crate::interrupt::interruptible;

/// Runs `work`, which asks as it goes whether to go on.
fn run<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&mut dyn FnMut(f64) -> bool) -> Result<T, Box<dyn Error>> + Send,
) -> PyResult<T> {
    interruptible(py, None, |go_on| work(&mut |_| go_on()).map_err(errors::value))?
}

fn worded(remarks: &[(PathBuf, String)]) -> Vec<String> {
    remarks.iter().map(|(path, remark)| format!("{}: {remark}", path.display())).collect()
}

fn row<'py>(py: Python<'py>, file: &FileReport, request: &Request) -> PyResult<Dict<'py>> {
    let dict = PyDict::new(py);
    dict.set_item("file", file.path.as_os_str())?;
    for fact in Fact::ALL {
        match (fact, file.facts.get(fact)) {
            (Fact::Channels, count) => dict.set_item(fact.id(), count.map(|count| count as u32))?,
            (_, value) => dict.set_item(fact.id(), value)?,
        }
    }
    dict.set_item("description", &file.description)?;
    request.reading(dict, &file.integrated)
}

/// Each with whether it is surely meant as audio, and why it could not be listed, if it is a folder that could not.
#[pyfunction]
pub fn audio_files(
    py: Python<'_>,
    folder: PathBuf,
) -> PyResult<Vec<(OsString, bool, Option<String>)>> {
    let entries = interruptible(py, None, |go_on| audio_files_while(&folder, &mut || go_on()))?;
    let row = |Entry { path, is_expected, listed }| {
        (path.into(), is_expected, listed.err().map(|error| error.to_string()))
    };
    Ok(entries.into_iter().map(row).collect())
}

/// The keys of a dictionary from the Python half.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Asked {
    conditions: Vec<String>,
    sort: Option<String>,
    reverse: bool,
    near: Option<PathBuf>,
    duplicates: bool,
    limit: Option<usize>,
    like: Option<PathBuf>,
    mix: Option<PathBuf>,
    cache: bool,
}

/// A row for each file that is found, and the warnings.
#[pyfunction]
pub fn search<'py>(
    py: Python<'py>,
    paths: Vec<PathBuf>,
    request: &Request,
    asked: Asked,
) -> PyResult<(Vec<Dict<'py>>, Vec<String>)> {
    let Asked { conditions, sort, reverse, near, duplicates, limit, like, mix, cache } = asked;
    let search = Search {
        conditions: conditions
            .iter()
            .map(|text| text.parse())
            .collect::<Result<_, _>>()
            .map_err(errors::value)?,
        sort: sort.map(|id| id.parse()).transpose().map_err(errors::value)?,
        is_reversed: reverse,
        keeps_duplicates: duplicates,
        skips_cache: !cache,
        near,
        limit,
        like,
        mix,
    };
    let mut request = request.clone();
    request
        .measures
        .extend(Measure::ALL.iter().filter(|&&measure| search.names(Key::Measure(measure))));
    let found =
        run(py, |progress| search.run(&paths, (&request.measures, request.options()), progress))?;
    let row = |file: &FileReport| {
        let dict = row(py, file, &request)?;
        search.near.iter().try_for_each(|_| dict.set_item("distance", file.distance))?;
        file.group.iter().try_for_each(|group| dict.set_item("group", group))?;
        if let Some(mix) = &found.mix {
            for measure in &mix.measures {
                dict.set_item(format!("{}_share", measure.id()), file.share.get(*measure))?;
            }
            dict.set_item("mix_unknown", mix.unknown)?;
        }
        Ok(dict)
    };
    let rows =
        found.files.iter().filter(|file| file.error.is_none()).map(row).collect::<PyResult<_>>()?;
    Ok((rows, [worded(&found.warnings), worded(&found.errors)].concat()))
}

#[pyclass(frozen, module = "mohs._native")]
pub struct Space(space::Space);

#[pymethods]
impl Space {
    #[new]
    fn new(py: Python<'_>, paths: Vec<PathBuf>, cache: bool) -> PyResult<Self> {
        run(py, |progress| space::Space::of(&paths, cache, progress)).map(Self)
    }

    fn warnings(&self) -> Vec<String> {
        [worded(&self.0.warnings), worded(&self.0.errors)].concat()
    }

    fn readings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Dict<'py>>> {
        let request = Request::new(None, false, false, false, None)?;
        self.0.files.iter().map(|file| row(py, file, &request)).collect()
    }

    fn coordinates<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        PyArray1::from_slice(py, self.0.points.as_flattened())
    }

    fn axes(&self) -> [Option<&'static str>; 2] {
        self.0.axes.map(|axis| Some(axis?.0.id()))
    }

    fn kept(&self) -> f32 {
        self.0.kept
    }

    fn distances<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f32>>> {
        let distances = run(py, |progress| Ok(self.0.distances(&mut || progress(0.0))?))?;
        Ok(PyArray1::from_vec(py, distances))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        run(py, |_| page::write(&self.0, &path))
    }
}

/// The report as JSON, and the warnings.
#[pyfunction]
pub fn remix(
    py: Python<'_>,
    stems: Vec<PathBuf>,
    output: PathBuf,
    shift: (String, f32),
    mix: Option<PathBuf>,
    leave: Vec<PathBuf>,
) -> PyResult<(String, Vec<String>)> {
    let shift =
        stems::goal(&shift.0, shift.1).map_err(|cause| errors::value(format!("shift: {cause}")))?;
    let report = run(py, |progress| {
        stems::remix(&stems::Request { stems, output, shift, mix, leave }, progress)
    })?;
    Ok((errors::json(&report)?, worded(&report.warnings)))
}
