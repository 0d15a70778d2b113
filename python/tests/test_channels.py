# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated channels, against the statistics that docs/channels.md states."""
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nbturbo
from gnuradio.nbturbo.linktest.channel import Faults, impair, white_noise
from gnuradio.nbturbo.linktest.interference import Interference
from scipy import fft, special
from scipy.io import wavfile

from flowgraphs import finish

QUIET = 200  # dB
SPS = 4


def through(name, samples, snr=QUIET, sps=SPS, burst=False, **options):
    return nbturbo.Channel(name, snr, sps, level=1, **options).apply(samples, burst)


def decibels(samples):
    return 10 * np.log10(np.mean(abs(samples.astype(complex)) ** 2))


def responses(name, seed, count, spacing, sps):
    """The answers to so many impulses, one a row."""
    impulses = np.zeros((count, spacing))
    impulses[:, 0] = 1
    return through(name, impulses.ravel(), sps=sps, seed=seed).reshape(count, spacing)


def test_noise_is_white_and_as_strong_as_esn0_says():
    noise = nbturbo.Channel("awgn", 7, SPS, level=0.1).apply(np.zeros(1 << 18))
    bands = fft.fft(noise, norm="forward").reshape(SPS, -1)
    assert 10 * np.log10(np.sum(abs(bands) ** 2, 1)) == pytest.approx(-27, abs=0.05)


@pytest.mark.parametrize("name", nbturbo.CHANNELS)
def test_the_seed_alone_decides(name):
    rng = np.random.default_rng(1)
    sent = white_noise(40_000, 1, rng)
    channel = nbturbo.Channel(name, 10, 2.5, level=1, frequency_offset=0.03, seed=5)
    pieces = np.split(sent, np.sort(rng.integers(0, len(sent), 60)))
    whole = through(name, sent, 10, 2.5, frequency_offset=0.03, seed=5)
    assert np.array_equal(np.concatenate([channel.apply(each) for each in pieces]), whole)
    assert not np.allclose(through(name, sent, 10, 2.5, frequency_offset=0.03), whole)


def test_clicks():
    received = through("clicks", np.zeros(2_000_000))
    clicks = received[abs(received) > 0.01]
    assert len(clicks) == pytest.approx(len(received) / SPS / 200, rel=0.06)
    assert abs(clicks) ** 2 == pytest.approx(SPS * 10**1.5, rel=1e-4)


def test_jamming_covers_one_stretch_after_the_first_fifth():
    channel = nbturbo.Channel("jammed", QUIET, SPS, level=1)
    bursts = np.array([channel.apply(np.zeros(5000), burst=True) for _ in range(100)])
    hit = abs(bursts) > 1e-4
    starts = hit.argmax(1)
    assert all(row[start:start + 150].all() for row, start in zip(hit, starts))
    assert (hit.sum(1) == 150).all() and 1000 <= starts.min() < 1200 < 4600 < starts.max()
    assert decibels(bursts[hit]) == pytest.approx(10 + 10 * np.log10(SPS), abs=0.1)


def test_the_spur_is_anywhere_in_the_band():
    spurs = np.array([through("spur", np.zeros(100), seed=seed) for seed in range(100)])
    assert abs(spurs) ** 2 == pytest.approx(10, rel=1e-4)
    shifts = np.angle(spurs[:, 1:] / spurs[:, :-1]) * SPS / (2 * np.pi)
    assert shifts.std(1).max() < 1e-5
    assert -0.5 <= shifts.min() < -0.45 and 0.45 < shifts.max() <= 0.5


def test_the_gain_steps_for_signal_and_noise_alike():
    steps = set()
    for seed in range(20):
        sent = np.ones(1000)
        gain = abs(through("gain-step", sent, 3, burst=True, seed=seed)
                   / through("awgn", sent, 3, seed=seed))
        levels = np.round(20 * np.log10(gain), 3)
        assert not levels[:200].any() and np.count_nonzero(np.diff(levels)) == 1
        steps.add(levels[-1])
    assert steps == {-6, 6}


def test_drift_and_offset():
    received = through("drift", np.ones(40_000), burst=True, frequency_offset=0.04)
    turns = np.unwrap(np.angle(received)) / (2 * np.pi)
    half_rate, offset, _ = np.polyfit(np.arange(len(turns)) / SPS, turns, 2)
    assert (abs(2 * half_rate), offset) == pytest.approx((2.5e-6, 0.04), rel=1e-3)


def test_a_long_stream_does_not_drift_away():
    received = through("drift", np.ones(400_000), sps=2)
    assert abs(np.angle(received[1:] / received[:-1])).max() / np.pi < 0.011


def test_the_echo_is_as_strong_as_the_first_path():
    delays, band = [], np.linspace(-0.6, 0.6, 50) / SPS
    for seed in range(60):
        [response] = responses("echo", seed, 1, 64, SPS)
        spectrum = np.exp(-2j * np.pi * np.outer(band, np.arange(64))) @ response
        # The late path may leak into sample 0, so fit the first one with it.
        tried = np.arange(0.9, 10.1, 0.002)
        late = np.exp(-2j * np.pi * np.outer(tried * SPS, band))
        late -= late.mean(1, keepdims=True)
        fits = late.conj() @ spectrum / np.sum(abs(late) ** 2, 1)
        best = np.argmax(abs(fits) ** 2 * np.sum(abs(late) ** 2, 1))
        first = spectrum - fits[best] * np.exp(-2j * np.pi * tried[best] * SPS * band)
        assert abs(fits[best]) ** 2 == pytest.approx(0.5, abs=0.02)
        assert abs(first) ** 2 == pytest.approx(0.5, abs=0.02)
        delays.append(tried[best])
    assert 0.99 < min(delays) < 1.5 and 9.5 < max(delays) < 10.01


