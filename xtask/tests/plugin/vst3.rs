//! The VST3 entry point.

use std::time::Duration;

use ::vst3::Steinberg::Vst::*;
use xtask::vst3::{BLOCK, Vst3};

use super::*;

pub fn new(settings: &[(&str, &str)]) -> Vst3 {
    // SAFETY: the factory is new.
    let vst3 = unsafe { Vst3::new(mohs::GetPluginFactory().cast()) }.unwrap();
    vst3.set(settings, &mut plugin()).unwrap();
    vst3
}

fn play(vst3: &Vst3, is_offline: bool, mono: &[f32]) -> Vec<f32> {
    vst3.set_up(LIVE.sample_rate, is_offline).unwrap();
    play_as_set_up(vst3, is_offline, mono)
}

fn play_as_set_up(vst3: &Vst3, is_offline: bool, mono: &[f32]) -> Vec<f32> {
    vst3.play(is_offline, mono, |callback| assert_eq!(allocator::calls(callback), 0)).unwrap()
}

const HARDER: [(&str, &str); 3] =
    [("Mode", "AUDESSY"), ("Hardness Control", "Shift"), ("Hardness Shift", "10")];

#[test]
fn the_first_bounce_after_playback_waits_for_the_worker() {
    let vst3 = new(&[&HARDER[..], &[("Timing", "Follow")]].concat());
    let audio = drums(Setup { channels: 1, ..LIVE }, 5.0);
    play(&vst3, false, &audio[..BLOCK]);
    let first = play(&vst3, true, &audio);
    assert!(first == play(&vst3, true, &audio) && first != audio);
}

#[test]
fn exports_that_are_marked_only_in_their_blocks_repeat() {
    let audio = drums(Setup { channels: 1, ..LIVE }, 3.0);
    for timing in ["Steady", "Follow"] {
        let harder = || new(&[&HARDER[..], &[("Timing", timing)]].concat());
        let (bounced, vst3) = (play(&harder(), true, &audio), harder());
        vst3.set_up(LIVE.sample_rate, false).unwrap();
        assert!((0..3).all(|_| play_as_set_up(&vst3, true, &audio) == bounced));
    }
}

#[test]
fn any_buses_are_taken_whatever_was_agreed() {
    // Each channel is there or null. A bus with no list has no array of pointers at all.
    let shapes: [Option<&[bool]>; 7] = [
        None,
        Some(&[]),
        Some(&[true]),
        Some(&[true, true]),
        Some(&[false, false]),
        Some(&[true, false]),
        Some(&[true; 3]),
    ];
    let vst3 = new(&[]);
    vst3.set_up(LIVE.sample_rate, false).unwrap();
    for (agreed, ins, outs) in [1, 2].into_iter().flat_map(|agreed| {
        shapes.into_iter().flat_map(move |ins| shapes.map(|outs| (agreed, ins, outs)))
    }) {
        let (mut inputs, mut outputs) = ([[0.5; 64]; 3], [[f32::NAN; 64]; 3]);
        let pointers = |shape: Option<&[bool]>, buffers: &mut [[f32; 64]; 3]| -> Option<Vec<_>> {
            let channels = shape?.iter().zip(buffers);
            Some(
                channels
                    .map(
                        |(&is_there, buffer)| {
                            if is_there { buffer.as_mut_ptr() } else { std::ptr::null_mut() }
                        },
                    )
                    .collect(),
            )
        };
        let (mut input, mut output) = (pointers(ins, &mut inputs), pointers(outs, &mut outputs));
        // SAFETY: the buffers have room for the block.
        unsafe { vst3.play_buses(agreed, 64, [input.as_deref_mut(), output.as_deref_mut()]) }
            .unwrap();
        let is_there = |shape: Option<&[bool]>, index: usize| {
            shape.and_then(|all| all.get(index)) == Some(&true)
        };
        for index in (0..3).filter(|&index| is_there(outs, index)) {
            let expected = if index < agreed && is_there(ins, index) { 0.5 } else { 0.0 };
            assert_eq!(outputs[index], [expected; 64], "{agreed} {ins:?} {outs:?}");
        }
    }
}

#[test]
fn a_value_set_while_processing_is_heard_and_its_latency_is_told_on_the_ui_thread() {
    let vst3 = new(&[]);
    vst3.set_up(LIVE.sample_rate, false).unwrap();
    vst3.run(true, false);
    vst3.set(&[("Mode", "AUDESSY"), ("Timing", "Per Hit")], &mut plugin()).unwrap();
    let processor = vst3.processor.clone();
    let block = move || {
        _ = Vst3::block(&processor, false, [&mut [&mut [0.0; 64], &mut [0.0; 64]], &mut []])
    };
    assert_eq!(std::thread::spawn(|| allocator::calls(block)).join().unwrap(), 0);
    vst3.context.pump_for(Duration::from_millis(50));
    assert_eq!(vst3.context.take_calls(), [("restartComponent", true)]);
    assert!(vst3.latency() > 2000);
    vst3.run(false, false);
}

