# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening a Soapy or UHD radio, with each setting checked and read back."""
import ctypes
import functools
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Callable, Optional

from .radio_controls import Controls, Ranges, controls
from .radio_streams import Packets, RadioError, listen, send

__all__ = ["LENGTH_TAG", "Packets", "Radio", "RadioError", "Tuning", "listen", "send"]

LENGTH_TAG = "packet_len"

_RATE_TOLERANCE = 20e-6  # leaves most of the receiver's 100 ppm to the crystals
_TUNING_STEP = 1e-3  # of the sample rate: what a synthesiser may round a frequency by
_LEAST_FREQ = 100e3  # Hz. HackRF and Lime list a range from 0, but tune nowhere near it
_M_PERTURB = -6  # from glibc's malloc.h
_CACHED_SIZES = range(24, 1033, 16)  # bytes
_CACHED_OF_A_SIZE = 7

_PACKAGES = {"hackrf": "soapysdr-module-hackrf", "lime": "soapysdr-module-lms7",
             "rtlsdr": "soapysdr-module-rtlsdr", "plutosdr": "SoapyPlutoSDR"}


def _si(value: float) -> str:
    """As the flags take it: 433.92M."""
    scale, prefix = next((each for each in [(1e9, "G"), (1e6, "M"), (1e3, "k")]
                          if abs(value) >= each[0]), (1, ""))
    return f"{value / scale:.9g}{prefix}"


def _check(flag: str, value: float, ranges: Ranges) -> None:
    """The blocks would only log a value out of range, and go on with another."""
    if ranges and not any(least <= value <= most for least, most in ranges):
        shown = [_si(least) if least == most else f"from {_si(least)} to {_si(most)}"
                 for least, most in ranges]
        listed = ", ".join(shown[:-1]) + " or " * (len(shown) > 1) + shown[-1]
        raise ValueError(f"{flag} must be {listed}, not {_si(value)}")


def _nearest_above(value: float, ranges: Ranges) -> float:
    """The least that is at least `value`, or else the greatest."""
    return min((max(least, value) for least, most in ranges if most >= value),
               default=max(most for _, most in ranges))


def _clear_thread_cache(libc: ctypes.CDLL) -> None:
    """glibc does not fill what comes from a thread's cache, and stocks even a new one
    with memory that others have freed. One round fills the cache; the next clears it."""
    libc.malloc.restype, libc.free.argtypes = ctypes.c_void_p, [ctypes.c_void_p]
    for size in 2 * list(_CACHED_SIZES):
        held: list[int] = [libc.malloc(size) for _ in range(_CACHED_OF_A_SIZE)]
        for memory in filter(None, held):
            libc.free(ctypes.memset(memory, 0, size))


def _in_cleared_memory(make: Callable[[], Any]) -> Any:
    """gr-soapy's sink never initialises its count of a burst's samples. Following a
    length tag, it then drops bursts, or runs past its buffer and transmits that. Nothing
    can set the count later, so glibc is asked to clear what it allocates meanwhile."""
    libc = ctypes.CDLL(None)
    mallopt = getattr(libc, "mallopt", lambda *_: 0)

    def clear_and_make() -> Any:
        _clear_thread_cache(libc)
        return make()

    mallopt(_M_PERTURB, 0xFF)  # new memory is filled with this byte's complement
    try:
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(clear_and_make).result()
    finally:
        mallopt(_M_PERTURB, 0)


@dataclass(frozen=True)
class Tuning:
    """The settings that a radio reports."""

    freq: float
    rate: float
    gain: float
    antenna: str
    bandwidth: Optional[float]  # of its analog filter

    @classmethod
    def of(cls, block: Any) -> "Tuning":
        radio = controls(block)
        return cls(radio.freq(), radio.rate(), radio.gain(), radio.antenna(),
                   radio.bandwidth() if radio.bandwidths() else None)

    def __str__(self) -> str:
        return (f"freq {_si(self.freq)}, rate {_si(self.rate)}, gain {self.gain:g} dB"
                + (f", antenna {self.antenna}" if self.antenna else "")
                + (f", bandwidth {_si(self.bandwidth)}" if self.bandwidth else ""))


