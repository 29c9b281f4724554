"""The resonance stage through the VST3 bundle, judged by band powers.

It was tuned on the mixes and the music. Nothing was tuned on the loops or the songs.
"""

from functools import cache

import numpy as np
import pytest
import soundfile
from conftest import SHARED
from material import (
    LOOPS,
    MIXES,
    MUSIC,
    RATE,
    SONGS,
    configured,
    db,
    learnt_from,
    report,
    rms,
    shape,
    shift,
    slow,
    tool,
    unmet,
)
from scipy import signal
from test_air import clip, table

softening, audition, songs = tool("softening"), tool("audition"), tool("songs")


def tamed(audio, rate=RATE, **settings):
    wet = shape(np.atleast_2d(audio).astype("f4"), rate, **{"resonance": 100.0, **settings})
    return wet.reshape(audio.shape).astype(float)


def ringing(audio, hz=3200, gain_db=15, rate=RATE):
    return audio + (10 ** (gain_db / 20) - 1) * signal.lfilter(*signal.iirpeak(hz, 15, rate), audio)


def noise(seconds, rate=RATE):
    return np.random.default_rng(5).normal(0, 0.03, int(seconds * rate))


def gain_at(dry, wet, hz, octaves=1 / 15, rate=RATE):
    bins, spectra = signal.welch(np.stack([dry, wet]), rate, nperseg=min(len(dry), rate // 5))
    before, after = spectra[:, abs(np.log2(bins / hz + 1e-9)) < octaves / 2].sum(1)
    return 10 * np.log10(after / before)


def judged(clips):
    return table([softening.rings(audio, lambda dry, settings: tamed(dry, **settings)) for audio in clips])


@pytest.mark.slow
def test_planted_rings_are_removed_and_clean_sound_is_left():
    figures = judged(map(clip, MIXES + MUSIC))
    assert np.median(figures["removed"]) >= 6 and np.mean(figures["removed"] >= 4) >= 0.8
    assert np.median(figures["harm"]) <= 1.2 and figures["harm"].max() <= 3 and figures["ripple"].max() <= 0.5


def test_so_it_is_on_one_mix():
    figures = judged([clip("dry/country1")])
    assert figures["removed"] >= 6 and figures["harm"] <= 1.2 and figures["ripple"] <= 0.5


@cache
def unseen():
    return judged([*map(clip, LOOPS), *(audition.load(path, 30, 20) for path in SONGS[1::2])])


@pytest.mark.slow
def test_sound_that_it_was_not_tuned_on():
    figures = unseen()
    assert np.median(figures["removed"]) >= 6 and np.median(figures["harm"]) <= 2 and figures["ripple"].max() <= 1.05


@pytest.mark.slow
@unmet("a synthesiser's lone high note, and a drum's own ring, are cut as a planted ring is")
def test_that_sound_is_harmed_no_more():
    assert np.median(unseen()["harm"]) <= 1.2 and unseen()["harm"].max() <= 3


@pytest.mark.slow
@unmet("a cut comes and goes with a lone high note")
def test_that_sound_ripples_no_more():
    assert unseen()["ripple"].max() <= 0.5


def sung(hz):
    """A vowel with vibrato, whose third harmonic stands 8 dB over its neighbours."""
    time = np.arange(3 * RATE) / RATE
    turns = hz * (time + 0.01 * np.sin(2 * np.pi * 5.5 * time) / (2 * np.pi * 5.5))
    return sum(0.1 * (2.5 if n == 3 else 1) / n * np.sin(2 * np.pi * n * turns) for n in range(1, int(12_000 / hz)))


LINES = {
    "trumpet": lambda: clip("music/solo-trumpet")[: 5 * RATE],
    "voice": lambda: clip("music/speech")[: 10 * RATE],
    "low vowel": lambda: sung(147),
    "high vowel": lambda: sung(880),
    "sine": lambda: 0.2 * np.sin(2 * np.pi * 1320 * np.arange(3 * RATE) / RATE) + noise(3) / 100,
}


@cache
def changes_to(name):
    """Of all harmonics within 30 dB of the strongest, and of the lowest: the 99th percentile over voiced frames."""
    dry = LINES[name]()
    hz, _, spectra = signal.spectrogram(np.stack([dry, tamed(dry)]), RATE, "hann", 4096, 2048)
    before, after = spectra
    body = before[(hz > 100) & (hz < 2000)].sum(0)
    is_voiced = (body > 0.5 * before.sum(0)) & (body > body.max() / 100)
    is_peak = (before > np.roll(before, 1, 0)) & (before > np.roll(before, -1, 0)) & (before > before.max(0) / 1000)
    changes = np.where(is_peak & is_voiced, abs(10 * np.log10(after / before)), np.nan)[:, is_voiced]
    lowest = changes[np.isfinite(changes).argmax(0), np.arange(changes.shape[1])]
    return [report(f"{name}, dB", np.nanpercentile(part, 99)) for part in (changes, lowest)]


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[unmet("a cut made in a consonant outlasts it")] * (name == "voice")) for name in LINES],
)
def test_a_line_keeps_its_harmonics(name):
    harmonics, fundamental = changes_to(name)
    assert harmonics <= 2 and fundamental <= 1


