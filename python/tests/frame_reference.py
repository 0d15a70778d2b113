# SPDX-License-Identifier: GPL-3.0-or-later
"""The frames of version 2, built from docs/reference/link-format-2.md alone."""
import dataclasses
import functools

import numpy as np
from gnuradio import nbturbo

MANTISSAS = (34, 36, 38, 40, 43, 45, 47, 50, 53, 56, 60, 64)
BLOCK_SIZES = sorted({8, *(-(-2**e * m // 64) for e in range(4, 12) for m in MANTISSAS)})


def draws(seed, count):
    z = np.uint64(seed) + np.arange(1, count + 1,
                                    dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return z ^ z >> np.uint64(31)


def low_bytes_first(values):
    return values.astype("<u8").view(np.uint8)


def turned(samples, values):
    turns = (low_bytes_first(values)[:, None] >> np.arange(0, 8, 2) & 3).ravel()
    return samples * 1j**turns[:len(samples)]


@functools.lru_cache(8)
def _modem(name):
    return nbturbo.Modem(name)


def _samples(name, bits, count):
    """The first `count` samples of a codeword and its further symbols."""
    modem = _modem(name)
    return modem.map(modem.code.encode(bits, start=0, count=2 * count))[:count]


@dataclasses.dataclass
class Frame:
    data: bytes
    quarters: int
    shaping: bool = True
    sequence: int = 0
    bundle: bool = False
    kind: int = 0
    source: int = 0
    destination: int = 0
    redundancy: int = 0
    version: int = 2
    waveform: str = "single"

    @property
    def seed(self):
        return int(f"{self.quarters:05b}{self.shaping:b}{self.bundle:b}{self.kind:04b}"
                   f"{self.source:08b}{self.destination:08b}{len(self.data):016b}"
                   f"{self.sequence:016b}", 2)

    def header_samples(self, count):
        text = f"{self.version:03b}{self.seed:059b}{self.redundancy:04b}"
        bits = np.array([*map(int, text)], np.uint64) ^ draws(1, 66) % np.uint64(2)
        return turned(_samples("gf64:k=66,n=24,crc=16,modulation=qpsk", bits, count),
                      draws(2, count))

    def checked(self):
        if len(self.data) <= 2044:
            return self.data
        value = int(draws(self.seed, 2)[1])
        for start in range(0, len(self.data), 8):
            word = int.from_bytes(self.data[start:start + 8], "little")
            value = int(draws(value ^ word, 1)[0])
        return self.data + value.to_bytes(8, "little")[:4]

    @property
    def blocks(self):
        """Their count, and their size."""
        total = len(self.data) + 4 * (len(self.data) > 2044)
        count = max(-(-total // 2044), 1)
        return count, min(size for size in BLOCK_SIZES if size >= -(-total // count) + 4)

    @property
    def qpsk(self):
        return self.quarters <= (2 if self.waveform == "ofdm" else 5)

    @property
    def codeword_samples(self):
        count = -(-32 * self.blocks[1] // self.quarters)
        return count - count % 3 if self.qpsk else count

    @property
    def code(self):
        k, n = 8 * (self.blocks[1] - 4), self.codeword_samples
        if self.qpsk:
            return f"gf64:k={k},n={n // 3},crc=32,modulation=qpsk"
        least = 160 if self.quarters > 24 else 68
        if self.waveform == "single" and self.shaping and self.blocks[1] >= least:
            return f"gf16:k={k},samples={n},peak=10,crc=32"
        q = 64 if self.quarters <= 17 else 256
        return f"gf{q}:k={k},n={n},crc=32,modulation={q}qam{'-shaped' * self.shaping}"

    def codewords(self):
        count, size = self.blocks
        plain = np.frombuffer(self.checked().ljust(count * (size - 4), b"\0"), np.uint8)
        cover = low_bytes_first(draws(draws(self.seed, 1)[0], len(plain)))[:len(plain)]
        n, v = self.codeword_samples, self.redundancy
        u = 3 * -(-n // 12)
        start, length = ((0, n) if v == 0 else (n + (v - 1) * u, u) if v <= 8
                         else (n + 2 * (v - 9) * u, 2 * u) if v <= 12
                         else (n + 4 * (v - 13) * u, 4 * u))
        return [_samples(self.code, bits, start + length)[start:]
                for bits in np.unpackbits(plain ^ cover).reshape(count, -1)]

    def payload_spans(self):
        codewords = self.codewords()
        count = -(-len(codewords) // (65536 // self.codeword_samples))
        spans = []
        for s in range(count):
            joined = np.concatenate(
                codewords[s * len(codewords) // count:(s + 1) * len(codewords) // count])
            values = draws(draws(self.seed, 3 + s)[-1], 2 * len(joined))
            order = [0] * len(joined)
            for i, draw in enumerate(values[:len(joined)].tolist()):
                j = (draw >> 32) * (i + 1) >> 32
                order[i] = order[j]
                order[j] = i
            spans.append(turned(joined[order], values[len(joined):]))
        return spans
