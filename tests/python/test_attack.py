"""Attacks: slowed as a target, and kept by a round trip through SPEAR."""

import subprocess

import numpy as np
import pytest
import soundfile
from conftest import MOHS
from material import RATE, reference, report, shape, shift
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


def convert(folder, source, name, *flags):
    subprocess.run([MOHS, "shape", folder / source, "-o", folder / name, *flags], check=True, capture_output=True)


@pytest.mark.parametrize("way", ["command", "plugin"])
@pytest.mark.parametrize("paths", HALVES.values(), ids=HALVES)
def test_an_attack_is_made_twice_as_long_with_the_same_tone(tmp_path, paths, way):
    ratios = []
    for path in paths:
        dry = one_shot(path)[: 2 * RATE]
        if way == "command":
            soundfile.write(tmp_path / "in.wav", dry, RATE, "FLOAT")
            convert(tmp_path, "in.wav", "out.wav", "--shift", "log_attack_time=0.301")
            wet = soundfile.read(tmp_path / "out.wav")[0]
        else:
            wet = shape(dry[None].astype("f4"), timing="Per Hit", **shift("log_attack_time", 0.3))[0]
        ratios.append([attack_seconds(wet) / attack_seconds(dry), centroid(wet) / centroid(dry)])
    times, tones = np.transpose(ratios)
    print("\n", times.round(1), tones.round(2))
    assert (
        report(f"of {len(paths)}, % met", 100 * np.mean((abs(times / 2 - 1) <= 0.3) & (abs(tones - 1) <= 0.03))) >= 80
    )


@pytest.mark.parametrize("note", ["A1-mf", "G2-ff", "G3-mf", "A4-mf", "G5-ff"])
def test_a_round_trip_through_spear_keeps_a_pianos_hardness(tmp_path, note):
    dry = np.pad(one_shot(SOUNDS / f"piano/{note}.flac")[: 2 * RATE], (5000, 0))
    soundfile.write(tmp_path / "in.wav", dry, RATE, "FLOAT")
    convert(tmp_path, "in.wav", "partials.txt")
    convert(tmp_path, "partials.txt", "out.wav")
    before, after = reference([dry[None], soundfile.read(tmp_path / "out.wav")[0][None]], ["hardness"], 0)[:, 0]
    assert abs(report("hardness, points", after - before)) <= 3
