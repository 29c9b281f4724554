"""Sessions of a real Ardour 7, with no display."""

import os
import shutil
import subprocess
import xml.etree.ElementTree as xml
from pathlib import Path

import soundfile
from conftest import TARGET
from material import RATE

LIBRARY = "/usr/lib/ardour7"
CREATE = """
local session = create_session("{folder}/song", "song", {rate})
local function track(name, channels)
  local order = ARDOUR.PresentationInfo.max_order
  return session:new_audio_track(channels, channels, nil, 1, name, order, ARDOUR.TrackMode.Normal, true):front()
end
local function add_mohs(route, values)
  local mohs = ARDOUR.LuaAPI.new_plugin(session, "Mohs", ARDOUR.PluginType.VST3, "")
  route:add_processor_by_index(mohs, 0, nil, true)
  local plugin = mohs:to_insert():plugin(0)
  for index = 0, plugin:parameter_count() - 1 do
    local value = values[plugin:parameter_label(index)]
    if value then ARDOUR.LuaAPI.set_processor_param(mohs, index, value) end
  end
  return mohs
end
{body}
ARDOUR.LuaAPI.usleep(500000)
session:save_state("", false, false, false, false, false)
close_session()
"""
EXPORT = """
local session = load_session("{folder}/song", "song")
for take = 1, {takes} do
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


def place_audio(song, tracks):
    """Ardour's scripts cannot import a file, so each channel is written into the session."""
    tree = xml.parse(song / "song.ardour")
    for number, (name, audio) in enumerate(tracks.items()):
        region = {"name": name, "id": f"9{number}009", "type": "audio", "channels": str(len(audio)), "opaque": "1"}
        region |= {"start": "0", "position": "0", "length": str(audio.shape[1])}
        for index, channel in enumerate(audio):
            source = {"name": f"{name}{index}.wav", "type": "audio", "flags": "", "id": f"9{number}00{index}"}
            soundfile.write(song / "interchange/song/audiofiles" / source["name"], channel, RATE, "FLOAT")
            xml.SubElement(tree.find("Sources"), "Source", source | {"channel": "0", "origin": ""})
            region |= dict.fromkeys([f"source-{index}", f"master-source-{index}"], source["id"])
        playlist = next(one for one in tree.findall("Playlists/Playlist") if one.get("name").startswith(name))
        xml.SubElement(playlist, "Region", region)
    tree.write(song / "song.ardour")


def table(values):
    """Choices count from 0."""
    return "{" + ", ".join(f'["{name}"] = {value}' for name, value in values.items()) + "}"


class Session:
    """`body` is Lua that makes `tracks`, which maps each one's name to its audio."""

    def __init__(self, folder, tracks, body, bundles=TARGET / "bundled"):
        self.folder, self.frames = folder, max(audio.shape[1] for audio in tracks.values())
        self.environment = os.environ | {
            "HOME": str(folder),
            "XDG_CACHE_HOME": str(folder / ".cache"),
            "LD_LIBRARY_PATH": LIBRARY,
        }
        self.install(bundles)
        self.run(CREATE, rate=RATE, body=body).check_returncode()
        place_audio(folder / "song", tracks)
        add_float_preset(folder)

    def install(self, bundles):
        bundle = shutil.copytree(bundles / "Mohs.vst3", self.folder / ".vst3/Mohs.vst3", dirs_exist_ok=True)
        scan = [f"{LIBRARY}/ardour-vst3-scanner", "--force", bundle]
        subprocess.run(scan, env=self.environment, check=True, capture_output=True)

    def run(self, script, **fields):
        path = self.folder / "script.lua"
        path.write_text(script.format(folder=self.folder, **fields))
        return subprocess.run(["ardour7-lua", path], env=self.environment, capture_output=True, timeout=600)

    def export(self, takes=1):
        """Ardour's script runner aborts around exports in a third of runs, with no plugin too."""
        for _ in range(6):
            for path in self.folder.glob("*take*.wav"):
                path.unlink()
            assert b"panicked" not in self.run(EXPORT, frames=self.frames, preset=PRESET_ID, takes=takes).stderr
            paths = sorted(self.folder.glob("*take*.wav"))
            if [soundfile.info(path).frames for path in paths if path.stat().st_size > 1000] == [self.frames] * takes:
                return [soundfile.read(path, always_2d=True)[0].T for path in paths]
        raise AssertionError("every export was cut short")
