"""Each stem's share of a mix, against what really muting it does."""

import json
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import MOHS
from material import RATE, reference, report, slow
from mixes import DATA, Mix, mono

SEEDS = {"tuned": range(10), "held out": range(1000, 1040)}


def analyze(sounds, *flags, mix=None):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{index}.wav" for index in range(len(sounds) + 1)]
        for path, audio in zip(paths, [*sounds, mix], strict=True):
            if audio is not None:
                soundfile.write(path, audio.T, RATE, "FLOAT")
        flags += ("--mix", paths[-1]) if mix is not None else ()
        return json.loads(subprocess.check_output([MOHS, "analyze", *paths[:-1], "--format=json", *flags]))


def shares(stems, mix):
    files = analyze(stems, "--only=hardness", mix=mix)
    return np.array([file["share"]["hardness"] for file in files], float), files[0]["mix_unknown"]


def falls(mix, *groups, is_judged_outside=False):
    sounds = [mix.without(*group) for group in [(), *groups]]
    if is_judged_outside:
        readings = reference(sounds, ["hardness"], 0)[:, 0]
    else:
        readings = np.array([file["attributes"]["hardness"] for file in analyze(sounds, "--only=hardness")])
    return readings[0] - readings[1:]


@cache
def outcome(half):
    errors, tops, muted, unknown = [], [], [], []
    for mix in map(Mix, SEEDS[half]):
        found, share = shares(mix.stems, mix.without())
        true = falls(mix, *[[index] for index in range(len(mix.channels))], is_judged_outside=half != "tuned")
        errors += list(abs(np.nan_to_num(found[:-1]) - true))
        tops.append(true[np.nan_to_num(found[:-1]).argmax()] >= true.max() - 0.5)
        muted.append(np.isnan(found[-1]))
        unknown.append(share)
    report("share of the mix called unknown, median", np.median(unknown))
    report("error, 90th percentile", np.percentile(errors, 90))
    return report("error, median", np.median(errors)), report("top", np.mean(tops)), report("muted", np.mean(muted))


@pytest.mark.parametrize("half", ["tuned", slow("held out")])
def test_shares_are_what_muting_does(half):
    error, top, muted = outcome(half)
    assert error <= 0.75 and top >= 0.85 and muted == 1


@pytest.mark.parametrize("seed", range(3))
def test_a_bus_has_the_share_of_its_members_together_and_they_keep_theirs(seed):
    mix = Mix(seed)
    loudest = np.argsort([-np.std(one) for one in mix.channels])[:3]
    bus = sum(mix.channels[index] for index in loudest[:2])
    alone, beside = (shares(stems, mix.without())[0] for stems in (mix.stems, [*mix.stems, bus]))
    assert np.nanmax(abs(beside[:-1] - alone)) < 0.75
    assert beside[-1] == pytest.approx(falls(mix, loudest[:2])[0], abs=1.5, rel=0.4)


@pytest.mark.parametrize("bass", ["thick", "woodsy"])
def test_a_dark_bass_has_a_share_unless_it_is_muted(bass):
    names = ["sounds/freesound/loop_amen_full", "dry/reggae", "music/speech", f"sounds/freesound/bass_{bass}_c"]
    stems = [np.resize(mono(DATA / f"{name}.flac"), 12 * RATE) / 4 for name in names]
    stems[-1] *= 0.04 / stems[-1].std()
    assert np.isfinite(shares(stems, sum(stems))[0][-1]) and np.isnan(shares(stems, sum(stems[:-1]))[0][-1])


@pytest.mark.parametrize("seed", range(3))
def test_tracks_that_are_not_given_are_owned_up_to(seed):
    mix = Mix(seed)
    order = np.argsort([-np.std(np.diff(one)) for one in mix.channels])
    given = [shares([mix.stems[index] for index in order[count:]], mix.without()) for count in (0, 1, 4)]
    assert given[0][1] < 0.15 and given[1][1] > given[0][1] + 0.1 and np.isnan(given[2][0]).all()
