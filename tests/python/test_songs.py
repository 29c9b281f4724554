"""Steady on whole songs, from Debian's singularity-music, drascula-music and fretsonfire-songs-muldjord.

The song tool judges a bounce that follows one full play. Nothing was tuned on the "held out" half.
"""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from material import RATE, configured, load, lufs, report, shape, shift, tool, unmet
from scipy import signal

songs = tool("songs")
ROOT = Path(os.environ.get("MOHS_SONGS", "/usr/share"))
SINGULARITY = [
    "Nebula",
    "Aberrations",
    "Awakening",
    "By-Product",
    "Coherence",
    "Deprecation",
    "Inevitable",
    "Media Threat",
]
STEMS = ["armygeddon/guitar", "armygeddon/song", "chaos_god/song", "chaos_god/guitar"]
SONGS = [
    *(ROOT / f"games/singularity/music/{name}.ogg" for name in SINGULARITY),
    *(ROOT / f"scummvm/drascula/audio/track{number}.ogg" for number in (1, 2, 5, 11, 23, 26)),
    *(ROOT / f"games/fretsonfire/data/songs/muldjord/{name}.ogg" for name in STEMS),
]
HALVES = {"tuned": SONGS[::2], "held out": SONGS[1::2]}
STATES = {}


def bounce_after(heard, song, step):
    """As the tool's own, but what is learnt serves both shifts."""
    key = heard[:: RATE // 10].tobytes()
    if key not in STATES:
        plugin = configured()
        plugin(np.ascontiguousarray(heard.T, "f4"), RATE)
        STATES[key] = plugin.raw_state
    return shape(np.ascontiguousarray(song.T, "f4"), state=STATES[key], **shift("hardness", step)).T.astype(float)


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


def curve_after(heard, song):
    wet = bounce_after(heard.T, song.T, -5).T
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
    for name, heard in spoilers(speech).items():
        curve, loudness = curve_after(heard, speech)
        assert report(f"{name}, dB", np.nanmax(abs(curve - clean))) < 1.5 and abs(loudness) <= 0.5
