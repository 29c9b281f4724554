"""Each factory preset does what its name says to real audio, as judged by the published models."""

import subprocess

import numpy as np
import pytest
import soundfile
from conftest import MOHS, SHARED
from material import ATTRIBUTES, MIXES, RATE, load, reference, report, tool
from patterns import SOUNDS, SPACING, hit_scores, one_shot, pattern, play
from scipy import signal

powers = tool("songs").powers
KICK, SNARE, HAT = (
    f"sounds/drums/{name}-3" for name in ("36-Ludwig26Kick", "38-PorkpieSnare", "46-SabianRockHatSemiOpen")
)
NOTE = soundfile.read(SHARED / "data/sounds/piano/A1-mf.flac", always_2d=True)[0].T
# The recording, and the direction of each attribute: 0 is held.
PROMISES = {
    "Harder kick": (KICK, {"hardness": 1, "boominess": 0}),
    "Harder snare": (SNARE, {"hardness": 1}),
    "Softer cymbals": (HAT, {"hardness": -1, "sharpness": -1}),
    "Softer drums": ("sounds/freesound/loop_breakbeat", {"hardness": -1}),
    "Softer mix": ("dry/reggae", {"hardness": -1}),
    "Harder mix": ("dry/reggae", {"hardness": 1, "boominess": 0}),
    "Warmer mix": ("dry/grunge", {"warmth": 1}),
    "Deeper mix": ("dry/country1", {"depth": 1}),
    "Less boom": ("music/vibe-ace", {"boominess": -1}),
    "Brighter mix": ("dry/beatles", {"brightness": 1}),
    "Less sharp voice": ("music/speech", {"sharpness": -1}),
}


def shaped(folder, audio, preset):
    soundfile.write(folder / "in.wav", audio.T, RATE, "FLOAT")
    subprocess.run(
        [MOHS, "shape", folder / "in.wav", "-o", folder / "out.wav", "--preset", preset],
        check=True,
        capture_output=True,
    )
    return soundfile.read(folder / "out.wav", always_2d=True)[0].T


@pytest.mark.slow
def test_presets_move_their_attributes(tmp_path):
    clips = [
        clip
        for preset, (name, _) in PROMISES.items()
        for clip in (load(name, 7), shaped(tmp_path, load(name, 7), preset))
    ]
    scores = reference(clips, ATTRIBUTES)
    broken = []
    for (preset, (_, promise)), changes in zip(PROMISES.items(), scores[1::2] - scores[::2], strict=True):
        for attribute, direction in promise.items():
            change = report(f"{preset}, {attribute}", changes[ATTRIBUTES.index(attribute)])
            broken += [] if (change * direction >= 2 if direction else abs(change) < 2) else [(preset, attribute)]
    assert broken == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "preset", ["Softer mix", "Harder mix", "Tame harsh mix", "Warmer mix", "Deeper mix", "Less boom", "Brighter mix"]
)
def test_a_mix_preset_keeps_every_third_octave_within_4_db(tmp_path, preset):
    softening = tool("softening")
    thirds = softening.around(1000 * 2 ** (np.arange(-15, 14) / 3), 1 / 3)
    for name in MIXES:
        dry = load(name, 10)[:1]
        wet = softening.as_loud(shaped(tmp_path, dry, preset)[0], dry[0])
        assert 0.1 < report(f"{preset} on {name}, dB", np.nanmax(abs(softening.gains(dry[0], wet, thirds)))) <= 4


def picks():
    notes = [one_shot(SOUNDS / f"piano/{note}-{force}.flac") for note in ("G2", "G3", "A4") for force in ("pp", "ff")]
    notes += [one_shot(SOUNDS / f"freesound/guit_{name}.flac") for name in ("e_fifths", "harmonics", "em9")]
    onsets = 1000 + 2 * SPACING * np.arange(len(notes))
    return play(notes, onsets), onsets


def hits_before_and_after(folder, preset, take):
    audio, onsets = take
    return hit_scores([(audio, onsets), (shaped(folder, audio, preset), onsets)])


def test_even_snare(tmp_path):
    before, after = hits_before_and_after(tmp_path, "Even snare", pattern("snares"))
    assert report("share of the spread left", after.std() / before.std()) < 0.8


