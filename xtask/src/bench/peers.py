"""Prints the best time, in seconds, in which other libraries do Mohs's work: peers.py JOB AUDIO."""

import sys
import timeit
from collections.abc import Callable

import essentia.standard
import librosa
import numpy as np
import scipy.fft
import soundfile
from numpy.typing import NDArray

SIZE, HOP = 1024, 256


def read(path: str) -> NDArray[np.float32]:
    return np.asarray(soundfile.read(path, dtype="float32", always_2d=True)[0].mean(axis=1))


def with_librosa(path: str) -> None:
    spectra = abs(librosa.stft(read(path), n_fft=SIZE, hop_length=HOP, window="hamming"))
    centroid = librosa.feature.spectral_centroid(S=spectra)
    librosa.feature.spectral_bandwidth(S=spectra, centroid=centroid)
    librosa.feature.spectral_rolloff(S=spectra)
    librosa.feature.spectral_flatness(S=spectra)


def with_essentia(path: str) -> None:
    kit = essentia.standard
    window, transform = kit.Windowing(type="hamming"), kit.Spectrum()
    measures = [kit.Centroid(), kit.CentralMoments(), kit.RollOff(), kit.Flatness()]
    for frame in kit.FrameGenerator(read(path), frameSize=SIZE, hopSize=HOP):
        spectrum = transform(window(frame))
        for measure in measures:
            measure(spectrum)


def plain_transforms(path: str) -> Callable[[], object]:
    """The hardness model's FFTs, by size, hop and passes: onsets, the percussive split, bandwidth."""
    audio = read(path)
    shapes = [(2048, 512, 1), (2048, 512, 3), (4096, 128, 1)]
    frames = [
        np.lib.stride_tricks.sliding_window_view(audio, size)[::hop].copy()
        for size, hop, passes in shapes
        for _ in range(passes)
    ]
    return lambda: [scipy.fft.rfft(rows).size for rows in frames]


def main(job: str, path: str) -> None:
    jobs: dict[str, Callable[[], object]] = {
        "librosa": lambda: with_librosa(path),
        "essentia": lambda: with_essentia(path),
    }
    print(min(timeit.repeat(jobs.get(job) or plain_transforms(path), number=1, repeat=5)))


if __name__ == "__main__":
    main(*sys.argv[1:])
