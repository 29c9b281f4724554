//! Keeps a hit's loudness where its start misled the estimate, as when a cymbal swells.

use crate::dsp::smooth;

/// Energy is remembered for so long, so a drum's faint tail has no say.
const MEMORY_SECONDS: f32 = 0.12;
/// A smaller error is left, so that most hits keep one gain throughout.
const TOLERANCE_DB: f32 = 0.3;
const GLIDE_SECONDS: f32 = 0.02;

/// It starts afresh with each hit.
pub struct LevelTrim {
    /// Before shaping, and after it with the trim taken out again.
    energies: [f32; 2],
    gain_db: f32,
}

impl LevelTrim {
    /// It starts as if it had heard this `energy` unchanged, so that the faint sound before the
    /// attack cannot move it.
    pub fn new(energy: f32) -> Self {
        Self { energies: [energy; 2], gain_db: 0.0 }
    }

    /// Takes the energies of the last `seconds`, before and after, and gives the next gain in dB.
    pub fn next(&mut self, [dry, wet]: [f32; 2], seconds: f32) -> f32 {
        let latest = [dry, wet * 10f32.powf(-self.gain_db / 10.0)];
        smooth::approach_all(&mut self.energies, &latest, smooth::share(seconds, MEMORY_SECONDS));
        let error_db = 10.0 * ((self.energies[0] + 1e-20) / (self.energies[1] + 1e-20)).log10();
        let goal_db = error_db - error_db.clamp(-TOLERANCE_DB, TOLERANCE_DB);
        smooth::approach(&mut self.gain_db, goal_db, smooth::share(seconds, GLIDE_SECONDS));
        self.gain_db
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_error_is_left_and_a_large_one_is_taken_out() {
        for (error_db, expected_db) in [(0.2, 0.0), (4.0, TOLERANCE_DB - 4.0)] {
            let mut trim = LevelTrim::new(0.0);
            let next =
                |gain_db: f32, _| trim.next([1.0, 10f32.powf((error_db + gain_db) / 10.0)], 0.001);
            assert!(((0..300).fold(0.0, next) - expected_db).abs() < 0.01);
        }
    }
}
