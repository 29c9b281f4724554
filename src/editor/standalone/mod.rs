//! The standalone app: the same window, under a strip for its devices and its file.

mod clip;
mod deck;
mod devices;
mod strip;

use std::error::Error;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub use devices::{Callback, Complaint, Devices, Stream, Way};
use nice_plug::editor::EditorHandle;
use rtrb::RingBuffer;
pub(super) use strip::{HEIGHT, show};

use super::opened::Handle;
use super::task::Task;
use super::window::Window;
use crate::audessy::Settings;
use crate::engine::{Config, Pipeline};
use crate::offline::shape_file_while;
use crate::parameters::Parameters;
use deck::{Controls, Deck, Source};

const INPUT_RING_SECONDS: f64 = 0.2;

struct File {
    path: PathBuf,
    frames: Arc<Vec<[f32; 2]>>,
    sample_rate: u32,
}

pub(super) struct Standalone {
    parameters: Arc<Parameters>,
    devices: Box<dyn Devices>,
    /// For each [`Way`]: the devices that there are, and the one in use.
    names: [Vec<String>; 2],
    chosen: [Option<String>; 2],
    streams: Vec<Stream>,
    controls: Arc<Controls>,
    file: Option<File>,
    plays_file: bool,
    loading: Option<Task<File>>,
    exporting: Option<Task<PathBuf>>,
    /// Why there is no audio.
    trouble: Option<String>,
}

/// Opens the window, plays any `file`, and returns when the window is closed.
pub fn run_standalone(
    devices: Box<dyn Devices>,
    file: Option<PathBuf>,
) -> Result<(), Box<dyn Error>> {
    let parameters = Parameters::listed();
    parameters.store.edit(|saved| saved.window[1] += HEIGHT);
    let mut app = Standalone::new(parameters.clone(), devices);
    file.into_iter().for_each(|path| app.open(path));
    let window = Window::new(parameters).ok_or("its window needs macOS 14 or later")?;
    Ok(Handle::run_until_closed(window.alone(app).open(None, None, None)?)?)
}

impl Standalone {
    pub fn new(parameters: Arc<Parameters>, devices: Box<dyn Devices>) -> Self {
        let (names, chosen, streams, controls, file, plays_file, loading, exporting, trouble) =
            Default::default();
        let mut app = Self {
            parameters,
            devices,
            names,
            chosen,
            streams,
            controls,
            file,
            plays_file,
            loading,
            exporting,
            trouble,
        };
        app.look_for_devices();
        app
    }

    fn look_for_devices(&mut self) {
        self.streams.clear();
        for (way, (names, chosen)) in
            [Way::Input, Way::Output].into_iter().zip(self.names.iter_mut().zip(&mut self.chosen))
        {
            *names = self.devices.names(way);
            *chosen = chosen.take().filter(|name| names.contains(name)).or(names.first().cloned());
        }
        self.restart();
    }

    fn sample_rate(&self) -> Result<u32, String> {
        let none = "No audio output was found. Connect one, or start JACK, and click Rescan.";
        let output = self.chosen[Way::Output as usize].as_ref().ok_or(none)?;
        self.devices
            .sample_rate(output)
            .map_err(|cause| format!("{output} cannot be used: {cause}"))
    }

    /// Whatever has changed, the input is not heard until the user says so again.
    fn restart(&mut self) {
        self.streams.clear();
        self.controls.is_monitored.store(false, Relaxed);
        self.trouble = self.start().err();
    }

    fn start(&mut self) -> Result<(), String> {
        let (sample_rate, mut input) = (self.sample_rate()?, None);
        let source = match self.file.as_ref().filter(|_| self.plays_file) {
            Some(file) if file.sample_rate == sample_rate => Source::File(file.frames.clone()),
            Some(file) => {
                self.open(file.path.clone());
                return Ok(());
            }
            None => {
                let (feed, fed) =
                    RingBuffer::new((INPUT_RING_SECONDS * f64::from(sample_rate)) as usize);
                input = Some(feed);
                Source::Input(fed)
            }
        };
        let (parameters, controls) = (self.parameters.clone(), self.controls.clone());
        let config = Config { sample_rate: sample_rate.into(), channels: 2, offline: false };
        let engine = Pipeline::start(config, parameters.store.shared.clone(), None)
            .map_err(|error| error.to_string())?;
        parameters.prepare();
        let mut deck = Deck { engine, parameters, controls, source, level: 0.0 };
        self.start_stream(Way::Output, sample_rate, Box::new(move |output| deck.fill(output)))?;
        let Some(mut feed) = input else { return Ok(()) };
        let take =
            move |frames: &mut [[f32; 2]]| frames.iter().for_each(|&frame| _ = feed.push(frame));
        self.start_stream(Way::Input, sample_rate, Box::new(take))
    }

    fn start_stream(
        &mut self,
        way: Way,
        sample_rate: u32,
        callback: Callback,
    ) -> Result<(), String> {
        let name = self.chosen[way as usize]
            .clone()
            .ok_or("No audio input was found. Open a file, or connect one and click Rescan.")?;
        let (parameters, device) = (self.parameters.clone(), name.clone());
        let complain = move |cause| {
            *parameters.store.notice() =
                Some(format!("{device} has stopped: {cause}. Click Rescan."));
            parameters.store.shared.wake();
        };
        let stream = self.devices.start((way, &name), sample_rate, callback, Box::new(complain));
        self.streams.push(stream.map_err(|cause| format!("{name} cannot be used: {cause}"))?);
        Ok(())
    }

    /// With no output, a file can still be exported.
    pub fn open(&mut self, path: PathBuf) {
        let sample_rate = self.sample_rate().unwrap_or(48_000);
        self.loading = Some(Task::spawn(move |progress| {
            let frames = clip::load(&path, sample_rate.into(), |share| progress.report(share));
            let frames = frames.map_err(|error| format!("{}: {error}", path.display()))?;
            Ok(File { path, frames: frames.into(), sample_rate })
        }));
    }

    /// What was learnt and read of the last source says nothing of the next.
    fn choose_source(&mut self, plays_file: bool) {
        self.streams.clear();
        self.plays_file = plays_file;
        self.parameters.store.shared.memory.replace(Default::default());
        self.parameters.store.shared.reset();
        self.restart();
    }

    fn play(&mut self, file: File) {
        self.streams.clear();
        self.controls.place.store(0, Relaxed);
        self.controls.is_playing.store(true, Relaxed);
        self.file = Some(file);
        self.choose_source(true);
    }

    /// As `mohs shape` would, with the file's own rate, channels and tags.
    pub fn export(&mut self, output: PathBuf) {
        let Some((file, own)) = self.file.as_ref().zip(self.parameters.heard_settings()) else {
            return;
        };
        let (input, timing) = (file.path.clone(), own.timing);
        let settings = Settings { plays_difference: false, ..own }.timing(timing);
        self.exporting = Some(Task::spawn(move |progress| {
            let progress = progress.clone();
            match shape_file_while(&input, &output, (&settings, None), move || progress.report(0.0))
            {
                Ok(_) => Ok(output),
                Err(error) => Err(format!("{} was not saved: {error}", output.display())),
            }
        }));
    }

    pub fn file_name(&self) -> Option<String> {
        Some(self.file.as_ref()?.path.file_stem()?.to_string_lossy().into())
    }

    pub fn is_moving(&self) -> bool {
        self.loading.is_some()
            || self.exporting.is_some()
            || self.plays_file && self.controls.is_playing.load(Relaxed)
    }
}
