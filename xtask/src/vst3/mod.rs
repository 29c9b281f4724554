//! A small VST3 host. It makes each call once, as a DAW does; `pedalboard` repeats its setup.

pub mod automation;
pub mod context;

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use std::ptr::null_mut;

use ::vst3::Steinberg::Vst::*;
use ::vst3::Steinberg::*;
use ::vst3::{Class, ComPtr, ComWrapper, Interface};
use anyhow::{Context, Result, ensure};

use crate::host::Plugin;
use context::lend;

pub const BLOCK: usize = 512;

pub struct Vst3 {
    pub component: ComPtr<IComponent>,
    pub processor: ComPtr<IAudioProcessor>,
    pub controller: ComPtr<IEditController>,
    pub context: ComWrapper<context::Context>,
}

impl Drop for Vst3 {
    fn drop(&mut self) {
        // SAFETY: it is the last call.
        unsafe { self.component.terminate() };
    }
}

pub fn succeed(result: tresult, call: &str) -> Result<()> {
    ensure!(result == kResultOk, "{call} gave {result}");
    Ok(())
}

fn mode(is_offline: bool) -> i32 {
    (if is_offline { ProcessModes_::kOffline } else { ProcessModes_::kRealtime }) as i32
}

// SAFETY, throughout: calls come in the specification's order, with pointers that outlive them.
impl Vst3 {
    /// # Safety
    ///
    /// `factory` is what `GetPluginFactory` has just given.
    pub unsafe fn new(factory: *mut c_void) -> Result<Self> {
        unsafe {
            let factory = ComPtr::<IPluginFactory>::from_raw(factory.cast())
                .context("there is no factory")?;
            let (mut class, mut object) = (std::mem::zeroed(), null_mut());
            ensure!(
                factory.getClassInfo(1, &mut class) == kInvalidArgument,
                "there is a second class"
            );
            factory.getClassInfo(0, &mut class);
            factory.createInstance(
                class.cid.as_ptr(),
                IComponent::IID.as_ptr().cast(),
                &mut object,
            );
            let component =
                ComPtr::<IComponent>::from_raw(object.cast()).context("there is no component")?;
            let context = context::Context::new();
            component.initialize(lend::<Linux::IRunLoop>(&context).cast());
            let (processor, controller): (_, ComPtr<IEditController>) =
                component.cast().zip(component.cast()).context("an interface is missing")?;
            controller.setComponentHandler(lend(&context));
            Ok(Self { component, processor, controller, context })
        }
    }

    /// Sets parameters by name. Both formats number them alike, so `clap` is asked for the numbers.
    pub fn set(&self, changes: &[(&str, &str)], clap: &mut Plugin) -> Result<()> {
        changes.iter().try_for_each(|(name, text)| unsafe {
            let (id, mut value) =
                (clap.change(name, text)?.param_id().context("no id")?.get(), 0.0);
            let mut text: Vec<u16> = text.encode_utf16().chain([0]).collect();
            self.controller.getParamValueByString(id, text.as_mut_ptr(), &mut value);
            succeed(self.controller.setParamNormalized(id, value), "setParamNormalized")
        })
    }

    pub fn set_up(&self, sample_rate: f64, is_offline: bool) -> Result<()> {
        let mut setup = ProcessSetup {
            processMode: mode(is_offline),
            symbolicSampleSize: 0,
            maxSamplesPerBlock: BLOCK as i32,
            sampleRate: sample_rate,
        };
        succeed(unsafe { self.processor.setupProcessing(&mut setup) }, "setupProcessing")
    }

    /// Starts or stops processing, with the sidechain connected or not.
    pub fn run(&self, is_on: bool, has_sidechain: bool) {
        unsafe {
            self.processor.setProcessing(0);
            self.component.activateBus(0, 0, 1, has_sidechain.into());
            self.component.setActive(is_on.into());
            self.processor.setProcessing(is_on.into());
        }
    }

    /// Processes one block in place, in as many channels as each bus is given. Any thread may.
    pub fn block(
        processor: &ComPtr<IAudioProcessor>,
        is_offline: bool,
        buses: [&mut [&mut [f32]]; 2],
    ) -> tresult {
        Self::automated_block(processor, is_offline, buses, None)
    }

    /// The same, with a parameter's new value.
    pub fn automated_block(
        processor: &ComPtr<IAudioProcessor>,
        is_offline: bool,
        buses: [&mut [&mut [f32]]; 2],
        change: Option<&ComPtr<IParameterChanges>>,
    ) -> tresult {
        let frames = buses[0][0].len() as i32;
        let mut pointers = [[null_mut(); 12]; 2];
        let mut lists = pointers.iter_mut();
        let mut buses = buses.map(|channels| unsafe {
            let mut bus =
                AudioBusBuffers { numChannels: channels.len() as i32, ..std::mem::zeroed() };
            if let Some(list) = lists.next().filter(|_| !channels.is_empty()) {
                list.iter_mut().zip(channels).for_each(|(place, one)| *place = one.as_mut_ptr());
                bus.__field0.channelBuffers32 = list.as_mut_ptr();
            }
            bus
        });
        let buses = buses.as_mut_ptr();
        unsafe {
            processor.process(&mut ProcessData {
                processMode: mode(is_offline),
                numSamples: frames,
                numInputs: 2,
                numOutputs: 1,
                inputs: buses,
                outputs: buses,
                inputParameterChanges: change.map_or(null_mut(), ComPtr::as_ptr),
                ..std::mem::zeroed()
            })
        }
    }

