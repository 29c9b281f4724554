"""Written from src/audessy/table.rs by `UPDATE_DOCS=1 cargo test manual`."""

from typing import Literal, TypedDict


class Keywords(TypedDict, total=False):
    engine: Literal["spectrum", "partials"]
    timing: Literal["steady", "follow", "per-hit", "per_hit"]
    direction: Literal["both", "down", "up"]
    channels: Literal["stereo", "mid", "side", "left", "right"]
    keep_air: bool
    look_ahead: bool
    resonance: float
    range_db: float
    max_boost_db: float
    attack_seconds: float
    release_seconds: float
    response_seconds: float
    amount: float
    residual: float
    match_loudness: bool
