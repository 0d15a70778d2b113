# SPDX-License-Identifier: GPL-3.0-or-later
"""Holds the decoders to the curves of the papers' study, and those to their goals."""
import math
import runpy
from pathlib import Path

import numpy as np
import pytest

from gnuradio.nbturbo import sim

STUDIES = Path(__file__).parents[2] / "studies"
PUBLISHED = runpy.run_path(STUDIES / "papers" / "published.py")


def stored(name, label):
    return sim.Results.load(STUDIES / "data" / f"{name}.json")[label]


@pytest.mark.parametrize("name, label, loss, path", [
    *[("klaimi-curves", label, 0.1, None)
      for label in ("map", "min-log", "bubble-c1", "bubble-c2", "bubble-c3")],
    *[("klaimi-curves", label, 0.2, "plain") for label in ("map", "min-log")],
    ("baselines", "binary16", 0.15, None), ("baselines", "binary64", 0.15, None),
    *[("convolutional", label, 0.2, None) for label in (
        "rsc-gf16-c1", "rsc-gf16-c3", "rsc-gf64-c3", "rsc-binary64", "rsc-gf64-c3 BPSK")],
    *[("multi-non-binary", f"{code}, {case}, 16", 0.15, None)
      for code in ("mnb-gf4", "dvb-rcs2") for case in ("BPSK", "16-QAM", "BPSK, fading")],
    *[("mnb-variants", label, 0.15, None) for label in (
        "by symbol", "by bit", "termination=zero", "termination=semi",
        "termination=interleaved")],
    ("rcs2", "dvb-rcs2", 0.1, None),
    *[("short", label, 0.2, None)
      for label in ("short-m3", "short-m4", "short-m5", "short-m4, osd=3")],
])
def test_a_loss_would_show(name, label, loss, path):
    """On fresh noise, a bound halfway to a loss must hold, and break under that loss."""
    curve = stored(name, label)
    points = [point for point in curve.points if point.tally.frame_errors]
    levels = [point.esn0 for point in points]

    def angle(esn0):
        """asin(sqrt(FER)), whose estimate from n frames deviates by 1 / (2 sqrt(n))."""
        logs = [math.log(point.fer.value) for point in points]
        return math.asin(math.exp(np.interp(esn0, levels, logs) / 2))

    esn0 = max(np.add(levels, loss), key=lambda x: angle(x - loss) - angle(x))
    good, bad = angle(esn0), angle(esn0 - loss)
    frames = math.ceil(((2.5 if path else 3.5) / (bad - good))**2)
    bound = math.ceil(frames * math.sin((good + bad) / 2)**2)
    options = {key: curve.decoder[key]
               for key in ("algorithm", "iterations", "stop", "exchange_bits", "osd")}
    scheme = sim.Scheme(curve.code, curve.modulation, curve.channel, path=path, **options)
    assert scheme.fingerprint == curve.fingerprint, "the code changed: simulate it again"
    worse, nominal = sim.sweep(scheme, esn0=[esn0 - loss, esn0], frames=frames,
                               errors=bound, seed=2, workers=1).curves[0].points
    assert nominal.tally.frame_errors < bound == worse.tally.frame_errors


@pytest.mark.parametrize("algorithm", PUBLISHED["PROTOTYPE"])
def test_klaimi_is_within_005_db_of_the_prototype(algorithm):
    curve = stored("klaimi-curves", algorithm)
    assert all(curve.crossing(fer) < esn0 + 0.05
               for esn0, fer in PUBLISHED["PROTOTYPE"][algorithm].items()
               if fer < curve.points[0].fer.value)


def test_stored_curves_meet_their_goals():
    full = stored("klaimi-curves", "min-log").crossing(1e-2)
    for name, loss in ("bubble-c1", 0.1), ("bubble-c2", 0.2), ("bubble-c3", 0.9):
        assert stored("klaimi-curves", name).crossing(1e-2) < full + loss
    for ebn0, fer in PUBLISHED["AFF3CT_RCS2"].items():
        assert stored("rcs2", "dvb-rcs2").crossing(fer, axis="ebn0") < ebn0 + 0.1
    assert stored("short", "short-m4").crossing(1e-3, axis="ebn0") < 3.5
    assert stored("short", "short-m4, osd=3").crossing(1e-4, axis="ebn0") < 3.3


@pytest.mark.parametrize("algorithm", ["map", "min-log"])
def test_converged_can_be_trusted(algorithm):
    scheme = sim.Scheme("klaimi-gf64", algorithm=algorithm)
    lost, clear = (sim.sweep(scheme, esn0=esn0, frames=frames).curves[0].points[0].tally
                   for esn0, frames in [(5, 60), (6.4, 400)])
    assert (lost.frame_errors, lost.undetected) == (60, 0)
    assert clear.frame_errors <= 4 and clear.unconfirmed <= 4
