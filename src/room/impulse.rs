//! EDT and RT of an impulse response, by backward integration (Schroeder 1965; ISO 3382-1).

use std::f64::consts::SQRT_2;
use std::ops::Range;

use crate::dsp::biquad::Biquad;
use crate::dsp::{simd, stats};

/// The response starts where it first comes within 20 dB of its peak.
const START_SHARE: f32 = 0.1;
const BLOCK_SECONDS: f64 = 0.02;
/// RT is read after a dip to one part in so many, as between early reflections and a delayed tail.
const GAP_RATIO: f32 = 10.0;
/// A decay is fitted down to this far above the noise, to find where the two meet.
const NOISE_MARGIN_DB: f32 = 10.0;
const ITERATIONS: usize = 4;
const FADED_NOISE_BLOCKS: usize = 15;
/// Levels in dB between which EDT is fitted, RT, and RT when there is too little range for that.
const EDT_RANGE_DB: (f32, f32) = (0.0, -10.0);
const RT_RANGES_DB: [(f32, f32); 2] = [(-5.0, -35.0), (-5.0, -25.0)];

#[derive(Clone, Copy, Debug, Default, serde::Serialize)]
pub struct Decay {
    pub edt_s: Option<f32>,
    pub rt_s: Option<f32>,
    /// How far the decay goes before it meets the noise.
    pub range_db: Option<f32>,
    /// Why there is no RT, or what was left out of the response.
    pub note: Option<&'static str>,
}

/// In the octave about `centre_hz`.
pub fn decay(response: &[f32], sample_rate: f64, centre_hz: f64) -> Decay {
    let peak = simd::peak(response);
    let end = response.iter().rposition(|&sample| sample != 0.0).map_or(0, |last| last + 1);
    let Some(start) = response[..end].iter().position(|sample| sample.abs() >= START_SHARE * peak)
    else {
        return Decay::default();
    };
    let mut filter = Biquad::butterworth_band_pass::<4>(
        centre_hz / SQRT_2 / sample_rate,
        centre_hz * SQRT_2 / sample_rate,
    );
    let filtered = response[..end].iter().map(|&sample| {
        filter
            .iter_mut()
            .fold(f64::from(sample / peak) + 1e-25, |signal, section| section.process(signal))
    });
    let energies: Vec<f32> = filtered.skip(start).map(|sample| (sample * sample) as f32).collect();

    let block = (BLOCK_SECONDS * sample_rate).ceil() as usize;
    let tail = find_gap(&energies, sample_rate, BLOCK_SECONDS, GAP_RATIO).map_or(0, |gap| gap.end);
    let edited_from = edited_from(&energies[tail..], block);
    let unedited = &energies[tail..][..edited_from.unwrap_or(energies.len() - tail)];
    let (end, beyond, floor) = meet_noise(unedited, block, edited_from.is_some());
    let end = tail + end;
    let mut remaining = f64::from(beyond);
    let mut curve = energies[..end].to_vec();
    for energy in curve.iter_mut().rev() {
        remaining = (remaining + f64::from(*energy - floor)).max(beyond.into());
        *energy = 10.0 * (remaining as f32).log10();
    }
    let (Some(&top), Some(&bottom)) = (curve.first(), curve.last()) else {
        return Decay::default();
    };
    let seconds = |start: usize, (from, to): (f32, f32)| {
        let top = *curve.get(start)?;
        let fitted = curve[start..]
            .iter()
            .enumerate()
            .filter(|(_, level)| (top + to..=top + from).contains(level));
        let slope = stats::slope(fitted.map(|(index, &level)| (index as f32, level, 1.0)));
        Some(-60.0 / slope / sample_rate as f32)
            .filter(|seconds| seconds.is_finite() && bottom - top < to - 2.0)
    };
    let rt_s = RT_RANGES_DB.into_iter().find_map(|range| seconds(tail, range));
    let note = match (rt_s, edited_from) {
        (Some(_), None) => None,
        (Some(_), Some(_)) => Some("its faded or gated end was left out"),
        (None, None) => Some("it ends or meets its noise before it has fallen by 27 dB"),
        (None, Some(_)) => Some("it is faded or gated before it has fallen by 27 dB"),
    };
    Decay { edt_s: seconds(0, EDT_RANGE_DB), rt_s, range_db: Some(top - bottom), note }
}

/// What follows the direct sound, if a pre-delay leaves silence between them. Left in, the direct sound
/// would ring across that in the octave filters, and the silence would count toward EDT.
pub fn after_pre_delay(response: &[f32], sample_rate: f64) -> Option<&[f32]> {
    /// Shorter and deeper than the gap in one octave. A real room has no such silence.
    const SILENCE_SECONDS: f64 = 0.01;
    const SILENCE_RATIO: f32 = 300.0;
    let peak = simd::peak(response);
    let response = &response[response.iter().position(|x| x.abs() >= START_SHARE * peak)?..];
    let energies: Vec<f32> = response.iter().map(|sample| (sample / peak).powi(2)).collect();
    let gap = find_gap(&energies, sample_rate, SILENCE_SECONDS, SILENCE_RATIO)?;
    Some(&response[gap.start..])
}

