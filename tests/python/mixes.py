"""Seeded mixes of the recordings, with all that a console does to a track after its plugins."""

import numpy as np
import pedalboard
import soundfile
from conftest import SHARED
from material import LOOPS, MIXES, MUSIC, RATE, rms
from scipy import signal

SECONDS = 12
DATA = SHARED / "data"
STRUCK = sorted([*DATA.glob("sounds/drums/*-[35].flac"), *DATA.glob("sounds/freesound/[bg]*.flac")])
PLAYED = [DATA / f"{name}.flac" for name in MUSIC + MIXES + LOOPS]
ROOMS = sorted(DATA.glob("rooms/*.flac"))


def mono(path):
    return soundfile.read(path, dtype="float32", always_2d=True)[0].mean(axis=1)


def stem(path, rng):
    """A sample is played on the beats that all the others share."""
    audio, length = mono(path), SECONDS * RATE
    if path in PLAYED:
        audio = np.resize(np.roll(audio, rng.integers(len(audio))), length)
    else:
        strikes = np.zeros(length)
        beats = strikes[:: RATE // 4]
        beats[:] = (rng.random(len(beats)) < 0.4) * rng.uniform(0.5, 1, len(beats))
        audio = signal.fftconvolve(strikes, audio)[:length]
    return (0.03 * audio / rms(audio)).astype(np.float32)


def channel(audio, rng):
    """A latency, EQ, a fader, a pan and a send."""
    equaliser = pedalboard.Pedalboard(
        [
            pedalboard.HighpassFilter(rng.uniform(20, 120)),
            pedalboard.PeakFilter(10 ** rng.uniform(2.3, 3.8), rng.uniform(-6, 6), 1),
            pedalboard.HighShelfFilter(5000, rng.uniform(-6, 6)),
        ]
    )
    audio = equaliser(np.pad(audio, (rng.choice([0, 0, 1024, 2095]), 0))[: len(audio)], RATE)
    room, angle = mono(ROOMS[rng.integers(len(ROOMS))]), rng.uniform(0.1, 1.47)
    tail = signal.fftconvolve(audio, room[np.argmax(abs(room)) + 200 :])[: len(audio)]
    tail *= (rng.random() < 0.6) * 10 ** (rng.uniform(-18, -6) / 20) * rms(audio) / rms(tail)
    return 10 ** (rng.uniform(-24, 0) / 20) * (np.outer([np.cos(angle), np.sin(angle)], audio) + 0.7 * tail)


class Mix:
    """Six to eight stems, of which the last is muted."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        paths = [*rng.choice(PLAYED, 3, replace=False), *rng.choice(STRUCK, rng.integers(3, 6), replace=False)]
        self.stems = [stem(path, rng) for path in rng.permutation(paths)]
        self.channels = [channel(one, rng) for one in self.stems[:-1]]
        self.threshold_db = 20 * np.log10(rms(sum(self.channels)))

    def without(self, *muted):
        bus = sum(one for index, one in enumerate(self.channels) if index not in muted).astype(np.float32)
        return pedalboard.Compressor(self.threshold_db, 3, 10, 150)(bus, RATE)
