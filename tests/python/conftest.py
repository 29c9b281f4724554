import os
from pathlib import Path

import pedalboard
import pytest

ROOT = Path(__file__).parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
MOHS = TARGET / "release" / "mohs"
SHARED = Path(os.environ.get("MOHS_SHARED", ROOT.parent / "shared"))


class Missing:
    """Skips any test, or any module, that asks for a recording."""

    def __truediv__(self, name):
        pytest.skip("it needs the recordings", allow_module_level=True)


if not SHARED.is_dir():
    SHARED = Missing()

# Two processes that fill one cache of librosa's compiled code corrupt it, and later runs then crash.
os.environ["NUMBA_CACHE_DIR"] = str(TARGET / "numba" / os.environ.get("PYTEST_XDIST_WORKER", "alone"))
# The command keeps its readings apart from the user's. The published models and their scores stay where they are.
USER_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
os.environ.setdefault("REFERENCE_VENV", str(USER_CACHE / "mohs" / "reference"))
SCORES = Path(os.environ.setdefault("REFERENCE_SCORES", str(USER_CACHE / "mohs" / "scores")))
os.environ["XDG_CACHE_HOME"] = str(TARGET.resolve() / "cache")


def load_plugin():
    return pedalboard.load_plugin(str(TARGET / "bundled" / "Mohs.vst3"))


@pytest.fixture(autouse=True)
def no_panic(capfd):
    """The plugin catches a panic and plays on, so only its log shows one."""
    yield
    err = capfd.readouterr().err
    assert "panicked" not in err, err


@pytest.fixture
def plugin():
    return load_plugin()
