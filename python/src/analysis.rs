//! Readings as flat dictionaries.

use std::path::PathBuf;

use mohs::{AudioFile, Group, Hit, Measure, Moment, Options, Reading, RoomModel, Summary};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors;
use crate::interrupt::interruptible;

pub type Dict<'py> = Bound<'py, PyDict>;

/// What to measure, and so which keys a result has.
#[pyclass(frozen, module = "mohs._native")]
#[derive(Clone)]
pub struct Request {
    pub measures: Vec<Measure>,
    hits: bool,
    frames: bool,
    model_inputs: bool,
    room_model: Option<RoomModel>,
}

#[pymethods]
impl Request {
    #[new]
    #[pyo3(signature = (only, hits = false, frames = false, model_inputs = false, room_model = None))]
    pub fn new(
        only: Option<Vec<String>>,
        hits: bool,
        frames: bool,
        model_inputs: bool,
        room_model: Option<PathBuf>,
    ) -> PyResult<Self> {
        let is_usual = |measure: &Measure| !measure.is_costly();
        let mut measures = Vec::new();
        for name in only.iter().flatten() {
            match Group::ALL.iter().find(|group| group.id() == name) {
                Some(group) => measures.extend(group.measures().filter(is_usual)),
                None => measures.push(errors::measure(name)?),
            }
        }
        if only.is_none() {
            measures.extend(Measure::ALL.iter().copied().filter(is_usual));
        } else if measures.is_empty() {
            return Err(errors::value("only names no measure"));
        }
        let load =
            |path: PathBuf| RoomModel::load(&path).map_err(|error| errors::about(&path, error));
        Ok(Self {
            measures,
            hits,
            frames,
            model_inputs,
            room_model: room_model.map(load).transpose()?,
        })
    }
}

impl Request {
    pub fn options(&self) -> Options {
        let options =
            Options::default().measures(self.measures.clone()).hits(self.hits).frames(self.frames);
        let options = self.room_model.clone().into_iter().fold(options, Options::room_model);
        if self.model_inputs { options.model_inputs() } else { options }
    }

    pub fn reading<'py>(&self, dict: Dict<'py>, reading: &Reading) -> PyResult<Dict<'py>> {
        for &measure in &self.measures {
            dict.set_item(measure.id(), reading.get(measure))?;
            if measure.group() == Group::Descriptors {
                let range = reading.interquartile_range(measure);
                dict.set_item(format!("{}_iqr", measure.id()), range)?;
            }
        }
        if let Some(inputs) = reading.model_inputs() {
            dict.set_item("model_inputs", inputs)?;
        }
        Ok(dict)
    }

    fn hits<'py>(&self, py: Python<'py>, hits: &[Hit]) -> PyResult<Vec<Dict<'py>>> {
        let row = |hit: &Hit| {
            let dict = PyDict::new(py);
            dict.set_item("time", hit.time)?;
            dict.set_item(Measure::Hardness.id(), hit.reading.get(Measure::Hardness))?;
            self.reading(dict, &hit.reading)
        };
        hits.iter().map(row).collect()
    }

    /// One array a measure, with NaN where a frame has no value.
    fn frames<'py>(&self, py: Python<'py>, frames: &[Moment]) -> PyResult<Dict<'py>> {
        let dict = PyDict::new(py);
        dict.set_item("time", PyArray1::from_iter(py, frames.iter().map(|frame| frame.time)))?;
        for &measure in self.measures.iter().filter(|&&measure| mohs::internal::has_frames(measure))
        {
            let value = |frame: &Moment| frame.reading.get(measure).unwrap_or(f32::NAN);
            dict.set_item(measure.id(), PyArray1::from_iter(py, frames.iter().map(value)))?;
        }
        Ok(dict)
    }

    /// With the warnings.
    fn summary<'py>(
        &self,
        py: Python<'py>,
        summary: &Summary,
    ) -> PyResult<(Dict<'py>, Vec<String>)> {
        let dict = self.reading(PyDict::new(py), &summary.integrated)?;
        if self.hits {
            dict.set_item("hits", self.hits(py, &summary.hits)?)?;
        }
        if self.frames {
            dict.set_item("frames", self.frames(py, &summary.frames)?)?;
        }
        Ok((dict, summary.warnings()))
    }
}

