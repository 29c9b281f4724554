//! Keeps each track lined up with the mix, from chunk to chunk.
//!
//! Tracks start where the others are, and move only to a place that explains more. A search by itself
//! would put a drum machine on any beat, and a microphone on the drum that spills into it.

use super::align::{Aligner, REACH, Whitened};
use super::drift::{self, Slip};
use super::fit::{Fit, Holding};
use super::spectra::{BANDS, FRAMES, SPAN, Spectra, Transform};
use crate::dsp::simd;

/// Under this peak, -100 dBFS, a track is silent.
const SILENCE: f32 = 1e-5;
/// A track that moves uncovers others, so all are looked for again.
const ROUNDS: usize = 3;
/// A new place must explain so many times as much as the old.
const LEAST_GAIN: f32 = 1.15;
/// A track that has stayed put is looked for only once in so many chunks.
const CHUNKS_PER_SEARCH: u32 = 4;
/// To start following a slip, and to go on.
const LEAST_SLIP_EVIDENCE: [f32; 2] = [0.5, 0.005];
const SLIP_STEPS: usize = 12;
/// In samples a frame, which is 0.1%. A slip of more is seldom followed to its end.
const MOST_DRIFT: f32 = 1.0;

#[derive(Clone, Copy, Default, PartialEq)]
struct Place {
    /// The samples by which a track is read ahead of the mix, in the middle of the chunk.
    lag: f32,
    /// How far that grows with each frame.
    drift: f32,
}

#[derive(Clone, Copy, Default)]
struct Track {
    /// Where it was last found.
    place: Option<Place>,
    /// For how many chunks it has been found with no move.
    stays: u32,
}

/// What one chunk shows of a track that sounds in it.
pub struct Finding {
    pub holding: Holding,
    pub drifts_too_far: bool,
}

pub struct Placer {
    aligner: Aligner,
    pub transform: Transform,
    tracks: Vec<Track>,
}

/// The mix and the tracks that sound in it, each where it is thought to be.
struct Chunk<'a> {
    mix: &'a Spectra,
    /// Each with its number among all the tracks.
    audio: Vec<(usize, &'a [f32])>,
    places: Vec<Place>,
    spectra: Vec<Spectra>,
}

/// How much of `sound` is `track` with a gain in each band, and that part of it.
fn explain(track: &Spectra, sound: &Spectra) -> (f32, Spectra) {
    let (mut score, mut part) = (0.0, Spectra::silent());
    for band in 0..BANDS.len() {
        let energy = track.energy(band) + 1e-20;
        let gain = track.product_with(band)(sound) / energy;
        let share = gain.norm_sqr() * energy / (sound.energy(band) + 1e-20);
        score -= (1.0 - share).max(1e-3).ln();
        part.add(band, track, &[gain; FRAMES]);
    }
    (score, part)
}

impl Placer {
    pub fn new(tracks: usize) -> Self {
        let tracks = vec![Track::default(); tracks];
        Self { aligner: Aligner::new(), transform: Transform::new(), tracks }
    }

    /// That of most tracks.
    fn usual_place(&self) -> Place {
        let steady =
            self.tracks.iter().filter_map(|one| one.place.filter(|place| place.drift == 0.0));
        let mut lags: Vec<f32> = steady.map(|place| place.lag).collect();
        lags.sort_by(|a, b| a.abs().total_cmp(&b.abs()).reverse());
        let company = |lag: &f32| lags.iter().filter(|other| *other == lag).count();
        Place { lag: lags.iter().copied().max_by_key(company).unwrap_or(0.0), drift: 0.0 }
    }

    fn read(&mut self, audio: &[f32], Place { lag, drift }: Place) -> Spectra {
        let start = REACH as f64 + f64::from(lag);
        if drift == 0.0 {
            self.transform.forward(&audio[start as usize..][..SPAN])
        } else {
            self.transform.forward(&drift::stretched(audio, start, drift))
        }
    }

