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


def scheme_of(curve, path=None):
    options = {key: curve.decoder[key]
               for key in ("algorithm", "iterations", "stop", "exchange_bits", "osd")}
    return sim.Scheme(curve.code, curve.modulation, curve.channel, path=path, **options)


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
    scheme = scheme_of(curve, path)
    assert scheme.fingerprint == curve.fingerprint, "the code changed: simulate it again"
    worse, nominal = sim.sweep(scheme, esn0=[esn0 - loss, esn0], frames=frames,
                               errors=bound, seed=2, workers=1).curves[0].points
    assert nominal.tally.frame_errors < bound == worse.tally.frame_errors


def meets(name, label, fer, errors, **level):
    """Whether the decoder, run now, loses at most `fer`, to within two deviations."""
    bound = math.ceil(errors + 2 * math.sqrt(errors))
    results = sim.sweep(scheme_of(stored(name, label)), frames=round(errors / fer),
                        errors=bound, seed=2, workers=1, **level)
    return results.curves[0].points[0].tally.frame_errors < bound


@pytest.mark.parametrize("label, reference, esn0, allowed", [
    ("map", "map", 6.0, 0.05), ("min-log", "min-log", 6.0, 0.05),
    ("bubble-c1", "min-log", 6.0, 0.1), ("bubble-c2", "bubble-c2", 6.1, 0.05),
    ("bubble-c3", "bubble-c3", 6.1, 0.05)])
def test_klaimi_keeps_up_with_the_prototype(label, reference, esn0, allowed):
    goal = "klaimi-curves", label, PUBLISHED["PROTOTYPE"][reference][esn0], 30
    assert meets(*goal, esn0=esn0 + allowed)
    assert not meets(*goal, esn0=esn0 + allowed - 0.2)


def test_rcs2_keeps_up_with_aff3ct():
    goal = "rcs2", "dvb-rcs2", PUBLISHED["AFF3CT_RCS2"][1.31], 50
    assert meets(*goal, ebn0=1.31 + 0.1) and not meets(*goal, ebn0=1.31 - 0.15)


def test_short_m4_meets_its_goal():
    goal = "short", "short-m4", 1e-3, 200
    assert meets(*goal, ebn0=3.5) and not meets(*goal, ebn0=3.2)


@pytest.mark.parametrize("algorithm", ["map", "min-log"])
def test_converged_can_be_trusted(algorithm):
    scheme = sim.Scheme("klaimi-gf64", algorithm=algorithm)
    lost, clear = (sim.sweep(scheme, esn0=esn0, frames=frames).curves[0].points[0].tally
                   for esn0, frames in [(5, 60), (6.4, 400)])
    assert (lost.frame_errors, lost.undetected) == (60, 0)
    assert clear.frame_errors <= 4 and clear.unconfirmed <= 4
