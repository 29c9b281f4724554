"""Patterns of recorded hits, and the published models' scores for each hit."""

from functools import cache

import numpy as np
import soundfile
from conftest import SHARED
from material import RATE, reference

SOUNDS = SHARED / "data/sounds"
HIT = RATE // 5
SPACING = int(0.45 * RATE)
LIKE_DRUMS = {
    "kicks": ["drums/36-*", "freesound/drum_bass_*", "freesound/drum_heavy_kick*"],
    "snares": ["drums/38-*", "drums/40-*", "freesound/drum_snare_*"],
    "toms": ["drums/41-*", "drums/43-*", "drums/47-*"],
    "other toms": ["freesound/drum_tom_*"],
    "hats": ["drums/44-*", "drums/46-*", "freesound/drum_cymbal_closed*", "freesound/drum_cymbal_pedal*"],
    "crashes": ["drums/49-*", "drums/55-*", "drums/57-*"],
    "machine kicks": ["freesound/bd_*"],
    "machine snares": ["freesound/sn_*", "freesound/elec_*snare*"],
    "low tablas": ["freesound/tabla_ghe*"],
    "high tablas": ["freesound/tabla_te*", "freesound/tabla_ke*"],
}
LAYERS = {path.stem[:-2]: [f"drums/{path.stem[:-2]}-*"] for path in sorted(SOUNDS.glob("drums/*-1.flac"))}
KITS = LAYERS | LIKE_DRUMS


@cache
def one_shot(path):
    """In mono, from its onset."""
    audio = soundfile.read(path, always_2d=True)[0].mean(axis=1)
    return 0.5 * audio[max(0, np.argmax(abs(audio) > 0.01 * abs(audio).max()) - 20) :]


def sounds(kit):
    return [one_shot(path) for pattern in KITS[kit] for path in sorted(SOUNDS.glob(pattern))]


def play(hits, onsets, longest=RATE):
    """Each hit rings on under the next."""
    audio = np.zeros((1, onsets[-1] + longest), "f4")
    for hit, onset in zip(hits, onsets, strict=True):
        part = hit[:longest] * np.minimum(1, np.arange(longest, 0, -1) / (longest / 2))[: len(hit)]
        audio[0, onset : onset + len(part)] += part
    return audio


def pattern(kit, count=12, spacing=SPACING):
    """The kit's sounds in a seeded random order, and their onsets."""
    random, choices = np.random.default_rng(7), sounds(kit)
    order = random.permutation(np.resize(np.arange(len(choices)), count))
    onsets = 1000 + spacing * np.arange(count)
    return play([choices[index] for index in order], onsets), onsets


def cut(audio, onsets):
    """Each hit's own 200 ms, or up to the next."""
    ends = [*onsets[1:], audio.shape[1]]
    return [audio[:, start : min(start + HIT, end)] for start, end in zip(onsets, ends, strict=True)]


def hit_scores(takes, attribute="hardness"):
    """For each pair of audio and onsets, the score of each hit."""
    cuts = [cut(*take) for take in takes]
    scores = reference([clip for clips in cuts for clip in clips], [attribute], 0)[:, 0]
    return np.split(scores, np.cumsum([len(clips) for clips in cuts])[:-1])


def octave_spread(audio, onsets):
    """How far the hits' octave levels differ at equal power, in dB, over the octaves within 60 dB."""
    hz, centres = np.fft.rfftfreq(HIT, 1 / RATE) + 1e-9, 1000 * 2.0 ** np.arange(-4, 5)
    fade = np.minimum(1, np.arange(HIT, 0, -1) / 2000)
    spectra = np.array([abs(np.fft.rfft(hit[0] * fade[: hit.shape[1]], HIT)) ** 2 for hit in cut(audio, onsets)])
    shares = spectra @ (abs(np.log2(hz[:, None] / centres)) < 0.5) / spectra.sum(axis=1, keepdims=True)
    return np.mean((10 * np.log10(shares[:, shares.mean(axis=0) > 1e-6])).std(axis=0))
