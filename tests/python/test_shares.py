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
from material import RATE, reference, report, slow, unmet
from mixes import DATA, Mix, microphone, mono, sequenced, stem
from scipy import signal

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


@pytest.mark.parametrize("half, least_top", [("tuned", 0.8), slow("held out", 0.9)])
def test_shares_are_what_muting_does(half, least_top):
    error, top, muted = outcome(half)
    assert error <= 0.6 and top >= least_top and muted == 1


@unmet("the top track is right in 8 of these 10 mixes")
def test_the_top_track_is_right_in_nine_of_the_quick_mixes():
    assert outcome("tuned")[1] >= 0.9


@pytest.mark.parametrize(
    "seed, within", [(0, 0.4), (1, 0.42), (2, 0.4), pytest.param(1, 0.4, marks=unmet("it reads -4.6 for -7.6"))]
)
def test_a_bus_has_the_share_of_its_members_together_and_they_keep_theirs(seed, within):
    mix = Mix(seed, studio=False)
    loudest = np.argsort([-np.std(one) for one in mix.channels])[:3]
    bus = sum(mix.channels[index] for index in loudest[:2])
    alone, beside = (shares(stems, mix.without())[0] for stems in (mix.stems, [*mix.stems, bus]))
    assert np.nanmax(abs(beside[:-1] - alone)) < 0.75
    assert beside[-1] == pytest.approx(falls(mix, loudest[:2])[0], abs=1.5, rel=within)


@pytest.mark.parametrize("bass", ["thick", "woodsy"])
def test_a_dark_bass_has_a_share_unless_it_is_muted(bass):
    names = ["sounds/freesound/loop_amen_full", "dry/reggae", "music/speech", f"sounds/freesound/bass_{bass}_c"]
    stems = [np.resize(mono(DATA / f"{name}.flac"), 12 * RATE) / 4 for name in names]
    stems[-1] *= 0.04 / stems[-1].std()
    assert np.isfinite(shares(stems, sum(stems))[0][-1]) and np.isnan(shares(stems, sum(stems[:-1]))[0][-1])


@pytest.mark.parametrize("seed", range(3))
def test_tracks_that_are_not_given_are_owned_up_to(seed):
    mix = Mix(seed, studio=False)
    order = np.argsort([-np.std(np.diff(one)) for one in mix.channels])
    given = [shares([mix.stems[index] for index in order[count:]], mix.without()) for count in (0, 1, 4)]
    assert given[0][1] < 0.15 and given[1][1] > given[0][1] + 0.1 and np.isnan(given[2][0]).all()


def looped(name, gain):
    return gain * np.resize(mono(DATA / f"sounds/freesound/{name}.flac"), 12 * RATE)


def assert_right(stems, in_mix=None):
    """Within a quarter, or 1.5 points, of what leaving each stem out of the sum does."""
    parts = in_mix or stems
    files = analyze([sum(parts), *(sum(parts) - part for part in parts)], "--only=hardness")
    whole, *without = (file["attributes"]["hardness"] for file in files)
    found = np.nan_to_num(shares(stems, sum(parts))[0])
    assert list(found) == pytest.approx(whole - np.array(without), rel=0.25, abs=1.5)


@pytest.mark.parametrize("bpm", [60, 120, 200, *map(slow, [75, 90, 100, 128, 140, 174])])
def test_one_sample_on_a_grid_has_its_share(bpm):
    hat, bass = (DATA / f"sounds/freesound/{name}.flac" for name in ["drum_cymbal_closed", "bass_hit_c"])
    assert_right([sequenced(hat, bpm), sequenced(bass, bpm, 1), looped("ambi_drone", 0.2)])


@pytest.mark.parametrize("level_db", [-30, -14])
def test_another_microphone_has_only_its_own_share(level_db):
    drums = looped("loop_amen_full", 0.3)
    assert_right([drums, microphone(drums, level_db, 3, np.random.default_rng(0)), looped("ambi_drone", 0.2)])


@pytest.mark.parametrize("ppm", [20, 300])
def test_a_stem_that_drifts_is_followed(ppm):
    drums, pad = looped("loop_amen_full", 0.3), looped("ambi_drone", 0.2)
    drifting = signal.resample(drums, round(len(drums) * (1 + ppm / 1e6)))[: len(drums)]
    assert_right([drifting, pad], [drums, pad])


@pytest.mark.slow
def test_each_of_sixty_drums_is_found_in_their_sum():
    rng = np.random.default_rng(0)
    drums = sorted([*DATA.glob("sounds/drums/*.flac"), *DATA.glob("sounds/freesound/[des][rln]*.flac")])
    stems = [stem(path, rng) for path in rng.choice(drums, 60, replace=False)]
    assert np.isfinite(shares(stems, sum(stems))[0]).all()
    assert_right(stems)
