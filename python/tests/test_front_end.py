# SPDX-License-Identifier: GPL-3.0-or-later
"""Mixing and resampling: alone, and in the link's ends and blocks."""
import math

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.nbturbo import link
from gnuradio.nbturbo.linktest.channel import white_noise
from scipy import signal

from flowgraphs import finish
from links import Inbox, noisy

RATIOS = [1, 1.024, 2, 5.999, 6, 15, 48, 250.7]


def tone(frequency, count):
    return np.exp(2j * np.pi * frequency * np.arange(count))


def decibels(error):
    return 20 * np.log10(abs(error).max() + 1e-20)


@pytest.mark.parametrize("ratio", RATIOS)
@pytest.mark.parametrize("frequency", [0, 0.17, -0.39])
def test_a_tone_keeps_its_gain_and_its_time(ratio, frequency):
    narrow = tone(frequency, 300)
    wide = tone(frequency / ratio - 0.21, math.ceil(300 * ratio))
    up = link.Upconverter(ratio, -0.21).convert(narrow, last=True)
    down = link.Downconverter(ratio, -210, 1000).convert(wide, last=True)
    assert len(up) == len(wide) and len(down) in (300, 301)
    inner = slice(int(20 * ratio), -int(20 * ratio))
    for gains in (up[inner] / wide[inner], down[20:280] / narrow[20:280]):
        assert decibels(gains.mean() - 1) < -69  # 0.003 dB
        assert 20 * np.log10(gains.std()) < -80


@pytest.mark.parametrize("ratio", [1.5, 5.999, 6, 15, 48])
def test_nothing_folds_into_the_band(ratio):
    converter = link.Downconverter(ratio)
    for frequency in np.linspace(0.61, ratio / 2, 97):
        if abs((frequency + 0.5) % 1 - 0.5) <= 0.39:
            wide = tone(frequency / ratio, int(60 * ratio))
            assert decibels(converter.convert(wide, last=True)[20:-20]) < -80


@pytest.mark.parametrize("ratio", RATIOS)
@pytest.mark.parametrize("kind", [link.Downconverter, link.Upconverter])
def test_results_do_not_depend_on_the_cuts(kind, ratio, rng):
    count = 50_000 if kind is link.Downconverter else int(50_000 / ratio)
    samples = white_noise(count, 1, rng)
    samples[[5, 9]] = np.nan, np.inf
    converter = kind(ratio, 0.123)
    whole = converter.convert(samples, last=True)
    cuts = np.sort(np.append(rng.integers(0, count, 40), np.arange(70, 90)))
    parts = [converter.convert(part) for part in np.split(samples, cuts)]
    rest = converter.convert([], last=True)
    assert np.array_equal(np.concatenate([*parts, rest]), whole)
    assert len(rest) <= 15 * (ratio if kind is link.Upconverter else 1)


def test_real_audio_crosses_both_converters():
    narrow = 0.5 * tone(0.2, 400)
    audio = link.Upconverter(15, 1500, 48000, real=True).convert(narrow, last=True)
    assert audio.dtype == np.float32
    assert decibels((audio - 0.5 * tone(2140 / 48000, 6000).real)[300:-300]) < -80
    back = link.Downconverter(15, 1500, 48000, real=True).convert(audio, last=True)
    assert decibels((back - narrow)[40:-40]) < -80


@pytest.mark.parametrize("sps, offset", [(2, 0.1), (4.096, -0.3), (17, 0), (64.5, 0),
                                         (120, 0.104), (4096, -0.4)])
def test_one_burst_comes_out_with_nothing_to_push_it(sps, offset):
    end = link.Transmitter(6, sps, offset=offset, level=1)
    samples = end.transmit(b"hello")
    symbols = len(link.Transmitter(6).transmit(b"hello")) / 2
    assert len(samples) == math.ceil(symbols * sps)
    assert 0.5 < abs(samples).max() < 1
    receiver = link.Receiver(sps, offset=offset)
    assert receiver.receive(np.zeros(int(50 * sps))) == []
    [burst] = receiver.receive(samples)
    assert burst.data == b"hello" and burst.snr > 40
    assert burst.position == pytest.approx(50 * sps, abs=1 + sps / 20)
    assert burst.level == pytest.approx(20 * np.log10(end.level), abs=0.7)
    assert abs(burst.frequency_offset) < 1e-4


