"""`--frames` against librosa, frame by frame."""

import csv
import io
import json

import librosa
import numpy as np
import pytest
import soundfile
from conftest import SHARED
from scipy import signal
from test_files import RATE, mohs


def frames(path, *arguments):
    rows = json.loads(mohs("analyze", path, "--frames", "--format", "json", *arguments).stdout)[0]["frames"]
    return {key: np.array([row[key] for row in rows], float) for key in rows[0]}


@pytest.mark.parametrize("name", ["music/solo-trumpet", "music/speech", "sounds/piano/G3-ff"])
def test_every_frame_matches_librosa(tmp_path, name):
    """Mohs takes out a DC offset and librosa does not, so neither is given one."""
    audio = soundfile.read(SHARED / "data" / f"{name}.flac", always_2d=True)[0].sum(axis=1)
    audio = signal.sosfiltfilt(signal.butter(4, 20, "high", fs=RATE, output="sos"), audio)
    soundfile.write(path := tmp_path / "a.wav", audio, RATE, "FLOAT")
    spectra = np.abs(librosa.stft(audio, n_fft=1024, hop_length=256, window="hamming", center=False))
    measured = frames(path, "--only", "centroid,spread,rolloff,flatness")
    assert measured["time"] == pytest.approx(librosa.times_like(spectra, sr=RATE, hop_length=256, n_fft=1024))
    power = (spectra**2).sum(axis=0)
    heard = power > 1e-6 * power.max()
    for key, expected in {
        "centroid": librosa.feature.spectral_centroid(S=spectra, sr=RATE),
        "spread": librosa.feature.spectral_bandwidth(S=spectra, sr=RATE),
        "rolloff": librosa.feature.spectral_rolloff(S=spectra**2, sr=RATE, roll_percent=0.95),
        "flatness": librosa.feature.spectral_flatness(S=spectra, power=1.0),
    }.items():
        np.testing.assert_allclose(measured[key][heard], expected[0][heard], rtol=0.002, err_msg=key)


@pytest.fixture(params=[44_100, 48_000])
def two_notes(tmp_path, request):
    """A second of silence comes before each."""
    times = np.arange(request.param) / request.param
    notes = [sum(0.1 / n * np.sin(2 * np.pi * n * hz * times) for n in range(1, 9)) for hz in (220, 330)]
    soundfile.write(tmp_path / "a.wav", np.r_[0 * times, notes[0], 0 * times, notes[1]], request.param, "FLOAT")
    return tmp_path / "a.wav"


def test_frames_keep_the_clock_of_the_file_and_silence_has_no_values(two_notes):
    measured = frames(two_notes)
    time = measured.pop("time")
    for second, hz in enumerate([np.nan, 220, np.nan, 330]):
        inside = abs(time - second - 0.5) < 0.35
        assert measured["f0"][inside] == pytest.approx(hz, rel=0.005, nan_ok=True)
        assert all(np.isnan(values[inside]).all() == np.isnan(hz) for values in measured.values())
    assert time[np.isfinite(measured["centroid"])][0] == pytest.approx(1 - 512 / RATE, abs=0.01)


def test_csv_and_the_table_have_the_same_frames(two_notes):
    asked, measured = ["analyze", two_notes, "--frames", "--only", "centroid"], frames(two_notes, "--only", "centroid")
    rows = [row for row in csv.DictReader(io.StringIO(mohs(*asked, "--format", "csv").stdout)) if row["frame"]]
    for key, values in measured.items():
        assert [float(row[key] or "nan") for row in rows] == pytest.approx(values, rel=1e-6, abs=1e-5, nan_ok=True)
    assert len(mohs(*asked).stdout.splitlines()) > len(rows)
    assert "leaves them all out" in mohs("analyze", two_notes, "--frames", "--only", "hardness").stderr
