//! Settings from keywords, and whole sounds through them.

use std::path::PathBuf;

use mohs::SettingsError;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::de::DeserializeOwned;

use crate::errors;
use crate::interrupt::interruptible;

#[pyclass(frozen, module = "mohs._native")]
pub struct Settings(mohs::Settings);

/// One of an enum's variants, by the name that a preset has for it.
fn choice<T: DeserializeOwned>(name: &str, value: &Bound<'_, PyAny>) -> PyResult<T> {
    let word = value.extract::<String>()?.replace('-', "_");
    serde_json::from_value(word.into()).map_err(|error| errors::value(format!("{name}: {error}")))
}

fn with_option(
    settings: mohs::Settings,
    name: &str,
    value: &Bound<'_, PyAny>,
) -> PyResult<Result<mohs::Settings, SettingsError>> {
    Ok(match name {
        "engine" => Ok(settings.engine(choice(name, value)?)),
        "timing" => Ok(settings.timing(choice(name, value)?)),
        "direction" => Ok(settings.direction(choice(name, value)?)),
        "channels" => Ok(settings.channels(choice(name, value)?)),
        "match_loudness" => Ok(settings.match_loudness(value.is_truthy()?)),
        "keep_air" => Ok(settings.keep_air(value.is_truthy()?)),
        "resonance" => settings.resonance(value.extract()?),
        "zones" => (value.extract::<Vec<[f32; 3]>>()?.into_iter())
            .try_fold(settings, |settings, [hz, octaves, weight]| {
                settings.zone(hz, octaves, weight)
            }),
        "amount" => settings.amount(value.extract()?),
        "range_db" => settings.range_db(value.extract()?),
        "max_boost_db" => settings.max_boost_db(value.extract()?),
        "ceiling_db" => settings.ceiling_db(value.extract()?),
        "attack_seconds" => settings.attack_seconds(value.extract()?),
        "release_seconds" => settings.release_seconds(value.extract()?),
        "response_seconds" => settings.response_seconds(value.extract()?),
        "residual" => settings.residual(value.extract()?),
        "focus_hz" => value.extract().map(|[low, high]: [f32; 2]| settings.focus_hz(low, high))?,
        _ => return Err(PyTypeError::new_err(format!("unexpected keyword argument {name:?}"))),
    })
}

#[pymethods]
impl Settings {
    #[new]
    fn new(
        shift: Vec<(String, f32)>,
        set: Vec<(String, f32)>,
        hold: Vec<String>,
        options: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let mut settings = mohs::Settings::default();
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
            settings = with_option(settings, &name.extract::<String>()?, &value)?
                .map_err(errors::value)?;
        }
        Ok(Self(settings))
    }
}

fn json(report: &mohs::Report) -> PyResult<String> {
    serde_json::to_string(report).map_err(errors::value)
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
        mohs::internal::shape_while(samples, sample_rate, channels, &settings.0, go_on)
    })?;
    let (samples, report) = shaped.map_err(errors::value)?;
    Ok((PyArray1::from_vec(py, samples), json(&report)?))
}

/// The report, as JSON.
#[pyfunction]
pub fn shape_file(
    py: Python<'_>,
    input: PathBuf,
    output: PathBuf,
    settings: &Settings,
) -> PyResult<String> {
    let report = interruptible(py, None, |go_on| {
        mohs::internal::shape_file_while(&input, &output, &settings.0, go_on)
    })?;
    json(&report.map_err(|error| errors::of_shaping(error, &input, &output))?)
}
