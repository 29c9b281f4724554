//! Fits tracks to a mix by least squares: first with a fader each, and then with one complex gain in
//! each band, which is held toward that fader.
//!
//! Gains are not scaled to a track's own level. So where two tracks hold the same sound, the mix is
//! taken to have it from the one that needs no great boost.

use std::ops::Range;

use rustfft::num_complex::Complex64;

use super::buses::{Octaves, Role};
use super::gram::{Gram, Regression};
use super::spectra::{BANDS, FRAMES, Spectra};
use crate::dsp::fft::Complex;
use crate::dsp::stats;

/// Ridges, against a band's energy of about 1. That of a band grows with what the faders leave of it.
const LEAST_RIDGE: f64 = 1e-6;
const RIDGE_PER_ERROR: f64 = 0.003;
/// A track is in the mix if it explains so many times what chance would, in so many bands. An error under
/// the last share of the mix is as good as none.
const LEAST_EVIDENCE: f64 = 50.0;
const LEAST_BANDS: usize = 7;
const LEAST_ERROR: f64 = 1e-4;
/// A dark bass reaches few bands. It is enough that it alone explains this share of so many.
const LEADING_SHARE: f64 = 0.2;
const LEAST_LED_BANDS: usize = 2;
/// Tracks that miss less than this share of the mix, -50 dB, add up to it as they are.
const SUM_ERROR: f32 = 1e-5;
/// How far a bus compressor is taken to move its gain from the mean.
const RIDING: [f32; 2] = [0.25, 2.0];

/// What a track has of the mix.
#[derive(Clone, PartialEq)]
pub enum Holding {
    Nothing,
    /// Only other tracks' sound, faintly.
    Spill,
    /// The part at this place.
    Own(usize),
    /// The parts of its members.
    Bus(Vec<usize>),
}

impl Holding {
    pub fn parts(&self) -> &[usize] {
        match self {
            Self::Own(part) => std::slice::from_ref(part),
            Self::Bus(parts) => parts,
            _ => &[],
        }
    }
}

pub struct Fit {
    /// The tracks that are in the mix and are not buses, each as it is there.
    pub parts: Vec<Spectra>,
    /// One for each track.
    pub holdings: Vec<Holding>,
    /// What no track explains.
    pub residual: Spectra,
}

/// The gain that would make unrelated `tracks` as loud as the mix, in the median band.
fn usual_gain(mix: &Spectra, tracks: &[Spectra]) -> f64 {
    let ratio = |band: usize| {
        mix.energy(band) / (tracks.iter().map(|track| track.energy(band)).sum::<f32>() + 1e-20)
    };
    let median = stats::quantiles(&mut (0..BANDS.len()).map(ratio).collect::<Vec<_>>(), [0.5]);
    median.map_or(1.0, |[ratio]| f64::from(ratio).sqrt())
}

/// Of the tracks, each times `gain`, and last the mix. Each band is scaled to an energy of about 1.
fn gram(mix: &Spectra, tracks: &[Spectra], gain: f64, band: usize) -> Gram {
    let signals: Vec<(&Spectra, f64)> =
        tracks.iter().map(|track| (track, gain)).chain([(mix, 1.0)]).collect();
    let energy = |(one, gain): &(&Spectra, f64)| gain * gain * f64::from(one.energy(band));
    let scale = 2.0 / (signals.iter().map(energy).sum::<f64>() + 1e-20);
    let mut values = vec![vec![Complex64::ZERO; signals.len()]; signals.len()];
    for (row, (first, first_gain)) in signals.iter().enumerate() {
        let product = first.product_with(band);
        for (column, (second, second_gain)) in signals[..=row].iter().enumerate() {
            let Complex { re, im } = product(second);
            let value = Complex64::new(re.into(), im.into()) * scale * first_gain * second_gain;
            (values[row][column], values[column][row]) = (value, value.conj());
        }
    }
    Gram(values)
}

/// Each band's fit of the signal `goal`.
fn regress(bands: &[Gram], whole: &Gram, goal: usize, on: &[usize]) -> Vec<Regression> {
    let mut faders = vec![0.0; goal];
    let fitted = whole.regress(goal, on, |_| (1.0, LEAST_RIDGE)).gains;
    on.iter().zip(fitted).for_each(|(&track, gain)| faders[track] = gain.re);
    let fit = |band: &Gram| {
        let error =
            band.error(goal, on, &on.iter().map(|&one| faders[one].into()).collect::<Vec<_>>());
        let ridge = LEAST_RIDGE.max(RIDGE_PER_ERROR * error);
        band.regress(goal, on, |track| (faders[track], ridge / faders[track].powi(2).max(1.0)))
    };
    bands.iter().map(fit).collect()
}

