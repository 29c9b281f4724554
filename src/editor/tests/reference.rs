//! Hearing and matching a reference.

use std::f32::consts::TAU;
use std::path::Path;

use super::*;
use crate::dsp::simd;
use crate::parameters::MatchBy;

const BLOCK: usize = 441;

fn sine(hz: f32, gain: f32, frames: std::ops::Range<usize>) -> Vec<f32> {
    frames.map(|n| gain * (TAU * (hz * n as f32 / 44_100.0).fract()).sin()).collect()
}

/// A loud tone, at another rate than the engine's.
fn load_tone(rig: &mut Rig, path: &Path) {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: 22_050,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    sine(600.0, 0.8, 0..30_000).into_iter().for_each(|sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
    rig.click("Load…");
    rig.choose_path(path);
    rig.until(|rig| rig.parameters.store.saved().reference.is_some());
}

/// The track is a quiet tone at 200 Hz, and the sidechain a loud one at 300 Hz.
struct Session {
    engine: Pipeline,
    output: Vec<f32>,
}

impl Session {
    /// Gives the frequency and the peak of the last tenth of a second.
    fn play(&mut self, blocks: usize, is_offline: bool) -> (usize, f32) {
        for _ in 0..blocks {
            let frames = self.output.len()..self.output.len() + BLOCK;
            let (mut audio, mut side) =
                (sine(200.0, 0.05, frames.clone()), sine(300.0, 0.5, frames));
            let transport = Transport { position: Some(self.output.len() as i64), is_offline };
            self.engine.process(&mut [&mut audio], &[&mut side], transport, None);
            self.output.extend(audio);
            std::thread::sleep(Duration::from_millis(5));
        }
        let end = &self.output[self.output.len() - 4410..];
        let rises = end.windows(2).filter(|pair| pair[0] < 0.01 && pair[1] >= 0.01).count();
        (10 * rises, simd::peak(end))
    }
}

#[test]
fn the_reference_is_heard_at_the_tracks_loudness_with_no_click_and_never_in_a_bounce() {
    let (mut rig, folder) = (Rig::new(View::Reference), tempfile::tempdir().unwrap());
    assert!(rig.shows("Load a finished song"));
    load_tone(&mut rig, &folder.path().join("tone.wav"));
    let (mut session, shared) = (
        Session { engine: start(&rig.parameters), output: Vec::new() },
        rig.parameters.store.shared.clone(),
    );
    session.play(150, false);
    rig.until(|_| shared.snapshot().input.integrated.get(Measure::Lufs).is_some());
    for label in ["Listen to the sidechain", "Listen to the file"] {
        rig.click(label);
        std::thread::sleep(Duration::from_millis(200));
        let (hz, peak) = session.play(20, false);
        assert!(hz == 300 && (peak / 0.05 - 1.0).abs() < 0.1, "{label}: {hz} {peak}");
        assert!(rig.shows("Listening to the reference"));
    }
    assert!(shared.output_level.highest() < 0.051);
    rig.parameters.store.load(&rig.parameters.store.save());
    assert_eq!(session.play(20, false).0, 200);
    assert!(session.output.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.003));
    rig.click("Listen to the sidechain");
    assert_eq!([false, true].map(|is_offline| session.play(20, is_offline).0), [300, 200]);
    drop(rig);
    assert_eq!(session.play(20, false).0, 200);
}

#[test]
fn a_file_that_has_moved_is_named_and_the_first_match_of_it_goes_by_spectrum() {
    let (mut rig, folder) = (Rig::new(View::Reference), tempfile::tempdir().unwrap());
    load_tone(&mut rig, &folder.path().join("tone.wav"));
    drop(folder);
    let mut rig = rig.reopen();
    assert!(rig.shows("tone.wav has moved"));
    ["Listen to the file", "File"].into_iter().for_each(|label| rig.click(label));
    assert!(
        !rig.shows("Listening to") && rig.parameters.settings().unwrap().is_matching_spectrum()
    );
    ["Attributes", "Off", "File"].into_iter().for_each(|label| rig.click(label));
    assert_eq!(rig.parameters.match_by.value(), MatchBy::Attributes);
}
