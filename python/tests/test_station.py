# SPDX-License-Identifier: GPL-3.0-or-later
"""Two stations through real samples. lib/tests/test_station.cc has the protocol alone."""
import hashlib

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, nbturbo
from gnuradio.nbturbo import link
from gnuradio.nbturbo.link.blocks import Collector, payload
from gnuradio.nbturbo.linktest.mishaps import soak
from gnuradio.nbturbo.linktest.pair import Pair, goodput, numbered, swing

from flowgraphs import Tap, running, wait_until

DUPLEXES = ["full", "half"]


def wait(pair, symbols):
    for _ in pair.run(symbols):
        pass


def falling(time):
    """The swing from 17 dB down to 3."""
    return swing(time + 180_000)


def noise(symbols, seed=1):
    return (np.random.default_rng(seed).normal(0, 0.01, (2 * symbols, 2))
            @ [1, 1j]).astype(np.complex64)


def keyed_spans(samples):
    """In symbols, at 2 samples each."""
    on = np.flatnonzero(samples) // 2
    breaks = np.flatnonzero(np.diff(on) > 20)
    return list(zip(on[np.r_[0, breaks + 1]], on[np.r_[breaks, -1]]))


@pytest.mark.parametrize("esn0, duplex, symbols, share", [
    (0, "full", 400_000, 0.58), (5, "full", 300_000, 0.72), (20, "full", 150_000, 0.72),
    (12, "half", 250_000, 0.7)])
def test_goodput_is_a_share_of_the_limit(esn0, duplex, symbols, share):
    result = goodput(Pair(esn0, duplex=duplex), symbols)
    assert result.bits / result.limit >= share
    assert result.statistics["failed"] == 0


def test_it_follows_a_falling_snr():
    """One packet is 2% of so short a run, so three are averaged."""
    results = [goodput(Pair(falling, seed=seed), 200_000) for seed in (1, 2, 3)]
    assert np.mean([result.bits / result.limit for result in results]) >= 0.7
    assert not any(result.statistics["failed"] for result in results)


def test_acknowledgements_ride_on_data_both_ways():
    result = goodput(Pair(10), 200_000, both_ways=True)
    s = result.statistics
    assert min(result.packets) * 1400 * 8 / result.symbols > 0.66 * result.limit
    assert s["bursts"] - s["frames"] - s["retransmissions"] <= 5
    assert s["snr"] == pytest.approx(10, abs=1) == s["peer_snr"]
    assert 2.5 <= s["mode"] <= 3.25 and s["connected"]
    assert s["goodput"] == pytest.approx(2.2, abs=0.6) == s["receive_goodput"]
    assert s["round_trip"] < 30_000 < s["delay"] < 200_000


def test_redundancy_delivers_in_a_mode_that_repeats_never_do():
    results = [goodput(Pair(7, mode=3, redundancy=redundancy), 100_000)
               for redundancy in (True, False)]
    assert results[0].bits > 1.1 and results[1].bits == 0


@pytest.mark.parametrize("duplex, waveform", [("full", "ofdm"), ("half", "single")])
def test_packets_of_any_length_cross_both_ways(duplex, waveform):
    pair = Pair(21, duplex=duplex, waveform=waveform, queue_time=10**6)
    packets = [b"x", *(numbered(n, 20) for n in range(50)), numbered(99, 65535), b"yz"]
    for station, some in zip(pair.stations, (packets, packets[:51])):
        assert all(map(station.send, some))
    for _ in pair.run(400_000):
        if all(station.idle for station in pair.stations):
            break
    assert [station.read() for station in pair.stations] == [packets[:51], packets]
    assert pair.stations[1].statistics["frames"] <= 2  # for 51 packets


@pytest.mark.parametrize("duplex", DUPLEXES)
def test_a_soak_loses_nothing_in_silence(duplex):
    result = soak(8000, duplex=duplex, seed=2, calm=50_000, timeout=60_000)
    assert (result.wrong, result.disordered, result.unreported) == (0, 0, 0)
    assert result.arrived > 1000 and result.restarts and result.failed


def test_fading_fails_nothing_in_half_duplex_with_a_short_timeout():
    result = soak(12_000, "flat", duplex="half", calm=1e12)
    assert (result.arrived, result.failed) == (12_000, 0)


def test_half_duplex_does_not_take_rising_noise_for_a_signal():
    """Every 16 turns it lets others in, and must then find the channel free."""
    silence = longest = 0

    def watch(pair):
        nonlocal silence, longest
        silence = 0 if any(map(np.any, pair.sent)) else silence + pair.block
        longest = max(longest, silence)

    pair = Pair(lambda time: min(21, 80 - time / 8000), duplex="half")
    goodput(pair, 620_000, watch=watch)
    assert 6000 < longest < 15_000


