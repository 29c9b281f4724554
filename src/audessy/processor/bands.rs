//! The equaliser's bands, and where Focus and the zones put their edges.

use std::array::from_fn;
use std::ops::Range;

use crate::audessy::zones::{self, Zones};
use crate::dsp::biquad::Biquad;
use crate::dsp::{shelf, stats};

pub const BANDS: usize = 12;
pub const EDGES: usize = BANDS - 1;
pub type PerBand = [f32; BANDS];

/// A shelf stands at each edge. They are closest where the ear tells most apart.
pub const EDGES_HZ: [f32; EDGES] =
    [35.0, 90.0, 190.0, 380.0, 700.0, 1200.0, 2000.0, 3300.0, 5500.0, 9000.0, 15_500.0];
/// With Keep Air this edge lies lower, so that its shelf has ended where the air begins.
const AIR_EDGE: (usize, f32) = (9, 7200.0);
/// A Focus that reaches either end leaves nothing out on that side.
pub const WHOLE_HZ: [f32; 2] = [20.0, 20_000.0];
/// Nobody hears what is higher.
pub const AUDIBLE_HZ: f32 = 22_000.0;
/// A shelf has all but ended half an octave from its edge, so edges keep that far inside the Focus.
const INSET: f32 = std::f32::consts::SQRT_2;
/// A step of 12 dB moves what lies this far from its edge by under 0.5 dB.
const SKIRT: f32 = 1.55;

#[derive(Clone, Debug, PartialEq)]
pub struct Bands {
    pub edges_hz: [f32; EDGES],
    /// The bands that lie in the Focus. The others all get one gain.
    pub in_focus: Range<usize>,
    /// Each band's share of a change: 0 outside the Focus, and else 1 unless a zone says otherwise.
    pub shares: PerBand,
}

impl Bands {
    /// The ends of the Focus may come in either order.
    pub fn new(focus_hz: [f32; 2], keeps_air: bool, zones: &Zones) -> Self {
        let (low, high) = (focus_hz[0].min(focus_hz[1]), focus_hz[0].max(focus_hz[1]));
        let inset = INSET.min((high / low).cbrt());
        let low = (low > WHOLE_HZ[0]).then_some(low * inset);
        let high = (high < WHOLE_HZ[1]).then_some(high / inset);
        let mut edges_hz = EDGES_HZ;
        if keeps_air {
            edges_hz[AIR_EDGE.0] = AIR_EDGE.1;
        }
        // The nearest edges move to the ends of what is protected, so that no more is left out than need be.
        let mut is_fixed: [bool; EDGES] = from_fn(|edge| keeps_air && edge == AIR_EDGE.0);
        for end_hz in
            zones.iter().filter(|zone| zone.weight < 0.0).flat_map(|zone| zone.span_hz(SKIRT))
        {
            let nearest = stats::first_max(&edges_hz.map(|hz| -(hz / end_hz).ln().abs()));
            if (WHOLE_HZ[0]..WHOLE_HZ[1]).contains(&end_hz)
                && !std::mem::replace(&mut is_fixed[nearest], true)
            {
                edges_hz[nearest] = end_hz;
            }
        }
        edges_hz = edges_hz.map(|hz| hz.max(low.unwrap_or(hz)));
        edges_hz = edges_hz.map(|hz| hz.min(high.unwrap_or(hz)));
        edges_hz[0] = low.unwrap_or(edges_hz[0]);
        edges_hz[EDGES - 1] = high.unwrap_or(edges_hz[EDGES - 1]);
        let first = low.map_or(0, |low| edges_hz.partition_point(|&hz| hz <= low));
        let end = high.map_or(BANDS, |high| edges_hz.partition_point(|&hz| hz < high) + 1);
        let mut bands = Self { edges_hz, in_focus: first..end.max(first), shares: [0.0; BANDS] };
        for band in bands.in_focus.clone() {
            bands.shares[band] = zones::share(zones, bands.span_hz(band), SKIRT);
        }
        bands
    }

    pub fn whole(keeps_air: bool) -> Self {
        Self::new(WHOLE_HZ, keeps_air, &zones::Zone::IDLE)
    }

    pub fn span_hz(&self, band: usize) -> [f32; 2] {
        let from_hz = band.checked_sub(1).map_or(1.0, |edge| self.edges_hz[edge]);
        [from_hz, self.edges_hz.get(band).copied().unwrap_or(AUDIBLE_HZ)]
    }

    pub fn has_zones(&self) -> bool {
        self.shares[self.in_focus.clone()].iter().any(|&share| share != 1.0)
    }
}

/// Whether a sample rate holds more than a sliver of the spectrum over [`AUDIBLE_HZ`].
pub fn has_ultrasound(sample_rate: f64) -> bool {
    sample_rate > 2.5 * f64::from(AUDIBLE_HZ)
}

/// The sections of a filter that takes out any ultrasound: an order-8 Butterworth low-pass.
pub fn audible(sample_rate: f64) -> impl Iterator<Item = Biquad> {
    const QS: [f64; 4] = [0.5098, 0.6013, 0.9, 2.5629];
    let qs = QS.into_iter().filter(move |_| has_ultrasound(sample_rate));
    qs.map(move |q| Biquad::low_pass(f64::from(WHOLE_HZ[1]) / sample_rate, q))
}

/// The band that holds `hz` when there is no Focus.
pub fn band_of(hz: f32) -> usize {
    EDGES_HZ.partition_point(|&edge| edge <= hz)
}

/// The edges as the shelves take them.
pub fn warped(edges_hz: &[f32; EDGES], sample_rate: f32) -> [f32; EDGES] {
    from_fn(|edge| shelf::warp(edges_hz[edge] / sample_rate))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_no_focus_every_band_is_in_use() {
        assert_eq!(
            Bands::whole(false),
            Bands { edges_hz: EDGES_HZ, in_focus: 0..BANDS, shares: [1.0; BANDS] }
        );
    }

    proptest::proptest! {
        #![proptest_config(crate::seeded(500))]
        #[test]
        fn edges_rise_and_stay_inside_the_focus(a in 3.01f32..9.9, b in 3.01f32..9.9, centres in proptest::array::uniform3(3f32..9.9)) {
            let zones = centres.map(|log| zones::Zone { hz: log.exp(), octaves: log / 4.0, weight: -1.0 });
            let bands = Bands::new([a.exp(), b.exp()], a < b, &zones);
            assert!(bands.edges_hz.is_sorted() && !bands.in_focus.is_empty());
            assert!(bands.edges_hz[0] > a.min(b).exp() && bands.edges_hz[EDGES - 1] < a.max(b).exp());
            assert!(bands.in_focus.start > 0 && bands.in_focus.end < BANDS);
        }
    }
}