/// From the start of a pre-delay's gap to where the tail is loudest. The gap lasts at least `seconds`, and
/// what comes before and after it has `ratio` times its energy.
fn find_gap(energies: &[f32], sample_rate: f64, seconds: f64, ratio: f32) -> Option<Range<usize>> {
    /// The latest gap, and the longest from its start to the top of the tail.
    const LATEST_SECONDS: f64 = 0.3;
    /// A tail has at least this share of the top's energy, and stands as far over the noise as over the gap.
    const FAINTEST: f32 = 1e-5;
    // Half blocks overlap, so that a short gap is not missed.
    let block = (seconds * sample_rate).ceil() as usize;
    let (hop, hops) = (block.div_ceil(2), (2.0 * LATEST_SECONDS / seconds).round() as usize);
    let sums: Vec<f32> = energies.windows(block).step_by(hop).map(simd::sum).collect();
    let noise = stats::mean(sums[sums.len() * 9 / 10..].iter().copied())?;
    let least = (ratio * noise).max(FAINTEST * simd::max(&sums));
    (1..sums.len().min(hops)).find_map(|gap| {
        let (later, level) = (&sums[gap..sums.len().min(gap + hops)], ratio * sums[gap]);
        let is_gap = simd::max(&sums[..gap]) > level && simd::max(later) > level.max(least);
        is_gap.then(|| gap * hop..(gap + stats::first_max(later)) * hop)
    })
}

/// Where a fade or a gate sets in. A natural decay only ever slows, as it nears its noise. So this is
/// where the level leaves the line that it was on, downward and for good.
fn edited_from(energies: &[f32], block: usize) -> Option<usize> {
    /// In blocks, and in dB under the top: the start of a response has its own shape.
    const EARLIEST: usize = 6;
    const LEAST_FALL_DB: f32 = 12.0;
    /// Some real decays bend downward early on, so until it has fallen this far only a gate counts.
    const LATE_FALL_DB: f32 = 25.0;
    const GATE_DB: f32 = 12.0;
    const FADE_DB: f32 = 4.0;
    let levels: Vec<f32> = energies
        .chunks_exact(block)
        .map(|block| 10.0 * (simd::sum(block) + 1e-30).log10())
        .collect();
    let top = stats::first_max(&levels);
    // The first block may hold the direct sound, which is no part of the decay.
    let top_db = stats::max(levels.iter().skip(top + 1).copied())?;
    let departure = |now: usize| {
        let fitted = (top + now).div_ceil(2)..now;
        let level = stats::mean(levels[fitted.clone()].iter().copied())?;
        let slope =
            stats::slope(fitted.clone().map(|index| (index as f32, levels[index], 1.0))).min(0.0);
        let line =
            |index: usize| level + slope * (index as f32 - (fitted.start + now - 1) as f32 / 2.0);
        let scatter = stats::mean(fitted.clone().map(|index| (levels[index] - line(index)).abs()))?;
        let departure_db = if line(now) < top_db - LATE_FALL_DB { FADE_DB } else { GATE_DB };
        let ahead = now..levels.len().min(now + fitted.len());
        let is_under = |index: &usize| levels[*index] < line(*index) - departure_db - 2.0 * scatter;
        let under = ahead.clone().rev().take_while(is_under).count();
        let stays_down =
            levels[ahead.end..].iter().all(|&later| later < line(ahead.end) - departure_db);
        let is_on_line = |index: &usize| levels[*index] > line(*index) - 1.0 - scatter;
        let last_on_line = (now - 1..ahead.end - under).rev().find(is_on_line).unwrap_or(now - 1);
        (line(now) < top_db - LEAST_FALL_DB && under >= 2 && stays_down)
            .then_some(last_on_line * block)
    };
    (top + 2 * EARLIEST..levels.len()).find_map(departure)
}

