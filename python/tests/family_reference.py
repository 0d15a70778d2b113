# SPDX-License-Identifier: GPL-3.0-or-later
"""docs/reference/family-specification.md, followed to the letter, however slowly."""
import collections
import itertools
import math

import numpy as np


class Draws:
    def __init__(self):
        self.state = 0

    def draw(self, count):
        self.state = z = (self.state + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return ((z ^ z >> 31) >> 32) * count >> 32

    def shuffle(self, count):
        a = [0] * count
        for i in range(count):
            j = self.draw(i + 1)
            a[i] = a[j]
            a[j] = i
        return a


def message(k):
    draws = Draws()
    return [draws.draw(2) for _ in range(k)]


def golden(count):
    return next(s for s in itertools.count(40503 * count // 65536)
                if math.gcd(s, count) == 1)


def evenly(chosen, count):
    return [i for i in range(count) if (i + 1) * chosen // count != i * chosen // count]


def gaps(run):
    middle = (run - 1) // 2
    return gaps(middle) + [run + 1] + gaps(run - 1 - middle) if run else []


class Family(Draws):
    """A socket is (encoder, check, "in", "out" or the section's number)."""

    def __init__(self, m, words, n):
        super().__init__()
        self.m, self.order, self.words = m, 2**m - 1, words
        self.power = [1]
        while len(self.power) < self.order:
            double = 2 * self.power[-1]
            self.power.append(double ^ {6: 0x6D, 8: 0x11D}[m] if double >> m else double)
        most = words // 8 if m == 6 and words >= 16 else 0
        further = min(max(n - 3 * words, 0), 14 * most)
        self.heavy = min(-(-further // 9), most)
        parities = min(n - words, 2 * words + further)
        self.sections = [(2 * words + further + 1 - e) // 2 for e in (0, 1)]
        self.sent = [(parities + 1 - e) // 2 for e in (0, 1)]
        self.lay_out()
        self.interleave()
        self.x = {s: self.draw(self.order) for s in sum(self.checks.values(), [])}
        v = [sum(self.times(1, y + j) % 2 for j in range(m)) for y in range(self.order)]
        self.v = np.array([np.roll(v, -x) for x in range(self.order)])  # v(y + x)
        self.pair = (2**8 >> self.v) @ (2**14 >> self.v).T
        if m == 8 and words >= 32 and 5 * n <= 9 * words:
            self.label_plainly()
        else:
            self.round_over_words(32)
            for out in [check[-1] for check in self.checks.values()]:
                rest = self.ring_sum(out[0]) - self.adds(out)
                self.settle(out, 32, banned=-rest % self.order)
            self.round_over_words(512)

    def times(self, value, exponent):
        return value and self.power[(self.power.index(value) + exponent) % self.order]

    def join(self, a, b):
        self.mate[a], self.mate[b] = b, a

    def adds(self, socket):
        return self.x[self.mate[socket]] - self.x[socket]

    def ring_sum(self, e):
        return sum(self.adds(s) for s in self.mate if s[0] == e and s[2] == "out")

    def lay_out(self):
        self.checks, self.mate, self.socket = {}, {}, [[], []]
        for e in (0, 1):
            ends = evenly(max(self.sent[e], 1), self.sections[e])
            for c, (before, last) in enumerate(zip([-1, *ends], ends)):
                inner = [(e, c, i) for i in range(before + 1, last + 1)]
                self.checks[e, c] = [(e, c, "in"), *inner, (e, c, "out")]
                self.socket[e] += inner
                self.join((e, c, "out"), (e, (c + 1) % len(ends), "in"))

    def neighbours(self, check):
        return [self.mate[s][:2] for s in self.checks[check] if s in self.mate]

    def near(self, check, radius):
        if radius < 1:
            edges = collections.Counter(self.neighbours(check))
            return {other for other in edges if edges[other] > 1 - radius}
        near = new = {check}
        for _ in range(radius):
            new = {other for each in new for other in self.neighbours(each)} - near
            near = near | new
            if len(near) >= 2048:
                break
        return near

    def interleave(self):
        count, self.reads, waiting = self.words - self.heavy, {}, []
        for e in (0, 1):
            for i in evenly(self.sections[e] - count, self.sections[e]):
                waiting = waiting or self.shuffle(self.heavy)
                self.reads[self.socket[e][i]] = waiting.pop()
        light = [[s for s in sockets if s not in self.reads] for sockets in self.socket]
        self.reads.update(zip(light[0], itertools.count(self.heavy)))
        stack, radius, evictions, step = self.shuffle(count), 24, 0, golden(count)
        while stack:
            own = light[0][stack[-1]]
            near, start = self.near(own[:2], radius), self.draw(count)
            listed = (light[1][(start + t * step) % count] for t in range(count))
            far = [s for s in listed if s[:2] not in near]
            if far:
                place = next((s for s in far if s not in self.reads), far[0])
                stack.pop()
                if place in self.reads:
                    del self.mate[self.mate[place]]
                    stack.append(self.reads[place] - self.heavy)
                    evictions += 1
                self.reads[place] = self.reads[own]
                self.join(own, place)
            if not far or evictions == 128:
                radius, evictions = radius - 1, 0

    def cycle_costs(self, a, limit):
        edge = (a, self.mate[a])
        walks, total = [[(end, 0)] for end in edge], 0
        costs = np.zeros(self.order, np.int64)
        for length in range(31):
            ending = collections.defaultdict(list)
            for socket, added in walks[1]:
                ending[socket[:2]].append((socket, added))
            found = [(added - theirs) % self.order for socket, added in walks[0]
                     for other, theirs in ending[socket[:2]] if other != socket]
            total += len(found)
            for d in found:
                costs[d] += 2**19 * self.order**2 // total**2
            if total >= 4 * self.order:
                break
            walks[length % 2] = [
                (self.mate[s], added + self.adds(s))
                for socket, added in walks[length % 2] for s in self.checks[socket[:2]]
                if s in self.mate and s not in (*edge, socket)]
            if not 0 < len(walks[length % 2]) <= limit:
                break
        return costs

    def check_costs(self, socket):
        check = self.checks[socket[:2]]
        others = [self.x[s] for s in check if s not in (socket, self.mate.get(socket))]
        if len(check) == 3:
            return self.pair[:, others].sum(1)
        weights = self.v[others].sum(0)
        return (2**8 >> self.v) @ (2**14 >> weights - weights.min())

    def settle(self, a, limit, banned=None):
        b, values = self.mate[a], np.arange(self.order)
        steps = (values - values[:, None]) % self.order
        costs = (self.check_costs(a)[:, None] + self.check_costs(b)
                 + self.cycle_costs(a, limit)[steps])
        if banned is not None:
            costs[steps == banned] = costs.max() + 1
        self.x[a], self.x[b] = divmod(int(costs.argmin()), self.order)

    def round_over_words(self, limit):
        for socket in self.socket[0] + self.socket[1]:
            if socket not in self.mate:
                self.x[socket] = int(self.check_costs(socket).argmin())
            elif socket[0] == 0:
                self.settle(socket, limit)

    def label_plainly(self):
        for (_, c), check in self.checks.items():
            self.x[check[0]], self.x[check[-1]] = 0 if c else 71, 0
        for a in self.socket[0]:
            rise = int(np.roll(self.cycle_costs(a, 512), -self.adds(a)).argmin())
            self.x[self.mate[a]] = (self.x[self.mate[a]] + rise) % self.order

    def parities(self, e, words):
        inputs, labels, scale, x = [], [], 0, self.x
        for first, *inner, out in [v for (of, _), v in self.checks.items() if of == e]:
            y = x[first]
            for socket, following in zip(inner, inner[1:] + [None]):
                if following:
                    beside = [x[socket], x[following], y]
                    beside += [x[out]] * (following == inner[-1])
                y = int(self.pair[:, beside].sum(1).argmin()) if following else x[out]
                inputs.append(self.times(words[self.reads[socket]], scale + x[socket]))
                labels.append(-scale - y)
            scale -= self.adds(out)
        sums = np.bitwise_xor.accumulate(inputs).tolist()
        wrap = self.ring_sum(e)
        start = self.times(sums[-1], wrap - self.power.index(1 ^ self.times(1, wrap)))
        return [self.times(start ^ total, label) for total, label in zip(sums, labels)]

    def encode(self, bits, count):
        padded = "".join(map(str, bits)).ljust(self.words * self.m, "0")
        words = [int(padded[i:i + self.m], 2) for i in range(0, len(padded), self.m)]
        out, punctured, widths = list(words), [], []
        for e in (0, 1):
            parities = self.parities(e, words)
            sent = evenly(self.sent[e], len(parities))
            out += [parities[i] for i in sent]
            for before, after in zip([-1, *sent], [*sent, len(parities)]):
                punctured += parities[before + 1:after]
                widths += gaps(after - before - 1)
        ranked = [t * golden(len(widths)) % len(widths) for t in range(len(widths))]
        out += [punctured[i] for i in sorted(ranked, key=lambda i: -widths[i])]
        mother, rest = len(out), len(out) - self.words
        for t in range(count - mother):
            lap, j = divmod(t, mother)
            source = (j * golden(self.words) % self.words if j < self.words
                      else self.words + (j - self.words) * golden(rest) % rest)
            out.append(self.times(out[source], (71 if self.m == 8 else 23) * (lap + 1)))
        return out[:count]