@pytest.mark.parametrize("waveform", link.WAVEFORMS)
def test_every_waveform_crosses_the_front_end_and_never_clips(waveform, rng):
    for rolloff in (0.35, 1):
        place = {"sps": 37.5, "offset": -0.2, "rolloff": rolloff}
        end = link.Transmitter(4, level=1, waveform=waveform, **place)
        receiver = link.Receiver(**place)
        for data in (rng.bytes(length) for length in (2, 40, 300, 671)):
            samples = end.transmit(data)
            assert abs(samples).max() < 1
            assert [each.data for each in receiver.receive(samples)] == [data]


def test_the_transmitter_agrees_with_scipy():
    plain = signal.resample_poly(link.Transmitter(sps=16).transmit(b"x"), 15, 2,
                                 window=("kaiser", 10))
    made = link.Transmitter(sps=120, offset=250e3, rate=2.4e6).transmit(b"x")
    assert decibels(made - plain * tone(250 / 2400, len(plain))) < -65


def test_pieces_make_up_the_burst():
    whole, cut = (link.Transmitter(sps=700.5, offset=0.2) for _ in range(2))
    for data in (b"one", b"two"):
        pieces = list(cut.pieces(data))
        assert len(pieces) > 1
        assert np.array_equal(np.concatenate(pieces), whole.transmit(data))


def test_the_front_end_adds_no_noise_beside_a_strong_neighbour(rng):
    """The same noisy bursts, at 2 samples a symbol and inside a wide band."""
    end = link.Transmitter()
    bursts = [end.transmit(rng.bytes(671)) for _ in range(4)]
    narrow = noisy(np.concatenate(bursts), 7, rng)
    wide = signal.resample(narrow, 40 * len(narrow))
    wide = (wide + 250 * tone(1.8 / 80, len(wide))) * tone(0.3, len(wide))  # 60 dB up
    direct, converted = (
        [each.snr for each in receiver.receive(samples, last=True) if each.data][1:3]
        for receiver, samples in [(link.Receiver(), narrow),
                                  (link.Receiver(80, offset=0.3), wide)])
    assert len(direct) == 2 and converted == pytest.approx(direct, abs=0.03)


@pytest.mark.parametrize("offset", [1500, -1500])
def test_real_ends(offset):
    options = {"sps": 5, "offset": offset, "rate": 8000, "real": True}
    audio = link.Transmitter(6, **options).transmit(b"hello")
    [burst] = link.Receiver(**options).receive(audio)
    assert audio.dtype == np.float32 and burst.data == b"hello" and burst.snr > 40
    assert burst.level == pytest.approx(-12, abs=0.7)


def test_the_blocks_carry_audio_between_stock_converters():
    options = {"sps": 30, "offset": 1500, "rate": 48000}
    graph, receiver = gr.top_block(), link.packet_rx(**options)
    graph.connect(blocks.vector_source_b(list(b"hello")), link.packet_tx(**options),
                  blocks.complex_to_real(), blocks.float_to_complex(), receiver)
    inbox = Inbox(graph, receiver)
    finish(graph)
    assert inbox.packets == [b"hello"]


@pytest.mark.parametrize("kind, options, cause", [
    (link.Downconverter, {"ratio": 0.9}, "1 to 65536"),
    (link.Upconverter, {"ratio": math.nan}, "1 to 65536"),
    (link.Receiver, {"sps": 4097}, "2 to 4096"),
    (link.Transmitter, {"sps": 4097}, "2 to 4096"),
    (link.packet_rx, {"offset": 250e3}, "needs the sample rate"),
    (link.packet_tx, {"offset": 250e3, "rate": 48e3}, "half the sample rate, 24000 Hz"),
    (link.Receiver, {"offset": math.nan}, "offset"),
    (link.Receiver, {"offset": 1, "rate": 0}, "rate must be above 0"),
    (link.Transmitter, {"sps": 4, "offset": 0.4}, "edge of the band"),
    (link.Transmitter, {"sps": 30, "offset": 1000, "rate": 48e3, "real": True},
     "span -80 to 2080")])
def test_bad_settings_are_refused_by_name(kind, options, cause):
    with pytest.raises(ValueError, match=cause):
        kind(**options)
