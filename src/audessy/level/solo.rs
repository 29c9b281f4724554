//! Plays only one zone's band, for as long as its node is held.

use crate::audessy::Zone;
use crate::dsp::biquad::Biquad;
use crate::dsp::smooth;

const FADE_SECONDS: f32 = 0.01;
/// In cycles per sample.
const HIGHEST_EDGE: f64 = 0.48;

pub struct Solo {
    sample_rate: f64,
    /// For each channel.
    filters: Vec<[Biquad; 2]>,
    zone: Option<Zone>,
    share: f32,
}

impl Solo {
    pub fn new(sample_rate: f64, channels: usize) -> Self {
        Self { sample_rate, filters: vec![[Biquad::WIRE; 2]; channels], zone: None, share: 0.0 }
    }

    pub fn reset(&mut self) {
        self.filters.fill([Biquad::WIRE; 2]);
        (self.zone, self.share) = (None, 0.0);
    }

    /// Takes interleaved frames.
    pub fn process(&mut self, audio: &mut [f32], zone: Option<Zone>) {
        if zone.is_none() && self.share == 0.0 {
            return;
        }
        if let Some(zone) = zone.filter(|&zone| self.zone.replace(zone) != Some(zone)) {
            let [low, high] = zone.span_hz(1.0).map(|hz| f64::from(hz) / self.sample_rate);
            let design = Biquad::butterworth_band_pass::<2>(
                low.min(0.9 * HIGHEST_EDGE),
                high.min(HIGHEST_EDGE),
            );
            for (section, new) in
                self.filters.iter_mut().flat_map(|filter| filter.iter_mut().zip(design))
            {
                (section.b, section.a) = (new.b, new.a);
            }
        }
        let glide = smooth::share(1.0 / self.sample_rate as f32, FADE_SECONDS);
        for frame in audio.chunks_exact_mut(self.filters.len()) {
            smooth::approach(&mut self.share, zone.is_some().into(), glide);
            for (sample, filter) in frame.iter_mut().zip(&mut self.filters) {
                let band =
                    filter.iter_mut().fold(f64::from(*sample), |signal, one| one.process(signal));
                *sample += self.share * (band as f32 - *sample);
            }
        }
        self.filters.as_flattened_mut().iter_mut().for_each(Biquad::flush);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd;

    #[test]
    fn it_plays_the_zone_alone_and_then_all_again() {
        let tone = |hz: f32| {
            (0..48_000u16)
                .map(move |n| (std::f32::consts::TAU * hz * (f32::from(n) / 48_000.0)).sin())
        };
        for (hz, expected) in [(2500.0, 1.0), (200.0, 0.0)] {
            let (mut solo, mut audio) = (Solo::new(48_000.0, 1), tone(hz).collect::<Vec<_>>());
            solo.process(&mut audio[..12_000], Some(Zone::IDLE[1]));
            solo.process(&mut audio[12_000..], None);
            assert!((simd::peak(&audio[8000..12_000]) - expected).abs() < 0.02);
            assert!(audio[40_000..].iter().copied().eq(tone(hz).skip(40_000)));
        }
    }
}
