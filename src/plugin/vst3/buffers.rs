//! Gives the framework the channels that were agreed, whatever the host passes.
//!
//! The framework follows null pointers, which an inactive bus may have. It also panics on more channels
//! than were agreed, which Ardour 7 passes when pins are disconnected.

use std::ptr::null_mut;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{AudioBusBuffers, ProcessData};

const MOST_CHANNELS: usize = 2;

/// Stand-ins for the channels that a host leaves out.
#[derive(Default)]
pub struct Spares {
    /// For each agreed channel.
    channels: Vec<Vec<f32>>,
}

/// The first bus's channels. Any of them may be null.
///
/// # Safety
///
/// `buses` is null, or points to `count` buses as the specification has them.
unsafe fn main_bus<'a>(buses: *const AudioBusBuffers, count: i32) -> &'a [*mut f32] {
    // SAFETY: the caller's promise.
    unsafe {
        if count < 1 || buses.is_null() {
            return &[];
        }
        let bus = &*buses;
        match bus.__field0.channelBuffers32 {
            pointers if pointers.is_null() => &[],
            pointers => std::slice::from_raw_parts(pointers, bus.numChannels.max(0) as usize),
        }
    }
}

impl Spares {
    pub fn new(channels: usize, longest_block: usize) -> Self {
        Self { channels: vec![vec![0.0; longest_block]; channels.min(MOST_CHANNELS)] }
    }

    /// Runs `process` on a copy of `data` that has one input and one output, with all their channels.
    /// If there is no audio to process, it has neither, and only its parameter changes count.
    ///
    /// # Safety
    ///
    /// `data` is as the specification has it, with samples of 32 bits.
    pub unsafe fn process<R>(
        &mut self,
        data: &ProcessData,
        process: impl FnOnce(&mut ProcessData) -> R,
    ) -> R {
        let frames = data.numSamples.max(0) as usize;
        // SAFETY: the caller's promise.
        let (inputs, outputs) = unsafe {
            (main_bus(data.inputs, data.numInputs), main_bus(data.outputs, data.numOutputs))
        };
        let mut pointers = [[null_mut(); MOST_CHANNELS]; 2];
        let mut is_whole = frames > 0 && !self.channels.is_empty();
        for (index, spare) in self.channels.iter_mut().enumerate() {
            let given =
                |bus: &[*mut f32]| bus.get(index).copied().filter(|pointer| !pointer.is_null());
            // One buffer cannot be two outputs.
            let output = given(outputs).filter(|pointer| !pointers[1].contains(pointer));
            if given(inputs).and(output).is_none() {
                is_whole &= spare.get_mut(..frames).map(|spare| spare.fill(0.0)).is_some();
            }
            pointers[0][index] = given(inputs).unwrap_or(spare.as_mut_ptr());
            pointers[1][index] = output.unwrap_or(spare.as_mut_ptr());
        }
        let mut buses = pointers.each_mut().map(|channels| {
            // SAFETY: a bus is plain numbers and pointers, for which zeros are valid.
            let mut bus: AudioBusBuffers = unsafe { std::mem::zeroed() };
            (bus.numChannels, bus.__field0.channelBuffers32) =
                (self.channels.len() as i32, channels.as_mut_ptr());
            bus
        });
        let [input, output] =
            buses.each_mut().map(|bus| if is_whole { &raw mut *bus } else { null_mut() });
        let result = process(&mut ProcessData {
            numSamples: frames as i32,
            numInputs: is_whole.into(),
            numOutputs: is_whole.into(),
            inputs: input,
            outputs: output,
            ..*data
        });
        let is_unwritten =
            |pointer: &&*mut f32| !(pointer.is_null() || is_whole && pointers[1].contains(pointer));
        // SAFETY: each of the host's outputs has room for the block.
        outputs
            .iter()
            .filter(is_unwritten)
            .for_each(|pointer| unsafe { pointer.write_bytes(0, frames) });
        result
    }
}