    pub fn latency(&self) -> usize {
        unsafe { self.processor.getLatencySamples() as usize }
    }

    /// The left channel for `mono` in both. `around` runs each audio callback.
    pub fn play(
        &self,
        is_offline: bool,
        mono: &[f32],
        mut around: impl FnMut(&mut dyn FnMut()),
    ) -> Result<Vec<f32>> {
        let (mut left, mut right, mut result) = (mono.to_vec(), mono.to_vec(), kResultOk);
        self.run(true, false);
        for (left, right) in left.chunks_mut(BLOCK).zip(right.chunks_mut(BLOCK)) {
            around(&mut || {
                result |= Self::block(&self.processor, is_offline, [&mut [left, right], &mut []])
            });
        }
        self.run(false, false);
        succeed(result, "process").map(|()| left)
    }

    /// Agrees on so many `channels`, and then passes one block of `frames` with these buses instead.
    ///
    /// # Safety
    ///
    /// Each pointer is null, or has room for the block.
    pub unsafe fn play_buses(
        &self,
        channels: usize,
        frames: usize,
        buses: [Option<&mut [*mut f32]>; 2],
    ) -> Result<()> {
        unsafe {
            let mut speakers = [SpeakerArr::kMono, SpeakerArr::kStereo][channels - 1];
            let speakers = &raw mut speakers;
            succeed(
                self.processor.setBusArrangements(speakers, 1, speakers, 1),
                "setBusArrangements",
            )?;
            self.component.setActive(1);
            self.processor.setProcessing(1);
            let [mut input, mut output] = buses.map(|pointers| {
                let mut bus =
                    AudioBusBuffers { numChannels: channels as i32, ..std::mem::zeroed() };
                if let Some(pointers) = pointers {
                    (bus.numChannels, bus.__field0.channelBuffers32) =
                        (pointers.len() as i32, pointers.as_mut_ptr());
                }
                bus
            });
            let result = self.processor.process(&mut ProcessData {
                numSamples: frames as i32,
                numInputs: 1,
                numOutputs: 1,
                inputs: &raw mut input,
                outputs: &raw mut output,
                ..std::mem::zeroed()
            });
            self.processor.setProcessing(0);
            self.component.setActive(0);
            succeed(result, "process")
        }
    }

    pub fn save(&self) -> Result<Vec<u8>> {
        let stream = ComWrapper::new(Stream::default());
        let pointer = stream.as_com_ref::<IBStream>().context("no stream")?.as_ptr();
        succeed(unsafe { self.component.getState(pointer) }, "getState")?;
        Ok(stream.0.take().into_inner())
    }

    pub fn restore(&self, state: Vec<u8>) -> Result<()> {
        let stream = ComWrapper::new(Stream(RefCell::new(Cursor::new(state))));
        let pointer = stream.as_com_ref::<IBStream>().context("no stream")?.as_ptr();
        succeed(unsafe { self.component.setState(pointer) }, "setState")
    }
}

#[derive(Default)]
struct Stream(RefCell<Cursor<Vec<u8>>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

/// # Safety
///
/// `place` is null, or valid.
unsafe fn answer<T>(place: *mut T, value: std::io::Result<T>) -> tresult {
    let Ok(value) = value else { return kResultFalse };
    if !place.is_null() {
        // SAFETY: the caller's promise.
        unsafe { place.write(value) };
    }
    kResultOk
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, len: i32, done: *mut i32) -> tresult {
        unsafe {
            let buffer = std::slice::from_raw_parts_mut(buffer.cast(), len as usize);
            answer(done, self.0.borrow_mut().read(buffer).map(|count| count as i32))
        }
    }

    unsafe fn write(&self, buffer: *mut c_void, len: i32, done: *mut i32) -> tresult {
        unsafe {
            let buffer = std::slice::from_raw_parts(buffer.cast(), len as usize);
            answer(done, self.0.borrow_mut().write(buffer).map(|count| count as i32))
        }
    }

    unsafe fn seek(&self, offset: i64, origin: i32, place: *mut i64) -> tresult {
        let to = [SeekFrom::Start(offset as u64), SeekFrom::Current(offset), SeekFrom::End(offset)]
            [origin as usize];
        unsafe { answer(place, self.0.borrow_mut().seek(to).map(|place| place as i64)) }
    }

    unsafe fn tell(&self, place: *mut i64) -> tresult {
        unsafe { answer(place, Ok(self.0.borrow().position() as i64)) }
    }
}
