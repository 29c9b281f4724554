"""The functions of `timbral_models` 0.4 (Pearce and others, 2019), computed by Mohs.

A script needs only a new import: `import mohs.timbral_models as timbral_models`.

Every function takes a path, or an array of (frames, channels) with its rate as `fs`. `clip_output` limits
a score to 0 to 100. `dev_output` gives the model's features in place of its score. `phase_correction` reads
the left channel of a stereo pair that would cancel. Mohs has only the published values of the other
arguments, and raises ValueError for any other. `timbral_reverb` uses Mohs's own estimate of the room.
"""

from __future__ import annotations

import math
import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _analysis, _arrays, _files, _native

__all__ = [
    "timbral_booming",
    "timbral_brightness",
    "timbral_depth",
    "timbral_extractor",
    "timbral_hardness",
    "timbral_reverb",
    "timbral_roughness",
    "timbral_sharpness",
    "timbral_warmth",
]

_ATTRIBUTES = ["hardness", "depth", "brightness", "roughness", "warmth", "sharpness", "boominess", "reverb"]
_HARDNESS_FEATURES = [
    "max_bandwidth",
    "attack_centroid",
    "midband_level",
    "percussive_ratio",
    "onset_strength",
    "attack_time",
]
_CANCELLING_CORRELATION = -0.5
_LEAST_ROUGHNESS = 0.01
_HIGHEST_LOW_CENTROID_HZ = 2000.0
# The published logistic regression from a reverberation time to the chance of sounding reverberant.
_REVERB_SLOPE, _REVERB_OFFSET = 2.97126461, -1.45082989


def _require_published(**arguments: tuple[float, float]) -> None:
    for name, (given, published) in arguments.items():
        if given != published:
            raise ValueError(f"Mohs cannot honour {name}={given!r}: it has only the published value, {published}")


def _load(fname: Any, fs: float) -> tuple[NDArray[Any], float]:
    """One row a frame."""
    if isinstance(fname, _files.PATHS):
        try:
            samples, fs, channels = _native.read(os.fsdecode(fname))
        except (OSError, ValueError) as error:
            if "holds no audio" in str(error):
                raise
            raise RuntimeError(str(error)) from error
        return samples.reshape(-1, channels), fs
    if not hasattr(fname, "shape"):
        raise TypeError(f"fname must be a path or an array, not {type(fname).__name__}")
    if fs == 0:
        raise ValueError("an array needs its sample rate as 'fs'")
    array = _arrays.as_audio(fname)
    if array.size == 0:
        raise ValueError("the array holds no audio")
    if array.ndim == 2 and array.shape[1] > max(len(array), _arrays.MOST_CHANNELS):
        raise ValueError(f"an array must be (frames, channels), so transpose this one of shape {array.shape}")
    return _arrays.by_frames(array, 1), fs


def _mono(frames: NDArray[Any], phase_correction: bool) -> NDArray[Any]:
    """The published models add up the first three channels."""
    channels = [channel if channel.dtype.kind == "f" else channel.astype(float) for channel in frames.T[:3]]
    if phase_correction and frames.shape[1] == 2:
        with np.errstate(invalid="ignore", divide="ignore"):
            if np.corrcoef(channels)[0, 1] < _CANCELLING_CORRELATION:
                del channels[1]
    return np.asarray(sum(channels[1:], channels[0]))


def _measure(frames: NDArray[Any], fs: float, attributes: list[str], phase_correction: bool) -> _analysis.Reading:
    mono = _mono(frames, phase_correction)
    peak = float(max(mono.max(), -mono.min()))
    if not math.isfinite(peak):
        raise ValueError("the audio has samples that are NaN or infinite")
    if peak == 0:
        raise ValueError("the audio is silence, which cannot be analysed")
    more = _HARDNESS_FEATURES * ("hardness" in attributes) + ["rt_s", "edt_s"] * ("reverb" in attributes)
    analyzer = _native.Analyzer(fs, 1, _native.Request(attributes + more, model_inputs=True))
    # The models take sound of any scale, where Mohs has a level under which all is silence.
    _analysis.feed(analyzer, mono if 0.01 < peak < 100 else mono / peak, 1.0)
    return analyzer.finish()[0]


def _features(reading: _analysis.Reading, attribute: str) -> Any:
    if attribute == "hardness":
        return tuple(np.array([reading[name] for name in _HARDNESS_FEATURES]))
    inputs = np.array(reading["model_inputs"])
    with np.errstate(all="ignore"):
        logs = np.log10(inputs)
    if attribute == "depth":
        centroid_hz, share, duration = np.minimum(inputs[0], _HIGHEST_LOW_CENTROID_HZ), inputs[1], logs[2]
        gate = share**10 / (share**10 + 0.2)
        return centroid_hz, share, duration, logs[3] if inputs[3] > 0 else 0, share * duration, gate * duration
    return {
        "brightness": tuple(logs[4:6]),
        "roughness": [inputs[6]],
        "warmth": (logs[7], *inputs[8:12]),
        "sharpness": [logs[12]],
        "boominess": list(logs[13:15]),
    }[attribute]


def _result(reading: _analysis.Reading, attribute: str, dev_output: bool, clip_output: bool) -> Any:
    if attribute == "reverb":
        seconds = np.float64(reading["rt_s"] or reading["edt_s"] or 0.0)
        chance = 1 / (1 + np.exp(-(_REVERB_SLOPE * seconds + _REVERB_OFFSET)))
        return (seconds, chance) if dev_output else int(chance >= 0.5)
    if reading[attribute] is None:
        raise ValueError(f"the audio is too short or too sparse to have a {attribute}")
    if dev_output:
        return _features(reading, attribute)
    if attribute == "roughness" and _features(reading, attribute)[0] < _LEAST_ROUGHNESS:
        return 0
    score = np.float64(reading[attribute])
    return np.clip(score, 0.0, 100.0) if clip_output else score


