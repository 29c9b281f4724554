"""Meter mode through the VST3 bundle in pedalboard."""

import numpy as np
import pytest
import soundfile
from conftest import SHARED, load_plugin


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("rate", [8_000, 44_100, 384_000])
def test_audio_passes_bit_for_bit_with_no_latency(plugin, channels, rate):
    music, _ = soundfile.read(SHARED / "data/music/vibe-ace.flac", 200_000, dtype="float32", always_2d=True)
    audio = np.stack([music[:, 0], -0.5 * music[::-1, 0]][:channels])
    assert np.array_equal(plugin(audio, rate, buffer_size=441), audio)
    assert plugin.reported_latency_samples == 0


def test_state_restores_in_another_instance(plugin):
    plugin.bypass = True
    plugin(np.zeros((2, 1024), np.float32), 48_000)
    other = load_plugin()
    other.raw_state = plugin.raw_state
    assert other.bypass
