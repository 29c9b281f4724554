//! The VST3 entry point, called once for each step as a DAW calls it. `pedalboard` repeats its setup.

use std::ptr::null_mut;

use ::vst3::Steinberg::Vst::ProcessModes_::{kOffline, kRealtime};
use ::vst3::Steinberg::Vst::*;
use ::vst3::Steinberg::*;
use ::vst3::{ComPtr, Interface};

use super::*;

const BLOCK: usize = 512;

struct Vst3(ComPtr<IComponent>, ComPtr<IAudioProcessor>);

// SAFETY, throughout: calls come in the specification's order, with pointers that outlive them.
impl Vst3 {
    fn new(settings: &[(&str, &str)]) -> Self {
        unsafe {
            let factory =
                ComPtr::<IPluginFactory>::from_raw(mohs::GetPluginFactory().cast()).unwrap();
            let (mut class, mut object) = (std::mem::zeroed(), null_mut());
            assert_eq!(factory.getClassInfo(1, &mut class), kInvalidArgument);
            factory.getClassInfo(0, &mut class);
            factory.createInstance(
                class.cid.as_ptr(),
                IComponent::IID.as_ptr().cast(),
                &mut object,
            );
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            component.initialize(null_mut());
            let (controller, mut clap) = (component.cast::<IEditController>().unwrap(), plugin());
            for (name, text) in settings {
                // Both formats number a parameter alike.
                let (id, mut value) = (clap.change(name, text).unwrap().param_id().unwrap(), 0.0);
                let mut text: Vec<u16> = text.encode_utf16().chain([0]).collect();
                controller.getParamValueByString(id.get(), text.as_mut_ptr(), &mut value);
                assert_eq!(controller.setParamNormalized(id.get(), value), kResultOk);
            }
            let processor = component.cast().unwrap();
            Self(component, processor)
        }
    }

    fn set_up(&self, mode: ProcessModes) {
        let mut setup = ProcessSetup {
            processMode: mode as i32,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: BLOCK as i32,
            sampleRate: LIVE.sample_rate,
        };
        assert_eq!(unsafe { self.1.setupProcessing(&mut setup) }, kResultOk);
    }

    /// The left channel for `mono` in both, as fast as it will go.
    fn play(&self, mode: ProcessModes, mono: &[f32]) -> Vec<f32> {
        self.set_up(mode);
        self.play_as_set_up(mode, mono)
    }

    fn play_as_set_up(&self, mode: ProcessModes, mono: &[f32]) -> Vec<f32> {
        let (mut left, mut right) = (mono.to_vec(), mono.to_vec());
        unsafe {
            self.0.setActive(1);
            self.1.setProcessing(1);
            for (left, right) in left.chunks_mut(BLOCK).zip(right.chunks_mut(BLOCK)) {
                let mut channels = [left.as_mut_ptr(), right.as_mut_ptr()];
                let mut bus = AudioBusBuffers { numChannels: 2, ..std::mem::zeroed() };
                bus.__field0.channelBuffers32 = channels.as_mut_ptr();
                let mut data = ProcessData {
                    processMode: mode as i32,
                    numSamples: left.len() as i32,
                    numInputs: 1,
                    numOutputs: 1,
                    inputs: &raw mut bus,
                    outputs: &raw mut bus,
                    ..std::mem::zeroed()
                };
                assert_eq!(
                    allocator::calls(|| assert_eq!(self.1.process(&mut data), kResultOk)),
                    0
                );
            }
            self.1.setProcessing(0);
            self.0.setActive(0);
        }
        left
    }
}

const HARDER: [(&str, &str); 3] =
    [("Mode", "AUDESSY"), ("Hardness Control", "Shift"), ("Hardness Shift", "10")];

#[test]
fn the_first_bounce_after_playback_waits_for_the_worker() {
    let vst3 = Vst3::new(&[&HARDER[..], &[("Timing", "Follow")]].concat());
    let audio = drums(Setup { channels: 1, ..LIVE }, 5.0);
    vst3.play(kRealtime, &audio[..BLOCK]);
    let first = vst3.play(kOffline, &audio);
    assert!(first == vst3.play(kOffline, &audio) && first != audio);
}

#[test]
fn exports_that_are_marked_only_in_their_blocks_repeat() {
    let audio = drums(Setup { channels: 1, ..LIVE }, 3.0);
    for timing in ["Steady", "Follow"] {
        let new = || Vst3::new(&[&HARDER[..], &[("Timing", timing)]].concat());
        let (bounced, vst3) = (new().play(kOffline, &audio), new());
        vst3.set_up(kRealtime);
        assert!((0..3).all(|_| vst3.play_as_set_up(kOffline, &audio) == bounced));
    }
}

#[test]
fn the_tail_is_known_before_the_first_block_and_outlasts_the_sound() {
    let vst3 = Vst3::new(&[&HARDER[..], &[("Engine", "Partials")]].concat());
    vst3.set_up(kOffline);
    let (tail, mut audio) =
        (unsafe { vst3.1.getTailSamples() } as usize, drums(Setup { channels: 1, ..LIVE }, 2.03));
    let end = audio.len();
    audio.resize(end + tail + 10_000, 0.0);
    let last = vst3.play(kOffline, &audio).iter().rposition(|sample| sample.abs() > 1e-6);
    assert!((end..end + tail).contains(&last.unwrap()));
}
