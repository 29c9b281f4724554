//! Descriptors against their closed forms.

use mohs::Measure::{self, *};
use mohs::{Group, Options, Reading};

use crate::signals::*;

fn read(audio: &[f32]) -> Reading {
    analyze(audio, RATE, 1, Options::default().measures(Measure::ALL.iter().copied())).integrated
}

#[track_caller]
fn assert_within_1_percent(reading: &Reading, expected: &[(Measure, f64)]) {
    for &(measure, expected) in expected {
        let value = reading.get(measure).map_or(f64::NAN, f64::from);
        assert!((value / expected - 1.0).abs() < 0.01, "{measure:?} is {value}, not {expected}");
    }
}

/// Centroid, spread, skewness, kurtosis, slope, decrease and roll-off of `(hz, amplitude)` lines.
fn shape(lines: &[(f64, f64)]) -> [f64; 7] {
    let sum = |term: &dyn Fn(f64, f64) -> f64| lines.iter().map(|&(f, a)| term(f, a)).sum::<f64>();
    let (total, count) = (sum(&|_, a| a), lines.len() as f64);
    let centroid = sum(&|f, a| f * a) / total;
    let moment = |order| sum(&|f, a| (f - centroid).powi(order) * a) / total;
    let slope = (count * sum(&|f, a| f * a) - sum(&|f, _| f) * total)
        / (count * sum(&|f, _| f * f) - sum(&|f, _| f).powi(2))
        / total;
    let decrease = (1..lines.len()).map(|h| (lines[h].1 - lines[0].1) / h as f64).sum::<f64>()
        / (total - lines[0].1);
    let rolloff = lines
        .iter()
        .find(|line| {
            sum(&|f, a| if f <= line.0 { a * a } else { 0.0 }) >= 0.95 * sum(&|_, a| a * a)
        })
        .unwrap()
        .0;
    [
        centroid,
        moment(2).sqrt(),
        moment(3) / moment(2).powf(1.5),
        moment(4) / moment(2).powi(2),
        slope,
        decrease,
        rolloff,
    ]
}

/// How many cents off each third key from A0 to C8 is read, under a vibrato of so many `cents`.
fn pitch_errors(cents: f64) -> Vec<Option<f64>> {
    let error = |key: u8| {
        let (f0, mut turns) = (27.5 * (f64::from(key) / 12.0).exp2(), 0.0);
        let note = signal(0.8, |time| {
            turns += f0 * (cents / 1200.0 * sine(5.5, time)).exp2() / RATE;
            let numbers = (1..=16).map(f64::from).filter(|number| number * f0 < 20_000.0);
            numbers.map(|number| 0.2 * sine(number, turns) / number).sum()
        });
        let reading = analyze(&note, RATE, 1, Options::default().measures([F0])).integrated;
        reading.get(F0).map(|hz| 1200.0 * (f64::from(hz) / f0).log2().abs())
    };
    (0..=87).step_by(3).map(error).collect()
}

#[test]
fn pitch_is_right_from_a0_to_c8_with_or_without_vibrato() {
    assert!(pitch_errors(0.0).iter().all(|error| error.is_some_and(|cents| cents < 3.0)));
    let errors = pitch_errors(100.0);
    // Up to A1, a frame holds too few periods of a wide vibrato to be sure of any.
    assert!(errors[5..].iter().all(Option::is_some), "{errors:?}");
    assert!(errors.iter().flatten().all(|&cents| cents < 63.0), "{errors:?}");
}

/// A frame is half a cycle of the vibrato long, so its pitch lies toward one end of the swing.
#[test]
#[should_panic = "an unmet goal"]
fn pitch_is_within_36_cents_under_any_vibrato() {
    let is_near = |error: &Option<f64>| error.is_some_and(|cents| cents < 36.0);
    assert!(pitch_errors(100.0).iter().all(is_near), "an unmet goal");
}