def test_codes_built_ahead_change_nothing():
    pairs = [Pair(14, waveform="ofdm", seed=3) for _ in range(2)]
    results = [goodput(pairs[0], 50_000)]
    pairs[1].stations[0].prepare()
    results.append(goodput(pairs[1], 50_000))
    assert results[0] == results[1] and results[0].bits > 1


@pytest.mark.parametrize("side", [0, 1])
def test_a_restart_with_the_same_settings_repeats_and_hides_nothing(side):
    pair = Pair(15)
    for number in range(3):
        pair.stations[0].send(b"probe")
        wait(pair, 15_000)
        probes = pair.stations[1].read() + pair.stations[0].failed()
        pair.stations[0].send(numbered(number, 100))
        wait(pair, 15_000)
        assert probes == [b"probe"] and pair.stations[1].read() == [numbered(number, 100)]
        pair.restart(side)


def test_without_a_peer_it_pushes_back_then_gives_up_and_falls_silent():
    station = link.Station(timeout=30_000, queue_time=20_000)
    taken = [n for n in range(100) if station.send(numbered(n, 500))]
    assert taken == list(range(len(taken))) and 3 < len(taken) < 10
    assert station.exchange(noise(29_000)).any() and station.failed() == []
    station.exchange(noise(6000))
    assert station.failed() == [numbered(n, 500) for n in taken]
    assert not station.exchange(noise(30_000)).any() and station.idle
    s = station.statistics
    assert (s["refused"], s["connected"], s["snr"]) == (100 - len(taken), False, None)


def test_the_queue_is_bounded_in_bytes_but_takes_one_packet_of_any_length():
    station = link.Station(queue_bytes=100)
    assert [station.send(bytes(n)) for n in (60, 41, 40, 1)] == [True, False, True, False]
    assert link.Station(queue_bytes=100).send(bytes(5000))


