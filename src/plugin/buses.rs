//! Gives nice-plug the channels that were agreed, whatever the host passes.
//!
//! nice-plug follows null pointers, which an inactive bus may have. It reads past a CLAP host's
//! ports if there is no sidechain among them. It panics on more channels than were agreed, which
//! Ardour 7 passes when pins are disconnected.

#![allow(unsafe_code)]

use std::ptr::null_mut;

use crate::engine::MAX_CHANNELS;

pub type Pointers = [*mut f32; MAX_CHANNELS];

/// One block's channels as the host gives them. Any of them may be null.
pub struct Given<'a> {
    pub frames: usize,
    pub inputs: &'a [*mut f32],
    pub sidechain: &'a [*mut f32],
    pub outputs: &'a [*mut f32],
}

/// The channels of a bus.
///
/// # Safety
///
/// `pointers` is null, or points to `count` of them.
pub unsafe fn channels<'a>(pointers: *const *mut f32, count: usize) -> &'a [*mut f32] {
    // SAFETY: the caller's promise.
    if pointers.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(pointers, count) } }
}

/// Stand-ins for the channels that a host leaves out.
#[derive(Default)]
pub struct Spares {
    /// For each agreed channel.
    channels: Vec<Vec<f32>>,
    /// For a sidechain that is absent, or is stereo on a mono track.
    sum: Vec<f32>,
}

impl Spares {
    pub fn new(channels: usize, longest_block: usize) -> Self {
        let zeros = |_| vec![0.0; longest_block];
        Self { channels: (0..channels.min(MAX_CHANNELS)).map(zeros).collect(), sum: zeros(0) }
    }

    pub fn width(&self) -> usize {
        self.channels.len()
    }

    /// Only the first two are read. `None` if the block is too long.
    ///
    /// # Safety
    ///
    /// As for [`process`](Self::process).
    unsafe fn sidechain(&mut self, block: &Given) -> Option<Pointers> {
        let mut given =
            block.sidechain.iter().copied().take(2).filter(|pointer| !pointer.is_null());
        let pair = match (given.next(), given.next()) {
            (Some(only), None) => return Some([only; _]),
            (Some(first), Some(second)) if self.width() > 1 => {
                return Some(std::array::from_fn(|index| if index == 0 { first } else { second }));
            }
            (first, second) => first.zip(second),
        };
        for (index, sum) in self.sum.get_mut(..block.frames)?.iter_mut().enumerate() {
            // SAFETY: each channel is as long as the block.
            *sum = pair.map_or(0.0, |(a, b)| unsafe { 0.5 * (*a.add(index) + *b.add(index)) });
        }
        Some([self.sum.as_mut_ptr(); _])
    }

    /// Gives `process` the input, the sidechain and the output, with all the channels that were agreed.
    /// It gets none if there is no audio to process, and then only the block's events count.
    ///
    /// # Safety
    ///
    /// Each channel that is not null has room for the block.
    pub unsafe fn process<R>(
        &mut self,
        block: &Given,
        process: impl FnOnce(Option<&mut [Pointers; 3]>) -> R,
    ) -> R {
        // SAFETY: the caller's promise.
        let sidechain = unsafe { self.sidechain(block) };
        let [mut inputs, mut outputs] = [[null_mut(); MAX_CHANNELS]; 2];
        let mut is_whole = block.frames > 0 && self.width() > 0;
        for (index, spare) in self.channels.iter_mut().enumerate() {
            let given =
                |bus: &[*mut f32]| bus.get(index).copied().filter(|pointer| !pointer.is_null());
            // One buffer cannot be two outputs.
            let output = given(block.outputs).filter(|pointer| !outputs.contains(pointer));
            if given(block.inputs).and(output).is_none() {
                is_whole &= spare.get_mut(..block.frames).map(|spare| spare.fill(0.0)).is_some();
            }
            inputs[index] = given(block.inputs).unwrap_or(spare.as_mut_ptr());
            outputs[index] = output.unwrap_or(spare.as_mut_ptr());
        }
        let mut buses =
            sidechain.filter(|_| is_whole).map(|sidechain| [inputs, sidechain, outputs]);
        let result = process(buses.as_mut());
        let is_unwritten = |pointer: &&*mut f32| {
            !(pointer.is_null() || buses.is_some() && outputs.contains(pointer))
        };
        // SAFETY: the caller's promise.
        block
            .outputs
            .iter()
            .filter(is_unwritten)
            .for_each(|pointer| unsafe { pointer.write_bytes(0, block.frames) });
        result
    }
}
