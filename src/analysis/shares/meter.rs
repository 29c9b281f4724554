//! Meters a mix, and the same mix without each of its tracks.

use std::collections::BTreeMap;
use std::ops::Range;

use super::align::REACH;
use super::fit::{Fit, Holding};
use super::place::{Finding, Placer};
use super::reverb;
use super::section::{Piece, Section};
use super::spectra::{BANDS, CHUNK, HOP, SPAN, Spectra};
use super::verdict::{Absence, Share, Shares};
use crate::analysis::{Analyzer, Measure, Options, RATE, Reading};
use crate::dsp::simd;
use crate::dsp::stats::Mean;

/// The first chunk starts so early, to make its first samples whole.
pub const LEAD: usize = HOP;
/// Each takes up to 12 MB, and the fit compares every pair.
pub const MOST_TRACKS: usize = 256;
/// A track that holds every part is all of the mix, if less than this share of that is unknown.
const WHOLE_UNKNOWN: f32 = 0.1;

/// In how many chunks a track has been each thing.
#[derive(Default)]
struct Tally {
    sounding: u32,
    found: u32,
    spill: u32,
    drifting: u32,
    whole: u32,
    /// By the member's number.
    members: BTreeMap<usize, u32>,
    /// Whether it was found in each of the last chunks, with the newest in the lowest bit.
    recent: u8,
    has_been_heard: bool,
}

impl Tally {
    /// Hits that fall together can pass for each other in one chunk, but seldom in two running.
    fn is_heard(&self) -> bool {
        self.recent & self.recent >> 1 & 0b11 != 0
    }

    fn absence(&self) -> Option<Absence> {
        let is_mostly = |count: u32, of: u32| 2 * count > of;
        match () {
            _ if self.sounding == 0 => Some(Absence::Silent),
            _ if is_mostly(self.drifting, self.found) => Some(Absence::Drifts),
            _ if self.whole == self.sounding => Some(Absence::Whole),
            _ if self.has_been_heard || is_mostly(self.found, self.sounding) => None,
            _ if is_mostly(self.spill, self.sounding) => Some(Absence::Spill),
            _ => Some(Absence::NotFound),
        }
    }
}

/// The mix as it would be without one track.
struct Without {
    analyzer: Analyzer,
    /// The end of the last chunk's part, which overlaps the next.
    overlap: Vec<f32>,
    tally: Tally,
    presence: Mean,
}

pub struct ShareMeter {
    measures: Vec<Measure>,
    placer: Placer,
    mix: Analyzer,
    tracks: Vec<Without>,
    /// Of the last chunk, and of all.
    unknown: [Mean; 2],
    chunks: u32,
    /// Only if it is kept.
    pub section: Option<Section>,
}

fn presence(part: &Spectra, mix: &Spectra) -> f32 {
    let share = |band: usize| (part.energy(band) / (mix.energy(band) + 1e-20)).min(1.0);
    (0..BANDS.len()).map(share).sum::<f32>() / BANDS.len() as f32
}

impl ShareMeter {
    pub fn new(tracks: usize, measures: Vec<Measure>, keeps_section: bool) -> Self {
        let options = Options::default().measures(measures.iter().copied());
        let analyzer =
            || Analyzer::new(RATE as f64, 1, options.clone()).expect("the rate is valid");
        let without = |_| Without {
            analyzer: analyzer(),
            overlap: vec![0.0; HOP],
            tally: Tally::default(),
            presence: Mean::default(),
        };
        Self {
            placer: Placer::new(tracks),
            mix: analyzer(),
            tracks: (0..tracks).map(without).collect(),
            unknown: Default::default(),
            chunks: 0,
            section: keeps_section.then(Section::default),
            measures,
        }
    }

