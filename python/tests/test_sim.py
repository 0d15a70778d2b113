# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator's Python API."""
import csv
import json
import types

import numpy as np
import pytest
from scipy import stats

from gnuradio.nbturbo import Code, sim
from gnuradio.nbturbo.sim import resultfile, sweeping
from gnuradio.nbturbo.sim.tally import error_rate


def tally(results):
    (curve,) = results.curves
    (point,) = curve.points
    return point.tally


@pytest.mark.parametrize("scheme, esn0", [
    (dict(code="short-m3"), -1.5),
    (dict(code="short-m3", stop="genie", channel="rayleigh"), 1),
    (dict(code="rsc-gf16-c2"), 9),
])
def test_counts_equal_those_of_the_replayed_frames(scheme, esn0):
    scheme = sim.Scheme(**scheme)
    frames = [scheme.replay(i, esn0=esn0, seed=7) for i in range(60)]
    wrong = np.array([frame.bits != frame.decoded.bits for frame in frames])
    bits = wrong.sum(1)
    symbols = wrong.reshape(60, -1, scheme.code.q.bit_length() - 1).any(2).sum(1)

    def column(name):
        return np.array([getattr(frame.decoded, name) for frame in frames])

    assert 0 < np.count_nonzero(bits) < 60
    assert tally(sim.sweep(scheme, esn0=esn0, frames=60, seed=7)) == sim.Tally(
        60, np.count_nonzero(bits), symbols.sum(), bits.sum(),
        symbols @ symbols, bits @ bits,
        undetected=np.sum(column("converged") & (bits > 0)),
        unconfirmed=np.sum(~column("converged") & (bits == 0)),
        passes=column("passes").sum(), operations=column("operations").sum(),
        histogram=np.bincount(column("iterations")).tolist(),
        failures=np.flatnonzero(bits)[:32].tolist())


@pytest.mark.parametrize("channel", sim.CHANNELS)
def test_channel_has_the_stated_distribution(channel):
    scheme = sim.Scheme("klaimi-gf64", channel=channel, iterations=1)
    frames = [scheme.replay(i, ebn0=7) for i in range(8)]
    n0 = 10**-0.7 / 2
    gains = np.array([np.ones(2700) if f.gains is None else f.gains for f in frames])
    sent = scheme.modem.map([f.symbols for f in frames])
    noise = [f.samples for f in frames] - gains * sent
    assert frames[0].n0 == pytest.approx(n0)
    assert np.mean([frame.bits for frame in frames]) == pytest.approx(0.5, abs=0.01)
    for values in [noise / np.sqrt(n0)] + [gains] * (channel == "rayleigh"):
        assert stats.kstest(np.abs(values.ravel())**2, "expon").pvalue > 0.01
        turns = np.angle(values.ravel()) / (2 * np.pi) % 1
        assert stats.kstest(turns, "uniform").pvalue > 0.01


def test_a_seed_fixes_the_counts_for_any_number_of_workers():
    one, two, five, other = (
        tally(sim.sweep("short-m3", ebn0=2.5, errors=30, workers=workers, seed=seed))
        for workers, seed in [(1, 1), (2, 1), (5, 1), (1, 2)])
    assert one == two == five != other
    assert (one.frame_errors, one.frames) == (30, one.failures[-1] + 1)


def test_stops():
    def run(**limits):
        return sim.sweep("short-m3", **limits).curves[0].points

    assert run(ebn0=0)[0].tally.frame_errors == 100
    assert run(ebn0=0, frames=1e3)[0].tally.frames == 1000
    assert run(ebn0=8, frames=50, errors=5)[0].tally.frames == 50
    assert run(ebn0=8, seconds=0.05)[0].seconds >= 0.05
    assert [p.ebn0 for p in run(ebn0=[9, 0, 6], frames=100, until=0.01)] == [0, 6]


