//! The shares of a mix and its slider, on a small band.

use std::sync::atomic::AtomicBool;

use super::tracks::{TURN, instance, rows};
use super::*;
use crate::dsp::simd;
use crate::engine::Health;

const BLOCK: usize = 4410;
const DRUMS: usize = 0;
const MASTER: usize = 3;

/// Drums, a pad, a muted track and the master.
struct Band {
    rig: Rig,
    players: [Arc<Parameters>; 4],
    engines: [Pipeline; 4],
    sounds: [Vec<f32>; 3],
    blocks: usize,
    /// Whether a host in real time is played, which drops what the workers are too late for.
    is_live: bool,
}

impl Band {
    fn new() -> Self {
        let players = ["Song drums", "Song pad", "Song muted", "Master"].map(instance);
        let mut rig = Rig::new(View::Tracks);
        rig.harness.set_size(vec2(1000.0, 4000.0));
        rig.harness.run_steps(2);
        let (drums, mut random) =
            (crate::demo::drum_pattern(44_100.0), crate::dsp::random::Random::new(1));
        let phases: Vec<f32> = (0..40).map(|_| 3.0 * random.normal()).collect();
        let pad = |n: usize| {
            let partial = |(index, phase): (usize, &f32)| {
                let (number, seconds) = (index as f32 + 1.0, n as f32 / 44_100.0);
                let cycles = number * (110.0 * seconds + 0.2 * (phase + 5.0 * seconds).sin());
                (std::f32::consts::TAU * cycles.fract() + phase).sin() / number.powi(2)
            };
            0.02 * phases.iter().enumerate().map(partial).sum::<f32>()
        };
        let (pad, backward) =
            ((0..drums.len()).map(pad).collect(), drums.iter().rev().copied().collect());
        let engines = players.each_ref().map(|one| start(one));
        Self { rig, players, engines, sounds: [drums, pad, backward], blocks: 0, is_live: false }
    }

    /// Gives what leaves the master.
    fn block(&mut self, gain: f32) -> Vec<f32> {
        let (place, mut mix) = (self.blocks * BLOCK, vec![0.0; BLOCK]);
        let transport = Transport { position: Some(place as i64), is_offline: !self.is_live };
        let mut process = |index: usize, audio: &mut [f32]| {
            let settings = self.players[index].settings();
            self.engines[index].process(&mut [audio], &[], transport, settings.as_ref());
        };
        for (index, (sound, fader)) in self.sounds.iter().zip([0.5, 1.0, 0.0]).enumerate() {
            let mut audio: Vec<f32> =
                sound[place % sound.len()..][..BLOCK].iter().map(|sample| gain * sample).collect();
            process(index, &mut audio);
            mix.iter_mut().zip(audio).for_each(|(mix, sample)| *mix += fader * sample);
        }
        process(MASTER, &mut mix);
        self.blocks += 1;
        mix
    }

    fn play_until(&mut self, gain: f32, is_so: impl Fn(&Self) -> bool) {
        for _ in 0..2000 {
            self.block(gain);
            std::thread::sleep(Duration::from_millis(25));
            self.rig.harness.step();
            if is_so(self) {
                return;
            }
        }
        panic!("it never happened: {:?}", self.rig.labels());
    }

    /// One play of 12 s, and then silence.
    fn play_section(&mut self) {
        let end = self.blocks + 120;
        self.play_until(1.0, |band| band.blocks >= end);
        let is_over = |band: &Self| {
            let kept = crate::engine::lock(&band.rig.harness.state().kept);
            kept.remixing.findings.as_ref().is_some_and(|findings| findings.is_over)
        };
        self.play_until(0.0, is_over);
    }

    /// The numbers after `caption`.
    fn numbers(&self, caption: &str) -> Vec<f32> {
        let text = self
            .rig
            .labels()
            .iter()
            .find_map(|label| Some(label.strip_prefix(caption)?.to_owned()));
        text.unwrap_or_default().split(' ').filter_map(|word| word.parse().ok()).collect()
    }

    fn ask(&mut self) {
        self.rig.drag("Move the mix", vec2(-60.0, 0.0), Modifiers::NONE);
        self.rig.until(|rig| {
            !rig.shows("Planning")
                && rig.shows(" to ")
                && crate::engine::lock(&rig.harness.state().kept).remixing.goal < -2.0
        });
        self.rig.until(|rig| rig.harness.state().session.remix_jobs.planning().is_none());
    }
}

