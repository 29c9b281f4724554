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
MACHINES = sorted([*DATA.glob("sounds/drums/*Hat*-3.flac"), *DATA.glob("sounds/freesound/[des][rln]*.flac")])
BASSES = sorted(DATA.glob("sounds/freesound/bass_*.flac"))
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


def sequenced(path, bpm, per_beat=2):
    """One sample at one velocity on every step of a grid, cut off by the next."""
    step, length = 60 * RATE / bpm / per_beat, SECONDS * RATE
    hit = mono(path)[: int(step)]
    hit[-200:] *= np.linspace(1, 0, 200)
    audio = np.zeros(length + len(hit))
    for start in np.arange(0, length, step).astype(int):
        audio[start : start + len(hit)] += hit
    return (0.03 * audio[:length] / rms(audio)).astype(np.float32)


def microphone(audio, level_db, late_ms, rng):
    """Another one on the same source: duller, later, and with a noise floor of its own."""
    heard = signal.lfilter(*signal.butter(1, rng.uniform(3000, 9000), fs=RATE), audio)
    heard = np.pad(heard, (round(late_ms * RATE / 1000), 0))[: len(audio)]
    return (10 ** (level_db / 20) * heard + 1e-5 * rng.standard_normal(len(audio))).astype(np.float32)


class Channel:
    """A latency, EQ, a fader, a pan and a send, set up for this `audio`."""

    def __init__(self, audio, rng):
        self.equaliser = pedalboard.Pedalboard(
            [
                pedalboard.HighpassFilter(rng.uniform(20, 120)),
                pedalboard.PeakFilter(10 ** rng.uniform(2.3, 3.8), rng.uniform(-6, 6), 1),
                pedalboard.HighShelfFilter(5000, rng.uniform(-6, 6)),
            ]
        )
        self.latency = rng.choice([0, 0, 1024, 2095])
        room, self.angle = mono(ROOMS[rng.integers(len(ROOMS))]), rng.uniform(0.1, 1.47)
        self.room = room[np.argmax(abs(room)) + 200 :]
        dry, tail = self.dry_and_tail(audio)
        self.send = (rng.random() < 0.6) * 10 ** (rng.uniform(-18, -6) / 20) * rms(dry) / rms(tail)
        self.fader = 10 ** (rng.uniform(-24, 0) / 20)

    def dry_and_tail(self, audio):
        dry = self.equaliser(np.pad(audio, (self.latency, 0))[: len(audio)], RATE)
        return dry, signal.fftconvolve(dry, self.room)[: len(audio)]

    def __call__(self, audio):
        dry, tail = self.dry_and_tail(audio)
        return self.fader * (np.outer([np.cos(self.angle), np.sin(self.angle)], dry) + 0.7 * self.send * tail)


class Mix:
    """Six to eight stems, of which the last is muted. A `studio` mix also has a drum machine, a sequenced
    bass, a second microphone on one source, and an idle one that holds spill."""

    def __init__(self, seed, studio=True):
        rng = np.random.default_rng(seed)
        paths = [*rng.choice(PLAYED, 3, replace=False), *rng.choice(STRUCK, rng.integers(3, 6), replace=False)]
        *stems, muted = [stem(path, rng) for path in rng.permutation(paths)]
        if studio:
            bpm, (close, other) = rng.uniform(60, 200), rng.choice(stems, 2, replace=False)
            stems += [
                sequenced(rng.choice(MACHINES), bpm),
                sequenced(rng.choice(BASSES), bpm, 1),
                microphone(close, rng.uniform(-14, -3), rng.uniform(1, 8), rng),
                microphone(close + other, -30, rng.uniform(3, 10), rng),
            ]
        self.stems, self.console = [*stems, muted], [Channel(one, rng) for one in stems]
        self.channels = [channel(one) for channel, one in zip(self.console, stems, strict=True)]
        self.threshold_db = 20 * np.log10(rms(sum(self.channels)))

    def master(self, channels):
        return pedalboard.Compressor(self.threshold_db, 3, 10, 150)(sum(channels).astype(np.float32), RATE)

    def without(self, *muted):
        return self.master(one for index, one in enumerate(self.channels) if index not in muted)

    def of(self, stems):
        """The same console, on other audio."""
        return self.master(channel(one) for channel, one in zip(self.console, stems[:-1], strict=True))
