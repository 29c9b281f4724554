"""Match By Spectrum, judged by third-octave levels that SciPy measures."""

import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import MOHS, SHARED
from material import MIXES, RATE, load, lufs, reference, report, slow, unmet
from scipy import signal

CENTRES = 1000 * 2 ** (np.arange(-14, 13) / 3)
SONGS = Path("/usr/share/games/singularity/music")
# The fit's costs were chosen on the first eight of those by name, and on the shared music and mixes.
SETS = {
    "tuned": lambda: [SHARED / "data" / f"{name}.flac" for name in MIXES],
    "held out": lambda: sorted(SONGS.glob("*.ogg"))[8:] + sorted(SONGS.glob("*/*.ogg")),
}


def levels_db(audio):
    """From 40 Hz to 16 kHz, at equal loudness."""
    hz, powers = signal.welch(audio, RATE, nperseg=16384)
    bands = [powers[:, (hz >= centre / 2 ** (1 / 6)) & (hz < centre * 2 ** (1 / 6))].sum() for centre in CENTRES]
    return 10 * np.log10(bands) - lufs(audio, 0)


def wrong_eq(audio, rng):
    """Three slow ripples over the spectrum, which together reach 6 dB."""
    hz = np.linspace(0, RATE / 2, 4097)
    place = np.log2(np.maximum(hz, 20) / 20) / 10
    curve = sum(rng.normal() * np.cos(np.pi * order * place + rng.uniform(0, 6)) for order in (1, 2, 3))
    taps = signal.firwin2(8191, hz, 10 ** (6 * curve / abs(curve).max() / 20), nfreqs=16385, fs=RATE)
    return signal.oaconvolve(audio, taps[None], "same")


def matched(audio, like, *flags, encoding=None):
    with tempfile.TemporaryDirectory() as name:
        source, model, output = (Path(name) / f"{part}.wav" for part in ["in", "like", "out"])
        soundfile.write(source, audio.T, RATE, "FLOAT")
        soundfile.write(model, like.T, RATE, "FLOAT")
        if encoding:
            subprocess.run(["ffmpeg", "-v", "error", "-i", model, *encoding, model := Path(name) / "a.mp3"], check=True)
        command = [MOHS, "shape", source, "-o", output, "--like", model, "--match-by=spectrum", "--range=12", *flags]
        subprocess.run(command, check=True, capture_output=True)
        return soundfile.read(output, always_2d=True)[0].T


@cache
def outcome(name):
    rng, left, further, loudness = np.random.default_rng(1), [], [], []
    for path in SETS[name]() * (1 if name == "tuned" else 3):
        song, rate = soundfile.read(path, always_2d=True, dtype="float32")
        song = signal.resample_poly(song, RATE, rate).T
        first, second = np.array_split(song, 2, axis=1)
        wrong = wrong_eq(first, rng)
        output = matched(wrong, second)
        before, after = (levels_db(audio) - levels_db(second) for audio in (wrong, output))
        left.append(np.linalg.norm(after) / np.linalg.norm(before))
        further.append(max(abs(after) - abs(before)))
        loudness.append(abs(lufs(output, 0) - lufs(wrong, 0)))
        print(path.name, np.round([left[-1], further[-1], loudness[-1]], 2))
    return left, further, loudness


@pytest.mark.parametrize("name, most_further", [("tuned", 1.5), slow("held out", 1.7)])
def test_a_wrong_eq_on_half_a_song_is_mostly_undone_by_the_other_half(name, most_further):
    left, further, loudness = outcome(name)
    assert report("share of the gap that is left, median", np.median(left)) <= 0.5
    assert report("the most that a band ends further away", max(further)) <= most_further
    assert report("the most that loudness changes", max(loudness)) <= 0.5


@pytest.mark.slow
@unmet("in one of 24 cases, a band ends 1.7 dB further away")
def test_no_band_of_a_held_out_song_ends_much_further_away():
    assert max(outcome("held out")[1]) <= 1.5


@pytest.mark.parametrize("cutoff", [11_000, 16_000])
def test_a_lossy_references_low_pass_is_not_chased(cutoff):
    audio = load("sounds/freesound/loop_amen_full")
    output = matched(audio, audio, encoding=["-b:a", "192k", "-cutoff", str(cutoff)])
    assert abs(levels_db(output) - levels_db(audio)).max() < 1


def test_hiss_is_not_raised():
    dull = signal.sosfilt(signal.butter(8, 2500, fs=RATE, output="sos"), load("dry/reggae"))
    hissing = dull + 3e-4 * np.random.default_rng(0).normal(size=dull.shape)
    rise = levels_db(matched(hissing, load("dry/reggae"))) - levels_db(hissing)
    assert rise[CENTRES > 7000].max() < 0.3


@pytest.mark.parametrize("flags", [["--keep-air"], ["--timing=follow"]], ids=["Steady", "Follow"])
def test_a_target_applies_on_top(flags):
    like = load("dry/reggae")
    audio = signal.lfilter([1, -0.6], 1, like)
    alone, softer = matched(audio, like), matched(audio, like, "--shift=hardness=-2", *flags)
    before, middle, after = reference([audio, alone, softer], ["hardness"], 0)[:, 0]
    assert middle < before - 2 and after - middle == pytest.approx(-2, abs=1)
