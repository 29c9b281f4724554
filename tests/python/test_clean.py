"""AUDESSY mode through the VST3 bundle adds nothing that it should not."""

import numpy as np
import pytest
from material import (
    RATE,
    RELEASED,
    SETTLE,
    centroid_and_spread,
    configured,
    db,
    learnt_from,
    load,
    report,
    rms,
    set_to,
    shape,
    shift,
)
from scipy import signal

REQUESTS = {
    "harder": shift("hardness", 10),
    "softer": shift("hardness", -10),
    "brighter": shift("brightness", 5),
    "fixed centroid": {**set_to("centroid", 2000), "response_ms": 0},
    "centroid": {**shift("centroid", 25), "spread_control": "Hold"},
}
FOLLOWING = {f"{name}, following": {**request, **RELEASED} for name, request in REQUESTS.items()}
each_request = pytest.mark.parametrize(
    "settings", [*REQUESTS.values(), *FOLLOWING.values()], ids=[*REQUESTS, *FOLLOWING]
)
each_timing = pytest.mark.parametrize("timing", ["Steady", "Follow"])


def is_shaped(dry, wet):
    return report("change, dB", db(rms(wet - dry) / rms(dry))) > -30


@pytest.mark.parametrize("rate", [8_000, 44_100, 48_000, 192_000, 384_000])
@pytest.mark.parametrize("channels", [1, 2])
@each_timing
def test_nothing_targeted_nulls_at_the_reported_latency(rate, channels, timing):
    audio, plugin = load("music/vibe-ace")[:channels, : 2 * RATE], configured(spread_control="Hold", timing=timing)
    assert report("null, dB", db(abs(plugin(audio, rate) - audio).max())) < -100
    assert plugin.reported_latency_samples <= (0.05 * rate if timing == "Follow" else 0)
    assert np.array_equal(configured(mode="Meter")(audio, rate), audio) and plugin.reported_latency_samples == 0


@each_timing
def test_bounces_are_identical_at_any_block_size(timing):
    audio, settings = load("dry/reggae", 4), {**REQUESTS["harder"], **REQUESTS["centroid"], "timing": timing}
    first, *others = (shape(audio, block=block, **settings) for block in (512, 512, 37, 8192))
    assert db(rms(first - audio) / rms(audio)) > -30 and all(np.array_equal(first, other) for other in others)


@each_request
@pytest.mark.parametrize("hz", [[60], [440], [5000], [220, 660, 1100, 3300]], ids=str)
def test_a_steady_tone_gains_no_sidebands(settings, hz):
    tone = sum(0.1 * np.sin(2 * np.pi * partial * np.arange(6 * RATE) / RATE) for partial in hz)
    output = shape(tone[None].astype(np.float32), **settings)[0, SETTLE : SETTLE + 2 * RATE]
    spectrum = abs(np.fft.rfft(output * signal.windows.blackmanharris(len(output))))
    is_apart = abs(np.fft.rfftfreq(len(output), 1 / RATE)[:, None] - hz).min(axis=1) > 5
    assert report("worst sideband, dB", db(spectrum[is_apart].max() / spectrum.max())) < -60


@each_request
def test_a_click_has_no_pre_echo_and_silence_stays_silent(settings):
    """Clicks teach Steady nothing, so it has learnt from music."""
    clicks = np.zeros((1, 8 * RATE), np.float32)
    places = range(2 * RATE, 7 * RATE, 22_000)
    clicks[0, places] = 0.5
    wet = shape(clicks, state=learnt_from(load("music/vibe-ace", 3)), **settings)
    output = abs(wet[0])
    worst = max(output[place - 4410 : place - 220].max() / output[place : place + 2000].max() for place in places)
    assert report("worst pre-echo, dB", db(worst)) < -50 and not output[:RATE].any()
    assert is_shaped(clicks, wet)


@pytest.mark.parametrize("settings", FOLLOWING.values(), ids=FOLLOWING)
def test_follow_does_not_raise_the_noise_floor_between_hits(settings):
    hits = load("sounds/freesound/bd_haus", 8, 1.0)
    audio = hits + np.random.default_rng(1).normal(0, 3e-4, hits.shape).astype(np.float32)
    gaps = [slice(second * RATE + 30_000, second * RATE + 42_000) for second in range(3, 8)]
    output = shape(audio, **settings)
    assert report("rise of the floor, dB", max(db(rms(output[:, gap]) / rms(audio[:, gap])) for gap in gaps)) < 1
    assert is_shaped(audio, output)


def test_a_target_out_of_reach_is_bounded_and_does_not_wind_up():
    audio, plugin = load("sounds/freesound/loop_amen_full", 16), configured(**set_to("centroid", 19_000), **RELEASED)
    first = plugin(audio[:, : 8 * RATE], RATE)
    plugin.centroid_target_hz = 2500
    second = plugin(audio[:, 8 * RATE :], RATE, reset=False)
    assert abs(first).max() < 4 and centroid_and_spread(second)[0] == pytest.approx(2500, rel=0.05)


@each_timing
def test_a_nan_does_not_outlast_its_block(timing):
    audio = load("dry/country1", 5).copy()
    audio[:, 100_000] = 0
    clean = shape(audio, **REQUESTS["harder"], timing=timing)
    audio[:, 100_000] = np.nan, np.inf
    assert np.array_equal(shape(audio, **REQUESTS["harder"], timing=timing), clean)


def test_frame_by_frame_holds_the_centroid_and_a_slow_response_keeps_its_movement():
    def centroids(audio):
        hz, _, spectra = signal.stft(audio[0, SETTLE:], RATE, "hamming", 1024)
        return np.percentile(hz @ abs(spectra) / abs(spectra).sum(axis=0), [25, 50, 75])

    audio = load("dry/shadows")
    fast, slow = (
        centroids(shape(audio, **set_to("centroid", 2000), response_ms=response, **RELEASED)) for response in (0, 3000)
    )
    assert fast[1] == pytest.approx(2000, rel=0.03) and fast[2] - fast[0] < 0.4 * (slow[2] - slow[0])


@pytest.mark.parametrize(
    "change", [{"bypass": True}, {"mix": 0}, {"output_db": -12}, {"centroid_shift": -60}, {"difference": True}], ids=str
)
@each_timing
def test_a_sudden_change_makes_no_click(change, timing):
    tone = (0.3 * np.sin(2 * np.pi * 200 * np.arange(2 * RATE) / RATE))[None].astype(np.float32)
    plugin = configured(**shift("centroid", 60), timing=timing)
    plugin.reset()
    before = plugin(tone, RATE, reset=False)
    for name, value in change.items():
        setattr(plugin, name, value)
    output = np.concatenate([before, plugin(tone, RATE, reset=False)], axis=1)[0]
    assert abs(np.diff(output[RATE : 3 * RATE], 2)).max() < 3e-3
