"""Follow at a new instance's times, through the VST3 bundle. The song tool gives the figures."""

import subprocess
import tempfile
from functools import cache

import numpy as np
import pytest
from conftest import SHARED
from material import ATTRIBUTES, LOOPS, MIXES, MUSIC, RATE, configured, db, report, rms, shape, shift, slow, tool, unmet

songs, audition = tool("songs"), tool("audition")
HALVES = {"tuned": MIXES + MUSIC, "held out": LOOPS}
SHARPNESS_FIRST = ["sharpness", *(slow(name) for name in ("hardness", "brightness"))]
TEXT = "Six sisters sat outside and sang us this sad song. She says the sea is colder in September."


def render(dry, parameters):
    return shape(dry[None].astype("f4"), **parameters)[0]


def recording(name):
    return audition.load(SHARED / f"data/{name}.flac")


@cache
def harsh(half, measure):
    rows = [songs.harsh(recording(name), measure, render) for name in HALVES[half]]
    figures = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    print(f"\n{half} {measure}", *(f"{name} {values.round(2)}" for name, values in figures.items()), sep="\n")
    return figures


@pytest.mark.parametrize("measure", SHARPNESS_FIRST)
def test_only_the_harsh_parts_are_cut(measure):
    figures = harsh("tuned", measure)
    assert np.mean(figures["release"] <= 0.5) >= 0.9 and np.mean(figures["spill"] <= 0.5) >= 0.9
    assert np.median(figures["left"]) <= 3 and np.mean(figures["engage"] <= 0.1) >= 0.8


@pytest.mark.slow
@pytest.mark.parametrize("measure", ["sharpness", "hardness", "brightness"])
def test_loops_that_it_was_not_tuned_on(measure):
    figures = harsh("held out", measure)
    assert figures["release"].max() <= 0.5 and np.median(figures["left"]) <= 3
    assert np.sum(figures["engage"] <= 0.1) >= 5 and np.sum(figures["spill"] <= 0.5) >= 6


@pytest.mark.slow
@pytest.mark.parametrize(
    "measure",
    [
        "sharpness",
        pytest.param("hardness", marks=unmet("two parts start with softer sound")),
        "brightness",
    ],
)
def test_it_engages_at_once_on_nine_in_ten(measure):
    assert np.mean(harsh("tuned", measure)["engage"] <= 0.1) >= 0.9


@pytest.mark.slow
@unmet("a loop's harsh part can start with softer sound, and its clean part has harsh hits of its own")
def test_those_loops_are_handled_as_well():
    figures = [harsh("held out", measure) for measure in ("sharpness", "hardness", "brightness")]
    assert all(np.mean(one["engage"] <= 0.1) >= 0.9 and np.mean(one["spill"] <= 0.5) >= 0.9 for one in figures)


VOICES = [None, "en-us", "en-gb+f3"]


def spoken(voice):
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        subprocess.run(["espeak-ng", "-v", voice, "-w", file.name, TEXT], check=True)
        return audition.load(file.name)


@cache
def de_essed(voice):
    """The tool's figures, and the gains on the body of loud frames."""
    speech, takes = spoken(voice) if voice else recording("music/speech"), []
    figures = songs.esses(speech, lambda *request: takes.append(render(*request)) or takes[0])
    before, after = (songs.powers(audio, (100, 2000)) for audio in (speech, takes[0]))
    return figures, (db(after / before) / 2)[before > before.max() / 30]


@pytest.mark.parametrize("voice", VOICES)
def test_esses_fall_and_vowels_do_not_move(voice):
    figures, body = de_essed(voice)
    assert report("esses, dB", figures["esses"]) >= 4 and abs(report("vowels, dB", figures["vowels"])) <= 1
    assert report("the body of loud frames rises, dB", np.percentile(body, 95)) <= 1.2


@unmet("a frame that holds both a vowel and an ess gets the ess's curve")
def test_the_body_of_a_voice_moves_by_at_most_1_db():
    assert report("most, dB", max(np.percentile(abs(de_essed(voice)[1]), 95) for voice in VOICES)) <= 1


