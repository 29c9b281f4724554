//! Whole files that are easy to shape wrongly.

use tempfile::TempDir;

use mohs::Measure;

use crate::cli::mohs;
use crate::signals::*;

fn shaped(audio: &[f32], rate: u32, flags: &str) -> Vec<f32> {
    let folder = TempDir::new().unwrap();
    write_wav_at(&folder.path().join("in.wav"), audio, 1, rate);
    let run = mohs(&folder, &format!("shape in.wav -o out.wav {flags}"));
    assert!(run.succeeded, "{}", run.err);
    let reader = hound::WavReader::open(folder.path().join("out.wav")).unwrap();
    reader.into_samples().map(Result::unwrap).collect()
}

#[test]
fn a_late_entry_is_shaped_as_an_early_one() {
    let (drums, silence) = (drums()[..88_200].to_vec(), vec![0.0; 8 * 44_100]);
    let goal = measure(&drums, Measure::Brightness).unwrap().round() + 5.0;
    let output = shaped(&[silence, drums].concat(), 44_100, &format!("--set brightness={goal}"));
    assert_near(measure(&output, Measure::Brightness), goal, 1.0);
}

#[test]
fn the_ceiling_holds_to_the_last_sample() {
    let mut audio = scaled(&noise(0.5), 0.1);
    audio.extend(signal(0.004, |time| 1.2 * sine(11_025.0, time + 1.1e-5)));
    let output = [shaped(&audio, 44_100, "--ceiling=-1"), vec![0.0; 64]].concat();
    let between = |at: f64| -> f32 {
        let sinc = |x: f64| sine(0.5, x) / (std::f64::consts::PI * x);
        let near = at as usize - 32..at as usize + 32;
        near.map(|n| {
            output[n] * (sinc(at - n as f64) * (1.0 - ((at - n as f64) / 33.0).powi(2))) as f32
        })
        .sum()
    };
    let places = (4 * 22_000..4 * (audio.len() + 16)).map(|quarter| quarter as f64 / 4.0 + 0.01);
    let peak = places.fold(0.0, |peak, at| between(at).abs().max(peak));
    assert!((-2.0..-0.8).contains(&(20.0 * peak.log10())), "{peak}");
}

#[test]
fn ultrasound_is_not_raised_and_takes_no_loudness() {
    let drums = scaled(&mohs::demo::drum_pattern(96_000.0)[..192_000], 0.3);
    let whistle = |n: usize| sine(36_000.0, n as f64 / 96_000.0) as f32;
    let noisy: Vec<f32> =
        drums.iter().enumerate().map(|(n, sample)| sample + 0.05 * whistle(n)).collect();
    let [clean, noisy] =
        [drums, noisy].map(|audio| shaped(&audio, 96_000, "--shift hardness=8 --timing steady"));
    let extra: Vec<f32> = noisy.iter().zip(&clean).map(|(a, b)| a - b).collect();
    let whistle_db = 20.0 * 0.05f32.log10() - 3.0;
    assert!(level_db(&extra) < whistle_db + 0.5, "{}", level_db(&extra) - whistle_db);
}

#[test]
fn an_offset_takes_no_loudness() {
    let mut time = (0..).map(|n| n as f32 / 44_100.0);
    let hat: Vec<f32> = noise(0.3)
        .iter()
        .map(|sample| 0.1 * sample * (-30.0 * time.next().unwrap()).exp())
        .collect();
    let offset: Vec<f32> = hat.iter().map(|sample| sample + 0.05).collect();
    let [plain_db, offset_db] = [hat, offset].map(|audio| {
        let output = shaped(&audio, 44_100, "--shift depth=8");
        level_db(&output.windows(2).map(|pair| pair[1] - pair[0]).collect::<Vec<_>>())
    });
    assert_near(offset_db, plain_db, 1.0);
}

#[test]
fn the_side_is_shaped_and_the_mid_is_left() {
    let (side, folder) = (scaled(&drums()[..66_150], 0.4), TempDir::new().unwrap());
    let mid = signal(1.5, |time| 0.3 * sine(440.0, time));
    let stereo: Vec<f32> =
        mid.iter().zip(&side).flat_map(|(mid, side)| [mid + side, mid - side]).collect();
    write_wav(&folder.path().join("in.wav"), &stereo, 2);
    assert!(
        mohs(&folder, "shape in.wav -o out.wav --channels side --shift brightness=-5").succeeded
    );
    let reader = hound::WavReader::open(folder.path().join("out.wav")).unwrap();
    let output: Vec<f32> = reader.into_samples().map(Result::unwrap).collect();
    let part =
        |sign: f32| output.chunks(2).map(|two| 0.5 * (two[0] + sign * two[1])).collect::<Vec<_>>();
    assert!(part(1.0).iter().zip(&mid).all(|(after, before)| (after - before).abs() < 1e-6));
    let goal = measure(&side, Measure::Brightness).unwrap() - 5.0;
    assert_near(measure(&part(-1.0), Measure::Brightness), goal, 0.5);
}

#[test]
fn past_the_bounds_of_keep_air_the_command_stops_and_says_how_far_it_got() {
    let folder = TempDir::new().unwrap();
    write_wav(&folder.path().join("in.wav"), &drums()[..88_200], 1);
    let run = mohs(&folder, "shape in.wav -o out.wav --keep-air --shift hardness=-40");
    assert!(run.succeeded && run.out.contains("as far as Keep Air allows"), "{}", run.out);
}

#[test]
fn resonance_needs_no_target_and_is_not_dropped_when_a_target_is_met() {
    let tone = signal(2.0, |time| 0.03 * sine(3000.0, time));
    let audio: Vec<f32> = noise(2.0).iter().zip(&tone).map(|(a, b)| 0.3 * a + b).collect();
    let in_phase =
        |audio: &[f32]| audio.iter().zip(&tone).skip(44_100).map(|(a, b)| a * b).sum::<f32>();
    for flags in ["--resonance 100", "--resonance 100 --hold depth"] {
        assert!(in_phase(&shaped(&audio, 44_100, flags)) < 0.5 * in_phase(&audio), "{flags}");
    }
}

#[test]
fn a_bad_zone_is_refused_with_its_cause() {
    let folder = TempDir::new().unwrap();
    write_wav(&folder.path().join("in.wav"), &noise(0.1), 1);
    for (flags, cause) in [
        ("--zone 3000,1", "a frequency, a width and a weight"),
        ("--zone 3000,9,-100", "width cannot be 9"),
        ("--zone 3000,1,-150", "from -100 to 100"),
        (&"--zone 3k,1,-50 ".repeat(4), "at most three zones"),
    ] {
        let run = mohs(&folder, &format!("shape in.wav -o out.wav {}", flags.trim()));
        assert!(!run.succeeded && run.err.contains(cause), "{}", run.err);
    }
}
