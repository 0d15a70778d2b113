# SPDX-License-Identifier: GPL-3.0-or-later
"""The tables of docs/measurements/papers.md."""
import math
from typing import Callable

import numpy as np

from gnuradio.nbturbo import Modem, sim
from curves import at, counts
from study import Rows

from .published import AFF3CT_RCS2, POLAR, PROTOTYPE
from .runs import MNB_CHANNELS, PAPER_RADII

Data = dict[str, sim.Results]
TABLES: dict[str, Callable[[Data], Rows]] = {}


def table(rows: Callable[[Data], Rows]) -> None:
    """Enrols a generator of a header and rows under its name."""
    TABLES[rows.__name__] = rows


def power(value: float) -> str:
    return f"{value:.1e}".replace("e-0", "e-").replace(".0e", "e") if value else "0"


def rate(point: sim.Point) -> str:
    return f"{power(point.fer.value)} ({counts(point)})"


def db(value: float, sign: str = "") -> str:
    return "not reached" if math.isnan(value) else f"{round(value, 2) + 0.0:{sign}.2f}"


def gap(behind: sim.Curve, ahead: sim.Curve, target: float, kind: str = "fer") -> str:
    later, sooner = (curve.crossing(target, kind, "ebn0") for curve in (behind, ahead))
    return db(later - sooner)


def offset(level: float, fer: float, reference: dict[float, float]) -> float:
    """How many dB later than the reference a point reaches its rate."""
    levels, logs = list(reference), -np.log(list(reference.values()))
    i = np.clip(np.searchsorted(logs, -np.log(fer)), 1, len(levels) - 1)
    slope = (levels[i] - levels[i - 1]) / (logs[i] - logs[i - 1])
    return float(level - levels[i] - slope * (-np.log(fer) - logs[i]))


def behind(point: sim.Point, level: float, reference: dict[float, float]) -> str:
    value, low, high = (db(offset(level, fer, reference), "+") for fer in point.fer)
    return f"{value} ({low} to {high})"


def per_pass(point: sim.Point) -> float:
    return point.tally.operations / point.tally.passes


@table
def prototype(data: Data) -> Rows:
    yield ("Algorithm", "Es/N0", "Prototype", "`avx2`", "dB behind", "`plain`",
           "dB behind", "`avx2` on plain's frames")
    for name, reference in PROTOTYPE.items():
        for plain in data["klaimi-paths"][f"{name} plain"].points:
            level = plain.esn0
            fast = at(data["klaimi-curves"][name], level)
            same = at(data["klaimi-paths"][f"{name} avx2"], level)
            yield (f"`{name}`", level, power(reference[level]), rate(fast),
                   behind(fast, level, reference), rate(plain),
                   behind(plain, level, reference), counts(same))


@table
def binary(data: Data) -> Rows:
    yield "Code", "Es/N0 at 1e-2", "at 1e-3", "Paper's gap", "Ours at 1e-2", "at 1e-3"
    ours = data["klaimi-curves"]["min-log"]
    yield "`klaimi-gf64`", db(ours.crossing(1e-2)), db(ours.crossing(1e-3)), "", "", ""
    for name, claim in ("binary16", 0.9), ("binary64", 1.2):
        curve = data["baselines"][name]
        yield (f"`{name}`", db(curve.crossing(1e-2)), db(curve.crossing(1e-3)), claim,
               gap(curve, ours, 1e-2), gap(curve, ours, 1e-3))


@table
def bubble(data: Data) -> Rows:
    yield ("Decoder", "Paper's loss", "Ours at 1e-1", "at 1e-2",
           "Ahead of `binary16` at 1e-2", "Paper's saving", "Operations a pass",
           "Our saving a pass", "a frame")
    curves, paths = data["klaimi-curves"], data["klaimi-paths"]
    full = at(paths["min-log plain"], 6.3)
    for name, loss, saving in [
            ("min-log", "", ""), ("bubble-c1", 0.1, "3x"), ("bubble-c2", 0.2, "6x"),
            ("bubble-c3", 0.9, "almost 10x"), ("bubble-c3, 6 iterations", "", "")]:
        curve, operations = curves[name], ["", "", ""]
        if "," not in name:
            point = at(paths[f"{name} plain"], 6.3)
            operations = [f"{per_pass(point) / 1e6:.2f} million",
                          f"{per_pass(full) / per_pass(point):.1f}x",
                          f"{full.operations / point.operations:.1f}x"]
        yield (name, loss, *(gap(curve, curves["min-log"], fer) for fer in (1e-1, 1e-2)),
               gap(data["baselines"]["binary16"], curve, 1e-2), saving, *operations)


@table
def radius(data: Data) -> Rows:
    levels = 6.3, 6.6, 7.2
    yield ("Configuration", *(f"Wrong frames at {level} dB" for level in levels),
           "Saving a pass at 6.3 dB")
    full = per_pass(at(data["klaimi-paths"]["min-log plain"], 6.3))
    for name, (nm, size) in PAPER_RADII.items():
        curve = data["klaimi-options"][name]
        yield (f"{name}: `nm={nm}, radius={size}`",
               *(counts(at(curve, level)) for level in levels),
               f"{full / per_pass(at(curve, 6.3)):.1f}x")


@table
def fixed_point(data: Data) -> Rows:
    yield "`min-log` at 6.0 dB", "Wrong frames", "Mean iterations"
    for name, curve in [("floating point", data["klaimi-paths"]["min-log plain"]),
                        ("`fixed_point`", data["klaimi-options"]["fixed point"])]:
        yield name, counts(at(curve, 6.0)), f"{at(curve, 6.0).iterations:.2f}"