    /// Gives the fit, and for each track what was found of it unless it is silent.
    pub fn fit(&mut self, mix: &Spectra, tracks: &[Vec<f32>]) -> (Fit, Vec<Option<Finding>>) {
        let usual = self.usual_place();
        let mut chunk = Chunk { mix, audio: Vec::new(), places: Vec::new(), spectra: Vec::new() };
        for (number, audio) in tracks.iter().enumerate() {
            let track = &mut self.tracks[number];
            track.place.iter_mut().for_each(|place| place.lag += place.drift * FRAMES as f32);
            let place = track.place.unwrap_or(usual);
            if simd::peak(audio) >= SILENCE {
                chunk.audio.push((number, audio));
                chunk.places.push(place);
                chunk.spectra.push(self.read(audio, place));
            }
        }
        let first_places = chunk.places.clone();
        let fit = Fit::of_sum(mix, &chunk.spectra).unwrap_or_else(|| self.settle(&mut chunk));
        let mut findings: Vec<_> = tracks.iter().map(|_| None).collect();
        for (at, holding) in fit.holdings.iter().cloned().enumerate() {
            let (number, place) = (chunk.audio[at].0, chunk.places[at]);
            let (track, is_found) = (&mut self.tracks[number], !holding.parts().is_empty());
            track.place = Some(place).filter(|_| is_found).or(track.place);
            track.stays = if is_found && place == first_places[at] { track.stays + 1 } else { 0 };
            let drifts_too_far = is_found && place.drift.abs() > MOST_DRIFT;
            findings[number] = Some(Finding { holding, drifts_too_far });
        }
        (fit, findings)
    }

    fn settle(&mut self, chunk: &mut Chunk) -> Fit {
        let mut fit = Fit::of(chunk.mix, &chunk.spectra);
        let mut order: Vec<usize> = (0..chunk.audio.len()).collect();
        // A source is placed, and taken out of the residual, before its fainter spill.
        let energies: Vec<f32> = chunk.spectra.iter().map(Spectra::total_energy).collect();
        order.sort_by(|&a, &b| energies[b].total_cmp(&energies[a]));
        let mut whitened: Vec<Option<Whitened>> = order.iter().map(|_| None).collect();
        let mix = self.whiten(chunk.mix);
        for round in 0..ROUNDS {
            let (mut residual, mut white_residual) = (fit.residual.clone(), None);
            let mut has_moved = false;
            for &at in &order {
                let ((number, audio), holding) = (chunk.audio[at], &fit.holdings[at]);
                let (mut place, mut sound) = (chunk.places[at], residual.clone());
                holding.parts().iter().for_each(|&part| sound.add_all(&fit.parts[part], 1.0));
                let is_found = !holding.parts().is_empty();
                if !is_found || self.tracks[number].stays.is_multiple_of(CHUNKS_PER_SEARCH) {
                    let track = whitened[at].get_or_insert_with(|| self.aligner.whiten(audio));
                    let rest = white_residual.get_or_insert_with(|| self.whiten(&residual));
                    let lag = self.aligner.lag(track, rest, place.lag);
                    place = self.better(chunk, at, lag, &sound);
                    // The members of a bus may have left nothing of it in the residual, or it of them.
                    if !is_found && place == chunk.places[at] && round + 1 < ROUNDS {
                        let lag = self.aligner.lag(track, &mix, place.lag);
                        place = self.better(chunk, at, lag, chunk.mix);
                    }
                }
                let moved = (place != chunk.places[at]).then(|| self.read(audio, place));
                let mut spectra = moved.unwrap_or_else(|| chunk.spectra[at].clone());
                place = self.follow_slip(audio, place, &mut spectra, &sound);
                if place != chunk.places[at] {
                    if !matches!(holding, Holding::Bus(_)) {
                        sound.add_all(&explain(&spectra, &sound).1, -1.0);
                        (residual, white_residual) = (sound, None);
                    }
                    (chunk.places[at], chunk.spectra[at], has_moved) = (place, spectra, true);
                }
            }
            if !has_moved {
                break;
            }
            fit = Fit::of(chunk.mix, &chunk.spectra);
        }
        fit
    }

    fn whiten(&mut self, spectra: &Spectra) -> Whitened {
        self.aligner.whiten(&self.transform.inverse(spectra))
    }

    /// The place of a track of the chunk, with a new `lag` if it then explains more of `sound`.
    fn better(&mut self, chunk: &Chunk, at: usize, lag: Option<f32>, sound: &Spectra) -> Place {
        let old = chunk.places[at];
        let is_better = |new: &Place| {
            explain(&self.read(chunk.audio[at].1, *new), sound).0
                > LEAST_GAIN * explain(&chunk.spectra[at], sound).0
        };
        let new = lag.filter(|&lag| lag != old.lag).map(|lag| Place { lag, ..old });
        new.filter(is_better).unwrap_or(old)
    }

    /// Lines a track up with `sound`, if its `spectra` at `place` slip against that. Gives the new place.
    fn follow_slip(
        &mut self,
        audio: &[f32],
        mut place: Place,
        spectra: &mut Spectra,
        sound: &Spectra,
    ) -> Place {
        for step in 0..SLIP_STEPS {
            let Slip { samples, per_frame, evidence } = Slip::of(spectra, sound);
            if evidence < LEAST_SLIP_EVIDENCE[step.min(1)] {
                break;
            }
            place = Place { lag: place.lag + samples, drift: place.drift + per_frame };
            *spectra = self.read(audio, place);
        }
        place
    }
}
