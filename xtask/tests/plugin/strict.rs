//! What the CLAP specification asks of latency, tail and presets.

use std::sync::atomic::Ordering;

use clack_extensions::preset_discovery::PluginPresetLoad;
use clack_extensions::preset_discovery::preset_data::Location;
use clack_extensions::tail::{PluginTail, TailLength};

use super::*;

const OFFLINE: Setup = Setup { offline: true, ..LIVE };
const FOLLOWING: [(&str, &str); 4] = [
    ("Mode", "AUDESSY"),
    ("Timing", "Follow"),
    ("Hardness Control", "Shift"),
    ("Hardness Shift", "-10"),
];

fn following() -> Plugin {
    let mut plugin = plugin();
    plugin.set(&FOLLOWING).unwrap();
    plugin
}

#[test]
fn the_first_activation_reports_its_latency_and_its_tail_without_a_restart() {
    let mut plugin = following();
    let mut player = plugin.activate(LIVE).unwrap();
    let tail = plugin.extension::<PluginTail>().unwrap().get(&player.processor.plugin_handle());
    player.play(&mut [0.1; 256]).unwrap();
    plugin.pump();
    let latency = plugin.latency().unwrap() as u32;
    assert!(latency > 500 && matches!(tail, TailLength::Finite(frames) if frames > latency));
    assert_eq!(
        plugin.instance.access_shared_handler(|host| host.latency_changes.load(Ordering::Relaxed)),
        1
    );
    assert!(!plugin.has_asked_for_restart() && plugin.check_conduct().is_ok());
    plugin.deactivate(player);
}

#[test]
fn a_new_latency_waits_for_the_restart() {
    let (input, meter, mut plugin) = (drums(LIVE, 0.15), plugin().save().unwrap(), plugin());
    let mut player = plugin.activate(OFFLINE).unwrap();
    plugin.restore(&following().save().unwrap()).unwrap();
    let mut output = input.clone();
    player.play(&mut output).unwrap();
    assert!(output == input && plugin.latency().unwrap() == 0 && plugin.has_asked_for_restart());
    plugin.deactivate(player);
    plugin.pump();

    let mut player = plugin.activate(OFFLINE).unwrap();
    let latency = 2 * plugin.latency().unwrap();
    plugin.restore(&meter).unwrap();
    player.play(&mut output).unwrap();
    assert!(
        latency > 0
            && output[latency..]
                .iter()
                .zip(&input)
                .all(|(late, early)| (late - early).abs() < 1e-6)
    );
    assert!(plugin.has_asked_for_restart() && plugin.check_conduct().is_ok());
    plugin.deactivate(player);
}

#[test]
fn a_host_loads_a_factory_preset_by_its_key() {
    let (mut plugin, mut by_hand) = (plugin(), plugin());
    let loader = plugin.extension::<PluginPresetLoad>().unwrap();
    let mut load = |key| {
        loader.load_from_location(&plugin.instance.plugin_handle(), Location::Plugin, Some(key))
    };
    assert!(load(c"No such thing").is_err() && load(c"Deeper mix").is_ok());
    by_hand
        .set(&[
            ("Mode", "AUDESSY"),
            ("Depth Control", "Shift"),
            ("Depth Shift", "3"),
            ("Range", "3.6"),
        ])
        .unwrap();
    let [state, expected] = [&mut plugin, &mut by_hand].map(|plugin| plugin.save_json().unwrap());
    for (id, expected) in expected["params"].as_object().unwrap() {
        let value = &state["params"][id];
        let is_near = value["f32"]
            .as_f64()
            .zip(expected["f32"].as_f64())
            .is_some_and(|(a, b)| (a - b).abs() < 0.01);
        assert!(is_near || value == expected, "{id}");
    }
    assert!(state["fields"]["mohs"].as_str().unwrap().contains("Deeper mix"));
}

#[test]
fn a_host_that_ignores_the_restart_gets_the_new_path_all_the_same() {
    let (input, mut plugin) = (drums(LIVE, 2.0), plugin());
    let (mut player, mut output) = (plugin.activate(OFFLINE).unwrap(), input.clone());
    plugin.restore(&following().save().unwrap()).unwrap();
    output.chunks_mut(1000).for_each(|block| player.play(block).unwrap());
    assert!(output[..40_000] == input[..40_000] && output[100_000..] != input[100_000..]);
    assert!(plugin.latency().unwrap() == 0 && plugin.check_conduct().is_ok());
    plugin.deactivate(player);
}

#[test]
fn one_input_is_enough_and_the_host_may_let_it_sleep() {
    let (input, mut plugin) = (drums(LIVE, 0.1), plugin());
    plugin.set(&[("Mode", "AUDESSY"), ("Reference", "Sidechain")]).unwrap();
    let (mut player, mut output) = (plugin.activate(LIVE).unwrap(), input.clone());
    // The port that is left out still lies in memory after the first, with loud audio in it.
    player.load_sidechain(&vec![0.9; input.len()]);
    player.play(&mut [0.0; 2]).unwrap();
    player.drop_sidechain();
    assert_eq!(allocator::calls(|| player.play(&mut output).unwrap()), 0);
    assert!(output.iter().zip(&input).all(|(a, b)| (a - b).abs() < 1e-6));
    assert_eq!(player.status, clack_host::process::ProcessStatus::Tail);
    plugin.deactivate(player);
}

#[test]
fn matching_the_sidechains_spectrum_allocates_nothing_in_any_timing() {
    let input = drums(LIVE, 3.0);
    let bright: Vec<f32> = input.windows(3).map(|three| three[2] - 0.8 * three[0]).collect();
    let edge = |audio: &[f32]| {
        audio[200_000..].windows(3).map(|three| (three[2] - three[0]).powi(2)).sum::<f32>()
    };
    for timing in ["Steady", "Follow", "Per Hit"] {
        let (mut plugin, mut output) = (plugin(), input.clone());
        plugin
            .set(&[
                ("Mode", "AUDESSY"),
                ("Reference", "Sidechain"),
                ("Match By", "Spectrum"),
                ("Timing", timing),
            ])
            .unwrap();
        let mut player = plugin.activate(OFFLINE).unwrap();
        for (block, sidechain) in output.chunks_mut(1024).zip(bright.chunks(1024)) {
            player.load_sidechain(sidechain);
            assert_eq!(allocator::calls(|| player.play(block).unwrap()), 0);
        }
        plugin.deactivate(player);
        assert!(edge(&output) > 2.0 * edge(&input), "{timing}");
    }
}

#[test]
fn a_host_with_no_extensions_learns_of_the_editor_and_cannot_open_it() {
    use clack_extensions::gui::{GuiApiType, GuiConfiguration, PluginGui};
    use clack_host::prelude::{HostInfo, PluginInstance};

    let (entry, info) = (entry(), HostInfo::new("scanner", "", "", "1").unwrap());
    let id = entry.get_plugin_factory().unwrap().plugin_descriptor(0).unwrap().id().unwrap();
    let mut instance = PluginInstance::<()>::new(|_| (), |_| (), &entry, id, &info).unwrap();
    let handle = instance.plugin_handle();
    let (gui, api_type) =
        (handle.get_extension::<PluginGui>().unwrap(), GuiApiType::default_for_current_platform());
    let window = GuiConfiguration { api_type: api_type.unwrap(), is_floating: false };
    assert!(gui.is_api_supported(&handle, window) && gui.create(&handle, window).is_err());
}