@table
def floor(data: Data) -> Rows:
    levels = 6.4, 6.6, 6.8
    yield ("Algorithm", *(f"{level} dB" for level in levels))
    for name in "map", "min-log":
        yield (f"`{name}`", *(rate(at(data["klaimi-curves"][name], x)) for x in levels))


@table
def converged(data: Data) -> Rows:
    yield ("Algorithm", "Es/N0", "Wrong frames", "Of those, converged",
           "Right frames that converged", "Mean iterations")
    for curve in data["klaimi-converged"].curves:
        for point in curve.points:
            tally = point.tally
            right = tally.frames - tally.frame_errors
            share = f"{100 * (1 - tally.unconfirmed / right):.2f}%" if right else ""
            yield (f"`{curve.label}`", point.esn0, counts(point), tally.undetected, share,
                   f"{point.iterations:.1f}")


@table
def order(data: Data) -> Rows:
    yield "Eb/N0 for a symbol error rate of 1e-3", "c3", "c2", "c1"
    for q in 16, 64:
        curves = [data["convolutional"][f"rsc-gf{q}-c{i}"] for i in (3, 2, 1)]
        yield (f"GF({q})", *(db(curve.crossing(1e-3, "ser", "ebn0")) for curve in curves))


@table
def convolutional(data: Data) -> Rows:
    yield ("`rsc-gf64-c3` ahead of `rsc-binary64`", "Paper", "At a BER of 1e-2", "1e-3",
           "1e-4")
    for name, suffix, claim in ("64-QAM", "", "0.7"), ("BPSK", " BPSK", "slightly"):
        pair = [data["convolutional"][code + suffix]
                for code in ("rsc-binary64", "rsc-gf64-c3")]
        yield (name, claim,
               *(gap(pair[0], pair[1], ber, "ber") for ber in (1e-2, 1e-3, 1e-4)))


@table
def capacity(data: Data) -> Rows:
    yield "Constellation", "Bits a sample", "Coded modulation, Es/N0", "BICM", "Gap"
    for name, bits in [("64qam", 0.5), ("64qam", 1), ("64qam", 1.5), ("64qam", 2),
                       ("64qam", 3), ("qpsk", 1)]:
        limits = sim.Limits(int(2 * bits), 2, Modem("klaimi-gf64", name).points)
        joint, bitwise = limits.esn0("cm"), limits.esn0("bicm")
        yield f"`{name}`", bits, db(joint), db(bitwise), db(bitwise - joint)


@table
def multi_non_binary(data: Data) -> Rows:
    yield ("Channel", "Iterations", "`mnb-gf4`, Eb/N0 at 1e-3", "`dvb-rcs2`", "Behind",
           "Last point of `mnb-gf4`", "of `dvb-rcs2`")
    for case in MNB_CHANNELS:
        for iterations in 16, 100:
            pair = [data["multi-non-binary"][f"{name}, {case}, {iterations}"]
                    for name in ("mnb-gf4", "dvb-rcs2")]
            yield (case, iterations, *(db(c.crossing(1e-3, axis="ebn0")) for c in pair),
                   gap(pair[0], pair[1], 1e-3),
                   *(f"{counts(c.points[-1])} at {c.points[-1].ebn0:g}" for c in pair))


@table
def stops(data: Data) -> Rows:
    curves = data["mnb-iterations"].curves
    yield ("Mean iterations (wrong frames)",
           *(f"{point.ebn0:g} dB" for point in curves[0].points))
    for curve in curves:
        yield (curve.label,
               *(f"{p.iterations:.2f} ({p.tally.frame_errors})" for p in curve.points))
    genie, rule = (data["mnb-iterations"][f"mnb-gf4 {s}"] for s in ("genie", "min-app"))
    yield ("min-app less genie", *(f"{a.iterations - b.iterations:.2f}"
                                   for a, b in zip(rule.points, genie.points)))


@table
def variants(data: Data) -> Rows:
    curves = data["mnb-variants"].curves
    yield ("", *(curve.label for curve in curves))
    yield ("Eb/N0 at 1e-2", *(db(curve.crossing(1e-2, axis="ebn0")) for curve in curves))


@table
def rcs2(data: Data) -> Rows:
    yield "Eb/N0", "AFF3CT", "`dvb-rcs2`", "dB behind"
    for level, fer in AFF3CT_RCS2.items():
        point = at(data["rcs2"]["dvb-rcs2"], level, "ebn0")
        yield level, power(fer), rate(point), behind(point, level, AFF3CT_RCS2)


@table
def short(data: Data) -> Rows:
    targets = 1e-2, 1e-3, 1e-4
    yield "Eb/N0 for a FER of", "1e-2", "1e-3", "1e-4", "One point", "Its undetected"
    results = data["short"]
    for curve in results.curves:
        point = at(curve, 3.3 if curve.decoder["osd"] else 3.5, "ebn0")
        yield (curve.label, *(db(curve.crossing(fer, axis="ebn0")) for fer in targets),
               f"{rate(point)} at {point.ebn0:g}", point.tally.undetected)
    yield ("short-m5 less short-m4",
           *(gap(results["short-m5"], results["short-m4"], fer) for fer in targets),
           "", "")
    yield ("polar, CRC-7, list of 32", "", *POLAR, "", "")
    limits = results.curves[0].limits()
    for name in "gallager", "sphere-packing":
        yield (sim.LIMITS[name],
               *(db(limits.esn0(name, fer) + 10 * math.log10(2)) for fer in targets),
               "", "")