#[test]
fn stft_descriptors_of_tones_on_bins() {
    let (bin_hz, tones) = (RATE / 1024.0, [(20, 0.4), (60, 0.2), (200, 0.15)]);
    // A Hamming window puts a tone on three bins.
    let line = |bin: usize| {
        tones.iter().map(|&(at, a)| a * [0.54, 0.23].get(bin.abs_diff(at)).unwrap_or(&0.0)).sum()
    };
    let lines: Vec<(f64, f64)> = (0..513).map(|bin| (bin as f64 * bin_hz, line(bin))).collect();
    let reading = read(&signal(1.0, |t| {
        tones.iter().map(|&(bin, a)| a * sine(bin as f64 * bin_hz, t)).sum()
    }));
    let expected: Vec<_> = [Centroid, Spread, Skewness, Kurtosis, Slope, Decrease, Rolloff]
        .into_iter()
        .zip(shape(&lines))
        .collect();
    assert_within_1_percent(
        &reading,
        &[expected, vec![(Crest, 0.4 * 0.54 / (0.75 / 513.0))]].concat(),
    );
    assert!(reading.get(Flatness).unwrap() < 1e-3 && reading.get(Variation).unwrap() < 1e-6);
    assert!(reading.interquartile_range(Centroid).unwrap() < 1.0);
}

#[test]
fn white_noise_has_the_flatness_of_a_rayleigh_distribution() {
    assert_within_1_percent(&read(&noise(3.0)), &[(Flatness, 0.8455), (Centroid, RATE / 4.0)]);
}

#[test]
fn harmonic_descriptors_from_40_hz_to_2_khz() {
    for f0 in [40.0, 97.3, 440.0, 2000.0] {
        let partial = |h: f64| {
            (f0 * h * (1.0 + 4e-4 * (h - 1.0)), if h % 2.0 == 0.0 { 0.1 } else { 0.2 } / h)
        };
        let lines: Vec<_> = (1..=20)
            .map(|h| partial(f64::from(h)))
            .filter(|line| line.0 < RATE / 2.0 - 1000.0)
            .collect();
        let reading = read(&signal(1.0, |t| lines.iter().map(|&(hz, a)| a * sine(hz, t)).sum()));
        let a: Vec<f64> = lines.iter().map(|line| line.1).collect();
        let (total, energy) = (a.iter().sum::<f64>(), |first, step| {
            a.iter().skip(first).step_by(step).map(|a| a * a).sum::<f64>()
        });
        let miss: f64 =
            lines.iter().zip(1..).map(|((hz, a), h)| (hz - f0 * f64::from(h)) * a * a).sum();
        let mut expected = vec![
            (F0, f0),
            (Tristimulus1, a[0] / total),
            (Tristimulus2, a[1..4].iter().sum::<f64>() / total),
            (Tristimulus3, a[4..].iter().sum::<f64>() / total),
            (OddEven, energy(0, 2) / energy(1, 2)),
        ];
        if lines.len() == 20 && f0 > 50.0 {
            expected.push((Inharmonicity, 2.0 / f0 * miss / energy(0, 1)));
        }
        if lines.len() == 20 {
            expected.push((
                Deviation,
                a.windows(3).map(|a| (a[1] - a.iter().sum::<f64>() / 3.0).abs()).sum::<f64>()
                    / 20.0
                    / total,
            ));
            expected.extend(
                [
                    HarmonicCentroid,
                    HarmonicSpread,
                    HarmonicSkewness,
                    HarmonicKurtosis,
                    HarmonicSlope,
                    HarmonicDecrease,
                    HarmonicRolloff,
                ]
                .into_iter()
                .zip(shape(&lines)),
            );
        }
        assert_within_1_percent(&reading, &expected);
        assert!(reading.get(Noisiness).unwrap() < 0.01);
    }
}

#[test]
fn noisiness_is_the_share_of_added_noise_and_pitch_survives_a_missing_fundamental() {
    let tone = signal(20.0, |t| (2..6).map(|h| 0.25 * sine(220.0 * f64::from(h), t)).sum());
    let reading = read(
        &tone.iter().zip(noise(20.0)).map(|(tone, noise)| tone + 0.7 * noise).collect::<Vec<_>>(),
    );
    assert_within_1_percent(&reading, &[(F0, 220.0), (Noisiness, 0.0147 / (0.0147 + 0.125))]);
}

#[test]
fn noise_and_chords_have_no_harmonics_and_no_words() {
    let low_pass = |state: &mut f32, sample: f32| {
        *state = 0.99 * *state + 0.1 * sample;
        Some(*state)
    };
    let brown = noise(3.0).into_iter().scan(0.0, low_pass).collect();
    let chord = signal(1.0, |t| {
        [261.6, 329.6, 392.0]
            .iter()
            .flat_map(|hz| [1.0, 2.0, 3.0].map(|h| 0.1 / h * sine(hz * h, t)))
            .sum()
    });
    for audio in [noise(3.0), brown, chord] {
        let reading = read(&audio);
        assert_eq!(
            (reading.get(F0), reading.get(Warm), reading.leading_words()),
            (None, None, vec![])
        );
    }
}

