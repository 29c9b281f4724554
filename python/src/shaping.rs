//! Settings from keywords, and whole sounds through them.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use mohs::Profile;
use mohs::internal::{Kind, Listed, SETTINGS, Value, learn_reference, save_reference, tree};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors;
use crate::interrupt::interruptible;

/// With any preset whose threshold is to be placed by the sound.
#[pyclass(frozen, module = "mohs._native")]
pub struct Settings(mohs::Settings, Option<Listed>);

fn with_option(
    settings: mohs::Settings,
    name: &str,
    value: &Bound<'_, PyAny>,
) -> PyResult<mohs::Settings> {
    if let Some(setting) = SETTINGS.iter().find(|one| one.is_public && one.key == name) {
        let value = match setting.kind {
            Kind::Choice(_) => Value::Choice(value.extract()?),
            Kind::Switch => Value::Switch(value.is_truthy()?),
            Kind::Number(..) => Value::Number(value.extract()?),
        };
        return (setting.set)(settings, value).map_err(errors::value);
    }
    match name {
        "zones" => (value.extract::<Vec<[f32; 3]>>()?.into_iter())
            .try_fold(settings, |settings, [hz, octaves, weight]| {
                settings.zone(hz, octaves, weight)
            }),
        "ceiling_db" => settings.ceiling_db(value.extract()?),
        "focus_hz" => value.extract().map(|[low, high]: [f32; 2]| settings.focus_hz(low, high))?,
        _ => return Err(PyTypeError::new_err(format!("unexpected keyword argument {name:?}"))),
    }
    .map_err(errors::value)
}

#[pymethods]
impl Settings {
    #[new]
    fn new(
        shift: Vec<(String, f32)>,
        set: Vec<(String, f32)>,
        hold: Vec<String>,
        preset: Option<PathBuf>,
        like: Option<(PathBuf, bool)>,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let preset = preset.as_deref().map(Listed::find).transpose().map_err(errors::value)?;
        let adds_targets = shift.len() + set.len() + hold.len() > 0 || like.is_some();
        let loaded = preset.as_ref().map(|preset| preset.load_for(adds_targets));
        let mut settings = loaded.transpose().map_err(errors::value)?.unwrap_or_default();
        let is_open = |preset: &Listed| {
            preset.threshold().is_some_and(|one| set.iter().all(|(id, _)| id != one.measure.id()))
        };
        let preset = preset.filter(is_open);
        for (id, shift) in shift {
            settings = settings.shift(errors::measure(&id)?, shift).map_err(errors::value)?;
        }
        for (id, value) in set {
            settings = settings.set(errors::measure(&id)?, value).map_err(errors::value)?;
        }
        for id in hold {
            settings = settings.hold(errors::measure(&id)?).map_err(errors::value)?;
        }
        for (name, value) in options.iter().filter(|(_, value)| !value.is_none()) {
            settings = with_option(settings, &name.extract::<String>()?, &value)?;
        }
        if let Some((path, is_by_spectrum)) = like {
            let profile = learn(options.py(), &path)?;
            settings = if is_by_spectrum {
                settings.like_spectrum(&profile).map_err(errors::value)?
            } else {
                settings.like(&profile)
            };
        }
        Ok(Self(settings, preset))
    }
}

fn learn(py: Python<'_>, path: &Path) -> PyResult<Profile> {
    interruptible(py, None, |go_on| {
        learn_reference(path, |_| go_on()).map_err(|error| errors::about(path, error))
    })?
}

#[pyfunction]
pub fn profile(py: Python<'_>, reference: PathBuf, output: PathBuf) -> PyResult<()> {
    save_reference(&learn(py, &reference)?, &reference, &output).map_err(errors::value)
}

/// Each one's name, and what it does.
#[pyfunction]
pub fn presets() -> Vec<(String, String)> {
    mohs::internal::presets().iter().map(|preset| (preset.name.clone(), preset.meaning())).collect()
}

/// Each sound in `inputs`, with the path that it gets under `output`.
#[pyfunction]
pub fn outputs(inputs: Vec<PathBuf>, output: PathBuf) -> PyResult<Vec<(OsString, OsString)>> {
    let jobs = tree::jobs(&inputs);
    tree::check_output(&output, inputs.iter(), &jobs).map_err(errors::value)?;
    Ok(jobs.into_iter().map(|job| (job.entry.path.into(), output.join(job.name).into())).collect())
}

/// The lock is never taken: it only makes the class shareable between threads.
#[pyclass(module = "mohs._native")]
pub struct Reshaper(Mutex<mohs::Reshaper>);

#[pymethods]
impl Reshaper {
    #[new]
    fn new(sample_rate: f64, channels: usize, settings: &Settings) -> PyResult<Self> {
        Ok(Self(
            mohs::Reshaper::new(sample_rate, channels, settings.0.clone())
                .map_err(errors::value)?
                .into(),
        ))
    }

    fn latency(&mut self) -> PyResult<usize> {
        Ok(self.0.get_mut().map_err(errors::value)?.latency())
    }

    fn reset(&mut self) -> PyResult<()> {
        self.0.get_mut().map(mohs::Reshaper::reset).map_err(errors::value)
    }

    fn process<'py>(
        &mut self,
        py: Python<'py>,
        interleaved: PyReadonlyArray1<'py, f32>,
    ) -> PyResult<Bound<'py, PyArray1<f32>>> {
        let (mut samples, reshaper) =
            (interleaved.as_slice()?.to_vec(), self.0.get_mut().map_err(errors::value)?);
        py.detach(|| reshaper.process(&mut samples));
        Ok(PyArray1::from_vec(py, samples))
    }
}

/// The shaped samples, and the report as JSON.
#[pyfunction]
pub fn shape<'py>(
    py: Python<'py>,
    interleaved: PyReadonlyArray1<'py, f32>,
    sample_rate: f64,
    channels: usize,
    settings: &Settings,
) -> PyResult<(Bound<'py, PyArray1<f32>>, String)> {
    let samples = interleaved.as_slice()?.to_vec();
    let shaped = interruptible(py, None, |go_on| {
        mohs::internal::shape_while(
            samples,
            sample_rate,
            channels,
            (&settings.0, settings.1.as_ref()),
            go_on,
        )
    })?;
    let (samples, report) = shaped.map_err(errors::value)?;
    Ok((PyArray1::from_vec(py, samples), errors::json(&report)?))
}

/// The report, as JSON.
#[pyfunction]
pub fn shape_file(
    py: Python<'_>,
    input: PathBuf,
    output: PathBuf,
    settings: &Settings,
    check: Option<Py<PyAny>>,
) -> PyResult<String> {
    let report = interruptible(py, check, |go_on| {
        mohs::internal::shape_file_while(&input, &output, (&settings.0, settings.1.as_ref()), go_on)
    })?;
    errors::json(&report.map_err(|error| errors::of_shaping(error, &input, &output))?)
}
