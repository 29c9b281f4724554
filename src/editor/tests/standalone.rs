//! The standalone app, on devices that the test drives.

use super::*;
use crate::dsp::simd;
use crate::editor::standalone::{Callback, Complaint, Devices, Standalone, Stream, Way};

/// The callbacks of the input and the output, while there are any devices.
#[derive(Clone, Default)]
struct Driven(Arc<Mutex<Option<[Option<Callback>; 2]>>>);

struct Running(Driven, Way);

impl Drop for Running {
    fn drop(&mut self) {
        lock(&self.0.0).iter_mut().for_each(|both| both[self.1 as usize] = None);
    }
}

impl Devices for Driven {
    fn names(&mut self, way: Way) -> Vec<String> {
        lock(&self.0).iter().map(|_| format!("Test {way:?}")).collect()
    }

    fn sample_rate(&self, _: &str) -> Result<u32, String> {
        Ok(48_000)
    }

    fn start(
        &self,
        (way, _): (Way, &str),
        _: u32,
        callback: Callback,
        _: Complaint,
    ) -> Result<Stream, String> {
        lock(&self.0).as_mut().unwrap()[way as usize] = Some(callback);
        Ok(Box::new(Running(self.clone(), way)))
    }
}

impl Driven {
    /// The output's peak in the last of so many tenths of a second, with a tone at the input.
    fn peak(&self, tenths: usize) -> f32 {
        let (mut callbacks, mut frames) = (lock(&self.0), [[0.0; 2]; 4800]);
        for _ in 0..tenths {
            frames = std::array::from_fn(|n| [0.25 * (n as f32 * 0.1).sin(); 2]);
            callbacks
                .as_mut()
                .unwrap()
                .iter_mut()
                .flatten()
                .for_each(|callback| callback(&mut frames));
        }
        simd::peak(frames.as_flattened())
    }
}

fn app(devices: &Driven) -> Rig {
    let parameters = Parameters::listed();
    let standalone = Some(Standalone::new(parameters.clone(), Box::new(devices.clone())));
    Rig::open(parameters, Arc::new(Lasting { standalone, ..Lasting::default() }.into()))
}

#[test]
fn it_says_when_there_is_no_device_and_meters_the_input_unheard_once_there_is() {
    let devices = Driven::default();
    let mut rig = app(&devices);
    assert!(rig.shows("No audio output was found"));
    *lock(&devices.0) = Some([None, None]);
    rig.click("Rescan");
    assert!(devices.peak(5) == 0.0 && !rig.shows("No audio"));
    rig.until(|rig| rig.shows("In peak -12"));
    rig.click("Hear the input");
    assert!(devices.peak(2) > 0.24);
    rig.click("Rescan");
    assert_eq!(devices.peak(1), 0.0);
}

#[test]
fn a_file_loops_stops_at_its_end_and_is_exported_but_never_over_itself() {
    let (devices, folder) =
        (Driven(Arc::new(Some([None, None]).into())), tempfile::tempdir().unwrap());
    let (mut rig, path) = (app(&devices), folder.path().join("take.wav"));
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: 44_100,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(&path, spec).unwrap();
    (0..20_000).for_each(|n| writer.write_sample(0.5 * (n as f32 * 0.01).fract()).unwrap());
    writer.finalize().unwrap();
    let original = std::fs::read(&path).unwrap();
    rig.click("Open file…");
    rig.choose_path(&path);
    rig.until(|rig| rig.shows("Stop"));
    assert!(devices.peak(12) > 0.4);
    rig.click("Loop");
    assert_eq!(devices.peak(7), 0.0);
    rig.drag("Hardness Shift", vec2(-30.0, 0.0), Modifiers::NONE);
    rig.click("Export…");
    rig.harness.key_press(Key::Enter);
    rig.until(|rig| rig.shows("take shaped.wav"));
    let shaped = crate::AudioFile::open(folder.path().join("take shaped.wav"))
        .unwrap()
        .read_to_end()
        .unwrap();
    assert!(
        shaped.len() == 20_000
            && shaped != crate::AudioFile::open(&path).unwrap().read_to_end().unwrap()
    );
    rig.click("Export…");
    rig.choose_path(&path);
    rig.click("Replace");
    rig.until(|rig| rig.shows("inputs are never overwritten"));
    assert!(std::fs::read(&path).unwrap() == original);
}
