"""Harmonic descriptors written straight from the thesis, sharing no code with Mohs."""

import numpy as np

RATE = 44_100
FRAME, HOP, SIZE = 4410, 1102, 65_536
NUMBERS = np.arange(1, 21)


def describe(hz, a):
    p = a / a.sum()
    centroid = p @ hz
    spread = np.sqrt(p @ (hz - centroid) ** 2)
    return {
        "tristimulus1": p[0],
        "tristimulus2": p[1:4].sum(),
        "tristimulus3": p[4:].sum(),
        "odd_even": (a[::2] ** 2).sum() / (a[1::2] ** 2).sum(),
        "deviation": abs(p - np.convolve(p, np.ones(3) / 3, "same"))[1:-1].sum() / len(p),
        "inharmonicity": 2 / hz[0] * (abs(hz - hz[0] * NUMBERS[: len(hz)]) @ a**2) / (a @ a),
        "harmonic_centroid": centroid,
        "harmonic_spread": spread,
        "harmonic_skewness": p @ ((hz - centroid) / spread) ** 3,
        "harmonic_kurtosis": p @ ((hz - centroid) / spread) ** 4,
        "harmonic_decrease": ((a[1:] - a[0]) / NUMBERS[: len(a) - 1]).sum() / a[1:].sum(),
        "harmonic_rolloff": hz[np.searchsorted(np.cumsum(a**2), 0.95 * a @ a)],
    }


def partials(frame, f0):
    """The strongest peak near each harmonic, following a string's stretch."""
    spectrum, found = abs(np.fft.rfft(frame * np.blackman(FRAME), SIZE)) + 1e-30, []
    spacing = f0
    for number in NUMBERS[: int(RATE / 2 / f0 - 0.5)]:
        low, high = (int((number * spacing + side * 0.35 * f0) * SIZE / RATE) for side in (-1, 1))
        top = min(low + spectrum[min(low, SIZE // 2 - 1) : high].argmax(), SIZE // 2 - 1)
        before, at, after = np.log(spectrum[top - 1 : top + 2])
        offset = np.clip(0.5 * (after - before) / (2 * at - before - after + 1e-12), -0.5, 0.5)
        found.append(((top + offset) * RATE / SIZE, spectrum[top]))
        if spectrum[top] > 0.03 * spectrum.max():
            spacing = found[-1][0] / number
    return np.array(found).T


def measure(audio, f0):
    """Medians over the frames within 40 dB of the loudest. `f0` is rough: one value, or one for each frame."""
    frames = np.lib.stride_tricks.sliding_window_view(audio, FRAME)[::HOP]
    levels, pitches = frames.std(axis=1), np.broadcast_to(f0, len(frames))
    kept = (levels > 0.01 * levels.max()) & np.isfinite(pitches)
    found = [partials(frame, pitch) for frame, pitch in zip(frames[kept], pitches[kept], strict=True)]
    rows = [describe(hz, a) for hz, a in found]
    medians = {key: np.median([row[key] for row in rows]) for key in rows[0]}
    units = [np.pad(a, (0, 20 - len(a))) / np.linalg.norm(a) for _, a in found]
    return medians | {
        "harmonic_variation": np.median([1 - a @ b for a, b in zip(units, units[1:], strict=False)]),
    }


def cents_moved(before, after, f0):
    """The median move of each frame's strongest partial. A string is stretched, so like is compared with like."""
    frames, shaped = (np.lib.stride_tricks.sliding_window_view(audio, FRAME)[::HOP] for audio in (before, after))
    levels, moves = frames.std(axis=1), []
    for index, pitch in enumerate(np.broadcast_to(f0, len(frames))):
        if levels[index] > 0.01 * levels.max() and np.isfinite(pitch):
            (hz, a), (shaped_hz, _) = partials(frames[index], pitch), partials(shaped[index], pitch)
            moves.append(1200 * np.log2(shaped_hz[a.argmax()] / hz[a.argmax()]))
    return np.median(np.abs(moves))
