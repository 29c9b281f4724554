"""The Partials engine, through the command and the VST3 bundle, measured by independent code."""

import json
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import librosa
import numpy as np
import pytest
import soundfile
from conftest import MOHS, ROOT, SHARED, TARGET
from harmonics import FRAME, HOP, NUMBERS, RATE, cents_moved, describe, measure
from material import configured, load, reference, report, set_to, shape, shift, unmet
from scipy.optimize import minimize

SOLVED = [key for key in describe(110.0 * NUMBERS, 1 / NUMBERS) if key not in ("inharmonicity", "harmonic_rolloff")]
PIANO_HZ = {"A1": 110, "G2": 196, "G3": 392, "A4": 882, "G5": 1575}
# The trumpet plays a tune, so its pitch is tracked.
PITCHED = {
    **{f"sounds/piano/{note}-{dynamic}": hz for note, hz in PIANO_HZ.items() for dynamic in ("pp", "mf", "ff")},
    **{f"sounds/freesound/bass_{name}_c": 65.4 for name in ("thick", "trance", "voxy", "woodsy")},
    "sounds/freesound/guit_harmonics": 493,
    "sounds/freesound/ambi_glass_rub": 739,
    "music/solo-trumpet": None,
}


def tone(f0, amplitudes, seconds=2.0, stretch=0.0):
    times, phases = np.arange(int(seconds * RATE)) / RATE, np.random.default_rng(0).uniform(0, 6, len(amplitudes))
    numbers = np.arange(1, len(amplitudes) + 1)
    hz = f0 * numbers * (1 + stretch * (numbers - 1))
    return (0.3 * amplitudes / amplitudes.sum()) @ np.sin(2 * np.pi * hz[:, None] * times + phases[:, None])


def command(folder, name, audio, *arguments):
    source, output = folder / f"{name}-in.wav", folder / f"{name}-out.wav"
    soundfile.write(source, audio, RATE, "FLOAT")
    subprocess.run(
        [MOHS, "shape", source, "-o", output, "--engine", "partials", *arguments], check=True, capture_output=True
    )
    return soundfile.read(output)[0]


def in_parallel(work, cases):
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda numbered: work(*numbered), enumerate(cases)))


def random_problem(random):
    """A source, and up to four targets that some moderate gains do meet."""
    f0 = random.uniform(80, 500)
    amplitudes = 10 ** (random.normal(0, 3, 20) / 20) / NUMBERS ** random.uniform(0.7, 1.6)
    gains = 10 ** (
        (random.normal(0, 2.5, 20) + random.uniform(-5, 5) * np.log(NUMBERS) + random.uniform(-2, 2) * (-1) ** NUMBERS)
        / 20
    )
    reached = describe(f0 * NUMBERS, amplitudes * gains)
    return (
        f0,
        amplitudes,
        {key: reached[key] for key in random.choice(SOLVED, random.integers(1, 5), replace=False).tolist()},
    )


def test_steady_tones_meet_feasible_targets(tmp_path):
    random, saw = np.random.default_rng(5), 1 / NUMBERS
    cases = [(*random_problem(random), 0) for _ in range(30)]
    cases += [
        (220, saw, {"inharmonicity": 0.04, "harmonic_centroid": 1400}, 0),
        (220, saw, {"inharmonicity": 0.005}, 5e-4),
    ]
    cases += [(220, saw, {"harmonic_rolloff": rolloff}, 0) for rolloff in (660, 3300)] + [
        (220, saw, {"harmonic_variation": 0.002}, 0)
    ]

    def worst_error(index, case):
        f0, amplitudes, targets, stretch = case
        output = command(
            tmp_path,
            index,
            tone(f0, amplitudes, stretch=stretch),
            *(f"--set={key}={value}" for key, value in targets.items()),
        )
        measured = measure(output, f0)
        return max(100 * abs(measured[key] / value - 1) for key, value in targets.items())

    errors = in_parallel(worst_error, cases)
    assert report(f"of {len(cases)} tones, worst % off", max(errors)) <= 2, [
        (case[2], error) for case, error in zip(cases, errors, strict=True) if error > 2
    ]


