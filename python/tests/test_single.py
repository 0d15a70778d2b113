# SPDX-License-Identifier: GPL-3.0-or-later
"""Version 2 of the link on the waveform `single`, through the array API."""
import dataclasses

import numpy as np
import pytest
from gnuradio.nbturbo import link
from gnuradio.nbturbo.linktest.channel import CHEAP_RADIO, impair, white_noise
from gnuradio.nbturbo.linktest.conditions import CONDITIONS, measure
from gnuradio.nbturbo.linktest.trials import count_errors, link_trial

from links import bursts_in, noisy, packets_in


def single(mode=2, sps=2, **options):
    return link.Transmitter(mode, sps, waveform="single", **options)


@pytest.mark.parametrize("mode", link.modes("single"))
def test_every_mode_arrives_a_little_above_capacity(rng, mode):
    tx = single(mode)
    snr = 10 * np.log10(2 ** float(mode) - 1) + 5
    for length, shaping in [(20, True), (160, False), (300, True)]:
        data = rng.bytes(length)
        [found] = bursts_in(noisy(tx.transmit(data, shaping=shaping), snr, rng))
        assert (found.data, found.mode, found.shaping) == (data, mode, shaping)


@pytest.mark.parametrize("length", [1, 4, 5, 2044, 2045, 4084, 4085, 65535])
def test_lengths_at_the_edges_of_blocks_arrive(rng, length):
    data = rng.bytes(length)
    received = impair(single(4).transmit(data), 0.25, 2, 17,
                      dataclasses.replace(CHEAP_RADIO, at_limits=True), rng)
    assert packets_in(received) == [data]


@pytest.mark.parametrize("snr", [40, 200])
def test_a_clean_signal_on_tune_is_never_lost(rng, snr):
    tx = single(4)
    stream = np.concatenate([tx.transmit(bytes(70)) for _ in range(500)])
    assert len(packets_in(noisy(stream, snr, rng))) == 500


def test_the_header_and_the_measures_are_reported(rng):
    tx = single(2.75, 4, source=200)
    tx.sequence = 65535
    burst = tx.transmit(bytes(500), destination=7, kind=15)
    shifted = burst * np.exp(2j * np.pi * -0.07 / 4 * np.arange(len(burst)))
    [found] = bursts_in(noisy(np.pad(shifted, 1001), 15, rng, 4), 4)
    assert (found.waveform, found.mode, found.length, found.sequence, found.source,
            found.destination, found.kind, found.redundancy, found.transmissions) == (
        "single", "2.75", 500, 65535, 200, 7, 15, 0, 1)
    assert found.position == 1001
    assert found.snr == pytest.approx(15, abs=0.7)
    assert found.level == pytest.approx(-12.04, abs=0.7)
    assert found.frequency_offset == pytest.approx(-0.07, abs=2e-4)


@pytest.mark.parametrize("mode, length, least", [
    *((mode, 1500, 0.91) for mode in (2, 3, 4, 5, 6)),
    *((mode, 671, 0.8) for mode in (1, 2, 4)), (2, 52, 52 * 8 / 400 / 2)])
def test_the_overhead_is_small(mode, length, least):
    symbols = len(single(mode).transmit(bytes(length))) / 2
    assert 8 * length / symbols >= least * mode


@pytest.mark.parametrize("channel", [name for name, conditions in CONDITIONS.items()
                                     if "single" in conditions.waveforms
                                     and name not in ("awgn", "recording")])
def test_hard_channels_are_crossed(channel):
    conditions = CONDITIONS[channel]
    lost = [measure(channel, mode, snr, 30, waveform="single")["errors"]
            for mode, snr in conditions.levels.items()]
    assert sum(lost) <= 90 * conditions.most_lost


def test_classic_is_rid_of_a_spur_too():
    assert measure("spur", "2", 8.7, 30, waveform="classic")["errors"] <= 2


def test_a_weak_echo_is_equalised():
    trial = link_trial("5", dataclasses.replace(CHEAP_RADIO, echo=12), waveform="single")
    assert count_errors(trial, 18.2, 30).errors <= 1


