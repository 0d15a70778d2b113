# SPDX-License-Identifier: GPL-3.0-or-later
"""The `ofdm` waveform, through the link's two ends."""
import os
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import nbturbo
from gnuradio.nbturbo import link
from gnuradio.nbturbo.linktest import conditions, trials
from gnuradio.nbturbo.linktest.channel import CHEAP_RADIO, Faults, impair, white_noise
from scipy import fft, signal
from scipy.io import wavfile

from links import LEVEL, bursts_in, noisy, packets_in

ROW = 144  # symbols


def transmitter(mode=2, sps=2, **options):
    return link.Transmitter(mode, sps, waveform="ofdm", **options)


def decibels(power):
    return 10 * np.log10(power)


@pytest.mark.parametrize("mode", link.modes("ofdm"))
def test_every_mode_crosses_a_clean_channel(rng, mode):
    tx = transmitter(mode)
    packets = [rng.bytes(length) for length in (1, int(rng.integers(2, 400)))]
    stream = np.concatenate([tx.transmit(each) for each in packets])
    assert [(each.data, each.waveform, each.mode) for each in bursts_in(stream)] == [
        (each, "ofdm", mode) for each in packets]


@pytest.mark.parametrize("sps", [2, 2.5, 3.478, 16, 100])
def test_what_the_receiver_reports(rng, sps):
    tx = transmitter(3, sps)
    burst = np.pad(tx.transmit(data := rng.bytes(671)), round(500 * sps))
    channel = nbturbo.Channel("awgn", 14, sps, frequency_offset=-0.0937)
    [heard] = bursts_in(channel.apply(burst), sps)
    assert heard.data == data
    assert heard.snr == pytest.approx(14, abs=1)
    assert heard.level == pytest.approx(decibels(LEVEL**2), abs=0.5)
    assert heard.frequency_offset == pytest.approx(-0.0937, abs=1e-4)
    assert heard.position == pytest.approx(500 * sps, abs=sps)


def test_strong_bursts_far_off_tune_are_each_found_once(rng):
    """There the preamble has sidelobes that pass for a weak one."""
    tx = transmitter()
    for offset in np.linspace(-0.25, 0.25, 41):
        burst = np.pad(tx.transmit(b"far"), (rng.integers(512), 0))
        channel = nbturbo.Channel("awgn", 30, frequency_offset=offset)
        stream = channel.apply(np.concatenate([burst, tx.transmit(b"cut")[:4 * ROW]]))
        assert [each.outcome for each in bursts_in(stream, max_offset=0.25)] == [
            "packet", "bad_header"]


@pytest.mark.parametrize("snr", [9, 60])
def test_a_packet_needs_no_sample_after_its_burst(rng, snr):
    receiver = link.Receiver()
    for length in (1, 30, 671, 3000):
        burst = transmitter().transmit(data := rng.bytes(length))
        stream = noisy(np.pad(burst, (rng.integers(256), 0)), snr, rng)
        assert [each.data for each in receiver.receive(stream)] == [data]


@pytest.mark.parametrize("mode, peak", [(0.25, None), (6.5, None), (1, 3), (3, 7),
                                        (3, 20)])
def test_peaks_level_and_spectrum(rng, mode, peak):
    sps, tx = 10, transmitter(mode, 10, level=1, peak=peak)
    burst = tx.transmit(rng.bytes(round(1500 * mode)))
    power = np.mean(abs(burst) ** 2)
    assert abs(burst).max() <= 1
    assert decibels(power / tx.level**2) == pytest.approx(0, abs=0.25)
    assert decibels(abs(burst).max() ** 2 / tx.level**2) < (peak or 7.7) + 0.5
    spectrum, shifts = abs(fft.fft(burst)) ** 2, abs(fft.fftfreq(len(burst), 1 / sps))
    assert spectrum[shifts > 0.52].sum() < 0.004 * spectrum.sum()
    assert spectrum[shifts > 0.75].sum() < 1e-4 * spectrum.sum()


