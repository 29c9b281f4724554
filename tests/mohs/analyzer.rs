use mohs::Measure::Hardness;
use mohs::{Analyzer, FormatError, Options, Reading};
use proptest::prelude::*;

use crate::signals::*;

fn everything() -> Options {
    Options::default().timeline(true).hits(true)
}

#[test]
fn hits_come_at_their_onsets_within_300_ms_and_get_harder() {
    for rate in [8_000.0, 44_100.0, 48_000.0, 384_000.0] {
        let mut analyzer = Analyzer::new(rate, 1, Options::default().hits(true)).unwrap();
        let mut hardness = Vec::new();
        for (index, block) in mohs::demo::drum_pattern(rate).chunks(rate as usize / 200).enumerate()
        {
            analyzer.push(block);
            for hit in analyzer.take_hits() {
                let onset = hardness.len() as f64 * 0.5;
                assert!((hit.time - onset).abs() < 0.005, "a hit at {} s, at {rate} Hz", hit.time);
                assert!(
                    (index + 1) as f64 / 200.0 - onset <= 0.25,
                    "hit {onset} came in block {index} at {rate} Hz"
                );
                hardness.push(hit.reading.get(Hardness).unwrap());
            }
        }
        assert_eq!(hardness.len(), mohs::demo::HITS);
        assert!(hardness.windows(5).all(|run| run[4] > run[0]), "{hardness:?}");
    }
}

#[test]
fn steady_sound_is_one_hit() {
    for audio in [noise(3.0), signal(3.0, |t| sine(55.0, t))] {
        assert_eq!(analyze(&audio, RATE, 1, everything()).hits.len(), 1);
    }
}

#[test]
fn silence_and_dc_have_no_reading() {
    for audio in
        [vec![], vec![0.0; 100], vec![0.0; 100_000], vec![0.4; 100_000], vec![1e-40; 100_000]]
    {
        let summary = analyze(&audio, RATE, 1, everything());
        assert_eq!(summary.integrated.get(Hardness), None);
        assert!(summary.timeline.iter().all(|moment| moment.reading.get(Hardness).is_none()));
    }
}

#[test]
fn the_short_term_reading_ends_with_the_sound_and_the_integrated_one_stays() {
    let mut analyzer = Analyzer::new(RATE, 1, Options::default()).unwrap();
    analyzer.push(&[drums(), vec![0.0; 140_000]].concat());
    let before = analyzer.integrated();
    assert_eq!(analyzer.short_term(), Reading::default());
    analyzer.push(&vec![0.0; 60 * 44_100]);
    assert_eq!(analyzer.integrated(), before);
    assert_near(before.get(Hardness), measure(&drums(), Hardness).unwrap(), 0.3);
}

#[test]
fn a_click_is_hard_and_a_pure_tone_is_soft() {
    assert!(measure(&noise(0.005), Hardness).unwrap() > 65.0);
    assert!(measure(&[0.8], Hardness).is_some());
    assert!(
        (0.0..40.0).contains(&measure(&signal(2.0, |t| 0.5 * sine(440.0, t)), Hardness).unwrap())
    );
}

#[test]
fn an_attack_in_the_first_sample_reads_as_it_does_after_silence() {
    let burst: Vec<f32> =
        noise(0.5).iter().zip(0..).map(|(sample, n)| sample * (n as f32 * -3e-4).exp()).collect();
    assert_near(
        measure(&burst, Hardness),
        measure(&[vec![0.0; 8192], burst.clone()].concat(), Hardness).unwrap(),
        2.0,
    );
}

#[test]
fn channels_sum_unless_they_cancel() {
    let mono = measure(&drums(), Hardness).unwrap();
    for (gains, cancels) in
        [(&[1.0, -1.0][..], true), (&[0.0, 1.0], false), (&[0.0, 0.0, 0.0, 0.5, 0.2, 0.2], false)]
    {
        let summary = analyze(&spread(&drums(), gains), RATE, gains.len(), Options::default());
        assert_near(summary.integrated.get(Hardness), mono, 0.1);
        assert_eq!(summary.channels_cancel, cancels);
    }
}

#[test]
fn non_finite_samples_are_counted_and_do_not_poison_the_reading() {
    let mut audio = drums();
    (audio[20_000], audio[42_000], audio[64_000]) = (f32::NAN, f32::INFINITY, f32::NEG_INFINITY);
    let summary = analyze(&audio, RATE, 1, Options::default());
    assert_eq!(summary.non_finite_samples, 3);
    assert_near(summary.integrated.get(Hardness), measure(&drums(), Hardness).unwrap(), 0.5);
}

#[test]
fn a_long_loop_reads_as_a_short_one() {
    assert_near(
        measure(&drums().repeat(12), Hardness),
        measure(&drums().repeat(4), Hardness).unwrap(),
        1.0,
    );
}

#[test]
fn an_impossible_format_names_the_bad_value() {
    assert_eq!(Analyzer::new(0.0, 1, Options::default()).err(), Some(FormatError::SampleRate(0.0)));
    assert_eq!(Analyzer::new(RATE, 0, Options::default()).err(), Some(FormatError::Channels(0)));
}

proptest! {
    #![proptest_config(crate::seeded(8))]

    #[test]
    fn nothing_depends_on_block_size(block in 1usize..5000, rate in prop::sample::select(vec![22_050.0, 44_100.0, 48_000.0])) {
        let audio = spread(&drums()[..70_000], &[1.0, 0.5]);
        let mut analyzer = Analyzer::new(rate, 2, everything()).unwrap();
        audio.chunks(block).for_each(|block| analyzer.push(block));
        prop_assert_eq!(analyzer.finish(), analyze(&audio, rate, 2, everything()));
    }

    #[test]
    fn gain_moves_no_hardness_reading(db in -40.0f32..12.0) {
        let readings = |audio: &[f32]| {
            let summary = analyze(audio, RATE, 1, everything());
            let others = summary.timeline.into_iter().map(|moment| moment.reading).chain(summary.hits.into_iter().map(|hit| hit.reading));
            others.chain([summary.integrated]).map(|reading| reading.get(Hardness).unwrap_or(0.0)).collect::<Vec<_>>()
        };
        let (plain, changed) = (readings(&drums()[..100_000]), readings(&scaled(&drums()[..100_000], 10f32.powf(db / 20.0))));
        prop_assert_eq!(plain.len(), changed.len());
        plain.into_iter().zip(changed).for_each(|(plain, changed)| assert_near(changed, plain, 0.1));
    }
}

proptest! {
    #![proptest_config(crate::seeded(48))]

    #[test]
    fn any_bursts_of_any_floats_give_finite_readings(
        bursts in prop::collection::vec((0usize..9000, prop::collection::vec(prop::num::f32::ANY, 1..600)), 1..6),
        rate in 100.0..200_000.0f64,
    ) {
        let audio: Vec<f32> = bursts.into_iter().flat_map(|(gap, burst)| [vec![0.0; gap], burst].concat()).collect();
        let summary = analyze(&audio[..audio.len().min(2 * rate as usize)], rate, 1, everything());
        prop_assert!(summary.integrated.get(Hardness).is_none_or(|hardness| (-100.0..150.0).contains(&hardness)));
    }
}