#[test]
fn one_play_and_one_drag_soften_the_mix_and_one_undo_takes_it_back() {
    let _turn = crate::engine::lock(&TURN);
    let mut band = Band::new();
    band.play_section();
    assert!(band.rig.shows("Song drums adds") && band.rig.shows("Next to nothing"));
    assert!(band.rig.shows("Song muted: Not found in the mix"), "{:?}", rows(&band.rig, "Song"));
    band.rig.until(|rig| rig.shows("Song drums at -3 dB: -"));

    band.rig.click("Leave Song drums");
    band.ask();
    assert!(!band.rig.shows("Song drums: hardness") && !band.rig.shows("dB lower. Song drums"));
    assert!(
        band.rig.shows("Use the master too")
            && band.players[DRUMS].store.save()["mohs"].contains("is_excluded")
    );
    ["Cancel", "Leave Song drums"].into_iter().for_each(|label| band.rig.click(label));

    band.ask();
    let planned = band.numbers("Mix hardness: ");
    assert!(
        planned[1] < planned[0] - 2.0 && band.players[DRUMS].settings().is_none(),
        "{planned:?}"
    );
    band.rig.click("Apply");
    let settings = band.players[DRUMS].settings().unwrap();
    assert!(settings.keeps_air && settings.targets[0].shift < 0.0 && settings.output_db >= -3.0);
    assert!(band.players[1..].iter().all(|other| other.settings().is_none()));
    assert!(gestures(&band.players[DRUMS]).ends_with(')'));
    band.rig.until(|rig| rig.shows("Song drums does to the mix: -"));

    for label in ["Reset all", "This track", "The mix"] {
        band.rig.click(label);
    }
    band.rig = band.rig.reopen();
    band.rig.harness.set_size(vec2(1000.0, 4000.0));
    band.rig.harness.run_steps(3);
    assert!(band.rig.shows("Song drums adds") && band.numbers("Mix hardness: ") == planned);
    band.blocks = band.blocks.next_multiple_of(60);
    band.play_section();
    band.rig.until(|rig| !rig.shows(&format!("to {:.1}", planned[0])));
    let measured = band.numbers("Mix hardness: ");
    assert!(
        measured[0] == planned[0] && (measured[1] - planned[1]).abs() < 1.5,
        "{planned:?} {measured:?}"
    );

    band.rig.click("Undo");
    let drums = &band.players[DRUMS];
    assert!(
        drums.settings().is_none() && drums.store.shared.memory.latest().learnt.model.is_none()
    );
    assert!(!band.rig.shows("Hear before"));
    band.rig.click("Redo");
    assert!(band.players[DRUMS].settings() == Some(settings) && band.rig.shows("Hear before"));
}

#[test]
fn a_row_says_where_it_stops_and_before_is_heard_at_equal_loudness_but_not_in_a_bounce() {
    let _turn = crate::engine::lock(&TURN);
    let mut band = Band::new();
    band.play_section();
    band.rig.drag("Soften or harden Song drums", vec2(-120.0, 0.0), Modifiers::NONE);
    band.rig.until(|rig| rig.shows("stops at -"));
    Edits::new(band.players[DRUMS].clone()).set(&band.players[DRUMS].output, -6.0);
    band.rig.until(|rig| crate::engine::lock(&rig.harness.state().kept).remixing.rise_db() < -2.0);
    let mut listen = |is_live: bool, is_switched: bool| {
        if is_switched {
            band.rig.click("Hear before");
        }
        (band.is_live, band.blocks) = (is_live, band.blocks.next_multiple_of(60));
        let audio: Vec<f32> = (0..60).flat_map(|_| band.block(1.0)).skip(BLOCK).collect();
        let mut analyzer = crate::Analyzer::new(44_100.0, 1, crate::Options::default()).unwrap();
        analyzer.push(&audio);
        let reading = analyzer.finish().integrated;
        (
            [Measure::Lufs, Measure::Hardness].map(|measure| reading.get(measure).unwrap()),
            simd::peak(&audio),
        )
    };
    let ((after, peak), (before, _), (_, bounced)) =
        (listen(true, false), listen(true, true), listen(false, false));
    assert!(
        (after[0] - before[0]).abs() < 0.7 && before[1] > after[1] + 2.0,
        "{before:?} {after:?}"
    );
    assert!((bounced / peak - 1.0).abs() < 0.1);
    band.rig.click("This track");
    assert!(band.players.iter().all(|one| !one.store.shared.audition.is_on()));
}

#[test]
fn what_a_stalled_track_missed_is_left_out_and_a_panic_is_told_of() {
    let _turn = crate::engine::lock(&TURN);
    let mut band = Band::new();
    band.rig
        .harness
        .state()
        .session
        .track_list
        .as_ref()
        .unwrap()
        .inject(|| panic!("a fault injected by the test"));
    band.rig.until(|rig| rig.shows("Working out the shares failed"));
    band.play_section();
    let share = |band: &Band| band.numbers("Song drums adds ")[0];
    let (calm, drums) = (share(&band), band.players[DRUMS].store.shared.clone());

    band.rig.click("Reset all");
    (band.is_live, band.blocks) = (true, band.blocks.next_multiple_of(60));
    static IS_STALLED: AtomicBool = AtomicBool::new(true);
    *lock(&drums.fault) = Some(|| {
        while IS_STALLED.load(Ordering::SeqCst) {
            std::thread::sleep(Duration::from_millis(10));
        }
    });
    let end = band.blocks + 90;
    band.play_until(1.0, |band| band.blocks >= end && drums.health() == Health::Stalled);
    IS_STALLED.store(false, Ordering::SeqCst);
    band.play_until(1.0, |band| band.rig.shows("the computer was busy"));
    band.is_live = false;
    band.play_section();
    assert!(band.rig.shows("s are left out") && band.rig.shows("Next to nothing"));
    assert!((share(&band) / calm - 1.0).abs() < 0.25, "{} for {calm}", share(&band));
}
