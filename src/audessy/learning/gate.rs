//! Keeps silence, hiss and clicks out of what is learnt. Each cell is judged by itself, so that it
//! is judged alike on every play.

use crate::dsp::fft::{self, Fft};
use crate::dsp::{simd, stats, window};

const BLOCK_SECONDS: f64 = 0.05;
/// A mean square over -50 dBFS is sound. One over -80 dBFS is if it moves by 6 dB or has a
/// pitch, as hiss does not.
const SURE_POWER: f32 = 1e-5;
const FAINT_POWER: f32 = 1e-8;
const MOVING_RATIO: f32 = 4.0;
/// Over stretches of so many bins, the geometric mean of noise's powers is 0.56 of their mean.
const STRETCH_BINS: usize = 32;
const PITCHED_FLATNESS: f32 = 0.3;
/// A click stands 18 dB over all that is further than this from its peak. No drum dies so soon.
const CLICK_SECONDS: f64 = 0.008;
const CLICK_RATIO: f32 = 8.0;

/// `cell` is interleaved.
pub fn is_sound(cell: &[f32], sample_rate: f64, channels: usize) -> bool {
    // The step from digital silence into hiss is no movement.
    let start = cell.iter().position(|&sample| sample != 0.0).unwrap_or(0);
    let end = cell.iter().rposition(|&sample| sample != 0.0).unwrap_or(start);
    let len = ((BLOCK_SECONDS * sample_rate) as usize).max(2) * channels;
    let variance = |block: &[f32]| {
        let offset = simd::sum(block) / block.len() as f32;
        simd::sum_pairs(block, block, |sample, _| (sample - offset).powi(2)) / len as f32
    };
    let loudest = stats::max(cell[start..end].chunks(len).map(variance)).unwrap_or(0.0);
    // Slopes play down rumble, whose level moves by chance.
    let slope = |block: &[f32]| {
        simd::sum_pairs(&block[channels..], &block[..len - channels], |a, b| (a - b).powi(2))
    };
    let slopes: Vec<f32> = cell[start..end].chunks_exact(len).map(slope).collect();
    let is_moving = slopes.len() > 1 && simd::max(&slopes) > MOVING_RATIO * simd::min(&slopes);
    loudest > SURE_POWER
        || loudest > FAINT_POWER && (is_moving || is_pitched(&cell[start..end], channels))
}

/// Judged on the slopes of the frames' sums, so that hum and rumble under hiss do not count.
fn is_pitched(audio: &[f32], channels: usize) -> bool {
    let sums: Vec<f32> = audio.chunks_exact(channels).map(simd::sum).collect();
    let slopes: Vec<f32> = sums.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let size = fft::fast_size(slopes.len().max(2 * STRETCH_BINS));
    let mut magnitudes = vec![0.0; size / 2];
    Fft::new(size).magnitudes_of(&slopes, &window::hann(slopes.len()), &mut magnitudes);
    stats::local_flatness(&magnitudes, STRETCH_BINS) < PITCHED_FLATNESS
}

pub fn mute_click(cell: &mut [f32], sample_rate: f64, channels: usize) {
    let (peak, reach) = (simd::peak(cell), (CLICK_SECONDS * sample_rate) as usize * channels);
    let place = cell.iter().position(|sample| sample.abs() == peak).unwrap_or(0);
    let click = place.saturating_sub(reach)..cell.len().min(place + reach + 1);
    let around = simd::peak(&cell[..click.start]).max(simd::peak(&cell[click.end..]));
    if peak > CLICK_RATIO * around {
        // A hole would be an onset too, so its samples take the value of those before them.
        for index in click {
            if cell[index].abs() > around {
                cell[index] = index.checked_sub(channels).map_or(0.0, |before| cell[before]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    const RATE: f64 = 44_100.0;

    #[test]
    fn hiss_is_no_sound_wherever_it_starts_and_a_click_in_it_is_none_either() {
        let mut random = Random::new(1);
        for start in (0..11_000).step_by(499) {
            let hiss = |n| if n < start { 0.0 } else { 1e-3 * random.normal() };
            let mut cell: Vec<f32> = (0..11_025).map(hiss).collect();
            assert!(!is_sound(&cell, RATE, 1));
            cell[start + 20] = 1.0;
            mute_click(&mut cell, RATE, 1);
            assert!(!is_sound(&cell, RATE, 1));
        }
    }

    #[test]
    fn a_quiet_held_note_is_sound() {
        let note: Vec<f32> = (0..11_025).map(|n| 2e-3 * (n as f32 * 0.005).fract()).collect();
        assert!(is_sound(&note, RATE, 1));
    }

    #[test]
    fn a_quiet_drum_is_sound_and_no_click() {
        for hit in crate::demo::drum_pattern(RATE).chunks(22_050) {
            let quiet: Vec<f32> = hit[..11_025].iter().map(|sample| 0.01 * sample).collect();
            let mut cell = quiet.clone();
            mute_click(&mut cell, RATE, 1);
            assert!(cell == quiet && is_sound(&cell, RATE, 1));
        }
    }
}
