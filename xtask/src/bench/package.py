"""Prints the best time, in seconds, in which the Python package reads and scores a file: package.py MODELS AUDIO."""

import sys
import timeit

from mohs import timbral_models


def score(models: str, path: str) -> None:
    if models == "hardness":
        timbral_models.timbral_hardness(path)
    else:
        timbral_models.timbral_extractor(path, verbose=False)


if __name__ == "__main__":
    print(min(timeit.repeat(lambda: score(*sys.argv[1:]), number=1, repeat=7)))
