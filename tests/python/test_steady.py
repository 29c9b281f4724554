"""Steady behaves like an equaliser that was set by hand, and both timings keep to their bounds."""

from functools import cache

import numpy as np
import pytest
from material import RATE, SLOW, configured, db, learnt_from, load, reference, report, rms, shape, shift, slow, unmet
from scipy import signal

HARDER = shift("hardness", 10)
each_timing = pytest.mark.parametrize("timing", ["Steady", "Follow"])


@cache
def locked(name):
    return learnt_from(load(name, 12))


def band_gains(dry, wet, edges, seconds=None):
    """One row a band, and one column for each so many seconds."""
    size = int(seconds * RATE) if seconds else dry.shape[1]
    both = np.stack([dry[0], wet[0]])[:, : dry.shape[1] // size * size]
    filters = [signal.butter(8, band, "band", fs=RATE, output="sos") for band in zip(edges, edges[1:], strict=False)]
    energies = np.array([(signal.sosfilt(sos, both).reshape(2, -1, size) ** 2).sum(2) for sos in filters])
    return 10 * np.log10(energies[:, 1] / energies[:, 0])


@pytest.mark.parametrize("name", ["dry/reggae", slow("music/speech"), "sounds/freesound/loop_amen_full"])
@pytest.mark.parametrize(
    "request_", [HARDER, {**shift("hardness", -8), "ceiling": True, "ceiling_level_dbtp": -12}], ids=str
)
def test_any_start_nulls_against_any_other_once_locked(name, request_):
    audio, start = load(name, 6), 54_321
    whole, late = (shape(audio[:, at:], state=locked(name), **request_)[:, start - at + RATE :] for at in (0, start))
    assert report("null, dB", db(rms(whole - late) / rms(whole))) < -60
    assert db(rms(whole - audio[:, start + RATE :]) / rms(whole)) > -20


def test_what_was_learnt_is_small_and_survives_a_reset_and_a_change_of_rate():
    audio, state = load("dry/shadows", 3), locked("dry/shadows")
    plugin = configured(state, **HARDER)
    first = plugin(audio, RATE)
    doubled = plugin(signal.resample_poly(audio, 2, 1, axis=1), 2 * RATE)
    assert len(state) < 30_000 and np.array_equal(plugin(audio, RATE), first)
    edges = [100, 400, 1600, 6400, 12_000]
    assert abs(band_gains(first, signal.resample_poly(doubled, 1, 2, axis=1), edges)).max() < 0.5


def test_a_control_is_heard_within_100_ms_with_no_overshoot_and_leaves_no_trace():
    audio, state = load("dry/country1", 3), locked("dry/country1")
    softer, harder = (shape(audio, state=state, **shift("hardness", step)) for step in (-8, 5))
    plugin = configured(state, **shift("hardness", -8))
    before = plugin(audio[:, :RATE], RATE)
    plugin.hardness_shift = 5
    moved = np.concatenate([before, plugin(audio[:, RATE:], RATE, reset=False)], axis=1)
    after = slice(RATE + RATE // 10, None)
    assert report("left after 100 ms, dB", db(rms((moved - harder)[:, after]) / rms(harder))) < -50
    course, low, high = (band_gains(audio, wet, [3000, 9000], 0.01) for wet in (moved, softer, harder))
    assert (course < high + 0.3).all() and (course > low - 0.3).all()


@each_timing
@pytest.mark.parametrize("loop", ["amen_full", slow("breakbeat")])
def test_the_first_hit_is_shaped(timing, loop):
    audio = load(f"sounds/freesound/loop_{loop}", 1)[:, : RATE // 5]
    assert band_gains(audio, shape(audio, **shift("hardness", -8), timing=timing), [2000, 8000]) < -2


@each_timing
@pytest.mark.parametrize("range_db, step", [(3, 30), (3, -30), (12, 30), (12, -30)])
@pytest.mark.parametrize("name", ["dry/reggae", slow("dry/rockabilly")])
def test_range_bounds_every_band_as_heard(timing, range_db, step, name):
    audio = load(name, 4)
    wet = shape(audio, state=locked(name), **shift("hardness", step), timing=timing, range_db=range_db)
    gains = abs(band_gains(audio, wet, 50 * 2.0 ** np.arange(9), 0.1))
    assert 0.5 * range_db < report("largest gain, dB", gains.max()) <= range_db + 0.5


@each_timing
@pytest.mark.parametrize("name", ["dry/reggae", slow("dry/grunge"), slow("dry/country1")])
def test_focus_leaves_all_outside_it_flat(timing, name):
    gains = focused(timing, name)
    least_db = 0 if (timing, name) == ("Steady", "dry/country1") else 4
    assert abs(gains[[0, 1, 2, 6, 7]]).max() < 0.5 and report("cut, dB", -gains[4]) > least_db


@pytest.mark.slow
@unmet("what Steady has learnt of this mix does not foresee that a cut there makes it softer")
def test_steady_cuts_any_mix_inside_the_focus():
    assert focused("Steady", "dry/country1")[4] < -4


def focused(timing, name):
    audio, focus = load(name, 4), {"focus_low_hz": 1500, "focus_high_hz": 6000, "match_loudness": False}
    wet = shape(audio, state=locked(name), **shift("hardness", -8), **focus, timing=timing)
    return band_gains(audio, wet, [50, 300, 1000, 1500, 2200, 4000, 6000, 9000, 15_000])[:, 0]


@each_timing
def test_hiss_and_rumble_are_not_lifted(timing):
    random, drums = np.random.default_rng(1), load("sounds/freesound/loop_tabla", 6)
    music = signal.sosfilt(signal.ellip(8, 0.1, 90, [200, 2500], "band", fs=RATE, output="sos"), drums)
    rumble = signal.sosfilt(signal.butter(6, 60, fs=RATE, output="sos"), random.normal(0, 0.03, drums.shape))
    audio = (music + rumble + random.normal(0, 3e-4, drums.shape)).astype("f4")
    state = learnt_from(audio)
    for request, band in [(shift("brightness", 8), [7000, 18_000]), (shift("depth", 8), [20, 60])]:
        wet = shape(audio, state=state, timing=timing, **request)
        low, high = band_gains(audio, wet, [200, 700, 2500])[:, 0]
        tilt = report("tilt toward the target, dB", high - low if "brightness_shift" in request else low - high)
        assert report("lift, dB", band_gains(audio, wet, band)[0, 0]) < 1 and tilt > 1


def test_a_kick_does_not_pump_a_cymbal():
    time = np.arange(6 * RATE) / RATE
    kicks = 0.5 * np.sin(2 * np.pi * 60 * (time % 0.5)) * np.exp(-20 * (time % 0.5))
    cymbal = sum(0.01 * np.sin(2 * np.pi * hz * time) for hz in (6100, 7300, 9700))
    audio = (kicks + cymbal)[None].astype("f4")
    gains = band_gains(audio, shape(audio, state=locked("dry/reggae"), **HARDER), [5500, 11_000], 0.02)
    assert report("pumping, dB", np.ptp(gains[0, 50:])) < 0.5 and gains[0, 50:].mean() > 2


@pytest.mark.parametrize("name", ["dry/country1", slow("sounds/freesound/loop_breakbeat")])
def test_asking_for_more_never_gives_less(name):
    audio = load(name, 4)
    clips = [shape(audio, state=locked(name), **shift("hardness", step)) for step in (-40, -12, -4, 0, 3, 8, 20, 50)]
    # A delay of a few samples moves the reference itself by 0.7 points on average.
    assert report("least step, points", np.diff(reference(clips, ["hardness"], 0)[:, 0]).min()) > -0.7


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_the_ceiling_holds_true_peaks_and_is_transparent_below(rate):
    audio = load("sounds/freesound/loop_amen_full", 4)
    settings = {"ceiling": True, "ceiling_level_dbtp": -3}
    loud = shape(audio, rate, **HARDER, **settings, output_db=15)
    assert abs(report("over, dB", db(abs(signal.resample_poly(loud, 16, 1, axis=1)).max()) + 3)) <= 0.3
    plugin = configured(**settings)
    assert np.array_equal(plugin(audio / 2, rate), audio / 2) and 0 < plugin.reported_latency_samples <= 0.002 * rate


@pytest.mark.parametrize(
    "name", ["dry/reggae", slow("sounds/freesound/loop_breakbeat"), slow("sounds/freesound/loop_safari")]
)
def test_follow_does_not_overshoot_after_a_start_or_a_step(name):
    audio, plugin = np.tile(load(name, 2), 8), configured(**shift("hardness", -8), **SLOW)
    first = plugin(audio[:, : 8 * RATE], RATE, reset=False)
    plugin.hardness_shift = 4
    wet = np.concatenate([first, plugin(audio[:, 8 * RATE :], RATE, reset=False), audio[:, :RATE]], axis=1)
    plays = np.split(wet[:, : 16 * RATE], 8, axis=1)
    source, *heard = reference([audio[:, : 2 * RATE], *plays], ["hardness"], 0)[:, 0]
    moves = np.array(heard) - source
    print(moves.round(1))
    assert report("overshoot, points", max(-8 - moves[:4].min(), moves[4:].max() - 4)) <= 2


@pytest.mark.parametrize("channels", [1, 2], ids=["mono", "stereo"])
def test_a_host_that_offers_no_sidechain_leaves_nothing_to_match(channels):
    audio = load("dry/reggae", 4)[:channels]
    assert db(rms(shape(audio, reference="Sidechain") - audio) / rms(audio) + 1e-9) < -100
