"""Per Hit through the VST3 bundle, with each hit judged by the published models."""

from functools import cache

import librosa
import numpy as np
import pyloudnorm
import pytest
from material import LOOPS, RATE, configured, db, load, report, rms, set_to, shape, shift, slow, unmet
from patterns import HIT, KITS, SOUNDS, SPACING, hit_scores, octave_spread, one_shot, pattern, play, sounds
from scipy import signal

PER_HIT = {"timing": "Per Hit"}
HALVES = {"tuned": list(KITS)[::2], "held out": list(KITS)[1::2]}


def loudness_changes(dry, wet, onsets):
    meter = pyloudnorm.Meter(RATE)
    cuts = [slice(onset, onset + SPACING - 200) for onset in onsets]
    return np.array([meter.integrated_loudness(wet[0, cut]) - meter.integrated_loudness(dry[0, cut]) for cut in cuts])


def even_out(takes, attribute="hardness"):
    """Sets each take whose hits differ by 3 points to their mean.

    Gives the share of the spread that is left, the rises in those of brightness and of the octaves,
    how far each mean moves, and how far each hit's loudness does.
    """
    scores = dict(zip(takes, hit_scores(takes.values(), attribute), strict=True))
    names = [name for name in takes if np.nanmax(scores[name]) - np.nanmin(scores[name]) >= 3]
    goals = [round(float(min(np.nanmean(scores[name]), 100)), 1) for name in names]
    outputs = [
        (shape(takes[name][0], **PER_HIT, **set_to(attribute, goal)), takes[name][1])
        for name, goal in zip(names, goals, strict=True)
    ]
    dry = [takes[name] for name in names]
    pairs = list(zip(map(scores.get, names), hit_scores(outputs, attribute), strict=True))
    left = np.array([np.nanstd(after) / np.nanstd(before) for before, after in pairs])
    means = np.array([abs(np.nanmean(after - before)) for before, after in pairs])
    before, after = np.split(np.array([np.nanstd(row) for row in hit_scores(dry + outputs, "brightness")]), 2)
    octaves = np.array([octave_spread(*wet) - octave_spread(*take) for wet, take in zip(outputs, dry, strict=True)])
    changes = [
        loudness_changes(audio, wet, onsets[:-1]) for (audio, _), (wet, onsets) in zip(dry, outputs, strict=True)
    ]
    print(f"\n{attribute} of {len(names)} kits: median share left {np.median(left):.2f},", end=" ")
    print(f"most rise of brightness {max(after - before):.2f} and of octaves {octaves.max():.2f};", end=" ")
    loudness = abs(np.concatenate(changes))
    print(f"hits within 1 LU: {np.mean(loudness <= 1):.0%}; means within 2: {np.mean(means <= 2):.0%}")
    return left, after - before, octaves, means, loudness


@cache
def evened(half, attribute):
    return even_out({kit: pattern(kit) for kit in HALVES[half]}, attribute)


def test_set_evens_out_kicks_and_toms():
    left, brightness, octaves, means, _ = even_out(
        {kit: pattern(kit) for kit in ["36-Ludwig26Kick", "41-Pearl16FloorTom", "47-Pearl13Tom2"]}
    )
    assert np.median(left) <= 0.7 and brightness.max() <= 0.3 and octaves.max() <= 0.5 and means.max() <= 2


@pytest.mark.slow
@pytest.mark.parametrize("half", HALVES)
@pytest.mark.parametrize("attribute", ["hardness", "brightness", "sharpness"])
def test_set_makes_the_hits_of_every_kit_more_alike(half, attribute):
    left, brightness, octaves, means, loudness = evened(half, attribute)
    assert np.median(left) <= 0.9 and np.mean(means <= 2) >= 0.5 and np.mean(loudness <= 1) >= 0.9
    assert attribute != "hardness" or (brightness.max() <= 0.3 and octaves.max() <= 0.5)


@pytest.mark.slow
@unmet("the rest is the model's attack time, which no equaliser should answer")
def test_set_leaves_seven_tenths_of_the_spread_of_hardness():
    assert np.median(np.concatenate([evened(half, "hardness")[0] for half in HALVES])) <= 0.7


@pytest.mark.slow
@unmet("a hit is judged by its start, and by the 200 ms that follow it reads otherwise")
@pytest.mark.parametrize("figure, limit", [(0, 0.5), (3, 2), (4, 1)], ids=["spread", "mean", "loudness"])
def test_every_kit_is_evened_out_about_its_mean_and_at_its_loudness(figure, limit):
    attributes = ["brightness", "sharpness"] + ["hardness"] * (figure > 0)
    assert max(evened(half, attribute)[figure].max() for half in HALVES for attribute in attributes) <= limit


@pytest.mark.slow
def test_set_lessens_the_spread_of_loops():
    def take(name):
        audio = load(name, 7)[:1]
        onsets = librosa.onset.onset_detect(
            y=audio[0], sr=RATE, hop_length=64, backtrack=True, units="samples", wait=70
        )
        return audio, np.unique(onsets[onsets < 6 * RATE])

    assert np.median(even_out({name: take(name) for name in LOOPS})[0]) < 1