def test_saving_takes_a_bounded_share_of_a_long_sweep(tmp_path, monkeypatch):
    """On a clock where a point takes 10 ms to simulate, and 5 ms to save."""
    clock, saved, save = [0.0], [], resultfile.save

    def timed_save(curves, path):
        saved.append(len(curves[0].points))
        clock[0] += 0.005 * saved[-1]
        save(curves, path)

    def simulate(results, point, progress):
        clock[0] += 0.01

    monkeypatch.setattr(sweeping, "time",
                        types.SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(resultfile, "save", timed_save)
    sim.sweep("short-m3", esn0=np.linspace(3, 8, 400), frames=1, progress=simulate,
              output=tmp_path / "run.json", workers=1)
    assert len(saved) > 2 and sum(saved) < 2 * 400
    assert len(sim.Results.load(tmp_path / "run.json").curves[0].points) == 400


def test_an_interrupted_sweep_resumes_to_the_same_counts(tmp_path):
    path = tmp_path / "run.json"
    settings = dict(ebn0=[1, 3], errors=20, output=path)

    def interrupt(results, point, progress):
        if point.ebn0 == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sim.sweep("short-m3", progress=interrupt, **settings)
    first, second = sim.Results.load(path).curves[0].points
    assert first.tally.frame_errors == 20 and 0 < second.tally.frames
    assert second.tally.frame_errors < 20
    resumed = sim.sweep("short-m3", **settings).curves[0].points
    assert resumed[0].seconds == first.seconds
    assert resumed == sim.sweep("short-m3", ebn0=[1, 3], errors=20).curves[0].points
    assert list(tmp_path.iterdir()) == [path]


def test_counts_of_different_schemes_are_never_added(tmp_path):
    renamed = Code({**Code("short-m4").to_dict(), "name": "short-m3"})
    for scheme, seed in [("short-m3", 1), ("short-m3", 2), (renamed, 1),
                         (sim.Scheme("short-m3", iterations=2), 1),
                         (sim.Scheme("short-m3", [1j, -1j]), 1), ("short-m3", 1)]:
        results = sim.sweep(scheme, ebn0=1, frames=10, seed=seed,
                            output=tmp_path / "r.json")
    assert [curve.points[0].tally.frames for curve in results.curves] == [10] * 5
    assert len(set(results.labels())) == 5


def test_two_sweeps_cannot_share_a_file(tmp_path):
    def second(*_):
        sim.sweep("short-m4", ebn0=1, output=tmp_path / "r.json")

    with pytest.raises(ValueError, match="another sweep"):
        sim.sweep("short-m3", ebn0=1, output=tmp_path / "r.json", progress=second)


def test_frame_interval_is_clopper_and_pearsons():
    for errors in 0, 1, 37, 500:
        exact = stats.binomtest(errors, 500).proportion_ci()
        assert error_rate(errors, errors, 500, 1) == pytest.approx((errors / 500, *exact))


def test_bit_interval_covers_the_truth_when_errors_come_in_bursts(rng):
    wrong = (rng.random((1000, 400)) < 0.1) * rng.integers(1, 200, (1000, 400))
    rates = [error_rate(int(row.sum()), int(row @ row), 400, 1000) for row in wrong]
    assert 0.93 < np.mean([rate.low < 0.01 < rate.high for rate in rates]) < 0.98


@pytest.fixture(scope="module")
def results():
    schemes = [sim.Scheme("short-m3", algorithm=name) for name in ("map", "min-log")]
    return sim.sweep(schemes, ebn0=[1, 2, 9], frames=300)


def test_files_hold_the_counts(results, tmp_path):
    results.save(tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text()) == results.to_dict()
    loaded = sim.Results.load(tmp_path / "r.json")
    assert loaded.labels() == ["short-m3 map", "short-m3 min-log"]
    assert loaded == results
    assert loaded["short-m3 min-log"].points == results.curves[1].points
    results.save_csv(tmp_path / "r.csv")
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    assert [int(row["bit_errors"]) for row in rows] == [
        point.tally.bit_errors for curve in results.curves for point in curve.points]


def test_crossing_interpolates_the_logarithm(results):
    curve = results.curves[0]
    middle = np.sqrt(curve.points[0].fer.value * curve.points[1].fer.value)
    assert curve.crossing(middle, axis="ebn0") == pytest.approx(1.5)
    assert np.isnan(curve.crossing(1e-9))


def test_plot_draws_the_rates_and_the_limits(results, tmp_path):
    axes = sim.plot(results, tmp_path / "r.png", axis="ebn0", limits=list(sim.LIMITS))
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    assert [text.get_text() for text in axes.get_legend().get_texts()] == [
        *results.labels(), *sim.LIMITS.values()]
    assert axes.lines[0].get_xydata().tolist() == [
        [point.ebn0, point.fer.value] for point in results.curves[0].points[:2]]
    (capacity,) = [line for line in axes.lines if line.get_label() == sim.LIMITS["cm"]]
    assert capacity.get_xdata()[0] == pytest.approx(0.187, abs=0.002)


@pytest.mark.parametrize("arguments, cause", [
    (dict(), "either esn0 or ebn0"), (dict(esn0=1, ebn0=1), "either esn0 or ebn0"),
    (dict(esn0=[]), "empty"), (dict(esn0=np.nan), "Es/N0"),
    (dict(ebn0=[1, 500]), "Es/N0"),
    (dict(esn0=1, errors=0), "errors"), (dict(esn0=1, frames=1.5), "frames"),
    (dict(esn0=1, seconds=np.nan), "seconds"), (dict(esn0=1, seed=-1), "seed"),
    (dict(esn0=1, workers=10**6), "workers"), (dict(esn0=1, until=2), "until"),
])
def test_refusals(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        sim.sweep("short-m3", **arguments)