@pytest.mark.parametrize("mode, level", [(1, 1), (3, 1), (6, 1), (3, 0.3)])
def test_no_sample_passes_full_scale(rng, mode, level):
    tx = single(mode, 2.7, level=level)
    burst = tx.transmit(rng.bytes(3000))
    assert abs(burst).max() < 1
    assert tx.level == level or abs(burst).max() > 0.98
    assert np.sqrt(np.mean(abs(burst)**2)) == pytest.approx(tx.level, rel=0.03)


@pytest.mark.parametrize("sps", [2, 4, 8])
@pytest.mark.parametrize("mode, length", [(6.5, 1), (2, 100), (0.5, 30), (3, 9000)])
def test_a_packet_comes_with_its_last_sample(sps, mode, length):
    receiver, tx = link.Receiver(sps), single(mode, sps)
    for lead in range(0, 64 * sps, 13 * sps + 1):
        [found] = receiver.receive(np.pad(tx.transmit(bytes(length)), (lead, 0)))
        assert found.data == bytes(length)


def test_one_receiver_hears_every_waveform_unless_told_otherwise(rng):
    names = link.WAVEFORMS * 2
    stream = noisy(np.concatenate([
        link.Transmitter(2, waveform=name).transmit(name.encode()) for name in names]),
        25, rng)
    assert [(each.waveform, each.data) for each in bursts_in(stream)] == [
        (name, name.encode()) for name in names]
    for name in link.WAVEFORMS:
        assert [each.data for each in bursts_in(stream, waveforms=(name,))] == [
            name.encode()] * 2


def test_a_burst_that_starts_inside_a_cut_one_is_found(rng):
    tx = single(1)
    for missing in (150, 400, 1500, 4000):
        stream = np.append(tx.transmit(bytes(400))[:-missing], tx.transmit(b"next"))
        assert packets_in(noisy(stream, 20, rng))[-1] == b"next"


@pytest.mark.parametrize("gain", [30, 1000])
def test_a_far_stronger_burst_does_not_pass_for_a_cut_ones_tail(rng, gain):
    cut, later = single(0.25).transmit(bytes(108)), single(2).transmit(b"next")
    for missing in range(300, 900, 100):
        stream = np.append(noisy(cut[:-missing], 20, rng), gain * later)
        assert packets_in(stream)[-1:] == [b"next"], missing


def test_headers_alone_are_not_demodulated(rng):
    opening = single(4).transmit(bytes(8000))[:2 * (8 + 141 + 20)]
    found = bursts_in(noisy(np.tile(opening, 40), 17, rng))
    assert [each.outcome for each in found] == ["bad_payload"] * 40
    assert sum(len(each.symbols) > 0 for each in found[:25]) <= 2


def test_a_preamble_alone_is_one_bad_header(rng):
    stream = np.pad(single(0.25).transmit(b"x")[:2 * (512 + 8)], 3000)
    assert [each.outcome for each in bursts_in(noisy(stream, 10, rng))] == ["bad_header"]


def test_results_depend_neither_on_cuts_nor_on_threads(rng):
    tx, parts = single(sps=3), []
    for _ in range(40):
        mode = rng.choice([0.5, 1, 2, 3])
        burst = tx.transmit(rng.bytes(rng.choice([9, 100, 300])), mode)
        parts += [burst[:len(burst) - rng.choice([0, 0, 0, 700])] * rng.uniform(0.6, 1.6),
                  np.zeros(rng.integers(0, 500))]
    stream = noisy(np.concatenate(parts), 6, rng, 3)
    whole = bursts_in(stream, 3)
    assert {"packet", "bad_payload"} <= {each.outcome for each in whole}
    for threads, cuts in [(1, 300), (3, 0), (2, 40)]:
        receiver = link.Receiver(3, threads=threads)
        pieces = np.split(stream, np.sort(rng.integers(0, len(stream), cuts)))
        found = [each for piece in pieces for each in receiver.receive(piece)]
        assert found + receiver.receive([], last=True) == whole


