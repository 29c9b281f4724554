"""Attacks: slowed as a target, and kept by a round trip through SPEAR."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import MOHS
from material import RATE, reference, report, shape, shift, slow, unmet
from patterns import SOUNDS, one_shot
from scipy import signal

STRUCK = sorted(
    [
        *SOUNDS.glob("drums/*-3.flac"),
        *SOUNDS.glob("piano/*-mf.flac"),
        *SOUNDS.glob("freesound/guit_*"),
        *SOUNDS.glob("freesound/tabla_[nt]*"),
    ]
)
HALVES = {"tuned": STRUCK[::2], "held out": STRUCK[1::2]}


def attack_seconds(audio):
    """From 20% to 80% of the peak of the first 0.2 s of the envelope, smoothed over 20 ms."""
    envelope = signal.fftconvolve(abs(signal.hilbert(np.pad(audio, 2000))), np.hanning(882))[: 2000 + RATE // 5]
    return (np.argmax(envelope > 0.8 * envelope.max()) - np.argmax(envelope > 0.2 * envelope.max())) / RATE


def centroid(audio):
    hz, _, spectra = signal.stft(audio, RATE, "hamming", 1024, 768)
    spectra = abs(spectra[:, (abs(spectra) ** 2).sum(axis=0) > 1e-6 * (abs(spectra) ** 2).sum(axis=0).max()])
    return np.median(hz @ spectra / spectra.sum(axis=0))


def through_command(dry, *steps):
    """Each step is the ending of a file, and the flags that make it of the last."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "in.wav"
        soundfile.write(source, dry, RATE, "FLOAT")
        for ending, *flags in steps:
            output = Path(folder) / f"out.{ending}"
            subprocess.run([MOHS, "shape", source, "-o", output, *flags], check=True, capture_output=True)
            source = output
        return soundfile.read(source)[0]


@cache
def share_slowed(half, way):
    ratios = []
    for path in HALVES[half]:
        dry = one_shot(path)[: 2 * RATE]
        if way == "command":
            wet = through_command(dry, ["wav", "--shift", "log_attack_time=0.301"])
        else:
            wet = shape(dry[None].astype("f4"), timing="Per Hit", **shift("log_attack_time", 0.3))[0]
        ratios.append([attack_seconds(wet) / attack_seconds(dry), centroid(wet) / centroid(dry)])
    times, tones = np.transpose(ratios)
    return report(f"of {len(times)}, share met", np.mean((abs(times / 2 - 1) <= 0.3) & (abs(tones - 1) <= 0.03)))


@pytest.mark.parametrize(
    "half, way, least",
    [("tuned", "command", 0.55), ("tuned", "plugin", 0.45)]
    + [slow("held out", *case) for case in [("command", 0.65), ("plugin", 0.7)]],
)
def test_an_attack_is_made_twice_as_long_with_the_same_tone(half, way, least):
    assert share_slowed(half, way) >= least


@unmet("a dead slap is over before a fade ends, and a cymbal swells after it")
@pytest.mark.parametrize("half", ["tuned", slow("held out")])
@pytest.mark.parametrize("way", ["command", "plugin"])
def test_that_holds_for_four_in_five(half, way):
    assert share_slowed(half, way) >= 0.8


@cache
def round_trip_points():
    notes = [np.pad(one_shot(path)[: 2 * RATE], (5000, 0)) for path in sorted(SOUNDS.glob("piano/*"))]
    clips = [clip[None] for dry in notes for clip in (dry, through_command(dry, ["txt"], ["wav"]))]
    points = np.diff(reference(clips, ["hardness"], 0).reshape(-1, 2))[:, 0]
    print("\nhardness, points:", points.round(1), f"mean {points.mean():.1f}")
    return points


@pytest.mark.slow
def test_a_round_trip_through_spear_keeps_a_pianos_hardness():
    assert np.median(abs(round_trip_points())) <= 3 and abs(round_trip_points()).max() <= 6


@pytest.mark.slow
@unmet("partials hold no phases, so a resynthesised attack has another shape")
def test_it_does_so_for_every_note():
    assert round_trip_points().min() >= -3
