//! More than two channels, in both formats.

use ::vst3::Steinberg::Vst::{IAudioProcessorTrait, SpeakerArr};
use clack_extensions::surround::PluginSurround;
use xtask::vst3::{BLOCK, Vst3};

use super::*;

const SOFTER: [(&str, &str); 3] =
    [("Mode", "AUDESSY"), ("Hardness Control", "Shift"), ("Hardness Shift", "-8")];
const LAYOUTS: [u64; 5] = [
    SpeakerArr::k30Cine,
    SpeakerArr::k40Music,
    SpeakerArr::k51,
    SpeakerArr::k71Music,
    SpeakerArr::k71_4,
];
const LFE: usize = 3;

/// The same drums on each channel at a level of its own, and a loud hum on any LFE.
fn scene(channels: usize, seconds: f64) -> (Setup, Vec<f32>) {
    let mono = drums(Setup { channels: 1, ..LIVE }, seconds);
    let sample = |frame: usize, channel: usize| match channel {
        LFE if channels > 4 => 0.2 * (frame as f32 * 0.005).sin(),
        _ => mono[frame] / (2 + channel) as f32,
    };
    let audio = (0..mono.len() * channels).map(|index| sample(index / channels, index % channels));
    (Setup { channels, offline: true, ..LIVE }, audio.collect())
}

fn channel(audio: &[f32], index: usize, channels: usize) -> Vec<f32> {
    audio[index..].iter().step_by(channels).copied().collect()
}

fn distance(a: &[f32], b: &[f32], gain: f32) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - gain * b).abs()).fold(0.0, f32::max)
}

#[test]
fn both_formats_name_their_speakers_shape_all_alike_and_leave_the_lfe() {
    for mut speakers in LAYOUTS {
        let (count, mut plugin) = (speakers.count_ones() as usize, plugin());
        let (setup, input) = scene(count, 1.2);
        plugin.set(&SOFTER).unwrap();
        let output = plugin.bounce(setup, &input, BLOCK).unwrap();
        let [before, after] = [&input, &output]
            .map(|audio| (0..count).map(|index| channel(audio, index, count)).collect::<Vec<_>>());
        assert!(distance(&after[0], &before[0], 1.0) > 0.01);
        for index in 1..count {
            let (model, gain) = if index == LFE && count > 4 {
                (&before[LFE], 1.0)
            } else {
                (&after[0], 2.0 / (2 + index) as f32)
            };
            assert!(distance(&after[index], model, gain) < 1e-4, "{index} of {count}");
        }
        let (surround, mut map) = (plugin.extension::<PluginSurround>().unwrap(), [0; 12]);
        let named = surround.get_channel_map(&plugin.instance.plugin_handle(), true, 0, &mut map);
        assert_eq!(named.as_raw().iter().fold(0, |mask, speaker| mask | 1 << speaker), speakers);

        let (vst3, mut agreed, mut audio) = (super::vst3::new(&SOFTER), 0, before);
        // SAFETY: the pointers outlive the calls.
        unsafe {
            let (mut other, own) = (SpeakerArr::k71Cine, &raw mut speakers);
            assert_ne!(vst3.processor.setBusArrangements(&mut other, 1, &mut other, 1), 0);
            assert_eq!(vst3.processor.setBusArrangements(own, 1, own, 1), 0);
            vst3.processor.getBusArrangement(1, 0, &mut agreed);
        }
        vst3.set_up(setup.sample_rate, true).unwrap();
        vst3.run(true, false);
        let len = audio[0].len() / BLOCK * BLOCK;
        for start in (0..len).step_by(BLOCK) {
            let mut block: Vec<_> =
                audio.iter_mut().map(|one| &mut one[start..][..BLOCK]).collect();
            assert_eq!(
                allocator::calls(|| _ = Vst3::block(&vst3.processor, true, [&mut block, &mut []])),
                0
            );
        }
        vst3.run(false, false);
        assert!(agreed == speakers && audio.iter().zip(&after).all(|(a, b)| a[..len] == b[..len]));
    }
}

#[test]
fn channels_applies_to_the_front_pair() {
    let ((setup, input), mut plugin) = (scene(6, 1.2), plugin());
    plugin.set(&[&SOFTER[..], &[("Channels", "Right"), ("Timing", "Follow")]].concat()).unwrap();
    let output = plugin.bounce(setup, &input, 300).unwrap();
    let is_changed =
        |index| distance(&channel(&output, index, 6), &channel(&input, index, 6), 1.0) > 1e-6;
    assert_eq!([0, 1, 2, 3, 4, 5].map(is_changed), [false, true, false, false, false, false]);
}