@pytest.mark.parametrize("name, sps, taps, correlation, lag", [
    ("flat", 1, {0: 0}, lambda t: special.j0(2 * np.pi * 1e-3 * t), 100),
    ("vehicle", 1, {0: 0, 3: -3, 9: -6}, lambda t: special.j0(2 * np.pi * 2e-4 * t), 500),
    ("shortwave", 5, {0: 0, 23: 0}, lambda t: np.exp(-2 * (np.pi * t / 4600) ** 2), 200)])
def test_fading(name, sps, taps, correlation, lag):
    """The paths' delays and powers, Rayleigh's law, and the Doppler spectrum."""
    spacing, step = 10 * sps, lag // 10
    gains = np.array([responses(name, seed, 60 * step, spacing, sps)[::step]
                      for seed in range(120)])
    powers = np.zeros(spacing)
    powers[list(taps)] = 10 ** (np.array(list(taps.values())) / 10)
    assert np.mean(abs(gains) ** 2, (0, 1)) == pytest.approx(powers / powers.sum(),
                                                             rel=0.06, abs=1e-9)
    paths = gains[:, :, list(taps)]
    paths /= np.sqrt(np.mean(abs(paths) ** 2, (0, 1)))
    for depth in (0.1, 1, 3):
        assert np.mean(abs(paths) ** 2 < depth) == pytest.approx(1 - np.exp(-depth),
                                                                 rel=0.08)
    for apart in range(1, 8):
        assert np.mean(paths[:, apart:] * paths[:, :-apart].conj()) == pytest.approx(
            correlation(apart * lag), abs=0.04)
    if len(taps) > 1:
        assert abs(np.mean(paths[..., 0] * paths[..., 1].conj())) < 0.06


def test_a_recording_takes_the_place_of_nine_tenths_of_the_noise():
    rng, times = np.random.default_rng(1), np.arange(100_000)
    tones = 7 + np.exp(2j * np.pi * 0.1 * times) + 5 * np.exp(2j * np.pi * 0.3 * times)
    faults = Faults(interference=Interference(tones), gap=0)
    received = impair(np.full(50_000, 1e-9, np.complex64), 1, SPS, 10, faults, rng)
    power = abs(fft.fft(received, norm="forward")) ** 2
    shifts = fft.fftfreq(len(power))
    tone = power[abs(shifts - 0.1) < 0.002].sum()
    assert tone == pytest.approx(0.09, rel=0.02)
    assert power[abs(shifts) < 0.125].sum() - tone == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize("arguments, cause", [
    ({"name": "rain"}, "shortwave"), ({"esn0_db": np.nan}, "Es/N0"), ({"sps": 0}, "sps"),
    ({"level": 0}, "level"), ({"frequency_offset": 1.5}, "frequency_offset"),
    ({"seed": -1}, "seed")])
@pytest.mark.parametrize("make", [nbturbo.Channel, nbturbo.channel_model])
def test_a_bad_parameter_is_named(make, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        make(**arguments)


@pytest.mark.parametrize("name", ["jammed", "vehicle"])
def test_the_block_takes_its_bursts_from_tags(name):
    sent, lengths = white_noise(30_000, 1, np.random.default_rng(1)), [9000, 21_000]
    tags = [gr.python_to_tag({"offset": start, "key": pmt.intern("packet_len"),
                              "value": pmt.from_long(length), "srcid": pmt.PMT_F})
            for start, length in zip([0, 9000], lengths)]
    block, sink = nbturbo.channel_model("awgn", 0, SPS), blocks.vector_sink_c()
    block.set_esn0_db(12)
    block.set_frequency_offset(0.01)
    block.set_channel(name)
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c(sent, tags=tags), block, sink)
    finish(graph)
    channel = nbturbo.Channel(name, 12, SPS, frequency_offset=0.01)
    assert np.array_equal(sink.data(), np.concatenate(
        [channel.apply(each, burst=True) for each in np.split(sent, [9000])]))
    assert len(sink.tags()) == 2


def test_linktest_takes_channels_by_name(cli, tmp_path):
    rows = cli("linktest", "awgn", "--modes", 2, "--esn0", 3, 9, "--count", 3, "--json")
    assert [(each["packets"], each["errors"]) for each in rows.json] == [(3, 3), (3, 0)]
    audio = np.random.default_rng(1).integers(-9000, 9000, 30_000, np.int16)
    wavfile.write(tmp_path / "band.wav", 12_000, audio)
    rows = cli("linktest", "recording", "--interference", tmp_path / "band.wav",
               "--count", 2, "--json")
    assert {each["mode"]: each["snr"] for each in rows.json} == {"2": 6.7, "4": 14.3}
