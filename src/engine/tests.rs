use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::*;
use crate::analysis::Measure;
use crate::demo;

const RATE: f64 = 48_000.0;

fn start(offline: bool) -> (Pipeline, Arc<Shared>) {
    let shared = Arc::new(Shared::default());
    (
        Pipeline::start(Config { sample_rate: RATE, channels: 1, offline }, shared.clone(), None)
            .unwrap(),
        shared,
    )
}

fn play(engine: &mut Pipeline, audio: &[f32], from: Option<i64>) {
    for (index, block) in audio.to_vec().chunks_mut(480).enumerate() {
        let position = from.map(|from| from + 480 * index as i64);
        engine.process(
            &mut [block],
            &[],
            Transport { position, is_offline: engine.config.offline },
            None,
        );
    }
}

fn eventually(is_so: impl FnMut() -> bool) {
    let mut is_so = is_so;
    assert!((0..6).any(|_| ring::wait_until(&mut is_so)));
}

fn hit_count(shared: &Shared) -> usize {
    shared.history().hits(0.0..=1e6).count()
}

#[test]
fn metering_goes_on_with_no_editor_and_through_a_restart() {
    let (mut engine, shared) = start(true);
    play(&mut engine, &demo::drum_pattern(RATE), None);
    eventually(|| hit_count(&shared) == demo::HITS);
    let config = Config { sample_rate: RATE, channels: 1, offline: false };
    let engine = Pipeline::start(config, shared.clone(), engine.stop()).unwrap();
    engine.stop();
    assert!(shared.snapshot().input.integrated.get(Measure::Hardness).is_some());
    assert_eq!(shared.health(), Health::Stopped);
}

#[test]
fn surround_reads_as_the_same_file_does_shaped_or_not() {
    for (channels, settings) in [(3, None), (6, None), (6, Some(Settings::usual()))] {
        let own = |index: usize| {
            let mut sound = demo::drum_pattern(RATE);
            sound.rotate_right(90 * index);
            sound.iter().map(|sample| sample / (2 + index) as f32).collect()
        };
        let mut sounds: Vec<Vec<f32>> = (0..channels).map(own).collect();
        let (file, sample_format) =
            (tempfile::NamedTempFile::new().unwrap(), hound::SampleFormat::Float);
        let spec = hound::WavSpec {
            channels: channels as u16,
            sample_rate: RATE as u32,
            bits_per_sample: 32,
            sample_format,
        };
        let mut writer = hound::WavWriter::create(&file, spec).unwrap();
        for frame in 0..sounds[0].len() {
            sounds.iter().for_each(|sound| writer.write_sample(sound[frame]).unwrap());
        }
        writer.finalize().unwrap();
        let expected = crate::analyze_file(&file, crate::Options::default()).unwrap().integrated;

        let (config, shared) =
            (Config { sample_rate: RATE, channels, offline: true }, Arc::<Shared>::default());
        let mut engine = Pipeline::start(config, shared.clone(), None).unwrap();
        let mut audio: Vec<&mut [f32]> = sounds.iter_mut().map(|one| &mut one[..]).collect();
        let transport = Transport { position: None, is_offline: true };
        engine.process(&mut audio, &[], transport, settings.as_ref());
        eventually(|| shared.history().now() > 5.9);
        engine.stop();
        for measure in [Measure::Hardness, Measure::Depth, Measure::Brightness, Measure::Lufs] {
            let [own, files] = [&shared.snapshot().input.integrated, &expected]
                .map(|one| one.get(measure).unwrap());
            assert!((own - files).abs() < 0.1, "{channels} {measure:?}: {own} for {files}");
        }
    }
}

#[test]
fn replaying_a_section_overwrites_its_history() {
    let (mut engine, shared) = start(true);
    let pattern = demo::drum_pattern(RATE);
    play(&mut engine, &pattern, Some(48_000));
    eventually(|| hit_count(&shared) == demo::HITS);
    assert!(shared.history().hits(0.0..=0.99).next().is_none());
    play(&mut engine, &vec![0.0; pattern.len()], Some(48_000));
    eventually(|| hit_count(&shared) == 0);
}

#[test]
fn a_stalled_worker_is_seen_and_its_gap_is_counted_but_is_no_hit() {
    let (mut engine, shared) = start(false);
    let tone = |from: usize, level: f32| {
        (from..from + 24_000).map(|n| level * (n as f32 * 0.06).sin()).collect::<Vec<_>>()
    };
    *lock(&shared.fault) = Some(|| std::thread::sleep(Duration::from_millis(2500)));
    eventually(|| shared.health() == Health::Stalled);
    play(&mut engine, &(0..7).flat_map(|part| tone(part * 24_000, 0.1)).collect::<Vec<_>>(), None);
    eventually(|| shared.history().now() > 1.58);
    play(&mut engine, &[tone(17, 0.5), tone(24_017, 0.5)].concat(), None);
    eventually(|| shared.history().now() > 2.55);
    assert!(shared.snapshot().dropped_seconds > 1.5);
    assert_eq!((hit_count(&shared), shared.health()), (1, Health::Running));
}