@pytest.mark.parametrize("kit", ["other toms", slow("toms")])
@pytest.mark.parametrize("attribute, step", [("hardness", -6), ("hardness", 4), ("brightness", 5), ("sharpness", -5)])
def test_shift_moves_each_hit_alike_at_its_own_loudness(attribute, step, kit):
    audio, onsets = pattern(kit, 9)
    wet = shape(audio, **PER_HIT, **shift(attribute, step))
    before, after = hit_scores([(audio, onsets), (wet, onsets)], attribute)
    print((after - before).round(1))
    assert np.median(abs(after - before - step)) <= 2 and abs(loudness_changes(audio, wet, onsets)).max() <= 1


@pytest.mark.parametrize("direction", ["Down", "Up"])
def test_a_hit_on_the_other_side_passes_unchanged(direction):
    soft, _, hard = sounds("47-Pearl13Tom2")
    onsets = SPACING * np.arange(6)
    audio = play([soft / abs(soft).max() / 4, hard / abs(hard).max() / 4] * 3, onsets)
    change = shape(audio, **PER_HIT, **set_to("hardness", 57), direction=direction) - audio
    nulls = np.array([db(rms(change[:, onset:][:, :HIT]) / rms(audio[:, onset:][:, :HIT])) for onset in onsets])
    passed, shaped = (nulls[::2], nulls[1::2]) if direction == "Down" else (nulls[1::2], nulls[::2])
    assert passed.max() < -60 and shaped.min() > -30


def test_the_first_hit_is_as_any_other_and_bounces_repeat():
    audio, request = (
        play(sounds("38-PorkpieSnare")[1:2] * 3, [0, 50_001, 100_023]),
        {**PER_HIT, **shift("hardness", -8)},
    )
    plugin = configured(**request)
    wet = plugin(audio, RATE)
    assert 0 < plugin.reported_latency_samples <= 0.048 * RATE and np.array_equal(
        wet, shape(audio, block=37, **request)
    )
    assert (
        report("first against third, dB", db(rms(wet[:, :HIT] - wet[:, 100_023:][:, :HIT]) / rms(wet[:, :HIT]))) < -30
    )
    assert abs(wet[0, 46_000:50_001]).max() < 1e-9


@pytest.mark.parametrize("gaps", [[3675] * 16, [1100, 20_000] * 4, [2000] * 24], ids=["sixteenths", "flams", "roll"])
def test_quick_playing_keeps_its_level_and_gains_no_click(gaps):
    soft, _, hard = sounds("47-Pearl13Tom2")
    dull = signal.butter(8, 3000, fs=RATE, output="sos")
    audio = signal.sosfilt(dull, play([0.5 * soft, hard] * (len(gaps) // 2), np.cumsum(gaps))).astype("f4")
    wet = shape(audio, **PER_HIT, **set_to("hardness", 50))
    clicks = signal.sosfilt(signal.butter(8, 12_000, "high", fs=RATE, output="sos"), wet)
    assert abs(db(rms(wet) / rms(audio))) < 2 and report("click, dB", db(abs(clicks).max() / abs(wet).max())) < -60
    assert report("change, dB", db(rms(wet - audio) / rms(audio))) > -30


@pytest.mark.parametrize(
    "decay_seconds, most_db",
    [(20, 1), (3, 3.5), pytest.param(3, 1, marks=unmet("a ring that has become faint gets the next hit's gain"))],
)
def test_a_ringing_cymbal_does_not_jump_under_other_hits(decay_seconds, most_db):
    time, (soft, _, hard) = np.arange(5 * RATE) / RATE, sounds("36-Ludwig26Kick")
    kicks = play([soft / abs(soft).max() / 3, hard / abs(hard).max() / 3] * 4, 30_000 + SPACING * np.arange(8))
    audio = (0.02 * np.sin(2 * np.pi * 8000 * time) * np.exp(-time / decay_seconds))[None].astype("f4")
    audio[:, : kicks.shape[1]] += kicks
    wet = shape(audio, **PER_HIT, **set_to("hardness", 62))
    dry, out = (
        abs((take[0] * np.exp(-2j * np.pi * 8000 * time)).reshape(-1, 882).sum(axis=1)) for take in (audio, wet)
    )
    assert report("largest step in 20 ms, dB", abs(np.diff(db(out / dry)[10:])).max()) < most_db
    assert report("change, dB", db(rms(wet - audio) / rms(audio))) > -30


@pytest.mark.parametrize("name", ["ambi_drone", "ambi_glass_hum", "noise"])
def test_sound_without_onsets_is_not_modulated(name):
    audio = (
        np.random.default_rng(1).normal(0, 0.1, 4 * RATE)
        if name == "noise"
        else one_shot(SOUNDS / f"freesound/{name}.flac")
    )
    audio = audio[None, RATE // 2 :][:, : 5 * RATE // 2].astype("f4")
    wet = shape(audio, **PER_HIT, **shift("hardness", -8))
    # What a fixed filter cannot explain is modulation.
    dry, out = audio[0, RATE // 2 :], wet[0, RATE // 2 :]
    powers, coherence = signal.welch(out, nperseg=16_384)[1], signal.coherence(dry, out, nperseg=16_384)[1]
    assert report("modulation, dB", 10 * np.log10(1e-9 + abs(powers @ (1 - coherence)) / powers.sum())) < -30


def test_direction_applies_to_set_in_follow():
    audio, request = load("dry/country1", 4), {"timing": "Follow", **set_to("hardness", 95)}
    down, up = (shape(audio, **request, direction=direction) for direction in ("Down", "Up"))
    assert db(rms(down - audio) / rms(audio)) < -60 and db(rms(up - audio) / rms(audio)) > -20