@pytest.mark.parametrize("peak", [2.9, 21, -1, np.nan])
def test_a_bad_peak_is_refused(peak):
    with pytest.raises(ValueError, match="peak"):
        transmitter(peak=peak)


@pytest.mark.parametrize("channel, mode", [
    (name, mode) for name in ("spur", "echo", "vehicle", "shortwave")
    for mode in conditions.CONDITIONS[name].levels])
def test_the_channels_that_it_is_for(channel, mode):
    wanted = conditions.CONDITIONS[channel]
    counts = conditions.measure(channel, mode, wanted.levels[mode], 40, waveform="ofdm")
    assert counts["errors"] <= wanted.most_lost * counts["packets"]


@pytest.mark.parametrize("mode, snr, packets, most", [
    ("0.25", -6.1, 20, 2), ("2", 5.8, 100, 10), ("4", 13.6, 100, 17)])
def test_sensitivity_with_a_cheap_radio(mode, snr, packets, most):
    """On the waterfall, where a loss of 0.2 dB passes the limit."""
    trial = trials.link_trial(mode, CHEAP_RADIO, waveform="ofdm")
    assert trials.count_errors(trial, snr, packets).errors <= most


def test_soft_decisions_win_packets(rng):
    tx, receiver = transmitter(4), link.Receiver(waveforms="ofdm")
    for _ in range(60):
        receiver.receive(impair(tx.transmit(rng.bytes(671)), tx.level, 2, 17,
                                Faults(channel="shortwave"), rng), last=True)
    assert receiver.counts["refined"] >= 3


def test_echoes_that_fill_the_guard_and_a_narrow_filter(rng):
    tx, edges = transmitter(2, 4), signal.firwin(81, 0.49, fs=4)
    for _ in range(20):
        taps = white_noise(44, 1, rng)
        burst = np.convolve(tx.transmit(data := rng.bytes(671)), np.convolve(taps, edges))
        burst *= LEVEL / np.std(burst)
        assert packets_in(noisy(burst.astype(np.complex64), 11, rng, 4), 4) == [data]


def test_a_band_of_noise_costs_only_its_carriers(rng):
    """It is as strong as the signal, and covers a twelfth of the band."""
    tx, narrow = transmitter(2), signal.firwin(401, 1 / 24, fs=2)
    for _ in range(10):
        burst = np.pad(tx.transmit(data := rng.bytes(671)), 500)
        noise = signal.fftconvolve(white_noise(len(burst), 1, rng), narrow, "same")
        noise *= np.exp(1j * rng.uniform(-1.4, 1.4) * np.arange(len(burst))) / noise.std()
        assert packets_in(noisy(burst + LEVEL * noise, 11, rng)) == [data]


@pytest.mark.parametrize("channel, snr", [("awgn", 15), ("vehicle", 22)])
def test_the_longest_packet_with_the_largest_offsets(rng, channel, snr):
    faults, tx = replace(CHEAP_RADIO, at_limits=True, channel=channel), transmitter(4)
    burst = tx.transmit(data := rng.bytes(link.MAX_PACKET))
    [heard] = bursts_in(impair(burst, tx.level, 2, snr, faults, rng))
    assert heard.data == data and abs(heard.clock_offset) == pytest.approx(100, abs=2)


@pytest.mark.parametrize("mode, length, snr, packets", [
    (1, 671, 3, 10), (4, 671, 16, 10), (2, 20_000, 9, 1)])
def test_a_drifting_frequency_is_followed(mode, length, snr, packets):
    trial = trials.link_trial(mode, Faults(channel="drift"), length=length,
                              waveform="ofdm")
    assert trials.count_errors(trial, snr, packets).errors == 0


