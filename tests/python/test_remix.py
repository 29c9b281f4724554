"""`mohs remix`, with its stems really mixed again and judged by the published model."""

import json
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import MOHS
from material import RATE, lufs, reference, report, unmet
from mixes import DATA, Mix, mono, sequenced
from scipy import signal


def write(folder, sounds):
    folder.mkdir(exist_ok=True)
    for name, audio in sounds.items():
        soundfile.write(folder / name, audio.T, RATE, "FLOAT" if name.endswith("wav") else "PCM_24")
    return folder


def run(stems, output, *flags):
    return subprocess.run([MOHS, "remix", stems, "-o", output, *flags], capture_output=True, text=True)


def remix(stems, output, *flags, shift="hardness=-3"):
    """The plan, the names of the stems that it changes, and all that it wrote."""
    done = run(stems, output, "--shift", shift, "--format=json", *flags)
    assert done.returncode == 0, done.stderr
    plan = json.loads(done.stdout)
    changed = {stem["output"] for stem in plan["stems"] if stem["shift"] or stem["level_db"]}
    return plan, changed, [mono(output / stem["output"]) for stem in plan["stems"]]


def presence_rise_db(before, after):
    """As it is or at equal loudness, whichever is more."""
    hz, powers = signal.welch(np.array([before, after]), RATE, nperseg=4096)
    old, new = powers[..., (hz >= 2000) & (hz < 5000)].sum(axis=(1, 2))
    return 10 * np.log10(new / old) - min(lufs(after, 0) - lufs(before, 0), 0)


@cache
def outcomes():
    rows = []
    for mix in map(Mix, range(1000, 1040)):
        with tempfile.TemporaryDirectory() as name:
            folder, before = Path(name), mix.without()
            stems = write(folder / "stems", {f"{index:02}.wav": one for index, one in enumerate(mix.stems)})
            write(folder, {"mix.wav": before})
            plan, changed, new = remix(stems, folder / "new", "--mix", folder / "mix.wav")
            after = mastered = mix.of(new)
            if plan["master"]:
                shift = f"hardness={plan['master']['shift']}"
                paths = [write(folder, {"after.wav": after}) / "after.wav", "-o", folder / "mastered.wav"]
                subprocess.run([MOHS, "shape", *paths, "--shift", shift, "--keep-air"], check=True, capture_output=True)
                mastered = soundfile.read(paths[-1])[0].T
        old, *now = reference([before, after, mastered], ["hardness"], 0)[:, 0]
        error = now[0] - old - (plan["predicted"] - plan["before"])
        rows.append([*abs(np.array(now) - old + 3), abs(error), len(changed), presence_rise_db(before, after)])
        print(np.round(rows[-1], 2))
    return dict(zip(["miss", "with the master", "error", "tracks", "presence"], np.transpose(rows), strict=True))


@pytest.mark.slow
def test_a_plan_does_what_it_says_with_few_tracks_and_no_more_presence():
    found = outcomes()
    for name in ["miss", "with the master"]:
        report(f"{name}, median", np.median(found[name]))
        report(f"{name}, share within 1.5", np.mean(found[name] <= 1.5))
    assert np.median(found["miss"]) <= 1.25 and np.mean(found["miss"] <= 1.5) >= 0.7
    assert report("the prediction's error, median", np.median(found["error"])) <= 0.5
    assert report("tracks changed, median", np.median(found["tracks"])) <= 3
    assert report("the most that 2 to 5 kHz rises", found["presence"].max()) <= 0.3


@pytest.mark.slow
@unmet("in a dense mix, no few tracks give 3 points within Keep Air's bounds and 3 dB")
def test_the_stems_alone_reach_the_target():
    misses = outcomes()["miss"]
    assert np.median(misses) <= 0.75 and np.mean(misses <= 1.5) >= 0.8


@pytest.fixture
def band(tmp_path):
    hats = sequenced(DATA / "sounds/freesound/drum_cymbal_closed.flac", 120)[: 6 * RATE]
    pad, bass = (
        np.resize(mono(DATA / f"sounds/freesound/{name}.flac"), 6 * RATE) for name in ["ambi_drone", "bass_thick_c"]
    )
    return write(tmp_path / "stems", {"bass.flac": bass / 8, "hats.wav": hats, "pad.wav": pad / 4})


def test_the_sum_is_softened_at_the_hats_and_the_rest_is_copied(band, tmp_path):
    plan, changed, new = remix(band, tmp_path / "new")
    assert changed == {"hats.wav"} and plan["stems"][1]["if_3_db_lower"] < 0 <= plan["stems"][1]["level_db"] + 3
    assert all(
        (band / name).read_bytes() == (tmp_path / "new" / name).read_bytes() for name in ["bass.flac", "pad.wav"]
    )
    old, now = reference([sum(map(mono, band.iterdir()))[None], sum(new)[None]], ["hardness"], 0)[:, 0]
    assert now - old == pytest.approx(-3, abs=1) and plan["predicted"] == pytest.approx(now, abs=1)
    assert "Predicted hardness of the mix: " in run(band, tmp_path / "new", "--shift=hardness=-3").stdout


def test_a_stem_that_is_left_stays_and_the_master_is_offered(band, tmp_path):
    plan, changed, _ = remix(band, tmp_path / "new", "--leave", "hats")
    assert "hats.wav" not in changed and plan["master"]["predicted"] < plan["predicted"] - 1


def test_a_bus_comes_after_its_tracks(band, tmp_path):
    stems = {path.name: mono(path) for path in band.iterdir()}
    write(band, {"bus.wav": stems["hats.wav"] + stems["bass.flac"]})
    mix = write(tmp_path, {"mix.wav": sum(stems.values())}) / "mix.wav"
    assert remix(band, tmp_path / "new", "--mix", mix)[1] == {"hats.wav"}
    assert not remix(band, tmp_path / "left", "--mix", mix, "--leave=hats")[1] & {"bus.wav", "hats.wav"}


def test_another_attribute_can_be_moved(band, tmp_path):
    plan, _, new = remix(band, tmp_path / "new", shift="brightness=-3")
    old, now = reference([sum(map(mono, band.iterdir()))[None], sum(new)[None]], ["brightness"], 0)[:, 0]
    assert now - old == pytest.approx(-3, abs=0.75) and plan["attribute"] == "brightness"


def test_bad_requests_are_refused_and_nothing_is_written(band, tmp_path):
    for output, flags, cause in [
        (band, ["--shift=hardness=-3"], "input"),
        (tmp_path / "new", ["--shift=hardness=-30"], "-10"),
        (tmp_path / "new", ["--shift=centroid=-3"], "the attributes are"),
        (tmp_path / "new", ["--shift=hardness=-3", "--leave=vocal"], "none of the stems"),
    ]:
        done = run(band, output, *flags)
        assert done.returncode != 0 and cause in done.stderr, done.stderr
    write(band, {f"{index}.wav": np.ones(9) for index in range(300)})
    assert "at most 256" in run(band, tmp_path / "new", "--shift=hardness=-3").stderr
    assert not (tmp_path / "new").exists()