    /// Takes [`SPAN`] samples of the mix, a [`CHUNK`] after the last, and [`SEARCHED`](super::SEARCHED)
    /// samples of each track from about [`REACH`] earlier. Only the `metered` part of the chunk is read.
    pub fn push(&mut self, mix: &[f32], metered: Range<usize>, tracks: &[Vec<f32>]) {
        let whole = self.placer.transform.forward(mix);
        let (Fit { mut parts, residual, .. }, findings) = self.placer.fit(&whole, tracks);
        let (unknown, loudness) = reverb::share_out(&whole, &residual, &mut parts);
        let presences: Vec<f32> = parts.iter().map(|part| presence(part, &whole)).collect();
        let parts: Vec<_> = parts.iter().map(|part| self.placer.transform.inverse(part)).collect();
        self.unknown[0] = Mean::default();
        self.unknown.iter_mut().for_each(|mean| mean.add(unknown, loudness));
        self.count(&findings, (unknown < WHOLE_UNKNOWN).then_some(parts.len()));

        let is_kept = self.section.is_some() && simd::peak(mix) > 0.0;
        let mut piece = is_kept.then(|| Piece::new(self.chunks, mix));
        self.chunks += 1;
        self.mix.push(&mix[metered.clone()]);
        for ((without, finding), own) in self.tracks.iter_mut().zip(&findings).zip(tracks) {
            let held = finding.as_ref().map_or(&[][..], |finding| finding.holding.parts());
            let mut left = vec![0.0; SPAN];
            held.iter().for_each(|&part| simd::add(&mut left, &parts[part]));
            without.presence.add(held.iter().map(|&part| presences[part]).sum(), loudness);
            piece.iter_mut().for_each(|piece| piece.add_track(&own[REACH..], &left));
            simd::add(&mut left[..HOP], &without.overlap);
            without.overlap.copy_from_slice(&left[CHUNK..]);
            left.iter_mut().zip(mix).for_each(|(part, mix)| *part = mix - *part);
            without.analyzer.push(&left[metered.clone()]);
        }
        self.section.as_mut().zip(piece).into_iter().for_each(|(all, piece)| all.add(piece));
    }

    /// `all_parts` is how many there are, if they make up the mix.
    fn count(&mut self, findings: &[Option<Finding>], all_parts: Option<usize>) {
        let is_source = |finding: &Option<Finding>| {
            finding.as_ref().is_some_and(|one| matches!(one.holding, Holding::Own(_)))
        };
        let owners: Vec<usize> =
            (0..findings.len()).filter(|&at| is_source(&findings[at])).collect();
        for (Without { tally, .. }, finding) in self.tracks.iter_mut().zip(findings) {
            tally.recent <<= 1;
            let Some(Finding { holding, drifts_too_far }) = finding else { continue };
            let is_found = !holding.parts().is_empty();
            tally.recent |= u8::from(is_found);
            tally.has_been_heard |= tally.is_heard();
            tally.sounding += 1;
            tally.found += u32::from(is_found);
            tally.spill += u32::from(*holding == Holding::Spill);
            tally.drifting += u32::from(*drifts_too_far);
            tally.whole += u32::from(is_found && all_parts == Some(holding.parts().len()));
            if let Holding::Bus(parts) = holding {
                parts.iter().for_each(|&part| *tally.members.entry(owners[part]).or_default() += 1);
            }
        }
    }

    /// The next chunk does not follow the last, and is to be metered from [`LEAD`].
    #[cfg(feature = "plugin")]
    pub fn skip(&mut self) {
        self.mix.skip(0.0);
        self.tracks.iter_mut().for_each(|track| track.analyzer.skip(0.0));
    }

    /// Over the last 3 s.
    pub fn short_term(&mut self) -> Shares {
        let read = |track: &mut Without| {
            let share = track.share();
            (share, track.tally.is_heard().then(|| track.analyzer.short_term()))
        };
        let readings = self.tracks.iter_mut().map(read);
        compare(&self.measures, self.unknown[0], self.mix.short_term(), readings)
    }

    pub fn integrated(&mut self) -> Shares {
        let read = |track: &mut Without| {
            let share = track.share();
            let reading = share.absence.is_none().then(|| track.analyzer.integrated());
            (share, reading)
        };
        let readings = self.tracks.iter_mut().map(read);
        compare(&self.measures, self.unknown[1], self.mix.integrated(), readings)
    }

    pub fn finish(self) -> Shares {
        let read = |track: Without| {
            let share = track.share();
            let reading = share.absence.is_none().then(|| track.analyzer.finish().integrated);
            (share, reading)
        };
        let readings = self.tracks.into_iter().map(read);
        compare(&self.measures, self.unknown[1], self.mix.finish().integrated, readings)
    }
}

impl Without {
    /// With no points yet.
    fn share(&self) -> Share {
        let Tally { members, found, .. } = &self.tally;
        let is_bus = 2 * members.values().sum::<u32>() > *found;
        Share {
            points: Reading::default(),
            absence: self.tally.absence(),
            members: members.keys().copied().filter(|_| is_bus).collect(),
            presence: self.presence.get().unwrap_or(0.0),
        }
    }
}

/// Each track comes with the reading of the mix without it.
fn compare(
    measures: &[Measure],
    unknown: Mean,
    mix: Reading,
    tracks: impl Iterator<Item = (Share, Option<Reading>)>,
) -> Shares {
    let mut shares = Shares { mix, unknown: unknown.get(), tracks: Vec::new() };
    for (mut share, without) in tracks {
        for &measure in measures.iter().filter(|_| !shares.is_poor() && share.absence.is_none()) {
            let fall = || Some(shares.mix.get(measure)? - without.as_ref()?.get(measure)?);
            share.points.set(measure, fall());
        }
        shares.tracks.push(share);
    }
    shares
}