#[pyfunction]
pub fn analyze_file<'py>(
    py: Python<'py>,
    path: PathBuf,
    request: &Request,
    check: Option<Py<PyAny>>,
) -> PyResult<(Dict<'py>, Vec<String>)> {
    let summary = interruptible(py, check, |go_on| {
        mohs::internal::analyze_with_progress(&path, request.options(), |_| go_on())
    })?;
    request.summary(py, &summary.map_err(|error| errors::of_reading(error, &path))?)
}

/// A file's interleaved samples, its rate and its channel count.
#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf) -> PyResult<(Bound<'_, PyArray1<f32>>, f64, usize)> {
    let read = interruptible(py, None, |go_on| {
        let (mut file, mut samples) = (AudioFile::open(&path)?, Vec::new());
        while let Some(block) = file.next_block()?.filter(|_| go_on()) {
            samples.extend_from_slice(block);
        }
        Ok((samples, file.sample_rate(), file.channels()))
    })?;
    let (samples, sample_rate, channels) =
        read.map_err(|error| errors::of_reading(error, &path))?;
    Ok((PyArray1::from_vec(py, samples), sample_rate, channels))
}

/// The decay of an impulse response, as JSON.
#[pyfunction]
pub fn impulse(
    py: Python<'_>,
    samples: PyReadonlyArray1<'_, f32>,
    sample_rate: f64,
) -> PyResult<String> {
    mohs::Analyzer::new(sample_rate, 1, Options::default().measures([])).map_err(errors::value)?;
    let samples = samples.as_slice()?.to_vec();
    errors::json(&py.detach(|| mohs::room::response::Response::of(&samples, sample_rate)))
}

#[pyclass(module = "mohs._native")]
pub struct Analyzer {
    /// The lock is never taken: it only makes the class shareable between threads.
    open: std::sync::Mutex<Option<mohs::Analyzer>>,
    format: (f64, usize),
    request: Request,
}

impl Analyzer {
    /// The analyzer of the present stream, which starts if there is none.
    fn open(&mut self) -> PyResult<&mut mohs::Analyzer> {
        let open = self.open.get_mut().map_err(errors::value)?;
        let (sample_rate, channels) = self.format;
        let analyzer = match open.take() {
            Some(analyzer) => analyzer,
            None => mohs::Analyzer::new(sample_rate, channels, self.request.options())
                .map_err(errors::value)?,
        };
        Ok(open.insert(analyzer))
    }
}

#[pymethods]
impl Analyzer {
    #[new]
    fn new(sample_rate: f64, channels: usize, request: &Request) -> PyResult<Self> {
        let (format, request) = ((sample_rate, channels), request.clone());
        let mut analyzer = Self { open: None.into(), format, request };
        analyzer.open()?;
        Ok(analyzer)
    }

    fn push(&mut self, py: Python<'_>, interleaved: PyReadonlyArray1<'_, f32>) -> PyResult<()> {
        // Without the GIL, another thread could write to the array.
        let (samples, analyzer) = (interleaved.as_slice()?.to_vec(), self.open()?);
        py.detach(|| analyzer.push(&samples));
        Ok(())
    }

    fn reading<'py>(&mut self, py: Python<'py>, is_integrated: bool) -> PyResult<Dict<'py>> {
        let analyzer = self.open()?;
        let reading =
            py.detach(|| if is_integrated { analyzer.integrated() } else { analyzer.short_term() });
        self.request.reading(PyDict::new(py), &reading)
    }

    fn take_hits<'py>(&mut self, py: Python<'py>) -> PyResult<Vec<Dict<'py>>> {
        let hits = self.open()?.take_hits();
        self.request.hits(py, &hits)
    }

    fn reset(&mut self) {
        self.open = None.into();
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<(Dict<'py>, Vec<String>)> {
        self.open()?;
        let ended = self.open.get_mut().map_err(errors::value)?.take().expect("it was just opened");
        self.request.summary(py, &py.detach(|| ended.finish()))
    }
}