/// Whether the signal at a place in these fits of the mix is really there.
fn is_present(fits: &[Regression], at: usize) -> bool {
    let is_telling = |(one, bins): &(&Regression, &Range<usize>)| {
        let freedom = (bins.len() * FRAMES).saturating_sub(one.gains.len()).max(1);
        one.evidence[at] > LEAST_EVIDENCE * one.error.max(LEAST_ERROR) / freedom as f64
    };
    let telling = fits.iter().zip(BANDS.iter()).filter(is_telling);
    let led = telling.clone().filter(|(one, _)| one.evidence[at] > LEADING_SHARE);
    telling.count() >= LEAST_BANDS || led.count() >= LEAST_LED_BANDS
}

impl Fit {
    /// `None` unless the mix is their plain sum, in which even two tracks that are the same are sources.
    pub fn of_sum(mix: &Spectra, tracks: &[Spectra]) -> Option<Self> {
        let mut residual = mix.clone();
        tracks.iter().for_each(|track| residual.add_all(track, -1.0));
        let error = residual.total_energy();
        let is_sum = error <= SUM_ERROR * mix.total_energy()
            && tracks.iter().all(|track| track.total_energy() > 2.0 * error);
        let holdings = (0..tracks.len()).map(Holding::Own).collect();
        is_sum.then(|| Self { parts: tracks.to_vec(), holdings, residual })
    }

    pub fn of(mix: &Spectra, tracks: &[Spectra]) -> Self {
        let (goal, usual_gain) = (tracks.len(), usual_gain(mix, tracks));
        let bands: Vec<_> =
            (0..BANDS.len()).map(|band| gram(mix, tracks, usual_gain, band)).collect();
        let (whole, octaves) = (Gram::pooled(&bands), Octaves::of(&bands));
        // Against the usual fader, or against 0 dB if that is higher.
        let fader =
            |track: usize| whole.0[track][goal].norm() / whole.energy(track) * usual_gain.min(1.0);
        let roles = octaves.roles(&(0..goal).map(fader).collect::<Vec<_>>());
        let sources: Vec<usize> = (0..goal).filter(|&one| roles[one] == Role::Source).collect();
        let first = regress(&bands, &whole, goal, &sources);
        let heard: Vec<usize> =
            (0..sources.len()).filter(|&at| is_present(&first, at)).map(|at| sources[at]).collect();
        let fitted = if heard == sources { first } else { regress(&bands, &whole, goal, &heard) };
        // Adds the track at a place among those, with a gain for each frame.
        let add = |sum: &mut Spectra, at: usize, riding: [f32; FRAMES]| {
            for (band, one) in fitted.iter().enumerate() {
                let gain = one.gains[at] * usual_gain;
                let gain = Complex::new(gain.re as f32, gain.im as f32);
                sum.add(band, &tracks[heard[at]], &riding.map(|ride| gain * ride));
            }
        };
        let mut model = Spectra::silent();
        (0..heard.len()).for_each(|at| add(&mut model, at, [1.0; FRAMES]));
        let (riding, mut residual) = (riding(mix, &model), mix.clone());
        (0..BANDS.len())
            .for_each(|band| residual.add(band, &model, &riding.map(|ride| (-ride).into())));
        let part = |at: usize| {
            let mut part = Spectra::silent();
            add(&mut part, at, riding);
            part
        };
        let holding = |track: usize| match roles[track] {
            Role::Source => heard.binary_search(&track).map_or(Holding::Nothing, Holding::Own),
            Role::Bus => Holding::Bus(octaves.members(track, &heard)),
            Role::Spill => Holding::Spill,
        };
        let holdings = (0..goal).map(holding).collect();
        Self { parts: (0..heard.len()).map(part).collect(), holdings, residual }
    }
}

/// The gain in each frame that takes `model` nearest to `mix`, as a compressor on the bus gives.
fn riding(mix: &Spectra, model: &Spectra) -> [f32; FRAMES] {
    // A frame with next to no sound keeps a gain of 1.
    let mut sums = [[0.01; 2]; FRAMES];
    for band in 0..BANDS.len() {
        let weight = (mix.energy(band) + 1e-20).recip();
        for (index, (mix, model)) in mix.band(band).iter().zip(model.band(band)).enumerate() {
            sums[index % FRAMES][0] += weight * (mix * model.conj()).re;
            sums[index % FRAMES][1] += weight * model.norm_sqr();
        }
    }
    sums.map(|[both, own]| (both / own).clamp(RIDING[0], RIDING[1]))
}
