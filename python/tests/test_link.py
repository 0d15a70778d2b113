# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's two ends on arrays, through faults made with NumPy."""
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.nbturbo import link
from gnuradio.nbturbo.linktest import endurance, trials
from gnuradio.nbturbo.linktest.channel import CHEAP_RADIO, Faults, impair, white_noise
from scipy import signal

from links import LEVEL, RUNGS, bursts_in, noisy, packets_in

WORST_RADIO = replace(CHEAP_RADIO, at_limits=True)


@pytest.fixture
def tx():
    return link.Transmitter()


def test_every_length_of_one_codeword_round_trips(tx, rng):
    sent = [rng.bytes(length) for length in range(1, 673)]
    modes = rng.choice(link.MODES[2:7], len(sent))
    assert packets_in(np.concatenate(list(map(tx.transmit, sent, modes)))) == sent


@pytest.mark.parametrize("mode", link.MODES)
def test_every_rung_decodes_with_no_sample_after_its_burst(tx, rng, mode, receiver):
    for length in [1, *RUNGS, *(each + 1 for each in RUNGS), 2014]:
        data, shaping = rng.bytes(length), bool(length % 2)
        [burst] = receiver.receive(tx.transmit(data, mode, shaping)[:-8])
        assert (burst.data, burst.mode, burst.shaping) == (data, mode, shaping)
        assert burst.sequence == tx.sequence - 1


@pytest.fixture(scope="module")
def receiver():
    return link.Receiver()


@pytest.mark.parametrize("sent, seen, rolloff", [
    (2.5, 2.5, 0.35), (3, 3, 0.1), (16, 16, 1), (4, 4.8, 0.35), (2, 50, 0.2)])
def test_other_sample_rates_and_pulses(rng, sent, seen, rolloff):
    data, tx = rng.bytes(671), link.Transmitter(4, sent, rolloff=rolloff)
    burst = tx.transmit(data)
    [clean] = link.Receiver(sent, rolloff=rolloff).receive(burst)
    assert clean.data == data and clean.snr > 27
    burst = signal.resample_poly(burst, round(10 * seen), round(10 * sent))
    received = impair(burst.astype(np.complex64), tx.level, seen, 15, WORST_RADIO, rng)
    [found] = bursts_in(received, seen, rolloff=rolloff)
    assert found.data == data and found.snr == pytest.approx(15, abs=0.6)


def test_the_metadata_is_true(tx, rng):
    burst = tx.transmit(rng.bytes(3000))
    longer = signal.resample(np.pad(burst, (0, 40000 - len(burst))), 40003)
    samples = np.pad(longer, (1234, 0))
    samples = noisy(samples * np.exp(-0.07j * np.pi * np.arange(len(samples))), 10, rng)
    [found] = bursts_in(samples / 100)
    assert found.position == 1234
    assert found.snr == pytest.approx(10, abs=0.3)
    assert found.level == pytest.approx(20 * np.log10(LEVEL / 100), abs=0.3)
    assert found.frequency_offset == pytest.approx(-0.07, abs=1e-4)
    assert found.clock_offset == pytest.approx(75, abs=5)
    assert (found.length, found.refinements) == (3000, 0) and 1 <= found.iterations <= 4
    assert np.mean(abs(found.symbols)**2) == pytest.approx(1.1, abs=0.1)


@pytest.mark.parametrize("mode, most", [("0.5", 0.2), ("1", 0.2), ("2", 0.15)])
def test_overhead(mode, most):
    assert trials.describe(mode)["overhead"] <= most


@pytest.mark.parametrize("byte", [0, 255])
def test_a_burst_has_one_mean_power_whatever_its_data(tx, byte):
    power = abs(tx.transmit(bytes([byte]) * 671))**2 / LEVEL**2
    for part in (power[16:528], power[528:672], power[672:-40]):
        assert part.mean() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("rolloff", [0.1, 0.35, 1])
def test_peaks_never_clip(rng, rolloff):
    tx = link.Transmitter(sps=5, rolloff=rolloff, level=1)
    for mode in link.MODES[1:]:
        assert 0.6 < abs(tx.transmit(rng.bytes(5000), mode)).max() < 1


def test_the_spectrum_stays_in_its_band(rng):
    burst = link.Transmitter(sps=8).transmit(rng.bytes(5000))
    frequencies, density = signal.welch(burst, 8, nperseg=512, return_onesided=False)
    assert density[abs(frequencies) > 0.75].sum() < 1e-4 * density.sum()


