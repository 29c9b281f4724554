"""Zones through the VST3 bundle."""

import numpy as np
import pytest
from material import RATE, report, shape, shift, slow, tool
from test_air import clip, learnt

softening, songs = tool("softening"), tool("songs")
NAME = "dry/reggae"
WAYS = {
    "Steady": {},
    "Keep Air": {"keep_air": True},
    "Follow": {"timing": "Follow"},
    "Per Hit": {"timing": "Per Hit"},
    "Resonance": {"resonance": 100.0},
}


def zoned(hz, weight, points=-4, **settings):
    dry = clip(NAME)[: 10 * RATE]
    zone = {"zone_1_frequency_hz": hz, "zone_1_weight": weight}
    wet = shape(dry[None].astype("f4"), state=learnt(NAME), **shift("hardness", points), **zone, **settings)
    return dry, wet[0].astype(float)


def in_zone(dry, wet, hz):
    return softening.gains(dry, wet, softening.around(hz * 2 ** np.array([-1 / 3, 0, 1 / 3]), 1 / 3))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("hz, points", [(3000.0, -4), slow(1000.0, 4), slow(9000.0, -4)])
def test_a_protected_zone_stays_put(way, hz, points):
    dry, wet = zoned(hz, -100.0, points, match_loudness=False, **WAYS[way])
    assert report("in the zone, dB", abs(in_zone(dry, wet, hz)).max()) <= 0.5
    assert report("moved", np.diff(songs.read([dry, wet], "hardness"))[0]) / points > 0.25


@pytest.mark.parametrize("hz", [1000.0, 3000.0])
def test_the_target_is_met_elsewhere_and_the_zone_goes_with_the_make_up_gain(hz):
    dry, wet = zoned(hz, -100.0)
    assert report("moved", np.diff(songs.read([dry, wet], "hardness"))[0]) == pytest.approx(-4, abs=1.5)
    gains = in_zone(dry, wet, hz)
    assert np.ptp(gains) <= 0.5 and -0.1 < report("make-up, dB", gains.mean()) < 3


@pytest.mark.parametrize("way", ["Steady", "Keep Air"])
def test_more_weight_puts_more_of_the_change_in_the_zone(way):
    gains = [
        report(f"at {weight}%", in_zone(*zoned(3000.0, weight, **WAYS[way]), 3000).mean()) for weight in (-50, 0, 100)
    ]
    assert max(np.diff(gains)) < -0.3
