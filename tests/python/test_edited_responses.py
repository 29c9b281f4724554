"""Impulse responses whose ends were edited. They are made here, so they need no recordings."""

import json
import subprocess

import numpy as np
import pytest
import soundfile
from conftest import MOHS

RATE = 44_100


@pytest.mark.parametrize("ending", ["faded", "gated", "padded"])
def test_an_edited_response_reads_as_the_whole_one(tmp_path, ending):
    random, time = np.random.default_rng(1), np.arange(3 * RATE) / RATE
    response = random.normal(size=len(time)) * 10 ** (-3 * time) + random.normal(size=len(time)) * 10 ** (-50 / 20)
    window = {"faded": np.clip(3 - time, 0, 2) / 2, "gated": time < 0.6, "padded": time < 2}[ending]
    soundfile.write(path := tmp_path / "response.wav", 0.1 * response * window, RATE, "FLOAT")
    reading = json.loads(subprocess.check_output([MOHS, "room", path, "--impulse", "--format", "json"]))
    assert reading["rt_s"] == pytest.approx(1, rel=0.1)