# Each loses 1 or 2 packets in 100, and would lose about 10 with 0.15 dB more loss.
@pytest.mark.parametrize("mode, faults, loss", [
    ("0.5", WORST_RADIO, 0), ("1", WORST_RADIO, 0), ("2", WORST_RADIO, 0.05),
    ("4", WORST_RADIO, 0.05), ("6", WORST_RADIO, 0.1),
    ("3", replace(WORST_RADIO, echo=12), 0.55)])
def test_the_loss_through_a_cheap_radio(mode, faults, loss):
    snr = trials.THRESHOLDS[mode] + loss
    assert trials.count_errors(trials.link_trial(mode, faults), snr, 120).errors <= 6


def test_refining_wins_packets_back(tx, rng):
    faults, found = replace(WORST_RADIO, phase_noise=0.6), []
    for _ in range(40):
        received = impair(tx.transmit(rng.bytes(671), 4), LEVEL, 2,
                          trials.THRESHOLDS["4"] + 0.1, faults, rng)
        found += bursts_in(received)
    won = sum(each.refinements > 0 and each.data is not None for each in found)
    assert won >= 4


@pytest.mark.parametrize("mode, below", [("0.5", 1), ("1", 2), ("2", 1)])
def test_the_header_outlasts_the_payload(tx, rng, mode, below):
    for _ in range(40):
        burst = tx.transmit(b"x", mode)
        snr = trials.THRESHOLDS[mode] - below
        assert [each.length for each in bursts_in(
            impair(burst, LEVEL, 2, snr, WORST_RADIO, rng))] == [1]


@pytest.mark.parametrize("mode", ["1", "6"])
def test_the_longest_packet_holds_its_lock(rng, mode):
    trial = trials.link_trial(mode, WORST_RADIO, length=link.MAX_PACKET)
    assert trial(trials.THRESHOLDS[mode] + 1.2, rng)


@pytest.mark.parametrize("faults, snr", [
    (Faults(), 60), (Faults(phase_noise=2), 12),
    (Faults(dc=-30, frequency_offset=0.1), 8),
    (Faults(clock_offset=400, at_limits=True), 8), (Faults(image=15), 8),
    (Faults(echo=6, at_limits=True), 12), (Faults(back_off=3), 9)])
def test_faults_well_past_the_promise(faults, snr):
    assert trials.count_errors(trials.link_trial("2", faults), snr, 8).errors == 0


def test_the_transmitters_dc_and_image_are_removed_too(tx, rng):
    burst = tx.transmit(rng.bytes(671), 6)
    faulty = burst + 0.05 * burst.conj() + 0.1 * LEVEL
    [found] = bursts_in(impair(faulty, LEVEL, 2, 30, WORST_RADIO, rng))
    assert found.data and found.snr > 28


@pytest.mark.parametrize("gain", [1e-9, 1e9])
def test_any_gain(tx, rng, gain):
    assert packets_in(gain * noisy(tx.transmit(b"gain"), 9, rng)) == [b"gain"]


def test_max_offset_sets_the_search(tx):
    burst = tx.transmit(b"far")
    for offset, limit, found in [(0.02, 0.02, 1), (0.09, 0.02, 0), (-0.25, 0.25, 1)]:
        shifted = burst * np.exp(1j * np.pi * offset * np.arange(len(burst)))
        assert packets_in(shifted, max_offset=limit) == [b"far"] * found


def test_nothing_comes_of_noise_or_a_carrier(rng):
    assert endurance.listen_to_noise(4 << 20)["bad_headers"] == 0
    time = np.arange(50_000)
    for frequency in (0, 1e-4, 0.013, -0.2):
        carrier = np.exp(2j * np.pi * frequency * time)
        assert bursts_in(carrier) == bursts_in(carrier
                                               + white_noise(50_000, 1e-3, rng)) == []


@pytest.mark.parametrize("mode", ["0.5", "2", "6"])
def test_a_weak_burst_right_after_one_40_db_stronger(tx, rng, mode):
    sent = [rng.bytes(671) for _ in range(6)]
    stream = np.concatenate([tx.transmit(data, mode) * (1 if index % 2 else 100)
                             for index, data in enumerate(sent)])
    assert packets_in(noisy(stream, trials.THRESHOLDS[mode] + 1.2, rng)) == sent


