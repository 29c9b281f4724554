"""The level stage: any target at either end, in every timing and engine, at a Range of up to 12 dB."""

from functools import cache

import numpy as np
import pytest
from material import SLOW, configured, db, learnt_from, load, lufs, report, rms, shape, slow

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


@pytest.mark.parametrize("way, sources", [("Partials", TUNED), *(slow(way, SOURCES) for way in WAYS)])
def test_peaks_and_loudness_hold(way, sources):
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
    assert peak <= 6 and loudness <= 1.5 and report("median change, dB", np.median(changes)) > -30
