"""Scores by the published models. They are slow, so one process serves all tests, and each score is kept on disk."""

import hashlib
import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from conftest import SCORES, SHARED
from numpy.typing import NDArray

RATE = 44_100
SERVER = """
import sys, reference, soundfile
for line in sys.stdin:
    model, path = line.rstrip("\\n").split(" ", 1)
    print(reference.cell(reference.MODELS[model], soundfile.read(path)[0], features=model == "reverb"), flush=True)
"""


def kept(judge: str, audio: NDArray[np.floating], score: Callable[[], float]) -> float:
    """What `score` gives for `audio`, which must depend on nothing but that and the name of the `judge`."""
    path = SCORES / hashlib.sha256(f"{judge} {audio.shape}".encode() + audio.tobytes()).hexdigest()
    if not path.exists():
        SCORES.mkdir(parents=True, exist_ok=True)
        part = path.with_suffix(f".{os.getpid()}")
        part.write_text(str(float(score())))
        part.replace(path)
    return float(path.read_text())


@cache
def version() -> str:
    """The tool pins the models and their libraries."""
    paths = sorted((SHARED / "tools").glob("reference*"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


@cache
def server() -> subprocess.Popen[str]:
    """It ends with its input, when the tests do."""
    venv = Path(os.environ["REFERENCE_VENV"])
    if not (venv / "ready").exists():
        install = ["flock", f"{venv}.lock", SHARED / "tools/reference", "--help"]
        venv.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(install, check=True, capture_output=True)
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command, pipe = [venv / "bin/python", "-B", "-c", SERVER], subprocess.PIPE
    return subprocess.Popen(command, cwd=SHARED / "tools", env=environment, stdin=pipe, stdout=pipe, text=True)


def score(clip: NDArray[np.floating], model: str) -> float:
    """Of audio with its channels first. NaN where the model fails. For "reverb" it is the decay time."""
    audio = clip.astype(np.float32).T

    def ask() -> float:
        with tempfile.NamedTemporaryFile(suffix=".wav") as file:
            soundfile.write(file.name, audio, RATE, "FLOAT")
            print(model, file.name, file=server().stdin, flush=True)
            answer = server().stdout.readline()
        assert answer, "the published models have stopped"
        return float([*answer.split(), "nan"][0])

    def ask_twice() -> float:
        """On a clip shorter than one of their frames, the models can fail in a process that has read others."""
        if not np.isnan(answer := ask()):
            return answer
        server().communicate()
        server.cache_clear()
        return ask()

    return kept(f"{model} {version()}", audio, ask_twice)