#[test]
fn envelope_descriptors_of_a_ramp_and_an_exponential_decay() {
    let (attack, decay) = (0.2f64, 0.5f64);
    let reading = read(&signal(3.0, |t| {
        0.5 * sine(1000.0, t) * if t < attack { t / attack } else { ((attack - t) / decay).exp() }
    }));
    let tail = -decay * 0.15f64.ln();
    let area = attack * (1.0 - 0.15f64.powi(2)) / 2.0 + 0.85 * decay;
    let moment = attack * attack * (1.0 - 0.15f64.powi(3)) / 3.0
        + decay * (attack + decay - 0.15 * (attack + tail + decay));
    let duration = 0.6 * attack - decay * 0.4f64.ln();
    assert_within_1_percent(
        &reading,
        &[
            (LogAttackTime, attack.log10()),
            (AttackSlope, 1.0 / attack),
            (DecreaseSlope, -1.0 / decay),
            (TemporalCentroid, moment / area),
            (EffectiveDuration, duration),
        ],
    );
}

#[test]
fn tremolo_has_its_rate_and_depth() {
    let reading = read(&signal(3.0, |t| 0.3 * sine(700.0, t) * (1.0 + 0.3 * sine(6.3, t))));
    assert_within_1_percent(&reading, &[(ModulationFrequency, 6.3), (ModulationDepth, 0.3)]);
}

#[test]
fn track_roughness_peaks_for_tones_33_hz_apart() {
    let roughness = |apart: u8| {
        read(&signal(2.0, |t| 0.3 * (sine(700.0, t) + sine(700.0 + f64::from(apart), t))))
            .get(TrackRoughness)
            .unwrap()
    };
    let [unison, slow, roughest, fast, far] = [0, 16, 33, 42, 200].map(roughness);
    assert!(unison == 0.0 && slow < roughest && fast < roughest && far < 0.1 * roughest);
}

#[test]
fn track_measures_of_known_signals() {
    let reading = read(&signal(2.0, |t| 0.1 * sine(1000.0, t)));
    assert_within_1_percent(
        &reading,
        &[(TrackCentroid, 1000.0), (TrackLoudness, 80.0), (Correlogram, 3.0 / 16.0)],
    );
    assert_near(reading.get(TrackSharpness), 1.0, 0.05);
    assert_near(reading.get(TrackFlux), 0.0, 1e-4);
    let pair = read(&signal(2.0, |t| 0.1 * (sine(1000.0, t) + sine(3000.0, t))));
    assert_within_1_percent(
        &pair,
        &[(TrackCentroid, 2000.0), (TrackSpread, 1000.0), (TrackKurtosis, 1.0)],
    );
    assert!(read(&noise(1.0)).get(TrackFlux).unwrap() > 0.1);
}

#[test]
fn a_sine_has_one_dimension_and_two_unrelated_tones_have_two() {
    for hz in [100.0, 440.0, 441.0, 1234.5] {
        assert_near(read(&signal(1.0, |t| sine(hz, t))).get(FractalDimension), 1.0, 0.15);
        assert_near(
            read(&signal(1.0, |t| sine(hz, t) + sine(hz * std::f64::consts::E, t)))
                .get(FractalDimension),
            2.0,
            0.25,
        );
    }
    assert!(read(&noise(1.0)).get(FractalDimension).unwrap() > 10.0);
    assert_eq!(measure(&noise(1.0), FractalDimension), None, "it is costly, and was not asked for");
}

#[test]
fn a_1_khz_tone_has_its_standard_loudness() {
    let tone = spread(&signal(4.0, |t| 0.1 * sine(1000.0, t)), &[1.0, 1.0]);
    let reading = analyze(&tone, RATE, 2, Options::default().full_scale_db_spl(60.0)).integrated;
    assert_near(reading.get(Lufs), -20.0, 0.1);
    assert_near(reading.get(LoudnessSone), 1.0, 0.05);
}

#[test]
fn words_tell_a_low_mellow_tone_from_a_high_buzzing_one_and_lead_with_sound_models() {
    let tone = |f0: f64, fall: f64| {
        read(&signal(1.0, |t| {
            (1..20).map(f64::from).map(|h| 0.1 * sine(f0 * h, t) / h.powf(fall)).sum()
        }))
    };
    let (mellow, buzzing) = (tone(65.0, 2.5), tone(440.0, 0.3));
    assert!([Dark, Dull, Deep].iter().all(|&word| mellow.get(word) > buzzing.get(word)));
    assert!([Harsh, Thin, Shrill].iter().all(|&word| mellow.get(word) < buzzing.get(word)));
    assert!(Group::Words.measures().all(|word| mellow.get(word).is_some()));
    assert!(
        !buzzing.leading_words().is_empty()
            && buzzing.leading_words().iter().all(|word| word.caveat().is_none())
    );
    assert_eq!([Cold, Hollow, Warm].map(Measure::caveat), [Some("weak"), Some("incomplete"), None]);
}

