"""Copies of real recordings, as FFmpeg makes them: they are duplicates, and nearest their original."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import soundfile
from conftest import MOHS, SHARED
from mohs import TimbreSpace, duplicates
from scipy import signal

SOUNDS = SHARED / "data/sounds"
LAYERS = sorted([*SOUNDS.glob("drums/*"), *SOUNDS.glob("piano/*")])
# The limits of a copy were set on every fifth layer and on other loops.
ORIGINALS = [*LAYERS[1::5], *(SOUNDS / f"freesound/{name}.flac" for name in ["loop_amen", "bd_haus", "ambi_choir"])]
COPIES = {
    "quiet.wav": ["-af", "volume=-18dB", "-c:a", "pcm_s24le"],
    "padded.wav": ["-af", "adelay=12345S:all=1,apad=pad_dur=1"],
    "vorbis.ogg": [],
    "48.aiff": ["-ar", "48000"],
    "22.wav": ["-ar", "22050", "-af", "adelay=333S:all=1"],
    "lame.mp3": [],
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """Every layer, and the copies of some."""
    folder = tmp_path_factory.mktemp("library")
    for path in {*LAYERS, *ORIGINALS}:
        shutil.copy(path, folder)
    for path in ORIGINALS:
        outputs = [part for name, flags in COPIES.items() for part in [*flags, folder / f"{path.name}.{name}"]]
        subprocess.run(["ffmpeg", "-v", "error", "-i", path, *outputs], check=True)
    return folder


def test_copies_are_grouped_and_layers_are_not(library):
    before = sorted(library.iterdir())
    expected = [sorted(map(str, library.glob(f"{path.name}*"))) for path in ORIGINALS]
    assert sorted(duplicates(library)) == sorted(expected)
    files = json.loads(subprocess.check_output([MOHS, "analyze", library, "--duplicates", "--format=json"]))
    assert [file["group"] for file in files] == [1 + place // 7 for place in range(7 * len(ORIGINALS))]
    assert sorted(library.iterdir()) == before


@pytest.mark.parametrize("kind", ["quiet.wav", "padded.wav", "vorbis.ogg"])
def test_a_copy_finds_its_original_first(library, kind):
    space = TimbreSpace([*library.glob("*.flac"), *(library / f"{path.name}.{kind}" for path in ORIGINALS)])
    nearest = space.distances()[-len(ORIGINALS) :, : -len(ORIGINALS)].argmin(axis=1)
    assert [space.files[place] for place in nearest] == [str(library / path.name) for path in ORIGINALS]


@pytest.mark.parametrize("name", ["drum_snare_hard", "bass_thick_c", "vinyl_hiss", "loop_amen_full"])
def test_a_reversed_filtered_or_edited_sound_is_no_duplicate(name, tmp_path):
    audio, rate = soundfile.read(SOUNDS / f"freesound/{name}.flac")
    others = {
        "itself": audio,
        "reversed": audio[::-1],
        "darker": signal.sosfilt(signal.butter(2, 300 if "bass" in name else 3000, fs=rate, output="sos"), audio, 0),
        "muted": np.concatenate([audio[:4000], 0 * audio[4000:9000], audio[9000:]]),
        "twice": np.concatenate([audio, audio]),
        "silent": 0 * audio,
        "silent too": 0 * audio,
    }
    for other, samples in others.items():
        soundfile.write(tmp_path / f"{other}.wav", samples, rate, "FLOAT")
    assert duplicates([tmp_path, tmp_path / "itself.wav"]) == []


def test_notes_and_layers_that_are_made_from_one_kick_are_no_duplicates(tmp_path):
    kick, rate = soundfile.read(SOUNDS / "freesound/bd_808.flac")
    click = np.pad(np.random.default_rng(0).normal(size=200), (0, len(kick) - 200))
    for step in range(4):
        soundfile.write(tmp_path / f"note {step}.wav", kick, round(rate * 2 ** (step / 12)))
        soundfile.write(tmp_path / f"layer {step}.wav", 0.5 * kick + 0.01 * 2**step * click, rate)
    assert duplicates(tmp_path) == []
