//! The calls that a program makes to shape sound, and to read its settings and results.

use std::fs;

use mohs::{AudioFile, Channels, Engine, Goal, Measure, Options, Reshaper, Settings, Timing};
use tempfile::TempDir;

use crate::signals::*;

const WAYS: [(Engine, Timing); 4] = [
    (Engine::Spectrum, Timing::Follow),
    (Engine::Spectrum, Timing::Steady),
    (Engine::Spectrum, Timing::PerHit),
    (Engine::Partials, Timing::Follow),
];

fn darker() -> Settings {
    Settings::default().shift(Measure::Brightness, -6.0).unwrap()
}

fn processed(reshaper: &mut Reshaper, audio: &[f32]) -> Vec<f32> {
    let mut output = audio.to_vec();
    reshaper.process(&mut output);
    output
}

#[test]
fn a_reset_reshaper_is_as_new_and_planar_is_as_interleaved() {
    let [left, right] = [drums()[..44_100].to_vec(), signal(1.0, |time| 0.1 * sine(220.0, time))];
    let interleave = |[left, right]: [&[f32]; 2]| -> Vec<f32> {
        left.iter().zip(right).flat_map(|(&left, &right)| [left, right]).collect()
    };
    for (engine, timing) in WAYS {
        let mut reshaper = Reshaper::new(RATE, 2, darker().engine(engine).timing(timing)).unwrap();
        let first = processed(&mut reshaper, &interleave([&left, &right]));
        reshaper.reset();
        let (mut left, mut right) = (left.clone(), right.clone());
        for (left, right) in left.chunks_mut(333).zip(right.chunks_mut(333)) {
            reshaper.process_planar(&mut [left, right]);
        }
        assert!(
            level_db(&first) > -40.0 && first == interleave([&left, &right]),
            "{engine:?} {timing:?}"
        );
    }
}

#[test]
fn the_latency_is_that_of_the_output() {
    let audio = noise(0.4);
    for (engine, timing) in WAYS {
        let plain = Settings::default().engine(engine).timing(timing);
        for settings in [plain.clone(), plain.ceiling_db(0.0).unwrap()] {
            let output = reshaped(&audio, settings);
            let worst =
                output.iter().zip(&audio).fold(0.0, |worst, (a, b)| (a - b).abs().max(worst));
            assert!(worst < 1e-4, "{engine:?} {timing:?}: {worst}");
        }
    }
}

#[cfg(feature = "cli")]
#[test]
fn a_sound_and_a_file_are_shaped_as_the_command_shapes_them() {
    let (folder, audio) = (TempDir::new().unwrap(), spread(&drums()[..4410], &[0.5, 0.3]));
    let path = |name: &str| folder.path().join(name);
    write_wav(&path("in.wav"), &audio, 2);
    for (flags, settings) in [
        ("--shift brightness=-6", darker()),
        ("--shift brightness=-6 --timing follow", darker().timing(Timing::Follow)),
        ("--shift centroid=20", Settings::default().shift(Measure::Centroid, 20.0).unwrap()),
    ] {
        assert!(crate::cli::mohs(&folder, &format!("shape in.wav -o a.wav {flags}")).succeeded);
        let reader = hound::WavReader::open(path("a.wav")).unwrap();
        let expected: Vec<f32> = reader.into_samples().map(Result::unwrap).collect();
        let (output, report) = mohs::shape(&audio, RATE, 2, &settings).unwrap();
        assert!(output == expected && output != audio, "{flags}");
        assert_eq!(
            mohs::shape_file(path("in.wav"), path("b.wav"), &settings).unwrap().rows,
            report.rows
        );
        assert!(fs::read(path("a.wav")).unwrap() == fs::read(path("b.wav")).unwrap(), "{flags}");
    }
}

