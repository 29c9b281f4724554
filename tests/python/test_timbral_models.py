"""`mohs.timbral_models` beside the published package: its recorded results, and the package itself."""

import csv
import inspect
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from conftest import SHARED
from mohs import timbral_models

SOUND = str(SHARED / "data/sounds/freesound/drum_snare_hard.flac")
ROWS = list(csv.DictReader((SHARED / "data/expected/sounds.csv").open()))


@pytest.fixture(scope="module")
def sounds():
    return [str(SHARED / "data" / row["file"]) for row in ROWS]


@pytest.mark.parametrize("name", ["hardness", "depth", "brightness", "roughness", "warmth", "sharpness", "boominess"])
def test_scores_and_features_are_within_conformances_limits(name, sounds):
    function = getattr(timbral_models, "timbral_" + name.replace("boominess", "booming"))
    errors = abs(np.array([function(sound) - float(row[name]) for sound, row in zip(sounds, ROWS, strict=True)]))
    expected = np.array([row[f"{name}_features"].split() for row in ROWS], float)
    features = abs(np.array([function(sound, dev_output=True) for sound in sounds]) - expected).mean(axis=0)
    print(name, len(errors), errors.mean().round(3), errors.max().round(2), (features / expected.std(axis=0)).round(3))
    assert errors.mean() <= 1
    assert name != "hardness" or (np.mean(errors <= 3) >= 0.95 and features.max() <= 0.02)
    assert (features <= 0.1 * expected.std(axis=0)).all()


def behaviour(models, sound):
    """Each function's signature, and what it returns or raises. It runs in both Pythons."""

    def outcome(function, *arguments, **keywords):
        def typed(value):
            if isinstance(value, (tuple, list, dict)):
                keys, items = (list(value), value.values()) if isinstance(value, dict) else (None, value)
                return [type(value).__name__, keys, [typed(item) for item in items]]
            return "float" if isinstance(value, float) else type(value).__name__

        try:
            return typed(function(*arguments, **keywords))
        except Exception as error:
            return next(kind.__name__ for kind in type(error).__mro__ if kind.__module__ == "builtins")

    audio, rate = soundfile.read(sound)
    audio = np.append(audio, np.zeros(rate))
    results = {}
    for name in [name for name in dir(models) if name.startswith("timbral_") and callable(getattr(models, name))]:
        function = getattr(models, name)
        results[name] = {
            "signature": [[p.name, repr(p.default)] for p in inspect.signature(function).parameters.values()],
            "score": outcome(function, audio, fs=rate, clip_output=True),
            "features": outcome(function, audio, fs=rate, dev_output=True),
            "bad": [outcome(function, bad) for bad in (audio, 3, "absent.wav")],
            "empty": [outcome(function, bad, fs=rate) for bad in (audio[:0], 0 * audio)],
        }
    results["list"] = outcome(models.timbral_extractor, audio, rate, output_type="list", verbose=False)
    results["set"] = outcome(models.timbral_extractor, sound, output_type="set")
    return results


def test_signatures_types_and_errors_are_the_published_ones():
    subprocess.run([SHARED / "tools/reference", "--only", "brightness", SOUND], check=True, capture_output=True)
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache"))
    python = Path(os.environ.get("REFERENCE_VENV", cache / "mohs/reference")) / "bin/python"
    script = "import inspect, json, sys, numpy as np, soundfile, timbral_models\n" + inspect.getsource(behaviour)
    script += "print(json.dumps(behaviour(timbral_models, sys.argv[1])))"
    published = json.loads(
        subprocess.check_output([python, "-Wignore", "-c", script, SOUND], text=True).splitlines()[-1]
    )
    assert len(published) == 11
    assert behaviour(timbral_models, SOUND) == published


def test_no_tuning_argument_is_ignored():
    refused = 0
    for function in map(vars(timbral_models).get, timbral_models.__all__):
        for name, parameter in inspect.signature(function).parameters.items():
            if name != "fs" and type(parameter.default) in (int, float):
                with pytest.raises(ValueError, match=name):
                    function(SOUND, **{name: parameter.default + 1})
                refused += 1
    assert refused == 16


def test_channels_and_scale_are_taken_as_published():
    audio, rate = soundfile.read(SOUND)
    noise = np.random.default_rng(1).normal(size=len(audio))

    def brightness(*channels, **keywords):
        return timbral_models.timbral_brightness(np.transpose(channels), rate, **keywords)

    alone = pytest.approx(brightness(audio), abs=0.05)
    assert brightness(1e-9 * audio) == alone and brightness((audio * 32_000).astype("i2")) == alone
    assert brightness(audio, audio, audio, noise) == alone
    assert brightness(audio, 0.001 * noise - audio, phase_correction=True) == alone
    assert brightness(audio, 0.001 * noise - audio) > brightness(audio) + 5
