# SPDX-License-Identifier: GPL-3.0-or-later
"""Capacities and finite-length bounds, as the Es/N0 that an error rate needs."""

from collections.abc import Callable
from functools import cached_property
from typing import Optional, Union

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, log_ndtr, logsumexp

from .information import Constellation, Floats, over_channel

LIMITS = {
    "shannon": "Shannon's limit",
    "cm": "coded-modulation capacity",
    "bicm": "BICM capacity",
    "normal": "normal approximation",
    "normal-cm": "normal approximation, this constellation",
    "gallager": "Gallager's random-coding bound",
    "sphere-packing": "sphere-packing bound",
}
CAPACITIES = ("shannon", "cm", "bicm")
_RANGE_DB = (-70.0, 70.0)


def check_name(name: str, channel: str) -> None:
    """Refuses a limit that is unknown, or not defined on the channel."""
    if name not in LIMITS:
        raise ValueError(f"unknown limit {name!r}; choose from {', '.join(LIMITS)}")
    if name == "sphere-packing" and channel != "awgn":
        raise ValueError(f"the sphere-packing bound holds on awgn, not on {channel}")


def _root(function: Callable[[float], float], low: float, high: float,
          tolerance: float) -> float:
    from scipy.optimize import brentq
    return float(brentq(function, low, high, xtol=tolerance))


class Limits:
    """The limits for `bits` information bits in `samples` complex samples.

    `points` is the constellation, in label order. Without it only the limits for
    Gaussian input exist: shannon, normal and sphere-packing. These count one real
    dimension a sample if the points lie on a line, as BPSK's do, and two otherwise.
    """

    def __init__(self, bits: int, samples: int, points: Optional[ArrayLike] = None,
                 channel: str = "awgn") -> None:
        if not (bits >= 1 and samples >= 1):
            raise ValueError(f"bits and samples must be positive, not {bits}, {samples}")
        if channel not in ("awgn", "rayleigh"):
            raise ValueError(f"unknown channel {channel!r}; choose from awgn, rayleigh")
        self._nats, self._samples, self._channel = bits * np.log(2), samples, channel
        self._points = None if points is None else Constellation(points)
        self._dimensions = self._points.dimensions if self._points else 2

    def esn0(self, name: str, fer: float = 1e-3) -> float:
        """The Es/N0 in dB at which the limit has this frame error rate.

        A capacity does not depend on `fer`. Infinite if no Es/N0 is enough.
        """
        if not 0 < fer < 1:
            raise ValueError(f"a frame error rate lies between 0 and 1, unlike {fer}")
        check_name(name, self._channel)

        def shortfall(esn0: float) -> float:
            snr = 10 ** (esn0 / 10)
            if name in CAPACITIES:
                return float(self._nats / self._samples - self._capacity(name, snr))
            return float(self._log_fer(name, snr) - np.log(fer))

        # Step out from Shannon's limit: far below it the approximations turn back.
        low = high = 10 * np.log10(np.expm1(min(self._nats / self._samples, 15)))
        while shortfall(high) > 0:
            low, high = high, high + 3
            if high > _RANGE_DB[1]:
                return np.inf
        while shortfall(low) <= 0:
            low, high = low - 3, low
            if low < _RANGE_DB[0]:
                return -np.inf
        return _root(shortfall, low, high, 1e-4)

    def fer(self, name: str, esn0: float) -> float:
        """The limit's frame error rate at an Es/N0 in dB; a capacity's is 1 or 0."""
        check_name(name, self._channel)
        if name in CAPACITIES:
            return float(esn0 < self.esn0(name))
        return float(np.exp(self._log_fer(name, 10 ** (esn0 / 10))))

    def _constellation(self) -> Constellation:
        if self._points is None:
            raise ValueError("this limit needs a constellation's equally likely points; "
                             "for a shaped code take shannon, normal or sphere-packing")
        return self._points

    def _mean(self, snr: float,
              function: Callable[[float], Union[Floats, float]]) -> Floats:
        return over_channel(self._channel, snr, function)

    def _capacity(self, name: str, snr: float) -> float:
        if name == "shannon":
            return self._gaussian_moments(snr)[0]
        if name == "cm":
            return self._constellation_moments(snr)[0]
        return float(self._mean(snr, self._constellation().bitwise))

    def _gaussian_moments(self, snr: float) -> tuple[float, float]:
        """Capacity and dispersion; with fading as in Polyanskiy and Verdu (2011)."""
        half = self._dimensions / 2

        def terms(faded: float) -> Floats:
            capacity = half * np.log1p(faded / half)
            return np.array([capacity, capacity**2, 1 / (1 + faded / half)])

        capacity, square, inverse = self._mean(snr, terms)
        return capacity, square - capacity**2 + half * (1 - inverse**2)

    def _constellation_moments(self, snr: float) -> tuple[float, float]:
        def terms(faded: float) -> Floats:
            mean, variance = self._constellation().moments(faded)
            return np.array([mean, variance + mean**2])

        capacity, square = self._mean(snr, terms)
        return capacity, square - capacity**2

    def _log_fer(self, name: str, snr: float) -> float:
        if name == "gallager":
            return self._gallager(snr)
        if name == "sphere-packing":
            return self._sphere_packing(snr)
        gaussian = name == "normal"
        moments = self._gaussian_moments if gaussian else self._constellation_moments
        capacity, dispersion = moments(snr)
        # k = n C - sqrt(n V) Q^-1(fer) + ln(n) / 2
        spare = self._samples * capacity + np.log(self._samples) / 2 - self._nats
        return float(log_ndtr(-spare / np.sqrt(self._samples * max(dispersion, 1e-30))))

    def _gallager(self, snr: float) -> float:
        """The least over 0 <= rho <= 1 of rho ln M - n E0(rho)."""
        from scipy.interpolate import CubicSpline
        rhos, fine = np.linspace(0, 1, 11) ** 2, np.linspace(0, 1, 2001) ** 2
        mean = self._mean(snr, lambda faded: self._constellation().gallager(faded, rhos))
        exponents = self._samples * CubicSpline(rhos, np.log(mean))(fine)
        return float(min(0, np.min(fine * self._nats + exponents)))

    @cached_property
    def _cone_angle(self) -> float:
        """The half-angle of a cone that takes 1/M of the sphere."""
        n = max(2, self._samples * self._dimensions)
        # The share is the integral of sin^(n-2) up to the angle, most of it at the end.
        nodes, weights = np.polynomial.legendre.leggauss(100)

        def excess(angle: float) -> float:
            width = min(angle, 40 * np.tan(angle) / n, 10 / np.sqrt(n))
            sines = np.sin(angle - width * (nodes + 1) / 2)
            area = logsumexp((n - 2) * np.log(sines), b=weights * width / 2)
            return float(area - betaln((n - 1) / 2, 0.5) + self._nats)

        if excess(np.pi / 2) <= 0:
            return np.pi / 2
        return _root(excess, 1e-100, np.pi / 2, 1e-12)

    def _sphere_packing(self, snr: float) -> float:
        """Shannon (1959): the chance that the noise leaves the codeword's cone."""
        n = max(2, self._samples * self._dimensions)
        # The noise across the cone's axis has a chi distribution of n - 1 degrees.
        radii = np.linspace(max(1e-3, np.sqrt(n) - 10), np.sqrt(n) + 30, 4000)
        density = (n - 2) * np.log(radii) - radii**2 / 2
        along = radii / np.tan(self._cone_angle) - np.sqrt(2 * self._samples * snr)
        return float(logsumexp(density + log_ndtr(along)) - logsumexp(density))
