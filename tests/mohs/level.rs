//! No request gets past the level stage.

use mohs::{Engine, Measure, Options, Reshaper, Settings, Timing};
use proptest::prelude::*;

use crate::signals::*;

const ROUTINGS: [(Engine, Timing); 5] = [
    (Engine::Partials, Timing::Steady),
    (Engine::Spectrum, Timing::Steady),
    (Engine::Spectrum, Timing::Follow),
    (Engine::Spectrum, Timing::PerHit),
    (Engine::Partials, Timing::Follow),
];

fn plucks(hz: f64, slope: f64) -> Vec<f32> {
    let pluck = signal(0.5, |time| {
        let partial = |n: f64| sine(hz * n, time) * (-(5.0 + n) * time).exp() / n.powf(slope);
        0.2 * (1..30).map(f64::from).map(partial).sum::<f64>() * (200.0 * (0.5 - time)).min(1.0)
    });
    pluck.repeat(8)
}

fn peak_db(audio: &[f32]) -> f32 {
    20.0 * audio.iter().fold(0.0, |peak, sample| sample.abs().max(peak)).log10()
}

fn lufs(audio: &[f32]) -> f32 {
    let options = Options::default().measures([Measure::Lufs]);
    analyze(audio, RATE, 1, options).integrated.get(Measure::Lufs).unwrap()
}

fn at_an_end(settings: Settings, (measure, is_high): (Measure, bool)) -> Settings {
    let (lowest, highest) = measure.range().into_inner();
    let set = settings.clone().set(measure, if is_high { highest } else { lowest });
    // Words can only be shifted.
    set.or_else(|_| settings.shift(measure, if is_high { 50.0 } else { -50.0 })).unwrap()
}

fn assert_level_holds(source: &[f32], settings: Settings) {
    let output = reshaped(source, settings);
    let (rise_db, settled) = (peak_db(&output) - peak_db(source), source.len() / 2);
    let change_lu = lufs(&output[settled..]) - lufs(&source[settled..]);
    assert!(rise_db <= 6.0 && change_lu.abs() <= 1.0, "{rise_db:+.1} dB, {change_lu:+.1} LU");
}

#[test]
fn peaks_and_loudness_hold_for_any_targets_at_their_extremes() {
    let sources = [drums()[110_250..154_350].repeat(4), plucks(98.0, 2.0), plucks(330.0, 1.0)];
    let targets: Vec<_> = Measure::ALL.iter().copied().filter(|one| one.is_target()).collect();
    let ends = prop::collection::vec((prop::sample::select(targets), any::<bool>()), 1..3);
    proptest!(crate::seeded(12), |(
        ends in ends, source in 0..sources.len(), routing in 0..ROUTINGS.len(), range_db in 1f32..12.0,
    )| {
        let (settings, (engine, timing)) = (Settings::default().range_db(range_db)?, ROUTINGS[routing]);
        let settings = ends.into_iter().fold(settings, at_an_end);
        assert_level_holds(&sources[source], settings.engine(engine).timing(timing));
    });
}

#[test]
fn the_ceiling_stays_when_the_settings_are_replaced() {
    let settings = Settings::default().ceiling_db(-6.0).unwrap();
    let (mut reshaper, mut audio) =
        (Reshaper::new(RATE, 1, settings).unwrap(), scaled(&noise(0.5), 3.0));
    reshaper.settings = Settings::default().shift(Measure::Brightness, 5.0).unwrap();
    reshaper.process(&mut audio);
    assert!((-9.0..=-6.0).contains(&peak_db(&audio)));
}