def test_real_audio_fills_a_voice_channel(cli, rng):
    """2300 symbols a second in 300 to 2700 Hz, where a single carrier would not fit."""
    with open("sent", "wb") as file:
        file.write(data := rng.bytes(2000))
    flags = "--audio", "--rate", 8000, "--symbol-rate", 2300
    assert cli("tx", "sent", "voice.wav", *flags, "--waveform", "single").status == 2
    assert cli("tx", "sent", "voice.wav", *flags, "--waveform", "ofdm").status == 0
    audio = wavfile.read("voice.wav")[1]
    power, hertz = abs(fft.rfft(audio)) ** 2, fft.rfftfreq(len(audio), 1 / 8000)
    assert power[abs(hertz - 1500) < 1200].sum() > 0.99 * power.sum()
    assert cli("rx", "voice.wav", "copy").status == 0
    with open("copy", "rb") as file:
        assert file.read() == data


@pytest.mark.parametrize("mode", [0.25, 2, 4.25, 6.5])
def test_a_large_file_gets_three_quarters_of_the_mode(cli, rng, mode):
    size = 6116 if mode < 1 else 61_160
    with open("sent", "wb") as file:
        file.write(rng.bytes(size))
    assert cli("tx", "sent", "air.cs8", "--waveform", "ofdm", "--mode", mode).status == 0
    assert 8 * size / (os.path.getsize("air.cs8") / 4) > 0.75 * mode


def test_results_depend_neither_on_cuts_nor_on_threads(rng):
    tx, faults = transmitter(), Faults(frequency_offset=0.1, channel="vehicle")
    stream = np.concatenate([
        impair(tx.transmit(rng.bytes(int(rng.integers(1, 900))), mode), LEVEL, 2, 13,
               faults, rng) for mode in [1, 2, 3, 3.5] * 4])
    whole = bursts_in(stream)
    assert {each.outcome for each in whole} >= {"packet", "bad_payload"}
    assert bursts_in(stream, threads=3) == whole
    receiver = link.Receiver()
    pieces = np.split(stream, np.sort(rng.integers(0, len(stream), 300)))
    assert [each for piece in pieces for each in receiver.receive(piece)
            ] + receiver.receive([], last=True) == whole


@pytest.mark.parametrize("rows", [1, 2.5, 6, 30, 38.5, 44])
def test_a_burst_that_starts_inside_a_cut_one_is_found(rng, rows):
    tx = transmitter(1)
    cut = tx.transmit(rng.bytes(671))[:round(2 * ROW * rows)]
    stream = noisy(np.concatenate([cut, tx.transmit(b"next", 2)]), 20, rng)
    assert packets_in(stream)[-1:] == [b"next"]


@pytest.mark.parametrize("step", [40, 60])
def test_a_burst_just_after_a_far_stronger_one_is_found(rng, step):
    tx = transmitter(1)
    for lead in range(0, 256, 32):
        strong = tx.transmit(b"strong") * 10 ** (step / 20)
        stream = np.concatenate([np.zeros(lead), strong, tx.transmit(b"weak")])
        assert packets_in(noisy(stream, 10, rng)) == [b"strong", b"weak"]


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e11])
def test_a_spoiled_stretch_is_erased(rng, value):
    burst = noisy(transmitter(1).transmit(data := rng.bytes(671)), 15, rng)
    burst[6000:6200] = value
    after = transmitter().transmit(b"after")
    found = packets_in(np.concatenate([burst, after]))
    assert found == [data, b"after"] or value == 1e11 and found == [b"after"]


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_any_gain(rng, scale):
    burst = noisy(transmitter().transmit(b"hello"), 12, rng)
    assert packets_in(burst * scale) == [b"hello"]


def test_noise_carriers_and_sweeps_give_nothing(rng):
    times = np.arange(1 << 19)
    stream = white_noise(4 * len(times), 1, rng).reshape(4, -1)
    stream[1] += 30 * np.exp(0.7j * times)
    stream[2] += 3 * np.exp(1j * np.pi * (times % 256 - 128.) ** 2 / 512)
    stream[3] *= rng.random(len(times)) < 0.01
    assert bursts_in(stream.ravel(), waveforms="ofdm") == []