#[test]
fn the_sidechain_starts_inactive_and_is_matched_only_when_connected() {
    let audio = drums(Setup { channels: 1, ..LIVE }, 2.5);
    let bright: Vec<f32> = audio.windows(2).map(|pair| pair[1] - pair[0]).chain([0.0]).collect();
    for (main, side, is_connected) in
        [(2, 2, true), (2, 1, true), (1, 2, true), (1, 1, true), (2, 2, false), (1, 0, true)]
    {
        let vst3 = new(&[("Mode", "AUDESSY"), ("Reference", "Sidechain")]);
        let mut speakers =
            [main, side].map(|count| [0, SpeakerArr::kMono, SpeakerArr::kStereo][count]);
        // SAFETY: the pointers outlive the calls.
        unsafe {
            let (mut info, both) = (std::mem::zeroed(), speakers.as_mut_ptr());
            assert_eq!(vst3.processor.setBusArrangements(both, 2, both, 1), 0);
            vst3.component.getBusInfo(0, 0, 1, &mut info);
            assert_eq!((info.flags, info.channelCount), (0, side as i32));
        }
        vst3.set_up(LIVE.sample_rate, true).unwrap();
        vst3.run(true, is_connected);
        let mut channels = [&audio, &audio, &bright, &bright].map(Vec::clone);
        for start in (0..audio.len() - BLOCK).step_by(BLOCK) {
            let [left, right, first, second] =
                channels.each_mut().map(|one| &mut one[start..][..BLOCK]);
            Vst3::block(
                &vst3.processor,
                true,
                [&mut [left, right][..main], &mut [first, second][..side]],
            );
        }
        vst3.run(false, false);
        let edge = |audio: &[f32]| {
            audio[72_000..].windows(2).map(|two| (two[1] - two[0]).powi(2)).sum::<f32>()
        };
        let rise = edge(&channels[0]) / edge(&audio);
        let expected = if is_connected && side > 0 { 2.0..f32::MAX } else { 0.99..1.01 };
        assert!(expected.contains(&rise), "{main} {side} {is_connected}: {rise}");
    }
}

#[test]
fn the_tail_is_known_before_the_first_block_and_outlasts_the_sound() {
    let vst3 = new(&[&HARDER[..], &[("Engine", "Partials")]].concat());
    vst3.set_up(LIVE.sample_rate, true).unwrap();
    let (tail, mut audio) = (
        unsafe { vst3.processor.getTailSamples() } as usize,
        drums(Setup { channels: 1, ..LIVE }, 2.03),
    );
    let end = audio.len();
    audio.resize(end + tail + 10_000, 0.0);
    let last = play(&vst3, true, &audio).iter().rposition(|sample| sample.abs() > 1e-6);
    assert!((end..end + tail).contains(&last.unwrap()));
}

#[test]
fn a_block_before_the_setup_is_refused_and_does_no_lasting_harm() {
    let (vst3, audio) = (new(&HARDER), drums(Setup { channels: 1, ..LIVE }, 2.0));
    let early =
        Vst3::block(&vst3.processor, true, [&mut [&mut [0.0; 64], &mut [0.0; 64]], &mut []]);
    assert_eq!(early, ::vst3::Steinberg::kNotInitialized);
    assert!(play(&vst3, true, &audio) == play(&new(&HARDER), true, &audio));
}

#[test]
fn live_audio_tells_the_host_nothing_itself_even_on_the_ui_thread() {
    let vst3 = new(&[]);
    vst3.set_up(LIVE.sample_rate, false).unwrap();
    vst3.run(true, false);
    vst3.set(&[("Mode", "AUDESSY"), ("Timing", "Follow")], &mut plugin()).unwrap();
    Vst3::block(&vst3.processor, false, [&mut [&mut [0.0; 64], &mut [0.0; 64]], &mut []]);
    assert!(vst3.context.take_calls().is_empty() && vst3.latency() > 500);
    vst3.run(false, false);
}

#[test]
fn an_echo_of_live_automation_is_shown_and_not_heard() {
    let vst3 = new(&[("Mode", "AUDESSY"), ("Output", "-12")]);
    let id = plugin().change("Bypass", "On").unwrap().param_id().unwrap().get();
    let bypass = xtask::vst3::automation::change(id, 1.0);
    vst3.set_up(LIVE.sample_rate, false).unwrap();
    vst3.run(true, false);
    let level = |change: Option<_>| {
        let [mut left, mut right] = [[0.5; BLOCK]; 2];
        for _ in 0..20 {
            [left, right] = [[0.5; BLOCK]; 2];
            Vst3::automated_block(
                &vst3.processor,
                false,
                [&mut [&mut left, &mut right], &mut []],
                change,
            );
        }
        (20.0 * (left[0] + right[0]).log10()).round()
    };
    assert_eq!([level(None), level(bypass.as_ref())], [-12.0, 0.0]);
    vst3.set(&[("Bypass", "Off")], &mut plugin()).unwrap();
    // SAFETY: it takes no pointer.
    assert_eq!((level(None), unsafe { vst3.controller.getParamNormalized(id) }), (0.0, 0.0));
    // With no audio after it, it was the user's choice.
    vst3.run(false, false);
    vst3.run(true, false);
    assert_eq!(level(None), -12.0);
    vst3.run(false, false);
}

#[test]
fn newer_state_is_reported_and_saved_back_until_an_edit() {
    let vst3 = new(&[]);
    let own = vst3.save().unwrap();
    let newer = String::from_utf8(own.clone())
        .unwrap()
        .replace(r#"version\":4"#, r#"version\":5"#)
        .into_bytes();
    assert!(vst3.restore(newer.clone()).is_err() && vst3.save().unwrap() == newer);
    vst3.set(&[("Mix", "12")], &mut plugin()).unwrap();
    assert!(vst3.save().unwrap() == new(&[("Mix", "12")]).save().unwrap());
    assert!(vst3.restore(own.clone()).is_ok() && vst3.save().unwrap() == own);
}
