//! Fits tracks to a mix by least squares, with one complex gain for each track in each band.

use std::ops::Range;

use pulp::bytemuck::cast_slice;
use rustfft::num_complex::Complex64;

use super::spectra::{BANDS, FRAMES, Spectra};
use crate::dsp::fft::Complex;
use crate::dsp::simd;

/// Keeps tracks that are alike from being given large gains that cancel.
const RIDGE: f64 = 1e-4;
/// A track is a bus if others explain this share of it. Those that are this share of it are its members.
const BUS_SHARE: f64 = 0.7;
const MEMBER_SHARE: f64 = 0.02;
/// A track is in the mix if it explains so many times what chance would, in so many bands. An error under
/// the last share of the mix is as good as none.
const LEAST_EVIDENCE: f64 = 80.0;
const LEAST_BANDS: usize = 7;
const LEAST_ERROR: f64 = 1e-3;
/// A dark bass reaches few bands. It is enough that it alone explains this share of so many.
const LEADING_SHARE: f64 = 0.2;
const LEAST_LED_BANDS: usize = 2;
/// Tracks that explain this share of the mix are all of it.
const WHOLE_SHARE: f64 = 0.9;
/// How far a bus compressor is taken to move its gain from the mean.
const RIDING: [f32; 2] = [0.25, 2.0];

/// One band's signals against each other, each scaled to an energy of 1. The mix is last.
struct Correlations {
    values: Vec<Vec<Complex64>>,
    levels: Vec<f64>,
}

/// The best sum of some signals in one band, as a stand-in for another.
struct Regression {
    gains: Vec<Complex64>,
    /// How much each gives that none of the others could.
    evidence: Vec<f64>,
    explained: f64,
}

impl Correlations {
    fn of(signals: &[&Spectra], band: usize) -> Self {
        let levels: Vec<f64> =
            signals.iter().map(|one| f64::from(one.energy(band) + 1e-20).sqrt()).collect();
        let mut values = vec![vec![Complex64::ONE; signals.len()]; signals.len()];
        for (row, first) in signals.iter().enumerate() {
            let turned: Vec<Complex> =
                first.band(band).iter().map(|z| Complex::new(-z.im, z.re)).collect();
            for (column, second) in signals[..row].iter().enumerate() {
                let [re, im] = [first.band(band), &turned]
                    .map(|one| simd::dot(cast_slice(one), cast_slice(second.band(band))));
                let value = Complex64::new(re.into(), im.into()) / (levels[row] * levels[column]);
                (values[row][column], values[column][row]) = (value, value.conj());
            }
        }
        Self { values, levels }
    }

    /// Of the correlations among `some`, by Gauss-Jordan elimination in place.
    fn inverse(&self, some: &[usize]) -> Vec<Vec<Complex64>> {
        let entry = |a: usize, b: usize| self.values[a][b] + if a == b { RIDGE } else { 0.0 };
        let mut rows: Vec<Vec<_>> =
            some.iter().map(|&a| some.iter().map(|&b| entry(a, b)).collect()).collect();
        for index in 0..some.len() {
            let mut pivot = std::mem::take(&mut rows[index]);
            let scale = std::mem::replace(&mut pivot[index], Complex64::ONE).re.max(RIDGE).recip();
            pivot.iter_mut().for_each(|value| *value *= scale);
            for row in rows.iter_mut().filter(|row| !row.is_empty()) {
                let factor = std::mem::take(&mut row[index]);
                row.iter_mut().zip(&pivot).for_each(|(value, pivot)| *value -= factor * pivot);
            }
            rows[index] = pivot;
        }
        rows
    }