@pytest.mark.parametrize("length", [671, 2000])
def test_the_burst_after_a_cut_one_decodes(tx, rng, length):
    first, second = rng.bytes(length), rng.bytes(20)
    one, two = tx.transmit(first), tx.transmit(second)
    for cut in [*range(40, 900, 43),
                *(len(one) - np.geomspace(10, 5000, 25).astype(int))]:
        found = packets_in(noisy(np.concatenate([one[:cut], two]), 15, rng))
        assert found in ([second], [first, second]), cut


def test_a_gap_never_joins_one_header_to_another_payload(tx, rng):
    one, two = tx.transmit(rng.bytes(671)), tx.transmit(rng.bytes(671))
    spliced = np.concatenate([one[:680], two[680:]])
    assert [each.outcome for each in bursts_in(spliced)] == ["bad_payload"]


def test_losses_are_counted(tx, rng):
    tx.sequence = 65533
    bursts = [tx.transmit(rng.bytes(300)) for _ in range(7)]
    bursts[1][700:] = 0
    bursts[4][530:700] = 0
    del bursts[2]
    receiver, stream = link.Receiver(), noisy(np.concatenate(bursts), 12, rng)
    assert [each.outcome for each in receiver.receive(stream)] == [
        "packet", "bad_payload", "packet", "bad_header", "packet", "packet"]
    assert receiver.counts == {
        "samples": len(stream), "packets": 4, "bytes": 1200, "lost": 3, "bad_payloads": 1,
        "bad_headers": 1, "unsupported": 0, "refined": 0}


def test_a_good_burst_decodes_after_zeros_nan_and_infinities(tx):
    junk = np.repeat([0, np.nan, np.inf, -np.inf * 1j, 3e38, 1e-44], 700)
    burst = tx.transmit(bytes(671))
    burst[3000:3020] = np.nan
    assert packets_in(np.concatenate([junk, burst, junk])) == [bytes(671)]


@pytest.mark.parametrize("sps", [2, 3.7])
def test_results_do_not_depend_on_how_the_stream_is_cut(rng, sps):
    tx = link.Transmitter(sps=sps)
    stream = np.concatenate([
        impair(tx.transmit(rng.bytes(length), mode), LEVEL, sps, snr, CHEAP_RADIO, rng)
        for length, mode, snr in [(900, "0.5", -1), (671, 2, 5.4), (5, 6, 25),
                                  (671, 4, 9),
                                  (3000, 3, 11), (671, 2, 5.7)]])
    whole, receiver = bursts_in(stream, sps), link.Receiver(sps)
    assert len(whole) == 6
    for cuts in (np.arange(0, len(stream), 61),
                 np.sort(rng.integers(0, len(stream), 40))):
        pieces = [burst for piece in np.split(stream, cuts)
                  for burst in receiver.receive(piece)] + receiver.receive([], last=True)
        assert pieces == whole


def test_a_result_never_depends_on_earlier_bursts(tx, rng):
    one = impair(tx.transmit(rng.bytes(671)), LEVEL, 2, 7, CHEAP_RADIO, rng)
    found = bursts_in(np.tile(one, 100))
    assert len(found) == 100 and len({each.data for each in found}) == 1
    assert np.ptp([each.snr for each in found]) < 0.01


@pytest.mark.parametrize("soak", [endurance.soak, endurance.soak_blocks])
def test_a_short_soak(soak):
    *_, totals = soak(150)
    assert totals["wrong"] == 0 and totals["right"] >= 140
    assert totals["right"] + totals["counted_lost"] == 150


@pytest.mark.parametrize("call, cause", [
    (lambda: link.Transmitter(7), "the modes are 0.5, 1,"),
    (lambda: link.Transmitter(sps=1), "from 2 to 4096, not 1"),
    (lambda: link.Transmitter(level=0), "level"),
    (lambda: link.Transmitter(rolloff=np.nan), "rolloff"),
    (lambda: link.Transmitter().transmit(b""), "1 to 65535 bytes, not 0"),
    (lambda: link.Transmitter().transmit(bytes(65536)), "not 65536"),
    (lambda: link.Transmitter().transmit(np.arange(3)), "made of bytes"),
    (lambda: link.Receiver(np.inf), "sps"),
    (lambda: link.Receiver(max_offset=1000), "share of the symbol rate"),
    (lambda: bursts_in(np.zeros((2, 2))), "one dimension")])
def test_bad_arguments_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
