# SPDX-License-Identifier: GPL-3.0-or-later
"""One set of names for the first channel of gr-soapy's blocks and of gr-uhd's."""
from typing import Any, Callable, NamedTuple

Range = tuple[float, float]
Ranges = list[Range]  # empty if the radio lists none


class Controls(NamedTuple):
    """For each setting: how to read it, how to set it, and what it may be."""

    rate: Callable[[], float]
    set_rate: Callable[[float], None]
    rates: Callable[[], Ranges]
    freq: Callable[[], float]
    set_freq: Callable[[float], None]
    freqs: Callable[[], Ranges]
    gain: Callable[[], float]
    set_gain: Callable[[float], None]
    gains: Callable[[], Range]
    antenna: Callable[[], str]
    set_antenna: Callable[[str], None]
    antennas: Callable[[], list[str]]
    bandwidth: Callable[[], float]
    set_bandwidth: Callable[[float], None]
    bandwidths: Callable[[], Ranges]


def _soapy(block: Any) -> Controls:
    def edges(limits: Any) -> Range:
        return limits.minimum(), limits.maximum()

    def ranges(listed: Any) -> Ranges:
        return [edges(each) for each in listed if each.maximum() > 0]

    return Controls(
        lambda: block.get_sample_rate(0), lambda rate: block.set_sample_rate(0, rate),
        lambda: ranges(block.get_sample_rate_range(0)),
        lambda: block.get_frequency(0), lambda freq: block.set_frequency(0, freq),
        lambda: ranges(block.get_frequency_range(0)),
        lambda: block.get_gain(0), lambda gain: block.set_gain(0, gain),
        lambda: edges(block.get_gain_range(0)),
        lambda: block.get_antenna(0), lambda name: block.set_antenna(0, name),
        lambda: block.list_antennas(0),
        lambda: block.get_bandwidth(0), lambda width: block.set_bandwidth(0, width),
        lambda: ranges(block.get_bandwidth_range(0)))


def _uhd(block: Any) -> Controls:
    def edges(limits: Any) -> Range:
        return limits.start(), limits.stop()

    def ranges(limits: Any) -> Ranges:
        return [edges(limits)] if limits.stop() > 0 else []

    # It lists only the rates of its present clock, and may pick another clock.
    return Controls(
        block.get_samp_rate, block.set_samp_rate, list,
        lambda: block.get_center_freq(0), lambda freq: block.set_center_freq(freq, 0),
        lambda: ranges(block.get_freq_range(0)),
        lambda: block.get_gain(0), lambda gain: block.set_gain(gain, 0),
        lambda: edges(block.get_gain_range(0)),
        lambda: block.get_antenna(0), lambda name: block.set_antenna(name, 0),
        lambda: block.get_antennas(0),
        lambda: block.get_bandwidth(0), lambda width: block.set_bandwidth(width, 0),
        lambda: ranges(block.get_bandwidth_range(0)))


def controls(block: Any) -> Controls:
    return _uhd(block) if hasattr(block, "set_samp_rate") else _soapy(block)
