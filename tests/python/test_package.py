"""The Python package, as it is installed."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading

import mohs
import numpy as np
import pandas
import pytest
import soundfile
from conftest import MOHS, ROOT, SHARED

RATE = 44_100


def plucks(seconds=1.0):
    time = np.arange(int(seconds * RATE)) / RATE
    noise = np.random.default_rng(1).normal(size=(len(time), 2))
    return (0.05 * noise + 0.3 * np.sin(1400 * time)[:, None]) * np.exp(-12 * (time % 0.5))[:, None]


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "plucks.wav", plucks(), RATE, "FLOAT")
    return tmp_path / "plucks.wav"


def test_a_path_an_array_a_stream_and_the_command_agree(wav):
    [printed] = json.loads(subprocess.check_output([MOHS, "analyze", wav, "--format", "json", "--no-cache"]))
    of_path, of_array = mohs.analyze(wav), mohs.analyze(plucks(), RATE)
    assert of_path == mohs.analyze(str(wav)) == {"file": str(wav), **of_array}
    assert {name: of_path[name] for name in printed["attributes"]} == pytest.approx(printed["attributes"], abs=0.01)
    analyzer = mohs.Analyzer(RATE, 2)
    for _ in range(2):
        for block in np.split(plucks().T, [700, 702, 702, 703, 30_000], axis=1):
            analyzer.push(block)
        assert analyzer.finish() == of_array
    analyzer.push(plucks())
    assert analyzer.short_term()["hardness"] and analyzer.integrated()["hardness"]
    analyzer.reset()
    assert analyzer.integrated()["hardness"] is None


@pytest.mark.parametrize(
    "dtype, scale, zero",
    [("f2", 1, 0), (">f4", 1, 0), ("g", 1, 0), ("i2", 2**15, 0), ("u2", 2**15, 2**15), ("i4", 2**31, 0)]
    + [("i8", 2**15, 0), ("i8", 2**63, 0)],
)
@pytest.mark.parametrize("layout", [np.asarray, np.transpose, np.asfortranarray, lambda audio: audio[:, 0]])
def test_every_type_and_layout_reads_and_shapes_alike(dtype, scale, zero, layout):
    audio, only = layout(plucks(0.4)), ["brightness", "lufs"]
    typed = (audio * float(scale) + zero).astype(dtype)
    assert mohs.analyze(typed, RATE, only) == pytest.approx(mohs.analyze(audio, RATE, only), abs=0.05)
    shaped, plain = (mohs.shape(one, RATE, shift={"brightness": -3}) for one in (typed, audio))
    assert (shaped.shape, shaped.dtype) == (typed.shape, typed.dtype)
    assert abs((shaped.astype(float) - zero) / float(scale) - plain).max() < 0.005


@pytest.mark.parametrize("keep_air", [False, True])
def test_shape_is_the_command(wav, tmp_path, keep_air):
    flags = ["--shift", "hardness=-5", "--hold", "depth", "--range", "12", *["--keep-air"] * keep_air]
    subprocess.run([MOHS, "shape", wav, "-o", tmp_path / "command.wav", *flags], check=True, capture_output=True)
    asked = {"shift": {"hardness": -5}, "hold": ["depth"], "range_db": 12, "keep_air": keep_air}
    shaped, report = mohs.shape(plucks(), RATE, report=True, **asked)
    assert mohs.shape_file(wav, tmp_path / "file.wav", **asked) == report
    for name in ("command.wav", "file.wav"):
        assert np.array_equal(soundfile.read(tmp_path / name)[0], shaped)
    assert mohs.analyze(shaped, RATE)["hardness"] == pytest.approx(report[0]["before"] - 5, abs=1.5)


def test_so_are_resonance_and_zones(wav, tmp_path):
    flags = ["--shift", "brightness=-3", "--resonance", "80", "--zone", "3k,1,-100", "--zone", "8000, 0.5, 50%"]
    subprocess.run([MOHS, "shape", wav, "-o", tmp_path / "command.wav", *flags], check=True, capture_output=True)
    shaped = mohs.shape(plucks(), RATE, {"brightness": -3}, resonance=0.8, zones=[(3000, 1, -1), (8000, 0.5, 0.5)])
    assert np.array_equal(soundfile.read(tmp_path / "command.wav")[0], shaped)
    assert not np.array_equal(shaped, mohs.shape(plucks(), RATE, {"brightness": -3}))
    with pytest.raises(ValueError, match="at most three zones"):
        mohs.shape(plucks(), RATE, zones=[(1000, 1, -1)] * 4)


def test_a_list_keeps_its_order_and_can_record_errors(wav, tmp_path):
    paths = [wav, tmp_path / "absent.wav", __file__, wav]
    table = pandas.DataFrame(mohs.analyze(pandas.Series(paths), only="hardness", errors="record"))
    assert list(table.file) == list(map(str, paths))
    assert list(table.hardness.isna()) == list(table.error.notna()) == [False, True, True, False]
    assert mohs.analyze([]) == []


def test_hits_and_frames_have_their_times():
    tone = np.sin(2 * np.pi * np.cumsum(np.repeat([500, 3000], RATE)) / RATE)
    frames = pandas.DataFrame(mohs.analyze(tone, RATE, ["rolloff"], frames=True)["frames"])
    assert frames.time[frames.rolloff > 1500].min() == pytest.approx(1, abs=0.02)
    hits = mohs.analyze(plucks(2), RATE, "hardness", hits=True)["hits"]
    assert [hit["time"] for hit in hits] == pytest.approx([0, 0.5, 1, 1.5], abs=0.03)


def test_flaws_warn_and_silence_has_no_reading():
    assert mohs.analyze(np.zeros(RATE), RATE)["hardness"] is None
    with pytest.warns(mohs.MohsWarning, match="NaN"):
        mohs.analyze(np.append(plucks()[:, 0], [np.nan, 1e300]), RATE)
    with pytest.warns(mohs.MohsWarning, match="clipped"):
        mohs.shape((32_000 * np.sign(plucks(0.4))).astype("i2"), RATE, shift={"brightness": -8})


@pytest.mark.parametrize(
    "call, error, cause",
    [
        (lambda: mohs.analyze("absent.wav"), FileNotFoundError, "absent.wav"),
        (lambda: mohs.analyze([__file__, __file__]), ValueError, "not an audio file"),
        (lambda: mohs.analyze(plucks()), ValueError, "sample_rate"),
        (lambda: mohs.analyze(plucks(), float("nan")), ValueError, "rate"),
        (lambda: mohs.analyze(plucks(), RATE, "hardnes"), ValueError, "hardnes"),
        (lambda: mohs.analyze(np.ones((2, 8)), RATE), ValueError, "ambiguous"),
        (lambda: mohs.analyze(np.ones((2, 2, 900)), RATE), ValueError, "dimensions"),
        (lambda: mohs.analyze(np.ones(0), RATE), ValueError, "no audio"),
        (lambda: mohs.analyze(np.ones(900, complex), RATE), TypeError, "complex"),
        (lambda: mohs.analyze(None), TypeError, "NoneType"),
        (lambda: mohs.Analyzer(RATE, 2).push(np.ones(900)), ValueError, "2 channels"),
        (lambda: mohs.shape(plucks(), RATE, shift={"roughness": 1}), ValueError, "cannot be a target"),
        (lambda: mohs.shape(plucks(), RATE, shift={"depth": 1}, hold=["depth"]), ValueError, "more than one"),
        (lambda: mohs.shape(plucks(), RATE, set={"depth": float("nan")}), ValueError, "NaN"),
        (lambda: mohs.shape(plucks(), RATE, timing="slow"), ValueError, "timing.*steady"),
        (lambda: mohs.shape(plucks(), RATE, rang=3), TypeError, "rang"),
        (lambda: mohs.shape(plucks(), 0), ValueError, "rate"),
        (lambda: mohs.shape_file(__file__, "out.mp3"), ValueError, "wav"),
    ],
)
def test_bad_input_names_its_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


@pytest.mark.parametrize("job", ["file", "files", "array", "shape"])
def test_ctrl_c_is_heard_while_other_threads_run(job, tmp_path):
    """Only a thread that gets the GIL can send the signal, and only a call that hears it stays unfinished."""
    audio, path = np.tile(plucks(1)[:, 0].astype("f4"), 300), tmp_path / "long.wav"
    soundfile.write(path, audio, RATE)
    call = {
        "file": lambda: mohs.analyze(path),
        "files": lambda: mohs.analyze([path] * 1000),
        "array": lambda: mohs.analyze(audio, RATE),
        "shape": lambda: mohs.shape(audio, RATE, shift={"hardness": -5}),
    }[job]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt) as raised:
        call()
    signal.signal(signal.SIGINT, before)
    assert any("site-packages/mohs" in str(entry.path) for entry in raised.traceback)


def test_the_manuals_examples_run(tmp_path):
    (tmp_path / "sounds").mkdir()
    shutil.copy(SHARED / "data/sounds/freesound/loop_amen.flac", tmp_path / "sounds/loop.flac")
    shutil.copy(min((SHARED / "data/sounds/drums").glob("*Snare*")), tmp_path / "sounds/snare.flac")
    shutil.copy(SHARED / "data/sounds/freesound/bd_haus.flac", tmp_path / "sounds/kick.flac")
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)
    subprocess.run([sys.executable, "-c", "".join(examples)], cwd=tmp_path, check=True, capture_output=True)
    assert len(examples) > 4 and (tmp_path / "even.wav").is_file() and (tmp_path / "space.png").is_file()
