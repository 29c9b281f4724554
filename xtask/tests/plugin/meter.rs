use mohs::{Analyzer, Options};

use super::*;

#[test]
fn meter_mode_passes_every_bit_with_no_latency_and_no_allocation() {
    let mut plugin = plugin();
    for (sample_rate, channels) in [(8_000.0, 1), (44_100.0, 2), (96_000.0, 1), (384_000.0, 2)] {
        let setup = Setup { sample_rate, channels, offline: false };
        let mut input = drums(setup, 3.0);
        input[100..104].copy_from_slice(&[f32::NAN, f32::INFINITY, 1e-42, -0.0]);
        let (mut player, mut output) = (plugin.activate(setup).unwrap(), input.clone());
        // This is far faster than real time, so the ring overflows too.
        let calls = allocator::calls(|| {
            output.chunks_mut(333 * channels).for_each(|block| player.play(block).unwrap())
        });
        assert_eq!((calls, plugin.latency().unwrap()), (0, 0));
        assert!(output.iter().zip(&input).all(|(a, b)| a.to_bits() == b.to_bits()));
        plugin.deactivate(player);
    }
}

#[test]
fn the_analyzer_does_not_grow_with_its_input() {
    let (audio, mut analyzer) =
        (drums(LIVE, 6.0), Analyzer::new(LIVE.sample_rate, 2, Options::default()).unwrap());
    let mut bytes_after = |repeats: usize| {
        (0..repeats).for_each(|_| analyzer.push(&audio));
        allocator::bytes()
    };
    let settled = bytes_after(11);
    assert!(bytes_after(15) - settled < 50_000);
}
