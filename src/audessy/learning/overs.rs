//! Keeps overs out of what is learnt and calibrated, since those do not forget.

/// An over is above +6 dBFS, and 10 dB above all the sound before it.
const LEAST_PEAK: f32 = 2.0;
const LEAP: f32 = 3.0;
/// Sound that stays there for this long is the track itself.
const LONGEST_SECONDS: f32 = 1.5;
/// That allowance comes back at this rate.
const RECOVERY: f32 = 0.05;

#[derive(Default)]
pub struct Overs {
    usual_peak: f32,
    last_peak: f32,
    seconds: f32,
}

impl Overs {
    /// Whether a tick with this `peak` is to be left out. So is the next, which delays carry it into.
    pub fn reject(&mut self, peak: f32, seconds: f32) -> bool {
        let peak = peak.max(std::mem::replace(&mut self.last_peak, peak));
        let is_over = self.usual_peak > 0.0
            && peak > LEAST_PEAK.max(LEAP * self.usual_peak)
            && self.seconds < LONGEST_SECONDS;
        if is_over {
            self.seconds += seconds;
        } else {
            self.usual_peak = self.usual_peak.max(peak);
            self.seconds = (self.seconds - RECOVERY * seconds).max(0.0);
        }
        is_over
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_is_left_out_and_a_hot_track_is_not() {
        let rejected = |peaks: &[&[f32]]| {
            let mut overs = Overs::default();
            peaks.concat().into_iter().filter(|&peak| overs.reject(peak, 0.25)).count()
        };
        assert_eq!(rejected(&[&[0.5, 10.0, 0.5, 0.5, 10.0], &[0.5; 9]]), 4);
        assert_eq!([rejected(&[&[0.0], &[10.0; 50]]), rejected(&[&[0.5], &[10.0; 50]])], [0, 6]);
    }
}
