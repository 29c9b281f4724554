"""Exports from a real Ardour 7."""

import shutil

import numpy as np
import pytest
from ardour import Session, table
from material import RATE, db, load, rms

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("ardour7-lua"), reason="needs Debian's ardour")]

SOFTER = {"Mode": 1, "Hardness Control": 3, "Hardness Shift": -8}
CONNECT = """
local key = track("key", {channels})
key:output():disconnect_all(nil)
local insert = mohs:to_insert()
route:add_sidechain(mohs)
for index = 0, {channels} - 1 do
  local port = insert:sidechain_input():audio(index)
  if not port:isnil() then port:connect(key:output():audio(index):name()) end
end
"""
FIRST_PINS_ONLY = """
local pins = ARDOUR.ChanMapping()
pins:set(ARDOUR.DataType("audio"), 0, 0)
mohs:to_insert():set_input_map(0, pins)
mohs:to_insert():set_output_map(0, pins)
"""


def one_track(audio, values):
    return f'local route = track("take", {len(audio)})\nlocal mohs = add_mohs(route, {table(values)})'


def treble_db(output, audio):
    """The rise of its share, once that has settled."""
    after, before = (db(rms(np.diff(one[0, 3 * RATE :])) / rms(one[0, 3 * RATE :])) for one in (output, audio))
    return after - before


@pytest.mark.parametrize("timing", [0, 1], ids=["Steady", "Follow"])
def test_three_exports_are_identical(tmp_path, timing):
    audio = load("dry/reggae", 14)[:1]
    first, *others = Session(tmp_path, {"take": audio}, one_track(audio, SOFTER | {"Timing": timing})).export(3)
    assert all(np.array_equal(first, other) for other in others) and treble_db(first, audio) < -3


@pytest.mark.parametrize("channels", [1, 2], ids=["mono", "stereo"])
@pytest.mark.parametrize("is_connected", [True, False], ids=["connected", "unconnected"])
def test_a_track_is_matched_to_its_sidechain(tmp_path, channels, is_connected):
    audio = load("dry/reggae", 7)[:channels]
    tracks = {"take": audio} | ({"key": np.diff(audio, prepend=0)} if is_connected else {})
    body = one_track(audio, {"Mode": 1, "Reference": 2}) + is_connected * CONNECT.format(channels=channels)
    rise = treble_db(Session(tmp_path, tracks, body).export()[0], audio)
    assert rise > 3 if is_connected else abs(rise) < 0.01


def test_the_right_pins_of_a_stereo_track_can_be_disconnected(tmp_path):
    audio = load("dry/reggae", 7)
    output = Session(tmp_path, {"take": audio}, one_track(audio, SOFTER) + FIRST_PINS_ONLY).export()[0]
    assert treble_db(output, audio) < -3