@unmet("faint upper partials are stretched out of the bands in which they are sought")
def test_a_wide_stretch_of_a_darker_tone_is_read_as_asked(tmp_path):
    output = command(tmp_path, 0, tone(220, 1 / NUMBERS), "--set=inharmonicity=0.04", "--set=harmonic_centroid=1000")
    assert measure(output, 220)["inharmonicity"] == pytest.approx(0.04, rel=0.02)


@pytest.mark.slow
def test_recorded_notes_meet_their_targets_and_keep_their_pitch(tmp_path):
    changes = {
        "harmonic_centroid": 1.25,
        "harmonic_spread": 0.8,
        "tristimulus1": 0.7,
        "tristimulus2": 1.2,
        "odd_even": 2.0,
    }

    def results(index, name):
        audio = soundfile.read(SHARED / "data" / f"{name}.flac", 3 * RATE, always_2d=True)[0].mean(axis=1)
        f0 = PITCHED[name] or librosa.yin(
            audio, fmin=250, fmax=900, sr=RATE, frame_length=FRAME, hop_length=HOP, center=False
        )
        before, rows = measure(audio, f0), []
        for key, factor in changes.items():
            value = min(before[key] * factor, {"odd_even": 1000, "tristimulus2": 0.95}.get(key, np.inf))
            output = command(tmp_path, f"{index}{key}", audio, f"--set={key}={value}")
            rows.append(
                (f"{name} {key}", 100 * abs(measure(output, f0)[key] / value - 1), cents_moved(audio, output, f0))
            )
        return rows

    rows = sum(in_parallel(results, PITCHED), [])
    print([(name, round(error), round(cents)) for name, error, cents in rows if error > 10 or cents > 5])
    close = report(f"of {len(rows)} cases, % within 10%", 100 * np.mean([error <= 10 for _, error, _ in rows]))
    assert report("worst change of pitch, cents", max(cents for _, _, cents in rows)) < 5 and close >= 95
    assert report("% within 2%", 100 * np.mean([error <= 2 for _, error, _ in rows])) >= 80


@pytest.mark.slow
def test_other_words_move_their_own_scores(tmp_path):
    """No outside code scores these, so they are judged by Mohs's own meter."""

    def score(path, word):
        reading = json.loads(subprocess.check_output([MOHS, "analyze", path, "--only", "words", "--format", "json"]))[
            0
        ]["words"][word]
        return reading["score"] if reading else np.nan

    def moves(index, case):
        name, (word, step) = case
        command(
            tmp_path,
            index,
            soundfile.read(SHARED / "data" / f"{name}.flac", 3 * RATE)[0],
            f"--shift=word.{word}={step}",
        )
        return (score(tmp_path / f"{index}-out.wav", word) - score(tmp_path / f"{index}-in.wav", word)) * np.sign(step)

    cases = [(name, request) for name in PITCHED for request in [("harsh", -20), ("thin", -20)]]
    moved = np.array(in_parallel(moves, cases))
    print([case for case, move in zip(cases, moved, strict=True) if not move > 0])
    report("median move, points", np.nanmedian(moved))
    assert report(f"of {len(cases)} cases, % the right way", 100 * np.mean(moved > 0)) >= 90


MEANINGS = {
    "bright": ("brightness", 1),
    "brilliant": ("brightness", 1),
    "dark": ("brightness", -1),
    "dull": ("brightness", -1),
    "warm": ("warmth", 1),
    "sharp": ("sharpness", 1),
    "soft": ("hardness", -1),
    "deep": ("depth", 1),
}