#[test]
fn a_panic_in_the_worker_is_shown_and_metering_recovers() {
    let (mut engine, shared) = start(true);
    shared.watch(Some(Arc::new(|| ())));
    *lock(&shared.fault) = Some(|| panic!("a fault injected by the test"));
    eventually(|| shared.snapshot().failures == 1);
    play(&mut engine, &demo::drum_pattern(RATE), None);
    eventually(|| shared.snapshot().input.integrated.get(Measure::Hardness).is_some());
}

#[test]
fn a_panic_on_the_audio_thread_is_counted_and_shaping_starts_again() {
    let config = Config { sample_rate: RATE, channels: 2, offline: true };
    let (mut engine, settings) =
        (Pipeline::start(config, Arc::default(), None).unwrap(), Settings::default());
    // Channels of unequal length are a fault that no host makes.
    engine.process(&mut [&mut [0.5; 64], &mut []], &[], Transport::default(), Some(&settings));
    let (mut left, mut right) = ([0.25; 4096], [0.25; 4096]);
    engine.process(&mut [&mut left, &mut right], &[], Transport::default(), Some(&settings));
    assert_eq!(left.iter().position(|&sample| sample > 0.1), Some(engine.latency(Some(&settings))));
    assert_eq!(engine.shared.audio_failures.swap(0, Ordering::Relaxed), 1);
}

#[test]
fn playback_after_a_bounce_does_not_wait_for_a_stalled_worker() {
    let ((mut engine, shared), settings) = (start(true), Settings::default());
    let mut play = |is_offline: bool, frames: usize| {
        let transport = Transport { position: None, is_offline };
        engine.process(&mut [&mut vec![0.1; frames]], &[], transport, Some(&settings));
    };
    play(true, 24_000);
    static IS_STALLED: AtomicBool = AtomicBool::new(false);
    // It stalls until it is let go, or for as long as a bounce would wait for it.
    *lock(&shared.fault) = Some(|| {
        IS_STALLED.store(true, Ordering::SeqCst);
        ring::wait_until(|| !IS_STALLED.load(Ordering::SeqCst));
        IS_STALLED.store(false, Ordering::SeqCst);
    });
    eventually(|| IS_STALLED.load(Ordering::SeqCst));
    play(false, 96_000);
    assert!(IS_STALLED.swap(false, Ordering::SeqCst));
}

#[test]
fn a_bounce_is_the_same_after_many_short_ones() {
    let settings = Settings::default().shift(Measure::Hardness, -8.0).unwrap();
    let bounce = |engine: &mut Pipeline, frames: usize| {
        let mut audio = demo::drum_pattern(RATE)[..frames].to_vec();
        engine.reset();
        engine.process(
            &mut [&mut audio],
            &[],
            Transport { position: None, is_offline: true },
            Some(&settings),
        );
        audio
    };
    let (mut engine, _) = start(true);
    let first = bounce(&mut engine, 48_000);
    (0..60).for_each(|_| _ = bounce(&mut engine, 6000));
    assert!(bounce(&mut engine, 48_000) == first);
}

#[test]
fn reset_on_play_forgets_what_came_before_the_transport_started() {
    let (mut engine, shared) = start(true);
    shared.prefer(Preferences { resets_on_play: true, ..Preferences::default() });
    play(&mut engine, &demo::drum_pattern(RATE), None);
    eventually(|| hit_count(&shared) == demo::HITS);
    play(&mut engine, &demo::drum_pattern(RATE)[..48_000], Some(480_000));
    eventually(|| hit_count(&shared) == 2);
}

#[test]
fn a_restart_during_playback_is_not_taken_for_a_new_start() {
    let ((mut engine, shared), pattern) = (start(true), demo::drum_pattern(RATE));
    shared.prefer(Preferences { resets_on_play: true, ..Preferences::default() });
    play(&mut engine, &pattern, Some(0));
    eventually(|| shared.history().now() > 5.98);
    let mut engine = Pipeline::start(engine.config, shared.clone(), engine.stop()).unwrap();
    play(&mut engine, &pattern, Some(pattern.len() as i64));
    eventually(|| shared.history().now() > 11.98);
    assert_eq!(hit_count(&shared), 2 * demo::HITS);
}

