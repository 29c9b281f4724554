"""Room decay on measured rooms and real recordings, none of which any model was trained on."""

import csv
import json
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.metadata import version
from itertools import cycle
from pathlib import Path

import numpy as np
import pytest
import soundfile
from blind_rt60 import BlindRT60
from conftest import MOHS, SHARED
from judge import kept, score
from material import MIXES, RATE, load, report, rms, slow, unmet
from scipy import signal

with open(SHARED / "data/rooms/expected.csv") as table:
    ROOMS = {row["file"]: np.array([float(row["edt_s"]), float(row["rt_s"])]) for row in csv.DictReader(table)}
KEYS = ("edt", "rt")


def mono(name):
    return soundfile.read(SHARED / "data" / name, always_2d=True)[0].mean(axis=1)


def room(path, *arguments):
    return json.loads(subprocess.check_output([MOHS, "room", path, "--format", "json", *arguments]))


def recorded(folder, audio, name=None):
    response = mono(f"rooms/{name}") if isinstance(name, str) else name
    wet = audio if name is None else signal.fftconvolve(audio, response)[: len(audio)]
    soundfile.write(folder / "heard.wav", 0.5 * wet / max(abs(wet).max(), 1e-9), RATE, "FLOAT")
    return folder / "heard.wav"


def times(readings, suffix="s"):
    return np.array([[reading[f"{key}_{suffix}"] for key in KEYS] for reading in readings], float)


def test_impulse_responses_match_backward_integration():
    measured = times(room(SHARED / "data/rooms" / name, "--impulse") for name in ROOMS)
    errors = 100 * (measured / np.array(list(ROOMS.values())) - 1)
    off = {
        (name, key): round(float(error))
        for name, pair in zip(ROOMS, errors, strict=True)
        for key, error in zip(KEYS, pair, strict=True)
        if not abs(error) <= 5
    }
    assert set(off) == {("DomesticLivingRoom.flac", "edt"), ("FalklandPalaceRoyalTennisCourt.flac", "rt")}


def octave(response):
    return signal.sosfilt(signal.butter(3, [707, 1414], "band", fs=RATE, output="sos"), response) ** 2


