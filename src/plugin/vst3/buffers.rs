//! A VST3 block, with its buses made whole.

use std::ptr::null_mut;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{AudioBusBuffers, ProcessData};

use crate::plugin::buses::{self, Given, Pointers, Spares};

/// # Safety
///
/// `all` is null, or points to `count` buses as the specification has them.
unsafe fn bus<'a>(all: *const AudioBusBuffers, count: i32, index: usize) -> &'a [*mut f32] {
    if count <= index as i32 || all.is_null() {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe {
        let bus = &*all.add(index);
        buses::channels(bus.__field0.channelBuffers32, bus.numChannels.max(0) as usize)
    }
}

/// Runs `process` on a copy of `data` that has at most so many of its sidechain's channels.
///
/// # Safety
///
/// `data` is as the specification has it, with samples of 32 bits.
pub unsafe fn process<R>(
    spares: &mut Spares,
    data: &ProcessData,
    sidechain_channels: usize,
    process: impl FnOnce(&mut ProcessData) -> R,
) -> R {
    let (frames, width) = (data.numSamples.max(0), spares.width() as i32);
    // SAFETY: the caller's promise. A bus is plain numbers and pointers, for which zeros are valid.
    unsafe {
        let [inputs, sidechain] = [0, 1].map(|index| bus(data.inputs, data.numInputs, index));
        let sidechain = &sidechain[..sidechain_channels.min(sidechain.len())];
        let given = Given {
            frames: frames as usize,
            inputs,
            sidechain,
            outputs: bus(data.outputs, data.numOutputs, 0),
        };
        let whole = |pointers: &mut Pointers| {
            let mut bus = AudioBusBuffers { numChannels: width, ..std::mem::zeroed() };
            bus.__field0.channelBuffers32 = pointers.as_mut_ptr();
            bus
        };
        spares.process(&given, |pointers| {
            let mut buses = pointers.map(|all| all.each_mut().map(whole));
            let (count, first) =
                (i32::from(buses.is_some()), buses.as_mut().map(|all| all.as_mut_ptr()));
            let [inputs, outputs] =
                [0, 2].map(|index| first.map_or(null_mut(), |first| first.add(index)));
            process(&mut ProcessData {
                numSamples: frames,
                numInputs: 2 * count,
                numOutputs: count,
                inputs,
                outputs,
                ..*data
            })
        })
    }
}
