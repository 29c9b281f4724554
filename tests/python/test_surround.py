"""5.1 in hosts that others wrote."""

import shutil

import numpy as np
import pytest
from ardour import Session, table
from material import db, load, rms, shape, shift, slow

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


@pytest.mark.parametrize("host", [in_pedalboard, slow(in_ardour)])
def test_every_speaker_is_shaped_alike_and_the_lfe_is_left(host, tmp_path):
    audio = GAINS * load("dry/reggae", 7)[:1]
    output = host(audio, tmp_path)
    assert output.shape == audio.shape and abs(output[LFE] - audio[LFE]).max() < 1e-6
    assert db(rms(np.diff(output[0])) / rms(np.diff(audio[0]))) < -2
    assert abs(np.delete(output - GAINS * output[0], LFE, axis=0)).max() < 1e-4
