//! The paper's comparison of note bands with the plain octave band, on its own 40 inputs.

use super::{Recording, Score, TrainingSet, in_parallel};
use crate::dsp::simd;
use crate::room::{SPECTRUM_BANDS, Spectrum};

/// Rooms are grouped by EDT in steps of this many seconds, and a group needs this many.
const GROUP_SECONDS: f32 = 0.5;
const MIN_GROUP: usize = 2 * SPECTRUM_BANDS;

pub struct Finding {
    /// For EDT and RT.
    pub scores: [Score; 2],
    pub separability: f32,
}

/// For the note bands, and for the octave band.
pub fn compare(recordings: &[Recording]) -> Option<[Finding; 2]> {
    let [notes, octave] = [0, 1].map(|kind| {
        let set =
            TrainingSet::new(recordings, |evidence| Some(evidence.spectra?[kind].into()), &[])?;
        let score = |which: usize| {
            let network = set.fit(which, 0);
            Score::of(
                set.examples(which, true)
                    .into_iter()
                    .map(|example| (network.output(example.inputs).exp(), example.truth.exp())),
            )
        };
        Some(Finding {
            scores: in_parallel(2, score).try_into().ok()?,
            separability: separability(recordings, kind),
        })
    });
    Some([notes?, octave?])
}

/// Equation 2: the mean Mahalanobis distance between the spectra of neighbouring groups.
fn separability(recordings: &[Recording], kind: usize) -> f32 {
    let group = |index: usize| -> Vec<Spectrum> {
        recordings
            .iter()
            .filter(|recording| (recording.seconds[0] / GROUP_SECONDS) as usize == index)
            .filter_map(|recording| Some(recording.evidence.spectra?[kind]))
            .collect()
    };
    let groups: Vec<_> = (0..).map(group).take_while(|group| group.len() >= MIN_GROUP).collect();
    crate::dsp::stats::mean(groups.windows(2).map(|pair| mahalanobis([&pair[0], &pair[1]])))
        .unwrap_or(f32::NAN)
}

/// By Gram-Schmidt on the deviations from each group's mean, which whitens their pooled covariance.
fn mahalanobis(groups: [&[Spectrum]; 2]) -> f32 {
    let mut basis: Vec<(Vec<f32>, f32)> = Vec::new();
    for band in 0..SPECTRUM_BANDS {
        let means = groups.map(|group| {
            group.iter().map(|spectrum| spectrum[band]).sum::<f32>() / group.len() as f32
        });
        let mut deviations: Vec<f32> = groups
            .iter()
            .zip(means)
            .flat_map(|(group, mean)| group.iter().map(move |spectrum| spectrum[band] - mean))
            .collect();
        let mut difference = means[1] - means[0];
        for (direction, known) in &basis {
            let share = simd::dot(&deviations, direction);
            deviations
                .iter_mut()
                .zip(direction)
                .for_each(|(deviation, direction)| *deviation -= share * direction);
            difference -= share * known;
        }
        let norm = simd::energy(&deviations).sqrt();
        basis.push((
            deviations.iter().map(|deviation| deviation / norm).collect(),
            difference / norm,
        ));
    }
    (basis.iter().map(|(_, difference)| difference * difference).sum::<f32>()
        * (groups[0].len() + groups[1].len() - 2) as f32)
        .sqrt()
}