def test_direct_sound_explains_the_living_room():
    """The first 10 dB pass in a few periods, so the EDT is that of the octave filter's own ringing."""
    energy = octave(mono("rooms/DomesticLivingRoom.flac"))
    assert energy[: energy.argmax() + RATE // 200].sum() > 0.85 * energy.sum()


def test_noise_explains_the_tennis_court():
    """Cut off before its noise, the response's plain backward integration agrees with ours."""
    name = "FalklandPalaceRoyalTennisCourt.flac"
    energy = octave(mono(f"rooms/{name}"))

    def plain_rt(seconds):
        curve = 10 * np.log10(np.cumsum(energy[: energy.argmax() + int(seconds * RATE)][::-1])[::-1] + 1e-30)
        fitted = np.flatnonzero((curve < curve[0] - 5) & (curve > curve[0] - 35))
        return -60 / np.polyfit(fitted / RATE, curve[fitted], 1)[0]

    assert plain_rt(100) == pytest.approx(ROOMS[name][1], rel=0.05)
    assert plain_rt(1.6) == pytest.approx(room(SHARED / "data/rooms" / name, "--impulse")["rt_s"], rel=0.05)


def damped(name, seconds):
    """A measured room whose tail is made to fall in about so long, and its EDT and RT by backward integration."""
    response = mono(f"rooms/{name}")
    response = response[max(abs(response).argmax() - 20, 0) :][:RATE]
    response = response * 10 ** (-3 * (1 / seconds - 1 / ROOMS[name][1]) * np.arange(len(response)) / RATE)
    curve = 10 * np.log10(np.cumsum(octave(response)[::-1])[::-1] + 1e-30)
    spans = [np.flatnonzero((curve <= curve[0] - top) & (curve > curve[0] - end)) for top, end in ((0, 10), (5, 35))]
    return response, np.array([-60 / np.polyfit(span / RATE, curve[span], 1)[0] for span in spans])


# Only three of the rooms are small, so more are made from the large ones.
LARGE = [name for name, truth in ROOMS.items() if 1.3 < truth[1] < 3]
SPACES = [*ROOMS.items(), *map(damped, LARGE, np.linspace(0.3, 0.62, len(LARGE)))]


@cache
def through_rooms(kind):
    """Readings, with their bounds, and truths: one row a case, and a column for EDT and one for RT."""

    def read(case):
        with tempfile.TemporaryDirectory() as folder:
            return room(recorded(Path(folder), *case[:2]))

    cases = [(piece, *space) for piece in KINDS[kind]() for space in SPACES]
    with ThreadPoolExecutor(2) as pool:
        readings = list(pool.map(read, cases))
    return *(times(readings, end) for end in ("low_s", "s", "high_s")), np.array([truth for *_, truth in cases])


def in_group(kind, key, decay, rooms=ROOMS):
    """The percent that is read, the median percent error, and the percent of intervals that hold."""
    low, seconds, high, truth = (values[:, KEYS.index(key)] for values in through_rooms(kind))
    is_chosen = np.resize([name in rooms for name in [*ROOMS, *LARGE]], len(truth))
    is_in = is_chosen & ((truth < 0.7) == (decay == "short"))
    is_read = is_in & np.isfinite(seconds)
    figures = 100 * is_read.sum() / is_in.sum(), 100 * np.median(abs(seconds / truth - 1)[is_read])
    figures += (100 * np.mean(((low <= truth) & (truth <= high))[is_read]),)
    print(
        f"\n    {kind}, {decay} {key}, {is_in.sum()} cases:", "{:.0f}% read, {:.1f}% off, {:.0f}% held".format(*figures)
    )
    return figures


def tail(name):
    """The response without its direct sound."""
    response = mono(f"rooms/{name}")
    return response[abs(response).argmax() + RATE // 400 :]


def drum_pattern():
    kit = ["36-Ludwig26Kick-3", "44-SabianRockHatPedal-3", "38-PorkpieSnare-3", "44-SabianRockHatPedal-5"]
    pattern = np.zeros(34 * RATE)
    for step in range(100):
        hit = mono(f"sounds/drums/{kit[step % 4]}.flac")
        pattern[step * 13_000 :][: len(hit)] += hit
    return pattern[: 30 * RATE]


def drums():
    return [
        drum_pattern(),
        *(load(f"sounds/freesound/loop_{name}", 30).mean(axis=0) for name in ("breakbeat", "amen_full")),
    ]


def ensemble(seed):
    """Four legato parts of three players each, with vibrato and no room at all."""
    random, audio = np.random.default_rng(seed), np.zeros(34 * RATE)
    for root in (110, 220, 330, 440):
        start = 0
        while start < 30 * RATE:
            times = np.arange(int(random.choice([0.25, 0.5, 0.5, 1, 2]) * RATE)) / RATE
            hz = root * 2 ** (random.choice([0, 2, 4, 5, 7, 9, 11, 12]) / 12)
            for _ in range(3 * (random.random() < 0.85)):
                vibrato = 0.005 * np.sin(2 * np.pi * (random.uniform(4.5, 6.5) * times + random.random()))
                note = signal.sawtooth(2 * np.pi * np.cumsum(hz * (random.normal(1, 0.002) + vibrato)) / RATE)
                audio[start:][: len(times)] += note * np.minimum(1, np.minimum(times / 0.06, times[::-1] / 0.08))
            start += len(times)
    return signal.lfilter([1], [1, -0.8], audio[: 30 * RATE])


SOURCES = {
    "mixes": lambda: [mono(f"{piece}.flac")[: 30 * RATE] for piece in MIXES],
    "speech": lambda: [mono("music/speech.flac")[: 30 * RATE]],
    "drums": drums,
}
KINDS = SOURCES | {
    "trumpet": lambda: [mono("music/solo-trumpet.flac")[: 30 * RATE]],
    "ensemble": lambda: [ensemble(0), ensemble(1)],
    # It was recorded in a hall, so no room that is added can shorten its decay.
    "orchestra": lambda: [mono("music/hungarian-dance.flac")[: 30 * RATE]],
}
HALVES = {"tuning": list(ROOMS)[::2], "other": list(ROOMS)[1::2]}


def test_mixes_in_the_rooms_that_it_was_tuned_on(tmp_path):
    cases = [(piece, name) for piece in SOURCES["mixes"]() for name in HALVES["tuning"]]
    readings, truths = [room(recorded(tmp_path, *case)) for case in cases], np.array([ROOMS[name] for _, name in cases])
    is_read, errors = np.isfinite(times(readings)), 100 * np.nanmedian(abs(times(readings) / truths - 1), axis=0)
    held = ((times(readings, "low_s") <= truths) & (truths <= times(readings, "high_s"))).sum(axis=0) / is_read.sum(
        axis=0
    )
    print(errors, held)
    assert is_read.all(axis=1).mean() >= 0.8 and (errors <= [18, 15]).all() and (held >= 0.75).all()


# The orchestra's own hall is longer than any short room, so those have no true time to compare with.
GROUPS = [(kind, key, decay) for kind in KINDS for key in KEYS for decay in ("short", "long")]
GROUPS = [group for group in GROUPS if group[::2] != ("orchestra", "short")]
# The groups that miss a goal, in all rooms and in those that nothing was tuned on. Each has today's
# share that is read, median error, and share of intervals that hold, in percent.
SHORT = {
    "all mixes edt short": (100, 30, 77),
    "all speech edt short": (100, 25, 76),
    "all speech rt short": (100, 22, 92),
    "all drums edt short": (100, 33, 71),
    "all drums rt short": (76, 18, 89),
    "all trumpet edt short": (92, 28, 75),
    "all trumpet rt short": (92, 55, 83),
    "all ensemble edt short": (100, 44, 76),
    "all ensemble edt long": (75, 14, 100),
    "all ensemble rt short": (100, 44, 100),
    "all orchestra edt long": (100, 17, 64),
    "all orchestra rt long": (100, 17, 78),
    "other mixes edt short": (100, 51, 61),
    "other mixes rt short": (88, 19, 100),
    "other speech edt short": (100, 33, 66),
    "other speech rt short": (100, 24, 83),
    "other drums edt short": (100, 39, 55),
    "other drums rt short": (66, 22, 91),
    "other trumpet edt short": (83, 61, 40),
    "other trumpet rt short": (83, 87, 80),
    "other ensemble edt short": (100, 54, 50),
    "other ensemble edt long": (58, 18, 100),
    "other ensemble rt short": (100, 47, 100),
    "other orchestra edt long": (100, 17, 66),
    "other orchestra rt long": (100, 16, 66),
}
CASES = [" ".join([rooms, *group]) for rooms in ("all", "other") for group in GROUPS]


def assert_limits(case, least_read, most_error, least_held):
    rooms, *group = case.split()
    read, error, held = in_group(*group, HALVES.get(rooms, ROOMS))
    assert read >= least_read and error <= most_error and held >= least_held


@pytest.mark.slow
@pytest.mark.parametrize("case", SHORT)
def test_the_groups_that_miss_a_goal_are_no_worse(case):
    assert_limits(case, *SHORT[case])


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [pytest.param(case, marks=[unmet("a sound's own decay hides the room's")] * (case in SHORT)) for case in CASES],
)
def test_any_sound_in_any_room(case):
    assert_limits(case, 80, 18 if " edt " in case else 15, 75)


@pytest.mark.slow
def test_a_small_room_leaves_the_reading_of_an_orchestras_own_hall(tmp_path):
    hall = room(recorded(tmp_path, KINDS["orchestra"]()[0]))["rt_s"]
    _, seconds, _, truth = (values[:, 1] for values in through_rooms("orchestra"))
    assert report("median % off", 100 * np.median(abs(seconds[truth < 0.7] / hall - 1))) <= 15


def on_sends(folder, sources, rooms):
    """One row a case: the level of the send, the true RT, and what was read."""

    def read(numbered):
        index, (dry, name) = numbered
        wet = signal.fftconvolve(dry, tail(name))[: len(dry)]
        (folder / str(index)).mkdir(exist_ok=True)
        for level in (-6, -12, -18):
            reading = room(recorded(folder / str(index), dry + 10 ** (level / 20) * rms(dry) / rms(wet) * wet))
            yield [
                level,
                ROOMS[name][1],
                *(reading[key] for key in ("rt_low_s", "rt_s", "rt_high_s", "reverb_level_db")),
            ]

    with ThreadPoolExecutor(2) as pool:
        cases = enumerate((dry, name) for dry in sources for name in rooms)
        return np.array([row for rows in pool.map(lambda case: list(read(case)), cases) for row in rows], float)


def judge_sends(label, rows):
    """The share that is read, the median errors of RT and level, and the share of intervals that hold."""
    level, truth, low, seconds, high, heard = rows[np.isfinite(rows[:, 3])].T
    figures = 100 * len(level) / len(rows), 100 * np.median(abs(seconds / truth - 1)), np.median(abs(heard - level))
    figures += (100 * np.mean((low <= truth) & (truth <= high)),)
    print("\n    {}: {:.0f}% read, RT {:.1f}%, level {:.1f} dB, {:.0f}% held".format(label, *figures), end="")
    return figures


@cache
def sends(half):
    with tempfile.TemporaryDirectory() as folder:
        kinds = {kind: on_sends(Path(folder), sources(), HALVES[half]) for kind, sources in SOURCES.items()}
    rows = np.vstack(list(kinds.values()))
    parts = kinds | {f"{level} dB": rows[rows[:, 0] == level] for level in (-6, -12, -18)} | {"all": rows}
    return {label: judge_sends(label, part) for label, part in parts.items()}


@pytest.mark.slow
@pytest.mark.parametrize("half, most_error, most_db", [("tuning", 18, 3.1), ("other", 25, 4.5)])
def test_a_reverb_on_a_send(half, most_error, most_db):
    read, error, level, _ = sends(half)["all"]
    assert read >= 55 and error <= most_error and level <= most_db
    assert all(error <= 35 and level <= 8.5 and held >= 75 for _, error, level, held in sends(half).values())


@pytest.mark.slow
@unmet("a faint tail looks like a ringing drum")
@pytest.mark.parametrize("half", HALVES)
def test_every_kind_of_send_is_read_as_well(half):
    assert all(error <= 25 and level <= 4 for _, error, level, _ in sends(half).values())


def test_a_faint_reverb_on_speech_shows_its_own_time(tmp_path):
    rooms = [name for name in HALVES["tuning"] if 0.8 < ROOMS[name][1] < 3]
    read, error, level_error, _ = judge_sends("speech", on_sends(tmp_path, SOURCES["speech"](), rooms))
    assert read >= 80 and error <= 25 and level_error <= 4


def test_the_faded_response_of_the_report():
    assert room(SHARED / "data/reports/ir-faded.wav", "--impulse")["rt_s"] == pytest.approx(1, rel=0.1)


def widths(folder, name="Basement.flac"):
    readings = [room(recorded(folder, mono("dry/beatles.flac")[: seconds * RATE], name)) for seconds in (8, 16, 32)]
    return times(readings, "high_s") / times(readings, "low_s")


@pytest.mark.parametrize("name, most_regained", [("Basement.flac", 1.07), slow("MaesHowe.flac", 1.02)])
def test_the_interval_narrows_as_music_goes_on(tmp_path, name, most_regained):
    first, *later = widths(tmp_path, name)
    assert (later < first).all() and (later[1] < most_regained * later[0]).all()


@unmet("it is up to 7% wider after 32 s than after 16")
def test_it_narrows_at_every_step(tmp_path):
    assert (np.diff(widths(tmp_path), axis=0) < 0).all()


def test_dry_sound_never_reads_as_a_reverb(tmp_path):
    """Its RT may be unknown, since a ringing drum looks like a faint tail."""
    for audio in (audio for sources in SOURCES.values() for audio in sources()):
        reading = room(recorded(tmp_path, audio))
        assert reading["edt_s"] < 0.2 and (reading["rt_s"] or 0) < 0.49 and (reading["reverb_level_db"] or -30) < -20


def test_steady_sound_silence_and_scraps_are_not_evidence(tmp_path):
    noise, times = np.random.default_rng(0).normal(size=30 * RATE), np.arange(30 * RATE) / RATE
    steady = [
        noise,
        signal.lfilter([1], [1, -0.99], noise),
        np.sin(2 * np.pi * 880 * times),
        signal.sawtooth(2 * np.pi * 220 * times),
    ]
    for audio in (*steady, np.zeros(30 * RATE), mono("dry/grunge.flac")[: 3 * RATE]):
        for name in (None, "TerrysTypingRoom.flac"):
            reading = room(recorded(tmp_path, audio, name))
            assert reading["edt_s"] is None and reading["rt_s"] is None


@pytest.mark.slow
def test_a_known_piece(tmp_path):
    piece = np.concatenate([mono(f"{name}.flac") for name in MIXES])[: 120 * RATE]
    soundfile.write(tmp_path / "dry.wav", piece, RATE, "FLOAT")
    start = time.perf_counter()
    table = subprocess.check_output(
        [MOHS, "room-train", tmp_path / "dry.wav", "-o", tmp_path / "model", "--compare"], text=True
    )
    print(f"\n{table}", end="")
    report("seconds to train and compare", time.perf_counter() - start)
    ours, notes, octave = ([cell.rstrip("%") for cell in line.split()[:5]] for line in table.splitlines()[2:])
    rooms = {name: truth for name, truth in ROOMS.items() if 0.25 <= truth[1] <= 4}
    measured = times(room(recorded(tmp_path, piece, name), "--model", tmp_path / "model") for name in rooms)
    errors = 100 * np.median(abs(measured / np.array(list(rooms.values())) - 1), axis=0)
    assert [
        report(f"{len(rooms)} measured rooms, {key}, median % error", error) <= limit
        for key, error, limit in zip(KEYS, errors, (8, 10), strict=True)
    ] == [True, True]
    assert float(notes[0]) > float(octave[0]) and float(notes[4]) > float(octave[4])
    assert float(ours[0]) >= 95


@pytest.mark.slow
def test_it_beats_other_blind_estimators(tmp_path):
    """Each room is heard once, with the mixes in turn."""
    cases = list(zip(cycle(SOURCES["mixes"]()), ROOMS))
    paths = [recorded(tmp_path, *case).rename(tmp_path / f"{index}.wav") for index, case in enumerate(cases)]
    truths, sounds = [ROOMS[name][1] for _, name in cases], [soundfile.read(path)[0] for path in paths]

    def blind_rt60(audio):
        low = signal.resample_poly(audio, 80, 441)
        return kept(f"blind-rt60 {version('blind-rt60')}", low, lambda: BlindRT60()(low, 8000))

    estimates = {
        "Mohs": [room(path)["rt_s"] for path in paths],
        "timbral_models": [score(audio[None], "reverb") for audio in sounds],
        "blind-rt60": [blind_rt60(audio) for audio in sounds],
    }
    errors = []
    for name, seconds in estimates.items():
        ratios = np.array(seconds, float) / truths
        label = f"{name}, {np.isfinite(ratios).sum()} of {len(cases)} read, median % error"
        errors.append(report(label, 100 * np.nanmedian(abs(ratios - 1))))
    assert np.argmin(errors) == 0
