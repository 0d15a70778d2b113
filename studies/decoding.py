# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder on bad samples, a wrong noise power and OFDM, and what its guards cost."""
import math
from typing import Any, Optional

import numpy as np
from gnuradio import blocks, gr, nbturbo
from gnuradio.nbturbo import Decoder, Modem, sim
from study import Study

STUDY = Study("decoding")
THIRD = "gf64:k=5400,rate=1/3"
THRESHOLDS = {THIRD: 5.7, "gf64:k=5400,rate=2/3": 13.3, "gf256:k=5400,rate=3/4": 19.9,
              "klaimi-gf64": 6.3}  # Es/N0 in dB for 1e-3
WATERFALLS = [
    (THIRD, None, 5.5, 1500), ("gf64:k=5400,rate=2/3", None, 13.05, 1500),
    ("gf256:k=5400,rate=3/4", None, 19.55, 500), ("klaimi-gf64", None, 6.0, 2000),
    ("gf64:k=768,rate=1/3", None, 6.1, 15_000),
    ("gf64:k=128,rate=2/3", None, 15.5, 60_000),
    ("gf256:k=64,rate=1/2", "bpsk", -0.5, 30_000), ("rsc-gf64-c1", None, 15.0, 15_000),
    ("dvb-rcs2", None, 1.0, 2000)]
CARRIERS, PATHS = 64, 8


def _gaussian(rng: np.random.Generator, shape: tuple[int, ...], power: float) -> Any:
    return rng.normal(0, math.sqrt(power / 2), (*shape, 2)) @ np.array([1, 1j])


def _send(modem: Modem, frames: int) -> tuple[np.random.Generator, Any, Any]:
    rng = np.random.default_rng(1)
    bits = rng.integers(0, 2, (frames, modem.code.k), np.uint8)
    return rng, bits, modem.map(modem.code.encode(bits))


def _wrong(decoded: Any, bits: Any) -> Any:
    return (np.reshape(decoded, bits.shape) != bits).any(axis=-1)


def _lost_to_negation(name: str, margin: int, algorithm: str, path: str) -> str:
    modem, n0 = Modem(name), 10**(-(THRESHOLDS[name] + margin) / 10)
    slow_frames = 100 if modem.code.q == 64 else 10
    frames = slow_frames if path == "plain" else 1000 if algorithm == "map" else 500
    rng, bits, sent = _send(modem, frames)
    received = sent + _gaussian(rng, sent.shape, n0)
    for frame in received:
        frame[rng.choice(frame.size, round(frame.size / 100), replace=False)] *= -1
    result = Decoder(name, algorithm, path=path).decode_samples(received, n0, modem)
    return f"{np.sum(_wrong(result.bits, bits) | ~result.converged)} / {frames}"


@STUDY.run
def negated(**_: Any) -> None:
    algorithms = "map", "min-log", "bubble-c2"
    rows: list[Any] = [["Code", "Margin, dB", "Path", *(f"`{a}`" for a in algorithms)]]
    for name in THRESHOLDS:
        for margin in 3, 14:
            rows += [[f"`{name}`", margin, path,
                      *(_lost_to_negation(name, margin, a, path) for a in algorithms)]
                     for path in nbturbo.PATHS]
    STUDY.store("negated", rows)


def _tally(name: str, modulation: Optional[str], esn0: float, frames: int,
           **options: Any) -> Any:
    results = sim.sweep(sim.Scheme(name, modulation, **options), esn0=esn0, frames=frames,
                        errors=frames, workers=1)
    return results.curves[0].points[0].tally


