"""The Partials engine on melodies, speech and plucked notes, judged by code that shares nothing with it."""

from functools import cache

import librosa
import numpy as np
import pytest
import soundfile
from conftest import SHARED
from harmonics import FRAME, HOP, NUMBERS, RATE, measure, partials
from material import db, learnt_from, report, rms, set_to, shape, shift, unmet
from scipy import signal
from test_partials import command, tone

PARTIALS = {"engine": "Partials", "timing": "Follow"}
NOTES = ["piano/A1-mf", "piano/G2-mf", "piano/G3-ff", "piano/A4-mf", "freesound/guit_harmonics"]


@cache
def mono(name, seconds=8):
    return soundfile.read(SHARED / f"data/{name}.flac", seconds * RATE, always_2d=True)[0].mean(axis=1) / 2


def live(audio, **request):
    return shape(audio[None].astype("f4"), **PARTIALS | request)[0]


def centroids(audio, pitches):
    """Of the first 20 harmonics, in frames of 46 ms."""
    spectra, hz = abs(librosa.stft(audio, n_fft=2048, hop_length=512)), librosa.fft_frequencies(sr=RATE, n_fft=2048)
    spectra *= (hz[:, None] > 0.5 * pitches) & (hz[:, None] < 20.5 * pitches)
    return hz @ spectra / (spectra.sum(axis=0) + 1e-20)


@pytest.mark.slow
@pytest.mark.parametrize("name, lowest_hz, highest_hz", [("music/speech", 70, 400), ("music/solo-trumpet", 150, 1000)])
def test_nearly_every_voiced_frame_gets_the_shift(name, lowest_hz, highest_hz):
    dry = mono(name)
    pitches, is_voiced, _ = librosa.pyin(dry, fmin=lowest_hz, fmax=highest_hz, sr=RATE, hop_length=512, fill_na=100)
    levels = librosa.feature.rms(y=dry)[0]
    is_voiced &= levels > levels.max() / 30
    moved = centroids(live(dry, **shift("harmonic_centroid", -25)), pitches) / centroids(dry, pitches)
    assert report("% of voiced frames under half", 100 * np.mean(moved[is_voiced] > 0.875)) <= 5


@pytest.mark.parametrize("name", NOTES)
def test_a_note_is_shaped_from_its_start_with_no_pre_echo(name):
    note = mono(f"sounds/{name}", 2)
    note, start = note[np.argmax(abs(note) > abs(note).max() / 100) :], RATE // 2 + 77
    dry = np.r_[np.zeros(start), note]
    wet = live(dry, **shift("harmonic_centroid", -25))

    def change(begin, end):
        parts = [audio[start + begin : start + end] * signal.windows.tukey(end - begin, 0.2) for audio in (dry, wet)]
        spectra, hz = abs(np.fft.rfft(parts)), np.fft.rfftfreq(end - begin, 1 / RATE)
        spectra *= spectra[0] > spectra[0].max() / 300
        before, after = spectra @ hz / spectra.sum(axis=1)
        return np.log(after / before)

    assert report("share of the later change", change(0, 1764) / change(4410, 13_230)) >= 0.6
    assert report("pre-echo, dB", db(abs(wet[:start]).max() / abs(wet).max())) < -30


def harmonic_gains(dry, wet, f0):
    before, after = (partials(audio[RATE : RATE + FRAME], f0) for audio in (dry, wet))
    return before[0], db(after[1] / before[1])


@pytest.mark.parametrize("timing", ["Follow", "Steady"])
def test_range_max_boost_and_focus_hold(timing):
    dry, request = tone(220, 1 / NUMBERS), {"timing": timing, **set_to("harmonic_centroid", 4000)}
    _, gains = harmonic_gains(dry, live(dry, **request, range_db=3), 220)
    assert 2.5 < report("largest gain, dB", abs(gains).max()) <= 3.3
    _, gains = harmonic_gains(dry, live(dry, **request, max_boost_db=0), 220)
    assert gains.max() < 0.1 and gains.min() < -6
    hz, gains = harmonic_gains(
        dry, live(dry, **request, focus_low_hz=1000, focus_high_hz=3000, match_loudness=False), 220
    )
    assert abs(gains[(hz < 1000) | (hz > 3000)]).max() < 0.2 and abs(gains).max() > 3


@pytest.mark.parametrize("name, f0", [("piano/A1-mf", 110), ("piano/G2-mf", 196), ("freesound/bass_thick_c", 65.4)])
def test_hollower_is_not_duller(name, f0):
    dry = mono(f"sounds/{name}", 2)
    before, after = (measure(audio, f0) for audio in (dry, live(dry, **shift("odd_even", 150))))
    assert after["odd_even"] / before["odd_even"] == pytest.approx(2.5, rel=0.1)
    assert abs(report("centroid, %", 100 * (after["harmonic_centroid"] / before["harmonic_centroid"] - 1))) < 15