def test_tame_hard_picks(tmp_path):
    before, after = hits_before_and_after(tmp_path, "Tame hard picks", picks())
    assert report("hard notes, points", (after - before)[before > 57].mean()) < -3
    assert abs(report("soft notes, points", (after - before)[before < 50].mean())) < 1


def test_firm_up_soft_kicks(tmp_path):
    before, after = hits_before_and_after(tmp_path, "Firm up soft kicks", pattern("kicks"))
    assert report("soft kicks, points", (after - before)[before < 47].mean()) > 4
    assert abs(report("hard kicks, points", (after - before)[before > 57].mean())) < 2


def changes(folder, name, preset, band, seconds=12):
    """For each 20 ms: how a band changes against the whole of the rest, in dB, and its share before."""
    dry = load(name, seconds)
    wet = shaped(folder, dry, preset)
    rests = [(30, band[0] / 2), (min(2 * band[1], 20_000), 21_000)][band[0] < 100 :]
    before, after = (powers(x[0], band) / sum(powers(x[0], rest) for rest in rests) for x in (dry, wet))
    is_heard = powers(dry[0], (30, 20_000)) > powers(dry[0], (30, 20_000)).max() / 300
    return 10 * np.log10(after / before)[is_heard], before[is_heard]


@pytest.mark.parametrize(
    "preset, name, band, least_db",
    [
        ("De-ess", "music/speech", (4500, 10_000), 4),
        ("Tame harsh guitar", "sounds/freesound/guit_e_slide", (2000, 6000), 2),
        ("Tame harsh mix", "music/lets-go-fishin", (2500, 7000), 2),
        ("Less cymbal wash", "dry/grunge", (6000, 16_000), 3),
        ("Tame boomy notes", "music/vibe-ace", (40, 200), 2),
    ],
)
def test_a_dynamic_preset_cuts_its_band_where_that_stands_out(tmp_path, preset, name, band, least_db):
    change, share = changes(tmp_path, name, preset, band)
    mild, worst = np.percentile(share, [25, 95])
    cut = report(f"{preset} where the band stands out, dB", np.median(change[share > worst]))
    assert abs(report("where it does not, dB", np.median(change[share < mild]))) < 1 and cut < -least_db


@pytest.mark.parametrize(
    "preset, name, hz",
    [
        ("Tame harsh guitar", "sounds/freesound/guit_em9", 3200),
        ("Tame harsh mix", "dry/grunge", 3200),
        ("Less cymbal wash", "sounds/freesound/loop_amen_full", 7000),
    ],
)
def test_a_preset_for_harshness_cuts_a_ring_more_than_its_neighbours(tmp_path, preset, name, hz):
    softening, clean = tool("softening"), load(name, 6)[:1] / 4
    dry = clean + 4.6 * signal.lfilter(*signal.iirpeak(hz, 15, RATE), clean)
    bands = [*softening.around([hz], 1 / 15), *softening.around([0.7 * hz, 1.4 * hz], 1 / 3)]
    ring, *sides = softening.gains(dry[0], shaped(tmp_path, dry, preset)[0], bands)
    assert report(f"{preset}, the ring, dB", ring) < report("its neighbours, dB", np.mean(sides)) - 3


def test_clearer_bass(tmp_path):
    dry = load("sounds/freesound/bass_woodsy_c", 3)
    gains = tool("audition").octave_gains(dry[0], shaped(tmp_path, dry, "Clearer bass")[0])
    assert 3 < report("at 1 kHz, dB", gains[3]) < 12 and abs(gains[0]) < 1


def harmonic_powers(audio):
    spectrum = abs(np.fft.rfft(audio[0, RATE // 4 :][:RATE] * np.hanning(RATE), RATE)) ** 2
    return np.array([spectrum[110 * number - 30 : 110 * number + 40].sum() for number in range(1, 21)])


def test_hollower_note(tmp_path):
    dry, hollow = (harmonic_powers(audio) for audio in (NOTE, shaped(tmp_path, NOTE, "Hollower note")))
    assert (
        report("odd over even, times", hollow[::2].sum() / hollow[1::2].sum() / (dry[::2].sum() / dry[1::2].sum()))
        > 1.5
    )


def test_warmer_note(tmp_path):
    before, after = reference([NOTE, shaped(tmp_path, NOTE, "Warmer note")], ["warmth"], settle=0)[:, 0]
    assert report("warmth, points", after - before) > 2
