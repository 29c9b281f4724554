//! Joins each frame's sinusoids into partials (McAulay and Quatieri 1986), matching them to where
//! linear prediction expects each partial to go (Klingbeil 2009). Crossing glides stay apart.

use super::sinusoids::Sinusoid;
use crate::dsp::smooth;

const HISTORY: usize = 6;
const ORDER: usize = 2;
/// A sinusoid continues a partial if it is within the sum of these from its prediction.
const REACH_HZ: f32 = 8.0;
const REACH_RATIO: f32 = 0.03;
/// A factor of e in amplitude counts as this share of that reach.
const AMPLITUDE_WEIGHT: f32 = 0.1;

#[derive(Clone, Copy)]
pub struct Partial<T> {
    /// Its frequencies and log amplitudes, oldest first.
    past: [[f32; HISTORY]; 2],
    age: usize,
    /// The index of its sinusoid in the latest frame; `None` if it has just ended.
    pub sinusoid: Option<usize>,
    pub state: T,
}

impl<T> Partial<T> {
    fn predict(&self) -> [f32; 2] {
        self.past.map(|past| extrapolate(&past[HISTORY - self.age.min(HISTORY)..]))
    }

    fn extend(&mut self, index: usize, sinusoid: Sinusoid) {
        self.past
            .iter_mut()
            .zip([sinusoid.hz, sinusoid.amplitude.ln()])
            .for_each(|(past, value)| smooth::slide(past, [value].into_iter()));
        (self.age, self.sinusoid) = (self.age + 1, Some(index));
    }
}

/// The next value, by Burg's method on the steps between `values`.
fn extrapolate(values: &[f32]) -> f32 {
    let (count, last) = (values.len() - 1, values[values.len() - 1]);
    let mut forward = [0.0; HISTORY];
    forward.iter_mut().zip(values.windows(2)).for_each(|(step, pair)| *step = pair[1] - pair[0]);
    let (mut backward, mut step) = (forward, 0.0);
    for order in 1..=ORDER.min(count.saturating_sub(1)) {
        let pairs = (order..count).map(|index| (forward[index], backward[index - 1]));
        let (cross, energy) = pairs.fold((0.0, 1e-12), |(cross, energy), (ahead, behind)| {
            (cross + 2.0 * ahead * behind, energy + ahead * ahead + behind * behind)
        });
        let reflection = cross / energy;
        step += reflection * backward[count - 1];
        for index in (order..count).rev() {
            (forward[index], backward[index]) = (
                forward[index] - reflection * backward[index - 1],
                backward[index - 1] - reflection * forward[index],
            );
        }
    }
    last + step
}

/// Each partial carries a `T` for its user.
pub struct Tracker<T> {
    /// Those of the latest frame, and those that ended with it.
    pub partials: Vec<Partial<T>>,
    /// Costs, each with a partial and a sinusoid.
    pairs: Vec<(f32, usize, usize)>,
    is_taken: Vec<bool>,
}

impl<T> Tracker<T> {
    /// For frames of at most `capacity` sinusoids.
    pub fn new(capacity: usize) -> Self {
        Self {
            partials: Vec::with_capacity(2 * capacity),
            pairs: Vec::with_capacity(2 * capacity),
            is_taken: Vec::with_capacity(capacity),
        }
    }

    /// Takes the next frame's `sinusoids`, lowest first. `birth` makes the state of a new partial.
    pub fn advance(&mut self, sinusoids: &[Sinusoid], mut birth: impl FnMut() -> T) {
        self.partials.retain_mut(|partial| partial.sinusoid.take().is_some());
        self.pairs.clear();
        for (which, partial) in self.partials.iter().enumerate() {
            let [hz, log_amplitude] = partial.predict();
            let above = sinusoids.partition_point(|sinusoid| sinusoid.hz < hz);
            for (index, sinusoid) in
                sinusoids.iter().enumerate().take(above + 1).skip(above.saturating_sub(1))
            {
                let miss = (sinusoid.hz - hz).abs() / (REACH_HZ + REACH_RATIO * hz.abs());
                if miss < 1.0 {
                    self.pairs.push((
                        miss + AMPLITUDE_WEIGHT * (sinusoid.amplitude.ln() - log_amplitude).abs(),
                        which,
                        index,
                    ));
                }
            }
        }
        self.pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        self.is_taken.clear();
        self.is_taken.resize(sinusoids.len(), false);
        for &(_, which, index) in &self.pairs {
            if self.partials[which].sinusoid.is_none()
                && !std::mem::replace(&mut self.is_taken[index], true)
            {
                self.partials[which].extend(index, sinusoids[index]);
            }
        }
        for (index, &sinusoid) in
            sinusoids.iter().enumerate().filter(|&(index, _)| !self.is_taken[index])
        {
            let mut partial =
                Partial { past: [[0.0; HISTORY]; 2], age: 0, sinusoid: None, state: birth() };
            partial.extend(index, sinusoid);
            self.partials.push(partial);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_glides_that_cross_stay_themselves() {
        let (mut tracker, mut births) = (Tracker::new(2), 0..);
        for frame in 0..40u8 {
            let mut sinusoids = [900.0 + 10.0 * f32::from(frame), 1305.0 - 10.0 * f32::from(frame)]
                .map(|hz| Sinusoid { hz, amplitude: 1.0 });
            sinusoids.sort_by(|a, b| a.hz.total_cmp(&b.hz));
            tracker.advance(&sinusoids, || births.next());
        }
        // The one that began lower has ended higher.
        assert_eq!(
            tracker
                .partials
                .iter()
                .map(|partial| (partial.state, partial.sinusoid))
                .collect::<Vec<_>>(),
            [(Some(0), Some(1)), (Some(1), Some(0))]
        );
    }
}