fn generated(seconds: f64, sample: impl Fn(f64) -> f64) -> Vec<f32> {
    (0..(seconds * RATE) as usize).map(|n| sample(n as f64 / RATE) as f32).collect()
}

fn tone(hz: f64, time: f64) -> f64 {
    (std::f64::consts::TAU * hz * time).sin()
}

#[test]
fn a_decaying_tone_has_its_crossings_and_its_release() {
    let audio = generated(2.0, |time| tone(3000.0, time) * (-time / 0.2).exp());
    assert_within_1_percent(
        &read(&audio),
        &[(ZeroCrossingRate, 6000.0), (ReleaseTime, 0.2 * 10f64.ln())],
    );
    let usual = analyze(&audio, RATE, 1, Options::default()).integrated;
    assert!(usual.values().all(|(measure, _)| !measure.is_costly()));
}

#[test]
fn freeds_features_follow_a_tone_that_swells_by_a_steady_ratio() {
    // It lies on a bin, so its magnitudes sum to half the frame's length. It climbs three decades in 0.3 s.
    let hz = 24.0 * RATE / 512.0;
    let audio = generated(0.6, |time| tone(hz, time) * 10f64.powf(10.0 * (time - 0.3).min(0.0)));
    let measures = [FreedLevel, FreedLevelSlope, FreedCentroid, FreedCentroidTime, Lufs];
    let reading = analyze(&audio, RATE, 1, Options::default().measures(measures)).integrated;
    let middle = 5.5 * 384.0 / RATE;
    assert_within_1_percent(&reading, &[(FreedLevelSlope, 10.0), (FreedCentroidTime, middle)]);
    assert!((f64::from(reading.get(FreedCentroid).unwrap()) / hz - 1.0).abs() < 0.02);
    // The attack starts a tenth of the way up, and the next frame within 9 ms of that.
    let top = 256f64.log10() + (-24.0 - f64::from(reading.get(Lufs).unwrap())) / 20.0;
    let level = f64::from(reading.get(FreedLevel).unwrap()) - (top - 2.7 + 10.0 * middle);
    assert!((-0.03..0.12).contains(&level), "{level}");
}

#[test]
fn two_tones_are_two_gammatones_on_the_erb_scale() {
    let rate = |hz: f64| 21.4 * (1.0 + hz / 229.0).log10();
    let tones = [(1000.0, 1.0), (6000.0, 0.5)];
    let band = |band: u8| {
        let place = 1.5 + 0.5 * f64::from(band);
        let centre = 229.0 * (10f64.powf(place / 21.4) - 1.0);
        let offset = |hz: f64| (hz - centre) / (1.019 * 24.7 * (1.0 + centre / 229.0));
        (
            place,
            tones
                .iter()
                .map(|&(hz, level)| level * level * (1.0 + offset(hz).powi(2)).powi(-4))
                .sum::<f64>(),
        )
    };
    let bands: Vec<(f64, f64)> = (0..77).map(band).collect();
    let reading = read(&generated(1.0, |time| {
        tones.iter().map(|&(hz, level)| level * tone(hz, time) / 2.0).sum()
    }));
    let measures = [ErbCentroid, ErbSpread, ErbSkewness, ErbKurtosis, ErbSlope, ErbDecrease];
    assert_within_1_percent(&reading, &measures.into_iter().zip(shape(&bands)).collect::<Vec<_>>());
    assert_within_1_percent(&reading, &[(ErbCentroid, 0.8 * rate(1000.0) + 0.2 * rate(6000.0))]);
    let get = |measure| f64::from(reading.get(measure).unwrap());
    let crest = 77.0 * bands.iter().map(|band| band.1).fold(0.0, f64::max)
        / bands.iter().map(|band| band.1).sum::<f64>();
    assert!(
        (get(ErbCrest) / crest - 1.0).abs() < 0.05 && (get(ErbRolloff) - rate(6000.0)).abs() < 0.75
    );
    assert!(get(ErbFlatness) < 0.01 && get(ErbVariation) < 1e-4);
}
