"""What Follow reaches at the widest Range, through the VST3 bundle, judged by the published models."""

from functools import cache, partial

import numpy as np
import pytest
from material import (
    ATTRIBUTES,
    EVERYTHING,
    HITS,
    LOOPS,
    MIXES,
    RELEASED,
    centroid_and_spread,
    load,
    low_passed,
    lufs,
    reference,
    report,
    set_to,
    shape,
    shift,
    unmet,
)

pytestmark = pytest.mark.slow
follow = partial(shape, **RELEASED)


def worst_loudness_change(pairs):
    changes = np.array([lufs(after) - lufs(before) for before, after in pairs])
    print({index: round(float(change), 1) for index, change in enumerate(changes) if abs(change) > 0.8})
    return report("worst loudness change, LU", abs(changes).max())


@cache
def shifted(measure, *steps, **more):
    """The cases, their outputs, and the worst change of loudness."""
    cases = [(name, step) for name in EVERYTHING for step in steps]
    outputs = [follow(load(name), **shift(measure, step), **more) for name, step in cases]
    return cases, outputs, worst_loudness_change(zip((load(name) for name, _ in cases), outputs, strict=True))


lagging = unmet("at the widest Range, the make-up gain lags the curve")
# Today's worst change of loudness, where it is over 1 LU.
DRIFTING = {"depth": 1.85, "warmth": 1.35, "boominess": 1.2}


@pytest.fixture(scope="module")
def sources():
    return dict(zip(EVERYTHING, reference([load(name) for name in EVERYTHING], ATTRIBUTES), strict=True))


@pytest.fixture(scope="module")
def hardened(sources):
    cases = [
        (name, step, control)
        for control in ("Shift", "Set")
        for name in EVERYTHING
        for step in (-10, 10)
        if 25 <= sources[name][0] + step <= 80
    ]
    inputs, steps = [load(name) for name, *_ in cases], np.array([step for _, step, _ in cases])
    before = np.array([sources[name][0] for name, *_ in cases])
    requests = [
        shift("hardness", step) if control == "Shift" else set_to("hardness", round(float(sources[name][0] + step), 1))
        for name, step, control in cases
    ]
    outputs = [follow(audio, **request) for audio, request in zip(inputs, requests, strict=True)]
    return cases, steps, before, outputs, worst_loudness_change(zip(inputs, outputs, strict=True))


@lagging
def test_hardness_keeps_the_loudness(hardened):
    assert hardened[-1] <= 1


def test_hardness_shifted_or_set(hardened):
    cases, steps, before, outputs, loudness = hardened
    moved = reference(outputs, ["hardness"])[:, 0] - before
    print([(case, round(float(move), 1)) for case, move in zip(cases, moved, strict=True) if abs(move - case[1]) > 3])
    close = report(f"of {len(cases)} cases, % within 3", 100 * np.mean(abs(moved - steps) <= 3))
    halves = zip(("Shift", "Set"), np.split(abs(moved - steps) <= 3, 2), strict=True)
    each = [report(f"{control} alone", 100 * is_close.mean()) for control, is_close in halves]
    least = report("least move the right way", (moved * np.sign(steps)).min())

    dull = dict(
        zip(EVERYTHING, reference([low_passed(load(name)) for name in EVERYTHING], ["hardness"])[:, 0], strict=True)
    )
    # Set makes the same curves as Shift, which is the first half.
    shifts = slice(len(cases) // 2)
    under = reference([low_passed(audio) for audio in outputs[shifts]], ["hardness"])[:, 0]
    kept = (under - [dull[name] for name, *_ in cases[shifts]]) / moved[shifts]
    report("median % kept under 16 kHz", 100 * np.median(kept))
    report("% of cases that keep 70%", 100 * np.mean(kept >= 0.7))
    assert loudness <= 3 and min(close, *each) >= 80 and least > 0 and np.mean(kept) >= 0.7


@pytest.mark.parametrize("attribute", ATTRIBUTES[1:])
def test_other_attribute(sources, attribute):
    cases, outputs, loudness = shifted(attribute, -5, 5)
    moved = reference(outputs, [attribute])[:, 0] - [sources[name][ATTRIBUTES.index(attribute)] for name, _ in cases]
    print([(case, round(float(move), 1)) for case, move in zip(cases, moved, strict=True) if abs(move - case[1]) > 2])
    close = report(f"{attribute}, % within 2", 100 * np.mean(abs(moved - [step for _, step in cases]) <= 2))
    assert close >= 75 and loudness <= DRIFTING.get(attribute, 1)


@lagging
@pytest.mark.parametrize("attribute", DRIFTING)
def test_other_attributes_keep_the_loudness(attribute):
    assert shifted(attribute, -5, 5)[2] <= 1


def test_centroid_with_spread_held():
    cases, outputs, loudness = shifted("centroid", -20, 25, spread_control="Hold")
    asked = np.array([centroid_and_spread(load(name)) * [1 + step / 100, 1] for name, step in cases])
    errors = 100 * (np.array([centroid_and_spread(output) for output in outputs]) / asked - 1)
    is_close = (abs(errors) <= [3, 5]).all(axis=1)
    print(
        [
            (case, error.round(1).tolist())
            for case, error, close in zip(cases, errors, is_close, strict=True)
            if not close
        ]
    )
    close = report("% within 3% and 5%", 100 * np.mean(is_close))
    assert close >= 85 and loudness <= 1.35


@lagging
def test_the_centroid_keeps_the_loudness():
    assert shifted("centroid", -20, 25, spread_control="Hold")[2] <= 1


@pytest.fixture(scope="module")
def matched(sources):
    pairs = [pair for kind in (MIXES, LOOPS, HITS[:4]) for pair in zip(kind, kind[1:] + kind[:1], strict=True)]
    outputs = []
    for name, model in pairs:
        targets = [
            set_to(attribute, round(float(np.clip(value, 0, 100)), 1))
            for attribute, value in zip(ATTRIBUTES, sources[model], strict=True)
        ]
        outputs.append(follow(load(name), **{key: value for target in targets for key, value in target.items()}))
    return pairs, outputs, worst_loudness_change(zip((load(name) for name, _ in pairs), outputs, strict=True))


@lagging
def test_a_match_keeps_the_loudness(matched):
    assert matched[2] <= 1


def test_matching_a_reference(sources, matched):
    pairs, outputs, loudness = matched
    before, goals = (np.array([sources[pair[side]] for pair in pairs]) for side in (0, 1))
    left = np.linalg.norm(reference(outputs, ATTRIBUTES) - goals, axis=1) / np.linalg.norm(before - goals, axis=1)
    print(left.round(2))
    median = report(f"of {len(pairs)} pairs, median % of the distance left", 100 * np.median(left))
    assert median <= 50 and loudness <= 1.2
