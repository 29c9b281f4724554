//! Bandwidth (Pearce, Brookes and Mason 2019, section 3.6): from the frequency under which 5% of
//! the spectrum lies, to the last one above -75 dB.
//!
//! Its details follow `timbral_models` 0.4, so that the readings agree.

use std::ops::Range;

use crate::analysis::span::Span;
use crate::analysis::track::{CAPACITY, Track};
use crate::analysis::{RATE_HZ, samples};
use crate::dsp::fft::Fft;
use crate::dsp::series::Series;
use crate::dsp::simd::{self, vectorized};
use crate::dsp::{db_to_gain, median, stats};

const SIZE: usize = 4096;
pub const HOP: usize = 128;
/// Of so many neighbouring frames, only one is transformed. The model takes the widest frame of an
/// event, and with no window that is the frame with the largest step at its edges.
const CANDIDATES: usize = 4;
const STRIDE: usize = CANDIDATES * HOP;
/// The frames that were passed over count as this share of the narrower of their measured neighbours.
const PASSED_OVER_SHARE: f32 = 0.99;
const BIN_HZ: f32 = RATE_HZ / SIZE as f32;
const THRESHOLD_DB: f32 = -75.0;
const LOWER_EDGE_SHARE: f32 = 0.05;
/// Frames in this lowest share of the span's range of level have no bandwidth.
const QUIET_SHARE: f32 = 0.1;
/// An event's maximum is taken from this share of its rise on.
const RISE_SHARE: f32 = 0.2;
const SEARCH_FRAMES: usize = samples(100) / HOP;

/// Bins are recorded in fine groups at the bottom, and then coarse ones. The upper edge is known to 2%.
const FINE_GROUPS: usize = 64;
const FINE_WIDTH: usize = 8;
const COARSE_GROUPS: usize = 48;
const COARSE_WIDTH: usize = 32;
const GROUPS: usize = FINE_GROUPS + COARSE_GROUPS;

/// Enough of a spectrum to apply the threshold once the gain is known.
#[derive(Clone, Copy)]
struct Frame {
    /// Its place among the candidates.
    place: u8,
    total: f32,
    lower_edge_bin: f32,
    /// For each group, the largest magnitude in it or above it, as a key of its share of the total.
    ceilings: [i16; GROUPS],
}

impl Frame {
    fn bandwidth_hz(&self, threshold: f32) -> f32 {
        let share = threshold / self.total;
        let groups = self.ceilings.partition_point(|&ceiling| median::value(ceiling) >= share);
        let upper_edge_bin = match groups.checked_sub(FINE_GROUPS + 1) {
            Some(coarse) => FINE_GROUPS * FINE_WIDTH + coarse * COARSE_WIDTH + COARSE_WIDTH / 2,
            None => (groups * FINE_WIDTH).saturating_sub(FINE_WIDTH / 2),
        };
        (upper_edge_bin as f32 - self.lower_edge_bin).max(0.0) * BIN_HZ
    }
}

/// Measures unwindowed frames.
pub struct BandwidthMeter {
    fft: Fft,
    magnitudes: Vec<f32>,
}

impl BandwidthMeter {
    pub fn new() -> Self {
        Self { fft: Fft::new(SIZE), magnitudes: vec![0.0; SIZE / 2] }
    }

    /// The likeliest to be widest of the frames that end in stride number `stride`.
    fn frame(&mut self, audio: &Series<f32>, stride: usize, within: Range<usize>) -> Frame {
        let start = |place: usize| (stride * STRIDE + place * HOP) as isize - SIZE as isize;
        let sample = |at: isize| {
            let at = usize::try_from(at).ok().filter(|at| within.contains(at));
            at.and_then(|at| audio.get(at..at + 1).first().copied()).unwrap_or(0.0)
        };
        let jumps: [f32; CANDIDATES] = std::array::from_fn(|place| {
            (sample(start(place) + SIZE as isize - 1) - sample(start(place))).abs()
        });
        let place = stats::first_max(&jumps);
        audio.copy_padded(start(place), within, &mut self.fft.time);
        self.fft.forward();
        self.fft.magnitudes(&mut self.magnitudes);
        self.magnitudes[0] = 0.0;
        vectorized(
            #[inline(always)]
            || summarize(&self.magnitudes, place as u8),
        )
    }

    /// Bandwidth in Hz at each hop of `span`, as if silence came before it.
    pub fn clip_contour(&mut self, span: &Span, track: &BandwidthTrack) -> Vec<f32> {
        let (first, last) = (span.start / STRIDE, whole_strides(span.end));
        // Frames that reach across the span's start are measured again without what came before.
        let inside = if span.start == 0 { 0 } else { last.min(first + SIZE / STRIDE) };
        let edge: Vec<Frame> =
            (first..inside).map(|stride| self.frame(span.recorded, stride, span.range())).collect();
        contour(edge.iter().chain(track.frames.get(inside..last)), span.gain)
    }
}

