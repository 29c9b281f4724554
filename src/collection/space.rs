//! A timbre space: sounds placed on a plane by classical scaling of their distances (Torgerson 1952). A few
//! landmarks are scaled and the rest are placed by them (de Silva and Tenenbaum 2004), so time grows only with their number.

use std::error::Error;
use std::path::PathBuf;

use nalgebra::{DMatrix, DVector};

use super::scan::{Remarks, Scan};
use crate::analysis::signature::Signature;
use crate::analysis::{Group, Measure, Options};
use crate::dsp::stats;
use crate::io::report::FileReport;

/// The page of so many is about 100 MB.
const MOST_SOUNDS: usize = 100_000;
/// The distances between so many take 1.6 GB.
const MOST_FOR_DISTANCES: usize = 20_000;
const LANDMARKS: usize = 400;
/// An axis is named only after a measure that this share of the sounds have.
const LEAST_COVERED: f32 = 0.8;

pub struct Space {
    /// Those that have a sound.
    pub files: Vec<FileReport>,
    /// What their paths start from.
    pub folder: PathBuf,
    pub points: Vec<[f32; 2]>,
    /// The measure that follows each axis best, with its rank correlation. It rises along the axis.
    pub axes: [Option<(Measure, f32)>; 2],
    /// The squared correlation of distances on the plane with the true ones.
    pub kept: f32,
    pub warnings: Remarks,
    pub errors: Remarks,
}

impl Space {
    pub fn of(
        paths: &[PathBuf],
        uses_cache: bool,
        progress: &mut dyn FnMut(f64) -> bool,
    ) -> Result<Self, Box<dyn Error>> {
        let scan =
            Scan { uses_cache, most_files: MOST_SOUNDS, ..Scan::new(Options::default(), true) };
        let mut scanned = scan.run(paths, progress)?;
        for file in
            scanned.files.iter_mut().filter(|file| file.error.is_none() && file.signature.is_none())
        {
            file.warnings.push("it is silent, so it has no place".into());
        }
        let ((warnings, errors), mut files) = (scanned.remarks(), scanned.files);
        files.retain(|file| file.signature.is_some());
        if files.len() < 3 {
            let cause = errors
                .first()
                .map(|(path, error)| format!("; {}", crate::io::guard::about(path)(error)));
            return Err(format!(
                "a map needs at least three sounds, and has {}{}",
                files.len(),
                cause.unwrap_or_default()
            )
            .into());
        }
        let signatures: Vec<&Signature> = signatures(&files).collect();
        let mut points = scale(signatures.len(), |a, b| signatures[a].distance(signatures[b]));
        let kept = kept(&points, |a, b| signatures[a].distance(signatures[b]));
        let mut axes = [None; 2];
        for axis in 0..2 {
            let best = best_measure(&files, &points, axis, axes[0].map(|(measure, _)| measure));
            points
                .iter_mut()
                .for_each(|point| point[axis] *= best.map_or(1.0, |best| best.1.signum()));
            axes[axis] = best.map(|(measure, correlation)| (measure, correlation.abs()));
        }
        Ok(Self {
            files,
            folder: std::env::current_dir().unwrap_or_default(),
            points,
            axes,
            kept,
            warnings,
            errors,
        })
    }

    /// From each sound to each, row by row.
    pub fn distances(&self, goes_on: &mut dyn FnMut() -> bool) -> Result<Vec<f32>, String> {
        if self.files.len() > MOST_FOR_DISTANCES {
            return Err(format!(
                "there are {} sounds, and all distances are given for at most {MOST_FOR_DISTANCES}",
                self.files.len()
            ));
        }
        let rows = signatures(&self.files).take_while(|_| goes_on());
        Ok(rows.flat_map(|a| signatures(&self.files).map(|b| a.distance(b))).collect())
    }
}

pub(super) fn signatures(files: &[FileReport]) -> impl Iterator<Item = &Signature> {
    files.iter().filter_map(|file| file.signature.as_deref())
}

/// Spread evenly over so many sounds.
fn landmarks(sounds: usize) -> impl Iterator<Item = usize> {
    let count = sounds.min(LANDMARKS);
    (0..count).map(move |landmark| landmark * sounds / count)
}

