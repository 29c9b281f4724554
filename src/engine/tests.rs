use std::sync::atomic::Ordering;
use std::time::Duration;

use super::*;
use crate::analysis::Measure;
use crate::demo;

const RATE: f64 = 48_000.0;

pub fn run_fault(shared: &Shared) {
    let fault = shared::lock(&shared.fault).take();
    fault.inspect(|fault| fault());
}

fn start(offline: bool) -> (Engine, Arc<Shared>) {
    let shared = Arc::new(Shared::default());
    (
        Engine::start(Config { sample_rate: RATE, channels: 1, offline }, shared.clone(), None)
            .unwrap(),
        shared,
    )
}

fn play(engine: &mut Engine, audio: &[f32], from: Option<i64>) {
    for (index, block) in audio.to_vec().chunks_mut(480).enumerate() {
        engine.process(&mut [block], &[], from.map(|from| from + 480 * index as i64), None);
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
    let engine = Engine::start(config, shared.clone(), engine.stop()).unwrap();
    engine.stop();
    assert!(shared.snapshot().integrated.get(Measure::Hardness).is_some());
    assert_eq!(shared.health(), Health::Stopped);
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
    *shared::lock(&shared.fault) = Some(|| std::thread::sleep(Duration::from_millis(2500)));
    eventually(|| shared.health() == Health::Stalled);
    play(&mut engine, &(0..6).flat_map(|part| tone(part * 24_000, 0.1)).collect::<Vec<_>>(), None);
    eventually(|| shared.history().now() > 1.33);
    play(&mut engine, &[tone(17, 0.5), tone(24_017, 0.5)].concat(), None);
    eventually(|| shared.history().now() > 2.3);
    assert!(shared.snapshot().dropped_seconds > 1.5);
    assert_eq!((hit_count(&shared), shared.health()), (1, Health::Running));
}

#[test]
fn a_panic_in_the_worker_is_shown_and_metering_recovers() {
    let (mut engine, shared) = start(true);
    shared.is_watched.store(true, Ordering::Relaxed);
    *shared::lock(&shared.fault) = Some(|| panic!("a fault injected by the test"));
    eventually(|| shared.snapshot().failures == 1);
    play(&mut engine, &demo::drum_pattern(RATE), None);
    eventually(|| shared.snapshot().integrated.get(Measure::Hardness).is_some());
}