#[inline(always)]
fn summarize(magnitudes: &[f32], place: u8) -> Frame {
    let total = simd::sum(magnitudes);
    let lower_edge_bin = simd::reach(magnitudes, LOWER_EDGE_SHARE * total, simd::sum);

    let (fine, coarse) = magnitudes.split_at(FINE_GROUPS * FINE_WIDTH);
    let mut peaks = [0; GROUPS];
    // The bits of non-negative floats sort as the floats do, and integer maxima vectorise.
    let peak_bits =
        |group: &[f32]| group.iter().fold(0, |peak, magnitude| magnitude.to_bits().max(peak));
    for (peak, group) in peaks.iter_mut().zip(fine.as_chunks::<FINE_WIDTH>().0) {
        *peak = peak_bits(group);
    }
    for (peak, group) in peaks[FINE_GROUPS..].iter_mut().zip(coarse.as_chunks::<COARSE_WIDTH>().0) {
        *peak = peak_bits(group);
    }
    let scale = if total > 0.0 { 1.0 / total } else { 0.0 };
    let mut ceilings = peaks.map(|peak| median::key(f32::from_bits(peak) * scale));
    let mut ceiling = 0;
    for group in ceilings.iter_mut().rev() {
        ceiling = ceiling.max(*group);
        *group = ceiling;
    }
    Frame { place, total, lower_edge_bin: lower_edge_bin as f32, ceilings }
}

/// How many strides have all their candidates in the first `end` samples.
fn whole_strides(end: usize) -> usize {
    (end + HOP) / STRIDE
}

/// The candidates for frame `n` end at sample `n * STRIDE` and the hops after it.
pub struct BandwidthTrack {
    meter: BandwidthMeter,
    frames: Series<Frame>,
}

impl BandwidthTrack {
    pub fn new() -> Self {
        Self { meter: BandwidthMeter::new(), frames: Series::with_capacity(CAPACITY / STRIDE) }
    }

    /// The widest that `span` gets, in Hz, with the sound before it in place.
    pub fn widest_hz(&self, span: &Span) -> f32 {
        simd::max(&contour(
            self.frames.get(span.start / STRIDE..whole_strides(span.end)).iter(),
            span.gain,
        ))
    }
}

impl Track for BandwidthTrack {
    fn advance(&mut self, audio: &Series<f32>, _: bool) {
        for stride in self.frames.end()..whole_strides(audio.end()) {
            self.frames.push(self.meter.frame(audio, stride, 0..audio.end()));
        }
    }

    fn forget_before(&mut self, position: usize) {
        self.frames.forget_before(position / STRIDE);
    }
}

/// Bandwidth in Hz at each hop of `frames`.
fn contour<'a>(frames: impl Iterator<Item = &'a Frame> + Clone, gain: f32) -> Vec<f32> {
    let threshold = db_to_gain(THRESHOLD_DB) * (RATE_HZ * SIZE as f32).sqrt() / gain;
    let quiet =
        QUIET_SHARE * frames.clone().fold(0.0, |loudest, frame| simd::larger(loudest, frame.total));
    let (mut contour, mut before_hz) = (Vec::new(), 0.0);
    for (stride, frame) in frames.enumerate() {
        let hz = if frame.total > quiet { frame.bandwidth_hz(threshold) } else { 0.0 };
        contour.resize(
            stride * CANDIDATES + usize::from(frame.place),
            PASSED_OVER_SHARE * simd::smaller(hz, before_hz),
        );
        contour.push(hz);
        before_hz = hz;
    }
    contour.resize(contour.len().next_multiple_of(CANDIDATES), PASSED_OVER_SHARE * before_hz);
    contour
}

/// The maximum of an event's `contour` over the start of its rise. `None` if it does not rise.
pub fn event_maximum_hz(contour: &[f32]) -> Option<f32> {
    let top = stats::first_max(contour);
    let foot = stats::last_min(&contour[..top]);
    let start = (foot..=top).find(|&frame| {
        top > 0 && contour[frame] >= contour[foot] + RISE_SHARE * (contour[top] - contour[foot])
    })?;
    // The published model searches to the end when the rise comes late in the event.
    let is_late = contour.len() <= 2 * start + SEARCH_FRAMES;
    Some(simd::max(&contour[start..if is_late { contour.len() } else { start + SEARCH_FRAMES }]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chosen_frames_of_a_kick_include_its_widest() {
        let kick = |n: usize| (n as f32 * 0.009).sin() * (n as f32 / -3000.0).exp() * 0.3;
        let (mut audio, mut meter) = (Series::with_capacity(0), BandwidthMeter::new());
        audio.extend(&(0..3 * SIZE).map(kick).collect::<Vec<_>>());
        let chosen: Vec<Frame> = (0..whole_strides(audio.end()))
            .map(|stride| meter.frame(&audio, stride, 0..audio.end()))
            .collect();
        let every = (0..audio.end()).step_by(HOP).map(|end| {
            audio.copy_padded(end as isize - SIZE as isize, 0..end, &mut meter.fft.time);
            meter.fft.forward();
            meter.fft.magnitudes(&mut meter.magnitudes);
            meter.magnitudes[0] = 0.0;
            summarize(&meter.magnitudes, 0)
        });
        let widest = |frames: &[Frame]| simd::max(&contour(frames.iter(), 1.0));
        assert_eq!(widest(&chosen), widest(&every.collect::<Vec<_>>()));
    }
}
