"""The STFT descriptors against librosa, on real music."""

import json
import subprocess

import librosa
import numpy as np
import pytest
import soundfile
from conftest import MOHS, SHARED


@pytest.mark.parametrize(
    "name", ["music/vibe-ace", "music/hungarian-dance", "dry/reggae", "sounds/freesound/loop_amen"]
)
def test_medians_and_ranges_match(name):
    path = SHARED / "data" / f"{name}.flac"
    audio = soundfile.read(path, always_2d=True)[0].sum(axis=1)
    spectra = np.abs(librosa.stft(audio, n_fft=1024, hop_length=256, window="hamming", center=False))
    power = (spectra**2).sum(axis=0)
    spectra = spectra[:, power > 1e-6 * power.max()]
    crossings = librosa.feature.zero_crossing_rate(audio, frame_length=1024, hop_length=256, center=False)
    expected = {
        "centroid": librosa.feature.spectral_centroid(S=spectra, sr=44_100),
        "spread": librosa.feature.spectral_bandwidth(S=spectra, sr=44_100),
        "rolloff": librosa.feature.spectral_rolloff(S=spectra**2, sr=44_100, roll_percent=0.95),
        "flatness": librosa.feature.spectral_flatness(S=spectra, power=1.0),
        "zero_crossing_rate": 44_100 * crossings[:, power > 1e-6 * power.max()],
    }
    output = subprocess.check_output(
        [MOHS, "analyze", path, "--format", "json", "--only", "descriptors,zero_crossing_rate"]
    )
    measured = json.loads(output)[0]["descriptors"]
    for key, frames in expected.items():
        lower, median, upper = np.percentile(frames, [25, 50, 75])
        # Crossings are counted in whole numbers, and one in a frame is 43 a second.
        step = 44_100 / 1024 * (key == "zero_crossing_rate")
        assert measured[key] == pytest.approx({"median": median, "iqr": upper - lower}, rel=0.01, abs=step), key