#[test]
fn an_input_is_never_overwritten_and_bad_input_is_an_error() {
    let folder = TempDir::new().unwrap();
    let path = |name: &str| folder.path().join(name);
    write_wav(&path("in.wav"), &noise(0.1), 1);
    fs::hard_link(path("in.wav"), path("link.wav")).unwrap();
    let before = fs::read(path("in.wav")).unwrap();
    for output in ["in.wav", "./in.wav", "link.wav"] {
        let error = mohs::shape_file(path("in.wav"), path(output), &darker()).unwrap_err();
        assert!(error.to_string().contains("never overwritten"), "{error}");
    }
    for (input, output) in [("in.wav", "a.mp3"), ("in.wav", "no/a.wav"), ("none.wav", "a.wav")] {
        assert!(mohs::shape_file(path(input), path(output), &darker()).is_err());
    }
    assert!(
        fs::read(path("in.wav")).unwrap() == before
            && folder.path().read_dir().unwrap().count() == 2
    );
    for (len, rate, channels) in [(0, RATE, 1), (1, RATE, 2), (9, RATE, 0), (9, f64::NAN, 1)] {
        assert!(mohs::shape(&vec![0.1; len], rate, channels, &darker()).is_err());
    }
}

#[test]
fn a_reading_lists_and_serialises_the_values_that_it_has() {
    let options = Options::default().measures([Measure::Hardness, Measure::Centroid]);
    let reading = analyze(&drums()[..22_050], RATE, 1, options.clone()).integrated;
    let json = serde_json::to_value(&reading).unwrap();
    for &measure in Measure::ALL {
        let listed = reading.values().find(|value| value.0 == measure).map(|value| value.1);
        let saved = json.get(measure.id()).map(|value| value.as_f64().unwrap() as f32);
        assert_eq!([listed, saved], [reading.get(measure); 2], "{measure:?}");
    }
    assert!(json["hardness"].is_f64() && json["centroid_iqr"].is_f64());
    let silence = analyze(&[0.0; 9999], RATE, 1, options).integrated;
    assert_eq!(serde_json::to_string(&silence).unwrap(), "{}");
}

#[test]
fn settings_give_back_what_they_were_given() -> Result<(), mohs::SettingsError> {
    let settings = darker().set(Measure::Hardness, 60.0)?.hold(Measure::Depth)?;
    let expected = [
        (Measure::Hardness, Goal::Set(60.0)),
        (Measure::Brightness, Goal::Shift(-6.0)),
        (Measure::Depth, Goal::Hold),
    ];
    assert_eq!(settings.goals().collect::<Vec<_>>(), expected);
    let settings = settings.timing(Timing::PerHit).channels(Channels::Mid).match_loudness(false);
    let settings =
        settings.range_db(9.0)?.focus_hz(200.0, 5000.0)?.ceiling_db(-1.0)?.amount(0.5)?;
    assert_eq!((settings.get_timing(), settings.get_channels()), (Timing::PerHit, Channels::Mid));
    assert_eq!((settings.get_range_db(), settings.get_amount()), (9.0, 0.5));
    assert_eq!((settings.get_focus_hz(), settings.get_ceiling_db()), ([200.0, 5000.0], Some(-1.0)));
    assert!(!settings.get_match_loudness() && settings.get_engine() == Engine::Spectrum);
    Ok(())
}

#[test]
fn a_file_warns_of_audio_past_its_stated_end() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a.wav");
    let warnings = || {
        let mut file = AudioFile::open(&path).unwrap();
        while file.next_block().unwrap().is_some() {}
        assert_eq!(
            mohs::analyze_file(&path, Options::default()).unwrap().warnings(),
            file.warnings()
        );
        file.warnings().concat()
    };
    write_wav(&path, &noise(0.2), 1);
    assert_eq!(warnings(), "");
    let more = noise(1.0).into_iter().flat_map(f32::to_le_bytes);
    fs::write(&path, fs::read(&path).unwrap().into_iter().chain(more).collect::<Vec<_>>()).unwrap();
    assert!(warnings().contains("were not read"));
}