    fn regress(&self, goal: usize, on: &[usize]) -> Regression {
        let (inverse, links) = (self.inverse(on), on.iter().map(|&one| self.values[one][goal]));
        let gain = |row: &Vec<Complex64>| row.iter().zip(links.clone()).map(|(a, b)| a * b).sum();
        let gains: Vec<Complex64> = inverse.iter().map(gain).collect();
        Regression {
            evidence: (0..on.len()).map(|at| gains[at].norm_sqr() / inverse[at][at].re).collect(),
            explained: gains.iter().zip(links).map(|(gain, link)| (gain.conj() * link).re).sum(),
            gains,
        }
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    values.sum::<f64>() / BANDS.len() as f64
}

/// The tracks that are not buses.
///
/// A bus is its members' sum, but each member is also the bus less the rest. The bus is the one that is
/// like all of the others.
fn sources(bands: &[Correlations], count: usize) -> Vec<usize> {
    let mut rest: Vec<usize> = (0..count).collect();
    loop {
        let inverses: Vec<_> = bands.iter().map(|band| band.inverse(&rest)).collect();
        let is_explained = |&at: &usize| {
            mean(inverses.iter().map(|inverse| 1.0 - inverse[at][at].re.recip())) > BUS_SHARE
        };
        let likeness = |at: usize| {
            let to_all = |band: &Correlations| {
                rest.iter().map(|&other| band.values[rest[at]][other].norm_sqr()).sum()
            };
            mean(bands.iter().map(to_all))
        };
        match (0..rest.len())
            .filter(is_explained)
            .max_by(|&a, &b| likeness(a).total_cmp(&likeness(b)))
        {
            Some(bus) => rest.remove(bus),
            None => return rest,
        };
    }
}

/// Whether the signal at a place in these regressions is really there.
fn is_present(regressions: &[Regression], at: usize) -> bool {
    let is_telling = |(one, bins): &(&Regression, &Range<usize>)| {
        let chance = (1.0 - one.explained).max(LEAST_ERROR) / (bins.len() * FRAMES) as f64;
        one.evidence[at] > LEAST_EVIDENCE * chance
    };
    let telling = regressions.iter().zip(BANDS.iter()).filter(is_telling);
    let led = telling.clone().filter(|(one, _)| one.evidence[at] > LEADING_SHARE);
    telling.count() >= LEAST_BANDS || led.count() >= LEAST_LED_BANDS
}

pub struct Fit {
    /// The tracks that are in the mix and are not buses, each as it is there.
    pub parts: Vec<Spectra>,
    /// Which of those each track holds: one, several if it is a bus, or none if it is muted.
    pub holdings: Vec<Vec<usize>>,
    /// What no track explains.
    pub residual: Spectra,
}

impl Fit {
    pub fn of(mix: &Spectra, tracks: &[Spectra]) -> Self {
        let (signals, goal): (Vec<&Spectra>, _) =
            (tracks.iter().chain([mix]).collect(), tracks.len());
        let bands: Vec<_> = (0..BANDS.len()).map(|band| Correlations::of(&signals, band)).collect();
        let regress = |goal: usize, on: &[usize]| -> Vec<_> {
            bands.iter().map(|band| band.regress(goal, on)).collect()
        };
        let sources = sources(&bands, goal);
        let first = regress(goal, &sources);
        let heard: Vec<usize> =
            (0..sources.len()).filter(|&at| is_present(&first, at)).map(|at| sources[at]).collect();
        let fitted = regress(goal, &heard);
        // Adds the track at a place among those, with a gain for each frame.
        let add = |sum: &mut Spectra, at: usize, riding: [f32; FRAMES]| {
            for (band, (Correlations { levels, .. }, one)) in bands.iter().zip(&fitted).enumerate()
            {
                let gain = one.gains[at] * levels[goal] / levels[heard[at]];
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
        let holding = |track: usize| -> Vec<usize> {
            if sources.contains(&track) {
                return heard.binary_search(&track).into_iter().collect();
            }
            let members = regress(track, &heard);
            (0..heard.len())
                .filter(|&at| mean(members.iter().map(|one| one.evidence[at])) > MEMBER_SHARE)
                .collect()
        };
        // Without a track that holds all the others, there is nothing left to meter.
        let holdings = (0..goal).map(holding).map(|mut held| {
            held.truncate(
                if held.len() == heard.len()
                    && mean(fitted.iter().map(|one| one.explained)) > WHOLE_SHARE
                {
                    0
                } else {
                    held.len()
                },
            );
            held
        });
        Self { parts: (0..heard.len()).map(part).collect(), holdings: holdings.collect(), residual }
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
