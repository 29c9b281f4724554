//! A track's share of a mix: how far the mix's reading would fall if the track were muted.
//!
//! Each track is found in the mix by its waveform, and fitted to it with a gain and a phase in each band,
//! which stand for its fader, its pan and its EQ. That part is taken out with its reverb, and what is
//! left is metered. All this is done afresh for each chunk, so faders may move.

mod align;
mod fit;
mod reverb;
mod spectra;
mod tap;

use std::ops::Range;

use super::{Analyzer, Measure, Options, RATE, Reading};
use crate::dsp::simd;
use crate::dsp::stats::Mean;
use align::Aligner;
pub use align::{REACH, SEARCHED};
use fit::Fit;
pub use spectra::{CHUNK, SPAN};
use spectra::{HOP, Spectra, Transform};
pub use tap::Tap;

/// The first chunk starts so early, to make its first samples whole.
pub const LEAD: usize = HOP;
/// With more of the mix than this from no known track, the fit is too poor to give shares.
pub const MOST_UNKNOWN: f32 = 0.5;

/// The mix as it would be without one track.
struct Without {
    analyzer: Analyzer,
    /// The end of the last chunk's part, which overlaps the next.
    overlap: Vec<f32>,
    /// Whether the track was found in each of the last chunks, with the newest in the lowest bit.
    found: u8,
    has_been_heard: bool,
}

impl Without {
    /// Hits that fall together can pass for each other in one chunk, but seldom in two running.
    fn is_heard(&self) -> bool {
        self.found & self.found >> 1 & 0b11 != 0
    }
}

/// What is known of a mix, over some span.
#[derive(Clone, Default)]
pub struct Shares {
    /// The share of its loudness that comes from none of the tracks, from 0 to 1.
    pub unknown: Option<f32>,
    /// In points. A track that is not in the mix has none, and no track has if the fit is poor.
    pub tracks: Vec<Reading>,
}

impl Shares {
    pub fn is_poor(&self) -> bool {
        self.unknown.is_some_and(|share| share > MOST_UNKNOWN)
    }
}

/// Names the track with the largest share.
pub fn leader<'a>(
    measure: Measure,
    tracks: impl Iterator<Item = (&'a str, Option<f32>)>,
) -> Option<String> {
    let known = tracks.filter_map(|(name, share)| Some((name, share?)));
    let (name, points) = known.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let attribute = measure.label().to_lowercase();
    Some(match points {
        ..0.05 => format!("No one track adds to the mix's {attribute}."),
        _ => format!("{name} adds {points:.1} points of {attribute}."),
    })
}

/// Says how much of the mix is `unknown`, and comes from `elsewhere`.
pub fn remainder(unknown: f32, elsewhere: &str) -> String {
    let percent = 5.0 * (20.0 * unknown).round();
    match unknown {
        ..0.05 => format!("Next to nothing in the mix comes from {elsewhere}."),
        ..=MOST_UNKNOWN => format!("About {percent}% of the mix comes from {elsewhere}."),
        _ => format!(
            "About {percent}% of the mix comes from {elsewhere}, which is too much to give shares."
        ),
    }
}

pub struct ShareMeter {
    measures: Vec<Measure>,
    aligner: Aligner,
    transform: Transform,
    mix: Analyzer,
    tracks: Vec<Without>,
    /// Of the last chunk, and of all.
    unknown: [Mean; 2],
    chunks: u32,
}

impl ShareMeter {
    pub fn new(tracks: usize, measures: Vec<Measure>) -> Self {
        let options = Options::default().measures(measures.iter().copied());
        let analyzer =
            || Analyzer::new(RATE as f64, 1, options.clone()).expect("the rate is valid");
        let without = |_| Without {
            analyzer: analyzer(),
            overlap: vec![0.0; HOP],
            found: 0,
            has_been_heard: false,
        };
        Self {
            aligner: Aligner::new(),
            transform: Transform::new(),
            mix: analyzer(),
            tracks: (0..tracks).map(without).collect(),
            unknown: Default::default(),
            chunks: 0,
            measures,
        }
    }

    /// Takes [`SPAN`] samples of the mix, a [`CHUNK`] after the last. `track` gives [`SEARCHED`] samples
    /// of each track, from about [`REACH`] earlier. Only the `metered` part of the chunk is read.
    pub fn push(&mut self, mix: &[f32], metered: Range<usize>, track: impl Fn(usize) -> Vec<f32>) {
        self.aligner.listen_to_mix(mix);
        let whole = self.transform.forward(mix);
        let mut find = |index: usize| {
            let audio = track(index);
            let start = self.aligner.find(&audio)?;
            Some((index, self.transform.forward(&audio[start..][..SPAN])))
        };
        let (found, spectra): (Vec<usize>, Vec<Spectra>) =
            (0..self.tracks.len()).filter_map(&mut find).unzip();
        let Fit { mut parts, residual, holdings } = Fit::of(&whole, &spectra);
        let (unknown, loudness) = reverb::share_out(&whole, &residual, &mut parts);
        let parts: Vec<Vec<f32>> = parts.iter().map(|part| self.transform.inverse(part)).collect();
        self.unknown[0] = Mean::default();
        self.unknown.iter_mut().for_each(|mean| mean.add(unknown, loudness));

        self.chunks += 1;
        self.mix.push(&mix[metered.clone()]);
        for (index, without) in self.tracks.iter_mut().enumerate() {
            let held = found.binary_search(&index).map_or(&[][..], |place| &holdings[place]);
            without.found = without.found << 1 | u8::from(!held.is_empty());
            without.has_been_heard |= without.is_heard();
            let mut left = vec![0.0; SPAN];
            held.iter().for_each(|&part| simd::add(&mut left, &parts[part]));
            simd::add(&mut left[..HOP], &without.overlap);
            without.overlap.copy_from_slice(&left[CHUNK..]);
            left.iter_mut().zip(mix).for_each(|(part, mix)| *part = mix - *part);
            without.analyzer.push(&left[metered.clone()]);
        }
    }

    /// Over the last 3 s.
    pub fn short_term(&mut self) -> Shares {
        let readings = self
            .tracks
            .iter_mut()
            .map(|track| track.is_heard().then(|| track.analyzer.short_term()));
        compare(&self.measures, self.unknown[0], self.mix.short_term(), readings)
    }

    pub fn integrated(&mut self) -> Shares {
        let readings = self
            .tracks
            .iter_mut()
            .map(|track| track.has_been_heard.then(|| track.analyzer.integrated()));
        compare(&self.measures, self.unknown[1], self.mix.integrated(), readings)
    }

    pub fn finish(self) -> Shares {
        let read = |track: Without| {
            (track.has_been_heard || self.chunks == 1 && track.found == 1)
                .then(|| track.analyzer.finish().integrated)
        };
        let readings = self.tracks.into_iter().map(read);
        compare(&self.measures, self.unknown[1], self.mix.finish().integrated, readings)
    }
}

fn compare(
    measures: &[Measure],
    unknown: Mean,
    mix: Reading,
    without: impl Iterator<Item = Option<Reading>>,
) -> Shares {
    let mut shares = Shares { unknown: unknown.get(), tracks: Vec::new() };
    for without in without {
        let mut share = Reading::default();
        for &measure in measures.iter().filter(|_| !shares.is_poor()) {
            let fall = || Some(mix.get(measure)? - without.as_ref()?.get(measure)?);
            share.set(measure, fall());
        }
        shares.tracks.push(share);
    }
    shares
}