@pytest.mark.parametrize("measure", ATTRIBUTES)
@pytest.mark.parametrize("direction, sign", [("Down", 1), ("Up", -1)])
def test_only_the_wrong_side_of_a_threshold_is_moved(measure, direction, sign):
    dry = recording("dry/grunge")[: 6 * RATE]
    source = songs.read([dry], measure)[0]

    def capped(threshold):
        return render(dry, songs.capped(measure, np.clip(threshold, 0, 100)) | {"direction": direction})

    moved = sign * (source - songs.read([capped(source - 5 * sign)], measure)[0])
    # Each moment is held to the threshold, so the whole can end up beyond it.
    assert 2 < report("moved, of 5 points", moved) < 13
    assert db(rms(capped(source + 60 * sign) - dry) / rms(dry)) < -60


@cache
def modulation_db(measure, hz):
    """How much a held note changes from one half second to the next."""
    time = np.arange(7 * RATE) / RATE
    note = sum(0.1 * np.sin(2 * np.pi * hz * number * time) / number for number in range(1, 40))
    wet = render(note, songs.capped(measure, max(0, songs.read([note[: 2 * RATE]], measure)[0] - 6)))
    halves = wet[7 * RATE // 2 : 13 * RATE // 2].reshape(-1, RATE // 2)
    assert report("change, dB", db(rms(wet.ravel()[-RATE:] - note[-RATE:]) / rms(note))) > -40
    return report("change in half a second, dB", db(np.diff(halves, axis=0).std(axis=1).max() / rms(wet)))


@pytest.mark.parametrize("measure", ATTRIBUTES)
@pytest.mark.parametrize("hz", [42, 56, 110, 440])
def test_a_held_note_is_not_modulated(measure, hz):
    assert modulation_db(measure, hz) < (-27 if (measure, hz) == ("warmth", 56) else -30)


@unmet("a frame holds under three periods of so low a note")
def test_nor_is_a_low_note_by_warmth():
    assert modulation_db("warmth", 56) < -30


@cache
def start_null(measure, control):
    """The worst of three recordings, in dB, from 4 s after a late start."""
    nulls, start = [], 3 * RATE + 1234
    for name in ["music/speech", "dry/reggae", "music/vibe-ace"]:
        dry = recording(name)[: 14 * RATE]
        source = songs.read([dry], measure)[0]
        request = songs.capped(measure, source) if control == "Set" else shift(measure, -4) | {"timing": "Follow"}
        whole, late = render(dry, request)[start + 4 * RATE :], render(dry[start:], request)[4 * RATE :]
        nulls.append(report(f"{name} {measure} {control}, dB", db(rms(whole - late) / rms(whole))))
    return max(nulls)


@pytest.mark.parametrize("measure", SHARPNESS_FIRST)
def test_start_points_agree(measure):
    assert start_null(measure, "Shift") < -40 and start_null(measure, "Set") < -25


@unmet("the calibration rests on readings of 3 s, which differ with their frames")
@pytest.mark.parametrize("measure", SHARPNESS_FIRST)
def test_start_points_null_at_a_threshold(measure):
    assert start_null(measure, "Set") < -40


def live(dry, parameters):
    return render(dry, parameters | {"look_ahead": False})


def test_without_look_ahead_there_is_no_latency():
    plugin, click = configured(timing="Follow", look_ahead=False, keep_air=True, resonance=100.0), np.eye(1, RATE, 900)
    plugin.hardness_control, plugin.hardness_shift = "Shift", -4
    output = plugin(click.astype("f4"), RATE)[0]
    assert plugin.reported_latency_samples == 0 and np.flatnonzero(output)[0] == abs(output).argmax() == 900


@pytest.mark.parametrize("voice", VOICES)
def test_without_look_ahead_esses_still_fall(voice):
    figures = songs.esses(spoken(voice) if voice else recording("music/speech"), live)
    assert report("esses, dB", figures["esses"]) >= 8 and abs(report("vowels, dB", figures["vowels"])) <= 1


@pytest.mark.slow
def test_without_look_ahead_it_still_engages_at_once():
    seconds = np.array([songs.harsh(recording(name), "sharpness", live)["engage"] for name in HALVES["tuned"]])
    print(seconds)
    assert np.mean(seconds <= 0.1) >= 0.8
