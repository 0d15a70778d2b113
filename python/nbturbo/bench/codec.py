# SPDX-License-Identifier: GPL-3.0-or-later
"""Benchmarks of the library: encoder, demapper and decoders."""
import functools
from typing import Any, Iterator, NamedTuple, Sequence

import numpy as np
from numpy.typing import NDArray

from ..code import Code
from ..decoder import Decoder
from ..modem import Modem
from .timing import Benchmark, Work

FAMILY = "gf64:k=5400,rate=1/3"
ESN0 = 7.25
"""Where srsRAN's 5G LDPC decoder first reaches 1e-3 at rate 1/3 on 64-QAM."""

_BITS = 1 << 18


class Signal(NamedTuple):
    modem: Modem
    bits: NDArray[np.uint8]
    received: NDArray[np.complex64]
    n0: float


@functools.lru_cache(maxsize=None)
def signal(name: str, modulation: str, esn0: float) -> Signal:
    """Seeded frames after a noisy channel."""
    code, rng = Code(name), np.random.default_rng(1)
    modem, n0 = Modem(code, modulation), 10 ** (-esn0 / 10)
    frames = 32 * -(-_BITS // (32 * code.k)) if code.k < 8192 else _BITS // code.k
    bits = rng.integers(0, 2, (frames, code.k), np.uint8)
    sent = modem.map(code.encode(bits))
    noise = rng.standard_normal((frames, 2 * sent.shape[1]), np.float32)
    return Signal(modem, bits, sent + (n0 / 2) ** 0.5 * noise.view(np.complex64), n0)


def _transmit(name: str, modulation: str) -> Work:
    modem, bits, _, _ = signal(name, modulation, ESN0)
    return Work(lambda: modem.map(modem.code.encode(bits)), bits.size,
                lambda: modem.map(modem.code.encode(bits[0])))


def _demap() -> Work:
    modem, bits, received, n0 = signal(FAMILY, "64qam", ESN0)
    return Work(lambda: modem.demap(received[:4], n0), bits[:4].size,
                lambda: modem.demap(received[0], n0))


def decode(name: str, modulation: str, esn0: float, **options: Any) -> Work:
    """decode_samples, which includes the demapping."""
    modem, bits, received, n0 = signal(name, modulation, esn0)
    decoder = Decoder(modem.code, **options)
    frames = len(bits) if decoder.path != "plain" else max(1, 4096 // modem.code.k)
    run = functools.partial(decoder.decode_samples, received[:frames], n0, modem)
    result = run()
    wrong = np.any(result.bits != bits[:frames], axis=1).sum()
    one_frame = functools.partial(decoder.decode_samples, received[0], n0, modem)
    return Work(run, bits[:frames].size, one_frame, decoder.memory,
                f"{result.passes.mean() / 2:.2f} iterations, {wrong}/{frames} lost")


def _decoders() -> Iterator[tuple[str, tuple[str, str, float], dict[str, Any]]]:
    family, eight = (FAMILY, "64qam", ESN0), {"iterations": 8, "early_stop": False}
    for algorithm in ("map", "min-log", "bubble-c1", "bubble-c2", "bubble-c3"):
        yield f"gf64 {algorithm}, {ESN0} dB", family, {"algorithm": algorithm}
    for algorithm in ("min-log", "bubble-c3"):
        yield (f"klaimi-gf64 {algorithm}, {ESN0} dB", ("klaimi-gf64", "64qam", ESN0),
               {"algorithm": algorithm})
    for name, esn0 in (("klaimi-gf64", ESN0), ("gf64:k=5400,rate=2/3", 14.5),
                       ("gf64:k=480,rate=1/3", 8.0)):
        yield f"{name} map, {esn0} dB", (name, "", esn0), {"algorithm": "map"}
    for load, esn0 in (2, 7.25), (2, 5.8), (4, 14.4), (4, 12.9), (6, 19.4):
        yield f"gf16 {load} bits, {esn0} dB", (f"gf16:k=5400,bits={load}", "", esn0), {}
    for k in 5400, 54000:
        yield f"gf16 4 bits, k={k}, 8 full", (f"gf16:k={k},bits=4", "", 12.9), eight
    for label, source, algorithm in (
            ("gf64", family, "map"),
            ("gf64 54000 bits", ("gf64:k=54000,rate=1/3", "64qam", ESN0), "map"),
            ("gf64 480 bits", ("gf64:k=480,rate=1/3", "64qam", ESN0), "map"),
            ("gf256", ("gf256:k=5400,rate=1/3", "256qam", 10.0), "map"),
            ("gf16", ("klaimi-gf64:q=16,a1=12,a2=4,words=896,interleaver=arp/43/0",
                      "16qam", 7.25), "map"),
            ("a3 != 0", ("klaimi-gf64:a1=31,a2=5,a3=18", "64qam", ESN0), "min-log"),
            ("mnb-gf4", ("mnb-gf4", "bpsk", -1.0), "min-log"),
            ("short-m4", ("short-m4", "bpsk", 1.0), "min-log"),
            ("dvb-rcs2", ("dvb-rcs2", "qpsk", 2.0), "min-log")):
        yield f"{label} {algorithm}, 8 full", source, {"algorithm": algorithm, **eight}


def benchmarks(paths: Sequence[str]) -> Iterator[Benchmark]:
    yield Benchmark("gf64 encoder and mapper", "any",
                    functools.partial(_transmit, FAMILY, "64qam"))
    for load in 2, 4, 6:
        yield Benchmark(f"gf16 {load} bits, matcher, encoder and mapper", "any",
                        functools.partial(_transmit, f"gf16:k=5400,bits={load}", ""))
    yield Benchmark("gf64 demapper", "VOLK", _demap)
    for name, source, options in _decoders():
        for path in paths:
            if path != "plain" or not ("54000" in name or name.startswith("gf256")):
                yield Benchmark(name, path,
                                functools.partial(decode, *source, path=path, **options),
                                most_rounds=3 if path == "plain" else None)