def _score(attribute: str, fname: Any, fs: float, dev_output: bool, phase_correction: bool, clip_output: bool) -> Any:
    return _result(_measure(*_load(fname, fs), [attribute], phase_correction), attribute, dev_output, clip_output)


def timbral_hardness(
    fname: Any,
    fs: float = 0,
    dev_output: bool = False,
    phase_correction: bool = False,
    clip_output: bool = False,
    max_attack_time: float = 0.1,
    bandwidth_thresh_db: float = -75,
) -> Any:
    """Hardness in points, or a tuple of its six features."""
    _require_published(max_attack_time=(max_attack_time, 0.1), bandwidth_thresh_db=(bandwidth_thresh_db, -75))
    return _score("hardness", fname, fs, dev_output, phase_correction, clip_output)


def timbral_depth(
    fname: Any,
    fs: float = 0,
    dev_output: bool = False,
    phase_correction: bool = False,
    clip_output: bool = False,
    threshold_db: float = -60,
    low_frequency_limit: float = 20,
    centroid_crossover_frequency: float = 2000,
    ratio_crossover_frequency: float = 500,
    db_decay_threshold: float = -40,
) -> Any:
    """Depth in points, or a tuple of its six features."""
    _require_published(
        threshold_db=(threshold_db, -60),
        low_frequency_limit=(low_frequency_limit, 20),
        centroid_crossover_frequency=(centroid_crossover_frequency, 2000),
        ratio_crossover_frequency=(ratio_crossover_frequency, 500),
        db_decay_threshold=(db_decay_threshold, -40),
    )
    return _score("depth", fname, fs, dev_output, phase_correction, clip_output)


def timbral_brightness(
    fname: Any,
    fs: float = 0,
    dev_output: bool = False,
    clip_output: bool = False,
    phase_correction: bool = False,
    threshold: float = 0,
    ratio_crossover: float = 2000,
    centroid_crossover: float = 100,
    stepSize: int = 1024,
    blockSize: int = 2048,
    minFreq: float = 20,
) -> Any:
    """Brightness in points, or a tuple of its two features."""
    _require_published(
        threshold=(threshold, 0),
        ratio_crossover=(ratio_crossover, 2000),
        centroid_crossover=(centroid_crossover, 100),
        stepSize=(stepSize, 1024),
        blockSize=(blockSize, 2048),
        minFreq=(minFreq, 20),
    )
    return _score("brightness", fname, fs, dev_output, phase_correction, clip_output)


def timbral_roughness(
    fname: Any,
    dev_output: bool = False,
    phase_correction: bool = False,
    clip_output: bool = False,
    fs: float = 0,
    peak_picking_threshold: float = 0.01,
) -> Any:
    """Roughness in points, or a list of its one feature."""
    _require_published(peak_picking_threshold=(peak_picking_threshold, 0.01))
    return _score("roughness", fname, fs, dev_output, phase_correction, clip_output)


def timbral_warmth(
    fname: Any,
    dev_output: bool = False,
    phase_correction: bool = False,
    clip_output: bool = False,
    max_FFT_frame_size: int = 8192,
    max_WR: float = 12000,
    fs: float = 0,
) -> Any:
    """Warmth in points, or a tuple of its five features."""
    _require_published(max_FFT_frame_size=(max_FFT_frame_size, 8192), max_WR=(max_WR, 12000))
    return _score("warmth", fname, fs, dev_output, phase_correction, clip_output)


def timbral_sharpness(
    fname: Any, dev_output: bool = False, phase_correction: bool = False, clip_output: bool = False, fs: float = 0
) -> Any:
    """Sharpness in points, or a list of its one feature."""
    return _score("sharpness", fname, fs, dev_output, phase_correction, clip_output)


def timbral_booming(
    fname: Any, fs: float = 0, dev_output: bool = False, phase_correction: bool = False, clip_output: bool = False
) -> Any:
    """Boominess in points, or a list of its two features."""
    return _score("boominess", fname, fs, dev_output, phase_correction, clip_output)


def timbral_reverb(
    fname: Any, fs: float = 0, dev_output: bool = False, phase_correction: bool = False, clip_output: bool = False
) -> Any:
    """1 if the sound is reverberant and otherwise 0, or its reverberation time in seconds and the chance that it is.

    The time is Mohs's own estimate, not the published package's. It is 0 where Mohs has no reading.
    """
    frames, fs = _load(fname, fs)
    return _result(_measure(frames, fs, ["reverb"], True), "reverb", dev_output, clip_output)


def timbral_extractor(
    fname: Any,
    fs: float = 0,
    dev_output: bool = False,
    phase_correction: bool = False,
    clip_output: bool = False,
    output_type: str = "dictionary",
    verbose: bool = True,
) -> Any:
    """All eight, from one pass, as a "dictionary" or a "list". As published, reverb is always 0 or 1."""
    if output_type not in ("dictionary", "list"):
        raise ValueError(f"output_type must be 'dictionary' or 'list', not {output_type!r}")
    # This function's published errors are not those of the others.
    try:
        frames, fs = _load(fname, fs)
    except TypeError as error:
        raise ValueError(str(error)) from error
    except RuntimeError as error:
        raise TypeError(str(error)) from error
    if verbose:
        print("\n".join(f"Calculating {attribute}..." for attribute in _ATTRIBUTES))
    reading = _measure(frames, fs, _ATTRIBUTES, phase_correction)
    results = {name: _result(reading, name, dev_output and name != "reverb", clip_output) for name in _ATTRIBUTES}
    return results if output_type == "dictionary" else list(results.values())
