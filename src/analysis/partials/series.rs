//! Whether a frame's sinusoids are one harmonic series.

use super::harmonics::{COUNT, Unpitched};
use super::pitch;
use super::sinusoids::Sinusoid;
use crate::dsp::stats;

/// More than the lowest note has in the audible range. It bounds the time that a search takes.
const MAX_NUMBER: usize = 1000;
/// A harmonic is sought this share of the fundamental each side of where it is expected.
const SEARCH_WIDTH: f32 = 0.3;
/// Shares of the strongest peak. A harmonic of the first steers the search for the next, and the
/// lowest of the second gives the fundamental.
const STEERING: f32 = 0.02;
const FIRM: f32 = 0.1;
/// A pitched frame has this share of its power in sinusoids that are near their harmonics.
/// It is less for a high note, whose few harmonics seldom catch power by chance.
const MIN_HARMONIC_SHARE: [(f32, f32); 2] = [(600.0, 0.75), (1400.0, 0.45)];
/// The strings of one note beat, and split a harmonic into peaks within this ratio.
const UNISON: f32 = 0.015;
/// A harmonic that is not firm is noise unless it is this many times the mean of the peaks around it.
const ABOVE_NOISE: f32 = 3.5;
/// Those peaks are within this share of the fundamental.
const NOISE_WIDTH: f32 = 0.7;

/// A weight on power that plays down the bass, which would otherwise make any mix a bass note.
pub fn audibility(hz: f32) -> f32 {
    const CORNER_HZ: f32 = 400.0;
    hz * hz / (hz * hz + CORNER_HZ * CORNER_HZ)
}

#[derive(Clone, Copy)]
pub struct Series {
    pub f0_hz: f32,
    /// The summed squares of the first harmonics that stand clear of the noise.
    pub tonal_power: f32,
}

/// `power` is that of the whole frame weighted by [`audibility`], on a scale where a sinusoid's
/// is its squared amplitude.
pub fn find(
    sinusoids: &[Sinusoid],
    power: f32,
    before_hz: Option<f32>,
) -> Result<Series, Unpitched> {
    let estimate = pitch::estimate_hz(sinusoids, before_hz).ok_or(Unpitched::Noisy)?;
    let strongest = stats::max(sinusoids.iter().map(|sinusoid| sinusoid.amplitude)).unwrap_or(0.0);
    let mut tonal_power = 0.0;
    let [(low_hz, low_share), (high_hz, high_share)] = MIN_HARMONIC_SHARE;
    let min_share = low_share
        + (high_share - low_share) * ((estimate - low_hz) / (high_hz - low_hz)).clamp(0.0, 1.0);
    let heard = |peaks: &[Sinusoid]| {
        peaks.iter().map(|peak| peak.amplitude.powi(2) * audibility(peak.hz)).sum::<f32>()
    };
    // Each harmonic sets where the next is expected, which follows a stiff string's stretch.
    let (mut spacing, mut harmonic_power, mut f0_hz, mut rest) = (estimate, 0.0, None, sinusoids);
    // The peaks about the latest harmonic. Like the harmonics, they only move up.
    let mut around = 0..0;
    for number in 1..=MAX_NUMBER {
        let (expected, width) = (spacing * number as f32, SEARCH_WIDTH * estimate);
        rest = &rest[rest.iter().take_while(|peak| peak.hz < expected - width).count()..];
        // Past the harmonics that are kept, the search only decides whether the frame is pitched.
        let lacking = min_share * power - harmonic_power;
        let is_decided = number % COUNT == 1
            && number > COUNT
            && (lacking < 0.0 && f0_hz.is_some() || heard(rest) < lacking);
        if rest.is_empty() || is_decided {
            break;
        }
        let near = rest.iter().take_while(|peak| peak.hz < expected + width);
        let Some(peak) = near.clone().max_by(|a, b| a.amplitude.total_cmp(&b.amplitude)) else {
            continue;
        };
        let is_unison =
            |other: &&Sinusoid| (other.hz - peak.hz).abs() < UNISON * peak.hz.min(2.0 * estimate);
        let reach = NOISE_WIDTH * estimate;
        let count_below = |hz: f32, from: usize| {
            from + sinusoids[from..].iter().take_while(|other| other.hz < hz).count()
        };
        around =
            count_below(peak.hz - reach, around.start)..count_below(peak.hz + reach, around.end);
        let noise = stats::mean(
            sinusoids[around.clone()]
                .iter()
                .filter(|other| !is_unison(other))
                .map(|other| other.amplitude),
        );
        let is_firm = peak.amplitude > FIRM * strongest;
        let is_tonal = is_firm || noise.is_none_or(|noise| peak.amplitude > ABOVE_NOISE * noise);
        let power: f32 = near
            .filter(|other| is_tonal && is_unison(other))
            .map(|string| string.amplitude.powi(2))
            .sum();
        harmonic_power +=
            power * audibility(peak.hz) * (1.0 - ((peak.hz - expected) / width).powi(2));
        if is_firm
            || (f0_hz.is_some()
                && peak.amplitude > STEERING * strongest
                && (peak.hz - expected).abs() < width / 2.0)
        {
            spacing = peak.hz / number as f32;
            f0_hz.get_or_insert(spacing);
        }
        if number <= COUNT {
            // Noise lies under a peak too, at about half the power of its own peaks.
            tonal_power += (power - 0.5 * noise.unwrap_or(0.0).powi(2)).max(0.0);
        }
        // A peak serves as one harmonic only.
        rest = &rest[rest.partition_point(|other| other.hz <= peak.hz)..];
    }
    if harmonic_power > min_share * power {
        return Ok(Series { f0_hz: f0_hz.unwrap_or(estimate), tonal_power });
    }
    let firm_count =
        sinusoids.iter().filter(|sinusoid| sinusoid.amplitude > FIRM * strongest).count();
    Err(if firm_count < 3 * COUNT { Unpitched::Polyphonic } else { Unpitched::Noisy })
}
