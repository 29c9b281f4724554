"""The VST3 bundle under a seeded, erratic host: all that pedalboard can do, in any order."""

import numpy as np
import pytest
from conftest import load_plugin
from material import load, slow

RATES = [8_000, 22_050, 44_100, 48_000, 88_200, 192_000, 384_000]
BLOCKS = [0, 1, 7, 128, 512, 1000, 4096, 16_384]
ODD_SAMPLES = [np.nan, np.inf, -np.inf, 1e-42, 1000.0, 3e38]


def block(random, channels):
    source = load(random.choice(["music/solo-trumpet", "music/vibe-ace"]))
    start = random.integers(source.shape[1] - max(BLOCKS))
    audio = source[:channels, start:][:, : random.choice(BLOCKS)] * np.float32(random.choice([0, 1e-4, 1, 1, 1000]))
    if audio.size and random.random() < 0.1:
        audio[0, random.integers(audio.shape[1])] = random.choice(ODD_SAMPLES)
    # pedalboard tells channels from frames by their counts, which a very short block leaves open.
    return audio if audio.shape[1] > 2 else np.tile(audio, 3)


@pytest.mark.parametrize("seed", [0, 1, *(slow(seed) for seed in range(2, 12))])
def test_any_sequence_gives_finite_audio(seed):
    random, plugin = np.random.default_rng(seed), load_plugin()
    parameters, state, rate, channels = list(plugin.parameters.values()), plugin.raw_state, 48_000, 2
    heard = 0
    for action in random.integers(30, size=400):
        if action == 0:
            rate, channels = random.choice(RATES), random.integers(1, 3)
            plugin.reset()
        elif action == 1:
            plugin.reset()
        elif action == 2:
            state = plugin.raw_state
        elif action == 3:
            plugin.raw_state = state
        elif action < 12:
            for index in random.permutation(len(parameters))[: random.choice([1, 4, len(parameters)])]:
                parameters[index].raw_value = random.choice([0, 1, *random.random(2)])
        else:
            audio = block(random, channels)
            output = plugin(audio, rate, buffer_size=max(BLOCKS), reset=False)
            # Meter mode passes on every bit, even of a sample that is not a number.
            assert np.count_nonzero(~np.isfinite(output)) <= np.count_nonzero(~np.isfinite(audio))
            heard += np.count_nonzero(output)
    assert heard > 0
