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
    /// For a sidechain that is absent, or is stereo on a mono track.
    sum: Vec<f32>,
}

/// The channels of the bus at `index`. Any of them may be null.
///
/// # Safety
///
/// `buses` is null, or points to `count` buses as the specification has them.
unsafe fn bus<'a>(buses: *const AudioBusBuffers, count: i32, index: usize) -> &'a [*mut f32] {
    // SAFETY: the caller's promise.
    unsafe {
        if count <= index as i32 || buses.is_null() {
            return &[];
        }
        let bus = &*buses.add(index);
        match bus.__field0.channelBuffers32 {
            pointers if pointers.is_null() => &[],
            pointers => std::slice::from_raw_parts(pointers, bus.numChannels.max(0) as usize),
        }
    }
}

impl Spares {
    pub fn new(channels: usize, longest_block: usize) -> Self {
        let sum = vec![0.0; longest_block];
        Self { channels: vec![sum.clone(); channels.min(MOST_CHANNELS)], sum }
    }

    /// The first `count` channels of the sidechain, as the agreed ones. `None` if the block is too long.
    ///
    /// # Safety
    ///
    /// As for [`process`](Self::process).
    unsafe fn sidechain(
        &mut self,
        data: &ProcessData,
        count: usize,
    ) -> Option<[*mut f32; MOST_CHANNELS]> {
        // SAFETY: the caller's promise.
        let all = unsafe { bus(data.inputs, data.numInputs, 1) };
        let mut given = all.iter().copied().take(count).filter(|pointer| !pointer.is_null());
        let pair = match (given.next(), given.next()) {
            (Some(only), None) => return Some([only; MOST_CHANNELS]),
            (Some(first), Some(second)) if self.channels.len() > 1 => return Some([first, second]),
            (first, second) => first.zip(second),
        };
        for (index, sum) in
            self.sum.get_mut(..data.numSamples.max(0) as usize)?.iter_mut().enumerate()
        {
            // SAFETY: each channel is as long as the block.
            *sum = pair.map_or(0.0, |(a, b)| unsafe { 0.5 * (*a.add(index) + *b.add(index)) });
        }
        Some([self.sum.as_mut_ptr(); MOST_CHANNELS])
    }

    /// Runs `process` on a copy of `data` whose buses have all the channels that were agreed.
    /// If there is no audio to process, it has none, and only its parameter changes count.
    ///
    /// # Safety
    ///
    /// `data` is as the specification has it, with samples of 32 bits.
    pub unsafe fn process<R>(
        &mut self,
        data: &ProcessData,
        sidechain_channels: usize,
        process: impl FnOnce(&mut ProcessData) -> R,
    ) -> R {
        let frames = data.numSamples.max(0) as usize;
        // SAFETY: the caller's promise.
        let (inputs, outputs) =
            unsafe { (bus(data.inputs, data.numInputs, 0), bus(data.outputs, data.numOutputs, 0)) };
        // SAFETY: likewise.
        let mut sidechain = unsafe { self.sidechain(data, sidechain_channels) };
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
        let whole_bus = |channels: Option<&mut [*mut f32; MOST_CHANNELS]>| {
            // SAFETY: a bus is plain numbers and pointers, for which zeros are valid.
            let mut bus: AudioBusBuffers = unsafe { std::mem::zeroed() };
            bus.numChannels = self.channels.len() as i32;
            bus.__field0.channelBuffers32 = channels.map_or(null_mut(), |all| all.as_mut_ptr());
            bus
        };
        let [input, output] = pointers.each_mut().map(Some);
        let mut buses = [input, sidechain.as_mut(), output].map(whole_bus);
        let first = buses.as_mut_ptr();
        let [input, output] =
            [0, 2].map(|index| if is_whole { first.wrapping_add(index) } else { null_mut() });
        let result = process(&mut ProcessData {
            numSamples: frames as i32,
            numInputs: 2 * i32::from(is_whole),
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