@pytest.mark.slow
@pytest.mark.parametrize("word", MEANINGS)
def test_a_word_moves_the_attribute_of_the_same_meaning(tmp_path, word):
    attribute, direction = MEANINGS[word]
    notes = [soundfile.read(SHARED / "data" / f"{name}.flac", 3 * RATE)[0] for name in PITCHED]
    shaped = in_parallel(lambda index, note: command(tmp_path, index, note, f"--shift=word.{word}=20"), notes)
    before, after = reference([np.atleast_2d(clip.T) for clip in notes + shaped], [attribute], settle=0).reshape(2, -1)
    report(f"{word}: median move of {attribute}", np.median(after - before))
    assert report(f"of {len(notes)} notes, % the right way", 100 * np.mean(direction * (after - before) > 0)) >= 90


@pytest.mark.slow
@pytest.mark.parametrize("word", MEANINGS)
def test_a_word_does_so_in_the_plugin_too(word):
    attribute, direction = MEANINGS[word]
    notes = [
        np.atleast_2d(soundfile.read(SHARED / "data" / f"{name}.flac", 3 * RATE, dtype="float32")[0].T)
        for name in PITCHED
    ]
    notes = [np.tile(note, (2 // len(note), 1)) for note in notes]
    shaped = [shape(note, engine="Partials", word_1=word.capitalize(), word_1_shift=20) for note in notes]
    before, after = reference(notes + shaped, [attribute], settle=0).reshape(2, -1)
    moves = direction * (after - before)
    assert report(f"{word}: of {len(notes)} notes, % the right way", 100 * np.mean(moves > 0)) >= 90


@pytest.mark.slow
def test_the_solver_comes_as_near_the_source_as_slsqp():
    random = np.random.default_rng(9)
    problems = [random_problem(random) for _ in range(100)]
    request = json.dumps([(f0, amplitudes.tolist(), targets) for f0, amplitudes, targets in problems])
    ours = json.loads(subprocess.check_output([TARGET / "release/xtask", "solve"], input=request, text=True))

    def distance(gains):
        return np.sqrt(gains @ gains + 0.25 * np.diff(gains) @ np.diff(gains))

    ratios, seconds = [], 0
    for (f0, amplitudes, targets), gains in zip(problems, np.array(ours["gains_db"]), strict=True):

        def misses(gains, f0=f0, amplitudes=amplitudes, targets=targets):
            reached = describe(f0 * NUMBERS, amplitudes * 10 ** (gains / 20))
            return np.array([(reached[key] - value) / max(abs(value), 0.01) for key, value in targets.items()])

        start = time.perf_counter()
        theirs = minimize(
            lambda gains: distance(gains) ** 2 / 100,
            np.zeros(20),
            method="SLSQP",
            bounds=[(-48, 30)] * 20,
            constraints={"type": "eq", "fun": misses},
            options={"maxiter": 300},
        )
        seconds += time.perf_counter() - start
        assert abs(misses(gains)).max() < 0.01
        ratios += [distance(gains) / distance(theirs.x)] if theirs.success else []
    report("ours, ms a problem", 1000 * ours["seconds"] / len(problems))
    report("SLSQP, ms a problem", 1000 * seconds / len(problems))
    assert (
        report(f"of {len(ratios)} that SLSQP solved, worst ratio of distances", max(ratios)) <= 1.05
        and len(ratios) > 90
    )


@pytest.mark.parametrize("rate", [8_000, 48_000, 192_000])
def test_nothing_targeted_nulls_at_the_reported_latency(rate):
    audio, plugin = load("music/solo-trumpet", 3), configured(engine="Partials")
    assert report("null, dB", 20 * np.log10(abs(plugin(audio, rate) - audio).max())) < -100
    assert 0 < plugin.reported_latency_samples <= 0.12 * rate


def test_a_source_that_meets_its_targets_comes_back_unchanged():
    audio = tone(220, 1 / NUMBERS, 4)[None].astype(np.float32)
    output = shape(
        audio,
        engine="Partials",
        odd_even_control="Hold",
        **set_to("harmonic_centroid", round(describe(220.0 * NUMBERS, 1 / NUMBERS)["harmonic_centroid"])),
    )
    assert abs(output - audio)[:, RATE : 3 * RATE].max() < 1e-3


def test_live_targets_work_beside_hardness_keep_the_stereo_image_and_repeat():
    notes = tone(220, 1 / NUMBERS, 9) * np.exp(-3 * (np.arange(9 * RATE) / RATE % 1))
    audio = np.stack([notes, -0.4 * notes]).astype(np.float32)
    settings = {"engine": "Partials", **shift("odd_even", 100), **shift("hardness", -5)}
    output = shape(audio, **settings)
    assert measure(output[0, 4 * RATE :], 220)["odd_even"] == pytest.approx(
        2 * measure(notes, 220)["odd_even"], rel=0.02
    )
    assert abs(output[1] + 0.4 * output[0]).max() < 1e-4
    assert np.array_equal(output, shape(audio, block=61, **settings))


def change_after(seconds, audio):
    audio = audio[None].astype(np.float32)
    change = shape(audio, engine="Partials", **shift("harmonic_centroid", 50)) - audio
    return abs(change)[:, int(seconds * RATE) : -RATE // 2].max()


def test_harmonic_targets_leave_noise_alone():
    assert change_after(0, np.random.default_rng(0).normal(0, 0.1, 2 * RATE)) < 1e-5


@pytest.mark.parametrize("pitches", [(262, 330, 392), (220, 262, 330)], ids=["major", "minor"])
@pytest.mark.parametrize("silence", [0, 3000, 3200])
def test_a_chord_is_left_alone_from_its_start(pitches, silence):
    chord = sum(tone(f0, 1 / NUMBERS[:6]) for f0 in pitches) / 2
    assert change_after(0, np.pad(chord, (silence, 0))) < 1e-5


def test_the_residual_has_its_own_level():
    clean = tone(330, 1 / NUMBERS[:8])
    noisy = (clean + np.random.default_rng(0).normal(0, 0.003, len(clean)))[None].astype(np.float32)
    left = [
        np.std((shape(noisy, engine="Partials", residual=level)[0] - clean)[RATE // 2 : -RATE // 2]) / 0.003
        for level in (0, 200)
    ]
    assert left[0] < 0.5 and left[1] > 1.7


def test_a_real_spear_file_goes_to_audio_and_back(tmp_path):
    def convert(source, name, *arguments):
        subprocess.run([MOHS, "shape", source, "-o", tmp_path / name, *arguments], check=True, capture_output=True)
        return tmp_path / name

    def strongest(path, time):
        rows = [np.array(line.split(), float) for line in path.read_text().splitlines()[5:]]
        points = min(rows, key=lambda row: abs(row[0] - time))[2:].reshape(-1, 3)
        return points[points[:, 2].argmax(), 1:]

    original = SHARED / "data/partials/log-drum.txt"
    through_partials = convert(convert(original, "a.txt", "--spear-format", "partials"), "b.txt")
    through_audio = convert(convert(original, "a.wav"), "c.txt")
    assert strongest(through_partials, 0.2).tolist() == strongest(original, 0.2).tolist()
    assert strongest(through_audio, 0.2) == pytest.approx(strongest(original, 0.2), rel=0.15)


@pytest.mark.slow
def test_the_worked_example_is_held_at_700_hz(tmp_path):
    build = ["cargo", "build", "--release", "--workspace", "--example", "from_nothing"]
    for command in (build, [TARGET / "release/examples/from_nothing", tmp_path]):
        subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    held = soundfile.read(tmp_path / "held.wav")[0]
    centroid = np.median(
        librosa.feature.spectral_centroid(y=held, sr=RATE, n_fft=1024, hop_length=256, window="hamming")
    )
    assert report("centroid, Hz", centroid) == pytest.approx(700, rel=0.02)
