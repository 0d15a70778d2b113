# SPDX-License-Identifier: GPL-3.0-or-later
"""What a constellation carries through noise, by quadrature. Information is in nats."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import logsumexp

Floats = NDArray[np.float64]


def over_channel(channel: str, snr: float, function: Callable[[float], Any]) -> Floats:
    """The mean of function(snr |gain|^2) over the channel's gains."""
    if channel == "awgn":
        return np.asarray(function(snr))
    # |gain|^2 is exponential; in its logarithm the trapezoid rule converges fast.
    powers = np.exp(np.arange(-13 - np.log1p(snr), 3.5, 0.75))
    weights = powers * np.exp(-powers)
    values = np.array([function(snr * power) for power in powers])
    return np.asarray(np.average(values, axis=0, weights=weights))


@dataclass(frozen=True)
class _Part:
    """Points that share their noise: a whole constellation, or one axis of it."""

    points: Floats  # (count, dimensions)
    labels: NDArray[np.int64]

    def _metrics(self, snr: float) -> Iterator[tuple[int, Floats, Floats]]:
        """For each point x: ln p(y | x') / p(y | x) at noise nodes, and their weights."""
        count, dimensions = self.points.shape
        nodes, weights = np.polynomial.hermite.hermgauss(64 if dimensions == 1 else 20)
        noise = np.stack(np.meshgrid(*[nodes] * dimensions), -1).reshape(-1, dimensions)
        weights = np.prod(np.meshgrid(*[weights] * dimensions), axis=0).ravel()
        weights /= weights.sum() * count
        for sent, point in enumerate(self.points):
            gaps = np.sqrt(snr) * (point - self.points)
            yield sent, -2 * noise @ gaps.T - (gaps**2).sum(axis=1), weights

    def moments(self, snr: float) -> Floats:
        """The mean and variance of the information density."""
        first = second = 0.0
        for _, metrics, weights in self._metrics(snr):
            density = np.log(len(self.points)) - logsumexp(metrics, axis=1)
            first += float(weights @ density)
            second += float(weights @ density**2)
        return np.array([first, second - first**2])

    def bitwise(self, snr: float) -> float:
        """The sum of the information in each label bit, taken alone."""
        bits = self.labels[:, None] >> np.arange(int(self.labels.max()).bit_length()) & 1
        total = 0.0
        for sent, metrics, weights in self._metrics(snr):
            odds = np.exp(metrics - metrics.max(axis=1, keepdims=True))
            agree = bits == bits[sent]
            shares = odds @ agree / odds.sum(axis=1, keepdims=True)
            total += float(weights @ np.log(shares / agree.mean(axis=0)).sum(axis=1))
        return total

    def gallager(self, snr: float, rhos: Floats) -> Floats:
        """exp(-E0(rho)): the integral over y of mean(p(y | x)^(1/(1+rho)))^(1+rho)."""
        total = np.zeros_like(rhos)
        for _, metrics, weights in self._metrics(snr):
            odds = np.exp(metrics / (1 + rhos[:, None, None])).mean(axis=2)
            total += odds ** rhos[:, None] @ weights
        return total


class Constellation:
    """Equally likely points, in label order, scaled to a mean energy of 1."""

    def __init__(self, points: ArrayLike) -> None:
        values = np.asarray(points, dtype=np.complex128)
        count = values.size
        if values.ndim != 1 or count < 2 or count & (count - 1):
            raise ValueError("a constellation is a list of 2, 4, 8, ... points")
        energy = np.mean(np.abs(values) ** 2)
        if not 0 < energy < np.inf:
            raise ValueError("a constellation's points must be finite and not all zero")
        values = values / np.sqrt(energy)
        self.bits = count.bit_length() - 1
        plane = np.stack([values.real, values.imag], axis=1)
        self.dimensions = int(np.linalg.matrix_rank(plane, tol=1e-5))
        self._parts = self._axes(plane) or [_Part(plane, np.arange(count))]

    def _axes(self, plane: Floats) -> list[_Part]:
        """I and Q apart, if no label bit moves a point along both."""
        labels = np.arange(len(plane))
        masks = [0, 0]
        for bit in 1 << np.arange(self.bits):
            moves = np.abs(plane[labels ^ bit] - plane).max(axis=0) > 1e-6
            if moves.all():
                return []
            masks[int(moves[1])] |= int(bit)
        kept = [np.unique(labels & mask) for mask in masks]
        return [_Part(plane[own, axis, None], own) for axis, own in enumerate(kept)]

    def moments(self, snr: float) -> Floats:
        """Coded-modulation capacity and dispersion on AWGN."""
        return np.asarray(sum(part.moments(snr) for part in self._parts))

    def bitwise(self, snr: float) -> float:
        """The capacity of bit-interleaved coded modulation on AWGN."""
        return sum(part.bitwise(snr) for part in self._parts)

    def gallager(self, snr: float, rhos: Floats) -> Floats:
        """exp(-E0(rho)) on AWGN, for each rho."""
        return np.asarray(np.prod([p.gallager(snr, rhos) for p in self._parts], axis=0))
