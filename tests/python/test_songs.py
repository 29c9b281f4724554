"""Steady on whole songs, from Debian's singularity-music, drascula-music and fretsonfire-songs-muldjord.

The song tool judges a bounce that follows one full play. Nothing was tuned on the "held out" half.
"""

from functools import cache

import numpy as np
import pytest
from material import RATE, SONGS, load, lufs, report, shape, shift, tool, unmet
from scipy import signal
from test_air import assert_bounds, heard, kept, table

songs, softening = tool("songs"), tool("softening")
HALVES = {"tuned": SONGS[::2], "held out": SONGS[1::2]}
STATES = {}


def state_after(song):
    key = song[:: RATE // 10].tobytes()
    if key not in STATES:
        STATES[key] = heard(np.ascontiguousarray(song.T))
    return STATES[key]


def bounce_after(played, song, step):
    """As the tool's own, but what is learnt serves every request."""
    wet = shape(np.ascontiguousarray(song.T, "f4"), state=state_after(played), **shift("hardness", step))
    return wet.T.astype(float)


songs.bounce_after = bounce_after


@cache
def whole(path, step, seconds=songs.SONG_SECONDS):
    if not path.exists():
        pytest.skip("it needs Debian's songs")
    figures = songs.whole(songs.load_song(path)[: seconds * RATE], step)
    print(
        f"\n{path.parent.name}/{path.stem} {step:+}",
        *(f"{name} {value:.2f}" for name, value in figures.items()),
        end="",
    )
    return figures


def assert_limits(rows, step, order_db=1):
    miss, loudness, order, overdone = np.array([list(row.values()) for row in rows]).T
    assert miss.max() < abs(step) and loudness.max() <= 0.5 and order.max() <= order_db and overdone.max() <= 2.2


def test_a_song_with_a_thin_opening():
    figures = whole(SONGS[0], -5, 80)
    assert_limits([figures], -5)
    assert figures["miss"] <= 1.5


@pytest.mark.slow
@pytest.mark.parametrize(
    "half, step, order_db", [("tuned", -5, 1.2), ("held out", -5, 3), ("tuned", 5, 1), ("held out", 5, 1)]
)
def test_whole_songs(half, step, order_db):
    rows = [whole(path, step) for path in HALVES[half]]
    assert_limits(rows, step, order_db)
    assert np.mean([row["miss"] <= 1.5 for row in rows]) >= (0.85 if step < 0 else 0.75)


@pytest.mark.slow
@unmet("the tool also moves the parts' edges, and the model's attack time jumps with them")
@pytest.mark.parametrize("half", HALVES)
def test_the_order_of_playing_matters_to_no_song(half):
    assert_limits([whole(path, -5) for path in HALVES[half]], -5)


@cache
def with_keep_air(points):
    rows = []
    for path in HALVES["held out"]:
        song = songs.load_song(path)
        wet = kept(np.ascontiguousarray(song.T), state_after(song), **shift("hardness", points))
        wet = softening.as_loud(wet.T, song)
        bands = softening.gains(song.mean(1), wet.mean(1), list(softening.BANDS_HZ.values()))
        moved = np.diff(songs.read([song, wet], "hardness"))[0]
        edge = softening.edge(song.mean(1), wet.mean(1))
        rows.append({"moved": moved, "edge": edge, **dict(zip(softening.BANDS_HZ, bands, strict=True))})
    return table(rows)


@pytest.mark.slow
@pytest.mark.parametrize("points", [-4, -30, 4])
def test_keep_air_holds_its_bounds_on_whole_songs(points):
    assert_bounds(with_keep_air(points), points)
    assert (with_keep_air(points)["moved"] * points).min() > 0


@pytest.mark.slow
def test_keep_air_meets_its_target_on_whole_songs():
    misses = abs(with_keep_air(-4)["moved"] + 4)
    assert np.median(misses) <= 1 and np.mean(misses <= 2) >= 0.8 and np.nanmedian(with_keep_air(-4)["edge"]) <= -2


@pytest.mark.slow
@unmet("the target is met at a depth that rounds attacks by less")
def test_keep_air_rounds_the_attacks_of_whole_songs_by_3_db():
    assert np.nanmedian(with_keep_air(-4)["edge"]) <= -3


def curve_after(played, song):
    wet = bounce_after(played.T, song.T, -5).T
    return songs.octave_gains(song.mean(0), wet.mean(0)), lufs(wet, 0) - lufs(song, 0)


def spoilers(song):
    random, time = np.random.default_rng(3), np.arange(song.shape[1]) / RATE
    hiss = random.normal(0, 10 ** (-65 / 20), (2, 12 * RATE))
    sticks = signal.lfilter([1, -1], [1], random.normal(0, 0.1, 2 * RATE)) * np.exp(-60 * (time[: 2 * RATE] % 0.5))
    clicked = song.copy()
    clicked[:, 11 * RATE + 77] = 1
    return {
        "hiss": np.c_[np.zeros((2, 31_234)), hiss, song],
        "fade-in": np.c_[song[:, : 5 * RATE] * (time[: 5 * RATE] / 5) ** 3, song],
        "spill": np.c_[load("sounds/freesound/loop_amen_full", 12) / 300, song],
        "count-in": np.c_[np.tile(sticks, (2, 1)) * song.std() / 0.1, song],
        "click": clicked,
    }


@pytest.mark.slow
def test_what_is_not_the_song_does_not_decide_the_curve():
    speech = load("music/speech", 14) / 4
    clean, _ = curve_after(speech, speech)
    for name, played in spoilers(speech).items():
        curve, loudness = curve_after(played, speech)
        assert report(f"{name}, dB", np.nanmax(abs(curve - clean))) < 1.5 and abs(loudness) <= 0.5