fn scale(sounds: usize, distance: impl Fn(usize, usize) -> f32) -> Vec<[f32; 2]> {
    let count = landmarks(sounds).count();
    let squares_from = |sound: usize| {
        DVector::from_iterator(
            count,
            landmarks(sounds).map(|other| f64::from(distance(sound, other)).powi(2)),
        )
    };
    let squares = DMatrix::from_columns(&landmarks(sounds).map(squares_from).collect::<Vec<_>>());
    let (means, mean) = (squares.column_mean(), squares.mean());
    let products =
        DMatrix::from_fn(count, count, |a, b| 0.5 * (means[a] + means[b] - mean - squares[(a, b)]));
    let eigen = products.symmetric_eigen();
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
    let axes = [order[0], order[1]].map(|axis| {
        // Copies of two sounds fill only one axis, and the other's value is rounding.
        let value = eigen.eigenvalues[axis];
        eigen.eigenvectors.column(axis) * if value > 1e-6 * mean { 0.5 / value.sqrt() } else { 0.0 }
    });
    let place = |sound: usize| {
        let offsets = &means - squares_from(sound);
        axes.each_ref().map(|axis| axis.dot(&offsets) as f32)
    };
    (0..sounds).map(place).collect()
}

/// Over the pairs of a landmark and one of a like sample of the others.
fn kept(points: &[[f32; 2]], distance: impl Fn(usize, usize) -> f32) -> f32 {
    let others = || landmarks(points.len()).map(|landmark| (landmark + 1) % points.len());
    let pairs = landmarks(points.len())
        .flat_map(|a| others().filter(move |&b| a != b).map(move |b| (a, b)));
    let on_plane = |a: [f32; 2], b: [f32; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let (shown, real): (Vec<f32>, Vec<f32>) =
        pairs.map(|(a, b)| (on_plane(points[a], points[b]), distance(a, b))).unzip();
    stats::correlation(&shown, &real).powi(2)
}

fn best_measure(
    files: &[FileReport],
    points: &[[f32; 2]],
    axis: usize,
    taken: Option<Measure>,
) -> Option<(Measure, f32)> {
    let correlate = |measure: Measure| {
        let pairs = files
            .iter()
            .zip(points)
            .filter_map(|(file, point)| Some((file.integrated.get(measure)?, point[axis])));
        let (values, places): (Vec<f32>, Vec<f32>) = pairs.unzip();
        let is_covered = values.len() as f32 >= LEAST_COVERED * files.len() as f32;
        is_covered.then(|| (measure, stats::correlation(&ranks(&values), &ranks(&places))))
    };
    // The others depend on level or on the room, which the distance does not.
    let is_timbre = |measure: &Measure| {
        matches!(measure.group(), Group::Attributes | Group::Descriptors)
            && ![Some(Measure::Reverb), Some(Measure::TrackLoudness), taken]
                .contains(&Some(*measure))
    };
    let correlations =
        Measure::usual().filter(is_timbre).filter_map(correlate).filter(|one| one.1 != 0.0);
    correlations.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
}

/// Equal values share the mean of theirs.
fn ranks(values: &[f32]) -> Vec<f32> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f32::total_cmp);
    let rank = |value: &f32| {
        sorted.partition_point(|other| other < value)
            + sorted.partition_point(|other| other <= value)
    };
    values.iter().map(|value| rank(value) as f32 / 2.0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn points_of_a_plane_keep_their_distances_whether_they_are_landmarks_or_not() {
        for count in [3, 40, 3 * LANDMARKS] {
            let mut random = Random::new(count as u64);
            let plane: Vec<[f32; 2]> =
                (0..count).map(|_| [3.0 * random.normal(), random.normal()]).collect();
            let between = |points: &[[f32; 2]], a: usize, b: usize| {
                (points[a][0] - points[b][0]).hypot(points[a][1] - points[b][1])
            };
            let points = scale(count, |a, b| between(&plane, a, b));
            assert!(
                (1..count)
                    .all(|a| (between(&points, a, a / 2) - between(&plane, a, a / 2)).abs() < 1e-2)
            );
            assert!(kept(&points, |a, b| between(&plane, a, b)) > 0.999);
        }
        assert_eq!(scale(5, |_, _| 0.0), [[0.0; 2]; 5]);
    }
}
