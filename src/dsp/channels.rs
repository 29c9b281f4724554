//! Between interleaved frames, separate channels and one channel.

use super::simd;

/// Channels cancel if their sum keeps less than this share of their energy.
const CANCELLED_SHARE: f32 = 0.01;

/// Writes the sum of `channels`, or the first alone if they cancel. Returns their mean square.
pub fn mix_down<'a>(
    channels: impl ExactSizeIterator<Item = &'a [f32]> + Clone,
    mono: &mut [f32],
) -> f32 {
    mono.fill(0.0);
    channels.clone().for_each(|channel| simd::add(mono, channel));
    let (energy, count) = (channels.clone().map(simd::energy).sum::<f32>(), channels.len());
    if simd::energy(mono) < CANCELLED_SHARE * energy {
        channels.take(1).for_each(|channel| mono[..channel.len()].copy_from_slice(channel));
    }
    energy / (mono.len() * count) as f32
}

/// As many frames as the shortest channel has.
pub fn interleave(channels: &[impl AsRef<[f32]>]) -> Vec<f32> {
    let frames = channels.iter().map(|channel| channel.as_ref().len()).min().unwrap_or(0);
    (0..frames)
        .flat_map(|frame| channels.iter().map(move |channel| channel.as_ref()[frame]))
        .collect()
}

/// Slides the frames of `interleaved` into the end of each channel's history.
pub fn slide_channels(histories: &mut [Vec<f32>], interleaved: &[f32]) {
    let channels = histories.len();
    for (index, history) in histories.iter_mut().enumerate() {
        super::smooth::slide(history, interleaved.chunks_exact(channels).map(|frame| frame[index]));
    }
}

/// Gives each sample of any `channel`, in frames of `width`, the `value` for its place.
pub fn set_channel(
    audio: &mut [f32],
    channel: Option<usize>,
    width: usize,
    value: impl Fn(usize) -> f32,
) {
    for place in (channel.unwrap_or(audio.len())..audio.len()).step_by(width) {
        audio[place] = value(place);
    }
}