/// Where the decay meets the noise, the energy that it would have had beyond (Lundeby et al. 1995),
/// and the noise's power, if it lasts long enough to be told from the end of the decay.
fn meet_noise(energies: &[f32], block: usize, was_cut: bool) -> (usize, f32, f32) {
    let powers: Vec<f32> =
        energies.chunks_exact(block).map(|block| simd::sum(block) / block.len() as f32).collect();
    let levels: Vec<f32> = powers.iter().map(|power| 10.0 * (power + 1e-30).log10()).collect();
    let (top, last_tenth) = (stats::first_max(&levels), powers.len() * 9 / 10);
    let (mut noise_from, mut met) = (last_tenth, (energies.len(), 0.0, 0.0));
    for _ in 0..ITERATIONS {
        // A slow fade is found late, so the noise is then taken from just after the decay.
        let noise_len = if was_cut { FADED_NOISE_BLOCKS } else { powers.len() };
        let Some(noise_db) = stats::mean(powers[noise_from..].iter().copied().take(noise_len))
            .map(|noise| 10.0 * (noise + 1e-30).log10())
        else {
            break;
        };
        let clear = top
            + levels[top..].iter().take_while(|&&level| level > noise_db + NOISE_MARGIN_DB).count();
        // The later half of the decay is what carries on under the noise.
        let fitted = ((top + clear) / 2).min(clear.saturating_sub(3)).max(top)..clear;
        let slope = stats::slope(fitted.clone().map(|index| (index as f32, levels[index], 1.0)));
        let Some(level) =
            stats::mean(levels[fitted.clone()].iter().copied()).filter(|_| slope < 0.0)
        else {
            break;
        };
        let centre = (fitted.start + fitted.end) as f32 / 2.0;
        let crossing = (centre + (noise_db - level) / slope).min(powers.len() as f32);
        let beyond = 10f32.powf((level + slope * (crossing - centre)) / 10.0) * block as f32 * 10.0
            / (-slope * std::f32::consts::LN_10);
        let floor = if crossing < if was_cut { 0.9 } else { 0.6 } * powers.len() as f32 {
            10f32.powf(noise_db / 10.0)
        } else {
            0.0
        };
        met = ((crossing * block as f32) as usize, beyond, floor);
        noise_from = ((crossing - NOISE_MARGIN_DB / slope) as usize).min(last_tenth);
    }
    met
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;

    #[test]
    fn an_exponential_decay_reads_its_own_time_whatever_the_noise_floor() {
        for noise in [0.0, 1e-4, 0.01] {
            let mut random = Random::new(3);
            let sample = |index: u32| {
                let time = index as f32 / 16_000.0;
                (std::f32::consts::TAU * 1000.0 * time).cos() * 10f32.powf(-3.0 * time / 1.2)
                    + noise * random.between(-3.0, 3.0)
            };
            let measured = decay(&(0..64_000).map(sample).collect::<Vec<_>>(), 16_000.0, 1000.0);
            assert!(
                [measured.edt_s, measured.rt_s]
                    .iter()
                    .all(|seconds| (seconds.unwrap() - 1.2).abs() < 0.05),
                "{measured:?}"
            );
        }
    }

    #[test]
    fn a_faint_tail_after_a_pre_delay_reads_its_own_time_or_none() {
        let read = |gain: f32| {
            let mut random = Random::new(5);
            let sample = |index: u16| {
                let late = f32::from(index) / 16_000.0 - 0.08;
                let tail = if late > 0.0 { gain * 10f32.powf(-3.0 * late / 1.8) } else { 0.0 };
                f32::from(index == 0) + tail * random.normal() + 1e-4 * random.normal()
            };
            decay(&(0..48_000).map(sample).collect::<Vec<_>>(), 16_000.0, 1000.0)
        };
        let is_right = |seconds: f32| (seconds / 1.8 - 1.0).abs() < 0.1;
        assert!(read(0.01).rt_s.is_some_and(is_right));
        for faint in [5e-4, 1e-3, 1.5e-3, 3e-3].map(read) {
            assert!(faint.rt_s.map_or(faint.note.is_some(), is_right), "{faint:?}");
        }
    }

    #[test]
    fn a_fade_a_gate_and_padding_change_nothing_or_are_named() {
        let read = |gain: &dyn Fn(f32) -> f32| {
            let mut random = Random::new(4);
            let sample = |time: f32| {
                gain(time) * (10f32.powf(-3.0 * time) * random.normal() + 0.005 * random.normal())
            };
            decay(
                &(0..64_000u16)
                    .map(|index| f32::from(index) / 16_000.0)
                    .map(sample)
                    .collect::<Vec<_>>(),
                16_000.0,
                1000.0,
            )
        };
        let plain = read(&|_| 1.0).rt_s.unwrap();
        let gate = |at: f32, floor: f32| move |time: f32| if time < at { 1.0 } else { floor };
        let fade = |from: f32, to: f32| move |time: f32| crate::dsp::smooth::ramp(time, to, from);
        let edits: [&dyn Fn(f32) -> f32; 5] =
            [&fade(1.5, 4.0), &fade(0.8, 1.6), &gate(2.0, 0.0), &gate(1.2, 0.01), &gate(0.6, 1e-3)];
        for (index, edit) in edits.into_iter().enumerate() {
            assert!(
                (read(edit).rt_s.unwrap() / plain - 1.0).abs() < 0.1,
                "{index}: {:?}",
                read(edit)
            );
        }
        let early = read(&gate(0.33, 1e-3));
        assert!(early.rt_s.is_none() && early.note.is_some(), "{early:?}");
    }
}