@dataclass(frozen=True)
class Radio:
    """`device` is Soapy's "driver=NAME,...", or "uhd" or "uhd:ARGS".

    Without `bandwidth`, the analog filter is the narrowest that is as wide as the rate.
    """

    device: str
    freq: float
    rate: float
    gain: Optional[float] = None
    antenna: Optional[str] = None
    bandwidth: Optional[float] = None

    @property
    def is_uhd(self) -> bool:
        return self.device.partition(":")[0] == "uhd"

    @property
    def prefers_bursts(self) -> bool:
        """Many Soapy drivers ignore a burst's end."""
        return self.is_uhd

    def open(self, transmit: bool, bursts: bool = False) -> Any:
        """The tuned sink or source block. Nothing is sent until a flowgraph starts."""
        try:
            block = (self._open_uhd(transmit) if self.is_uhd
                     else self._open_soapy(transmit, bursts))
            self.tune(block)
        except (RuntimeError, ImportError, ValueError, LookupError) as error:
            raise ValueError(f"--device {self.device}: {error}") from None
        return block

    def tune(self, block: Any) -> None:
        """Gives these settings to a Soapy or UHD block, or raises ValueError."""
        radio = controls(block)
        self._set_rate(radio)
        self._set_freq(radio)
        self._set_antenna(radio)
        if self.bandwidth is not None:
            if not radio.bandwidths():
                raise ValueError("--bandwidth: this radio has no filter to set")
            _check("--bandwidth", self.bandwidth, radio.bandwidths())
        if radio.bandwidths():
            radio.set_bandwidth(self.bandwidth
                                or _nearest_above(self.rate, radio.bandwidths()))
        # Last, since its range may depend on the frequency and the antenna.
        if self.gain is not None:
            _check("--gain", self.gain, [radio.gains()])
            radio.set_gain(self.gain)

    def _set_rate(self, radio: Controls) -> None:
        _check("--rate", self.rate, radio.rates())
        radio.set_rate(self.rate)
        if abs(radio.rate() / self.rate - 1) > _RATE_TOLERANCE:
            raise ValueError(f"--rate is {self.rate:.12g}, but the nearest that the "
                             f"radio has is {radio.rate():.12g}")

    def _set_freq(self, radio: Controls) -> None:
        if self.freq < min(_LEAST_FREQ, self.rate / 2):
            raise ValueError(f"--freq is {self.freq:g} Hz, which is too low: write "
                             "megahertz as in 433.92M")
        _check("--freq", self.freq, radio.freqs())
        radio.set_freq(self.freq)
        if abs(radio.freq() - self.freq) > _TUNING_STEP * self.rate:
            raise ValueError(f"--freq is {_si(self.freq)}, but the radio does not tune "
                             f"there: it is at {_si(radio.freq())}")

    def _set_antenna(self, radio: Controls) -> None:
        names = radio.antennas()
        if self.antenna and self.antenna not in names:
            raise ValueError(f"--antenna must be {' or '.join(names) or 'left out'}, "
                             f"not {self.antenna}")
        if self.antenna:
            radio.set_antenna(self.antenna)
            if radio.antenna() != self.antenna:
                raise ValueError(f"--antenna is {self.antenna}, but the radio stays on "
                                 f"{radio.antenna()}")

    def _open_soapy(self, transmit: bool, bursts: bool) -> Any:
        from gnuradio import soapy
        driver = re.search(r"driver=([^,]+)", self.device)
        if not driver:
            raise ValueError("name a Soapy driver, as in driver=hackrf, or uhd[:ARGS]")
        make = functools.partial(soapy.sink if transmit else soapy.source, self.device,
                                 "fc32", 1, "", "", [""], [""])
        try:
            block = _in_cleared_memory(make) if bursts else make()
        except (RuntimeError, ValueError) as error:
            if "make() no match" in str(error):
                package = _PACKAGES.get(driver[1].strip(), "its module")
                raise ValueError(f"Soapy has no such driver: install {package}") from None
            if "number of channels" in str(error):
                raise ValueError("this radio cannot "
                                 + ("transmit" if transmit else "receive")) from None
            raise
        if not transmit and block.has_gain_mode(0):
            block.set_gain_mode(0, False)
        if bursts:
            block.set_length_tag_name(LENGTH_TAG)
        return block

    def _open_uhd(self, transmit: bool) -> Any:
        from gnuradio import uhd
        arguments = self.device.partition(":")[2]
        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        return (uhd.usrp_sink(arguments, stream, "") if transmit
                else uhd.usrp_source(arguments, stream))