#[test]
fn bypassed_the_output_reads_as_the_input_though_shaping_began_later_and_has_a_ceiling() {
    let ((mut engine, shared), pattern) = (start(true), demo::drum_pattern(RATE));
    let verse: Vec<f32> = (0..pattern.len()).map(|n| 0.3 * (n as f32 * 0.02).sin()).collect();
    shared.watch(Some(Arc::new(|| ())));
    play(&mut engine, &verse, Some(0));
    let mut settings = Settings::usual().ceiling_db(-1.0).unwrap();
    settings.is_bypassed = true;
    let transport = Transport { position: Some(verse.len() as i64), is_offline: true };
    engine.process(&mut [&mut pattern.clone()], &[], transport, Some(&settings));
    eventually(|| shared.history().now() > 11.98);
    engine.stop();
    let Snapshot { input, output: Some(output), .. } = shared.snapshot() else {
        panic!("no output")
    };
    assert_eq!(input.short_term, output.short_term);
    let [lufs_in, lufs_out] =
        [input, output].map(|side| side.integrated.get(Measure::Lufs).unwrap());
    assert!((lufs_in - lufs_out).abs() < 0.3, "{lufs_in} {lufs_out}");
}

fn latest(shared: &Shared) -> Vec<f32> {
    let reading = shared.history().moments(0.0..=1e6).next_back().unwrap().1.clone();
    [Measure::Hardness, Measure::Brightness, Measure::Depth, Measure::Warmth, Measure::Centroid]
        .map(|measure| reading.get(measure).unwrap())
        .into()
}

/// Plays the pattern `times` from `*position`, and gives the readings at a fixed place in it.
fn readings_after(
    engine: &mut Pipeline,
    shared: &Shared,
    position: &mut i64,
    times: usize,
) -> Vec<f32> {
    let pattern = demo::drum_pattern(RATE);
    for _ in 0..times {
        play(engine, &pattern, Some(*position));
        *position += pattern.len() as i64;
    }
    eventually(|| shared.history().now() > *position as f64 / RATE - 0.006);
    latest(shared)
}

fn assert_alike(readings: &[f32], expected: &[f32], share: f32) {
    assert!(
        readings.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < share),
        "{readings:?} {expected:?}"
    );
}

#[test]
fn wild_input_does_not_poison_later_readings() {
    let ((mut engine, shared), position) = (start(true), &mut 0);
    // Unwatched, the times of the readings would depend on whether another test lists the tracks.
    shared.watch(Some(Arc::new(|| ())));
    let before = readings_after(&mut engine, &shared, position, 2);
    for sample in [f32::NAN, f32::INFINITY, 1e-42, 1000.0, f32::MAX, 0.0] {
        play(&mut engine, &[sample, -sample].repeat(12_000), Some(*position));
        *position += 24_000;
    }
    assert_alike(&readings_after(&mut engine, &shared, position, 2), &before, 0.04);
    assert_eq!(shared.snapshot().failures, 0);
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "takes several minutes"]
fn eight_hours_bring_no_growth_and_no_drift() {
    use crate::dsp::{simd, stats};

    let ((mut engine, shared), position) = (start(true), &mut 0);
    let megabytes = || {
        std::fs::read_to_string("/proc/self/statm")
            .unwrap()
            .split(' ')
            .nth(1)
            .unwrap()
            .parse::<f64>()
            .unwrap()
            * 4096e-6
    };
    let hour = (3600.0 * RATE) as usize / demo::drum_pattern(RATE).len();
    // The loop is no whole number of frames, so its readings vary from pass to pass. An hour's mean
    // and extremes do not.
    let mut play_an_hour = || {
        let passes: Vec<_> =
            (0..hour).map(|_| readings_after(&mut engine, &shared, position, 1)).collect();
        let over_passes = |summary: fn(&[f32]) -> f32| -> Vec<f32> {
            let column = |measure| passes.iter().map(|pass| pass[measure]).collect::<Vec<f32>>();
            (0..passes[0].len()).map(|measure| summary(&column(measure))).collect()
        };
        let mean = |values: &[f32]| stats::mean(values.iter().copied()).unwrap();
        let summaries = [simd::min, mean, simd::max].map(over_passes);
        println!("{summaries:.2?}, {:.1} MB", megabytes());
        summaries
    };
    let ([least, mean, most], memory) = (play_an_hour(), megabytes());
    for _ in 1..8 {
        let later = play_an_hour();
        assert_alike(&later[0], &least, 0.01);
        assert_alike(&later[1], &mean, 0.001);
        assert_alike(&later[2], &most, 0.01);
        assert!(megabytes() < memory + 2.0);
    }
}
