"""The distance between sounds, against listeners' ratings in the 21 studies of `tiianhk/timbremetrics`."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from mohs import TimbreSpace
from scipy.stats import spearmanr


@pytest.mark.slow
def test_the_distance_agrees_with_listeners():
    if "TIMBREMETRICS" not in os.environ:
        pytest.skip("TIMBREMETRICS must name a checkout of that repository")
    folder, scores = Path(os.environ["TIMBREMETRICS"]) / "timbremetrics", {"up to 2010": [], "later": []}
    for study in sorted((folder / "sounds").iterdir()):
        distances = TimbreSpace(sorted(study.glob("*.aiff"))).distances()
        upper = np.triu(np.loadtxt(folder / f"true_dissim/{study.name}_dissimilarity_matrix.txt"), 1)
        for sound, rows in enumerate(zip(distances, upper + upper.T, strict=True)):
            part = "later" if int(re.search(r"\d{4}", study.name)[0]) > 2010 else "up to 2010"
            scores[part].append(spearmanr(*np.delete(rows, sound, axis=1)).statistic)
    scores["all"] = sum(scores.values(), [])
    print({part: round(np.mean(values), 4) for part, values in scores.items()})
    assert np.mean(scores["all"]) >= 0.48
