//! Parts of the spectrum that the user protects or favours.

use std::ops::RangeInclusive;

pub type Zones = [Zone; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Zone {
    pub hz: f32,
    pub octaves: f32,
    /// From -1, which leaves it alone, to 1, which doubles what is done there.
    pub weight: f32,
}

impl Zone {
    pub const OCTAVES: RangeInclusive<f32> = 0.1..=6.0;
    pub const WEIGHTS: RangeInclusive<f32> = -1.0..=1.0;
    pub const IDLE: Zones = [Self::idle(250.0), Self::idle(2500.0), Self::idle(8000.0)];

    const fn idle(hz: f32) -> Self {
        Self { hz, octaves: 1.0, weight: 0.0 }
    }

    /// Its ends, each moved outward by the ratio `margin`.
    pub fn span_hz(&self, margin: f32) -> [f32; 2] {
        let ratio = margin * (self.octaves / 2.0).exp2();
        [self.hz / ratio, self.hz * ratio]
    }
}

/// The share of a change that a filter between these frequencies may make. A zone that protects
/// does so as far as the filter's skirts reach into it, which is by the ratio `skirt`.
pub fn share(zones: &Zones, [from_hz, to_hz]: [f32; 2], skirt: f32) -> f32 {
    let (mut protected, mut favoured) = (0f32, 0f32);
    for zone in zones {
        let [low, high] = zone.span_hz(if zone.weight < 0.0 { skirt } else { 1.0 });
        if from_hz < high && to_hz > low {
            let [both, own] = [to_hz.min(high) / from_hz.max(low), to_hz / from_hz].map(f32::log2);
            protected = protected.min(zone.weight);
            favoured = favoured
                .max(zone.weight * ((both + 1e-3) / (own.min(zone.octaves) + 1e-3)).min(1.0));
        }
    }
    (1.0 + protected) * (1.0 + favoured)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn protection_reaches_past_a_zone_and_beats_favour() {
        let zone = |hz, weight| Zone { hz, octaves: 2.0, weight };
        let zones = [zone(1000.0, -1.0), zone(3000.0, 1.0), zone(100.0, -0.5)];
        let shares = [100.0, 300.0, 2200.0, 3000.0, 9000.0].map(|hz| share(&zones, [hz; 2], 1.2));
        assert_eq!(shares, [0.5, 1.0, 0.0, 2.0, 1.0]);
    }
}
