"""`mohs shape` on samples, judged by the published models."""

import csv
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import MOHS, SHARED
from material import reference, report, slow, unmet

SOUNDS = list(csv.DictReader((SHARED / "data/expected/sounds.csv").open()))


def shaped(path, folder, request):
    subprocess.run([MOHS, "shape", path, "-o", folder / "out.wav", "--shift", request], check=True, capture_output=True)
    return soundfile.read(folder / "out.wav", always_2d=True)[0].T


@cache
def move(index, step):
    with tempfile.TemporaryDirectory() as folder:
        clip = shaped(SHARED / "data" / SOUNDS[index]["file"], Path(folder), f"hardness={step}")
    return reference([clip], ["hardness"], 0)[0, 0] - float(SOUNDS[index]["hardness"])


def misses(step, every=1):
    moved = np.array([move(index, step) for index in range(0, len(SOUNDS), every)])
    assert report("least move the right way", (moved * np.sign(step)).min()) >= -0.01
    return abs(moved - step)


@pytest.mark.slow
@pytest.mark.parametrize(
    "step, least",
    [(5, 85), (-8, 78), pytest.param(-8, 85, marks=unmet("the model's score jumps across the target"))],
)
def test_every_sample_is_brought_to_its_target(step, least):
    assert report(f"at {step:+}, % within 1", 100 * np.mean(misses(step) <= 1)) >= least


@pytest.mark.parametrize("step", [-8, slow(5)])
def test_the_median_sample_lands_on_its_target(step):
    assert np.median(misses(step, every=9)) <= 0.5


def test_a_file_that_ends_at_zero_still_does(tmp_path):
    kick = shaped(SHARED / "data/reports/kick.wav", tmp_path, "hardness=-10")
    assert not kick[:, -1].any() and abs(np.diff(kick[:, -300:])).max() < 0.01


def test_a_seamless_loop_stays_seamless(tmp_path):
    loop = shaped(SHARED / "data/reports/looped.wav", tmp_path, "brightness=-10")[0]
    assert abs(np.diff([*loop[-2:], *loop[:2]], 2)).max() <= 1.1 * abs(np.diff(loop, 2)).max()


def test_a_sidestick_does_not_get_softer_when_asked_to_be_harder(tmp_path):
    path = SHARED / "data/reports/sidestick.flac"
    clips = [soundfile.read(path, always_2d=True)[0].T, shaped(path, tmp_path, "hardness=10")]
    before, after = reference(clips, ["hardness"], 0)[:, 0]
    assert after >= before


@pytest.mark.parametrize("name, focus", [("freesound/sn_zome", "2000-20000"), ("freesound/tabla_tas1", "500-3500")])
def test_another_focus_is_tried_where_the_model_jumps_across_the_target(tmp_path, name, focus):
    def report_with(*flags):
        command = [MOHS, "shape", SHARED / f"data/sounds/{name}.flac", "-o", tmp_path / "out.wav", *flags]
        done = subprocess.run([*command, "--shift=hardness=-8"], check=True, capture_output=True, text=True)
        asked, achieved = next(line.split()[2:4] for line in done.stdout.splitlines() if line.startswith("hardness"))
        return abs(float(achieved) - float(asked)), done.stderr

    # A Focus of the user's own is the only one that is tried.
    (miss, warnings), (miss_as_asked, _) = report_with(), report_with("--focus=20.01-20000")
    assert miss <= 0.7 and miss_as_asked > 1 and f"--focus {focus}" in warnings
