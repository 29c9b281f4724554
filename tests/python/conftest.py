import os
from pathlib import Path

import pedalboard
import pytest

ROOT = Path(__file__).parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
MOHS = TARGET / "release" / "mohs"
SHARED = Path(os.environ.get("MOHS_SHARED", ROOT.parent / "shared"))


def load_plugin():
    return pedalboard.load_plugin(str(TARGET / "bundled" / "Mohs.vst3"))


@pytest.fixture
def plugin():
    return load_plugin()
