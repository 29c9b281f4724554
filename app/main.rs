//! Mohs with no DAW: `mohs-app [FILE]`. This is the system's audio, through cpal. The rest is in the library.

#![windows_subsystem = "windows"]

use std::process::ExitCode;

use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{Device, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig};
use mohs::internal::{Callback, Complaint, Devices, Stream, Way, run_standalone};

/// A device's buffer is handed on in parts of at most so many frames.
const PART: usize = 1024;

/// The inputs and the outputs, with their names.
#[derive(Default)]
struct System([Vec<(String, Device)>; 2]);

impl System {
    fn find(&self, way: Way, name: &str) -> Result<&Device, String> {
        let found = self.0[way as usize].iter().find(|one| one.0 == name);
        found.map(|one| &one.1).ok_or("it is gone".into())
    }
}

impl Devices for System {
    fn names(&mut self, way: Way) -> Vec<String> {
        let found = &mut self.0[way as usize];
        found.clear();
        // A JACK server that is running has the sound card, so it comes first.
        let mut ids = cpal::available_hosts();
        ids.sort_by_key(|id| id.name() != "JACK");
        for host in ids.into_iter().filter_map(|id| cpal::host_from_id(id).ok()) {
            let usual = if way == Way::Input {
                host.default_input_device()
            } else {
                host.default_output_device()
            };
            for device in usual.into_iter().chain(host.devices().into_iter().flatten()) {
                let works = if way == Way::Input {
                    device.supports_input()
                } else {
                    device.supports_output()
                };
                let name = match host.id().name() {
                    "JACK" => "JACK".into(),
                    _ => device.to_string(),
                };
                // ALSA always lists a device that discards its samples, as fast as it is given them.
                let is_null = device.id().is_ok_and(|id| id.to_string() == "alsa:null");
                if works && !is_null && found.iter().all(|one| one.0 != name) {
                    found.push((name, device));
                }
            }
        }
        found.iter().map(|one| one.0.clone()).collect()
    }

    fn sample_rate(&self, output: &str) -> Result<u32, String> {
        let usual = self.find(Way::Output, output)?.default_output_config();
        usual.map(|config| config.sample_rate()).map_err(|error| error.to_string())
    }

    fn start(
        &self,
        (way, name): (Way, &str),
        sample_rate: u32,
        callback: Callback,
        complain: Complaint,
    ) -> Result<Stream, String> {
        let device = self.find(way, name)?;
        let usual = if way == Way::Input {
            device.default_input_config()
        } else {
            device.default_output_config()
        };
        let usual = usual.map_err(|error| error.to_string())?;
        let start = match usual.sample_format() {
            SampleFormat::I16 => start::<i16>,
            SampleFormat::I24 => start::<cpal::I24>,
            SampleFormat::I32 => start::<i32>,
            _ => start::<f32>,
        };
        let config = StreamConfig { sample_rate, ..usual.into() };
        start(device, way, config, callback, complain).map_err(|error| error.to_string())
    }
}

/// It uses the device's first two channels, or its only one.
fn start<T>(
    device: &Device,
    way: Way,
    config: StreamConfig,
    mut callback: Callback,
    complain: Complaint,
) -> Result<Stream, cpal::Error>
where
    T: SizedSample + FromSample<f32>,
    f32: FromSample<T>,
{
    let (width, mut frames) = (usize::from(config.channels), [[0.0; 2]; PART]);
    let on_error = move |error: cpal::Error| {
        if !matches!(
            error.kind(),
            ErrorKind::DeviceChanged | ErrorKind::Xrun | ErrorKind::RealtimeDenied
        ) {
            complain(error.to_string());
        }
    };
    let stream = if way == Way::Input {
        let take = move |samples: &[T], _: &_| {
            for part in samples.chunks(PART * width) {
                for (frame, own) in frames.iter_mut().zip(part.chunks_exact(width)) {
                    *frame = [own[0], own[1 % width]].map(|sample| sample.to_sample());
                }
                callback(&mut frames[..part.len() / width]);
            }
        };
        device.build_input_stream(config, take, on_error, None)?
    } else {
        let fill = move |samples: &mut [T], _: &_| {
            for part in samples.chunks_mut(PART * width) {
                callback(&mut frames[..part.len() / width]);
                part.fill(T::EQUILIBRIUM);
                for (&[left, right], own) in frames.iter().zip(part.chunks_exact_mut(width)) {
                    let pair = if width == 1 { [0.5 * (left + right); 2] } else { [left, right] };
                    // A sample of 1 is past the highest integer.
                    let fit = |sample: f32| T::from_sample(sample.clamp(-1.0, 1f32.next_down()));
                    own.iter_mut().zip(pair).for_each(|(place, sample)| *place = fit(sample));
                }
            }
        };
        device.build_output_stream(config, fill, on_error, None)?
    };
    stream.play()?;
    Ok(Box::new(stream))
}

fn main() -> ExitCode {
    let file = std::env::args_os().nth(1);
    if file.as_ref().is_some_and(|text| text.as_encoded_bytes().starts_with(b"-")) {
        println!("Usage: mohs-app [FILE]\n\nMeters and shapes an audio input, or plays a file.");
        return ExitCode::SUCCESS;
    }
    match run_standalone(Box::new(System::default()), file.map(Into::into)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("Mohs could not open its window: {error}");
            ExitCode::FAILURE
        }
    }
}
