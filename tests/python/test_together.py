"""`mohs shape --together`: the parts of an album, and stems."""

import numpy as np
import pytest
import soundfile
from scipy import signal
from test_files import RATE, mohs

TIMES = np.arange(4 * RATE) / RATE
# It grows brighter, so each part alone would get another curve.
CHORD = sum(0.05 * n ** (TIMES / 5 - 1.5) * np.sin(2 * np.pi * 110.3 * n * TIMES + n) for n in range(1, 40))


def shaped(folder, parts, *arguments, subtype="FLOAT"):
    (folder / "in").mkdir(parents=True)
    for index, part in enumerate(parts):
        soundfile.write(folder / f"in/{index}.wav", part, RATE, subtype)
    run = mohs("shape", folder / "in", "-o", folder / "out", "--together", *arguments)
    assert run.returncode == 0, run.stderr
    return [soundfile.read(folder / f"out/{index}.wav")[0] for index in range(len(parts))]


@pytest.mark.parametrize("target", ["--shift=brightness=5", "--set=depth=45", "--shift=word.warm=10"])
def test_parts_come_out_as_the_whole_does(tmp_path, target):
    """One split is on a beat, and one where the wave rests at zero. There are more than ten parts."""
    audio = CHORD * np.interp(TIMES, [2, 2.001], [0.1, 1]) * np.minimum(abs(TIMES - 1) / 0.002, 1) ** 2
    parts = shaped(tmp_path / "parts", np.split(audio, 12), target)
    [whole] = shaped(tmp_path / "whole", [audio], target)
    assert abs(whole - audio).max() > 0.005 and abs(np.concatenate(parts) - whole).max() < 1e-4


def test_stems_still_add_up_and_none_hears_another(tmp_path):
    hiss = 0.02 * np.random.default_rng(1).standard_normal(len(TIMES))
    late = np.where(TIMES > 1, CHORD, 0)
    stems = shaped(tmp_path, [hiss, late, hiss + late], "--shift", "brightness=-5")
    middle = slice(RATE // 2, -RATE // 2)
    assert abs(stems[0] + stems[1] - stems[2])[middle].max() < 1e-5 < abs(stems[0] - hiss).max()
    assert abs(stems[1][: RATE // 2]).max() < 1e-6


def test_all_are_turned_down_alike_when_one_would_clip(tmp_path):
    square = 0.99 * signal.square(2 * np.pi * 100 * TIMES)
    loud, quiet = shaped(tmp_path, [square, square / 4], "--shift", "brightness=5", subtype="PCM_24")
    assert 0.9 < abs(loud).max() < 1 and abs(loud - 4 * quiet)[RATE:-RATE].max() < 1e-4


@pytest.mark.parametrize("inputs", [["."], ["a.wav"]])
def test_what_is_no_fixed_curve_is_refused(tmp_path, inputs):
    (tmp_path / "in").mkdir()
    soundfile.write(tmp_path / "in/a.wav", CHORD, RATE)
    output = tmp_path / ("out" if inputs == ["."] else "out.wav")
    for flags in (["--timing", "follow"], ["--shift", "odd_even=20"], ["--shift", "log_attack_time=0.2"]):
        run = mohs("shape", tmp_path / "in" / inputs[0], "-o", output, "--together", *flags)
        assert "one fixed curve" in run.stderr and not output.exists()
