# SPDX-License-Identifier: GPL-3.0-or-later
"""docs/reference/gf16.md and shaping.md, followed to the letter. The tables come from
the pages. Run it to print the test vectors."""
import hashlib
import json
import math
import pathlib
import re
from fractions import Fraction

import numpy as np
from family_reference import Family, gaps, golden, message

PAGES = pathlib.Path(__file__).parents[2] / "docs" / "reference"
CRCS = {6: 0x21, 8: 0x9B, 11: 0x621, 16: 0x1021, 24: 0x864CFB, 32: 0x04C11DB7}
POWERS = [1]
while len(POWERS) < 15:
    POWERS.append(POWERS[-1] << 1 ^ (0x19 if POWERS[-1] & 8 else 0))


def times(exponent, x):
    return x and POWERS[(POWERS.index(x) + exponent) % 15]


def ceil(a, b):
    return -(-a // b)


class Generator:
    state = 0

    def z(self):
        z = self.state = (self.state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    def cycle(self, count):
        start = (self.z() >> 32) * count >> 32
        return [(start + i) % count for i in range(count)]


def row(page, first, load):
    rows = [[[int(x) for x in re.findall(r"\d+", cell)] for cell in line.split("|")[2:-1]]
            for line in (PAGES / page).read_text().splitlines()
            if line.startswith(f"| {first} |")]
    return [each for each in rows if each[0][0] <= load][-1][1:]


def log(x):
    r = x.bit_length() - 1
    y = x * 2**31 // 2**r
    for _ in range(12):
        y = y * y >> 31
        r, y = 2 * r + (y >> 32), y >> (y >> 32)
    return r


def decay(x):
    f = x % 2**16
    return (2**16 - (f * (44012 - (11244 * f >> 16)) >> 16)) >> (x >> 16)


class Table:
    def __init__(self, t, m, axes, levels):
        count = 2**(m // axes - 1)
        kept = levels + [0] * (count - len(levels))
        by_label = {p ^ p >> 1: a for p, a in enumerate(kept[::-1] + kept)}
        symbols = [[by_label[int(f"{x:0{m}b}"[axis::axes], 2)] for axis in range(axes)]
                   for x in range(2**m)]
        low = levels[0]**2
        of = {a: decay(32 * t * t * (a * a - low) // (levels[1]**2 - low))
              for a in levels[1:]}
        of.update({levels[0]: decay(0), 0: 0})
        weights = [math.prod(of[a] for a in symbol) for symbol in symbols]
        total = sum(weights)
        self.below = [2**15 * sum(weights[:x]) // total for x in range(2**m + 1)]
        shares = np.diff(self.below).tolist()
        information = {s: 15 * 4096 - log(s) for s in shares if s}
        self.entropy = sum(s * information[s] for s in shares if s) >> 15
        self.least = min(information.values()) - 3
        self.energy = sum(s * sum(a * a for a in symbol)
                          for s, symbol in zip(shares, symbols))


def find(tables, words, information):
    t = 0
    for step in 64, 32, 16, 8, 4, 2, 1:
        t += step * (words * tables[t + step - 1].entropy > information)
    return t


def tenths(peak, energy):
    steps = 0
    while energy < peak:
        steps, energy = steps + 1, 67062 * energy >> 16
    return steps


def bounded(bound, m, axes, levels, K, b):
    """The tables, and the number of words."""
    def too_high():
        energy = tables[find(tables, K, 4096 * b)].energy
        return bound and tenths(2**15 * axes * levels[-1]**2, energy) > bound

    tables, step = [Table(t, m, axes, levels) for t in range(128)], 16 if m == 4 else 1
    if too_high() and K * Table(0, m, axes, levels[:-1]).least >= 4096 * (b + b // 32):
        return bounded(bound, m, axes, levels[:-1], K, b)
    while too_high() and (K - step) * tables[0].least >= 4096 * b:
        K -= step
    return tables, K


def match(payload, count, tables):
    generator, b = Generator(), len(payload)
    stream = "".join(f"{generator.z() >> 48:016b}" for _ in range(ceil(b, 16)))
    text = "".join(str(x ^ int(y)) for x, y in zip(payload, stream))
    text += "0" * 16 * (count + 3)
    width, offset, read, words = 2**48, int(text[:48], 2), 3, []
    while left := count - len(words):
        block, information = left // 4 + 1, 4096 * (b - 16 * read) + log(width) + 3
        t = find(tables, left, information)
        while t and (information
                     > block * tables[t].least + (left - block) * tables[0].least):
            t -= 1
        for _ in range(block):
            ends = [width * below >> 15 for below in tables[t].below]
            x = next(x for x in range(len(ends)) if offset < ends[x + 1])
            words.append(x)
            offset, width = offset - ends[x], ends[x + 1] - ends[x]
            if width < 2**32:
                offset = offset * 2**16 + int(text[16 * read:16 * read + 16], 2)
                width, read = width * 2**16, read + 1
    return words


def weight(cost):
    return (8 - cost % 4) * 2**(37 - cost // 4)


class Graph:
    """An edge is (check, column, shift, exponent). Check m's parities: column C + m."""

    def __init__(self, K, n, F, word_costs, parity_costs):
        C = self.C = ceil(K, 16)
        X = C * F // 100
        H = ceil(X, 14)
        reads = [2 + X // H if c < H else 2 for c in range(C)]
        T = max((n - K) // 16, 2)
        sizes = [min((T + 1 - e) // 2,
                     sum((c + j) % 2 == e for c in range(C) for j in range(reads[c])))
                 for e in (0, 1)]
        self.rings = range(sizes[0]), range(sizes[0], sum(sizes))
        # costs[is a parity, y, i] is that of the difference a^(i + y).
        self.costs = np.array([[[table[POWERS[(i + y) % 15] - 1] for i in range(15)]
                                for y in range(15)]
                               for table in (word_costs, parity_costs or word_costs)])
        self.edges, self.checks = [], [[] for _ in range(sum(sizes))]
        self.generator, self.dearest = Generator(), 100
        for ring in self.rings:
            total = 0
            for m in ring:
                self.add(m, C + (m - 1 if m > ring[0] else ring[-1]),
                         0 if m > ring[0] else 15, 0)
                x = self.pick(C + m, m, -total % 15 if m == ring[-1] else None)
                self.add(m, C + m, 0, x)
                total += x
        for c in reversed(range(C)):
            for j in range(reads[c]):
                self.place(c, j, 16000 if reads[c] == 2 else 2000)

    def add(self, *edge):
        self.edges.append(edge)
        self.checks[edge[0]].append(edge)

    def overlaps(self, c, m):
        own = self.costs[int(c >= self.C), 0]
        return sum(weight(own + np.roll(self.costs[int(other >= self.C)], x, 0)).sum(1)
                   for _, other, _, x in self.checks[m])

    def pick(self, c, m, barred=None):
        return min((x for x in self.generator.cycle(15) if x != barred),
                   key=self.overlaps(c, m).__getitem__)

    def weigh(self, c, most):
        """A, or None if the walks are too many. Each step is (came by, leaves by, goes
        on by), and all walks of one length take their steps together."""
        check, column, shift, exponent = np.array(self.edges).T
        others = ~np.eye(len(check), dtype=bool)
        leaves, onward = np.nonzero((column[:, None] == column) & others)
        may = (check[:, None] == check[leaves]) & others[:, leaves]
        further = 12 * np.minimum(np.bincount(column)[column] - 2, 2)
        came = np.flatnonzero(column == c)
        lane, x = -shift[came] % 16, exponent[came]
        costs = np.tile(self.costs[0, 0], (len(came), 1))
        A, count = np.zeros((len(self.checks), 16, 15), np.int64), 0
        while len(came):
            count += len(came)
            if count > most:
                return None
            np.add.at(A, (check[came], lane, x), weight(costs.min(1)))
            walk, step = np.nonzero(may[came])
            by, came = leaves[step], onward[step]
            y = (x[walk] - exponent[by]) % 15
            costs = (costs[walk] + further[by, None]
                     + self.costs[(column[by] >= self.C).astype(int), y])
            lane = (lane[walk] + shift[by] - shift[came]) % 16
            x = (y + exponent[came]) % 15
            keep = costs.min(1) <= self.dearest
            came, lane, x, costs = came[keep], lane[keep], x[keep], costs[keep]
        return A

    def place(self, c, j, most):
        ring = self.rings[(c + j) % 2]
        fewest = min(len(self.checks[m]) for m in ring)
        candidates = [ring[i] for i in self.generator.cycle(len(ring))
                      if len(self.checks[ring[i]]) == fewest]
        if j == 0:
            return self.add(candidates[0], c, 0, self.pick(c, candidates[0]))
        while (A := self.weigh(c, most)) is None:
            self.dearest -= 2
        B, trials = A.sum(2), []
        for m in candidates[:16]:
            overlaps = self.overlaps(c, m) // 2**21
            for lane in self.generator.cycle(16):
                costs = A[m, lane] + (B[m, lane] + B[m, lane ^ 8] // 16) // 16 + overlaps
                trials.append((costs.min(), (m, c, -lane % 16, int(costs.argmin()))))
        self.add(*min(trials, key=lambda trial: trial[0])[1])

    def sections(self, ring, words, before):
        """Each section's column of parities, after this parity; and the last parity."""
        columns = {}
        for lane in range(16):
            for m in ring:
                _, (_, _, _, y), *rest = self.checks[m]
                total = before
                for u, (_, c, s, x) in zip(reversed(range(len(rest))), rest):
                    total ^= times(x, words[16 * c + (lane + s) % 16])
                    before = times(7 * u - y, total)
                    columns.setdefault((m, u), []).append(before)
        return columns, before

    def encode(self, words, count):
        K, columns = len(words), {}
        padded = words + [0] * (16 * self.C - K)
        for ring in self.rings:
            tries = ((x, *self.sections(ring, padded, x)) for x in range(16))
            columns.update(next(found for first, found, last in tries if last == first))
        T = len(self.checks)
        sent = [(j * golden(T) % T, 0) for j in range(T)]
        punctured = [(m, u) for m, u in columns if u]
        widths = [gap for edges in self.checks for gap in gaps(len(edges) - 3)]
        step = golden(len(punctured))
        ranks = {t * step % len(punctured): t for t in range(len(punctured))}
        order = sorted(ranks, key=lambda i: (-widths[i], ranks[i]))
        sent += [punctured[i] for i in order]
        once = words + [x for key in sent for x in columns[key]] + padded[K:]
        M, first, symbols = len(once), len(padded), list(once)
        for t in range(count - M):
            j = t % M
            source = (j * golden(first) % first if j < first
                      else first + (j - first) * golden(M - first) % (M - first))
            symbols.append(times(23 * (t // M + 1), once[source]))
        return symbols[:count]


def with_crc(bits, width):
    register = 2**width - 1
    for bit in bits if width else []:
        feedback = bit ^ register >> (width - 1)
        register = (register << 1) % 2**width ^ feedback * CRCS[width]
    return bits + [register >> i & 1 for i in reversed(range(width))]


def symbols_of(name):
    """The first 4 n symbols of the vectors' message."""
    base, _, keys = name.partition(":")
    keys = {key: Fraction(value) for key, value in re.findall(r"(\w+)=([^,]+)", keys)}
    k, m = int(keys["k"]), int(base[2:]).bit_length() - 1
    payload = with_crc(list(message(k)), int(keys.get("crc", 8 if m == 4 else 0)))
    b = len(payload)
    if "rate" in keys:
        n = ceil(b, 4 * keys["rate"])
        text = "".join(map(str, payload)) + "000"
        words = [int(text[i:i + 4], 2) for i in range(0, b, 4)]
        (F,), *costs = row("gf16.md", "rate", 100 * b // n)
        return Graph(len(words), n, F, *costs).encode(words, 4 * n)
    S = int(keys.get("samples") or ceil(k, keys["bits"]))
    L = 100 * b // S
    (axes,), points, levels, _ = row("shaping.md", base, L)
    points, n = list(zip(points[::2], points[1::2])), 2 * S // axes
    E = points[0][1] if L < points[0][0] else points[-1][1]
    for (L0, E0), (L1, E1) in zip(points, points[1:]):
        E = E0 + (E1 - E0) * (L - L0) // (L1 - L0) if L0 <= L < L1 else E
    W = ceil(100 * (b + 8), E)
    K = (max(n - 16 * max((max(n - W, 0) + 8) // 16, 2), ceil(100 * (b + 8), 388))
         if m == 4 else min(W, n - 1))
    tables, K = bounded(int(10 * keys.get("peak", 0)), m, axes, levels, K, b)
    words = match(payload, K, tables)
    if m != 4:
        return Family(m, K, n).encode("".join(f"{x:0{m}b}" for x in words), 4 * n)
    (F,), *costs = row("gf16.md", "bits", L)
    return Graph(K, n, F, *costs).encode(words, 4 * n)


NAMES = [
    "gf16:k=512,bits=2", "gf16:k=512,bits=6.5,crc=32", "gf16:k=601,bits=1.5,crc=0",
    "gf16:k=700,bits=3,peak=6", "gf16:k=992,samples=400,crc=32", "gf16:k=513,rate=9/10",
    "gf16:k=515,rate=1/12", "gf16:k=800,rate=1/2", "gf16:k=777,rate=2/3,crc=16",
    "gf64:k=200,bits=4", "gf64:k=64,bits=1,crc=8", "gf256:k=256,bits=6",
    "gf16:k=2000,bits=2.6", *(f"gf16:k=5400,bits={bits}" for bits in range(2, 7)),
    "gf16:k=12000,bits=5.75"]


def vector(name):
    symbols = bytes(symbols_of(name))
    return {"name": name, "n": len(symbols) // 4,
            "sha256": hashlib.sha256(symbols).hexdigest(),
            **({"symbols": symbols.hex()} if len(symbols) < 700 else {})}


if __name__ == "__main__":
    print('{"format": "nbturbo-family-vectors", "version": 1, "vectors": [\n '
          + ",\n ".join(json.dumps(vector(name)) for name in NAMES) + "\n]}")
