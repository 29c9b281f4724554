"""Keep Air through the VST3 bundle, judged by the softening tool's plain measures.

The gesture was tuned on the clips. Whole songs are in `test_songs.py`.
"""

from functools import cache

import numpy as np
import pytest
import soundfile
from conftest import SHARED
from material import HITS, LOOPS, MIXES, MUSIC, RATE, configured, db, load, report, rms, shape, shift, slow, tool, unmet
from scipy import signal

softening, audition, songs = tool("softening"), tool("audition"), tool("songs")
CLIPS = [*MIXES, *MUSIC, "sounds/freesound/loop_amen", *LOOPS]
FEW = ["dry/beatles", "music/solo-trumpet", "sounds/freesound/loop_breakbeat"]
DRUMS = [*HITS[:7], "sounds/drums/44-SabianRockHatPedal-3", "sounds/freesound/drum_cymbal_closed"]


@cache
def clip(name):
    if name in DRUMS:
        hit = audition.load(SHARED / f"data/{name}.flac", seconds=1)[: RATE // 2]
        length = min(len(hit), soundfile.info(SHARED / f"data/{name}.flac").frames)
        return np.tile(np.pad(hit[:length] * np.linspace(50, 0, length).clip(0, 1), (0, len(hit) - length)), 24)
    return audition.load(SHARED / f"data/{name}.flac", seconds=20)


def heard(audio):
    """The state after one play."""
    plugin = configured()
    plugin(np.atleast_2d(audio).astype("f4"), RATE)
    return plugin.raw_state


@cache
def learnt(name):
    return heard(clip(name))


def kept(audio, state=None, **settings):
    wet = shape(np.atleast_2d(audio).astype("f4"), state=state, keep_air=True, **settings)
    return wet.reshape(audio.shape).astype(float)


def table(rows):
    figures = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    print(*(f"\n{name:10} {values.round(1).tolist()}" for name, values in figures.items()))
    return figures


def judged(names, points, timing="Steady"):
    return table([changes(name, points, timing) for name in names])


@cache
def changes(name, points, timing):
    request = shift("hardness", points) | {"timing": timing}
    return softening.changes(clip(name), kept(clip(name), learnt(name) if timing == "Steady" else None, **request))


def assert_bounds(figures, points, most_air_db=2):
    """Harder has the mirror image of softer's."""
    sign = -np.sign(points)
    assert np.nanmax(abs(figures["air"])) <= most_air_db
    assert np.nanmax(sign * figures["presence"]) <= 0.3 and np.nanmax(sign * figures["lows"]) <= 3


@pytest.mark.parametrize("names", [CLIPS[::4], slow(CLIPS)], ids=["every fourth", "all"])
def test_softer_meets_its_target_by_the_attacks_and_the_upper_mids(names):
    figures = judged(names, -4)
    misses = abs(figures["moved"] + 4)
    assert_bounds(figures, -4)
    assert np.median(misses) <= 1 and np.mean(misses <= 2) >= 0.8 and figures["moved"].max() < 0
    assert np.nanmedian(figures["edge"]) <= -3


@pytest.mark.parametrize("names", [FEW, slow(CLIPS)], ids=["few", "all"])
def test_harder_is_the_mirror_image(names):
    figures = judged(names, 4)
    assert_bounds(figures, 4)
    assert figures["moved"].min() > 0 and figures["presence"].min() > 0 and np.nanmedian(figures["edge"]) >= 2


@pytest.mark.slow
@unmet("a boost of the attacks meets the bound on peaks before the target")
def test_harder_meets_its_target_as_softer_does():
    figures = judged(CLIPS, 4)
    misses = abs(figures["moved"] - 4)
    assert np.median(misses) <= 1 and np.mean(misses <= 2) >= 0.8 and np.nanmedian(figures["edge"]) >= 3


@pytest.mark.parametrize("timing", ["Steady", "Follow", "Per Hit"])
@pytest.mark.parametrize("points", [-30, slow(30)])
@pytest.mark.parametrize("names", [[FEW[1], DRUMS[3]], slow(CLIPS), slow(DRUMS)], ids=["few", "all", "drums"])
def test_the_bounds_hold_at_any_shift(names, points, timing):
    figures = judged(names, points, timing)
    assert_bounds(figures, points, 2.3 if (names, points, timing) == (CLIPS, -30, "Follow") else 2)
    is_short = points > 0 and names is DRUMS
    assert report("least move", np.min(np.sign(points) * figures["moved"])) >= (-3.7 if is_short else -0.01)


@pytest.mark.slow
@unmet("rounding the attacks of a drum loop takes more of its top than Follow foresees")
def test_follow_keeps_the_air_of_every_clip():
    assert_bounds(judged(CLIPS, -30, "Follow"), -30)


@pytest.mark.slow
@unmet("on a lone drum, the model's attack time jumps")
@pytest.mark.parametrize("timing", ["Steady", "Follow", "Per Hit"])
def test_no_drum_gets_softer_when_asked_to_be_harder(timing):
    assert judged(DRUMS, 30, timing)["moved"].min() > 0


def audible_gains(dry, wet):
    """The sidebands of a moving gain lie 50 dB down, and can fill a band that is emptier than that."""
    hz, powers = signal.welch(dry, RATE, nperseg=8192)
    shares = np.array([powers[(low <= hz) & (hz < high)].sum() for low, high in softening.BANDS_HZ.values()])
    gains = softening.gains(dry, wet, list(softening.BANDS_HZ.values()))
    return np.where(shares > [1e-4, 0, 0, 0, 0] * np.array(powers.sum()), gains, np.nan)


@pytest.mark.parametrize("timing", ["Follow", "Per Hit"])
@pytest.mark.parametrize("asked", [slow(shift("hardness", -30)), songs.capped("hardness", 40)], ids=["shift", "set"])
def test_they_hold_in_each_moment(timing, asked):
    for name in FEW:
        dry = clip(name)[: 10 * RATE]
        parts = zip(*(x.reshape(-1, RATE // 4) for x in (dry, kept(dry, **asked | {"timing": timing}))), strict=True)
        gains = np.array([audible_gains(*pair) for pair in parts])
        assert_bounds(dict(zip(softening.BANDS_HZ, gains.T, strict=True)), -30)
        assert np.nanmin(gains[:, 2]) < -1


def saws(*pitches_hz):
    time, random = np.arange(5 * RATE) / RATE, np.random.default_rng(1)
    notes = [(hz, random.random()) for hz in pitches_hz]
    audio = sum(np.sin(2 * np.pi * n * (hz * time + at)) / n for hz, at in notes for n in range(1, int(9000 / hz)))
    return 0.1 * audio / audio.std()


HELD = {
    "tone": lambda: 0.3 * np.sin(2 * np.pi * 1000 * np.arange(5 * RATE) / RATE),
    "bass note": lambda: saws(41.2),
    "pad": lambda: saws(*(hz * detune for hz in (220, 277.2, 329.6) for detune in (0.997, 1, 1.004))),
}


@pytest.mark.parametrize("points", [-30, 30])
@pytest.mark.parametrize("name", HELD)
def test_held_sound_is_only_filtered(name, points):

    dry, state = HELD[name](), learnt("sounds/freesound/loop_breakbeat")
    wet = kept(dry, state, **shift("hardness", points))
    # Under -140 dBFS nothing is an attack, so this is the fixed curve alone.
    filtered = 1e7 * kept(dry / 1e7, state, **shift("hardness", points))
    assert report("modulation, dB", db(rms((wet - filtered)[RATE:-RATE]) / rms(wet))) < -50
    assert db(rms(wet - dry) / rms(dry)) > -30


@pytest.mark.parametrize("timing", ["Steady", "Follow", "Per Hit"])
@pytest.mark.parametrize("points", [-30, slow(30)])
def test_floors_and_tails_rise_by_at_most_3_db_and_the_image_stays(timing, points):
    room = soundfile.read(next((SHARED / "data/rooms").glob("*.flac")))[0]
    hits = load("sounds/drums/38-PorkpieSnare-3", 12, 1.5)[0]
    tail = signal.fftconvolve(hits, room)[: len(hits)]
    dry = hits + 0.2 * tail * rms(hits) / rms(tail) + np.random.default_rng(2).normal(0, 1e-4, len(hits))
    dry = np.stack([dry, 0.25 * dry])
    wet = kept(dry, heard(dry), **shift("hardness", points), timing=timing)
    octaves = softening.around(125 * 2.0 ** np.arange(8), 1)
    for start in (0.3, 1.1):
        gap = slice(int((9 + start) * RATE), int((9.3 + start) * RATE))
        assert report("rise, dB", np.nanmax(softening.gains(dry[0, gap], wet[0, gap], octaves))) <= 3
    assert np.allclose(wet[1], 0.25 * wet[0], atol=1e-6) and db(rms(wet - dry) / rms(dry)) > -30


@pytest.mark.parametrize("rate", [44_100, 192_000])
def test_it_adds_at_most_2_ms(rate):
    audio, plugin = load("music/vibe-ace", 1), configured(keep_air=True)
    assert np.array_equal(plugin(audio, rate), audio) and 0 < plugin.reported_latency_samples <= 0.002 * rate


@pytest.mark.parametrize("timing, limit_db", [("Steady", -80), ("Follow", -40)])
def test_bounces_repeat_and_start_points_null(timing, limit_db):
    dry, start = clip("dry/beatles")[: 12 * RATE], 3 * RATE + 1234
    settings = {"state": learnt("dry/beatles"), "timing": timing, **shift("hardness", -4)}
    whole = kept(dry, **settings)
    assert np.array_equal(whole, kept(dry, block=37, **settings))
    whole, late = whole[start + 4 * RATE :], kept(dry[start:], **settings)[4 * RATE :]
    assert report("null, dB", db(rms(whole - late) / rms(whole))) < limit_db