@pytest.mark.parametrize("duplex", DUPLEXES)
def test_a_run_repeats_however_the_stream_is_cut(duplex):
    pair, heard = Pair(8, duplex=duplex), []
    for station in pair.stations:
        station.send(numbered(1, 3000))
    for _ in pair.run(50_000):
        heard.append(pair.sent[1])
    heard = np.concatenate(heard)
    heard = heard + noise(len(heard) // 2)
    digests = set()
    for cuts in ([], np.arange(0, len(heard), 333), [0, 1, 1, 2, 50_001]):
        station = link.Station(duplex=duplex, lead=77, sps=2)
        station.send(numbered(1, 3000))
        sent = np.concatenate([station.exchange(part) for part in np.split(heard, cuts)])
        assert len(sent) == len(heard) and station.statistics["snr"]
        digests.add(hashlib.sha256(sent).hexdigest())
    assert len(digests) == 1


def test_half_duplex_keeps_its_turnaround_and_keys_ahead():
    pair = Pair(12, duplex="half", turnaround=1500, lead=500, block=64)
    sent, keyed = [], []
    for _ in pair.run(200_000):
        for station in pair.stations:
            station.send(bytes(1000))
        sent.append(list(pair.sent))
        keyed.append([station.transmitting for station in pair.stations])
    keyed = np.repeat(keyed, 64, axis=0)
    turns = sorted((start, end, side) for side in (0, 1) for start, end in
                   keyed_spans(np.concatenate([each[side] for each in sent])))
    for start, end, side in turns:
        assert keyed[start - 490:end, side].all()
        assert not keyed[max(start - 640, 0), side]
    # Both start at once, collide, and then take turns.
    assert turns[1][0] < turns[0][1]
    later = [turn for turn in turns if turn[0] > 50_000]
    assert len(later) >= 2
    for (_, end, side), (start, _, other) in zip(later, later[1:]):
        assert other != side and 2000 <= start - end < 2700
    assert all(station.read() for station in pair.stations)


@pytest.mark.parametrize("signal", ["burst", "carrier"])
def test_half_duplex_listens_before_it_talks(signal):
    other = link.Transmitter(1, waveform="single", source=9).transmit(bytes(2000))
    if signal == "carrier":
        other = np.full(len(other), 0.1, np.complex64)
    station = link.Station(duplex="half")
    heard = noise(40_000)
    heard[4000:4000 + len(other)] += other
    sent = [station.exchange(heard[:8000])]
    station.send(b"waits")
    sent.append(station.exchange(heard[8000:]))
    assert keyed_spans(np.concatenate(sent))[0][0] > 2000 + len(other) // 2 + 1000


def test_others_bursts_are_ignored_and_broadcasts_need_no_answer():
    strangers = [link.Station(3, 1), link.Station(2, 7), link.Station(4, link.BROADCAST)]
    listener = link.Station(1, 2)
    for stranger in strangers:
        stranger.send(b"hello")
        heard = stranger.exchange(noise(6000)) + noise(6000, 2)
        assert not listener.exchange(heard).any()
    assert listener.read_packets() == [(b"hello", 4, True)]
    assert listener.statistics["ignored"] == 2
    assert strangers[2].idle and strangers[2].failed() == []


def test_the_call_sign_comes_first_and_after_each_interval_with_a_burst():
    station = link.Station(1, link.BROADCAST, call_sign="N0CALL",
                           call_sign_interval=20_000)
    receiver, heard = link.Receiver(), []
    for step in range(12):
        if step in (1, 2):
            station.send(b"data")
        if step == 10:
            station.identify()
        bursts = receiver.receive(station.exchange(noise(8000)))
        heard += [(step, burst.data) for burst in bursts]
    assert heard == [(1, b"N0CALL"), (1, b"data"), (2, b"data"), (3, b"N0CALL"),
                     (10, b"N0CALL")]


def test_real_audio_and_spoiled_samples():
    ends = [link.Station(a, b, 24, real=True, offset=1500, rate=48000, duplex="half")
            for a, b in ((1, 2), (2, 1))]
    ends[1].exchange(np.tile([np.nan, np.inf, 1e38, 0], 5000))
    ends[0].send(b"over audio")
    audio = np.zeros(4000, np.float32)
    for _ in range(150):
        audio = ends[1].exchange(ends[0].exchange(audio))
    assert audio.dtype == np.float32
    assert ends[1].read() == [b"over audio"] and ends[0].idle


@pytest.mark.parametrize("settings, cause", [
    ({"address": 255}, "address"), ({"peer": 1}, "must differ"), ({"sps": 1}, "sps"),
    ({"level": 0}, "level"), ({"waveform": "classic"}, "single or ofdm"),
    ({"waveform": "qam"}, "qam"), ({"duplex": "simplex"}, "duplex"), ({"mode": 7}, "7"),
    ({"timeout": 0}, "timeout"), ({"turnaround": float("nan")}, "turnaround"),
    ({"queue_bytes": 2**31}, "queue_bytes"), ({"call_sign": "é"}, "ASCII"),
    ({"call_sign": "A\0B"}, "ASCII"), ({"call_sign": "A" * 33}, "at most 32"),
    ({"offset": 1500}, "sample rate")])
@pytest.mark.parametrize("make", [link.Station, nbturbo.station])
def test_a_bad_setting_is_named(make, settings, cause):
    with pytest.raises(ValueError, match=cause):
        make(**settings)


@pytest.mark.parametrize("packet", [b"", bytes(65536), np.zeros(3)])
def test_a_bad_packet_is_refused(packet):
    with pytest.raises(ValueError, match="packet"):
        link.Station().send(packet)


def test_the_block_talks_to_an_array_station():
    block, peer = nbturbo.station(1, 2, queue_bytes=100), link.Station(2, 1)
    tap, sink = Tap(np.complex64), blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(tap, block, sink)
    ports = {port: Collector() for port in ("out", "failed", "stats", "ptt")}
    for port, collector in ports.items():
        graph.msg_connect(block, port, collector, "in")

    def post(message):
        block._post(pmt.intern("in"), message)

    peer.send(b"to the block")
    sent = noise(1024)
    with running(graph):
        post(pmt.from_long(3))
        for data in (b"from the block", bytes(100)):
            post(pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), list(data))))
        refused = ports["failed"].pdus.get(timeout=120)
        for step in range(1, 25):
            tap.give(peer.exchange(sent) + noise(1024, step))
            wait_until(lambda: len(sink.data()) == 2048 * step)
            sent = sink.data()[-2048:]
        arrived, stats = (ports[port].pdus.get(timeout=120) for port in ("out", "stats"))
        keying = [pmt.to_bool(ports["ptt"].pdus.get(timeout=120)) for _ in range(2)]
    assert peer.read() == [b"from the block"] and keying == [True, False]
    assert payload(arrived) == b"to the block"
    assert pmt.to_python(pmt.car(arrived)) == {"source": 2, "broadcast": False}
    assert payload(refused) == bytes(100)
    assert pmt.to_python(pmt.car(refused))["reason"] == "queue_full"
    assert pmt.to_python(stats)["connected"]
    s = block.statistics()
    assert (s["delivered"], s["refused"], s["bad_messages"]) == (1, 1, 1)
