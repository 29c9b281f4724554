"""The level stage: any target at either end, in every timing and engine, at a Range of up to 12 dB."""

from functools import cache

import numpy as np
import pytest
from conftest import SHARED
from material import RATE, SLOW, configured, db, learnt_from, load, lufs, report, rms, shape, shift, slow, tool, unmet
from test_air import heard

SOURCES = [
    "sounds/piano/G2-mf",
    "sounds/freesound/loop_breakbeat",
    "sounds/drums/36-Ludwig26Kick-3",
    "sounds/drums/46-SabianRockHatSemiOpen-3",
    "music/speech",
    "music/solo-trumpet",
    "dry/grunge",
]
TUNED = ["sounds/freesound/loop_amen_full", "music/solo-trumpet", "dry/country1"]
WAYS = {
    "Steady": {},
    "quick Follow": {"timing": "Follow"},
    "slow Follow": SLOW,
    "Per Hit": {"timing": "Per Hit"},
    "Partials": {"engine": "Partials", "timing": "Follow"},
    "steady Partials": {"engine": "Partials"},
}


@cache
def learnt(name):
    return learnt_from(load(name, 6))


def extremes():
    parameters = configured().parameters
    return [
        {name: "Set", target: end}
        for name in parameters
        if name.endswith("_control")
        for target in parameters
        if target.startswith(name.replace("_control", "_target"))
        for end in parameters[target].range[:2]
    ]


@cache
def at_the_extremes(way, *sources):
    """The most that a peak rises and that the loudness changes."""
    random, requests, rows, changes = np.random.default_rng(21), extremes(), [], []
    assert len(requests) >= 40
    for request in requests:
        name, other = random.choice(sources), random.choice([{}, random.choice(requests)])
        request = {**other, **request, "range_db": random.choice([3.0, 6.0, 12.0, 12.0, 12.0])}
        dry = load(name, 6)
        wet = shape(dry, state=learnt(name), **WAYS[way], **request)
        rows.append([db(abs(wet).max() / abs(dry).max()), abs(lufs(wet, 0) - lufs(dry, 0))])
        changes.append(db(rms(wet - dry) / rms(dry)))
    peak, loudness = np.max(rows, axis=0)
    print(f"\n{way}: peaks {peak:.1f} dB, loudness {loudness:.2f} LU")
    assert report("median change, dB", np.median(changes)) > -30
    return peak, loudness


# The ways that change the loudness by more than 1 LU, with today's figure.
DRIFTING = {"Per Hit": 1.45, "Partials": 1.05, "steady Partials": 1.2}


@pytest.mark.parametrize("way, sources", [("Partials", TUNED), *(slow(way, SOURCES) for way in WAYS)])
def test_peaks_and_loudness_hold(way, sources):
    peak, loudness = at_the_extremes(way, *sources)
    assert peak <= 6 and loudness <= DRIFTING.get(way, 1)


@pytest.mark.slow
@unmet("the make-up gain lags an extreme curve")
@pytest.mark.parametrize("way", DRIFTING)
def test_the_loudness_holds_to_1_lu_in_every_way(way):
    assert at_the_extremes(way, *SOURCES)[1] <= 1


OVERS = {"burst": 10 * np.random.default_rng(4).uniform(-1, 1, 441), "sample": [1000]}
SPOILT = ["dry/grunge", "music/vibe-ace"]
LINGERING = {
    "slow Follow": unmet("an Attack of 3 s starts its average afresh, and has not filled it again"),
    "Per Hit": unmet("a band that rings hands its gain on from hit to hit"),
}


@pytest.mark.parametrize("over", OVERS)
@pytest.mark.parametrize(
    "way, name",
    [("quick Follow", "music/vibe-ace"), *(slow(way, "dry/grunge") for way in WAYS if way not in LINGERING)],
)
def test_an_over_is_forgotten_in_four_seconds(way, name, over):
    assert max(after_an_over(way, name, over)) <= 0.5


@pytest.mark.slow
@pytest.mark.parametrize("way", LINGERING)
def test_the_loudness_recovers_where_the_curve_takes_longer(way):
    loudness, peak = np.max([after_an_over(way, name, over) for over in OVERS for name in SPOILT], axis=0)
    assert loudness <= 0.5 and peak <= 2


@pytest.mark.slow
@pytest.mark.parametrize("way", [pytest.param(way, marks=mark) for way, mark in LINGERING.items()])
def test_the_peaks_recover_too(way):
    assert max(after_an_over(way, name, over)[1] for over in OVERS for name in SPOILT) <= 0.5


@cache
def after_an_over(way, name, over):
    """The most that the loudness and the peak of any 2 s differ from a run without it, in dB."""
    dry, end = load(name, 26), 5 * RATE + 3000
    spoilt = dry.copy()
    spoilt[:, end - len(OVERS[over]) : end] = OVERS[over]
    clean, wet = (shape(audio, **WAYS[way], **shift("brightness", -20)) for audio in (dry, spoilt))
    parts = [
        (clean[:, at:][:, : 2 * RATE], wet[:, at:][:, : 2 * RATE]) for at in range(end + 4 * RATE, 24 * RATE, RATE)
    ]
    changes = [[lufs(a, 0) - lufs(b, 0), db(abs(a).max() / abs(b).max())] for a, b in parts]
    return [report(f"{way}, {over}, dB", worst) for worst in np.abs(changes).max(axis=0)]


@pytest.mark.parametrize("name", ["sounds/freesound/guit_e_slide", "sounds/piano/G2-mf"])
def test_what_is_learnt_does_not_depend_on_the_fader(name):
    dry = tool("audition").load(SHARED / f"data/{name}.flac", seconds=20)[None].astype("f4")
    loud, quiet = (shape(gain * dry, state=heard(gain * dry), **shift("brightness", -8)) / gain for gain in (1, 1 / 32))
    assert report("null, dB", db(rms(loud - quiet) / rms(loud))) < -50
    assert abs(report("loudness, LU", lufs(loud, 0) - lufs(dry, 0))) <= 0.3
