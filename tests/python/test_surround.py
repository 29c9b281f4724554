"""5.1 in hosts that others wrote."""

import shutil

import numpy as np
import pytest
from ardour import Session, table
from material import db, load, rms, shape, shift, unmet

LFE = 3
GAINS = np.array([[1], [0.8], [0.6], [1], [0.4], [0.3]], np.float32)


def in_pedalboard(audio, _):
    return shape(audio, **shift("hardness", -8))


def in_ardour(audio, folder):
    """The master is made as wide as the track, which then has no panner to mix its channels."""
    if not shutil.which("ardour7-lua"):
        pytest.skip("needs Debian's ardour")
    body = f"""
    local master = session:master_out()
    for _ = 1, 4 do
      master:input():add_port("", nil, ARDOUR.DataType("audio"))
      master:output():add_port("", nil, ARDOUR.DataType("audio"))
    end
    local route = track("take", 6)
    route:panner_shell():set_bypassed(true)
    master:panner_shell():set_bypassed(true)
    add_mohs(route, {table({"Mode": 1, "Hardness Control": 3, "Hardness Shift": -8})})
    """
    return Session(folder, {"take": audio}, body).export()[0]


def play(host, folder):
    audio = GAINS * load("dry/reggae", 7)[:1]
    output = host(audio, folder)
    assert output.shape == audio.shape
    return (
        audio,
        output,
        db(np.array([rms(np.diff(new)) / rms(np.diff(old)) for old, new in zip(audio, output, strict=True)])),
    )


@pytest.mark.parametrize(
    "host",
    [in_pedalboard, pytest.param(in_ardour, marks=[pytest.mark.slow, unmet("Ardour 7 runs three stereo copies")])],
)
def test_every_speaker_is_shaped_alike_and_the_lfe_is_left(host, tmp_path):
    audio, output, highs_db = play(host, tmp_path)
    assert abs(output[LFE] - audio[LFE]).max() < 1e-6 and highs_db[0] < -2
    assert abs(np.delete(output - GAINS * output[0], LFE, axis=0)).max() < 1e-4


@pytest.mark.slow
def test_ardour_7_shapes_every_pair_of_channels(tmp_path):
    assert play(in_ardour, tmp_path)[2].max() < -2
