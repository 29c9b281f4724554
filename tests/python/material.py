"""Recordings to shape, and the ways in which results are judged. None of it uses Mohs's own meter."""

import importlib
import os
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pyloudnorm
import pytest
import soundfile
from conftest import MOHS, SHARED, load_plugin
from judge import RATE, score
from scipy import signal

SETTLE = 3 * RATE
SECONDS = 9
ATTRIBUTES = ["hardness", "brightness", "depth", "warmth", "sharpness", "boominess"]

MUSIC = [f"music/{name}" for name in ["hungarian-dance", "lets-go-fishin", "solo-trumpet", "speech", "vibe-ace"]]
MIXES = [f"dry/{name}" for name in ["beatles", "country1", "grunge", "reggae", "rockabilly", "shadows"]]
LOOPS = [
    f"sounds/freesound/loop_{name}"
    for name in ["amen_full", "breakbeat", "compus", "industrial", "mika", "safari", "tabla"]
]
HITS = [
    "sounds/drums/36-Ludwig26Kick-3",
    "sounds/drums/38-PorkpieSnare-3",
    "sounds/drums/47-Pearl13Tom2-3",
    "sounds/drums/46-SabianRockHatSemiOpen-3",
    "sounds/freesound/bd_haus",
    "sounds/freesound/drum_cowbell",
    "sounds/freesound/tabla_na",
    "sounds/piano/G2-mf",
]
EVERYTHING = MUSIC + MIXES + LOOPS + HITS
GAMES = Path(os.environ.get("MOHS_SONGS", "/usr/share"))
SINGULARITY = [
    "Nebula",
    "Aberrations",
    "Awakening",
    "By-Product",
    "Coherence",
    "Deprecation",
    "Inevitable",
    "Media Threat",
]
STEMS = ["armygeddon/guitar", "armygeddon/song", "chaos_god/song", "chaos_god/guitar"]
SONGS = [
    *(GAMES / f"games/singularity/music/{name}.ogg" for name in SINGULARITY),
    *(GAMES / f"scummvm/drascula/audio/track{number}.ogg" for number in (1, 2, 5, 11, 23, 26)),
    *(GAMES / f"games/fretsonfire/data/songs/muldjord/{name}.ogg" for name in STEMS),
]
# As a project of the first release opens.
SLOW = {"timing": "Follow", "attack_ms": 3000, "release_ms": 3000}
RELEASED = {**SLOW, "range_db": 36}


def unmet(reason):
    """Marks the test of a goal that is not met. A test beside it asserts today's figure."""
    return pytest.mark.xfail(strict=True, reason=reason)


def slow(*values):
    """A case of a test that the quick run leaves out."""
    return pytest.param(*values, marks=pytest.mark.slow)


def tool(name):
    """One of those that are kept beside the recordings."""
    sys.dont_write_bytecode = True
    sys.path.append(str(SHARED / "tools"))
    os.environ["MOHS"] = str(MOHS)
    return importlib.import_module(name)


@cache
def load(name, seconds=SECONDS, period=0.5):
    """Stereo, channels first. A loop repeats end to end, and a hit is struck every `period`."""
    audio = soundfile.read(SHARED / "data" / f"{name}.flac", dtype="float32", always_2d=True)[0].T
    if name in HITS:
        step = int(period * RATE)
        hit = audio[:, :step].copy()
        hit[:, -441:] *= np.linspace(1, 0, 441)
        audio = np.pad(hit, ((0, 0), (0, step - hit.shape[1])))
    length = int(seconds * RATE)
    return np.tile(audio, (2 // len(audio), length // audio.shape[1] + 1))[:, :length] * np.float32(0.5)


@cache
def shared_plugin():
    plugin = load_plugin()
    return plugin, plugin.raw_state


def configured(state=None, **settings):
    """A new instance, which has learnt nothing, unless it is given a state."""
    plugin, new = shared_plugin()
    plugin.raw_state = state or new
    for name, value in {"mode": "AUDESSY", **settings}.items():
        setattr(plugin, name, value)
    # Played with reset=False, it would otherwise carry on from whichever test came before.
    plugin.reset()
    return plugin


def learnt_from(audio, rate=RATE, **settings):
    """The state of an instance that has learnt enough of the audio for its bounces to be fixed."""
    plugin = configured(**settings)
    plugin(np.tile(audio, 12 * rate // audio.shape[1] + 1)[:, : 12 * rate], rate)
    return plugin.raw_state


def shape(audio, rate=RATE, block=512, state=None, **settings):
    """Through the VST3 bundle. pedalboard takes out the latency that it reports."""
    return configured(state, **settings)(audio, rate, buffer_size=block)


def shift(measure, amount):
    return {f"{measure}_control": "Shift", f"{measure}_shift": amount}


def set_to(measure, value):
    unit = "_hz" if measure.endswith(("centroid", "spread", "rolloff")) else ""
    return {f"{measure}_control": "Set", f"{measure}_target{unit}": value}


def reference(clips, attributes, settle=SETTLE):
    """The published models' scores for each clip after it has settled: one row a clip."""
    return np.array([[score(clip[:, settle:], name) for name in attributes] for clip in clips])


def low_passed(audio):
    return signal.sosfilt(signal.ellip(10, 0.05, 90, 16_000, fs=RATE, output="sos"), audio).astype(np.float32)


def lufs(audio, settle=SETTLE):
    return pyloudnorm.Meter(RATE).integrated_loudness(audio[:, settle:].T)


def centroid_and_spread(audio):
    """Medians over the frames within 60 dB of the loudest."""
    hz, _, spectra = signal.stft(audio[:, SETTLE:].sum(axis=0), RATE, "hamming", 1024, 768, boundary=None)
    power = (abs(spectra) ** 2).sum(axis=0)
    shares = abs(spectra[:, power > 1e-6 * power.max()])
    shares /= shares.sum(axis=0)
    centroid = hz @ shares
    return np.array([np.median(centroid), np.median(np.sqrt(((hz[:, None] - centroid) ** 2 * shares).sum(axis=0)))])


def db(ratio):
    return 20 * np.log10(ratio + 1e-12)


def rms(audio):
    return np.sqrt(np.mean(np.square(audio, dtype=float)))


def report(name, value):
    print(f"\n    {name}: {value:.3g}", end="")
    return value