@STUDY.run
def waterfalls(**_: Any) -> None:
    """A shift is read off the curve's own slope, over the 0.1 dB below the point."""
    rows: list[Any] = [["Code", "Es/N0", "Frames", "Lost with no cap", "With the cap",
                        "Shift, dB", "And `give_up`", "Further shift, dB"]]
    for name, modulation, esn0, frames in WATERFALLS:
        free, lower = (_tally(name, modulation, level, frames, cap=math.inf).frame_errors
                       for level in (esn0, esn0 - 0.1))
        capped, quick = (_tally(name, modulation, esn0, frames, give_up=flag).frame_errors
                         for flag in (False, True))
        decibels = 0.1 / math.log(lower / free)
        rows.append([f"`{name}`", f"{esn0:g}", f"{frames:,}", free, capped,
                     f"{decibels * math.log(capped / free):.3f}", quick,
                     f"{decibels * math.log(quick / capped):.3f}"])
    STUDY.store("waterfalls", rows)


@STUDY.run
def hopeless(**_: Any) -> None:
    drops = 0.3, 0.5, 1, 3
    rows: list[Any] = [["Code", *(f"{drop:g} dB below" for drop in drops)]]
    for name, esn0 in [*THRESHOLDS.items()][:3]:
        passes = [_tally(name, None, esn0 - drop, 40, give_up=True).passes
                  for drop in drops]
        rows.append([f"`{name}`", *(f"{count / 2 / 40:.1f}" for count in passes)])
    STUDY.store("hopeless", rows)


def _level_for_a_tenth(algorithm: str, error_db: float) -> float:
    modem, decoder = Modem(THIRD), Decoder(THIRD, algorithm, give_up=True)
    rng, bits, sent = _send(modem, 100)
    noise, low, high = _gaussian(rng, sent.shape, 1), 5.2, 8.4
    while high - low > 0.06:
        esn0 = (low + high) / 2
        n0 = 10**(-esn0 / 10)
        result = decoder.decode_samples(sent + math.sqrt(n0) * noise,
                                        n0 * 10**(error_db / 10), modem)
        too_low = _wrong(result.bits, bits).mean() > 0.1
        low, high = (esn0, high) if too_low else (low, esn0)
    return high


@STUDY.run
def mismatch(**_: Any) -> None:
    errors, right = (-3, -2, -1, 1, 2, 3), _level_for_a_tenth("map", 0)
    STUDY.store("mismatch", [
        ["Error of `n0`, dB", *(f"{error:+}" for error in errors)],
        ["Loss, dB", *(f"{_level_for_a_tenth('map', e) - right:.2f}" for e in errors)]])


def _through(block: Any, *streams: Any) -> Any:
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    for port, values in enumerate(streams):
        make = blocks.vector_source_f if np.isrealobj(values) else blocks.vector_source_c
        graph.connect(make(values.ravel().tolist()), (block, port))
    graph.connect(block, sink)
    graph.run()
    return np.unpackbits(np.array(sink.data(), np.uint8))


@STUDY.run
def ofdm(**_: Any) -> None:
    name, levels = "gf64:k=5400,rate=1/2", (16, 24)
    modem = Modem(name)
    rng, bits, sent = _send(modem, 200)
    responses = np.fft.fft(_gaussian(rng, (len(sent), PATHS), 1 / PATHS), CARRIERS)
    gains = responses[:, np.arange(sent.shape[1]) % CARRIERS]
    noise, columns = _gaussian(rng, sent.shape, 1), []
    for esn0 in levels:
        n0 = 10**(-esn0 / 10)
        received, block = gains * sent + math.sqrt(n0) * noise, nbturbo.decoder_cb
        forced = received / gains
        columns.append({
            "zero-forced, one `n0`, no cap":
                _through(block(name, None, n0, cap=math.inf), forced),
            "zero-forced, one `n0`": _through(block(name, None, n0), forced),
            "zero-forced, `noise=True`":
                _through(block(name, noise=True), forced, n0 / abs(gains)**2),
            "as received, `gains=True`":
                _through(block(name, None, n0, gains=True), received, gains),
            "NumPy with `gains`":
                Decoder(name).decode_samples(received, n0, modem, gains).bits})
    STUDY.store("ofdm", [["Input", *(f"{esn0} dB" for esn0 in levels)],
                         *([row, *(_wrong(column[row], bits).sum() for column in columns)]
                           for row in columns[0])])
