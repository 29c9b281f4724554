"""Searching a library, and the cache that makes a second search quick."""

import json
import os
import shutil
import signal
import subprocess
import time

import librosa
import numpy as np
import pytest
import soundfile
from conftest import MOHS, SHARED
from test_files import RATE, mohs


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


def pluck(path, brightness):
    times = np.arange(RATE // 4) / RATE
    tone = sum(n ** (brightness - 3) * np.sin(2 * np.pi * 200 * n * times) for n in range(1, 40))
    soundfile.write(path, 0.5 * tone / abs(tone).max() * np.exp(-20 * times), RATE, "FLOAT")


@pytest.fixture
def kit(tmp_path):
    """Brighter by number, and last a silent one."""
    (tmp_path / "kit").mkdir()
    for number in range(6):
        pluck(tmp_path / f"kit/{number}.wav", number / 2)
    soundfile.write(tmp_path / "kit/6.wav", np.zeros(999), RATE)
    return tmp_path / "kit"


def read(*arguments):
    run = mohs("analyze", *arguments, "--format", "json")
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def found(*arguments):
    run = mohs("analyze", *arguments, "--format", "paths")
    assert run.returncode == 0, run.stderr
    return "".join(os.path.basename(line)[0] for line in run.stdout.splitlines())


def test_conditions_all_hold_and_silence_meets_none(kit):
    low, high = (read(kit)[number]["attributes"]["brightness"] for number in (1, 4))
    assert found(kit, "--where", f"brightness>{low}", "--where", f"brightness <= {high}") == "234"
    assert found(kit, "--where", f"brightness={low}") == "1"
    assert found(kit, "--where", f"brightness!={low}", "--sort", "centroid", "--limit", "4") == "5432"
    assert found(kit, "--where", "fractal_dimension>0", "--only", "lufs") == "012345"
    assert read(kit, "--where", "hardness>200") == []


@pytest.mark.parametrize("condition", ["hardness", "hardnes>3", "hardness=>3", "hardness>", "hardness>nan", ">3"])
def test_a_wrong_condition_is_refused(kit, condition):
    assert mohs("analyze", kit, "--where", condition).returncode == 2


def test_the_nearest_come_first_with_their_distance(kit):
    assert found(kit, "--near", kit / "5.wav") == "5432106"
    assert found(kit, "--near", kit / "0.wav", "--limit", "2", "--only", "lufs") == "01"
    distances = [file["distance"] for file in read(kit, "--near", kit / "0.wav")]
    assert distances[0] == 0 and distances[5] == read(kit, "--near", kit / "5.wav")[5]["distance"] > 0
    assert "silent" in mohs("analyze", kit, "--near", kit / "6.wav").stderr


def test_a_sound_comes_before_its_copies_and_reverse_puts_the_furthest_first(kit):
    for name in ["#.wav", "7.wav"]:
        shutil.copy(kit / "5.wav", kit / name)
    assert found(kit, "--near", kit / "5.wav") == "5#7432106"
    assert found(kit, "--near", kit / "5.wav", "--reverse") == "01234#756"
    assert mohs("analyze", kit, "--reverse").returncode == 2


def test_conditions_take_a_files_facts_its_distance_and_notes(kit):
    tone = 0.1 * np.sin(2 * np.pi * 434 * np.arange(96_000) / 48_000)
    soundfile.write(kit / "a.wav", np.c_[tone, tone], 48_000)
    for condition in ["duration=2", "peak<-19.9", "sample_rate=48000", "channels>1", "f0=A4", "f0>=G#3"]:
        assert found(kit, "--where", condition) == "a", condition
    assert found(kit, "--where", "f0=g3") == "012345" and found(kit, "--sort", "duration", "--limit", "1") == "a"
    assert read(kit, "--where", "channels=2", "--sort", "peak")[0]["peak"] == pytest.approx(-20, abs=0.01)
    third = read(kit, "--near", kit / "0.wav")[2]["distance"]
    assert found(kit, "--near", kit / "0.wav", "--where", f"distance<={third}", "--sort", "centroid") == "210"
    assert "to be near" in mohs("analyze", kit, "--where", "distance<3").stderr


def test_a_closed_pipe_ends_it_quietly(kit):
    command = [MOHS, "analyze", kit, "--frames", "--format", "csv"]
    run = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert run.stdout.readline().startswith(b"file,")
    run.stdout.close()
    assert (run.stderr.read(), run.wait()) == (b"", 0)


def test_names_that_are_not_utf_8_are_kept_by_shape(kit, tmp_path):
    names = {b"d\xe8.wav", b"d\xe9.wav"}
    (tmp_path / "old").mkdir()
    for name in names:
        shutil.copy(kit / "0.wav", tmp_path / "old" / os.fsdecode(name))
    assert mohs("shape", tmp_path / "old", "-o", tmp_path / "new").returncode == 0
    assert set(os.listdir(os.fsencode(tmp_path / "new"))) == names


def test_ctrl_c_keeps_the_files_that_were_finished(kit, cache):
    """On one thread, large files go first. So the second is opened only once the first is done."""
    for name, seconds in [("first.wav", 61), ("second.wav", 60)]:
        soundfile.write(kit / name, np.sin(np.arange(seconds * RATE) / 9) / 2, RATE)
    run = subprocess.Popen([MOHS, "analyze", kit], env=os.environ | {"RAYON_NUM_THREADS": "1"})
    descriptors = f"/proc/{run.pid}/fd"
    while not any(os.path.realpath(f"{descriptors}/{one}").endswith("second.wav") for one in os.listdir(descriptors)):
        assert run.poll() is None
        time.sleep(0.002)
    run.send_signal(signal.SIGINT)
    assert run.wait() == -signal.SIGINT
    kept = b"".join(path.read_bytes() for path in shards(cache))
    assert b"first.wav" in kept and b"second.wav" not in kept
    assert read(kit / "first.wav") == read(kit / "first.wav", "--no-cache")


def test_paths_are_given_byte_for_byte(kit):
    name = os.fsencode(kit) + b"/new\nline \xff.wav"
    os.rename(kit / "5.wav", name)
    command = [MOHS, "analyze", kit, "--sort", "brightness", "--limit", "1", "--format", "paths0"]
    assert subprocess.check_output(command) == name + b"\0"


@pytest.mark.parametrize("kind", ["drums", "piano"])
def test_layers_of_one_instrument_are_found_as_often_as_by_mfccs(kind):
    folder = SHARED / "data/sounds" / kind
    paths = sorted(folder.iterdir())
    instruments = [str(path).rsplit("-", 1)[0] for path in paths]
    sounds = [soundfile.read(path, always_2d=True)[0].mean(axis=1) for path in paths]

    def by_mfccs(first):
        means = np.array([librosa.feature.mfcc(y=sound, sr=RATE)[first:].mean(axis=1) for sound in sounds])
        nearest = np.linalg.norm(means[:, None] - means, axis=2).argsort()[:, 1]
        return sum(instruments[one] == instruments[other] for one, other in enumerate(nearest))

    second = [read(folder, "--near", path, "--only", "hardness", "--limit", "2")[1]["file"] for path in paths]
    right = sum(path.rsplit("-", 1)[0] == instrument for path, instrument in zip(second, instruments, strict=True))
    # The first coefficient is the level, so they are also tried without it.
    assert right >= max(by_mfccs(0), by_mfccs(1), {"drums": 44, "piano": 15}[kind])


def shards(cache):
    return {path: path.stat().st_ino for path in cache.rglob("*") if path.is_file()}


def test_a_second_search_reads_nothing_and_says_the_same(kit, cache):
    soundfile.write(kit / "nan.wav", np.r_[np.nan, np.sin(np.arange(9999))], RATE, "FLOAT")
    fresh = read(kit, "--near", kit / "2.wav", "--no-cache")
    assert not cache.exists() and read(kit, "--near", kit / "2.wav") == fresh
    kept = shards(cache)
    assert read(kit, "--near", kit / "2.wav") == fresh and found(kit, "--where", "hardness>0")
    assert shards(cache) == kept != {}


def test_another_file_or_other_options_get_no_old_reading(kit):
    read(kit)
    old = (kit / "0.wav").stat()
    shutil.copyfile(kit / "5.wav", kit / "0.wav")
    os.utime(kit / "0.wav", ns=(old.st_atime_ns, old.st_mtime_ns))
    for flags in ([], ["--full-scale", "70"], ["--only", "hardness"], ["--hits"], ["--like", kit / "3.wav"]):
        assert read(kit, *flags) == read(kit, *flags, "--no-cache")


@pytest.mark.parametrize(
    "damage",
    [
        lambda path, data: path.write_bytes(data[: len(data) // 2]),
        lambda path, data: path.write_bytes(data[:-1500] + bytes(700) + data[-800:]),
        lambda path, data: path.touch(),
        lambda path, data: path.mkdir(),
        lambda path, data: os.mkfifo(path),
    ],
    ids=["cut", "overwritten", "empty", "folder", "pipe"],
)
def test_a_damaged_cache_is_passed_over(kit, cache, damage):
    fresh = read(kit)
    for path in shards(cache):
        data = path.read_bytes()
        path.unlink()
        damage(path, data)
    assert read(kit) == fresh == read(kit)


def test_a_cache_that_cannot_be_written_or_is_shared_costs_no_run(kit, cache):
    fresh, command = read(kit, "--no-cache"), [MOHS, "analyze", kit, "--format", "json"]
    cache.touch()
    assert read(kit) == fresh
    cache.unlink()
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(6)]
    assert all(json.loads(run.communicate()[0]) == fresh and run.returncode == 0 for run in runs)
    assert read(kit) == fresh