def test_noise_and_carriers_give_nothing(rng):
    count = 1 << 21
    tone = 5 * np.exp(0.4j * np.arange(count)) * (np.arange(count) // 30011 % 2)
    assert bursts_in(white_noise(count, 1, rng) + tone) == []


def test_packets_share_a_burst(rng):
    tx, receiver = single(3), link.Receiver()
    packets = [rng.bytes(length) for length in (1, 300, 17, 2500)]
    found = receiver.receive(np.concatenate([tx.transmit(packets), tx.transmit([b"x"])]))
    assert [(each.data, each.length, each.index, each.bundled, each.sequence)
            for each in found] == [
        *((data, len(data), index, 4, 0) for index, data in enumerate(packets)),
        (b"x", 1, 0, 1, 1)]
    assert (receiver.counts["packets"], receiver.counts["lost"]) == (5, 0)


def test_each_source_has_its_own_sequence_numbers():
    first, second, receiver = single(source=1), single(source=2), link.Receiver()
    for tx, sequence in zip([first, second] * 3, [10, 20, 11, 23, 12]):
        receiver.receive(tx.transmit(b"x", sequence=sequence))
    assert receiver.counts["lost"] == 2


@pytest.mark.parametrize("mode, length, snr, versions", [
    (4, 500, 11, [0, 1]), (4, 500, 9.2, [0, 1, 2]), (4, 500, 9.2, [0, 9]),
    (4, 500, 7, [0, 13]), (4, 500, 11.2, [0, 0]), (4, 3000, 9.2, [9, 0]),
    (1, 300, -2.2, [0, 14])])
def test_further_redundancy_mends_a_frame(rng, mode, length, snr, versions):
    tx, data = single(mode), rng.bytes(length)
    stream = noisy(np.concatenate([tx.transmit(data, sequence=5, redundancy=version)
                                   for version in versions]), snr, rng)
    assert packets_in(stream) == []
    receiver = link.Receiver(soft_buffers=2, threads=2)
    found = receiver.receive(stream, last=True)
    assert [(each.data, each.transmissions) for each in found] == [
        *((None, count) for count in range(1, len(versions))), (data, len(versions))]
    assert receiver.counts["lost"] == 0


def test_the_oldest_soft_buffer_gives_way(rng):
    tx, packets = single(4), [rng.bytes(300) for _ in range(3)]
    stream = np.concatenate([
        tx.transmit(packets[number], sequence=number, redundancy=version)
        for number, version in [(0, 0), (1, 0), (2, 0), (2, 13), (1, 13), (0, 13)]])
    assert packets_in(noisy(stream, 9, rng), soft_buffers=2) == packets[:0:-1]


@pytest.mark.parametrize("call, cause", [
    (lambda: single(2.1), "0.25 to 6.5, in steps of 0.25"),
    (lambda: single("paper"), "on the waveform single"),
    (lambda: link.Transmitter(2.75), "on the waveform classic"),
    (lambda: link.Transmitter(waveform="fm"), "classic, single"),
    (lambda: link.Receiver(waveforms=["single", "fm"]), "'fm'"),
    (lambda: link.Receiver(waveforms=[]), "empty"),
    (lambda: link.Receiver(soft_buffers=65), "soft_buffers"),
    (lambda: link.Transmitter(source=1).transmit(b"x"), "no addresses"),
    (lambda: link.Transmitter().transmit([b"x"]), "bundles"),
    (lambda: single(source=256), "source"),
    (lambda: single().transmit(b""), "1 to 65535 bytes"),
    (lambda: single().transmit(b"x", kind=16), "kind"),
    (lambda: single().transmit(b"x", redundancy=1), "sequence number"),
    (lambda: single().transmit(bytes(40000), sequence=0, redundancy=1), "too long"),
    (lambda: single().transmit([]), "bundle"),
    (lambda: single().transmit([b"x", b""]), "bundle"),
    (lambda: single().transmit([bytes(65534)]), "bundle"),
])
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