def test_speech_keeps_nearly_as_much():
    harmonics, fundamental = changes_to("voice")
    assert harmonics <= 2.3 and fundamental <= 1


def in_a_room():
    room = soundfile.read(SHARED / "data/rooms/Basement.flac")[0]
    return signal.fftconvolve(noise(8), room / np.linalg.norm(room))[: 8 * RATE]


def struck(name):
    return np.tile(audition.load(SHARED / f"data/sounds/{name}.flac", seconds=1)[: RATE // 2], 16)


REAL = {
    "snare": (lambda: struck("freesound/drum_snare_hard"), 555),
    "cymbal": (lambda: struck("drums/55-ZildjianA10Splash-3"), 3200),
    "room": (in_a_room, 1380),
}


@pytest.mark.parametrize("name", REAL)
def test_a_real_ring_is_cut(name):
    dry, hz = REAL[name][0](), REAL[name][1]
    wet, steps_hz = tamed(dry), hz * 2 ** (np.arange(-12, 13) / 24)
    bins, powers = signal.welch(dry, RATE, nperseg=4096)
    levels = np.interp(steps_hz, bins, 10 * np.log10(powers))
    around = np.median([gain_at(dry, wet, at) for at in steps_hz])
    assert report("it stands out by, dB", levels[11:14].max() - np.median(levels)) > 4
    assert report("cut against its surroundings, dB", around - gain_at(dry, wet, hz)) >= 1.5


def test_a_ring_is_caught_in_half_a_second_and_let_go_in_one():
    clean = noise(9)
    dry = np.r_[clean[: 2 * RATE], ringing(clean)[2 * RATE : 4 * RATE], ringing(clean, 5000)[4 * RATE :]]
    dry[6 * RATE :] = clean[6 * RATE :]
    wet = tamed(dry, match_loudness=False)

    def cut(seconds, hz):
        part = slice(int((seconds - 0.05) * RATE), int((seconds + 0.05) * RATE))
        return -report(f"at {seconds} s and {hz} Hz", gain_at(dry[part], wet[part], hz))

    assert min(cut(2.5, 3200), cut(4.5, 5000)) > 0.7 * cut(3.9, 3200) > 5
    assert max(cut(1.9, 3200), cut(5, 3200), cut(7, 5000)) < 1.5


@pytest.mark.parametrize("rate", [48_000, slow(96_000), 192_000])
def test_it_is_the_same_at_any_rate(rate):
    dry = ringing(clip("dry/grunge")[: 4 * RATE])
    fast = signal.resample_poly(dry, rate // 300, RATE // 300)
    assert gain_at(fast, tamed(fast, rate), 3200, rate=rate) == pytest.approx(gain_at(dry, tamed(dry), 3200), abs=0.3)


def test_it_has_no_latency_repeats_and_keeps_the_image():
    mono = ringing(noise(3))
    mono[:RATE] = 0
    dry = np.stack([mono, -0.25 * mono]).astype("f4")
    plugin = configured(resonance=100.0)
    wet = plugin(dry, RATE)
    assert plugin.reported_latency_samples == 0 and not wet[:, :RATE].any() and wet[0, RATE] == dry[0, RATE]
    assert np.array_equal(wet, tamed(dry, block=37)) and np.allclose(wet[1], -0.25 * wet[0], atol=1e-6)
    assert np.array_equal(tamed(dry, resonance=0.0), dry) and gain_at(mono, wet[0], 3200) < -5


@pytest.mark.parametrize(
    "settings, expected_db",
    [
        ({"range_db": 3.0}, -3),
        ({"amount": 50.0}, -6),
        ({"focus_high_hz": 2500.0}, 0),
        ({"zone_2_weight": -100.0}, 0),
        ({"resonance": 25.0}, -3),
    ],
    ids=str,
)
def test_the_controls_apply(settings, expected_db):
    dry = ringing(noise(5), gain_db=24)
    wet = tamed(dry, match_loudness=False, **settings)
    assert gain_at(dry[3 * RATE :], wet[3 * RATE :], 3200, 1 / 50) == pytest.approx(expected_db, abs=0.5)


def test_channels_and_difference_apply():
    dry = np.stack([ringing(noise(3))] * 2).astype("f4")
    wet = tamed(dry, channels="Left")
    assert np.array_equal(wet[1], dry[1]) and gain_at(dry[0], wet[0], 3200) < -5
    assert db(rms(tamed(dry, difference=True) - (tamed(dry) - dry)) / rms(dry)) < -100


@pytest.mark.parametrize("keep_air", [False, True])
@pytest.mark.parametrize("names", [MIXES[3:4], slow(MIXES + MUSIC)], ids=["one", "all"])
def test_steady_still_meets_its_target(names, keep_air):
    misses = []
    for name in names:
        dry = clip(name)[: 12 * RATE]
        wet = tamed(dry, state=learnt_from(dry[None].astype("f4")), keep_air=keep_air, **shift("hardness", -3))
        misses.append(abs(report(name, np.diff(songs.read([dry, wet], "hardness"))[0]) + 3))
    assert np.median(misses) <= 1 and np.mean(np.array(misses) <= 2) >= 0.8
