"""Exports from a real Ardour 7, with no display."""

import os
import shutil
import subprocess
import xml.etree.ElementTree as xml
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import TARGET
from material import RATE, db, load, rms

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("ardour7-lua"), reason="needs Debian's ardour")]

LIBRARY = "/usr/lib/ardour7"
SECONDS = 14
CREATE = """
local session = create_session("{folder}/song", "song", {rate})
local order = ARDOUR.PresentationInfo.max_order
local track = session:new_audio_track(1, 1, nil, 1, "track", order, ARDOUR.TrackMode.Normal, true):front()
local mohs = ARDOUR.LuaAPI.new_plugin(session, "Mohs", ARDOUR.PluginType.VST3, "")
track:add_processor_by_index(mohs, 0, nil, true)
local plugin, values = mohs:to_insert():plugin(0), {values}
for index = 0, plugin:parameter_count() - 1 do
  local value = values[plugin:parameter_label(index)]
  if value then ARDOUR.LuaAPI.set_processor_param(mohs, index, value) end
end
ARDOUR.LuaAPI.usleep(500000)
session:save_state("", false, false, false, false, false)
close_session()
"""
EXPORT = """
local session = load_session("{folder}/song", "song")
for take = 1, 3 do
  local export = session:simple_export()
  export:set_name("take" .. take)
  export:set_folder("{folder}")
  export:set_range(0, {frames})
  export:set_preset("{preset}")
  export:check_outputs()
  export:run_export()
  ARDOUR.LuaAPI.usleep(take * 310000)
end
close_session()
"""
PRESET_ID = "11111111-2222-4333-8444-555555555555"


def add_float_preset(folder):
    """Ardour's own presets are dithered. This is its WAV preset with its 32-bit float format."""
    shipped, own = Path("/usr/share/ardour7/export"), folder / ".config/ardour7/export"
    preset = xml.parse(shipped / "wav.preset")
    preset.getroot().attrib |= {"id": PRESET_ID, "name": "Float"}
    preset.find("ExportFormat").set("id", xml.parse(shipped / "BWAV 32float Export.format").getroot().get("id"))
    own.mkdir(parents=True, exist_ok=True)
    preset.write(own / "Float.preset")


def place_audio(song, audio):
    """Ardour's scripts cannot import a file, so it is written into the session."""
    soundfile.write(song / "interchange/song/audiofiles/take.wav", audio, RATE, "FLOAT")
    tree = xml.parse(song / "song.ardour")
    source = {"name": "take.wav", "type": "audio", "flags": "", "id": "90001", "channel": "0", "origin": ""}
    xml.SubElement(tree.find("Sources"), "Source", source)
    region = {"name": "take", "id": "90002", "type": "audio", "channels": "1", "opaque": "1", "start": "0"}
    place = {"position": "0", "length": str(len(audio)), "source-0": "90001", "master-source-0": "90001"}
    xml.SubElement(tree.find("Playlists/Playlist"), "Region", region | place)
    tree.write(song / "song.ardour")


def make_session(folder, audio, values):
    """Gives a function that runs a script. Choices count from 0."""
    environment = os.environ | {
        "HOME": str(folder),
        "XDG_CACHE_HOME": str(folder / ".cache"),
        "LD_LIBRARY_PATH": LIBRARY,
    }
    bundle = shutil.copytree(TARGET / "bundled/Mohs.vst3", folder / ".vst3/Mohs.vst3")
    subprocess.run([f"{LIBRARY}/ardour-vst3-scanner", bundle], env=environment, check=True, capture_output=True)

    def run(script, **fields):
        Path(folder / "script.lua").write_text(script.format(folder=folder, **fields))
        # Its script runner can crash as it closes after an export, with no plugin too. So the files are judged.
        subprocess.run(["ardour7-lua", folder / "script.lua"], env=environment, check=script != EXPORT, timeout=600)

    run(CREATE, rate=RATE, values="{" + ", ".join(f'["{name}"] = {value}' for name, value in values.items()) + "}")
    place_audio(folder / "song", audio)
    add_float_preset(folder)
    return run


@pytest.mark.parametrize("timing", [0, 1], ids=["Steady", "Follow"])
def test_three_exports_are_identical(tmp_path, timing):
    audio = load("dry/reggae", SECONDS)[0]
    run = make_session(tmp_path, audio, {"Mode": 1, "Timing": timing, "Hardness Control": 3, "Hardness Shift": -8})
    # It can also abort between exports, in about a third of runs.
    for _ in range(5):
        for path in tmp_path.glob("*take*.wav"):
            path.unlink()
        run(EXPORT, frames=len(audio), preset=PRESET_ID)
        if [soundfile.info(path).frames for path in tmp_path.glob("*take*.wav")] == [len(audio)] * 3:
            break
    first, *others = (
        soundfile.read(next(tmp_path.glob(f"*take{take}*.wav")), always_2d=True)[0][:, 0] for take in (1, 2, 3)
    )
    assert all(np.array_equal(first, other) for other in others)
    scaled = first * rms(audio) / rms(first)
    assert db(rms(np.diff(scaled)) / rms(np.diff(audio))) < -3