def test_inharmonicity_stretches_as_a_stiff_string_does(tmp_path):
    hz, _ = partials(command(tmp_path, "stiff", tone(220, 1 / NUMBERS), "--set=inharmonicity=0.04")[RATE:][:FRAME], 220)
    stiffness = ((hz / hz[0] / NUMBERS) ** 2 - 1)[2:] / (NUMBERS[2:] ** 2 - 1)
    assert abs(1200 * np.log2(hz[0] / 220)) < 1 and stiffness.min() > 0.9 * stiffness.max() > 1e-4


def test_steady_keeps_a_darkening_note_darkening():
    time = np.arange(RATE) / RATE
    note = sum(np.sin(2 * np.pi * 82 * n * time + n * n) / n * np.exp(-(2 + 0.25 * n) * time) for n in NUMBERS) / 8
    dry, request = np.tile(note, 3), {"timing": "Steady", **set_to("harmonic_centroid", 450)}
    plugin_state = learnt_from(dry[None].astype("f4"), engine="Partials")
    wet = live(dry, **request, state=plugin_state)
    early, late = (harmonic_gains(dry[at:], wet[at:], 82)[1] for at in (4000, 25_000))
    assert abs(early - late).max() < 0.5 and measure(wet, 82)["harmonic_centroid"] == pytest.approx(450, rel=0.1)


def test_a_morph_goes_in_even_steps_by_harmonic_number(tmp_path):
    source, goal = tone(220, 1 / NUMBERS), tone(330, np.where(NUMBERS % 2, 1, 0.1) / NUMBERS**1.3)
    soundfile.write(tmp_path / "goal.wav", goal, RATE, "FLOAT")
    soundfile.write(tmp_path / "morph-out.wav", source, RATE, "FLOAT")
    command(tmp_path, "morph", source, "--morph", tmp_path / "goal.wav", "--steps", "4")
    steps = [measure(soundfile.read(tmp_path / f"morph-out-{step}.wav")[0], 220) for step in range(1, 5)]
    start, end = measure(source, 220), measure(goal, 330)
    for key, pitch in [("odd_even", 1), ("harmonic_centroid", 1.5)]:
        assert [step[key] for step in steps] == pytest.approx(
            np.geomspace(start[key], end[key] / pitch, 5)[1:], rel=0.05
        )


def test_a_target_that_has_no_reading_leaves_the_file_alone(tmp_path):
    dry = np.r_[np.random.default_rng(0).normal(0, 0.1, 2 * RATE), tone(220, 1 / NUMBERS, 0.4) / 2].astype("f4")
    assert abs(command(tmp_path, "noise", dry, "--set=odd_even=100") - dry).max() < 1e-6


def small_change(name):
    dry = mono(name, 4)
    return report("change, dB", db(rms(live(dry, **shift("harmonic_centroid", 1)) - dry) / rms(dry)))


@unmet("its harmonics lie close together, so 1% of their centroid takes 2% of gain")
def test_a_small_shift_is_as_small_a_change_on_a_trumpet():
    assert small_change("music/solo-trumpet") < -35


@pytest.mark.parametrize(
    "name, most_db", [("music/solo-trumpet", -34), ("music/speech", -35), ("sounds/piano/G2-mf", -35)]
)
def test_a_small_shift_is_a_small_change_and_the_image_stays(name, most_db):
    dry = mono(name, 4)
    assert small_change(name) < most_db
    pair = np.stack([dry, 0.5 * np.roll(dry, 20)]).astype("f4")
    wet = shape(pair, **PARTIALS, **shift("odd_even", 100))
    assert abs(db(rms(wet[1]) / rms(wet[0]) / 0.5)) < 0.5


def test_a_chord_after_a_note_makes_no_click():
    chord = sum(tone(f0, 1 / NUMBERS[:6]) for f0 in (330, 392)) / 2
    dry = tone(262, 1 / NUMBERS[:6]) / 2 + chord * np.clip(np.arange(2 * RATE) / 500 - 88, 0, 1)
    wet = live(dry, **shift("harmonic_centroid", -30))
    clicks = signal.sosfilt(signal.butter(8, 8000, "high", fs=RATE, output="sos"), wet)[HOP * 8 : -HOP * 8]
    assert db(abs(clicks).max() / abs(wet).max()) < -60 and abs(wet - dry)[-20_000:-5000].max() < 1e-3
